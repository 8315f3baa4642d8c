"""Which days of the week and hours of the day a series is closed, as its dates show.

A week is cut into slots, each a day or a step long. A slot is closed if it has had too few rows,
for the number of times that it came round, to be a matter of chance.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .calendar import Calendar
from .clocks import grid_point
from .date_format import DateFormat
from .opening import sessions_of, sessions_of_days
from .pairs import Pairs, distinct_rows

# A closed slot may have rows, at exceptional openings, this often beside an open one.
_EXCEPTIONS = 0.3
# The log of the odds against chance that a closed slot needs, beside that of the number of slots.
_ODDS = 5.0
# A week of more slots than this many for each row is mostly unseen.
_SLOTS_A_ROW = 50


def _fill(seen: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """For each group, how often a slot that has a row once has one when it comes round again."""
    again = (seen * (seen - 1)).sum(axis=1, keepdims=True)
    return again / np.maximum((seen * (chances - 1)).sum(axis=1, keepdims=True), 1)


def _closed(seen: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Which slots are closed, of shape (groups, slots), by their rows and their chances of one."""
    fill = _fill(seen, chances)
    n_rows = seen.sum(axis=1, keepdims=True)
    expected = np.minimum(fill, (n_rows + 1) / (n_rows + 2))  # a few rows prove no certainty
    closed = (seen <= _EXCEPTIONS * fill * chances) & (chances >= 2) & (fill > 0)
    # The binomial likelihood of a slot's own rate, against that of the open slots.
    groups, slots = np.nonzero(closed)
    rate = np.maximum(seen[groups, slots] / chances[groups, slots], 1e-9)
    usual = expected[groups, 0]
    surprise = rate * np.log(rate / usual) + (1 - rate) * np.log((1 - rate) / (1 - usual))
    unlikely = chances[groups, slots] * surprise >= _ODDS + np.log(seen.shape[1])
    repeats = (n_rows >= 6) & (n_rows >= 1.8 * np.count_nonzero(seen, axis=1, keepdims=True))
    no_other_hole = repeats & (fill == 1)
    closed[groups, slots] = unlikely | no_other_hole[groups, 0]
    return closed


def _tally(slots: Pairs, n_slots: int) -> tuple[np.ndarray, np.ndarray]:
    """Each group's rows in each slot of the week, and how often that slot came round."""
    n_groups = slots.sizes.size
    first, last = slots.first_dates, slots.last_dates
    cells = slots.after - slots.after // n_slots * n_slots
    cells += slots.each(np.arange(n_groups) * n_slots)
    seen = np.bincount(cells, minlength=n_groups * n_slots).reshape(n_groups, n_slots)
    seen[np.arange(n_groups), first % n_slots] += 1
    week = np.arange(n_slots)
    chances = (last[:, None] - week) // n_slots - (first[:, None] - 1 - week) // n_slots
    return np.minimum(seen, chances), chances


