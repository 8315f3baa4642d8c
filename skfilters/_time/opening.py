"""The open periods of a week, numbered so that they can be counted and stepped through.

Times are either days or stamps of the wall clock, and ``day`` is the length of a day in them.
"""

import datetime
from functools import lru_cache

import numpy as np

from .civil import by_table

#: Stretches of open periods, in order: the first, the last, and the step between them. Times
#: count from the midnight that begins Monday. Days from Monday to Saturday are ``((0, 5, 1),)``.
Sessions = tuple[tuple[int, int, int], ...]


class Opening:
    """The periods that are open each week, less those on holidays."""

    def __init__(self, sessions: Sessions, day: int, holidays: tuple[int, ...]) -> None:
        self.day = day
        self.firsts, self.lasts, self.steps = np.array(sessions, np.int64).T
        self.sizes = (self.lasts - self.firsts) // self.steps + 1
        self.earlier = self.sizes.cumsum() - self.sizes  # the periods of earlier sessions
        self.size = int(self.sizes.sum())
        # Each holiday takes a range of the weekly numbers away.
        days_off = np.unique(np.array(holidays, np.int64))
        days_off = days_off[np.abs(days_off) < 2**63 // day - 7]
        self.before_holiday = self._weekly_number(days_off * day - 1)
        self.after_holiday = self._weekly_number((days_off + 1) * day - 1)
        self.lost = np.append(0, np.cumsum(self.after_holiday - self.before_holiday))

    def number(self, times: np.ndarray) -> np.ndarray:
        """The number of the last open period at or before each time."""
        return by_table(self._number, times)

    def is_open(self, times: np.ndarray) -> np.ndarray:
        """Whether an open period begins at each time."""
        return self.number(times) > self.number(times - 1)

    def time(self, numbers: np.ndarray) -> np.ndarray:
        """When the open periods with these numbers begin."""
        holidays_passed = np.searchsorted(self.before_holiday - self.lost[:-1], numbers)
        weeks, place = np.divmod(numbers + self.lost[holidays_passed] - 1, self.size)
        session = np.searchsorted(self.earlier, place, "right") - 1
        into_week = self.firsts[session] + (place - self.earlier[session]) * self.steps[session]
        return (7 * weeks - 3) * self.day + into_week

    @property
    def daily_size(self) -> int | None:
        """The periods of an open day, if all have as many. A night shift is one day."""
        closures = (self.firsts - np.roll(self.lasts, 1)) % (7 * self.day)
        for begins in (0, self.firsts[closures.argmax()]):
            sizes = np.diff(self._weekly_number(begins + np.arange(-3, 5) * self.day - 1))
            if sizes[sizes > 0].min() == sizes.max():
                return int(sizes.max())
        return None

    def _weekly_number(self, times: np.ndarray) -> np.ndarray:
        weeks, into_week = np.divmod(times + 3 * self.day, 7 * self.day)  # 1970 began on a Thursday
        session = np.maximum(np.searchsorted(self.firsts, into_week, "right") - 1, 0)
        begun = (into_week - self.firsts[session]) // self.steps[session] + 1
        return weeks * self.size + self.earlier[session] + np.clip(begun, 0, self.sizes[session])

    def _number(self, times: np.ndarray) -> np.ndarray:
        numbers = self._weekly_number(times)
        if self.before_holiday.size == 0:
            return numbers
        begun = np.searchsorted(self.before_holiday, numbers)
        still_to_come = np.maximum(self.after_holiday[begun - 1] - numbers, 0) * (begun > 0)
        return numbers - self.lost[begun] + still_to_come


@lru_cache(maxsize=64)
def opening_of(sessions: Sessions, day: int, holidays: tuple[int, ...] = ()) -> Opening:
    """An ``Opening``, made once."""
    return Opening(sessions, day, holidays)


def sessions_of(times: np.ndarray, step: int) -> Sessions:
    """Ascending times of the week, gathered into stretches that lie ``step`` apart."""
    ends = np.flatnonzero(np.diff(times) != step)
    firsts = times[np.append(0, ends + 1)].tolist()
    lasts = times[np.append(ends, -1)].tolist()
    return tuple((first, last, step) for first, last in zip(firsts, lasts, strict=True))


@lru_cache(maxsize=128)
def sessions_of_days(weekmask: str) -> Sessions:
    """The days of a mask such as "1111110", which begins on Monday."""
    return sessions_of(np.flatnonzero([day == "1" for day in weekmask]), 1)


def sessions_of_hours(
    weekmask: str, hours: list[tuple[datetime.time, datetime.time]], step: int, day: int
) -> Sessions:
    """Periods of ``step`` from each opening time up to its closing time, on the days of a mask."""
    minute = day // 1440
    week = 7 * day
    sessions = []
    for weekday in np.flatnonzero([flag == "1" for flag in weekmask]).tolist():
        for opens, closes in hours:
            start = (60 * opens.hour + opens.minute) * minute
            length = ((60 * closes.hour + closes.minute) * minute - start) % day or day
            first = weekday * day + start
            times = range(first, first + length, step)
            this_week = range(first, min(times.stop, week), step)
            sessions.append((first, this_week[-1], step))
            if len(this_week) < len(times):  # Sunday's shift runs into Monday
                sessions.append((times[len(this_week)] - week, times[-1] - week, step))
    return tuple(sorted(sessions))
