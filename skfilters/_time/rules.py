"""The rules that tell a calendar from the steps between dates, for many groups at once.

A rule says which groups it fits, and with what unit and step. The first that fits decides.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .calendar import WEEKDAYS, Calendar, make_calendar
from .civil import (
    MONTH,
    YEAR,
    into_month,
    into_year,
    left_in_month,
    months_of,
    nearest,
    remainder,
    weekdays,
)
from .clock import Clock
from .pairs import Pairs

UNITS = ("irregular", "count", "stamp", "day", "workday", "month", "span", "part", "yearday")
# The columns of a reading, which has a row for each group.
UNIT, STEP, ANCHOR, SHIFT, SHORTEST = range(5)
_BITS = (1 << np.arange(7)).astype(np.uint8)
_FIVE_DAYS = np.array([mask.bit_count() == 5 for mask in range(128)])

#: The groups that a rule fits, their unit, and their step and perhaps their anchor.
Verdicts = Iterator[tuple[Any, ...]]


class Days(Pairs):
    """Pairs of days."""

    @cached_property
    def typical(self) -> np.ndarray:
        return self.median(self.apart)

    @cached_property
    def in_weeks(self) -> np.ndarray:
        return self.share(remainder(self.apart, 7) == 0)

    def change(self, field: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        return field(self.after) - field(self.before)

    def keep_to(self, period: Any, slack: float, single: float = 0.3) -> np.ndarray:
        """Whether steps are near whole periods, and a share of them are one period."""
        periods = self.apart / (self.each(period) if np.ndim(period) else period)
        counts = nearest(periods)
        near = self.all((np.abs(periods - counts) <= slack) & (counts > 0))
        return near & (self.share(counts == 1) >= single)


def _evenly(days: Days) -> Verdicts:
    """Steps that are all multiples of the usual one, unless that is as good as a month or so."""
    step = days.typical
    if (step > 1).any():
        months = np.maximum(nearest(step / MONTH), 1)
        monthly = (np.abs(step / (months * MONTH) - 1) < 0.03) & (
            (12 % months == 0) | (months % 12 == 0)
        )
        even = (step > 1) & (step != 7) & (days.sizes > 2) & ~monthly
        if even.any():
            multiples = days.apart % days.each(np.maximum(step, 1)) == 0
            yield even & days.all(multiples & (days.apart > 0)), "day", step


def _daily(days: Days) -> Verdicts:
    yield from _evenly(days)
    weekday, first = weekdays(days.after), weekdays(days.before[days.starts])
    seen = np.bitwise_or.reduceat(_BITS[weekday], days.starts) | _BITS[first]
    span = np.maximum.reduceat(days.after, days.starts) - days.min(days.before)
    apart = days.min(days.apart) > 0
    yield apart & (seen <= WEEKDAYS) & (span > 4 - 2 * (days.sizes == 1)), "workday", 1, WEEKDAYS
    yield apart & _FIVE_DAYS[seen] & (span > 21), "workday", 1, seen  # such as Sunday to Thursday
    stray = days.sum(weekday > 4) + (first > 4) < 0.02 * (days.sizes + 1)
    yield apart & stray, "workday", 1, WEEKDAYS
    yield apart, "day", 1


def _in_thirty(days: np.ndarray) -> np.ndarray:
    """The day of the month, if all months had thirty."""
    return np.where(left_in_month(days) == 0, 29, into_month(days))


def _restarting(days: Days) -> Verdicts:
    """Periods of some days that start afresh each month or year."""
    maybe = (days.in_weeks < 1) & (days.sizes > 2) & (days.min(days.apart) < 25)
    if not maybe.any():
        return
    moves = days.change(_in_thirty)
    for parts in (3, 6):
        fits = days.all(moves % (30 // parts) == 0) & days.keep_to(MONTH / parts, 0.5)
        yield maybe & fits, "part", parts
    step = days.gcd(days.change(into_year))
    fits = maybe & (step >= 5) & (step < 25)
    period = YEAR / nearest(YEAR / np.clip(step, 5, 25))
    yield fits & days.keep_to(period, 0.5), "yearday", step
    # The 1st and 15th, or the 15th and last; perhaps moved to working days.
    fixed = days.all((moves + 1) % 15 <= 2)
    moved = (days.sizes >= 8) & (np.abs(days.sum(days.apart) / days.sizes - 14) > 0.5)
    counts = np.maximum(days.sum(nearest(days.apart / (MONTH / 2))), 1)
    moved &= np.abs(days.sum(days.apart) / counts - MONTH / 2) < 0.1 + 4 / counts
    yield maybe & (fixed | moved) & days.keep_to(MONTH / 2, 0.35), "part", 2


def _weekly(days: Days) -> Verdicts:
    fits = (days.in_weeks >= 0.7) & (days.min(days.apart) < 25)
    if fits.any():
        weeks = np.maximum(days.gcd((days.apart + 3) // 7), 1)
        codes = days.each(7 * np.arange(days.sizes.size)) + weekdays(days.before)
        usual = np.bincount(codes, minlength=7 * days.sizes.size).reshape(-1, 7).argmax(axis=1)
        yield fits, "day", 7 * weeks, usual * (weeks == 1)


def _fiscal(days: Days) -> Verdicts:
    """Months, quarters and years that are made of whole weeks."""
    fits = (days.in_weeks == 1) & (days.sizes > 2)
    if not fits.any():
        return
    fits &= ~days.all(days.change(_in_thirty) == 0)
    # Twelve periods a year need a fifth week in every third; thirteen, in every seventieth.
    counts = np.where(days.apart < 100, nearest(days.apart / 29), 0)
    fifths = days.sum((days.apart // 7 - 4 * counts) * (counts > 0))
    yield fits & (5 * fifths < days.sum(counts)) & days.keep_to(28.1, 0.4), "day", 28
    for months in (12, 6, 3, 1, 2, 4):
        yield fits & days.keep_to(months * MONTH, 0.45 if months == 1 else 0.33), "span", months


def _month_step(days: Days, months: np.ndarray) -> np.ndarray:
    common = np.maximum(days.gcd(months), 1)
    if (common == 1).all() and (days.typical < 45).all():
        return common
    enough = (days.sizes > 2) | ((days.sizes == 2) & (common >= 60))
    enough &= days.share(months == days.each(common)) >= 0.3
    step = np.where(enough, common, np.gcd(common, 12))
    # A stray date among many does not make quarterly data monthly, but a run of them does.
    usual = np.gcd(days.median(months), 12)
    stray = months % days.each(usual) != 0
    strays, running = days.sum(stray), days.sum(stray & np.roll(stray, 1) & ~np.roll(days.last, 1))
    run = (strays >= 4) & (running >= 0.75 * strays)
    mostly = (days.sizes >= 8) & (usual >= 3) & (strays <= 0.25 * days.sizes) & ~run
    return np.where(mostly & (usual > step), usual, step)


def _monthly(days: Days) -> Verdicts:
    slow = days.typical >= 25
    months, expected = days.change(months_of), nearest(days.apart / MONTH)
    # Two dates in a month straddle nothing if they are the last: one is a live row.
    plain = days.all((months == expected) | (days.last & (months == 0)))
    moved = drifting = np.zeros_like(plain)
    if not plain.all():  # such as month ends moved to the next working day, or every 30 days
        earlier = days.change(lambda dates: months_of(dates - 14))
        moved = ~plain & days.all(earlier == expected)
        near = days.all((np.abs(days.apart - expected * MONTH) <= 5) & (expected > 0))
        drifting = ~plain & ~moved & near
        months = np.where(days.each(moved | drifting), expected, months)
    step = _month_step(days, months)
    loose = slow & (days.sizes > 3) & (days.min(months) > step)  # no step is one period
    if loose.any():
        years = np.maximum(nearest(days.typical / YEAR), 1)
        census = (years >= 5) & (days.share(nearest(days.apart / YEAR) == days.each(years)) >= 0.6)
        yield loose & census & days.keep_to(years * YEAR, 0.21), "month", 12 * years
        for size in (12, 6, 3):
            yield loose & (size > step) & days.keep_to(size * MONTH, 0.25, 0.6), "span", size
    yield slow & drifting, "span", step
    yield slow, "month", step, moved


def _slower(days: Days) -> Verdicts:
    for rule in (_evenly, _restarting, _weekly, _fiscal, _monthly):
        yield from rule(days)


def _without_live_rows(days: Days) -> tuple[Days, np.ndarray]:
    """A last row that comes sooner than any other does not set the calendar.

    Also gives the shortest of each group's other steps, or 0.
    """
    shortest = days.min(np.where(days.last, 2**40, days.apart)) % 2**40
    enough = days.sum(~days.last) >= 3
    live = days.last & (days.apart < days.each(shortest * enough))
    if live.any():
        kept = days.where(~live)
        days = Days(kept.before, kept.after, kept.last, kept.sizes)
    return days, shortest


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


def _days(pairs: Pairs, clock: Clock) -> tuple[Days, np.ndarray]:
    """The pairs as days, and the shift that each group needed."""
    walls, hour = [clock.to_wall(stamps) for stamps in (pairs.before, pairs.after)], clock.day // 24
    days, shift = [wall // clock.day for wall in walls], np.zeros(pairs.sizes.size, np.int64)
    if (pairs.apart != (days[1] - days[0]) * clock.day).any():  # London's midnights, in UTC?
        times = [wall - day * clock.day for wall, day in zip(walls, days, strict=True)]
        late = ~pairs.all((times[0] != 23 * hour) & (times[1] != 23 * hour))
        shift[late & (pairs.min(np.minimum(*times)) == 0)] = hour
        days = [(wall + pairs.each(shift)) // clock.day for wall in walls]
    return Days(days[0], days[1], pairs.last, pairs.sizes), shift


def read_calendars(pairs: Pairs, clock: Clock) -> np.ndarray:
    """For each group, a row that describes the calendar that its dates keep."""
    reading = np.zeros((pairs.sizes.size, 5), np.int64)
    if clock.kind == "count":
        step = np.maximum(pairs.gcd(pairs.apart), 1)
        even = (pairs.sizes > 1) & (pairs.share(pairs.apart == pairs.each(step)) >= 0.5)
        reading[:, UNIT], reading[:, STEP] = UNITS.index("count"), np.where(even, step, 1)
        return reading
    reading[:, STEP] = usual = np.maximum(pairs.median(pairs.apart), 1)
    intraday = usual < 0.8 * clock.day
    reading[intraday, UNIT] = UNITS.index("stamp")
    for slow, chosen in enumerate(
        [~intraday & (usual < 4.5 * clock.day), usual >= 4.5 * clock.day]
    ):
        groups = chosen.nonzero()[0]
        if groups.size:
            days, reading[groups, SHIFT] = _days(pairs.take(groups), clock)
            if slow:
                days, reading[groups, SHORTEST] = _without_live_rows(days)
            _decide(reading, groups, _slower(days) if slow else _daily(days))
    # A monthly rule's third number says that its dates straddle the end of the month.
    straddling = (reading[:, UNIT] == UNITS.index("month")) & (reading[:, ANCHOR] == 1)
    if straddling.any():
        reading[straddling, ANCHOR], reading[straddling, SHIFT] = 0, -14 * clock.day
    return reading


def calendar_of(row: np.ndarray, clock: Clock) -> Calendar:
    """The calendar that one row of ``read_calendars`` describes."""
    unit, step, anchor, shift, shortest = row.tolist()
    return make_calendar(UNITS[unit], step, clock, anchor, shift, shortest)
