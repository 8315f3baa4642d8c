"""Dates as FRED and spreadsheets spell them. Every Series here is indexed by line number."""

import re

import numpy as np
import pandas as pd

from .._time.text import in_format, period_start

_YEARS = (1000, 2261)  # The Bank of England's series on FRED start in the Middle Ages.
_ISO = "%Y-%m-%d"
_FORMATS = (_ISO, "%m-%d-%Y", "%d-%m-%Y", "%d-%b-%Y", "%b-%d-%Y", "%b-%Y")
_REWRITES = (
    (r"[ t](0?0:00(:00(\.0+)?)?z?|12:00(:00)? am)$", ""),
    (r"[-/., ]+", "-"),
    (r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]+", r"\1"),
    (r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3"),
)
_FIX = "Write the dates like 1959-01-31, or download the file again."


def parse_dates(cells: pd.Series, *, monthly: bool) -> pd.Series:
    """Read a column of dates in the one way that suits them all.

    `monthly` says that the rows are known to be a month or more apart.
    """
    if (cells == "").any():
        raise ValueError(f"line {(cells == '').idxmax()} has no date. Add one, or delete the line.")
    text = cells.map(_normalise)
    text = _spell_out_numbers(text)
    text = _widen_years(text, cells)
    # Excel cannot hold dates before 1900, so it leaves those as FRED wrote them.
    iso = _to_dates(text, _ISO)
    attempts = [iso.where(iso.notna(), _to_dates(text, layout)) for layout in _FORMATS]

    dates = max(attempts, key=pd.Series.count)
    if dates.hasnans:
        line = dates.isna().idxmax()
        raise ValueError(
            f"line {line} has {cells[line]!r}, which is not a date, or is spelled unlike the "
            f"others. Delete the line if it holds no data. Otherwise: {_FIX}"
        )
    for other in attempts:
        if not other.hasnans and not other.equals(dates):
            dates = _choose_order(dates, other, cells, monthly)
            break
    _check_no_repeats(dates, cells)
    _check_centuries(dates, cells)
    return _in_usual_unit(dates)


def _normalise(cell: str) -> str:
    """A date with hyphens between its parts and no midnight; a period as its first day."""
    text = cell.lower()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    # Four digits alone may be Excel's count of days, and 1959.1 a month or a quarter.
    unclear = re.fullmatch(r"\d{4}([.,]\d)?", cell)
    start = None if unclear or text.count("-") > 1 else period_start(text)
    return start.isoformat() if start else text


def _to_dates(text: pd.Series, layout: str) -> pd.Series:
    dates = pd.Series(in_format(pd.Index(text, dtype=object), layout, strict=True), text.index)
    return dates.where(dates.dt.year.between(*_YEARS)).dt.as_unit("us")


def _in_usual_unit(dates: pd.Series) -> pd.Series:
    """In the resolution that pandas gives ordinary dates, which on pandas 2 starts in 1677."""
    usual_unit = pd.to_datetime(["2000-01-01"]).unit
    return dates.dt.as_unit(usual_unit) if dates.min().year > 1677 else dates


def _check_no_repeats(dates: pd.Series, cells: pd.Series) -> None:
    if dates.duplicated().any():
        line = dates.duplicated().idxmax()
        first = (dates == dates[line]).idxmax()
        raise ValueError(f"line {line} repeats {cells[line]!r}, from line {first}. Delete one.")


def _check_centuries(dates: pd.Series, cells: pd.Series) -> None:
    """Refuse a lone date centuries before the rest, as 1020 for 2020 is."""
    years = dates.dt.year.sort_values()
    if len(years) > 1 and years.iloc[0] < 1678 and years.iloc[1] - years.iloc[0] > 200:
        line = years.index[0]
        raise ValueError(
            f"line {line} has {cells[line]!r}, centuries before the other dates. Correct it, or "
            "delete the line."
        )


def _spell_out_numbers(text: pd.Series) -> pd.Series:
    """Rewrite a column of bare numbers, which are years or Excel's count of days."""
    bare = text.str.fullmatch(r"[0-9]{1,5}")
    # A stray number is a mistake, unless the written dates are too early for Excel to count.
    if not (bare.any() and (bare | text.str.match(r"1[0-8]\d\d-")).all()):
        return text
    numbers = text[bare].astype(int)
    # Excel's counts for 1902 to 1904 look like early years, which come one by one.
    one_by_one = (numbers.sort_values().diff() == 1).mean() >= 0.5
    are_early_years = bare.all() and numbers.between(*_YEARS).all() and one_by_one
    are_recent_years = numbers.between(1678, _YEARS[1]).mean() > 0.5
    if are_early_years or are_recent_years:
        return text.mask(bare, text + "-01-01")
    # Excel counts a 29 February 1900 that never was.
    days = pd.to_datetime(numbers + (numbers < 60), unit="D", origin="1899-12-30")
    return text.mask(bare, days.dt.strftime(_ISO))


def _widen_years(text: pd.Series, cells: pd.Series) -> pd.Series:
    """Give two-digit years their century, from the order of the rows."""
    short = text.str.fullmatch(r"(\w\w?-\w{1,3}|[a-z]{3}(-\d\d?)?)-\d\d")
    if not short.any():
        return text
    years = np.unwrap(text[short].str[-2:].astype(int).to_numpy(), period=100)
    years += 1900 - years.min() // 100 * 100
    steps = np.diff(years)
    in_order = ((steps >= 0).all() or (steps <= 0).all()) and (abs(steps) <= 10).all()
    # FRED's history covers the early 1900s, but its projections stop well short of 2059.
    if not (in_order and 1959 <= years.max() < 2059):
        line = short.idxmax()
        raise ValueError(
            f"line {line} has {cells[line]!r}, and the other dates do not show which century "
            f"is meant. {_FIX}"
        )
    return text.mask(short, text[short].str[:-2] + years.astype(str).astype(object))


def _choose_order(one: pd.Series, other: pd.Series, cells: pd.Series, monthly: bool) -> pd.Series:
    """Choose between month first and day first, when every date allows both."""

    def is_fred_calendar(dates: pd.Series) -> bool:
        steps = dates.sort_values().diff().dt.days.dropna()
        return (dates.dt.day == 1).all() or (not monthly and (steps <= 14).all())

    if is_fred_calendar(one) != is_fred_calendar(other):
        return one if is_fred_calendar(one) else other
    line = (one != other).idxmax()
    raise ValueError(
        f"line {line} has {cells[line]!r}, which could be {one[line]:%Y-%m-%d} or "
        f"{other[line]:%Y-%m-%d}. {_FIX}"
    )
