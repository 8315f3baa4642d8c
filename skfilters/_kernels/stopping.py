"""The rules that choose how often to boost each series."""

import numpy as np
from scipy.interpolate import make_interp_spline

from .batch import Batch, bounds_of
from .block import Block
from .boosted import passes
from .determinant import boosted_traces, patterns
from .driver import blocks, published
from .hp import HP
from .jit import compiled
from .model import Model
from .regression import rotate, size_of
from .survey import bends

# Fuller's (1976) quantiles of the Dickey-Fuller statistic with a constant and a trend. The R
# packages interpolate this table, and MacKinnon's p-values would stop elsewhere than they do.
LEVELS = (0.01, 0.025, 0.05, 0.10, 0.90, 0.95, 0.975, 0.99)
_QUANTILES = {
    25: (-4.38, -3.95, -3.60, -3.24, -1.14, -0.80, -0.50, -0.15),
    50: (-4.15, -3.80, -3.50, -3.18, -1.19, -0.87, -0.58, -0.24),
    100: (-4.04, -3.73, -3.45, -3.15, -1.22, -0.90, -0.62, -0.28),
    250: (-3.99, -3.69, -3.43, -3.13, -1.23, -0.92, -0.64, -0.31),
    500: (-3.98, -3.68, -3.42, -3.13, -1.24, -0.93, -0.65, -0.32),
    100_000: (-3.96, -3.66, -3.41, -3.12, -1.25, -0.94, -0.66, -0.33),
}
# Criteria this close are a tie, which the smaller m wins.
_TIE = 1e-12

Choice = tuple[np.ndarray, np.ndarray, np.ndarray]  # m, the path, and whether the rule was met


@compiled
def _add_squares(cycles: np.ndarray, widths: np.ndarray, sums: np.ndarray) -> None:
    for t in range(cycles.shape[0]):
        for j in range(widths[t]):
            square = cycles[t, j] * cycles[t, j]
            sums[j] += square if square == square else 0.0


def sums_of_squares(block: Block, cycles: np.ndarray) -> np.ndarray:
    """Of each series. NumPy's order of summation would depend on the block's shape."""
    sums = np.zeros(cycles.shape[1])
    _add_squares(cycles, block.widths, sums)
    return sums


@compiled
def _can_improve(
    ratios: np.ndarray,
    rates: np.ndarray,
    best: np.ndarray,
    penalties: np.ndarray,
    rows: np.ndarray,
    m: int,
    hope: np.ndarray,
) -> None:
    """Whether some pass after the m-th might beat ``best``.

    The sum of squares is log-convex in m, so it never falls faster than at its latest rate.
    """
    for j in range(ratios.size):
        ratio, later = ratios[j], m
        while not hope[j] and later < penalties.shape[1] and penalties[rows[j], later] < best[j]:
            ratio *= rates[j]
            hope[j] = ratio + penalties[rows[j], later] < best[j]
            later += 1


