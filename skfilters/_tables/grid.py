"""Rows laid out on their calendar, alone or after the training rows: a batch for the kernels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._time import Calendar, Clock
from .batch import Batch
from .table import Rows

# A calendar is refused when this many periods are absent and they are over nine tenths of it,
# or when one gap is this long and longer than all of its entity's rows.
_MANY_ABSENT, _LONG_GAP = 1_000, 10_000

Index = np.ndarray | slice


def compact(positions: np.ndarray) -> Index:
    """Ascending positions as a slice, if they are consecutive."""
    if positions.size and positions[-1] - positions[0] + 1 == positions.size:
        return slice(int(positions[0]), int(positions[-1]) + 1)
    return positions


@dataclass(frozen=True)
class Grid:
    """A row for every period of every entity. ``own`` are those that the caller asked about."""

    values: np.ndarray  # (columns, rows)
    bounds: np.ndarray
    own: Index

    @cached_property
    def batch(self) -> Batch:
        """The series, column by column and within a column entity by entity."""
        columns, rows = self.values.shape
        starts = rows * np.arange(columns)[:, None] + self.bounds[:-1]
        return Batch(self.values.ravel(), np.append(starts, columns * rows))

    @property
    def positions(self) -> np.ndarray:
        """``own`` as an array."""
        return np.arange(self.values.shape[1])[self.own]

    @property
    def skip(self) -> np.ndarray:
        """For each series, the number of rows before the first of ``own``."""
        starts = self.bounds[:-1]
        if isinstance(self.own, slice):
            firsts = np.maximum(self.own.start, starts)
        else:
            firsts = self.own[np.searchsorted(self.own, starts)]
        return np.tile(firsts - starts, len(self.values))

    def pick(self, flat: np.ndarray) -> np.ndarray:
        """The caller's rows of a result for the batch, as (columns, rows)."""
        return flat.reshape(self.values.shape)[:, self.own]


def _check_gaps(rows: Rows, stamps: np.ndarray, steps: np.ndarray, clock: Clock) -> None:
    absent = float(steps.sum(dtype=np.float64)) - steps.size
    sizes = np.diff(rows.bounds)[rows.codes[1:]]
    hollow = absent > _MANY_ABSENT and absent > 9 * stamps.size
    if hollow or ((steps > _LONG_GAP) & (steps > sizes)).any():
        row = int(steps.argmax())
        raise ValueError(
            f"The calendar would be almost all gaps: {steps[row] - 1:,} periods are absent between "
            f"{clock.name(stamps[row])} and {clock.name(stamps[row + 1])}{rows.entity_of(row)}. "
            "Correct the date if it is mistyped, or pass gaps='skip' to take rows as consecutive."
        )


def steps_between(rows: Rows, calendar: Calendar, clock: Clock) -> np.ndarray:
    """The number of periods from each dated row to the next; 1 where the entity changes."""
    stamps = rows.stamps
    assert stamps is not None
    steps, within = np.ones(stamps.size - 1, np.int64), np.diff(rows.codes) == 0
    steps[within] = calendar.steps(stamps[:-1][within], stamps[1:][within], clock)
    if not steps.all():
        row = int(steps.argmin())
        raise ValueError(
            f"The dates {clock.name(stamps[row])} and {clock.name(stamps[row + 1])}"
            f"{rows.entity_of(row)} fall in the same period of a calendar with {calendar.freq} "
            "rows a year. Correct or drop one; or fit with freq=... for a finer calendar, or with "
            "gaps='skip'."
        )
    return steps


def place(rows: Rows, calendar: Calendar | None, clock: Clock | None) -> np.ndarray | None:
    """Each row's position on the grid, or None if there are no absent periods."""
    if rows.stamps is None or calendar is None or clock is None:
        return None
    steps = steps_between(rows, calendar, clock)
    if calendar.skip or steps.max(initial=1) == 1:
        return None
    _check_gaps(rows, rows.stamps, steps, clock)
    return np.append(0, np.cumsum(steps))


def lay_out(rows: Rows, positions: np.ndarray | None, own: np.ndarray | None = None) -> Grid:
    """The grid of rows at the positions given by ``place``; ``own`` picks among the rows."""
    if positions is None:
        whole = slice(0, rows.values.shape[1])
        return Grid(rows.values, rows.bounds, whole if own is None else compact(own))
    values = np.full((len(rows.values), positions[-1] + 1), np.nan, rows.values.dtype)
    values[:, positions] = rows.values
    bounds = np.append(positions[rows.bounds[:-1]], positions[-1] + 1)
    return Grid(values, bounds, compact(positions if own is None else positions[own]))
