"""Hamilton's regression filter.

Lags of a level are nearly collinear, so the same regression is run as ``y[t] - y[t-h]`` on a
constant, ``y[t-h]`` less the first value, and p - 1 differences. It has k = p + 1 columns, and
k = 0 is the plain difference.

A series' state is its first value; the last value before its latest rows, and those rows; and for
each horizon, the number of usable rows and the factor of ``regression``.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .batch import Batch
from .block import Block
from .driver import blocks
from .jit import compiled, step
from .kernel import Kernel, Parts, Results
from .limits import check_limits
from .model import Model
from .regression import NOISE, WEIGHT, WORK_SIZE, rotate, size_of, solve
from .state import State

# The slots of a state, and of one horizon's part of it.
ORIGIN, PAST = range(2)
N_USABLE, FACTOR = range(2)
# The regression's columns. The differences follow.
CONSTANT, LEVEL, DIFFERENCES = range(3)


@dataclass(frozen=True)
class Hamilton(Kernel):
    """The mean of the cycles at several horizons.

    With ``fills``, a missing lag takes the last earlier value, though only to predict a row. The
    settings of the published form are the intercept and the coefficients of ``lags``.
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

    @cached_property
    def lags(self) -> np.ndarray:
        """Every lag that some horizon uses."""
        return np.unique(np.array(self.horizons)[:, None] + np.arange(self.p))

    @property
    def _k(self) -> int:
        return self.p + 1 if self.regression else 0

    @cached_property
    def _n_past(self) -> int:
        return max(self.horizons) + self.p

    @property
    def state_size(self) -> int:
        return PAST + self._n_past + len(self.horizons) * (FACTOR + size_of(self._k))

    def begin(self, first: np.ndarray) -> np.ndarray:
        state = super().begin(first)
        state[PAST : PAST + self._n_past] = np.nan
        return state

    def causal(self, block: Block, parts: Parts) -> Results:
        aheads = np.array([part for part in parts if isinstance(part, int)], np.int64)
        cycles = np.zeros(block.y.shape)
        changes = np.zeros((aheads.size, *block.y.shape))
        forecasts = (aheads, changes) if aheads.size else (None, None)
        y, lags = self._with_past(block)
        origins = block.state[ORIGIN]
        for h, own in zip(self.horizons, self._regressions(block), strict=True):
            _regress(
                y, lags, block.widths, origins, h, self._k, own, cycles, block.first, *forecasts
            )
        if len(self.horizons) > 1:
            cycles /= len(self.horizons)
            changes /= len(self.horizons)
        return {"cycle": cycles, **dict(zip(aheads.tolist(), changes, strict=True))}

    def published(self, block: Block, parts: Parts) -> Results:
        _, lags = self._with_past(block)
        cycles = block.y - block.settings[0]
        term = np.empty(block.y.shape)
        for lag, coefficients in zip(self.lags, block.settings[1:], strict=False):
            lagged = lags[self._n_past - lag :][: len(block.y)]
            cycles -= np.multiply(coefficients, lagged, out=term)
        return {"cycle": cycles}

    def estimate(self, block: Block) -> np.ndarray:
        """The settings for ``published``, a row a series; NaN with too few usable rows."""
        intercepts = np.zeros(block.n_series)
        coefficients = np.zeros((self.lags.size, block.n_series))
        if self.regression:
            self.causal(block, ())
        for h, own in zip(self.horizons, self._regressions(block), strict=True):
            beta = np.zeros((self.p + 1, block.n_series))
            if self.regression:
                _solve(own[FACTOR:], self._k, beta)
                beta[:, own[N_USABLE] <= self._k] = np.nan
            intercepts += beta[CONSTANT] - beta[LEVEL] * block.state[ORIGIN]
            # A difference adds its coefficient to one lag, and takes it from the next.
            carried = np.vstack([-1.0 - beta[LEVEL], beta[DIFFERENCES:], np.zeros(block.n_series)])
            first = self.lags.searchsorted(h)
            coefficients[first : first + self.p] += np.diff(carried, axis=0)
        return np.vstack([intercepts, coefficients]).T / len(self.horizons)

    def _with_past(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """The state's rows and then the block's, and the same as lags. The state's rows move on."""
        past = block.state[PAST : PAST + self._n_past]
        y = np.vstack([past, block.y])
        filled = y
        begun = ~np.isnan(past).all(axis=0)
        if block.has_gaps or np.isnan(past[:, begun]).any():
            filled = y.copy()
            _carry_forward(filled)
        if block.keep:
            columns = np.arange(block.n_series)
            past[:] = y[block.lengths + np.arange(self._n_past)[:, None], columns]
            past[0] = filled[block.lengths, columns]
        return y, filled if self.fills else y

    def _regressions(self, block: Block) -> list[np.ndarray]:
        """Each horizon's part of the state."""
        return np.split(block.state[PAST + self._n_past :], len(self.horizons))


def estimate(batch: Batch, model: Model, state: State | None = None) -> tuple[np.ndarray]:
    """Each series' intercept and coefficients, with NaN after those of a series with fewer lags."""
    check_limits(batch, model, State.fresh(len(batch)) if state is None else state)
    n_lags = max(kernel.lags.size for kernel in model.kernels if isinstance(kernel, Hamilton))
    result = np.full((len(batch), 1 + n_lags), np.nan)
    for kernel, block in blocks(batch, model, state):
        assert isinstance(kernel, Hamilton)
        result[block.members, : 1 + kernel.lags.size] = kernel.estimate(block)
    return (result,)


@compiled
def _carry_forward(y: np.ndarray) -> None:
    for t in range(1, y.shape[0]):
        for j in range(y.shape[1]):
            before, value = y[t - 1, j], y[t, j]
            y[t, j] = value if value == value else before


@compiled
def _solve(factor: np.ndarray, k: int, coefficients: np.ndarray) -> None:
    solve(factor, k, coefficients, factor.shape[1])


@compiled
def _regress(
    y: np.ndarray,
    lags: np.ndarray,
    widths: np.ndarray,
    origins: np.ndarray,
    h: int,
    k: int,
    state: np.ndarray,
    cycles: np.ndarray,
    first: int,
    aheads: np.ndarray | None,
    changes: np.ndarray | None,
) -> None:
    """Add one horizon's cycles to ``cycles``, and its forecasts less the data to ``changes``.

    ``y`` and ``lags`` are (past rows + rows, series). ``changes`` is (aheads, rows, series). A row
    is *usable* for the regression if it and all its lags were observed.
    """
    n_series = y.shape[1]
    x = np.empty((k + 2, n_series))
    work = np.empty((WORK_SIZE, n_series))
    targets = np.empty(n_series)  # NaN unless the row can be predicted
    probes = np.empty(n_series)  # NaN unless the row is usable
    factor = state[FACTOR:]
    for t in range(len(cycles)):
        n = widths[t]
        now = len(y) - len(cycles) + t
        then = now - h
        for j in range(n):
            latest, origin = lags[then, j], origins[j]
            level = latest - origin
            targets[j] = y[now, j] - latest
            probes[j] = y[now, j] + y[then, j]
            x[CONSTANT, j] = 1.0
            x[LEVEL, j] = level if level == level else 0.0
            # Rounding in the data and in the rotations must not pass for a new direction.
            work[NOISE, j] = 1e-28 * (latest * latest + origin * origin) + 1e-22 * level * level
        for i in range(DIFFERENCES, k):
            later = then - (i - DIFFERENCES)
            for j in range(n):
                difference = lags[later, j] - lags[later - 1, j]
                probes[j] += y[later - 1, j]
                targets[j] += 0.0 * difference
                x[i, j] = difference if difference == difference else 0.0
        for j in range(n):
            target = targets[j]
            weight = 1.0 if probes[j] == probes[j] else 0.0
            x[k, j] = target if target == target else 0.0
            work[WEIGHT, j] = weight
            state[N_USABLE, j] += weight

        rotate(factor, k, x, work, n)
        for j in range(n):
            # A usable row's residual is its prediction's error, times one minus its leverage.
            weight = work[WEIGHT, j]
            share = weight if probes[j] == probes[j] else 1.0
            cycle = share * x[k, j] + 0.0 * targets[j]
            cycles[t, j] += cycle if (state[N_USABLE, j] > k) | (k == 0) else np.nan

        if aheads is not None and t >= first:
            solve(factor, k, x, n)
            for a in range(aheads.size):
                newest = then + min(aheads[a], h)
                for j in range(n):
                    change = _predict(lags, newest, j, origins[j], y[now, j], x, k)
                    known = aheads[a] <= h and (state[N_USABLE, j] > k or k == 0)
                    changes[a, t, j] += change if known else np.nan  # type: ignore[index]


@step
def _predict(
    lags: np.ndarray, newest: int, j: int, origin: float, value: float, beta: np.ndarray, k: int
) -> float:
    """Series j's prediction from the lags up to the row ``newest``, less a value."""
    change = lags[newest, j] - value
    if k:
        change += beta[CONSTANT, j] + beta[LEVEL, j] * (lags[newest, j] - origin)
    for i in range(DIFFERENCES, k):
        later = newest - (i - DIFFERENCES)
        change += beta[i, j] * (lags[later, j] - lags[later - 1, j])
    return change
