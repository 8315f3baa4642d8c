"""New rows placed after their past: the batch that the kernels get, and the way back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._kernels.batch import NEUTRAL, Batch, Covariates, Index, ranges
from .._kernels.model import Model
from .._kernels.run import states_before_last
from .._kernels.state import State
from .calendars import Calendars, Steps
from .checkpoint import Checkpoint, assemble
from .covariates import covariates_of
from .layout import Layout, lay_out
from .openings import Openings
from .paces import Paces
from .rows import Rows, compact, spans


@dataclass(frozen=True)
class Alignment:
    """Rows to filter, on their calendars, and the checkpoint that they continue.

    For most entities the rows are just the caller's. An entity is *replayed* if the caller's rows
    reach into its history: its rows then include all that the history keeps of it.

    The batch has the table's series, and after them any slower openings; see ``Openings``.
    """

    rows: Rows
    start: Checkpoint
    calendars: Calendars
    steps: Steps
    entities: np.ndarray  # each entity's number in the history, or -1 if it is new
    replayed: np.ndarray
    own: Index  # the caller's rows among ``rows``
    #: The values that the history had for the caller's rows, with NaN where it had none.
    recorded: np.ndarray | None = None
    #: The steps from a row of the history to one of the caller's that replaced it.
    overwritten: Steps | None = None
    openings: Openings = field(default_factory=Openings.none)
    #: Which of the rows' values only stand in for missing ones, and so have no weight.
    stand_ins: np.ndarray | None = None

    @classmethod
    def of(
        cls, rows: Rows, start: Checkpoint, calendars: Calendars, entities: np.ndarray
    ) -> "Alignment":
        """The alignment of rows whose calendars are known already, such as a history's own."""
        steps = calendars.steps(rows, start)
        replayed = np.zeros(entities.size, bool)
        return cls(rows, start, calendars, steps, entities, replayed, slice(None))

    @cached_property
    def layout(self) -> Layout:
        """Where each row lies in the batch."""
        return lay_out(self.rows, self.start, self.calendars, self.steps, self._openings_apart)

    @property
    def states(self) -> tuple[State, ...]:
        """The states that the batch continues: one for each model, or none for a fresh start."""
        n_openings = self._openings_apart.series.size
        if not n_openings:
            return self.start.states
        return tuple(State.join([state, State.fresh(n_openings)]) for state in self.start.states)

    @cached_property
    def openings_in_use(self) -> Openings:
        """The slower openings that hold any of the caller's values."""
        openings = self.openings
        if not (openings.series.size and self.replayed.any()):
            return openings
        columns, entities = np.divmod(openings.series, self.rows.sizes.size)
        firsts = self.rows.bounds[entities]
        n_rows = self.first_own_rows[entities] - firsts
        seen = ~np.isnan(self.rows.values[columns.repeat(n_rows), ranges(firsts, n_rows)])
        n_before_own = np.bincount(np.arange(columns.size).repeat(n_rows), seen, columns.size)
        return openings.where(n_before_own < openings.n_values)

    @property
    def _openings_apart(self) -> Openings:
        # Elapsed time is measured in one unit throughout, so the audit tells of them instead.
        return Openings.none() if self.calendars.gaps == "elapsed" else self.openings_in_use

    @property
    def series(self) -> np.ndarray:
        """For each series of the batch, the table's series whose values it holds."""
        return np.append(np.arange(self.calendars.of_series.size), self._openings_apart.series)

    @property
    def paces(self) -> Paces:
        """Those of each series of the batch."""
        which = np.append(self.calendars.of_series, self._openings_apart.calendars)
        return Paces.of(self.calendars, which)

    @cached_property
    def _opens_with_held(self) -> np.ndarray:
        return (self.start.n_values > 0) & (self.rows.extent.n_values > 0)

    @property
    def n_earlier(self) -> np.ndarray:
        """The number of values that each series had before the batch."""
        n_earlier = self.start.n_values - self._opens_with_held
        return np.append(n_earlier, 0 * self._openings_apart.series)

    @property
    def first_own_rows(self) -> np.ndarray:
        """For each entity, where the first of the caller's rows stands among ``rows``."""
        own = np.arange(self.rows.n_rows)[self.own]
        return own[own.searchsorted(self.rows.bounds[:-1])]

    @cached_property
    def batch(self) -> Batch:
        """Every series, with one cell a period and NaN where it has no value."""
        layout = self.layout
        n_missing = layout.lengths - self.rows.extent.n_values - self._opens_with_held
        n_missing_in_openings = layout.opening_lengths - self._openings_apart.n_values
        return Batch(
            layout.values,
            np.append(layout.starts, layout.opening_starts),
            np.append(layout.lengths, layout.opening_lengths),
            layout.stride,
            np.append(n_missing, n_missing_in_openings),
            self._covariates(),
            self._cells_before_own() if self.replayed.any() else None,
        )

    def _cells_before_own(self) -> np.ndarray:
        """How many cells open each series whose results nobody asked for."""
        layout = self.layout
        columns = np.arange(len(layout.starts))[:, None]
        first_own = layout.grid_cells(columns, self.first_own_rows)
        n_cells = np.maximum(first_own - layout.starts, 0) // layout.stride
        return np.append(np.where(self.calendars.slow, 0, n_cells), 0 * layout.opening_starts)

    def _covariates(self) -> Covariates:
        """The covariates of the rows and of the held values, laid out like the batch."""
        by_row = covariates_of(self.rows, self.start, self.calendars)
        if self.stand_ins is not None:
            by_row["weight"] = np.where(self.stand_ins, 0.0, by_row.get("weight", 1.0))
        covariates = {}
        for name in by_row | self.start.held_covariates:
            covariates[name] = self.layout.place(by_row.get(name, NEUTRAL[name]), NEUTRAL[name])
        opens = self._opens_with_held
        for name, held in self.start.held_covariates.items():
            covariates[name][self.layout.starts[opens]] = held[opens]
        return covariates

    def restore(self, flat: np.ndarray) -> np.ndarray:
        """A result for the batch, at the caller's rows, as (columns, rows)."""
        return self.layout.pick(flat, self.own)

    @property
    def has_closed_cells(self) -> bool:
        """Whether the batch has cells for closed periods, such as a shop's Sundays."""
        used = (self.calendars.distinct[at] for at in np.unique(self.calendars.of_entities))
        return any(each.closes and not each.skip for each in used)

    def cells_ahead(self, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cells of the caller's values from which n open periods are not simply n cells.

        The second result is the number of cells from each to its n-th open period, and the third
        the periods that the wall clock gains on the way.
        """
        calendars = self.calendars
        rows = np.arange(self.rows.n_rows)[self.own]
        entities = self.rows.entities[rows]
        distances = np.empty(rows.size, np.int64)
        for calendar, at in calendars.groups(calendars.of_entities[entities]):
            stamps = self.rows.stamps[rows[at]]
            distances[at] = calendar.periods_ahead(stamps, n, calendars.date_format)
        jumps = np.zeros(rows.size)
        if calendars.follows_wall_clock:
            which = calendars.of_entities[entities]
            stamps = self.rows.stamps[rows]
            targets = stamps + (distances * calendars.lengths[which]).astype(np.int64)
            jumps = calendars.clock_jumps(which, stamps, targets)
        cells = self.restore(np.arange(self.batch.values.size))
        in_grid = cells < len(cells) * self.layout.line_length
        is_unusual = (distances != n) | (jumps != 0)
        columns, at = np.nonzero(is_unusual & in_grid & ~np.isnan(self.rows.values[:, self.own]))
        return cells[columns, at], distances[at], jumps[at]

    def packed(self) -> tuple[Batch, np.ndarray]:
        """The batch's series end to end, and the cell there of each of the caller's values.

        The cell is -1 for a row before a series' first value or after its last.
        """
        cells = np.full(self.batch.values.size, -1)
        cells[self.batch.cells] = np.arange(self.batch.lengths.sum())
        return self.batch.packed(), self.restore(cells)

    def owning(self, some: Index) -> "Alignment":
        """The same alignment, in which only some of the caller's rows are the caller's."""
        own = compact(np.arange(self.rows.n_rows)[self.own][some])
        recorded = None if self.recorded is None else self.recorded[:, some]
        return replace(self, own=own, recorded=recorded)

    def with_own_values(self, values: np.ndarray) -> "Alignment":
        """The same alignment, with other values in the caller's rows."""
        changed = self.rows.values.astype(np.float64)
        changed[:, self.own] = values
        return replace(self, rows=replace(self.rows, values=changed))

    def end(self, states: tuple[State, ...]) -> Checkpoint:
        """The checkpoint after the rows, given the states before each series' last value."""
        rows = self.rows
        start = self.start
        layout = self.layout
        has_values = rows.extent.n_values > 0
        last_cells = layout.starts + (layout.lengths - 1) * layout.stride
        last_rows = rows.bounds[:-1] + rows.extent.stop - 1

        def latest(new: np.ndarray, at: np.ndarray, old: np.ndarray) -> np.ndarray:
            return np.where(has_values, new.take(at, mode="clip"), old)

        covariates = {}
        for name, covariate in self.batch.covariates.items():
            held = latest(covariate, last_cells, start.held_covariate(name))
            if (held != NEUTRAL[name]).any():
                covariates[name] = held
        still_waiting = start.periods_since + layout.n_periods
        first_stamps = rows.stamps.take(rows.bounds[:-1] + rows.extent.first, mode="clip")
        if self._openings_apart.series.size:
            states = tuple(state[: has_values.size] for state in states)
        return Checkpoint(
            first_stamp=np.where(start.n_values > 0, start.first_stamp, first_stamps),
            held=latest(layout.values, last_cells, start.held),
            held_stamp=latest(rows.stamps, last_rows, start.held_stamp),
            periods_since=np.where(has_values, layout.periods_since, still_waiting),
            n_values=start.n_values + rows.extent.n_values,
            last_stamp=rows.last_stamps,
            n_rows=start.n_rows + rows.sizes,
            longest_step=np.maximum(start.longest_step, self.steps.longest(len(start))),
            held_covariates=covariates,
            states=states,
        )


def checkpoint_after(
    n_rows: np.ndarray, rows: Rows, start: Checkpoint, calendars: Calendars, models: Sequence[Model]
) -> Checkpoint:
    """The checkpoint after so many of each entity's rows, with the states of some models."""
    moving = np.flatnonzero(n_rows)
    if not moving.size:
        return start
    sizes = n_rows[moving]
    n_columns, n_entities = rows.shape
    head = rows.at(spans(rows.bounds[moving], sizes), sizes)
    before = start if moving.size == n_entities else start.take(moving)
    aligned = Alignment.of(head, before, calendars.take(moving), moving)
    series = (n_entities * np.arange(n_columns)[:, None] + moving).ravel()
    models = [model[series] for model in models]
    moved = aligned.end(states_before_last(models, aligned.batch, aligned.states))
    others = np.flatnonzero(n_rows == 0)
    return assemble([(moving, moved), (others, start.take(others))], n_columns, n_entities)
