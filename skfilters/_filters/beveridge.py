"""The Beveridge-Nelson filter."""

from dataclasses import field, replace
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._estimators.declaring import declare
from .._estimators.filter import Filter
from .._estimators.parameters import check_choice, check_size, is_number, require
from .._estimators.settings import Names
from .._kernels import beveridge
from .._kernels.batch import Batch
from .._kernels.model import Model
from .._messages import some_of, warn

# Near what the search finds for quarterly US GDP, and the authors' own example.
_USUAL_DELTA = 0.25
_MOST_LAGS = 200


@declare
class BNFilter(Filter):
    """The Beveridge-Nelson filter of Kamber, Morley and Wong: ``BNFilter()`` in real time,
    ``BNFilter(causal=False)`` as published.

    The trend is where the series is expected to go in the long run, less its drift, under an
    autoregression of its steps with a low signal-to-noise ratio δ. Its estimates are little
    revised. The causal form keeps δ, and estimates the rest anew at each row. Gaps are bridged
    linearly. Until a series has p + 2 rows, its cycle is 0.

    Parameters
    ----------
    delta : float or "auto", default="auto"
        The variance of the trend's shocks over that of the forecast errors. "auto" chooses it for
        each series in ``fit``: the lowest, from 0.01 to 10, at which the cycle's variance over the
        errors' has a peak. A series too short or too straight for that gets 0.25.
    p : int, default=12
        The number of lags, from 2 to 200.
    mean : {"sample", "rolling"}, default="sample"
        The drift is the mean of all steps, or of those of the last ten years.
    {parameters}

    Attributes
    ----------
    delta_ : ndarray of shape (n_series,)
        The δ of each series.
    {attributes}

    Examples
    --------
    >>> from skfilters import BNFilter
    >>> from skfilters.datasets import load_us_macro
    >>> gdp = load_us_macro()["realgdp"]
    >>> round(float(BNFilter(log=True).fit_transform(gdp)["2009Q2"]), 2)
    -3.47
    >>> round(float(BNFilter(log=True, causal=False).fit_transform(gdp)["2009Q2"]), 2)
    -3.48
    """

    delta: float | str = field(default="auto", kw_only=False)
    p: int = field(default=12, kw_only=False)
    mean: str = "sample"

    delta_: np.ndarray = field(init=False)
    _p: np.ndarray = field(init=False)
    _span: np.ndarray = field(init=False)  # the steps in the mean; 0 for all

    _by_series = ("delta_", "_p", "_span")

    def _check_parameters(self) -> None:
        super()._check_parameters()
        valid = is_number(self.delta) and 0 < float(self.delta) < np.inf
        require(valid, "delta", self.delta, "a number above 0", "auto")
        check_size("p", self.p, 2, _MOST_LAGS)
        check_choice("mean", self.mean, "sample", "rolling")

    def _left_to_frequency(self) -> list[str]:
        return ["mean"] if self.mean == "rolling" else []

    def _defaults(self) -> dict[str, Any]:
        span = np.maximum(np.rint(10 * self._frequencies()), 2) if self.mean == "rolling" else 0
        shape = {"_p": np.int64(self.p), "_span": np.asarray(span, np.int64)}
        return shape if self.delta == "auto" else shape | {"delta_": float(self.delta)}

    def _estimate(self, batch: Batch, names: Names) -> None:
        if self.delta != "auto":
            return
        self.delta_ = np.full(len(batch), _USUAL_DELTA)
        (found,) = self._workers.by_series(beveridge.search, batch, self._kernels(True))
        np.copyto(self.delta_, found, where=(batch.lengths > self.p + 1) & ~np.isnan(found))
        stuck = np.flatnonzero(self.delta_ == beveridge.MOST_DELTA)
        if stuck.size:
            labels = names()
            warn(
                f"delta='auto' found no peak up to {beveridge.MOST_DELTA:g}, and takes that, for "
                f"{some_of([labels[i] for i in stuck])}. Pass a number, such as delta=0.25.",
                ConvergenceWarning,
            )

    def _nonlinearity(self) -> str | None:
        return "its autoregression is fitted to the data"

    def _kernels(self, causal: bool) -> Model:
        model = Model.of(beveridge.Beveridge, [self._p, self._span], self.delta_)
        advice = "Pass more rows or a smaller p, or min_periods=... for NaN."
        return replace(model, zero_warmup=True, warmup_advice=advice)
