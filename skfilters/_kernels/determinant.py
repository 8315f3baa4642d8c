"""``ℓ(λ) = log det(W + λK) - (n - 2) log λ``, and the traces that follow from it.

With x_i the eigenvalues of λK on the observed rows, ℓ is ``Σ log(1 + 1/x_i)`` plus a constant. Its
exponential is the product of what the precision of ``line`` shrinks by at each row, times the last
determinant. It depends on a series' gaps, and not on its values.
"""

from functools import lru_cache

import numpy as np
from scipy.special import log1p

from .block import Block
from .boosted import IMAG, REAL, A, B, C, D, inverted
from .jit import compiled
from .line import advance, elapse, growth, observe, reciprocal

# The slots after a complex precision's: the product so far, which is kept in range and in the right
# half-plane; the half turns that this took; and how often it was scaled down.
PRODUCT = 8
HALF_TURNS, N_SCALINGS = range(10, 12)
_SCALE = 2.0**-300


def patterns(block: Block) -> tuple[Block, np.ndarray, np.ndarray]:
    """One series for each pattern of gaps, as far as is known.

    Gives a block of those, their columns in the old one, and each series' column in the new one.
    """
    if not block.shared or block.n_series == 1:
        return block, np.arange(block.n_series), np.arange(block.n_series)
    _, firsts, which = np.unique(-block.lengths, return_index=True, return_inverse=True)
    return block.take(firsts, block.y), firsts, which


def hp_traces(block: Block, lambs: np.ndarray) -> np.ndarray:
    """``tr S = 2 - λ ℓ'(λ)``, by a complex step. ``lambs`` and the result have a row a series."""
    tiny = 1e-30
    return 2.0 - _ell(block, reciprocal(lambs) / (1.0 + 1j * tiny)).imag / tiny


def boosted_traces(block: Block, most: int) -> np.ndarray:
    """``tr(I - (I - S)^m)`` for m from 1 to ``most``, a row for each series."""
    mu, weights = _quadrature(most)
    ell = _ell(block, reciprocal(block.settings[0])[:, None] / np.append(mu, 1.0))
    logs = ell[:, :-1] - ell[:, -1:]
    traces = np.full((len(logs), most), 2.0)
    for values, row in zip(np.hstack([logs.real, -logs.imag]).T, weights, strict=True):
        traces += values[:, None] * row  # a matrix product's bits would depend on the other series
    return traces


@lru_cache(maxsize=8)
def _quadrature(most: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes μ and weights w, such that for every m up to ``most``, to about 1e-10,

    ``1 - (x / (1 + x))^m = Re Σ w[j, m] log((x + 1/μ_j) / (x + 1))``.

    The nodes lie on the line along which Laplace's transform is inverted; the weights are fitted.
    """
    span = max(most, 8)
    n_nodes = int(2 * np.log(span)) + 17
    heights = np.sinh((np.arange(n_nodes) + 0.5) / n_nodes * np.arccosh(0.75 * span))
    mu = 4 / span * (1 + 1j * heights)

    x = np.logspace(-9, 9 + np.log10(span / 8), 800)[:, None]
    logs = log1p((1 / mu - 1) / (x + 1))
    basis = np.hstack([logs.real, -logs.imag])
    scale = np.linalg.norm(basis, axis=0)
    u, s, vt = np.linalg.svd(basis / scale, full_matrices=False)
    kept = s > 1e-15 * s[0]
    chunks = np.array_split(np.arange(1, most + 1), 1 + most // 2000)
    along = np.hstack([u.T[kept] @ -np.expm1(-m * np.log1p(1 / x)) for m in chunks])
    return mu, vt[kept].T @ (along / s[kept, None]) / scale[:, None]


def _ell(block: Block, rs: np.ndarray) -> np.ndarray:
    """ℓ for each series, at the complex r = 1/λ of its row of ``rs``."""
    slots = np.zeros((len(rs), N_SCALINGS + 1, rs.shape[1]))
    slots[:, PRODUCT] = 1.0
    _multiply(block.y, block.times, block.lengths, np.stack([rs.real, rs.imag], axis=1), slots)
    product = slots[:, PRODUCT] + 1j * slots[:, PRODUCT + IMAG]
    determinant = slots[:, D] + 1j * slots[:, D + IMAG]
    rest = np.log(product) + np.log(determinant)
    return rest - slots[:, N_SCALINGS] * np.log(_SCALE) + 1j * np.pi * slots[:, HALF_TURNS]


@compiled
def _multiply(
    y: np.ndarray, times: np.ndarray | None, lengths: np.ndarray, rs: np.ndarray, slots: np.ndarray
) -> None:
    """Multiply up ``exp ℓ`` with no logarithm. Re r > 0, so no row turns the product a quarter.

    ``rs`` is (series, 2, nodes), and ``slots`` is (series, slots, nodes).
    """
    for i in range(lengths.size):
        own = slots[i]
        for t in range(lengths[i]):
            weight = 1.0 if y[t, i] == y[t, i] else 0.0
            h = 1.0 if times is None else times[t, i]
            for j in range(own.shape[1]):
                r = complex(rs[i, REAL, j], rs[i, IMAG, j])
                a = complex(own[A, j], own[A + IMAG, j])
                b = complex(own[B, j], own[B + IMAG, j])
                c = complex(own[C, j], own[C + IMAG, j])
                d = complex(own[D, j], own[D + IMAG, j])
                if times is None:
                    factor = 1.0 + r * c
                    before = advance((a, b, c, d), r, inverted(factor))
                else:
                    factor = growth((a, b, c, d), r, h)
                    before = elapse((a, b, c, d), r, h, inverted(factor))
                a, b, c, d = observe(before, weight)
                own[A, j], own[A + IMAG, j] = a.real, a.imag
                own[B, j], own[B + IMAG, j] = b.real, b.imag
                own[C, j], own[C + IMAG, j] = c.real, c.imag
                own[D, j], own[D + IMAG, j] = d.real, d.imag

                product = complex(own[PRODUCT, j], own[PRODUCT + IMAG, j]) * factor
                turned = product.real < 0.0
                large = abs(product.real) > 1.0 / _SCALE
                direction = 1.0 if product.imag > 0.0 else -1.0
                scale = (-1.0 if turned else 1.0) * (_SCALE if large else 1.0)
                own[PRODUCT, j] = scale * product.real
                own[PRODUCT + IMAG, j] = scale * product.imag
                own[HALF_TURNS, j] += direction if turned else 0.0
                own[N_SCALINGS, j] += 1.0 if large else 0.0
