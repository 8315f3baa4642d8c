"""What a fitted filter does to some series, in one of its two forms."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._kernels import run
from .._kernels.batch import Index
from .._kernels.kernel import Parts, Results
from .._kernels.model import Model
from .._kernels.state import State
from .._kernels.workers import Workers
from .._tables.grid import Series


@dataclass(frozen=True)
class Traits:
    """What the code around the kernels must know of a filter."""

    #: The most rows that it reaches ahead, and what to say of more.
    reach: Callable[[int], None] | None = None
    #: Whether rows with too little past get zeros, and what to advise if there are many.
    zeros: bool = False
    advice: str = ""


@dataclass(frozen=True)
class Recipe:
    """``number`` says which of a series' states is this filter's, in a bank of several."""

    plan: Model
    traits: Traits
    causal: bool
    window: int | None
    log: bool
    min_periods: int | None
    workers: Workers
    number: int = 0

    def __getitem__(self, series: Index) -> "Recipe":
        return replace(self, plan=self.plan[series])

    def state_of(self, series: Series) -> State:
        """The state that the series continue."""
        assert series.states or not series.earlier.any()
        return series.states[self.number] if series.states else State.fresh(len(series.batch))

    @property
    def model(self) -> Model:
        """What the kernels are given."""
        how = {"causal": self.causal, "window": self.window, "log": self.log}
        return replace(self.plan, workers=self.workers, **how)  # type: ignore[arg-type]

    def run(self, series: Series, parts: Parts, keep: bool = False) -> tuple[Results, State | None]:
        """The parts, with NaN for warm-up rows; and to ``keep``, the state before the last rows."""
        states = (self.state_of(series),) if self.causal else ()
        (found,), after = run.run([self.model], series.batch, states, parts, keep)
        return found, after[0] if after else None

    def changes(self, series: Series, origins: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """The forecasts from the cells ``origins``, so far ahead, less the data there."""
        state = self.state_of(series)
        return run.forecast_changes(self.model, series.batch, state, origins, distances)
