"""The Beveridge-Nelson filter of Kamber, Morley and Wong. Its one setting is δ.

d is the data's step less its mean, with zeros before the first. All cross-products of its lags
follow from the sums ``A[l] = Σ d[s] d[s-l]`` and the newest values, so a row costs the same however
many came before. A series' state is its last value, the number N of steps, the rows since the last
value, the mean, Σ d, A, the first p values of d, the newest ones, and for a rolling mean the steps.
"""

from dataclasses import dataclass

import numpy as np

from .batch import Batch
from .block import Block
from .bridge import bridged
from .driver import blocks
from .jit import compiled, step
from .kernel import Kernel, Parts, Results
from .model import Model

#: The search for δ: where it starts, its step, and where it gives up.
LEAST_DELTA, _STEP, MOST_DELTA = 0.01, 0.0005, 10.0


@step
def _push(z: np.ndarray, p: int, x: float) -> None:
    """Add a step to the state."""
    A, head, d, steps = z[5 : 6 + p], z[6 + p : 6 + 2 * p], z[6 + 2 * p : 7 + 5 * p], z[7 + 5 * p :]
    n = int(z[1])
    if steps.size:
        steps[n % steps.size] = x
    if 0 < steps.size <= n:
        z[3] = steps.sum() / steps.size
        z[4] += x - z[3]
    else:  # the mean moves for every step so far
        shift, ends = (x - z[3]) / (n + 1), 0.0
        z[3] += shift
        for lag in range(min(p + 1, n)):
            ends += head[lag - 1] + d[lag - 1] if lag else 0.0
            A[lag] += shift * (ends + shift * (n - lag))
        for i in range(min(n, p)):
            head[i] -= shift
        for i in range(min(n, d.size)):
            d[i] -= shift
    for i in range(d.size - 1, 0, -1):
        d[i] = d[i - 1]
    z[1], d[0] = n + 1, x - z[3]
    if n < p:
        head[n] = d[0]
    for lag in range(p + 1):
        A[lag] += d[0] * d[lag]


@step
def _eliminate(M: np.ndarray, count: int, size: int, least: float) -> None:
    """Gaussian elimination in a symmetric matrix's upper triangle. It skips a vanishing pivot."""
    for i in range(count):
        scale = 1.0 / M[i, i] if M[i, i] > least else 0.0
        for k in range(i + 1, size):
            share, row, pivots = M[i, k] * scale, M[k, k:size], M[i, k:size]
            for j in range(row.size):
                row[j] -= share * pivots[j]
        M[i, i] = scale


@step
def _few_rows(d: np.ndarray, n: int, p: int) -> float:
    """The residual sum of squares by Gram-Schmidt: cross-products of so few rows lose digits."""
    columns = np.zeros((p + 1, n))
    for lag in range(p + 1):
        for s in range(n - lag):
            columns[(lag - 1) % (p + 1), s] = d[s + lag]
    least = 1e-26 * (columns[p] * columns[p]).sum()
    for i in range(p):
        size = (columns[i] * columns[i]).sum()
        for k in range(i + 1, p + 1 if size > least else 0):
            share = 0.0
            for s in range(n):
                share += columns[i, s] * columns[k, s]
            for s in range(n):
                columns[k, s] -= share / size * columns[i, s]
    return (columns[p] * columns[p]).sum()


@step
def _estimate(z: np.ndarray, p: int, G: np.ndarray, M: np.ndarray, psi: np.ndarray) -> None:
    """The lags' cross-products G, and ψ as ``psi[0] - ρ psi[1]``."""
    d, n = z[6 + 2 * p : 7 + 5 * p], int(z[1])
    for i in range(p + 1):
        for j in range(i, p + 1):
            G[i, j] = G[j, i] = G[i - 1, j - 1] - d[i - 1] * d[j - 1] if i else z[5 + j]
    least = 1e-13 * G[0, 0]
    if n <= d.size:
        squares = _few_rows(d, n, p)
    else:
        for i in range(p + 1):
            for j in range(i, p + 1):
                M[i, j] = G[p - i, p - j]
        _eliminate(M, p, p + 1, least)
        squares = max(M[p, p], 0.0)
    for i in range(1, p):
        for j in range(i, p):
            M[i - 1, j - 1] = (G[i, j] - G[i + 1, j]) - (G[i, j + 1] - G[i + 1, j + 1])
        M[i - 1, i - 1] += 2.0 * i * i * squares / (n - p)
        M[i - 1, p - 1], M[i - 1, p] = G[i, 0] - G[i + 1, 0], G[i, 1] - G[i + 1, 1]
    _eliminate(M, p - 1, p + 1, least)
    for side in range(2):
        for i in range(p - 2, -1, -1):
            value = M[i, p - 1 + side]
            for j in range(i + 1, p - 1):
                value -= M[i, j] * psi[side, j]
            psi[side, i] = value * M[i, i]


@compiled
def _run(
    series: np.ndarray,
    lengths: np.ndarray,
    firsts: np.ndarray,
    p: int,
    deltas: np.ndarray,
    states: np.ndarray,
    out: np.ndarray,
    G: np.ndarray,
    psi: np.ndarray,
) -> None:
    """Each series' cycle and drift from its row of ``firsts`` on, and its last estimate."""
    M = np.zeros((p + 1, p + 1))
    for i in range(lengths.size):
        z, root = states[i], np.sqrt(deltas[i])
        for t in range(lengths[i]):
            z[2] += 1.0
            if np.isnan(series[i, t]):
                continue
            for _ in range(int(z[2])):  # a gap is bridged by equal steps
                _push(z, p, (series[i, t] - z[0]) / z[2])
            z[0], z[2] = series[i, t], 0.0
            if t >= firsts[i] and z[1] > p:
                _estimate(z, p, G[i], M, psi[i])
                d = z[6 + 2 * p :]
                cycle = (1.0 - root) * d[0]
                for j in range(p - 1):
                    cycle += (root * psi[i, 0, j] - (root - 1.0) * psi[i, 1, j]) * d[j + 1]
                out[0, t, i], out[1, t, i] = cycle, z[3]


