"""From a time key of any type to stamps, and the format that writes them back."""

import re
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .date_format import DateFormat, describe_offset, is_stamped_by_its_end
from .frequency import from_alias
from .numbers import packing, read_decimal, read_packed
from .text import UnclearDates, read_text

_TIME_NAME = re.compile(r"(^|[ _.])(year|date|time|period|month|quarter|yyyymm(dd)?)$")
_FINER = {"s": 10**6, "ms": 10**3, "us": 1}
_PLAIN = DateFormat("datetime")

Dates = tuple[pd.Index, DateFormat]


def holds_dates(values: pd.Index) -> bool:
    """Whether these are of a date type. Text and numbers are not."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.dtype.categories
    if values.dtype == object:
        return pd.api.types.infer_dtype(values) in ("date", "datetime", "period")
    return values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype)


def _written(days: np.ndarray, spelling: str) -> Dates:
    return pd.DatetimeIndex(days.astype("M8[us]")), DateFormat("number", spelling=spelling)


def _from_whole(
    numbers: np.ndarray, name: str, known: DateFormat | None, counts: bool
) -> Dates | np.ndarray | None:
    low, high = int(numbers.min()), int(numbers.max())
    if name == "year" and low > 0 and high < 10_000:
        return pd.PeriodIndex.from_ordinals(numbers - 1970, freq="Y"), DateFormat("year")
    spelling = None if known and known.kind == "count" else packing(low, high)
    # A few row numbers in a run, such as 200001 to 200005, only look like months.
    meant = counts or known or _TIME_NAME.search(name) or high - low >= 88
    if spelling and meant:
        days = read_packed(numbers, spelling)
        if days is not None:
            return _written(days, spelling)
    return numbers if counts or name == "year" else None


def _from_numbers(
    values: pd.Index, known: DateFormat | None, counts: bool
) -> Dates | np.ndarray | None:
    """Dates; or whole numbers that count periods; or None for labels."""
    name = str(values.name).lower()
    if values.dtype.kind in "iu":
        numbered = isinstance(values, pd.RangeIndex) and values.step == 1
        if numbered and not (counts or known or _TIME_NAME.search(name)):
            return None
        return _from_whole(values.to_numpy(dtype=np.int64), name, known, counts)
    numbers = values.to_numpy(dtype=getattr(values.dtype, "numpy_dtype", values.dtype))
    if not np.isfinite(numbers).all():
        return None
    spelling = known.spelling if known and known.kind == "number" else None
    decimal = spelling is not None and not spelling.startswith("%Y%m")
    if not decimal and (numbers == np.floor(numbers)).all():
        return _from_whole(numbers.astype(np.int64), name, known, counts)
    found = read_decimal(numbers, spelling)
    meant = counts or known or _TIME_NAME.search(name)
    if found is None:
        if meant and numbers.min() >= 1_000 and numbers.max() < 3_000:
            raise UnclearDates(
                f"{numbers[len(numbers) // 2]} does not read as a decimal year like the others",
                "If it numbers quarters, write it as text such as '1960Q1'",
            )
        return None
    # Other measures have fractions too, so an index of another name must keep to modern months.
    likely = not found[1].startswith("days") and numbers.min() >= 1_700 and numbers.max() < 2_100
    return _written(*found) if meant or likely else None


def _from_objects(values: pd.Index, known: DateFormat | None, counts: bool) -> Dates | None:
    codes, distinct = values.factorize()
    if isinstance(values.dtype, pd.CategoricalDtype):
        distinct = distinct.astype(values.dtype.categories.dtype)
    if holds_dates(distinct):
        items = distinct.tolist()
        if isinstance(items[0], pd.Period):
            return pd.PeriodIndex(items)[codes], DateFormat("period")
        if type(items[0]) is date:
            return pd.DatetimeIndex(np.array(items, "M8[us]"))[codes], DateFormat("date")
        zones = {str(getattr(item, "tzinfo", None)) for item in items}
        return pd.to_datetime(items, utc=len(zones) > 1)[codes], _PLAIN
    if pd.api.types.infer_dtype(distinct) != "string":
        return None
    text = distinct.astype(object)
    found = read_text(text, known.spelling if known else None, bool(known and known.intraday))
    if found:
        return found[0][codes], DateFormat("datetime", spelling=found[1])
    if "." in text[0] and text.str.fullmatch(r"\s*[12]\d{3}\.\d+\s*").all():
        numbers = _from_numbers(text.astype(np.float64).rename(values.name), known, counts)
        if isinstance(numbers, tuple):
            return numbers[0][codes], numbers[1]
    return None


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
    zone = dates.tz
    fields.update(unit=unit, tz=zone, resolution=dates.unit)
    date_format = DateFormat(**vars(date_format) | fields)
    if known is None:
        return stamps, replace(
            date_format, intraday=_several_a_day(stamps, date_format)
        ) if zone else date_format
    if zone is None and known.tz is None:
        return stamps, date_format
    if str(zone) != str(known.tz):
        wall = date_format.to_wall(stamps)
        # Among daily or slower rows, a midnight names its day in any zone.
        if (
            zone is None
            or known.tz is None
            or not (known.intraday or (wall % date_format.day).any())
        ):
            stamps = known.from_wall(wall)
    return stamps, replace(date_format, tz=known.tz, intraday=known.intraday)


def has_missing(values: pd.Index) -> bool:
    """``hasnans``, without a mask as long as the rows where one pass will do."""
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        return values.size > 0 and values.asi8.min() == pd.NaT.value
    return not (isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu") and values.hasnans


def read_dates(
    values: pd.Index, known: DateFormat | None, *, counts: bool
) -> tuple[np.ndarray, DateFormat] | None:
    """The stamps of a time key, in the training rows' format if ``known``; None for labels.

    Whole numbers are years if they are named so, dates if they all read like 201501 or 20150131,
    and else periods if ``counts``.
    """
    if has_missing(values):
        missing = np.asarray(values.isna())
        years = str(values.name).lower() == "year"
        if years or counts or read_dates(values[~missing], known, counts=False):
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
    if values.dtype.kind in "iuf":
        found = _from_numbers(values, known, counts)
    else:
        found = _from_objects(values, known, counts)
    if not isinstance(found, np.ndarray):
        return found and stamp_dates(*found, known)
    if known and known.kind != "count":
        raise ValueError(
            f"X's time key has whole numbers such as {found[-1]} that are not all dates, but the "
            "training rows had dates. Pass dates, written as they were in fit."
        )
    return found, DateFormat("count")
