"""A stated frequency: where the dates can bear it, and where they are far from it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .calendar import Calendar
from .civil import YEAR
from .date_format import DateFormat
from .named import named_calendar
from .pairs import Pairs

# Frequencies within this factor are one frequency counted in two ways, as 252 and 365 are.
_NEAR = 1.6
# Trading hours make few rows a year of a short step, and irregular dates have no one rate.
_NEAR_FOR_STAMPS = 8


def keeps_apart(calendar: Calendar, pairs: Pairs, date_format: DateFormat) -> np.ndarray:
    """For each group, whether each of its dates has a period of its own."""
    if calendar.unit == "stamp":
        return pairs.all(pairs.apart > 0)
    calendar = replace(calendar, elapsed=False, skip=calendar.unit == "workday")
    apart = calendar.count(pairs.before, pairs.after, date_format) > 0
    if calendar.unit == "month" and 12 % calendar.step:
        apart &= pairs.apart > 0.7 * calendar.length(date_format)
    return pairs.all(apart)


def _n_periods(calendar: Calendar, pairs: Pairs, date_format: DateFormat) -> np.ndarray:
    """The periods that each group spans; infinite if two of its dates share one."""
    total = pairs.sum(calendar.count(pairs.before, pairs.after, date_format))
    return np.where(keeps_apart(calendar, pairs, date_format), total, np.inf)


def _daily_or_slower(
    found: Calendar, named: Calendar, pairs: Pairs, date_format: DateFormat
) -> Iterator[tuple[Calendar, np.ndarray]]:
    """The stated calendar, where it fits better than the one found, or is much finer."""
    assert named.freq is not None
    options = [replace(named, shift=max(found.shift, 0), shortest=1)]
    if named.unit == "month":
        options.append(replace(named, unit="span"))
    totals = [_n_periods(option, pairs, date_format) for option in options]
    fewest = np.min(totals, axis=0)
    found_total = _n_periods(found, pairs, date_format)
    if found.freq is None:  # irregular dates stay consecutive, unless they nearly keep to it
        better = (fewest <= 1.5 * pairs.sizes) | named.skip
    else:
        better = (fewest < found_total) | (named.freq > _NEAR * found.freq)
    for option, total in zip(options, totals, strict=True):
        yield option, better & np.isfinite(total) & (total == fewest)


def obeyed(
    found: Calendar, freq: float | None, pairs: Pairs, date_format: DateFormat
) -> Iterator[tuple[Calendar, np.ndarray]]:
    """Calendars of the stated frequency, each with a mask of the groups that can bear it."""
    named = named_calendar(freq, int(pairs.before[0]), date_format)
    if named is None or (found.freq == named.freq and found.settled):
        return
    day = date_format.day
    found_hours = found.unit == "stamp" and found.freq is not None
    if named.unit == "stamp":
        if day % named.step == 0:
            named = replace(named, slack=max(found.slack, named.slack))
            on_grid = pairs.all(named.holds(pairs.before, pairs.after, date_format))
            several_times_of_day = ~pairs.all(pairs.apart % day == 0) & (found.freq is None)
            yield named, on_grid & (found_hours | several_times_of_day | (pairs.sizes == 1))
        return
    # Two dates show nothing against what is stated.
    yield named, (pairs.sizes == 1) & keeps_apart(named, pairs, date_format) & (not found_hours)
    if found_hours or found.freq == named.freq:
        return
    if found.unit == "workday" and named.freq == 365:
        yield found.on_all_days(), np.ones(pairs.sizes.size, bool)
    elif found.freq == 365 and named.unit == "workday":  # days that have not met a weekend yet
        named = replace(named, shift=found.shift)
        short = pairs.last_dates - pairs.first_dates < 5 * day
        yield named, short & pairs.all(named.is_open(pairs.after, date_format))
    elif found.freq not in (260, 365):
        yield from _daily_or_slower(found, named, pairs, date_format)


def with_doubt(
    used: Calendar, found: Calendar, freq: float, pairs: Pairs, date_format: DateFormat, gaps: str
) -> Iterator[tuple[Calendar, np.ndarray]]:
    """The calendar ``used``, with ``shown_freq`` where the dates are far from ``freq``."""
    year = YEAR * date_format.day
    rate = year * pairs.sizes / np.maximum(pairs.last_dates - pairs.first_dates, 1)
    shown = found.freq or year / found.step
    factor = _NEAR_FOR_STAMPS if found.unit == "stamp" else _NEAR
    far = (freq < np.minimum(rate, shown) / factor) | (freq > np.maximum(rate, shown) * factor)
    if far.any() and not used.same_grid(found):
        borne_out = pairs.min(used.count(pairs.before, pairs.after, date_format)) == 1
        too_few = (pairs.sizes < 8) & (gaps == "auto" and not used.skip)
        far &= ~(borne_out | too_few | (pairs.sizes == 1) | (gaps == "missing"))
    yield replace(used, shown_freq=shown), np.flatnonzero(far)
    yield used, np.flatnonzero(~far)
