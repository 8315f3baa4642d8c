"""Rows of numbers in order of entity and date."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._kernels.batch import Batch, Index, bounds_of, ranges
from .._kernels.survey import survey
from .._time.pairs import alike


def sort_order(entities: np.ndarray, stamps: np.ndarray) -> np.ndarray | None:
    """The order of rows by entity and then by date; None if they are in it already."""
    ranks, dates = pd.factorize(stamps, sort=True)
    key = entities * dates.size + ranks
    if (key[1:] >= key[:-1]).all():
        return None
    n_bits = key.size.bit_length()
    if int(key.max()).bit_length() + n_bits > 63:
        return np.argsort(key)
    # Sorting is several times faster than argsort, so each row's number rides in the last bits.
    key <<= n_bits
    key |= np.arange(key.size)
    key.sort()
    return np.bitwise_and(key, 2**n_bits - 1, out=key)


def compact(positions: np.ndarray) -> Index:
    """Ascending positions as a slice, if they are consecutive. A slice selects without a copy."""
    if positions.size and positions[-1] - positions[0] + 1 == positions.size:
        return slice(int(positions[0]), int(positions[-1]) + 1)
    return positions


def spans(starts: np.ndarray, lengths: np.ndarray) -> Index:
    """Every position in some spans, as a slice if there is just one span."""
    if starts.size == 1:
        return slice(int(starts[0]), int(starts[0] + lengths[0]))
    return ranges(starts, lengths)


class Extent(NamedTuple):
    """Where a series' values lie, as (columns, entities), counted from the entity's first row."""

    first: np.ndarray  # the first row with a value
    stop: np.ndarray  # the row after the last one with a value
    n_values: np.ndarray
    too_large: bool  # whether any value is too large to filter


@dataclass(frozen=True)
class Rows:
    """A table's numbers and dates. Entity e has the rows from ``bounds[e]`` to ``bounds[e + 1]``.

    A wide table is one entity with no label. A series is one column of one entity. Series are
    numbered column by column, and within a column entity by entity.
    """

    values: np.ndarray  # (columns, rows), in either order of memory
    bounds: np.ndarray
    stamps: np.ndarray  # each row's date as a whole number; without dates, the row's position
    labels: np.ndarray | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of columns and of entities."""
        return len(self.values), self.bounds.size - 1

    @property
    def n_rows(self) -> int:
        """The number of rows of all entities together."""
        return self.stamps.size

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of rows of each entity."""
        return self.bounds[1:] - self.bounds[:-1]

    @property
    def entities(self) -> np.ndarray:
        """Each row's entity."""
        return np.repeat(np.arange(self.sizes.size), self.sizes)

    @property
    def first_stamps(self) -> np.ndarray:
        """Each entity's first date."""
        return self.stamps[self.bounds[:-1]]

    @property
    def last_stamps(self) -> np.ndarray:
        """Each entity's last date."""
        return self.stamps[self.bounds[1:] - 1]

    @cached_property
    def shared_stamps(self) -> np.ndarray | None:
        """One entity's dates, if all entities have the same. They then need reading only once."""
        if self.sizes.size == 1 or alike(self.stamps, self.bounds):
            return self.stamps[: self.bounds[1]]
        return None

    @cached_property
    def batch(self) -> Batch:
        """Every series with all of its entity's rows. Double-precision values are not copied."""
        n_columns, n_entities = self.shape
        values = self.values.astype(np.float64, copy=False)
        lengths = np.tile(self.sizes, n_columns)
        row_by_row = values.flags.f_contiguous and not values.flags.c_contiguous
        if n_entities == 1 and row_by_row:
            return Batch(values.ravel("F"), np.arange(n_columns), lengths, n_columns)
        starts = self.n_rows * np.arange(n_columns)[:, None] + self.bounds[:-1]
        return Batch(values.ravel(), starts.ravel(), lengths)

    @cached_property
    def extent(self) -> Extent:
        """Where each series' values lie."""
        first, stop, n_values, too_large = survey(self.batch)
        shape = self.shape
        return Extent(first.reshape(shape), stop.reshape(shape), n_values.reshape(shape), too_large)

    def observed(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The column and the row of each value of some series, given as a mask of ``shape``."""
        columns, entities = np.nonzero(series)
        sizes = self.sizes[entities]
        columns = np.repeat(columns, sizes)
        rows = ranges(self.bounds[entities], sizes)
        seen = ~np.isnan(self.values[columns, rows])
        return columns[seen], rows[seen]

    def at(self, rows: Index, sizes: np.ndarray) -> "Rows":
        """Some rows, of which each entity has as many as ``sizes`` says."""
        values = self.values[:, rows] if isinstance(rows, slice) else self.values.take(rows, axis=1)
        return Rows(values, bounds_of(sizes), self.stamps[rows], self.labels)

    def part(self, first: np.ndarray | int, sizes: np.ndarray) -> "Rows":
        """So many rows of each entity, from its row ``first`` on."""
        if (sizes == self.sizes).all():
            return self
        return self.at(spans(self.bounds[:-1] + first, sizes), sizes)

    def bare(self) -> "Rows":
        """The same rows without labels or cached results, which a history need not hold."""
        return Rows(self.values, self.bounds, self.stamps)

    def copy(self) -> "Rows":
        """Bare rows with memory of their own, and no more than they need."""
        return Rows(self.values.copy("K"), self.bounds, self.stamps.copy())

    def entity_of(self, row: int) -> str:
        """For a message: whose row this is."""
        if self.labels is None:
            return ""
        return f" of entity {self.labels[np.searchsorted(self.bounds, row, 'right') - 1]!r}"


def interleave(pieces: list[Rows]) -> Rows:
    """Each entity's rows from one piece after another. All pieces have the same entities."""
    bounds = bounds_of(np.sum([piece.sizes for piece in pieces], axis=0))
    labels = pieces[-1].labels
    filled = [piece for piece in pieces if piece.n_rows]
    if len(filled) == 1:
        return Rows(filled[0].values, bounds, filled[0].stamps, labels)
    dtype = np.result_type(*(piece.values for piece in filled or pieces))
    values = np.empty((len(pieces[0].values), bounds[-1]), dtype)
    stamps = np.empty(bounds[-1], np.int64)
    starts = bounds[:-1]
    for piece in filled:
        rows = spans(starts, piece.sizes)
        values[:, rows] = piece.values
        stamps[rows] = piece.stamps
        starts = starts + piece.sizes
    return Rows(values, bounds, stamps, labels)
