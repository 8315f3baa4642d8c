"""Rows of numbers in order of entity and date."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._kernels.batch import Batch, Index, bounds_of, ranges
from .._kernels.survey import survey
from .._time.pairs import alike


def sort_order(codes: np.ndarray, stamps: np.ndarray) -> np.ndarray | None:
    """The order of rows by entity, then date; None if they are in it."""
    ranks, dates = pd.factorize(stamps, sort=True)
    key = codes * dates.size + ranks
    if (key[1:] >= key[:-1]).all():
        return None
    bits = key.size.bit_length()
    if int(key.max()).bit_length() + bits > 63:
        return np.argsort(key)
    key <<= bits  # with each row's place in its last bits, since sorting beats argsort severalfold
    key |= np.arange(key.size)
    key.sort()
    return np.bitwise_and(key, 2**bits - 1, out=key)


def compact(positions: np.ndarray) -> Index:
    """Ascending positions as a slice, if they are consecutive."""
    if positions.size and positions[-1] - positions[0] + 1 == positions.size:
        return slice(int(positions[0]), int(positions[-1]) + 1)
    return positions


def spans(starts: np.ndarray, lengths: np.ndarray) -> Index:
    """Every row of some spans."""
    if starts.size == 1:
        return slice(int(starts[0]), int(starts[0] + lengths[0]))
    return ranges(starts, lengths)


class Extent(NamedTuple):
    """Each series' first observed row, the row after its last, and how many are observed.

    They have the shape (columns, entities), and count from the entity's first row.
    """

    first: np.ndarray
    stop: np.ndarray
    count: np.ndarray  # type: ignore[assignment]
    too_large: bool


@dataclass(frozen=True)
class Rows:
    """Entity e has the rows from ``bounds[e]`` to the next. A wide table is one entity."""

    values: np.ndarray  # (columns, rows), in either order of memory
    bounds: np.ndarray
    stamps: np.ndarray | None
    labels: np.ndarray | None = None

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of rows of each entity."""
        return self.bounds[1:] - self.bounds[:-1]

    @property
    def codes(self) -> np.ndarray:
        """Each row's entity."""
        return np.repeat(np.arange(self.sizes.size), self.sizes)

    @cached_property
    def pattern(self) -> np.ndarray | None:
        """The dates of every entity, if they all have the same."""
        if self.stamps is None or not (self.sizes.size == 1 or alike(self.stamps, self.bounds)):
            return None
        return self.stamps[: self.bounds[1]]

    @cached_property
    def whole(self) -> Batch:
        """The series with all their rows, column by column and within that entity by entity."""
        (columns, rows), values = self.values.shape, self.values.astype(np.float64, copy=False)
        lengths = np.tile(self.sizes, columns)
        if self.sizes.size == 1 and not values.flags.c_contiguous and values.flags.f_contiguous:
            return Batch(values.ravel("F"), np.arange(columns), lengths, columns)
        return Batch(
            values.ravel(), (rows * np.arange(columns)[:, None] + self.bounds[:-1]).ravel(), lengths
        )

    @cached_property
    def extent(self) -> Extent:
        """Where the observed values lie."""
        *parts, too_large = survey(self.whole)
        first, stop, count = (part.reshape(len(self.values), -1) for part in parts)
        return Extent(first, stop, count, too_large)

    def at(self, rows: Index, sizes: np.ndarray) -> "Rows":
        """Some rows, so many for each entity."""
        values = self.values[:, rows] if isinstance(rows, slice) else self.values.take(rows, axis=1)
        stamps = None if self.stamps is None else self.stamps[rows]
        return Rows(values, bounds_of(sizes), stamps, self.labels)

    def part(self, first: np.ndarray, sizes: np.ndarray) -> "Rows":
        """So many rows of each entity, from its row ``first`` on."""
        if (sizes == self.sizes).all():
            return self
        return self.at(spans(self.bounds[:-1] + first, sizes), sizes)

    def bare(self) -> "Rows":
        """Without what was worked out from the rows, which a history need not hold."""
        return Rows(self.values, self.bounds, self.stamps)

    def copy(self) -> "Rows":
        """With memory of its own, and no more than it needs."""
        stamps = None if self.stamps is None else self.stamps.copy()
        return Rows(self.values.copy("K"), self.bounds, stamps)

    def entity_of(self, row: int) -> str:
        """For a message: whose row this is."""
        if self.labels is None:
            return ""
        return f" of entity {self.labels[np.searchsorted(self.bounds, row, 'right') - 1]!r}"


def interleave(pieces: list[Rows]) -> Rows:
    """Each entity's rows from one piece after another."""
    bounds = bounds_of(np.sum([piece.sizes for piece in pieces], axis=0))
    if len(filled := [piece for piece in pieces if piece.bounds[-1]]) == 1:
        return Rows(filled[0].values, bounds, filled[0].stamps, pieces[-1].labels)
    dtype = np.result_type(*(piece.values for piece in filled or pieces))
    values, starts = np.empty((len(pieces[0].values), bounds[-1]), dtype), bounds[:-1]
    dated = all(piece.stamps is not None for piece in pieces)
    stamps = np.empty(bounds[-1], np.int64) if dated else None
    for piece in filled:
        rows, starts = spans(starts, piece.sizes), starts + piece.sizes
        values[:, rows] = piece.values
        if stamps is not None:
            stamps[rows] = piece.stamps
    return Rows(values, bounds, stamps, pieces[-1].labels)
