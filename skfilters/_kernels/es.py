"""Exponential smoothing: the HP recursion with a level alone. Its one setting is ψ."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .block import Block, GainTable
from .hp import Line
from .jit import compiled
from .line import KEEP, N_GAINS, TURN, reciprocal


@dataclass(frozen=True)
class ES(Line):
    """The slope never turns from 0, and the gain state is the level's precision."""

    forecast = "flat"

    @property
    def gain_state_size(self) -> int:
        return 1

    def gain_tables(self, block: Block) -> Iterator[GainTable]:
        return block.gain_tables(_fill_gains, N_GAINS, reciprocal(block.gain_settings[0]))


@compiled
def _fill_gains(
    weights: np.ndarray,
    widths: np.ndarray,
    times: None,
    precisions: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
) -> None:
    """Between rows the level takes a shock of variance r = 1/ψ. Every weight is 0 or 1."""
    for t in range(weights.shape[0]):
        for j in range(widths[t]):
            before = precisions[0, j] / (1.0 + rs[j] * precisions[0, j])
            table[t, KEEP, j] = before / (before + weights[t, j])
            table[t, TURN, j] = 0.0
            precisions[0, j] = before + weights[t, j]
