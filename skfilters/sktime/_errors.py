"""The covariance across steps of the errors in a forecast of a cycle.

sktime's forecasters give a variance for each step at most, and some rest it on an assumption that
no cycle meets, such as a random walk. So the errors are measured against an autoregression of the
cycle: its own errors, and the distance between its forecast and the forecaster's.
"""

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter

_MAX_LAGS = 26
_ROWS_PER_COEFFICIENT = 4
# A forecaster whose first variance is under this share of the autoregression's knows more.
_BETTER_VARIANCE_RATIO = 0.8


def error_factor(
    cycle: np.ndarray, forecast: np.ndarray, variances: np.ndarray | None, X: np.ndarray | None
) -> np.ndarray:
    """A matrix F, with a row a step, such that F F' is the covariance of a forecast's errors.

    ``variances`` are the forecaster's own. ``X`` holds the exogenous values, for the cycle's rows
    and then the forecast's.
    """
    start = np.argmax(np.nan_to_num(cycle) != 0)  # the zeros of the warm-up are not draws
    cycle = cycle[start:]
    designs = [np.ones((cycle.size + forecast.size, 1))]
    if X is not None:
        designs.append(_exogenous_design(X[start:], forecast.size))
    designs = [design for design in designs if _has_enough_rows(cycle, design, n_lags=0)]
    if not designs:
        raise ValueError(
            f"Intervals need at least {_ROWS_PER_COEFFICIENT} cycles past the filter's warm-up; "
            f"there are {np.isfinite(cycle).sum()}. Fit on more rows."
        )

    candidates = [_autoregression(cycle, design) for design in designs]
    first_variances = [(factor[0] ** 2).sum() for _, factor in candidates]
    ar_forecast, ar_factor = candidates[np.argmin(first_variances)]
    ar_variances = (ar_factor**2).sum(axis=1)
    if variances is not None and 0 < variances[0] < _BETTER_VARIANCE_RATIO * ar_variances[0]:
        return ar_factor * np.sqrt(variances / ar_variances)[:, None]
    return np.column_stack([ar_factor, ar_forecast - forecast])


def _exogenous_design(X: np.ndarray, n_steps: int) -> np.ndarray:
    """A constant, and the standard scores of X's columns, now and a row before.

    Columns that are constant, or unknown at some step of the forecast, are left out.
    """
    X = X[:, ~np.isnan(X[-n_steps:]).any(axis=0)]
    X = X[:, np.nanstd(X, axis=0) > 0]
    scores = (X - np.nanmean(X, axis=0)) / np.nanstd(X, axis=0)
    lagged = np.vstack([scores[:1] * np.nan, scores[:-1]])
    return np.column_stack([np.ones(len(X)), scores, lagged])


def _regression_rows(
    cycle: np.ndarray, design: np.ndarray, n_lags: int
) -> tuple[np.ndarray, np.ndarray]:
    """The regressors Z (the design, then the cycle's lags) and targets y of the complete rows."""
    n = cycle.size
    lags = [cycle[n_lags - lag : n - lag] for lag in range(1, n_lags + 1)]
    Z = np.column_stack([design[n_lags:n], *lags])
    y = cycle[n_lags:]
    complete = ~np.isnan(Z).any(axis=1) & ~np.isnan(y)
    return Z[complete], y[complete]


def _has_enough_rows(cycle: np.ndarray, design: np.ndarray, n_lags: int) -> bool:
    Z, _ = _regression_rows(cycle, design, n_lags)
    return len(Z) >= _ROWS_PER_COEFFICIENT * Z.shape[1]


def _choose_n_lags(cycle: np.ndarray, design: np.ndarray) -> int:
    """The number of lags, by the corrected AIC on the rows that all candidates share."""
    max_lags = min(_MAX_LAGS, cycle.size // 6)
    while not _has_enough_rows(cycle, design, max_lags):
        max_lags -= 1
    Z, y = _regression_rows(cycle, design, max_lags)

    # The first j columns of Q span the first j regressors, so one QR fits every candidate.
    Q = np.linalg.qr(Z)[0]
    fitted = np.cumsum(Q * (y @ Q), axis=1)
    squares = ((y[:, None] - fitted) ** 2).sum(axis=0)
    squares = np.maximum(squares, np.finfo(float).tiny)

    n = y.size
    k = np.arange(Z.shape[1]) + 2  # the coefficients and the variance
    criterion = n * np.log(squares) + 2 * k * n / (n - k - 1)
    return int(np.argmin(criterion[design.shape[1] - 1 :]))


def _autoregression(cycle: np.ndarray, design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Regress the cycle on the design and its own lags, and forecast the design's further rows.

    Returns the forecast, and a matrix F such that F F' is the covariance of its errors.
    """
    n_steps = len(design) - cycle.size
    scale = np.sqrt(np.nanmean(cycle**2)) or 1.0
    cycle = cycle / scale

    n_lags = _choose_n_lags(cycle, design)
    Z, y = _regression_rows(cycle, design, n_lags)
    pseudoinverse = np.linalg.pinv(Z)
    beta = pseudoinverse @ y
    sigma = np.sqrt(((y - Z @ beta) ** 2).sum() / (y.size - beta.size))

    # Fill the cycle's gaps and the steps ahead, in order. The mean stands in for the first lags.
    path = np.concatenate([np.full(n_lags, y.mean()), cycle, np.full(n_steps, np.nan)])
    origin = np.flatnonzero(~np.isnan(path))[-1]
    future_regressors = []
    for t in np.flatnonzero(np.isnan(path)):
        regressors = np.concatenate([np.nan_to_num(design[t - n_lags]), path[t - n_lags : t][::-1]])
        path[t] = regressors @ beta
        if t > origin:
            future_regressors.append(regressors)

    impulse = np.arange(len(future_regressors)) == 0
    lag_polynomial = np.concatenate([[1.0], -beta[design.shape[1] :]])
    from_shocks = np.tril(toeplitz(lfilter([1.0], lag_polynomial, impulse)))
    # The error in the coefficients is common to all steps, so it adds up in the levels.
    beta_factor = np.linalg.qr(pseudoinverse.T)[1].T
    from_estimation = from_shocks @ np.array(future_regressors) @ beta_factor
    factor = np.hstack([from_shocks, from_estimation])
    return scale * path[-n_steps:], scale * sigma * factor[-n_steps:]
