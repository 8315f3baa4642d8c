"""The boosted HP filter, whose cycle is ``(I - S)^m y``. Its settings are λ and m.

Two-sided, that is m passes with the same gains. One-sided, it is a sum of twelve plain HP cycles
at complex multiples of λ, ``Re Σ ω_j cycle(λ μ_j)``, at a cost free of m. The sum comes from
``Σ u^m (I - S_λ)^m = u / (1 - u) (I - S_λ(1-u))``, integrated along a Talbot contour.

Complex numbers are held as two rows of reals, which the compiler can vectorise.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from . import line
from .batch import read_only
from .hp import HP
from .jit import kernel, step
from .line import advance, elapse, growth, reciprocal
from .tiles import Parts, Results, Tile, gain

_TERMS = 12


@lru_cache(maxsize=1024)
def _terms(m: int) -> np.ndarray:
    """1/μ and ω, for m from 2."""
    theta = np.pi * (np.arange(_TERMS) + 0.5) / _TERMS
    cot = 1.0 / np.tan(0.6407 * theta)
    z = 2 * _TERMS * (-0.6122 + 0.5017 * theta * cot + 0.2645j * theta)
    dz = 2 * _TERMS * (0.5017 * (cot - 0.6407 * theta * (1.0 + cot**2)) + 0.2645j)
    mu = -np.expm1(-z / m)
    omega = np.exp(z) * dz * (1.0 - mu) / (_TERMS * 1j * m * mu)
    if m < 8:  # the contour's own weights are too rough here, so fit them to the gain
        x = np.logspace(-6, 8, 600)[:, None]
        each, wanted = mu * x / (1.0 + mu * x), (x[:, 0] / (1.0 + x[:, 0])) ** m
        fit = np.linalg.lstsq(np.hstack([each.real, -each.imag]), wanted, rcond=1e-15)[0]
        omega = fit[:_TERMS] + 1j * fit[_TERMS:]
    return np.array([1.0 / mu, omega])


@step
def inverted(z: complex) -> complex:
    """1/z, or 0 for 0, without the branches of a complex division."""
    size = z.real * z.real + z.imag * z.imag
    scale = 1.0 / size if size > 0.0 else 0.0
    return complex(z.real * scale, -z.imag * scale)


@kernel
def _gains(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    form: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
) -> None:
    """``line.gains`` for a complex r in each lane."""
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            a, b = complex(form[0, j], form[1, j]), complex(form[2, j], form[3, j])
            c, d = complex(form[4, j], form[5, j]), complex(form[6, j], form[7, j])
            r, seen = complex(rs[0, j], rs[1, j]), y[t, j] == y[t, j]
            if times is None:
                a, b, c, d = advance(a, b, c, d, r, inverted(1.0 + r * c))
            else:
                h = times[t, j]
                a, b, c, d = elapse(a, b, c, d, r, h, inverted(growth(a, b, c, d, r, h)))
            s = inverted(d + c)
            keep, turn, w = d * s, -b * s, 1.0 if seen else 0.0
            table[t, 0, j], table[t, 1, j] = keep.real, keep.imag
            table[t, 2, j], table[t, 3, j] = turn.real, turn.imag
            form[0, j], form[1, j], form[2, j], form[3, j] = a.real + w, a.imag, b.real, b.imag
            form[4, j], form[5, j] = c.real, c.imag
            form[6, j], form[7, j] = d.real + w * c.real, d.imag + w * c.imag


def _gains_of_terms(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    form: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
) -> None:
    """The gains as (rows, terms x 4, lanes). Where one series stands for all, terms are lanes."""
    n, lanes = y.shape
    if lanes == 1:
        y = read_only(np.repeat(y, _TERMS, axis=1))
        times = None if times is None else read_only(np.repeat(times, _TERMS, axis=1))
        own, side = form.reshape(_TERMS, 8).T.copy(), np.empty((n, 4, _TERMS))
        widths = np.full(n, _TERMS, np.int32)
        _gains(y, widths, times, own, side, rs[:, :, 0].T.copy())
        form[:, 0], table[:, :, 0] = own.T.ravel(), side.swapaxes(1, 2).reshape(n, -1)
        return
    own = np.empty((n, 4, lanes))
    for i in range(_TERMS):
        _gains(y, widths, times, form[8 * i : 8 * i + 8], own, rs[i])
        table[:, 4 * i : 4 * i + 4] = own


@kernel
def _sum_of_cycles(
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
        for i in range(_TERMS):
            z = state[1 + 4 * i :]
            for j in range(widths[t]):
                keep = complex(gain(table, t, 4 * i, j), gain(table, t, 4 * i + 1, j))
                turn = complex(gain(table, t, 4 * i + 2, j), gain(table, t, 4 * i + 3, j))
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


def passes(tile: Tile, slopes: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """The two-sided cycle after each pass, valid until the next but one."""
    tile.form = np.zeros((4, tile.form.shape[1]))
    tables, y, buffers = list(HP().tables(tile)), tile.y, [tile.blank(), tile.blank()]
    while True:
        tile.state = HP().begin(y[0])
        line.forward(tile, tables, y, buffers[0])
        line.backward(tile, tables, buffers[0], slopes)
        yield buffers[0]
        y, buffers = read_only(buffers[0]), buffers[::-1]


@dataclass(frozen=True)
class Boosted(HP):
    """For m from 2."""

    takes_views = False

    @property
    def sizes(self) -> tuple[int, int]:
        return 1 + 4 * _TERMS, 8 * _TERMS

    def causal(self, tile: Tile, parts: Parts) -> Results:
        lamb, m = tile.gain_settings
        distinct, which = np.unique(m, return_inverse=True) if m.size > 1 else (m, [0])
        terms = np.array([_terms(int(count)) for count in distinct])[which].transpose(1, 2, 0)
        rs, omega = (np.stack([z.real, z.imag], 1) for z in (terms[0] * reciprocal(lamb), terms[1]))
        rs, omega = rs.copy(), omega[:, :, 0].copy() if tile.shared else omega.copy()
        out = {part: tile.blank() for part in {"cycle", *parts}}
        for rows, table in tile.tables(4 * _TERMS, _gains_of_terms, rs):
            times, slopes = (a if a is None else a[rows] for a in (tile.times, out.get("slope")))
            results = tile.state, out["cycle"][rows], slopes
            _sum_of_cycles(tile.y[rows], tile.widths[rows], times, table, omega, *results)
        return out

    def published(self, tile: Tile, parts: Parts) -> Results:
        m, last = tile.settings[1], np.empty(0) if tile.shared else tile.blank()
        slopes = tile.blank() if "slope" in parts else None
        total = 0.0 * tile.y if "slope" in parts else np.empty(0)
        for count, cycles in zip(range(1, int(m.max()) + 1), passes(tile, slopes), strict=False):
            if slopes is not None:  # the trend is the sum of the passes' trends
                np.add(total, slopes, out=total, where=m >= count)
            if tile.shared:
                last = cycles
            elif (m == count).any():
                np.copyto(last, cycles, where=m == count)
        return {"cycle": last, "slope": total}
