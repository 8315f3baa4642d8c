"""The Hodrick-Prescott filter. Its one setting is λ."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import direct, line
from .batch import Batch
from .block import Block
from .kernel import Kernel, Parts, Results
from .state import State


@dataclass(frozen=True)
class Line(Kernel):
    """The recursion of ``line``, on blocks."""

    @property
    def sizes(self) -> tuple[int, int]:
        return 3, 4

    def tables(self, block: Block) -> Iterator[tuple[slice, np.ndarray]]:
        """The gains of every row."""
        return block.tables(2, line.gains, line.reciprocal(block.gain_settings[0]), None)

    def causal(self, block: Block, parts: Parts) -> Results:
        out = {part: block.blank() for part in {"cycle", *parts}}
        line.forward(block, self.tables(block), block.y, out["cycle"], out.get("slope"))
        return out

    def published(self, block: Block, parts: Parts) -> Results:
        out = {part: block.blank() for part in {"cycle", *parts}}
        tables = list(self.tables(block))
        line.forward(block, tables, block.y, out["cycle"])
        line.backward(block, tables, out["cycle"], out.get("slope"))
        return out


@dataclass(frozen=True)
class HP(Line):
    """On uneven times it is the cubic smoothing spline."""

    def causal_in_place(
        self, batch: Batch, settings: np.ndarray, parts: Parts, state: State, hold: int
    ) -> tuple[Results, State] | None:
        return direct.causal(batch, settings[0], parts, state, hold)

    def published_in_place(
        self, batch: Batch, settings: np.ndarray, parts: Parts
    ) -> Results | None:
        return direct.published(batch, settings[0], parts)
