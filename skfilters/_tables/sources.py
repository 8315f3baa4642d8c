"""For each of some dates, the one that lies a lag before it: its *source*.

A lag in periods compares periods, so any day of March looks back one month to February. A row's
source is the last row up to there. It is *usable* if the row can take its results: if it lies in
that very period, or if the calendar takes rows as consecutive whatever dates are absent. A forecast
can start from any source.

Dates come in groups, one after another, and a source is sought in a row's own group.
"""

from typing import NamedTuple

import numpy as np

from .._time import Calendar, DateFormat

# No table has so many periods, and twice as many fit in a whole number.
_LONGEST = 2**60
# Under a duration, a slower series' value is usable for so many of its mean periods. That is a
# little over one, so that it lasts through a long month.
_LASTS = 1.1


class Lag(NamedTuple):
    """So many periods or so many days; the other is 0."""

    periods: int = 0
    days: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.periods or self.days)

    def in_periods(self, calendar: Calendar, date_format: DateFormat) -> int:
        """On a calendar that passes over no closures. A duration is rounded up to whole periods.

        Months and years differ in length, so they get some leeway: "31D" is one month.
        """
        if not self.days:
            return min(self.periods, _LONGEST)
        leeway = 1e-9 if calendar.unit in ("stamp", "day") else 1.5
        periods = (self.days - leeway) * date_format.day / calendar.length(date_format)
        return int(np.clip(np.ceil(periods), 1, _LONGEST))

    def before(self, stamps: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """The dates less a duration. Whole days go by the wall clock."""
        beyond_all = int(np.ptp(stamps)) + 8 * date_format.day  # any further might overflow
        length = min(round(self.days * date_format.day), beyond_all)
        if self.days % 1:
            return stamps - max(length, 1)
        return date_format.from_wall(date_format.to_wall(stamps) - length)


class Sources(NamedTuple):
    """What each of some rows looks back to."""

    #: How many rows back the source lies. With no source, that is before the group's first row.
    back: np.ndarray
    usable: np.ndarray  # never if there is no source
    n_periods: np.ndarray  # that the lag spans; just one number if all are alike


def _last_by_date(
    dates: np.ndarray, groups: np.ndarray, cutoffs: np.ndarray, cutoff_groups: np.ndarray
) -> np.ndarray:
    """The place of a group's last date up to each cut-off; if none, that before the group."""
    distinct = np.unique(dates)
    size = distinct.size + 1
    keys = groups * size + distinct.searchsorted(dates, "right")
    sought = cutoff_groups * size + distinct.searchsorted(cutoffs, "right")
    return keys.searchsorted(sought, "right") - 1


def _around_closures(
    calendar: Calendar, stamps: np.ndarray, steps: np.ndarray, lag: Lag, date_format: DateFormat
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's time, the time that it looks back to, and the open periods between.

    Time counts open periods twice over. So if a shop's Saturday is 10 and its Monday 12, an
    exceptional Sunday has the place 11. Both look back one period to Saturday.
    """
    is_open = calendar.is_open(stamps, date_format)
    least = np.where(is_open, 1, 0)
    if lag.days:
        n_periods = calendar.count_open(lag.before(stamps, date_format), stamps, date_format)
    else:
        n_periods = lag.in_periods(calendar, date_format) - 1 + least
    periods = np.cumsum(np.maximum(steps, least))
    times = 2 * periods + np.where(is_open, 0, 1)
    return times, 2 * (periods - np.maximum(n_periods, least)), n_periods


def sources_of_rows(
    calendar: Calendar, stamps: np.ndarray, bounds: np.ndarray, lag: Lag, date_format: DateFormat
) -> Sources:
    """The sources of rows that keep one calendar, so that no two lie in the same period."""
    sizes = np.diff(bounds)
    has_no_periods = calendar.freq is None and date_format.kind != "count"
    if lag.days and (has_no_periods or calendar.uneven or calendar.elapsed):
        groups = np.repeat(np.arange(sizes.size), sizes)
        rows = _last_by_date(stamps, groups, lag.before(stamps, date_format), groups)
        return Sources(np.arange(rows.size) - rows, rows >= bounds[groups], np.ones(1, np.int64))

    steps = np.ones(stamps.size, np.int64)
    if not has_no_periods:
        count = calendar.count_open if calendar.passes_over_closures else calendar.count
        steps[1:] = count(stamps[:-1], stamps[1:], date_format)
        steps[bounds[:-1]] = 1
    if calendar.passes_over_closures:
        times, targets, n_periods = _around_closures(calendar, stamps, steps, lag, date_format)
    else:
        n_periods = np.array([lag.in_periods(calendar, date_format)])
        times = np.cumsum(np.maximum(steps, 1, out=steps), out=steps)
        targets = times - n_periods
    rows = times.searchsorted(targets, "right")
    rows -= 1
    usable = rows >= bounds[:-1].repeat(sizes)
    if not calendar.skip:
        usable &= times[rows] == targets
    return Sources(np.subtract(np.arange(rows.size), rows, out=rows), usable, n_periods)


def is_within_reach(
    calendar: Calendar, dates: np.ndarray, stamps: np.ndarray, lag: Lag, date_format: DateFormat
) -> np.ndarray:
    """Whether a slower series' values, of some dates, are not too old for the rows ``stamps``."""
    if lag.days:
        return stamps - dates < lag.days * date_format.day + _LASTS * calendar.length(date_format)
    return calendar.count(dates, stamps, date_format) <= min(lag.periods, _LONGEST)


def sources_of_slow_series(
    calendar: Calendar,
    stamps: np.ndarray,
    groups: np.ndarray,
    has_value: np.ndarray,
    lag: Lag,
    date_format: DateFormat,
) -> tuple[np.ndarray, np.ndarray]:
    """The place of each row's source, or -1, and whether it is usable. Only values are sources.

    The series keep a slower calendar than their rows. With a quarterly one in monthly rows and a
    lag of 1, April, May and June all get the first quarter's value: a row that is yet to come does
    not show whether it will have a value of its own.
    """
    observed = np.flatnonzero(has_value)
    if not observed.size:
        return np.full(stamps.size, -1), np.zeros(stamps.size, bool)
    dates = stamps[observed]
    if lag.days:
        last = _last_by_date(dates, groups[observed], lag.before(stamps, date_format), groups)
    else:
        times = np.cumsum(np.maximum(calendar.count(np.roll(dates, 1), dates, date_format), 1))
        latest = np.cumsum(has_value) - 1
        row_times = times[latest] + calendar.count(dates[latest], stamps, date_format)
        last = times.searchsorted(row_times - min(lag.periods, _LONGEST), "right") - 1
        last = np.minimum(last, latest)
    exists = (last >= 0) & (groups[observed][last] == groups)
    usable = exists & is_within_reach(calendar, dates[last], stamps, lag, date_format)
    return np.where(exists, observed[last], -1), usable
