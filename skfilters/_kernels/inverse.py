"""From causal cycles back to the data, for any kernel.

Given the past, a stretch of cycles is an affine function of its rows, with a triangular matrix.
That matrix is found by running the kernel on the stretch with each row nudged in turn, so no kernel
needs an inverse of its own. For one that is not affine, the same step is repeated as Newton's
method, and then a scan on both sides makes sure that no other value has that cycle too.
"""

from dataclasses import dataclass

import numpy as np

from . import windows
from .batch import Batch, Covariates, ranges
from .jit import compiled
from .kernel import Results
from .model import Model
from .state import State

#: Marks, among cycles to invert, a row whose value is known already.
GIVEN = np.inf

# A cycle that keeps less than this share of the newest value cannot give it back.
_LEAST_KEEP = 1e-10
# The most rows in a stretch, and the most trials of all series together.
_MOST_ROWS = 32
_MOST_TRIALS = 4096
_MOST_NEWTON_STEPS = 60
# Newton's method can swing for ever about a bend. After so many steps its swings are cut short.
_FREE_NEWTON_STEPS = 12
# Where the scan looks, as shares of the data's size.
_OFFSETS = np.outer([-1.0, 1.0], np.geomspace(1e-6, 10, 64)).ravel()


def inverse(
    known: Batch, cycles: np.ndarray, alone: np.ndarray, model: Model, state: State
) -> np.ndarray:
    """The data whose causal cycles are ``cycles``, with NaN where they cannot be known.

    ``known`` is packed, and has the values known beforehand. They serve for rows whose cycle is
    ``GIVEN``, and for warm-up rows, whose cycle says nothing. A row whose cycle is NaN was missing.
    A row that is marked ``alone`` is inverted given the known past, and later rows do not see it.
    """
    path = np.where(np.isnan(cycles) & ~alone, np.nan, known.values)  # what later rows see
    result = np.where(np.isnan(cycles), np.nan, path)
    series, at, stops = _spans_asked(known, np.isfinite(cycles))
    if not series.size:
        return result

    starts = known.starts[series]
    model = model[series]
    state = _after(known.with_values(path)[series].rows(0, at - starts), model, state[series])
    seen = np.append(-1, np.flatnonzero(~np.isnan(path)))
    latest = seen[seen.searchsorted(at) - 1]
    guess = np.where(latest >= starts, path[latest], 0.0)
    leaves_hole = alone & np.isnan(path) & np.isfinite(cycles)
    most_rows = min(_MOST_ROWS, *(max(kernel.affine_rows, 1) for kernel in model.kernels))

    while at.size:
        cells = _next_cells(at, stops, most_rows, leaves_hole)
        lengths = np.minimum(stops - at, cells.shape[1])
        inside = np.arange(cells.shape[1]) < lengths[:, None]
        covariates = {name: each[cells] for name, each in known.covariates.items()}
        stretch = _Stretch(model, state, lengths, covariates)

        wanted = cycles[cells]
        unknown = np.isfinite(wanted) & np.isnan(path[cells])
        start = np.where(unknown, guess[:, None], path[cells])
        y, failed = stretch.solve(start, wanted, alone[cells])
        lost = (unknown & failed) | np.isnan(wanted)
        result[ranges(at, lengths)] = np.where(lost, np.nan, y)[inside]

        y = np.where(alone[cells], path[cells], y)
        for column in np.where(inside, y, np.nan).T:
            guess = np.where(np.isnan(column), guess, column)
        left = np.flatnonzero(at + lengths < stops)
        model = model[left]
        if left.size:
            state = _after(stretch.batch(y)[left], model, state[left])
        at, stops = (at + lengths)[left], stops[left]
        guess = guess[left]
    return result


