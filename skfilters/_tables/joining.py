"""How a table's rows join the history.

An entity whose rows simply go on after its last one continues from its latest checkpoint. Any other
is replayed: its kept rows are merged with the new ones, their calendar is read again, and they are
filtered from the start. That is just what a batch would do, so a stream gets a batch's numbers.
"""

from dataclasses import replace

import numpy as np

from .._kernels.batch import Index
from .._messages import Notes
from .._time import ENOUGH, Calendar, DateFormat
from .alignment import Alignment
from .audit import audit
from .calendars import Calendars
from .checkpoint import Checkpoint, assemble
from .history import History, too_early
from .openings import read_openings
from .positions import Search, refuse_elapsed, with_positions
from .recognising import is_off_calendar, is_on_a_day_off, read_entities, read_series
from .revising import merge, refuse_early
from .rows import Rows, compact
from .table import Table

# An entity of fewer rows has its calendar read again after any unusual step. So does one whose
# hours of opening may not have shown themselves yet, which takes some weeks.
_LEARNING_ROWS = 128
_LEARNING_DAYS = 42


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
    """Place a table's rows after their past, and tell of whatever is in doubt.

    Without ``past`` they stand alone, on the history's calendars. With ``replay`` they follow all
    the kept rows, and not just a checkpoint. When ``updating``, the history's later rows stay.
    ``undated`` and ``search`` say where rows without dates belong.
    """
    doubts: Notes = []
    if history.is_empty:
        aligned = align_first(table.rows, table.date_format, history.calendars, causal=past)
    else:
        new = table.rows
        own: Index = slice(None)
        if table.date_format is None or history.date_format is None:
            new, own, doubts = with_positions(table, history, undated, past, updating, search)
        entities = history.match(new.labels)
        calendars = history.calendars.take(entities)
        if past:
            aligned = _after_past(history, calendars, new, entities, replay, updating)
        else:
            aligned = _alone(history, calendars, new, entities)
        if new.n_rows > table.rows.n_rows:  # the other rows only stand for absent periods
            aligned = aligned.owning(own)
    audit(table, history, aligned, doubts, continues=past)
    return aligned


def align_first(
    rows: Rows, date_format: DateFormat | None, calendars: Calendars, *, causal: bool = False
) -> Alignment:
    """The alignment of rows with no past.

    ``calendars`` holds what the user stated. If the rows are a part of a larger table, it holds
    that table's usual calendar too.
    """
    is_part = calendars.dated
    usual = np.full(rows.shape, calendars.usual, np.int32)
    calendars = replace(calendars, of_entities=usual[0], of_series=usual)
    if date_format is None:
        refuse_elapsed(calendars)
    elif not is_part:
        calendars = calendars.for_dates(date_format, rows.shape)
    everyone = np.ones(rows.sizes.size, bool)
    calendars = read_entities(calendars, rows, everyone, are_all=not is_part)
    aligned = Alignment.of(
        rows, Checkpoint.fresh(*rows.shape), calendars, np.where(everyone, -1, 0)
    )
    return _with_series_read(aligned, np.ones(rows.shape, bool), causal)


def _with_series_read(aligned: Alignment, unread: np.ndarray, causal: bool) -> Alignment:
    calendars = read_series(aligned.calendars, aligned.rows, aligned.steps, unread)
    if not causal:
        return replace(aligned, calendars=calendars)
    calendars, openings = read_openings(calendars, aligned.rows, aligned.steps, unread)
    return replace(aligned, calendars=calendars, openings=openings)


def _alone(history: History, calendars: Calendars, new: Rows, entities: np.ndarray) -> Alignment:
    """The alignment of rows and no others, on the history's calendars where those hold them."""
    end = history.end(entities)
    start = Checkpoint.fresh(*new.shape)
    off_calendar = calendars.steps(new, start, is_off_calendar).of_entities(entities.size)
    shows_more = history.is_young(end.n_rows) & (new.sizes > end.n_rows)
    unread = (entities < 0) | off_calendar | shows_more
    unread_series = unread | calendars.slow_series_with(is_off_calendar, new, start)
    aligned = Alignment.of(new, start, read_entities(calendars, new, unread), entities)
    return _with_series_read(aligned, unread_series | (end.n_values < ENOUGH), causal=False)


