"""The covariance across steps of the errors in a forecast of a cycle.

sktime's forecasters give a variance for each step at most, and some rest it on an assumption that
no cycle meets, such as a random walk. So the errors are measured against an autoregression of the
cycle: its own errors, and the distance between its forecast and the forecaster's.
"""

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter

_MOST_LAGS = 26
_ROWS_A_COEFFICIENT = 4
# A forecaster whose first variance is under this share of the autoregression's knows more.
_BETTER = 0.8


def _regression(cycle: np.ndarray, given: np.ndarray, p: int) -> tuple[np.ndarray, np.ndarray]:
    """The complete rows of a regression on the given columns and p lags, and their targets."""
    n = cycle.size
    Z = np.column_stack([given[p:n], *(cycle[p - lag : n - lag] for lag in range(1, p + 1))])
    complete = ~np.isnan(Z).any(axis=1) & ~np.isnan(cycle[p:])
    return Z[complete], cycle[p:][complete]


def _has_room(cycle: np.ndarray, given: np.ndarray, p: int) -> bool:
    Z, _ = _regression(cycle, given, p)
    return len(Z) >= _ROWS_A_COEFFICIENT * Z.shape[1]


def _order(cycle: np.ndarray, given: np.ndarray) -> int:
    """The number of lags, by the corrected AIC on the rows that all candidates share."""
    most = min(_MOST_LAGS, cycle.size // 6)
    while not _has_room(cycle, given, most):
        most -= 1
    Z, y = _regression(cycle, given, most)
    Q = np.linalg.qr(Z)[0]
    squares = ((y[:, None] - np.cumsum(Q * (y @ Q), axis=1)) ** 2).sum(axis=0)
    n, k = y.size, np.arange(Z.shape[1]) + 2
    criterion = n * np.log(np.maximum(squares, np.finfo(float).tiny)) + 2 * k * n / (n - k - 1)
    return int(np.argmin(criterion[given.shape[1] - 1 :]))


def _autoregression(cycle: np.ndarray, given: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its forecast for the further rows of ``given``, and F, whose F F' is its covariance."""
    steps, unit = len(given) - cycle.size, np.sqrt(np.nanmean(cycle**2)) or 1.0
    cycle = cycle / unit
    p = _order(cycle, given)
    Z, y = _regression(cycle, given, p)
    solver = np.linalg.pinv(Z)
    beta = solver @ y
    sigma = np.sqrt(((y - Z @ beta) ** 2).sum() / (y.size - beta.size))

    path = np.r_[np.full(p, y.mean()), cycle, np.full(steps, np.nan)]
    unknown, regressors = np.flatnonzero(np.isnan(path)), []
    origin = np.flatnonzero(~np.isnan(path))[-1]
    for t in unknown:
        regressors.append(np.r_[np.nan_to_num(given[t - p]), path[t - p : t][::-1]])
        path[t] = regressors[-1] @ beta
    ahead = np.array(regressors)[unknown > origin]
    weights = lfilter([1.0], np.r_[1.0, -beta[given.shape[1] :]], np.arange(len(ahead)) == 0)
    shocks = np.tril(toeplitz(weights))
    # The error in the coefficients is common to all steps, so it adds up in the levels.
    estimation = shocks @ ahead @ np.linalg.qr(solver.T)[1].T
    return unit * path[-steps:], unit * sigma * np.c_[shocks, estimation][-steps:]


def _with_exogenous(X: np.ndarray, steps: int) -> np.ndarray:
    """A constant, and the standard scores, now and a row before, of the columns that can serve."""
    X = X[:, ~np.isnan(X[-steps:]).any(axis=0)]
    X = X[:, np.nanstd(X, axis=0) > 0]
    X = (X - np.nanmean(X, axis=0)) / np.nanstd(X, axis=0)
    return np.c_[np.ones(len(X)), X, np.r_[X[:1] * np.nan, X[:-1]]]


def error_factor(
    cycle: np.ndarray, forecast: np.ndarray, variances: np.ndarray | None, X: np.ndarray | None
) -> np.ndarray:
    """A matrix F, with a row a step, such that F F' is the covariance of a forecast's errors.

    ``variances`` are the forecaster's own. ``X`` covers the cycle's rows and the forecast's.
    """
    start = np.argmax(np.nan_to_num(cycle) != 0)  # the zeros of the warm-up are not draws
    cycle = cycle[start:]
    designs = [np.ones((cycle.size + forecast.size, 1))]
    designs += [] if X is None else [_with_exogenous(X[start:], forecast.size)]
    models = [_autoregression(cycle, given) for given in designs if _has_room(cycle, given, 0)]
    if not models:
        raise ValueError(
            f"Intervals need at least {_ROWS_A_COEFFICIENT} cycles past the filter's warm-up; "
            f"there are {np.isfinite(cycle).sum()}. Fit on more rows."
        )
    expected, factor = min(models, key=lambda model: (model[1][0] ** 2).sum())
    own = (factor**2).sum(axis=1)
    if variances is not None and 0 < variances[0] < _BETTER * own[0]:
        return factor * np.sqrt(variances / own)[:, None]
    return np.c_[factor, expected - forecast]
