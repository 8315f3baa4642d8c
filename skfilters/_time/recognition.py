"""Applying the rules: a row of numbers for each group's calendar, so that groups cost no calls."""

import numpy as np

from .calendar import Calendar, make_calendar
from .civil import nearest, weekdays
from .date_format import DateFormat
from .pairs import Pairs
from .rules import Days, Verdicts, daily, slower

UNITS = ("irregular", "count", "stamp", "day", "workday", "month", "span", "part", "yearday")
# The columns of a reading, which has a row for each group.
UNIT, STEP, ANCHOR, SHIFT, SHORTEST = range(5)


def _shortest(days: Days, ignored: np.ndarray) -> np.ndarray:
    """Each group's shortest step besides these, or 0."""
    return days.min(np.where(ignored, 2**40, days.apart)) % 2**40


def _without_live_rows(days: Days) -> Days:
    """A last row that comes sooner than any other does not set the calendar."""
    shortest = days.each(_shortest(days, days.last))
    others = days.each(days.sum(~days.last))
    live = days.last & (days.apart < shortest) & (others >= 3)
    if not live.any():
        return days
    # Among few rows, a half or a third of the other steps may be the one step with no hole in it.
    parts = shortest / np.maximum(days.apart, 1)
    fraction = (days.apart >= 7) & (parts > 1.5) & (np.abs(parts - nearest(parts)) < 0.1)
    kept = days.where(~live | (fraction & (others < 6)))
    return Days(kept.before, kept.after, kept.last, kept.sizes)


def _decide(reading: np.ndarray, groups: np.ndarray, verdicts: Verdicts) -> None:
    undecided = np.ones(groups.size, bool)
    for fits, unit, *numbers in verdicts:
        chosen = fits & undecided
        if chosen.any():
            for column, value in enumerate([UNITS.index(unit), *numbers]):
                reading[groups[chosen], column] = value if isinstance(value, int) else value[chosen]
            undecided &= ~fits
            if not undecided.any():
                return


def _days(pairs: Pairs, date_format: DateFormat) -> tuple[Days, np.ndarray]:
    """The pairs as days, and the shift that each group needed."""
    walls = [date_format.to_wall(stamps) for stamps in (pairs.before, pairs.after)]
    hour = date_format.day // 24
    days = [wall // date_format.day for wall in walls]
    shift = np.zeros(pairs.sizes.size, np.int64)
    if (pairs.apart != (days[1] - days[0]) * date_format.day).any():  # London's midnights, in UTC?
        times = [wall - day * date_format.day for wall, day in zip(walls, days, strict=True)]
        late = ~pairs.all((times[0] != 23 * hour) & (times[1] != 23 * hour))
        shift[late & (pairs.min(np.minimum(*times)) == 0)] = hour
        days = [(wall + pairs.each(shift)) // date_format.day for wall in walls]
    return Days(days[0], days[1], pairs.last, pairs.sizes), shift


def read_calendars(pairs: Pairs, date_format: DateFormat) -> np.ndarray:
    """For each group, a row that describes the calendar that its dates keep."""
    reading = np.zeros((pairs.sizes.size, 5), np.int64)
    if date_format.kind == "count":
        step = np.maximum(pairs.gcd(pairs.apart), 1)
        even = (pairs.sizes > 1) & (pairs.share(pairs.apart == pairs.each(step)) >= 0.5)
        reading[:, UNIT] = UNITS.index("count")
        reading[:, STEP] = np.where(even, step, 1)
        return reading
    reading[:, STEP] = typical = np.maximum(pairs.median(pairs.apart), 1)
    reading[typical < 0.8 * date_format.day, UNIT] = UNITS.index("stamp")
    pace = np.searchsorted([0.8, 4.5], typical / date_format.day, "right")
    for slow in (False, True):
        groups = (pace == 1 + slow).nonzero()[0]
        if groups.size:
            days, reading[groups, SHIFT] = _days(pairs.take(groups), date_format)
            _decide(reading, groups, slower(_without_live_rows(days)) if slow else daily(days))
            if slow:  # a step back to the usual weekday, after a holiday, is no precedent
                weekly = reading[groups, STEP] == 7
                usual = weekdays(days.after) == days.each(
                    np.where(weekly, reading[groups, ANCHOR], 7)
                )
                reading[groups, SHORTEST] = _shortest(days, days.last | usual)
    # A monthly rule's third number says that its dates straddle the end of the month.
    straddling = (reading[:, UNIT] == UNITS.index("month")) & (reading[:, ANCHOR] == 1)
    if straddling.any():
        reading[straddling, ANCHOR] = 0
        reading[straddling, SHIFT] = -14 * date_format.day
    return reading


def calendar_of(row: np.ndarray, date_format: DateFormat) -> Calendar:
    """The calendar that one row of ``read_calendars`` describes."""
    unit, step, anchor, shift, shortest = row.tolist()
    return make_calendar(UNITS[unit], step, date_format, anchor, shift, shortest)
