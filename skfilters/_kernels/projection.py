"""The projection on the mean and the first q cosines.

The published form is a discrete cosine transform. In real time, a sample's last trend value is a
weighted sum of its rows, with weights that change with its length n. For the row j before the last,

    w[j] = D(j) + D(j + 1),    D(j) = sin((q + 1/2) π j / n) / (2n sin(π j / 2n)).
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .block import Block
from .bridge import bridged
from .jit import compiled, reordered_step, step
from .kernel import Kernel, Parts, Results

_MOST_ROWS = 30_000
# Sines are looked up for so many angles, and then turned on by the addition formula.
_N_SINES = 64
# The weights of so many rows are applied to one series before the next, while it is in the cache.
_ROWS_AT_ONCE = 16


@dataclass(frozen=True)
class Projection(Kernel):
    """A sample of n rows gets ``q`` cosines, or else ``floor(2n / period)``; at most n - 1."""

    q: int | None
    period: float

    needs_past = True
    forecast = "flat"

    def check_cost(self, lengths: np.ndarray, wanted: np.ndarray, window: int | None) -> None:
        """A few rows of a long series are cheap, so the limit is on the product."""
        samples = lengths if window is None else np.minimum(lengths, min(window, 2**62))
        if ((samples > _MOST_ROWS) & (samples * np.minimum(wanted, lengths) > _MOST_ROWS**2)).any():
            raise ValueError(
                f"The causal LowFrequencyProjection costs the square of the sample's length, and "
                f"takes at most {_MOST_ROWS:,} rows; a series of X has {lengths.max():,}. Pass "
                f"a window of at most {_MOST_ROWS:,} rows, or use MHPFilter, which is similar."
            )

    def cosines(self, n: np.ndarray) -> np.ndarray:
        """The number of cosines in samples of these lengths."""
        # A wave of just the period is trend, even if 2n / period rounds to below a whole number.
        q = (2 * n / self.period * (1.0 + 1e-12)).astype(np.int64) if self.q is None else self.q
        return np.minimum(q, np.maximum(n - 1, 0))

    def nanoseconds(self, n_rows: int) -> float:
        return 15.0 + n_rows / 16

    def causal(self, block: Block, parts: Parts) -> Results:
        cycles = np.zeros(block.y.shape)
        qs = self.cosines(np.arange(block.first, len(block.y)) + 1)
        _last_cycles(bridged(block.y.T), block.lengths, block.first, qs, cycles)
        cycles[np.isnan(block.y)] = np.nan
        return {"cycle": cycles}

    def published(self, block: Block, parts: Parts) -> Results:
        cycles = block.blank()
        for columns, series in block.by_length():
            n = series.shape[1]
            spectrum = fft.dct(bridged(series), overwrite_x=True)
            spectrum[:, : self.cosines(np.array(n)) + 1] = 0.0
            cycles[:n, columns] = fft.idct(spectrum, overwrite_x=True).T
        cycles[np.isnan(block.y)] = np.nan
        return {"cycle": cycles}


@compiled
def _last_cycles(
    y: np.ndarray, lengths: np.ndarray, first: int, qs: np.ndarray, cycles: np.ndarray
) -> None:
    """Write ``cycles``, (rows, series), from row ``first`` on. y is (series, rows)."""
    n_rows = y.shape[1]
    weights = np.empty((min(_ROWS_AT_ONCE, len(y)), n_rows + _N_SINES))
    work = np.empty(n_rows + _N_SINES)
    for top in range(first, n_rows, len(weights)):
        stop = min(top + len(weights), n_rows)
        for t in range(top, stop):
            _weigh_rows(t + 1, qs[t - first], weights[t - top], work)
        for i in range(len(y)):
            for t in range(top, min(stop, lengths[i])):
                trend = _dot(weights, t - top, y, i, t + 1)
                # With all its cosines a sample is its own trend.
                cycles[t, i] = y[i, t] - trend if qs[t - first] < t else 0.0


@step
def _weigh_rows(n: int, q: int, weights: np.ndarray, dirichlet: np.ndarray) -> None:
    """Write the weights of a sample of n rows, oldest first. ``dirichlet`` is room for D."""
    _sines((q + 0.5) * np.pi / n, n, dirichlet)
    _sines(0.5 * np.pi / n, n, weights)
    for j in range(n + 1):
        dirichlet[j] /= 2 * n * weights[j]
    dirichlet[0] = (q + 0.5) / n
    for j in range(n):
        weights[n - 1 - j] = dirichlet[j] + dirichlet[j + 1]


@step
def _sines(angle: float, n: int, out: np.ndarray) -> None:
    """``sin(j angle)`` for j up to n, by the addition formula: few calls and no drift."""
    sines, cosines = np.zeros(_N_SINES), np.zeros(_N_SINES)
    for j in range(min(_N_SINES, n + 1)):
        sines[j], cosines[j] = np.sin(j * angle), np.cos(j * angle)
    for start in range(0, n + 1, _N_SINES):
        sin, cos = np.sin(start * angle), np.cos(start * angle)
        piece = out[start:]
        for j in range(_N_SINES):
            piece[j] = sin * cosines[j] + cos * sines[j]


@reordered_step
def _dot(a: np.ndarray, row_of_a: int, b: np.ndarray, row_of_b: int, n: int) -> float:
    """The inner product of the first n entries in two rows."""
    total = 0.0
    for j in range(n):
        total += a[row_of_a, j] * b[row_of_b, j]
    return total