def _closed_hours(seen: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """``_closed`` for slots within days. A few days show the nights, long before the weeks do."""
    by_day = (len(seen), 7, -1)
    closed = _closed(seen, chances).reshape(by_day)
    seen = seen.reshape(by_day)
    chances = chances.reshape(by_day)
    has_rows = seen.sum(axis=2) > 0
    nights = _closed(seen.sum(axis=1), (chances * has_rows[:, :, None]).sum(axis=1))
    closed |= nights[:, None] & (2 * seen <= chances)
    day_chances = (chances * ~nights[:, None]).max(axis=2)
    closed_days = _closed(np.minimum(seen.max(axis=2), day_chances), day_chances)
    # Where nights are closed, a weekend without rows is likelier closed than lost.
    empty = ~has_rows & nights.any(axis=1, keepdims=True)
    closed_days |= empty & (day_chances >= 2)
    closed_days[:, 5:] |= empty[:, 5:].all(axis=1, keepdims=True)
    closed_days[:, 6] |= empty[:, 6] & (day_chances[:, 6] >= 1)
    return (closed | closed_days[:, :, None]).reshape(len(seen), -1)


def _patterns(closed: np.ndarray, phases: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The open slots of each distinct week that has closed ones, and the groups that keep it."""
    groups: dict[tuple[int, bytes], list[int]] = {}
    for group in np.flatnonzero(closed.any(axis=1) & ~closed.all(axis=1)).tolist():
        groups.setdefault((phases[group], closed[group].tobytes()), []).append(group)
    for members in groups.values():
        yield np.flatnonzero(~closed[members[0]]), np.array(members)


def _open_days(
    calendar: Calendar, pairs: Pairs, date_format: DateFormat
) -> Iterator[tuple[Calendar, np.ndarray]]:
    """``with_opening`` for daily rows."""
    before = calendar.days(pairs.before, date_format) + 3  # so that weeks begin on Monday
    after = calendar.days(pairs.after, date_format) + 3
    closed = _closed(*_tally(Pairs(before, after, pairs.last, pairs.sizes), 7))
    off_grid = np.array([day == "0" for day in calendar.weekmask])
    for days, groups in _patterns(closed | off_grid, np.zeros(len(closed), int)):
        sessions = sessions_of(days, 1)
        # One open day is a weekly series, which is on this grid only because that was stated.
        if days.size > 1 and sessions != sessions_of_days(calendar.weekmask):
            yield replace(calendar, sessions=sessions), groups


def _phases(calendar: Calendar, wall: Pairs, length: int, date_format: DateFormat) -> np.ndarray:
    """How long after midnight each group's first slot begins."""
    first = wall.first_dates
    errors = wall.after - wall.each(first)
    errors -= (errors + length // 2) // length * length
    errors *= np.abs(errors) <= calendar.slack * length
    earliest = first + np.minimum(wall.min(errors), 0)
    latest = first + np.maximum(wall.max(errors), 0)
    return grid_point(earliest, latest, length, date_format) % length


def _slot_lengths(calendar: Calendar, wall: Pairs, day: int) -> np.ndarray:
    """The step, unless sessions begin off its grid, as an afternoon at 13:00 after 11:30 does."""
    step = calendar.step
    errors = wall.apart - (wall.apart + step // 2) // step * step
    on_grid = (wall.share(np.abs(errors) <= calendar.slack * step) >= 0.98) & (day % step == 0)
    if on_grid.all():
        return np.full(on_grid.size, step)
    finest = np.gcd(wall.gcd(wall.apart), day)
    usable = finest >= day // 1440
    otherwise = step if day % step == 0 and not calendar.uneven else 1
    return np.where(on_grid, step, np.where(usable, finest, otherwise))


def _open_hours(
    calendar: Calendar, pairs: Pairs, date_format: DateFormat
) -> Iterator[tuple[Calendar, np.ndarray]]:
    """``with_opening`` for rows that come several a day."""
    day = date_format.day
    before, after = date_format.to_wall(pairs.before), date_format.to_wall(pairs.after)
    walls = Pairs(before, after, pairs.last, pairs.sizes)
    lengths = _slot_lengths(calendar, walls, day)
    enough_rows = np.flatnonzero(7 * day // lengths <= _SLOTS_A_ROW * pairs.sizes)
    for (length,), groups in distinct_rows(enough_rows, lengths):
        wall = walls.take(groups)
        phases = _phases(calendar, wall, length, date_format)
        monday = wall.each(phases) - 3 * day - length // 2
        before, after = (wall.before - monday) // length, (wall.after - monday) // length
        seen, chances = _tally(Pairs(before, after, wall.last, wall.sizes), 7 * day // length)
        closed = _closed_hours(seen, chances)
        if length != calendar.step:  # such times are a timetable only if it is well kept
            kept = (seen * ~closed).sum(axis=1) >= 0.8 * (chances * ~closed).sum(axis=1)
            closed &= kept[:, None]
        for slots, members in _patterns(closed, phases):
            if np.unique(slots * length % day).size == 1:  # a daily series, on a stated finer grid
                continue
            sessions = sessions_of(slots * length + phases[members[0]], calendar.step)
            yield replace(calendar, sessions=sessions), groups[members]


def with_opening(
    calendar: Calendar, pairs: Pairs, date_format: DateFormat
) -> Iterator[tuple[Calendar, np.ndarray]]:
    """The calendar with each weekly pattern that some groups show, and those groups."""
    day = date_format.day
    daily = calendar.unit in ("day", "workday") and calendar.step == 1
    hourly = calendar.unit == "stamp" and calendar.step < 0.8 * day
    if calendar.sessions or not (daily or hourly) or not calendar.freq:
        return
    if date_format.kind == "count":
        return
    n_days = (pairs.last_dates - pairs.first_dates) / day
    absent = calendar.count(pairs.first_dates, pairs.last_dates, date_format) - pairs.sizes
    # Whatever closes every week leaves a hole in at least every other.
    groups = np.flatnonzero((n_days > 1) & (absent >= 2) & (absent >= n_days / 14))
    if groups.size:
        find = _open_days if daily else _open_hours
        for closing, members in find(calendar, pairs.take(groups), date_format):
            yield closing, groups[members]
