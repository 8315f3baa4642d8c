"""The structural filter: a level, a persistent cycle, several seasons, and noise.

``fit`` finds each series' seasons (``structural_seasons``), lists the settings that it could have
(``structural_settings``), and stores those that forecast it best (``candidates.choose``).
A *period* is the length of a season in rows, and ``freq`` is the rows in a year.
"""

from collections.abc import Hashable, Sequence
from dataclasses import field
from math import isnan
from typing import Any

import numpy as np

from .._estimators.declaring import declare
from .._estimators.filter import Filter
from .._estimators.parameters import check_wave, is_number, is_one_of, is_whole, require
from .._estimators.settings import Names, put
from .._kernels import candidates
from .._kernels import structural_settings as columns
from .._kernels.batch import Batch
from .._kernels.model import Model
from .._kernels.structural import Season, Structural
from .._kernels.structural_seasons import LEAST_PERIOD, likely_frequency, seasons_of, usual_periods
from .._kernels.structural_settings import Stated, candidate_table

# Beyond these, the results would lose digits.
_MOST_VARIANCE = 1e6
_MOST_PERSISTENCE = 0.999999
# Periods that differ by fewer rows are the same season.
_SAME_PERIOD = 1e-6

# The fitted attributes with one number for each series, and those with a row of numbers.
_NUMBERS = ("level_", "cycle_", "persistence_")
_TABLES = ("slope_", "seasons_", "harmonics_", "_decays", "season_step_", "season_prior_")


def _is_auto(value: object) -> bool:
    return is_one_of(value, ("auto",))


def _unless_auto(value: Any) -> Any:
    return None if _is_auto(value) else value


def _listed(value: Any) -> list[Any]:
    """The items of a list or an array, or else a list of the one value."""
    return list(value) if isinstance(value, list | tuple | range) or np.ndim(value) else [value]


def _is_variance(value: Any) -> bool:
    return is_number(value) and 0 <= value <= _MOST_VARIANCE


