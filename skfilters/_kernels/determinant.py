"""``ℓ(λ) = log det(W + λK) - (n - 2) log λ``, and the traces that follow from it.

With x_i the eigenvalues of λK on the observed rows, ℓ is ``Σ log(1 + 1/x_i)`` plus a constant.
"""

from functools import lru_cache

import numpy as np
from scipy.special import log1p

from .block import Block
from .contour import inverted
from .jit import compiled
from .line import advance, elapse, growth, reciprocal

_SHRINK = 2.0**-300


@compiled
def _multiply(
    y: np.ndarray, times: np.ndarray | None, lengths: np.ndarray, rs: np.ndarray, forms: np.ndarray
) -> None:
    """Multiply up ``exp ℓ`` for each series at several r with Re r > 0, with no logarithm.

    After a, b, c and d, ``forms`` has the product, which is kept in range and in the right
    half-plane, the half turns that took, and how often it was shrunk. No row turns it a quarter.
    """
    for i in range(lengths.size):
        z, own = forms[i], rs[i]
        for t in range(lengths[i]):
            w = 1.0 if y[t, i] == y[t, i] else 0.0
            h = 1.0 if times is None else times[t, i]
            for j in range(z.shape[1]):
                a, b = complex(z[0, j], z[1, j]), complex(z[2, j], z[3, j])
                c, d = complex(z[4, j], z[5, j]), complex(z[6, j], z[7, j])
                r, turns, shrunk = complex(own[0, j], own[1, j]), z[10, j], z[11, j]
                if times is None:
                    factor = 1.0 + r * c
                    a, b, c, d = advance(a, b, c, d, r, inverted(factor))
                else:
                    factor = growth(a, b, c, d, r, h)
                    a, b, c, d = elapse(a, b, c, d, r, h, inverted(factor))
                product = complex(z[8, j], z[9, j]) * factor
                past, large = product.real < 0.0, abs(product.real) > 1.0 / _SHRINK
                scale = (-1.0 if past else 1.0) * (_SHRINK if large else 1.0)
                z[0, j], z[1, j], z[2, j], z[3, j] = a.real + w, a.imag, b.real, b.imag
                z[4, j], z[5, j] = c.real, c.imag
                z[6, j], z[7, j] = d.real + w * c.real, d.imag + w * c.imag
                z[8, j], z[9, j] = scale * product.real, scale * product.imag
                z[10, j] = turns + ((1.0 if product.imag > 0.0 else -1.0) if past else 0.0)
                z[11, j] = shrunk + (1.0 if large else 0.0)


def _ell(block: Block, rs: np.ndarray) -> np.ndarray:
    """ℓ for each series, at the complex r of its row of ``rs``."""
    z = np.zeros((len(rs), 12, rs.shape[1]))
    z[:, 8] = 1.0
    _multiply(block.y, block.times, block.lengths, np.stack([rs.real, rs.imag], axis=1), z)
    rest = np.log(z[:, 8] + 1j * z[:, 9]) + np.log(z[:, 6] + 1j * z[:, 7])
    return rest - z[:, 11] * np.log(_SHRINK) + 1j * np.pi * z[:, 10]


def patterns(block: Block) -> tuple[Block, np.ndarray]:
    """A block with one series for each pattern of gaps, as far as is known, and each one's lane."""
    if not block.shared or block.lengths.size == 1:
        return block, np.arange(block.lengths.size)
    _, firsts, which = np.unique(-block.lengths, return_index=True, return_inverse=True)
    return block.over(block.y, firsts), which


def ell_and_trace(block: Block, lamb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ℓ and ``tr S = 2 - λ ℓ'(λ)``, by a complex step; ``lamb`` has a row for each series."""
    tiny = 1e-30
    ell = _ell(block, reciprocal(lamb) / (1.0 + 1j * tiny))
    return ell.real, 2.0 - ell.imag / tiny


@lru_cache(maxsize=8)
def _quadrature(most: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes μ and weights w, such that for every m up to ``most``, to about 1e-10,

    ``1 - (x / (1 + x))^m = Re Σ w[j, m] log((x + 1/μ_j) / (x + 1))``.

    The nodes lie on the line along which Laplace's transform is inverted; the weights are fitted.
    """
    span = max(most, 8)
    count = int(2 * np.log(span)) + 17
    mu = 4 / span * (1 + 1j * np.sinh((np.arange(count) + 0.5) / count * np.arccosh(0.75 * span)))
    x = np.logspace(-9, 9 + np.log10(span / 8), 800)[:, None]
    logs = log1p((1 / mu - 1) / (x + 1))
    basis = np.hstack([logs.real, -logs.imag])
    scale = np.linalg.norm(basis, axis=0)
    u, s, vt = np.linalg.svd(basis / scale, full_matrices=False)
    kept = s > 1e-15 * s[0]
    blocks = np.array_split(np.arange(1, most + 1), 1 + most // 2000)
    along = np.hstack([u.T[kept] @ -np.expm1(-m * np.log1p(1 / x)) for m in blocks])
    return mu, vt[kept].T @ (along / s[kept, None]) / scale[:, None]


def boosted_traces(block: Block, most: int) -> np.ndarray:
    """``tr(I - (I - S)^m)`` for m from 1 to ``most``, a row for each series."""
    mu, weights = _quadrature(most)
    ell = _ell(block, reciprocal(block.settings[0])[:, None] / np.append(mu, 1.0))
    logs = ell[:, :-1] - ell[:, -1:]
    traces = np.full((len(logs), most), 2.0)
    for values, row in zip(np.hstack([logs.real, -logs.imag]).T, weights, strict=True):
        traces += values[:, None] * row  # a matrix product's bits would depend on the other series
    return traces
