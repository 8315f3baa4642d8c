"""HP with a season of f rows. Its settings are λ and μ.

This is the Kalman filter and smoother of a level, a slope and the last f - 1 seasonal values, with
the variances 1, 1/λ and 1/μ. As in ``line``, the gains never depend on the data, the state opens
with the last value and that value less the level, and the smoother is the filter transposed.

The start is exactly diffuse. A row brings news of the unknown start just when it is the first in
its phase of the season, or the first to repeat one. Such a row is fitted exactly, by moving the
state in a direction that no earlier row has seen. So no test of rank is needed.

A row of weight 0 is filtered as a missing one. Its parts are then read off the state.

With m = f + 1 components, the gain state holds their covariance; each phase's *age*, which is one
more than the rows since it was seen, or 0 if it never was; whether the slope is known; and the
number of rows. A row's gains are one for each component, ``keep``, and a mark that is NaN until the
parts are known.
"""

from dataclasses import dataclass

import numpy as np

from .block import Block, gain, rows_of
from .hp import Line
from .jit import compiled, step
from .kernel import Kernel, Part, Parts, Results

# The components, which index the covariance and the gains. Older seasonal values follow the newest.
LEVEL, TREND, SEASON = range(3)
# The slots of a series' state, in which component i has the slot i + 1.
LAST, RESIDUAL, SLOPE, NEWEST = range(4)
# The last slots of a gain state.
SLOPE_KNOWN, N_ROWS = -2, -1
# What ``_forward`` writes, before the parts that are asked for; and what ``_backward`` writes.
CYCLES, MARKS, ASKED = range(3)
SLOPES, SEASONALS = range(1, 3)
# A part is asked for by its number of rows ahead, or by one of these.
ASK_SLOPE, ASK_SEASONAL = -1, -2
_CODES: dict[Part, int] = {"slope": ASK_SLOPE, "seasonal": ASK_SEASONAL}

# Beyond so many rows the smoother works its gains out again, and does not store them.
_MOST_STORED = 20_000


@dataclass(frozen=True)
class Seasonal(Kernel):
    """For a season from 2 rows."""

    season: int

    forecast = "own"
    seasonal = True

    @property
    def state_size(self) -> int:
        return self.season + 2

    @property
    def gain_state_size(self) -> int:
        return (self.season + 1) ** 2 + self.season + 2

    @property
    def _n_gains(self) -> int:
        return self.season + 3

    def nanoseconds(self, n_rows: int) -> float:
        return 10.0 + self.season

    def causal(self, block: Block, parts: Parts) -> Results:
        others = [part for part in parts if part != "cycle"]
        if any(isinstance(part, tuple) for part in others):
            return self._across_jumps(block, parts)
        codes = np.array([_CODES.get(part, part) for part in others], np.int64)
        out = np.zeros((ASKED + len(others), *block.y.shape))
        for rows in block.chunks(self._n_gains):
            self._put_forward(block, rows)
            table = block.gain_table(rows, _fill_gains, self._n_gains, 1.0 / block.gain_settings)
            _forward(*_by_row(block, rows), table, block.state, codes, out, rows.start)
        out[CYCLES] += out[MARKS]
        out[ASKED:] += out[MARKS]
        return {"cycle": out[CYCLES], **dict(zip(others, out[ASKED:], strict=True))}

    def published(self, block: Block, parts: Parts) -> Results:
        def gains(rows: slice) -> np.ndarray:
            return block.gain_table(rows, _fill_gains, self._n_gains, 1.0 / block.gain_settings)

        recomputes = len(block.y) > _MOST_STORED
        out = np.zeros((3, *block.y.shape))
        no_codes = np.empty(0, np.int64)
        stored = []  # for each chunk of rows, its gains, or else the gain state before it
        for rows in block.chunks(self._n_gains):
            self._put_forward(block, rows)
            before = block.gain_state.copy() if recomputes else None
            table = gains(rows)
            stored.append((rows, table if before is None else before))
            _forward(*_by_row(block, rows), table, block.state, no_codes, out, rows.start)
        last_marks = out[MARKS, block.lengths - 1, np.arange(block.n_series)]

        pull = np.zeros((self.season + 1, block.n_series))
        variances = 1.0 / block.settings
        for rows, table in reversed(stored):
            if recomputes:
                block.gain_state = table
                table = gains(rows)
            _backward(*_by_row(block, rows), table, variances, block.state, pull, out, rows.start)
            _put_back(block, rows, pull)
        out += last_marks
        return {"cycle": out[CYCLES], "slope": out[SLOPES], "seasonal": out[SEASONALS]}

    def _across_jumps(self, block: Block, parts: Parts) -> Results:
        """A forecast across a jump is that for the same phase, moved along the trend's line."""
        across = [part for part in parts if isinstance(part, tuple)]
        phases = {part: (part[0] + round(part[1])) % self.season for part in across}
        others = [part for part in parts if part not in phases]
        found = self.causal(block, tuple({"slope", *others, *phases.values()}))
        for part, phase in phases.items():
            found[part] = found[phase] + (part[0] - phase) * found["slope"]
        return found

    def _put_forward(self, block: Block, rows: slice) -> None:
        """Turn the season by the whole rows that the wall clock jumps before a chunk."""
        m = self.season + 1
        for series, n_rows in _whole_jumps(block, rows):
            block.state[NEWEST:, series] = _turned(block.state[NEWEST:, series], n_rows)
            if series < block.gain_state.shape[1]:  # if shared, the first series stands for all
                own = block.gain_state[:, series]
                P = own[: m * m].reshape(m, m).copy()
                P[SEASON:] = _turned(P[SEASON:], n_rows)
                P[:, SEASON:] = _turned(P[:, SEASON:].T, n_rows).T
                own[: m * m] = ((P + P.T) / 2).ravel()
                own[m * m : SLOPE_KNOWN] = np.roll(own[m * m : SLOPE_KNOWN], n_rows)


