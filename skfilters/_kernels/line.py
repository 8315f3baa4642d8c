"""The recursion behind the HP family: a trend with a level and a slope.

Solving ``(W + λK) x = W y`` directly loses digits, as its condition number is 16λ. We carry the
*precision* of (level, slope) given the rows so far: a matrix [[a, b], [b, c]], zero at first. Its
determinant d is carried too, so that a, -b, c and d are sums of positive terms and nothing cancels,
whatever λ is. The precision gives each row two gains, which never depend on the data. With e the
error of the forecast from the row before,

    cycle = keep e        slope += turn e

The state is the last value, that value less the level, and the slope, so the data enter only as
differences. The same gains, transposed and run backwards, turn causal cycles into two-sided ones.

W holds a weight for each row. A row of weight 0 is passed over just as a missing one is, but if it
has a value it has a cycle too. While only one row has had weight, the trend is flat.

Each equation is written once, as a step. The three loops below call them, and so do those of
``direct``, ``ends``, ``robust``, ``boosted`` and ``determinant``, the last two with complex
numbers. Steps take r = 1/λ. The caller does their one division, since a complex one needs care.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .block import Block, GainTable, gain, rows_of
from .jit import compiled, step

# The slots of a series' state, of the precision, of a row's gains, and of the backward pass.
LAST, RESIDUAL, SLOPE = range(3)
A, B, C, D = range(4)
KEEP, TURN = range(2)
TOTAL, MOMENT, SMOOTH_SLOPE, ANCHOR, ABOVE_LEVEL = range(5)
STATE_SIZE = 3
PRECISION_SIZE = 4
N_GAINS = 2

#: Outside this range no digit of a result changes, and inside it nothing overflows.
_LEAST_LAMB, _MOST_LAMB = 1e-18, 1e50

#: a, b, c and d, real or complex.
Precision = tuple[Any, Any, Any, Any]


def reciprocal(lamb: np.ndarray | float) -> np.ndarray:
    """r = 1/λ, within the range that the recursion takes."""
    return 1.0 / np.minimum(np.maximum(lamb, _LEAST_LAMB), _MOST_LAMB)


@step
def advance(precision: Precision, r: Any, shrink: Any) -> Precision:
    """The precision one row later. ``shrink`` is ``1 / (1 + r c)``."""
    a, b, c, d = precision
    # The slope takes a shock of variance r, and then the level moves by the slope.
    a = shrink * (a + r * d)
    b = shrink * b
    c = shrink * c
    return a, b - a, (c - b) + (a - b), shrink * d


@step
def growth(precision: Precision, r: Any, h: float) -> Any:
    """What stands for ``1 + r c`` over a time h, in a smoothing spline."""
    a, b, c, d = precision
    return 1.0 + r * h * (c + h * (h * (a + r * d * (h / 4.0)) * (1.0 / 3.0) - b))


@step
def elapse(precision: Precision, r: Any, h: float, shrink: Any) -> Precision:
    """The precision a time h later, in a smoothing spline. ``shrink`` is ``1 / growth``."""
    a, b, c, d = precision
    spread = r * d * (h * h / 2.0)
    later_a = shrink * (a + r * d * h)
    later_b = shrink * (b - h * a - spread)
    later_c = shrink * (c + h * (h * a - 2.0 * b + spread * (2.0 / 3.0)))
    return later_a, later_b, later_c, shrink * d


@step
def observe(precision: Precision, weight: float) -> Precision:
    """The precision once the level is observed with a weight."""
    a, b, c, d = precision
    return a + weight, b, c, d + weight * c


@step
def gains_of(before: Precision, weight: float, scale: Any) -> tuple[Any, Any]:
    """A row's keep and turn, from the precision before it. ``scale`` is 1/d after it, or else 0."""
    return before[D] * scale, -weight * before[B] * scale


@step
def keep_without_weight(level_precision: float) -> float:
    """A row of weight 0 keeps all of its error. Before any row with weight, there is no trend."""
    return 1.0 if level_precision > 0.0 else np.nan


@step
def weigh_in(before: Precision, weight: float) -> tuple[Precision, float, float]:
    """The real precision after a row, and the row's keep and turn."""
    after = observe(before, weight)
    scale = 1.0 / after[D] if after[D] > 0.0 else 0.0
    keep, turn = gains_of(before, weight, scale)
    return after, keep if weight > 0.0 else keep_without_weight(before[A]), turn


@step
def correct(change: Any, residual: Any, slope: Any, rise: Any, keep: Any, turn: Any) -> tuple:
    """The cycle and the slope at an observed row.

    The data have moved by ``change`` since the last value, and the level was forecast to ``rise``.
    """
    error = (change + residual) - rise
    return keep * error, slope + turn * error


@step
def update(
    state: tuple, value: float, counts: bool, rise: float, keep: float, turn: float
) -> tuple:
    """A row's cycle and slope, and the state after it.

    Across a row that does not count, the level rises and the last value stays.
    """
    last, residual, slope = state
    cycle, new_slope = correct(value - last, residual, slope, rise, keep, turn)
    last = value if counts else last
    residual = cycle if counts else residual - rise
    return cycle, new_slope, (last, residual, new_slope if counts else slope)


