"""Reading each entity's and each series' calendar from its own dates."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._kernels.batch import bounds_of, ranges
from .._time import ENOUGH, Calendar, DateFormat, read_calendars, slower_calendars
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


def read_alone(calendars: Calendars, rows: Rows, chosen: np.ndarray) -> Calendars:
    """With the calendars that the dates of some entities show, each taken alone."""
    some = rows.part(0, rows.sizes * chosen)
    bounds = bounds_of(rows.sizes[chosen])
    found, which = read_calendars(
        some.stamps, bounds, calendars.date_format, calendars.freq, calendars.gaps
    )
    calendars, positions = calendars.including([_in_phase(each, calendars) for each in found])
    return _with_entities(calendars, chosen, positions[which])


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
    counted = calendars.date_format.kind == "count"
    unlike = chosen & (calendars.of_entities != calendars.usual)
    if not (unlike.any() and (counted or calendars.table.freq)):
        return calendars

    others = np.flatnonzero(unlike)
    some = rows.at(ranges(rows.bounds[others], rows.sizes[others]), rows.sizes[others])

    def has_misfits(on: Calendars) -> np.ndarray:
        return on.steps(some, Checkpoint.fresh(0, others.size), has_no_place).of_entities(
            others.size
        )

    own = calendars.take(others)
    shows_none = some.sizes == 1 if counted else np.isnan(_shown_freqs(own)[own.of_entities])
    borrows = shows_none | has_misfits(own)
    if borrows.any():
        borrows &= ~has_misfits(calendars.take(np.full(others.size, -1)))
    return _with_entities(calendars, others[borrows], calendars.usual)


def _shown_freqs(calendars: Calendars) -> np.ndarray:
    return np.array([calendar.freq for calendar in calendars.distinct], np.float64)


def _slower(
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
        calendars, of_series[sparse] = _slower(
            calendars, stamps, n_values[sparse], of_series[sparse]
        )
    return replace(calendars, of_series=of_series)


class Openings(NamedTuple):
    """Opening stretches of series that kept a slower calendar then than they do now.

    A causal result must not depend on later rows, so each is filtered as a series of its own. A
    series that has become more frequent twice has two of them, the longer one first.
    """

    series: np.ndarray
    n_values: np.ndarray
    calendars: np.ndarray  # positions in ``Calendars.distinct``

    @classmethod
    def none(cls) -> "Openings":
        """What nearly all tables have."""
        return cls(*np.empty((3, 0), np.int64))

    def where(self, kept: np.ndarray) -> "Openings":
        """Some of the stretches."""
        return Openings(*(array[kept] for array in self))


def read_openings(
    calendars: Calendars, rows: Rows, steps: Steps, chosen: np.ndarray
) -> tuple[Calendars, Openings]:
    """The slower opening stretches of some series, and the calendars with theirs among them."""
    first, stop, n_values, _ = rows.extent
    candidates = chosen & (n_values > ENOUGH)
    has_holes = steps.rows.size or (n_values < stop - first).any()
    if calendars.freq is not None or not (calendars.dated and has_holes and candidates.any()):
        return calendars, Openings.none()
    # A slower opening has a hole after its very first value.
    columns, entities = np.nonzero(candidates)
    second_row = rows.bounds[entities] + first[candidates] + 1
    no_value = np.isnan(rows.values[columns, second_row])
    candidates[candidates] = no_value | np.isin(second_row, steps.rows)
    if not candidates.any():
        return calendars, Openings.none()

    sizes = n_values[candidates]
    bounds = bounds_of(sizes)
    stamps = rows.stamps[rows.observed(candidates)[1]]
    which = calendars.of_series[candidates]
    owners = np.repeat(np.arange(sizes.size), sizes)
    previous = np.roll(stamps, 1)
    previous[bounds[:-1]] = stamps[bounds[:-1]]
    periods = np.minimum(calendars.count(which[owners], previous, stamps), 2**31)
    periods[bounds[:-1]] = 2**31

    # A stretch may end before each step that is much shorter than all earlier ones.
    offsets = owners * 2**32  # so that a series' running minimum forgets the series before
    shortest = np.minimum.accumulate(periods - offsets) + offsets
    n_before = np.arange(stamps.size) - bounds[owners]
    ends = np.flatnonzero((n_before >= ENOUGH) & (periods < DENSE * np.roll(shortest, 1)))[::-1]
    owners = owners[ends]
    stretches = stamps[ranges(bounds[owners], n_before[ends])]
    calendars, found = _slower(calendars, stretches, n_before[ends], which[owners])
    openings = Openings(np.flatnonzero(candidates)[owners], n_before[ends], found)
    return calendars, openings.where(found != which[owners])
