"""The band-pass filters."""

from dataclasses import field
from typing import Any

import numpy as np

from .._estimators.declaring import declare
from .._estimators.filter import Filter
from .._estimators.parameters import (
    Duration,
    check_choice,
    check_flag,
    check_size,
    check_wave,
    is_one_of,
)
from .._kernels.bandpass import BaxterKing, ChristianoFitzgerald
from .._kernels.model import Model


@declare
class BandPassFilter(Filter):
    """A band-pass filter: ``BandPassFilter()`` in real time, ``BandPassFilter(causal=False)`` as
    published.

    The cycle holds the waves with periods from ``low`` to ``high`` rows. So the "trend", which is
    the data less the cycle, holds the fast noise as well as the slow movements. Gaps are bridged
    linearly. A forecast extends that trend by the drift.

    Parameters
    ----------
    low, high : float, duration or "auto", default="auto"
        The shortest and the longest period that is kept, in rows from 2 up, or as durations such
        as "18M". "auto" is 1.5 and 8 years, with at least 2 rows.
    method : {"christiano-fitzgerald", "baxter-king"}, default="christiano-fitzgerald"
        The first uses all rows, and is the best for a random walk. The second is a moving average
        of ``k`` rows each way; it has no value at the newest rows, so it needs ``causal=False``.
    drift : bool, default=True
        With "christiano-fitzgerald", first take out the line through the first and last value.
    k : int or "auto", default="auto"
        With "baxter-king", the rows each way. So many at each end are NaN. "auto" is 3 years.
    {parameters}

    Attributes
    ----------
    low_, high_ : ndarray of shape (n_series,)
        The band of each series.
    k_ : ndarray of shape (n_series,)
        With "baxter-king", the rows each way.
    {attributes}

    Examples
    --------
    >>> from skfilters import BandPassFilter
    >>> from skfilters.datasets import load_us_macro
    >>> unemployment = load_us_macro()["unemp"]
    >>> round(float(BandPassFilter().fit_transform(unemployment)["2007Q4"]), 2)
    0.11
    >>> round(float(BandPassFilter(causal=False).fit_transform(unemployment)["2007Q4"]), 2)
    -1.14
    """

    low: float | Duration = field(default="auto", kw_only=False)
    high: float | Duration = field(default="auto", kw_only=False)
    method: str = "christiano-fitzgerald"
    drift: bool = True
    k: int | str = "auto"

    low_: np.ndarray = field(init=False)
    high_: np.ndarray = field(init=False)
    k_: np.ndarray = field(init=False)

    _by_series = ("low_", "high_", "k_")
    _follow_freq = ("low", "high", "k")
    _take_durations = ("low", "high", "window")

    def _check_parameters(self) -> None:
        super()._check_parameters()
        for name, value in (("low", self.low), ("high", self.high)):
            check_wave(name, value, "auto")
        check_choice("method", self.method, "christiano-fitzgerald", "baxter-king")
        check_flag("drift", self.drift)
        check_size("k", self.k, 1, 1_000_000, "auto")
        if self.method == "baxter-king" and self.causal:
            raise ValueError(
                "method='baxter-king' has no value at the newest row, so it needs causal=False. "
                "For features in real time, use method='christiano-fitzgerald'."
            )
        self._refuse_max_history()

    def _left_to_frequency(self) -> list[str]:
        unset = super()._left_to_frequency()
        return unset if self.method == "baxter-king" else [name for name in unset if name != "k"]

    def _edge(self, name: str, years: float) -> Any:
        value = getattr(self, name)
        if is_one_of(value, ("auto",)):
            return np.maximum(years * self._frequencies(), 2)
        return np.asarray(self._rows(value, name, 2), np.float64)

    def _defaults(self) -> dict[str, Any]:
        low, high = np.broadcast_arrays(self._edge("low", 1.5), self._edge("high", 8))
        if (low >= high).any():
            raise ValueError(
                f"low must be shorter than high, but they are {low[low >= high][0]:g} and "
                f"{high[low >= high][0]:g} rows. Pass both, in rows."
            )
        if self.method != "baxter-king":
            return {"low_": low, "high_": high}
        k = np.maximum(np.rint(3 * self._frequencies()), 1) if self.k == "auto" else self.k
        return {"low_": low, "high_": high, "k_": np.asarray(k, np.int64)}

    def _kernels(self, causal: bool) -> Model:
        if not hasattr(self, "k_"):
            drift = np.full(self.low_.size, bool(self.drift))
            return Model.of(ChristianoFitzgerald, [self.low_, self.high_, drift])
        if causal:
            raise ValueError(
                "method='baxter-king' has no value at the newest row, so it has no real-time "
                "estimate, forecast or score. Use method='christiano-fitzgerald'."
            )
        return Model.of(BaxterKing, [self.low_, self.high_, self.k_])
