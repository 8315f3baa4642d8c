"""HP with a season of f rows. Its settings are λ and μ.

This is the Kalman filter and smoother of a level, a slope and the last f - 1 seasonal values, with
the variances 1, 1/λ and 1/μ. As in ``line``, the gains never depend on the data, the state opens
with the last value and that value less the level, and the smoother is the filter transposed.

The start is exactly diffuse. A row brings news of the unknown start just when it is the first in
its phase of the season, or the first to repeat one. Such a row is fitted exactly, by moving the
state in a direction that no earlier row has seen. So no test of rank is needed. A form holds the
covariance, each phase's age plus one (0 if unseen), whether the slope is known, and the row count.
"""

from dataclasses import dataclass

import numpy as np

from .block import Block, gain
from .hp import Line
from .jit import compiled, step
from .kernel import Kernel, Parts, Results

# Beyond so many rows the smoother works its gains out again, and does not store them.
_MOST_STORED = 20_000


@step
def _predict(P: np.ndarray, N: np.ndarray, sums: np.ndarray, r: float, nu: float) -> None:
    """N becomes the covariance one row after P."""
    m = len(P)
    P[1, 1] += r
    sums[:] = 0.0
    for i in range(2, m):
        for j in range(m):
            sums[j] -= P[i, j]
    N[2, 2] = nu
    for i in range(2, m):
        N[2, 2] -= sums[i]
    N[0, 0], N[1, 1] = (P[0, 0] + P[0, 1]) + (P[0, 1] + P[1, 1]), P[1, 1]
    N[0, 1] = N[1, 0] = P[0, 1] + P[1, 1]
    N[0, 2] = N[2, 0] = sums[0] + sums[1]
    N[1, 2] = N[2, 1] = sums[1]
    for i in range(3, m):
        N[0, i] = N[i, 0] = P[0, i - 1] + P[1, i - 1]
        N[1, i] = N[i, 1] = P[1, i - 1]
        N[2, i] = N[i, 2] = sums[i - 1]
        row, before = N[i, 3:], P[i - 1, 2:]
        for j in range(m - 3):
            row[j] = before[j]


@step
def _unseen_direction(ages: np.ndarray, K: np.ndarray) -> None:
    """The move that raises this row's fit by 1 and leaves that of every earlier row."""
    slope, level, seen = 1.0 / (ages[0] - 1.0) if ages[0] else 0.0, 1.0, 1.0
    for i in range(1, ages.size):
        if ages[i]:
            level, seen = level + slope * (ages[i] - 1.0), seen + 1.0
    K[0], K[1], K[2] = level / seen, slope, 1.0 - level / seen
    for i in range(1, ages.size - 1):
        K[2 + i] = slope * (ages[i] - 1.0) - level / seen if ages[i] else 0.0


@compiled
def _gains(
    y: np.ndarray, widths: np.ndarray, _: None, form: np.ndarray, table: np.ndarray, rs: np.ndarray
) -> None:
    """A row's gains are those of the state, ``keep``, and NaN until the parts are known."""
    m = table.shape[1] - 2
    N, K, Pz = np.empty((m, m)), np.empty(m), np.empty(m)
    for lane in range(widths[0]):
        z = form[:, lane].copy()
        P, ages = z[: m * m].reshape(m, m), z[m * m : -2]
        for t in range(y.shape[0]):
            if lane >= widths[t]:
                break
            _predict(P, N, Pz, rs[0, lane], rs[1, lane])
            oldest, unseen = ages[-1], 0
            for i in range(m - 2, -1, -1):
                age = ages[i - 1] if i else oldest
                ages[i] = (1.0 if z[-2] else age + 1.0) if age else 0.0
                unseen += i > 0 and not age
            for i in range(m):
                Pz[i], K[i] = N[0, i] + N[2, i], 0.0
            F, keep, seen = Pz[0] + Pz[2] + 1.0, 0.0, y[t, lane] == y[t, lane]
            diffuse = seen and not (z[-2] and ages[0])
            if diffuse:
                _unseen_direction(ages, K)
                z[-2], ages[0] = z[-2] or ages[0] > 0.0, 1.0
            elif seen:
                keep = 1.0 / F
            for i in range(m):
                if diffuse:
                    for j in range(m):
                        P[i, j] = N[i, j] + (K[i] * K[j] * F - (K[i] * Pz[j] + Pz[i] * K[j]))
                else:
                    K[i], own = Pz[i] * keep, Pz[i]
                    for j in range(m):
                        P[i, j] = N[i, j] - own * Pz[j] * keep
                table[t, i, lane] = K[i]
            # A phase that two seasons have not shown, such as a closing day, has no effect.
            z[-1] = min(z[-1] + 1.0, 2.0 * m - 1.0)
            known = z[-2] and (unseen == 0 or z[-1] == 2.0 * m - 1.0)
            table[t, m, lane], table[t, m + 1, lane] = keep, 0.0 if known else np.nan
        for i in range(z.size):
            form[i, lane] = z[i]


