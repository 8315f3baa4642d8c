"""Plain HP on series where they lie in memory, with no block in between.

It takes so few operations a value that gathering them would cost more than filtering them. The
results have the same bits as those of ``line``, whose steps these loops share.
"""

from functools import lru_cache

import numpy as np

from .batch import Batch, Layout, all_alike, read_only
from .jit import compiled, in_python, step
from .kernel import Parts, Results
from .line import advance, observe, recede, reciprocal, weigh
from .state import State

# Python works out the gains of so many rows, which spares a first call their compilation.
MOST_ROWS = 2**12
# Up to so many values, no kernel is worth compiling for its speed.
_SMALL = 2**15
# Series that go side by side when they have gains of their own, and the rows of their work array.
_LANES, _ROWS = 248, 12
_FRESH = (0.0, 0.0, 0.0, 0.0)


@lru_cache(maxsize=64)
def _gains(lamb: float, form: tuple[float, ...], n: int) -> tuple[np.ndarray, np.ndarray]:
    """The gains of n observed rows, and the forms after the last and before it."""
    (a, b, c, d), move_on, take_in = form, in_python(advance), in_python(weigh)
    r, table = float(reciprocal(lamb)), list[float]()
    for _ in range(n):
        form = a, b, c, d
        a, b, c, d = move_on(a, b, c, d, r, 1.0 / (1.0 + r * c))
        keep, turn, a, d = take_in(a, b, c, d, 1.0)
        table += keep, turn
    return np.array(table), np.array([(a, b, c, d), form]).T


