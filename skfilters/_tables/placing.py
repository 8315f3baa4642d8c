"""Where undated rows belong among a wide table's history."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._messages import some_of, warn
from ..exceptions import HistoryWarning
from .checkpoint import Checkpoint
from .grid import Run
from .history import History
from .joining import alone, first_run, join, no_dates, too_early
from .matching import CERTAIN, Match, digest, equal, matches, telling, tie_rate
from .rows import Rows, interleave
from .table import Table

#: Finds new rows among the kept ones. It is given their number, and may warn of what it sees.
Search = Callable[[int], list[Match]]

_REMEDY = (
    "Give X dates, which survive other steps of a Pipeline under set_output(transform='pandas'), "
    "or say where its rows belong with undated='follow' or undated='restart'."
)
# Columns and rows that are looked at first, so that the usual case costs little however long.
_PROBES, _LATEST = 32, 4096


def doubt(message: str) -> None:
    """Warn of a guess about undated rows."""
    warn(f"X has no dates, and {message}. {_REMEDY}", HistoryWarning)


def probes(history: History, most: int = _PROBES) -> np.ndarray:
    """A few columns from across the table."""
    columns = history.shape[0]
    return np.arange(columns) if columns <= most else np.arange(most) * columns // most


def _warn_of_jump(old: np.ndarray, new: np.ndarray, names: list[str]) -> None:
    """Warn if the step into the new rows is unlike any other, in over a quarter of the columns."""
    rows, new = np.arange(len(old)), new[:, :64]
    steps = np.hstack([np.diff(old.astype(np.float64)), np.diff(new)])
    low = np.fmin.reduce(steps, axis=1, initial=np.inf)
    high = np.fmax.reduce(steps, axis=1, initial=-np.inf)
    counts = (~np.isnan(steps)).sum(axis=1)
    back, on = np.isnan(old[:, ::-1]).argmin(axis=1), np.isnan(new).argmin(axis=1)
    last = old[rows, -1 - back]
    jump = (new[rows, on] - last) / (back + on + 1)
    judged = (counts >= 8) & ~np.isnan(jump) & ((low != 0) | (high != 0))
    with np.errstate(invalid="ignore"):  # the range of a few steps is less of a bound
        margin = (high - low) * np.maximum(0.3, 15 / np.maximum(counts, 1)) + 1e-6 * np.abs(last)
        odd = judged & ((jump < low - margin) | (jump > high + margin))
    if 4 * odd.sum() > judged.sum():
        doubt(
            "its rows are taken to follow the training rows, but they open with a step unlike any "
            f"other in {some_of([names[i] for i in np.flatnonzero(odd)])}"
        )


def _by_labels(history: History, table: Table, kept: int) -> Match | None:
    """Where an index that runs on from the history's overlaps it, if the values bear that out."""
    if history.first_label is None or not (label := table.first_label):
        return None
    back = history.first_label + int(history.ends.take(history.everyone).rows[0]) - label
    if not 0 < back <= kept:
        return None
    new = table.rows.values[:, :back]
    old = history.log.take(history.everyone, back).values[:, : new.shape[1]]
    return Match(kept - back, new.shape[1], 0.0) if equal(old, new).all() else None


