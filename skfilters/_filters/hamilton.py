"""Hamilton's regression filter."""

from collections.abc import Hashable, Sequence
from dataclasses import field, replace
from typing import Any

import numpy as np

from .._estimators.filter import Filter
from .._estimators.options import declare
from .._estimators.parameters import check_choice, check_size, is_whole, require
from .._estimators.recipe import Traits
from .._estimators.settings import Names, put
from .._kernels import hamilton
from .._kernels.batch import Batch
from .._kernels.model import Model
from .._kernels.state import State
from .._messages import warn
from .._tables.grid import Series
from ..exceptions import WarmupWarning

_LONGEST, _MOST_LAGS = 1_000_000, 1_000


@declare
class HamiltonFilter(Filter):
    """Hamilton's regression filter: ``HamiltonFilter()`` in real time,
    ``HamiltonFilter(causal=False)`` as published.

    The trend is the fitted value of ``y[t]`` on a constant and ``y[t-h], ..., y[t-h-p+1]``. The
    causal form estimates the regression anew at each row. The published form uses the
    coefficients from ``fit``, and on the training rows equals statsmodels' ``hamilton_filter``.

    Parameters
    ----------
    h : int, sequence of int or "auto", default="auto"
        The horizon; "auto" is two years of rows. A sequence averages the cycles of its horizons:
        ``range(4, 13)`` on quarterly data is the filter of Quast and Wolters.
    p : int or "auto", default="auto"
        The number of lags; "auto" is one year of rows, but no more than 12. At most 1,000.
    method : {"regression", "difference"}, default="regression"
        "difference" takes ``y[t] - y[t-h]`` as the cycle.
    warmup : {"auto", "nan", "zero"}, default="auto"
        The cycle of a series' opening rows, until its regression has more usable rows than
        coefficients. Later, a row with a missing lag stays out of the regression; under "nan" it
        has no cycle, and under "zero" that lag takes the last earlier value. "auto" is "zero" if
        causal, so that any regressor can follow, and else "nan".
    {parameters}

    Attributes
    ----------
    h_ : int or tuple of int
        The horizon or horizons, at the table's frequency.
    p_ : int
        The number of lags, likewise; 1 for "difference".
    coef_ : ndarray of shape (n_series, n_lags)
        The coefficients on all training rows, nearest lag first; NaN for too short a series.
        With several horizons, their average, over every lag that one of them uses.
    intercept_ : ndarray of shape (n_series,)
        The constants.
    {attributes}

    References
    ----------
    Hamilton, J. D. (2018). Why you should never use the Hodrick-Prescott filter. *Review of
    Economics and Statistics* 100(5), equations 20 and 22.

    Examples
    --------
    >>> from skfilters import HamiltonFilter
    >>> from skfilters.datasets import load_us_macro
    >>> unemployment = load_us_macro()["unemp"]
    >>> round(float(HamiltonFilter().fit_transform(unemployment)["2007Q4"]), 2)
    -0.46
    >>> round(float(HamiltonFilter(causal=False).fit_transform(unemployment)["2007Q4"]), 2)
    -0.57
    """

    h: int | Sequence[int] | str = field(default="auto", kw_only=False)
    p: int | str = field(default="auto", kw_only=False)
    method: str = "regression"
    warmup: str = "auto"

    _h: np.ndarray = field(init=False)  # 0 where the horizons are those of ``h_``
    _p: np.ndarray = field(init=False)

    _by_series = ("_h", "_p")
    _findings = ("coef_", "intercept_")
    _instead_of_freq = "h=... and p=... in place of a period"

    def _check_parameters(self) -> None:
        super()._check_parameters()
        several = isinstance(self.h, Sequence | np.ndarray) and np.ndim(self.h) == 1
        horizons: Any = self.h if several else [self.h]
        valid = len(horizons) > 0 and all(is_whole(h, 1) for h in horizons)
        require(valid, "h", self.h, "a whole number from 1 up, a sequence of those", "auto")
        check_size("h", max(horizons), 1, _LONGEST, "auto")
        check_size("p", self.p, 1, _MOST_LAGS, "auto")
        check_choice("method", self.method, "regression", "difference")
        check_choice("warmup", self.warmup, "auto", "nan", "zero")

    def _shape(self, freqs: Any) -> tuple[Any, Any]:
        """The default h and p at some frequencies, or 0 and the p that is given."""
        h = np.maximum(np.rint(2 * freqs()), 1) if isinstance(self.h, str) else 0
        p = self.p if self.method == "regression" else 1
        p = np.clip(np.rint(freqs()), 1, 12) if isinstance(p, str) else p
        return np.asarray(h, np.int64), np.asarray(p, np.int64)

    def _defaults(self) -> dict[str, Any]:
        return dict(zip(self._by_series, self._shape(self._frequencies), strict=True))

    def _estimate(self, batch: Batch, names: Names) -> None:
        h, p = self._shape(lambda: self.freq_ or self.series_freq_[0])
        given: Any = int(h) or self.h
        self.h_ = int(given) if np.ndim(given) == 0 else tuple(map(int, given))
        self.p_, self._columns = int(p), (int(p) + 1) * (self.method == "regression")
        if self.window is not None and self.window < self._least_window:
            warn(
                f"With window={self.window} every row is warm-up: h={self.h_} and p={self.p_} "
                f"need a window of at least {self._least_window} rows.",
                WarmupWarning,
            )
        if not self.causal or self.window is not None:
            self.intercept_, self.coef_ = self._regress(batch, self._plan(True))

    def _conclude(self, series: Series) -> None:
        """The causal pass ends with the regression on all rows, which spares a second one."""
        if not hasattr(self, "coef_"):
            batch, recipe = series.logged if self.log else series.batch, self._recipe(True)
            self.intercept_, self.coef_ = self._regress(batch, recipe.plan, recipe.state_of(series))

    def _regress(self, batch: Batch, plan: Model, *state: State) -> tuple[np.ndarray, np.ndarray]:
        workers = replace(self._workers, verbose=False)
        (found,) = workers.by_series(hamilton.estimate, batch, plan, *state)
        return found[:, 0].copy(), found[:, 1:].copy()

    def _estimate_anew(self, batch: Batch, series: np.ndarray) -> None:
        """A median of intercepts would suit no series, so a new one has its own regression."""
        intercept, coef = self._regress(batch[series], self._plan(True)[series])
        self.intercept_[series], self.coef_ = intercept, put(self.coef_, series, coef)

    def _upgrade(self, count: int) -> None:
        super()._upgrade(count)
        self._h, self._p = np.zeros(count, np.int64), np.full(count, self.p_)

    @property
    def _horizons(self) -> tuple[int, ...]:
        return self.h_ if isinstance(self.h_, tuple) else (self.h_,)

    @property
    def _least_window(self) -> int:
        return max(self._horizons) + self.p_ + self._columns

    @property
    def _has_zeros(self) -> bool:
        return self.warmup == "zero" or (self.warmup == "auto" and bool(self.causal))

    def _summary(self, series: Series) -> dict[Hashable, Any]:
        return {"h": [h or self.h_ for h in self._h.tolist()], "p": self._p}

    def _nonlinearity(self) -> str | None:
        if self.method == "regression":
            return "its regression is fitted to the data. Only method='difference' is linear"
        return None

    def _plan(self, causal: bool) -> Model:
        def method(h: int, p: int) -> hamilton.Hamilton:
            horizons = (h,) if h else self._horizons
            return hamilton.Hamilton(horizons, p, self._columns > 0, self._has_zeros)

        return Model.of(
            method, [self._h, self._p], *([] if causal else [self.intercept_, *self.coef_.T])
        )

    def _check_reach(self, rows: int) -> None:
        if rows > min(self._horizons):
            raise ValueError(
                f"Hamilton's trend is known only h={min(self._horizons)} rows ahead, not {rows}. "
                "Forecast fewer rows, or raise h."
            )

    def _traits(self) -> Traits:
        told = self.window is not None and self.window < self._least_window
        return Traits(
            reach=self._check_reach,
            zeros=self._has_zeros,
            advice="" if told else "Pass more rows or a smaller h and p, or warmup='nan'.",
        )
