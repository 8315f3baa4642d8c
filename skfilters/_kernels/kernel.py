"""What every filter's numerics offer: a ``Kernel``."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from .batch import Batch
from .block import Block
from .state import State

#: "cycle", "slope", "seasonal", or a number of rows: the forecast so far ahead, less the data.
#: Where the wall clock jumps in between, a forecast is asked for as (rows, jump).
Part = str | int | tuple[int, float]
Parts = tuple[Part, ...]
Results = dict[Part, np.ndarray]


def season_part(period: float) -> str:
    """The name of the part that is the season of so many rows, among several."""
    return f"season {float(period)!r}"


@dataclass(frozen=True)
class Kernel:
    """A filter's numerics, on one block of series at a time.

    Its fields are the settings that shape the loops, such as a number of lags. The settings that
    are only numbers in them, such as λ, come with the block, and may differ between its series.
    """

    #: Whether the causal form works from all past rows, and so has no state of its own.
    needs_past: ClassVar[bool] = False
    #: A forecast extends the trend's line, stays flat, or is a part that the kernel gives itself.
    forecast: ClassVar[Literal["line", "flat", "own"]] = "line"
    #: Whether there is a part "seasonal", which the trend leaves out.
    seasonal: ClassVar[bool] = False
    #: Whether gains cost so much more than data that every block must be one that shares them.
    costly_gains: ClassVar[bool] = False
    #: Whether there is a part "weight": the weight that the kernel itself gave each row.
    chooses_weights: ClassVar[bool] = False
    #: Whether there is a part "fitted", which estimates a row better than the data less the cycle.
    has_fitted: ClassVar[bool] = False

    def causal(self, block: Block, parts: Parts) -> Results:
        """The real-time results, shaped like ``block.y``, with NaN where the past is too short."""
        raise TypeError(f"{self} has no causal form.")

    def published(self, block: Block, parts: Parts) -> Results:
        """The two-sided results, shaped like ``block.y``. Each series ends with an observed row."""
        raise TypeError(f"{self} has no two-sided form.")

    @property
    def periods(self) -> tuple[float, ...]:
        """The rows of each season that is a part of its own; see ``season_part``."""
        return ()

    @property
    def state_size(self) -> int:
        """How many numbers make a series' state."""
        return 0

    @property
    def gain_state_size(self) -> int:
        """How many numbers make a gain state. Before any row they are zeros."""
        return 0

    def begin(self, first: np.ndarray) -> np.ndarray:
        """The state before any row, given each series' first value: that value, and then zeros."""
        state = np.zeros((self.state_size, first.size))
        state[:1] = first
        return state

    @property
    def linear(self) -> bool:
        """Whether the results are fixed weighted sums of the data."""
        return True

    @property
    def affine_rows(self) -> int:
        """In how many of the newest rows at once the causal cycle is affine; 0 if not in one."""
        return 2**31

    @property
    def inverse_drifts(self) -> bool:
        """Whether the inverse can magnify rounding errors without bound."""
        return False

    @property
    def nan_hides_value(self) -> bool:
        """Whether a row whose cycle is NaN may have changed later cycles all the same."""
        return False

    def nanoseconds(self, n_rows: int) -> float:
        """Roughly the time for one value of a series so long. It decides whether threads pay."""
        return 10.0 + self.state_size / 2

    def check_cost(self, lengths: np.ndarray, wanted: np.ndarray, window: int | None) -> None:
        """Refuse causal work that would take too long, given each series' rows and those wanted."""

    def causal_in_place(
        self, batch: Batch, settings: np.ndarray, parts: Parts, state: State, out: Results
    ) -> State | None:
        """A short cut past the blocks: fill ``out`` and give the new state, or else None."""
        return None

    def published_in_place(
        self, batch: Batch, settings: np.ndarray, parts: Parts, out: Results
    ) -> bool:
        """The same for ``published``: whether ``out`` was filled."""
        return False