def _spans_asked(known: Batch, asked: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The series with a cell asked for; their first such cells; and the cells after their last."""
    cells = np.append(np.flatnonzero(asked), asked.size)
    stops = known.starts + known.lengths
    firsts = cells[cells.searchsorted(known.starts)]
    series = np.flatnonzero(firsts < stops)
    return series, firsts[series], cells[cells.searchsorted(stops[series]) - 1] + 1


def _next_cells(
    at: np.ndarray, stops: np.ndarray, most_rows: int, leaves_hole: np.ndarray
) -> np.ndarray:
    """The cells of the next stretch, as (series, rows). A series that ends repeats its last.

    A row that later rows see as missing changes their gains, so it is a stretch by itself.
    """
    n_rows = int(np.clip(_MOST_TRIALS // at.size - 1, 1, min(most_rows, (stops - at).max())))
    cells = np.minimum(at[:, None] + np.arange(n_rows), stops[:, None] - 1)
    holes = leaves_hole[cells].any(axis=0)
    return cells[:, : max(holes.argmax(), 1)] if holes.any() else cells


def _after(batch: Batch, model: Model, state: State) -> State:
    after = windows.causal(batch, model, state, {}, (), hold=0)
    assert after is not None
    return after


@dataclass(frozen=True)
class _Stretch:
    """The next rows of some series. Its methods take and give arrays of shape (series, rows)."""

    model: Model
    state: State
    lengths: np.ndarray
    covariates: Covariates

    def solve(
        self, y: np.ndarray, wanted: np.ndarray, alone: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows that have the cycles wanted, from a guess, and where that could not be done."""
        sizes = np.where(np.isfinite(wanted), np.abs(wanted), 0.0) + np.nan_to_num(np.abs(y))
        scale = sizes.max(axis=1)
        scale[scale == 0] = 1.0
        if all(kernel.affine_rows for kernel in self.model.kernels):
            moves = self._moves(y, scale, wanted, alone)
            return y + np.nan_to_num(moves), np.isnan(moves)
        below = np.full(y.shape, -np.inf)
        above = np.full(y.shape, np.inf)
        for n_steps in range(_MOST_NEWTON_STEPS):
            moves = self._moves(y, 1e-7 * scale, wanted, alone)
            if n_steps >= _FREE_NEWTON_STEPS:
                below = np.where(moves > 0, y, below)
                above = np.where(moves < 0, y, above)
                half_way = np.abs(above - below) / 2
                moves = np.clip(moves, -half_way, half_way)
            y = y + np.nan_to_num(moves)
            moving = np.abs(moves) > 1e-11 * scale[:, None]
            if not moving.any():
                break
        return y, np.isnan(moves) | moving | self._ambiguous(y, scale, wanted)

    def batch(self, values: np.ndarray, n_trials: int = 1) -> Batch:
        """Values for the rows, so many times over for each series."""
        covariates = {
            name: each.repeat(n_trials, axis=0).ravel() for name, each in self.covariates.items()
        }
        starts = values.shape[-1] * np.arange(n_trials * self.lengths.size)
        return Batch(values.ravel(), starts, self.lengths.repeat(n_trials), covariates=covariates)

    def _cycles(self, trials: np.ndarray) -> np.ndarray:
        """The cycles of several trials of each series, as (series, trials, rows)."""
        n_series, n_trials, _ = trials.shape
        owners = np.arange(n_series).repeat(n_trials)
        out: Results = {}
        batch = self.batch(trials, n_trials)
        windows.causal(batch, self.model[owners], self.state[owners], out, ("cycle",))
        return out["cycle"].reshape(trials.shape)

    def _moves(
        self, y: np.ndarray, nudges: np.ndarray, wanted: np.ndarray, alone: np.ndarray
    ) -> np.ndarray:
        """How far each row must move to have its cycle; NaN if its cycle does not tell."""
        n_rows = y.shape[1]
        trials = y[:, None] + nudges[:, None, None] * np.eye(n_rows + 1, n_rows, -1)
        moves = np.empty(y.shape)
        _substitute(self._cycles(trials), nudges, wanted, alone, moves)
        return moves

    def _ambiguous(self, y: np.ndarray, scale: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """For a stretch of one row, whether another value has the cycle wanted too."""
        offsets = scale[:, None, None] * _OFFSETS[:, None]
        sides = (self._cycles(y[:, None] + offsets) - wanted[:, None]) * np.sign(offsets)
        return (sides > 0).any(axis=1) & (sides < 0).any(axis=1) & np.isfinite(wanted)


@compiled
def _substitute(
    trials: np.ndarray, nudges: np.ndarray, wanted: np.ndarray, alone: np.ndarray, moves: np.ndarray
) -> None:
    """Forward substitution. Trial 0 has the cycles of the guess, and trial s + 1 nudges row s."""
    for i in range(moves.shape[0]):
        for t in range(moves.shape[1]):
            rest = wanted[i, t] - trials[i, 0, t]
            for s in range(t):
                if moves[i, s] == moves[i, s] and not alone[i, s]:
                    rest -= (trials[i, s + 1, t] - trials[i, 0, t]) / nudges[i] * moves[i, s]
            keep = (trials[i, t + 1, t] - trials[i, 0, t]) / nudges[i]
            moves[i, t] = rest / keep if abs(keep) > _LEAST_KEEP and abs(rest) < np.inf else np.nan
