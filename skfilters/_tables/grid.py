"""Rows laid out on their calendars, after a checkpoint: series for the kernels, and back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._kernels.batch import Batch, Index, bounds_of
from .._kernels.state import State
from .checkpoint import Checkpoint
from .rows import Rows, compact
from .schedule import Observed, Schedule, Steps


@dataclass(frozen=True)
class Run:
    """Rows to filter, which continue from ``start``. ``own`` are those that the caller passed."""

    rows: Rows
    own: Index
    start: Checkpoint
    #: How many periods each row is after the one before, or None if that is 1 throughout.
    advance: np.ndarray | None = None
    schedule: Schedule | None = None
    steps: Steps | None = None
    #: Each entity's number in the history, or -1, and whether ``rows`` has all that it keeps of it.
    known: np.ndarray | None = None
    replayed: np.ndarray | None = None
    #: The history's values for the rows ``own``, with NaN where it has none.
    recorded: np.ndarray | None = None

    def with_own(self, values: np.ndarray) -> "Run":
        """With other values in the caller's rows."""
        changed = self.rows.values.astype(np.float64)
        changed[:, self.own] = values
        return replace(self, rows=replace(self.rows, values=changed))


@dataclass(frozen=True)
class Series:
    """A batch, with the states that it continues and each series' observed rows before it."""

    batch: Batch
    states: tuple[State, ...]
    earlier: np.ndarray

    @classmethod
    def alone(cls, batch: Batch) -> "Series":
        """With no past."""
        return cls(batch, (), np.zeros(len(batch), np.int64))

    @classmethod
    def held_in(cls, end: Checkpoint, uneven: bool) -> "Series":
        """Each series' last observed row."""
        alive, lapse = np.minimum(end.count.ravel(), 1), end.lapse.ravel() if uneven else None
        batch = Batch(end.held.ravel(), np.arange(alive.size), alive, 1, 0 * alive, lapse)
        return cls(batch, end.states, end.count.ravel() - alive)

    @cached_property
    def logged(self) -> Batch:
        """100 times the logarithm."""
        return self.batch.logged


