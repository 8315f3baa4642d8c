"""The recursion behind the HP family: a trend with a level and a slope.

Solving ``(W + λK) x = W y`` directly loses digits, as its condition number is 16λ. We carry what
the rows so far say of (level, slope) as a form with matrix [[a, b], [b, c]], zero at first. Its
determinant d is carried too, so that a, -b, c and d are sums of positive terms and nothing cancels,
whatever λ is. The form gives each row two gains, which never depend on the data. With e the error
of the forecast from the row before,

    cycle = keep e        slope += turn e

The state is the last value, that value less the level, and the slope, so the data enter only as
differences. The same gains, transposed and run backwards, turn causal cycles into two-sided ones.
"""

from typing import Any

import numpy as np

from .block import Block, gain
from .jit import compiled, step

#: Outside this range no digit of a result changes, and inside it nothing overflows.
_LEAST_LAMB, _MOST_LAMB = 1e-18, 1e50

# A series alone of more rows is worth a kernel of its own.
_LONG = 2000

Form = tuple[Any, Any, Any, Any]
Tables = list[tuple[slice, np.ndarray]]


def reciprocal(lamb: np.ndarray | float) -> np.ndarray:
    """r = 1/λ, within the range that the recursion takes."""
    return 1.0 / np.minimum(np.maximum(lamb, _LEAST_LAMB), _MOST_LAMB)


@step
def advance(a: Any, b: Any, c: Any, d: Any, r: Any, k: Any) -> Form:
    """Move the form one row on; k is ``1 / (1 + r c)``."""
    A, B, C = k * (a + r * d), k * b, k * c
    return A, B - A, (C - B) + (A - B), k * d


@step
def growth(a: Any, b: Any, c: Any, d: Any, r: Any, h: float) -> Any:
    """What stands for ``1 + r c`` over a time h, in a smoothing spline."""
    return 1.0 + r * h * (c + h * (h * (a + r * d * (h / 4.0)) * (1.0 / 3.0) - b))


@step
def elapse(a: Any, b: Any, c: Any, d: Any, r: Any, h: float, k: Any) -> Form:
    """Move the form on by a time h; k is ``1 / growth``."""
    A, spread = k * (a + r * d * h), r * d * (h * h / 2.0)
    C = k * (c + h * (h * a - 2.0 * b + spread * (2.0 / 3.0)))
    return A, k * (b - h * a - spread), C, k * d


@step
def weigh(a: float, b: float, c: float, d: float, w: float) -> Form:
    """Observe a row with the weight w: its two gains, and the new a and d."""
    after = d + w * c
    s = 1.0 / after if after > 0.0 else 0.0
    return d * s, -w * b * s, a + w, after


@step
def observe(y: float, last: float, gap: float, slope: float, keep: float, turn: float) -> Form:
    """The cycle of a row, and the state after it."""
    e, seen = ((y - last) + gap) - slope, y == y
    cycle, turned, coasted = keep * e, slope + turn * e, gap - slope
    return cycle, y if seen else last, cycle if seen else coasted, turned if seen else slope


@step
def recede(cycle: float, p: float, q: float, keep: float, turn: float) -> tuple[float, ...]:
    """The two-sided cycle of an observed row, and the pull on the row before."""
    total = (cycle + keep * p) - turn * q
    return total - p, total, q + total


@compiled
def gains(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    form: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
    weighted: bool | None,
) -> None:
    """Fill in keep and turn. If ``weighted``, y holds each row's weight."""
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            a, b, c, d, r, value = form[0, j], form[1, j], form[2, j], form[3, j], rs[j], y[t, j]
            if times is None:
                a, b, c, d = advance(a, b, c, d, r, 1.0 / (1.0 + r * c))
            else:
                h = times[t, j]
                a, b, c, d = elapse(a, b, c, d, r, h, 1.0 / growth(a, b, c, d, r, h))
            w = (1.0 if weighted is None else value) if value == value else 0.0
            table[t, 0, j], table[t, 1, j], a, d = weigh(a, b, c, d, w)
            form[0, j], form[1, j], form[2, j], form[3, j] = a, b, c, d


