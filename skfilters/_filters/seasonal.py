"""The HP filter with a season."""

from dataclasses import field, replace
from typing import Any

import numpy as np

from .._estimators.declaring import declare
from .._estimators.parameters import (
    Duration,
    check_rows,
    check_size,
    is_duration,
    is_number,
    require,
)
from .._estimators.penalised import PenalisedFilter
from .._kernels.model import Model
from .._kernels.seasonal import NoSeason, Seasonal

# A row's gains cost the square of the season. Below the least penalty they would lose digits.
_LONGEST = 1_000
_LEAST = 1e-6


@declare
class SeasonalHP(PenalisedFilter):
    """The HP filter with a season: ``SeasonalHP()`` in real time, ``SeasonalHP(causal=False)``
    two-sided.

    It splits each column y into a smooth Hodrick-Prescott (HP) trend x, a seasonal s that may
    change slowly, and the cycle that is left. For a season of f rows, x and s minimise
    ``Σ (y - x - s)² + λ Σ (Δ²x)² + μ Σ (s[t] + ... + s[t-f+1])²``. The parts are determined from a
    series' row f + 1 on. Before it the trend is the data, and the others are 0.

    ``output`` also takes "seasonal", and "adjusted" for the data less the seasonal. "both" gives
    trend, seasonal and cycle.

    A season must keep its phase, so for daily and faster data ``gaps="auto"`` takes absent days and
    hours as missing. A stated season that is shorter than the week, or no whole number of days of
    faster data, counts only the rows that there are.

    Parameters
    ----------
    {lamb}
    season : int, duration or "auto", default="auto"
        The season, in rows or as a duration such as "7D"; at most 1,000 rows. "auto" is a year of
        data from half-yearly to weekly, a week of daily data, and a day of faster data. Other
        series, and those with ``season=1``, have no season and get plain HP.
    mu : float or "auto", default="auto"
        How firmly the season keeps its shape; ``inf`` gives fixed effects. "auto" is 100,
        which suits forecasts. For a two-sided seasonal adjustment, 10 follows a changing season
        more closely.
    {exclude}
    {period}
    {parameters}

    Attributes
    ----------
    {lamb_}
    season_ : ndarray of shape (n_series,)
        The season of each series; 1 for none.
    mu_ : ndarray of shape (n_series,)
        The μ of each series.
    {attributes}

    Examples
    --------
    >>> import pandas as pd
    >>> from skfilters import SeasonalHP
    >>> quarters = pd.period_range("2020Q1", periods=12, freq="Q")
    >>> sales = pd.Series([10, 11, 12, 21] * 3, quarters) + 4 * (quarters.year - 2020)
    >>> filter = SeasonalHP(output="seasonal")
    >>> filter.fit_transform(sales).tail(4).round(6).tolist()
    [-2.0, -2.0, -2.0, 6.0]
    >>> filter.forecast(4).round(6).tolist()
    [22.0, 23.0, 24.0, 33.0]
    """

    season: int | Duration = "auto"
    mu: float | str = "auto"
    exclude: Any = None

    season_: np.ndarray = field(init=False)
    mu_: np.ndarray = field(init=False)

    _offers = ("slope", "seasonal", "adjusted", "filled")
    _summands = ("trend", "seasonal", "cycle")
    _follow_freq = ("lamb", "season")
    _take_durations = ("period", "season", "window")
    _by_series = ("lamb_", "season_", "mu_")

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_rows("season", self.season, 1, "auto")
        if is_number(self.season):
            check_size("season", self.season, 1, _LONGEST)
        for name, value in (("lamb", self.lamb), ("mu", self.mu)):
            valid = is_number(value) and float(value) >= _LEAST
            require(valid, name, value, f"a number from {_LEAST} up", "auto")

    @property
    def _season(self) -> int | str:
        return int(self._rows(self.season)) if is_number(self.season) else "auto"

    def _seasons_of_duration(self) -> np.ndarray:
        rows = self._rows(self.season, "season", 1)
        unfit = (np.abs(rows - np.rint(rows)) > 0.02 * rows) | (rows > _LONGEST)
        if unfit.any():
            raise ValueError(
                f"season must be a whole number of rows, at most {_LONGEST:,}, but {self.season!r} "
                f"is {rows[unfit][0]:,.2f} rows of X. StructuralFilter takes any length."
            )
        return np.rint(rows).astype(np.int64)

    def _seasons(self) -> np.ndarray:
        if is_number(self.season):
            return np.asarray(self.season, np.int64)
        if is_duration(self.season):
            return self._seasons_of_duration()
        freqs = self._frequencies(np.inf)
        cases = [freqs > 366, freqs >= 360, (freqs >= 250) & (freqs <= 262), freqs <= 73]
        seasons = np.select(cases, [freqs / 365, 7, 5, freqs], 1)
        seasons = np.where(np.abs(seasons - np.rint(seasons)) < 0.01 * seasons, np.rint(seasons), 1)
        if seasons.max() > _LONGEST:
            raise ValueError(
                f"A day of X has {seasons.max():,.0f} rows, but a season can have at most "
                f"{_LONGEST:,}. Pass a shorter season, or resample X."
            )
        return seasons.astype(np.int64)

    def _defaults(self) -> dict[str, Any]:
        mu = 100.0 if self.mu == "auto" else float(self.mu)
        return super()._defaults() | {"season_": self._seasons(), "mu_": mu}

    def _kernels(self, causal: bool) -> Model:
        def kernel(season: int) -> Seasonal | NoSeason:
            return Seasonal(season) if season > 1 else NoSeason()

        model = Model.of(kernel, [self.season_], self.lamb_, self.mu_)
        advice = "The parts need a season and one more row: pass those, or min_periods=... for NaN."
        return replace(model, zero_warmup=True, warmup_advice=advice)
