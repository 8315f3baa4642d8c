"""The low-frequency projection."""

from collections.abc import Hashable
from dataclasses import field
from functools import partial
from typing import Any

import numpy as np

from .._cutoffs import lamb_from_frequency, period_from_lamb
from .._estimators.declaring import declare
from .._estimators.filter import Filter
from .._estimators.parameters import Duration, check_period, check_whole, is_duration
from .._estimators.settings import Names
from .._kernels.batch import Batch
from .._kernels.model import Model
from .._kernels.projection import Projection


@declare
class LowFrequencyProjection(Filter):
    """The projection on slow cosines: ``LowFrequencyProjection()`` in real time,
    ``LowFrequencyProjection(causal=False)`` as published.

    The trend is the mean plus the q slowest cosines of the discrete cosine transform, and the cycle
    is the rest. It suits series without drift, such as growth rates. Gaps are bridged linearly. The
    causal form costs the square of the sample's length, so it refuses series of over 30,000 rows
    unless it has a ``window``.

    Parameters
    ----------
    q : int or "auto", default="auto"
        The number of cosines, at most n - 1 in a sample of n rows. "auto" is
        ``floor(2 n / period)``, so it grows along a causal run.
    period : float or duration, default=None
        The cut-off, in rows or as a duration such as "8Y": slower movements are trend. By default
        it is that of HPFilter for the frequency, such as 39.7 quarters.
    {parameters}

    Attributes
    ----------
    q_ : ndarray of shape (n_series,)
        The number of cosines for the whole of each training series.
    period_ : float or None
        The cut-off at the table's frequency; None if ``q`` is given.
    {attributes}

    References
    ----------
    Yamada, H. (2020). A smoothing method that looks like the Hodrick-Prescott filter.
    *Econometric Theory*, equations 15 and 17, after Müller and Watson.

    Examples
    --------
    >>> from skfilters import LowFrequencyProjection
    >>> from skfilters.datasets import load_us_macro
    >>> unemployment = load_us_macro()["unemp"]
    >>> round(float(LowFrequencyProjection().fit_transform(unemployment)["2007Q4"]), 2)
    -0.62
    >>> round(float(LowFrequencyProjection(causal=False).fit_transform(unemployment)["2007Q4"]), 2)
    -1.09
    """

    q: int | str = field(default="auto", kw_only=False)
    period: float | Duration | None = None

    _periods: np.ndarray = field(init=False)

    _by_series = ("q_", "_periods")
    _follow_freq = ("q",)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_whole("q", self.q, 0, "auto")
        check_period(self.period, "q", self.q)
        self._refuse_max_history()

    def _defaults(self) -> dict[str, Any]:
        if self.q != "auto":
            return {"_periods": 0.0}
        if self.period is None:
            return {"_periods": period_from_lamb(self._default_lamb(None))}
        return {"_periods": np.asarray(self._cutoffs(self.period), np.float64)}

    def _estimate(self, batch: Batch, names: Names) -> None:
        self.period_: float | None = None
        self._given_q = -1
        if self.q != "auto":
            self._given_q = min(int(self.q), 2**62)
        self._set_table_freq(self.freq_)
        self.q_ = self._cosines(batch.lengths)

    def _set_table_freq(self, freq: float | None) -> None:
        super()._set_table_freq(freq)
        if self._given_q >= 0:
            return
        usual = freq or self.series_freq_[0]
        if is_duration(self.period):
            self.period_ = float(self._periods[(self.series_freq_ == usual).argmax()])
        else:
            self.period_ = float(
                self._rows(self.period) or period_from_lamb(lamb_from_frequency(usual))
            )

    def _upgrade(self, n_series: int) -> None:
        super()._upgrade(n_series)
        self._periods = np.full(n_series, self.period_ or 0.0)

    def _cosines(self, lengths: np.ndarray) -> np.ndarray:
        counts = np.empty(lengths.size, np.int64)
        for kernel, series in self._kernels(False).groups(np.ones(lengths.size, bool)):
            assert isinstance(kernel, Projection)
            counts[series] = kernel.cosines(lengths[series])
        return counts

    def _shown_settings(self, n_periods: np.ndarray) -> dict[Hashable, Any]:
        cosines = self._cosines(n_periods)
        return {"q": cosines, "period": self._periods} if self.period_ else {"q": cosines}

    def _kernels(self, causal: bool) -> Model:
        q = None if self._given_q < 0 else self._given_q
        return Model.of(partial(Projection, q), [self._periods])
