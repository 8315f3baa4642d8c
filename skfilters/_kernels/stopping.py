"""The rules that choose how often to boost each series."""

import numpy as np
from scipy.interpolate import make_interp_spline

from . import driver
from .batch import Batch, bounds_of
from .block import Block
from .boosted import passes
from .determinant import boosted_traces, patterns
from .hp import HP
from .jit import compiled
from .kernel import Results
from .limits import refuse_tiny
from .model import Model
from .regression import WEIGHT, WORK_SIZE, rotate, size_of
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

#: Each series' m, its criterion after each pass (NaN once it has stopped), and whether it stopped.
Choice = tuple[np.ndarray, np.ndarray, np.ndarray]


@np.errstate(divide="ignore", invalid="ignore")  # a cycle may vanish in rounding
def by_criterion(batch: Batch, lamb: np.ndarray, *, schwarz: bool, most: int) -> Choice:
    """Stop at the minimum of BIC, or when Schwarz's criterion first rises."""
    refuse_tiny(batch)
    m = np.ones(len(batch), np.int64)
    series = np.flatnonzero(bends(batch) & (lamb < np.inf))
    paths = []
    for _, block in driver.blocks(batch[series], Model((HP(),), lamb[None, series])):
        members = series[block.members]
        m[members], path = _boost(block, batch.observed[members], schwarz, most)
        paths.append((members, path))
    n_passes = max((path.shape[1] for _, path in paths), default=1)
    table = np.full((len(batch), n_passes), np.nan)
    for members, path in paths:
        table[members, : path.shape[1]] = path
    return m, table, (m < most) | np.isnan(table[:, 0])


