"""Least squares one row at a time, by Givens rotations without square roots (Gentleman's form).

A regression on k columns, the constant first, is held as the rows of a triangle, end to end: for
each column its squared pivot, the unit upper triangle to the right of it, and the right-hand side.
"""

import numpy as np

from .jit import step


def size_of(k: int) -> int:
    """How many numbers hold a regression on k columns."""
    return k * (k + 3) // 2


@step
def rotate(factor: np.ndarray, k: int, x: np.ndarray, work: np.ndarray, n: int) -> None:
    """Add a row to each of n regressions: the regressors ``x[:k]`` and the target ``x[k]``.

    ``work[0]`` is the row's weight, 0 or 1, and is multiplied by one minus its leverage. ``x[k]``
    becomes the error of its prediction from the earlier rows. What is left of a column once the
    earlier ones are taken out counts as nothing while its square is below ``work[1]``.
    """
    at = 0
    for i in range(k):
        for j in range(n):
            pivot, left, w, noise = factor[at, j], x[i, j], work[0, j], work[1, j]
            left = left if (pivot > 0.0) | (left * left > noise) | (i == 0) else 0.0
            grown = pivot + w * left * left
            scale = 1.0 / grown
            cos = pivot * scale if grown > pivot else 1.0
            factor[at, j], work[0, j], work[2, j] = grown, w * cos, cos
            work[3, j], work[4, j] = w * left * scale if grown > 0.0 else 0.0, left
        for later in range(1, k + 1 - i):
            for j in range(n):
                entry, value = factor[at + later, j], x[i + later, j]
                cos, sin, left = work[2, j], work[3, j], work[4, j]
                x[i + later, j] = value - left * entry
                factor[at + later, j] = cos * entry + sin * value
        at += k + 1 - i


@step
def solve(factor: np.ndarray, k: int, coefficients: np.ndarray) -> None:
    """The coefficients of one regression so far, with 0 for a column that adds nothing."""
    at = factor.size
    for i in range(k - 1, -1, -1):
        at -= k + 1 - i
        coefficients[i] = factor[at + k - i]
        for later in range(1, k - i):
            coefficients[i] -= factor[at + later] * coefficients[i + later]
