"""How a table's rows join the history.

An entity whose rows all come after its last one continues from its latest checkpoint. Any other is
replayed: its kept rows are merged with the new ones and filtered again from the start, which is
just what a batch would do.
"""

from dataclasses import replace

import numpy as np

from .._kernels.batch import Index
from .._messages import some_of, warn
from .._time import ENOUGH, DateFormat
from ..exceptions import HistoryWarning
from .alignment import Alignment
from .calendars import DENSE, Calendars, Steps
from .checkpoint import Checkpoint, assemble
from .history import History, too_early
from .positions import Search, refuse_elapsed, with_positions
from .rows import Rows, compact, interleave
from .table import Table

# A calendar is refused when this many periods are absent and they are over nine tenths of it,
# or when one gap is this long and longer than all of its entity's rows.
_MANY_ABSENT = 1_000
_LONG_GAP = 10_000


def align(
    table: Table,
    history: History,
    undated: str = "auto",
    *,
    past: bool = True,
    replay: bool = False,
    updating: bool = False,
    search: Search | None = None,
) -> Alignment:
    """Place a table's rows after their past.

    Without ``past`` they stand alone, on the history's calendars. With ``replay`` they follow all
    the kept rows, and not just a checkpoint. When ``updating``, the history's later rows stay.
    ``undated`` and ``search`` say where rows without dates belong.
    """
    if history.is_empty:
        return align_first(table.rows, table.date_format, history.calendars)
    entities = history.match(table.rows.labels)
    new = table.rows
    own: Index = slice(None)
    if table.date_format is None or history.date_format is None:
        new, own = with_positions(table, history, undated, past, updating, search)
    if past:
        aligned = _after_past(history, new, entities, replay, updating)
    else:
        aligned = _alone(history, new, entities)
    if new.n_rows == table.rows.n_rows:
        return aligned
    # The other new rows only stand for absent periods.
    recorded = None if aligned.recorded is None else aligned.recorded[:, own]
    own = compact(np.arange(aligned.rows.n_rows)[aligned.own][own])
    return replace(aligned, own=own, recorded=recorded)


def align_first(rows: Rows, date_format: DateFormat | None, calendars: Calendars) -> Alignment:
    """The alignment of rows with no past.

    ``calendars`` holds what the user stated. If the rows are a part of a larger table, it holds
    that table's calendar too.
    """
    first = np.zeros(rows.shape, np.int32)
    is_part = calendars.dated
    calendars = replace(calendars, of_entities=first[0], of_series=first)
    if date_format is None:
        refuse_elapsed(calendars)
    elif not is_part:
        calendars = replace(calendars, date_format=date_format, dated=True).read_table(rows)
    n_entities = rows.sizes.size
    return _on_calendars(
        rows,
        Checkpoint.fresh(*rows.shape),
        calendars,
        entities=np.full(n_entities, -1),
        unread_entities=np.full(n_entities, is_part or rows.shared_stamps is None),
        unread_series=np.ones(rows.shape, bool),
        is_part=is_part,
    )


def _on_calendars(
    rows: Rows,
    start: Checkpoint,
    calendars: Calendars,
    *,
    entities: np.ndarray,
    unread_entities: np.ndarray,
    unread_series: np.ndarray,
    own: Index = slice(None),
    is_part: bool = False,
) -> Alignment:
    """Read the calendars that are not known yet, and count and check the rows' steps."""
    calendars = calendars.read_entities(rows, unread_entities)
    steps = calendars.steps(rows, start, checked=own)
    _refuse_two_in_a_period(rows, calendars, steps)
    _refuse_hollow(rows, start, calendars, steps, is_part)
    calendars = calendars.read_series(rows, steps, unread_series)
    return Alignment(rows, start, calendars, steps, entities, np.zeros(entities.size, bool), own)


def _refuse_two_in_a_period(rows: Rows, calendars: Calendars, steps: Steps) -> None:
    clashes = steps.where((steps.periods == 0) & (steps.rows != rows.bounds[steps.entities]))
    if clashes.rows.size:
        row = int(clashes.rows[0])
        name = calendars.date_format.name
        freq = calendars.distinct[calendars.of_entities[clashes.entities[0]]].freq
        raise ValueError(
            f"The dates {name(rows.stamps[row - 1])} and {name(rows.stamps[row])}"
            f"{rows.entity_of(row)} fall in the same period of a calendar with {freq} rows a "
            "year. Correct or drop one; or fit with freq=... for a finer calendar, or with "
            "gaps='skip'."
        )


