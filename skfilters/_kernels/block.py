"""What a filter's numerics see: a ``Kernel`` is handed a ``Block`` of series side by side."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from .batch import Index, read_only
from .jit import step

# Gains worked out at once, so that they are still in the processor's cache when they are used.
_GAINS = 2**15


@step
def gain(table: np.ndarray, t: int, i: int, j: int) -> float:
    """The i-th gain of row t for series j, from a table that all share or from one with lanes."""
    if table.ndim == 2:
        return table[t, i]
    return table[t, i, j]


@lru_cache(maxsize=64)
def _looked_up(fill: Callable[..., None], n: int, count: int, *key: Any) -> tuple[Any, Any]:
    form, *more = (a and np.frombuffer(a[1]).reshape(a[0]).copy() for a in key)
    table = np.empty((n, count, 1))
    fill(read_only(np.zeros((n, 1))), np.ones(n, np.int32), None, form, table, *more)
    return table[:, :, 0], form


def usual_gains(
    fill: Callable[..., None], n: int, count: int, form: np.ndarray, *more: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The gains of n observed rows, and the form after them. Many calls ask for these."""
    key = (None if array is None else (array.shape, array.tobytes()) for array in (form, *more))
    return _looked_up(fill, n, count, *key)


@dataclass
class Block:
    """Series as the columns of ``y``, longest first: row t has ``widths[t]`` of them, then NaN.

    A causal kernel moves ``state`` and ``form`` on in place. ``form`` has a single column if the
    series are ``shared``: they have the same settings, form and gaps, and so the same gains.
    """

    members: Index
    y: np.ndarray
    lengths: np.ndarray
    settings: np.ndarray
    times: np.ndarray | None
    gaps: bool
    shared: bool
    first: int  # the results of earlier rows are not needed
    state: np.ndarray
    form: np.ndarray
    #: Whether ``tables`` is to note the form with which each series ends.
    keep: bool = False
    _ends: list[np.ndarray] = field(default_factory=list)

    @cached_property
    def widths(self) -> np.ndarray:
        """The number of series in each row."""
        n, lanes = self.y.shape
        if self.lengths[-1] == n:
            return np.full(n, lanes, np.int32)
        return (lanes - np.searchsorted(self.lengths[::-1], np.arange(n), "right")).astype(np.int32)

    @property
    def is_plain(self) -> bool:
        """Whether the series make a table without gaps, and share their gains."""
        whole = self.lengths[-1] == len(self.y)
        return self.shared and whole and not self.gaps and self.times is None

    @property
    def gain_settings(self) -> np.ndarray:
        """The settings for each column of ``form``."""
        return self.settings[:, :1].copy() if self.shared else self.settings

    @property
    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The forms after the last rows, and which of them is each series' own."""
        if not self.shared:
            return self.form, np.arange(self.lengths.size)
        if len(self._ends) < 2:
            return self.form, np.zeros(self.lengths.size, np.int64)
        return np.hstack(self._ends), np.unique(self.lengths).searchsorted(self.lengths)

    def blank(self) -> np.ndarray:
        """Room for a result."""
        ragged = self.lengths[-1] < len(self.y)
        return np.full(self.y.shape, np.nan) if ragged else np.empty_like(self.y)

    def over(self, y: np.ndarray, lanes: np.ndarray) -> "Block":
        """Some of the series, with the values that ``y`` has for them."""
        lengths, n = self.lengths[lanes], self.lengths[lanes[0]]
        return replace(
            self,
            y=read_only(y[:n].take(lanes, 1)),
            times=None if self.times is None else read_only(self.times[:n].take(lanes, 1)),
            lengths=lengths,
            settings=self.settings.take(lanes, 1),
            state=self.state.take(lanes, 1),
            form=self.form if self.shared else self.form.take(lanes, 1),
        )

    def by_length(self) -> Iterator[tuple[slice, np.ndarray]]:
        """The series of each length, as the rows of a view."""
        cuts = [0, *(np.flatnonzero(np.diff(self.lengths)) + 1), self.lengths.size]
        for start, stop in pairwise(cuts):
            yield slice(start, stop), self.y[: self.lengths[start], start:stop].T

    def chunks(self, count: int) -> list[slice]:
        """The rows, in pieces whose ``count`` gains a row fit the cache."""
        size = max(16, _GAINS // (count * self.form.shape[1]) // 2 * 2)
        return [slice(at, min(at + size, len(self.y))) for at in range(0, len(self.y), size)]

    def table(self, rows: slice, count: int, fill: Callable[..., None], *more: Any) -> np.ndarray:
        """The gains of some rows, by ``fill(y, widths, times, form, table, *more)``."""
        times = None if self.times is None else self.times[rows]
        table = np.empty((rows.stop - rows.start, count, self.form.shape[1]))
        if not self.shared:
            fill(self.y[rows], self.widths[rows], times, self.form, table, *more)
            return table
        ragged = self.keep and self.lengths[-1] < len(self.y)
        if not (self.gaps or ragged or times is not None) and self.form.size <= _GAINS:
            table, self.form[:] = usual_gains(fill, len(table), count, self.form, *more)
            return table
        y = self.y[rows, :1].copy() if self.gaps else np.zeros((len(table), 1))
        y.flags.writeable = False
        widths = np.ones(len(y), np.int32)
        cuts = [rows.start, rows.stop]
        if ragged:
            ends = set(self.lengths[(self.lengths > rows.start) & (self.lengths <= rows.stop)])
            cuts = sorted({*cuts, *ends})
        for start, stop in pairwise(cuts):
            at = slice(start - rows.start, stop - rows.start)
            lapse = None if times is None else times[at, :1].copy()
            fill(y[at], widths[at], lapse, self.form, table[at], *more)
            if ragged and stop in ends:
                self._ends.append(self.form.copy())
        return table[:, :, 0]

    def tables(
        self, count: int, fill: Callable[..., None], *more: Any
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """``table`` for all rows in turn. Without gaps the gains soon repeat, and are looked up."""
        return ((rows, self.table(rows, count, fill, *more)) for rows in self.chunks(count))
