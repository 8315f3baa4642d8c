"""The Hodrick-Prescott filter. Its one setting is λ."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import direct, line
from .batch import Batch
from .state import State
from .tiles import Method, Parts, Results, Tile


@dataclass(frozen=True)
class Line(Method):
    """The recursion of ``line``, on tiles."""

    @property
    def sizes(self) -> tuple[int, int]:
        return 3, 4

    def tables(self, tile: Tile) -> Iterator[tuple[slice, np.ndarray]]:
        """The gains of every row."""
        return tile.tables(2, line.gains, line.reciprocal(tile.gain_settings[0]), None)

    def causal(self, tile: Tile, parts: Parts) -> Results:
        out = {part: tile.blank() for part in {"cycle", *parts}}
        line.forward(tile, self.tables(tile), tile.y, out["cycle"], out.get("slope"))
        return out

    def published(self, tile: Tile, parts: Parts) -> Results:
        out = {part: tile.blank() for part in {"cycle", *parts}}
        tables = list(self.tables(tile))
        line.forward(tile, tables, tile.y, out["cycle"])
        line.backward(tile, tables, out["cycle"], out.get("slope"))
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
