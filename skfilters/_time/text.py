"""Dates that are written as text. The one parser, for time keys and for files."""

import re
import warnings
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from .date_format import DateFormat, Dates, UnclearDates
from .hints import Hints
from .periods import labels_by_length, read_labels, split_label, stacked
from .short_years import read_short_years

# Formats that pandas does not guess: a named month with its year, and those of logs and cameras.
_OTHER_FORMATS = (
    *(f"{name}{gap}%Y" for gap in (" ", "-", "", "/", ", ") for name in ("%b", "%B")),
    *(f"%Y{gap}{name}" for gap in (" ", "-", "/", ", ") for name in ("%b", "%B")),
    *("%d%b%Y", "%d/%b/%Y:%H:%M:%S %z", "%Y:%m:%d %H:%M:%S"),
)
_LIKE_A_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b")
_WEEK_AND_DAY = re.compile(r"[12]\d{3}(-?W)\d\d(-?)[1-7]")
_CONVERT = "Convert it with pandas.to_datetime(..., format=...), in a format like '%m/%d/%y'"
_OFFSET = r"(?<=\d)(Z|[+-]\d\d:?\d\d)$"


def period_start(item: str) -> date | None:
    """The first day of one year, half, quarter, month or week, however it is spelled."""
    week_and_day = _WEEK_AND_DAY.fullmatch(item.upper())
    try:
        if week_and_day:
            return date.fromisoformat(week_and_day[0])
        found = _read_periods([item], Hints())
    except ValueError:  # a week that the year does not have
        return None
    if found is None:
        return None
    first = found[0][0]
    if isinstance(first, pd.Period):
        first = first.asfreq("D", how="start")
    return date(first.year, first.month, first.day)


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


def _refuse_strays(strays: Sequence[str], n_texts: int, example: str) -> None:
    """Where most of the text reads as dates, the rest is a mistake. Otherwise all are labels."""
    if 2 * len(strays) <= n_texts:
        raise UnclearDates(f"{strays[0]!r} does not read as a date like {example!r}")


def _read_periods(texts: list[str], hints: Hints) -> Dates | None:
    """Distinct labels such as "1990Q1" as periods of one length."""
    by_length = labels_by_length(texts, hints)
    if not by_length:
        return None
    examples = [labels[0].text for labels in by_length.values()]
    read = {label.text for labels in by_length.values() for label in labels}
    strays = [text for text in texts if text not in read]
    if len(by_length) > 1 and len(strays) < len(read):
        raise stacked(*examples[:2])
    if not strays:
        [(length, labels)] = by_length.items()
        in_order = {label.text: label for label in labels}
        return read_labels([in_order[text] for text in texts], length, hints)
    if re.fullmatch(r"\d{6}", examples[0]):  # six digits may be any label
        return None
    for stray in strays[0], strays[len(strays) // 2]:
        if _formats(stray):
            raise stacked(examples[0], stray)
    _refuse_strays(strays, len(texts), examples[0])
    return None


def _formats(probe: str) -> list[str]:
    """The formats in which ``probe`` is a date."""
    if re.fullmatch(r"[12]\d{3}-\d\d-\d\d", probe):
        return ["%Y-%m-%d"]
    week_and_day = _WEEK_AND_DAY.fullmatch(probe)
    if week_and_day:
        return [week_and_day.expand(r"%G\1%V\2%u")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas warns when the day cannot come first
        guesses = [guess_datetime_format(probe, dayfirst=first) for first in (False, True)]
    formats = [f for f in dict.fromkeys(guesses) if f and "%Y" in f and "%d" in f]
    formats = [f for f in formats if not re.match(r"%Y.?%d", f)]
    # May is both short and long, so the other rows must tell.
    formats += [f.replace("%B", "%b") for f in formats if "%B" in f and "may" in probe.lower()]
    return formats or [form for form in _OTHER_FORMATS if _is_in_format(probe, form)]


def _is_in_format(probe: str, spelling: str) -> bool:
    try:
        datetime.strptime(probe, spelling)
    except ValueError:
        return False
    return True


def _parse(text: pd.Index, spelling: str, instants: bool) -> pd.DatetimeIndex:
    if "%z" not in spelling:
        return in_format(text, spelling)
    # Among daily or slower rows, midnights are calendar days whatever their offset.
    local = in_format(text.str.replace(_OFFSET, "", regex=True), spelling.replace("%z", ""))
    if not instants and (local == local.normalize()).all():
        return local
    return in_format(text, spelling).tz_localize("UTC")


def _refuse_periods_among_dates(text: pd.Index, unread: np.ndarray, probe: str) -> None:
    """Refuse years or quarters among days or named months. pandas reads "2010" as 1 January."""
    suspects = text[unread | (np.array([len(item) for item in text]) <= len("2010-01"))]
    for labels in labels_by_length(suspects[:1_000].tolist(), Hints()).values():
        raise stacked(labels[0].text, probe)


def _read_days(text: pd.Index, probe: str, known: DateFormat | None) -> Dates | None:
    """Distinct days or instants, in a format that ``probe``, one of them, has."""
    formats = _formats(probe)
    if not formats:
        if _LIKE_A_DATE.match(probe):
            lacks = "a known format" if re.search(r"\d{4}", probe) else "a four-digit year"
            raise UnclearDates(f"{probe!r} is no date with {lacks}", _CONVERT)
        return None
    if known and known.spelling in formats:  # it settles whether the day comes first
        formats = [str(known.spelling)]
    instants = bool(known and known.intraday)
    readings = {spelling: _parse(text, spelling, instants) for spelling in formats}
    unread = min((dates.isna() for dates in readings.values()), key=np.sum)
    _refuse_periods_among_dates(text, unread, probe)
    if unread.any():
        _refuse_strays(text[unread].tolist(), len(text), probe)
        return None

    spellings = [spelling for spelling, dates in readings.items() if not dates.hasnans]
    dates = readings[spellings[0]]
    differ = dates != readings[spellings[-1]]
    if differ.any():
        raise UnclearDates(
            f"{text[differ][0]!r} reads with the day first and with the month first",
            f"Convert it with pandas.to_datetime(..., format={spellings[0]!r}), or with "
            f"format={spellings[-1]!r}",
        )
    # Where both orders give the same dates, neither is established.
    spelling = spellings[0] if len(spellings) == 1 else ""
    mixed_offsets = dates.tz is not None and text.str.extract(_OFFSET, expand=False).nunique() > 1
    return dates, DateFormat("datetime", spelling=spelling, mixed_offsets=mixed_offsets)


def read_text(text: pd.Index, hints: Hints) -> Dates | None:
    """The dates or periods in distinct strings, with their format; None if they are labels."""
    texts = [item.strip() for item in text.tolist()]
    text = pd.Index(texts, dtype=object)
    probe = text[len(text) // 2]
    if not re.search(r"\d", probe):
        return None
    found = _read_periods(texts, hints) if split_label(probe) else None
    return found or read_short_years(text, hints.known) or _read_days(text, probe, hints.known)
