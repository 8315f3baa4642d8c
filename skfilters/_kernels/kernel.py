"""What every filter's numerics offer: a ``Kernel``."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from .batch import Batch
from .block import Block
from .state import State

#: "cycle", "slope", "seasonal", or a number of rows: the forecast so far ahead, less the data.
Part = str | int
Parts = tuple[Part, ...]
Results = dict[Part, np.ndarray]


@dataclass(frozen=True)
class Kernel:
    """A filter's numerics. Its fields are settings that shape them; a block has the rest."""

    #: Whether the causal form works from all past rows, and so has no state of its own.
    needs_past: ClassVar[bool] = False
    #: A forecast extends the trend's line, stays flat, or is a part that the kernel gives itself.
    forecast: ClassVar[Literal["line", "flat", "own"]] = "line"
    #: Whether there is a part "seasonal", which the trend leaves out.
    seasonal: ClassVar[bool] = False

    @property
    def inverse_drifts(self) -> bool:
        """Whether the inverse can magnify rounding errors without bound."""
        return False

    @property
    def nan_hides_value(self) -> bool:
        """Whether a row whose cycle is NaN may have changed later cycles all the same."""
        return False

    def check_cost(self, lengths: np.ndarray, wanted: np.ndarray, window: int | None) -> None:
        """Refuse causal work that would take too long, given each series' rows and those wanted."""

    @property
    def linear(self) -> bool:
        """Whether the results are fixed weighted sums of the data."""
        return True

    @property
    def affine_rows(self) -> int:
        """In how many of the newest rows at once the causal cycle is affine; 0 if not in one."""
        return 2**31

    @property
    def sizes(self) -> tuple[int, int]:
        """How many numbers make a series' state, and how many a form."""
        return 0, 0

    def begin(self, first: np.ndarray) -> np.ndarray:
        """The state before any row, given each series' first value. The first form is zeros."""
        state = np.zeros((self.sizes[0], first.size))
        state[:1] = first
        return state

    def causal(self, block: Block, parts: Parts) -> Results:
        """The real-time results, with NaN for rows that have too little past."""
        raise TypeError(f"{self} has no causal form.")

    def causal_in_place(
        self, batch: Batch, settings: np.ndarray, parts: Parts, state: State, hold: int
    ) -> tuple[Results, State] | None:
        """A short cut past the blocks, if there is one for this batch; see ``driver.recursive``."""
        return None

    def published_in_place(
        self, batch: Batch, settings: np.ndarray, parts: Parts
    ) -> Results | None:
        """The same for ``published``."""
        return None

    def published(self, block: Block, parts: Parts) -> Results:
        """The two-sided results. Each series ends with an observed row."""
        raise TypeError(f"{self} has no two-sided form.")
