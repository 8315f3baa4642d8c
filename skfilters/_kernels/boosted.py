"""The boosted HP filter, whose cycle is ``(I - S)^m y``. Its settings are λ and m.

Two-sided, that is m passes with the same gains. In real time it is a sum of twelve plain HP cycles
at complex multiples of λ, whose cost is free of m: ``Re Σ ω_i cycle(λ μ_i)``. The sum comes from
``Σ u^m (I - S_λ)^m = u / (1 - u) (I - S_λ(1-u))``, integrated along a Talbot contour.

Arrays hold a complex number as two slots, the real part first, which the compiler can vectorise.
A series' state is its last value, and then each term's residual and slope. The gain state is each
term's precision.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from . import line
from .batch import all_alike, read_only
from .block import Block, gain, rows_of
from .hp import HP
from .jit import compiled, step
from .kernel import Kernel, Parts, Results
from .line import LAST, advance, correct, elapse, gains_of, growth, keep_without_weight, observe

TERMS = 12
REAL, IMAG = range(2)
# Where each complex number starts, within a term's state and within its precision.
RESIDUAL, SLOPE = range(0, 4, 2)
A, B, C, D = range(0, 8, 2)
TERM_SIZE = 4
PRECISION_SIZE = 8
# Where each kind starts within a row's gains. It has one for each term.
KEEP_REAL, KEEP_IMAG, TURN_REAL, TURN_IMAG = range(0, 4 * TERMS, TERMS)
N_GAINS = 4 * TERMS


@dataclass(frozen=True)
class Boosted(Kernel):
    """Boosted HP for m from 2."""

    @property
    def state_size(self) -> int:
        return 1 + TERM_SIZE * TERMS

    @property
    def gain_state_size(self) -> int:
        return PRECISION_SIZE * TERMS

    def causal(self, block: Block, parts: Parts) -> Results:
        rs, omegas = _terms(*block.gain_settings)
        if block.shared:
            omegas = omegas[:, :, 0]
        out = {part: block.blank() for part in {"cycle", *parts}}
        for rows, table in block.gain_tables(_fill_gains, N_GAINS, rs):
            times = rows_of(block.times, rows)
            by_row = block.y[rows], block.widths[rows], times, rows_of(block.weights, rows)
            results = out["cycle"][rows], rows_of(out.get("slope"), rows)
            _forward(*by_row, table, omegas, block.state, *results)
        return out

    def published(self, block: Block, parts: Parts) -> Results:
        m = block.settings[1]
        one_m = all_alike(m)
        out: Results = {} if one_m else {"cycle": block.blank()}
        slopes = None
        if "slope" in parts:
            slopes = block.blank()
            out["slope"] = 0.0 * block.y
        each_pass = passes(block, slopes)
        for number in range(1, int(m.max()) + 1):
            cycles = next(each_pass)
            if slopes is not None:  # the trend is the sum of the passes' trends
                np.add(out["slope"], slopes, out=out["slope"], where=m >= number)
            if one_m:
                out["cycle"] = cycles
            elif (m == number).any():
                np.copyto(out["cycle"], cycles, where=m == number)
        return out


def passes(block: Block, slopes: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """The two-sided cycles after each pass, which the next pass but one overwrites."""
    block.gain_state = np.zeros((line.PRECISION_SIZE, block.gain_state.shape[1]))
    tables = list(HP().gain_tables(block))
    y = block.y
    cycles, spare = block.blank(), block.blank()
    while True:
        block.state = HP().begin(y[0])
        line.forward(block, tables, y, cycles)
        line.backward(block, tables, cycles, slopes, y=y)
        yield cycles
        y = read_only(cycles)
        cycles, spare = spare, cycles


def _terms(lamb: np.ndarray, m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each term's r = 1/(λ μ) and its weight ω, both of shape (terms, 2, series)."""
    distinct, which = (m[:1], [0]) if all_alike(m) else np.unique(m, return_inverse=True)
    contours = np.array([_contour(int(each)) for each in distinct])
    factors, weights = contours[which].transpose(1, 2, 0)

    def as_slots(numbers: np.ndarray) -> np.ndarray:
        slots = np.empty((TERMS, 2, m.size))
        slots[:, REAL], slots[:, IMAG] = numbers.real, numbers.imag
        return slots

    return as_slots(factors * line.reciprocal(lamb)), as_slots(weights)


@lru_cache(maxsize=1024)
def _contour(m: int) -> np.ndarray:
    """1/μ and ω for each term, at the nodes z of Weideman's optimised Talbot contour."""
    theta = np.pi * (np.arange(TERMS) + 0.5) / TERMS
    cot = 1.0 / np.tan(0.6407 * theta)
    z = 2 * TERMS * (-0.6122 + 0.5017 * theta * cot + 0.2645j * theta)
    dz = 2 * TERMS * (0.5017 * (cot - 0.6407 * theta * (1.0 + cot**2)) + 0.2645j)
    mu = -np.expm1(-z / m)
    omega = np.exp(z) * dz * (1.0 - mu) / (TERMS * 1j * m * mu)
    if m < 8:  # the contour's own weights are too rough here, so fit them to the filter's gain
        x = np.logspace(-6, 8, 600)
        each = mu * x[:, None] / (1.0 + mu * x[:, None])
        wanted = (x / (1.0 + x)) ** m
        fit = np.linalg.lstsq(np.hstack([each.real, -each.imag]), wanted, rcond=1e-15)[0]
        omega = fit[:TERMS] + 1j * fit[TERMS:]
    return np.array([1.0 / mu, omega])


