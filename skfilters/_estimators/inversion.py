"""From a filter's output back to the data."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._kernels import run as kernels
from .._kernels.inverse import GIVEN
from .._kernels.survey import opening, trim
from .._messages import warn
from .._tables.frames import Frame
from .._tables.grid import Grid, Run, Series
from .._tables.history import History
from .._tables.matching import Match, matches
from .._tables.placing import probes
from .._tables.table import Table, column_names
from ..exceptions import HistoryWarning
from .columns import check_parts, suffixed
from .outputs import finish
from .recipe import Recipe
from .smoother import Output, Smoother
from .work import run_of, work_on


def _own_cycles(recipe: Recipe, run: Run) -> np.ndarray:
    grid = Grid(run)
    return finish(recipe, grid, recipe.run(grid.series, ("cycle",))[0])[0]["cycle"]


def _search(smoother: Smoother, history: History, table: Table, kept: int) -> list[Match]:
    """Where undated cycles are the training rows' own."""
    if table.rows.bounds[-1] == 1 < kept:
        return []
    columns = probes(history, 4)
    run, new = history.probe(columns), table.rows.values[columns]
    own = _own_cycles(smoother._of_series(columns)._recipes(True)[0], run)
    rounding = 1e-6 if np.float32 in (run.rows.values.dtype, new.dtype) else 1e-9

    def close(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.isclose(a, b, rounding, 0.0, equal_nan=True).all(axis=0)

    return [match for match in matches(own, new, close) if match.chance or not history.dropped]


def _within_history(history: History, table: Table, known: np.ndarray) -> np.ndarray:
    """Which rows of a dated table the history reaches. The others must skip no step after it."""
    rows, schedule = table.rows, history.schedule
    assert schedule is not None and rows.stamps is not None
    codes = rows.codes
    places, lasts = schedule.take(known).entities[codes], history.ends.take(known).last[codes]
    old = known[codes] >= 0
    within = old & (rows.stamps <= lasts)
    at = np.flatnonzero(old & ~within)
    within[at] = schedule.count(places[at], lasts[at], rows.stamps[at]) == 0
    if (at := np.flatnonzero(old & ~within)).size:
        entities, firsts, which = np.unique(codes[at], return_index=True, return_inverse=True)
        turns = np.arange(at.size) - firsts[which]
        due = history.following(known[entities], int(turns.max()) + 1)[which, turns]
        late = schedule.count(places[at], due, np.maximum(due, rows.stamps[at])) > 0
        if late.any():
            skipped = schedule.clock.name(due[late][0]) + rows.entity_of(at[late][0])
            raise ValueError(
                f"These cycles skip {skipped}, so they cannot be inverted exactly: each level "
                "depends on all before it. Forecast every step up to the horizon, as with "
                "fh=[1, 2, 3], and select the ones you need afterwards."
            )
    return within


def _solve(recipe: Recipe, series: Series, wanted: np.ndarray, alone: np.ndarray) -> np.ndarray:
    """See ``_kernels.inverse``. A second run, a rounding error away, tells how far those grow."""
    batch = series.batch
    owners = np.repeat(np.arange(len(batch)), batch.lengths)

    def solve(cycles: np.ndarray) -> np.ndarray:
        return kernels.invert(recipe.model, batch, recipe.state_of(series), cycles, alone)

    values = solve(wanted)
    unknown = np.isfinite(wanted) & np.isnan(batch.values)
    if recipe.plan.inverse_drifts and np.bincount(owners[unknown]).max(initial=0) > 1:
        sizes, firsts = np.zeros(len(batch)), np.flatnonzero(np.diff(owners, prepend=-1))
        sizes[owners[firsts]] = np.fmax.reduceat(
            np.fmax(np.abs(batch.values), np.where(unknown, np.abs(wanted), 0.0)), firsts
        )
        size = np.nan_to_num(sizes)[owners]
        with np.errstate(invalid="ignore"):
            drifted = np.abs(solve(wanted + unknown * np.spacing(size)) - values) > 1e-6 * size
        if drifted.any():
            warn(
                "Over so many rows, this filter's inverse magnifies rounding errors past a "
                "millionth of the data. Invert fewer rows at a time, and partial_fit on the data "
                "in between.",
                RuntimeWarning,
            )
    return values


def _after(marks: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Which entries of some spans, along the last axis, are marked or follow one that is."""
    counts = np.cumsum(marks, axis=-1)
    before = (counts - marks).take(starts, axis=-1, mode="clip")
    return counts > before.repeat(sizes, axis=-1)


def _lost(recipe: Recipe, series: Series, wanted: np.ndarray) -> np.ndarray:
    """The rows after one whose NaN may hide a value that they depend on."""
    batch = series.batch
    hidden = np.zeros(wanted.size, bool)
    if recipe.plan.nan_hides_value:  # a gap before a known value is no warm-up row
        new = np.arange(wanted.size) >= (batch.starts + trim(batch)[1]).repeat(batch.lengths)
        hidden = np.isnan(wanted) & new
    if recipe.min_periods:  # no row before that many has a cycle, so some rows are not there
        seen = batch.with_values(np.where(np.isfinite(wanted), 0.0, batch.values))
        early = opening(seen, min(recipe.min_periods, 2**62) - series.earlier)
        hidden[early] |= np.isfinite(wanted[early])
    return _after(hidden, batch.starts, batch.lengths) if hidden.any() else hidden


def _warn_if_anchored(table: Table, series: Series, cells: np.ndarray, differs: np.ndarray) -> None:
    """Warn of series whose first rows are the training rows', though their cycles are not."""
    opens = np.isin(series.batch.starts, cells) & (series.earlier == 0) & (series.batch.lengths > 0)
    bad = opens & np.logical_or.reduceat(differs, table.rows.bounds[:-1], axis=1).ravel()
    if bad.any():
        warn(
            f"The cycles of {table.some_series(bad)} are not those of the "
            "training rows on the same dates. A series' first cycles say nothing of its level or "
            "slope, so the result is anchored to the first training rows. To get other data "
            "back, fit on those data first, or keep their trend with output='both'.",
            HistoryWarning,
        )


def invert(smoother: Smoother, history: History, table: Table, predicted: bool) -> np.ndarray:
    """The data whose causal cycles the table holds, as (columns, rows).

    If they are ``predicted``, one for a date within the history is a fitted value, made given the
    true past. So each is inverted alone: as one path, their errors would add up.
    """
    cycles, rows = table.rows.values, table.rows
    within = np.zeros(cycles.shape[1], bool)
    if predicted and history.clock and table.clock:
        within = _within_history(history, table, history.match(table))
    search = partial(_search, smoother, history, table)
    run = run_of(history, table, smoother._options, search=search)
    recorded = np.full(cycles.shape, np.nan) if run.recorded is None else run.recorded
    had = ~np.isnan(recorded)
    work = work_on(
        smoother, history, table, run.with_own(np.where(had, recorded, 0.0 * cycles + 1.0))
    )
    recipe, given, differs = work.smoother._recipes(True)[0], np.zeros(cycles.shape, bool), None
    if had.any():
        own = _own_cycles(recipe, run.with_own(recorded)).astype(cycles.dtype)
        same = (own == cycles) | (np.isnan(own) & np.isnan(cycles))
        given = had & same & (within | np.isnan(own) | ~_after(~same, rows.bounds[:-1], rows.sizes))
        given |= had & within & np.isnan(own)  # too early for a cycle, so for a fitted value
        rounding = 1e-5 * np.fmax.reduce(np.abs(own), axis=1, keepdims=True)
        differs = (np.abs(cycles - own) > rounding) & ~within
    series, cells = work.grid.packed()
    inside, known = cells >= 0, series.batch.values
    wanted, alone = np.full(known.size, GIVEN), np.zeros(known.size, bool)
    known[cells[inside]], wanted[cells[inside]] = (
        recorded[inside],
        np.where(given, GIVEN, cycles)[inside],
    )
    alone[cells[inside & within]] = True
    batch = replace(
        series.batch.with_values(100.0 * np.log(known) if recipe.log else known), skip=None
    )
    series = replace(series, batch=batch)
    values = _solve(recipe, series, wanted, alone)
    values[_lost(recipe, series, wanted)] = np.nan
    with np.errstate(over="ignore"):
        values = np.append(np.exp(values / 100.0) if recipe.log else values, np.nan)[cells]
    values = np.where(given, recorded, values)
    if (lost := ~np.isfinite(values) & ~np.isnan(cycles)).any():
        raise ValueError(
            f"The cycle in {table.cell(*np.argwhere(lost)[0])} cannot be inverted: it is, or "
            "depends on, a warm-up row or another whose cycle does not determine the data, and the "
            "training rows do not hold that row. Fit, or partial_fit, on rows that cover it."
        )
    if differs is not None:
        _warn_if_anchored(table, series, cells, differs)
    return values


class Parts:
    """The output of a filter with several columns for each of the input's."""

    def __init__(self, frame: Frame, layout: dict[str, Any], outputs: list[Output]) -> None:
        self.frame, self.layout, self.outputs = frame, layout, outputs
        known, filtered = layout["names"] or [], layout["columns"]
        self.names = [known[i] for i in filtered] if known else column_names(None, filtered)
        key_names = [name for i, name in enumerate(known) if i not in filtered]
        self.keys = [i for i, name in enumerate(frame.names or []) if name in key_names]
        self.columns = [i for i in range(frame.shape[1]) if i not in self.keys]
        strings = known and all(isinstance(name, str) for name in known)
        names = suffixed(column_names(known, filtered), [output.suffix for output in outputs])
        check_parts(frame, self.columns, names if strings else None, len(names))

    def _every(self, part: str) -> slice:
        return slice([output.part for output in self.outputs].index(part), None, len(self.outputs))

    def positions(self, part: str) -> list[int]:
        """Where the first filter's columns of a part lie."""
        return self.columns[self._every(part)]

    def total(self, summands: tuple[str, ...], log: bool) -> np.ndarray:
        """The trend plus the other parts."""
        values = self.frame.numbers(self.columns)
        trend, *others = (values[self._every(part)] for part in summands)
        rest = np.sum(others, axis=0, dtype=np.float64)
        return trend * np.exp(rest / 100.0) if log else trend + rest

    def wrap(self, values: np.ndarray) -> Any:
        """The data, in the container that they came in."""
        frame, sources = self.frame, self.positions("cycle")
        result = frame.with_keys(frame.wrap(values, sources, self.names), sources, self.keys)
        lone = self.layout["kind"].endswith("series") and not frame.kind.endswith("series")
        return frame.as_series(result) if lone else result
