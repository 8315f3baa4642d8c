"""From a time key of any type to stamps, and the format that writes them back."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .date_format import DateFormat, Dates, describe_offset, is_stamped_by_its_end
from .frequency import from_alias
from .hints import Hints
from .numbers import read_numbers
from .periods import length_of, stacked
from .text import read_text

_FINER = {"s": 10**6, "ms": 10**3, "us": 1}
_PLAIN = DateFormat("datetime")


def holds_dates(values: pd.Index) -> bool:
    """Whether these are of a date type. Text and numbers are not."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.dtype.categories
    if values.dtype == object:
        return pd.api.types.infer_dtype(values) in ("date", "datetime", "period")
    return values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype)


def _read_date_objects(items: list[Any]) -> Dates:
    """Python's dates and datetimes, or pandas' periods."""
    if isinstance(items[0], pd.Period):
        examples = {item.freqstr: str(item) for item in items}
        if len(examples) > 1:
            raise stacked(*list(examples.values())[:2])
        return pd.PeriodIndex(items), DateFormat("period")
    if type(items[0]) is date:
        return pd.DatetimeIndex(np.array(items, "M8[us]")), DateFormat("date")
    zones = {str(getattr(item, "tzinfo", None)) for item in items}
    is_mixed = len(zones) > 1
    return pd.to_datetime(items, utc=is_mixed), replace(_PLAIN, mixed_offsets=is_mixed)


def _read_strings(text: pd.Index, hints: Hints) -> Dates | None:
    """Distinct strings that spell dates, or numbers that do."""
    found = read_text(text, hints)
    if found is None and "." in text[0] and text.str.fullmatch(r"\s*[12]\d{3}\.\d+\s*").all():
        decimal_years = read_numbers(text.astype(np.float64), hints)
        return decimal_years if isinstance(decimal_years, tuple) else None
    return found


def _read_objects(values: pd.Index, hints: Hints) -> Dates | None:
    """Dates among text or Python objects, each of which is read once however often it comes."""
    codes, distinct = values.factorize()
    if isinstance(values.dtype, pd.CategoricalDtype):
        distinct = distinct.astype(values.dtype.categories.dtype)
    content = pd.api.types.infer_dtype(distinct)
    found: Dates | None = None
    if holds_dates(distinct):
        found = _read_date_objects(distinct.tolist())
    elif content == "string":
        found = _read_strings(distinct.astype(object), hints)
    elif content in ("mixed-integer", "mixed"):  # as a spreadsheet gives 2010 beside "2010 Q1"
        found = _read_strings(pd.Index([str(item) for item in distinct], dtype=object), hints)
    return found and (found[0].take(codes), found[1])


