"""Laying rows out for the kernels: one cell for every period of every series, in one buffer."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._kernels.batch import Index, bounds_of, ranges
from .calendars import Calendars, Steps
from .checkpoint import Checkpoint
from .openings import Openings
from .rows import Rows, compact


@dataclass(frozen=True)
class Layout:
    """A buffer of values, and where each series and each row lies in it.

    A series spans the cells from its held value, or else its first, to its last. Arrays about
    series have the shape (columns, entities).

    The buffer opens with a grid of one line for each column, in which row r has the cell
    ``positions[r]``. After that grid lie the series that are slower than their entity's rows, and
    then any slower openings.
    """

    values: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray
    stride: int  # from one cell of a series to its next
    line_length: int
    positions: np.ndarray | None  # None if row r simply has the cell r
    periods_since: np.ndarray  # from each series' last value to its entity's last row
    n_periods: np.ndarray  # that each entity's rows advance by
    #: The columns, the rows and the cells of the values that lie after the grid, as (3, values).
    #: A value that lies there more than once has its result in the last of its cells.
    moved: np.ndarray | None = None
    opening_starts: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    opening_lengths: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))

    def grid_cells(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The cells that some rows of some columns have in the grid."""
        positions = rows if self.positions is None else self.positions[rows]
        if self.stride > 1:
            return positions * self.stride + columns
        return columns * self.line_length + positions

    def place(self, by_row: np.ndarray | float, elsewhere: float) -> np.ndarray:
        """Lay out numbers of the rows like the buffer. They must broadcast to (columns, rows)."""
        flat = np.full(self.values.size, elsewhere)
        grid = self._grid(flat)
        grid[:, slice(None) if self.positions is None else compact(self.positions)] = by_row
        if self.moved is not None and self.positions is not None:
            columns, rows, cells = self.moved
            flat[cells] = grid[columns, self.positions[rows]]
        return flat

    def _grid(self, flat: np.ndarray) -> np.ndarray:
        shape = len(self.starts), self.line_length
        return flat[: shape[0] * shape[1]].reshape(shape, order="F" if self.stride > 1 else "C")

    def pick(self, flat: np.ndarray, rows: Index) -> np.ndarray:
        """Some rows of a result that is laid out like the buffer, as (columns, rows)."""
        grid = self._grid(flat)
        if self.positions is None:
            return grid[:, rows]
        if self.moved is None:
            return grid[:, compact(self.positions[rows])]
        columns, moved_rows, cells = self.moved
        result = grid.take(self.positions, axis=1)
        result[columns, moved_rows] = flat[cells]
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


def _set_apart(
    layout: Layout,
    rows: Rows,
    calendars: Calendars,
    values: tuple[np.ndarray, np.ndarray, np.ndarray],
    n_values: np.ndarray,
    which: np.ndarray,
    of_rows: np.ndarray | bool = False,
) -> tuple[Layout, np.ndarray, np.ndarray]:
    """Append spans to the buffer, each laid out by the periods of its own calendar.

    ``values`` has the column, the row and the previous value's date for each of their values. The
    results are the layout, in which those values have moved, and the spans' starts and lengths.
    """
    columns, at, previous = values
    which = np.repeat(which, n_values)
    advance = calendars.count(which, previous, rows.stamps[at])
    # Where absent dates are skipped, an empty row still counts if it is one of the calendar's.
    counts_rows = np.repeat(np.broadcast_to(of_rows, n_values.shape), n_values)
    n_rows = np.where(counts_rows, np.diff(at, prepend=0), 1)
    advance = np.where(calendars.skips[which] & (advance > 0), n_rows, advance)

    bounds = bounds_of(n_values)
    firsts = bounds[:-1]
    since_held = advance[firsts]  # 0 for a series that holds no value yet
    advance[firsts] += 1
    cells = layout.values.size + np.cumsum(advance) - 1
    starts = cells[firsts] - since_held
    lengths = cells[bounds[1:] - 1] + 1 - starts

    buffer = np.append(layout.values, np.full(advance.sum(), np.nan))
    buffer[cells] = rows.values[columns, at]
    moved = np.array([columns, at, cells])
    if layout.moved is not None:
        moved = np.hstack([layout.moved, moved])
    return replace(layout, values=buffer, moved=moved), starts, lengths


def _with_slow_series(
    layout: Layout, rows: Rows, start: Checkpoint, calendars: Calendars, slow: np.ndarray
) -> Layout:
    values = start.values_and_previous(rows, slow)
    starts = layout.starts.copy()
    lengths = layout.lengths.copy()
    layout, starts[slow], lengths[slow] = _set_apart(
        layout, rows, calendars, values, rows.extent.n_values[slow], calendars.of_series[slow]
    )
    continues = slow & (start.n_values > 0)
    layout.values[starts[continues]] = start.held[continues]
    return replace(layout, starts=starts, lengths=lengths)


def _with_openings(
    layout: Layout, rows: Rows, start: Checkpoint, calendars: Calendars, openings: Openings
) -> Layout:
    series = np.isin(np.arange(layout.starts.size), openings.series).reshape(rows.shape)
    firsts = bounds_of((rows.extent.n_values * series).ravel())[openings.series]
    opening = ranges(firsts, openings.n_values)
    columns, at, previous = start.values_and_previous(rows, series)
    values = columns[opening], at[opening], previous[opening]
    layout, starts, lengths = _set_apart(
        layout, rows, calendars, values, openings.n_values, openings.calendars, openings.of_rows
    )
    return replace(layout, opening_starts=starts, opening_lengths=lengths)


def lay_out(
    rows: Rows, start: Checkpoint, calendars: Calendars, steps: Steps, openings: Openings
) -> Layout:
    """The layout of rows that follow a checkpoint."""
    has_values = rows.extent.n_values > 0
    continues = has_values & (start.n_values > 0)
    slow = calendars.slow
    holes = calendars.holes(steps)
    if not (holes.rows.size or continues.any() or slow.any() or openings.series.size):
        return _as_they_lie(rows)
    layout = _spread(rows, holes, start, continues & ~slow)
    if (slow & has_values).any():
        layout = _with_slow_series(layout, rows, start, calendars, slow & has_values)
    if openings.series.size:
        layout = _with_openings(layout, rows, start, calendars, openings)
    return layout
