"""Lengths of time such as "7D", and how many rows of a calendar they hold."""

import re
from datetime import timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from .calendar import Calendar
from .civil import YEAR
from .date_format import DateFormat

#: What a parameter takes in place of a number of rows.
Duration = str | timedelta | np.timedelta64

# pandas has no length for months and years, and its releases spell the other units differently.
_DAYS_IN = {
    r"[AY][SE]?|(?i:y|years?)": YEAR,
    r"Q[SE]?|(?i:q|quarters?)": YEAR / 4,
    r"M[SE]?|(?i:mo|months?)": YEAR / 12,
    r"(?i:w|weeks?)": 7,
    r"(?i:d|days?)": 1,
    r"(?i:h|hours?)": 1 / 24,
    r"T|m|(?i:min|minutes?)": 1 / 1440,
    r"(?i:s|seconds?)": 1 / 86400,
}


@lru_cache(maxsize=256)
def _days_of_text(text: str) -> float | None:
    match = re.fullmatch(r"\s*(\d+\.?\d*)?\s*([A-Za-z]+)\s*", text)
    for unit, days in _DAYS_IN.items():
        if match and re.fullmatch(unit, match[2]):
            return float(match[1] or 1) * days
    if not re.search("[A-Za-z:]", text):  # pandas would take a bare number for nanoseconds
        return None
    try:
        return pd.Timedelta(text) / pd.Timedelta(days=1) if re.search(r"\d", text) else None
    except (ValueError, OverflowError):
        return None


def days_of(value: object) -> float | None:
    """The length of a duration in days, or None for anything else. A year has 365.25."""
    days = None
    if isinstance(value, str):
        days = _days_of_text(value)
    elif isinstance(value, np.timedelta64):
        days = _days_of_text(str(value)) if np.datetime_data(value.dtype)[0] != "generic" else None
    elif isinstance(value, timedelta):
        days = pd.Timedelta(value) / pd.Timedelta(days=1)
    return days if days is not None and days >= 0 else None


def is_duration(value: object) -> bool:
    """Whether this is a length of time above zero."""
    return bool(days_of(value))


def rates_of(calendar: Calendar, date_format: DateFormat) -> tuple[float, float, float]:
    """A calendar's rows: in a day if it never closed, in an open day, and in a week.

    They differ only where closed days or hours have no row, as on an exchange.
    """
    a_day = date_format.day / calendar.length(date_format)
    if not calendar.passes_over_closures:
        return a_day, a_day, 7 * a_day
    opening = calendar.opening(date_format)
    if calendar.unit == "stamp":
        unbroken = date_format.day / opening.steps.max()
        return unbroken, opening.daily_size or opening.size / 7, opening.size
    a_week = opening.size / calendar.step if calendar.skip else 7 * a_day
    return 1 / calendar.step, 1 / calendar.step, a_week


def rows_in(days: float, rates: np.ndarray) -> np.ndarray:
    """The rows that a length of time holds, for some ``rates_of`` as (calendars, 3).

    So at eight hours on each of five days, "4h" is 4 rows, "1D" is 8, "2D" is 16 and "7D" is 40.
    """
    unbroken, a_day, a_week = rates.T
    if days < 1:
        rows = np.minimum(days * unbroken, a_day)
    else:
        rows = np.minimum(days * a_day, a_week * max(days / 7, 1))
    return rows.round(9)
