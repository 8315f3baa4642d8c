"""The structural filter (after Harvey 1989): a level, a persistent cycle or a damped slope, and
seasons that are sums of harmonics. The model and its compiled loops are in ``harmonics``.

A row's gains cost the square of the state's size, and a series' update only its size. So the series
of a block always share their gains.
"""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from typing import NamedTuple

import numpy as np

from . import driver, harmonics
from .batch import Batch
from .block import Block
from .harmonics import CYCLE, GAINS, KNOWN, LEVEL, PAIRS, PERSISTENCE, PRIORS, SLOPE, STEPS
from .kernel import Kernel, Part, Parts, Results, season_part
from .model import Model

# The smoother holds at least so many gains at once. For earlier rows it keeps one covariance for
# each such stretch, and works the gains out again.
_SMOOTHER_GAINS = 2**19


class Season(NamedTuple):
    """Harmonic j turns j times in ``period`` rows. Its share of the variances goes as j^-decay."""

    period: float
    harmonics: int
    decay: float


@dataclass(frozen=True)
class Structural(Kernel):
    """For some seasons, shortest first.

    The settings are the variances of the steps of level, slope and cycle, the slope's prior, φ, and
    then each season's step and prior. The part "cycle" is the model's cycle and its noise together.
    The part "fitted" is level, cycle and seasons together, and a missing row has it too.
    """

    seasons: tuple[Season, ...]

    forecast = "own"
    seasonal = True
    costly_gains = True
    has_fitted = True

    @property
    def periods(self) -> tuple[float, ...]:
        return tuple(season.period for season in self.seasons)

    @property
    def state_size(self) -> int:
        return int(self._bounds[-1])

    @property
    def gain_state_size(self) -> int:
        return harmonics.COVARIANCE + self.state_size**2

    def begin(self, first: np.ndarray) -> np.ndarray:
        """All zeros. The first row may have no weight, and then its value must leave no trace."""
        return np.zeros((self.state_size, first.size))

    def causal(self, block: Block, parts: Parts) -> Results:
        return self._filter(block, parts, wanted=np.arange(len(block.y)) >= block.first)

    def published(self, block: Block, parts: Parts) -> Results:
        smoothed = self._smooth(block)
        seasons = smoothed[:, PAIRS:]
        seasonal = seasons.sum(axis=1)
        found: Results = {}
        for part in parts:
            if part == "cycle":
                found[part] = block.y - (smoothed[:, LEVEL] + seasonal)
            elif part == "fitted":
                found[part] = smoothed[:, LEVEL] + smoothed[:, CYCLE] + seasonal
            elif part == "slope":
                found[part] = smoothed[:, SLOPE] + 0.0 * block.y
            else:
                found[part] = seasons[:, self._seasons_in(part)].sum(axis=1) + 0.0 * block.y
        return found

    def forecast_errors(self, block: Block, horizons: Parts, every: int) -> np.ndarray:
        """Each series' total absolute error, from every so-many-th row past its first fourth."""
        rows = np.arange(len(block.y))
        wanted = (rows % every == 0) & (rows >= block.lengths[-1] // 4)
        changes = self._filter(block, horizons, wanted)
        y = block.y
        total = np.zeros(block.n_series)
        for horizon in horizons:
            assert isinstance(horizon, int)
            origins = rows[wanted & (rows + horizon < len(y))]
            errors = np.abs(y[origins + horizon] - y[origins] - changes[horizon][origins])
            total += np.nansum(errors * (origins[:, None] >= block.lengths // 4), axis=0)
        return total

    # The slots of the state

    @cached_property
    def _orders(self) -> list[np.ndarray]:
        """Each season's harmonics j, less those that a shorter season has."""
        orders = []
        for number, season in enumerate(self.seasons):
            own = np.arange(1, season.harmonics + 1)
            for shorter in self.seasons[:number]:
                theirs = own * shorter.period / season.period
                whole = np.abs(theirs - np.rint(theirs)) < 1e-12 * theirs
                own = own[~whole | (np.rint(theirs) > shorter.harmonics)]
            orders.append(own)
        return orders

    @cached_property
    def _bounds(self) -> np.ndarray:
        """Where each season's slots start, and where the last one's stop."""
        return np.cumsum([PAIRS, *(2 * orders.size for orders in self._orders)])

    @cached_property
    def _waves(self) -> tuple[np.ndarray, np.ndarray]:
        """For each harmonic, the rows of its season and how often it turns in them."""
        periods = np.array(self.periods, np.float64).repeat(np.diff(self._bounds) // 2)
        return periods, np.concatenate([np.empty(0, np.int64), *self._orders])

    def _seasons_in(self, part: Part) -> np.ndarray:
        """A mask of the seasons in "seasonal", or in the part of a single season."""
        return np.array([part in ("seasonal", season_part(rows)) for rows in self.periods], bool)

    def _rates(self, block: Block) -> np.ndarray:
        level, slope, cycle, slope_prior, phi, *of_seasons = block.settings[:, 0]
        rates = np.ones((3, self.state_size))
        rates[STEPS, :PAIRS] = level, slope, cycle
        rates[PRIORS, :PAIRS] = 0.0, slope_prior, cycle / (1.0 - phi**2)
        rates[PERSISTENCE, [SLOPE, CYCLE]] = phi
        for k, season in enumerate(self.seasons):
            shares = self._orders[k] ** -float(season.decay)
            shares = (shares / shares.sum()).repeat(2)
            slots = slice(self._bounds[k], self._bounds[k + 1])
            rates[STEPS, slots] = of_seasons[2 * k] * shares
            rates[PRIORS, slots] = of_seasons[2 * k + 1] * shares
        return rates

    def _loadings(self, part: Part, phi: float) -> np.ndarray:
        """What ``harmonics.forward`` multiplies the regressors by, to read a part off the state."""
        loadings = np.zeros(self.state_size)
        if not isinstance(part, str):
            ahead, jump = part if isinstance(part, tuple) else (part, 0.0)
            periods, orders = self._waves
            angles = 2.0 * np.pi * orders * ((ahead + jump) % periods) / periods
            loadings[:PAIRS] = 1.0, (1.0 - phi**ahead) / (1.0 - phi), phi**ahead
            loadings[PAIRS::2] = np.cos(angles)
            loadings[PAIRS + 1 :: 2] = np.sin(angles)
        elif part in ("cycle", "fitted"):  # the cycle is the data less level and seasons
            loadings[LEVEL] = 1.0
            loadings[CYCLE] = part == "fitted"
            loadings[PAIRS::2] = 1.0
        elif part == "slope":
            loadings[SLOPE] = 1.0
        else:
            loadings[PAIRS::2] = self._seasons_in(part).repeat(np.diff(self._bounds) // 2)
        return loadings

    # The passes over a block

    @property
    def _n_gains(self) -> int:
        return GAINS + 2 * self.state_size

    def _fill(
        self,
        weights: np.ndarray,
        widths: np.ndarray,
        times: None,
        gain_state: np.ndarray,
        table: np.ndarray,
        rates: np.ndarray,
    ) -> None:
        """A ``Fill`` for one column."""
        own = gain_state[:, 0]
        harmonics.fill_gains(weights.flatten(), own, table[:, :, 0], rates, *self._waves)

    def _gains(self, block: Block, rows: slice, rates: np.ndarray) -> np.ndarray:
        """The gain table of the block's next chunk of rows."""
        block.gain_state[harmonics.CLOCK] += block.jumps_before(rows)[0]
        return block.gain_table(rows, self._fill, self._n_gains, rates)

    def _filter(self, block: Block, parts: Parts, wanted: np.ndarray) -> Results:
        """The causal results for some rows, and NaN for the others."""
        assert block.shared
        rates = self._rates(block)
        phi = float(rates[PERSISTENCE, CYCLE])
        loadings = np.array([self._loadings(part, phi) for part in parts])
        loadings = loadings.reshape(len(parts), self.state_size)
        states = block.state.T.copy()
        out = np.full((len(block.y), len(parts), block.n_series), np.nan)
        for rows in block.chunks(self._n_gains):
            table = self._gains(block, rows, rates)
            y = block.y[rows]
            errors = np.empty(y.shape)
            harmonics.forward(
                y, block.widths[rows], table, phi, states, errors, wanted[rows], loadings, out[rows]
            )
        block.state[:] = states.T

        found = {part: out[:, number] for number, part in enumerate(parts)}
        for part, values in found.items():
            if part == "cycle":
                np.subtract(block.y, values, out=values)
            elif not isinstance(part, str):
                values -= block.y
            elif part != "fitted":
                values += 0.0 * block.y
        return found

    def _smooth(self, block: Block) -> np.ndarray:
        """The two-sided level, slope, cycle and seasons, as (rows, parts, series)."""
        assert block.shared
        n_rows = len(block.y)
        rates = self._rates(block)
        phi = float(rates[PERSISTENCE, CYCLE])
        states = block.state.T.copy()
        errors = np.empty(block.y.shape)
        out = np.full((n_rows, PAIRS + len(self.seasons), block.n_series), np.nan)

        # At the square root, the covariances that are kept take as much room as a stretch's gains.
        room = max(_SMOOTHER_GAINS, isqrt(n_rows * self._n_gains * self.gain_state_size))
        stretches = block.chunks(self._n_gains, room)
        no_readout = np.zeros(n_rows, bool), np.empty((0, self.state_size)), out
        gain_states = []
        for rows in stretches:
            gain_states.append(block.gain_state.copy())
            table = self._gains(block, rows, rates)
            y = block.y[rows]
            harmonics.forward(y, block.widths[rows], table, phi, states, errors[rows], *no_readout)
        last_levels = states[:, LEVEL].copy()

        first = 0 if block.weights is None else int(np.argmax(block.weights[:, 0] > 0))
        pulls = np.zeros(states.shape)
        for rows in reversed(stretches):
            block.gain_state = gain_states.pop()
            if rows.stop < n_rows:
                table = self._gains(block, rows, rates)
            widths = block.widths[rows]
            walked = states, pulls, errors[rows], out[rows]
            harmonics.backward(widths, first - rows.start, table, rates, self._bounds, *walked)
            ends_here = (rows.start < block.lengths) & (block.lengths <= rows.stop)
            has_level = table[block.lengths[ends_here] - 1 - rows.start, KNOWN]
            last_levels[ends_here] += np.where(has_level, 0.0, np.nan)
        harmonics.integrate(block.lengths, first, rates, last_levels, out)
        return out


def forecast_errors(batch: Batch, model: Model, horizons: Parts, every: int) -> tuple[np.ndarray]:
    """``Structural.forecast_errors`` for all series of a batch."""
    errors = np.zeros(len(batch))
    for kernel, block in driver.blocks(batch, model):
        assert isinstance(kernel, Structural)
        errors[block.members] = kernel.forecast_errors(block, horizons, every)
    return (errors,)
