"""Opening stretches in which a series kept another calendar than it does now.

A causal result must not depend on later rows. So a series that was quarterly before it became
monthly, or that kept to working days before it gained weekends, has that stretch filtered as a
series of its own.
"""

from typing import NamedTuple

import numpy as np

from .._kernels.batch import bounds_of, ranges
from .._time import ENOUGH, SURE
from .._time.civil import weekdays
from .._time.rules import are_strays
from .calendars import Calendars, Steps
from .recognising import DENSE, read_groups, read_slower
from .rows import Rows


class Openings(NamedTuple):
    """Some opening stretches. Of a series that has several, the longer one comes first."""

    series: np.ndarray
    n_values: np.ndarray
    calendars: np.ndarray  # positions in ``Calendars.distinct``
    #: Whether the entity's rows kept that calendar too, so that each of them is a period.
    of_rows: np.ndarray

    @classmethod
    def none(cls) -> "Openings":
        """What nearly all tables have."""
        nothing = np.empty(0, np.int64)
        return cls(nothing, nothing, nothing, np.empty(0, bool))

    def where(self, kept: np.ndarray) -> "Openings":
        """Some of the stretches."""
        return Openings(*(array[kept] for array in self))


def read_openings(
    calendars: Calendars, rows: Rows, steps: Steps, chosen: np.ndarray
) -> tuple[Calendars, Openings]:
    """The opening stretches of some series, and the calendars with theirs among them."""
    if not (calendars.dated and chosen.any()):
        return calendars, Openings.none()
    calendars, slower = _slower_at_first(calendars, rows, steps, chosen)
    calendars, shorter = _shorter_weeks_at_first(calendars, rows, chosen)
    if not shorter.series.size:
        return calendars, slower
    both = Openings(*map(np.append, slower, shorter))
    return calendars, both.where(np.argsort(-both.n_values, kind="stable"))


def _slower_at_first(
    calendars: Calendars, rows: Rows, steps: Steps, chosen: np.ndarray
) -> tuple[Calendars, Openings]:
    """The stretches in which values came at a slower frequency."""
    first, stop, n_values, _ = rows.extent
    candidates = chosen & (n_values > ENOUGH)
    has_holes = steps.rows.size or (n_values < stop - first).any()
    if calendars.freq is not None or not (has_holes and candidates.any()):
        return calendars, Openings.none()
    candidates[candidates] = _open_with_holes(rows, steps, candidates)
    if not candidates.any():
        return calendars, Openings.none()

    sizes = n_values[candidates]
    bounds = bounds_of(sizes)
    at = rows.observed(candidates)[1]
    stamps = rows.stamps[at]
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
    starts = bounds[owners]
    stretches = stamps[ranges(starts, n_before[ends])]
    calendars, found = read_slower(calendars, stretches, n_before[ends], which[owners])
    n_periods = calendars.count(found, stamps[starts], stamps[ends - 1])
    of_rows = at[ends - 1] - at[starts] <= n_periods
    openings = Openings(np.flatnonzero(candidates)[owners], n_before[ends], found, of_rows)
    return calendars, openings.where(found != which[owners])


def _open_with_holes(rows: Rows, steps: Steps, series: np.ndarray) -> np.ndarray:
    """Whether each of some series has a hole after its very first value, as slower ones do."""
    columns, entities = np.nonzero(series)
    second_row = rows.bounds[entities] + rows.extent.first[series] + 1
    return np.isnan(rows.values[columns, second_row]) | steps.end_at(second_row)


def _shorter_weeks_at_first(
    calendars: Calendars, rows: Rows, chosen: np.ndarray
) -> tuple[Calendars, Openings]:
    """The stretches in which daily rows kept to five days of the week."""
    entities, n_rows = _ends_of_short_weeks(calendars, rows, chosen)
    if not entities.size:
        return calendars, Openings.none()
    stretches = ranges(rows.bounds[entities], n_rows)
    calendars, found = read_groups(calendars, rows.stamps[stretches], n_rows)
    is_last = np.append(entities[1:] != entities[:-1], True)
    afterwards = np.where(is_last, calendars.of_entities[entities], np.roll(found, -1))
    distinct = calendars.distinct
    pairs = zip(found, afterwards, strict=True)
    changes = np.array([not distinct[one].same_grid(distinct[other]) for one, other in pairs])

    has_value = ~np.isnan(rows.values[:, stretches])
    n_values = np.add.reduceat(has_value, bounds_of(n_rows)[:-1], axis=1, dtype=np.int64)
    wanted = (chosen & ~calendars.slow)[:, entities] & changes & (n_values > 0)
    columns, at = np.nonzero(wanted)
    series = columns * rows.sizes.size + entities[at]
    return calendars, Openings(series, n_values[wanted], found[at], np.ones(at.size, bool))


def _ends_of_short_weeks(
    calendars: Calendars, rows: Rows, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Entities, and after how many rows each gains a day of the week, as a stray or for good."""
    date_format = calendars.date_format
    may_have_gained = np.array(
        [each.strays if each.unit == "workday" else each.freq == 365 for each in calendars.distinct]
    )
    long_enough = chosen.any(axis=0) & (rows.sizes > SURE)
    entities = np.flatnonzero(long_enough & may_have_gained[calendars.of_entities])
    if not entities.size:
        return entities, entities

    def weekdays_at(at: np.ndarray) -> np.ndarray:
        return weekdays(date_format.to_wall(rows.stamps[at]) // date_format.day)

    is_usual = np.zeros((entities.size, 7), bool)
    first_rows = rows.bounds[entities, None] + np.arange(SURE)
    is_usual[np.arange(entities.size).repeat(SURE), weekdays_at(first_rows.ravel())] = True
    short_week = is_usual.sum(axis=1) <= 5
    entities = entities[short_week]
    is_usual = is_usual[short_week]

    sizes = rows.sizes[entities]
    owners = np.repeat(np.arange(entities.size), sizes)
    at = ranges(rows.bounds[entities], sizes)
    n_before = at - rows.bounds[entities[owners]]
    on_new_day = ~is_usual[owners, weekdays_at(at)]
    n_new = np.cumsum(on_new_day)
    n_new -= n_new[np.arange(at.size) - n_before]
    strays = are_strays(n_new, n_before + 1)
    ends = (n_before >= SURE) & ((on_new_day & (n_new == 1)) | (strays != np.roll(strays, 1)))
    return entities[owners[ends]], n_before[ends]