@step
def inverted(z: complex) -> complex:
    """1/z, or 0 for 0, without the branches of a complex division."""
    size = z.real * z.real + z.imag * z.imag
    scale = 1.0 / size if size > 0.0 else 0.0
    return complex(z.real * scale, -z.imag * scale)


def _fill_gains(
    weights: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    precisions: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
) -> None:
    """A ``Fill`` for all terms. A lone series' terms go side by side, as if they were series."""
    n_rows, n_series = weights.shape
    if n_series > 1:
        _gains_of_terms(weights, widths, times, precisions, table, rs)
        return
    weights = weights.repeat(TERMS, axis=1)
    widths = np.full(n_rows, TERMS, np.int32)
    times = None if times is None else read_only(times.repeat(TERMS, axis=1))
    by_term = precisions.reshape(TERMS, PRECISION_SIZE).T.copy()
    _gains_of_terms(weights, widths, times, by_term, table.reshape(n_rows, 4, TERMS), rs.T.copy())
    precisions[:, 0] = by_term.T.ravel()


@compiled
def _gains_of_terms(
    weights: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    precisions: np.ndarray,
    table: np.ndarray,
    rs: np.ndarray,
) -> None:
    """``line.fill_gains`` at the complex ``rs``, of shape (terms, 2, series)."""
    n_terms = len(rs)
    for i in range(n_terms):
        own = precisions[PRECISION_SIZE * i :]
        for t in range(weights.shape[0]):
            for j in range(widths[t]):
                weight = weights[t, j]
                r = complex(rs[i, REAL, j], rs[i, IMAG, j])
                a = complex(own[A, j], own[A + IMAG, j])
                b = complex(own[B, j], own[B + IMAG, j])
                c = complex(own[C, j], own[C + IMAG, j])
                d = complex(own[D, j], own[D + IMAG, j])
                if times is None:
                    before = advance((a, b, c, d), r, inverted(1.0 + r * c))
                else:
                    shrink = inverted(growth((a, b, c, d), r, times[t, j]))
                    before = elapse((a, b, c, d), r, times[t, j], shrink)
                a, b, c, d = observe(before, weight)
                keep, turn = gains_of(before, weight, inverted(d))
                keep = keep if weight > 0.0 else complex(keep_without_weight(abs(a.real)), 0.0)
                table[t, i, j], table[t, n_terms + i, j] = keep.real, keep.imag
                table[t, 2 * n_terms + i, j], table[t, 3 * n_terms + i, j] = turn.real, turn.imag
                own[A, j], own[A + IMAG, j] = a.real, a.imag
                own[B, j], own[B + IMAG, j] = b.real, b.imag
                own[C, j], own[C + IMAG, j] = c.real, c.imag
                own[D, j], own[D + IMAG, j] = d.real, d.imag


@compiled
def _forward(
    y: np.ndarray,
    widths: np.ndarray,
    times: np.ndarray | None,
    weights: np.ndarray | None,
    table: np.ndarray,
    omegas: np.ndarray,
    state: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    """``line.forward`` for each term, with the weighted sums of the terms' cycles and slopes."""
    changes = np.empty(y.shape[1])
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            value = y[t, j]
            last = state[LAST, j]
            changes[j] = value - last
            counts = value == value if weights is None else weights[t, j] > 0.0
            state[LAST, j] = value if counts else last
            cycles[t, j] = 0.0
            if slopes is not None:
                slopes[t, j] = 0.0 * value
        for i in range(TERMS):
            own = state[1 + TERM_SIZE * i :]
            for j in range(widths[t]):
                keep = complex(gain(table, t, KEEP_REAL + i, j), gain(table, t, KEEP_IMAG + i, j))
                turn = complex(gain(table, t, TURN_REAL + i, j), gain(table, t, TURN_IMAG + i, j))
                omega = complex(gain(omegas, i, REAL, j), gain(omegas, i, IMAG, j))
                residual = complex(own[RESIDUAL, j], own[RESIDUAL + IMAG, j])
                slope = complex(own[SLOPE, j], own[SLOPE + IMAG, j])
                change = changes[j]
                rise = slope if times is None else slope * times[t, j]
                cycle, new_slope = correct(change, residual, slope, rise, keep, turn)
                cycles[t, j] += (omega * cycle).real
                counts = change == change if weights is None else weights[t, j] > 0.0
                residual = cycle if counts else residual - rise
                slope = new_slope if counts else slope
                own[RESIDUAL, j], own[RESIDUAL + IMAG, j] = residual.real, residual.imag
                own[SLOPE, j], own[SLOPE + IMAG, j] = slope.real, slope.imag
                if slopes is not None:
                    slopes[t, j] += (omega * new_slope).real