class Grid:
    """A run's series, column by column and within a column entity by entity.

    Each has a row for every period from its held value, or else its first, to its last. Where that
    is how the rows lie already, nothing is copied. Series that are slower than their entity's rows
    lie after all the others.
    """

    def __init__(self, run: Run) -> None:
        self.run, rows, start = run, run.rows, run.start
        first, stop, count, _ = rows.extent
        self.uneven = run.schedule is not None and run.schedule.gaps == "elapsed"
        slow = np.zeros(count.shape, bool) if run.schedule is None else run.schedule.slow
        self.carries = (start.count > 0) & (count > 0)
        self.positions: np.ndarray | None = None
        self._patch: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
        whole = rows.whole
        self._pitch = (1, whole.stride) if whole.stride > 1 else (rows.bounds[-1], 1)
        starts = whole.starts.reshape(count.shape) + first * whole.stride
        values, lengths, self.since = whole.values, stop - first, rows.sizes - stop
        self.periods = rows.sizes
        if run.advance is not None or self.carries.any() or slow.any():
            values, starts, lengths = self._spread(self.carries & ~slow)
        if slow.any():
            values = self._append_slow(values, starts, lengths, slow)
        gaps = lengths - count - self.carries
        batch = Batch(values, starts.ravel(), lengths.ravel(), self._pitch[1], gaps.ravel())
        if self.uneven:
            batch = replace(batch, times=self._times(batch))
        if run.own != slice(None) if isinstance(run.own, slice) else True:
            own = np.arange(rows.bounds[-1])[run.own]
            cells = self._cells(
                np.arange(len(count))[:, None], own[own.searchsorted(rows.bounds[:-1])]
            )
            skip = np.where(slow, 0, np.maximum(cells - starts, 0) // batch.stride)
            batch = replace(batch, skip=skip.ravel())
        self.series = Series(batch, start.states, (start.count - self.carries).ravel())

    def _cells(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        rows = rows if self.positions is None else self.positions[rows]
        return columns * self._pitch[0] + rows * self._pitch[1]

    def _spread(self, carries: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Make room for absent periods, and before each entity's rows for its held values."""
        rows, start, (first, stop, count, _) = self.run.rows, self.run.start, self.run.rows.extent
        heads, columns = rows.bounds[:-1], np.arange(len(count))[:, None]
        advance = (
            np.ones(rows.bounds[-1], np.int64)
            if self.run.advance is None
            else self.run.advance.copy()
        )
        opening, lead = advance[heads], ((start.since + 1) * carries).max(axis=0)
        advance[heads] = np.where(lead > 0, opening + lead, 1)
        self.positions = positions = np.cumsum(advance) - 1
        values = np.full((len(count), positions[-1] + 1), np.nan)
        values[:, compact(positions)] = rows.values
        self._pitch = values.shape[1], 1
        ends = positions[rows.bounds[1:] - 1]
        firsts, lasts = (positions.take(heads + row, mode="clip") for row in (first, stop - 1))
        firsts = np.where(carries, positions[heads] - opening - start.since, firsts)
        self.since, self.periods = ends - lasts, ends - positions[heads] + opening
        starts = columns * values.shape[1] + firsts
        values.put(starts[carries], start.held[carries])
        return values.ravel(), starts, np.where(count > 0, lasts - firsts + 1, 0)

    def _append_slow(
        self, values: np.ndarray, starts: np.ndarray, lengths: np.ndarray, slow: np.ndarray
    ) -> np.ndarray:
        """Lay the slow series out by their own calendars, and point their spans there."""
        rows, start, schedule = self.run.rows, self.run.start, self.run.schedule
        assert rows.stamps is not None and schedule is not None
        slow = slow & (rows.extent.count > 0)
        if not slow.any():
            return values
        cells, carries = Observed.of(rows, slow), self.carries[slow]
        places = np.repeat(schedule.series[slow], cells.counts)
        before = cells.before(rows.stamps, start.stamp, self.carries)
        steps = schedule.count(places, before, rows.stamps[cells.rows])
        skips = np.array([calendar.skip for calendar in schedule.calendars])
        steps = np.where(skips[places], np.minimum(steps, 1), steps)
        bounds = bounds_of(cells.counts)
        opening = steps[bounds[:-1]]
        steps[bounds[:-1]] += 1
        at = values.size + np.cumsum(steps) - 1
        values = np.append(values, np.full(at[-1] + 1 - values.size, np.nan))
        starts[slow] = at[bounds[:-1]] - opening
        lengths[slow] = at[bounds[1:] - 1] + 1 - starts[slow]
        values[at], values[starts[slow][carries]] = (
            rows.values[cells.columns, cells.rows],
            start.held[slow][carries],
        )
        self._patch = cells.columns, cells.rows, at
        return values

    def _times(self, batch: Batch) -> np.ndarray:
        rows, start, schedule = self.run.rows, self.run.start, self.run.schedule
        assert rows.stamps is not None and schedule is not None
        cells, times = (
            Observed.of(rows, np.ones(self.carries.shape, bool)),
            np.zeros(batch.values.size),
        )
        lapses = rows.stamps[cells.rows] - cells.before(rows.stamps, start.stamp, self.carries)
        at = self._cells(cells.columns, cells.rows)
        if self._patch is not None:
            at[np.repeat(schedule.slow, cells.counts)] = self._patch[2]
        times[at] = lapses / np.repeat(schedule.periods, cells.counts)
        times[batch.starts[self.carries.ravel()]] = start.lapse[self.carries]
        return times

    def pick(self, flat: np.ndarray) -> np.ndarray:
        """The caller's rows of a result for the batch, as (columns, rows)."""
        columns, own = len(self.carries), self.run.own
        if self.positions is None:
            return flat.reshape((columns, -1), order="F" if self._pitch[1] > 1 else "C")[:, own]
        table = flat[: columns * self._pitch[0]].reshape(columns, -1)
        if self._patch is None:
            return table[:, compact(self.positions[own])]
        table = table.take(self.positions, axis=1)
        table[self._patch[:2]] = flat[self._patch[2]]
        return table[:, own]

    def packed(self) -> tuple[Series, np.ndarray]:
        """The series end to end, and where each of the caller's cells then lies; -1 for nowhere."""
        batch = self.series.batch
        numbers = np.full(batch.values.size, -1)
        numbers[batch.cells] = np.arange(batch.lengths.sum())
        return replace(self.series, batch=batch.packed()), self.pick(numbers)

    def end(self, states: tuple[State, ...]) -> Checkpoint:
        """The checkpoint after the run, given the states before each series' last value."""
        run, batch, start = self.run, self.series.batch, self.run.start
        rows, (_, stop, count, _) = run.rows, run.rows.extent
        seen, cells = (
            count > 0,
            (batch.starts + (batch.lengths - 1) * batch.stride).reshape(count.shape),
        )
        stamp, last, lapse = start.stamp, start.last, start.lapse
        if rows.stamps is not None:
            stamp = np.where(
                seen, rows.stamps.take(rows.bounds[:-1] + stop - 1, mode="clip"), stamp
            )
            last = rows.stamps[rows.bounds[1:] - 1]
        if batch.times is not None:
            lapse = np.where(seen, batch.times.take(cells, mode="clip"), lapse)
        return Checkpoint(
            held=np.where(seen, batch.values.take(cells, mode="clip"), start.held),
            stamp=stamp,
            lapse=lapse,
            since=np.where(seen, self.since, start.since + self.periods),
            count=start.count + count,
            last=last,
            rows=start.rows + rows.sizes,
            longest=start.longest
            if run.steps is None
            else np.maximum(start.longest, run.steps.longest),
            states=states,
        )
