"""Dates that are written as numbers: 201501, 20150131, 1871.01 and decimal years."""

import numpy as np
import pandas as pd

from .civil import first_days, into_month, into_year, months_of, nearest

_YEARS = (1500, 2299)
_DIGITS = {"%Y%m": 100, "%Y%m%d": 10_000}
_UNROUNDED = 9  # in place of a number of decimal places


def days_from_fields(year: np.ndarray, month: np.ndarray, day: np.ndarray | int) -> np.ndarray:
    """The days with these fields, as dates; NaT where there is none."""
    months = (year - 1970) * 12 + month - 1
    days = first_days(months) + day - 1
    real = (month >= 1) & (month <= 12) & (months_of(days) == months)
    return np.where(real, days.view("M8[D]"), np.datetime64("NaT"))


def packing(low: float, high: float) -> str | None:
    """The spelling that whole numbers in this range may have."""
    for spelling, scale in _DIGITS.items():
        if _YEARS[0] <= low // scale and high // scale <= _YEARS[1]:
            return spelling
    return None


def read_packed(numbers: np.ndarray, spelling: str) -> np.ndarray | None:
    """Whole numbers such as 201501 as dates, or None unless all of them are."""
    codes, distinct = pd.factorize(numbers)
    year, rest = np.divmod(distinct, _DIGITS[spelling])
    month, day = (rest, 1) if spelling == "%Y%m" else np.divmod(rest, 100)
    dates = days_from_fields(year, month, day)
    return None if np.isnat(dates).any() else dates[codes]


def _decimal_places(numbers: np.ndarray, slack: float) -> int:
    """The number of decimal places to which the numbers are rounded."""
    for places in range(7):
        if np.abs(numbers.round(places) - numbers).max() <= slack:
            return places
    return _UNROUNDED


def _as_half_months(years: np.ndarray, places: int, slack: float) -> tuple[np.ndarray, str] | None:
    """Decimal years as the starts and middles of months, if all of them are."""
    half_months = nearest(years * 24)
    error = np.abs(half_months / 24 - years).max()
    rounding = max(10.0 ** -max(places, 2) * 0.7, slack)  # allows for digits cut off
    if error > rounding:
        return None
    days = first_days(half_months // 2 - 1970 * 12) + 15 * (half_months % 2)
    return days.view("M8[D]"), f"24ths:{_UNROUNDED if error <= slack else places}"


def _as_days(years: np.ndarray, places: int) -> tuple[np.ndarray, str]:
    """Decimal years as the days in which they fall."""
    year = np.floor(years).astype(np.int64)
    start = first_days((year - 1970) * 12)
    end = first_days((year + 1 - 1970) * 12)
    elapsed = (years - year) * (end - start)
    # Rounding may put a midnight in the day before, and a noon must not reach the day after.
    days = start + np.floor(elapsed + 0.25).astype(np.int64)
    return days.view("M8[D]"), f"days:{places}"


def read_decimal(numbers: np.ndarray, known: str | None) -> tuple[np.ndarray, str] | None:
    """Years with a fraction as dates, and their spelling; None if they are not that.

    The spellings are "%Y.%m"; "24ths:3" for starts and middles of months, to three places; and
    "days:3" for any other fraction of the year. ``known`` is the training rows' spelling.
    """
    slack = 1e-4 if numbers.dtype == np.float32 else 1e-9
    codes, years = pd.factorize(numbers.astype(np.float64))
    if not (years.min() >= 1_000 and years.max() < 3_000):
        return None
    places = _decimal_places(years, slack)
    known_style = (known or "").partition(":")[0]
    year = np.floor(years).astype(np.int64)
    hundredths = nearest((years - year) * 100)

    if places <= 2 and hundredths.min() >= 1 and hundredths.max() <= 12:
        if known_style == "%Y.%m" or (not known_style and np.unique(hundredths).size > 1):
            return days_from_fields(year, hundredths, 1)[codes], "%Y.%m"
    elif places == 1 and not known_style and set(hundredths) <= {10, 20, 30, 40}:
        return None  # 1960.1 to 1960.4 number quarters or halves, and are no fractions
    if known_style == "%Y.%m":
        return None
    half_months = None if known_style == "days" else _as_half_months(years, places, slack)
    dates, spelling = half_months or _as_days(years, places)
    return dates[codes], spelling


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
    return numbers if int(places) == _UNROUNDED else numbers.round(int(places))
