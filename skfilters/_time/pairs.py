"""The steps between neighbouring rows, in groups, and sums over each group at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


def alike(stamps: np.ndarray, bounds: np.ndarray) -> bool:
    """Whether there are several groups, and all have the same dates."""
    size = bounds[1]
    if bounds.size <= 2 or size == 0 or (np.diff(bounds) != size).any():
        return False
    return bool(stamps[0] == stamps[-size] and (stamps[size:] == stamps[:-size]).all())


@dataclass(frozen=True)
class Pairs:
    """Neighbouring dates. Group g, which is never empty, has ``sizes[g]`` of them."""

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

    def pooled(self) -> "Pairs":
        """All as one group."""
        if self.sizes.size == 1:
            return self
        return Pairs(self.before, self.after, self.last, np.array([self.before.size]))

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each group begins."""
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def apart(self) -> np.ndarray:
        """The length of each step."""
        return self.after - self.before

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
        return np.add.reduceat(values, self.starts, dtype=np.int64)

    def share(self, mask: np.ndarray) -> np.ndarray:
        """The share of each group's pairs for which this holds."""
        return self.sum(mask) / self.sizes

    def all(self, mask: np.ndarray) -> np.ndarray:
        """Whether this holds for all of each group's pairs."""
        return np.logical_and.reduceat(mask, self.starts)

    def min(self, values: np.ndarray) -> np.ndarray:
        """Each group's least."""
        return np.minimum.reduceat(values, self.starts)

    def gcd(self, values: np.ndarray) -> np.ndarray:
        """Each group's greatest common divisor."""
        return np.abs(np.gcd.reduceat(values, self.starts))

    def median(self, values: np.ndarray) -> np.ndarray:
        """Each group's lower median."""
        result = self.min(values)
        rest = 2 * self.sum(values == self.each(result)) < self.sizes  # usually none
        if rest.any():
            sizes = self.sizes[rest]
            if sizes.size > 1:
                distinct, ranks = np.unique(values[rest.repeat(self.sizes)], return_inverse=True)
                ranks = np.sort(ranks + (np.arange(sizes.size) * distinct.size).repeat(sizes))
                result[rest] = distinct[ranks[sizes.cumsum() - sizes // 2 - 1] % distinct.size]
            else:
                start = self.starts[rest][0]
                middle = (sizes[0] - 1) // 2
                result[rest] = np.partition(values[start : start + sizes[0]], middle)[middle]
        return result
