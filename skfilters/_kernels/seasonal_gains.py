"""The gains of HP with a season of f rows: the half of its Kalman filter that sees no data.

The m = f + 1 *components* are the level, the slope and the last f - 1 seasonal values. A row's
*phase* is its place in the season. The gains depend only on λ, μ and which rows have weight.

The start is exactly diffuse. A row brings news of the unknown start just when it is the first in
its phase, or the first to repeat one. Such a row is fitted exactly, by moving the state in a
direction that no earlier row has seen. So no test of rank is needed.

A series' *gain state* holds, in this order:

- the covariance of the components, m by m;
- each phase's *age*, the newest row's phase first: 0 if it was never seen, and else one more than
  the rows since, or just 1 once the slope is known;
- whether the slope is known;
- the number of rows so far, up to two seasons and a row.
"""

import numpy as np

from .jit import compiled, step

#: The components, which index the covariance and the gains. Older seasonal values follow SEASON.
LEVEL, SLOPE, SEASON = range(3)
#: After its m gains, a row of the gain table has extras. KEEP is the share of the forecast error
#: that stays in the cycle. MARK is NaN until the parts are known, then 0, and is added to results.
KEEP, MARK = range(2)
N_EXTRAS = 2
#: The last slots of a gain state.
SLOPE_KNOWN, N_ROWS = -2, -1
N_COUNTERS = 2
#: The rows of ``variances``: 1/λ and 1/μ.
SLOPE_SHOCK, SEASON_SHOCK = range(2)


@step
def _predict(
    P: np.ndarray, N: np.ndarray, sums: np.ndarray, slope_shock: float, season_shock: float
) -> None:
    """N becomes the covariance one row after P. This spoils P and the scratch array ``sums``.

    The slope takes a shock, and then moves the level. The new seasonal value is a shock less the
    sum of the f - 1 before it; ``sums`` gets each component's covariance with minus that sum.
    """
    m = len(P)
    P[SLOPE, SLOPE] += slope_shock
    sums[:] = 0.0
    for i in range(SEASON, m):
        for j in range(m):
            sums[j] -= P[i, j]
    N[SEASON, SEASON] = season_shock
    for i in range(SEASON, m):
        N[SEASON, SEASON] -= sums[i]
    N[SLOPE, SLOPE] = P[SLOPE, SLOPE]
    N[LEVEL, SLOPE] = N[SLOPE, LEVEL] = P[LEVEL, SLOPE] + P[SLOPE, SLOPE]
    N[LEVEL, LEVEL] = (P[LEVEL, LEVEL] + P[LEVEL, SLOPE]) + N[LEVEL, SLOPE]
    N[LEVEL, SEASON] = N[SEASON, LEVEL] = sums[LEVEL] + sums[SLOPE]
    N[SLOPE, SEASON] = N[SEASON, SLOPE] = sums[SLOPE]
    for i in range(SEASON + 1, m):  # the older seasonal values move down by one
        N[LEVEL, i] = N[i, LEVEL] = P[LEVEL, i - 1] + P[SLOPE, i - 1]
        N[SLOPE, i] = N[i, SLOPE] = P[SLOPE, i - 1]
        N[SEASON, i] = N[i, SEASON] = sums[i - 1]
        row = N[i, SEASON + 1 :]
        before = P[i - 1, SEASON:]
        for j in range(row.size):
            row[j] = before[j]


@step
def _turn_phases(ages: np.ndarray, slope_known: bool) -> int:
    """Move the ages one row on, this row's phase first, and count the other phases still unseen.

    Once the slope is known, it matters only whether a phase was seen, so ages stay at 1.
    """
    oldest = ages[-1]
    n_unseen = 0
    for i in range(ages.size - 1, -1, -1):
        age = ages[i - 1] if i else oldest
        if age == 0.0:
            ages[i] = 0.0
            n_unseen += i > 0
        else:
            ages[i] = 1.0 if slope_known else age + 1.0
    return n_unseen


