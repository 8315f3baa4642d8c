"""The causal pass, with or without a rolling window.

A window is a short series of its own, of which only the last row is kept, so no kernel knows of
windows. Under a linear filter, all full windows without gaps have the same weights.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from . import driver
from .batch import Batch, concatenate, ranges, read_only
from .jit import fused
from .kernel import Kernel, Parts, Results
from .model import Model
from .state import State
from .survey import trim

# Windows set up at once, which bounds the memory of their bookkeeping.
_WINDOWS = 2**14
# Finding the weights costs the square of the window.
_LONGEST_WEIGHED = 4096
_BLOCK, _TAPS = 512, 8


@fused
def _convolve(
    values: np.ndarray, starts: np.ndarray, counts: np.ndarray, w: np.ndarray, out: np.ndarray
) -> int:
    """Weigh the steps that lead up to ``counts`` rows from each start; return how many gave NaN.

    The sums are direct, since an FFT would spread the rounding of later rows over earlier ones.
    """
    d, sums, odd, unknown = np.zeros(_BLOCK + w.size), np.zeros(_BLOCK), w.size % _TAPS, 0
    for i in range(starts.size):
        for at in range(starts[i], starts[i] + counts[i], _BLOCK):
            n, y = min(_BLOCK, starts[i] + counts[i] - at), values[at - w.size :]
            for t in range(n + w.size - 1):
                d[t] = y[t + 1] - y[t]
            for t in range(n):
                sums[t] = 0.0
            for k in range(odd):
                x = d[k:]
                for t in range(n):
                    sums[t] += w[k] * x[t]
            for k in range(odd, w.size, _TAPS):
                x, (w0, w1, w2, w3, w4, w5, w6, w7) = d[k:], w[k : k + _TAPS]
                for t in range(n):
                    half = sums[t] + w0 * x[t] + w1 * x[t + 1] + w2 * x[t + 2] + w3 * x[t + 3]
                    sums[t] = half + w4 * x[t + 4] + w5 * x[t + 5] + w6 * x[t + 6] + w7 * x[t + 7]
            for t in range(n):
                out[np.uintp(at + t)] = sums[t]
                unknown += np.isnan(sums[t])
    return unknown


@lru_cache(maxsize=256)
def _weights(kernel: Kernel, settings: tuple[float, ...], window: int, parts: Parts) -> Results:
    """The weight of each step in a window's last row: what that row makes of a unit step there."""
    stair = np.repeat([0.0, 1.0], window - 1)
    steps = Batch(stair, np.arange(window - 1)[::-1].copy(), np.full(window - 1, window))
    model = Model((kernel,), np.repeat(np.reshape(settings, (-1, 1)), window - 1, axis=1))
    return driver.last_rows(steps, model, parts)


def _weigh(rows: Batch, model: Model, parts: Parts, window: int, out: Results) -> np.ndarray:
    """Convolve where the kernel allows; return which series still have rows to do."""
    left = rows.lengths > 0
    if rows.times is not None or not 1 < window <= _LONGEST_WEIGHED:
        return left
    for kernel, series in model.groups(left):
        if not kernel.linear:
            continue
        distinct, which = np.unique(model.settings[:, series], axis=1, return_inverse=True)
        for number, settings in enumerate(distinct.T.tolist()):
            mine = series[which.ravel() == number]
            weights = _weights(kernel, tuple(settings), window, parts)
            spans = read_only(rows.values), rows.starts[mine], rows.lengths[mine]
            left[mine] = sum(_convolve(*spans, weights[part], out[part]) for part in parts) > 0
    return left


def _one_by_one(rows: Batch, model: Model, parts: Parts, window: int, out: Results) -> None:
    """Run the kernel on the window of each observed row that has no result yet."""
    for at in range(0, int(rows.lengths.max(initial=0)), _WINDOWS):
        counts = np.clip(rows.lengths - at, 0, _WINDOWS)
        cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _WINDOWS)) + 1
        for series in np.split(np.arange(len(rows)), cuts):
            ends = ranges(rows.starts[series] + at, counts[series])
            wanted = ~np.isnan(rows.values[ends]) & np.isnan(out[parts[0]][ends])
            ends, owners = ends[wanted], np.repeat(series, counts[series])[wanted]
            full = Batch(
                rows.values, ends + 1 - window, np.full(ends.size, window), 1, None, rows.times
            )
            first = trim(full)[0]
            for part, result in driver.last_rows(
                full.rows(first, window - first), model[owners], parts
            ).items():
                out[part][ends] = result


def _from_rows(batch: Batch, model: Model, parts: Parts, window: int) -> Results:
    """The results for series that lie along the buffer and open with an observed row."""
    assert batch.skip is not None
    opening = np.minimum(batch.lengths, window - 1 if window > 1 else 1)
    wanted = np.maximum(opening, batch.skip)
    head = batch.rows(0, np.where(batch.skip < opening, opening, 0))
    out = driver.recursive(head, model, parts, State.fresh(len(batch)), None)[0]
    rest = batch.rows(wanted, np.maximum(batch.lengths - wanted, 0))
    if rest.lengths.any():
        left = np.flatnonzero(_weigh(rest, model, parts, window, out))
        _one_by_one(rest[left], model[left], parts, window, out)
    return out


def causal(
    batch: Batch, model: Model, parts: Parts, state: State, window: int | None, hold: int | None
) -> tuple[Results, State | None]:
    """The real-time results, and the state before each series' last ``hold`` rows if it is given.

    With a window, or a kernel that needs all its past, the state is the rows themselves.
    """
    if window is None and not model.kernels[0].needs_past:
        return driver.recursive(batch, model, parts, state, hold)
    window, past = min(window or 2**62, 2**62), state.past
    in_place = batch.stride == 1 and not past.lengths.any()
    joined = batch if in_place else concatenate([past, batch])
    out: Results = {}
    if parts:
        first = trim(joined)[0]
        skip = past.lengths + (0 if batch.skip is None else batch.skip)
        rows = replace(joined, skip=skip).rows(first, joined.lengths - first)
        out = _from_rows(rows, model, parts, window)
    for part in () if in_place else parts:
        result, out[part] = out[part], batch.blank()
        joined.rows(past.lengths, batch.lengths).copy(result, batch, out[part])
    if hold is None:
        return out, None
    stop = joined.lengths - np.minimum(batch.lengths, hold)
    kept = np.minimum(stop, window - 1)
    tail = replace(joined, skip=None).rows(stop - kept, kept).packed()
    return out, State.fresh(len(batch), tail)
