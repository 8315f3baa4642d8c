"""The rules that tell a calendar from the steps between dates, for many groups at once.

A rule says which groups it fits, and with what unit and step. The first that fits decides.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .civil import (
    MONTH,
    YEAR,
    by_table,
    into_month,
    into_year,
    left_in_month,
    months_of,
    nearest,
    remainder,
    weekdays,
)
from .named import WEEKDAYS
from .pairs import Pairs

#: Until there are so many dates, each new one may show another calendar.
SURE = 16

_BITS = (1 << np.arange(7)).astype(np.uint8)
_FIVE_DAYS = np.array([mask.bit_count() == 5 for mask in range(128)])

#: A mask of the groups that a rule fits, their unit, their step, and perhaps their anchor.
Verdicts = Iterator[tuple[Any, ...]]


class Days(Pairs):
    """Pairs of days."""

    @cached_property
    def in_weeks(self) -> np.ndarray:
        """The share of each group's steps that are whole weeks."""
        return self.share(remainder(self.apart, 7) == 0)

    def change(self, field: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """How much a field of the date, such as its month, changes at each step."""
        return field(self.after) - field(self.before)

    def keep_to(self, period: Any, slack: float, single: float = 0.3) -> np.ndarray:
        """Whether steps are near whole periods, and a share of them are one period."""
        periods = self.apart / (self.each(period) if np.ndim(period) else period)
        counts = nearest(periods)
        near = self.all((np.abs(periods - counts) <= slack) & (counts > 0))
        return near & (self.share(counts == 1) >= single)


def _in_thirty(days: np.ndarray) -> np.ndarray:
    """The day of the month, if all months had thirty."""
    return np.where(left_in_month(days) == 0, 29, into_month(days))


def _keeps_its_day(days: Days) -> np.ndarray:
    """Whether dates keep to a day of the month, or to its first or last working day."""
    weekday = weekdays(days.after)
    into = into_month(days.after)
    left = left_in_month(days.after)
    first = days.all((weekday < 5) & (into <= 2 * (weekday == 0)))
    last = days.all((weekday < 5) & (left <= 2 * (weekday == 4)))
    return first | last | days.all(days.change(_in_thirty) == 0)


def _evenly(days: Days) -> Verdicts:
    """Steps that are all multiples of the shortest."""
    step = days.min(days.apart)
    even = (step > 1) & (step != 7) & (days.sizes > 2)
    even &= days.share(days.apart == days.each(step)) >= 0.3
    if not even.any():
        return
    even &= days.all(days.apart % days.each(np.maximum(step, 1)) == 0)
    if even.any():  # every 30 days is as good as monthly
        months = np.maximum(nearest(step / MONTH), 1)
        whole = (12 % months == 0) | (months % 12 == 0)
        monthly = whole & (np.abs(step / (months * MONTH) - 1) < 0.03)
        yield even & ~monthly, "day", step
        yield even & ~_keeps_its_day(days), "span", months


def _every_few_working_days(days: Days) -> Verdicts:
    """Such as every other day from Monday to Friday, which falls on each of them in turn."""
    maybe = (days.min(days.apart) > 1) & (days.sizes >= 5) & days.mostly_under(7)
    if not maybe.any():
        return
    steps = np.busday_count(days.before.astype("M8[D]"), days.after.astype("M8[D]"))
    step = days.min(steps)
    on_weekdays = days.all((weekdays(days.before) < 5) & (weekdays(days.after) < 5))
    even = days.all(steps % days.each(np.maximum(step, 1)) == 0)
    mostly_single = days.share(steps == days.each(step)) >= 0.8
    fits = maybe & on_weekdays & even & mostly_single & (step > 1) & (step < 5)
    yield fits, "workday", step, WEEKDAYS


def daily(days: Days) -> Verdicts:
    """The rules for dates that are typically under five days apart."""
    yield from _every_few_working_days(days)
    yield from _evenly(days)
    yield from _days_of_the_week(days)


def are_strays(n_on_weekends: np.ndarray, n_rows: np.ndarray) -> np.ndarray:
    """Whether so many weekend rows are exceptions among working days."""
    return (n_on_weekends < 0.02 * n_rows) | ((n_on_weekends == 1) & (n_rows >= SURE))


def _days_of_the_week(days: Days) -> Verdicts:
    """Working days, where the weekend is avoided, and else all days."""
    weekday = weekdays(days.after)
    first = weekdays(days.first_dates)
    seen = np.bitwise_or.reduceat(_BITS[weekday], days.starts) | _BITS[first]
    span = days.last_dates - days.first_dates
    apart = days.min(days.apart) > 0
    yield apart & (seen <= WEEKDAYS) & (span > 4 - 2 * (days.sizes == 1)), "workday", 1, WEEKDAYS
    yield apart & _FIVE_DAYS[seen] & (span > 21), "workday", 1, seen  # such as Sunday to Thursday
    stray = are_strays(days.sum(weekday > 4) + (first > 4), days.sizes + 1)
    yield apart & stray, "workday", 1, WEEKDAYS
    yield apart, "day", 1


def _twice_a_week(days: Days) -> Verdicts:
    """Such as Saturdays and Sundays, whose typical step may be the longer of the two."""
    maybe = days.mostly_under(7) & (days.sizes >= 4)
    if not maybe.any():
        return
    completes_week = days.apart + np.roll(days.apart, -1) == 7
    maybe &= days.share(completes_week & ~days.last) >= 0.6
    for fits, *calendar in _days_of_the_week(days):
        yield maybe & fits, *calendar


def _restarting(days: Days) -> Verdicts:
    """Periods of some days that start afresh each month or year."""
    maybe = (days.min(days.apart) < 25) & (days.sizes > 2) & (days.in_weeks < 1)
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
    """One weekday, but for holidays."""
    maybe = (days.min(days.apart) < 25) & (days.in_weeks >= 0.4)
    if not maybe.any():
        return
    weeks = np.maximum(days.gcd((days.apart + 3) // 7), 1)
    codes = days.each(7 * np.arange(days.sizes.size)) + weekdays(days.before)
    votes = np.bincount(codes, minlength=7 * days.sizes.size).reshape(-1, 7)
    fits = days.in_weeks >= 0.7
    if not fits.all():
        fits |= (days.sizes >= 6) & (votes.max(axis=1) >= 0.7 * days.sizes) & days.keep_to(7, 0.3)
    yield maybe & fits, "day", 7 * weeks, votes.argmax(axis=1) * (weeks == 1)


def _fiscal(days: Days) -> Verdicts:
    """Months, quarters and years that are made of whole weeks."""
    mostly = (days.sizes >= 6) & (days.share(days.apart == 28) >= 0.5)
    if mostly.any():
        yield mostly & days.keep_to(28.1, 0.15), "day", 28
    fits = (days.in_weeks == 1) & (days.sizes > 2)
    if not fits.any():
        return
    fits &= ~_keeps_its_day(days)
    # Twelve periods a year need a fifth week in every third; thirteen, in every seventieth.
    counts = np.where(days.apart < 100, nearest(days.apart / 29), 0)
    fifths = days.sum((days.apart // 7 - 4 * counts) * (counts > 0))
    yield fits & (5 * fifths < days.sum(counts)) & days.keep_to(28.1, 0.4), "day", 28
    for months in (12, 6, 3, 1, 2, 4):
        yield fits & days.keep_to(months * MONTH, 0.45 if months == 1 else 0.33), "span", months


def _month_step(days: Days, months: np.ndarray) -> np.ndarray:
    """The months in each group's period, from the months that each step takes."""
    common = np.maximum(days.gcd(months), 1)
    if (common == 1).all() and days.mostly_under(45).all():
        return common
    enough = (days.sizes > 2) | ((days.sizes == 2) & (common >= 60))
    enough &= days.share(months == days.each(common)) >= 0.3
    step = np.where(enough, common, np.gcd(common, 12))
    # A stray date among many does not make quarterly data monthly, but a run of them does.
    usual = np.gcd(days.median(months), 12)
    stray = months % days.each(usual) != 0
    strays = days.sum(stray)
    running = days.sum(stray & np.roll(stray, 1) & ~np.roll(days.last, 1))
    run = (strays >= 4) & (running >= 0.75 * strays)
    mostly = (days.sizes >= 8) & (usual >= 3) & (strays <= 0.25 * days.sizes) & ~run
    return np.where(mostly & (usual > step), usual, step)


def _monthly(days: Days) -> Verdicts:
    """Calendar months, quarters and years."""
    slow = ~days.mostly_under(25)
    months = days.change(months_of)
    expected = by_table(lambda apart: nearest(apart / MONTH), days.apart)
    # Two dates in a month straddle nothing if they are the last and the others open their months.
    live = days.last & (months == 0)
    if live.any():
        opening = days.all(into_month(days.before) <= 3) & (days.sizes > 1)
        live &= (days.apart < 27) | days.each(opening)
    plain = days.all((months == expected) | live)
    moved = drifting = np.zeros_like(plain)
    if not plain.all():  # such as month ends moved to the next working day, or every 30 days
        earlier = days.change(lambda dates: months_of(dates - 14))
        near = days.all((np.abs(days.apart - expected * MONTH) <= 5) & (expected > 0))
        # One row late in its month fits both as well, but leaves the calendar months in step.
        usual = days.each(days.median(months))
        in_step = days.all(months > 0) & (days.sum(months != usual) <= days.sum(expected != usual))
        moved = ~plain & ~in_step & days.all(earlier == expected)
        drifting = ~plain & ~in_step & ~moved & near
        months = np.where(days.each(moved | drifting), expected, months)
    step = _month_step(days, months)
    loose = slow & (days.sizes > 3) & (days.min(months) > step)  # no step is one period
    if loose.any():
        years = np.maximum(nearest(days.median(days.apart) / YEAR), 1)
        census = (years >= 5) & (days.share(nearest(days.apart / YEAR) == days.each(years)) >= 0.6)
        yield loose & census & days.keep_to(years * YEAR, 0.21), "month", 12 * years
        for size in (12, 6, 3):
            yield loose & (size > step) & days.keep_to(size * MONTH, 0.25, 0.6), "span", size
    yield slow & drifting, "span", step
    yield slow, "month", step, moved


def slower(days: Days) -> Verdicts:
    """The rules for dates that are further apart."""
    for rule in (
        _twice_a_week,
        _every_few_working_days,
        _evenly,
        _restarting,
        _weekly,
        _fiscal,
        _monthly,
    ):
        yield from rule(days)
