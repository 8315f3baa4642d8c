"""Weeks that are given by a year and a number.

ISO weeks run from Monday to Sunday. Those of disease surveillance (MMWR weeks) run from Sunday to
Saturday. In both, week 1 is the one that holds 4 January, so they disagree on which years have a
week 53: 2015 has one in ISO's numbering, and 2014 in the other.

A week is dated by the ISO week with which it shares most days. The year in which the training rows
begin has ISO's dates in both numberings. So the dates of earlier rows stand when a later row
first shows which numbering the table keeps.
"""

import numpy as np

from .civil import first_days, months_of, weekdays

ISO = "iso"
MMWR = "mmwr"


def _first_monday(year: np.ndarray, numbering: str) -> np.ndarray:
    """The Monday of week 1, in days since 1970."""
    fourth = first_days((year - 1970) * 12) + 3
    if numbering == MMWR:
        fourth = fourth + 1  # a Sunday belongs with the Monday after it
    return fourth - weekdays(fourth)


def _shift(numbering: str, first_year: int) -> int:
    """The days by which to move a numbering, for ``first_year`` to have ISO's dates."""
    year = np.array([first_year])
    return int((_first_monday(year, ISO) - _first_monday(year, numbering))[0])


def weeks_in(year: np.ndarray, numbering: str) -> np.ndarray:
    """52 or 53 for each year."""
    return (_first_monday(year + 1, numbering) - _first_monday(year, numbering)) // 7


def numbering_shown(year: np.ndarray, week: np.ndarray, first_year: int) -> str:
    """ISO or MMWR, as the weeks from ``first_year`` on show it; "" if both fit them.

    A week 53 that only one numbering has decides. Without any, the first year on which the two
    disagree ended after 52 weeks, and that decides.
    """
    long_years = np.unique(year[week == 53])
    votes = weeks_in(long_years, ISO) - weeks_in(long_years, MMWR)
    if not votes.any():
        ended = np.arange(first_year, year.max())
        votes = weeks_in(ended, MMWR) - weeks_in(ended, ISO)
    if not votes.any():
        return ""
    return ISO if votes[votes != 0][0] > 0 else MMWR


def week_dates(year: np.ndarray, week: np.ndarray, numbering: str, first_year: int) -> np.ndarray:
    """The Monday of each week, or NaT if its year has no such week."""
    mondays = _first_monday(year, numbering) + 7 * (week - 1) + _shift(numbering, first_year)
    exists = (week >= 1) & (week <= weeks_in(year, numbering))
    return np.where(exists, mondays.view("M8[D]"), np.datetime64("NaT"))


def week_numbers(
    days: np.ndarray, numbering: str, first_year: int
) -> tuple[np.ndarray, np.ndarray]:
    """Undo ``week_dates``: the year and the week of days since 1970."""
    mondays = days - weekdays(days) - _shift(numbering, first_year)
    middles = mondays + (2 if numbering == MMWR else 3)
    year = months_of(middles) // 12 + 1970
    return year, (mondays - _first_monday(year, numbering)) // 7 + 1