@compiled
def _forward(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    table: np.ndarray,
    state: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            keep = table[t, 0] if table.ndim == 2 else table[t, 0, j]
            turn = table[t, 1] if table.ndim == 2 else table[t, 1, j]
            value, last, gap, slope = y[t, j], state[0, j], state[1, j], state[2, j]
            rise = slope if times is None else slope * times[t, j]
            e, seen = ((value - last) + gap) - rise, value == value
            cycles[t, j] = keep * e
            state[0, j] = value if seen else last
            state[1, j] = keep * e if seen else gap - rise
            state[2, j] = slope + turn * e if seen else slope
            if slopes is not None:
                slopes[t, j] = slope + turn * e


@compiled
def _forward_alone(y: np.ndarray, table: np.ndarray, z: np.ndarray, cycles: np.ndarray) -> None:
    """The same for one long series, whose state then stays in registers."""
    last, gap, slope = z[0, 0], z[1, 0], z[2, 0]
    for t in range(y.shape[0]):
        if y[t, 0] == y[t, 0]:
            cycles[t, 0], last, gap, slope = observe(
                y[t, 0], last, gap, slope, table[t, 0], table[t, 1]
            )
        else:
            cycles[t, 0], gap = np.nan, gap - slope
    z[0, 0], z[1, 0], z[2, 0] = last, gap, slope


@compiled
def _backward(
    cycles: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    table: np.ndarray,
    pull: np.ndarray,
    rs: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    """``pull`` has the later cycles' sum p, their moment q, and the two-sided slope."""
    for t in range(cycles.shape[0] - 1, -1, -1):
        for j in range(widths[t]):
            keep, turn = gain(table, t, 0, j), gain(table, t, 1, j)
            cycle, p, q = cycles[t, j], pull[0, j], pull[1, j]
            h = 1.0 if times is None else times[t, j]
            total = (cycle + keep * p) - turn * q
            cycles[t, j] = total - p
            p = total if cycle == cycle else p
            pull[0, j], pull[1, j] = p, q + h * p
            if slopes is not None:
                slope = pull[2, j]
                slopes[t, j] = slope if cycle == cycle else np.nan
                pull[2, j] = slope - rs[j] * (q + p if times is None else h * (q + h * p / 2.0))


@compiled
def _backward_alone(cycles: np.ndarray, table: np.ndarray, pull: np.ndarray) -> None:
    p, q = pull[0, 0], pull[1, 0]
    for t in range(cycles.shape[0] - 1, -1, -1):
        if cycles[t, 0] == cycles[t, 0]:
            cycles[t, 0], p, q = recede(cycles[t, 0], p, q, table[t, 0], table[t, 1])
        else:
            q += p
    pull[0, 0], pull[1, 0] = p, q


def _alone(block: Block) -> bool:
    return block.shared and block.times is None and block.y.shape[1] == 1 and len(block.y) > _LONG


def _rows(array: np.ndarray | None, rows: slice) -> np.ndarray | None:
    return None if array is None else array[rows]


def forward(
    block: Block, tables: Any, y: np.ndarray, cycles: np.ndarray, slopes: np.ndarray | None = None
) -> None:
    """Write the causal cycles of y, and move the block's state on."""
    for rows, table in tables:
        results = block.state, cycles[rows], _rows(slopes, rows)
        if _alone(block) and slopes is None:
            _forward_alone(y[rows], table, *results[:2])
        else:
            _forward(y[rows], block.widths[rows], _rows(block.times, rows), table, *results)


def backward(
    block: Block,
    tables: Tables,
    cycles: np.ndarray,
    slopes: np.ndarray | None = None,
    moment: np.ndarray | float = 0.0,
) -> np.ndarray:
    """Turn the cycles of ``forward`` into two-sided ones, and return their sums.

    ``moment`` is q after the last row.
    """
    pull, rs = np.zeros_like(block.state), reciprocal(block.settings[0])
    pull[1], pull[2] = moment, block.state[2]
    for rows, table in reversed(tables):
        if _alone(block) and slopes is None:
            _backward_alone(cycles[rows], table, pull)
        else:
            spans = block.widths[rows], _rows(block.times, rows)
            _backward(cycles[rows], *spans, table, pull, rs, _rows(slopes, rows))
    return pull[0]
