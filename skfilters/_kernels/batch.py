"""Series as spans of one flat buffer, in the layout that they came in."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .jit import compiled
from .scale import Scale

Index = np.ndarray | slice
#: Where a table lies in a buffer: its first cell, the step between rows, and between series.
Layout = tuple[int, int, int]
#: What the dates say of each row, by name, in arrays that are laid out like the values.
Covariates = dict[str, np.ndarray]

#: Each covariate's neutral value, which it has in all rows if it is left out.
NEUTRAL = {
    "elapsed": 0.0,  # for uneven dates: the periods from the last observed row to an observed one
    "weight": 1.0,  # 0 for an observed row that gets a result, but that no other result rests on
    "clock_jump": 0.0,  # the periods that the wall clock gained since the last observed row
}


def read_only(array: np.ndarray) -> np.ndarray:
    """A read-only view. Loops are compiled for such input alone, whatever the caller's array is."""
    view = array.view()
    view.flags.writeable = False
    return view


def bounds_of(lengths: np.ndarray) -> np.ndarray:
    """Where spans of these lengths start if they lie end to end, and where the last one stops."""
    bounds = np.zeros(lengths.size + 1, np.int64)
    np.cumsum(lengths, out=bounds[1:])
    return bounds


def ranges(starts: np.ndarray, lengths: np.ndarray, stride: int = 1) -> np.ndarray:
    """Every position of some spans, in order."""
    bounds = bounds_of(lengths)
    return np.repeat(starts - stride * bounds[:-1], lengths) + stride * np.arange(bounds[-1])


def all_alike(array: np.ndarray) -> bool:
    """Whether the entries are the same along the last axis."""
    return not np.count_nonzero(array != array[..., :1])


@compiled
def _copy(
    source: np.ndarray,
    starts: np.ndarray,
    stride: int,
    target: np.ndarray,
    target_starts: np.ndarray,
    target_stride: int,
    lengths: np.ndarray,
) -> None:
    for i in range(lengths.size):
        for t in range(lengths[i]):  # unsigned, to spare numba its test for negative positions
            value = source[np.uintp(starts[i] + t * stride)]
            target[np.uintp(target_starts[i] + t * target_stride)] = value


@compiled
def _count_gaps(
    values: np.ndarray, starts: np.ndarray, stride: int, lengths: np.ndarray
) -> np.ndarray:
    counts = lengths * 0
    for i in range(lengths.size):
        count = 0
        for t in range(lengths[i]):
            count += np.isnan(values[np.uintp(starts[i] + t * stride)])
        counts[i] = count
    return counts