def _after_past(
    history: History,
    calendars: Calendars,
    new: Rows,
    entities: np.ndarray,
    replay_all: bool,
    keep_later: bool,
) -> Alignment:
    end = history.end(entities)
    seen = entities >= 0
    overlaps = new.first_stamps <= end.last_stamp
    off_calendar = calendars.steps(new, end, is_off_calendar).of_entities(entities.size)
    slow_off_calendar = calendars.slow_series_with(is_off_calendar, new, end)
    may_change = _calendar_may_change(history, calendars, end, new)
    must_change = off_calendar | slow_off_calendar.any(axis=0)
    replayed = seen & (replay_all | overlaps | may_change | must_change)

    start = end
    rows = new
    own: Index = slice(None)
    recorded = overwritten = None
    if replayed.any():
        again = np.flatnonzero(replayed)
        going_on = np.flatnonzero(~replayed)
        pieces = [(again, history.start(entities[again])), (going_on, end.take(going_on))]
        start = assemble(pieces, *new.shape)
        kept = history.rows(np.where(replayed, entities, -1))
        refuse_early(history.limit, calendars, kept, new, end.n_rows)
        rows, own, recorded, overwritten = merge(kept, new, calendars, start.n_rows == 0)
        off_calendar = calendars.steps(rows, start, is_off_calendar).of_entities(entities.size)
        slow_off_calendar = calendars.slow_series_with(is_off_calendar, rows, start)

    # Whatever has all its rows here is read as a batch would read it.
    unread = (start.n_rows == 0) & (history.reads_again | off_calendar | ~seen)
    if overwritten is not None:  # but the calendar stands on which a row has just replaced another
        unread &= off_calendar | ~overwritten.of_entities(entities.size)
    unsure = history.reads_again | unread | slow_off_calendar | (end.n_values < ENOUGH)
    are_all = bool(unread.all()) and seen.sum() == history.shape[1]
    are_all |= bool(unread.all()) and not calendars.table.settled  # too few dates had shown it
    calendars = read_entities(calendars, rows, unread, are_all=are_all)
    aligned = Alignment.of(rows, start, calendars, entities)
    aligned = _with_series_read(aligned, (start.n_values == 0) & unsure, history.reads_again)
    aligned = replace(aligned, replayed=replayed, own=own, recorded=recorded)
    aligned = replace(aligned, overwritten=overwritten)
    return aligned if keep_later or not replayed.any() else _up_to(aligned, new.last_stamps)


def _is_unusual(
    calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """Whether each step is other than to the next period, or the next open hour."""
    if calendar.unit != "stamp":
        periods = replace(calendar, elapsed=False).count(before, after, date_format)
        return (periods != 1) | is_on_a_day_off(calendar, before, after, date_format)
    if calendar.freq is None and calendar.skip and date_format.kind != "count":
        return np.ones(after.shape, bool)  # irregular dates have no usual step
    to_next_open = calendar.count_open(before, after, date_format) == 1
    return ~(to_next_open & calendar.is_open(after, date_format))


def _calendar_may_change(
    history: History, calendars: Calendars, end: Checkpoint, new: Rows
) -> np.ndarray:
    """The entities whose dates so far are few enough for the new rows to show another calendar."""
    if not (calendars.dated and history.reads_again):
        return np.zeros(len(end), bool)
    unusual = calendars.steps(new, end, _is_unusual)
    learning = end.n_rows[unusual.entities] < _LEARNING_ROWS
    if calendars.date_format.kind == "datetime":
        day = calendars.date_format.day
        first = np.where(end.n_values > 0, end.first_stamp, end.last_stamp).min(axis=0)
        is_recent = first[unusual.entities] > unusual.before - _LEARNING_DAYS * day
        learning |= is_recent & (new.stamps[unusual.rows] - unusual.before >= day // 12)
    # Working days may gain the weekend at any age.
    which = calendars.of_entities[unusual.entities]
    learning |= calendars.chosen(is_on_a_day_off, which, unusual.before, new.stamps[unusual.rows])
    may_change = history.is_young(end.n_rows) | unusual.where(learning).of_entities(len(end))
    if calendars.freq is None:
        gets_values = (end.n_values > 0) & (new.extent.n_values > 0)
        series = gets_values & history.may_prove_slower(calendars, end.n_values, end.n_rows)
        series |= calendars.slow_series_with(_is_unusual, new, end) & history.is_young(end.n_values)
        may_change |= series.any(axis=0)
    return may_change


def _up_to(aligned: Alignment, last_stamps: np.ndarray) -> Alignment:
    """Without the history's rows after each entity's last new one."""
    rows = aligned.rows
    kept = rows.stamps <= last_stamps[rows.entities]
    if kept.all():
        return aligned
    rows = rows.part(0, np.add.reduceat(kept, rows.bounds[:-1], dtype=np.int64))
    own = compact((np.cumsum(kept) - 1)[aligned.own])
    openings = aligned.openings
    n_values = np.minimum(openings.n_values, rows.extent.n_values.take(openings.series))
    openings = openings._replace(n_values=n_values).where(n_values > 0)
    steps = aligned.calendars.steps(rows, aligned.start)
    return replace(aligned, rows=rows, own=own, steps=steps, openings=openings)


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
