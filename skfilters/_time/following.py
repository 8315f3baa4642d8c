"""The dates that come next: by the declared offset, or else by each series' recent pattern.

The patterns work on a row of recent days for each series, filled on the left with its first.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from .calendar import Calendar
from .civil import MONTH, first_days, into_month, into_year, left_in_month, months_of, nearest
from .civil import weekdays as weekdays_of
from .date_format import DateFormat

#: How many of a series' last dates show its pattern.
RECENT = 30


def _always(mask: np.ndarray) -> np.ndarray:
    return np.logical_and.reduce(mask, axis=1)[:, None]


def _rolled(days: np.ndarray, roll: str) -> np.ndarray:
    """The nearest working days in one direction."""
    return np.busday_offset(days.astype("M8[D]"), 0, roll).view(np.int64)  # type: ignore[call-overload]


def _nth_weekday(seen: np.ndarray, months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which series keep to such as the third or last Friday, and those days in ``months``."""
    last = seen[:, -1:]
    starts = first_days(months)
    ends = first_days(months + 1) - 1
    week = into_month(seen) // 7
    final = _always(left_in_month(seen) < 7)
    nth = _always((week == week[:, -1:]) & (week < 4))
    days = np.where(
        final, ends - (ends - last) % 7, starts + (last - starts) % 7 + 7 * week[:, -1:]
    )
    return _always((seen - last) % 7 == 0) & (final | nth), days