def _period_stamps(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    """The last day of each period, or its start if it is shorter than a day."""
    if not is_stamped_by_its_end(periods):
        return periods.to_timestamp()
    codes, distinct = periods.factorize()
    days = distinct.asfreq("D", how="end").asi8.astype("M8[D]")
    return pd.DatetimeIndex(days.astype("M8[us]")[codes], copy=False)


def _in_unit(dates: pd.DatetimeIndex, unit: str | None) -> tuple[np.ndarray, str]:
    """Stamps in ``unit``; by default microseconds, unless the dates are finer."""
    stamps = dates.asi8
    if dates.unit == "ns" and unit != "ns":
        coarse = stamps // 1_000
        # Remainders are never negative, so one sum shows whether there are any.
        exact = (int(stamps.sum()) - 1_000 * int(coarse.sum())) % 2**64 == 0
        return (coarse, "us") if exact or unit else (stamps, "ns")
    if dates.unit == (unit or "us"):
        return stamps, dates.unit
    if unit == "ns" or max(-int(stamps.min()), int(stamps.max())) * _FINER[dates.unit] >= 2**63:
        return dates.as_unit(unit or "us").asi8, unit or "us"  # pandas names a date out of range
    return stamps * _FINER[dates.unit], "us"


def _several_a_day(stamps: np.ndarray, date_format: DateFormat) -> bool:
    """Whether the rows come more often than daily, to judge by a sample of them."""
    rate = from_alias(date_format.freq or "")
    if rate:
        return rate > 366
    sample = np.unique(np.append(stamps[:200], stamps[:: max(1, stamps.size // 200)]))
    if sample.size == 1:
        return bool(date_format.to_wall(sample)[0] % date_format.day)
    return bool((np.diff(sample) < 0.8 * date_format.day).any())


def _zone_doubts(wall: np.ndarray, given: DateFormat, known: DateFormat) -> tuple[str, ...]:
    """The doubt about rows that have a time zone when the training rows had none, or the reverse.

    ``wall`` are their clock times. There is no doubt where a zone cannot change their period.
    """
    if not known.intraday and not (wall % known.day).any():  # a midnight names its day
        return ()
    example = pd.Timestamp(wall[-1], unit=known.unit)
    if known.tz is None:
        return (
            f"The dates of X are in the time zone {given.tz}, but the training rows had none. They "
            f"are taken by their clock time there, such as {example}. To say which time is meant, "
            "convert them to the zone that the training rows were in, and drop the zone with "
            "tz_localize(None).",
        )
    same_day_from_utc = known.to_wall(wall) // known.day == wall // known.day
    if not known.intraday and same_day_from_utc.all():
        return ()
    return (
        f"The dates of X have no time zone, but the training rows were in {known.tz}. They are "
        f"taken as clock times there, such as {example}. Give them the zone that they are in, as "
        "with tz_localize('UTC').",
    )


def _length_doubts(stamp: int, given: DateFormat, known: DateFormat) -> tuple[str, ...]:
    """The doubt about rows that name longer or shorter periods than the training rows did."""
    length = length_of(given)
    known_length = length_of(known)
    if not length or not known_length or length == known_length:
        return ()
    return (
        f"Each date of X names a {length}, such as {given.name(stamp)!r}, but those of the "
        f"training rows named a {known_length}. Each row is placed at its last day. If the rows "
        "are of another frequency, filter them apart; if not, write their dates as in fit.",
    )


def _as_in_training(
    stamps: np.ndarray, given: DateFormat, known: DateFormat
) -> tuple[np.ndarray, DateFormat]:
    """The stamps of later rows in the training rows' time zone, and what is doubtful in that."""
    doubts = given.doubts + _length_doubts(stamps[-1], given, known)
    if str(given.tz) != str(known.tz):
        wall = given.to_wall(stamps)
        one_is_naive = given.tz is None or known.tz is None
        # Among daily or slower rows, a midnight names its day in any zone.
        name_days = not known.intraday and not (wall % given.day).any()
        if one_is_naive:
            doubts += _zone_doubts(wall, given, known)
        if one_is_naive or name_days:
            stamps = known.from_wall(wall)
    return stamps, replace(given, tz=known.tz, intraday=known.intraday, doubts=doubts)


def stamp_dates(
    dates: pd.Index, date_format: DateFormat, known: DateFormat | None
) -> tuple[np.ndarray, DateFormat]:
    """The stamps of timestamps or periods, in the unit and time zone of ``known``."""
    if known and known.kind == "count":
        raise ValueError("X has dates, but the training rows counted periods. Pass whole numbers.")
    if isinstance(dates, pd.PeriodIndex):
        kind = "year" if date_format.kind == "year" else "period"
        fields: dict[str, Any] = {"kind": kind, "freq": dates.freqstr}
        dates = _period_stamps(dates)
    else:
        fields = describe_offset(dates.freq)
    stamps, unit = _in_unit(dates, known.unit if known else None)
    date_format = replace(date_format, unit=unit, tz=dates.tz, resolution=dates.unit, **fields)
    if known:
        return _as_in_training(stamps, date_format, known)
    return stamps, replace(date_format, intraday=_several_a_day(stamps, date_format))


def has_missing(values: pd.Index) -> bool:
    """``hasnans``, without a mask as long as the rows where one pass will do."""
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        return values.size > 0 and values.asi8.min() == pd.NaT.value
    return not (isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu") and values.hasnans


def read_dates(
    values: pd.Index,
    known: DateFormat | None,
    *,
    counts: bool,
    freq: float | None = None,
    undated: bool = False,
) -> tuple[np.ndarray, DateFormat] | None:
    """The stamps of a time key and its format, or None if it holds labels.

    Whole numbers that are no dates count periods if ``counts``, and are labels otherwise. ``Hints``
    describes the other arguments.
    """
    if has_missing(values):
        missing = np.asarray(values.isna())
        is_time = counts or str(values.name).lower() == "year"
        if is_time or read_dates(values[~missing], known, counts=False, freq=freq, undated=undated):
            raise ValueError(
                f"Row {missing.argmax()} of X has no date. Give it one, or drop the row."
            )
        return None
    if values.size == 0:
        return None
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        return stamp_dates(values, _PLAIN, known)
    if isinstance(values.dtype, pd.CategoricalDtype) and values.categories.dtype.kind in "iuf":
        values = values.astype(values.categories.dtype)
    elif values.dtype == object and not isinstance(values[0], str | date):
        values = values.infer_objects()
    hints = Hints(values.name, known, counts, freq, undated)
    read = read_numbers if values.dtype.kind in "iuf" else _read_objects
    found = read(values, hints)
    if not isinstance(found, np.ndarray):
        return found and stamp_dates(*found, known)
    if known and known.kind != "count":
        raise ValueError(
            f"X's time key has whole numbers such as {found[-1]} that are not all dates, but the "
            "training rows had dates. Pass dates, written as they were in fit."
        )
    return found, DateFormat("count")
