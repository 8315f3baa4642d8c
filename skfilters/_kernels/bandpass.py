"""The band-pass filters of Christiano and Fitzgerald, and of Baxter and King.

Both start from the ideal filter, whose weight j rows away is ``B[j] = (sin jβ - sin jα) / (π j)``,
with α = 2π / high and β = 2π / low.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .block import Block
from .bridge import bridged
from .jit import compiled
from .kernel import Kernel, Parts, Results

# Within stretches of so many rows, the causal sums are direct.
_DIRECT = 256
# Values that are worked on at once, where that bounds memory.
_AT_ONCE = 2**14
# A square of the causal sums is cut no smaller than this for the sake of memory.
_LEAST_PIECE = 2**12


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
        weights = self._step_weights(_reach(n))
        cycles = _convolve_past(steps, weights, block.first).T
        del steps

        # The drift so far is taken out of every step so far.
        shares = self.drift / np.arange(1.0, n)[:, None]
        drifts = block.y - block.y[0]
        drifts[1:] *= shares
        del shares
        cycles[1:] -= drifts[1:] * np.cumsum(weights, out=weights)[: n - 1, None]
        cycles[0] = 0.0
        return {"cycle": cycles, "slope": drifts}

    def published(self, block: Block, parts: Parts) -> Results:
        found = [(columns, self._two_sided(series)) for columns, series in block.by_length()]
        cycles = 0.0 * block.y
        for columns, values in found:
            cycles[: values.shape[1], columns] += values.T
        return {"cycle": cycles}

    def _two_sided(self, series: np.ndarray) -> np.ndarray:
        """The cycles of series of one length, as (series, rows)."""
        n = series.shape[1]
        half = fft.next_fast_len(n, real=True)
        y = np.zeros((len(series), 2 * half))
        y[:, :n] = bridged(series)
        if self.drift and n > 1:
            y[:, :n] -= y[:, n - 1 : n] * np.linspace(0.0, 1.0, n)
        lasts = y[:, n - 1 : n].copy()

        # Each large array is let go as soon as it has served.
        spectra = fft.rfft(y)
        del y
        spectra *= fft.dct(_ideal(self.low, self.high, half + 1), 1, overwrite_x=True)
        cycles = fft.irfft(spectra, overwrite_x=True)[:, :n]
        del spectra
        if self.drift:
            return cycles.copy()
        return cycles - lasts * self._step_weights(n)[::-1]  # the series stays at its last value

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


def _convolve_past(d: np.ndarray, w: np.ndarray, first: int) -> np.ndarray:
    """``Σ w[t - s] d[s]`` over s up to t, for (series, rows) from row ``first`` on.

    The triangle of pairs (t, s) is cut into small triangles on its diagonal, which are summed
    directly, and squares of doubling size below them, each of which is one product of transforms.
    So no transform holds a row that is later than those it adds to, and no rounding looks ahead.
    The cuts depend on the rows' numbers alone, so a row has the same bits however many follow it.
    The time is n log² n.
    """
    n = d.shape[1]
    out = np.zeros(d.shape)
    _add_triangles(d, w, first, out)
    size = _DIRECT
    while size < n:
        # The square at ``top`` adds the ``size`` rows before it to the ``size`` rows from it.
        tops = np.arange(size, n, 2 * size)
        sides = np.array([_side_of_pieces(size, top) for top in tops[:2]] + [size] * len(tops[2:]))
        for side in np.unique(sides).tolist():
            _add_squares(d, w, tops[sides == side], size, side, first, out)
        size *= 2
    return out


def _side_of_pieces(size: int, top: int) -> int:
    """A square is cut into pieces whose side is at most a quarter of the rows before it.

    A transform takes twice its side, and three are held at once, so they stay near the data's size.
    """
    while size > _LEAST_PIECE and 4 * size > top:
        size //= 2
    return size


def _reach(n: int) -> int:
    """How many weights the sums of n rows take. A transform runs on to the end of its piece."""
    largest = 1 << max((n - 1).bit_length() - 1, 0)
    side = _side_of_pieces(largest, largest)
    return max(_DIRECT, -(-n // side) * side)


def _add_squares(
    d: np.ndarray,
    w: np.ndarray,
    tops: np.ndarray,
    size: int,
    side: int,
    first: int,
    out: np.ndarray,
) -> None:
    """Add the squares of one size at ``tops``, in pieces of a side. The furthest pieces go first."""
    n_series, n = d.shape
    at_once = max(1, _AT_ONCE // (side * n_series))
    for distance in range(2 * size - side, 0, -side):
        offsets = np.arange(max(0, distance - size), min(size, distance), side)
        targets = (tops[:, None] + offsets).ravel()
        targets = targets[(targets < n) & (targets + side > first)]
        if not targets.size:
            continue
        response = fft.rfft(w[distance - side : distance + side])
        for start in range(0, targets.size, at_once):
            some = targets[start : start + at_once]
            sums = _filtered_pieces(d, some - distance, side, response)
            for i, target in enumerate(some):
                out[:, target : target + side] += sums[:, i, side : side + n - target]
            del sums


def _filtered_pieces(
    d: np.ndarray, starts: np.ndarray, side: int, response: np.ndarray
) -> np.ndarray:
    """The circular convolution of some pieces of d, padded, as (series, pieces, 2 side)."""
    padded = np.zeros((len(d), starts.size, 2 * side))
    for i, start in enumerate(starts):
        padded[:, i, :side] = d[:, start : start + side]
    spectra = fft.rfft(padded)
    del padded
    _multiply(spectra.reshape(-1, response.size), response)
    return fft.irfft(spectra, overwrite_x=True)


@compiled
def _add_triangles(d: np.ndarray, w: np.ndarray, first: int, out: np.ndarray) -> None:
    for i in range(d.shape[0]):
        for s in range(first - first % _DIRECT, d.shape[1]):
            change = d[i, s]
            start = max(s, first)
            sums = out[i, start : s - s % _DIRECT + _DIRECT]
            weights = w[start - s :]
            for t in range(sums.size):
                sums[t] += weights[t] * change


@compiled
def _multiply(spectra: np.ndarray, response: np.ndarray) -> None:
    """NumPy's complex product rounds differently from one place in an array to the next."""
    for i in range(spectra.shape[0]):
        for k in range(response.size):
            spectra[i, k] *= response[k]