@declare
class StructuralFilter(Filter):
    """A level, several seasons and a persistent cycle, for daily and hourly data above all:
    ``StructuralFilter()`` in real time, ``StructuralFilter(causal=False)`` two-sided.

    The trend is a random walk. Each season is a sum of waves whose weights drift, so it need not
    have a whole number of rows. The cycle is what is left: a part that fades from row to row, and
    noise. In weekly and slower data a damped slope takes the place of the fading part.

    Each variance below is relative to the noise's, so it has no unit. Those left at "auto" are
    chosen for each series in ``fit``: of a few candidates, the one whose real-time forecasts were
    best. They then stay fixed, and ``summary()`` shows them.

    ``output`` also takes "seasonal" for all seasons together, and "adjusted" for the data less
    them; "both" gives trend, seasonal and cycle. ``decompose`` also gives each season apart. Absent
    days and hours count as missing, and seasons follow the wall clock through daylight saving.

    Parameters
    ----------
    seasons : list of float or durations, or "auto", default="auto"
        The length of each season, such as ``[24, 168]`` or ``["1D", "7D"]``. "auto" is a day and a
        week for data faster than daily, a week and a year for daily data, and a year for slower
        data. A series that is no longer than one of those in ``fit`` does without it.
    level : float or "auto", default="auto"
        The variance of the trend's steps. A smaller one gives a smoother trend.
    cycle : float or "auto", default="auto"
        The variance of the shocks to the part that fades; 0 for none.
    slope : float, pair of floats or "auto", default="auto"
        The variance of the shocks to the trend's slope; 0 for none. A pair also gives the variance
        of the first slope. A ``cycle`` or a ``slope`` above 0 turns the other off, unless that is
        stated too.
    persistence : float or "auto", default="auto"
        The share of the fading part, or of the slope, that is left a row later.
    season_step : float, list of float or "auto", default="auto"
        How fast each season changes: the variance of its steps. 0 gives a fixed shape.
    season_prior : float, list of float or "auto", default="auto"
        How large each season is expected to be: its variance before any row is seen.
    harmonics : int, list of int or "auto", default="auto"
        The most waves in each season, and 500 in all. Fewer are smoother and faster. "auto" is 48
        for the shortest season and 84 for others, but 20 for a year of daily or faster data.
    {exclude}
    {parameters}

    Attributes
    ----------
    seasons_, harmonics_, season_step_, season_prior_ : ndarray of shape (n_series, n_seasons)
        Each series' seasons in rows, shortest first, and their settings. NaN pads the rows.
    level_, cycle_, persistence_ : ndarray of shape (n_series,)
        The settings of each series.
    slope_ : ndarray of shape (n_series, 2)
        The variances of the slope's shocks and of its first value.
    {attributes}

    Examples
    --------
    >>> import pandas as pd
    >>> from skfilters import StructuralFilter
    >>> days = pd.date_range("2024-01-01", periods=70)
    >>> sales = pd.Series([10, 10, 10, 10, 20, 40, 5] * 10, days)
    >>> filter = StructuralFilter().fit(sales)
    >>> filter.seasons_
    array([[7.]])
    >>> filter.forecast(7).round().tolist()
    [10.0, 10.0, 10.0, 10.0, 20.0, 40.0, 5.0]
    """

    seasons: Any = field(default="auto", kw_only=False)
    level: float | str = "auto"
    cycle: float | str = "auto"
    slope: float | Sequence[float] | str = "auto"
    persistence: float | str = "auto"
    season_step: float | Sequence[float] | str = "auto"
    season_prior: float | Sequence[float] | str = "auto"
    harmonics: int | Sequence[int] | str = "auto"
    exclude: Any = None

    seasons_: np.ndarray = field(init=False)
    harmonics_: np.ndarray = field(init=False)
    season_step_: np.ndarray = field(init=False)
    season_prior_: np.ndarray = field(init=False)
    level_: np.ndarray = field(init=False)
    cycle_: np.ndarray = field(init=False)
    slope_: np.ndarray = field(init=False)
    persistence_: np.ndarray = field(init=False)
    #: For each season, how fast its harmonics' variances fall off; see ``Season``.
    _decays: np.ndarray = field(init=False)

    _follow_freq = ("seasons",)
    _has_own_durations = True
    _take_durations = ("seasons", "window")
    _offers = ("slope", "seasonal", "adjusted", "filled")
    _summands = ("trend", "seasonal", "cycle")
    _findings = (*_NUMBERS, *_TABLES)

    @property
    def _season(self) -> str:
        """Seasons must keep their phase, so absent days and hours count as missing rows."""
        return "auto"

    def _check_parameters(self) -> None:
        super()._check_parameters()
        variance = f"a number from 0 to {_MOST_VARIANCE:,.0f}"
        for name in ("level", "cycle"):
            value = getattr(self, name)
            require(_is_variance(value), name, value, variance, "auto")
        for name in ("season_step", "season_prior"):
            value = getattr(self, name)
            valid = all(map(_is_variance, _listed(value)))
            require(valid, name, value, f"{variance}, a list with one for each season", "auto")
        valid = len(_listed(self.slope)) in (1, 2) and all(map(_is_variance, _listed(self.slope)))
        require(valid, "slope", self.slope, f"{variance}, a pair of them", "auto")
        valid = is_number(self.persistence) and 0 <= float(self.persistence) <= _MOST_PERSISTENCE
        what = f"a number from 0 to {_MOST_PERSISTENCE}"
        require(valid, "persistence", self.persistence, what, "auto")
        valid = all(is_whole(count, 1) for count in _listed(self.harmonics))
        what = "a whole number from 1 up, a list with one for each season"
        require(valid, "harmonics", self.harmonics, what, "auto")
        for season in [] if _is_auto(self.seasons) else _listed(self.seasons):
            check_wave("seasons", season)
            require(season != np.inf, "seasons", season, "finite")

    def _nonlinearity(self) -> str | None:
        """Why the filter has no fixed weights, if some setting is chosen from the data."""
        names = ("seasons", "level", "cycle", "slope", "persistence", "season_step", "season_prior")
        chosen = [name for name in names if _is_auto(getattr(self, name))]
        cycle_is_turned_off = chosen == ["cycle"] and np.any(self.slope)
        slope_is_turned_off = chosen == ["slope"] and self.cycle
        if not chosen or cycle_is_turned_off or slope_is_turned_off:
            return None
        return f"some settings are chosen from the data. State {', '.join(chosen)}"

    # Reading the parameters

    def _periods(self) -> np.ndarray:
        """Each series' periods, as (series, seasons). One under ``LEAST_PERIOD`` means none."""
        if _is_auto(self.seasons):
            freqs = self._frequencies(fastest=np.inf)
            return usual_periods(freqs, [self._rows(length) for length in ("1D", "7D", "1Y")])

        stated = _listed(self.seasons)
        periods = np.empty((self.series_freq_.size, len(stated)))
        for number, season in enumerate(stated):
            periods[:, number] = self._rows(season)
        too_short = (periods < LEAST_PERIOD).any()
        repeated = (np.diff(np.sort(periods)) < _SAME_PERIOD).any()
        if too_short or repeated:
            slowest_series = periods.min(axis=1).argmin()
            raise ValueError(
                f"seasons must be distinct and have at least {LEAST_PERIOD} rows each; got "
                f"{self.seasons!r}, which for X is {periods[slowest_series].tolist()} rows."
            )
        return periods

    def _for_each_season(self, name: str, periods: np.ndarray) -> list[Any] | None:
        """A parameter's value for each period, shortest first, or None if it is "auto"."""
        value = getattr(self, name)
        if _is_auto(value):
            return None
        values = [value] * periods.size if is_number(value) else _listed(value)
        if len(values) != periods.size:
            raise ValueError(
                f"{name} must be one number, or have one for each season; got {value!r} for the "
                f"seasons of {periods.tolist()} rows."
            )
        return [values[number] for number in np.argsort(periods)]

    def _stated(self, periods: np.ndarray) -> Stated:
        return Stated(
            level=_unless_auto(self.level),
            cycle=_unless_auto(self.cycle),
            persistence=_unless_auto(self.persistence),
            slope=None if _is_auto(self.slope) else _listed(self.slope),
            season_steps=self._for_each_season("season_step", periods),
            season_priors=self._for_each_season("season_prior", periods),
        )

    # Choosing the settings

    def _estimate(self, batch: Batch, names: Names) -> None:
        n_series = len(batch)
        for name in _NUMBERS:
            setattr(self, name, np.empty(n_series))
        for name in _TABLES:
            setattr(self, name, np.empty((n_series, 0)))  # ``put`` widens it, and pads with NaN
        self._choose(np.arange(n_series), batch)

    def _estimate_anew(self, batch: Batch, series: np.ndarray) -> None:
        """A series that came after ``fit`` gets the default: a choice would see its later rows."""
        self._choose(series, training=None)

    def _choose(self, series: np.ndarray, training: Batch | None) -> None:
        """Store some series' settings: the best for their training rows, or else the default."""
        periods = self._periods()[series]
        is_kept = periods >= LEAST_PERIOD
        if training is not None and _is_auto(self.seasons):
            lengths = training.lengths[series, None]
            is_kept &= (periods < lengths) | (lengths == 0)  # a series with no rows yet keeps all
        freqs = np.nan_to_num(self.series_freq_[series])  # 0 where it is unknown

        # Series that agree in all of these have the same candidates, and are scored together.
        keys = np.column_stack([freqs, is_kept.sum(axis=1), periods])
        _, firsts, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        for number, first in enumerate(firsts):
            group = series[groups.ravel() == number]
            own_periods = periods[first][periods[first] >= LEAST_PERIOD]
            freq = freqs[first] or likely_frequency(own_periods)
            harmonics = self._for_each_season("harmonics", own_periods)
            seasons = seasons_of(own_periods, freq, harmonics)[: is_kept[first].sum()]
            table = candidate_table(freq, len(seasons), self._stated(own_periods))
            chosen = np.zeros(group.size, np.int64)  # the first candidate is the default
            if training is not None and len(table) > 1:
                model = Model((Structural(tuple(seasons)),), table.T, workers=self._workers)
                chosen = candidates.choose(training[group], model, table, freq)
            self._store(group, seasons, table[chosen])

    def _store(self, series: np.ndarray, seasons: list[Season], settings: np.ndarray) -> None:
        """Give some series the same seasons, and each its own row of ``settings``."""

        def for_all(row: list[float]) -> np.ndarray:
            return np.tile(np.array(row, np.float64), (series.size, 1))

        values = {
            "seasons_": for_all([season.period for season in seasons]),
            "harmonics_": for_all([season.harmonics for season in seasons]),
            "_decays": for_all([season.decay for season in seasons]),
            "level_": settings[:, columns.LEVEL],
            "slope_": settings[:, [columns.SLOPE_STEP, columns.SLOPE_PRIOR]],
            "cycle_": settings[:, columns.CYCLE],
            "persistence_": settings[:, columns.PERSISTENCE],
            "season_step_": settings[:, columns.SEASON_STEPS],
            "season_prior_": settings[:, columns.SEASON_PRIORS],
        }
        for name, value in values.items():
            setattr(self, name, put(getattr(self, name), series, value))

    # Using the stored settings

    def _kernels(self, causal: bool) -> Model:
        """A kernel for each distinct set of seasons, and each series' settings in its order."""
        shapes = _season_by_season(self.seasons_, self.harmonics_, self._decays)
        slope_step, slope_prior = self.slope_.T
        settings = [self.level_, slope_step, self.cycle_, slope_prior, self.persistence_]
        settings += _season_by_season(self.season_step_, self.season_prior_)
        return Model.of(_kernel, shapes, *settings)

    def _shown_settings(self, n_periods: np.ndarray) -> dict[Hashable, Any]:
        """The columns of ``summary()``. Each can be passed back as the parameter of its name."""
        return {
            "seasons": _unpadded(self.seasons_),
            "level": self.level_,
            "cycle": self.cycle_,
            "slope": _unpadded(self.slope_),
            "persistence": self.persistence_,
            "season_step": _unpadded(self.season_step_),
            "season_prior": _unpadded(self.season_prior_),
            "harmonics": _unpadded(self.harmonics_, int),
        }


def _season_by_season(*tables: np.ndarray) -> list[np.ndarray]:
    """The first column of each table, then the second of each, and so on, with 0 for NaN."""
    n_seasons = tables[0].shape[1]
    return [np.nan_to_num(table[:, number]) for number in range(n_seasons) for table in tables]


def _kernel(*numbers: float) -> Structural:
    """The kernel for each season's period, harmonics and decay in turn. Zeros are padding."""
    triples = np.reshape(numbers, (-1, len(Season._fields))).tolist()
    seasons = [Season(period, int(n_waves), decay) for period, n_waves, decay in triples if n_waves]
    return Structural(tuple(seasons))


def _unpadded(table: np.ndarray, kind: type = float) -> list[tuple[float, ...]]:
    """Each row as a tuple, less the NaN that pads it."""
    return [tuple(kind(x) for x in row if not isnan(x)) for row in table.tolist()]