def _refuse_hollow(
    rows: Rows, start: Checkpoint, calendars: Calendars, steps: Steps, is_part: bool
) -> None:
    holes = calendars.holes(steps)
    if not holes.rows.size:
        return
    n_rows = rows.sizes + start.n_rows
    n_absent = holes.periods.sum(dtype=np.float64) - holes.periods.size
    hollow = not is_part and n_absent > max(_MANY_ABSENT, 9 * n_rows.sum())
    one_long_gap = (holes.periods > np.maximum(_LONG_GAP, n_rows[holes.entities])).any()
    if hollow or one_long_gap:
        row, entity, periods = (each[holes.periods.argmax()] for each in holes)
        before = start.last_stamp[entity] if row == rows.bounds[entity] else rows.stamps[row - 1]
        name = calendars.date_format.name
        raise ValueError(
            f"The calendar would be almost all gaps: {periods - 1:,} periods are absent "
            f"between {name(before)} and {name(rows.stamps[row])}{rows.entity_of(row)}. "
            "Correct the date if it is mistyped, or pass gaps='skip' to take rows as "
            "consecutive."
        )


def _alone(history: History, new: Rows, entities: np.ndarray) -> Alignment:
    """The alignment of rows and no others, on the history's calendars where those hold them."""
    calendars = history.calendars.take(entities)
    end = history.end(entities)
    if not calendars.table.settled:
        calendars = calendars.read_table(new)
    start = Checkpoint.fresh(*new.shape)
    crowded_entities, crowded_series = calendars.crowded(new, start)
    return _on_calendars(
        new,
        start,
        calendars,
        entities=entities,
        unread_entities=crowded_entities | (end.n_rows < ENOUGH),
        unread_series=crowded_series | crowded_entities | (end.n_values < ENOUGH),
    )


def _after_past(
    history: History, new: Rows, entities: np.ndarray, replay_all: bool, keep_later: bool
) -> Alignment:
    calendars = history.calendars.take(entities)
    end = history.end(entities)
    seen = entities >= 0
    periods_after = _periods_after(calendars, end, new, seen)
    young = history.young(calendars, end)
    sparse = ~calendars.slow & (end.n_values <= DENSE * end.n_rows)
    undecided = young | history.too_few_to_be_sure(end.n_values, sparse)
    may_change = _calendar_may_change(calendars, end, new, young, undecided)
    replayed = seen & (replay_all | (periods_after == 0) | may_change)

    rows = new
    start = end
    own: Index = slice(None)
    recorded = None
    if replayed.any():
        kept = history.rows(np.where(replayed, entities, -1))
        _refuse_early(history.limit, calendars, kept, new, end.n_rows)
        rows, own, recorded = _merge(kept, new, calendars, keep_later)
        again = np.flatnonzero(replayed)
        going_on = np.flatnonzero(~replayed)
        pieces = [(again, history.start(entities[again])), (going_on, end.take(going_on))]
        start = assemble(pieces, *new.shape)
        if not calendars.table.settled:
            calendars = calendars.read_table(rows)
        crowded_entities, crowded_series = calendars.crowded(rows, start)
        _refuse_faster(history.limit, new, start, crowded_entities, crowded_series)
        young = young | crowded_entities
        undecided = undecided | crowded_entities | crowded_series

    aligned = _on_calendars(
        rows,
        start,
        calendars,
        entities=entities,
        unread_entities=young & (start.n_rows == 0),
        unread_series=undecided & (start.n_values == 0),
        own=own,
    )
    aligned = replace(aligned, replayed=replayed, recorded=recorded)
    if calendars.gaps == "auto" and (periods_after > 1).any():
        _warn_if_far(history, aligned, end, periods_after)
    return aligned


def _periods_after(
    calendars: Calendars, end: Checkpoint, new: Rows, seen: np.ndarray
) -> np.ndarray:
    """How many periods after its history each entity's new rows start; 0 if they reach into it."""
    firsts = new.first_stamps
    later = seen & (firsts > end.last_stamp)
    periods = np.zeros(seen.size, np.int64)
    which = calendars.of_entities[later]
    periods[later] = calendars.count(which, end.last_stamp[later], firsts[later])
    return periods


def _calendar_may_change(
    calendars: Calendars, end: Checkpoint, new: Rows, young: np.ndarray, undecided: np.ndarray
) -> np.ndarray:
    """The entities whose dates are to be read again: too few so far, or now coming too fast."""
    may_change = np.full(young.size, not calendars.table.settled)
    if not calendars.is_fixed:
        growing = undecided & (end.n_values > 0) & (new.extent.n_values > 0)
        may_change |= growing.any(axis=0) | (young & (new.labels is not None))
    crowded_entities, crowded_series = calendars.crowded(new, end)
    return may_change | crowded_entities | crowded_series.any(axis=0)


