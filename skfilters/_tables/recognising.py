"""Reading each entity's and each series' calendar from its own dates."""

from collections import Counter
from dataclasses import replace

import numpy as np

from .._kernels.batch import bounds_of, ranges
from .._time import ENOUGH, SURE, Calendar, DateFormat, read_calendars, slower_calendars
from .._time.civil import weekdays
from .calendars import Calendars, Steps
from .checkpoint import Checkpoint
from .rows import Rows

#: A series that has values in more of its periods than this keeps no slower calendar. So one
#: whose weekend rows are empty is a daily series with missing values.
DENSE = 0.7


def is_off_calendar(
    calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """Whether each later date has no period of its own after the earlier one."""
    return ~calendar.holds(before, after, date_format)


def has_no_place(
    calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """Whether each later date cannot be laid out. Where rows are consecutive, a stray one can."""
    if calendar.skip:
        return calendar.count(before, after, date_format) == 0
    return ~calendar.holds(before, after, date_format)


def is_on_a_day_off(
    calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """Whether each later date lies on the weekend of a calendar of working days."""
    if calendar.unit != "workday":
        return np.zeros(after.shape, bool)
    is_off = np.array([day == "0" for day in calendar.weekmask])
    return is_off[weekdays(calendar.days(after, date_format))]


def _in_phase(calendar: Calendar, calendars: Calendars) -> Calendar:
    """The calendar on which the filter's season keeps its phase, if ``gaps`` is left to us.

    Absent days and hours must then count as missing. A stated season of the open days of a week,
    or of the open hours of a day, counts those alone.
    """
    season = calendars.season
    if season is None or calendars.gaps != "auto" or not (calendar.skip and calendar.freq):
        return calendar
    date_format = calendars.date_format
    whole = calendar.with_gaps("missing", date_format)
    if isinstance(season, str):
        return whole
    assert whole.freq is not None
    natural = round(whole.freq / 365) if whole.freq > 366 else 7 if whole.freq >= 360 else 5
    if season % natural == 0:
        return whole
    open_in_a_day, open_in_a_week = calendar.open_periods(date_format)
    cycle = open_in_a_day if whole.freq > 366 and open_in_a_day else open_in_a_week
    if calendar.closes and cycle and cycle > 1 and season % cycle == 0:
        return calendar.open_only()
    return whole if whole.freq <= 366 and season > natural else calendar


def rows_by_calendar(calendars: Calendars, sizes: np.ndarray) -> Counter[Calendar]:
    """How many rows keep each calendar, given each entity's number of rows."""
    n_rows = np.bincount(calendars.of_entities, sizes)
    return Counter({calendars.distinct[at]: int(n_rows[at]) for at in np.flatnonzero(n_rows)})


def most_kept(n_rows: Counter[Calendar]) -> Calendar:
    """The commonest calendar of the commonest frequency. Ties do not depend on any order."""
    by_freq: Counter[float] = Counter()
    for calendar, count in n_rows.items():
        by_freq[calendar.freq or 0] += count
    freq = max(by_freq, key=lambda freq: (by_freq[freq], freq))
    candidates = [calendar for calendar in n_rows if (calendar.freq or 0) == freq]
    if len(candidates) == 1:
        return candidates[0]
    return max(candidates, key=lambda calendar: (n_rows[calendar], repr(calendar)))


def _with_entities(calendars: Calendars, chosen: np.ndarray, which: np.ndarray | int) -> Calendars:
    """With other calendars for some entities, and for those of their series that shared them."""
    of_entities = calendars.of_entities.copy()
    of_entities[chosen] = which
    of_series = np.where(calendars.slow, calendars.of_series, of_entities)
    return replace(calendars, of_entities=of_entities, of_series=of_series)


def read_groups(
    calendars: Calendars, stamps: np.ndarray, sizes: np.ndarray
) -> tuple[Calendars, np.ndarray]:
    """The calendars with those of some groups of dates among them, and each group's position."""
    found, which = read_calendars(
        stamps, bounds_of(sizes), calendars.date_format, calendars.freq, calendars.gaps
    )
    calendars, positions = calendars.including([_in_phase(each, calendars) for each in found])
    return calendars, positions[which]


def read_alone(calendars: Calendars, rows: Rows, chosen: np.ndarray) -> Calendars:
    """With the calendars that the dates of some entities show, each taken alone."""
    some = rows.part(0, rows.sizes * chosen)
    calendars, which = read_groups(calendars, some.stamps, rows.sizes[chosen])
    return _with_entities(calendars, chosen, which)


def read_entities(
    calendars: Calendars, rows: Rows, chosen: np.ndarray, *, are_all: bool = False
) -> Calendars:
    """With the calendars of some entities read from their rows.

    If they ``are_all`` that there are, they also settle which calendar is the usual one. An entity
    whose dates show no calendar that has a place for each of them borrows that one, if it does.
    """
    if not (calendars.dated and chosen.any()):
        return calendars
    calendars = read_alone(calendars, rows, chosen)
    if are_all:
        usual = most_kept(rows_by_calendar(calendars, rows.sizes))
        calendars = replace(calendars, usual=calendars.distinct.index(usual))
    unlike = chosen & (calendars.of_entities != calendars.usual)
    can_lend = calendars.date_format.kind == "count" or calendars.table.freq
    if not (can_lend and unlike.any()):
        return calendars
    return _with_entities(calendars, _borrowers(calendars, rows, unlike), calendars.usual)


def _with_misfits(calendars: Calendars, rows: Rows, entities: np.ndarray) -> np.ndarray:
    """Whether each of some entities has a date that its calendar has no place for."""
    sizes = rows.sizes[entities]
    dates = Rows(
        rows.values[:0], bounds_of(sizes), rows.stamps[ranges(rows.bounds[entities], sizes)]
    )
    start = Checkpoint.fresh(0, entities.size)
    return calendars.steps(dates, start, has_no_place).of_entities(entities.size)


def _borrowers(calendars: Calendars, rows: Rows, chosen: np.ndarray) -> np.ndarray:
    """Those of some entities that show no calendar of their own, and fit the usual one."""
    entities = np.flatnonzero(chosen)
    own = calendars.take(entities)
    sizes = rows.sizes[entities]
    if calendars.date_format.kind == "count":
        shows_none = sizes == 1
    else:
        shows_none = np.array([each.freq is None for each in own.distinct])[own.of_entities]
        # Many irregular rows that are taken as consecutive do not come at the others' frequency.
        shows_none &= (sizes < SURE) | (not calendars.table.skip)
    # A season of open periods would lose its phase on the others' calendar.
    only_open = np.array([each.only_open for each in own.distinct])[own.of_entities]
    entities = entities[shows_none | (_with_misfits(own, rows, entities) & ~only_open)]
    if not entities.size:
        return entities
    return entities[~_with_misfits(calendars.take(np.full(entities.size, -1)), rows, entities)]


def read_slower(
    calendars: Calendars, stamps: np.ndarray, sizes: np.ndarray, faster: np.ndarray
) -> tuple[Calendars, np.ndarray]:
    """Each group of dates' calendar: a slower one if it plainly keeps one, else ``faster``."""
    result = faster.copy()
    starts = bounds_of(sizes)[:-1]
    for calendar, at in calendars.groups(faster):
        found, which = slower_calendars(
            stamps[ranges(starts[at], sizes[at])],
            bounds_of(sizes[at]),
            calendars.date_format,
            calendar,
            calendars.gaps,
        )
        in_phase = [calendar, *(_in_phase(each, calendars) for each in found[1:])]
        calendars, positions = calendars.including(in_phase)
        result[at] = np.where(which == 0, faster[at], positions[which])
    return calendars, result


def read_series(calendars: Calendars, rows: Rows, steps: Steps, chosen: np.ndarray) -> Calendars:
    """With the calendars of some series read from the dates of their values."""
    if calendars.freq is not None or not (calendars.dated and chosen.any()):
        return calendars
    first, stop, n_values, _ = rows.extent
    # Without a gap of its own, a series has all of its entity's rows for as long as it lasts.
    sparse = chosen & (n_values >= ENOUGH) & (n_values < stop - first)
    if not (sparse.any() or calendars.slow.any()):
        return calendars
    of_series = np.where(chosen, calendars.of_entities, calendars.of_series)
    periods = np.cumsum(steps.for_every_row(rows.n_rows))
    opens = periods.take(rows.bounds[:-1] + first, mode="clip")
    closes = periods.take(rows.bounds[:-1] + stop - 1, mode="clip")
    sparse &= n_values <= DENSE * (closes - opens + 1)
    if sparse.any():
        stamps = rows.stamps[rows.observed(sparse)[1]]
        calendars, of_series[sparse] = read_slower(
            calendars, stamps, n_values[sparse], of_series[sparse]
        )
    return replace(calendars, of_series=of_series)
