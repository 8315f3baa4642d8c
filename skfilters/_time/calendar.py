"""A calendar counts the periods between two dates."""

from dataclasses import dataclass, replace
from math import gcd
from typing import Any

import numpy as np

from .civil import YEAR, into_month, left_in_month, months_of, nearest, weekdays
from .date_format import DateFormat
from .frequency import tidy
from .opening import Opening, Sessions, opening_of, sessions_of_days

_GRID = ("unit", "step", "freq", "skip", "anchor", "shift", "weekmask", "elapsed", "only_open")


@dataclass(frozen=True)
class Calendar:
    """Periods of ``step`` units. A step between rows counts the nearest whole number of them.

    ========  =================================================================================
    stamp     Counted periods, rows faster than daily, and irregular dates
    day       Days and weeks. ``anchor`` is the usual weekday of weekly rows
    workday   The days of ``weekmask``
    month     Calendar months, quarters and years, whichever of their days names them
    span      Months, quarters and years of uneven length, such as those made of whole weeks
    part      A month in ``step`` parts
    yearday   Days, counted afresh each year
    ========  =================================================================================

    The periods are the grid that a filter runs on. Some may be closed, as a shop's nights are.
    Those are counted like the others, but no row is expected in them, and none is forecast.
    """

    unit: str
    step: int
    freq: float | None  # rows a year
    skip: bool  # whether rows are consecutive, whatever dates are absent
    anchor: int = 0
    shift: int = 0  # moves dates that straddle a boundary to one side of it, in stamps
    weekmask: str = "1111111"
    elapsed: bool = False  # whether distinct stamps are never the same period
    sessions: Sessions = ()  # the open periods of a week; all are open if there is none
    holidays: tuple[int, ...] = ()  # the days that a stated offset closes
    only_open: bool = False  # whether closed periods are left out of the grid
    # The rest tell what the dates have shown.
    settled: bool = True  # False while they are too few
    shortest: int = 0  # in days, a whole period that was shorter than usual
    slack: float = 0.0  # the share of a period by which a step between stamps may be off
    uneven: bool = False  # whether rows faster than daily keep no one step
    strays: bool = False  # whether some rows have no period of their own
    shown_freq: float | None = None  # the dates' own frequency, if a stated one is far from it

    def to_state(self) -> dict[str, Any]:
        """As built-in types."""
        return dict(vars(self))

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Calendar":
        """Undo ``to_state``. Format 1 anchored calendars at a date, and 2 had fewer fields."""
        fields = dict(state)
        if "elapsed" not in state:
            weekly = state["unit"] == "day" and state["step"] == 7
            fields["anchor"] = (state["anchor"] + 3) % 7 if weekly else 0
            fields["shortest"] = 0
        fields["sessions"] = tuple(map(tuple, state.get("sessions", ())))
        fields["holidays"] = tuple(state.get("holidays", ()))
        return cls(**fields)

    def same_grid(self, other: "Calendar") -> bool:
        """Whether both lay rows out alike, whatever else their dates have shown."""
        same_week = self.sessions == other.sessions or not self.only_open
        return same_week and all(getattr(self, name) == getattr(other, name) for name in _GRID)

    def with_gaps(self, gaps: str, date_format: DateFormat) -> "Calendar":
        """With absent dates meaning what ``gaps`` says.

        Where they are missing values, every row needs a place, so the grid may become finer.
        """
        if gaps == "auto":
            return self
        calendar = replace(self, skip=gaps != "missing", elapsed=gaps == "elapsed")
        if gaps == "missing" and self.unit == "workday" and self.strays:
            return calendar.on_all_days()
        if gaps == "missing" and self.unit == "stamp" and self.sessions:
            opens = [first - self.sessions[0][0] for first, _, _ in self.sessions]
            step = gcd(self.step, date_format.day, *opens)
            freq = tidy(365 * date_format.day / step)
            return replace(calendar, step=step, freq=freq, uneven=False)
        return calendar

    def on_all_days(self) -> "Calendar":
        """Working days on the grid of all seven, of which the others are closed."""
        sessions = self.sessions or sessions_of_days(self.weekmask)
        grid: dict[str, Any] = {"unit": "day", "step": 1, "freq": 365, "weekmask": "1111111"}
        return replace(self, sessions=sessions, strays=False, **grid)

    def open_only(self) -> "Calendar":
        """With the closed periods of each week left out. Holidays and other holes are missing."""
        return replace(self, skip=False, elapsed=False, only_open=bool(self.sessions))

    def length(self, date_format: DateFormat) -> float:
        """A period's mean length, in stamps."""
        if self.only_open:
            return 7 * date_format.day / self.opening(date_format).size
        if self.unit == "stamp":
            return self.step
        if self.unit in ("day", "workday"):
            return self.step * date_format.day * (7 / self.weekmask.count("1"))
        return date_format.day * YEAR / (self.freq or 1)

    def days(self, stamps: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """The day that each stamp stands for."""
        wall = date_format.to_wall(stamps)
        return (wall + self.shift if self.shift else wall) // date_format.day

    def count(self, before: np.ndarray, after: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """The whole periods from each date to a later one; 0 if they are the same period."""
        if self.unit == "stamp":
            return self._count_stamps(before, after, date_format)
        first, second = self.days(before, date_format), self.days(after, date_format)
        if self.unit == "workday" or self.only_open:
            counts = self._workdays(first, second, date_format)
        elif self.unit == "month":
            counts = self._months(months_of(first), months_of(second))
        elif self.unit == "day" and self.step == 1:
            counts = second - first
        elif self.unit == "day" and self.step == 7:
            counts = self._weeks(first, second)
        else:
            counts = nearest((second - first) * (date_format.day / self.length(date_format)))
            counts = np.maximum(counts, second > first) if self.skip else counts
        return np.maximum(counts, after > before) if self.elapsed else counts

    def holds(self, before: np.ndarray, after: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """Whether each later date lies on the grid, and in a later period than the earlier one."""
        counts = self.count(before, after, date_format)
        later = counts > 0
        if self.only_open:
            return later & self._is_in(
                self.opening(date_format, holidays=False), after, date_format
            )
        if self.elapsed or (self.skip and (self.uneven or self.strays or self.freq is None)):
            return later
        if self.unit == "stamp":
            error = self._apart(before, after, date_format) - counts * self.step
            return later & (np.abs(error) <= self.slack * self.step)
        if self.unit == "workday":
            week = opening_of(sessions_of_days(self.weekmask), 1)
            later &= self._is_in(week, after, date_format)
            if self.step == 1:
                return later
            first, second = self.days(before, date_format), self.days(after, date_format)
            week = self.opening(date_format)
            return later & ((week.number(second) - week.number(first)) % self.step == 0)
        if self.unit == "day" and 1 < self.step < 7 and self.skip:
            apart = self.days(after, date_format) - self.days(before, date_format)
            return later & (apart % self.step == 0)
        if self.unit == "month" and 12 % self.step:
            return later & (np.abs((after - before) / self.length(date_format) - counts) <= 0.3)
        return later

    @property
    def can_be_missed(self) -> bool:
        """Whether a date may lie between the periods, as a Saturday does between working days."""
        if self.only_open or self.unit == "workday":
            return True
        if self.unit == "stamp":
            return self.step > 1
        if self.unit == "month":
            return 12 % self.step > 0
        return self.unit == "day" and 1 < self.step < 7

    def comes_early(
        self, before: np.ndarray, after: np.ndarray, date_format: DateFormat
    ) -> np.ndarray:
        """Whether each later date comes so soon that it may be a row of an unfinished period."""
        monthly = self.unit == "month" and self.step == 1 and self.shift >= 0
        usual = self.usual_days(date_format)
        if self.skip or monthly or not usual:
            return np.zeros(np.broadcast(before, after).shape, bool)
        before, after = np.broadcast_arrays(before, after)
        soon = (after > before) & (after - before < usual * date_format.day)
        if soon.any():
            soon[soon] = self._is_in_doubt(before[soon], after[soon], date_format)
        return soon

    def usual_days(self, date_format: DateFormat) -> float:
        """The fewest days that a whole period usually has; 0 for periods under a week."""
        period = self.length(date_format) / date_format.day
        if self.unit in ("stamp", "workday") or period < 7:
            return 0
        return period - (0.5 if period == 7 else max(2.9, 0.09 * period))

    @property
    def closes(self) -> bool:
        """Whether there are days or hours of the week in which no row is expected."""
        return bool(self.sessions) or self.unit == "workday"

    @property
    def passes_over_closures(self) -> bool:
        """Whether it ``closes``, and a closed period is no row, not even a missing one."""
        return self.closes and (self.skip or self.only_open or self.unit == "workday")

    def opening(self, date_format: DateFormat, *, holidays: bool = True) -> Opening:
        """The open periods of a calendar that ``closes``."""
        day = date_format.day if self.unit == "stamp" else 1
        sessions = self.sessions or sessions_of_days(self.weekmask)
        return opening_of(sessions, day, self._days_off(date_format) if holidays else ())

    def is_open(self, stamps: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """Whether a row is expected in each date's period."""
        if not self.closes:
            return np.ones(stamps.shape, bool)
        return self._is_in(self.opening(date_format), stamps, date_format)

    def count_open(
        self, before: np.ndarray, after: np.ndarray, date_format: DateFormat
    ) -> np.ndarray:
        """The open periods after each date, up to and including a later one."""
        if not self.closes:
            return self.count(before, after, date_format)
        opening = self.opening(date_format)
        first = opening.number(self._times(before, date_format))
        second = opening.number(self._times(after, date_format))
        return (second - first) // self._stride

    def open_periods(self, date_format: DateFormat) -> tuple[int | None, int | None]:
        """How many periods are open in an open day, and in a week; None if no one number is."""
        if self.closes:
            opening = self.opening(date_format)
            return (opening.daily_size, opening.size) if self._stride == 1 else (None, None)
        if self.freq is None or date_format.kind == "count":
            return None, None
        a_day = date_format.day / self.length(date_format)
        return (int(a_day), 7 * int(a_day)) if a_day.is_integer() else (None, None)

    def open_after(
        self, stamps: np.ndarray, n: int | np.ndarray, date_format: DateFormat
    ) -> np.ndarray:
        """The n-th open period after each date, on a calendar that ``closes``."""
        opening = self.opening(date_format)
        times = opening.time(opening.number(self._times(stamps, date_format)) + n * self._stride)
        if self.unit != "stamp":
            whole_days = times - self.days(stamps, date_format)
            times = date_format.to_wall(stamps) + whole_days * date_format.day
        return date_format.from_wall(times)

    def periods_ahead(self, stamps: np.ndarray, n: int, date_format: DateFormat) -> np.ndarray:
        """For each date, how many rows of the grid lie up to the n-th open period after it."""
        if not self.closes or (self.skip and not self.elapsed):
            return np.full(stamps.shape, n, np.int64)
        return self.count(stamps, self.open_after(stamps, n, date_format), date_format)

    @property
    def _stride(self) -> int:
        """How many open days or hours make a period."""
        return self.step if self.unit == "workday" else 1

    def _days_off(self, date_format: DateFormat) -> tuple[int, ...]:
        return self.holidays or tuple(date_format.days_off.view(np.int64).tolist())

    def _times(self, stamps: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """Dates as an ``Opening`` takes them. A stamp that is a little early has its period."""
        if self.unit != "stamp":
            return self.days(stamps, date_format)
        return date_format.to_wall(stamps) + int(self.slack * self.step)

    def _is_in(self, opening: Opening, stamps: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """Whether each date is that of an open period, give or take the slack."""
        times = self._times(stamps, date_format)
        width = 2 * int(self.slack * self.step) if self.unit == "stamp" else 0
        return opening.number(times) > opening.number(times - width - 1)

    def _apart(self, before: np.ndarray, after: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """The time between stamps. Opening hours keep to the wall clock, so closures do."""
        apart = after - before
        if not self.sessions or date_format.tz is None or self.elapsed:
            return apart
        on_wall = date_format.to_wall(after) - date_format.to_wall(before)
        return np.where(apart > 1.5 * self.step, on_wall, apart)

    def _count_stamps(
        self, before: np.ndarray, after: np.ndarray, date_format: DateFormat
    ) -> np.ndarray:
        """``count`` for stamps. Two that differ are never the same period."""
        if self.only_open:
            opening = self.opening(date_format, holidays=False)
            first, second = self._times(before, date_format), self._times(after, date_format)
            return np.maximum(opening.number(second) - opening.number(first), after > before)
        apart = self._apart(before, after, date_format)
        if self.step == 1:
            return apart
        return np.maximum((apart + self.step // 2) // self.step, after > before)

    def _workdays(
        self, first: np.ndarray, second: np.ndarray, date_format: DateFormat
    ) -> np.ndarray:
        """``count`` for a grid of open days. A row on a closed day still comes a period later."""
        # Where absent days are missing, so are holidays, unless the step passes over them.
        holidays = self._days_off(date_format) if self.skip or self.step > 1 else ()
        sessions = self.sessions if self.only_open else sessions_of_days(self.weekmask)
        grid = opening_of(sessions, 1, holidays)
        counts = grid.number(second) - grid.number(first)
        if self.step > 1:
            counts = (counts + self.step // 2) // self.step
        return np.maximum(counts, second > first)

    def _is_in_doubt(
        self, before: np.ndarray, after: np.ndarray, date_format: DateFormat
    ) -> np.ndarray:
        """Of steps that are shorter than usual, those that no precedent or holiday explains."""
        counts = self.count(before, after, date_format)
        first, second = self.days(before, date_format), self.days(after, date_format)
        apart = second - first
        early = (counts > 0) & (apart < (self.shortest or self.usual_days(date_format)))
        if self.unit == "month" and self.shift >= 0:
            # Only a period that opens in mid-quarter or mid-year reaches into the next one.
            opens = (into_month(first) == 0) & (months_of(first) % self.step > 0)
            return early & opens & (into_month(second) > 0) & (left_in_month(second) > 0)
        if self.unit == "month":
            return early
        if self.unit == "day" and self.step == 7:
            start, end = weekdays(first), weekdays(second)
            holiday = (end == self.anchor) | ((apart == 6) & (end < 5))
            # A Sunday may open its week or close it, so only the Monday after it is in no doubt.
            weekend = (end < start) & ((start < 6) | (apart > 1))
            return (early & ~holiday) | ((counts == 0) & (weekend | (apart > 3)))
        return early | ((counts == 0) & (apart > 2))

    def _months(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """``count`` between two months."""
        if 12 % self.step == 0:
            return second // self.step - first // self.step
        size = 12 if self.step % 12 == 0 else 1
        apart = second // size - first // size
        return np.maximum(nearest(apart * (size / self.step)), apart > 0)

    def _weeks(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """``count`` between two days of weekly rows."""
        apart = second - first
        counts = (apart + 3) // 7
        moved = apart != 7 * counts
        if moved.any():  # by holidays, perhaps both and in opposite directions
            weeks = [(days + 6 - self.anchor) // 7 for days in (first, second)]
            counts = np.where(np.abs(apart - 7 * counts) > 1, weeks[1] - weeks[0], counts)
            if self.anchor == 0 and not self.skip:  # a Monday names the week that it opens
                inside = (apart < min(self.shortest or 7, 7)) & (weekdays(first) < weekdays(second))
                counts = np.where(inside, 0, counts)
        return counts
