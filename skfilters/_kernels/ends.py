"""HP with other ends: Yamada's mHP and Bruchez's weights. The one setting is λ.

In real time the end moves with each row, so the causal kernels keep the form's linear term (h1, h2)
in place of level and slope, and finish a copy of the form at each row. A series' state is its first
value, its rows so far, the form, and for Bruchez the row before.
"""

from dataclasses import dataclass, replace

import numpy as np

from . import line
from .batch import read_only
from .block import Block
from .hp import Line
from .jit import compiled, step
from .kernel import Parts, Results
from .line import advance, reciprocal

Full = tuple[float, float, float, float, float, float]


@step
def _next(form: Full, w: float, value: float, r: float) -> Full:
    """Observe a value with weight w, and move one row on."""
    a, b, c, d, h1, h2 = form
    w, value = (w, value) if value == value else (0.0, 0.0)
    k = 1.0 / (1.0 + r * c)
    g1 = h1 + w * value - r * k * b * h2
    a, b, c, d = advance(a + w, b, c, d + w * c, r, k)
    return a, b, c, d, g1, k * h2 - g1


@step
def _flatten(form: Full, penalty: float) -> Full:
    """Add ``penalty slope²``."""
    a, b, c, d, h1, h2 = form
    return a, b, c + penalty, d + penalty * a, h1, h2


@step
def _newest(form: Full, w: float, value: float) -> tuple[float, float]:
    """The cycle and the slope after a last value of weight w."""
    a, b, c, d, h1, h2 = form
    s = 1.0 / (d + w * c) if d + w * c > 0.0 else 0.0
    return (d * value - (c * h1 - b * h2)) * s, ((a + w) * h2 - b * (h1 + w * value)) * s


@compiled
def _flat(
    y: np.ndarray, widths: np.ndarray, rs: np.ndarray, z: np.ndarray, out: np.ndarray
) -> None:
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            r, value, row = rs[j], y[t, j] - z[0, j], z[1, j]
            form = z[2, j], z[3, j], z[4, j], z[5, j], z[6, j], z[7, j]
            form = _flatten(form, 1.0 / r if row == 1.0 else 0.0)
            out[t, j] = _newest(_flatten(form, 1.0 / r if row > 0.0 else 0.0), 1.0, value)[0]
            z[2, j], z[3, j], z[4, j], z[5, j], z[6, j], z[7, j] = _next(form, 1.0, value, r)
            z[1, j] = row + 1.0


@dataclass(frozen=True)
class FlatEnds(Line):
    """mHP: λ times the squared first and last slope is added."""

    forecast = "flat"

    @property
    def sizes(self) -> tuple[int, int]:
        return 8, 0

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
        form = np.repeat([[1.0], [0.0], [1e150], [1e150]], block.form.shape[1], axis=1)
        lengths = np.maximum(block.lengths - 1, 1)  # a lone value gets a row of NaN
        rest = replace(
            block, y=block.y[1:], lengths=lengths, state=block.state[:3], form=form, keep=True
        )
        tables = list(self.tables(rest))
        line.forward(rest, tables, rest.y, cycles[1:])
        forms, which = rest.ends
        a, _, _, d = forms[:, which]
        moment = -rest.state[2] * d / (a + d * reciprocal(block.settings[0]))
        cycles[0] -= line.backward(rest, tables, cycles[1:], moment=moment)  # they sum to 0
        return {"cycle": cycles}


@compiled
def _light(
    y: np.ndarray,
    widths: np.ndarray,
    rs: np.ndarray,
    z: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """A row's weight is final only two rows later, so the form lags by one."""
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            r, value, row, before = rs[j], y[t, j] - z[0, j], z[1, j], z[8, j]
            form = z[2, j], z[3, j], z[4, j], z[5, j], z[6, j], z[7, j]
            for_now = _next(form, min(row, 2.0) / 3.0, before, r)
            cycles[t, j], slopes[t, j] = _newest(for_now, 1.0 / 3.0, value)
            form = _next(form, min(row, 3.0) / 3.0, before, r)
            z[2, j], z[3, j], z[4, j], z[5, j], z[6, j], z[7, j] = form
            z[1, j], z[8, j] = row + 1.0, value


@dataclass(frozen=True)
class LightEnds(Line):
    """Bruchez's filter: the two rows at each end have the weights 1/3 and 2/3."""

    @property
    def sizes(self) -> tuple[int, int]:
        return 9, 0

    def causal(self, block: Block, parts: Parts) -> Results:
        cycles, slopes = block.blank(), block.blank()
        _light(block.y, block.widths, reciprocal(block.settings[0]), block.state, cycles, slopes)
        return {"cycle": cycles, "slope": slopes}

    def published(self, block: Block, parts: Parts) -> Results:
        out = {part: block.blank() for part in {"cycle", *parts}}
        cycles, lanes = out["cycle"], np.arange(block.lengths.size)
        last = block.lengths - 1
        rows = np.clip([0 * last, 0 * last + 1, last - 1, last], 0, last)
        factors = (np.minimum(rows, last - rows) + 1) / 3
        np.add(0.0 * block.y, 1.0, out=cycles)  # for now, the weights
        cycles[rows, lanes] *= factors
        block.shared &= bool(last[0] == last[-1])
        block.form = np.zeros((4, 1 if block.shared else lanes.size))
        weights = replace(block, y=read_only(cycles), gaps=True)
        tables = list(weights.tables(2, line.gains, reciprocal(block.gain_settings[0]), True))
        block.state = block.state[:3]
        line.forward(block, tables, block.y, cycles)
        cycles[rows, lanes] *= factors
        line.backward(block, tables, cycles, out.get("slope"))
        cycles[rows, lanes] /= factors
        return out
