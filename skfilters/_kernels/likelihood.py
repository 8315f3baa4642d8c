"""Estimating HP's λ for each series: a coarse grid, then a bracketed search.

With n observed rows, the smoother S, and ℓ as in ``determinant``, the criteria to be minimised are

    "mle": log σ² + ℓ / (n - 2), with σ² = y'(y - S y) / (n - 2)
    "gcv": log(|y - S y|² / (n - tr S)²)

The first is minus twice the concentrated log-likelihood a row, up to a constant.
"""

from dataclasses import replace

import numpy as np

from . import line
from .batch import Batch
from .block import Block, gain
from .determinant import hp_traces, patterns
from .driver import blocks
from .hp import HP
from .jit import compiled
from .limits import refuse_tiny
from .minimum import refine
from .model import Model
from .stopping import sums_of_squares
from .survey import bends

#: The values of log10 λ that are tried first.
GRID = np.linspace(-6, 16, 45)

# A criterion flattens out towards the bounds. This close to its value there, the bound is the best.
_FLAT = 1e-9
_MIDDLE = int(GRID.searchsorted(1.0))
# The slots of ``_add_up``: y'(y - S y); exp -ℓ, kept in range; and how often it was scaled up.
SQUARES, PRODUCT, N_SCALINGS = range(3)
_SCALE = 2.0**-300


@np.errstate(divide="ignore")  # a cycle may vanish in rounding at the least λ
def search(batch: Batch, *, method: str) -> tuple[np.ndarray, np.ndarray]:
    """Each series' log10 λ, and for "mle" its σ²; NaN where there is nothing to estimate."""
    refuse_tiny(batch)
    powers = np.full(len(batch), np.nan)
    variances = np.full(len(batch), np.nan)
    series = np.flatnonzero(bends(batch) & (batch.observed >= 4))
    for _, block in blocks(batch[series], Model((HP(),), np.ones((1, series.size)))):
        members = series[block.members]
        n = batch.observed[members]
        powers[members] = _best_powers(block, n, method)
        if method == "mle":
            variances[members] = np.exp(_likelihood(_at(block, 10.0 ** powers[members]), n)[0])
    return powers, variances


def _best_powers(block: Block, n: np.ndarray, method: str) -> np.ndarray:
    """The grid's best log10 λ for each series, refined between its neighbours."""
    values = _mle_on_grid(block, n) if method == "mle" else _gcv(block, n, 10.0 ** GRID[:, None])
    best = values.argmin(axis=0)
    for bound in (0, GRID.size - 1):
        best[values[bound] <= values.min(axis=0) + _FLAT] = bound
    powers = GRID[best]
    inner = np.flatnonzero((best > 0) & (best < GRID.size - 1))
    if not inner.size:
        return powers

    def criterion(at: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        columns = inner[numbers]
        some = block if columns.size == block.n_series else block.take(columns, block.y)
        if method == "mle":
            return np.add(*_likelihood(_at(some, 10.0**at), n[columns]))
        return _gcv(some, n[columns], 10.0 ** at[None])[0]

    around = best[inner] + np.array([[-1], [0], [1]])
    powers[inner] = refine(criterion, GRID[around], values[around, inner])
    return powers


def _mle_on_grid(block: Block, n: np.ndarray) -> np.ndarray:
    """The criterion as (grid, series), with infinity where it is known to be no series' least.

    It is worked out at the bounds, and then outwards from λ = 10. As λ grows, σ² and ℓ + (n - 2)
    log λ rise, while σ² / λ and ℓ fall. So each point gives a floor for all that lie beyond it.
    """
    values = np.full((GRID.size, block.n_series), np.inf)

    def terms_at(i: int) -> tuple[np.ndarray, np.ndarray]:
        log_variance, ell = _likelihood(_at(block, 10.0 ** GRID[i : i + 1]), n)
        values[i] = log_variance + ell
        return log_variance, ell

    def is_above_best(floor: np.ndarray) -> bool:
        return bool((floor > values.min(axis=0) + _FLAT).all())

    _, ell_at_least = terms_at(0)
    _, ell_at_most = terms_at(GRID.size - 1)
    for i in range(_MIDDLE, 0, -1):
        log_variance, _ = terms_at(i)
        if is_above_best(log_variance - np.log(10) * (GRID[i] - GRID[0]) + ell_at_least):
            break
    for i in range(_MIDDLE + 1, GRID.size - 1):
        log_variance, _ = terms_at(i)
        if is_above_best(log_variance + ell_at_most):
            break
    return values


def _gcv(block: Block, n: np.ndarray, lambs: np.ndarray) -> np.ndarray:
    """The criterion at each row of ``lambs``, which has a column for each series or one for all."""
    few, firsts, pattern = patterns(_at(block, lambs[0]))
    own = np.broadcast_to(lambs, (len(lambs), block.n_series))
    traces = hp_traces(few, own.T[firsts])[pattern].T
    values = np.empty(own.shape)
    for i, lamb in enumerate(lambs):
        cycles = HP().published(_at(block, lamb), ())["cycle"]
        values[i] = np.log(sums_of_squares(block, cycles) / (n - traces[i]) ** 2)
    return values


def _at(block: Block, lamb: np.ndarray) -> Block:
    """The block before any row, with a λ for each series or one for all."""
    shared = block.shared and lamb.size == 1
    return replace(
        block,
        settings=np.full((1, block.n_series), lamb),
        state=HP().begin(block.y[0]),
        gain_state=np.zeros((HP().gain_state_size, 1 if shared else block.n_series)),
        shared=shared,
    )


def _likelihood(block: Block, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two terms of "mle": log σ², and ℓ / (n - 2).

    They come from the causal cycles and their gains, so that nothing cancels:
    ``y'(y - S y) = Σ cycle² / keep`` and ``ℓ = -Σ log keep``, over the rows whose keep is not 0.
    """
    cycles = np.empty(block.y.shape)
    sums = np.zeros((3, block.n_series))
    sums[PRODUCT] = 1.0
    for rows, table in HP().gain_tables(block):
        line.forward(block, [(rows, table)], block.y, cycles)
        _add_up(cycles[rows], block.widths[rows], table, sums)
    ell = -np.log(sums[PRODUCT]) - sums[N_SCALINGS] * np.log(_SCALE)
    return np.log(sums[SQUARES] / (n - 2)), ell / (n - 2)


@compiled
def _add_up(cycles: np.ndarray, widths: np.ndarray, table: np.ndarray, sums: np.ndarray) -> None:
    for t in range(cycles.shape[0]):
        for j in range(widths[t]):
            cycle = cycles[t, j]
            keep = gain(table, t, line.KEEP, j)
            product = sums[PRODUCT, j]
            square = cycle * cycle * (1.0 / keep)
            counts = (cycle == cycle) & (keep > 0.0)
            small = product < _SCALE
            sums[SQUARES, j] += square if counts else 0.0
            sums[PRODUCT, j] = product * (keep if counts else 1.0) * (1 / _SCALE if small else 1.0)
            sums[N_SCALINGS, j] += 1.0 if small else 0.0
