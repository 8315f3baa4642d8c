"""How dated rows join the history.

An entity whose rows come after its last one continues from its latest checkpoint. Any other is
replayed: its kept rows are merged with the new ones and filtered again from the start, which is
just what a batch would do.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._kernels.batch import Index
from .._messages import some_of, warn
from .._time import ENOUGH, DateFormat, is_declared
from ..exceptions import HistoryWarning
from .checkpoint import Checkpoint, assemble
from .grid import Run
from .history import History
from .rows import Rows, compact, interleave
from .schedule import Schedule, Steps


class Whole(NamedTuple):
    """What some entities must know of the larger table that they are from."""

    schedule: Schedule
    alike: bool  # whether all its entities have the same dates, and so its calendar


def too_early(limit: int | None, what: str) -> ValueError:
    """The error for work that needs rows which ``max_history`` let go."""
    return ValueError(
        f"{what}, but with max_history={limit} the filter keeps only each series' last {limit} "
        "rows. Fit again on all rows, or with a larger max_history."
    )


def _placed(
    rows: Rows,
    start: Checkpoint,
    schedule: Schedule,
    chosen: tuple[np.ndarray, np.ndarray],
    new: np.ndarray | bool,
    whole: bool = True,
) -> Run:
    """The run of rows on their calendars, read anew for the chosen entities and series."""
    assert rows.stamps is not None
    schedule = schedule.read_entities(rows, chosen[0])
    firsts, begun = np.ones(len(start), np.int64), start.rows > 0
    dates = start.last[begun], rows.stamps[rows.bounds[:-1][begun]]
    firsts[begun] = schedule.count(schedule.entities[begun], *dates, check=True)
    steps = schedule.steps(rows, firsts, new)
    schedule.refuse_bad(steps, start.rows, start.last, whole)
    return Run(
        rows, slice(None), start, steps.advance, schedule.read_series(steps, chosen[1]), steps
    )


def first_run(
    rows: Rows, clock: DateFormat | None, freq: float | None, gaps: str, like: Whole | None = None
) -> Run:
    """The run of rows with no past, which may be a part of a larger table."""
    start = Checkpoint.fresh(len(rows.values), rows.sizes.size)
    if clock is None:
        if gaps == "elapsed":
            raise no_dates()
        return Run(rows, slice(None), start)
    if like is None:
        schedule, alike = Schedule.start(rows, clock, freq, gaps), rows.pattern is not None
    else:
        places = np.zeros(start.held.shape, np.int32)
        schedule, alike = replace(like.schedule, entities=places[0], series=places), like.alike
    chosen = np.full(len(start), not alike), np.ones(start.held.shape, bool)
    if rows.labels is None and freq is None and is_declared(clock):  # no step to count or check
        ones, skips = np.ones(rows.bounds[-1], np.int64), np.array([schedule.table.skip])
        steps = Steps(ones, rows, ones[:1], skips)
        return Run(rows, slice(None), start, None, schedule.read_series(steps, chosen[1]), steps)
    return _placed(rows, start, schedule, chosen, True, like is None)


def no_dates() -> ValueError:
    """The error for undated rows where time counts."""
    return ValueError(
        "gaps='elapsed' counts the time between dates, but X has none. Give X dates; after another "
        "step of a Pipeline they survive under set_output(transform='pandas')."
    )


def _same_period(
    schedule: Schedule, places: np.ndarray, before: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """Whether the later date revises the earlier. A slow entity's next table row does not."""
    if not schedule.table.settled:
        return before == after
    same = schedule.count(places, before, after) == 0
    if (own := same & (places > 0)).any():
        same[own] = schedule.count(0 * places[own], before[own], after[own]) == 0
    moved = same & (before != after)
    schedule.count(places[moved], before[moved], after[moved], check=True)
    return same


