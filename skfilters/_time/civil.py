"""Arithmetic on days and months, both counted from 1970."""

from collections.abc import Callable

import numpy as np

YEAR = 365.25
MONTH = YEAR / 12


def by_table(function: Callable[[np.ndarray], np.ndarray], numbers: np.ndarray) -> np.ndarray:
    """``function(numbers)``, worked out once for each value: a long panel repeats its days."""
    if numbers.size > 1_000:
        low, high = numbers.min(), numbers.max()
        if 2 * (high - low) < numbers.size:
            return function(np.arange(low, high + 1)).take(numbers - low)
    return function(numbers)


def months_of(days: np.ndarray) -> np.ndarray:
    """The months in which days fall."""
    return by_table(lambda days: days.astype("M8[D]").astype("M8[M]").view(np.int64), days)


def first_days(months: np.ndarray) -> np.ndarray:
    """The days on which months begin."""
    return by_table(lambda months: months.astype("M8[M]").astype("M8[D]").view(np.int64), months)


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
