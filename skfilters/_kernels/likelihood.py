"""Estimating HP's λ for each series: a coarse grid, then a bracketed search."""

from dataclasses import replace

import numpy as np
from scipy.optimize import elementwise

from . import line
from .batch import Batch
from .block import Block, gain
from .determinant import hp_traces, patterns
from .driver import blocks
from .hp import HP
from .jit import compiled
from .model import Model
from .stopping import sums_of_squares
from .survey import bends

#: The values of log10 λ that are tried first.
GRID = np.linspace(-6, 16, 45)

# A criterion flattens out towards the bounds. This close to its value there, the bound is the best.
_FLAT = 1e-9
_SHRINK = 2.0**-300


@compiled
def _accumulate(cycles: np.ndarray, widths: np.ndarray, table: np.ndarray, z: np.ndarray) -> None:
    """``y'(y - trend)`` from the forecast errors, so that nothing cancels, and ``exp -ℓ``."""
    for t in range(cycles.shape[0]):
        for j in range(widths[t]):
            cycle, keep, product = cycles[t, j], gain(table, t, 0, j), z[1, j]
            counts, square, small = (
                (cycle == cycle) & (keep > 0.0),
                cycle * cycle / keep,
                product < _SHRINK,
            )
            z[0, j] += square if counts else 0.0
            z[1, j] = product * (keep if counts else 1.0) * (1.0 / _SHRINK if small else 1.0)
            z[2, j] += 1.0 if small else 0.0


def _at(block: Block, lamb: np.ndarray) -> Block:
    """A fresh block with another λ."""
    settings, state = np.broadcast_to(lamb, (1, block.lengths.size)), HP().begin(block.y[0])
    return replace(block, settings=settings, state=state, gain_state=0.0 * block.gain_state)


def _mle(block: Block, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Minus twice the concentrated log-likelihood a row, up to a constant; the cycle's variance."""
    cycles, z = np.empty(block.y.shape), np.zeros((3, n.size))
    z[1] = 1.0
    for rows, table in HP().gain_tables(block):
        line.forward(block, [(rows, table)], block.y, cycles)
        _accumulate(cycles[rows], block.widths[rows], table, z)
    variance, ell = z[0] / (n - 2), -np.log(z[1]) - z[2] * np.log(_SHRINK)
    return np.log(variance) + ell / (n - 2), variance


def _criterion(batch: Batch, method: str, lambs: np.ndarray) -> np.ndarray:
    """The criterion at each row of ``lambs``, whose columns are series; or else the variance."""
    result, observed = np.empty(lambs.shape), batch.observed
    for _, block in blocks(batch, Model((HP(),), lambs[:1])):
        n, own = observed[block.members], lambs[:, block.members]
        if method == "gcv":
            few, firsts, which = patterns(block)
            traces = hp_traces(few, own.T[firsts])[which].T
        for i, lamb in enumerate(own):
            if method == "gcv":
                squares = sums_of_squares(block, HP().published(_at(block, lamb), ())["cycle"])
                result[i, block.members] = np.log(squares / (n - traces[i]) ** 2)
            else:
                result[i, block.members] = _mle(_at(block, lamb), n)[method == "variance"]
    return result


@np.errstate(divide="ignore")  # a cycle may vanish in rounding at the least λ
def search(batch: Batch, *, method: str) -> tuple[np.ndarray, np.ndarray]:
    """Each series' log10 λ and cycle variance; NaN where there is nothing to estimate."""
    power, variance = np.full(len(batch), np.nan), np.full(len(batch), np.nan)
    series = np.flatnonzero(bends(batch) & (batch.observed >= 4))
    batch = batch[series]
    values = _criterion(
        batch, method, np.broadcast_to(10.0 ** GRID[:, None], (GRID.size, len(batch)))
    )
    best = values.argmin(axis=0)
    for bound in (0, GRID.size - 1):
        best[values[bound] <= values.min(axis=0) + _FLAT] = bound
    powers, inner = GRID[best], np.flatnonzero((best > 0) & (best < GRID.size - 1))
    if inner.size:
        bracket = [GRID[best[inner] + side] for side in (-1, 0, 1)]
        found = elementwise.find_minimum(
            lambda at, which: _criterion(batch[which.astype(np.int64)], method, 10.0 ** at[None])[
                0
            ],
            bracket,
            args=(inner,),
            tolerances={"xatol": 1e-7, "xrtol": 0.0},
        )
        powers[inner] = np.where(np.isfinite(found.x), found.x, bracket[1])
    power[series], variance[series] = powers, _criterion(batch, "variance", 10.0 ** powers[None])[0]
    return power, variance
