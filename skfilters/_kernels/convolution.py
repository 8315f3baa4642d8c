"""The sums ``Σ w[t - s] d[s]`` over s up to t, in time n log² n, with no look ahead.

One transform of a whole series would spread the rounding of later rows over earlier ones. So the
triangle of pairs (t, s) is cut up, and no transform holds a row later than those that it adds to:

- within a *stretch* of 256 rows, the sums are direct;
- within a *chapter* of 16 stretches, each stretch is transformed, and adds to the later ones;
- what is left are squares of doubling size, in which some rows add to as many after them.

The cuts depend on the rows' numbers alone, so a row has the same bits however many follow it.
"""

import numpy as np
from scipy import fft

from .jit import compiled

_STRETCH = 256
_CHAPTER = 16 * _STRETCH
# Values that are transformed at once, which bounds memory.
_AT_ONCE = 2**14


def convolve_past(d: np.ndarray, w: np.ndarray, first: int) -> np.ndarray:
    """The sums for d, of shape (series, rows), from row ``first`` on. w has ``n_weights``."""
    n = d.shape[1]
    out = np.zeros(d.shape)
    _add_within_stretches(d, w, first, out)
    if n > _STRETCH:
        _add_within_chapters(d, w, first, out)
    size = _CHAPTER
    while size < n:
        # The square at ``top`` adds the ``size`` rows before it to the ``size`` rows from it.
        tops = np.arange(size, n, 2 * size)
        sides = np.array([_side_of_pieces(size, top) for top in tops.tolist()])
        for side in np.unique(sides).tolist():
            _add_squares(d, w, tops[sides == side], size, side, first, out)
        size *= 2
    return out


def n_weights(n: int) -> int:
    """How many weights the sums of n rows take: a transform runs on to the end of its piece."""
    side = _STRETCH
    if n > _CHAPTER:
        largest = 1 << ((n - 1).bit_length() - 1)
        side = _side_of_pieces(largest, largest)
    return -(-n // side) * side


@compiled
def _add_within_stretches(d: np.ndarray, w: np.ndarray, first: int, out: np.ndarray) -> None:
    for i in range(d.shape[0]):
        for s in range(first - first % _STRETCH, d.shape[1]):
            change = d[i, s]
            start = max(s, first)
            sums = out[i, start : s - s % _STRETCH + _STRETCH]
            weights = w[start - s :]
            for t in range(sums.size):
                sums[t] += weights[t] * change


def _add_within_chapters(d: np.ndarray, w: np.ndarray, first: int, out: np.ndarray) -> None:
    n_series, n = d.shape
    distances = range(_STRETCH, min(n, _CHAPTER), _STRETCH)
    responses = fft.rfft([w[distance - _STRETCH : distance + _STRETCH] for distance in distances])
    at_once = _AT_ONCE // min(n, _CHAPTER)
    for top in range(first - first % _CHAPTER, n - _STRETCH, _CHAPTER):
        stop = min(top + _CHAPTER, n)
        n_sources = (stop - top - 1) // _STRETCH
        for left in range(0, n_series, at_once):
            some = slice(left, left + at_once)
            sources = d[some, top : top + n_sources * _STRETCH].reshape(-1, n_sources, _STRETCH)
            sums = _filtered(sources, responses).reshape(len(sources), -1)
            out[some, top + _STRETCH : stop] += sums[:, : stop - top - _STRETCH]


def _side_of_pieces(size: int, top: int) -> int:
    """A large square is cut into pieces whose side is at most a quarter of the rows before it.

    A transform takes twice its side, and three are held at once, so they stay near the data's size.
    """
    while size > _CHAPTER and 4 * size > top:
        size //= 2
    return size


def _add_squares(
    d: np.ndarray,
    w: np.ndarray,
    tops: np.ndarray,
    size: int,
    side: int,
    first: int,
    out: np.ndarray,
) -> None:
    """Add the squares of one size at ``tops``, in pieces of a side. The furthest go first."""
    n = d.shape[1]
    for distance in range(2 * size - side, 0, -side):
        offsets = np.arange(max(0, distance - size), min(size, distance), side)
        targets = (tops[:, None] + offsets).ravel()
        targets = targets[(targets < n) & (targets + side > first)]
        if not targets.size:
            continue
        response = fft.rfft(w[None, distance - side : distance + side])
        for target in targets:
            source = d[:, None, target - distance : target - distance + side]
            out[:, target : target + side] += _filtered(source, response)[:, 0, : n - target]


def _filtered(sources: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """What some consecutive pieces, (series, pieces, side), add to as many later ones.

    Piece i of the result takes piece j of the sources, for j up to i, through ``responses[i - j]``.
    """
    side = sources.shape[2]
    spectra = fft.rfft(sources, 2 * side)
    _multiply(spectra, responses)
    return fft.irfft(spectra, overwrite_x=True)[:, :, side:]


@compiled
def _multiply(spectra: np.ndarray, responses: np.ndarray) -> None:
    """The sums of products, in place. NumPy's would round differently from one cell to the next."""
    for own in spectra:
        for i in range(len(own) - 1, -1, -1):
            for k in range(own.shape[1]):
                own[i, k] *= responses[0, k]
            for j in range(i):
                for k in range(own.shape[1]):
                    own[i, k] += own[j, k] * responses[i - j, k]
