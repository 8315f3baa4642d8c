"""A filter's whole result: data, trend, cycle and bands."""

import copy
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.utils import check_random_state

from .._drawing import draw_decomposition
from .._kernels import bootstrap
from .._kernels.batch import Batch
from .._tables.curves import Curves
from .._tables.grid import Grid, Series
from .._tables.table import Table
from .outputs import finish, sources_of, value_of, warn_of_zeros, without
from .parameters import check_share, check_size, check_whole, is_whole, require
from .recipe import Recipe
from .settings import Settings
from .work import Work

_MOST_SAMPLES = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """What ``decompose`` returns. Each part is of the input's kind, with its index and row order.

    Attributes
    ----------
    data, trend, cycle : array, data frame or series
        The data are the trend plus the cycle, and the seasonal if there is one. With ``log=True``
        those two are in percent.
    seasonal : array, data frame, series or None
        The seasonal part, from :class:`SeasonalHP`.
    lower, upper : array, data frame, series or None
        The band around the trend, if ``n_boot`` was given. It shows how far the trend moves when
        the cycle is reshuffled, with the settings held fixed. It is no interval for a true trend.

    Examples
    --------
    >>> from skfilters import HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> result = HPFilter(causal=False).decompose(load_us_macro()[["unemp"]], n_boot=100)
    >>> result.summary().round(2)
              lamb  n_obs  cycle_std
    series
    unemp   1600.0    203       0.73
    """

    data: Any
    trend: Any
    cycle: Any
    lower: Any
    upper: Any
    seasonal: Any = field(default=None, kw_only=True)
    _summary: pd.DataFrame = field(kw_only=True)
    _curves: Curves = field(kw_only=True)

    def __repr__(self) -> str:
        band = "" if self.lower is None else ", with bands"
        return f"<Decomposition of {len(self._summary)} series{band}>"

    def summary(self) -> pd.DataFrame:
        """Each series' settings, its number of values, and its cycle's standard deviation.

        Returns
        -------
        DataFrame
            A row a series. For a panel, the index holds the entity too.
        """
        return self._summary.copy()

    def plot(self, series: Any = None, *, ax: Any = None) -> Any:
        """Draw trend and cycle; see :func:`skfilters.plotting.plot_decomposition`.

        Parameters
        ----------
        series : label or list of labels, default=None
            The columns, entities or rows of ``summary()`` to draw; by default the first twelve.
        ax : Axes or array of Axes, default=None
            Two for each series, three with a seasonal, or one for the trend alone; by default a
            new figure.

        Returns
        -------
        ndarray of Axes
        """
        return draw_decomposition(self._curves, series, ax)


@dataclass(frozen=True)
class Bands:
    """The arguments of ``decompose`` that describe the bootstrap."""

    n_boot: int
    block_size: Any
    level: float
    random_state: Any

    def __post_init__(self) -> None:
        n_boot = self.n_boot
        require(
            is_whole(n_boot, 0) and n_boot != 1, "n_boot", n_boot, "0, or a whole number above 1"
        )
        check_size("n_boot", n_boot, 0, _MOST_SAMPLES)
        check_whole("block_size", self.block_size, 1, "auto")
        check_share("level", self.level)

    def _sizes(self, filter: Settings, observed: np.ndarray) -> np.ndarray:
        if self.block_size == "auto":
            years = np.rint(2 * copy.copy(filter)._frequencies(np.inf)).astype(np.int64)
            return np.maximum(np.minimum(years, observed // 3), 1)
        if self.block_size > observed.max():
            raise ValueError(
                f"block_size={self.block_size} is longer than the series: the longest has "
                f"{observed.max()} values of the cycle. Pass a shorter block, or 'auto'."
            )
        return np.full(observed.size, self.block_size)

    def _seed(self) -> int:
        if isinstance(self.random_state, np.random.Generator):
            return int(self.random_state.integers(2**31))
        return int(check_random_state(self.random_state).randint(2**31))

    def widths(self, filter: Settings, recipe: Recipe, grid: Grid) -> np.ndarray:
        """Half the band at the caller's rows, in the units that are filtered."""
        series, cells = grid.packed()
        batch = replace(series.logged if recipe.log else series.batch, skip=None)
        quiet = replace(recipe, log=False, workers=replace(recipe.workers, verbose=False))
        parts = sources_of(recipe, ["trend"])

        def trend_of(copies: Batch, numbers: np.ndarray) -> np.ndarray:
            found = quiet[numbers].run(Series.alone(copies), parts)[0]
            return without(copies.values, found, ("seasonal", "cycle"), False)

        cycles = batch.with_values(quiet.run(Series.alone(batch), parts)[0]["cycle"])
        draws = self._sizes(filter, cycles.observed), self.n_boot, self._seed()
        spread = bootstrap.spread(batch, cycles, trend_of, *draws, recipe.workers.verbose)
        return ndtri(0.5 + self.level / 2) * np.append(np.nan_to_num(spread), 0.0)[cells]


def _summarise(
    settings: dict[Hashable, Any], table: Table, labels: pd.Index, cycles: np.ndarray
) -> pd.DataFrame:
    """``cycles`` has NaN for warm-up rows, which say nothing of the cycle's size."""
    series = np.repeat(np.arange(len(labels)), np.tile(table.rows.sizes, len(cycles)))
    spread = pd.Series(cycles.ravel()).groupby(series).std().to_numpy()
    columns = settings | {"n_obs": table.rows.extent.count.ravel(), "cycle_std": spread}
    return pd.DataFrame(columns, index=labels)


def decompose(work: Work, keep_keys: bool, bands: Bands) -> Decomposition:
    """Decompose the table's rows."""
    smoother, table, grid = work.smoother, work.table, work.grid
    if smoother._members[0] is not smoother:
        raise TypeError("A bank has no one trend. Call decompose on a filter with one period.")
    filter, (recipe,) = smoother._members[0], smoother._recipes(smoother._options.causal)
    found, warm = finish(recipe, grid, recipe.run(grid.series, sources_of(recipe, ["trend"]))[0])
    warn_of_zeros(recipe, table, found["cycle"], warm)
    data = table.rows.values.astype(np.float64)
    parts = {"data": data} | {
        name: value_of(name, data, found, recipe.log) for name in smoother._summands
    }
    if bands.n_boot:
        widths = bands.widths(filter, recipe, grid)
        for name, side in (("lower", widths), ("upper", -widths)):
            parts[name] = without(parts["trend"], {name: side}, [name], recipe.log)
    curves = Curves.of(table, parts, recipe.log)
    cycles = parts["cycle"] if warm is None else np.where(warm, np.nan, parts["cycle"])
    summary = _summarise(filter._summary(grid.series), table, curves.labels, cycles)
    wrapped = dict.fromkeys(["lower", "upper"]) | {
        name: table.wrap(values.copy(), keep_keys=keep_keys) for name, values in parts.items()
    }
    return Decomposition(**wrapped, _summary=summary, _curves=curves)