def _quadratic(G: np.ndarray, u: np.ndarray, v: np.ndarray, at: np.ndarray) -> np.ndarray:
    """``(u + at v)' G (u + at v)`` for each series and each of ``at``."""
    uu, uv, vv = (
        ((G * b[:, None]).sum(2) * a).sum(1)[:, None] for a, b in ((u, u), (u, v), (v, v))
    )
    return uu + at * (2 * uv + at * vv)


def _demeaned_steps(y: np.ndarray, span: int) -> np.ndarray:
    """Each step less the mean of the last ``span``. The first so many share theirs."""
    d, means = np.diff(y), (y[:, span:] - y[:, :-span]) / span
    d[:, :span] -= means[:, :1]
    d[:, span:] -= means[:, 1:]
    return d


@dataclass(frozen=True)
class Beveridge(Kernel):
    """The mean is that of the last ``span`` steps, or for 0 of all; it is the "slope"."""

    p: int
    span: int

    @property
    def inverse_drifts(self) -> bool:
        return True

    @property
    def linear(self) -> bool:
        return False

    @property
    def affine_rows(self) -> int:
        return 0

    @property
    def sizes(self) -> tuple[int, int]:
        return 7 + 5 * self.p + self.span, 0

    def begin(self, first: np.ndarray) -> np.ndarray:
        state = super().begin(first)
        state[2] = -1.0  # the first row is no step
        return state

    def _pass(self, block: Block, firsts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        count, p, states = block.lengths.size, self.p, block.state.T.copy()
        out, G = np.full((2, *block.y.shape), np.nan), np.zeros((count, p + 1, p + 1))
        psi = np.full((count, 2, p - 1), np.nan)
        _run(block.y.T.copy(), block.lengths, firsts, p, block.settings[0], states, out, G, psi)
        block.state = states.T
        return out, G, psi

    def causal(self, block: Block, parts: Parts) -> Results:
        out = self._pass(
            block, np.full(block.lengths.size, block.first) if parts else block.lengths
        )[0]
        return {"cycle": out[0], "slope": out[1]}

    def published(self, block: Block, parts: Parts) -> Results:
        psi, cycles = self._pass(block, block.lengths - 1)[2], np.full(block.y.shape, np.nan)
        roots = np.sqrt(block.settings[0])[:, None]
        weights = np.hstack([1 - roots, roots * psi[:, 0] - (roots - 1) * psi[:, 1]])
        for lanes, series in block.by_length():
            if (n := series.shape[1]) > self.p + 1:
                d = _demeaned_steps(bridged(series), min(self.span or n, n - 1))
                cycles[:n, lanes] = 0.0 * series.T
                for lag in range(self.p):
                    cycles[1 + lag : n, lanes] += weights[lanes, lag] * d.T[: n - 1 - lag]
        return {"cycle": cycles}

    def best_delta(self, block: Block) -> np.ndarray:
        """The first peak of the cycle's variance over the residuals'; NaN without steps."""
        _, G, psi = self._pass(block, block.lengths - 1)
        p, z, one = self.p, block.state, np.ones((len(G), 1))
        cycle = np.hstack([one, psi[:, 1]]), np.hstack([-one, psi[:, 0] - psi[:, 1]])  # in √δ
        lags = [np.diff(psi[:, side], prepend=0.0, append=0.0) for side in (0, 1)]
        residual = np.hstack([one, -lags[0]]), np.hstack([0 * one, lags[1] - np.eye(1, p)])  # in ρ
        newest = z[6 + 2 * p : 6 + 3 * p].T
        sums = z[4, :, None] - (np.cumsum(newest, axis=1) - newest)
        spread = (
            G[:, :p, :p] - sums[:, None] * sums[:, :, None] / np.maximum(z[1], 1)[:, None, None]
        )
        left = np.flatnonzero(G[:, 0, 0] > 1e-28 * z[1] * (z[0] ** 2 + block.y[0] ** 2))
        best = np.full(len(G), np.nan)
        best[left] = MOST_DELTA
        for start in range(0, round((MOST_DELTA - LEAST_DELTA) / _STEP), 500):
            deltas = np.round(LEAST_DELTA + _STEP * np.arange(start, start + 501), 4)
            size = _quadratic(spread[left], cycle[0][left], cycle[1][left], np.sqrt(deltas))
            noise = _quadratic(G[left], residual[0][left], residual[1][left], 1 - deltas**-0.5)
            with np.errstate(divide="ignore", invalid="ignore"):
                falls = ~(np.diff(size / noise) > 0)
            found = falls.any(axis=1)
            best[left[found]], left = deltas[falls[found].argmax(axis=1)], left[~found]
            if not left.size:
                break
        return np.minimum(best, MOST_DELTA)


def search(batch: Batch, model: Model) -> tuple[np.ndarray]:
    """Each series' δ."""
    result = np.full(len(batch), np.nan)
    for kernel, block in blocks(batch, model):
        assert isinstance(kernel, Beveridge)
        result[block.members] = kernel.best_delta(block)
    return (result,)
