"""Doubts about a table in which no dates were read, but which seems to have time somewhere.

Time may lie in an index that was not understood, in a column, or across the columns' names. Each
is judged by a sample, so the cost does not grow with the table.
"""

import re
from collections.abc import Hashable
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from .._time import DateFormat, read_dates
from .._time.hints import names_a_count, names_time, role_of
from .._time.numbers import unix_unit
from .._time.parts import make_a_date
from .._time.text import period_start
from .frames import Frame, PandasFrame

_SAMPLE = 40
_YEAR = r"(1[7-9]|20)\d\d|2100"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
# A year as the World Bank, the IMF or R heads it; or a day, or a named month.
_HEADING = re.compile(
    rf"(?i)(x|y|yr|fy|f|year)?[ _]?({_YEAR})(\.0| \[yr\d+\])?"
    r"|\d{1,4}([-/.])\d\d?\5\d{1,4}([ t].*)?"
    rf"|({_YEAR})(0[1-9]|1[0-2])[0-3]\d"
    rf"|{_MONTH}[a-z]*[- ]\d\d(\d\d)?"
)
# What text that tells the time holds somewhere, whatever its spelling.
_SIGNS_OF_TIME = re.compile(
    rf"(?<![0-9])({_YEAR})(?!\d)"  # a year
    rf"|^({_YEAR})[0-5]\d([0-3]\d)?[-_ t]?(\d\d){{0,3}}$"  # a year with more digits behind it
    r"|^1\d{9}(\d{3}){0,3}$"  # a Unix time
    rf"|(?<![a-z]){_MONTH}(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?(?![a-z])"
    r"|\d\d?[:h]\d\d\b"  # a time of day
    r"|^\d\d?[-/.]\d\d?[-/.]\d\d\b|^\d\d[-/]\d\d$"  # a date with a two-digit year
    r"|\bq[1-4]\W?\d\d\b|\b[1-4]q\d\d\b|\b\d\d\W?q[1-4]\b",  # a quarter with one
    re.IGNORECASE,
)
# Such as "INV-2019-0042", whose number is too long for a part of a year.
_SERIAL_NUMBER = re.compile(r"[^\W\d]+\W?\d{4}\W\d{4,}")
# An unnamed index mostly numbers rows, so its numbers look like years only within this range.
_RECENT_YEARS = (1_800, 2_040)
# The years 1950 to 2050, as spreadsheets and as astronomers count days.
_SERIAL_DAYS = (18_264, 54_789)
_JULIAN_DAYS = (2_433_282, 2_469_807)
_DAYS_OF_PERIODS = (7, 30, 30.5, 31, 91, 91.5, 92, 365, 365.5)


def unread_index_doubt(reason: str, remedy: str) -> str:
    """The message for an index that looks like time, but was not read as time."""
    return (
        f"The index of X is taken as labels, and its rows in the order given, since {reason}. "
        f"{remedy}. If the rows are consecutive periods in order, X.reset_index(drop=True) says so."
    )


def later_labels_doubts(stamps: np.ndarray, date_format: DateFormat) -> tuple[str, ...]:
    """The doubt about labels that spell these dates, after a fit that saw no dates.

    There is none if the dates would leave the rows where they are.
    """
    disorder = _disorder(stamps) if stamps.size > 1 else None
    absent_dates_count = disorder and np.median(np.diff(stamps)) >= 7 * date_format.day
    if disorder is None or (disorder == "leave gaps" and not absent_dates_count):
        return ()
    return (
        "The index of X is taken as labels, and its rows in the order given, since the training "
        f"rows had no dates. But the labels read as dates, which {disorder}. Fit again on rows "
        "with such an index, or sort X and add a row of NaN for each gap.",
    )


def _spread(n_rows: int, n_wanted: int) -> np.ndarray:
    """At most ``n_wanted`` positions, evenly spread over the rows."""
    return np.linspace(0, n_rows - 1, min(n_rows, n_wanted)).astype(int)


def _disorder(numbers: np.ndarray) -> str | None:
    """What keeps numbers from being consecutive periods in order, if anything does."""
    steps = np.diff(numbers)
    if (steps < 0).any():
        return "are out of order"
    if (steps == 0).any():
        return "repeat"
    return "leave gaps" if steps.max() > 1.5 * np.median(steps[:1_000]) else None


def _time_in_numbers(sample: np.ndarray) -> str | None:
    """The kind of time that numbers look like, if any."""
    low = sample.min()
    high = sample.max()
    if _RECENT_YEARS[0] <= low and high <= _RECENT_YEARS[1]:
        return "years" if (sample == np.floor(sample)).all() else "years with a period's number"
    for scale, n_parts in (10, 4), (100, 53), (1_000, 366):
        if sample.size >= 8 and _RECENT_YEARS[0] <= low / scale and high / scale < _RECENT_YEARS[1]:
            years, parts = np.divmod(sample, scale)
            if np.ptp(years) > 0 and parts.min() >= 1 and parts.max() <= n_parts:
                return "years with a period's number"
    return "Unix times" if unix_unit(low, high) else None


