"""The spread of a trend over circular block-bootstrap samples of its cycle, in bounded memory."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np
from tqdm import tqdm

from .batch import Batch
from .jit import compiled

# Values resampled and filtered at once.
_CHUNK = 2**20


@compiled
def _resample(
    values: np.ndarray,
    cycles: np.ndarray,
    bounds: np.ndarray,
    blocks: np.ndarray,
    draws: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill ``out[d]`` with the trend plus the cycle in blocks that start at ``draws[d]``.

    The draws lie in [0, 1). Rows whose cycle is NaN keep their value and are not drawn.
    """
    for i in range(bounds.size - 1):
        rows = bounds[i] + np.flatnonzero(~np.isnan(cycles[bounds[i] : bounds[i + 1]]))
        for d in range(draws.shape[0]):
            for t in range(bounds[i], bounds[i + 1]):
                out[d, t] = values[t]
            for block, start in enumerate(range(0, rows.size, blocks[i])):
                source = int(draws[d, block] * rows.size)
                for t in rows[start : start + blocks[i]]:
                    out[d, t] += cycles[rows[source]] - cycles[t]
                    source = source + 1 if source + 1 < rows.size else 0


@compiled
def _accumulate(trends: np.ndarray, seen: int, mean: np.ndarray, squares: np.ndarray) -> None:
    """Welford's running mean and sum of squares."""
    for d in range(trends.shape[0]):
        for t in range(mean.size):
            change = trends[d, t] - mean[t]
            mean[t] += change / (seen + d + 1)
            squares[t] += change * (trends[d, t] - mean[t])


def spread(
    batch: Batch,
    cycles: Batch,
    trend_of: Callable[[Batch, np.ndarray], np.ndarray],
    block_sizes: np.ndarray,
    n_boot: int,
    seed: int,
    verbose: bool,
) -> np.ndarray:
    """The standard deviation of each row's refitted trend, for a packed batch and its cycles.

    ``trend_of(copies, series)`` filters copies of the series. Draw d takes the same random numbers
    for every series, so a band depends neither on its neighbours nor on how the work is divided.
    """
    size = batch.values.size
    bounds = np.append(batch.starts, size)
    n_blocks = int((cycles.observed // block_sizes).max()) + 1
    at_once = max(1, _CHUNK // max(size, 1))
    mean = np.zeros(size)
    squares = np.zeros(size)
    # Even a disabled bar starts a thread and fixes the start method of multiprocessing.
    with tqdm(total=n_boot, desc="Bootstrap") if verbose else nullcontext() as bar:
        for done in range(0, n_boot, at_once):
            numbers = range(done, min(done + at_once, n_boot))
            draws = np.array([np.random.default_rng([seed, d]).random(n_blocks) for d in numbers])
            samples = np.empty((len(draws), size))
            _resample(batch.values, cycles.values, bounds, block_sizes, draws, samples)
            starts = (size * np.arange(len(draws))[:, None] + batch.starts).ravel()
            series = np.tile(np.arange(len(batch)), len(draws))
            covariates = {
                name: np.tile(each, len(draws)) for name, each in batch.covariates.items()
            }
            copies = Batch(samples.ravel(), starts, batch.lengths[series], covariates=covariates)
            _accumulate(trend_of(copies, series).reshape(samples.shape), done, mean, squares)
            if bar is not None:
                bar.update(len(draws))
    return np.sqrt(squares / (n_boot - 1))
