"""The Beveridge-Nelson filter of Kamber, Morley and Wong. Its one setting is δ.

d is the data's step less its mean. With ψ from ``autoregression``, at ρ = 1 - 1/√δ,

    cycle[t] = (1 - √δ) d[t] + √δ Σ_j ψ[j] d[t-j].

A series' state holds all that the autoregression needs, so a row costs the same however many came
before. After five single slots it has the p + 1 sums ``A[l] = Σ d[s] d[s-l]``, the first p values
of d, the newest 3p + 1, and for a rolling mean the steps that it spans.
"""

from dataclasses import dataclass

import numpy as np

from .autoregression import estimate
from .batch import Batch
from .block import Block
from .bridge import bridged
from .driver import blocks
from .jit import compiled, step
from .kernel import Kernel, Parts, Results
from .limits import refuse_tiny
from .model import Model

# The last value, the number of steps, the rows since the last value, the mean step, and Σ d.
LAST, N_STEPS, SINCE, MEAN, TOTAL, SUMS = range(6)

#: The search for δ: where it starts, and where it gives up.
LEAST_DELTA, MOST_DELTA = 0.01, 10.0
_DELTAS = np.round(LEAST_DELTA + 0.0005 * np.arange(19_981), 4)
_ROOTS = np.sqrt(_DELTAS)
_RHOS = 1 - _DELTAS**-0.5
# Autoregressions solved side by side.
_WIDTH = 64


@dataclass(frozen=True)
class Beveridge(Kernel):
    """The mean is that of the last ``span`` steps, or for 0 of all; it is the part "slope"."""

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
    def state_size(self) -> int:
        return SUMS + 5 * self.p + 2 + self.span

    def nanoseconds(self, n_rows: int) -> float:
        return 40.0 + self.p**3 / 10

    def begin(self, first: np.ndarray) -> np.ndarray:
        state = super().begin(first)
        state[SINCE] = -1.0  # the first row is no step
        return state

    def causal(self, block: Block, parts: Parts) -> Results:
        firsts = np.full(block.n_series, block.first) if parts else block.lengths
        out, _, _ = self._pass(block, firsts)
        return out

    def published(self, block: Block, parts: Parts) -> Results:
        out, _, psi = self._pass(block, block.lengths - 1)
        roots = np.sqrt(block.settings[0])[:, None]
        weights = np.hstack([1 - roots, roots * psi[:, 0] - (roots - 1) * psi[:, 1]])
        cycles = out.pop("cycle")
        del out
        for columns, series in block.by_length():
            n = series.shape[1]
            if n > self.p + 1:
                d = _demeaned_steps(bridged(series), min(self.span or n, n - 1)).T
                cycles[:n, columns] = 0.0 * series.T
                for lag in range(self.p):
                    cycles[1 + lag : n, columns] += weights[columns, lag] * d[: n - 1 - lag]
        return {"cycle": cycles}

    def best_delta(self, block: Block) -> np.ndarray:
        """The first peak of the cycle's variance over the residuals'; NaN for a straight line."""
        _, G, psi = self._pass(block, block.lengths - 1)
        p = self.p
        state = block.state
        ones = np.ones((block.n_series, 1))

        # The cycle is (u + √δ v)' times the newest p values of d, each less its own mean.
        u = np.hstack([ones, psi[:, 1]])
        v = np.hstack([-ones, psi[:, 0] - psi[:, 1]])
        newest = state[SUMS + 2 * p + 1 :][:p].T
        totals = state[TOTAL, :, None] - (np.cumsum(newest, axis=1) - newest)
        n_steps = np.maximum(state[N_STEPS], 1)[:, None, None]
        cycle = _quadratic(G[:, :p, :p] - totals[:, None] * totals[:, :, None] / n_steps, u, v)

        # The residual is (u + ρ v)' times d and its p lags.
        of_lags = np.diff(psi, prepend=0.0, append=0.0)
        u = np.hstack([ones, -of_lags[:, 0]])
        v = np.hstack([0 * ones, of_lags[:, 1] - np.eye(1, p)])
        residual = _quadratic(G, u, v)

        rounding = 1e-28 * state[N_STEPS] * (state[LAST] ** 2 + block.y[0] ** 2)
        peaks = np.zeros(block.n_series, np.int64)
        _first_peaks(cycle, residual, _ROOTS, _RHOS, peaks)
        return np.where(G[:, 0, 0] > rounding, _DELTAS[peaks], np.nan)

    def _pass(self, block: Block, firsts: np.ndarray) -> tuple[Results, np.ndarray, np.ndarray]:
        """Move the state on: the results from rows ``firsts`` on; each series' last G and ψ."""
        cycles = np.full(block.y.shape, np.nan)
        drifts = np.full(block.y.shape, np.nan)
        G = np.zeros((block.n_series, self.p + 1, self.p + 1))
        psi = np.full((block.n_series, 2, self.p - 1), np.nan)
        states = block.state.T.copy()
        roots = np.sqrt(block.settings[0])
        _run(block.y, block.widths, block.lengths, firsts, roots, states, cycles, drifts, G, psi)
        block.state = states.T
        return {"cycle": cycles, "slope": drifts}, G, psi


