"""What a kernel works on: a ``Block`` of series side by side, and the gains of its rows.

A linear filter multiplies each row's forecast error by *gains*. They follow from a recursion of
their own, whose *gain state* depends on the settings and on which rows are missing, but never on
the data. So series with the same settings and gaps share their gains, which are worked out once.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from .batch import Covariates, Index, read_only
from .jit import step

#: ``fill(weights, widths, times, gain_state, table, rates)`` writes the gains of some rows into
#: ``table``, of shape (rows, gains, series), and moves ``gain_state`` on in place. ``weights`` is 0
#: for a missing row. ``rates`` is what the kernel takes from the settings, series last.
Fill = Callable[..., None]
#: Some rows and their gains: of shape (rows, gains) if shared, else (rows, gains, series).
GainTable = tuple[slice, np.ndarray]

# Gains worked out at once, so that they are still in the processor's cache when they are used.
_GAINS_AT_ONCE = 2**15
# Gains are cached only for a gain state of at most so many numbers. Larger ones do not settle.
_MOST_CACHED = 2**12


@step
def gain(table: np.ndarray, t: int, i: int, j: int) -> float:
    """The i-th gain of row t for series j, whether or not the table is shared."""
    if table.ndim == 2:
        return table[t, i]
    return table[t, i, j]


def gapless_gains(
    fill: Fill, n_rows: int, n_gains: int, gain_state: np.ndarray, rates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The shared gains of so many observed rows, and the gain state after them. Change neither.

    They are cached, since every block of a table asks for the same ones, and since those of a long
    series soon repeat.
    """
    return _gapless_gains(fill, n_rows, n_gains, gain_state.tobytes(), rates.tobytes(), rates.shape)


