"""What a fitted filter does to some series, in one of its two forms."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from .._kernels import driver, windows
from .._kernels.batch import Batch, Index
from .._kernels.driver import Plan
from .._kernels.state import State
from .._kernels.tiles import Parts, Results
from .._kernels.workers import Workers
from .._tables.grid import Series


def _causal(
    batch: Batch, plan: Plan, state: State, *, parts: Parts, window: int | None, hold: int | None
) -> tuple[Results, State | None]:
    return windows.causal(batch, plan, parts, state, window, hold)


def _published(batch: Batch, plan: Plan, *, parts: Parts) -> tuple[Results, None]:
    return driver.published(batch, plan, parts), None


@dataclass(frozen=True)
class Traits:
    """What the code around the kernels must know of a filter."""

    #: The forecast extends a line, stays flat, or is a part that the kernels give themselves.
    forecast: Literal["line", "flat", "own"] = "line"
    #: The most rows that it reaches ahead, and what to say of more.
    reach: Callable[[int], None] | None = None
    seasonal: bool = False
    #: Whether rows with too little past get zeros, and what to advise if there are many.
    zeros: bool = False
    advice: str = ""
    #: Whether the inverse can magnify rounding errors without bound.
    drifts: bool = False
    #: Whether a row whose cycle is NaN may have changed later cycles all the same.
    leaks: bool = False
    #: Refuses causal work that would take too long, given each series' rows and those wanted.
    cost: Callable[[np.ndarray, np.ndarray], None] | None = None


@dataclass(frozen=True)
class Recipe:
    """``number`` says which of a series' states is this filter's, in a bank of several."""

    plan: Plan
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

    def check_cost(self, series: Series, wanted: np.ndarray) -> None:
        """Refuse to work out so many rows of each series, if that would take too long."""
        if self.traits.cost:
            self.traits.cost(self.state_of(series).past.lengths + series.batch.lengths, wanted)

    def _sources(self, parts: Parts) -> Parts:
        """What the kernels must give, for these parts."""
        if self.traits.forecast == "own" or not any(isinstance(part, int) for part in parts):
            return parts
        line = ["slope"] if self.traits.forecast == "line" else []
        return tuple(dict.fromkeys(["cycle", *line, *(p for p in parts if isinstance(p, str))]))

    def run(self, series: Series, parts: Parts, keep: bool = False) -> tuple[Results, State | None]:
        """The parts, with NaN for warm-up rows; and to ``keep``, the state before the last rows."""
        batch, sources = series.logged if self.log else series.batch, self._sources(parts)
        if not self.causal:
            return self.workers.by_row(partial(_published, parts=parts), batch, self.plan)
        if parts:
            self.check_cost(series, batch.lengths - (0 if batch.skip is None else batch.skip))
        job = partial(_causal, parts=sources, window=self.window, hold=1 if keep else None)
        workers = self.workers if parts else replace(self.workers, verbose=False)
        out, state = workers.by_row(job, batch, self.plan, self.state_of(series))
        for part in parts:
            if isinstance(part, int) and part not in out:
                out[part] = self._extend(out, slice(None), part)
        return out, state

    def _extend(self, out: Results, cells: Index, distances: np.ndarray | int) -> np.ndarray:
        if self.traits.forecast == "flat":
            return 0.0 * distances - out["cycle"][cells]
        return distances * out["slope"][cells] - out["cycle"][cells]

    def changes(self, series: Series, origins: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """The forecasts from the cells ``origins``, so far ahead, less the data there."""
        if self.traits.forecast != "own":
            return self._extend(self.run(series, self._sources((1,)))[0], origins, distances)
        result, order = np.empty(origins.size), np.argsort(distances, kind="stable")
        aheads, firsts = np.unique(distances[order], return_index=True)
        groups, at_once = (
            np.split(order, firsts[1:]),
            max(2**23 // max(series.batch.values.size, 1), 1),
        )
        for at in range(0, aheads.size, at_once):
            some = aheads[at : at + at_once].tolist()
            out = self.run(series, tuple(some))[0]
            for ahead, mine in zip(some, groups[at : at + at_once], strict=True):
                result[mine] = out[ahead][origins[mine]]
        return result