def search(batch: Batch, model: Model) -> tuple[np.ndarray]:
    """Each series' δ."""
    refuse_tiny(batch)
    result = np.full(len(batch), np.nan)
    for kernel, block in blocks(batch, model):
        assert isinstance(kernel, Beveridge)
        result[block.members] = kernel.best_delta(block)
    return (result,)


def _demeaned_steps(y: np.ndarray, span: int) -> np.ndarray:
    """Each step less the mean of the last ``span``. The first so many share theirs."""
    d = np.diff(y)
    means = (y[:, span:] - y[:, :-span]) / span
    d[:, :span] -= means[:, :1]
    d[:, span:] -= means[:, 1:]
    return d


def _quadratic(G: np.ndarray, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The coefficients of ``(u + x v)' G (u + x v)`` in x, the constant first, as (series, 3)."""

    def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return ((G * b[:, None]).sum(axis=2) * a).sum(axis=1)

    return np.column_stack([product(u, u), 2 * product(u, v), product(v, v)])


@compiled
def _first_peaks(
    cycle: np.ndarray, residual: np.ndarray, roots: np.ndarray, rhos: np.ndarray, peaks: np.ndarray
) -> None:
    """Where along the grid the ratio of a quadratic in √δ to one in ρ first stops rising."""
    for j in range(peaks.size):
        best = 0.0
        for i in range(roots.size):
            size = cycle[j, 0] + roots[i] * (cycle[j, 1] + roots[i] * cycle[j, 2])
            noise = residual[j, 0] + rhos[i] * (residual[j, 1] + rhos[i] * residual[j, 2])
            ratio = size / noise
            if i > 0 and not ratio > best:
                break
            best = ratio
            peaks[j] = i


@compiled
def _run(
    y: np.ndarray,
    widths: np.ndarray,
    lengths: np.ndarray,
    firsts: np.ndarray,
    roots: np.ndarray,
    states: np.ndarray,
    cycles: np.ndarray,
    drifts: np.ndarray,
    last_G: np.ndarray,
    last_psi: np.ndarray,
) -> None:
    """Move ``states``, of shape (series, slots), on over y, and write the results.

    Each row that is wanted puts a copy of its sums in a queue, which is solved when it is full. So
    the solver works on many samples at once, whether they are of many series or of one.
    """
    p = last_G.shape[1] - 1
    at_newest = SUMS + 2 * p + 1
    n_steps = np.empty(_WIDTH)
    sums = np.empty((p + 1, _WIDTH))
    newest = np.zeros((3 * p + 1, _WIDTH))
    places = np.empty((_WIDTH, 2), np.int64)
    G = np.empty((p + 1, p + 1, _WIDTH))
    M = np.zeros((p + 1, p + 1, _WIDTH))
    psi = np.empty((2, p - 1, _WIDTH))
    n_queued = 0
    for t in range(len(y)):
        for j in range(widths[t]):
            state = states[j]
            state[SINCE] += 1.0
            seen = y[t, j] == y[t, j]
            if seen:
                for _ in range(int(state[SINCE])):  # a gap is bridged by equal steps
                    _add_step(state, p, (y[t, j] - state[LAST]) / state[SINCE])
                state[LAST] = y[t, j]
                state[SINCE] = 0.0
            if seen and t >= firsts[j] and state[N_STEPS] > p:
                drifts[t, j] = state[MEAN]
                places[n_queued, 0], places[n_queued, 1] = t, j
                n_steps[n_queued] = state[N_STEPS]
                for i in range(p + 1):
                    sums[i, n_queued] = state[SUMS + i]
                for i in range(len(newest) if state[N_STEPS] <= len(newest) else p):
                    newest[i, n_queued] = state[at_newest + i]
                n_queued += 1
            if n_queued == _WIDTH or (t == len(y) - 1 and j == widths[t] - 1):
                estimate(n_steps, sums, newest, n_queued, G, M, psi)
                for k in range(n_queued):
                    row, series = places[k, 0], places[k, 1]
                    cycles[row, series] = _cycle(roots[series], psi, newest, k)
                    if row == lengths[series] - 1:
                        _copy_estimate(G, psi, k, last_G[series], last_psi[series])
                n_queued = 0


@step
def _add_step(state: np.ndarray, p: int, change: float) -> None:
    """Take one more step of the data into a series' state."""
    sums = state[SUMS : SUMS + p + 1]
    oldest = state[SUMS + p + 1 : SUMS + 2 * p + 1]
    newest = state[SUMS + 2 * p + 1 : SUMS + 5 * p + 2]
    steps = state[SUMS + 5 * p + 2 :]
    n = int(state[N_STEPS])
    n_needed = newest.size if n < newest.size else p + 1  # only a short sample is needed whole
    if steps.size:
        steps[n % steps.size] = change
    shift = 0.0
    if 0 < steps.size <= n:
        state[MEAN] = steps.sum() / steps.size
        state[TOTAL] += change - state[MEAN]
    else:  # the mean moves for every step so far, whose sum stays 0
        shift = (change - state[MEAN]) / (n + 1)
        state[MEAN] += shift
        ends = 0.0
        for lag in range(min(p + 1, n)):
            ends += oldest[lag - 1] + newest[lag - 1] if lag else 0.0
            sums[lag] += shift * (ends + shift * (n - lag))
        for i in range(min(n, p)):
            oldest[i] -= shift
    for i in range(min(n, n_needed - 1), 0, -1):
        newest[i] = newest[i - 1] - shift
    d = change - state[MEAN]
    newest[0] = d
    state[N_STEPS] = n + 1
    if n < p:
        oldest[n] = d
    for lag in range(p + 1):
        sums[lag] += d * newest[lag]


@step
def _cycle(root: float, psi: np.ndarray, newest: np.ndarray, k: int) -> float:
    """The cycle of the k-th sample in the queue, given √δ."""
    cycle = (1.0 - root) * newest[0, k]
    for i in range(psi.shape[1]):
        cycle += (root * psi[0, i, k] - (root - 1.0) * psi[1, i, k]) * newest[i + 1, k]
    return cycle


@step
def _copy_estimate(
    G: np.ndarray, psi: np.ndarray, k: int, own_G: np.ndarray, own_psi: np.ndarray
) -> None:
    """Copy G, with both its triangles, and ψ for the k-th sample in the queue."""
    for i in range(len(G)):
        for other in range(i, len(G)):
            own_G[i, other] = own_G[other, i] = G[i, other, k]
    for side in range(2):
        for i in range(psi.shape[1]):
            own_psi[side, i] = psi[side, i, k]
