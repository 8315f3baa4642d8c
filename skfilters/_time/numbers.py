"""Dates that are written as numbers: 2015, 201501, 20150131, 1960.25 and Unix times.

Most numbers are no dates. They are read as dates only where their values, the key's name or the
training rows say so.
"""

import numpy as np
import pandas as pd

from .civil import first_days, months_of, nearest
from .date_format import DateFormat, Dates, UnclearDates
from .hints import Hints, names_a_count, names_time, units_in
from .periods import MODERN_YEARS, stacked
from .writing import UNIX_UNITS, UNROUNDED

# Unix times from 1979 to 2103, in seconds. Smaller numbers are more often something else.
_UNIX_SECONDS = (3e8, 4.2e9)
# Dates packed into one number: the digits after the year, and the years that are plausible.
_PACKED = {
    "%Y%m": (2, 1_500, 2_299),
    "%Y%m%d": (4, 1_500, 2_299),
    "%Y%m%d%H": (6, 1_900, 2_099),
    "%Y%m%d%H%M": (8, 1_900, 2_099),
    "%Y%m%d%H%M%S": (10, 1_900, 2_099),
}


def days_from_fields(year: np.ndarray, month: np.ndarray, day: np.ndarray | int) -> np.ndarray:
    """The days with these fields, as dates; NaT where there is none."""
    months = (year - 1970) * 12 + month - 1
    days = first_days(months) + day - 1
    real = (month >= 1) & (month <= 12) & (months_of(days) == months)
    return np.where(real, days.view("M8[D]"), np.datetime64("NaT"))


def _is_time(hints: Hints) -> bool:
    """Whether anything but its values says that the key holds time."""
    return hints.counts or hints.known is not None or names_time(hints.name)


def _written(dates: np.ndarray, spelling: str) -> Dates:
    return pd.DatetimeIndex(dates.astype("M8[us]")), DateFormat("number", spelling=spelling)


def _may_guess(hints: Hints) -> bool:
    """Whether numbers may be dates by their size: not if the training rows' were none."""
    counted = hints.known is not None and hints.known.kind == "count"
    return not (counted or hints.undated or names_a_count(hints.name))


def _are_years(low: int, high: int, hints: Hints) -> bool:
    """Whether whole numbers from ``low`` to ``high`` are years."""
    if str(hints.name).lower() == "year":
        return low > 0 and high < 10_000
    if hints.known and hints.known.kind == "year":
        # An index that has lost its years counts its rows from 0.
        return low >= (0 if hints.counts else 1_000) and high < 10_000
    faster = hints.freq is not None and hints.freq > 1
    if hints.name is None or faster or not _may_guess(hints):
        return False
    units = units_in(hints.name)
    if "year" in units:
        return low >= 1_000 and high < 3_000
    return not units and MODERN_YEARS[0] <= low and high <= MODERN_YEARS[1]


