"""Laying rows out for the kernels: one cell for every period of every series, in one buffer."""

from dataclasses import dataclass, replace

import numpy as np

from .._kernels.batch import Index, bounds_of
from .calendars import Calendars, Steps
from .checkpoint import Checkpoint
from .rows import Rows, compact


@dataclass(frozen=True)
class Layout:
    """A buffer of values, and where each series and each row lies in it.

    A series spans the cells from its held value, or else its first, to its last. Arrays about
    series have the shape (columns, entities).

    The buffer opens with a grid of one line for each column, in which row r has the cell
    ``positions[r]``. Series that are slower than their entity's rows lie after that grid.
    """

    values: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray
    stride: int  # from one cell of a series to its next
    line_length: int
    positions: np.ndarray | None  # None if row r simply has the cell r
    periods_since: np.ndarray  # from each series' last value to its entity's last row
    n_periods: np.ndarray  # that each entity's rows advance by
    #: The column, the row and the cell of each value of the slow series.
    slow_cells: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    def grid_cells(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The cells that some rows of some columns have in the grid."""
        positions = rows if self.positions is None else self.positions[rows]
        if self.stride > 1:
            return positions * self.stride + columns
        return columns * self.line_length + positions

    def pick(self, flat: np.ndarray, rows: Index) -> np.ndarray:
        """Some rows of a result that is laid out like the buffer, as (columns, rows)."""
        shape = len(self.starts), self.line_length
        grid = flat[: shape[0] * shape[1]].reshape(shape, order="F" if self.stride > 1 else "C")
        if self.positions is None:
            return grid[:, rows]
        if self.slow_cells is None:
            return grid[:, compact(self.positions[rows])]
        columns, slow_rows, cells = self.slow_cells
        result = grid.take(self.positions, axis=1)
        result[columns, slow_rows] = flat[cells]
        return result[:, rows]


def _as_they_lie(rows: Rows) -> Layout:
    """The layout of consecutive rows with no past, which needs no copy."""
    batch = rows.batch
    extent = rows.extent
    return Layout(
        values=batch.values,
        starts=batch.starts.reshape(rows.shape) + extent.first * batch.stride,
        lengths=extent.stop - extent.first,
        stride=batch.stride,
        line_length=rows.n_rows,
        positions=None,
        periods_since=rows.sizes - extent.stop,
        n_periods=rows.sizes,
    )


def _spread(rows: Rows, holes: Steps, start: Checkpoint, continues: np.ndarray) -> Layout:
    """Make room for absent periods, and for the held values of the series that continue."""
    extent = rows.extent
    heads = rows.bounds[:-1]
    advance = holes.for_every_row(rows.n_rows)
    first_step = advance[heads]
    room_for_held = ((start.periods_since + 1) * continues).max(axis=0)
    advance[heads] = np.where(room_for_held > 0, first_step + room_for_held, 1)
    positions = np.cumsum(advance) - 1

    n_columns = len(rows.values)
    grid = np.full((n_columns, positions[-1] + 1), np.nan)
    grid[:, compact(positions)] = rows.values

    last_old_row = positions[heads] - first_step
    last_new_row = positions[rows.bounds[1:] - 1]
    first_value = positions.take(heads + extent.first, mode="clip")
    first_value = np.where(continues, last_old_row - start.periods_since, first_value)
    last_value = positions.take(heads + extent.stop - 1, mode="clip")
    starts = np.arange(n_columns)[:, None] * grid.shape[1] + first_value
    grid.put(starts[continues], start.held[continues])
    return Layout(
        values=grid.ravel(),
        starts=starts,
        lengths=np.where(extent.n_values > 0, last_value - first_value + 1, 0),
        stride=1,
        line_length=grid.shape[1],
        positions=positions,
        periods_since=last_new_row - last_value,
        n_periods=last_new_row - last_old_row,
    )


def _append_slow(
    layout: Layout, rows: Rows, start: Checkpoint, calendars: Calendars, slow: np.ndarray
) -> Layout:
    """Lay the slow series out after the grid, each by the periods of its own calendar."""
    n_values = rows.extent.n_values[slow]
    columns, at, previous = start.values_and_previous(rows, slow)
    which = np.repeat(calendars.of_series[slow], n_values)
    advance = calendars.count(which, previous, rows.stamps[at])
    advance = np.where(calendars.skips[which], np.minimum(advance, 1), advance)

    bounds = bounds_of(n_values)
    firsts = bounds[:-1]
    since_held = advance[firsts]  # 0 for a series that holds no value yet
    advance[firsts] += 1
    cells = layout.values.size + np.cumsum(advance) - 1

    starts = layout.starts.copy()
    lengths = layout.lengths.copy()
    starts[slow] = cells[firsts] - since_held
    lengths[slow] = cells[bounds[1:] - 1] + 1 - starts[slow]
    values = np.append(layout.values, np.full(advance.sum(), np.nan))
    values[cells] = rows.values[columns, at]
    continues = slow & (start.n_values > 0)
    values[starts[continues]] = start.held[continues]
    slow_cells = columns, at, cells
    return replace(layout, values=values, starts=starts, lengths=lengths, slow_cells=slow_cells)


def lay_out(rows: Rows, start: Checkpoint, calendars: Calendars, steps: Steps) -> Layout:
    """The layout of rows that follow a checkpoint."""
    has_values = rows.extent.n_values > 0
    continues = has_values & (start.n_values > 0)
    slow = calendars.slow
    holes = calendars.holes(steps)
    if not (holes.rows.size or continues.any() or slow.any()):
        return _as_they_lie(rows)
    layout = _spread(rows, holes, start, continues & ~slow)
    if (slow & has_values).any():
        return _append_slow(layout, rows, start, calendars, slow & has_values)
    return layout
