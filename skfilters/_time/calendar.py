"""A calendar counts the periods between two dates."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._messages import warn
from ..exceptions import DateWarning
from .civil import MONTH, YEAR, into_month, left_in_month, months_of, nearest, weekdays
from .date_format import DateFormat
from .frequency import tidy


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
    """

    unit: str
    step: int
    freq: float | None  # rows a year
    skip: bool  # whether rows are consecutive, whatever dates are absent
    anchor: int = 0
    shift: int = 0  # moves dates that straddle a boundary to one side of it, in stamps
    weekmask: str = "1111111"
    elapsed: bool = False  # whether distinct stamps are never the same period
    # The last two tell how much the dates have shown, not which calendar they keep.
    settled: bool = field(default=True, compare=False)  # False while they are too few
    shortest: int = field(default=0, compare=False)  # the shortest whole period seen, in days

    def to_state(self) -> dict[str, Any]:
        """As built-in types."""
        return dict(vars(self))

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Calendar":
        """Undo ``to_state``. Format 1 anchored calendars at a date."""
        if "elapsed" not in state:
            weekly = state["unit"] == "day" and state["step"] == 7
            state = state | {"anchor": (state["anchor"] + 3) % 7 if weekly else 0, "shortest": 0}
        return cls(**state)

    def length(self, date_format: DateFormat) -> float:
        """A period's mean length, in stamps."""
        if self.unit == "stamp":
            return self.step
        if self.unit in ("day", "workday"):
            return self.step * date_format.day * (1.4 if self.unit == "workday" else 1)
        return date_format.day * YEAR / (self.freq or 1)

    def days(self, stamps: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """The day that each stamp stands for."""
        wall = date_format.to_wall(stamps)
        return (wall + self.shift if self.shift else wall) // date_format.day

    def steps(self, before: np.ndarray, after: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """The whole periods from each date to a later one; 0 if they are the same period.

        Refuses a date that is not on the calendar, and warns of one whose period is in doubt.
        """
        counts = self.count(before, after, date_format)
        if self.skip or counts.size == 0:
            return counts
        off = self._off(before, after, counts, date_format)
        if off is not None and off.any():
            before, after = (np.broadcast_to(dates, off.shape)[off] for dates in (before, after))
            weekend = self.unit == "workday" and not self.works(self.days(before, date_format))[0]
            raise ValueError(
                f"The date {date_format.name((before if weekend else after)[0])} is not on the "
                "calendar of the other rows. Correct it, or pass gaps='skip' to take rows as "
                "consecutive."
            )
        if (
            self.unit not in ("stamp", "workday")
            and self.length(date_format) >= 7 * date_format.day
        ):
            before, after = np.broadcast_arrays(before, after)
            self._warn_of_doubt(before, after, counts, date_format)
        return counts

    def count(self, before: np.ndarray, after: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """``steps``, with no complaint."""
        if self.unit == "stamp":
            apart = after - before
            if self.step == 1:
                return apart
            return np.maximum((apart + self.step // 2) // self.step, apart > 0)
        first, second = self.days(before, date_format), self.days(after, date_format)
        if self.unit == "workday":
            counts = np.maximum(self._workdays(first, second, date_format), second > first)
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

    def works(self, days: np.ndarray) -> np.ndarray:
        """Which of these days are in the week."""
        return np.array([day == "1" for day in self.weekmask])[weekdays(days)]

    def _workdays(
        self, first: np.ndarray, second: np.ndarray, date_format: DateFormat
    ) -> np.ndarray:
        if first.size == 0 or second.size == 0:
            return second - first
        low = first.min()
        span = np.arange(low, second.max() + 1)
        works = self.works(span)
        if self.skip and date_format.holidays:  # where absent days are missing, so are holidays
            works &= ~np.isin(span, date_format.days_off.view(np.int64))
        passed = np.cumsum(works)
        return passed[second - low] - passed[first - low]

    def _months(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if 12 % self.step == 0:
            return second // self.step - first // self.step
        size = 12 if self.step % 12 == 0 else 1
        apart = second // size - first // size
        return np.maximum(nearest(apart * (size / self.step)), apart > 0)

    def _weeks(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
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

    def _off(
        self, before: np.ndarray, after: np.ndarray, counts: np.ndarray, date_format: DateFormat
    ) -> np.ndarray | None:
        """Which steps involve a date that no period holds."""
        if self.unit == "workday":
            return ~(
                self.works(self.days(before, date_format))
                & self.works(self.days(after, date_format))
            )
        if self.unit == "stamp" and self.step > 1:
            return after - before != counts * self.step
        if self.unit == "month" and 12 % self.step:
            return (counts > 0) & (
                np.abs((after - before) / self.length(date_format) - counts) > 0.3
            )
        return None

    def _warn_of_doubt(
        self, before: np.ndarray, after: np.ndarray, counts: np.ndarray, date_format: DateFormat
    ) -> None:
        """Warn of a row that comes too soon to be a whole period after the last."""
        if self.unit == "month" and self.step == 1 and self.shift >= 0:
            return
        period = self.length(date_format) / date_format.day
        usual = period - (0.5 if period == 7 else max(2.9, 0.09 * period))
        soon = (after - before < usual * date_format.day) & (after > before)
        if not soon.any():
            return
        before = before[soon]
        after = after[soon]
        counts = counts[soon]
        first, second = self.days(before, date_format), self.days(after, date_format)
        apart = second - first
        early = (counts > 0) & (apart < (self.shortest or usual))
        if self.unit == "month" and self.shift >= 0:
            # Only a period that opens in mid-quarter or mid-year reaches into the next one.
            opens = (into_month(first) == 0) & (months_of(first) % self.step > 0)
            doubt = early & opens & (into_month(second) > 0) & (left_in_month(second) > 0)
        elif self.unit == "month":
            doubt = early
        elif period == 7:
            start, end = weekdays(first), weekdays(second)
            holiday = (end == self.anchor) | ((apart == 6) & (end < 5))
            weekend = (end < start) & (start < 6)
            doubt = (early & ~holiday) | ((counts == 0) & (weekend | (apart > 3)))
        else:
            doubt = early | ((counts == 0) & (apart > 2))
        if doubt.any():
            row = doubt.argmax()
            warn(
                f"The date {date_format.name(after[row])} comes only {apart[row]} days after "
                f"{date_format.name(before[row])}, on a calendar with {self.freq:g} rows a year. "
                f"It is taken as the {'next' if counts[row] else 'same'} period. If it is a live "
                "row of an unfinished period, drop it, or give it the date that names its period.",
                DateWarning,
            )


def make_calendar(
    unit: str,
    step: int,
    date_format: DateFormat,
    anchor: int = 0,
    shift: int = 0,
    shortest: int = 0,
) -> Calendar:
    """A calendar with its own frequency. For working days, ``anchor`` has a bit a weekday."""
    if unit == "workday":
        mask = "".join("01"[anchor >> day & 1] for day in range(7))
        return Calendar(unit, 1, 260, True, shift=shift, weekmask=mask)
    if unit in ("count", "irregular"):
        return Calendar("stamp", step, None, unit == "irregular")
    if unit == "stamp":
        return Calendar(unit, step, tidy(365 * date_format.day / step), True)
    if unit == "day":
        freq = (364 if step % 7 == 0 else 365) / step
    elif unit == "yearday":
        freq = int(YEAR / step + 0.5)
    else:
        freq = 12 * step if unit == "part" else 12 / step
    skip = unit == "day" and step < 7
    return Calendar(unit, step, tidy(freq), skip, anchor, shift, shortest=shortest)


WEEKDAYS = 0b0011111
_NAMED = {
    13: ("day", 28),
    23: ("yearday", 16),
    24: ("part", 2),
    26: ("day", 14),
    36: ("part", 3),
    46: ("yearday", 8),
}


def named_calendar(freq: float | None, stamp: int, date_format: DateFormat) -> Calendar | None:
    """The calendar with so many rows a year that ``stamp`` is on, if there is one."""
    if freq is None:
        return None
    if freq <= 12:
        months = round(12 / freq)
        whole = abs(months * freq - 12) < 1e-6 and months * MONTH < 1e6
        return make_calendar("month", months, date_format) if whole else None
    if freq > 366:
        return Calendar("stamp", max(1, round(365 * date_format.day / freq)), freq, True)
    if 250 <= freq <= 262:
        return make_calendar("workday", 1, date_format, WEEKDAYS)
    if 52 <= freq <= 53:
        weekday = weekdays(date_format.to_wall(np.array([stamp])) // date_format.day)
        return make_calendar("day", 7, date_format, int(weekday[0]))
    if freq >= 365:
        return make_calendar("day", 1, date_format)
    return make_calendar(*_NAMED[int(freq)], date_format) if freq in _NAMED else None
