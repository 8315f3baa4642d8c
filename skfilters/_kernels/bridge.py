"""Straight lines across gaps, for the filters that have no other way with a missing row."""

import numpy as np

from .jit import compiled


@compiled
def _bridge(series: np.ndarray) -> None:
    for y in series:
        last = 0
        for t in range(1, y.size):
            if not np.isnan(y[t]):
                for j in range(last + 1, t):
                    y[j] = y[last] + (y[t] - y[last]) * (j - last) / (t - last)
                last = t
        for t in range(last + 1, y.size):
            y[t] = y[last]


def bridged(series: np.ndarray) -> np.ndarray:
    """The rows of an array less their first values, bridged, and flat after their last values.

    A bridge leans on the observed row that ends it and on none later, so it looks no further ahead
    than any row that has a result.
    """
    result = np.subtract(series, series[:, :1], order="C")
    if np.isnan(result).any():
        _bridge(result)
    return result
