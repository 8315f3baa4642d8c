"""HP with a season of f rows. Its settings are λ and μ, and its model is

    y[t] = level[t] + seasonal[t] + cycle[t]               Var(cycle) = 1
    level[t] = level[t-1] + slope[t]
    slope[t] = slope[t-1] + shock                          Var(shock) = 1/λ
    seasonal[t] + ... + seasonal[t-f+1] = shock            Var(shock) = 1/μ

The causal form is its Kalman filter and the two-sided form its smoother. ``seasonal_gains`` works
out the gains, and ``seasonal_passes`` applies them to the data. This module runs the two over a
block, a chunk of rows at a time. Between chunks the wall clock may *jump*, for daylight saving, and
the season is then turned by as many rows.
"""

from dataclasses import dataclass

import numpy as np

from .block import Block, rows_of
from .hp import Line
from .kernel import Kernel, Part, Parts, Results
from .seasonal_gains import N_COUNTERS, N_EXTRAS, SEASON, SLOPE_KNOWN, fill_gains
from .seasonal_passes import (
    ASK_SEASONAL,
    ASK_SLOPE,
    ASKED,
    CYCLES,
    MARKS,
    N_SMOOTHED,
    NEWEST,
    SEASONALS,
    SLOPES,
    backward,
    forward,
)

# How ``forward`` is asked for a part. A forecast's code is its number of rows ahead.
_CODES: dict[Part, int] = {"slope": ASK_SLOPE, "seasonal": ASK_SEASONAL}

# Beyond so many rows the smoother works its gains out again, and does not store them.
_MOST_STORED = 20_000


@dataclass(frozen=True)
class Seasonal(Kernel):
    """HP with a season of at least 2 rows."""

    season: int

    forecast = "own"
    seasonal = True

    @property
    def _n_components(self) -> int:
        """The level, the slope, and all seasonal values but one, which follows from the others."""
        return SEASON + self.season - 1

    @property
    def state_size(self) -> int:
        return NEWEST + self.season - 1

    @property
    def gain_state_size(self) -> int:
        """The components' covariance, an age for each phase of the season, and the counters."""
        return self._n_components**2 + self.season + N_COUNTERS

    @property
    def _n_gains(self) -> int:
        return self._n_components + N_EXTRAS

    def nanoseconds(self, n_rows: int) -> float:
        return 10.0 + self.season

    def causal(self, block: Block, parts: Parts) -> Results:
        asked = [part for part in parts if part != "cycle"]  # the cycle comes unasked
        if any(isinstance(part, tuple) for part in asked):
            return self._across_jumps(block, parts)
        codes = np.array([_CODES.get(part, part) for part in asked], np.int64)
        out = np.zeros((ASKED + len(asked), *block.y.shape))
        for rows in block.chunks(self._n_gains):
            self._jump_forward(block, rows)
            table = self._gains(block, rows)
            forward(*_inputs(block, rows), table, block.state, codes, out, rows.start)
        # A row's mark is NaN if it is missing or its parts are not known yet, and else 0.
        out[CYCLES] += out[MARKS]
        out[ASKED:] += out[MARKS]
        return {"cycle": out[CYCLES], **dict(zip(asked, out[ASKED:], strict=True))}

    def published(self, block: Block, parts: Parts) -> Results:
        recomputes = len(block.y) > _MOST_STORED
        out = np.zeros((N_SMOOTHED, *block.y.shape))
        no_codes = np.empty(0, np.int64)
        chunks = block.chunks(self._n_gains)
        gain_states = []  # before each chunk, if its gains are to be worked out again
        tables = []  # of each chunk, if not
        for rows in chunks:
            self._jump_forward(block, rows)
            if recomputes:
                gain_states.append(block.gain_state.copy())
            table = self._gains(block, rows)
            if not recomputes:
                tables.append(table)
            forward(*_inputs(block, rows), table, block.state, no_codes, out, rows.start)
        # A series whose parts are unknown even at its last row has no two-sided results.
        last_marks = out[MARKS, block.lengths - 1, np.arange(block.n_series)]

        pull = np.zeros((self._n_components, block.n_series))
        variances = 1.0 / block.settings
        for rows in reversed(chunks):
            if recomputes:
                block.gain_state = gain_states.pop()
                table = self._gains(block, rows)
            else:
                table = tables.pop()
            backward(*_inputs(block, rows), table, variances, block.state, pull, out, rows.start)
            _jump_back(block, rows, pull)
        out += last_marks
        return {"cycle": out[CYCLES], "slope": out[SLOPES], "seasonal": out[SEASONALS]}

    def _gains(self, block: Block, rows: slice) -> np.ndarray:
        """The gain table of the block's next chunk of rows. This moves its gain state on."""
        variances = 1.0 / block.gain_settings
        return block.gain_table(rows, fill_gains, self._n_gains, variances)

    def _across_jumps(self, block: Block, parts: Parts) -> Results:
        """The causal results, where some parts are forecasts (rows ahead, jump on the way).

        Each is the forecast for the nearest row in the same phase, moved along the trend's line.
        """
        across = [part for part in parts if isinstance(part, tuple)]
        nearest = {(ahead, jump): (ahead + round(jump)) % self.season for ahead, jump in across}
        others = [part for part in parts if part not in nearest]
        found = self.causal(block, tuple({"slope", *others, *nearest.values()}))
        for (ahead, jump), same_phase in nearest.items():
            found[ahead, jump] = found[same_phase] + (ahead - same_phase) * found["slope"]
        return found

    def _jump_forward(self, block: Block, rows: slice) -> None:
        """Turn the season, in state and gain state, by the rows of a jump before a chunk."""
        for series, n_rows in _whole_jumps(block, rows):
            block.state[NEWEST:, series] = _turned(block.state[NEWEST:, series], n_rows)
            if series < block.gain_state.shape[1]:  # if shared, the first series stands for all
                self._turn_gain_state(block.gain_state[:, series], n_rows)

    def _turn_gain_state(self, gain_state: np.ndarray, n_rows: int) -> None:
        """Turn the seasonal rows and columns of the covariance, and the phases' ages, in place."""
        m = self._n_components
        covariance = gain_state[: m * m].reshape(m, m).copy()
        covariance[SEASON:] = _turned(covariance[SEASON:], n_rows)
        covariance[:, SEASON:] = _turned(covariance[:, SEASON:].T, n_rows).T
        symmetric = (covariance + covariance.T) / 2  # despite rounding
        gain_state[: m * m] = symmetric.ravel()
        ages = gain_state[m * m : SLOPE_KNOWN]
        ages[:] = np.roll(ages, n_rows)


