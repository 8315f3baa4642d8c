"""From causal cycles back to the data.

A row's cycle depends on its value and on all values before it. So the rows are solved for in order
of time, by ``_kernels.inverse``. The *history* is the rows that the filter was fitted on, and three
words tell how a row of cycles stands to it:

- Its value is *recorded* if the history has one on that date.
- Its value is *given* if the cycles up to it are just the history's own. The recorded value is then
  the answer, with no solving. So ``inverse_transform(fit_transform(X))`` is X to the last bit.
- The row is *fitted* if its cycle is a prediction for a date that the history reaches, as a
  regression's fitted values are. It is solved for alone, after the recorded past.

``align_cycles`` places the cycles after the history, and ``invert`` then finds the data. Tables
have the shape (columns, rows). A *batch* has the same series as the kernels take them, with a cell
for every period.
"""

from dataclasses import replace

import numpy as np

from .._kernels.batch import Batch
from .._kernels.inverse import GIVEN
from .._kernels.model import Model
from .._kernels.run import invert as invert_batch
from .._kernels.state import State
from .._kernels.survey import opening, trim
from .._messages import warn
from .._tables.alignment import Alignment
from .._tables.history import History
from .._tables.joining import align
from .._tables.matching import Match, matches
from .._tables.positions import sample_columns
from .._tables.table import Table
from ..exceptions import HistoryWarning
from .outputs import evaluate


def _cycles_of(model: Model, aligned: Alignment) -> np.ndarray:
    return evaluate(model, aligned, ["cycle"])[0]["cycle"]


