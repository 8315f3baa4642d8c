"""Dates that are written as text. The one parser, for time keys and for files."""

import re
import warnings
from collections.abc import Callable
from datetime import date, timedelta

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

_YEAR = r"(?P<year>[12]\d{3})"
_MONTH = r"(?P<part>1[0-2]|0?[1-9])"
# A period's length and spelling. The other groups become the format it is written in.
_PERIODS = (
    ("Y", _YEAR, "%Y"),
    ("H", _YEAR + r"([-: ]?[HhSs])(?P<part>[12])", r"%Y\2%h"),
    ("H", r"([HhSs])(?P<part>[12])([-/ ]?)" + _YEAR, r"\1%h\3%Y"),
    ("Q", _YEAR + r"([-:/_. ]?[Qq])(?P<part>[1-4])", r"%Y\2%q"),
    ("Q", r"([Qq])(?P<part>[1-4])([-/ ]?)" + _YEAR, r"\1%q\3%Y"),
    ("M", _YEAR + r"([-:_ ]?[Mm]|[-/])" + _MONTH, r"%Y\2%m"),
    ("M", _MONTH + r"([-/])" + _YEAR, r"%m\2%Y"),
    ("M", r"(?P<year>1[5-9]\d\d|2[0-2]\d\d)(?P<part>1[0-2]|0[1-9])", "%Y%m"),
    ("7D", _YEAR + r"w(?P<part>5[0-2]|[1-4]\d|[1-9])", "%Yw%K"),  # Stata's 52 weeks from 1 January
    ("W", _YEAR + r"([-_ ]?[Ww])(?P<part>\d\d?)", r"%G\2%V"),
    ("D", _YEAR + r"(-?W)(?P<part>\d\d)(-?)(?P<day>[1-7])", r"%G\2%V\4%u"),
)
_MONTHS = {"Y": 12, "H": 6, "Q": 3, "M": 1}
# Fields that strftime lacks, or has on some systems only.
_FIELDS: dict[str, Callable[[pd.DatetimeIndex], pd.Index]] = {
    "%q": lambda dates: dates.quarter,
    "%h": lambda dates: (dates.month + 5) // 6,
    "%-m": lambda dates: dates.month,
    "%K": lambda dates: np.minimum((dates.day_of_year + 6) // 7, 52),
}
_NAMED_MONTHS = ("%b %Y", "%B %Y", "%b-%Y", "%B-%Y", "%Y %b", "%Y-%b", "%Y %B", "%b%Y", "%d%b%Y")
_LIKE_A_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b")
_CONVERT = "Convert it with pandas.to_datetime(..., format=...), in a format like '%m/%d/%y'"
_OFFSET = r"(?<=\d)(Z|[+-]\d\d:?\d\d)$"


class UnclearDates(ValueError):
    """These look like dates, but do not read as dates in exactly one way."""

    def __init__(self, reason: str, remedy: str = "Correct it, or drop the row") -> None:
        super().__init__(reason)
        self.remedy = remedy


def _start(length: str, match: re.Match[str] | None) -> date | None:
    if match is None:
        return None
    fields = match.groupdict()
    year, part = int(fields["year"]), int(fields.get("part", 1))
    if length in _MONTHS:
        return date(year, (part - 1) * _MONTHS[length] + 1, 1)
    if length == "7D":
        return date(year, 1, 1) + timedelta(weeks=part - 1)
    try:
        return date.fromisocalendar(year, part, int(fields.get("day", 1)))
    except ValueError:  # a week that the year does not have
        return None


def period_start(item: str) -> date | None:
    """The first day of one year, half, quarter, month or week, however it is spelled."""
    starts = (_start(length, re.fullmatch(pattern, item)) for length, pattern, _ in _PERIODS)
    return next(filter(None, starts), None)


def in_format(text: pd.Index, spelling: str, *, strict: bool = False) -> pd.DatetimeIndex:
    """Text in one format as dates of any century, with NaT for what is not in it.

    Unless ``strict``, ISO dates may differ in how much of the time they give.
    """
    form = "ISO8601" if spelling.startswith("%Y-%m-%d") and not strict else spelling
    words = text.isin(["now", "today"])  # pandas reads these under any format
    dates = pd.to_datetime(text.where(~words), format=form, errors="coerce", utc=True)
    dates = dates.tz_localize(None)
    if dates.unit != "ns" or not dates.hasnans:
        return dates
    # pandas 2 parses the years 1678 to 2261 only. The calendar repeats every 400 years.
    result = dates.to_numpy().astype("M8[us]")
    for row in np.flatnonzero(dates.isna()):
        year = re.search(r"(?<!\d)[12]\d{3}(?!\d)", text[row])
        if year and not 1678 <= int(year[0]) <= 2261:
            cycles = (int(year[0]) - 1800) // 400
            moved = text[row].replace(year[0], str(int(year[0]) - 400 * cycles), 1)
            day = pd.to_datetime([moved], format=form, errors="coerce", utc=True).tz_localize(None)
            result[row] = day.to_numpy()[0].astype("M8[us]") + np.timedelta64(146_097 * cycles, "D")
    return pd.DatetimeIndex(result)


def _all_or_labels(text: pd.Index, unread: np.ndarray, probe: str) -> bool:
    """Whether all of the text was read. If most of it was, the rest is a mistake."""
    if unread.any() and unread.mean() <= 0.5:
        raise UnclearDates(f"{text[unread][0]!r} does not read as a date like {probe!r}")
    return not unread.any()


def _periods(text: pd.Index, probe: str, known: str | None) -> tuple[pd.Index, str] | None:
    items = text.tolist()
    unread = None
    for length, pattern, spelling in _PERIODS:
        match = re.fullmatch(pattern, probe)
        if not match or (length == "7D" and "%G" in str(known)):
            continue
        found = [*map(re.compile(pattern).fullmatch, items)]
        if length in _MONTHS and all(found):
            years = np.array([int(item["year"]) for item in found if item]) - 1970
            parts = np.array([int(item["part"]) if length != "Y" else 1 for item in found if item])
            spelling = match.expand(spelling)
            if length == "H":
                return pd.PeriodIndex.from_ordinals(4 * years + 2 * parts - 2, freq="2Q"), spelling
            ordinals = years * (12 // _MONTHS[length]) + parts - 1
            if length == "M" and _unpadded([item["part"] for item in found if item], spelling):
                spelling = spelling.replace("%m", "%-m")
            return pd.PeriodIndex.from_ordinals(ordinals, freq=length), spelling
        dates = pd.DatetimeIndex(np.array([_start(length, item) for item in found], "M8[us]"))
        if not dates.hasnans:
            return dates.to_period("W") if length == "W" else dates, match.expand(spelling)
        unread = dates.isna()
    if unread is not None and not re.fullmatch(r"\d{6}", probe):  # six digits may be any label
        _all_or_labels(text, unread, probe)
    return None


def _unpadded(months: list[str], spelling: str) -> bool:
    """Whether January is 1, as in Stata's 1990m1, and not 01."""
    early = [month for month in months if int(month) < 10]
    return len(early[0]) == 1 if early else "m%m" in spelling


def _formats(probe: str) -> list[str]:
    """The formats in which ``probe`` is a date."""
    if re.fullmatch(r"[12]\d{3}-\d\d-\d\d", probe):
        return ["%Y-%m-%d"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas warns when the day cannot come first
        guesses = [guess_datetime_format(probe, dayfirst=first) for first in (False, True)]
    formats = [f for f in dict.fromkeys(guesses) if f and "%Y" in f and "%d" in f]
    formats = [f for f in formats if not re.match(r"%Y.?%d", f)]
    # May is both short and long, so the other rows must tell.
    formats += [f.replace("%B", "%b") for f in formats if "%B" in f and "may" in probe.lower()]
    return formats or [f for f in _NAMED_MONTHS if not in_format(pd.Index([probe]), f).hasnans]


def _parse(text: pd.Index, spelling: str, instants: bool) -> pd.DatetimeIndex:
    if "%z" not in spelling:
        return in_format(text, spelling)
    # Among daily or slower rows, midnights are calendar days whatever their offset.
    local = in_format(text.str.replace(_OFFSET, "", regex=True), spelling.replace("%z", ""))
    if not instants and (local == local.normalize()).all():
        return local
    return in_format(text, spelling).tz_localize("UTC")


def read_text(
    text: pd.Index, known: str | None, instants: bool = False
) -> tuple[pd.Index, str] | None:
    """The dates or periods in distinct strings, with their format; None if they are labels.

    ``known`` is the format of the training rows, which settles whether the day comes first.
    """
    text = text.str.strip()
    probe = text[len(text) // 2]
    if not re.search(r"\d", probe):
        return None
    periods = _periods(text, probe, known)
    if periods:
        return periods
    formats = _formats(probe)
    if not formats:
        if _LIKE_A_DATE.match(probe):
            raise UnclearDates(f"{probe!r} is no date with a four-digit year", _CONVERT)
        return None
    readings = {f: _parse(text, f, instants) for f in ([known] if known in formats else formats)}
    whole = [(dates, f) for f, dates in readings.items() if not dates.hasnans]
    if not whole:
        _all_or_labels(text, min((d.isna() for d in readings.values()), key=np.sum), probe)
        return None
    if not whole[0][0].equals(whole[-1][0]):
        example = text[whole[0][0] != whole[-1][0]][0]
        raise UnclearDates(
            f"{example!r} reads with the day first and with the month first",
            f"Convert it with pandas.to_datetime(..., format={whole[0][1]!r}), or with "
            f"format={whole[-1][1]!r}",
        )
    if len(whole) > 1:
        return whole[0][0], ""  # both orders agree here, so neither is established
    return whole[0]


def write_text(dates: pd.DatetimeIndex, spelling: str) -> pd.Index:
    """Dates in a format that ``read_text`` gave."""
    text = dates.strftime(re.sub("|".join(_FIELDS), "{}", spelling))
    for field, read in _FIELDS.items():
        if field in spelling:
            return pd.Index([item.format(n) for item, n in zip(text, read(dates), strict=True)])
    return text
