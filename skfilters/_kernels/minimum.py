"""Brent's search for a minimum, for many functions of one number at once."""

from collections.abc import Callable

import numpy as np

_GOLDEN = 0.381966
# A vertex is off by about the products of its distances to the three points that gave it.
_TOLERANCE = 1e-7
# Values at closer points differ by little more than their rounding.
_LEAST_STEP = 1e-5
_MOST_STEPS = 100


@np.errstate(divide="ignore", invalid="ignore")
def refine(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray], points: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """Where each function has a minimum, given three points that bracket it and their values.

    ``points`` and ``values`` are (3, functions), from left to right, and the middle value is the
    least. ``function(at, numbers)`` gives the values of some functions, each at its own point. Each
    step goes to the vertex of the parabola through the three best points, unless that is doubtful.
    """
    result = points[1].copy()
    numbers = np.arange(result.size)
    bracket = points[[0, 2]]
    steps = np.full((2, result.size), np.inf)  # the sizes of the last two
    points, values = _best_three(points[[1, 0, 2]], values[[1, 0, 2]])
    for _ in range(_MOST_STEPS):
        best = points[0]
        vertex = _vertex(points, values)
        inside = (bracket[0] < vertex) & (vertex < bracket[1])
        distances = np.abs(points - vertex)
        error = (distances * np.roll(distances, 1, axis=0)).sum(axis=0)
        settled = inside & (error < _TOLERANCE)
        result[numbers] = np.where(settled, vertex, best)

        far_end = np.where(best - bracket[0] > bracket[1] - best, *bracket)
        goes_on = ~settled & (np.abs(far_end - best) > 2 * _LEAST_STEP)
        if not goes_on.any():
            break
        trusted = inside & (distances[0] < steps[0] / 2)
        step = np.where(trusted, vertex - best, _GOLDEN * (far_end - best))
        step = np.where(np.abs(step) < _LEAST_STEP, np.copysign(_LEAST_STEP, far_end - best), step)

        numbers = numbers[goes_on]
        points, values = points[:, goes_on], values[:, goes_on]
        steps = np.array([steps[1], np.abs(step)])[:, goes_on]
        trial = (best + step)[goes_on]
        value = function(trial, numbers)
        bracket = _narrowed(bracket[:, goes_on], points[0], trial, value < values[0])
        points, values = _best_three(np.vstack([points, trial]), np.vstack([values, value]))
    return result


def _best_three(points: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points with the least values, and those values, the best first."""
    order = np.argsort(values, axis=0, kind="stable")[:3], np.arange(values.shape[1])
    return points[order], values[order]


def _vertex(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where the parabola through three points is least; NaN if it opens downwards."""
    slopes = (values[1:] - values[0]) / (points[1:] - points[0])
    curvature = (slopes[1] - slopes[0]) / (points[2] - points[1])
    vertex = (points[0] + points[1] - slopes[0] / curvature) / 2
    return np.where(curvature > 0, vertex, np.nan)


def _narrowed(
    bracket: np.ndarray, best: np.ndarray, trial: np.ndarray, better: np.ndarray
) -> np.ndarray:
    """The worse of two points becomes the bracket's end on its side of the other."""
    worse = np.where(better, best, trial)
    on_left = (trial < best) != better
    return np.array([np.where(on_left, worse, bracket[0]), np.where(on_left, bracket[1], worse)])
