"""Text with a year of two digits: "Jan-04", as spreadsheets write months, "1Q04" and "FY12"."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from .date_format import DateFormat, Dates, UnclearDates
from .numbers import days_from_fields
from .periods import MONTH_NUMBERS, periods_of

_YEAR = r"(?P<year>\d\d)"
_FISCAL_YEAR = rf"FY[- ']?{_YEAR}([-/–](?P<next>\d\d))?"
_GAP = r"[-/ ':]{0,2}"
_MONTH = r"(?P<month>[A-Za-z]{3,9})"
# Each spelling, and the length of its periods.
_PERIODS = {
    re.compile(_MONTH + _GAP + _YEAR): "month",
    re.compile(_FISCAL_YEAR): "year",
    re.compile(rf"(?P<part>[1-4])[QqT]{_GAP}(FY)?{_YEAR}"): "quarter",
    re.compile(rf"Q(?P<part>[1-4])[-/ ':]{{1,2}}{_YEAR}"): "quarter",
    re.compile(rf"Q(?P<part>[1-4]){_GAP}{_FISCAL_YEAR}"): "quarter",
    re.compile(rf"(FY)?{_YEAR}{_GAP}[Qq](?P<part>[1-4])"): "quarter",
    re.compile(rf"(?P<part>[12])H{_GAP}(FY)?{_YEAR}"): "half",
}
_DAY = re.compile(rf"(?P<day>\d\d?)(?P<gap>[-/ ]?){_MONTH}(?P=gap){_YEAR}")


def _is_sound(match: re.Match[str]) -> bool:
    """Whether a month's name is one, and a fiscal year ends in the year after."""
    fields = match.groupdict()
    if "month" in fields:
        return fields["month"].lower() in MONTH_NUMBERS
    return not fields.get("next") or int(fields["next"]) == (int(fields["year"]) + 1) % 100


def _matches(pattern: re.Pattern[str], text: pd.Index) -> list[re.Match[str]] | None:
    """The match of each text, or None unless all of them have a sound one."""
    if not pattern.fullmatch(text[len(text) // 2]):
        return None
    matches = [match for match in map(pattern.fullmatch, text) if match and _is_sound(match)]
    return matches if len(matches) == len(text) else None


def _numbers(matches: list[re.Match[str]], field: str) -> np.ndarray:
    """One field of each match as a number; 1 if the spelling lacks it."""
    if field not in matches[0].re.groupindex:
        return np.ones(len(matches), np.int64)
    if field == "month":
        return np.array([MONTH_NUMBERS[match[field].lower()] for match in matches])
    return np.array([int(match[field]) for match in matches])


def _spelling(matches: list[re.Match[str]], length: str) -> str:
    """The format of the first match, in the fields of ``writing.py``."""
    first = matches[0]
    present = {name: text for name, text in first.groupdict().items() if text and name != "gap"}
    full_names = "month" in present and any(len(match["month"]) > 4 for match in matches)
    codes = {
        "year": "%y",
        "next": "%n",
        "day": "%d",
        "month": "%B" if full_names else "%b",
        "part": "%h" if length == "half" else "%q",
    }
    spelling = first.string
    for name in sorted(present, key=first.start, reverse=True):
        spelling = spelling[: first.start(name)] + codes[name] + spelling[first.end(name) :]
    return spelling


def _has_short_years(known: DateFormat | None) -> bool:
    return known is not None and "%y" in (known.spelling or "")


def _with_centuries(short: np.ndarray, known: DateFormat | None) -> np.ndarray:
    """Two-digit years as one run, which ends from 1950 to 2049, or near the training rows.

    The run begins after the longest stretch of years that no row has.
    """
    earliest_end = known.first_year if known and _has_short_years(known) else 1950
    distinct = np.unique(short)
    pauses = np.diff(distinct, append=distinct[0] + 100)
    last = distinct[pauses.argmax()]
    last_year = earliest_end + (last - earliest_end) % 100
    return last_year - (last - short) % 100


def _first_year(years: np.ndarray) -> int:
    """Later rows may reach a little before these years, and at least ten years beyond them."""
    return int(max(years.min() - 10, years.max() - 89))


def _may_be_days(months: np.ndarray, numbers: np.ndarray) -> bool:
    """Whether "Jan-04" may be 4 January: from one day to the next, the month seldom changes."""
    if numbers.size == 1 or numbers.min() == 0 or numbers.max() > 31:
        return False
    fills_months = numbers.min() == 1 and numbers.max() == 31
    return bool(fills_months or (np.diff(months) != 0).mean() < 0.5)


def _read_periods(matches: list[re.Match[str]], length: str, known: DateFormat | None) -> Dates:
    short = _numbers(matches, "year")
    parts = _numbers(matches, "month" if length == "month" else "part")
    spelling = _spelling(matches, length)
    if length == "month" and not _has_short_years(known) and _may_be_days(parts, short):
        raise UnclearDates(
            f"{matches[0].string!r} reads as a month of a year and as a day of a month",
            "Write its year in four digits, or if it is a month, convert it with "
            f"pandas.to_datetime(..., format={spelling!r})",
        )
    years = _with_centuries(short, known)
    periods, date_format = periods_of(length, years, parts, known)
    return periods, replace(date_format, spelling=spelling, first_year=_first_year(years))


def _unevenness(days: np.ndarray) -> float:
    """The longest step between distinct days, as a multiple of the shortest."""
    steps = np.diff(np.unique(days))
    return float(steps.max() / steps.min()) if steps.size else 1.0


def _read_days(matches: list[re.Match[str]], known: DateFormat | None) -> Dates:
    """Days such as "21-Feb-04". The year comes last, unless the other order is as plausible."""
    day, month, short = (_numbers(matches, field) for field in ("day", "month", "year"))
    spelling = _spelling(matches, "day")
    years = _with_centuries(short, known)
    dates = days_from_fields(years, month, day)
    swapped = days_from_fields(_with_centuries(day, None), month, short)

    # Read the wrong way round, dates scatter over decades or bunch in a few days of each month.
    may_be_swapped = dates.size > 1 and not (_has_short_years(known) or np.isnat(swapped).any())
    if np.isnat(dates).any() or (
        may_be_swapped and _unevenness(swapped) < 1.2 * _unevenness(dates)
    ):
        year_first = spelling.replace("%y", "%d").replace("%d", "%y", 1)
        raise UnclearDates(
            f"{matches[0].string!r} may have its year first or last",
            f"Convert it with pandas.to_datetime(..., format={spelling!r}), or with "
            f"format={year_first!r}",
        )
    date_format = DateFormat("datetime", spelling=spelling, first_year=_first_year(years))
    return pd.DatetimeIndex(dates.astype("M8[us]")), date_format


def read_short_years(text: pd.Index, known: DateFormat | None) -> Dates | None:
    """Distinct labels such as "Jan-04" as dates, or None unless all of them are alike."""
    for pattern, length in _PERIODS.items():
        matches = _matches(pattern, text)
        if matches:
            return _read_periods(matches, length, known)
    matches = _matches(_DAY, text)
    return _read_days(matches, known) if matches else None