@lru_cache(maxsize=64)
def _gapless_gains(
    fill: Fill, n_rows: int, n_gains: int, start: bytes, rates: bytes, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    gain_state = np.frombuffer(start).reshape(-1, 1).copy()
    table = np.empty((n_rows, n_gains, 1))
    weights = np.ones((n_rows, 1))
    widths = np.ones(n_rows, np.int32)
    fill(weights, widths, None, gain_state, table, np.frombuffer(rates).reshape(shape).copy())
    return table[:, :, 0], gain_state


def rows_of(array: np.ndarray | None, rows: slice) -> np.ndarray | None:
    """Some rows of an array that may be absent."""
    return None if array is None else array[rows]


@dataclass
class Block:
    """Series as the columns of ``y``, longest first: row t has ``widths[t]`` of them, then NaN."""

    #: The numbers of the series in their batch.
    members: Index
    #: Shape (rows, series).
    y: np.ndarray
    lengths: np.ndarray
    #: Shape (settings, series).
    settings: np.ndarray
    #: Shape (slots, series). A causal kernel moves it on in place.
    state: np.ndarray
    #: Shape (slots, series), or (slots, 1) if ``shared``. Asking for gains moves it on in place.
    gain_state: np.ndarray
    #: Whether all series have the same settings, gain state, gaps and covariates, and so gains.
    shared: bool
    has_gaps: bool
    #: Those of the batch, each shaped like ``y``. Kernels read "weight" from ``weights``.
    covariates: Covariates = field(default_factory=dict)
    #: Shaped like ``y``, with 0 for a missing row. None if every observed row has the weight 1.
    weights: np.ndarray | None = None
    #: The results of rows before this one are not needed.
    first: int = 0
    #: Whether the states after each series' last row are needed.
    keep: bool = False
    #: For shared gains: the gain state after each distinct length, shortest first.
    _at_ends: list[np.ndarray] = field(default_factory=list)

    @property
    def n_series(self) -> int:
        """The number of columns."""
        return self.lengths.size

    @property
    def times(self) -> np.ndarray | None:
        """For uneven dates, the time since the last observed row."""
        return self.covariates.get("elapsed")

    @property
    def jumps(self) -> np.ndarray | None:
        """For daylight saving, the periods by which the seasons' clock is put forward at a row."""
        return self.covariates.get("clock_jump")

    @property
    def is_ragged(self) -> bool:
        """Whether some series end before the last row."""
        return bool(self.lengths[-1] < len(self.y))

    @cached_property
    def widths(self) -> np.ndarray:
        """The number of series in each row."""
        return widths_of(self.lengths, len(self.y))

    def blank(self) -> np.ndarray:
        """Room for a result."""
        return np.full(self.y.shape, np.nan) if self.is_ragged else np.empty(self.y.shape)

    def take(self, columns: np.ndarray, y: np.ndarray) -> "Block":
        """Some of the series, with the values that ``y`` has for them."""
        lengths = self.lengths[columns]

        def cut(array: np.ndarray) -> np.ndarray:
            return array[: lengths[0]].take(columns, axis=1)

        return replace(
            self,
            y=read_only(cut(y)),
            lengths=lengths,
            settings=self.settings.take(columns, axis=1),
            state=self.state.take(columns, axis=1),
            gain_state=self.gain_state if self.shared else self.gain_state.take(columns, axis=1),
            covariates={name: read_only(cut(each)) for name, each in self.covariates.items()},
            weights=None if self.weights is None else cut(self.weights),
        )

    def by_length(self) -> Iterator[tuple[slice, np.ndarray]]:
        """The columns of each length, and a view of their values as (series, rows)."""
        cuts = [0, *(np.flatnonzero(np.diff(self.lengths)) + 1), self.n_series]
        for start, stop in pairwise(cuts):
            yield slice(start, stop), self.y[: self.lengths[start], start:stop].T

    @property
    def gain_settings(self) -> np.ndarray:
        """The settings for each column of ``gain_state``."""
        return self.settings[:, :1].copy() if self.shared else self.settings

    def gain_tables(self, fill: Fill, n_gains: int, rates: np.ndarray) -> Iterator[GainTable]:
        """The gains of all rows, a chunk at a time."""
        for rows in self.chunks(n_gains):
            yield rows, self.gain_table(rows, fill, n_gains, rates)

    def chunks(self, n_gains: int, room: int = _GAINS_AT_ONCE) -> list[slice]:
        """The rows, in pieces with about ``room`` gains: by default, what fits the CPU's cache.

        The wall clock jumps only between two pieces.
        """
        n_rows = len(self.y)
        size = room // (n_gains * self.gain_state.shape[1])
        size = max(size - size % 2, 16)  # even, since settled gains may alternate in the last bit
        starts = {*range(0, n_rows, size)}
        if self.jumps is not None:
            starts.update(np.flatnonzero(np.nan_to_num(self.jumps).any(axis=1)).tolist())
        return [slice(start, stop) for start, stop in pairwise([*sorted(starts), n_rows])]

    def jumps_before(self, rows: slice) -> np.ndarray:
        """The periods by which each series' clock is put forward just before one of ``chunks``."""
        if self.jumps is None:
            return np.zeros(self.n_series)
        return np.nan_to_num(self.jumps[rows.start])

    def gain_table(self, rows: slice, fill: Fill, n_gains: int, rates: np.ndarray) -> np.ndarray:
        """The gains of the rows that come next after ``gain_state``."""
        n_rows = rows.stop - rows.start
        if not self.shared:
            table = np.empty((n_rows, n_gains, self.n_series))
            weights = self._weights(rows, self.n_series)
            times = rows_of(self.times, rows)
            fill(weights, self.widths[rows], times, self.gain_state, table, rates)
            return table

        notes_ends = self.keep and self.is_ragged
        regular = not self.has_gaps and not self.covariates and self.weights is None
        small = self.gain_state.size <= _MOST_CACHED and n_rows * n_gains <= _GAINS_AT_ONCE
        if regular and small and not notes_ends:
            table, self.gain_state[:] = gapless_gains(fill, n_rows, n_gains, self.gain_state, rates)
            return table

        # The longest series stands for all. It pauses where another ends, to note the gain state.
        table = np.empty((n_rows, n_gains, 1))
        ends_here = (rows.start < self.lengths) & (self.lengths <= rows.stop)
        ends = set(self.lengths[ends_here].tolist()) if notes_ends else set()
        for start, stop in pairwise(sorted({rows.start, *ends, rows.stop})):
            weights = self._weights(slice(start, stop), 1)
            widths = np.ones(stop - start, np.int32)
            times = None if self.times is None else read_only(self.times[start:stop, :1].copy())
            piece = table[start - rows.start : stop - rows.start]
            fill(weights, widths, times, self.gain_state, piece, rates)
            if stop in ends:
                self._at_ends.append(self.gain_state.copy())
        return table[:, :, 0]

    def _weights(self, rows: slice, n_columns: int) -> np.ndarray:
        """The weights in some rows of the first columns."""
        if self.weights is not None:
            return np.ascontiguousarray(self.weights[rows, :n_columns])
        y = self.y[rows, :n_columns]
        return (y == y).astype(np.float64) if self.has_gaps else np.ones(y.shape)

    def final_gain_states(self) -> tuple[np.ndarray, np.ndarray]:
        """With ``keep``: the gain states after the last rows, and the column for each series."""
        if not self.shared:
            return self.gain_state, np.arange(self.n_series)
        if len(self._at_ends) < 2:
            return self.gain_state, np.zeros(self.n_series, np.int64)
        return np.hstack(self._at_ends), np.unique(self.lengths).searchsorted(self.lengths)


def widths_of(lengths: np.ndarray, n_rows: int) -> np.ndarray:
    """How many of some series, longest first, reach each row."""
    if lengths[-1] == n_rows:
        return np.full(n_rows, lengths.size, np.int32)
    ended = np.searchsorted(lengths[::-1], np.arange(n_rows), "right")
    return (lengths.size - ended).astype(np.int32)
