"""Hamilton's regression filter."""

from collections.abc import Hashable, Sequence
from dataclasses import field, replace
from typing import Any

import numpy as np

from .._estimators.declaring import declare
from .._estimators.filter import Filter
from .._estimators.parameters import check_choice, check_size, is_whole, require
from .._estimators.settings import Names, put
from .._kernels import hamilton
from .._kernels.batch import Batch
from .._kernels.model import Model
from .._kernels.state import State
from .._messages import warn
from ..exceptions import WarmupWarning

_LONGEST = 1_000_000
_MOST_LAGS = 1_000


@declare
class HamiltonFilter(Filter):
    """Hamilton's regression filter: ``HamiltonFilter()`` in real time,
    ``HamiltonFilter(causal=False)`` as published.

    The trend is the fitted value of ``y[t]`` on a constant and ``y[t-h], ..., y[t-h-p+1]``. So the
    cycle is the error of a forecast from h rows earlier. The causal form estimates the regression
    anew at each row. The published form uses the coefficients from ``fit``, and on the training
    rows equals statsmodels' ``hamilton_filter``.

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
    _follow_freq = ("h", "p")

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

    def _default_h(self, freq: Any) -> np.ndarray:
        return np.maximum(np.rint(2 * freq), 1).astype(np.int64)

    def _default_p(self, freq: Any) -> np.ndarray:
        return np.clip(np.rint(freq), 1, 12).astype(np.int64)

    @property
    def _given_p(self) -> int | None:
        if self.method == "difference":
            return 1
        return None if isinstance(self.p, str) else int(self.p)

    def _defaults(self) -> dict[str, Any]:
        h = self._default_h(self._frequencies()) if isinstance(self.h, str) else np.int64(0)
        p = self._given_p or self._default_p(self._frequencies())
        return {"_h": h, "_p": np.asarray(p, np.int64)}

    def _left_to_frequency(self) -> list[str]:
        return [name for name in super()._left_to_frequency() if name == "h" or not self._given_p]

    def _set_table_freq(self, freq: float | None) -> None:
        super()._set_table_freq(freq)
        freq = freq or self.series_freq_[0]
        h: Any = self._default_h(freq) if isinstance(self.h, str) else self.h
        self.h_ = int(h) if np.ndim(h) == 0 else tuple(map(int, h))
        self.p_ = self._given_p or int(self._default_p(freq))
        self._columns = self.p_ + 1 if self.method == "regression" else 0

    def _estimate(self, batch: Batch, names: Names) -> None:
        self._set_table_freq(self.freq_)
        if self._window_is_too_short:
            warn(
                f"With window={self.window!r} every row is warm-up: h={self.h_} and p={self.p_} "
                f"need a window of at least {self._least_window} rows.",
                WarmupWarning,
            )
        if not self.causal or self.window is not None:
            self.intercept_, self.coef_ = self._regress(batch, self._kernels(True))

    def _conclude(self, batch: Batch, state: State | None) -> None:
        """The causal pass ends with the regression on all rows, which spares a second one."""
        if not hasattr(self, "coef_"):
            batch = batch.on(self._scale)
            self.intercept_, self.coef_ = self._regress(batch, self._kernels(True), state)

    def _regress(
        self, batch: Batch, model: Model, state: State | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each series' intercept and coefficients."""
        quiet = replace(self._workers, verbose=False)
        state = State.fresh(len(batch)) if state is None else state
        (found,) = quiet.by_series(hamilton.estimate, batch, model, state)
        return found[:, 0].copy(), found[:, 1:].copy()

    def _estimate_anew(self, batch: Batch, series: np.ndarray) -> None:
        """A median of intercepts would suit no series, so a new one has its own regression."""
        if not hasattr(self, "coef_"):  # in ``fit``, where ``_conclude`` is yet to come
            return
        intercept, coef = self._regress(batch[series], self._kernels(True)[series])
        self.intercept_[series] = intercept
        self.coef_ = put(self.coef_, series, coef)

    def _upgrade(self, n_series: int) -> None:
        super()._upgrade(n_series)
        self._h = np.zeros(n_series, np.int64)
        self._p = np.full(n_series, self.p_)

    @property
    def _horizons(self) -> tuple[int, ...]:
        return self.h_ if isinstance(self.h_, tuple) else (self.h_,)

    @property
    def _least_window(self) -> int:
        return max(self._horizons) + self.p_ + self._columns

    @property
    def _window_is_too_short(self) -> bool:
        return self.window is not None and bool(np.max(self._windows) < self._least_window)

    @property
    def _has_zeros(self) -> bool:
        return self.warmup == "zero" or (self.warmup == "auto" and bool(self.causal))

    def _shown_settings(self, n_periods: np.ndarray) -> dict[Hashable, Any]:
        return {"h": [h or self.h_ for h in self._h.tolist()], "p": self._p}

    def _nonlinearity(self) -> str | None:
        if self.method == "regression":
            return "its regression is fitted to the data. Only method='difference' is linear"
        return None

    def _kernels(self, causal: bool) -> Model:
        def kernel(h: int, p: int) -> hamilton.Hamilton:
            horizons = (h,) if h else self._horizons
            return hamilton.Hamilton(horizons, p, self._columns > 0, self._has_zeros)

        coefficients = [] if causal else [self.intercept_, *self.coef_.T]
        model = Model.of(kernel, [self._h, self._p], *coefficients)
        advice = "Pass more rows or a smaller h and p, or warmup='nan'."
        told_in_fit = self._window_is_too_short
        return replace(
            model, zero_warmup=self._has_zeros, warmup_advice="" if told_in_fit else advice
        )

    def _check_horizon(self, n_rows: int) -> None:
        if n_rows > min(self._horizons):
            raise ValueError(
                f"Hamilton's trend is known only h={min(self._horizons)} rows ahead, not {n_rows}. "
                "Forecast fewer rows, or raise h."
            )
