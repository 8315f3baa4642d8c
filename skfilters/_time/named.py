"""Calendars by name: from a unit and a step, a number of rows a year, or a pandas offset."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from .calendar import Calendar
from .civil import MONTH, YEAR, weekdays
from .clocks import SLACK
from .date_format import DateFormat
from .frequency import tidy
from .opening import sessions_of_days, sessions_of_hours


def make_calendar(
    unit: str, step: int, date_format: DateFormat, anchor: int = 0, shift: int = 0
) -> Calendar:
    """A calendar with its own frequency. For working days, ``anchor`` has a bit a weekday."""
    if unit == "workday":
        weekmask = "".join("01"[anchor >> day & 1] for day in range(7))
        freq = tidy(52 * anchor.bit_count() / step)
        return Calendar(unit, step, freq, skip=True, shift=shift, weekmask=weekmask)
    if unit in ("count", "irregular"):
        return Calendar("stamp", step, None, skip=unit == "irregular")
    if unit == "stamp":
        return Calendar(unit, step, tidy(365 * date_format.day / step), skip=True, slack=SLACK)
    if unit == "day":
        freq = (364 if step % 7 == 0 else 365) / step
    elif unit == "yearday":
        freq = int(YEAR / step + 0.5)
    else:
        freq = 12 * step if unit == "part" else 12 / step
    return Calendar(unit, step, tidy(freq), unit == "day" and step < 7, anchor, shift)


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
        return Calendar(
            "stamp", max(1, round(365 * date_format.day / freq)), freq, skip=True, slack=SLACK
        )
    if 250 <= freq <= 262:
        return make_calendar("workday", 1, date_format, WEEKDAYS)
    if 52 <= freq <= 53:
        weekday = weekdays(date_format.to_wall(np.array([stamp])) // date_format.day)
        return make_calendar("day", 7, date_format, int(weekday[0]))
    if freq >= 365:
        return make_calendar("day", 1, date_format)
    return make_calendar(*_NAMED[int(freq)], date_format) if freq in _NAMED else None


def business_offset(freq: object) -> Any:
    """``freq`` as a pandas offset, if it says more than "B" does of when a business is open."""
    if isinstance(freq, str) and re.fullmatch(r"\d*(B|C|bh|cbh)", freq):
        freq = to_offset(freq)
    if isinstance(freq, pd.offsets.BusinessHour | pd.offsets.CustomBusinessDay):
        return freq
    return freq if isinstance(freq, pd.offsets.BusinessDay) and abs(freq.n) > 1 else None


def business_calendar(offset: Any, found: Calendar, date_format: DateFormat) -> Calendar | None:
    """The calendar of a ``business_offset``, for dates that show the calendar ``found``.

    None if one has several rows a day and the other has not.
    """
    week = getattr(offset, "calendar", None) or np.busdaycalendar()
    weekmask = "".join("01"[int(day)] for day in week.weekmask)
    holidays = tuple(week.holidays.view(np.int64).tolist())
    hourly = isinstance(offset, pd.offsets.BusinessHour)
    if hourly != (found.unit == "stamp" and found.step < 0.8 * date_format.day):
        return None
    if hourly:
        hours = list(zip(offset.start, offset.end, strict=True))
        sessions = sessions_of_hours(weekmask, hours, found.step, date_format.day)
        return replace(found, sessions=sessions, holidays=holidays)
    days = int(weekmask[::-1], 2)
    if abs(offset.n) > 1 or days.bit_count() == 5:
        grid = make_calendar("workday", abs(offset.n), date_format, days)
    elif days <= WEEKDAYS:
        grid = make_calendar("workday", 1, date_format, WEEKDAYS)
    else:
        grid = make_calendar("day", 1, date_format)
    sessions = sessions_of_days(weekmask)
    return replace(grid, sessions=sessions, holidays=holidays, shift=max(found.shift, 0))
