"""Each filter as its paper writes it, in dense algebra: slow, obvious, and the oracle."""

import numpy as np
import pandas as pd
import scipy.linalg


def difference(n, order):
    return np.diff(np.eye(n), order, axis=0)


def smoother(y, penalty, factors=1.0):
    """S = (W + penalty)⁻¹ W."""
    weights = np.diag(~np.isnan(y) * factors * np.ones(len(y)))
    return np.linalg.solve(weights + penalty, weights)


def hp_smoother(y, lamb, factors=1.0):
    second = difference(len(y), 2)
    return smoother(y, lamb * second.T @ second, factors)


def laplacian(n):
    return difference(n, 1).T @ difference(n, 1)


def hp(y, lamb):
    return hp_smoother(y, lamb) @ np.nan_to_num(y)


def boosted(y, lamb, m):
    residual = np.eye(len(y)) - hp_smoother(y, lamb)
    y = np.nan_to_num(y)
    return y - np.linalg.matrix_power(residual, m) @ y


def mhp(y, lamb):
    return smoother(y, lamb * laplacian(len(y)) @ laplacian(len(y))) @ np.nan_to_num(y)


def es(y, psi):
    return smoother(y, psi * laplacian(len(y))) @ np.nan_to_num(y)


def endpoint(y, lamb):
    factors = np.ones(len(y))
    factors[[1, -2]] = 2 / 3
    factors[[0, -1]] = 1 / 3
    return hp_smoother(y, lamb, factors) @ np.nan_to_num(y)


def bridged(y):
    seen = ~np.isnan(y)
    return np.interp(np.arange(len(y)), np.flatnonzero(seen), y[seen])


def projection(y, q=None, period=None):
    n, y = len(y), bridged(y)
    q = min(int(2 * n / period) if q is None else q, n - 1)
    cosines = np.cos(np.outer(np.arange(n) + 0.5, np.arange(q + 1)) * np.pi / n)
    return cosines @ np.linalg.lstsq(cosines, y, rcond=None)[0]


def hamilton(y, h, p, method="regression", ahead=0, fill=False):
    """The fitted values, for ``ahead`` rows past the end too; NaN for warm-up rows.

    With ``fill``, a missing lag takes the last earlier value, for the prediction alone.
    """
    if np.ndim(h):
        return np.mean([hamilton(y, each, p, method, ahead, fill) for each in h], axis=0)

    def regressors(values):
        padded = np.r_[np.full(h + p, np.nan), values, np.full(ahead, np.nan)]
        lags = [padded[p - j : p - j + len(values) + ahead] for j in range(p)]
        return np.column_stack([np.ones(len(values) + ahead), *lags])

    design, used = regressors(y)[: len(y)], regressors(pd.Series(y).ffill() if fill else y)
    if method == "difference":
        return used[:, 1]
    usable = ~np.isnan(design).any(axis=1) & ~np.isnan(y)
    if usable.sum() <= p + 1:
        return np.full(len(used), np.nan)
    return used @ np.linalg.lstsq(design[usable], y[usable], rcond=None)[0]


def seasonal_parts(y, lamb, mu, season):
    """Trend and seasonal; the data and 0 if the rows do not determine them."""
    n, seen = len(y), ~np.isnan(y)
    sums = np.array([np.roll(np.arange(n) < season, t) for t in range(n - season + 1)], float)
    sums, bends, fit = sums.reshape(-1, n), difference(n, 2), np.eye(n)[seen]
    design = np.block(
        [[fit, fit], [lamb**0.5 * bends, 0 * bends], [0 * sums, mu**0.5 * sums]],
    )
    target = np.append(y[seen], np.zeros(len(bends) + len(sums)))
    solution, _, rank, _ = np.linalg.lstsq(design, target, rcond=None)
    return solution.reshape(2, n) if rank == 2 * n else np.array([y, np.zeros(n)])


