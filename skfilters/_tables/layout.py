"""Laying rows out for the kernels: one cell for every period of every series, in one buffer.

A kernel knows nothing of dates: it takes neighbouring cells to be one period apart. So an absent
period needs a cell of NaN. Here is a monthly table that lacks March, and whose second column is
known to be quarterly:

    rows      Jan  Feb  Apr  May  Jun  Jul
    sales       1    2    4    5    6    7
    gdp        10    .   20    .    .   30

    buffer    1 2 . 4 5 6 7 | 10 . . 20 . . 30 | 10 20 30
              the grid, a line for each column   set apart

The rows have the positions 0, 1, 3, 4, 5 and 6 in each line. The series of sales is the first line.
That of gdp is the last three cells, one a quarter, and its line of the grid is not filtered.

Some words that are used below:

- An *entity* is one member of a panel, such as a country. A *series* is one column of one entity.
  The entities follow each other in each line of the grid.
- A series *continues* if it had values before these rows. The checkpoint *holds* the last of them,
  and the series' cells open with that held value.
- A series is *slow* if it keeps a slower calendar than its entity's rows, as gdp does above.
- An *opening* is a first stretch in which a series kept another calendar than it does now, such as
  quarters before months. It is set apart too, and is filtered as an extra series.
"""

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

    The buffer opens with the grid. After it lie the slow series, and then the openings.
    """

    values: np.ndarray  # the buffer
    starts: np.ndarray  # each series' first cell
    lengths: np.ndarray  # each series' number of cells
    #: From one cell of a series to its next. It is 1 if the grid is stored a line at a time, and
    #: the number of columns if it is stored a row at a time, as the caller's array may be.
    stride: int
    line_length: int  # the cells that each column has in the grid
    positions: np.ndarray | None  # of each row in a line; None if row r simply has the position r
    periods_since: np.ndarray  # from each series' last value to its entity's last row
    n_periods: np.ndarray  # for each entity, from its last row before these to the last of these
    #: The columns, the rows and the cells of the values that are set apart, as (3, values).
    #: A value that is set apart more than once has its result in the last of its cells.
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
        """Lay out a number for each row, such as its weight, like the buffer. ``pick`` undoes it.

        ``by_row`` must broadcast to (columns, rows). Cells that have no row get ``elsewhere``.
        """
        flat = np.full(self.values.size, elsewhere)
        grid = self._grid(flat)
        grid[:, slice(None) if self.positions is None else compact(self.positions)] = by_row
        if self.moved is not None and self.positions is not None:
            columns, rows, cells = self.moved
            flat[cells] = grid[columns, self.positions[rows]]
        return flat

    def _grid(self, flat: np.ndarray) -> np.ndarray:
        """A view of the grid in an array that is laid out like the buffer, a line a column."""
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
    """The grid, with room for absent periods, and for the held values of the series that continue.

    ``holes`` are the steps between rows that pass over absent periods.
    """
    extent = rows.extent  # each series' first and last value, as rows of its entity
    heads = rows.bounds[:-1]  # each entity's first row
    advance = holes.for_every_row(rows.n_rows)  # the cells from the row before to each row
    first_step = advance[heads]  # the periods since the checkpoint's last row
    # An entity's cells reach back to the oldest value that any of its series holds.
    room_for_held = ((start.periods_since + 1) * continues).max(axis=0)
    advance[heads] = np.where(room_for_held > 0, first_step + room_for_held, 1)
    positions = np.cumsum(advance) - 1

    n_columns = len(rows.values)
    grid = np.full((n_columns, positions[-1] + 1), np.nan)
    grid[:, compact(positions)] = rows.values

    # These are positions in a line. Those of a series without values are clipped, and mean nothing.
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
    span_calendars: np.ndarray,
    rows_are_periods: np.ndarray | bool = False,
) -> tuple[Layout, np.ndarray, np.ndarray]:
    """Append spans to the buffer, each with a cell for every period of its own calendar.

    A span is a slow series or an opening. ``values`` has the column, the row and the previous
    value's date for each of their values, span after span. The last three arguments have an entry
    for each span: its number of values, its calendar's number in ``calendars``, and whether its
    entity's rows kept that calendar too.

    The results are the longer layout, and the spans' starts and lengths. A span that continues
    starts with an empty cell, into which the caller puts the held value.
    """
    columns, value_rows, previous = values
    which = np.repeat(span_calendars, n_values)
    advance = calendars.count(which, previous, rows.stamps[value_rows])
    # Some calendars skip absent dates. There a value takes the next cell, unless empty rows of
    # that same calendar come between.
    counts_rows = np.repeat(np.broadcast_to(rows_are_periods, n_values.shape), n_values)
    n_rows = np.where(counts_rows, np.diff(value_rows, prepend=0), 1)
    advance = np.where(calendars.skips[which], np.minimum(advance, np.maximum(n_rows, 1)), advance)

    bounds = bounds_of(n_values)
    firsts = bounds[:-1]
    since_held = advance[firsts]  # 0 for a series that holds no value yet
    advance[firsts] += 1  # past the last cell of the span before
    cells = layout.values.size + np.cumsum(advance) - 1
    starts = cells[firsts] - since_held
    lengths = cells[bounds[1:] - 1] + 1 - starts

    buffer = np.append(layout.values, np.full(advance.sum(), np.nan))
    buffer[cells] = rows.values[columns, value_rows]
    moved = np.array([columns, value_rows, cells])
    if layout.moved is not None:
        moved = np.hstack([layout.moved, moved])
    return replace(layout, values=buffer, moved=moved), starts, lengths


def _with_slow_series(
    layout: Layout, rows: Rows, start: Checkpoint, calendars: Calendars, slow: np.ndarray
) -> Layout:
    """Set apart the series of the mask ``slow``, and point their starts and lengths there."""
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
    """Set apart a copy of each opening. The series itself stays whole, and where it is."""
    has_opening = np.isin(np.arange(layout.starts.size), openings.series).reshape(rows.shape)
    columns, value_rows, previous = start.values_and_previous(rows, has_opening)
    # Those are all the values of the series, and an opening is only the first so many.
    firsts = bounds_of((rows.extent.n_values * has_opening).ravel())[openings.series]
    in_opening = ranges(firsts, openings.n_values)
    values = columns[in_opening], value_rows[in_opening], previous[in_opening]
    layout, starts, lengths = _set_apart(
        layout, rows, calendars, values, openings.n_values, openings.calendars, openings.of_rows
    )
    return replace(layout, opening_starts=starts, opening_lengths=lengths)


def lay_out(
    rows: Rows, start: Checkpoint, calendars: Calendars, steps: Steps, openings: Openings
) -> Layout:
    """The layout of some rows.

    ``start`` stands for all rows before them. ``steps`` lists the steps from one row to the next
    that are not of one period.
    """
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
