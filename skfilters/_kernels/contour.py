"""Causal boosting as a sum of twelve plain HP cycles, at a cost free of m.

They are at complex multiples of λ: ``Re Σ ω_j cycle(λ μ_j)``. The sum comes from
``Σ u^m (I - S_λ)^m = u / (1 - u) (I - S_λ(1-u))``, integrated along a Talbot contour.

Complex numbers are held as two rows of reals, which the compiler can vectorise.
"""

from functools import lru_cache

import numpy as np

from .batch import Layout, all_alike, read_only
from .block import gain
from .jit import compiled, step
from .line import advance, elapse, growth, reciprocal

TERMS = 12
# The rows and the series that ``sum_in_place`` takes at once.
_ROWS, _LANES = 32, 264


@lru_cache(maxsize=1024)
def _terms(m: int) -> np.ndarray:
    """1/μ and ω, for m from 2."""
    theta = np.pi * (np.arange(TERMS) + 0.5) / TERMS
    cot = 1.0 / np.tan(0.6407 * theta)
    z = 2 * TERMS * (-0.6122 + 0.5017 * theta * cot + 0.2645j * theta)
    dz = 2 * TERMS * (0.5017 * (cot - 0.6407 * theta * (1.0 + cot**2)) + 0.2645j)
    mu = -np.expm1(-z / m)
    omega = np.exp(z) * dz * (1.0 - mu) / (TERMS * 1j * m * mu)
    if m < 8:  # the contour's own weights are too rough here, so fit them to the gain
        x = np.logspace(-6, 8, 600)[:, None]
        each, wanted = mu * x / (1.0 + mu * x), (x[:, 0] / (1.0 + x[:, 0])) ** m
        fit = np.linalg.lstsq(np.hstack([each.real, -each.imag]), wanted, rcond=1e-15)[0]
        omega = fit[:TERMS] + 1j * fit[TERMS:]
    return np.array([1.0 / mu, omega])