def _boost(block: Block, n: np.ndarray, schwarz: bool, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Boost series of n observed rows until each is decided. Gives m, and the criterion's path.

    With SS the cycle's sum of squares and tr the trace of the smoother, after m passes,

        BIC = SS_m / SS_1 + log(n) tr_m / (n - tr_1)      Schwarz = n log(SS_m / n) + log(n) tr_m
    """
    few, firsts, pattern = patterns(block)
    traces = boosted_traces(few, most)
    penalties = np.log(n[firsts, None]) * traces
    if not schwarz:
        penalties /= np.maximum(n[firsts, None] - traces[:, :1], 1e-300)

    # These have an entry for every series. The block holds only those of ``columns``.
    chosen = np.ones(n.size, np.int64)
    best = np.full(n.size, np.inf)
    first_squares = np.empty(n.size)
    last_ratios = np.ones(n.size)
    columns = np.arange(n.size)
    undecided = np.ones(n.size, bool)  # for each of ``columns``
    path = []
    each_pass = passes(block)
    for m in range(1, most + 1):
        cycles = next(each_pass)
        series = columns[undecided]
        squares = sums_of_squares(block, cycles)[undecided]
        if m == 1:
            first_squares = squares
        ratios = squares / first_squares[series]
        penalty = penalties[pattern[series], m - 1]
        if schwarz:
            criterion = n[series] * np.log(squares / n[series]) + penalty
            scores = ratios * np.exp(penalty / n[series])  # rises with it, and is above 0
        else:
            criterion = scores = ratios + penalty
        path.append(np.full(n.size, np.nan))
        path[-1][series] = criterion

        goes_on = scores < best[series] * (1.0 - _TIE)
        best[series[goes_on]] = scores[goes_on]
        chosen[series[goes_on]] = m
        if not schwarz:
            rates = ratios / last_ratios[series]
            _may_improve(ratios, rates, best[series], penalties, pattern[series], m, goes_on)
            last_ratios[series] = ratios
        if not goes_on.any():
            break
        undecided[undecided] = goes_on
        if 2 * undecided.sum() <= undecided.size:  # go on with the others out of the way
            block = block.take(np.flatnonzero(undecided), cycles)
            each_pass = passes(block)
            columns = columns[undecided]
            undecided = undecided[undecided]
    return chosen, np.column_stack(path)


@compiled
def _may_improve(
    ratios: np.ndarray,
    rates: np.ndarray,
    best: np.ndarray,
    penalties: np.ndarray,
    pattern: np.ndarray,
    m: int,
    hope: np.ndarray,
) -> None:
    """Set ``hope`` where some pass after the m-th might beat the best BIC so far.

    The sum of squares is log-convex in m, so it never falls faster than at its latest rate.
    """
    for j in range(ratios.size):
        ratio = ratios[j]
        for later in range(m, penalties.shape[1]):
            penalty = penalties[pattern[j], later]
            if hope[j] or not penalty < best[j]:
                break
            ratio *= rates[j]
            hope[j] = ratio + penalty < best[j]


def sums_of_squares(block: Block, cycles: np.ndarray) -> np.ndarray:
    """Each series' sum. NumPy's order of summation would depend on the block's shape."""
    sums = np.zeros(block.n_series)
    _add_squares(cycles, block.widths, sums)
    return sums


@compiled
def _add_squares(cycles: np.ndarray, widths: np.ndarray, sums: np.ndarray) -> None:
    for t in range(cycles.shape[0]):
        for j in range(widths[t]):
            square = cycles[t, j] * cycles[t, j]
            sums[j] += square if square == square else 0.0


@np.errstate(divide="ignore", invalid="ignore")
def by_test(batch: Batch, lamb: np.ndarray, *, most: int, level: float) -> Choice:
    """Stop when the augmented Dickey-Fuller test rejects a unit root in the cycle."""
    refuse_tiny(batch)
    m = np.ones(len(batch), np.int64)
    series = np.arange(len(batch))
    goes_on = bends(batch)
    path = []
    for number in range(1, most + 1):
        batch = batch[np.flatnonzero(goes_on)].packed()
        series = series[goes_on]
        p_values = np.full(m.size, np.nan)
        if series.size:
            out: Results = {}
            driver.published(batch, Model((HP(),), lamb[None, series]), ("cycle",), out)
            batch = batch.with_values(out["cycle"])
            p_values[series] = _p_values(batch)
        path.append(p_values)
        m[series] = number
        goes_on = p_values[series] > level
        if not goes_on.any():
            break
    return m, np.column_stack(path), ~(path[-1] > level)


def _p_values(cycles: Batch) -> np.ndarray:
    """The test of each packed series' observed values; NaN if they are too few."""
    lengths = cycles.observed
    cycles = Batch(cycles.values[~np.isnan(cycles.values)], bounds_of(lengths)[:-1], lengths)
    sizes = list(_QUANTILES)
    quantiles_at = make_interp_spline(sizes, list(_QUANTILES.values()), k=1)
    p_values = np.full(len(cycles), np.nan)
    numbers = np.arange(len(cycles))
    for _, block in driver.blocks(cycles, Model((HP(),), np.empty((0, len(cycles))))):
        for columns, series in block.by_length():
            n = series.shape[1]
            n_lags = int((n - 1) ** (1 / 3))  # rounded as R rounds it
            degrees = n - 2 * n_lags - 4
            if degrees <= 0:
                continue
            factor = np.zeros((size_of(n_lags + 3), len(series)))
            squares = np.zeros(len(series))
            _dickey_fuller(series.T.copy(), n_lags + 3, factor, squares)
            pivot, coefficient = factor[-2:]  # those of the level, which is the last column
            statistic = coefficient * np.sqrt(pivot * degrees / squares)
            quantiles = quantiles_at(np.clip(n - 1, sizes[0], sizes[-1]))
            p_values[numbers[block.members][columns]] = np.interp(statistic, quantiles, LEVELS)
    return p_values


@compiled
def _dickey_fuller(y: np.ndarray, k: int, factor: np.ndarray, squares: np.ndarray) -> None:
    """Regress the change on a constant, a trend, k - 3 earlier changes and the level."""
    n = y.shape[1]
    x = np.empty((k + 1, n))
    work = np.zeros((WORK_SIZE, n))
    for t in range(k - 2, y.shape[0]):
        for j in range(n):
            work[WEIGHT, j] = 1.0
            x[0, j] = 1.0
            x[1, j] = t
            for lag in range(1, k - 2):
                x[lag + 1, j] = y[t - lag, j] - y[t - lag - 1, j]
            x[k - 1, j] = y[t - 1, j]
            x[k, j] = y[t, j] - y[t - 1, j]
        rotate(factor, k, x, work, n)
        for j in range(n):
            squares[j] += work[WEIGHT, j] * x[k, j] * x[k, j]