def seasonal_on_a_clock(y, lamb, mu, season, clock):
    """Trend and seasonal, where row t is in the phase ``clock[t]`` of the season.

    The seasonal opens with effects that sum to 0. At each later row a shock is added to the effect
    of its phase, and taken from that of the next phase.
    """
    n, seen = len(y), ~np.isnan(y)
    phases = np.eye(season)[clock % season]
    shocks = np.tril(phases @ (phases - np.roll(phases, 1, axis=1)).T)
    effects = np.hstack([phases[:, 1:] - phases[:, :1], shocks])
    penalty = scipy.linalg.block_diag(
        lamb**0.5 * difference(n, 2), mu**0.5 * np.eye(n, n + season - 1, season - 1)
    )
    design = np.vstack([np.hstack([np.eye(n), effects])[seen], penalty])
    solution = np.linalg.lstsq(design, np.append(y[seen], np.zeros(len(penalty))), rcond=None)[0]
    return np.array([solution[:n], effects @ solution[n:]])


def seasonal(y, lamb, mu, season):
    """The data less the cycle."""
    return seasonal_parts(y, lamb, mu, season).sum(axis=0)


def structural_parts(y, level, cycle, phi, seasons, slope=(0, 0), clock=None):
    """Level, persistent cycle and each season at every row, from their covariances.

    A season is (rows, step, prior, decay, harmonics), and the slope (step, prior). ``clock`` is the
    seasons' time at each row.
    """
    t, seen = np.arange(len(y)), ~np.isnan(y)
    both, apart = np.minimum.outer(t, t), np.abs(np.subtract.outer(t, t))
    clock = t if clock is None else clock
    fading = np.tril(phi**apart)
    slopes = fading * np.where(t, *slope) @ fading.T
    earlier = np.tri(len(y), k=-1)
    covariances = [level * both + earlier @ slopes @ earlier.T, cycle * phi**apart / (1 - phi**2)]
    taken = set()
    for rows, step, prior, decay, harmonics in seasons:
        orders = range(1, min(harmonics, int(rows / 2)) + 1)
        orders = np.array([j for j in orders if round(j / rows, 12) not in taken])
        taken |= {round(j / rows, 12) for j in orders.tolist()}
        shares = orders ** -float(decay) / np.sum(orders ** -float(decay))
        angles = 2 * np.pi * np.subtract.outer(clock, clock) / rows
        waves = sum(share * np.cos(j * angles) for j, share in zip(orders, shares, strict=True))
        covariances.append((prior + step * both) * waves)
    total = (sum(covariances) + np.eye(len(y)))[np.ix_(seen, seen)]
    weights = np.linalg.solve(total, np.ones(seen.sum()))
    mean = weights @ y[seen] / weights.sum()
    parts = np.array(covariances)[:, :, seen] @ np.linalg.solve(total, y[seen] - mean)
    parts[0] += mean
    return parts


def structural(y, **settings):
    """The data less the cycle."""
    parts = structural_parts(y, **settings)
    return parts[0] + parts[2:].sum(axis=0)


def ideal_weights(low, high, count):
    slow, fast, j = 2 * np.pi / high, 2 * np.pi / low, np.arange(1, count)
    return np.append(fast - slow, (np.sin(j * fast) - np.sin(j * slow)) / j) / np.pi


def christiano_fitzgerald(y, low, high, drift=True):
    """The ideal filter on a series that stays at its first and last value for ever."""
    n, y = len(y), bridged(y)
    x, ideal = y - drift * np.linspace(0, y[-1] - y[0], n), ideal_weights(low, high, n)
    weights = ideal[np.abs(np.subtract.outer(np.arange(n), np.arange(n)))]
    beyond = ideal[0] / 2 - np.cumsum(ideal)  # the weights further than so many rows, on one side
    return y - (weights @ x + beyond * x[0] + beyond[::-1] * x[-1])