def _boost(block: Block, n: np.ndarray, schwarz: bool, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Boost until BIC's minimum is certain, or until Schwarz's criterion rises: m and the path."""
    few, rows = patterns(block)
    traces, counts = boosted_traces(few, most), n[np.unique(rows, return_index=True)[1], None]
    penalties = np.log(counts) * traces
    if not schwarz:
        penalties /= np.maximum(counts - traces[:, :1], 1e-300)
    lanes, active, each_pass = np.arange(n.size), np.ones(n.size, bool), passes(block)
    ratios: np.ndarray = np.ones(n.size)
    chosen, best, path = np.ones(n.size, np.int64), np.full(n.size, np.inf), []
    for m in range(1, most + 1):
        cycles = next(each_pass)
        squares = sums_of_squares(block, cycles)
        if m == 1:
            first = squares
        before, ratios, penalty = ratios, squares / first, penalties[rows, m - 1]
        # Schwarz's criterion rises just when this product does.
        values = ratios * np.exp(penalty / n) if schwarz else ratios + penalty
        path.append(np.full(chosen.size, np.nan))
        path[-1][lanes[active]] = (n * np.log(squares / n) + penalty if schwarz else values)[active]
        better = active & (values < best * (1.0 - _TIE))
        best[better], chosen[lanes[better]] = values[better], m
        if not schwarz:
            _can_improve(
                ratios, ratios / before, np.where(active, best, 0.0), penalties, rows, m, better
            )
        active = better
        if not active.any():
            break
        if 2 * active.sum() <= active.size:  # go on with the others out of the way
            left = np.flatnonzero(active)
            block = block.over(cycles, left)
            each_pass = passes(block)
            lanes, rows, n, first, ratios, best, active = (
                each[left] for each in (lanes, rows, n, first, ratios, best, active)
            )
    return chosen, np.column_stack(path)


@np.errstate(divide="ignore", invalid="ignore")  # a cycle may vanish in rounding
def by_criterion(batch: Batch, lamb: np.ndarray, *, schwarz: bool, most: int) -> Choice:
    """Stop by BIC or by Schwarz's criterion."""
    m, paths = np.ones(len(batch), np.int64), []
    series = np.flatnonzero(bends(batch) & (lamb < np.inf))
    for _, block in blocks(batch[series], Model((HP(),), lamb[None, series])):
        members = series[block.members]
        m[members], path = _boost(block, batch.observed[members], schwarz, most)
        paths.append((members, path))
    table = np.full((len(batch), max((path.shape[1] for _, path in paths), default=1)), np.nan)
    for members, path in paths:
        table[members, : path.shape[1]] = path
    return m, table, (m < most) | np.isnan(table[:, 0])


@compiled
def _dickey_fuller(y: np.ndarray, k: int, factor: np.ndarray, squares: np.ndarray) -> None:
    """Regress the change on a constant, a trend, k - 3 earlier changes and the level."""
    n = y.shape[1]
    x, work = np.empty((k + 1, n)), np.zeros((5, n))
    for t in range(k - 2, y.shape[0]):
        for j in range(n):
            x[0, j], x[1, j], work[0, j] = 1.0, t, 1.0
            x[k - 1, j], x[k, j] = y[t - 1, j], y[t, j] - y[t - 1, j]
            for lag in range(1, k - 2):
                x[lag + 1, j] = y[t - lag, j] - y[t - lag - 1, j]
        rotate(factor, k, x, work, n)
        for j in range(n):
            squares[j] += work[0, j] * x[k, j] * x[k, j]


def _p_values(cycles: Batch) -> np.ndarray:
    """The ADF test of each packed series' observed values; NaN if they are too few."""
    seen, p = cycles.observed, np.full(len(cycles), np.nan)
    cycles = Batch(cycles.values[~np.isnan(cycles.values)], bounds_of(seen)[:-1], seen)
    sizes = list(_QUANTILES)
    quantiles = make_interp_spline(sizes, list(_QUANTILES.values()), k=1)
    for _, block in blocks(cycles, Model((HP(),), np.empty((0, len(cycles))))):
        for lanes, series in block.by_length():
            n = series.shape[1]
            lags = int((n - 1) ** (1 / 3))  # rounded as R rounds it
            if n > 2 * lags + 4:
                factor, squares = np.zeros((size_of(lags + 3), len(series))), np.zeros(len(series))
                _dickey_fuller(series.T.copy(), lags + 3, factor, squares)
                statistic = factor[-1] * np.sqrt(factor[-2] * (n - 2 * lags - 4) / squares)
                row = quantiles(np.clip(n - 1, sizes[0], sizes[-1]))
                p[np.arange(p.size)[block.members][lanes]] = np.interp(statistic, row, LEVELS)
    return p


@np.errstate(divide="ignore", invalid="ignore")
def by_test(batch: Batch, lamb: np.ndarray, *, most: int, level: float) -> Choice:
    """Stop when the cycle rejects a unit root."""
    m, path = np.ones(len(batch), np.int64), []
    series, active = np.arange(len(batch)), bends(batch)
    for count in range(1, most + 1):
        batch, series = batch[np.flatnonzero(active)].packed(), series[active]
        path.append(np.full(m.size, np.nan))
        if series.size:
            cycles = published(batch, Model((HP(),), lamb[None, series]), ("cycle",))["cycle"]
            batch = batch.with_values(cycles)
            path[-1][series] = _p_values(batch)
        m[series], active = count, path[-1][series] > level
        if not active.any():
            break
    return m, np.column_stack(path), ~(path[-1] > level)