def terms(lamb: np.ndarray, m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each term's r and ω, as (terms, 2, series)."""
    distinct, which = (m[:1], [0]) if all_alike(m) else np.unique(m, return_inverse=True)
    both = np.array([_terms(int(count)) for count in distinct])[which].transpose(1, 2, 0)
    rs, omega = np.empty((2, TERMS, 2, m.size))
    r = both[0] * reciprocal(lamb)
    rs[:, 0], rs[:, 1], omega[:, 0], omega[:, 1] = r.real, r.imag, both[1].real, both[1].imag
    return rs, omega


@step
def inverted(z: complex) -> complex:
    """1/z, or 0 for 0, without the branches of a complex division."""
    size = z.real * z.real + z.imag * z.imag
    scale = 1.0 / size if size > 0.0 else 0.0
    return complex(z.real * scale, -z.imag * scale)


@compiled
def _gains(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    forms: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
) -> None:
    """``line.gains`` for each of several complex r in each lane."""
    k = len(rs)
    for i in range(k):
        own = forms[8 * i :]
        for t in range(y.shape[0]):
            for j in range(widths[t]):
                a, b = complex(own[0, j], own[1, j]), complex(own[2, j], own[3, j])
                c, d = complex(own[4, j], own[5, j]), complex(own[6, j], own[7, j])
                r, seen = complex(rs[i, 0, j], rs[i, 1, j]), y[t, j] == y[t, j]
                if times is None:
                    a, b, c, d = advance(a, b, c, d, r, inverted(1.0 + r * c))
                else:
                    h = times[t, j]
                    a, b, c, d = elapse(a, b, c, d, r, h, inverted(growth(a, b, c, d, r, h)))
                s = inverted(d + c)
                keep, turn, w = d * s, -b * s, 1.0 if seen else 0.0
                table[t, i, j], table[t, k + i, j] = keep.real, keep.imag
                table[t, 2 * k + i, j], table[t, 3 * k + i, j] = turn.real, turn.imag
                own[0, j], own[1, j], own[2, j], own[3, j] = a.real + w, a.imag, b.real, b.imag
                own[4, j], own[5, j] = c.real, c.imag
                own[6, j], own[7, j] = d.real + w * c.real, d.imag + w * c.imag


def gains_of_terms(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    form: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
) -> None:
    """The gains as (rows, 4 x terms, lanes). Where one series stands for all, terms are lanes."""
    n, lanes = y.shape
    if lanes == 1:
        y = read_only(np.repeat(y, TERMS, axis=1))
        times = None if times is None else read_only(np.repeat(times, TERMS, axis=1))
        own, widths = form.reshape(TERMS, 8).T.copy(), np.full(n, TERMS, np.int32)
        _gains(y, widths, times, own, table.reshape(n, 4, TERMS), rs.T.copy())
        form[:, 0] = own.T.ravel()
        return
    _gains(y, widths, times, form, table, rs)


@compiled
def sum_of_cycles(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    table: np.ndarray,
    omega: np.ndarray,
    state: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    steps = np.empty(y.shape[1])
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            value, last = y[t, j], state[0, j]
            steps[j], state[0, j], cycles[t, j] = (
                value - last,
                value if value == value else last,
                0.0,
            )
            if slopes is not None:
                slopes[t, j] = 0.0 * value
        for i in range(TERMS):
            z = state[1 + 4 * i :]
            for j in range(widths[t]):
                keep = complex(gain(table, t, i, j), gain(table, t, TERMS + i, j))
                turn = complex(gain(table, t, 2 * TERMS + i, j), gain(table, t, 3 * TERMS + i, j))
                weight = complex(gain(omega, i, 0, j), gain(omega, i, 1, j))
                gap, slope = complex(z[0, j], z[1, j]), complex(z[2, j], z[3, j])
                rise = slope if times is None else slope * times[t, j]
                e, seen = complex(steps[j] + gap.real, gap.imag) - rise, steps[j] == steps[j]
                cycle, turned, coasted = keep * e, slope + turn * e, gap - rise
                cycles[t, j] += (weight * cycle).real
                z[0, j], z[1, j] = (
                    cycle.real if seen else coasted.real,
                    cycle.imag if seen else coasted.imag,
                )
                z[2, j], z[3, j] = (
                    turned.real if seen else slope.real,
                    turned.imag if seen else slope.imag,
                )
                if slopes is not None:
                    slopes[t, j] += (weight * turned).real


@compiled
def sum_in_place(
    y: np.ndarray,
    at: Layout,
    table: np.ndarray,
    omega: np.ndarray,
    state: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    """The same for a table without gaps, where it lies. A term takes several rows in turn.

    The rows of the work array lie at fixed distances, and so are known not to overlap: a term's
    state, and then for each row of data the steps, the cycles and the slopes.
    """
    z, L = np.empty((4 + 3 * _ROWS) * _LANES), _LANES
    for left in range(0, state.shape[1], L):
        n = min(L, state.shape[1] - left)
        for top in range(0, len(table), _ROWS):
            rows, corner = min(_ROWS, len(table) - top), at[0] + top * at[1] + left * at[2]
            for t in range(rows):
                own, last = z[(4 + 3 * t) * L :], state[0, left:]
                for j in range(n):
                    value = y[np.uintp(corner + t * at[1] + j * at[2])]
                    own[j], own[L + j], last[j] = value - last[j], 0.0, value
                    if slopes is not None:
                        own[2 * L + j] = 0.0
            for i in range(TERMS):
                weight = complex(omega[i, 0], omega[i, 1])
                for part in range(4):
                    for j in range(n):
                        z[part * L + j] = state[1 + 4 * i + part, np.uintp(left + j)]
                for t in range(rows):
                    own, g = z[(4 + 3 * t) * L :], table[top + t, i::TERMS]
                    keep, turn = complex(g[0], g[1]), complex(g[2], g[3])
                    for j in range(n):
                        slope = complex(z[2 * L + j], z[3 * L + j])
                        e = complex(own[j] + z[j], z[L + j]) - slope
                        cycle, slope = keep * e, slope + turn * e
                        z[j], z[L + j] = cycle.real, cycle.imag
                        z[2 * L + j], z[3 * L + j] = slope.real, slope.imag
                        own[L + j] += (weight * cycle).real
                        if slopes is not None:
                            own[2 * L + j] += (weight * slope).real
                for part in range(4):
                    for j in range(n):
                        state[1 + 4 * i + part, np.uintp(left + j)] = z[part * L + j]
            for t in range(rows):
                own = z[(4 + 3 * t) * L :]
                for j in range(n):
                    cell = np.uintp(corner + t * at[1] + j * at[2])
                    cycles[cell] = own[L + j]
                    if slopes is not None:
                        slopes[cell] = own[2 * L + j]
