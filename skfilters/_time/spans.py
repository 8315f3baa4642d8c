"""The parameter ``exclude``: from dates as users write them to spans of a table's stamps."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from .date_format import DateFormat
from .hints import Hints
from .reading import read_dates, stamp_dates
from .text import read_text

#: A date in a built-in type.
End = str | int | float
#: Closed ranges of dates. A single date is both ends of its range.
Ranges = tuple[tuple[End, End], ...]

_EXAMPLE = '["2020-04", ("2021-01", "2021-03")]'
_YEAR_FIRST = re.compile(r"\d{4}(-?Q\d|-\d\d?(-\d\d?([ T].*)?)?)?")
_SECOND = 10**9
# Stamps beyond this are before or after all rows, and cannot be given a time zone.
_FURTHEST = 9 * 10**18


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _instant(moment: datetime) -> str:
    """A moment as text, with decimals, so that it is not read as a whole second."""
    has_nanoseconds = getattr(moment, "nanosecond", 0)
    return moment.isoformat(timespec="nanoseconds" if has_nanoseconds else "microseconds")


def _as_built_in(value: Any, is_last: bool) -> End:
    if isinstance(value, str) and value.strip():
        return str(value).strip()
    if isinstance(value, pd.Period):
        return str(value.asfreq("s", how="end" if is_last else "start"))
    if isinstance(value, datetime) and value is not pd.NaT:
        return _instant(value)
    if isinstance(value, date | np.datetime64) and not pd.isna(value):
        return str(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float | np.floating) and np.isfinite(value):
        return float(value)
    raise ValueError(
        f"exclude must list dates and pairs of dates, such as {_EXAMPLE}; it holds {value!r}."
    )


def read_ranges(exclude: Any) -> Ranges:
    """Check the parameter, as far as can be done without a table, and give it in built-in types."""
    if exclude is None:
        return ()
    if isinstance(exclude, tuple) and len(exclude) == 2 and not any(map(_is_list, exclude)):
        raise ValueError(
            f"exclude={exclude!r} may mean a range or two dates. Pass [{exclude!r}] for the "
            f"range, or {list(exclude)!r} for the two dates."
        )
    is_collection = _is_list(exclude) and hasattr(exclude, "__len__")
    ranges = []
    for item in exclude if is_collection else [exclude]:
        is_pair = isinstance(item, tuple | list | np.ndarray) and len(item) == 2
        first, last = item if is_pair else (item, item)
        ranges.append((_as_built_in(first, is_last=False), _as_built_in(last, is_last=True)))
    return tuple(ranges)


def _stamp_of_key(end: End, date_format: DateFormat) -> int | None:
    """The stamp of a date that is written as the table writes its own; else None."""
    if date_format.kind == "count":
        return int(end) if not isinstance(end, str) and end == int(end) else None
    has_own_keys = date_format.spelling is not None or date_format.kind == "period"
    if not has_own_keys:
        return None
    found: tuple[np.ndarray, DateFormat] | None
    try:
        if date_format.spelling is None:
            period = pd.PeriodIndex([str(end)], freq=date_format.freq)
            found = stamp_dates(period, date_format, date_format)
        else:
            found = read_dates(pd.Index([end]), date_format, counts=True)
    except (ValueError, OverflowError):
        return None
    if found is None:
        return None
    stamp = int(found[0][0])
    is_spelled_alike = date_format.name(stamp) == str(end)
    is_unpadded = date_format.spelling is not None and found[1].spelling == date_format.spelling
    is_partial = _YEAR_FIRST.fullmatch(str(end))
    return stamp if is_spelled_alike or (is_unpadded and not is_partial) else None


def _from_wall(nanoseconds: int, date_format: DateFormat) -> int:
    """The stamp at which the table's clock shows a time."""
    stamp = nanoseconds if date_format.unit == "ns" else nanoseconds // 1_000
    if date_format.tz is None or abs(nanoseconds) >= _FURTHEST:
        return stamp
    return int(date_format.from_wall(np.array([stamp]))[0])


def _span_of_period(period: pd.Period, date_format: DateFormat) -> tuple[int, int]:
    first = period.asfreq("s", how="start").ordinal * _SECOND
    stop = (period.asfreq("s", how="end").ordinal + 1) * _SECOND
    return _from_wall(first, date_format), _from_wall(stop, date_format)