def _put_back(block: Block, rows: slice, pull: np.ndarray) -> None:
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


def _by_row(block: Block, rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The values, widths and weights of some rows."""
    return block.y[rows], block.widths[rows], rows_of(block.weights, rows)


@dataclass(frozen=True)
class NoSeason(Line):
    """Plain HP, with the parts of the seasonal filter."""

    forecast = "own"
    seasonal = True

    def causal(self, block: Block, parts: Parts) -> Results:
        out = super().causal(block, ("slope",))
        for part in parts:
            if not isinstance(part, str):
                ahead = part[0] if isinstance(part, tuple) else part
                out[part] = ahead * out["slope"] - out["cycle"]
        return out | {"seasonal": 0.0 * out["cycle"] + 0.0}

    def published(self, block: Block, parts: Parts) -> Results:
        out = super().published(block, ("slope",) if "slope" in parts else ())
        return out | {"seasonal": 0.0 * out["cycle"] + 0.0}


@step
def _predict(P: np.ndarray, N: np.ndarray, sums: np.ndarray, r: float, nu: float) -> None:
    """N becomes the covariance one row after P. A season's values sum to a shock."""
    m = len(P)
    P[TREND, TREND] += r
    sums[:] = 0.0
    for i in range(SEASON, m):
        for j in range(m):
            sums[j] -= P[i, j]
    N[SEASON, SEASON] = nu
    for i in range(SEASON, m):
        N[SEASON, SEASON] -= sums[i]
    N[TREND, TREND] = P[TREND, TREND]
    N[LEVEL, TREND] = N[TREND, LEVEL] = P[LEVEL, TREND] + P[TREND, TREND]
    N[LEVEL, LEVEL] = (P[LEVEL, LEVEL] + P[LEVEL, TREND]) + N[LEVEL, TREND]
    N[LEVEL, SEASON] = N[SEASON, LEVEL] = sums[LEVEL] + sums[TREND]
    N[TREND, SEASON] = N[SEASON, TREND] = sums[TREND]
    for i in range(SEASON + 1, m):  # the older seasonal values move down by one
        N[LEVEL, i] = N[i, LEVEL] = P[LEVEL, i - 1] + P[TREND, i - 1]
        N[TREND, i] = N[i, TREND] = P[TREND, i - 1]
        N[SEASON, i] = N[i, SEASON] = sums[i - 1]
        row, before = N[i, SEASON + 1 :], P[i - 1, SEASON:]
        for j in range(row.size):
            row[j] = before[j]


@step
def _turn_phases(ages: np.ndarray, slope_known: bool) -> int:
    """Move the ages one row on, this row's phase first, and count the other phases still unseen.

    Once the slope is known, it matters only whether a phase was seen, so ages stay at 1.
    """
    oldest = ages[-1]
    n_unseen = 0
    for i in range(ages.size - 1, -1, -1):
        age = ages[i - 1] if i else oldest
        if age == 0.0:
            ages[i] = 0.0
            n_unseen += i > 0
        else:
            ages[i] = 1.0 if slope_known else age + 1.0
    return n_unseen


@step
def _unseen_direction(ages: np.ndarray, K: np.ndarray) -> None:
    """K becomes the move that raises this row's fit by 1 and leaves that of every earlier row."""
    slope = 1.0 / (ages[0] - 1.0) if ages[0] else 0.0
    total = 1.0
    n_seen = 1.0
    for i in range(1, ages.size):
        if ages[i]:
            total += slope * (ages[i] - 1.0)
            n_seen += 1.0
    level = total / n_seen
    K[LEVEL] = level
    K[TREND] = slope
    K[SEASON] = 1.0 - level
    for i in range(1, ages.size - 1):
        K[SEASON + i] = slope * (ages[i] - 1.0) - level if ages[i] else 0.0


@compiled
def _fill_gains(
    weights: np.ndarray,
    widths: np.ndarray,
    times: None,
    gain_states: np.ndarray,
    table: np.ndarray,
    variances: np.ndarray,
) -> None:
    """A ``Fill``, one series after another. ``variances`` has 1/λ and 1/μ. Weights are 0 or 1."""
    m = table.shape[1] - 2
    N = np.empty((m, m))  # the predicted covariance
    Nz = np.empty(m)  # each component's covariance with the prediction of the row
    K = np.empty(m)
    for series in range(widths[0]):
        own = gain_states[:, series].copy()
        P = own[: m * m].reshape(m, m)
        ages = own[m * m : SLOPE_KNOWN]
        for t in range(weights.shape[0]):
            if series >= widths[t]:
                break
            if not (own[N_ROWS] or weights[t, series]):  # the series has not begun
                table[t, :, series] = 0.0
                table[t, m + 1, series] = np.nan
                continue
            _predict(P, N, Nz, variances[0, series], variances[1, series])
            n_unseen = _turn_phases(ages, own[SLOPE_KNOWN] > 0.0)
            for i in range(m):
                Nz[i] = N[LEVEL, i] + N[SEASON, i]
            F = Nz[LEVEL] + Nz[SEASON] + 1.0  # the variance of the prediction's error

            seen = weights[t, series] > 0.0
            diffuse = seen and not (own[SLOPE_KNOWN] and ages[0])
            keep = 1.0 / F if seen and not diffuse else 0.0
            if diffuse:
                _unseen_direction(ages, K)
                own[SLOPE_KNOWN] = own[SLOPE_KNOWN] or ages[0] > 0.0
                ages[0] = 1.0
                for i in range(m):
                    for j in range(m):
                        P[i, j] = N[i, j] + (K[i] * K[j] * F - (K[i] * Nz[j] + Nz[i] * K[j]))
            else:
                for i in range(m):
                    covariance = Nz[i]
                    K[i] = covariance * keep
                    for j in range(m):
                        P[i, j] = N[i, j] - covariance * Nz[j] * keep

            # A phase that two seasons have not shown, such as a closing day, has no effect.
            two_seasons = 2.0 * m - 1.0
            own[N_ROWS] = min(own[N_ROWS] + 1.0, two_seasons)
            known = own[SLOPE_KNOWN] and (n_unseen == 0 or own[N_ROWS] == two_seasons)
            for i in range(m):
                table[t, i, series] = K[i]
            table[t, m, series] = keep
            table[t, m + 1, series] = 0.0 if known else np.nan
        for i in range(own.size):
            gain_states[i, series] = own[i]


@compiled
def _forward(
    y: np.ndarray,
    widths: np.ndarray,
    weights: np.ndarray | None,
    table: np.ndarray,
    state: np.ndarray,
    codes: np.ndarray,
    out: np.ndarray,
    top: int,
) -> None:
    """Move the state on over y. Write ``out``, (results, rows, series), from row ``top``."""
    m = len(state) - 1
    due = np.empty(y.shape[1])  # the predicted seasonal value
    errors = np.empty(y.shape[1])
    for t in range(y.shape[0]):
        n = widths[t]
        for j in range(n):
            due[j] = 0.0
        for i in range(NEWEST, m + 1):
            for j in range(n):
                due[j] -= state[i, j]
        for j in range(n):
            lift, turn = gain(table, t, LEVEL, j), gain(table, t, TREND, j)
            value = y[t, j]
            last = state[LAST, j]
            residual = state[RESIDUAL, j]
            slope = state[SLOPE, j]
            off_trend = ((value - last) + residual) - slope
            error = off_trend - due[j]
            keep = gain(table, t, m, j)
            seen = value == value if weights is None else weights[t, j] > 0.0
            out[CYCLES, top + t, j] = keep * error if seen else error
            out[MARKS, top + t, j] = gain(table, t, m + 1, j) + 0.0 * value
            error = error if seen else 0.0
            state[LAST, j] = value if seen else last
            state[RESIDUAL, j] = off_trend - lift * error if seen else residual - slope
            state[SLOPE, j] = slope + turn * error
            errors[j] = error
        for i in range(m, SLOPE, -1):
            predicted = state[i - 1] if i > NEWEST else due
            for j in range(n):
                state[i, j] = predicted[j] + gain(table, t, i - 1, j) * errors[j]
        for a in range(codes.size):
            _read_part(state, codes[a], n, out[ASKED + a, top + t])
            if (
                weights is not None and codes[a] >= 0
            ):  # less this row's value, not the last to count
                for j in range(n):
                    out[ASKED + a, top + t, j] -= y[t, j] - state[LAST, j]


@step
def _read_part(state: np.ndarray, code: int, n: int, result: np.ndarray) -> None:
    """Write the slope, the seasonal, or the forecast so many rows ahead less the data."""
    if code < 0:
        slot = SLOPE if code == ASK_SLOPE else NEWEST
        for j in range(n):
            result[j] = state[slot, j]
        return
    for j in range(n):
        result[j] = code * state[SLOPE, j] - state[RESIDUAL, j]
    season = len(state) - 2
    back = -code % season  # the rows since the target's phase came last
    if back < season - 1:
        for j in range(n):
            result[j] += state[NEWEST + back, j]
        return
    for i in range(NEWEST, len(state)):  # that phase is not held, but the season sums to 0
        for j in range(n):
            result[j] -= state[i, j]


@compiled
def _backward(
    y: np.ndarray,
    widths: np.ndarray,
    weights: np.ndarray | None,
    table: np.ndarray,
    variances: np.ndarray,
    state: np.ndarray,
    pull: np.ndarray,
    out: np.ndarray,
    top: int,
) -> None:
    """Turn the causal cycles in ``out`` into two-sided ones, and write the slope and the seasonal.

    ``pull``, (components, series), is the smoother's weighted sum of the later errors. ``state``
    walks back from the last row, with each shock taken out: its variance times its pull.
    """
    m = len(pull)
    season_pull = np.empty(state.shape[1])
    oldest = np.empty(state.shape[1])  # the seasonal value that comes into the state from before
    for t in range(widths.size - 1, -1, -1):
        n = widths[t]
        cycles = out[CYCLES, top + t]
        for i in range(m):
            for j in range(n):
                cycles[j] -= gain(table, t, i, j) * pull[i, j]
        for j in range(n):
            cycle = cycles[j]
            out[SLOPES, top + t, j] = state[SLOPE, j] + 0.0 * cycle
            out[SEASONALS, top + t, j] = state[NEWEST, j] + 0.0 * cycle
            seen = cycle == cycle if weights is None else weights[t, j] > 0.0
            if weights is not None:  # the level is walked back too, for the rows without weight
                if seen:
                    state[LAST, j] = y[t, j]
                    state[RESIDUAL, j] = cycle + state[NEWEST, j]
                else:
                    cycles[j] = ((y[t, j] - state[LAST, j]) + state[RESIDUAL, j]) - state[NEWEST, j]
                state[RESIDUAL, j] += state[SLOPE, j]
            cycle = cycle if seen else 0.0
            pull[LEVEL, j] += cycle
            pull[TREND, j] += pull[LEVEL, j]
            state[SLOPE, j] -= variances[0, j] * pull[TREND, j]
            season_pull[j] = pull[SEASON, j] + cycle
            oldest[j] = variances[1, j] * season_pull[j]
        for i in range(SEASON, m - 1):
            for j in range(n):
                oldest[j] -= state[i + 1, j]
                state[i + 1, j] = state[i + 2, j]
                pull[i, j] = pull[i + 1, j] - season_pull[j]
        for j in range(n):
            state[m, j] = oldest[j] - state[m, j]
            pull[m - 1, j] = -season_pull[j]
