"""The cut-off period as one scale for the filters' smoothing parameters."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def lamb_from_period(period: ArrayLike) -> Any:
    """The Hodrick-Prescott λ for a cut-off period P: ``(2 sin(π/P))⁻⁴``.

    With it, the two-sided trend keeps half of a wave of that period, and more of slower ones. The
    same λ serves ``MHPFilter``, and its square root is the ``psi`` of ``ESFilter``.

    Parameters
    ----------
    period : float or array-like
        The cut-off, in rows; at least 2.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> from skfilters.diagnostics import lamb_from_period
    >>> round(lamb_from_period(40), 1)
    1649.3
    """
    periods = np.asarray(period, dtype=np.float64)
    if not (periods >= 2).all():
        raise ValueError(f"period must be at least 2 rows, the shortest wave; got {period!r}.")
    with np.errstate(divide="ignore", over="ignore"):
        lamb = (2.0 * np.sin(np.pi / periods)) ** -4.0
    return lamb if lamb.ndim else float(lamb)


def period_from_lamb(lamb: ArrayLike) -> Any:
    """The cut-off period of a Hodrick-Prescott λ: that of the wave of which the trend keeps half.

    Parameters
    ----------
    lamb : float or array-like
        The smoothing parameter; at least 1/16, below which every wave keeps more than half.

    Returns
    -------
    float or ndarray
        The cut-off, in rows.

    Examples
    --------
    >>> from skfilters.diagnostics import period_from_lamb
    >>> round(period_from_lamb(1600), 1)
    39.7
    """
    lambs = np.asarray(lamb, dtype=np.float64)
    if not (lambs >= 1 / 16).all():
        raise ValueError(f"lamb must be at least 1/16 to have a cut-off period; got {lamb!r}.")
    with np.errstate(divide="ignore"):
        period = np.pi / np.arcsin(0.5 * lambs**-0.25)
    return period if period.ndim else float(period)


def lamb_from_frequency(freq: Any) -> Any:
    """Ravn and Uhlig's rule, which is 1600 for quarterly data."""
    return 6.25 * np.square(np.square(np.asarray(freq, np.float64)))


def bank_periods(freq: float) -> tuple[float, ...]:
    """The four cut-offs of a filter bank, in rows, for so many rows a year."""
    if freq < 2:
        return 3, 10, 30, 100
    if 250 <= freq <= 262:  # a week, four weeks, a quarter and a year
        return 5, 20, 65, 260
    if 360 <= freq <= 366:
        return 7, 28, 91, 365
    unit = max(round(freq / 365 if freq > 366 else freq), 2)  # a day, or else a year
    return unit, 3 * unit, 10 * unit, 30 * unit
