"""Text with a year of two digits: "Jan-04", as spreadsheets write months, and "FY12"."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from .date_format import DateFormat, Dates, UnclearDates
from .periods import MONTH_NUMBERS, periods_of

_MONTH = re.compile(r"(?P<name>[A-Za-z]{3,9})(?P<gap>[-/ ']{0,2})(?P<year>\d\d)")
_FISCAL = re.compile(r"(?P<name>FY)(?P<gap>[- ']?)(?P<year>\d\d)((?P<dash>[-/–])(?P<next>\d\d))?")


def _match(text: str) -> re.Match[str] | None:
    month = _MONTH.fullmatch(text)
    if month and month["name"].lower() in MONTH_NUMBERS:
        return month
    fiscal = _FISCAL.fullmatch(text)
    if fiscal and fiscal["next"] and int(fiscal["next"]) != (int(fiscal["year"]) + 1) % 100:
        return None
    return fiscal


def _with_centuries(short: np.ndarray, earliest_end: int) -> np.ndarray:
    """Two-digit years as one run, which ends within a century from the year ``earliest_end``.

    The run begins after the longest stretch of years that no row has.
    """
    distinct = np.unique(short)
    pauses = np.diff(distinct, append=distinct[0] + 100)
    last = distinct[pauses.argmax()]
    last_year = earliest_end + (last - earliest_end) % 100
    return last_year - (last - short) % 100


def _may_be_days(months: np.ndarray, numbers: np.ndarray) -> bool:
    """Whether "Jan-04" may be 4 January: from one day to the next, the month seldom changes."""
    if numbers.size == 1 or numbers.min() == 0 or numbers.max() > 31:
        return False
    fills_months = numbers.min() == 1 and numbers.max() == 31
    return bool(fills_months or (np.diff(months) != 0).mean() < 0.5)


def read_short_years(text: pd.Index, known: DateFormat | None) -> Dates | None:
    """Distinct labels such as "Jan-04" as periods, or None unless all of them are alike."""
    probe = _match(text[len(text) // 2])
    if probe is None:
        return None
    matches = [match for match in map(_match, text) if match and match.re is probe.re]
    if len(matches) < len(text):
        return None
    short = np.array([int(match["year"]) for match in matches])
    parts = np.array([MONTH_NUMBERS.get(match["name"].lower(), 1) for match in matches])
    seen_before = known is not None and "%y" in (known.spelling or "")

    if probe.re is _FISCAL:
        length = "year"
        spelling = f"FY{probe['gap']}%y" + (f"{probe['dash']}%n" if probe["next"] else "")
    else:
        length = "month"
        full_names = any(len(match["name"]) > 4 for match in matches)
        spelling = f"{'%B' if full_names else '%b'}{probe['gap']}%y"
        if not seen_before and _may_be_days(parts, short):
            raise UnclearDates(
                f"{probe[0]!r} reads as a month of a year and as a day of a month",
                "Write its year in four digits, or if it is a month, convert it with "
                f"pandas.to_datetime(..., format={spelling!r})",
            )

    earliest_end = known.first_year if known and seen_before else 1950
    years = _with_centuries(short, earliest_end)
    periods, date_format = periods_of(length, years, parts, known)
    # Later rows may reach a little before these, and at least ten years beyond them.
    first_year = int(max(years.min() - 10, years.max() - 89))
    return periods, replace(date_format, spelling=spelling, first_year=first_year)
