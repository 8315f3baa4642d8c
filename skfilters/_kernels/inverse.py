"""From causal cycles back to the data, for any kernel.

Given the past, a block of cycles is an affine function of its rows, with a triangular matrix. That
matrix is found by running the kernel on the block with each row nudged in turn, so no kernel needs
an inverse of its own. For one that is not affine, the same step is repeated as Newton's method,
and then a scan on both sides makes sure that no other value has that cycle too.
"""

from dataclasses import dataclass

import numpy as np

from .batch import Batch, ranges
from .jit import compiled
from .model import Model
from .state import State
from .windows import causal

#: Marks, among cycles to invert, a row whose value is known already.
GIVEN = np.inf

# A cycle that keeps less than this share of the newest value cannot give it back.
_LEAST_KEEP = 1e-10
# Rows in a block, and trials in all.
_MOST_ROWS, _TRIALS, _MOST_STEPS = 32, 4096, 60
# Where the scan looks, as shares of the data's size.
_OFFSETS = np.outer([-1.0, 1.0], np.geomspace(1e-6, 10, 64)).ravel()


@compiled
def _substitute(
    trials: np.ndarray, nudges: np.ndarray, wanted: np.ndarray, alone: np.ndarray, moves: np.ndarray
) -> None:
    """How far each row must move to have its cycle; NaN if its cycle does not tell."""
    for i in range(moves.shape[0]):
        for t in range(moves.shape[1]):
            rest = wanted[i, t] - trials[i, 0, t]
            for s in range(t):
                if moves[i, s] == moves[i, s] and not alone[i, s]:
                    rest -= (trials[i, s + 1, t] - trials[i, 0, t]) / nudges[i] * moves[i, s]
            keep = (trials[i, t + 1, t] - trials[i, 0, t]) / nudges[i]
            moves[i, t] = rest / keep if abs(keep) > _LEAST_KEEP and abs(rest) < np.inf else np.nan


@dataclass(frozen=True)
class _Block:
    """The next rows of some series, a row of each array for each."""

    model: Model
    state: State
    window: int | None
    counts: np.ndarray
    times: np.ndarray | None

    def batch(self, values: np.ndarray, copies: int = 1) -> Batch:
        times = None if self.times is None else np.repeat(self.times, copies, axis=0).ravel()
        starts = values.shape[-1] * np.arange(copies * self.counts.size)
        return Batch(values.ravel(), starts, np.repeat(self.counts, copies), times=times)

    def moves(
        self, y: np.ndarray, nudges: np.ndarray, wanted: np.ndarray, alone: np.ndarray
    ) -> np.ndarray:
        size = y.shape[1]
        trials = y[:, None] + nudges[:, None, None] * np.eye(size + 1, size, -1)
        moves = np.empty(y.shape)
        _substitute(self.cycles(trials), nudges, wanted, alone, moves)
        return moves

    def cycles(self, trials: np.ndarray) -> np.ndarray:
        """Those of several trials of each series, as (series, trials, rows)."""
        each = np.repeat(np.arange(len(trials)), trials.shape[1])
        run = self.batch(trials, trials.shape[1]), self.model[each], ("cycle",), self.state[each]
        return causal(*run, self.window, None)[0]["cycle"].reshape(trials.shape)

    def ambiguous(self, y: np.ndarray, scale: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """For a block of one row, whether another value has the cycle wanted too."""
        offsets = scale[:, None, None] * _OFFSETS[:, None]
        sides = (self.cycles(y[:, None] + offsets) - wanted[:, None]) * np.sign(offsets)
        return (sides > 0).any(axis=1) & (sides < 0).any(axis=1) & np.isfinite(wanted)

    def solve(
        self, y: np.ndarray, wanted: np.ndarray, alone: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows that have the cycles wanted, from a guess, and where that could not be done."""
        sizes = np.where(np.isfinite(wanted), np.abs(wanted), 0.0) + np.nan_to_num(np.abs(y))
        scale = sizes.max(axis=1)
        scale[scale == 0] = 1.0
        if all(kernel.affine_rows for kernel in self.model.kernels):
            moves = self.moves(y, scale, wanted, alone)
            return y + np.nan_to_num(moves), np.isnan(moves)
        for _ in range(_MOST_STEPS):
            moves = self.moves(y, 1e-7 * scale, wanted, alone)
            y, moving = y + np.nan_to_num(moves), np.abs(moves) > 1e-11 * scale[:, None]
            if not moving.any():
                break
        return y, np.isnan(moves) | moving | self.ambiguous(y, scale, wanted)


def _after(batch: Batch, model: Model, state: State, window: int | None) -> State:
    after = causal(batch, model, (), state, window, 0)[1]
    assert after is not None
    return after


def inverse(
    known: Batch,
    cycles: np.ndarray,
    alone: np.ndarray,
    model: Model,
    state: State,
    window: int | None,
) -> np.ndarray:
    """The data whose causal cycles are ``cycles``, with NaN where they cannot be known.

    ``known`` is packed, and has the values known beforehand. They serve for rows whose cycle is
    ``GIVEN``, and for warm-up rows, whose cycle says nothing. A row whose cycle is NaN was missing.
    A row that is marked ``alone`` is inverted given the known past, and later rows do not see it.
    """
    path = np.where(np.isnan(cycles) & ~alone, np.nan, known.values)
    result, stops = np.where(np.isnan(cycles), np.nan, path), known.starts + known.lengths
    asked = np.append(np.flatnonzero(np.isfinite(cycles)), cycles.size)
    series = np.flatnonzero(asked[asked.searchsorted(known.starts)] < stops)
    if not series.size:
        return result
    starts, stops, model = known.starts[series], stops[series], model[series]
    at = asked[asked.searchsorted(starts)]
    stops = asked[asked.searchsorted(stops) - 1] + 1
    state = _after(
        known.with_values(path)[series].rows(0, at - starts), model, state[series], window
    )
    seen = np.append(-1, np.flatnonzero(~np.isnan(path)))
    latest = seen[seen.searchsorted(at) - 1]
    guess = np.where(latest >= starts, path[latest], 0.0)
    affine = min(max(kernel.affine_rows, 1) for kernel in model.kernels)
    while at.size:
        size = int(np.clip(_TRIALS // at.size - 1, 1, min(_MOST_ROWS, affine, (stops - at).max())))
        cells = np.minimum(at[:, None] + np.arange(size), stops[:, None] - 1)
        unseen = (alone[cells] & np.isnan(path[cells]) & np.isfinite(cycles[cells])).any(axis=0)
        cells = cells[:, : max(unseen.argmax(), 1)] if unseen.any() else cells
        counts = np.minimum(stops - at, cells.shape[1])
        block = _Block(
            model, state, window, counts, None if known.times is None else known.times[cells]
        )
        wanted, before = cycles[cells], path[cells]
        unknown = np.isfinite(wanted) & np.isnan(before)
        y, failed = block.solve(np.where(unknown, guess[:, None], before), wanted, alone[cells])
        inside, rows = np.arange(cells.shape[1]) < counts[:, None], ranges(at, counts)
        result[rows] = np.where((unknown & failed) | np.isnan(wanted), np.nan, y)[inside]
        y = np.where(alone[cells], before, y)
        for column in np.where(inside, y, np.nan).T:
            guess = np.where(np.isnan(column), guess, column)
        left = np.flatnonzero(at + counts < stops)
        if left.size:
            state = _after(block.batch(y)[left], model[left], state[left], window)
        at, stops, guess, model = (at + counts)[left], stops[left], guess[left], model[left]
    return result