@step
def recede(cycle: float, total: float, moment: float, keep: float, turn: float) -> tuple:
    """The two-sided cycle of an observed row from its causal one, and the new ``total``.

    ``total`` is the sum of the later two-sided cycles. ``moment`` weighs them by their distance.
    """
    new_total = (cycle + keep * total) - turn * moment
    return new_total - total, new_total


@compiled
def fill_gains(
    weights: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    precisions: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
) -> None:
    """A ``Fill`` of keep and turn. ``precisions`` is (4, series), and ``rs`` is (series,)."""
    for t in range(weights.shape[0]):
        for j in range(widths[t]):
            weight = weights[t, j]
            r = rs[j]
            before = (precisions[A, j], precisions[B, j], precisions[C, j], precisions[D, j])
            if times is None:
                before = advance(before, r, 1.0 / (1.0 + r * before[C]))
            else:
                before = elapse(before, r, times[t, j], 1.0 / growth(before, r, times[t, j]))
            after, table[t, KEEP, j], table[t, TURN, j] = weigh_in(before, weight)
            precisions[A, j], precisions[B, j], precisions[C, j], precisions[D, j] = after


def forward(
    block: Block,
    tables: Iterable[GainTable],
    y: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray | None = None,
) -> None:
    """Write the causal cycles of y, shaped like the block's own, and move the block's state on."""
    for rows, table in tables:
        widths = block.widths[rows]
        times = rows_of(block.times, rows)
        weights = rows_of(block.weights, rows)
        results = cycles[rows], rows_of(slopes, rows)
        _forward(y[rows], widths, times, weights, table, block.state, *results)


@compiled
def _forward(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    weights: np.ndarray | None,
    table: np.ndarray,
    state: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            keep, turn = gain(table, t, KEEP, j), gain(table, t, TURN, j)
            value = y[t, j]
            own = (state[LAST, j], state[RESIDUAL, j], state[SLOPE, j])
            counts = value == value if weights is None else weights[t, j] > 0.0
            rise = own[SLOPE] if times is None else own[SLOPE] * times[t, j]
            cycles[t, j], slope, own = update(own, value, counts, rise, keep, turn)
            if slopes is not None:
                slopes[t, j] = slope
            state[LAST, j], state[RESIDUAL, j], state[SLOPE, j] = own


def backward(
    block: Block,
    tables: list[GainTable],
    cycles: np.ndarray,
    slopes: np.ndarray | None = None,
    moment: np.ndarray | float = 0.0,
    y: np.ndarray | None = None,
    has_slope: bool = True,
) -> np.ndarray:
    """Turn the cycles of ``forward`` into two-sided ones in place, and give each series' sum.

    ``moment`` is that of ``recede`` after the last row, which is 0 unless the end is penalised.
    A block with weights needs the values ``y`` again, and whether its trend has a slope at all.
    """
    pull = np.zeros((5, block.n_series))
    pull[MOMENT] = moment
    pull[SMOOTH_SLOPE] = block.state[SLOPE]
    if block.weights is None:
        y = None
    else:
        pull[ANCHOR] = np.where(block.weights.any(axis=0), block.state[LAST], np.nan)
        pull[ABOVE_LEVEL] = block.state[RESIDUAL]
    rs = reciprocal(block.settings[0])
    for rows, table in reversed(tables):
        by_row = block.widths[rows], rows_of(block.times, rows), rows_of(block.weights, rows)
        results = cycles[rows], rows_of(slopes, rows)
        _backward(rows_of(y, rows), *by_row, table, pull, rs, has_slope, *results)
    return pull[TOTAL]


@compiled
def _backward(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    weights: np.ndarray | None,
    table: np.ndarray,
    pull: np.ndarray,
    rs: np.ndarray,
    has_slope: bool,
    cycles: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    """``recede`` gives a cycle times its weight, which tells little if the weight is small.

    So the level is walked back too, from the nearest later value of full weight: the anchor.
    """
    for t in range(cycles.shape[0] - 1, -1, -1):
        for j in range(widths[t]):
            keep, turn = gain(table, t, KEEP, j), gain(table, t, TURN, j)
            causal = cycles[t, j]
            total, moment = pull[TOTAL, j], pull[MOMENT, j]
            slope = pull[SMOOTH_SLOPE, j]
            h = 1.0 if times is None else times[t, j]
            weight = 1.0 if weights is None else weights[t, j]
            counts = causal == causal if weights is None else weight > 0.0
            cycle, new_total = recede(weight * causal, total, moment, keep, turn)
            total = new_total if counts else total
            pull[TOTAL, j] = total
            pull[MOMENT, j] = moment + h * total

            if weights is not None:
                value = y[t, j]
                anchor = pull[ANCHOR, j]
                above_level = pull[ABOVE_LEVEL, j]
                cycle = cycle if weight == 1.0 else (value - anchor) + above_level
                rise = slope if has_slope else rs[j] * total
                if times is not None:
                    rise = h * (slope - rs[j] * h * (moment / 2.0 + h * total / 6.0))
                pull[ANCHOR, j] = value if weight == 1.0 else anchor
                pull[ABOVE_LEVEL, j] = (cycle if weight == 1.0 else above_level) + rise
            cycles[t, j] = cycle

            if slopes is not None or weights is not None:
                bend = moment + total if times is None else h * (moment + h * total / 2.0)
                pull[SMOOTH_SLOPE, j] = slope - rs[j] * bend
            if slopes is not None:
                slopes[t, j] = slope if cycle == cycle else np.nan
