"""The Hodrick-Prescott filter. Its one setting is λ."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import direct, line
from .batch import Batch
from .block import Block, GainTable
from .kernel import Kernel, Parts, Results
from .state import State


@dataclass(frozen=True)
class Line(Kernel):
    """The recursion of ``line``, on blocks. The variants of HP build on it."""

    @property
    def state_size(self) -> int:
        return line.STATE_SIZE

    @property
    def gain_state_size(self) -> int:
        return line.PRECISION_SIZE

    def gain_tables(self, block: Block) -> Iterator[GainTable]:
        """Keep and turn, for every row."""
        rs = line.reciprocal(block.gain_settings[0])
        return block.gain_tables(line.fill_gains, line.N_GAINS, rs)

    def causal(self, block: Block, parts: Parts) -> Results:
        out = {part: block.blank() for part in {"cycle", *parts}}
        line.forward(block, self.gain_tables(block), block.y, out["cycle"], out.get("slope"))
        return out

    def published(self, block: Block, parts: Parts) -> Results:
        out = {part: block.blank() for part in {"cycle", *parts}}
        tables = list(self.gain_tables(block))
        line.forward(block, tables, block.y, out["cycle"])
        has_slope = self.forecast != "flat"
        line.backward(block, tables, out["cycle"], out.get("slope"), y=block.y, has_slope=has_slope)
        return out


@dataclass(frozen=True)
class HP(Line):
    """Plain HP, with a short cut for tables. On uneven times it is the cubic smoothing spline."""

    def causal_in_place(
        self, batch: Batch, settings: np.ndarray, parts: Parts, state: State, out: Results
    ) -> State | None:
        return direct.causal(batch, settings[0], parts, state, out)

    def published_in_place(
        self, batch: Batch, settings: np.ndarray, parts: Parts, out: Results
    ) -> bool:
        return direct.published(batch, settings[0], parts, out)