def _period_of_text(text: str, date_format: DateFormat) -> pd.Period:
    """The period that a partial string names.

    pandas finds a date in almost any text, such as the year 1 in "Apr-20". So text in a form other
    than ISO's must first pass the reader of time keys.
    """
    if _YEAR_FIRST.fullmatch(text):
        return pd.Period(text)
    if re.fullmatch(r"[^\W\d]{3,}\W*[0-3]\d", text):
        raise ValueError("its number may be a day or a year; write the year with four digits")
    found = read_text(pd.Index([text], dtype=object), Hints())
    if found is None:
        raise ValueError("it is no date")
    period = found[0][0]
    # Bare numbers may count months or quarters, and a fiscal year may start in any month.
    has_letters = re.search("[A-Za-z]", text)
    if not isinstance(period, pd.Period) or not has_letters or period.freqstr.startswith("Y"):
        return pd.Period(text)
    has_quarters = date_format.kind == "period" and str(date_format.freq).startswith("Q")
    if has_quarters and period.freqstr.startswith("Q"):  # the table's own may be fiscal
        return pd.Period(str(period), date_format.freq)
    return period


def _span_of_text(text: str, date_format: DateFormat) -> tuple[int, int]:
    """The first stamp that a partial string covers, and the one after its last."""
    period = _period_of_text(text, date_format)
    if period.year == 1 and "0001" not in text:  # pandas' stand-in for a year that is not given
        raise ValueError("it has no year; list each year's date")
    if not re.search(r"\d:\d", text):
        return _span_of_period(period, date_format)

    moment = pd.Timestamp(text)
    if moment.tz is not None and date_format.tz is None:
        raise ValueError("it has a time zone, but the dates of X have none")
    if not date_format.intraday and moment == moment.normalize():  # a midnight names its day
        return _span_of_period(period.asfreq("D"), date_format)
    has_decimals = re.search(r":\d\d\.\d", text)
    if moment.tz is None and not has_decimals:
        return _span_of_period(period, date_format)
    stamp = int(stamp_dates(pd.DatetimeIndex([moment]), date_format, date_format)[0][0])
    return stamp, stamp + 1


def _span_of(end: End, date_format: DateFormat) -> tuple[int, int]:
    stamp = _stamp_of_key(end, date_format)
    if stamp is not None and date_format.kind == "period":
        period = date_format.periods(np.array([stamp]))[0]
        return _span_of_period(period, date_format)
    if stamp is not None:
        return stamp, stamp + 1
    if date_format.kind == "count":
        raise ValueError(
            f"exclude holds {end!r}, but X has no dates: its time key counts periods. Pass whole "
            "numbers, as that key has them."
        )
    is_fiscal = re.search("%n|fy|fiscal", date_format.spelling or "", re.IGNORECASE)
    if is_fiscal:
        raise ValueError(
            f"exclude holds {end!r}, but X counts fiscal years, and does not say in which month "
            "they start. Write the dates as X does."
        )
    reason = "it is no year"
    if isinstance(end, str) or (end == int(end) and 1000 <= end <= 9999):
        try:
            return _span_of_text(end if isinstance(end, str) else str(int(end)), date_format)
        except (ValueError, OverflowError) as error:
            reason = str(error)
    raise ValueError(
        f"exclude holds {end!r}, which cannot be read as a date of X ({reason}). Write dates as X "
        f"does, or as in {_EXAMPLE}."
    )


def _stamp_of_period(stamp: int, date_format: DateFormat) -> int:
    """In a table of periods, the stamp of the one that holds a moment."""
    if date_format.kind not in ("period", "year") or abs(stamp) >= _FURTHEST:
        return stamp
    period = date_format.periods(np.array([stamp]))
    return int(stamp_dates(period, date_format, date_format)[0][0])


def _in_range(stamp: int) -> int:
    return max(-_FURTHEST, min(stamp, _FURTHEST))


def edges_of(ranges: Ranges, date_format: DateFormat | None) -> tuple[int, ...]:
    """The stamps at which excluded spans start and stop, by turns. A span lacks its stop.

    A timestamp is excluded if it lies in a range, and a period if any of it does, as in ``loc``.
    """
    if not ranges:
        return ()
    if date_format is None:
        raise ValueError(
            f"exclude holds {ranges[0][0]!r}, but X has no dates. Give X a dated index or a column "
            "of dates, or leave exclude out."
        )
    spans = []
    for first, last in ranges:
        start = _span_of(first, date_format)[0]
        stop = _span_of(last, date_format)[1]
        if start >= stop:
            raise ValueError(
                f"The range ({first!r}, {last!r}) in exclude runs backwards. Give the earlier date "
                "first."
            )
        first_stamp = _stamp_of_period(start, date_format)
        last_stamp = _stamp_of_period(stop - 1, date_format)
        spans.append((_in_range(first_stamp), _in_range(last_stamp + 1)))

    edges: list[int] = []
    for start, stop in sorted(spans):
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], stop)
        else:
            edges += [start, stop]
    return tuple(edges)


def is_excluded(stamps: np.ndarray, edges: tuple[int, ...]) -> np.ndarray:
    """Which stamps lie in the spans that ``edges_of`` gave."""
    return np.searchsorted(edges, stamps, "right") % 2 == 1