def _find_cycles(model: Model, history: History, table: Table) -> list[Match]:
    """The places at which undated cycles equal those of the training rows, the surest first.

    The training rows are filtered again to find out, in a few columns only.
    """
    columns = sample_columns(history.shape[0], 4)
    replayed = history.replay_columns(columns)
    if table.rows.n_rows == 1 and replayed.rows.n_rows > 1:  # one cycle is too little evidence
        return []
    new = table.rows.values[columns]
    has_float32 = np.float32 in (replayed.rows.values.dtype, new.dtype)
    rtol = 1e-6 if has_float32 else 1e-9

    def close(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.isclose(a, b, rtol=rtol, atol=0.0, equal_nan=True).all(axis=0)

    found = matches(_cycles_of(model[columns], replayed), new, close)
    # A chance of 0 marks a match of all the kept rows, however dull. That proves nothing if
    # max_history has dropped earlier ones.
    return [match for match in found if match.chance > 0 or not history.dropped]


def align_cycles(model: Model, history: History, table: Table, undated: str) -> Alignment:
    """The alignment of a table of cycles, with a stand-in for each value that is to be found.

    The stand-in is the history's value if it has one, else 1, and NaN where the cycle is NaN too.
    So the batch has the spans and the gaps that the data will have.
    """
    aligned = align(table, history, undated, search=lambda: _find_cycles(model, history, table))
    stand_ins = np.where(np.isnan(table.rows.values), np.nan, 1.0)
    if aligned.recorded is not None:
        stand_ins = np.where(np.isnan(aligned.recorded), stand_ins, aligned.recorded)
    return aligned.with_own_values(stand_ins)


def fitted_rows(history: History, table: Table) -> np.ndarray:
    """Which rows of a table of predictions are fitted: the history reaches their date.

    Later rows are forecasts, and a ``ValueError`` is raised if they skip a period. After training
    rows up to March, February and March are fitted, April and May are not, and May alone is an
    error. Without dates no row is fitted.
    """
    rows = table.rows
    if history.date_format is None or table.date_format is None:
        return np.zeros(rows.n_rows, bool)
    entities = history.match(rows.labels)  # their numbers in the history, or -1 for a new one
    calendars = history.calendars.take(entities)
    owners = rows.entities  # for each row, like the arrays below
    which = calendars.of_entities[owners]
    lasts = history.end(entities).last_stamp[owners]
    seen = entities[owners] >= 0
    later = seen & (rows.stamps > lasts)
    # A later date may still lie in the history's last period.
    later[later] = calendars.count(which[later], lasts[later], rows.stamps[later]) > 0
    if not later.any():
        return seen

    # An entity's n-th later row is due in the n-th period after its history.
    at = np.flatnonzero(later)
    continued, firsts, group = np.unique(owners[at], return_index=True, return_inverse=True)
    step = np.arange(at.size) - firsts[group]
    due = history.following(entities[continued], int(step.max()) + 1)[group, step]
    late = calendars.count(which[at], due, np.maximum(due, rows.stamps[at])) > 0
    if late.any():
        skipped = calendars.date_format.name(due[late][0]) + rows.entity_of(at[late][0])
        raise ValueError(
            f"These cycles skip {skipped}, so they cannot be inverted exactly: each level "
            "depends on all before it. Give every step up to the horizon a row, holidays too "
            "(in sktime, as with fh=[1, 2, 3]), and select the ones you need afterwards."
        )
    return seen & ~later


def invert(model: Model, table: Table, aligned: Alignment, fitted: np.ndarray) -> np.ndarray:
    """The data whose causal cycles the table holds, as (columns, rows).

    ``aligned`` is from ``align_cycles``. The rows ``fitted`` are predictions that were made given
    the true past, so each is inverted alone: as one path, their errors would add up.
    """
    values = _invert_once(model, table, aligned, fitted)
    # A series that began on another calendar, such as quarters before months, has that opening
    # filtered as an extra series. The rows after it depend on its values, which are known only once
    # it is solved. So each opening takes another pass.
    most_openings = np.bincount(aligned.series).max() - 1
    for _ in range(most_openings):
        aligned = aligned.with_own_values(values)
        values = _invert_once(model, table, aligned, fitted)
    return values


def _invert_once(model: Model, table: Table, aligned: Alignment, fitted: np.ndarray) -> np.ndarray:
    """One pass over all series: lay the cycles out as a batch, solve, and check the result."""
    cycles = table.rows.values
    recorded = np.full(cycles.shape, np.nan) if aligned.recorded is None else aligned.recorded
    given, differs = _compare_with_history(model, table, aligned, recorded, fitted)

    # ``cells`` tells where each of the table's cycles lies in the batch; -1 if outside its series.
    # The batch's other cells are the past and the gaps, which need no solving.
    batch, cells = aligned.packed()
    inside = cells >= 0
    known = batch.values.copy()  # the stand-ins give way to what is recorded, or else to NaN
    known[cells[inside]] = recorded[inside]
    wanted = np.full(known.size, GIVEN)  # the cycle to solve for, or GIVEN, which is infinite
    wanted[cells[inside]] = np.where(given, GIVEN, cycles)[inside]
    alone = np.zeros(known.size, bool)
    alone[cells[inside & fitted]] = True
    batch = replace(batch.with_values(model.scale.to_filtered(known)), skip=None)

    solved = _solve(model, batch, aligned.states[0] if aligned.states else None, wanted, alone)
    solved[_after_hidden_values(model, batch, aligned.n_earlier, wanted)] = np.nan
    with np.errstate(over="ignore"):
        solved = model.scale.to_data(solved)
    by_row = np.append(solved, np.nan)[cells]  # the cell -1 picks the NaN
    values = np.where(given, recorded, by_row)

    _refuse_undetermined(table, values)
    _warn_if_anchored(table, _holds_first_value(aligned, batch, cells), differs)
    return values


def _holds_first_value(aligned: Alignment, batch: Batch, cells: np.ndarray) -> np.ndarray:
    """For each of the table's series, whether the table has the row of its very first value."""
    starts_here = np.isin(batch.starts, cells) & (aligned.n_earlier == 0) & (batch.lengths > 0)
    return np.bincount(aligned.series, starts_here) > 0  # the series, or an opening of it


def _from_first_mark(marks: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Which entries of some spans, along the last axis, are marked or follow one that is.

    >>> marks = np.array([0, 1, 0, 0, 0, 1], bool)
    >>> _from_first_mark(marks, starts=np.array([0, 3]), sizes=np.array([3, 3])).astype(int)
    array([0, 1, 1, 0, 0, 1])
    """
    n_marks = np.cumsum(marks, axis=-1)
    n_before_span = (n_marks - marks).take(starts, axis=-1, mode="clip")
    return n_marks > n_before_span.repeat(sizes, axis=-1)


def _compare_with_history(
    model: Model, table: Table, aligned: Alignment, recorded: np.ndarray, fitted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Two masks of the table: which values are given, and which cycles differ from the history's.

    A given value needs cycles that are exactly equal. A cycle differs only if it is off by more
    than rounding, and is not fitted.
    """
    cycles = table.rows.values
    is_recorded = ~np.isnan(recorded)
    if not is_recorded.any():
        nowhere = np.zeros(cycles.shape, bool)
        return nowhere, nowhere
    own = _cycles_of(model, aligned.with_own_values(recorded)).astype(cycles.dtype)
    has_no_cycle = np.isnan(own)  # a missing row, or one of the filter's warm-up
    same = (own == cycles) | (has_no_cycle & np.isnan(cycles))
    # After a cycle that differs, the past is another, so an equal cycle means another value.
    same_past = ~_from_first_mark(~same, table.rows.bounds[:-1], table.rows.sizes)
    repeats_history = same & (same_past | fitted | has_no_cycle)
    too_early_to_fit = fitted & has_no_cycle
    given = is_recorded & (repeats_history | too_early_to_fit)
    rounding = 1e-5 * np.fmax.reduce(np.abs(own), axis=1, keepdims=True)
    differs = (np.abs(cycles - own) > rounding) & ~fitted
    return given, differs


def _solve(
    model: Model, known: Batch, state: State | None, wanted: np.ndarray, alone: np.ndarray
) -> np.ndarray:
    """The values that have the ``wanted`` cycles, with a warning if rounding errors have grown."""
    values = invert_batch(model, known, state, wanted, alone)
    if not model.inverse_drifts:
        return values
    # Errors pass on through every row that is solved for, even if the history has another value
    # for it. Only a row that is solved alone leaves the recorded value to those after it.
    passes_on = np.isfinite(wanted) & (np.isnan(known.values) | ~alone)
    series = np.repeat(np.arange(len(known)), known.lengths)
    if np.bincount(series[passes_on]).max(initial=0) <= 1:
        return values

    # A second run, with cycles that are one rounding error away, shows how far such errors grow.
    magnitudes = np.fmax(np.abs(known.values), np.where(passes_on, np.abs(wanted), 0.0))
    largest = np.zeros(len(known))
    np.fmax.at(largest, series, magnitudes)
    scale = largest[series]
    nudged = invert_batch(model, known, state, wanted + passes_on * np.spacing(scale), alone)
    with np.errstate(invalid="ignore"):
        drifted = np.abs(nudged - values) > 1e-6 * scale
    if drifted.any():
        warn(
            "Over so many rows, this filter's inverse magnifies rounding errors past a "
            "millionth of the data. Invert fewer rows at a time, and partial_fit on the data "
            "in between.",
            RuntimeWarning,
        )
    return values


def _after_hidden_values(
    model: Model, known: Batch, n_earlier: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """The cells that cannot be solved for, since they depend on a value that is hidden.

    The solver takes a NaN cycle for a missing value. There are two cases in which it may not be.
    ``n_earlier`` counts each series' values before the batch.
    """
    hidden = np.zeros(wanted.size, bool)
    if model.nan_hides_value:
        # This filter uses the values of warm-up rows, whose cycles are NaN. A NaN before a known
        # value is a true gap, but one after the last known value could be such a row.
        _, stops = trim(known)
        after_last_known = (known.starts + stops).repeat(known.lengths)
        hidden = np.isnan(wanted) & (np.arange(wanted.size) >= after_last_known)
    if model.min_periods:
        # Cycles are NaN until there are min_periods values. One that comes sooner shows that
        # there were values which neither the table nor the history has.
        present = known.with_values(np.where(np.isfinite(wanted), 0.0, known.values))
        n_needed = min(model.min_periods, 2**62) - n_earlier  # the cap keeps it within int64
        early = opening(present, n_needed)  # the cells before a series has so many values
        hidden[early] |= np.isfinite(wanted[early])
    return _from_first_mark(hidden, known.starts, known.lengths) if hidden.any() else hidden


def _refuse_undetermined(table: Table, values: np.ndarray) -> None:
    """Refuse a table in which some cycle got no value."""
    lost = ~np.isfinite(values) & ~np.isnan(table.rows.values)
    if lost.any():
        raise ValueError(
            f"The cycle in {table.cell(*np.argwhere(lost)[0])} cannot be inverted: it is, or "
            "depends on, a warm-up row or another whose cycle does not determine the data, and the "
            "training rows do not hold that row. Fit, or partial_fit, on rows that cover it."
        )


def _warn_if_anchored(table: Table, holds_first: np.ndarray, differs: np.ndarray) -> None:
    """Warn of series whose first rows are the training rows', though their cycles are not."""
    any_differs = np.logical_or.reduceat(differs, table.rows.bounds[:-1], axis=1).ravel()
    anchored = holds_first & any_differs
    if anchored.any():
        warn(
            f"The cycles of {table.some_series(anchored)} are not those of the "
            "training rows on the same dates. A series' first cycles say nothing of its level or "
            "slope, so the result is anchored to the first training rows. To get other data "
            "back, fit on those data first, or keep their trend with output='both'.",
            HistoryWarning,
        )
