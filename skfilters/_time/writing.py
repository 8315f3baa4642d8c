"""Dates written back as the text or the numbers from which they were read.

A spelling of text is a format of ``strftime``, with these fields besides:

==========  ===========================================================================
%h, %q      The half year and the quarter
%G, %V      A week's year and number, in either numbering of ``weeks.py``
%K          Stata's week, of 52 from 1 January
%N, %n      The next year, in four digits and in two, which ends a fiscal year's label
==========  ===========================================================================

A letter may follow "-" for no leading zero, "0" for one, "I" for Roman numerals or "O" for 1st.
"""

import re

import numpy as np
import pandas as pd

from .civil import into_month, into_year, months_of
from .weeks import week_numbers

ROMAN = ("I", "II", "III", "IV")
#: Nanoseconds in each unit of Unix time.
UNIX_UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
#: In a spelling, in place of a number of decimal places.
UNROUNDED = 9

_OWN_FIELD = re.compile(r"(%[-0IO]?[hqGVKNn]|%[-IO]m)")


def days_of(dates: pd.DatetimeIndex) -> np.ndarray:
    """Dates without a time zone as days since 1970."""
    return dates.to_numpy().astype("M8[D]").view(np.int64)


def _field_numbers(dates: pd.DatetimeIndex, letter: str, weeks: str, first_year: int) -> list[int]:
    if letter in "GV":
        year, week = week_numbers(days_of(dates), weeks, first_year)
        return (year if letter == "G" else week).tolist()
    numbers = {
        "h": (dates.month + 5) // 6,
        "q": dates.quarter,
        "m": dates.month,
        "K": np.minimum((dates.day_of_year + 6) // 7, 52),
        "N": dates.year + 1,
        "n": (dates.year + 1) % 100,
    }
    return numbers[letter].tolist()


def _numeral(number: int, field: str) -> str:
    if field[1] == "I":
        return ROMAN[number - 1]
    if field[1] == "O":
        last_digit = 0 if 11 <= number <= 13 else number % 10
        return str(number) + {1: "st", 2: "nd", 3: "rd"}.get(last_digit, "th")
    return f"{number:02}" if field[1] in "0Vn" else str(number)


def write_text(dates: pd.DatetimeIndex, spelling: str, weeks: str, first_year: int) -> pd.Index:
    """Dates as text. ``weeks`` and ``first_year`` are those of their ``DateFormat``."""
    pieces = []
    for piece in filter(None, _OWN_FIELD.split(spelling)):
        if _OWN_FIELD.fullmatch(piece):
            numbers = _field_numbers(dates, piece[-1], weeks, first_year)
            pieces.append([_numeral(number, piece) for number in numbers])
        elif "%" in piece:
            pieces.append(dates.strftime(piece).tolist())
        else:
            pieces.append([piece] * len(dates))
    return pd.Index(["".join(row) for row in zip(*pieces, strict=True)])


def write_unix(dates: pd.DatetimeIndex, spelling: str) -> np.ndarray:
    """Dates as Unix times, in a spelling such as "unix:ms:int" or "unix:s:float"."""
    _, unit, number_type = spelling.split(":")
    scale = UNIX_UNITS[unit]
    whole, rest = np.divmod(dates.as_unit("ns").asi8, scale)
    return whole + rest / scale if number_type == "float" else whole + (2 * rest >= scale)


def write_numbers(dates: pd.DatetimeIndex, spelling: str) -> np.ndarray:
    """Dates as numbers such as 201501 or 1960.25, in a spelling of ``numbers.py``."""
    if spelling.startswith("%Y%m"):
        return dates.strftime(spelling).astype(np.int64).to_numpy()
    days = days_of(dates)
    year, month = np.divmod(months_of(days) + 1970 * 12, 12)
    if spelling == "%Y.%m":
        return (year + (month + 1) / 100).round(2)
    style, _, places = spelling.partition(":")
    if style == "24ths":
        numbers = year + (2 * month + (into_month(days) >= 10)) / 24
    else:
        numbers = year + into_year(days) / (365 + dates.is_leap_year)
    return numbers if int(places) == UNROUNDED else numbers.round(int(places))
