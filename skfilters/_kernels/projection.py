"""The projection on the mean and the first q cosines."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .block import Block
from .bridge import bridged
from .jit import compiled, step
from .kernel import Kernel, Parts, Results

_STRIDE = 64
_MOST_ROWS = 30_000


@step
def _sines(angle: float, n: int, out: np.ndarray, table: np.ndarray) -> None:
    """``sin(j angle)`` for j up to n, by the addition formula: few calls and no drift."""
    for j in range(min(_STRIDE, n + 1)):
        table[0, j], table[1, j] = np.sin(j * angle), np.cos(j * angle)
    for start in range(0, n + 1, _STRIDE):
        sin, cos, piece = np.sin(start * angle), np.cos(start * angle), out[start:]
        for j in range(_STRIDE):
            piece[j] = sin * table[1, j] + cos * table[0, j]


@compiled
def _end_values(
    y: np.ndarray, widths: np.ndarray, first: int, qs: np.ndarray, out: np.ndarray
) -> None:
    """Each row has weights of its own, means of the Dirichlet kernel, and costs those before it."""
    top, bottom = np.empty(y.shape[1] + _STRIDE), np.empty(y.shape[1] + _STRIDE)
    table = np.zeros((2, _STRIDE))
    for t in range(first, y.shape[1]):
        n, q = t + 1, qs[t - first]
        _sines((q + 0.5) * np.pi / n, n, top, table)
        _sines(0.5 * np.pi / n, n, bottom, table)
        for j in range(n + 1):
            top[j] /= 2 * n * bottom[j]
        top[0] = (q + 0.5) / n
        for j in range(n):
            bottom[t - j] = top[j] + top[j + 1]
        for i in range(widths[t]):
            past, a, b, c, d = y[i], 0.0, 0.0, 0.0, 0.0
            for j in range(n // 4):  # four sums, so that none waits on itself
                s = np.uintp(4 * j)
                a, b = a + bottom[s] * past[s], b + bottom[1:][s] * past[1:][s]
                c, d = c + bottom[2:][s] * past[2:][s], d + bottom[3:][s] * past[3:][s]
            for j in range(n - n % 4, n):
                a += bottom[j] * past[j]
            # With all its cosines a sample is its own trend.
            out[t, i] = past[t] - ((a + b) + (c + d)) if q < t else 0.0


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

    def causal(self, block: Block, parts: Parts) -> Results:
        cycles, qs = np.zeros(block.y.shape), self.cosines(np.arange(block.first, len(block.y)) + 1)
        _end_values(bridged(block.y.T), block.widths, block.first, qs, cycles)
        cycles[np.isnan(block.y)] = np.nan
        return {"cycle": cycles}

    def published(self, block: Block, parts: Parts) -> Results:
        cycles = block.blank()
        for lanes, series in block.by_length():
            spectrum = fft.dct(bridged(series), overwrite_x=True)
            spectrum[:, : self.cosines(np.array(series.shape[1])) + 1] = 0.0
            cycles[: series.shape[1], lanes] = fft.idct(spectrum, overwrite_x=True).T
        cycles[np.isnan(block.y)] = np.nan
        return {"cycle": cycles}