def _by_values(history: History, table: Table, updating: bool) -> Search:
    def search(kept: int) -> list[Match]:
        if labelled := _by_labels(history, table, kept):
            return [labelled]
        new, columns, everyone = table.rows.values, probes(history), history.everyone
        size = new.shape[1]
        old = history.log.take(everyone, kept if size > 2 else _LATEST, columns).values
        found, offset = matches(old, new[columns]), kept - old.shape[1]
        if found and columns.size < len(new):
            old, columns = history.log.take(everyone, old.shape[1]).values, np.arange(len(new))
            found = matches(old, new)
        if (
            found
            and found[0].length == 1
            and found[0].place == old.shape[1] - 1
            and old.shape[1] > 1
        ):
            if not (updating or tie_rate(old)[1]):
                doubt(
                    "its first row, which equals the last training row, is taken for the next one"
                )
            return []
        if updating:  # a stream may well open with equal rows
            found = [match for match in found if telling(new[:, : match.length]).size >= 3]
        if history.dropped:
            found = [match for match in found if match.chance or telling(old).size >= 3]
            opens = history.dropped.opening and digest(table.rows) == history.dropped.opening
            inside = [] if found else matches(new[columns], old)
            if opens or any(match.chance < 1e-6 and match.length > 2 for match in inside):
                raise too_early(history.limit, "X repeats earlier training rows")
        # TransformedTargetRegressor tries the inverse on every tenth row, and drops the result.
        tenths = old[:, :: max(kept // 10, 1)] if offset == 0 else old[:, :0]
        if kept >= 20 and tenths.shape[1] == size and equal(tenths, new[columns]).all():
            return []
        if not found:
            names = [repr(name) for name in np.array(table.names, object)[columns]]
            _warn_of_jump(old[:, -1024:], new[columns], names)
        return [replace(match, place=match.place + offset) for match in found]

    return search


def _position(
    history: History, table: Table, undated: str, total: int, kept: int, search: Search
) -> int:
    """The number, among all rows of the history, of X's first."""
    if undated != "auto":
        return 0 if undated == "restart" else total
    if history.first_label is not None and (index := table.frame.index) is not None:
        counted = index.dtype.kind in "iu" and not index.hasnans
        if counted and total <= (position := int(index[0]) - history.first_label) <= 2 * total:
            return position
    found = search(kept)
    if not found:
        return total
    sure = [match for match in found if match.chance <= CERTAIN and match.length > 2]
    if len(sure) > 1 and found[0].chance:
        doubt(
            "its rows, which repeat the training rows in several places, are taken to follow them"
        )
        return total
    position = total - kept + found[0].place
    if found[0].chance > CERTAIN:
        doubt(f"its rows are taken to repeat the training rows from row {position} on")
    return position


def _dated(history: History, new: Rows, before: int) -> Rows:
    """The rows with the history's dates, from so many before its end, and those that follow."""
    size = int(new.bounds[-1])
    old = history.log.take(history.everyone, max(before, 1), np.empty(0, np.int64)).stamps
    assert old is not None
    later = history.following(history.everyone, max(size - before, 1))[0]
    return replace(new, stamps=np.append(old[old.size - before :], later)[:size])


def place(
    history: History,
    table: Table,
    undated: str,
    *,
    past: bool = True,
    replay: bool = False,
    updating: bool = False,
    search: Search | None = None,
) -> Run:
    """The run of rows that cannot be joined by date, after their ``past`` or alone."""
    new, known, schedule = table.rows, history.everyone, history.schedule
    if history.gaps == "elapsed":
        raise no_dates()
    slow = schedule is not None and bool(schedule.slow.any())
    advance = first_run(new, table.clock, None, history.gaps).advance
    new = replace(new, stamps=None)
    if not (past or slow):
        return Run(new, slice(None), Checkpoint.fresh(len(new.values), 1), advance, known=known)
    if table.clock is None and not history.in_order:
        raise ValueError(
            "X has no dates, and the training rows had dates that were not oldest first, so "
            "the order of X's rows is unknown. Give X its dates, or sort before fitting."
        )
    ends, base, size = history.ends.take(known), history.base(known), int(new.bounds[-1])
    total, gone = int(ends.rows[0]), int(base.rows[0])
    position = _position(
        history, table, undated, total, total - gone, search or _by_values(history, table, updating)
    )
    if history.limit and position < total - history.limit:
        raise too_early(history.limit, f"X repeats the training rows from row {position} on")
    if slow:  # which values of a slow column are neighbours depends on the dates
        new = _dated(history, new, total - position)
        return join(history, new, known, replay=replay) if past else alone(history, new, known)
    absent, redo = max(position - total, 0), replay or position < total
    pieces, recorded = (
        [
            Rows(
                np.full((len(new.values), absent), np.nan, new.values.dtype),
                np.array([0, absent]),
                None,
            ),
            new,
        ],
        None,
    )
    lead = absent
    if redo:
        whole = history.replay()
        old, at = replace(whole.rows, stamps=None), min(position, total) - gone
        stop = min(at + size, total - gone) if position < total else at
        pieces = [old.at(slice(at), np.array([at])), *pieces]
        if updating:
            pieces.append(old.at(slice(stop, None), old.sizes - stop))
        recorded = np.full(new.values.shape, np.nan)
        recorded[:, : stop - at], lead = old.values[:, at:stop], at + absent
    rows = interleave(pieces)
    if advance is not None or (redo and whole.advance is not None):
        steps = np.ones(rows.bounds[-1], np.int64)
        if advance is not None:
            steps[lead : lead + size] = advance
        else:  # the rows take the training rows' dates
            assert whole.advance is not None
            steps[:stop] = whole.advance[:stop]
        advance = steps
    own = slice(lead, lead + size) if rows.bounds[-1] > size else slice(None)
    return Run(
        rows, own, base if redo else ends, advance, None, None, known, np.array([redo]), recorded
    )
