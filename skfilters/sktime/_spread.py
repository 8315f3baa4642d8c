"""From the errors of a forecast cycle to the spread of the levels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

_PATHS = 2000

#: Turns (steps, paths) of one series' cycles into levels.
Invert = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Spread:
    """The distribution of one series' levels: normal, or else given by simulated paths."""

    centre: np.ndarray
    covariance: np.ndarray
    paths: np.ndarray | None = None

    def quantiles(self, alpha: list[float]) -> np.ndarray:
        """A row a step, and a column for each probability."""
        if self.paths is not None:
            return np.quantile(self.paths, alpha, axis=1).T
        return self.centre[:, None] + np.outer(np.sqrt(self.covariance.diagonal()), norm.ppf(alpha))


def spread_of(invert: Invert, forecast: np.ndarray, factor: np.ndarray) -> Spread:
    """The levels' distribution, if the cycle's errors are ``factor`` times standard normals."""
    # A fixed seed, so that a forecast is the same each time, and mirrored draws for less noise.
    draws = np.random.default_rng(0).standard_normal((factor.shape[1], _PATHS // 2))
    draws = np.c_[draws, -draws]
    probes = draws[:, :2]
    levels = invert(forecast[:, None] + np.c_[np.zeros(forecast.size), factor @ probes, factor])
    centre, moves = levels[:, 0], levels[:, 1:] - levels[:, :1]
    # If the inverse is affine, A F gives the probes too, and the covariance is A F F' A'.
    responses = moves[:, 2:]
    rounding = 1e-7 * np.abs(moves).max() + 1e-12 * np.abs(centre).max()
    if not (np.abs(responses @ probes - moves[:, :2]) > rounding).any():
        return Spread(centre, responses @ responses.T)
    paths = invert(forecast[:, None] + factor @ draws)
    return Spread(centre, np.atleast_2d(np.cov(paths)), paths)
