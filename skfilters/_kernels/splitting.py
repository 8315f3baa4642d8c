"""Which series of a batch go into one block.

Series that can share their gains are put together, since that is many times faster. Each group is
then sorted by length and cut into blocks that fit the processor's cache. No result depends on it.
"""

import numpy as np

from .batch import NEUTRAL, Batch, Index, all_alike
from .kernel import Kernel
from .model import Model
from .state import State

# Values in a block: enough to hide Python's share, few enough for the processor's cache.
_BLOCK_VALUES = 2**17
# The loops over series are fastest for a multiple of so many, and an odd one: rows that lie a large
# power of two apart compete for the same lines of the cache.
_VECTOR = 16
# A block takes more values than fit the cache only while it is at most this part of the batch.
_MOST_SHARE = 8
# A group is worth blocks of its own from so many series, and so many values in all.
_LEAST_SERIES = 8
_LEAST_VALUES = 4096


def split(
    batch: Batch, model: Model, state: State, series: np.ndarray, kernel: Kernel
) -> list[Index]:
    """The members of each block, longest first, for some series that have the same kernel."""
    room = _BLOCK_VALUES
    if batch.lengths[series].sum() >= _MOST_SHARE * _BLOCK_VALUES:
        room *= 2  # threads wait on each other for Python, between blocks
    least_width = min(_VECTOR, max(series.size // _MOST_SHARE, 1))

    if kernel.costly_gains:  # each block works them out again, so it takes what memory allows
        room = max(2 * room, int(batch.lengths[series].sum()) // _MOST_SHARE)
        groups = _groups_with_equal_gains(batch, model, state, series)
    else:
        groups = _sharing_groups(batch, model, state, series)

    members: list[Index] = []
    for group in groups:
        group = _longest_first(group, batch.lengths)
        start = 0
        while start < group.size:
            fitting = room // (int(batch.lengths[group[start]]) + kernel.state_size)
            if fitting > _VECTOR:
                fitting += _VECTOR - fitting % (2 * _VECTOR)
            stop = start + max(fitting, least_width)
            members.append(_as_slice_if_consecutive(group[start:stop]))
            start = stop
    return members


def _groups_with_equal_gains(
    batch: Batch, model: Model, state: State, series: np.ndarray
) -> list[np.ndarray]:
    """Groups of any size whose series have the same settings, gain state and irregular rows."""
    groups: dict[tuple[object, ...], list[int]] = {}
    for i in series.tolist():
        key = model.settings[:, i].tobytes(), state.which[i], _irregular_rows(batch, i)
        groups.setdefault(key, []).append(i)
    return [np.array(group) for group in groups.values()]


def _irregular_rows(batch: Batch, series: int) -> tuple[bytes, ...]:
    """A key for a series' gaps and its covariates that are not neutral, whatever its length."""

    def own(buffer: np.ndarray) -> np.ndarray:
        return buffer[batch.starts[series] :: batch.stride][: batch.lengths[series]]

    key = [np.flatnonzero(np.isnan(own(batch.values))).tobytes() if batch.gaps[series] else b""]
    for name, covariate in batch.covariates.items():
        rows = np.flatnonzero(own(covariate) != NEUTRAL[name])
        key += [rows.tobytes(), own(covariate)[rows].tobytes()]
    return tuple(key)


def _sharing_groups(
    batch: Batch, model: Model, state: State, series: np.ndarray
) -> list[np.ndarray]:
    """The large groups of series that are likely to share their gains, and then all the rest."""
    lengths = batch.lengths[series]
    may_share = any(kernel.linear for kernel in model.kernels)
    if not may_share or lengths.sum() < _LEAST_VALUES:
        return [series]
    kinds = _kinds_of_gaps(batch.gaps[series], lengths)
    keys = np.vstack([model.settings[:, series], state.which[series], kinds])
    if all_alike(keys):
        return [series]

    order = np.lexsort(keys)
    sorted_keys = keys[:, order]
    differs = (sorted_keys[:, 1:] != sorted_keys[:, :-1]).any(axis=0)
    starts = np.flatnonzero(np.append(True, differs))
    n_series = np.diff(starts, append=order.size)
    n_values = np.add.reduceat(lengths[order], starts)
    large = (n_series >= _LEAST_SERIES) & (n_values >= _LEAST_VALUES)

    in_order = series[order]
    groups = [in_order[starts[i] : starts[i] + n_series[i]] for i in np.flatnonzero(large)]
    return [*groups, in_order[~large.repeat(n_series)]]


def _kinds_of_gaps(n_gaps: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """0 for no gaps, 1 for gaps of a series' own, and 2 for those that a table's absent rows leave.

    Absent rows are the same gaps in every series that spans them. So they are told, without a look
    at the values, by a majority of the series with gaps that agree in their number and length.
    """
    has_gaps = n_gaps > 0
    kinds = has_gaps.astype(np.int64)
    if has_gaps.any():
        codes = (n_gaps * (lengths.max() + 1) + lengths)[has_gaps]
        middle = codes.size // 2
        agrees = codes == np.partition(codes, middle)[middle]  # a majority holds the median
        if 2 * agrees.sum() > codes.size:
            kinds[has_gaps] += agrees
    return kinds


def _longest_first(series: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    own = lengths[series]
    return series if all_alike(own) else series[np.argsort(-own, kind="stable")]


def _as_slice_if_consecutive(series: np.ndarray) -> Index:
    """A slice picks from an array without copying."""
    consecutive = (series[1:] - series[:-1] == 1).all()
    return slice(series[0], series[-1] + 1) if consecutive else series
