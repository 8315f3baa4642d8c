"""Hamilton's regression filter.

Lags of a level are nearly collinear, so the same regression is run as ``y[t] - y[t-h]`` on a
constant, ``y[t-h]`` less the first value, and p - 1 differences. It has k = p + 1 columns, and
k = 0 is the plain difference. A series' state is its first value, its latest rows after the last
value before them, and for each horizon the number of usable rows and the regression.
"""

from dataclasses import dataclass

import numpy as np

from .batch import Batch
from .block import Block
from .driver import blocks
from .jit import compiled
from .kernel import Kernel, Parts, Results
from .model import Model
from .regression import rotate, size_of, solve
from .state import State

# A series alone of more rows is worth a kernel of its own.
_LONG = 20_000


@compiled
def _carry_forward(y: np.ndarray) -> None:
    for t in range(1, y.shape[0]):
        for j in range(y.shape[1]):
            before, value = y[t - 1, j], y[t, j]
            y[t, j] = value if value == value else before


@compiled
def _regress(
    y: np.ndarray,
    lags: np.ndarray,
    widths: np.ndarray | None,
    origins: np.ndarray,
    h: int,
    k: int,
    state: np.ndarray,
    cycles: np.ndarray,
    first: int,
    aheads: np.ndarray,
    changes: np.ndarray,
) -> None:
    """``y`` opens with earlier rows. A gap's stand-in in ``lags`` serves for predictions alone.

    Without ``widths`` there is one series, and the compiler drops the inner loops.
    """
    x, work, beta = np.empty((k + 1, y.shape[1])), np.empty((6, y.shape[1])), np.empty(k)
    counts, factor, opening = state[0], state[1:], len(y) - len(cycles)
    for t in range(len(cycles)):
        n, now = 1 if widths is None else widths[t], opening + t
        s = now - h
        for j in range(n):
            latest, origin = lags[s, j], origins[j]
            # The probes are NaN unless the row can be predicted, and unless it is usable.
            work[5, j] = (y[now, j] - latest) + 0.0 * lags[s - max(k - 2, 0), j]
            work[0, j] = y[now, j] + y[s, j]
            # Rounding in the data and in the rotations must not pass for a new direction.
            moved = latest - origin
            work[1, j] = 1e-28 * (latest * latest + origin * origin) + 1e-22 * moved * moved
        for i in range(2, k):
            for j in range(n):
                change, gap = lags[s - i + 2, j] - lags[s - i + 1, j], y[s - i + 1, j]
                x[i, j] = change if change == change else 0.0
                work[0, j] += gap
                work[5, j] += 0.0 * change
        for j in range(n):
            target, moved, w = work[5, j], lags[s, j] - origins[j], work[0, j]
            x[0, j], x[min(1, k), j] = 1.0, moved if moved == moved else 0.0
            x[k, j], work[0, j] = target if target == target else 0.0, 1.0 if w == w else 0.0
            counts[j] += 1.0 if w == w else 0.0
            work[5, j] = 0.0 * target + (0.0 if w == w else 1.0)
        rotate(factor, k, x, work, n)
        for j in range(n):
            cycle = (work[0, j] + work[5, j]) * x[k, j]
            cycles[t, j] += cycle if (counts[j] > k) | (k == 0) else np.nan
        for j in range(n if aheads.size and t >= first else 0):
            solve(factor[:, j], k, beta)
            for a in range(aheads.size):
                at = s + min(aheads[a], h)
                change = lags[at, j] - y[now, j]
                if k:
                    change += beta[0] + beta[1] * (lags[at, j] - origins[j])
                for i in range(2, k):
                    change += beta[i] * (lags[at - i + 2, j] - lags[at - i + 1, j])
                changes[a, t, j] += (
                    change if aheads[a] <= h and (counts[j] > k or k == 0) else np.nan
                )


@compiled
def _coefficients(state: np.ndarray, k: int, out: np.ndarray) -> None:
    for j in range(state.shape[1]):
        solve(state[1:, j], k, out[j])


