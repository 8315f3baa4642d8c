"""The band-pass filters of Christiano and Fitzgerald, and of Baxter and King."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .block import Block
from .bridge import bridged
from .jit import compiled
from .kernel import Kernel, Parts, Results

# Within blocks of so many rows the sums are direct.
_BLOCK = 256


def _ideal(low: float, high: float, count: int) -> np.ndarray:
    """The first weights of the ideal filter, from the middle one on."""
    alpha, beta, j = 2 * np.pi / high, 2 * np.pi / low, np.arange(1, count)
    return np.append(beta - alpha, (np.sin(j * beta) - np.sin(j * alpha)) / j) / np.pi


@compiled
def _within_blocks(d: np.ndarray, w: np.ndarray, first: int, out: np.ndarray) -> None:
    for i in range(d.shape[0]):
        for s in range(first - first % _BLOCK, d.shape[1]):
            start, step = max(s, first), d[i, s]
            sums, weights = out[i, start : s - s % _BLOCK + _BLOCK], w[start - s :]
            for t in range(sums.size):
                sums[t] += weights[t] * step


@compiled
def _multiply(spectra: np.ndarray, response: np.ndarray) -> None:
    """NumPy's complex product rounds differently from one place in an array to the next."""
    for i in range(spectra.shape[0]):
        for k in range(response.size):
            spectra[i, k] *= response[k]


def _filtered(spectra: np.ndarray, response: np.ndarray, size: int) -> np.ndarray:
    """The inverse transform of a product, which is taken in place."""
    flat = spectra.reshape(-1, response.size)
    _multiply(flat, response)
    return fft.irfft(flat, size, overwrite_x=True).reshape(*spectra.shape[:-1], size)


def _convolve_past(d: np.ndarray, w: np.ndarray, first: int) -> np.ndarray:
    """``Σ w[t - s] d[s]`` over s up to t, in time n log² n, from row ``first`` on.

    At each scale, every other block is transformed once it is complete and adds to the next. So no
    transform holds a row that is later than those it adds to, and no rounding looks ahead.
    """
    out, n, size = np.zeros(d.shape), d.shape[1], _BLOCK
    _within_blocks(d, w, first, out)
    while size < n:
        starts = np.arange(size, n, 2 * size)
        starts = starts[starts + size > first]
        response, room = fft.rfft(w[: 2 * size]), max(1, 2**16 // (size * len(d)))
        for at in range(0, starts.size, room):
            some = starts[at : at + room]
            blocks = np.stack([d[:, start - size : start] for start in some], axis=1)
            sums = _filtered(fft.rfft(blocks, 2 * size), response, 2 * size)
            for block, start in enumerate(some):
                out[:, start : start + size] += sums[:, block, size : size + n - start]
        size *= 2
    return out


@dataclass(frozen=True)
class ChristianoFitzgerald(Kernel):
    """For a random walk. The part "slope" is the drift."""

    low: float
    high: float
    drift: bool

    needs_past = True

    @property
    def inverse_drifts(self) -> bool:
        return True

    def _sums(self, count: int) -> np.ndarray:
        """The weight of a step so many rows back."""
        ideal = _ideal(self.low, self.high, count)
        return np.cumsum(ideal) - ideal[0] / 2

    def causal(self, block: Block, parts: Parts) -> Results:
        n = len(block.y)
        w = self._sums(max(_BLOCK, 1 << (n - 1).bit_length()))
        cycles = _convolve_past(np.diff(bridged(block.y.T), prepend=0.0), w, block.first).T
        drifts = (block.y - block.y[0]) * (self.drift / np.maximum(np.arange(n), 1))[:, None]
        cycles[1:] -= drifts[1:] * np.cumsum(w[: n - 1, None], axis=0)
        cycles[0] = 0.0
        return {"cycle": cycles, "slope": drifts}

    def _response(self, n: int, size: int) -> np.ndarray:
        """A later step weighs as an earlier one does, with the other sign."""
        w = np.zeros(size)
        w[1 : n + 1] = self._sums(n)
        w[0], w[size - n + 1 :] = -w[1], -w[n:1:-1]
        return fft.rfft(w, overwrite_x=True)

    def _steps(self, series: np.ndarray) -> np.ndarray:
        y = bridged(series)
        return np.diff(y) - self.drift * y[:, -1:] / (y.shape[1] - 1)

    def published(self, block: Block, parts: Parts) -> Results:
        found = []
        for lanes, series in block.by_length():
            if (n := series.shape[1]) > 1:
                size = fft.next_fast_len(2 * n, True)
                both = _filtered(fft.rfft(self._steps(series), size), self._response(n, size), size)
                found.append((lanes, both[:, :n].T))
        cycles = 0.0 * block.y
        for lanes, values in found:
            cycles[: len(values), lanes] += values
        return {"cycle": cycles}


@dataclass(frozen=True)
class BaxterKing(Kernel):
    """The ideal weights up to k rows each way, less their mean."""

    low: float
    high: float
    k: int

    def published(self, block: Block, parts: Parts) -> Results:
        cycles, k = np.full(block.y.shape, np.nan), self.k
        for lanes, series in block.by_length():
            if (inner := series.shape[1] - 2 * k) > 0:
                y, w = bridged(series), _ideal(self.low, self.high, k + 1)
                w -= (2 * w.sum() - w[0]) / (2 * k + 1)
                sums = w[0] * y[:, k:-k]
                for j in range(1, k + 1):
                    sums += w[j] * (y[:, k - j :][:, :inner] + y[:, k + j :][:, :inner])
                cycles[k : k + inner, lanes] = sums.T
        return {"cycle": cycles + 0.0 * block.y}