def _time_without_a_year(sample: np.ndarray) -> str | None:
    """The kind of time that numbers may be, though no four digits of theirs are a year."""
    low = sample.min()
    high = sample.max()
    if _SERIAL_DAYS[0] <= low and high <= _SERIAL_DAYS[1]:
        return "spreadsheet dates"
    if (sample != np.floor(sample)).any():
        return "Julian days" if _JULIAN_DAYS[0] <= low and high <= _JULIAN_DAYS[1] else None
    month, day = (sample // 100 % 100, sample % 100) if high >= 10_000 else (sample % 100, 1)
    in_calendar = np.all((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31))
    is_packed = in_calendar and sample.size >= 12 and high - low > 70 and high < 10**6
    return "dates with a short year" if is_packed else None


def _keep_a_calendar(numbers: np.ndarray, kind: str) -> bool:
    """Whether numbers of a kind of ``_time_without_a_year`` lie as dates do, and no row numbers."""
    if kind == "dates with a short year":
        return True
    steps = np.diff(np.sort(numbers))
    usual = np.median(steps)
    is_even = usual > 0 and (np.abs(steps - usual) <= 0.11 * usual).mean() > 0.9
    are_whole = (numbers == np.floor(numbers)).all()
    return bool(is_even and (not are_whole or usual in _DAYS_OF_PERIODS))


def _tick_like_a_clock(numbers: np.ndarray) -> bool:
    """Whether numbers run backwards, or lie about evenly once they are sorted. Ids seldom do."""
    if (np.diff(numbers) < 0).all():
        return True
    steps = np.diff(np.sort(numbers))
    usual = np.median(steps)
    return bool((np.abs(steps - usual) <= 0.25 * usual).mean() > 0.6)


def _rises_by_one(index: pd.Index) -> bool:
    """Whether this is a run of whole numbers. pandas remembers the answers that this needs."""
    rising = index.dtype.kind in "iu" and index.is_monotonic_increasing and index.is_unique
    return bool(rising and int(index[-1]) - int(index[0]) == len(index) - 1)


def _numbers_doubt(index: pd.Index) -> str | None:
    """Numbers or durations are doubtful only if taking them as time would change the result."""
    if len(index) < 4 or _rises_by_one(index):
        return None
    is_duration = index.dtype.kind == "m"
    is_time = is_duration or names_time(index.name)
    sample = index[_spread(len(index), _SAMPLE)].dropna()
    kind = None if is_duration or sample.empty else _time_in_numbers(sample.to_numpy(np.float64))
    # Some kinds of time look much like labels, so only rows out of order are worth a doubt.
    vague_kind = None
    if not (kind or is_duration or sample.empty or index.is_monotonic_increasing):
        vague_kind = _time_without_a_year(sample.to_numpy(np.float64))
    if not (is_time or kind or vague_kind):
        return None
    numbers = index.dropna().to_numpy().astype(np.float64)
    if numbers.size < 4 or not np.isfinite(numbers).all():
        return None
    if kind == "Unix times" and not (is_time or _tick_like_a_clock(numbers)):
        return None
    if vague_kind and _keep_a_calendar(numbers, vague_kind):
        kind = vague_kind
    disorder = _disorder(numbers)
    if disorder is None or not (is_time or kind):
        return None
    remedies = {
        "years": "If they are years, say so with X.rename_axis('year')",
        "Unix times": "If they are Unix times, say so with X.rename_axis('timestamp')",
        "years with a period's number": "Write them as text such as '2020Q1' or '2020-W01'",
        "spreadsheet dates": (
            "If they are, convert them with pandas.to_datetime(..., unit='D', origin='1899-12-30')"
        ),
    }
    sort = "Give X dates, or sort it with X.sort_index() and add a row of NaN for each gap"
    reason = f"its values, such as {index[len(index) // 2]}, were not read as dates"
    return unread_index_doubt(
        f"{reason}. But they look like {kind or 'time'}, and {disorder}",
        remedies.get(kind or "", sort),
    )


def _number_rows(labels: list[str], positions: np.ndarray) -> bool:
    """Whether labels such as "wave 7" differ in one number only, which rises with the row."""
    stems = {re.sub(r"\d+", "#", label) for label in labels}
    if len(stems) > 1 or stems.pop().count("#") != 1:
        return False
    numbers = np.array([float(re.sub(r"\D", "", label)) for label in labels])
    slopes = np.diff(numbers) / np.diff(positions)
    return bool((slopes > 0).all() and (slopes == slopes[:1]).all())


def _may_be_months(labels: list[str]) -> bool:
    """Whether labels are like "janv.-04": twelve words, each with two-digit years."""
    matches = [re.fullmatch(r"([^\W\d]+)\W{1,2}\d\d", label) for label in labels]
    words = {match[1] for match in matches if match}
    return all(matches) and len(words) == 12


def _text_doubt(index: pd.Index) -> str | None:
    """Text is doubtful if most of it holds a year, a month's name or a time of day."""
    positions = _spread(len(index), _SAMPLE)
    labels = [str(label).strip() for label in index[positions]]
    if all(re.fullmatch(r"\d{4,6}", label, re.ASCII) for label in labels):
        doubt = _numbers_doubt(pd.Index(pd.to_numeric(index.astype(str), errors="coerce")))
        if doubt:
            return doubt
    dated = [label for label in labels if _SIGNS_OF_TIME.search(label)]
    mostly_dated = 2 * len(dated) > len(labels) and not _SERIAL_NUMBER.fullmatch(dated[0])
    first_labels = [str(label) for label in index[:200]]
    if not (mostly_dated or names_time(index.name) or _may_be_months(first_labels)):
        return None
    if _number_rows(labels, positions):
        return None
    example = (dated or labels)[len(dated) // 2]
    return unread_index_doubt(
        f"its values, such as {example!r}, look like time but were not read as dates",
        "Convert them with pandas.to_datetime(..., format=...), or write all of them in one way, "
        "such as '2020-01-31' or '2020Q1'",
    )


def _index_doubt(index: pd.Index | None) -> str | None:
    if index is None or names_a_count(index.name):
        return None
    return _numbers_doubt(index) if index.dtype.kind in "iufm" else _text_doubt(index)


def _is_a_date(name: Hashable) -> bool:
    if isinstance(name, tuple):
        return any(map(_is_a_date, name))
    if isinstance(name, date | pd.Period | np.datetime64):
        return True
    text = str(name).strip()
    return bool(_HEADING.fullmatch(text) or (len(text) > 4 and period_start(text)))


def _names_doubt(frame: Frame, names: pd.Index | list[Hashable]) -> str | None:
    """The doubt about a table whose time runs across its columns."""
    example = names[len(names) // 2]
    if len(names) < 3 or not _is_a_date(example):
        return None
    sample = [names[i] for i in _spread(len(names), 12)]
    # Columns numbered from 0 pass through the years too.
    if sum(map(_is_a_date, sample)) < max(3, 0.7 * len(sample)):
        return None
    return (
        f"The columns of X are named like dates, such as {str(example)!r}, but each column is "
        f"filtered as a series, down the rows. If time runs across, pass {frame.reword('X.T')}; "
        "if not, give the rows dates or pass numpy.asarray(X)."
    )


def _format_of_column(frame: Frame, position: int) -> DateFormat | None:
    """The format of a column of numbers that would be dates as an index."""
    values = frame.column(position)
    if values.dtype.kind in "iuf":
        with suppress(ValueError):
            found = read_dates(values[_spread(len(values), _SAMPLE)].dropna(), None, counts=False)
            return found[1] if found else None
    return None


def _time_column(frame: Frame, names: pd.Index | list[Hashable]) -> tuple[str, DateFormat] | None:
    """A column named "year"; or one near either edge, where keys lie, that is plainly time."""
    for name in "year", "Year", "YEAR":
        if name in names:
            return name, DateFormat("year")
    positions = range(len(names))
    for position in sorted({*positions[:4], *positions[-2:]}):
        date_format = _format_of_column(frame, position) if names_time(names[position]) else None
        if date_format:
            return str(names[position]), date_format
    return None


def _how_to_date(frame: Frame, name: str, date_format: DateFormat) -> str:
    """The step that dates a table by its column ``name``."""
    parts = [other for other in frame.names or [] if role_of(other) and len(str(other)) > 1]
    has_parts = name in parts and make_a_date(parts)
    if isinstance(frame, PandasFrame):
        return f"use X.set_index({parts if has_parts else name!r})"
    if has_parts:
        return f"replace {parts} with one column of a date type"
    if frame.kind.startswith("polars") and date_format.kind == "year":
        return f"use X.with_columns(pl.date({name!r}, 1, 1).alias({name!r}))"
    if frame.kind.startswith("polars") and date_format.is_unix:
        unit = str(date_format.spelling).split(":")[1]
        return f"use X.with_columns(pl.from_epoch({name!r}, time_unit={unit!r}))"
    return "convert it to a date type"


def _column_doubt(frame: Frame, names: pd.Index | list[Hashable]) -> str | None:
    """The doubt about a column of years, or of other dates that are numbers."""
    found = _time_column(frame, names)
    if found is None:
        return None
    return (
        f"X has no dates, and its column {found[0]!r} is filtered like any other. To date the "
        f"rows by it, {_how_to_date(frame, *found)}."
    )


def unread_time_doubts(frame: Frame) -> tuple[str, ...]:
    """Messages about each place where a table without dates seems to have time."""
    doubts = [_index_doubt(frame.index)]
    # A wide pandas table's names are not worth making a list of.
    names = frame.native.columns if isinstance(frame, PandasFrame) else frame.names
    if names is not None:
        doubts += [_names_doubt(frame, names), _column_doubt(frame, names)]
    return tuple(doubt for doubt in doubts if doubt)
