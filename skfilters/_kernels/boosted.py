"""The boosted HP filter, whose cycle is ``(I - S)^m y``. Its settings are λ and m.

Two-sided, that is m passes with the same gains. One-sided, it is the sum in ``contour``.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import contour, direct, line
from .batch import Batch, read_only
from .block import Block, usual_gains
from .contour import TERMS
from .hp import HP
from .kernel import Kernel, Parts, Results
from .state import State

# Smaller tables are not worth a kernel of their own, and its gains come so many rows at a time.
_LEAST_SERIES, _LEAST_VALUES, _ROWS = 8, 2**16, 512


def passes(block: Block, slopes: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """The two-sided cycle after each pass, valid until the next but one."""
    block.form = np.zeros((4, block.form.shape[1]))
    (n, count), y, buffers = block.y.shape, block.y, [block.blank(), block.blank()]
    plain = block.is_plain and slopes is None and n <= direct.MOST_ROWS
    tables = [] if plain else list(HP().tables(block))
    while True:
        if plain:
            direct.smooth(
                y.ravel(), (0, count, 1), y.shape, block.settings[0, 0], buffers[0].ravel()
            )
        else:
            block.state = HP().begin(y[0])
            line.forward(block, tables, y, buffers[0])
            line.backward(block, tables, buffers[0], slopes)
        yield buffers[0]
        y, buffers = read_only(buffers[0]), buffers[::-1]


@dataclass(frozen=True)
class Boosted(Kernel):
    """For m from 2."""

    @property
    def sizes(self) -> tuple[int, int]:
        return 1 + 4 * TERMS, 8 * TERMS

    def causal(self, block: Block, parts: Parts) -> Results:
        rs, omega = contour.terms(*block.gain_settings)
        omega = omega[:, :, 0] if block.shared else omega
        out = {part: block.blank() for part in {"cycle", *parts}}
        for rows, table in block.tables(4 * TERMS, contour.gains_of_terms, rs):
            times, slopes = (a if a is None else a[rows] for a in (block.times, out.get("slope")))
            results = block.state, out["cycle"][rows], slopes
            contour.sum_of_cycles(block.y[rows], block.widths[rows], times, table, omega, *results)
        return out

    def causal_in_place(
        self, batch: Batch, settings: np.ndarray, parts: Parts, state: State, hold: int
    ) -> tuple[Results, State] | None:
        n, count = int(batch.lengths[0]), len(batch)
        large = count >= _LEAST_SERIES and n * count >= _LEAST_VALUES and n > hold
        if not (at := large and batch.layout(settings, state.which)):
            return None
        (rs, omega), y = contour.terms(*settings[:, :1]), read_only(batch.values)
        if state.which[0] < 0:
            z, form = self.begin(y[batch.starts]), np.zeros((self.sizes[1], 1))
        else:
            z, form = state.data[: self.sizes[0]].copy(), state.forms[:, state.which[:1]]
        out: Results = {part: batch.blank() for part in {"cycle", *parts}}

        def run(top: int, rows: int, z: np.ndarray) -> np.ndarray:
            table, after = usual_gains(contour.gains_of_terms, rows, 4 * TERMS, form, rs)
            start, results = (at[0] + top * at[1], *at[1:]), (out["cycle"], out.get("slope"))
            contour.sum_in_place(y, start, table, omega[:, :, 0], z, *results)
            return after

        for top in range(0, n - hold, _ROWS):
            form = run(top, min(_ROWS, n - hold - top), z)
        if hold and parts:
            run(n - 1, 1, z.copy())
        return out, State(z, form, np.zeros(count, np.int64))

    def published(self, block: Block, parts: Parts) -> Results:
        m, last = block.settings[1], np.empty(0) if block.shared else block.blank()
        slopes = block.blank() if "slope" in parts else None
        total = 0.0 * block.y if "slope" in parts else np.empty(0)
        for count, cycles in zip(range(1, int(m.max()) + 1), passes(block, slopes), strict=False):
            if slopes is not None:  # the trend is the sum of the passes' trends
                np.add(total, slopes, out=total, where=m >= count)
            if block.shared:
                last = cycles
            elif (m == count).any():
                np.copyto(last, cycles, where=m == count)
        return {"cycle": last, "slope": total}