@dataclass(frozen=True)
class Hamilton(Kernel):
    """With ``fills``, a missing lag takes the last earlier value.

    The settings of the published form are the intercept and the coefficients of ``lags``.
    """

    horizons: tuple[int, ...]
    p: int
    regression: bool
    fills: bool

    forecast = "own"

    @property
    def inverse_drifts(self) -> bool:
        return self.regression  # each value moves the coefficients

    @property
    def nan_hides_value(self) -> bool:
        return len(self.horizons) > 1 and not self.fills  # it enters another horizon's regression

    @property
    def linear(self) -> bool:
        return not self.regression

    @property
    def affine_rows(self) -> int:
        return min(self.horizons)

    @property
    def lags(self) -> np.ndarray:
        """Every lag that some horizon uses."""
        return np.unique(np.array(self.horizons)[:, None] + np.arange(self.p))

    @property
    def _k(self) -> int:
        return (self.p + 1) * self.regression

    @property
    def _depth(self) -> int:
        return max(self.horizons) + self.p

    @property
    def sizes(self) -> tuple[int, int]:
        return 1 + self._depth + len(self.horizons) * (1 + size_of(self._k)), 0

    def begin(self, first: np.ndarray) -> np.ndarray:
        state = super().begin(first)
        state[1 : 1 + self._depth] = np.nan
        return state

    def _with_past(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """The rows after those in the state, and the same as lags. The state's rows move on."""
        past, depth = block.state[1 : 1 + self._depth], self._depth
        y = filled = np.vstack([past, block.y])
        if block.gaps or np.isnan(past[:, ~np.isnan(past).all(axis=0)]).any():
            filled = y.copy()
            _carry_forward(filled)
        if block.keep and block.lengths[-1] == len(block.y):
            past[0], past[1:] = filled[-depth], y[1 - depth :]
        elif block.keep:
            past[:] = np.take_along_axis(y, block.lengths + np.arange(depth)[:, None], axis=0)
            past[0] = filled[block.lengths, np.arange(y.shape[1])]
        return y, filled if self.fills else y

    def _regressions(self, block: Block) -> list[np.ndarray]:
        return np.split(block.state[1 + self._depth :], len(self.horizons))

    def causal(self, block: Block, parts: Parts) -> Results:
        aheads = np.array([part for part in parts if isinstance(part, int)], np.int64)
        cycles, changes = np.zeros(block.y.shape), np.zeros((aheads.size, *block.y.shape))
        alone = block.y.shape[1] == 1 and len(block.y) > _LONG
        rows = *self._with_past(block), None if alone else block.widths, block.state[0]
        for h, state in zip(self.horizons, self._regressions(block), strict=True):
            _regress(*rows, h, self._k, state, cycles, block.first, aheads, changes)
        if len(self.horizons) > 1:
            cycles /= len(self.horizons)
            changes /= len(self.horizons)
        return {"cycle": cycles, **dict(zip(aheads.tolist(), changes, strict=True))}

    def published(self, block: Block, parts: Parts) -> Results:
        lags, n = self._with_past(block)[1], len(block.y)
        cycles, term = block.y - block.settings[0], np.empty(block.y.shape)
        for lag, coefficients in zip(self.lags, block.settings[1:], strict=False):
            cycles -= np.multiply(coefficients, lags[self._depth - lag :][:n], out=term)
        return {"cycle": cycles}

    def estimate(self, block: Block) -> np.ndarray:
        """The settings for ``published``, a row a series; NaN with too few usable rows."""
        lags, k, count = self.lags, self._k, block.lengths.size
        result, beta = np.zeros((count, 1 + lags.size)), np.zeros((count, self.p + 1))
        if k:
            self.causal(block, ())
        for h, state in zip(self.horizons, self._regressions(block), strict=True):
            if k:
                _coefficients(state, k, beta)
                beta[state[0] <= k] = np.nan
            result[:, 0] += beta[:, 0] - beta[:, 1] * block.state[0]
            carried = np.column_stack([-1.0 - beta[:, 1], beta[:, 2:], np.zeros(count)])
            result[:, 1:][:, (lags >= h) & (lags < h + self.p)] += np.diff(carried)
        return result / len(self.horizons)


def estimate(batch: Batch, model: Model, state: State | None = None) -> tuple[np.ndarray]:
    """Each series' intercept and coefficients, with NaN after those of a series with fewer lags."""
    kernels = [kernel for kernel in model.kernels if isinstance(kernel, Hamilton)]
    result = np.full((len(batch), 1 + max(kernel.lags.size for kernel in kernels)), np.nan)
    for kernel, block in blocks(batch, model, state):
        assert isinstance(kernel, Hamilton)
        result[block.members, : 1 + kernel.lags.size] = kernel.estimate(block)
    return (result,)
