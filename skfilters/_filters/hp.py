"""The Hodrick-Prescott filter."""

from functools import partial
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._cutoffs import lamb_from_frequency, period_from_lamb
from .._estimators.declaring import declare
from .._estimators.parameters import check_flag
from .._estimators.penalised import PenalisedFilter
from .._estimators.settings import Names
from .._kernels import likelihood
from .._kernels.batch import Batch
from .._kernels.hp import HP
from .._kernels.model import Model
from .._kernels.robust import Robust
from .._messages import some_of, warn


@declare
class HPFilter(PenalisedFilter):
    """The Hodrick-Prescott filter: ``HPFilter()`` in real time, ``HPFilter(causal=False)`` as
    published.

    It splits each column y into a smooth trend x and the cycle ``y - x``. The trend minimises
    ``Σ (y - x)² + λ Σ (Δ²x)²``, so changes of slope are penalised. The published form is two-sided,
    and equals statsmodels' ``hpfilter``. The causal form is the one-sided filter, as the Bank for
    International Settlements uses it. With ``gaps="elapsed"`` the trend is the cubic smoothing
    spline through uneven dates.

    Parameters
    ----------
    lamb : float, "auto", "mle" or "gcv", default="auto"
        The smoothing parameter λ, above 0; ``inf`` gives a straight line. "auto" takes it from
        ``period`` if that is given, and else is ``6.25 * freq**4``: 1600 for quarterly data.
        "mle" and "gcv" estimate it for each series, between 1e-6 and 1e16, by maximum likelihood
        or generalised cross-validation. A straight series, or one of under four values, has no
        estimate and gets the frequency's λ.
    robust : bool, default=False
        Give a small weight to a row that lies over three standard deviations from its forecast. A
        run of them longer than a tenth of the cut-off period is let in as a true shift. Weights are
        fixed as rows arrive, so the two-sided form is not symmetric in time.
    {exclude}
    {period}
    {parameters}

    Attributes
    ----------
    {lamb_}
    sigma2_cycle_, sigma2_trend_ : ndarray of shape (n_series,)
        With ``lamb="mle"``, the variances of the cycle and of the trend's second difference.
    {attributes}

    References
    ----------
    Hamilton, J. D. (2018). Why you should never use the Hodrick-Prescott filter. *Review of
    Economics and Statistics* 100(5), sections II and III.

    Examples
    --------
    >>> from skfilters import HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> unemployment = load_us_macro()["unemp"]
    >>> round(float(HPFilter().fit_transform(unemployment)["2007Q4"]), 2)
    0.19
    >>> round(float(HPFilter(causal=False).fit_transform(unemployment)["2007Q4"]), 2)
    -1.1
    """

    robust: bool = False
    exclude: Any = None

    _kernel = HP()
    _offers = ("slope", "filled")
    _takes_uneven_times = True
    _estimates = ("mle", "gcv")
    _findings = ("sigma2_cycle_", "sigma2_trend_")

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_flag("robust", self.robust)
        if self.robust and self.lamb in self._estimates:
            raise ValueError(
                f"robust=True is not defined with lamb={self.lamb!r}: the weights depend on λ, and "
                "the estimate takes them as given. Pass a number as lamb, or name the outliers in "
                "exclude."
            )
        if self.robust and self.gaps == "elapsed":
            raise ValueError(
                "robust=True is not defined with gaps='elapsed', since it counts outliers in rows. "
                "Pass gaps='missing' or 'skip', or name the outliers in exclude."
            )

    def _defaults(self) -> dict[str, Any]:
        return {} if self.lamb in self._estimates else super()._defaults()

    def _estimate(self, batch: Batch, names: Names) -> None:
        if self.lamb not in self._estimates:
            return
        search = partial(likelihood.search, method=str(self.lamb))
        power, variance = self._workers.by_series(search, batch)
        stuck = np.flatnonzero(np.isin(power, likelihood.GRID[[0, -1]]))
        if stuck.size:
            labels = names()
            warn(
                f"lamb={self.lamb!r} ended at a bound of its search for "
                f"{some_of([f'{labels[i]} ({10 ** power[i]:.0e})' for i in stuck])}. At the lower "
                "one the trend is the data, and at the upper a straight line.",
                ConvergenceWarning,
            )
        usual = lamb_from_frequency(np.nan_to_num(self.series_freq_, nan=4))
        self.lamb_ = np.where(np.isnan(power), usual, 10.0**power)
        if self.lamb == "mle":
            self.sigma2_cycle_ = variance
            self.sigma2_trend_ = variance / self.lamb_

    def _kernels(self, causal: bool) -> Model:
        if self.robust:
            return Model((Robust(),), np.array([self.lamb_, self._patience()]))
        return super()._kernels(causal)

    def _patience(self) -> np.ndarray:
        """The most outliers in a row: a tenth of the cut-off period, and at least 1."""
        if np.isinf(self.lamb_).any():
            raise ValueError(
                "robust=True is not defined with lamb=inf, which has no cut-off period to time a "
                "run of outliers by. Pass a finite lamb or period."
            )
        periods = period_from_lamb(np.maximum(self.lamb_, 1.0))
        tenths = np.round(periods / 10, 6)  # so that period=25 is not rounded by its way through λ
        return np.maximum(np.rint(tenths), 1.0)

    @property
    def _variant(self) -> str | None:
        return "robust" if self.robust else None

    def _nonlinearity(self) -> str | None:
        if self.robust:
            return "robust=True weighs each row by its value. Leave it out"
        if self.lamb in self._estimates:
            return f"lamb={self.lamb!r} depends on the data. Pass the estimate as a number"
        return None
