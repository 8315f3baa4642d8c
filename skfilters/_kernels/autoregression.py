"""The autoregression of the Beveridge-Nelson filter, solved for many samples side by side.

A sample d has zeros before its first value. All cross-products G of its lags follow from the sums
``A[l] = Σ d[s] d[s-l]`` and its newest values, so its length does not matter. From them come

    σ² = RSS / (N - p), by least squares of d on its p lags, and
    ψ = (Z'Z + σ² diag(2j²))⁻¹ Z'(d[t] - ρ d[t-1]), where Z[t, j] = d[t-j] - d[t-j-1].

ψ is linear in ρ, and is given as ``psi[0] - ρ psi[1]``. Samples lie along the last axis of every
array, and only the first ``width`` are worked on. Matrices hold their upper triangle.
"""

import numpy as np

from .jit import long_step


@long_step
def estimate(
    n_steps: np.ndarray,
    sums: np.ndarray,
    newest: np.ndarray,
    width: int,
    G: np.ndarray,
    M: np.ndarray,
    psi: np.ndarray,
) -> None:
    """Write G, (p + 1, p + 1), and ``psi``, (2, p - 1). M is room for work, shaped like G.

    ``sums`` is A. ``newest`` has the last p values, newest first, or all of a sample that fits.
    """
    p = len(sums) - 1
    for k in range(p + 1):
        for j in range(width):
            G[0, k, j] = sums[k, j]
    for i in range(1, p + 1):
        for k in range(i, p + 1):
            for j in range(width):
                G[i, k, j] = G[i - 1, k - 1, j] - newest[i - 1, j] * newest[k - 1, j]
    least = np.empty(width)  # a smaller pivot is rounding
    for j in range(width):
        least[j] = 1e-13 * G[0, 0, j]

    # Least squares: the longest lag first, and d itself last.
    for i in range(p + 1):
        for k in range(i, p + 1):
            for j in range(width):
                M[i, k, j] = G[p - k, p - i, j]
    _eliminate(M, p, least)
    squares = np.empty(width)
    for j in range(width):
        squares[j] = max(M[p, p, j], 0.0)
    _squares_of_short_samples(n_steps, newest, p, squares)

    # The ridge regression, with its two right-hand sides in the last columns.
    for i in range(1, p):
        for k in range(i, p):
            below, beside = min(i + 1, k), max(i + 1, k)
            for j in range(width):
                first = G[i, k, j] - G[below, beside, j]
                M[i - 1, k - 1, j] = first - (G[i, k + 1, j] - G[i + 1, k + 1, j])
        for j in range(width):
            M[i - 1, i - 1, j] += 2.0 * i * i * squares[j] / (n_steps[j] - p)
        for side in range(2):
            for j in range(width):
                M[i - 1, p - 1 + side, j] = G[side, i, j] - G[side, i + 1, j]
    _eliminate(M, p - 1, least)
    for side in range(2):
        for i in range(p - 2, -1, -1):
            for j in range(width):
                psi[side, i, j] = M[i, p - 1 + side, j]
            for k in range(i + 1, p - 1):
                for j in range(width):
                    psi[side, i, j] -= M[i, k, j] * psi[side, k, j]
            for j in range(width):
                psi[side, i, j] *= M[i, i, j]


@long_step
def _eliminate(M: np.ndarray, n_pivots: int, least: np.ndarray) -> None:
    """Gaussian elimination. A pivot becomes its reciprocal, or 0 if it vanishes and is skipped."""
    width = least.size
    shares = np.empty(width)
    for i in range(n_pivots):
        for j in range(width):
            pivot = M[i, i, j]
            M[i, i, j] = 1.0 / pivot if pivot > least[j] else 0.0
        for row in range(i + 1, len(M)):
            for j in range(width):
                shares[j] = M[i, row, j] * M[i, i, j]
            for k in range(row, len(M)):
                for j in range(width):
                    M[row, k, j] -= shares[j] * M[i, k, j]


@long_step
def _squares_of_short_samples(
    n_steps: np.ndarray, newest: np.ndarray, p: int, squares: np.ndarray
) -> None:
    """Work RSS out again by Gram-Schmidt for short samples, whose cross-products lose digits."""
    width = squares.size
    n_rows = 0
    for j in range(width):
        if n_steps[j] <= len(newest):
            n_rows = max(n_rows, int(n_steps[j]))
    if n_rows == 0:
        return
    columns = np.zeros((p + 1, n_rows, width))  # the lags, and then d itself
    for i in range(p + 1):
        lag = (i + 1) % (p + 1)
        for s in range(n_rows - lag):
            for j in range(width):
                columns[i, s, j] = newest[s + lag, j]
    total = np.empty(width)
    size = np.empty(width)
    shares = np.empty(width)
    _dot(columns[p], columns[p], total)
    for i in range(p):
        _dot(columns[i], columns[i], size)
        for k in range(i + 1, p + 1):
            _dot(columns[i], columns[k], shares)
            for j in range(width):
                share = shares[j] / size[j]
                shares[j] = share if size[j] > 1e-26 * total[j] else 0.0
            for s in range(n_rows):
                for j in range(width):
                    columns[k, s, j] -= shares[j] * columns[i, s, j]
    _dot(columns[p], columns[p], size)
    for j in range(width):
        if n_steps[j] <= len(newest):
            squares[j] = size[j]


@long_step
def _dot(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    for j in range(out.size):
        out[j] = 0.0
    for s in range(len(a)):
        for j in range(out.size):
            out[j] += a[s, j] * b[s, j]
