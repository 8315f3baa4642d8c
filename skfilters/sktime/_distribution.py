"""From the errors of a forecast cycle to the distribution of the levels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

_N_PATHS = 2000
_N_PROBES = 2

#: Turns (steps, paths) of one series' cycles into levels.
Invert = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Distribution:
    """The distribution of one series' levels: normal, or else given by simulated paths."""

    point_forecast: np.ndarray
    covariance: np.ndarray
    paths: np.ndarray | None = None

    def quantiles(self, alpha: list[float]) -> np.ndarray:
        """A row a step, and a column for each probability."""
        if self.paths is not None:
            return np.quantile(self.paths, alpha, axis=1).T
        deviations = np.sqrt(self.covariance.diagonal())
        return self.point_forecast[:, None] + np.outer(deviations, norm.ppf(alpha))


def distribution_of_levels(
    invert: Invert, forecast: np.ndarray, factor: np.ndarray
) -> Distribution:
    """The levels' distribution, if the cycle's errors are ``factor`` times standard normals.

    An affine inverse, with matrix A, gives normal levels with covariance (A F)(A F)', where F is
    the factor. A few random probes tell whether it is affine. If not, paths are simulated.
    """
    # A fixed seed, so that a forecast is the same each time, and mirrored draws for less noise.
    draws = np.random.default_rng(0).standard_normal((factor.shape[1], _N_PATHS // 2))
    draws = np.hstack([draws, -draws])
    probes = draws[:, :_N_PROBES]

    errors = np.column_stack([np.zeros(forecast.size), factor @ probes, factor])
    levels = invert(forecast[:, None] + errors)
    point_forecast = levels[:, 0]
    changes = levels[:, 1:] - levels[:, :1]
    by_probes = changes[:, :_N_PROBES]
    by_factor = changes[:, _N_PROBES:]  # A F

    rounding = 1e-7 * np.abs(changes).max() + 1e-12 * np.abs(point_forecast).max()
    is_affine = not (np.abs(by_factor @ probes - by_probes) > rounding).any()
    if is_affine:
        return Distribution(point_forecast, by_factor @ by_factor.T)
    paths = invert(forecast[:, None] + factor @ draws)
    return Distribution(point_forecast, np.atleast_2d(np.cov(paths)), paths)
