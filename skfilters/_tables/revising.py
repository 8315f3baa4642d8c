"""Merging new rows with kept ones, of which they may revise some.

A new row replaces an old one of the same date. It also replaces one of another date in the same
period, as a row for the month so far does, unless a batch of all the rows would keep both.
"""

import numpy as np

from .._kernels.batch import Index
from .calendars import Calendars, Steps
from .checkpoint import Checkpoint
from .history import too_early
from .recognising import has_no_place, read_entities
from .rows import Rows, compact, interleave


def _without(rows: Rows, dropped: np.ndarray) -> tuple[Rows, np.ndarray]:
    """The rows but some, and a mask of those that are left."""
    left = np.ones(rows.n_rows, bool)
    left[dropped] = False
    sizes = np.bincount(rows.entities[left], minlength=rows.sizes.size)
    return rows.at(np.flatnonzero(left), sizes), left


def _batch_would_keep(rows: Rows, calendars: Calendars, chosen: np.ndarray) -> np.ndarray:
    """Which of some entities have dates that read as a calendar with a place for each."""
    read = read_entities(calendars, rows, chosen)
    start = Checkpoint.fresh(0, chosen.size)
    has_misfits = read.steps(rows, start, has_no_place).of_entities(chosen.size)
    has_freq = np.array([calendar.freq is not None for calendar in read.distinct])
    return chosen & ~has_misfits & (has_freq[read.of_entities] | (calendars.gaps == "skip"))


def merge(
    old: Rows, new: Rows, calendars: Calendars, is_whole: np.ndarray
) -> tuple[Rows, Index, np.ndarray, Steps]:
    """Old and new rows in order of date. ``is_whole`` tells whose old rows are all there were.

    Also gives where the new rows lie, the old values that they replace, and the steps from a
    replaced row to a new one of another date.
    """
    both = interleave([old, new])
    entities = both.entities
    n_entities = new.sizes.size
    order = np.lexsort((both.stamps, entities))
    is_new = (np.arange(both.n_rows) - both.bounds[entities] >= old.sizes[entities])[order]
    dates = Rows(both.values[:0], both.bounds, both.stamps[order])

    # The later of two neighbouring rows in one period:
    steps = calendars.steps(dates, Checkpoint.fresh(0, n_entities))
    clashes = steps.where(steps.periods == 0)
    revisions = clashes.where(is_new[clashes.rows] != is_new[clashes.rows - 1])
    revised = revisions.rows - is_new[revisions.rows]
    revising = revisions.rows - ~is_new[revisions.rows]
    moved = dates.stamps[revised] != dates.stamps[revising]

    # Several rows that each replace one are the same periods under other dates, such as their ends.
    new_rows_clash = clashes.where(is_new[clashes.rows] & is_new[clashes.rows - 1])
    respelled = np.bincount(revisions.entities[moved], minlength=n_entities) > 1
    respelled &= ~new_rows_clash.of_entities(n_entities)
    in_doubt = revisions.where(moved).of_entities(n_entities) & ~respelled
    if (in_doubt & is_whole).any():
        distinct_dates, _ = _without(dates, revised[~moved])
        keeps_both = _batch_would_keep(distinct_dates, calendars, in_doubt & is_whole)
        stands = ~(moved & keeps_both[revisions.entities])
        revisions = revisions.where(stands)
        revised, revising, moved = revised[stands], revising[stands], moved[stands]

    recorded = np.full(new.values.shape, np.nan)
    recorded[:, np.cumsum(is_new)[revising] - 1] = both.values[:, order[revised]]
    left_dates, left = _without(dates, revised)
    rows = both.at(order[left], left_dates.sizes)
    new_places = (np.cumsum(left) - 1)[revising]
    overwritten = revisions._replace(rows=new_places, before=dates.stamps[revised])
    return rows, compact(np.flatnonzero(is_new[left])), recorded, overwritten.where(moved)


def refuse_early(
    limit: int | None, calendars: Calendars, old: Rows, new: Rows, n_rows: np.ndarray
) -> None:
    """Refuse a row from before the last ``max_history``, whether or not the others are gone yet."""
    if limit is None:
        return
    entities = np.flatnonzero((old.sizes > 0) & (n_rows > limit))
    oldest = old.stamps[old.bounds[entities + 1] - np.minimum(limit, old.sizes[entities])]
    firsts = np.minimum(new.first_stamps[entities], oldest)
    early = calendars.count(calendars.of_entities[entities], firsts, oldest) > 0
    if early.any():
        at = early.argmax()
        name = calendars.date_format.name
        row = f"{name(firsts[at])}{new.entity_of(new.bounds[entities[at]])}"
        raise too_early(limit, f"X has a row for {row}, before {name(oldest[at])}")
