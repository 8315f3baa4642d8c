"""The band-pass filters of Christiano and Fitzgerald, and of Baxter and King.

Both start from the ideal filter, whose weight j rows away is ``B[j] = (sin jβ - sin jα) / (π j)``,
with α = 2π / high and β = 2π / low.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .block import Block
from .bridge import bridged
from .convolution import convolve_past, n_weights
from .kernel import Kernel, Parts, Results

# Weights that are worked out at once, which bounds memory.
_AT_ONCE = 2**14


@dataclass(frozen=True)
class ChristianoFitzgerald(Kernel):
    """The ideal filter on a series that is extended as a random walk: flat, but for any drift.

    The part "slope" is the drift.
    """

    low: float
    high: float
    drift: bool

    needs_past = True

    @property
    def inverse_drifts(self) -> bool:
        return True

    def nanoseconds(self, n_rows: int) -> float:
        return 4.0 * n_rows.bit_length()

    def causal(self, block: Block, parts: Parts) -> Results:
        n = len(block.y)
        steps = bridged(block.y.T)
        steps[:, 1:] = np.diff(steps)
        weights = self._step_weights(n_weights(n))
        cycles = convolve_past(steps, weights, block.first).T
        del steps
        cycles[0] = 0.0

        # The drift is the rise so far over the steps so far. It is taken out of each of them.
        effects = np.cumsum(weights, out=weights)[: n - 1]
        effects /= np.arange(1, n)
        effects *= self.drift
        drift_cycles = block.y - block.y[0]
        drift_cycles[1:] *= effects[:, None]
        cycles[1:] -= drift_cycles[1:]
        if "slope" not in parts:
            return {"cycle": cycles}
        shares = self.drift / np.maximum(np.arange(n), 1)
        return {"cycle": cycles, "slope": (block.y - block.y[0]) * shares[:, None]}

    def published(self, block: Block, parts: Parts) -> Results:
        found = [(columns, self._two_sided(series)) for columns, series in block.by_length()]
        cycles = 0.0 * block.y
        for columns, values in found:
            cycles[: values.shape[1], columns] += values.T
        return {"cycle": cycles}

    def _two_sided(self, series: np.ndarray) -> np.ndarray:
        """The cycles of series of one length, as (series, rows).

        A cosine transform filters a series with its mirror images, and a sine transform with their
        negatives. The images cancel in the mean, and no array is longer than the data.
        """
        n = series.shape[1]
        y = bridged(series)
        if self.drift:
            y -= y[:, -1:] * np.linspace(0.0, 1.0, n)
        lasts = y[:, -1:].copy()
        size = fft.next_fast_len(n, real=True)
        y = np.pad(y, [(0, 0), (0, size - n)])
        response = fft.dct(_ideal(self.low, self.high, size + 1), 1, overwrite_x=True)
        response /= 2

        even = fft.dct(y)
        even *= response[:-1]
        odd = fft.dst(y, overwrite_x=True)
        odd *= response[1:]
        cycles = fft.idct(even, overwrite_x=True)[:, :n]
        cycles += fft.idst(odd, overwrite_x=True)[:, :n]
        del y, odd, response
        if not self.drift:  # the series stays at its last value
            cycles -= lasts * self._step_weights(n)[::-1]
        return cycles

    def _step_weights(self, count: int) -> np.ndarray:
        """What a lasting step of 1 adds to the cycle so many rows later."""
        weights = _ideal(self.low, self.high, count)
        middle = weights[0]
        np.cumsum(weights, out=weights)
        weights -= middle / 2
        return weights


@dataclass(frozen=True)
class BaxterKing(Kernel):
    """The ideal weights up to k rows each way, less their mean."""

    low: float
    high: float
    k: int

    def nanoseconds(self, n_rows: int) -> float:
        return 10.0 + min(self.k, n_rows)

    def published(self, block: Block, parts: Parts) -> Results:
        k = self.k
        cycles = np.full(block.y.shape, np.nan)
        for columns, series in block.by_length():
            n_inner = series.shape[1] - 2 * k
            if n_inner <= 0:
                continue
            y = bridged(series)
            w = _ideal(self.low, self.high, k + 1)
            w -= (2 * w.sum() - w[0]) / (2 * k + 1)
            sums = w[0] * y[:, k:-k]
            for j in range(1, k + 1):
                sums += w[j] * (y[:, k - j :][:, :n_inner] + y[:, k + j :][:, :n_inner])
            cycles[k : k + n_inner, columns] = sums.T
        cycles += 0.0 * block.y
        return {"cycle": cycles}


def _ideal(low: float, high: float, count: int) -> np.ndarray:
    """The first weights B of the ideal filter, from the middle one on."""
    alpha, beta = 2 * np.pi / high, 2 * np.pi / low
    weights = np.empty(count)
    weights[0] = (beta - alpha) / np.pi
    for start in range(1, count, _AT_ONCE):
        j = np.arange(start, min(start + _AT_ONCE, count))
        weights[start : start + _AT_ONCE] = (np.sin(j * beta) - np.sin(j * alpha)) / j / np.pi
    return weights