@compiled
def _forward(
    y: np.ndarray,
    widths: np.ndarray,
    table: np.ndarray,
    z: np.ndarray,
    aheads: np.ndarray,
    out: np.ndarray,
    at: int,
) -> None:
    """``out`` gets the cycle, the mark of unknown parts, and then each of ``aheads``.

    Of those, -1 is the slope, -2 the seasonal, and any other the forecast less the data.
    """
    m, work = len(z) - 1, np.empty((2, y.shape[1]))
    for t in range(y.shape[0]):
        n = widths[t]
        for j in range(n):
            work[0, j] = 0.0
        for i in range(3, m + 1):
            for j in range(n):
                work[0, j] -= z[i, j]
        for j in range(n):
            value, last, gap, slope, due = y[t, j], z[0, j], z[1, j], z[2, j], work[0, j]
            lift, turn = gain(table, t, 0, j), gain(table, t, 1, j)
            rest, seen = ((value - last) + gap) - slope, value == value
            e = rest - due if seen else 0.0
            out[0, at + t, j] = gain(table, t, m, j) * (rest - due)
            out[1, at + t, j] = gain(table, t, m + 1, j) + 0.0 * value
            z[0, j], z[1, j] = value if seen else last, rest - lift * e if seen else gap - slope
            z[2, j], work[1, j] = slope + turn * e, e
        for i in range(m, 2, -1):
            source = z[i - 1] if i > 3 else work[0]
            for j in range(n):
                z[i, j] = source[j] + gain(table, t, i - 1, j) * work[1, j]
        for a in range(aheads.size):
            k, result = aheads[a], out[2 + a, at + t]
            back = -k % (m - 1)
            for j in range(n):
                result[j] = z[2, j] if k == -1 else z[3, j] if k == -2 else k * z[2, j] - z[1, j]
            for i in range(3, m + 1 if k >= 0 else 0):
                share = -1.0 if back == m - 2 else 1.0 if back == i - 3 else 0.0
                for j in range(n if share else 0):
                    result[j] += share * z[i, j]


@compiled
def _backward(
    widths: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
    z: np.ndarray,
    pull: np.ndarray,
    out: np.ndarray,
    at: int,
) -> None:
    """Turn the causal cycles in ``out[0]`` into two-sided ones, and write slope and seasonal."""
    m, work = len(pull), np.empty((3, z.shape[1]))
    for t in range(widths.size - 1, -1, -1):
        n, cycles = widths[t], out[0, at + t]
        for i in range(m):
            for j in range(n):
                cycles[j] -= gain(table, t, i, j) * pull[i, j]
        for j in range(n):
            cycle = cycles[j]
            out[1, at + t, j], out[2, at + t, j] = z[2, j] + 0.0 * cycle, z[3, j] + 0.0 * cycle
            cycle = cycle if cycle == cycle else 0.0
            pull[0, j], work[0, j] = pull[0, j] + cycle, pull[2, j] + cycle
            pull[1, j] += pull[0, j]
            z[2, j] -= rs[0, j] * pull[1, j]
            work[1, j] = rs[1, j] * work[0, j]
        for i in range(2, m - 1):
            for j in range(n):
                work[1, j] -= z[i + 1, j]
                z[i + 1, j], pull[i, j] = z[i + 2, j], pull[i + 1, j] - work[0, j]
        for j in range(n):
            z[m, j], pull[m - 1, j] = work[1, j] - z[m, j], -work[0, j]


_CODES: dict[str | int, int] = {"slope": -1, "seasonal": -2}


@dataclass(frozen=True)
class Seasonal(Kernel):
    """For a season from 2 rows."""

    season: int

    forecast = "own"
    seasonal = True

    @property
    def sizes(self) -> tuple[int, int]:
        return self.season + 2, (self.season + 1) ** 2 + self.season + 2

    def causal(self, block: Block, parts: Parts) -> Results:
        others = [part for part in parts if part != "cycle"]
        aheads = np.array([_CODES.get(part, part) for part in others], np.int64)
        out = np.zeros((2 + len(others), *block.y.shape))
        for rows, table in block.tables(self.season + 3, _gains, 1.0 / block.gain_settings):
            _forward(block.y[rows], block.widths[rows], table, block.state, aheads, out, rows.start)
        out[0] += out[1]
        out[2:] += out[1]
        return {"cycle": out[0], **dict(zip(others, out[2:], strict=True))}

    def published(self, block: Block, parts: Parts) -> Results:
        recipe, stored = (self.season + 3, _gains, 1.0 / block.gain_settings), []
        out, long = np.zeros((3, *block.y.shape)), len(block.y) > _MOST_STORED
        for rows in block.chunks(self.season + 3):
            form = block.form.copy() if long else block.form
            table = block.table(rows, *recipe)
            stored.append((rows, form if long else table))
            none = np.empty(0, np.int64)
            _forward(block.y[rows], block.widths[rows], table, block.state, none, out, rows.start)
        unknown = out[1, block.lengths - 1, np.arange(block.lengths.size)]
        pull = np.zeros((self.season + 1, block.lengths.size))
        for rows, table in reversed(stored):
            if long:
                block.form = table
                table = block.table(rows, *recipe)
            _backward(
                block.widths[rows], table, 1.0 / block.settings, block.state, pull, out, rows.start
            )
        out += unknown
        return {"cycle": out[0], "slope": out[1], "seasonal": out[2]}


@dataclass(frozen=True)
class NoSeason(Line):
    """Plain HP, with the parts of the seasonal filter."""

    forecast = "own"
    seasonal = True

    def causal(self, block: Block, parts: Parts) -> Results:
        out = super().causal(block, ("slope",))
        ahead: Results = {k: k * out["slope"] - out["cycle"] for k in parts if isinstance(k, int)}
        return {**out, **ahead, "seasonal": 0.0 * out["cycle"] + 0.0}

    def published(self, block: Block, parts: Parts) -> Results:
        out = super().published(block, ("slope",) if "slope" in parts else ())
        return {**out, "seasonal": 0.0 * out["cycle"] + 0.0}
