"""Arithmetic on days and months, both counted from 1970."""

import numpy as np

YEAR = 365.25
MONTH = YEAR / 12


def months_of(days: np.ndarray) -> np.ndarray:
    """The months in which days fall."""
    if days.size > 1_000:  # a long panel repeats its days
        low, high = days.min(), days.max()
        if high - low + 1 < days.size:
            return months_of(np.arange(low, high + 1))[days - low]
    return days.astype("M8[D]").astype("M8[M]").view(np.int64)


def first_days(months: np.ndarray) -> np.ndarray:
    """The days on which months begin."""
    if months.size > 1_000:
        low, high = months.min(), months.max()
        if high - low + 1 < months.size:
            return first_days(np.arange(low, high + 1))[months - low]
    return months.astype("M8[M]").astype("M8[D]").view(np.int64)


def into_month(days: np.ndarray) -> np.ndarray:
    """How many days of its month come before each day."""
    return days - first_days(months_of(days))


def left_in_month(days: np.ndarray) -> np.ndarray:
    """How many days of its month come after each day."""
    return first_days(months_of(days) + 1) - days - 1


def into_year(days: np.ndarray) -> np.ndarray:
    """How many days of its year come before each day."""
    return days - first_days(months_of(days) // 12 * 12)


def weekdays(days: np.ndarray) -> np.ndarray:
    """0 for Monday to 6 for Sunday. 1970 began on a Thursday."""
    return remainder(days + 3, 7)


def remainder(numbers: np.ndarray, divisor: int) -> np.ndarray:
    """``numbers % divisor``. On long arrays numpy divides several times faster than that."""
    return numbers % divisor if numbers.size < 1_000 else numbers - numbers // divisor * divisor


def nearest(periods: np.ndarray) -> np.ndarray:
    """The nearest whole numbers."""
    return np.floor(periods + 0.5).astype(np.int64)
