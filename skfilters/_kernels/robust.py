"""Robust HP: a row far from its forecast gets a small weight.

The settings are λ and the *patience* f: the most outliers in a row. A longer run is a true shift,
and its further rows get full weight.

The trend is ``(W + λK)⁻¹ W y``, where W holds the weights and K sums squared second differences.
Each row's weight is fixed when it arrives, so the causal and the two-sided form have the same
weights. A row arrives with the weight 1, or with 0 if it is missing or excluded. Those of weight 1
are judged, but for the first two, which have no forecast. For the k-th row that is judged, let e
be the error of its forecast, and v the forecast's variance, that of the noise being 1:

    u = |e| / √(v + 1)                            the size of the error
    w = 1                                         the weight
    if k > max(3f, 8) and s > 0:                  once the scale s is known,
        run = run + 1 if u > 3s else 0            count the large errors in a row
        if 0 < run ≤ f:    w = (3s / u)²,  u = 3s
    s += (1.2533 u - s) / min(k, 10f)             a running mean, as a standard deviation

The scale and the run start at 0. So a lone error of 6s gets the weight 1/4, and moves the scale as
one of 3s would.

The rest is the HP recursion of ``line``, whose names are used here. There the gains are worked out
before the data are read. Here they depend on the weights, so one loop does both.
"""

from dataclasses import dataclass

import numpy as np

from . import line
from .block import Block, GainTable, rows_of
from .jit import compiled, step
from .kernel import Kernel, Parts, Results
from .line import KEEP, LAST, RESIDUAL, SLOPE, TURN, A, B, C, D

# The slots of a series' state after those of ``line``: the scale s, the run, and the count k.
SCALE, RUN, N_ERRORS = range(line.STATE_SIZE, line.STATE_SIZE + 3)

# An outlier lies beyond so many times the scale.
_LIMIT = 3.0
# A normal variable's standard deviation over its mean absolute value.
_TO_DEVIATION = 1.2533

#: What a series remembers of its forecast errors: the scale s, the run, and the count k.
PastErrors = tuple[float, float, float]


@dataclass(frozen=True)
class Robust(Kernel):
    """The robust HP kernel. Its parts are "cycle", "slope" and "weight", which is each row's w."""

    chooses_weights = True

    @property
    def state_size(self) -> int:
        return N_ERRORS + 1

    @property
    def gain_state_size(self) -> int:
        return line.PRECISION_SIZE

    @property
    def linear(self) -> bool:
        return False

    @property
    def affine_rows(self) -> int:
        return 0

    def nanoseconds(self, n_rows: int) -> float:
        return 12.0

    def causal(self, block: Block, parts: Parts) -> Results:
        out = {part: block.blank() for part in {"cycle", *parts}}
        _forward_pass(block, out["cycle"], out.get("slope"), keep_gains=False)
        return out | _weights_of(block, parts)

    def published(self, block: Block, parts: Parts) -> Results:
        out = {part: block.blank() for part in {"cycle", *parts}}
        tables = _forward_pass(block, out["cycle"], None, keep_gains=True)
        line.backward(block, tables, out["cycle"], out.get("slope"), y=block.y)
        return out | _weights_of(block, parts)


def _weights_of(block: Block, parts: Parts) -> Results:
    """The part "weight", if it is asked for, with NaN for missing rows."""
    # Adding 0 * y changes nothing, except where y is NaN.
    return {"weight": block.weights + 0.0 * block.y} if "weight" in parts else {}


def _forward_pass(
    block: Block, cycles: np.ndarray, slopes: np.ndarray | None, keep_gains: bool
) -> list[GainTable]:
    """Write the causal results, and lower the block's weights where its rows are outliers.

    With ``keep_gains``, the gains of all rows are returned, for the two-sided form's backward pass.
    """
    if block.shared:  # each series has its own outliers, and so its own gains
        block.gain_state = block.gain_state.repeat(block.n_series, axis=1)
        block.shared = False
    if block.weights is None:
        block.weights = (block.y == block.y).astype(np.float64)  # 0 for NaN, and else 1
    rates = np.array([line.reciprocal(block.settings[0]), block.settings[1]])
    tables = []
    for rows in block.chunks(line.N_GAINS):
        table = np.empty((rows.stop - rows.start, line.N_GAINS, block.n_series))
        states = block.state, block.gain_state
        results = block.weights[rows], table, cycles[rows], rows_of(slopes, rows)
        _forward(block.y[rows], block.widths[rows], rates, *states, *results)
        if keep_gains:
            tables.append((rows, table))
    return tables


@step
def _judge(size: float, past: PastErrors, patience: float) -> tuple[float, PastErrors]:
    """The weight of a row whose error has the size u, and the past errors with that one."""
    scale, run, n_errors = past
    n_errors += 1.0
    limit = _LIMIT * scale
    if n_errors > max(3.0 * patience, 8.0) and scale > 0.0:
        run = run + 1.0 if size > limit else 0.0
        is_outlier = 0.0 < run <= patience
    else:
        is_outlier = False
    weight = (limit / size) ** 2 if is_outlier else 1.0
    size = limit if is_outlier else size
    scale += (_TO_DEVIATION * size - scale) / min(n_errors, 10.0 * patience)
    return weight, (scale, run, n_errors)


@compiled
def _forward(
    y: np.ndarray,
    widths: np.ndarray,
    rates: np.ndarray,
    state: np.ndarray,
    precisions: np.ndarray,
    weights: np.ndarray,
    table: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    """Filter some rows, and judge each before it enters the trend.

    ``y``, ``weights``, ``cycles`` and ``slopes`` are (rows, series), and row t has ``widths[t]``
    series. ``rates`` is (2, series): r = 1/λ, and the patience. ``state`` and ``precisions`` are
    (slots, series), and move on in place. ``table`` takes the gains, as (rows, gains, series).

    The precision of (level, slope) is [[a, b], [b, c]], with the determinant d. So there is a
    forecast once d > 0, and its variance v is c / d.
    """
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            r = rates[0, j]
            value = y[t, j]
            weight = weights[t, j]
            own = (state[LAST, j], state[RESIDUAL, j], state[SLOPE, j])
            before = (precisions[A, j], precisions[B, j], precisions[C, j], precisions[D, j])
            before = line.advance(before, r, 1.0 / (1.0 + r * before[C]))

            if weight > 0.0 and before[D] > 0.0:
                # The value less the forecast, which is the last level plus the slope.
                error = ((value - own[LAST]) + own[RESIDUAL]) - own[SLOPE]
                size = abs(error) / np.sqrt(before[C] / before[D] + 1.0)
                past = (state[SCALE, j], state[RUN, j], state[N_ERRORS, j])
                weight, past = _judge(size, past, rates[1, j])
                state[SCALE, j], state[RUN, j], state[N_ERRORS, j] = past
                weights[t, j] = weight

            after, keep, turn = line.weigh_in(before, weight)
            cycles[t, j], slope, own = line.update(own, value, weight > 0.0, own[SLOPE], keep, turn)
            if slopes is not None:
                slopes[t, j] = slope
            table[t, KEEP, j], table[t, TURN, j] = keep, turn
            precisions[A, j], precisions[B, j], precisions[C, j], precisions[D, j] = after
            state[LAST, j], state[RESIDUAL, j], state[SLOPE, j] = own