def _unpack(numbers: np.ndarray, n_digits: int) -> np.ndarray:
    """Numbers such as 201501, with so many digits after the year, as dates; NaT for others."""
    year = numbers // 10**n_digits
    given = [numbers // 10**power % 100 for power in range(n_digits - 2, -1, -2)]
    month, day, hour, minute, second = given + [1, 1, 0, 0, 0][len(given) :]
    seconds = np.asarray(3_600 * hour + 60 * minute + second).astype("m8[s]")
    on_the_clock = (hour < 24) & (minute < 60) & (second < 60)
    return np.where(
        on_the_clock, days_from_fields(year, month, day) + seconds, np.datetime64("NaT")
    )


def _read_packed(numbers: np.ndarray, low: int, high: int, hints: Hints) -> Dates | None:
    """Whole numbers such as 201501 as dates, or None unless all of them are."""
    known = hints.known
    if hints.name == "count" or (known and (known.kind == "count" or known.is_unix)):
        return None
    # A few row numbers in a run, such as 200001 to 200005, only look like months.
    if high - low < 88 and not _is_time(hints):
        return None
    for spelling, (n_digits, first_year, last_year) in _PACKED.items():
        if n_digits > 4 and not _may_guess(hints):
            break
        if first_year <= low // 10**n_digits and high // 10**n_digits <= last_year:
            codes, distinct = pd.factorize(numbers)
            dates = _unpack(distinct, n_digits)
            return None if np.isnat(dates).any() else _written(dates[codes], spelling)
    return None


def _refuse_years_among_parts(numbers: np.ndarray, low: int, high: int) -> None:
    """Refuse a key that holds both years and their parts, as 2010 and 201001."""
    scale = 10 ** (len(str(high)) - 4)
    first, last = MODERN_YEARS
    if scale < 10 or not (first <= low <= last and first <= high // scale <= last):
        return
    is_year = numbers <= last
    years_of_parts = numbers[~is_year] // scale
    if years_of_parts.min() >= first and np.intersect1d(numbers[is_year], years_of_parts).size > 1:
        raise stacked(low, high)


def unix_unit(low: float, high: float) -> str | None:
    """The unit in which numbers from ``low`` to ``high`` are Unix times of our age, if any is."""
    for unit, nanoseconds in UNIX_UNITS.items():
        per_second = 10**9 // nanoseconds
        if _UNIX_SECONDS[0] * per_second <= low and high <= _UNIX_SECONDS[1] * per_second:
            return unit
    return None


def _are_multiples(numbers: np.ndarray, seconds: int, unit: str) -> bool:
    step = seconds * 10**9 // UNIX_UNITS[unit]
    return not (numbers[:100] % step).any() and not (numbers % step).any()


def _unit_of_unix_times(numbers: np.ndarray, low: float, high: float, hints: Hints) -> str | None:
    """The unit of numbers that are Unix times, or None if they are not."""
    if not _may_guess(hints):
        return None
    named = hints.counts or names_time(hints.name)
    unit = unix_unit(low, high)
    if unit:
        # Ids are as large as Unix times, but they do not all fall on the minute.
        on_minutes = numbers.size > 2 and _are_multiples(numbers, 60, unit)
        return unit if _is_time(hints) or on_minutes else None
    if not named:
        return None
    # A long series may begin before our age, even before 1970.
    unit = unix_unit(high, high)
    if hints.known and hints.known.is_unix:
        unit = str(hints.known.spelling).split(":")[1]
    in_range = unit and max(-low, high) * UNIX_UNITS[unit] < 2**63
    return unit if unit and in_range and _are_multiples(numbers, 1_800, unit) else None


def _read_unix(numbers: np.ndarray, low: float, high: float, hints: Hints) -> Dates | None:
    """Unix times as instants in UTC, or None if the numbers are not that."""
    unit = _unit_of_unix_times(numbers, low, high, hints)
    if unit is None:
        return None
    if numbers.dtype.kind == "f":  # a float holds a time to about a microsecond
        microseconds = nearest(numbers.astype(np.float64) * (UNIX_UNITS[unit] / 1_000))
        instants = microseconds.view("M8[us]")
    else:
        instants = numbers.view(f"M8[{unit}]")
    spelling = f"unix:{unit}:{'float' if numbers.dtype.kind == 'f' else 'int'}"
    # As for any whole numbers in a panel's time key, those that are absent are missing periods.
    date_format = DateFormat("datetime", spelling=spelling, counts_absent=hints.counts)
    return pd.DatetimeIndex(instants, tz="UTC", copy=True), date_format


def _decimal_places(numbers: np.ndarray, slack: float) -> int:
    """The number of decimal places to which the numbers are rounded."""
    for places in range(7):
        if np.abs(numbers.round(places) - numbers).max() <= slack:
            return places
    return UNROUNDED


def _as_half_months(years: np.ndarray, places: int, slack: float) -> tuple[np.ndarray, str] | None:
    """Decimal years as the starts and middles of months, if all of them are."""
    half_months = nearest(years * 24)
    error = np.abs(half_months / 24 - years).max()
    rounding = max(10.0 ** -max(places, 2) * 0.7, slack)  # allows for digits cut off
    if error > rounding:
        return None
    days = first_days(half_months // 2 - 1970 * 12) + 15 * (half_months % 2)
    return days.view("M8[D]"), f"24ths:{UNROUNDED if error <= slack else places}"


def _as_days(years: np.ndarray, places: int) -> tuple[np.ndarray, str]:
    """Decimal years as the days in which they fall."""
    year = np.floor(years).astype(np.int64)
    start = first_days((year - 1970) * 12)
    end = first_days((year + 1 - 1970) * 12)
    elapsed = (years - year) * (end - start)
    # Rounding may put a midnight in the day before, and a noon must not reach the day after.
    days = start + np.floor(elapsed + 0.25).astype(np.int64)
    return days.view("M8[D]"), f"days:{places}"


def _decimal_dates(numbers: np.ndarray, known: str | None) -> tuple[np.ndarray, str] | None:
    """Years with a fraction as dates, and their spelling; None if they are not that.

    The spellings are "%Y.%m"; "24ths:3" for starts and middles of months, to three places; and
    "days:3" for any other fraction of the year. ``known`` is the training rows' spelling.
    """
    slack = 1e-4 if numbers.dtype == np.float32 else 1e-9
    codes, years = pd.factorize(numbers.astype(np.float64))
    if not (years.min() >= 1_000 and years.max() < 3_000):
        return None
    places = _decimal_places(years, slack)
    known_style = (known or "").partition(":")[0]
    year = np.floor(years).astype(np.int64)
    hundredths = nearest((years - year) * 100)

    if places <= 2 and hundredths.min() >= 1 and hundredths.max() <= 12:
        if known_style == "%Y.%m" or (not known_style and np.unique(hundredths).size > 1):
            return days_from_fields(year, hundredths, 1)[codes], "%Y.%m"
    elif places == 1 and not known_style and set(hundredths) <= {10, 20, 30, 40}:
        return None  # 1960.1 to 1960.4 number quarters or halves, and are no fractions
    if known_style == "%Y.%m":
        return None
    half_months = None if known_style == "days" else _as_half_months(years, places, slack)
    dates, spelling = half_months or _as_days(years, places)
    return dates[codes], spelling


def _read_decimal(numbers: np.ndarray, known_spelling: str | None, hints: Hints) -> Dates | None:
    """Years with a fraction as dates, or None if the numbers are labels."""
    found = _decimal_dates(numbers, known_spelling)
    if found is None:
        if _is_time(hints) and numbers.min() >= 1_000 and numbers.max() < 3_000:
            raise UnclearDates(
                f"{numbers[len(numbers) // 2]} does not read as a decimal year like the others",
                "If it numbers quarters, write it as text such as '1960Q1'",
            )
        return None
    # Other measures have fractions too, so an index of another name must keep to modern months.
    modern = MODERN_YEARS[0] <= numbers.min() and numbers.max() < MODERN_YEARS[1]
    likely = modern and not found[1].startswith("days")
    return _written(*found) if likely or _is_time(hints) else None


def _read_whole(numbers: np.ndarray, hints: Hints) -> Dates | np.ndarray | None:
    low = int(numbers.min())
    high = int(numbers.max())
    if _are_years(low, high, hints):
        return pd.PeriodIndex.from_ordinals(numbers - 1970, freq="Y"), DateFormat("year")
    found = _read_packed(numbers, low, high, hints) or _read_unix(numbers, low, high, hints)
    if found:
        return found
    if _may_guess(hints):
        _refuse_years_among_parts(numbers, low, high)
    return numbers if hints.counts or str(hints.name).lower() == "year" else None


def read_numbers(values: pd.Index, hints: Hints) -> Dates | np.ndarray | None:
    """Numbers as dates; or as an array of whole numbers that count periods; or None for labels."""
    if values.dtype.kind in "iu":
        numbers_rows = isinstance(values, pd.RangeIndex) and values.step == 1
        if numbers_rows and not _is_time(hints) and not _are_years(values[0], values[-1], hints):
            return None
        return _read_whole(values.to_numpy(dtype=np.int64), hints)

    numbers = values.to_numpy(dtype=getattr(values.dtype, "numpy_dtype", values.dtype))
    if not np.isfinite(numbers).all():
        return None
    known = hints.known
    spelling = known.spelling if known and known.kind == "number" else None
    had_fractions = spelling is not None and not spelling.startswith("%Y%m")
    low = float(numbers.min())
    high = float(numbers.max())
    # Beyond 2^53 every float is whole, whatever it was before it was rounded.
    rounded = high > 2**53 and _may_guess(hints) and unix_unit(low, high)
    if not (had_fractions or rounded) and (numbers == np.floor(numbers)).all():
        return _read_whole(numbers.astype(np.int64), hints)
    return _read_unix(numbers, low, high, hints) or _read_decimal(numbers, spelling, hints)
