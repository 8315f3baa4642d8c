"""The compiled loops of the structural filter: a Kalman filter and smoother of

    y[t] = level[t] + cycle[t] + Σ (a[t] cos ωt + b[t] sin ωt) + noise,    Var(noise) = 1
    level[t+1] = level[t] + slope[t] + step
    slope[t+1] = φ slope[t] + step,    cycle[t+1] = φ cycle[t] + step

with a pair of random walks (a, b) for each harmonic ω. The state holds level, slope, cycle and the
pairs, and a row's *regressors* (1, 0, 1, cos, sin, ...) turn it into the row's fit. The first
row with weight sets the level. The rest start there from 0, with variances called their priors.
Any rows before it get its level and its seasons.

The series of a call share their gains. Their ``states`` have the shape (series, slots).
"""

import numpy as np

from .jit import fused, reordered_step, step

#: The state. The harmonics' pairs follow from PAIRS on.
LEVEL, SLOPE, CYCLE, PAIRS = range(4)
#: The gain state. CLOCK is the seasons' time at the next row. The state's covariance follows
#: from COVARIANCE on.
CLOCK, HAS_LEVEL, COVARIANCE = range(3)
#: A row of the gain table: one over the variance of the row's error, whether a row has set the
#: level yet, from GAINS on the gains, and after those the regressors.
PRECISION, KNOWN, GAINS = range(3)
#: The rates: the variances of each slot's steps and of its start, and what a row leaves of it.
STEPS, PRIORS, PERSISTENCE = range(3)


