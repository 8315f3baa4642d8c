"""The structural filter: a level, a persistent cycle, several seasons, and noise."""

from collections.abc import Hashable, Sequence
from dataclasses import field
from typing import Any

import numpy as np

from .._estimators.declaring import declare
from .._estimators.filter import Filter
from .._estimators.parameters import check_wave, is_number, is_one_of, is_whole, require
from .._estimators.settings import Names, put
from .._kernels import candidates
from .._kernels.batch import Batch
from .._kernels.candidates import DAILY, SLOW, Candidate
from .._kernels.model import Model
from .._kernels.structural import Season, Structural

# A row's gains cost the square of the number of harmonics. Larger variances would lose digits.
_MOST_HARMONICS = 500
_MOST_VARIANCE = 1e6
_MOST_PERSISTENCE = 0.999999

_OF_SEASONS = ("seasons_", "harmonics_", "_decays", "season_step_", "season_prior_")


def _is_auto(value: object) -> bool:
    return is_one_of(value, ("auto",))


def _listed(value: Any) -> list[Any]:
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
        of the first slope. Stating one of ``cycle`` and ``slope`` turns the other off, unless that
        is stated too.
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
    _decays: np.ndarray = field(init=False)

    _follow_freq = ("seasons",)
    _has_own_durations = True
    _take_durations = ("seasons", "window")
    _offers = ("slope", "seasonal", "adjusted", "filled")
    _summands = ("trend", "seasonal", "cycle")
    _findings = ("level_", "cycle_", "slope_", "persistence_", *_OF_SEASONS)

    @property
    def _season(self) -> str:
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
        names = ("seasons", "level", "cycle", "slope", "persistence", "season_step", "season_prior")
        chosen = [name for name in names if _is_auto(getattr(self, name))]
        if set(chosen) <= {"cycle"} or set(chosen) <= {"slope"}:
            return None
        return f"some settings are chosen from the data. State {', '.join(chosen)}"

    # Seasons

    def _periods(self) -> np.ndarray:
        """Each series' seasons in rows, as (series, seasons). An automatic one may be under 2."""
        if not _is_auto(self.seasons):
            periods = np.empty((self.series_freq_.size, len(_listed(self.seasons))))
            for number, season in enumerate(_listed(self.seasons)):
                periods[:, number] = self._rows(season)
            if (periods < 2).any() or (np.diff(np.sort(periods)) < 1e-6).any():
                raise ValueError(
                    f"seasons must be distinct and have at least 2 rows each; got {self.seasons!r}"
                    f", which for X is {periods[periods.min(axis=1).argmin()].tolist()} rows."
                )
            return periods
        freqs = self._frequencies(np.inf)
        by_dates = [self._rows(length) for length in ("1D", "7D", "1Y")]
        day, week, year = np.where(by_dates[0] > 0, by_dates, _day_week_and_year(freqs))
        first = np.select([freqs > DAILY, freqs > SLOW], [day, week], year)
        second = np.select([freqs > DAILY, freqs > SLOW], [week, year], 0)
        return np.column_stack([first, second])

    def _for_each_season(self, name: str, periods: np.ndarray) -> list[Any] | None:
        """A stated setting for each of some seasons, or None if it is "auto"."""
        value = getattr(self, name)
        if _is_auto(value):
            return None
        if is_number(value):
            return [value] * periods.size
        if len(value) != periods.size:
            raise ValueError(
                f"{name} must be one number, or have one for each season; got {value!r} for the "
                f"seasons of {periods.tolist()} rows."
            )
        return [value[number] for number in np.argsort(periods)]

    def _shapes(self, periods: np.ndarray, freq: float) -> list[Season]:
        """The seasons, shortest first. A day or a year is smooth: its short waves are small."""
        stated = self._for_each_season("harmonics", periods)
        seasons = []
        for number, period in enumerate(sorted(periods.tolist())):
            is_year = freq > SLOW and period > freq / 2
            usual = 20 if is_year else 84 if number else 48
            harmonics = min(usual if stated is None else int(stated[number]), int(period / 2))
            is_smooth = is_year or (number == 0 and period > 12)
            seasons.append(Season(period, harmonics, 2.0 if is_smooth else 1.0))
        total = sum(season.harmonics for season in seasons)
        if total > _MOST_HARMONICS:
            raise ValueError(
                f"These seasons have {total:,} harmonics in all, and a row costs the square of "
                f"that. At most {_MOST_HARMONICS} are allowed: pass fewer seasons, or harmonics=20."
            )
        return seasons

    # The other settings

    def _with_stated(self, candidate: Candidate) -> Candidate:
        """A candidate whose level, cycle, slope and persistence give way to the stated ones."""
        if not _is_auto(self.cycle) and self.cycle and _is_auto(self.slope) and not candidate.cycle:
            candidate = candidate._replace(slope=(0.0, 0.0), persistence=0.7)
        if not _is_auto(self.slope) and np.any(self.slope) and _is_auto(self.cycle):
            damping = 0.98 if candidate.cycle else candidate.persistence
            candidate = candidate._replace(cycle=0.0, persistence=damping)
        for name in ("level", "cycle", "persistence"):
            if not _is_auto(getattr(self, name)):
                candidate = candidate._replace(**{name: getattr(self, name)})
        if _is_auto(self.slope):
            return candidate
        step, *prior = _listed(self.slope)
        stationary = step / (1 - candidate.persistence**2)
        return candidate._replace(slope=(step, prior[0] if prior else stationary))

    def _candidates(self, periods: np.ndarray, freq: float, n_kept: int) -> np.ndarray:
        """The kernel's settings for the shortest so many seasons: a row for each candidate."""
        steps = self._for_each_season("season_step", periods)
        priors = self._for_each_season("season_prior", periods)
        rows = []
        for one in map(self._with_stated, candidates.for_frequency(freq)):
            row = [one.level, one.slope[0], one.cycle, one.slope[1], one.persistence]
            for k in range(n_kept):
                row.append(one.steps[k > 0] if steps is None else steps[k])
                row.append(one.priors[k > 0] if priors is None else priors[k])
            rows.append(tuple(row))
        return np.array(list(dict.fromkeys(rows)), np.float64)

    def _estimate(self, batch: Batch, names: Names) -> None:
        for name in self._findings:
            is_table = name in ("slope_", *_OF_SEASONS)
            setattr(self, name, np.empty((len(batch), 0) if is_table else len(batch)))
        self._settle(np.arange(len(batch)), batch)

    def _estimate_anew(self, batch: Batch, series: np.ndarray) -> None:
        """A series that came after ``fit`` gets the default: a choice would see its later rows."""
        self._settle(series, None)

    def _settle(self, series: np.ndarray, training: Batch | None) -> None:
        """Set some series' settings, a group with the same frequency and seasons at a time."""
        all_periods = self._periods()[series]
        lengths = np.full(series.size, np.inf)
        if training is not None and _is_auto(self.seasons):
            lengths = np.where(training.lengths[series] > 0, training.lengths[series], np.inf)
        n_kept = ((all_periods >= 2) & (all_periods < lengths[:, None])).sum(axis=1)
        keys = np.column_stack([np.nan_to_num(self.series_freq_[series]), n_kept, all_periods])
        distinct, which = np.unique(keys, axis=0, return_inverse=True)

        for number, key in enumerate(distinct):
            group = series[which.ravel() == number]
            periods = key[2:][key[2:] >= 2]
            freq = key[0] or _likely_frequency(periods)
            seasons = self._shapes(periods, freq)[: int(key[1])]
            settings = self._candidates(periods, freq, len(seasons))
            chosen = np.zeros(group.size, np.int64)
            if training is not None and len(settings) > 1:
                model = Model((Structural(tuple(seasons)),), settings.T, workers=self._workers)
                chosen = candidates.choose(training[group], model, settings, freq)
            self._store(group, seasons, settings[chosen])

    def _store(self, series: np.ndarray, seasons: list[Season], settings: np.ndarray) -> None:
        shapes = np.broadcast_to(np.reshape(seasons, (-1, 3)), (series.size, len(seasons), 3))
        values = {
            "seasons_": shapes[..., 0],
            "harmonics_": shapes[..., 1],
            "_decays": shapes[..., 2],
            "level_": settings[:, 0],
            "slope_": settings[:, [1, 3]],
            "cycle_": settings[:, 2],
            "persistence_": settings[:, 4],
            "season_step_": settings[:, 5::2],
            "season_prior_": settings[:, 6::2],
        }
        for name, value in values.items():
            setattr(self, name, put(getattr(self, name), series, value))

    def _kernels(self, causal: bool) -> Model:
        def kernel(_: int, *numbers: float) -> Structural:
            shapes = np.reshape(numbers, (-1, 3)).tolist()
            return Structural(tuple(Season(rows, int(n), decay) for rows, n, decay in shapes if n))

        def season_by_season(*tables: np.ndarray) -> list[np.ndarray]:
            return list(np.nan_to_num(np.stack(tables, axis=2)).reshape(len(self.level_), -1).T)

        shapes = season_by_season(self.seasons_, self.harmonics_, self._decays)
        return Model.of(
            kernel,
            [np.zeros(self.level_.size), *shapes],
            self.level_,
            self.slope_[:, 0],
            self.cycle_,
            self.slope_[:, 1],
            self.persistence_,
            *season_by_season(self.season_step_, self.season_prior_),
        )

    def _shown_settings(self, n_periods: np.ndarray) -> dict[Hashable, Any]:
        """Each column can be passed back as the parameter of its name."""

        def tuples(table: np.ndarray, kind: type = float) -> list[tuple[float, ...]]:
            return [tuple(kind(x) for x in row if x == x) for row in table.tolist()]

        return {
            "seasons": tuples(self.seasons_),
            "level": self.level_,
            "cycle": self.cycle_,
            "slope": tuples(self.slope_),
            "persistence": self.persistence_,
            "season_step": tuples(self.season_step_),
            "season_prior": tuples(self.season_prior_),
            "harmonics": tuples(self.harmonics_, int),
        }


def _day_week_and_year(freqs: np.ndarray) -> list[np.ndarray]:
    """For undated rows, the rows in each. 52 weeks, or 260 working days, stand for a whole year."""
    in_weeks = (freqs % 52 == 0) & (freqs <= DAILY)
    week = np.where(in_weeks, freqs / 52, 7 * freqs / 365)
    week = np.where((freqs >= 250) & (freqs <= 262), 5, week)
    year = np.where(in_weeks | (freqs == 365), week * 365.25 / 7, freqs)
    return [freqs / 365, week, year]


def _likely_frequency(periods: np.ndarray) -> float:
    """For undated rows, the rows a year that stated seasons suggest, to pick candidates by."""
    shortest = periods.min() if periods.size else 7
    if 5 <= shortest <= 7 or 250 <= shortest <= 262 or 360 <= shortest <= 366:
        return 365
    is_year = periods.size == 1 and (shortest <= 13 or 52 <= shortest <= 53)
    return shortest if is_year else 365 * shortest