@compiled
def _forward(
    y: np.ndarray,
    at: Layout,
    rows: tuple[int, int],
    gains: np.ndarray,
    z: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    for t in range(rows[0], rows[1]):
        keep, turn = gains[2 * t], gains[2 * t + 1]
        for j in range(z.shape[1]):
            cell = np.uintp(at[0] + t * at[1] + j * at[2])
            e = ((y[cell] - z[0, j]) + z[1, j]) - z[2, j]
            z[0, j], z[1, j], z[2, j] = y[cell], keep * e, z[2, j] + turn * e
            cycles[cell] = keep * e
            if slopes is not None:
                slopes[cell] = z[2, j]


@step
def _next(y: float, last: float, gap: float, slope: float, keep: float, turn: float) -> tuple:
    e = ((y - last) + gap) - slope
    return y, keep * e, slope + turn * e


@compiled
def _forward_along(
    y: np.ndarray,
    at: Layout,
    rows: tuple[int, int],
    gains: np.ndarray,
    z: np.ndarray,
    out: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    """The same for series that lie along memory: four at a time, so that none waits on itself."""
    end = z.shape[1] - 1
    for i in range(0, end + 1, 4):
        j, k, m = min(i + 1, end), min(i + 2, end), min(i + 3, end)
        zi, zj = (z[0, i], z[1, i], z[2, i]), (z[0, j], z[1, j], z[2, j])
        zk, zm = (z[0, k], z[1, k], z[2, k]), (z[0, m], z[1, m], z[2, m])
        for t in range(rows[0], rows[1]):
            keep, turn, row = gains[np.uintp(2 * t)], gains[np.uintp(2 * t + 1)], at[0] + t
            ci, cj = np.uintp(row + i * at[2]), np.uintp(row + j * at[2])
            ck, cm = np.uintp(row + k * at[2]), np.uintp(row + m * at[2])
            zi, zj = _next(y[ci], *zi, keep, turn), _next(y[cj], *zj, keep, turn)
            zk, zm = _next(y[ck], *zk, keep, turn), _next(y[cm], *zm, keep, turn)
            out[ci], out[cj], out[ck], out[cm] = zi[1], zj[1], zk[1], zm[1]
            if slopes is not None:
                slopes[ci], slopes[cj], slopes[ck], slopes[cm] = zi[2], zj[2], zk[2], zm[2]
        for part in range(3):
            z[part, i], z[part, j], z[part, k], z[part, m] = zi[part], zj[part], zk[part], zm[part]


@compiled
def _backward(c: np.ndarray, at: Layout, gains: np.ndarray, z: np.ndarray) -> None:
    for t in range(gains.size // 2 - 1, -1, -1):
        keep, turn = gains[2 * t], gains[2 * t + 1]
        for j in range(z.shape[1]):
            cell = np.uintp(at[0] + t * at[1] + j * at[2])
            c[cell], z[0, j], z[1, j] = recede(c[cell], z[0, j], z[1, j], keep, turn)


@compiled
def _backward_along(c: np.ndarray, at: Layout, gains: np.ndarray, z: np.ndarray) -> None:
    end = z.shape[1] - 1
    for i in range(0, end + 1, 4):
        j, k, m = min(i + 1, end), min(i + 2, end), min(i + 3, end)
        pi = pj = pk = pm = qi = qj = qk = qm = 0.0
        for t in range(gains.size // 2 - 1, -1, -1):
            keep, turn, row = gains[np.uintp(2 * t)], gains[np.uintp(2 * t + 1)], at[0] + t
            ci, cj = np.uintp(row + i * at[2]), np.uintp(row + j * at[2])
            ck, cm = np.uintp(row + k * at[2]), np.uintp(row + m * at[2])
            yi, yj, yk, ym = c[ci], c[cj], c[ck], c[cm]
            c[ci], pi, qi = recede(yi, pi, qi, keep, turn)
            c[cj], pj, qj = recede(yj, pj, qj, keep, turn)
            c[ck], pk, qk = recede(yk, pk, qk, keep, turn)
            c[cm], pm, qm = recede(ym, pm, qm, keep, turn)


def _shared(
    batch: Batch, at: Layout, lamb: float, parts: Parts, state: State, hold: int
) -> tuple[Results, State]:
    y, n, count = read_only(batch.values), int(batch.lengths[0]), len(batch)
    if begun := state.which[0] >= 0:
        z, form = state.data[:3].copy(), tuple(state.forms[:4, state.which[0]].tolist())
    else:
        z, form = np.zeros((3, count)), _FRESH
        z[0] = y[batch.starts]
    gains, forms = _gains(float(lamb), form, n)
    out: Results = {part: batch.blank() for part in {"cycle", *parts}}
    run = _forward_along if batch.stride == 1 and n * count > _SMALL else _forward
    results = out["cycle"], out.get("slope")
    run(y, at, (0, n - hold), gains, z, *results)
    if hold and parts:
        run(y, at, (n - 1, n), gains, z.copy(), *results)
    which = np.full(count, 0 if begun or n > hold else -1)
    return out, State(z, forms[:, hold : hold + 1], which)


@compiled
def _with_own_gains(
    values: np.ndarray,
    spans: np.ndarray,
    stride: int,
    state: np.ndarray,
    cycles: np.ndarray,
    slopes: np.ndarray | None,
) -> None:
    """``spans`` has each series' first cell and rows. ``state`` has its state, form, r, and the row
    from which the first two stay as they are. Neighbours in a wide table are read where they lie.
    """
    z, L = np.empty(_ROWS * _LANES), _LANES  # at fixed distances, the rows are known not to overlap
    for block in range(0, state.shape[1], L):
        n, starts, lengths = min(L, state.shape[1] - block), spans[0, block:], spans[1, block:]
        rows, wide = 0, stride > 1
        for j in range(n):
            rows = max(rows, lengths[j])
            wide &= (starts[j] == starts[0] + j) & (lengths[j] == lengths[0])
            for i in range(9):
                z[i * L + j] = state[i, block + j]
        for t in range(rows):
            y, out = z[9 * L :], z[10 * L :]
            if wide:
                y, out = values[starts[0] + t * stride :], cycles[starts[0] + t * stride :]
            for j in range(0 if wide else n):
                z[9 * L + j] = (
                    values[np.uintp(starts[j] + t * stride)] if t < lengths[j] else np.nan
                )
            for j in range(n):
                value, old, r, on = (
                    y[j],
                    (z[j], z[L + j], z[2 * L + j]),
                    z[7 * L + j],
                    t < z[8 * L + j],
                )
                form = z[3 * L + j], z[4 * L + j], z[5 * L + j], z[6 * L + j]
                a, b, c, d = advance(*form, r, 1.0 / (1.0 + r * form[2]))
                keep, turn, a, d = weigh(a, b, c, d, 1.0 if value == value else 0.0)
                out[j], last, gap, slope = observe(value, *old, keep, turn)
                z[j], z[L + j], z[2 * L + j] = (last, gap, slope) if on else old
                z[3 * L + j], z[4 * L + j], z[5 * L + j], z[6 * L + j] = (
                    (a, b, c, d) if on else form
                )
                if slopes is not None:
                    z[11 * L + j] = slope + 0.0 * value
            for j in range(0 if wide and slopes is None else n):
                if t < lengths[j]:
                    cell = np.uintp(starts[j] + t * stride)
                    cycles[cell] = out[j]
                    if slopes is not None:
                        slopes[cell] = z[11 * L + j]
        for j in range(n):
            for i in range(7):
                state[i, block + j] = z[i * L + j]


def _apart(
    batch: Batch, lambs: np.ndarray, parts: Parts, state: State, hold: int
) -> tuple[Results, State]:
    count, begun, stops = len(batch), state.which >= 0, np.maximum(batch.lengths - hold, 0)
    z, spans = np.zeros((9, count)), np.array([batch.starts, batch.lengths])
    z[0], z[7], z[8] = batch.values.take(batch.starts, mode="clip"), reciprocal(lambs), stops
    if continues := begun.any():
        z[:3, begun], z[3:7, begun] = state.data[:3, begun], state.forms[:4, state.which[begun]]
    # Before a series' first value a wide table has NaN, which leaves a fresh state as it is.
    whole = count == batch.stride > 1 and not continues
    if whole and (whole := bool((batch.starts % count == np.arange(count)).all())):
        z[8] += batch.starts // count
        spans[0], spans[1] = np.arange(count), batch.values.size // count
    out: Results = {
        part: np.empty(batch.values.size) if whole else batch.blank() for part in {"cycle", *parts}
    }
    order = None if all_alike(spans[1]) else np.argsort(spans[1], kind="stable")
    if order is not None:
        spans, z = spans.take(order, 1), z.take(order, 1)
    _with_own_gains(read_only(batch.values), spans, batch.stride, z, out["cycle"], out.get("slope"))
    z = z if order is None else z.take(np.argsort(order), 1)
    return out, State(z[:3], z[3:7], np.where(begun | (stops > 0), np.arange(count), -1))


def causal(
    batch: Batch, lambs: np.ndarray, parts: Parts, state: State, hold: int
) -> tuple[Results, State] | None:
    """The results, and the state before the last ``hold`` rows; None if blocks would do better."""
    if batch.times is not None or not batch.values.size:
        return None
    if at := batch.lengths[0] <= MOST_ROWS and batch.layout(lambs, state.which):
        return _shared(batch, at, lambs[0], parts, state, hold)
    shares = 4 * np.count_nonzero(batch.gaps) < len(batch) and all_alike(lambs)
    if batch.lengths.sum() > 8 * _SMALL and (len(batch) < 8 or (shares and all_alike(state.which))):
        return None
    return _apart(batch, lambs, parts, state, hold)


def published(batch: Batch, lambs: np.ndarray, parts: Parts) -> Results | None:
    """The two-sided cycles of a table without gaps."""
    if not (at := batch.lengths[0] <= MOST_ROWS and parts == ("cycle",) and batch.layout(lambs)):
        return None
    cycles, shape = batch.blank(), (int(batch.lengths[0]), len(batch))
    smooth(read_only(batch.values), at, shape, lambs[0], cycles)
    return {"cycle": cycles}


def smooth(y: np.ndarray, at: Layout, shape: tuple[int, int], lamb: float, out: np.ndarray) -> None:
    """Write the two-sided cycles of so many rows and series."""
    (n, count), z = shape, np.zeros((3, shape[1]))
    z[0], gains = y[at[0] + at[2] * np.arange(count)], _gains(float(lamb), _FRESH, n)[0]
    along = at[1] == 1 and n * count > _SMALL
    (_forward_along if along else _forward)(y, at, (0, n), gains, z, out, None)
    z[:] = 0.0
    (_backward_along if along else _backward)(out, at, gains, z)
