"""Plain HP on a table without gaps, where it lies in memory.

HP takes so few operations a value that copying series into blocks and back would cost more than
filtering them. So where all series have the same λ, length and past, these two loops read and write
the batch's own buffers. They call the steps of ``line``, and give the same bits as its loops.

Row t of series j is the cell ``first + t * row_step + j * series_step`` of a ``Layout``. Cells are
unsigned, which spares numba its test for negative positions.
"""

import numpy as np

from . import line
from .batch import Batch, Layout, read_only
from .block import gapless_gains
from .jit import compiled
from .kernel import Parts, Results
from .line import KEEP, LAST, MOMENT, RESIDUAL, SLOPE, TOTAL, TURN, correct, recede
from .state import State

# The gains of all rows are held at once, and cached, so longer series are left to the blocks.
_MOST_ROWS = 2**12
# Series that lie along memory go so many at a time: enough that none waits on its own last row.
_ALONG_MEMORY = 8


def causal(
    batch: Batch, lambs: np.ndarray, parts: Parts, state: State, out: Results
) -> State | None:
    """Write the causal results and give the state after them, or None for any other batch."""
    layout = _layout(batch, lambs, state.which)
    if layout is None:
        return None
    begun = state.which[0] >= 0
    data = state.data[: line.STATE_SIZE].copy() if begun else _begin(batch)
    precision = state.gain_states_at(state.which[:1], line.PRECISION_SIZE)
    table, precision = _gains(batch, lambs, precision)
    batch.make_room(out, parts)
    results = out.get("cycle"), out.get("slope")
    _forward(read_only(batch.values), layout, _width(batch), table, data, *results)
    return State(data, precision, np.zeros(len(batch), np.int64))


def published(batch: Batch, lambs: np.ndarray, parts: Parts, out: Results) -> bool:
    """Write the two-sided cycles, or give False for any other batch or parts."""
    layout = _layout(batch, lambs)
    if layout is None or parts != ("cycle",):
        return False
    table, _ = _gains(batch, lambs, np.zeros((line.PRECISION_SIZE, 1)))
    batch.make_room(out, parts)
    cycles = out["cycle"]
    _forward(read_only(batch.values), layout, _width(batch), table, _begin(batch), cycles, None)
    _backward(cycles, layout, _width(batch), table, np.zeros((2, len(batch))))
    return True


def _layout(batch: Batch, *alike: np.ndarray) -> Layout | None:
    return batch.layout(*alike) if batch.lengths[0] <= _MOST_ROWS else None


def _width(batch: Batch) -> int:
    """How many series take each row together."""
    return _ALONG_MEMORY if batch.stride == 1 else len(batch)


def _begin(batch: Batch) -> np.ndarray:
    data = np.zeros((line.STATE_SIZE, len(batch)))
    data[LAST] = batch.values[batch.starts]
    return data


def _gains(batch: Batch, lambs: np.ndarray, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gains as (rows, 2), and the precision after them."""
    n_rows = int(batch.lengths[0])
    rs = line.reciprocal(lambs[:1])
    return gapless_gains(line.fill_gains, n_rows, line.N_GAINS, precision, rs)


@compiled
def _forward(
    y: np.ndarray,
    layout: Layout,
    width: int,
    table: np.ndarray,
    state: np.ndarray,
    cycles: np.ndarray | None,
    slopes: np.ndarray | None,
) -> None:
    """Write the causal cycles, and move ``state``, of shape (3, series), on."""
    first, row_step, series_step = layout
    for left in range(0, state.shape[1], width):
        right = min(left + width, state.shape[1])
        for t in range(table.shape[0]):
            keep, turn = table[t, KEEP], table[t, TURN]
            for series in range(left, right):
                j = np.uintp(series)
                cell = np.uintp(first + t * row_step + series * series_step)
                value = y[cell]
                change = value - state[LAST, j]
                slope = state[SLOPE, j]
                cycle, slope = correct(change, state[RESIDUAL, j], slope, slope, keep, turn)
                state[LAST, j] = value
                state[RESIDUAL, j] = cycle
                state[SLOPE, j] = slope
                if cycles is not None:
                    cycles[cell] = cycle
                if slopes is not None:
                    slopes[cell] = slope


@compiled
def _backward(
    cycles: np.ndarray, layout: Layout, width: int, table: np.ndarray, pull: np.ndarray
) -> None:
    """Turn causal cycles into two-sided ones. ``pull``, of shape (2, series), starts as zeros."""
    first, row_step, series_step = layout
    for left in range(0, pull.shape[1], width):
        right = min(left + width, pull.shape[1])
        for t in range(table.shape[0] - 1, -1, -1):
            keep, turn = table[t, KEEP], table[t, TURN]
            for series in range(left, right):
                j = np.uintp(series)
                cell = np.uintp(first + t * row_step + series * series_step)
                moment = pull[MOMENT, j]
                cycles[cell], total = recede(cycles[cell], pull[TOTAL, j], moment, keep, turn)
                pull[TOTAL, j] = total
                pull[MOMENT, j] = moment + total
