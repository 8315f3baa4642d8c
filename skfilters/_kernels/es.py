"""Exponential smoothing: the HP recursion with a level alone. Its one setting is ψ."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .block import Block
from .hp import Line
from .jit import compiled
from .line import reciprocal


@compiled
def _gains(
    y: np.ndarray, widths: np.ndarray, _: None, form: np.ndarray, table: np.ndarray, r: np.ndarray
) -> None:
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            a = form[0, j] / (1.0 + r[j] * form[0, j])
            table[t, 0, j], table[t, 1, j] = a / (a + 1.0), 0.0
            form[0, j] = a + (1.0 if y[t, j] == y[t, j] else 0.0)


@dataclass(frozen=True)
class ES(Line):
    """The slope never turns from 0."""

    forecast = "flat"

    @property
    def sizes(self) -> tuple[int, int]:
        return 3, 1

    def tables(self, block: Block) -> Iterator[tuple[slice, np.ndarray]]:
        return block.tables(2, _gains, reciprocal(block.gain_settings[0]))
