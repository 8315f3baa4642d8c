"""The calendar of each series of a table, which may be slower or faster than the table's."""

from dataclasses import replace

import numpy as np

from .calendar import Calendar
from .civil import MONTH, YEAR, nearest
from .date_format import DateFormat
from .pairs import Pairs, alike
from .recognition import SHIFT, SHORTEST, STEP, UNIT, UNITS, calendar_of, read_calendars
from .regular import regular_calendar, shared_calendar

#: A series with fewer values than this cannot show a calendar of its own.
ENOUGH = 4
# The log of the odds against chance that a slower calendar needs. Daily and faster tables have
# many ways to be sparse. Some rare or forgiving calendar fits almost any few dates.
_ODDS = 5.3
_ODDS_IF_DAILY = 7.5
_ODDS_IF_RARE = 14.0
_FOR_HOLES = 3.0
_COMMON = {"day": (1, 7, 14), "month": (1, 3, 6, 12, 24, 60, 120), "part": (2, 3)}


def with_gaps(
    calendar: Calendar, gaps: str, pairs: Pairs | None, date_format: DateFormat
) -> Calendar:
    """The calendar, with absent dates meaning what ``gaps`` says."""
    if gaps == "auto" or (gaps == "missing" and pairs is None):
        return calendar
    if gaps == "missing" and pairs and calendar.freq is None and date_format.kind != "count":
        # Irregular dates: the longest step that fits them all.
        calendar = replace(calendar, step=max(1, int(np.gcd.reduce(pairs.apart))))
    return replace(calendar, skip=gaps != "missing", elapsed=gaps == "elapsed")


def keeps_apart(calendar: Calendar, pairs: Pairs, date_format: DateFormat) -> np.ndarray:
    """For each group, whether each of its dates has a period of its own."""
    if calendar.unit == "stamp":
        whole = calendar.skip or calendar.step == 1
        return pairs.all(pairs.apart > 0 if whole else pairs.apart % calendar.step == 0)
    if calendar.elapsed or calendar.skip:
        calendar = replace(calendar, elapsed=False, skip=calendar.unit == "workday")
    apart = calendar.count(pairs.before, pairs.after, date_format) > 0
    if calendar.unit == "month" and 12 % calendar.step:
        apart &= pairs.apart > 0.7 * calendar.length(date_format)
    return pairs.all(apart)


def _lengths(reading: np.ndarray, date_format: DateFormat) -> np.ndarray:
    """The length of each group's period, in stamps."""
    step = reading[:, STEP].astype(np.float64)
    days = {
        "day": step,
        "workday": 1.4,
        "month": step * MONTH,
        "span": step * MONTH,
        "part": MONTH / step,
        "yearday": YEAR / np.maximum(nearest(YEAR / step), 1),
    }
    units = [reading[:, UNIT] == UNITS.index(unit) for unit in days]
    return np.select(units, [length * date_format.day for length in days.values()], step)


def _common(reading: np.ndarray) -> np.ndarray:
    common = reading[:, UNIT] == UNITS.index("count")
    for unit, steps in _COMMON.items():
        common |= (reading[:, UNIT] == UNITS.index(unit)) & (reading[:, STEP, None] == steps).any(
            axis=1
        )
    return common & (reading[:, SHIFT] >= 0)


def convincing(
    reading: np.ndarray, pairs: Pairs, table: Calendar, date_format: DateFormat
) -> np.ndarray:
    """Which groups keep their own calendars too well to be the table's with holes."""
    unit = reading[:, UNIT]
    length = _lengths(reading, date_format)
    irregular = table.freq is None and date_format.kind != "count"
    grain = date_format.day if irregular else table.length(date_format)
    periods = pairs.apart / pairs.each(length)
    counts = np.maximum(nearest(periods), 1)
    error = np.abs(periods - counts)
    workdays = unit == UNITS.index("workday")
    single = pairs.sum(np.where(pairs.each(workdays), periods < 2.5, (counts == 1) & (error < 0.3)))
    mostly = 2 * single >= pairs.sizes
    # By chance a step comes this close to a whole period once in ``length / width`` times, and
    # is one period, rather than more, about once in e times.
    width = np.maximum(grain, 4 * length * pairs.sum(error) / pairs.sizes)
    odds = pairs.sizes * np.log(length / width) + single
    if workdays.any():  # two days in seven are avoided, and perhaps all hours but one
        one_hour = pairs.share(pairs.apart % date_format.day == 0) >= 0.9
        spared = np.log(1.4 * np.where(one_hour, max(date_format.day / grain, 1), 1))
        odds = np.where(workdays, pairs.sizes * spared + single / 2, odds)
    daily = date_format.kind != "count" and grain < 5 * date_format.day
    needed = (_ODDS_IF_DAILY if daily else _ODDS) + _FOR_HOLES * (single < pairs.sizes)
    needed = np.where(mostly & _common(reading), needed, _ODDS_IF_RARE)
    slower = (odds >= needed) & (odds > 0.3 * pairs.sizes)
    if (
        grain < 0.8 * date_format.day and date_format.kind != "count"
    ):  # any usual step is a period of sorts
        slower &= workdays | (length > 5 * date_format.day) | (pairs.share(error < 0.1) >= 0.9)
    return np.where(length > 1.1 * grain, slower, mostly) & (unit != UNITS.index("irregular"))


