"""From causal cycles back to the data.

A row's cycle depends on its value and on all values before it. So the rows are solved for in order
of time, by ``_kernels.inverse``. Some rows need no solving: where a cycle is just the one that the
history gives on that date, the value is *given* by the history.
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
    """Where undated cycles are the training rows' own."""
    columns = sample_columns(history.shape[0], 4)
    replayed = history.replay_columns(columns)
    if table.rows.n_rows == 1 < replayed.rows.n_rows:
        return []
    new = table.rows.values[columns]
    single = np.float32 in (replayed.rows.values.dtype, new.dtype)

    def close(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.isclose(a, b, 1e-6 if single else 1e-9, 0.0, equal_nan=True).all(axis=0)

    found = matches(_cycles_of(model[columns], replayed), new, close)
    return [match for match in found if match.chance or not history.dropped]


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
    """Which rows of a table of predictions the history reaches. The others must skip no step."""
    rows = table.rows
    if history.date_format is None or table.date_format is None:
        return np.zeros(rows.n_rows, bool)
    entities = history.match(rows.labels)
    calendars = history.calendars.take(entities)
    owners = rows.entities
    which = calendars.of_entities[owners]
    lasts = history.end(entities).last_stamp[owners]
    seen = entities[owners] >= 0
    later = seen & (rows.stamps > lasts)
    later[later] = calendars.count(which[later], lasts[later], rows.stamps[later]) > 0
    if not later.any():
        return seen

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
    # The rows after a slower opening depend on its values, which are known only once it is solved.
    for _ in range(np.bincount(aligned.series).max() - 1):
        aligned = aligned.with_own_values(values)
        values = _invert_once(model, table, aligned, fitted)
    return values


def _invert_once(model: Model, table: Table, aligned: Alignment, fitted: np.ndarray) -> np.ndarray:
    cycles = table.rows.values
    recorded = np.full(cycles.shape, np.nan) if aligned.recorded is None else aligned.recorded
    given, differs = _compare_with_history(model, table, aligned, recorded, fitted)

    batch, cells = aligned.packed()
    inside = cells >= 0
    known = batch.values.copy()
    known[cells[inside]] = recorded[inside]
    wanted = np.full(known.size, GIVEN)
    wanted[cells[inside]] = np.where(given, GIVEN, cycles)[inside]
    alone = np.zeros(known.size, bool)
    alone[cells[inside & fitted]] = True
    batch = replace(batch.with_values(model.scale.to_filtered(known)), skip=None)

    solved = _solve(model, batch, aligned.states[0] if aligned.states else None, wanted, alone)
    solved[_after_hidden_values(model, batch, aligned.n_earlier, wanted)] = np.nan
    with np.errstate(over="ignore"):
        solved = model.scale.to_data(solved)
    values = np.where(given, recorded, np.append(solved, np.nan)[cells])

    _refuse_undetermined(table, values)
    opens_series = np.isin(batch.starts, cells) & (aligned.n_earlier == 0) & (batch.lengths > 0)
    opens_series = np.bincount(aligned.series, opens_series) > 0  # it, or a slower opening of it
    _warn_if_anchored(table, opens_series, differs)
    return values


def _from_first_mark(marks: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Which entries of some spans, along the last axis, are marked or follow one that is."""
    n_marks = np.cumsum(marks, axis=-1)
    n_before_span = (n_marks - marks).take(starts, axis=-1, mode="clip")
    return n_marks > n_before_span.repeat(sizes, axis=-1)


def _compare_with_history(
    model: Model, table: Table, aligned: Alignment, recorded: np.ndarray, fitted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which values the history gives, and which cycles differ from its own by over rounding."""
    cycles = table.rows.values
    is_recorded = ~np.isnan(recorded)
    if not is_recorded.any():
        return is_recorded, is_recorded
    own = _cycles_of(model, aligned.with_own_values(recorded)).astype(cycles.dtype)
    has_no_cycle = np.isnan(own)
    same = (own == cycles) | (has_no_cycle & np.isnan(cycles))
    # After a cycle that differs, the past is another, so an equal cycle means another value.
    same_past = ~_from_first_mark(~same, table.rows.bounds[:-1], table.rows.sizes)
    repeats_history = same & (same_past | fitted | has_no_cycle)
    too_early_to_fit = fitted & has_no_cycle
    given = is_recorded & (repeats_history | too_early_to_fit)
    rounding = 1e-5 * np.fmax.reduce(np.abs(own), axis=1, keepdims=True)
    return given, (np.abs(cycles - own) > rounding) & ~fitted


def _solve(
    model: Model, known: Batch, state: State | None, wanted: np.ndarray, alone: np.ndarray
) -> np.ndarray:
    """Solve for the values. A second run, one rounding error away, shows how far those grow."""
    values = invert_batch(model, known, state, wanted, alone)
    if not model.inverse_drifts:
        return values
    series = np.repeat(np.arange(len(known)), known.lengths)
    unknown = np.isfinite(wanted) & np.isnan(known.values)
    if np.bincount(series[unknown]).max(initial=0) <= 1:
        return values
    magnitudes = np.fmax(np.abs(known.values), np.where(unknown, np.abs(wanted), 0.0))
    largest = np.zeros(len(known))
    np.fmax.at(largest, series, magnitudes)
    scale = largest[series]
    nudged = invert_batch(model, known, state, wanted + unknown * np.spacing(scale), alone)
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
    """The rows from one on whose NaN cycle may hide a value that they depend on."""
    hidden = np.zeros(wanted.size, bool)
    if model.nan_hides_value:  # a gap before a known value is no warm-up row
        after_last_known = (known.starts + trim(known)[1]).repeat(known.lengths)
        hidden = np.isnan(wanted) & (np.arange(wanted.size) >= after_last_known)
    if model.min_periods:  # a cycle that comes too soon shows that earlier rows are not here
        present = known.with_values(np.where(np.isfinite(wanted), 0.0, known.values))
        early = opening(present, min(model.min_periods, 2**62) - n_earlier)
        hidden[early] |= np.isfinite(wanted[early])
    return _from_first_mark(hidden, known.starts, known.lengths) if hidden.any() else hidden


def _refuse_undetermined(table: Table, values: np.ndarray) -> None:
    lost = ~np.isfinite(values) & ~np.isnan(table.rows.values)
    if lost.any():
        raise ValueError(
            f"The cycle in {table.cell(*np.argwhere(lost)[0])} cannot be inverted: it is, or "
            "depends on, a warm-up row or another whose cycle does not determine the data, and the "
            "training rows do not hold that row. Fit, or partial_fit, on rows that cover it."
        )


def _warn_if_anchored(table: Table, opens_series: np.ndarray, differs: np.ndarray) -> None:
    """Warn of series whose first rows are the training rows', though their cycles are not."""
    any_differs = np.logical_or.reduceat(differs, table.rows.bounds[:-1], axis=1).ravel()
    anchored = opens_series & any_differs
    if anchored.any():
        warn(
            f"The cycles of {table.some_series(anchored)} are not those of the "
            "training rows on the same dates. A series' first cycles say nothing of its level or "
            "slope, so the result is anchored to the first training rows. To get other data "
            "back, fit on those data first, or keep their trend with output='both'.",
            HistoryWarning,
        )
