"""Dates that are written as numbers: 201501, 20150131, 1871.01 and decimal years."""

import numpy as np
import pandas as pd

from .civil import first_days, into_month, into_year, months_of, nearest

_YEARS = (1500, 2299)
_DIGITS = {"%Y%m": 100, "%Y%m%d": 10_000}


def days_from_fields(year: np.ndarray, month: np.ndarray, day: np.ndarray | int) -> np.ndarray:
    """The days with these fields, as dates; NaT where there is none."""
    months = (year - 1970) * 12 + month - 1
    days = first_days(months) + day - 1
    real = (month >= 1) & (month <= 12) & (months_of(days) == months)
    return np.where(real, days.view("M8[D]"), np.datetime64("NaT"))


def _packed(numbers: np.ndarray, spelling: str) -> np.ndarray | None:
    year, rest = np.divmod(numbers, _DIGITS[spelling])
    month, day = (rest, 1) if spelling == "%Y%m" else np.divmod(rest, 100)
    dates = days_from_fields(year, month, day)
    return None if np.isnat(dates).any() else dates


def packing(low: float, high: float) -> str | None:
    """The spelling that whole numbers in this range may have."""
    for spelling, scale in _DIGITS.items():
        if _YEARS[0] <= low // scale and high // scale <= _YEARS[1]:
            return spelling
    return None


def read_packed(numbers: np.ndarray, spelling: str) -> np.ndarray | None:
    """Whole numbers such as 201501 as dates, or None unless all of them are."""
    codes, distinct = pd.factorize(numbers)
    dates = _packed(distinct, spelling)
    return None if dates is None else dates[codes]


def _places(numbers: np.ndarray, slack: float) -> int:
    """The number of decimal places, or 9 if they are many."""
    return next((k for k in range(7) if np.abs(numbers.round(k) - numbers).max() <= slack), 9)


def read_decimal(numbers: np.ndarray, known: str | None) -> tuple[np.ndarray, str] | None:
    """Years with a fraction as dates, and their spelling; None if they are not that.

    The spellings are "%Y.%m"; "24ths:3" for starts and middles of months, to three places; and
    "days:3" for any other fraction of the year.
    """
    slack = 1e-4 if numbers.dtype == np.float32 else 1e-9
    codes, numbers = pd.factorize(numbers.astype(np.float64))
    if not (numbers.min() >= 1_000 and numbers.max() < 3_000):
        return None
    places, style = _places(numbers, slack), (known or "").partition(":")[0]
    year = np.floor(numbers).astype(np.int64)
    hundredths = nearest((numbers - year) * 100)
    if places <= 2 and hundredths.min() >= 1 and hundredths.max() <= 12:
        if style == "%Y.%m" or (not style and np.unique(hundredths).size > 1):
            return days_from_fields(year, hundredths, 1)[codes], "%Y.%m"
    elif places == 1 and not style and set(hundredths) <= {10, 20, 30, 40}:
        return None  # 1960.1 to 1960.4 number quarters or halves, and are no fractions
    if style == "%Y.%m":
        return None
    halves = nearest(numbers * 24)
    rounding = max(10.0 ** -max(places, 2) * 0.7, slack)  # allows for digits cut off
    if style != "days" and np.abs(halves / 24 - numbers).max() <= rounding:
        days = first_days(halves // 2 - 1970 * 12) + 15 * (halves % 2)
        exact = np.abs(halves / 24 - numbers).max() <= slack
        return days.view("M8[D]")[codes], f"24ths:{9 if exact else places}"
    start, end = (first_days((year + k - 1970) * 12) for k in (0, 1))
    into = (numbers - year) * (end - start)
    # Rounding may put a midnight in the day before, and a noon must not reach the day after.
    days = start + np.floor(into + 0.25).astype(np.int64)
    return days.view("M8[D]")[codes], f"days:{places}"


def write_numbers(dates: pd.DatetimeIndex, spelling: str) -> np.ndarray:
    """Undo ``read_packed`` or ``read_decimal``."""
    days = dates.to_numpy().astype("M8[D]").view(np.int64)
    year, month = np.divmod(months_of(days) + 1970 * 12, 12)
    if spelling == "%Y%m":
        return year * 100 + month + 1
    if spelling == "%Y%m%d":
        return year * 10_000 + (month + 1) * 100 + into_month(days) + 1
    if spelling == "%Y.%m":
        return (year + (month + 1) / 100).round(2)
    style, _, places = spelling.partition(":")
    if style == "24ths":
        numbers = year + (2 * month + (into_month(days) >= 10)) / 24
    else:
        numbers = year + into_year(days) / (365 + dates.is_leap_year)
    return numbers if places == "9" else numbers.round(int(places))
