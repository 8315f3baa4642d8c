"""Which seasons the structural filter gives a series, and how many waves make up each.

A *period* is the length of a season in rows, and ``freq`` is the rows in a year. Data with more
than ``DAILY`` rows a year are faster than daily; those with no more than ``SLOW`` are weekly or
slower.
"""

import numpy as np

from .candidates import DAILY, SLOW
from .structural import Season

#: The shortest wave that rows can show: up in one row and down in the next.
LEAST_PERIOD = 2

# A row's gains cost the square of the number of harmonics.
_MOST_HARMONICS = 500
# The harmonics of a season, unless they are stated.
_YEAR_HARMONICS = 20
_SHORTEST_SEASON_HARMONICS = 48
_OTHER_SEASON_HARMONICS = 84

# Harmonic j has a share j^-decay of its season's variance, so smooth means small short waves.
_SMOOTH_DECAY = 2.0
_ROUGH_DECAY = 1.0
# A shortest season of no more rows, such as a week of days, may change sharply from row to row.
_MOST_ROUGH_ROWS = 12

_DAYS_A_WEEK = 7
_WORKDAYS_A_WEEK = 5
_WEEKS_A_YEAR = 52
_DAYS_A_YEAR = 365
_DAYS_A_MEAN_YEAR = 365.25

# The least and the most rows by which a season is recognised.
_WEEK_OF_DAYS = (5, 7)
_YEAR_OF_DAYS = (360, 366)
_YEAR_OF_WORKDAYS = (250, 262)
_YEAR_OF_WEEKS = (52, 53)
_YEAR_OF_MONTHS_OR_SLOWER = (0, 13)


def _within(rows: np.ndarray | float, bounds: tuple[int, int]) -> np.ndarray:
    least, most = bounds
    return np.logical_and(least <= rows, rows <= most)


def usual_periods(freqs: np.ndarray, by_dates: list[np.ndarray]) -> np.ndarray:
    """Each series' two usual periods, as (series, 2). One under ``LEAST_PERIOD`` means none.

    ``by_dates`` has each series' rows in a day, a week and a year, which are 0 without dates.
    """
    is_dated = by_dates[0] > 0
    day, week, year = np.where(is_dated, by_dates, _day_week_and_year(freqs))
    faster_than_daily = freqs > DAILY
    daily = ~faster_than_daily & (freqs > SLOW)
    shorter = np.select([faster_than_daily, daily], [day, week], default=year)
    longer = np.select([faster_than_daily, daily], [week, year], default=0)
    return np.column_stack([shorter, longer])


def _day_week_and_year(freqs: np.ndarray) -> list[np.ndarray]:
    """The rows in a day, a week and a year, from the rows a year alone.

    A frequency of 52, 260 or 365 is a rounded one: the week is exact, and the year a little longer.
    """
    in_whole_weeks = (freqs % _WEEKS_A_YEAR == 0) & (freqs <= DAILY)
    is_rounded = in_whole_weeks | (freqs == _DAYS_A_YEAR)
    day = freqs / _DAYS_A_YEAR
    week = np.where(in_whole_weeks, freqs / _WEEKS_A_YEAR, _DAYS_A_WEEK * freqs / _DAYS_A_YEAR)
    week = np.where(_within(freqs, _YEAR_OF_WORKDAYS), _WORKDAYS_A_WEEK, week)
    year = np.where(is_rounded, week * _DAYS_A_MEAN_YEAR / _DAYS_A_WEEK, freqs)
    return [day, week, year]


def likely_frequency(periods: np.ndarray) -> float:
    """The rows a year that stated periods suggest, for a series whose frequency is unknown.

    With 7, or with no season, the data are taken as daily. A lone 12 or 52 is taken as a year. Any
    other shortest period, such as 24, is taken as a day.
    """
    if not periods.size:
        return _DAYS_A_YEAR
    shortest = periods.min()
    if any(_within(shortest, rows) for rows in (_WEEK_OF_DAYS, _YEAR_OF_WORKDAYS, _YEAR_OF_DAYS)):
        return _DAYS_A_YEAR
    may_be_year = _within(shortest, _YEAR_OF_MONTHS_OR_SLOWER) or _within(shortest, _YEAR_OF_WEEKS)
    if periods.size == 1 and may_be_year:
        return shortest
    return _DAYS_A_YEAR * shortest


def seasons_of(periods: np.ndarray, freq: float, harmonics: list[int] | None) -> list[Season]:
    """A ``Season`` for each period, shortest first. Any stated ``harmonics`` are in that order."""
    seasons = []
    for number, period in enumerate(sorted(periods.tolist())):
        is_year = freq > SLOW and period > freq / 2  # over half a year of daily or faster data
        is_shortest = number == 0
        if harmonics is not None:
            wanted = int(harmonics[number])
        elif is_year:
            wanted = _YEAR_HARMONICS
        elif is_shortest:
            wanted = _SHORTEST_SEASON_HARMONICS
        else:
            wanted = _OTHER_SEASON_HARMONICS
        possible = int(period / LEAST_PERIOD)
        is_smooth = is_year or (is_shortest and period > _MOST_ROUGH_ROWS)
        decay = _SMOOTH_DECAY if is_smooth else _ROUGH_DECAY
        seasons.append(Season(period, min(wanted, possible), decay))

    total = sum(season.harmonics for season in seasons)
    if total > _MOST_HARMONICS:
        raise ValueError(
            f"These seasons have {total:,} harmonics in all, and a row costs the square of "
            f"that. At most {_MOST_HARMONICS} are allowed: pass fewer seasons, or harmonics=20."
        )
    return seasons
