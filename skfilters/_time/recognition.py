"""The calendar that each group's steps show, whatever is stated or declared."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .calendar import Calendar
from .civil import nearest, weekdays
from .clocks import SLACK, WIDE_SLACK, finest_step, read_clocks
from .date_format import DateFormat
from .named import make_calendar
from .pairs import Pairs, distinct_rows
from .rules import Days, Verdicts, daily, slower

#: Calendars, each with the ascending numbers of the groups that keep it.
Choices = Iterator[tuple[Calendar, np.ndarray]]

_UNITS = ("irregular", "day", "workday", "month", "span", "part", "yearday")
_NONE = 2**62


def shortest_steps(pairs: Pairs, ignored: np.ndarray) -> np.ndarray:
    """Each group's shortest step besides these, or 0."""
    return pairs.min(np.where(ignored, _NONE, pairs.apart)) % _NONE


def with_shortest(
    calendar: Calendar, groups: np.ndarray, shortest: np.ndarray, date_format: DateFormat
) -> Choices:
    """The calendar with each group's shortest period in days, where that is shorter than usual."""
    unusual = np.where(shortest < calendar.usual_days(date_format), shortest, 0)
    for (days,), members in distinct_rows(groups, unusual):
        yield replace(calendar, shortest=days), members


def _counted(pairs: Pairs, date_format: DateFormat) -> Choices:
    """Whole numbers count periods of one, unless they keep to a longer step."""
    divisor = np.maximum(pairs.gcd(pairs.apart), 1)
    even = (pairs.sizes > 1) & (pairs.share(pairs.apart == pairs.each(divisor)) >= 0.5)
    step = np.where(even, divisor, 1)
    jitters = np.zeros_like(even)
    # A few small numbers are more likely days of a study than the readings of a clock.
    long_enough = pairs.sizes >= np.where(pairs.first_dates >= 10**8, 3, 20)
    clocks = np.flatnonzero(~even & long_enough & (pairs.min(pairs.apart) >= 3))
    if clocks.size:
        readings = pairs.take(clocks)
        typical = finest_step(readings, readings.median(readings.apart))
        rounded = read_clocks(readings, typical, date_format)[0]
        steps = readings.each(rounded)
        offsets = (readings.after - readings.each(readings.first_dates) + steps // 2) % steps
        band = readings.max(offsets) - readings.min(offsets)
        near = np.abs(readings.apart - nearest(readings.apart / steps) * steps) <= SLACK * steps
        fits = (band <= WIDE_SLACK * rounded) | readings.all(near)
        fits &= 2 * readings.min(readings.apart) > rounded
        fits &= readings.share(readings.apart < 1.5 * steps) >= 0.3
        step[clocks[fits]] = rounded[fits]
        jitters[clocks[fits]] = True
    settled = (pairs.min(pairs.apart) == 1) | (pairs.sizes >= 4)
    for (size, loose, sure), groups in distinct_rows(np.arange(step.size), step, jitters, settled):
        calendar = make_calendar("count", size, date_format)
        yield replace(calendar, slack=WIDE_SLACK * loose, settled=bool(sure)), groups


def _within_days(pairs: Pairs, date_format: DateFormat, gaps: str) -> Choices:
    """Rows that come several a day."""
    typical = pairs.median(pairs.apart)
    typical = np.where(typical < 0.8 * date_format.day, typical, pairs.min(pairs.apart))
    typical = np.maximum(typical, 1)
    if gaps != "elapsed":  # elapsed time is measured in typical steps, however the dates lie
        typical = finest_step(pairs, typical)
    columns = read_clocks(pairs, typical, date_format)
    for (step, wide, uneven), groups in distinct_rows(np.arange(typical.size), *columns):
        calendar = make_calendar("stamp", step, date_format)
        yield replace(calendar, slack=WIDE_SLACK if wide else SLACK, uneven=bool(uneven)), groups


def _as_days(pairs: Pairs, date_format: DateFormat) -> tuple[Days, np.ndarray]:
    """The pairs as days, and the shift that keeps each group's stamps on one side of midnight."""
    day = date_format.day
    hour = day // 24
    before, after = date_format.to_wall(pairs.before), date_format.to_wall(pairs.after)
    days = Days(before // day, after // day, pairs.last, pairs.sizes)
    shift = np.zeros(pairs.sizes.size, np.int64)
    time_varies = ~pairs.all(after - before == days.apart * day)
    if not time_varies.any():
        return days, shift
    times = np.stack([before - days.before * day, after - days.after * day])
    earliest = pairs.min(times.min(axis=0))
    london_in_utc = (earliest == 0) & (pairs.sum((times == 23 * hour).sum(axis=0)) > 0)
    near_midnight = pairs.max(((times + hour) % day).max(axis=0)) < 2 * hour
    shift[london_in_utc | (time_varies & near_midnight & (earliest < hour))] = hour
    shifts = pairs.each(shift)
    return Days((before + shifts) // day, (after + shifts) // day, pairs.last, pairs.sizes), shift


def _without_live_rows(days: Days) -> Days:
    """A last row that comes sooner than any other does not set the calendar."""
    shortest = shortest_steps(days, days.last)
    last_step = days.apart[days.last]
    live = (last_step < shortest) & (days.sizes > 3)
    # Among few rows, a half or a third of the other steps may be the one step with no hole in it.
    parts = shortest / np.maximum(last_step, 1)
    fraction = (last_step >= 7) & (parts > 1.5) & (np.abs(parts - nearest(parts)) < 0.1)
    live &= ~(fraction & (days.sizes < 7))
    if not live.any():
        return days
    kept = days.where(~(days.last & days.each(live)))
    return Days(kept.before, kept.after, kept.last, kept.sizes)


def _first_that_fits(verdicts: Verdicts, n_groups: int) -> np.ndarray:
    """The unit, step and anchor of each group, of shape (3, groups); 0 where no rule fits."""
    table = np.zeros((3, n_groups), np.int64)
    undecided = np.ones(n_groups, bool)
    for fits, unit, *numbers in verdicts:
        chosen = fits & undecided
        if chosen.any():
            for row, value in zip(table, [_UNITS.index(unit), *numbers], strict=False):
                np.copyto(row, value, where=chosen)
            undecided &= ~fits
            if not undecided.any():
                break
    return table


def _by_days(pairs: Pairs, date_format: DateFormat, *, slow: bool) -> Choices:
    """Rows that come daily, or if ``slow``, about weekly or less often."""
    days, shifts = _as_days(pairs, date_format)
    verdicts = slower(_without_live_rows(days)) if slow else daily(days)
    units, steps, anchors = _first_that_fits(verdicts, pairs.sizes.size)
    irregular = units == _UNITS.index("irregular")
    if irregular.any():
        steps = np.where(irregular, np.maximum(pairs.median(pairs.apart), 1), steps)
    # A monthly rule's third number says that its dates straddle the end of the month.
    straddles = (units == _UNITS.index("month")) & (anchors == 1)
    anchors[straddles] = 0
    shifts[straddles] = -14 * date_format.day
    shortest = np.zeros_like(steps)
    if slow:
        ignored = days.last
        if (steps == 7).any():  # a step back to the usual weekday, after a holiday, is no precedent
            ignored = ignored | (
                weekdays(days.after) == days.each(np.where(steps == 7, anchors, 7))
            )
        shortest = shortest_steps(days, ignored)
    everyone = np.arange(pairs.sizes.size)
    for (unit, step, anchor, shift), groups in distinct_rows(
        everyone, units, steps, anchors, shifts
    ):
        calendar = make_calendar(_UNITS[unit], step, date_format, anchor, shift)
        yield from with_shortest(calendar, groups, shortest, date_format)


def shown_calendars(pairs: Pairs, date_format: DateFormat, gaps: str) -> Choices:
    """The calendar that each group's steps show, which may put two of its dates in one period."""
    if date_format.kind == "count":
        yield from _counted(pairs, date_format)
        return
    day = date_format.day
    # With two rows a day, the median step may be the night.
    twice_a_day = (pairs.sizes >= 4) & (pairs.share(pairs.apart < day // 2) >= 0.4)
    within_days = twice_a_day | pairs.mostly_under(day * 4 // 5)
    slow = ~within_days & ~pairs.mostly_under(day * 9 // 2)
    everyone = np.arange(pairs.sizes.size)
    columns = within_days, slow, pairs.sizes > 1
    for (is_fast, is_slow, settled), groups in distinct_rows(everyone, *columns):
        some = pairs.take(groups)
        if is_fast:
            choices = _within_days(some, date_format, gaps)
        else:
            choices = _by_days(some, date_format, slow=bool(is_slow))
        for calendar, members in choices:
            yield replace(calendar, settled=bool(settled)), groups[members]