@reordered_step
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@step
def _add(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for i in range(target.size):
        target[i] += factor * source[i]


@step
def _advance(state: np.ndarray, phi: float) -> None:
    """Move a state on by one row."""
    state[LEVEL] += state[SLOPE]
    state[SLOPE] *= phi
    state[CYCLE] *= phi


@step
def _regressors(z: np.ndarray, clock: float, periods: np.ndarray, orders: np.ndarray) -> None:
    """Each harmonic's wave is a power of its season's first, which spares sines and cosines."""
    z[LEVEL] = 1.0
    z[SLOPE] = 0.0
    z[CYCLE] = 1.0
    first = wave = 1.0 + 0.0j
    order = 1
    for h in range(orders.size):
        if h == 0 or periods[h] != periods[h - 1]:
            angle = 2.0 * np.pi * (clock % periods[h]) / periods[h]
            first = wave = complex(np.cos(angle), np.sin(angle))
            order = 1
        while order < orders[h]:
            wave *= first
            order += 1
        z[PAIRS + 2 * h] = wave.real
        z[PAIRS + 2 * h + 1] = wave.imag


@fused
def fill_gains(
    weights: np.ndarray,
    gain_state: np.ndarray,
    table: np.ndarray,
    rates: np.ndarray,
    periods: np.ndarray,
    orders: np.ndarray,
) -> None:
    """Fill the table, and move the gain state on."""
    size = rates.shape[1]
    phi = rates[PERSISTENCE, CYCLE]
    P = gain_state[COVARIANCE:].reshape(size, size)
    Pz = np.empty(size)
    for t in range(weights.size):
        gains = table[t, GAINS : GAINS + size]
        z = table[t, GAINS + size :]
        _regressors(z, gain_state[CLOCK], periods, orders)
        gain_state[CLOCK] += 1.0

        table[t, : GAINS + size] = 0.0
        if not (gain_state[HAS_LEVEL] or weights[t]):
            continue
        variances = rates[STEPS] if gain_state[HAS_LEVEL] else rates[PRIORS]
        for i in range(size):
            _advance(P[i], phi)
        for i in range(size):
            _advance(P[:, i], phi)
            P[i, i] += variances[i]

        if weights[t] > 0.0:
            for i in range(size):
                Pz[i] = _dot(P[i], z)
            variance = _dot(Pz, z) + 1.0 / weights[t]
            if gain_state[HAS_LEVEL]:
                table[t, PRECISION] = 1.0 / variance
                _add(gains, 1.0 / variance, Pz)
                Pz /= np.sqrt(variance)  # so that P stays exactly symmetric
                for i in range(size):
                    _add(P[i], -Pz[i], Pz)
            else:  # the level takes the whole error
                gain_state[HAS_LEVEL] = 1.0
                gains[LEVEL] = 1.0
                _add(P[LEVEL], -1.0, Pz)
                _add(P[:, LEVEL], -1.0, Pz)
                P[LEVEL, LEVEL] += variance
        table[t, KNOWN] = gain_state[HAS_LEVEL]


@fused
def forward(
    y: np.ndarray,
    widths: np.ndarray,
    table: np.ndarray,
    phi: float,
    states: np.ndarray,
    errors: np.ndarray,
    wanted: np.ndarray,
    loadings: np.ndarray,
    out: np.ndarray,
) -> None:
    """Update ``states``, of shape (series, slots), with some rows, and note each row's error.

    For the rows ``wanted``, ``out[t, k]`` is the state weighed by the regressors times
    ``loadings[k]``. A pair is multiplied as a complex number, which moves its wave ahead.
    """
    size = states.shape[1]
    readout = np.empty(size)
    for t in range(len(y)):
        gains = table[t, GAINS : GAINS + size]
        z = table[t, GAINS + size :]
        for j in range(widths[t]):
            state = states[j]
            _advance(state, phi)
            errors[t, j] = 0.0
            if y[t, j] == y[t, j]:
                errors[t, j] = y[t, j] - _dot(state, z)
                _add(state, errors[t, j], gains)
        if not (wanted[t] and table[t, KNOWN]):
            continue
        for k in range(len(loadings)):
            readout[:PAIRS] = loadings[k, :PAIRS]
            for i in range(PAIRS, size, 2):
                readout[i] = z[i] * loadings[k, i] - z[i + 1] * loadings[k, i + 1]
                readout[i + 1] = z[i + 1] * loadings[k, i] + z[i] * loadings[k, i + 1]
            for j in range(widths[t]):
                out[t, k, j] = _dot(states[j], readout)


@fused
def backward(
    widths: np.ndarray,
    first: int,
    table: np.ndarray,
    rates: np.ndarray,
    bounds: np.ndarray,
    states: np.ndarray,
    pulls: np.ndarray,
    errors: np.ndarray,
    out: np.ndarray,
) -> None:
    """The smoother of Durbin and Koopman, from the last row to the first.

    A slot's *pull* at a row is how much that row and all later ones ask it to rise. Its smoothed
    step into the row is the pull times the step's variance. So the pairs of ``states`` are walked
    back from their last values. ``out[t]`` gets the pulls of level, slope and cycle, and then each
    season, whose slots lie between two ``bounds``. Row ``first`` is the first with weight.
    """
    size = states.shape[1]
    phi = rates[PERSISTENCE, CYCLE]
    for t in range(widths.size - 1, -1, -1):
        gains = table[t, GAINS : GAINS + size]
        z = table[t, GAINS + size :]
        for j in range(widths[t]):
            state = states[j]
            pull = pulls[j]
            pull[SLOPE] = pull[LEVEL] + phi * pull[SLOPE]
            pull[CYCLE] *= phi
            noise = errors[t, j] * table[t, PRECISION] - _dot(gains, pull)
            _add(pull, noise, z)
            for i in range(PAIRS):
                out[t, i, j] = pull[i]
            for k in range(bounds.size - 1):
                own = slice(bounds[k], bounds[k + 1])
                out[t, PAIRS + k, j] = _dot(state[own], z[own])
            if t > first:
                for i in range(size):
                    state[i] -= rates[STEPS, i] * pull[i]


@fused
def integrate(
    lengths: np.ndarray, first: int, rates: np.ndarray, last: np.ndarray, out: np.ndarray
) -> None:
    """Turn the pulls of level, slope and cycle into those parts, given each series' last level."""
    for j in range(lengths.size):
        for i in (SLOPE, CYCLE):
            out[:first, i, j] = 0.0
            out[first, i, j] *= rates[PRIORS, i]
            for t in range(first + 1, lengths[j]):
                kept = rates[PERSISTENCE, i] * out[t - 1, i, j]
                out[t, i, j] = kept + rates[STEPS, i] * out[t, i, j]
        level = last[j]
        for t in range(lengths[j] - 1, first, -1):
            change = out[t - 1, SLOPE, j] + rates[STEPS, LEVEL] * out[t, LEVEL, j]
            out[t, LEVEL, j] = level
            level -= change
        out[: first + 1, LEVEL, j] = level