def _merge(
    old: Rows, new: Rows, schedule: Schedule, keep_later: bool
) -> tuple[Rows, Index, np.ndarray]:
    """Old and new rows by date, where the new ones lie, and the values that they replace."""
    both = interleave([old, new])
    assert both.stamps is not None and new.stamps is not None
    codes = both.codes
    is_new = np.arange(codes.size) - both.bounds[codes] >= old.sizes[codes]
    order = np.lexsort((both.stamps, codes))
    stamps, is_new = both.stamps[order], is_new[order]
    pairs = np.flatnonzero((is_new[1:] != is_new[:-1]) & (codes[1:] == codes[:-1]))
    pairs = pairs[
        _same_period(schedule, schedule.entities[codes[pairs]], stamps[pairs], stamps[pairs + 1])
    ]
    revised, revising = pairs + is_new[pairs], pairs + ~is_new[pairs]
    recorded = np.full(new.values.shape, np.nan)
    recorded[:, np.cumsum(is_new)[revising] - 1] = both.values[:, order[revised]]
    kept = (
        np.ones(codes.size, bool) if keep_later else stamps <= new.stamps[new.bounds[1:] - 1][codes]
    )
    kept[revised] = False
    rows = both.at(order[kept], np.bincount(codes[kept], minlength=new.sizes.size))
    return rows, compact(np.flatnonzero(is_new[kept])), recorded


def _refuse_early(
    history: History, schedule: Schedule, old: Rows, new: Rows, totals: np.ndarray
) -> None:
    """Refuse a row from before the last ``max_history``, whether or not the others are gone yet."""
    assert history.limit and old.stamps is not None and new.stamps is not None
    chosen = np.flatnonzero((old.sizes > 0) & (totals > history.limit))
    oldest = old.stamps[old.bounds[chosen + 1] - np.minimum(history.limit, old.sizes[chosen])]
    firsts = np.minimum(new.stamps[new.bounds[chosen]], oldest)
    early = ~_same_period(schedule, schedule.entities[chosen], firsts, oldest)
    if early.any():
        at, name = early.argmax(), schedule.clock.name
        row = f"{name(firsts[at])}{new.entity_of(new.bounds[chosen[at]])}"
        raise too_early(history.limit, f"X has a row for {row}, before {name(oldest[at])}")


def _warn_if_far(history: History, run: Run, ends: Checkpoint, gaps: np.ndarray) -> None:
    """Warn where rows that are taken as consecutive open with a longer step than any before."""
    assert run.schedule and run.rows.stamps is not None
    blind = np.array([c.skip and c.freq is not None for c in run.schedule.calendars])
    watched = blind[run.schedule.entities] & (gaps > 0) & (ends.rows >= ENOUGH)
    far = watched & (gaps > ends.longest)
    if 2 * far.sum() <= watched.sum():  # among many entities, some always set a record
        far &= gaps > history.longest
    if far.any():
        at, name = far.argmax(), run.schedule.clock.name
        own = np.arange(run.rows.bounds[-1])[run.own]
        row = own[own.searchsorted(run.rows.bounds[at])]
        others = f", as do {far.sum() - 1} more entities" if far.sum() > 1 else ""
        warn(
            f"X starts at {name(run.rows.stamps[row])}{run.rows.entity_of(row)}, {gaps[at]} "
            f"periods after the history ends at {name(ends.last[at])}, which is further than any "
            f"step in it{others}. The rows are taken as consecutive. Pass gaps='missing' if the "
            "dates between are missing observations, as between folds, or else gaps='skip'.",
            HistoryWarning,
        )


