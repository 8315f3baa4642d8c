"""What one look at the values tells: where each series lies, and whether it can be filtered."""

from dataclasses import replace

import numpy as np

from .batch import Batch, read_only
from .jit import compiled

#: Squares and products of larger values could overflow.
LARGEST = 1e100


@compiled
def _count_across(table: np.ndarray, counts: np.ndarray) -> int:
    beyond = 0
    for t in range(table.shape[0]):
        for j in range(table.shape[1]):
            value = table[t, j]
            counts[j] += value == value
            beyond += abs(value) > LARGEST
    return beyond


@compiled
def _count_along(values: np.ndarray, bounds: np.ndarray, counts: np.ndarray) -> int:
    beyond = 0
    for i in range(counts.size):
        span = values[bounds[i] : bounds[i + 1]]
        count = 0
        for t in range(span.size):
            count += span[t] == span[t]
            beyond += abs(span[t]) > LARGEST
        counts[i] = count
    return beyond


@compiled
def _trim(
    values: np.ndarray, starts: np.ndarray, stride: int, first: np.ndarray, stop: np.ndarray
) -> None:
    for i in range(starts.size):
        while first[i] < stop[i] and np.isnan(values[starts[i] + first[i] * stride]):
            first[i] += 1
        while first[i] < stop[i] and np.isnan(values[starts[i] + (stop[i] - 1) * stride]):
            stop[i] -= 1


def trim(batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """Each series' first observed row, and the row after its last."""
    first, stop = np.zeros(len(batch), np.int64), batch.lengths.copy()
    _trim(read_only(batch.values), batch.starts, batch.stride, first, stop)
    return first, stop


def without_excluded(batch: Batch) -> Batch:
    """The batch with its rows of weight 0 as missing ones, for whatever chooses settings."""
    covariates = dict(batch.covariates)
    weights = covariates.pop("weight", None)
    if weights is None:
        return batch
    batch = batch.with_values(np.where(weights > 0, batch.values, np.nan))
    first, stop = trim(batch)
    return replace(batch, covariates=covariates).rows(first, stop - first)


@compiled
def _rows_before(
    values: np.ndarray, starts: np.ndarray, stride: int, lengths: np.ndarray, needed: np.ndarray
) -> np.ndarray:
    rows = lengths * 0
    for i in range(starts.size):
        left = needed[i]
        while rows[i] < lengths[i]:
            left -= not np.isnan(values[starts[i] + rows[i] * stride])
            if left <= 0:
                break
            rows[i] += 1
    return rows


def opening(batch: Batch, needed: np.ndarray) -> np.ndarray:
    """The cells of each series before the one at which it has so many observed rows."""
    spans = batch.starts, batch.stride, batch.lengths
    return batch.rows(0, _rows_before(read_only(batch.values), *spans, needed)).cells


def survey(whole: Batch) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """Look over series whose spans fill their buffer.

    Gives each one's first observed row, the row after its last, and its number of observed rows;
    and whether any value is beyond ``LARGEST``.
    """
    values = read_only(whole.values)
    # A sum of squares in range rules out NaN and large values at once. Most gaps show early.
    with np.errstate(all="ignore"):
        ordinary = all(np.dot(part, part) <= LARGEST**2 for part in (values[:4096], values[4096:]))
    if ordinary:
        return np.zeros(len(whole), np.int64), whole.lengths, whole.lengths, False
    counts = np.zeros(len(whole), np.int64)
    if whole.stride > 1:
        beyond = _count_across(values.reshape(-1, whole.stride), counts)
    else:
        beyond = _count_along(values, np.append(whole.starts, values.size), counts)
    return *trim(whole), counts, beyond > 0


@compiled
def _bends(
    values: np.ndarray,
    times: np.ndarray | None,
    starts: np.ndarray,
    stride: int,
    lengths: np.ndarray,
    result: np.ndarray,
) -> None:
    for i in range(starts.size):
        if lengths[i] < 3:
            continue
        first = values[starts[i]]
        last = values[starts[i] + (lengths[i] - 1) * stride]
        span = 0.0
        for t in range(1, lengths[i]):
            span += 1.0 if times is None else times[starts[i] + t * stride]
        now = 0.0
        for t in range(1, lengths[i] - 1):
            cell = starts[i] + t * stride
            now += 1.0 if times is None else times[cell]
            distance = values[cell] - first - (last - first) * now / span
            if abs(distance) > 1e-14 * (abs(first) + abs(last)):
                result[i] = True
                break


def bends(batch: Batch) -> np.ndarray:
    """Whether each series leaves a straight line by more than rounding."""
    result = np.zeros(len(batch), bool)
    _bends(read_only(batch.values), batch.times, batch.starts, batch.stride, batch.lengths, result)
    return result