def _months(calendar: Calendar, seen: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """Month ends, first or last working days, or else the same day of the month."""
    last = seen[:, -1:]
    into = into_month(seen)
    left = left_in_month(seen)
    months = months_of(last - 14 * (calendar.shift < 0)) + calendar.step * ahead
    starts, ends = first_days(months), first_days(months + 1) - 1
    working = _always(weekdays_of(seen) < 5) & ~_always(into == into[:, -1:])
    if calendar.shift < 0:
        early = _always(seen == _rolled(first_days(months_of(seen - 14) + 1), "backward"))
        moved = np.where(early, _rolled(ends + 1, "backward"), _rolled(ends, "forward"))
        return np.where(working, moved, ends)
    # The 30th is cut short in February.
    usual = np.where(left[:, -1:] == 0, into.max(axis=1, keepdims=True), into[:, -1:])
    patterns = [
        (_always(left == 0), ends),
        (working & _always(left <= 5), _rolled(ends, "backward")),
        (working & _always(into <= 5), _rolled(starts, "forward")),
    ]
    days = np.minimum(starts + usual, ends)
    for fits, pattern in reversed(patterns):
        days = np.where(fits, pattern, days)
    return days


def _positions(seen: np.ndarray, period: float) -> np.ndarray:
    """How many periods before the last day each lies, as numbers up to 0."""
    passed = np.cumsum(nearest(np.diff(seen, prepend=seen[:, :1]) / period), axis=1)
    return passed - passed[:, -1:]


def _spans(calendar: Calendar, seen: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """Weeks in a cycle such as 4-4-5, or the same weekday of each month."""
    last = seen[:, -1:]
    period = calendar.step * MONTH
    steps = np.diff(seen)
    positions = _positions(seen, period)
    single = np.diff(positions) == 1
    cycle = {1: 3, 3: 4}.get(calendar.step, 1)
    lengths = np.zeros((len(seen), cycle), np.int64)
    periodic = np.ones((len(seen), 1), bool)
    for phase in range(cycle):
        alike = single & (positions[:, 1:] % cycle == phase)
        # The shortest is the usual one: a 53rd week only ever lengthens a period.
        lengths[:, phase] = np.where(alike, steps, 10**6).min(axis=1) % 10**6
        periodic &= _always(~alike | (steps == lengths[:, phase, None]))
    unseen = lengths == 0
    rest = 364 * cycle * calendar.step // 12 - lengths.sum(axis=1, keepdims=True)
    lengths += unseen * 7 * nearest(rest / 7 / np.maximum(unseen.sum(axis=1, keepdims=True), 1))
    days = last + np.cumsum(lengths[:, ahead % cycle], axis=1)
    by_weekday, others = _nth_weekday(seen, months_of(last) + calendar.step * ahead)
    # Both may fit. Fiscal months end near a month's end or on a weekend; third Fridays do not.
    midweek = (weekdays_of(last) < 5) & (into_month(last) >= 7) & (into_month(last) < 21)
    days = np.where(by_weekday & ((midweek & (cycle == 3)) | ~periodic), others, days)
    constant = _always(~single | (steps == lengths[:, :1]))
    monthly = _months(calendar, seen, ahead)
    constant &= single.sum(axis=1, keepdims=True) > 1
    return np.where(_always(steps % 7 == 0) | constant, days, monthly)


def _parts(calendar: Calendar, seen: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """The same days of each month."""
    parts = calendar.step
    period = MONTH / calendar.step
    positions = _positions(seen, period)
    rows = np.arange(len(seen))
    days = seen[:, -1:] + nearest(ahead * period)
    for phase in range(parts):
        alike = positions % parts == phase
        wanted = ahead % parts == phase
        latest = RECENT - 1 - alike[:, ::-1].argmax(axis=1)
        model = seen[rows, latest, None]
        position = positions[rows, latest, None]
        months = months_of(model) + (ahead[wanted] - position) // parts
        ends = first_days(months + 1) - 1
        same = np.minimum(first_days(months) + into_month(model), ends)
        found = np.where(_always(~alike | (left_in_month(seen) == 0)), ends, same)
        days[:, wanted] = np.where(alike.any(axis=1, keepdims=True), found, days[:, wanted])
    return days


def _pattern(calendar: Calendar, seen: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    last = seen[:, -1:]
    step = calendar.step
    if calendar.unit == "workday":
        days = np.busday_offset(last.astype("M8[D]"), ahead, "backward", calendar.weekmask)
        return days.view(np.int64)
    if calendar.unit == "yearday":
        number, phase = np.divmod(into_year(last), step)
        years, number = np.divmod(number + ahead, int(calendar.freq or 1))
        return first_days((months_of(last) // 12 + years) * 12) + number * step + phase
    if calendar.unit != "day":
        pattern = {"month": _months, "span": _spans, "part": _parts}[calendar.unit]
        return pattern(calendar, seen, ahead)
    if step == 1:  # a week of six days
        unseen = np.column_stack([(seen % 7 != day).all(axis=1) for day in range(7)])
        closed = (unseen.sum(axis=1) == 1) & (seen[:, -1] - seen[:, 0] >= 21)
        wait = (unseen.argmax(axis=1)[:, None] - last) % 7
        return last + ahead + closed[:, None] * ((ahead + 6 - wait) // 6)
    if step % 7 == 0 and not calendar.elapsed:  # back to the usual weekday, after a holiday
        distinct = np.diff(seen, prepend=seen[:, :1] - 1) > 0
        votes = [((seen % 7 == day) & distinct).sum(axis=1) for day in range(7)]
        last = last + (np.argmax(votes, axis=0)[:, None] - last + 3) % 7 - 3
    return last + step * ahead


def _by_hours(
    calendar: Calendar, recent: np.ndarray, stamps: np.ndarray, date_format: DateFormat
) -> None:
    """Overwrite ``stamps`` for the series whose last days had the same opening hours."""
    days, times = np.divmod(date_format.to_wall(recent), date_format.day)
    opens = times.min(axis=1, keepdims=True)
    closes = times.max(axis=1, keepdims=True)
    nights = np.diff(days) > 0
    steps = np.diff(times)
    usual = np.where(nights, steps == opens - closes, (steps == calendar.step) | (steps == 0))
    fits = _always(usual) & (nights.sum(axis=1, keepdims=True) > 1) & (opens < closes)
    fits &= closes - opens + calendar.step < date_format.day
    if fits.any():
        rows = (times[:, -1:] - opens) // calendar.step + np.arange(1, stamps.shape[1] + 1)
        later, row = np.divmod(rows, (closes - opens) // calendar.step + 1)
        working = np.busday_offset(days[:, -1:].astype("M8[D]"), later, "backward").view(np.int64)
        dates = np.where(_always(weekdays_of(days) < 5), working, days[:, -1:] + later)
        found = date_format.from_wall(dates * date_format.day + opens + row * calendar.step)
        np.copyto(stamps, found, where=fits)


def _consecutive(
    calendar: Calendar, last: np.ndarray, stamps: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    return _always(calendar.count(np.hstack([last, stamps[:, :-1]]), stamps, date_format) == 1)


def _by_offset(
    calendar: Calendar, recent: np.ndarray, stamps: np.ndarray, date_format: DateFormat
) -> None:
    """Overwrite ``stamps`` for the series that keep to the declared offset."""
    offset = date_format.offset()
    if offset is None or offset.n < 1:
        return
    lasts, codes = np.unique(recent[:, -1], return_inverse=True)
    n = stamps.shape[1]
    # One range holds them all, since series that declare an offset share an index.
    start, end = date_format.index(np.array([recent[:, -2].min(), lasts[-1]]))
    head = pd.date_range(start, end, freq=offset, unit=date_format.unit)
    tail = pd.date_range(end, periods=n + 1, freq=offset, unit=date_format.unit)
    dates = np.union1d(head.asi8, tail.asi8)
    places = np.searchsorted(dates, lasts)[codes, None]
    found = dates[places + np.arange(1, n + 1)]
    # Holidays and nights are longer steps, which a slower series' calendar has no place for.
    fits = _consecutive(calendar, recent[:, -1:], found, date_format) | (calendar.unit == "workday")
    if calendar.unit == "stamp" or calendar.length(date_format) == date_format.day:
        fits |= (dates[places - 1] == recent[:, -2:-1]) | (recent[:, -2:-1] == recent[:, -1:])
    np.copyto(stamps, found, where=fits & (dates[places] == recent[:, -1:]))


def following(
    calendar: Calendar, stamps: np.ndarray, bounds: np.ndarray, date_format: DateFormat, n: int
) -> np.ndarray:
    """The n dates after each group's last, as (groups, n). No group may be empty."""
    recent = stamps[np.maximum(bounds[1:, None] + np.arange(-RECENT, 0), bounds[:-1, None])]
    last = recent[:, -1:]
    ahead = np.arange(1, n + 1)
    if int(last.max()) + n * calendar.length(date_format) * 1.5 >= 2**63:
        raise ValueError(f"{n:,} steps lead past the last date that can be held. Ask for fewer.")
    if calendar.unit == "stamp":
        if calendar.step == 1 and not calendar.settled and date_format.kind != "count":
            raise ValueError("One date does not show which dates follow. Fit with freq=...")
        result = last + calendar.step * ahead
        if date_format.kind == "datetime" and calendar.freq and calendar.step < date_format.day:
            _by_hours(calendar, recent, result, date_format)
    else:
        shift = max(calendar.shift, 0)
        seen, time = np.divmod(date_format.to_wall(recent) + shift, date_format.day)
        time = time[:, -1:] - shift
        result = date_format.from_wall(_pattern(calendar, seen, ahead) * date_format.day + time)
        if calendar.unit in ("span", "part", "yearday"):
            even = seen[:, -1:] + nearest(ahead * (calendar.length(date_format) / date_format.day))
            fits = _consecutive(
                replace(calendar, skip=False, elapsed=False), last, result, date_format
            )
            result = np.where(fits, result, date_format.from_wall(even * date_format.day + time))
    _by_offset(calendar, recent, result, date_format)
    return result
