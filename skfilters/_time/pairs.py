"""The steps between neighbouring rows, in groups, and sums over each group at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

# So many rows at a time stay in the processor's cache.
_CHUNK = 100_000


def alike(stamps: np.ndarray, bounds: np.ndarray) -> bool:
    """Whether there are several groups, and all have the same dates."""
    size = bounds[1]
    if bounds.size <= 2 or size == 0 or (np.diff(bounds) != size).any():
        return False
    return bool(stamps[0] == stamps[-size] and (stamps[size:] == stamps[:-size]).all())


@dataclass(frozen=True)
class Pairs:
    """Pairs of neighbouring dates. Group g has ``sizes[g]`` pairs, and at least one."""

    before: np.ndarray
    after: np.ndarray
    last: np.ndarray  # whether the later date ends its series
    sizes: np.ndarray

    @classmethod
    def of(cls, stamps: np.ndarray, bounds: np.ndarray) -> "Pairs":
        """A group for each series that has two dates or more."""
        sizes = bounds[1:] - bounds[:-1] - 1
        before, after = stamps[:-1], stamps[1:]
        if sizes.size > 1:
            within = np.ones(stamps.size + 1, bool)
            within[bounds] = False
            before, after = before[within[1:-1]], after[within[1:-1]]
        sizes = sizes[sizes > 0]
        last = np.zeros(before.size, bool)
        last[sizes.cumsum() - 1] = True
        return cls(before, after, last, sizes)

    @classmethod
    def in_chunks(
        cls, stamps: np.ndarray, bounds: np.ndarray
    ) -> Iterator[tuple["Pairs", np.ndarray]]:
        """``of``, for some of the series at a time, with the numbers of those that have pairs."""
        cuts = np.searchsorted(bounds, np.arange(0, bounds[-1], _CHUNK)).tolist()
        for start, stop in pairwise([*cuts, bounds.size - 1]):
            some = bounds[start : stop + 1]
            groups = start + np.flatnonzero(np.diff(some) > 1)
            if groups.size:
                yield cls.of(stamps[some[0] : some[-1]], some - some[0]), groups

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each group begins."""
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def apart(self) -> np.ndarray:
        """The length of each step."""
        return self.after - self.before

    @property
    def first_dates(self) -> np.ndarray:
        """Each group's first date."""
        return self.before[self.starts]

    @property
    def last_dates(self) -> np.ndarray:
        """Each group's last date."""
        return self.after[self.starts + self.sizes - 1]

    def take(self, groups: np.ndarray) -> "Pairs":
        """Some of the groups, given by their ascending numbers."""
        if groups.size == self.sizes.size:
            return self
        sizes = self.sizes[groups]
        rows = np.arange(sizes.sum()) + (self.starts[groups] - sizes.cumsum() + sizes).repeat(sizes)
        return Pairs(self.before[rows], self.after[rows], self.last[rows], sizes)

    def where(self, kept: np.ndarray) -> "Pairs":
        """Some of the pairs, and at least one of each group."""
        return Pairs(self.before[kept], self.after[kept], self.last[kept], self.sum(kept))

    def each(self, values: np.ndarray) -> np.ndarray:
        """A value for each group, as something that broadcasts over its pairs."""
        return values if values.size == 1 else values.repeat(self.sizes)

    def sum(self, values: np.ndarray) -> np.ndarray:
        """Each group's sum."""
        if values.dtype != bool:
            return np.add.reduceat(values, self.starts)
        if self.sizes.size == 1:
            return np.array([np.count_nonzero(values)])
        return np.add.reduceat(values.view(np.uint8), self.starts, dtype=np.int32).astype(np.int64)

    def share(self, mask: np.ndarray) -> np.ndarray:
        """The share of each group's pairs for which this holds."""
        return self.sum(mask) / self.sizes

    def mostly_under(self, step: float) -> np.ndarray:
        """Whether each group's median step is shorter than this."""
        return 2 * self.sum(self.apart < step) >= self.sizes

    def all(self, mask: np.ndarray) -> np.ndarray:
        """Whether this holds for all of each group's pairs."""
        return np.logical_and.reduceat(mask, self.starts)

    def min(self, values: np.ndarray) -> np.ndarray:
        """Each group's least."""
        return np.minimum.reduceat(values, self.starts)

    def max(self, values: np.ndarray) -> np.ndarray:
        """Each group's greatest."""
        return np.maximum.reduceat(values, self.starts)

    def gcd(self, values: np.ndarray) -> np.ndarray:
        """Each group's greatest common divisor."""
        if not self.all(values != 1).any():  # Euclid's algorithm is slow, and a 1 settles it
            return np.ones(self.sizes.size, np.int64)
        return np.abs(np.gcd.reduceat(values, self.starts))

    def median(self, values: np.ndarray) -> np.ndarray:
        """Each group's lower median."""
        # Steps take few values, so it is usually one of the least, and needs no sorting.
        median = self.min(values)
        for _ in range(4):
            passed = values <= self.each(median)
            too_low = 2 * self.sum(passed) < self.sizes
            if not too_low.any():
                return median
            next_least = self.min(np.where(passed, np.iinfo(values.dtype).max, values))
            median = np.where(too_low, next_least, median)
        distinct, ranks = np.unique(values, return_inverse=True)
        ranks = np.sort(ranks + self.each(np.arange(self.sizes.size) * distinct.size))
        return distinct[ranks[self.starts + (self.sizes - 1) // 2] % distinct.size]


def distinct_rows(
    groups: np.ndarray, *columns: np.ndarray
) -> Iterator[tuple[list[int], np.ndarray]]:
    """Each row that these groups have in the columns, and the groups that have it."""
    if groups.size == 0:
        return
    table = np.column_stack([column[groups] for column in columns])
    order = np.lexsort(table.T)
    changes = np.flatnonzero(np.diff(table[order], axis=0).any(axis=1)) + 1
    for members in np.split(order, changes):
        yield table[members[0]].tolist(), groups[members]