def _jump_back(block: Block, rows: slice, pull: np.ndarray) -> None:
    """The smoother's way back over a jump: the state by the inverse, the pull by the transpose."""
    for series, n_rows in _whole_jumps(block, rows):
        block.state[NEWEST:, series] = _turned(block.state[NEWEST:, series], -n_rows)
        turned = np.roll(np.append(pull[SEASON:, series], 0.0), -n_rows)
        pull[SEASON:, series] = turned[:-1] - turned[-1]


def _whole_jumps(block: Block, rows: slice) -> list[tuple[int, int]]:
    """The series whose clock jumps just before a chunk, each with the nearest number of rows."""
    jumps = np.rint(block.jumps_before(rows))
    return [(series, int(jumps[series])) for series in np.flatnonzero(jumps).tolist()]


def _turned(values: np.ndarray, n_rows: int) -> np.ndarray:
    """All but one of a season's values, newest first, so many rows later. The season sums to 0."""
    whole = np.concatenate([values, -values.cumsum(axis=0)[-1:]])
    return np.roll(whole, n_rows, axis=0)[:-1]


def _inputs(block: Block, rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The values, widths and weights of some rows."""
    return block.y[rows], block.widths[rows], rows_of(block.weights, rows)


@dataclass(frozen=True)
class NoSeason(Line):
    """Plain HP, for a series with no season. It has the same parts, with a seasonal of 0."""

    forecast = "own"
    seasonal = True

    def causal(self, block: Block, parts: Parts) -> Results:
        out = super().causal(block, ("slope",))
        for part in parts:
            if not isinstance(part, str):  # a forecast less the data, which no jump changes
                ahead = part[0] if isinstance(part, tuple) else part
                out[part] = ahead * out["slope"] - out["cycle"]
        return _with_zero_seasonal(out)

    def published(self, block: Block, parts: Parts) -> Results:
        out = super().published(block, ("slope",) if "slope" in parts else ())
        return _with_zero_seasonal(out)


def _with_zero_seasonal(results: Results) -> Results:
    """Add a seasonal that is NaN where the cycle is, and else 0. Adding 0.0 turns -0.0 into 0.0."""
    return results | {"seasonal": 0.0 * results["cycle"] + 0.0}