@step
def _unseen_direction(ages: np.ndarray, K: np.ndarray) -> None:
    """K becomes the move that raises this row's fit by 1 and leaves that of every earlier row.

    If this row repeats a phase, the slope moves by 1 over the rows in between. Each other phase
    that was seen gets the seasonal value that undoes the trend's move at its row. The level is
    such that those values and this row's sum to 0.
    """
    slope = 1.0 / (ages[0] - 1.0) if ages[0] else 0.0
    total = 1.0
    n_seen = 1.0
    for i in range(1, ages.size):
        if ages[i]:
            total += slope * (ages[i] - 1.0)
            n_seen += 1.0
    level = total / n_seen
    K[LEVEL] = level
    K[SLOPE] = slope
    K[SEASON] = 1.0 - level
    for i in range(1, ages.size - 1):
        K[SEASON + i] = slope * (ages[i] - 1.0) - level if ages[i] else 0.0


@compiled
def fill_gains(
    weights: np.ndarray,
    widths: np.ndarray,
    times: None,
    gain_states: np.ndarray,
    table: np.ndarray,
    variances: np.ndarray,
) -> None:
    """Write the gains of some rows into ``table``, (rows, m + extras, series); see ``block.Fill``.

    ``weights``, (rows, series), are 0 or 1. ``gain_states``, (slots, series), move on in place.
    Row t has ``widths[t]`` series. ``times`` is unused, as rows are evenly spaced.
    """
    m = table.shape[1] - N_EXTRAS
    season = m - 1
    patience = 2.0 * season + 1.0  # a phase unseen for so long, like a closing day, has no effect
    N = np.empty((m, m))  # the predicted covariance
    Nz = np.empty(m)  # each component's covariance with the row's forecast, level + seasonal
    K = np.empty(m)  # the gains
    for series in range(widths[0]):
        gain_state = gain_states[:, series].copy()
        P = gain_state[: m * m].reshape(m, m)
        ages = gain_state[m * m : SLOPE_KNOWN]
        for t in range(weights.shape[0]):
            if series >= widths[t]:
                break
            seen = weights[t, series] > 0.0
            has_begun = seen or gain_state[N_ROWS] > 0.0
            if not has_begun:
                table[t, :, series] = 0.0
                table[t, m + MARK, series] = np.nan
                continue

            _predict(P, N, Nz, variances[SLOPE_SHOCK, series], variances[SEASON_SHOCK, series])
            n_unseen = _turn_phases(ages, gain_state[SLOPE_KNOWN] > 0.0)
            for i in range(m):
                Nz[i] = N[LEVEL, i] + N[SEASON, i]
            F = Nz[LEVEL] + Nz[SEASON] + 1.0  # the variance of the forecast's error

            repeats_phase = ages[0] > 0.0
            diffuse = seen and not (gain_state[SLOPE_KNOWN] and repeats_phase)
            keep = 1.0 / F if seen and not diffuse else 0.0
            if diffuse:
                _unseen_direction(ages, K)
                if repeats_phase:
                    gain_state[SLOPE_KNOWN] = 1.0
                ages[0] = 1.0
                for i in range(m):
                    for j in range(m):
                        P[i, j] = N[i, j] + (K[i] * K[j] * F - (K[i] * Nz[j] + Nz[i] * K[j]))
            else:  # the usual update, which for a missing row changes nothing
                for i in range(m):
                    covariance = Nz[i]
                    K[i] = covariance * keep
                    for j in range(m):
                        P[i, j] = N[i, j] - covariance * Nz[j] * keep

            gain_state[N_ROWS] = min(gain_state[N_ROWS] + 1.0, patience)
            phases_known = n_unseen == 0 or gain_state[N_ROWS] == patience
            for i in range(m):
                table[t, i, series] = K[i]
            table[t, m + KEEP, series] = keep
            table[t, m + MARK, series] = 0.0 if gain_state[SLOPE_KNOWN] and phases_known else np.nan
        for i in range(gain_state.size):
            gain_states[i, series] = gain_state[i]