def _by_row(rows: np.ndarray) -> list[np.ndarray]:
    """The numbers of the rows that are alike, for each distinct row."""
    order = np.lexsort(rows.T)
    return np.split(order, np.flatnonzero(np.diff(rows[order], axis=0).any(axis=1)) + 1)


def _unlike(reading: np.ndarray, table: Calendar, date_format: DateFormat, gaps: str) -> np.ndarray:
    """The groups whose calendar is not the table's."""
    like = np.zeros(len(reading), bool)
    if table.unit == "stamp":  # steps differ too widely to try each
        unit = "count" if date_format.kind == "count" else "stamp" if table.freq else "irregular"
        like = (reading[:, UNIT] == UNITS.index(unit)) & (
            (reading[:, STEP] == table.step) | (unit == "irregular")
        )
    else:
        maybe = np.flatnonzero(reading[:, UNIT] == UNITS.index(table.unit))
        for rows in _by_row(reading[maybe, :SHORTEST]) if maybe.size else []:
            own = calendar_of(reading[maybe[rows[0]]], date_format)
            like[maybe[rows]] = replace(own, skip=table.skip, elapsed=table.elapsed) == table
    return np.flatnonzero(~like)


def own_calendars(
    stamps: np.ndarray, bounds: np.ndarray, date_format: DateFormat, table: Calendar, gaps: str
) -> tuple[list[Calendar], np.ndarray]:
    """The calendars of groups of dates, ``table`` first, and each group's place among them.

    A group too short to tell takes the table's, unless two of its dates would share a period.
    """
    sizes = np.diff(bounds)
    calendars = [table]
    places = np.zeros(sizes.size, np.int64)
    if sizes.size == 0 or sizes.max() < 2:
        return calendars, places
    if alike(stamps, bounds):
        calendars, place = own_calendars(stamps[: bounds[1]], bounds[:2], date_format, table, gaps)
        return calendars, place.repeat(sizes.size)
    if sizes.size == 1:
        regular = regular_calendar(stamps, date_format)
        plain = np.ones(1, bool)
    else:
        regular, plain = shared_calendar(stamps, bounds, date_format)
    if (
        regular
        and plain.any()
        and replace(regular, skip=table.skip, elapsed=table.elapsed) == table
    ):
        others = stamps[(~plain).repeat(sizes)]
        ends = np.append(0, sizes[~plain].cumsum())
        calendars, places[~plain] = own_calendars(others, ends, date_format, table, gaps)
        return calendars, places
    pairs = Pairs.of(stamps, bounds)
    reading = read_calendars(pairs, date_format)
    unlike = _unlike(reading, table, date_format, gaps)
    if unlike.size == 0:
        return calendars, places
    groups = np.flatnonzero(sizes > 1)[unlike]
    reading = reading[unlike]
    pairs = pairs.take(unlike)
    wanted = convincing(reading, pairs, table, date_format) & (sizes[groups] >= ENOUGH)
    if date_format.kind == "period" and table.freq == 365:  # periods of a day declare all seven
        wanted &= reading[:, UNIT] != UNITS.index("workday")
    irregular = reading[:, UNIT] == UNITS.index("irregular")
    wanted |= ~keeps_apart(table, pairs, date_format) & (~irregular | (sizes[groups] >= ENOUGH))
    if gaps == "missing":
        reading[irregular, STEP] = pairs.gcd(pairs.apart)[irregular]
    else:  # their step only spaces forecasts, so whole days will do, and make few calendars
        reading[irregular, STEP] = (
            np.maximum(reading[irregular, STEP] // date_format.day, 1) * date_format.day
        )
    chosen = np.flatnonzero(wanted)
    for rows in _by_row(reading[chosen, :SHORTEST]) if chosen.size else []:
        members = chosen[rows]
        row = reading[members[0]].copy()
        own = pairs.take(members)
        row[SHORTEST] = reading[members, SHORTEST].min()
        calendar = calendar_of(row, date_format)
        apart = keeps_apart(calendar, own, date_format) | (gaps == "elapsed")
        if apart.any():
            places[groups[members[apart]]] = len(calendars)
            calendars.append(with_gaps(calendar, gaps, own, date_format))
    return calendars, places