def join(
    history: History,
    new: Rows,
    known: np.ndarray,
    *,
    replay: bool = False,
    keep_later: bool = False,
) -> Run:
    """The run of dated rows after their past. A ``replay`` uses only the first checkpoint."""
    assert history.schedule is not None and new.stamps is not None
    schedule, ends = history.schedule.take(known), history.ends.take(known)
    old, firsts = known >= 0, new.stamps[new.bounds[:-1]]
    gaps, later = np.zeros(known.size, np.int64), old & (firsts > ends.last)
    gaps[later] = schedule.count(schedule.entities[later], ends.last[later], firsts[later])
    redo = old & ((gaps == 0) | replay | (not schedule.table.settled))
    # A calendar is read again while its rows are too few to show it, and if it proves too slow.
    young = history.young(schedule, ends)
    few = young | history.undecided(ends.count, ~schedule.slow & (ends.count <= 0.7 * ends.rows))
    if not schedule.freq:
        growing = few & (ends.count > 0) & (new.extent.count > 0)
        redo |= old & ((young & (new.labels is not None)) | growing.any(axis=0))
    if len(schedule.calendars) > 1:
        entities, series = schedule.crowded(new, ends.stamp, ends.count > 0)
        redo |= old & (entities | series.any(axis=0))
    rows, start, recorded = new, ends, None
    own: Index = slice(None)
    is_new: np.ndarray | bool = True
    if redo.any():
        past, base = history.log.take(np.where(redo, known, -1)), history.base(known[redo])
        if history.limit:
            _refuse_early(history, schedule, past, new, ends.rows)
        rows, own, recorded = _merge(past, new, schedule, keep_later)
        going_on = np.flatnonzero(~redo)
        pieces = [(np.flatnonzero(redo), base), (going_on, ends.take(going_on))]
        start = assemble(pieces, len(new.values), known.size)
        is_new = np.zeros(rows.bounds[-1], bool)
        is_new[own] = True
        if not schedule.table.settled:
            table = Schedule.start(rows, schedule.clock, schedule.freq, schedule.gaps).table
            schedule = replace(schedule, calendars=(table, *schedule.calendars[1:]))
        if len(schedule.calendars) > 1:
            entities, series = schedule.crowded(rows, start.stamp, start.count > 0)
            lost = (entities & (start.rows > 0)) | (series & (start.count > 0)).any(axis=0)
            if lost.any():
                whose = (
                    "" if new.labels is None else f" of {some_of([*map(repr, new.labels[lost])])}"
                )
                raise too_early(
                    history.limit,
                    f"A series{whose} has become more frequent, so it must be filtered again",
                )
            young, few = young | entities, few | series | entities
    run = _placed(
        rows, start, schedule, (young & (start.rows == 0), few & (start.count == 0)), is_new
    )
    run = replace(run, own=own, known=known, replayed=redo, recorded=recorded)
    if history.gaps == "auto" and (gaps > 1).any():
        _warn_if_far(history, run, ends, gaps)
    return run


def alone(history: History, new: Rows, known: np.ndarray) -> Run:
    """The run of dated rows and no others, on the history's calendars where those hold them."""
    assert history.schedule is not None
    schedule, ends = history.schedule.take(known), history.ends.take(known)
    if not schedule.table.settled:
        table = Schedule.start(new, schedule.clock, schedule.freq, schedule.gaps).table
        schedule = replace(schedule, calendars=(table, *schedule.calendars[1:]))
    start = Checkpoint.fresh(len(new.values), known.size)
    entities, series = schedule.crowded(new, start.stamp, start.count > 0)
    chosen = entities | (ends.rows < ENOUGH), series | entities | (ends.count < ENOUGH)
    return replace(_placed(new, start, schedule, chosen, True), known=known)


def until(history: History, new: Rows, known: np.ndarray) -> Rows | None:
    """The kept rows up to each entity's last date in ``new``; None if that is all of them."""
    assert history.schedule is not None and new.stamps is not None
    lasts, entities = new.stamps[new.bounds[1:] - 1][known >= 0], known[known >= 0]
    if (lasts >= history.ends.take(entities).last).all():
        return None
    rows, ends = (
        history.log.take(history.everyone),
        np.full(history.shape[1], np.iinfo(np.int64).max),
    )
    assert rows.stamps is not None
    ends[entities], codes = lasts, rows.codes
    kept = rows.stamps <= ends[codes]
    places = history.schedule.entities[codes[~kept]]
    kept[~kept] = history.schedule.count(places, ends[codes[~kept]], rows.stamps[~kept]) == 0
    sizes = np.bincount(codes[kept], minlength=ends.size)
    if not sizes.all():
        what = "X ends before the first row that the filter has"
        raise too_early(history.limit, what) if history.dropped else ValueError(f"{what} seen.")
    return rows.at(np.flatnonzero(kept), sizes)