@dataclass(frozen=True)
class Batch:
    """Row t of series i is ``values[starts[i] + t * stride]``, a row a period, with NaN for a gap.

    A series that continues no state opens with an observed row. Results have the layout of
    ``values``, with NaN outside the spans.
    """

    values: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray
    stride: int = 1
    #: The number of NaN in each span, where it is known; one too many does no harm to a result.
    counted: np.ndarray | None = None
    covariates: Covariates = field(default_factory=dict)
    #: The number of each series' first rows whose causal result is not needed.
    skip: np.ndarray | None = None

    @classmethod
    def of(cls, series: np.ndarray) -> "Batch":
        """The rows of a 2-D array."""
        n_series, n_rows = series.shape
        return cls(series.ravel(), n_rows * np.arange(n_series), np.full(n_series, n_rows))

    def __len__(self) -> int:
        return self.starts.size

    def __getitem__(self, series: Index) -> "Batch":
        counted = None if self.counted is None else self.counted[series]
        skip = None if self.skip is None else self.skip[series]
        starts, lengths = self.starts[series], self.lengths[series]
        return Batch(self.values, starts, lengths, self.stride, counted, self.covariates, skip)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets the spans alone."""
        part = self.packed()
        spans = part.starts, part.lengths, 1
        return Batch, (part.values, *spans, part.gaps, part.covariates, part.skip)

    @property
    def times(self) -> np.ndarray | None:
        """The covariate "elapsed", or None if rows are evenly spaced."""
        return self.covariates.get("elapsed")

    def neutral_values(self) -> np.ndarray:
        """The values, with NaN wherever a covariate is not neutral."""
        values = self.values
        for name, covariate in self.covariates.items():
            values = np.where(covariate == NEUTRAL[name], values, np.nan)
        return values

    @cached_property
    def gaps(self) -> np.ndarray:
        """The number of missing rows in each series."""
        if self.counted is not None:
            return self.counted
        return _count_gaps(read_only(self.values), self.starts, self.stride, self.lengths)

    @cached_property
    def _by_scale(self) -> dict[Scale, "Batch"]:
        return {}

    def on(self, scale: Scale) -> "Batch":
        """The same spans in the units that are filtered. A bank's filters share them."""
        if scale is Scale.PLAIN:
            return self
        if scale not in self._by_scale:
            self._by_scale[scale] = replace(self, values=scale.to_filtered(self.values))
        return self._by_scale[scale]

    @property
    def observed(self) -> np.ndarray:
        """The number of observed rows in each series."""
        return self.lengths - self.gaps

    @property
    def cells(self) -> np.ndarray:
        """The position of every row, series by series."""
        return ranges(self.starts, self.lengths, self.stride)

    def rows(self, first: np.ndarray | int, count: np.ndarray) -> "Batch":
        """So many rows of each series, from its row ``first`` on."""
        skip = None if self.skip is None else np.maximum(self.skip - first, 0)
        starts = self.starts + first * self.stride
        gapless = self.counted is not None and not self.counted.any()
        counted = self.counted if gapless else None
        return Batch(self.values, starts, count, self.stride, counted, self.covariates, skip)

    def layout(self, *others: np.ndarray) -> Layout | None:
        """Where the series lie, if they make a table without gaps and are alike in ``others``."""
        steps = self.starts[1:] - self.starts[:-1]
        if self.covariates or np.count_nonzero(self.gaps) or not self.lengths[0]:
            return None
        if not all(map(all_alike, (self.lengths, steps, *others))):
            return None
        return int(self.starts[0]), self.stride, int(steps[0]) if steps.size else 1

    def blank(self) -> np.ndarray:
        """Room for a result."""
        covered = self.lengths.sum() == self.values.size
        return np.empty(self.values.size) if covered else np.full(self.values.size, np.nan)

    def make_room(self, out: dict[Any, np.ndarray], names: Iterable[Any]) -> None:
        """Give a dict of results room for each of the names that it lacks."""
        for name in names:
            if name not in out:
                out[name] = self.blank()

    def copy(self, source: np.ndarray, to: "Batch", target: np.ndarray) -> None:
        """Copy the spans of ``source``, laid out like this batch, to the starts of another's."""
        _copy(
            read_only(source), self.starts, self.stride, target, to.starts, to.stride, self.lengths
        )

    def packed(self) -> "Batch":
        """The spans end to end, in a buffer of their own."""
        return concatenate([self])

    def unpack(self, source: np.ndarray, target: np.ndarray) -> None:
        """Copy ``source``, laid out like ``packed()``, to this batch's spans of ``target``."""
        Batch(source, bounds_of(self.lengths)[:-1], self.lengths).copy(source, self, target)

    def with_values(self, values: np.ndarray) -> "Batch":
        """The same spans of other values, whose gaps may differ."""
        return replace(self, values=values, counted=None)


def concatenate(pieces: list[Batch]) -> Batch:
    """Each series' pieces one after another, packed."""
    lengths = np.sum([piece.lengths for piece in pieces], axis=0)
    bounds = bounds_of(lengths)
    last = pieces[-1]
    values = np.empty(bounds[-1])
    covariates = _neutral_covariates(pieces, bounds[-1])
    place = Batch(values, bounds[:-1], lengths)
    for piece in pieces:
        piece.copy(piece.values, place, values)
        for name, covariate in piece.covariates.items():
            piece.copy(covariate, place, covariates[name])
        place = place.rows(piece.lengths, lengths)
    counted = last.counted if len(pieces) == 1 else None
    return Batch(values, bounds[:-1], lengths, 1, counted, covariates, last.skip)


def stack(batches: list[Batch]) -> Batch:
    """The series of several batches, packed."""
    parts = [batch.packed() for batch in batches]
    values = np.concatenate([part.values for part in parts])
    lengths = np.concatenate([part.lengths for part in parts])
    covariates = _neutral_covariates(parts, values.size)
    start = 0
    for part in parts:
        for name, covariate in part.covariates.items():
            covariates[name][start : start + covariate.size] = covariate
        start += part.values.size
    return Batch(values, bounds_of(lengths)[:-1], lengths, covariates=covariates)


def _neutral_covariates(batches: list[Batch], size: int) -> Covariates:
    """Room for every covariate that any of the batches has."""
    names = dict.fromkeys(name for batch in batches for name in batch.covariates)
    return {name: np.full(size, NEUTRAL[name]) for name in names}
