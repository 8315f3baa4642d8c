"""The settings that the structural filter chooses among, and the choice.

Every variance is relative to the noise's. The first candidate of each kind of data is the default.
They were found on hourly and daily load, footfall, pollution and ridership, on the M1 competition's
series, and on simulated series; none on the data that the benchmarks score.
"""

from dataclasses import replace
from functools import partial
from math import gcd, log
from typing import NamedTuple

import numpy as np

from . import structural
from .batch import Batch
from .model import Model
from .survey import trim

#: Data with more rows a year are faster than daily; those with no more than SLOW get a slope.
DAILY, SLOW = 400, 100

# The choice looks at a series' last rows: so many at least, and more if its seasons are long.
_LEAST_ROWS = 4096
_MOST_ROWS = 16_384
# Over n rows, another candidate must have under exp(-12 / n) of the default's error, since on a
# short series the best is mostly the luckiest.
_MARGIN = 12.0
# While it is scored, a series with no more than this share of gaps takes the gains of one without.
# That hardly moves its errors, and spares it gains of its own for every candidate.
_FEW_GAPS = 0.1


class Candidate(NamedTuple):
    """``steps`` and ``priors`` hold a value for the shortest season, and one for any other."""

    level: float
    cycle: float
    persistence: float
    steps: tuple[float, float]
    priors: tuple[float, float]
    slope: tuple[float, float] = (0.0, 0.0)  # its step and its prior


_HOURLY = (
    Candidate(0.5, 20, 0.9, (0.05, 0.002), (1000, 100)),
    Candidate(0.3, 3, 0.98, (0.1, 0.001), (1000, 10)),  # long swings, as from the weather
    Candidate(0.1, 3, 0.98, (0.1, 0.001), (1000, 1000)),  # long swings, and a firm week
    Candidate(0.1, 3, 0.95, (0.003, 0.001), (1000, 1000)),  # calm, with a firm week
    Candidate(3, 0.1, 0.8, (0.3, 0.0001), (1000, 0.3)),  # smooth, with a changing day and no week
    Candidate(0.01, 10, 0.8, (0.01, 0.03), (1000, 1000)),  # noisy, with a changing week
    Candidate(0.01, 30, 0.7, (0.01, 0.001), (1000, 300)),  # noisy around a steady level
)
# In rows shorter than an hour, the noise of those candidates grows as this power of rows an hour.
_NOISE_GROWTH = (0, 0, 0, 0, 0, 1, 2)

_DAILY = (
    Candidate(0.1, 10, 0.5, (0.01, 0.0001), (100, 10)),
    Candidate(0.03, 10, 0.7, (0.003, 0.0001), (100, 50)),  # a firm year
    Candidate(0.3, 3, 0.5, (0.03, 0.0001), (100, 50)),  # a moving level and a changing week
    Candidate(0.3, 30, 0.5, (0.01, 0.00001), (100, 0.1)),  # no year
    Candidate(0.01, 30, 0.3, (0.003, 0.0001), (100, 10)),  # noisy around a steady level
    Candidate(3, 3, 0.5, (0.003, 0.00001), (100, 1)),  # nearly a random walk
)

# By rows a year. After the default come a steadier level, a weaker season and a stronger one.
_SLOWER = {
    52: (
        Candidate(0.01, 0, 0.99, (0.001, 0.001), (10, 10), (3e-7, 0.001)),
        Candidate(3, 0, 0.99, (0.0003, 0.0003), (0.1, 0.1), (0.001, 0.1)),
        Candidate(0.3, 0, 0.99, (0.0003, 0.0003), (100, 100), (3e-7, 0.003)),
    ),
    12: (
        Candidate(0.3, 0, 0.995, (0.0075, 0.0075), (1.75, 1.75), (1.5e-7, 0.0067)),
        Candidate(0.01, 0, 0.995, (0.001, 0.001), (1.75, 1.75), (1e-8, 0.001)),
        Candidate(3, 0, 0.995, (0.001, 0.001), (0.2, 0.2), (1e-6, 0.07)),
        Candidate(0.3, 0, 0.995, (0.03, 0.03), (100, 100), (1e-5, 0.1)),
    ),
    4: (
        Candidate(66, 0, 0.989, (6e-6, 6e-6), (17, 17), (2e-6, 22)),
        Candidate(0.7, 0, 0.989, (0.001, 0.001), (1.7, 1.7), (2e-8, 0.2)),
        Candidate(1, 0, 0.989, (0.1, 0.1), (100, 100), (1e-4, 1)),
    ),
    1: (
        Candidate(1.6, 0, 0.98, (0.001, 0.001), (10, 10), (0.12, 6.9)),
        Candidate(1.6, 0, 0.98, (0.001, 0.001), (10, 10), (0.0001, 0.01)),
    ),
}


def for_frequency(freq: float) -> tuple[Candidate, ...]:
    """The candidates for data with so many rows a year."""
    if freq > DAILY:
        hours = max(365 * 24 / freq, 1 / 3600)
        return tuple(map(_for_rows_of, [hours] * len(_HOURLY), _HOURLY, _NOISE_GROWTH))
    if freq > SLOW:
        return _DAILY
    return _SLOWER[min(_SLOWER, key=lambda usual: abs(log(usual / freq)))]


def _for_rows_of(hours: float, hourly: Candidate, noise_growth: int) -> Candidate:
    """An hourly candidate for rows so long. Its parts move as much in a day as they did."""
    noise = min(max(1 / hours, 1.0), 12.0) ** noise_growth
    persistence = hourly.persistence**hours
    cycle = hourly.cycle * (1 - persistence**2) / (1 - hourly.persistence**2)
    return Candidate(
        hourly.level * hours / noise,
        cycle / noise,
        persistence,
        (hourly.steps[0] * hours / noise, hourly.steps[1] * hours / noise),
        (hourly.priors[0] / noise, hourly.priors[1] / noise),
    )


def choose(batch: Batch, model: Model, candidates: np.ndarray, freq: float) -> np.ndarray:
    """For each series, the number of the candidate that forecasts it best in real time.

    ``model`` has one ``Structural`` kernel, and each row of ``candidates`` holds its settings.
    """
    periods = model.kernels[0].periods
    n_rows = int(min(max(_LEAST_ROWS, 4 * max(periods, default=0)), _MOST_ROWS))
    recent = replace(batch, skip=None)
    recent = recent.rows(np.maximum(batch.lengths - n_rows, 0), np.minimum(batch.lengths, n_rows))
    first = trim(recent)[0]
    recent = recent.rows(first, recent.lengths - first)
    margins = np.exp(-_MARGIN / np.maximum(recent.observed, 1))
    few_gaps = recent.gaps <= _FEW_GAPS * recent.lengths
    recent = replace(recent, counted=np.where(few_gaps, 0, recent.gaps))

    short = max(round(min(periods[0] if periods else 2, n_rows / 16)), 2)
    horizons = {1, short // 2, short, 2 * short}
    if SLOW < freq <= DAILY and short <= 7:
        horizons.add(4 * short)  # daily data are forecast for weeks
    every = short // 4 + 1 if short > 12 else 1
    while gcd(every, 7 * short) > 1:  # so that forecasts start at all times of day and week
        every += 1

    errors = np.empty((len(candidates), len(batch)))
    for number, settings in enumerate(candidates):
        alike = replace(model, settings=settings[:, None].repeat(len(batch), axis=1))
        job = partial(structural.forecast_errors, horizons=tuple(sorted(horizons)), every=every)
        (errors[number],) = model.workers.by_series(job, recent, alike)
    errors[0] *= margins
    return errors.argmin(axis=0)
