"""The dates that come next: by the declared offset, or else by each series' recent pattern.

The patterns work on a row of recent days for each series, filled on the left with its first.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from .calendar import Calendar
from .civil import MONTH, first_days, into_month, into_year, left_in_month, months_of, nearest
from .civil import weekdays as weekdays_of
from .clocks import grid_point
from .closures import with_opening
from .date_format import DateFormat
from .opening import sessions_of_days
from .pairs import Pairs, distinct_rows

#: How many of a series' last dates show its pattern.
RECENT = 30
# Daily and slower stamps that are within a quarter of an hour have the same time of day.
_DAILY_SLACK = 1 / 96


def _always(mask: np.ndarray) -> np.ndarray:
    """Whether this holds throughout each row, as a column."""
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
    """The days that lie so many periods after those seen."""
    last = seen[:, -1:]
    step = calendar.step
    if calendar.unit == "yearday":
        number, phase = np.divmod(into_year(last), step)
        years, number = np.divmod(number + ahead, int(calendar.freq or 1))
        return first_days((months_of(last) // 12 + years) * 12) + number * step + phase
    if calendar.unit != "day":
        pattern = {"month": _months, "span": _spans, "part": _parts}[calendar.unit]
        return pattern(calendar, seen, ahead)
    if step % 7 == 0 and not calendar.elapsed:  # back to the usual weekday, after a holiday
        distinct = np.diff(seen, prepend=seen[:, :1] - 1) > 0
        votes = [((seen % 7 == day) & distinct).sum(axis=1) for day in range(7)]
        last = last + (np.argmax(votes, axis=0)[:, None] - last + 3) % 7 - 3
    return last + step * ahead


def _snapped(recent: np.ndarray, step: int, slack: float, date_format: DateFormat) -> np.ndarray:
    """Each series' last date, moved onto the grid that its recent dates lie a little off."""
    if slack == 0:
        return recent[:, -1:]
    wall = date_format.to_wall(recent)
    last = wall[:, -1:]
    errors = (wall - last + step // 2) % step - step // 2
    errors[np.abs(errors) > slack * step] = 0  # a stray row says nothing of the grid
    earliest = last + errors.min(axis=1, keepdims=True)
    latest = last + errors.max(axis=1, keepdims=True)
    return recent[:, -1:] + grid_point(earliest, latest, step, date_format) - last


def _without_repeats(calendar: Calendar, dates: np.ndarray, date_format: DateFormat) -> np.ndarray:
    """Open periods, of which daylight saving may have moved some onto the hour that follows."""
    for _ in range(dates.shape[1]):
        repeats = np.diff(dates, axis=1) <= 0
        if not repeats.any():
            break
        column = repeats.any(axis=0).argmax()
        series = np.flatnonzero(repeats[:, column])
        ahead = np.arange(1, dates.shape[1] - column)
        last = dates[series, column, None]
        dates[series, column + 1 :] = calendar.open_after(last, ahead, date_format)
    return dates


def _keep_pattern(
    calendar: Calendar, recent: np.ndarray, ahead: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """The dates that lie so many open periods ahead."""
    day = date_format.day
    if calendar.unit == "stamp":
        slack = 0 if calendar.uneven else calendar.slack
        last = _snapped(recent, calendar.step, slack, date_format)
    else:
        last = _snapped(recent, day, _DAILY_SLACK, date_format)
    if calendar.closes:
        dates = calendar.open_after(last, ahead, date_format)
        return dates if date_format.tz is None else _without_repeats(calendar, dates, date_format)
    if calendar.unit == "stamp":
        return last + calendar.step * ahead
    shift = max(calendar.shift, 0)
    seen = (date_format.to_wall(recent) + shift) // day
    time_of_day = date_format.to_wall(last) - seen[:, -1:] * day
    dates = date_format.from_wall(_pattern(calendar, seen, ahead) * day + time_of_day)
    if calendar.unit not in ("span", "part", "yearday"):
        return dates
    fits = _consecutive(replace(calendar, skip=False, elapsed=False), last, dates, date_format)
    even = seen[:, -1:] + nearest(ahead * (calendar.length(date_format) / day))
    return np.where(fits, dates, date_format.from_wall(even * day + time_of_day))


def _consecutive(
    calendar: Calendar, last: np.ndarray, dates: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """Whether each series' dates follow its last one period by period."""
    return _always(calendar.count(np.hstack([last, dates[:, :-1]]), dates, date_format) == 1)


def _keep_offset(
    calendar: Calendar, recent: np.ndarray, dates: np.ndarray, date_format: DateFormat
) -> None:
    """Overwrite ``dates`` for the series that keep to the offset that the index declares."""
    offset = date_format.offset()
    if offset is None or offset.n < 1:
        return
    # Open periods say more than an offset, except that business hours may run on into the next day.
    if calendar.sessions and not isinstance(offset, pd.offsets.BusinessHour):
        return
    # Holidays and nights are longer steps, which a slower series' calendar has no place for.
    fast = calendar.unit in ("stamp", "workday") or calendar.length(date_format) == date_format.day
    everyone = np.arange(len(recent))
    for (previous, last), series in distinct_rows(everyone, recent[:, -2], recent[:, -1]):
        start = date_format.index(np.array([last]))[0]
        span = pd.date_range(start, periods=dates.shape[1] + 1, freq=offset, unit=date_format.unit)
        if span.asi8[0] != last:
            continue
        found = span.asi8[None, 1:]
        kept_so_far = previous in (last, (start - offset).as_unit(date_format.unit).asm8.view("i8"))
        if (fast and kept_so_far) or _consecutive(calendar, np.array([[last]]), found, date_format):
            dates[series] = found


def _as_lately(
    calendar: Calendar, recent: np.ndarray, date_format: DateFormat
) -> list[tuple[Calendar, np.ndarray]]:
    """The calendar for each series, with the opening days and hours that it has kept of late.

    A calendar may have been read before its series first closed, or before it opened on Sundays.
    """
    everyone = np.arange(len(recent))
    distinct = np.diff(recent, prepend=recent[:, :1] - 1) > 0
    if calendar.sessions and calendar.unit != "stamp":
        weekday = weekdays_of(calendar.days(recent, date_format))
        is_open = calendar.opening(date_format, holidays=False).is_open(np.arange(7) - 3)
        columns = [
            is_open[day] | (((weekday == day) & distinct).sum(axis=1) >= 4) for day in range(7)
        ]
        return [
            (
                replace(calendar, sessions=sessions_of_days("".join("01"[day] for day in week))),
                series,
            )
            for week, series in distinct_rows(everyone, *columns)
        ]
    sizes = distinct.sum(axis=1)
    parts = [(calendar, everyone)]
    if not calendar.closes and (sizes > 1).any():
        pairs = Pairs.of(recent[distinct], np.append(0, sizes.cumsum()))
        for closing, groups in with_opening(calendar, pairs, date_format):
            parts.append((closing, everyone[sizes > 1][groups]))
    return parts


def following(
    calendar: Calendar, stamps: np.ndarray, bounds: np.ndarray, date_format: DateFormat, n: int
) -> np.ndarray:
    """The n open periods after each group's last date, as (groups, n). No group may be empty."""
    recent = stamps[np.maximum(bounds[1:, None] + np.arange(-RECENT, 0), bounds[:-1, None])]
    length = replace(calendar, only_open=bool(calendar.sessions)).length(date_format)
    if int(recent.max()) + n * length * 1.5 >= 2**63:
        raise ValueError(f"{n:,} steps lead past the last date that can be held. Ask for fewer.")
    blank = calendar.unit == "stamp" and calendar.step == 1 and not calendar.settled
    if blank and date_format.kind != "count":
        raise ValueError("One date does not show which dates follow. Fit with freq=...")
    dates = np.empty((len(recent), n), np.int64)
    for own, series in _as_lately(calendar, recent, date_format):
        dates[series] = _keep_pattern(own, recent[series], np.arange(1, n + 1), date_format)
    _keep_offset(calendar, recent, dates, date_format)
    return dates
