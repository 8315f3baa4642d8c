"""A filter's whole result: data, trend, cycle and bands."""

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
from .._kernels.kernel import Results, season_part
from .._kernels.model import Model
from .._kernels.run import run
from .._kernels.scale import Scale
from .._tables.alignment import Alignment
from .._tables.curves import Curves
from .._tables.history import History
from .._tables.table import Table
from .._time import is_excluded
from .._time.frequency import tidy
from .outputs import evaluate, parts_for, value_of, warn_of_no_estimates
from .parameters import check_share, check_size, check_whole, is_whole, require

_MOST_SAMPLES = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """A table's trend, cycle and other parts, as a filter's ``decompose`` returns them.

    Each part is of the table's kind, with its index and row order.

    Attributes
    ----------
    data, trend, cycle : array, data frame or series
        The data are the trend plus the cycle, and the seasonal if there is one. With ``log``
        those two are in percent.
    seasonal : array, data frame, series or None
        The seasonal part, from :class:`SeasonalHP` or :class:`StructuralFilter`.
    seasons : dict
        From :class:`StructuralFilter`, each season apart, under its length in rows: on hourly data,
        ``seasons[24]`` and ``seasons[168]``. They add up to ``seasonal``. A series that lacks a
        season has zeros in it.
    weights : array, data frame, series or None
        Each row's weight in the trend, if the filter has ``exclude`` or ``robust``: 0 for an
        excluded row, below 1 for an outlier, and NaN for a missing value.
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
    seasons: dict[float, Any] = field(default_factory=dict, kw_only=True)
    weights: Any = field(default=None, kw_only=True)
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
            Two for each series and one more for each season, or one for the trend alone; by
            default a new figure.

        Returns
        -------
        ndarray of Axes
        """
        return draw_decomposition(self._curves, series, ax)


def check_bands(n_boot: Any, block_size: Any, level: Any) -> None:
    """The arguments of ``decompose`` that describe the bootstrap."""
    valid = is_whole(n_boot, 0) and n_boot != 1
    require(valid, "n_boot", n_boot, "0, or a whole number above 1")
    check_size("n_boot", n_boot, 0, _MOST_SAMPLES)
    check_whole("block_size", block_size, 1, "auto")
    check_share("level", level)


def _block_sizes(block_size: Any, freqs: np.ndarray, n_cycles: np.ndarray) -> np.ndarray:
    if block_size == "auto":
        two_years = np.rint(2 * freqs).astype(np.int64)
        return np.maximum(np.minimum(two_years, n_cycles // 3), 1)
    if block_size > n_cycles.max():
        raise ValueError(
            f"block_size={block_size} is longer than the series: the longest has "
            f"{n_cycles.max()} values of the cycle. Pass a shorter block, or 'auto'."
        )
    return np.full(n_cycles.size, block_size)


def _seed(random_state: Any) -> int:
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    return int(check_random_state(random_state).randint(2**31))


def half_bands(
    model: Model,
    aligned: Alignment,
    freqs: np.ndarray,
    n_boot: int,
    block_size: Any,
    level: float,
    random_state: Any,
) -> np.ndarray:
    """Half the width of the band at the caller's rows, in the units that are filtered."""
    batch, cells = aligned.packed()
    batch = replace(batch.on(model.scale), skip=None)
    quiet = replace(model, scale=Scale.PLAIN, workers=replace(model.workers, verbose=False))

    def parts_of(copies: Batch, series: np.ndarray) -> Results:
        return run([quiet[series]], copies, (), parts_for(model, ["trend"]))[0][0]

    def trend_of(copies: Batch, series: np.ndarray) -> np.ndarray:
        return value_of("trend", copies.values, parts_of(copies, series), Scale.PLAIN)

    own_cycles = parts_of(batch, np.arange(len(batch)))["cycle"]
    is_drawn = batch.covariates.get("weight", 1.0) > 0
    cycles = batch.with_values(np.where(is_drawn, own_cycles, np.nan))
    sizes = _block_sizes(block_size, freqs, cycles.observed)
    spread = bootstrap.spread(
        batch, cycles, trend_of, sizes, n_boot, _seed(random_state), model.workers.verbose
    )
    return ndtri(0.5 + level / 2) * np.append(np.nan_to_num(spread), 0.0)[cells]


def _summarise(
    settings: dict[Hashable, Any], table: Table, labels: pd.Index, cycles: np.ndarray
) -> pd.DataFrame:
    """``cycles`` has NaN for warm-up rows, which say nothing of the cycle's size."""
    series = np.repeat(np.arange(len(labels)), np.tile(table.rows.sizes, len(cycles)))
    spread = pd.Series(cycles.ravel()).groupby(series).std().to_numpy()
    settings = {name: each[: len(labels)] for name, each in settings.items()}  # but any openings
    columns = settings | {"n_obs": table.rows.extent.n_values.ravel(), "cycle_std": spread}
    return pd.DataFrame(columns, index=labels)


def decompose(
    model: Model,
    table: Table,
    aligned: Alignment,
    history: History,
    settings: dict[Hashable, Any],
    half_band: np.ndarray | None,
    keep_keys: bool,
) -> Decomposition:
    """Decompose the table's rows. ``settings`` are the columns that open the summary."""
    seasons = {tidy(period): season_part(period) for period in model.periods}
    chooses_weights = model.kernels[0].chooses_weights
    wanted = ["trend", *seasons.values(), *(["weight"] if chooses_weights else [])]
    found, warmup = evaluate(model, aligned, wanted)
    warn_of_no_estimates(model, table, aligned, history, found["cycle"], warmup)
    data = table.rows.values.astype(np.float64)
    parts = {"data": data, "trend": value_of("trend", data, found, model.scale)}
    parts |= {name: found[name] for name in ("seasonal", "cycle") if name in found}
    if chooses_weights:
        parts["weights"] = found["weight"]
    elif aligned.calendars.excluded:
        excluded = is_excluded(aligned.rows.stamps[aligned.own], aligned.calendars.excluded)
        parts["weights"] = np.where(np.isnan(data), np.nan, 1.0 - excluded)
    if half_band is not None:
        parts["lower"] = model.scale.minus(parts["trend"], half_band)
        parts["upper"] = model.scale.plus(parts["trend"], half_band)
    drawn = parts if half_band is None else parts | {"half_band": half_band + 0.0 * data}
    each_season = {period: found[part] for period, part in seasons.items()}
    curves = replace(Curves.of(table, drawn, model.scale.in_percent), seasons=each_season)
    cycles = parts["cycle"] if warmup is None else np.where(warmup, np.nan, parts["cycle"])
    summary = _summarise(settings, table, curves.labels, cycles)
    wrapped: dict[str, Any] = dict.fromkeys(["lower", "upper"])
    for name, values in parts.items():
        wrapped[name] = table.wrap(values.copy(), keep_keys=keep_keys)
    wrapped["seasons"] = {
        period: table.wrap(values.copy(), keep_keys=keep_keys)
        for period, values in each_season.items()
    }
    return Decomposition(**wrapped, _summary=summary, _curves=curves)