def _same_period(
    calendars: Calendars, entities: np.ndarray, before: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """Whether the later date revises the earlier. A slow entity's next table row does not."""
    if not calendars.table.settled:
        return before == after
    which = calendars.of_entities[entities]
    same = calendars.count(which, before, after) == 0
    own = same & (which > 0)
    same[own] = calendars.count(0 * which[own], before[own], after[own]) == 0
    moved = same & (before != after)
    calendars.count(which[moved], before[moved], after[moved], check=True)
    return same


def _merge(
    old: Rows, new: Rows, calendars: Calendars, keep_later: bool
) -> tuple[Rows, Index, np.ndarray]:
    """Old and new rows by date, where the new ones lie, and the old values that they replace."""
    both = interleave([old, new])
    entities = both.entities
    is_new = np.arange(both.n_rows) - both.bounds[entities] >= old.sizes[entities]
    order = np.lexsort((both.stamps, entities))
    stamps = both.stamps[order]
    is_new = is_new[order]

    # An old row is revised by a new neighbour in the same period, which may lie on either side.
    pairs = np.flatnonzero((is_new[1:] != is_new[:-1]) & (entities[1:] == entities[:-1]))
    pairs = pairs[_same_period(calendars, entities[pairs], stamps[pairs], stamps[pairs + 1])]
    revised = np.where(is_new[pairs], pairs + 1, pairs)
    revising = np.where(is_new[pairs], pairs, pairs + 1)
    recorded = np.full(new.values.shape, np.nan)
    recorded[:, np.cumsum(is_new)[revising] - 1] = both.values[:, order[revised]]

    kept = keep_later | (stamps <= new.last_stamps[entities])
    kept[revised] = False
    rows = both.at(order[kept], np.bincount(entities[kept], minlength=new.sizes.size))
    return rows, compact(np.flatnonzero(is_new[kept])), recorded


def _refuse_early(
    limit: int | None, calendars: Calendars, old: Rows, new: Rows, n_rows: np.ndarray
) -> None:
    """Refuse a row from before the last ``max_history``, whether or not the others are gone yet."""
    if limit is None:
        return
    entities = np.flatnonzero((old.sizes > 0) & (n_rows > limit))
    oldest = old.stamps[old.bounds[entities + 1] - np.minimum(limit, old.sizes[entities])]
    firsts = np.minimum(new.first_stamps[entities], oldest)
    early = ~_same_period(calendars, entities, firsts, oldest)
    if early.any():
        at = early.argmax()
        name = calendars.date_format.name
        row = f"{name(firsts[at])}{new.entity_of(new.bounds[entities[at]])}"
        raise too_early(limit, f"X has a row for {row}, before {name(oldest[at])}")


def _refuse_faster(
    limit: int | None, new: Rows, start: Checkpoint, entities: np.ndarray, series: np.ndarray
) -> None:
    """Refuse series that need a finer calendar, if some of their rows are gone."""
    lost = (entities & (start.n_rows > 0)) | (series & (start.n_values > 0)).any(axis=0)
    if lost.any():
        whose = "" if new.labels is None else f" of {some_of([*map(repr, new.labels[lost])])}"
        what = f"A series{whose} has become more frequent, so it must be filtered again"
        raise too_early(limit, what)


def _warn_if_far(
    history: History, aligned: Alignment, end: Checkpoint, periods_after: np.ndarray
) -> None:
    """Warn where rows that are taken as consecutive open with a longer step than any before."""
    calendars = aligned.calendars
    skips = np.array([each.skip and each.freq is not None for each in calendars.distinct])
    watched = skips[calendars.of_entities] & (periods_after > 0) & (end.n_rows >= ENOUGH)
    far = watched & (periods_after > end.longest_step)
    if 2 * far.sum() <= watched.sum():  # among many entities, some always set a record
        far &= periods_after > history.longest_step
    if not far.any():
        return
    entity = far.argmax()
    row = aligned.first_own_rows[entity]
    name = calendars.date_format.name
    others = f", as do {far.sum() - 1} more entities" if far.sum() > 1 else ""
    warn(
        f"X starts at {name(aligned.rows.stamps[row])}{aligned.rows.entity_of(row)}, "
        f"{periods_after[entity]} periods after the history ends at "
        f"{name(end.last_stamp[entity])}, which is further than any step in it{others}. The rows "
        "are taken as consecutive. Pass gaps='missing' if the dates between are missing "
        "observations, as between folds, or else gaps='skip'.",
        HistoryWarning,
    )


def rows_until(history: History, new: Rows) -> Rows | None:
    """The kept rows up to each entity's last date in ``new``; None if that is all of them."""
    entities = history.match(new.labels)
    cutoffs = new.last_stamps[entities >= 0]
    entities = entities[entities >= 0]
    if (cutoffs >= history.end(entities).last_stamp).all():
        return None
    rows = history.rows()
    of_entities = np.full(history.shape[1], np.iinfo(np.int64).max)
    of_entities[entities] = cutoffs
    owners = rows.entities
    later = rows.stamps > of_entities[owners]
    which = history.calendars.of_entities[owners[later]]
    periods = history.calendars.count(which, of_entities[owners[later]], rows.stamps[later])
    later[later] = periods > 0
    sizes = np.bincount(owners[~later], minlength=of_entities.size)
    if not sizes.all():
        what = "X ends before the first row that the filter has"
        raise too_early(history.limit, what) if history.dropped else ValueError(f"{what} seen.")
    return rows.at(np.flatnonzero(~later), sizes)
