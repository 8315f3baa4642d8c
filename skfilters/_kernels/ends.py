"""HP with other ends: Yamada's mHP and Bruchez's weights. The one setting is λ.

In real time the end moves with each row. So the causal loops keep no level and slope, but the
*information* about them: the precision (a, b, c, d) of ``line``, and its product (h1, h2) with
(level, slope). At each row they give a copy of it the filter's own end, and solve that. Values are
taken less the series' first, so that a large level costs no digits.
"""

from dataclasses import dataclass, replace

import numpy as np

from . import line
from .block import Block
from .hp import Line
from .jit import compiled, step
from .kernel import Parts, Results
from .line import advance, observe, reciprocal

# The slots of a series' state: its first value, its rows so far, and the information. Bruchez's
# filter also holds the row before, which it has not yet taken in.
ORIGIN, N_ROWS, A, B, C, D, H1, H2, BEFORE = range(9)

# The precision of a level that is observed once and a slope that is known to be 0.
_FLAT_START = np.array([[1.0], [0.0], [1e150], [1e150]])

Information = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class FlatEnds(Line):
    """mHP: λ times the squared first and last slope is added to HP's penalty."""

    forecast = "flat"

    @property
    def state_size(self) -> int:
        return H2 + 1

    @property
    def gain_state_size(self) -> int:
        return 0

    def causal(self, block: Block, parts: Parts) -> Results:
        cycles = block.blank()
        _flat(block.y, block.widths, reciprocal(block.settings[0]), block.state, cycles)
        return {"cycle": cycles}

    def published(self, block: Block, parts: Parts) -> Results:
        cycles = block.blank()
        cycles[0] = 0.0
        if len(cycles) == 1:
            return {"cycle": cycles}
        # A slope that is known to be 0 at the first row is penalised at the second.
        rest = replace(
            block,
            y=block.y[1:],
            lengths=np.maximum(block.lengths - 1, 1),  # a lone value gets a row of NaN
            state=block.state[: line.STATE_SIZE],
            gain_state=_FLAT_START.repeat(block.gain_state.shape[1], axis=1),
            keep=True,
        )
        tables = list(self.gain_tables(rest))
        line.forward(rest, tables, rest.y, cycles[1:])
        # The penalty on the last slope pulls on the rows before it.
        precisions, which = rest.final_gain_states()
        a, _, _, d = precisions[:, which]
        moment = -rest.state[line.SLOPE] * d / (a + d * reciprocal(block.settings[0]))
        cycles[0] -= line.backward(rest, tables, cycles[1:], moment=moment)  # cycles sum to 0
        return {"cycle": cycles}


@dataclass(frozen=True)
class LightEnds(Line):
    """Bruchez's filter: the two rows at each end have the weights 1/3 and 2/3."""

    @property
    def state_size(self) -> int:
        return BEFORE + 1

    @property
    def gain_state_size(self) -> int:
        return 0

    def causal(self, block: Block, parts: Parts) -> Results:
        cycles, slopes = block.blank(), block.blank()
        _light(block.y, block.widths, reciprocal(block.settings[0]), block.state, cycles, slopes)
        return {"cycle": cycles, "slope": slopes}

    def published(self, block: Block, parts: Parts) -> Results:
        last = block.lengths - 1
        end_rows = np.clip([0 * last, 0 * last + 1, last - 1, last], 0, last)
        ends = end_rows, np.arange(block.n_series)
        end_weights = (np.minimum(end_rows, last - end_rows) + 1) / 3
        weights = (block.y == block.y).astype(np.float64)
        weights[ends] *= end_weights

        shared = block.shared and not block.is_ragged
        block = replace(
            block,
            weights=weights,
            shared=shared,
            state=block.state[: line.STATE_SIZE],
            gain_state=np.zeros((line.PRECISION_SIZE, 1 if shared else block.n_series)),
        )
        tables = list(self.gain_tables(block))
        block.weights = None  # they have served, and their memory is used again
        cycles = weights
        slopes = block.blank() if "slope" in parts else None
        line.forward(block, tables, block.y, cycles)
        cycles[ends] *= end_weights  # the backward pass works on weighted cycles
        line.backward(block, tables, cycles, slopes)
        cycles[ends] /= end_weights
        return {"cycle": cycles} if slopes is None else {"cycle": cycles, "slope": slopes}


@step
def _take_in(information: Information, weight: float, value: float, r: float) -> Information:
    """Observe a value with a weight, unless it is missing, and move one row on."""
    a, b, c, d, h1, h2 = information
    weight, value = (weight, value) if value == value else (0.0, 0.0)
    shrink = 1.0 / (1.0 + r * c)
    h1 = h1 + weight * value - r * shrink * b * h2
    h2 = shrink * h2 - h1
    a, b, c, d = advance(observe((a, b, c, d), weight), r, shrink)
    return a, b, c, d, h1, h2


@step
def _flatten(information: Information, penalty: float) -> Information:
    """Add ``penalty slope²``."""
    a, b, c, d, h1, h2 = information
    return a, b, c + penalty, d + penalty * a, h1, h2


@step
def _conclude(information: Information, weight: float, value: float) -> tuple[float, float]:
    """The cycle and the slope, if the sample ends with a value of this weight."""
    a, b, c, d, h1, h2 = information
    determinant = d + weight * c
    scale = 1.0 / determinant if determinant > 0.0 else 0.0
    cycle = (d * value - (c * h1 - b * h2)) * scale
    slope = ((a + weight) * h2 - b * (h1 + weight * value)) * scale
    return cycle, slope


@compiled
def _flat(
    y: np.ndarray, widths: np.ndarray, rs: np.ndarray, state: np.ndarray, cycles: np.ndarray
) -> None:
    """mHP's causal cycles. The first slope's penalty stays, and the last slope's is for one row."""
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            r = rs[j]
            value = y[t, j] - state[ORIGIN, j]
            row = state[N_ROWS, j]
            known = (state[A, j], state[B, j], state[C, j], state[D, j], state[H1, j], state[H2, j])
            known = _flatten(known, 1.0 / r if row == 1.0 else 0.0)
            for_now = _flatten(known, 1.0 / r if row > 0.0 else 0.0)
            cycles[t, j] = _conclude(for_now, 1.0, value)[0]
            known = _take_in(known, 1.0, value, r)
            state[A, j], state[B, j], state[C, j], state[D, j], state[H1, j], state[H2, j] = known
            state[N_ROWS, j] = row + 1.0


@compiled
def _light(
    y: np.ndarray,
    widths: np.ndarray,
    rs: np.ndarray,
    state: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Bruchez's causal cycles. A weight is final only two rows on, so the state lags by a row."""
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            r = rs[j]
            value = y[t, j] - state[ORIGIN, j]
            before = state[BEFORE, j]
            row = state[N_ROWS, j]
            known = (state[A, j], state[B, j], state[C, j], state[D, j], state[H1, j], state[H2, j])
            for_now = _take_in(known, min(row, 2.0) / 3.0, before, r)
            cycles[t, j], slopes[t, j] = _conclude(for_now, 1.0 / 3.0, value)
            known = _take_in(known, min(row, 3.0) / 3.0, before, r)
            state[A, j], state[B, j], state[C, j], state[D, j], state[H1, j], state[H2, j] = known
            state[N_ROWS, j] = row + 1.0
            state[BEFORE, j] = value
