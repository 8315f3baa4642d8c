"""Least squares one row at a time, by Givens rotations without square roots (Gentleman's form).

A regression on k columns, the constant first, is held as a *factor*: the rows of a triangle, end to
end. Each has its column's squared pivot, the unit upper triangle to the right of it, and the
right-hand side. Several regressions lie side by side, as the columns of one array.
"""

import numpy as np

from .jit import step

# The rows of ``rotate``'s work array. The caller sets the first two.
WEIGHT, NOISE, COS, SIN, LEFT = range(5)
WORK_SIZE = 5


def size_of(k: int) -> int:
    """How many numbers hold a regression on k columns."""
    return k * (k + 3) // 2


@step
def rotate(factor: np.ndarray, k: int, x: np.ndarray, work: np.ndarray, n: int) -> None:
    """Add a row to each of n regressions: the regressors ``x[:k]`` and the target ``x[k]``.

    ``work[WEIGHT]`` is the row's weight, 0 or 1, and is multiplied by one minus its leverage.
    ``x[k]`` becomes the error of its prediction from the earlier rows. What is left of a column
    once the earlier ones are taken out is nothing while its square is below ``work[NOISE]``.
    """
    at = 0
    for i in range(k):
        for j in range(n):
            pivot = factor[at, j]
            left = x[i, j]
            weight = work[WEIGHT, j]
            counts = (pivot > 0.0) | (left * left > work[NOISE, j]) | (i == 0)
            left = left if counts else 0.0
            grown = pivot + weight * left * left
            scale = 1.0 / grown
            cos = pivot * scale if grown > pivot else 1.0
            factor[at, j] = grown
            work[WEIGHT, j] = weight * cos
            work[COS, j] = cos
            work[SIN, j] = weight * left * scale if grown > 0.0 else 0.0
            work[LEFT, j] = left
        for later in range(1, k + 1 - i):
            for j in range(n):
                entry = factor[at + later, j]
                value = x[i + later, j]
                cos, sin = work[COS, j], work[SIN, j]
                x[i + later, j] = value - work[LEFT, j] * entry
                factor[at + later, j] = cos * entry + sin * value
        at += k + 1 - i


@step
def solve(factor: np.ndarray, k: int, coefficients: np.ndarray, n: int) -> None:
    """Write the coefficients of n regressions as (k, n), with 0 for a column that adds nothing."""
    at = len(factor)
    for i in range(k - 1, -1, -1):
        at -= k + 1 - i
        for j in range(n):
            coefficients[i, j] = factor[at + k - i, j]
        for later in range(1, k - i):
            for j in range(n):
                coefficients[i, j] -= factor[at + later, j] * coefficients[i + later, j]
