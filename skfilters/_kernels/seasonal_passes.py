"""The two passes of HP with a season of f rows over the data: the filter, and the smoother.

Both take their gains from ``seasonal_gains``, which names the m = f + 1 components. The smoother is
the filter transposed. Its *pull* on a component is a weighted sum of the later forecast errors.

``y`` and ``weights`` have the shape (rows, series), and row t has ``widths[t]`` series. A row of
weight 0 is filtered as a missing one, and its parts are then read off the state. Without
``weights``, every row that is not NaN counts. ``out``, (results, rows, series), spans a whole
block, of which ``y`` is the piece from row ``top`` on.

Adding ``0.0 * x`` to a result makes it NaN wherever x is.
"""

import numpy as np

from . import seasonal_gains as gains
from .block import gain
from .jit import compiled, step
from .seasonal_gains import KEEP, MARK, SEASON_SHOCK, SLOPE_SHOCK

#: The slots of a series' state: the last value that counted, that value less the level, the slope,
#: and the seasonal values from the newest back. So the data enter only as differences, and
#: component i has the slot i + 1.
LAST, RESIDUAL, SLOPE, NEWEST = range(4)
#: What ``forward`` writes: the cycles, each row's mark, and from ASKED on the parts asked for.
CYCLES, MARKS, ASKED = range(3)
#: What ``backward`` writes besides the cycles. The slopes overwrite the marks.
SLOPES, SEASONALS = range(1, 3)
N_SMOOTHED = 3
#: A part's code is one of these, or else the rows ahead of a forecast.
ASK_SLOPE, ASK_SEASONAL = -1, -2


@compiled
def forward(
    y: np.ndarray,
    widths: np.ndarray,
    weights: np.ndarray | None,
    table: np.ndarray,
    state: np.ndarray,
    codes: np.ndarray,
    out: np.ndarray,
    top: int,
) -> None:
    """Move ``state``, (slots, series), on over y. Write cycles, marks and the parts in ``codes``.

    error = y - (level + slope + predicted seasonal)
    cycle = keep error        component = its prediction + its gain error
    """
    m = len(state) - 1
    due = np.empty(y.shape[1])  # the predicted seasonal value: a season sums to 0
    errors = np.empty(y.shape[1])
    for t in range(y.shape[0]):
        n = widths[t]
        for j in range(n):
            due[j] = 0.0
        for i in range(NEWEST, m + 1):
            for j in range(n):
                due[j] -= state[i, j]
        for j in range(n):
            level_gain = gain(table, t, gains.LEVEL, j)
            slope_gain = gain(table, t, gains.SLOPE, j)
            value = y[t, j]
            last = state[LAST, j]
            residual = state[RESIDUAL, j]
            slope = state[SLOPE, j]
            off_trend = ((value - last) + residual) - slope  # the value less the predicted level
            error = off_trend - due[j]
            keep = gain(table, t, m + KEEP, j)
            seen = value == value if weights is None else weights[t, j] > 0.0
            out[CYCLES, top + t, j] = keep * error if seen else error
            out[MARKS, top + t, j] = gain(table, t, m + MARK, j) + 0.0 * value
            error = error if seen else 0.0
            state[LAST, j] = value if seen else last
            state[RESIDUAL, j] = off_trend - level_gain * error if seen else residual - slope
            state[SLOPE, j] = slope + slope_gain * error
            errors[j] = error
        for i in range(m, NEWEST - 1, -1):  # the seasonal values move down by one
            predicted = state[i - 1] if i > NEWEST else due
            for j in range(n):
                state[i, j] = predicted[j] + gain(table, t, i - 1, j) * errors[j]
        for number in range(codes.size):
            _read_part(state, codes[number], n, out[ASKED + number, top + t])
            is_forecast = codes[number] >= 0
            if weights is not None and is_forecast:
                # It is wanted less this row's value, which need not be the last that counted.
                for j in range(n):
                    out[ASKED + number, top + t, j] -= y[t, j] - state[LAST, j]


@step
def _read_part(state: np.ndarray, code: int, n: int, result: np.ndarray) -> None:
    """For n series, write the slope, the seasonal, or a forecast less the value in LAST."""
    if code < 0:
        slot = SLOPE if code == ASK_SLOPE else NEWEST
        for j in range(n):
            result[j] = state[slot, j]
        return
    ahead = code
    for j in range(n):
        result[j] = ahead * state[SLOPE, j] - state[RESIDUAL, j]
    n_held = len(state) - NEWEST
    season = n_held + 1
    back = -ahead % season  # the rows since the target's phase came last
    if back < n_held:
        for j in range(n):
            result[j] += state[NEWEST + back, j]
        return
    for i in range(NEWEST, len(state)):  # that phase is not held, but the season sums to 0
        for j in range(n):
            result[j] -= state[i, j]


@compiled
def backward(
    y: np.ndarray,
    widths: np.ndarray,
    weights: np.ndarray | None,
    table: np.ndarray,
    variances: np.ndarray,
    state: np.ndarray,
    pull: np.ndarray,
    out: np.ndarray,
    top: int,
) -> None:
    """Turn the causal cycles in ``out`` into two-sided ones, and write the slope and the seasonal.

    ``pull``, (components, series), is 0 after a series' last row. It and ``state`` walk back in
    place. At each row, the cycle loses the gains times the pulls, and is then added to the pulls.
    The state steps back with each shock taken out: the shock's variance times its pull.
    """
    m = len(pull)
    season_pull = np.empty(state.shape[1])
    oldest = np.empty(state.shape[1])  # the seasonal value that comes into the state from before
    for t in range(widths.size - 1, -1, -1):
        n = widths[t]
        cycles = out[CYCLES, top + t]
        for i in range(m):
            for j in range(n):
                cycles[j] -= gain(table, t, i, j) * pull[i, j]
        for j in range(n):
            cycle = cycles[j]
            out[SLOPES, top + t, j] = state[SLOPE, j] + 0.0 * cycle
            out[SEASONALS, top + t, j] = state[NEWEST, j] + 0.0 * cycle
            seen = cycle == cycle if weights is None else weights[t, j] > 0.0
            if weights is not None:  # the level is walked back too, for the rows without weight
                if seen:
                    state[LAST, j] = y[t, j]
                    state[RESIDUAL, j] = cycle + state[NEWEST, j]
                else:
                    cycles[j] = ((y[t, j] - state[LAST, j]) + state[RESIDUAL, j]) - state[NEWEST, j]
                state[RESIDUAL, j] += state[SLOPE, j]
            cycle = cycle if seen else 0.0
            pull[gains.LEVEL, j] += cycle
            pull[gains.SLOPE, j] += pull[gains.LEVEL, j]
            state[SLOPE, j] -= variances[SLOPE_SHOCK, j] * pull[gains.SLOPE, j]
            season_pull[j] = pull[gains.SEASON, j] + cycle
            oldest[j] = variances[SEASON_SHOCK, j] * season_pull[j]
        for i in range(gains.SEASON, m - 1):  # the seasonal values move up by one
            for j in range(n):
                oldest[j] -= state[i + 1, j]
                state[i + 1, j] = state[i + 2, j]
                pull[i, j] = pull[i + 1, j] - season_pull[j]
        for j in range(n):
            state[m, j] = oldest[j] - state[m, j]
            pull[m - 1, j] = -season_pull[j]