def beveridge_nelson(y, delta, p, span=None, errors=False):
    y = bridged(y)
    steps, n = np.diff(y), len(y) - 1
    if n <= p:
        return y
    span = min(span or n, n)
    d = steps - [steps[max(t + 1, span) - span : max(t + 1, span)].mean() for t in range(n)]
    lags = np.column_stack([np.append(np.zeros(j), d)[:n] for j in range(p + 1)])
    residuals = d - lags[:, 1:] @ np.linalg.lstsq(lags[:, 1:], d, rcond=None)[0]
    z, rho = lags[:, 1:p] - lags[:, 2:], 1 - delta**-0.5
    prior = residuals @ residuals / (n - p) * np.diag(2.0 * np.arange(1, p) ** 2)
    psi = np.linalg.solve(z.T @ z + prior, z.T @ (d - rho * lags[:, 1]))
    if errors:
        return d - rho * lags[:, 1] - z @ psi
    return y - np.append(0, (1 - delta**0.5) * d + delta**0.5 * lags[:, 1:p] @ psi)


def published(method, y):
    """The data less the cycle, from the first value to the last; NaN wherever the data are."""
    trend, seen = np.full(len(y), np.nan), np.flatnonzero(~np.isnan(y))
    if seen.size:
        span = slice(seen[0], seen[-1] + 1)
        alone = seen.size == 1 and getattr(method, "func", None) is not hamilton
        trend[span] = y[span] if alone else method(y[span])
    return np.where(np.isnan(y), np.nan, trend)


def causal(method, y, window=None):
    """At each row, the last value of the published filter on the rows up to it."""
    starts = [max(0, t + 1 - (window or len(y))) for t in range(len(y))]
    return np.array([published(method, y[s : t + 1])[-1] for t, s in enumerate(starts)])


def _least_squares(y, weights, design, penalties):
    """Minimise ``Σ w (y - design x)² + |penalties x|²``."""
    roots = np.sqrt(weights)
    system = np.vstack([roots[:, None] * design, penalties])
    targets = np.append(roots * np.nan_to_num(y), np.zeros(len(penalties)))
    return np.linalg.lstsq(system, targets, rcond=None)[0]


def weighted_trend(y, weights, lamb, order=2):
    """``(W + λK)⁻¹ W y``, at missing rows too."""
    identity = np.eye(len(y))
    return _least_squares(y, weights, identity, np.sqrt(lamb) * np.diff(identity, order, axis=0))


def weighted_seasonal(y, weights, lamb, mu, season):
    """The trend and the seasonal, at missing rows too."""
    identity = np.eye(len(y))
    bends = np.sqrt(lamb) * np.diff(identity, 2, axis=0)
    sums = np.sqrt(mu) * sum(identity[i : len(y) - season + 1 + i] for i in range(season))
    penalties = np.block([[bends, 0 * bends], [0 * sums, sums]])
    return _least_squares(y, weights, np.hstack([identity, identity]), penalties).reshape(2, -1)


def robust_weights(y, weights, lamb):
    """Robust HP's weights, with each forecast and its variance from a dense inverse."""
    patience = max(round(np.pi / np.arcsin(min(0.5 * lamb**-0.25, 1)) / 10), 1)
    weights = weights.copy()
    scale = run = 0
    for k, t in enumerate(np.flatnonzero(weights)[2:], start=1):
        known = np.append(weights[:t], 0)
        bends = np.diff(np.eye(t + 1), 2, axis=0)
        variance = np.linalg.inv(np.diag(known) + lamb * bends.T @ bends)[t, t]
        size = abs(y[t] - weighted_trend(y[: t + 1], known, lamb)[t]) / np.sqrt(variance + 1)
        if k > max(3 * patience, 8) and scale > 0:
            run = run + 1 if size > 3 * scale else 0
            if 0 < run <= patience:
                weights[t] = (3 * scale / size) ** 2
                size = 3 * scale
        scale += (1.2533 * size - scale) / min(k, 10 * patience)
    return weights
