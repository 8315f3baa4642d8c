"""The causal pass, with or without a rolling window.

A window is a short series of its own, of which only the last row is kept, so no kernel knows of
windows. Under a linear filter all full windows without gaps, and with neutral covariates, have the
same weights, and their results are a convolution.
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

_NO_WINDOW = 2**62
# Windows set up at once, which bounds the memory of their bookkeeping.
_WINDOWS_AT_ONCE = 2**14
# Finding the weights costs the square of the window.
_LONGEST_CONVOLVED = 4096
# The convolution takes so many rows at a time, and so many weights in one sweep over them.
_ROWS_AT_ONCE = 512
_TAPS = 8


def causal(
    batch: Batch, model: Model, state: State, out: Results, parts: Parts, hold: int | None = None
) -> State | None:
    """Write the real-time results into ``out``, as ``driver`` does.

    If ``hold`` is given, so is the state before each series' last ``hold`` rows.
    """
    if model.window is not None or model.kernels[0].needs_past:
        return _from_past_rows(batch, model, state, out, parts, hold)
    if not hold:
        return driver.causal(batch, model, parts, state, out, keep=hold is not None)
    n_held = np.minimum(batch.lengths, hold)
    head = replace(batch, lengths=batch.lengths - n_held, counted=batch.gaps)
    batch.make_room(out, parts)
    before = driver.causal(head, model, parts, state, out, keep=True)
    assert before is not None
    if parts:
        driver.causal(batch.rows(head.lengths, n_held), model, parts, before, out)
    return before


def _from_past_rows(
    batch: Batch, model: Model, state: State, out: Results, parts: Parts, hold: int | None
) -> State | None:
    """``causal`` where the state is the past rows themselves: those of a window, or all."""
    longest = min(model.longest_window or _NO_WINDOW, _NO_WINDOW)
    windows = model.window if isinstance(model.window, np.ndarray) else np.full(len(batch), longest)
    past = state.past
    in_place = batch.stride == 1 and not past.lengths.any() and not out
    joined = batch if in_place else concatenate([past, batch])

    if parts:
        first = trim(joined)[0]
        skip = past.lengths + (0 if batch.skip is None else batch.skip)
        rows = replace(joined, skip=skip).rows(first, joined.lengths - first)
        results = _roll(rows, model, parts, windows)
        if in_place:
            out.update(results)
        else:
            batch.make_room(out, parts)
            new_rows = joined.rows(past.lengths, batch.lengths)
            for part in parts:
                new_rows.copy(results[part], batch, out[part])

    if hold is None:
        return None
    stop = joined.lengths - np.minimum(batch.lengths, hold)
    n_kept = np.minimum(stop, windows - 1)
    tail = replace(joined, skip=None).rows(stop - n_kept, n_kept).packed()
    return State.fresh(len(batch), tail)


def _roll(batch: Batch, model: Model, parts: Parts, windows: np.ndarray) -> Results:
    """The results for series that lie along the buffer and open with an observed row."""
    assert batch.skip is not None
    out: Results = {}
    # Until the window is full, a row rests on all before it, as if there were no window.
    n_opening = np.minimum(batch.lengths, np.maximum(windows - 1, 1))
    opening = batch.rows(0, np.where(batch.skip < n_opening, n_opening, 0))
    driver.causal(opening, model, parts, State.fresh(len(batch)), out)

    first_wanted = np.maximum(n_opening, batch.skip)
    n_left = np.maximum(batch.lengths - first_wanted, 0)
    for window in np.unique(windows[n_left > 0]).tolist():
        rest = batch.rows(first_wanted, n_left * (windows == window))
        left = np.flatnonzero(_by_convolution(rest, model, parts, window, out))
        _window_by_window(rest[left], model[left], parts, window, out)
    return out


def _by_convolution(
    rows: Batch, model: Model, parts: Parts, window: int, out: Results
) -> np.ndarray:
    """Convolve where the kernel is linear, and tell which series still have rows to do."""
    left = rows.lengths > 0
    if rows.times is not None or not 1 < window <= _LONGEST_CONVOLVED:
        return left
    values = read_only(rows.neutral_values())
    for kernel, series in model.groups(left):
        if not kernel.linear:
            continue
        distinct, which = np.unique(model.settings[:, series], axis=1, return_inverse=True)
        for number, settings in enumerate(distinct.T.tolist()):
            alike = series[which.ravel() == number]
            weights = _weights_of_changes(kernel, tuple(settings), window, parts)
            starts, lengths = rows.starts[alike], rows.lengths[alike]
            n_nan = [_convolve(values, starts, lengths, weights[part], out[part]) for part in parts]
            left[alike] = any(n_nan)
    return left


@lru_cache(maxsize=256)
def _weights_of_changes(
    kernel: Kernel, settings: tuple[float, ...], window: int, parts: Parts
) -> Results:
    """The weight of each change within a window: what its last row makes of a unit step there."""
    n_changes = window - 1
    stair = np.repeat([0.0, 1.0], n_changes)
    steps = Batch(stair, np.arange(n_changes)[::-1].copy(), np.full(n_changes, window))
    model = Model((kernel,), np.reshape(settings, (-1, 1)).repeat(n_changes, axis=1))
    return driver.last_rows(steps, model, parts)


@fused
def _convolve(
    values: np.ndarray, starts: np.ndarray, lengths: np.ndarray, w: np.ndarray, out: np.ndarray
) -> int:
    """Weigh by w the changes that lead up to each row of some spans. Count the sums that are NaN.

    The sums are direct, since an FFT would spread the rounding of later rows over earlier ones.
    """
    changes = np.zeros(_ROWS_AT_ONCE + w.size)
    sums = np.zeros(_ROWS_AT_ONCE)
    n_odd = w.size % _TAPS
    n_nan = 0
    for i in range(starts.size):
        stop = starts[i] + lengths[i]
        for top in range(starts[i], stop, _ROWS_AT_ONCE):
            n = min(_ROWS_AT_ONCE, stop - top)
            y = values[top - w.size :]
            for t in range(n + w.size - 1):
                changes[t] = y[t + 1] - y[t]
            for t in range(n):
                sums[t] = 0.0
            for k in range(n_odd):
                x = changes[k:]
                for t in range(n):
                    sums[t] += w[k] * x[t]
            for k in range(n_odd, w.size, _TAPS):
                x = changes[k:]
                w0, w1, w2, w3, w4, w5, w6, w7 = w[k : k + _TAPS]
                for t in range(n):
                    half = sums[t] + w0 * x[t] + w1 * x[t + 1] + w2 * x[t + 2] + w3 * x[t + 3]
                    sums[t] = half + w4 * x[t + 4] + w5 * x[t + 5] + w6 * x[t + 6] + w7 * x[t + 7]
            for t in range(n):
                out[np.uintp(top + t)] = sums[t]
                n_nan += np.isnan(sums[t])
    return n_nan


def _window_by_window(rows: Batch, model: Model, parts: Parts, window: int, out: Results) -> None:
    """Run the kernel on the window of each observed row that has no result yet."""
    for top in range(0, int(rows.lengths.max(initial=0)), _WINDOWS_AT_ONCE):
        n_rows = np.clip(rows.lengths - top, 0, _WINDOWS_AT_ONCE)
        cuts = np.flatnonzero(np.diff(np.cumsum(n_rows) // _WINDOWS_AT_ONCE)) + 1
        for series in np.split(np.arange(len(rows)), cuts):
            ends = ranges(rows.starts[series] + top, n_rows[series])
            owners = series.repeat(n_rows[series])
            wanted = ~np.isnan(rows.values[ends]) & np.isnan(out[parts[0]][ends])
            ends = ends[wanted]
            windows = replace(
                rows,
                starts=ends + 1 - window,
                lengths=np.full(ends.size, window),
                counted=None,
                skip=None,
            )
            first = trim(windows)[0]
            windows = windows.rows(first, window - first)
            for part, result in driver.last_rows(windows, model[owners[wanted]], parts).items():
                out[part][ends] = result
