"""The weights and the frequency response of a linear filter, found by running it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from .._estimators.filter import Filter
from .._estimators.outputs import parts_for
from .._estimators.panel import PanelFilter
from .._estimators.parameters import check_size, require
from .._filters.bandpass import BandPassFilter
from .._filters.hamilton import HamiltonFilter
from .._filters.projection import LowFrequencyProjection
from .._kernels.batch import Batch
from .._kernels.run import run
from .._tables.paces import Paces

# Samples grow until the response moves by less than this, or they are this long.
_SETTLED = 1e-9
_SHORTEST = 500
_LONGEST = 512_000
# The response of the projection and of a band-pass never settles, so they have a sample.
_UNSETTLED_ROWS = 1000
# The weights of more rows would take gigabytes.
_MOST_WEIGHTS = 10_000
_MOST_ROWS = 10_000_000


class FrequencyResponse(NamedTuple):
    """The trend's gain and phase at each period."""

    gain: np.ndarray
    phase: np.ndarray


def _linear(filter: Any) -> Filter:
    """A copy of a linear filter, with its settings chosen, for one series."""
    whole = filter
    filter = whole._filter if isinstance(whole, PanelFilter) else whole
    require(isinstance(filter, Filter), "filter", filter, "a filter of skfilters")
    filter._check_parameters()
    if reason := filter._nonlinearity():
        raise ValueError(f"{filter!r} is not linear, so it has no fixed weights: {reason}.")
    if filter.gaps == "elapsed":
        raise ValueError("With gaps='elapsed' the weights depend on the dates. Leave it out.")
    if filter._excluded:
        raise ValueError("With exclude the weights depend on the dates. Leave it out.")
    method = clone(filter).set_params(freq=getattr(filter, "freq_", None) or filter.freq, log=False)
    if "_rates" not in vars(filter):
        return method.fit(np.zeros((1, 1)))
    paces = Paces.of_table(whole._history.calendars)  # durations count rows of the training table
    method._choose_settings(Batch.of(np.zeros((1, 1))), paces, list)
    return method


def _trends(method: Filter, series: np.ndarray, skip: int) -> np.ndarray:
    """The trend of each row of ``series``, whose first ``skip`` values are not needed."""
    n_series = len(series)
    batch = replace(Batch.of(series), skip=np.full(n_series, skip))
    model = method._model(method.causal)[np.zeros(n_series, np.int64)]
    (parts,), _ = run([model], batch, (), parts_for(model, ["trend"]))
    removed = np.sum(list(parts.values()), axis=0).reshape(series.shape)[:, skip:]
    trends = series[:, skip:] - (np.nan_to_num(removed) if model.zero_warmup else removed)
    trends[:, : max((model.min_periods or 1) - 1 - skip, 0)] = np.nan
    return trends


def filter_weights(filter: Any, n: int) -> np.ndarray:
    """The matrix S for which a linear filter's trend of n rows is ``S @ y``.

    Parameters
    ----------
    filter : filter
        Fitted or not, in either form. Its settings must not depend on the data: give ``m`` to
        ``BoostedHP``, a number as ``lamb``, and ``method="difference"`` to ``HamiltonFilter``.
        With ``log=True``, they are the weights of the logarithms.
    n : int
        The length of the sample, at most 10,000.

    Returns
    -------
    ndarray of shape (n, n)
        Row t holds the weights in the trend at t. It is lower triangular if the filter is causal.

    Examples
    --------
    >>> from skfilters import HPFilter
    >>> from skfilters.diagnostics import filter_weights
    >>> (7 * filter_weights(HPFilter(1, causal=False), 3)).round(9)
    array([[ 6.,  2., -1.],
           [ 2.,  3.,  2.],
           [-1.,  2.,  6.]])
    """
    check_size("n", n, 1, _MOST_WEIGHTS)
    return _trends(_linear(filter), np.eye(n), 0).T


def _response(method: Filter, periods: np.ndarray, n: int) -> np.ndarray:
    """The trend of each complex wave at the row where the wave is 1."""
    row = n - 1 if method.causal else n // 2
    parts = []
    for some in np.array_split(periods, min(periods.size, 1 + periods.size * n // 2**21)):
        angles = 2 * np.pi / some[:, None] * (np.arange(n) - row)
        cos, sin = (_trends(method, wave(angles), row)[:, 0] for wave in (np.cos, np.sin))
        parts.append(cos + 1j * sin)
    return np.concatenate(parts)


def frequency_response(
    filter: Any, periods: ArrayLike, *, n: int | None = None
) -> FrequencyResponse:
    """How much of a wave a linear filter's trend keeps, and how late.

    The trend of ``sin(2πt / period)`` is ``gain * sin(2πt / period + phase)``: in mid-sample for
    the published form, and in real time for the causal one.

    Parameters
    ----------
    filter : filter
        Fitted or not. Its settings must not depend on the data: give ``m`` to ``BoostedHP``, a
        number as ``lamb``, and ``method="difference"`` to ``HamiltonFilter``.
    periods : float or array-like
        The waves' periods, in rows; at least 2.
    n : int, default=None
        The length of the sample. By default it is long enough to make no difference, or 1,000 for
        the projection and the band-pass filters, whose response depends on it.

    Returns
    -------
    gain, phase : ndarray
        A named tuple, in the shape of ``periods``. The phase is in radians, negative for a delay.

    Examples
    --------
    >>> from skfilters import HPFilter
    >>> from skfilters.diagnostics import frequency_response
    >>> frequency_response(HPFilter(1600, causal=False), [8, 40]).gain.round(5)
    array([0.00182, 0.50759])
    """
    check_size("n", n, 1, _MOST_ROWS, None)
    waves = np.asarray(periods, dtype=np.float64)
    require(waves.size > 0 and bool((waves >= 2).all()), "periods", periods, "at least 2 rows")
    method = _linear(filter)
    n = n or method._model(method.causal).longest_window
    if isinstance(method, LowFrequencyProjection | BandPassFilter):
        n = n or max(_UNSETTLED_ROWS, 2 * int(np.max(getattr(method, "k_", 0))) + 1)
    if isinstance(method, HamiltonFilter):
        n = n or 2 * int(np.max(method.h_)) + 1
    size = n or _SHORTEST
    response = _response(method, waves.ravel(), size)
    while n is None and size < _LONGEST:
        size *= 2
        before = response
        response = _response(method, waves.ravel(), size)
        if np.abs(response - before).max() < _SETTLED:
            break
    phase = np.where(np.abs(response) < _SETTLED, 0.0, np.angle(response))
    return FrequencyResponse(np.abs(response).reshape(waves.shape), phase.reshape(waves.shape))
