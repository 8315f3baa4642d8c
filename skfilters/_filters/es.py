"""The exponential smoothing filter."""

from dataclasses import field
from typing import Any

import numpy as np

from .._estimators.declaring import declare
from .._estimators.filter import Filter
from .._estimators.parameters import Duration, check_penalty
from .._kernels.es import ES
from .._kernels.model import Model


@declare
class ESFilter(Filter):
    """Exponential smoothing: ``ESFilter()`` in real time, ``ESFilter(causal=False)`` as published.

    It splits each column y into a trend x and the cycle ``y - x``. The trend minimises
    ``Σ (y - x)² + ψ Σ (Δx)²``. It tends to the mean as ψ grows, so it suits series without drift,
    such as growth rates. The causal form settles into an exponentially weighted average.

    Parameters
    ----------
    psi : float or "auto", default="auto"
        The smoothing parameter ψ, above 0; ``inf`` is allowed. "auto" is the square root of
        HPFilter's λ for ``period``, or else for the frequency: 40 for quarterly data.
    {period}
    {parameters}

    Attributes
    ----------
    psi_ : ndarray of shape (n_series,)
        The ψ of each series.
    {attributes}

    References
    ----------
    Yamada, H. (2020). A smoothing method that looks like the Hodrick-Prescott filter.
    *Econometric Theory*.

    Examples
    --------
    >>> from skfilters import ESFilter
    >>> from skfilters.datasets import load_us_macro
    >>> unemployment = load_us_macro()["unemp"]
    >>> round(float(ESFilter().fit_transform(unemployment)["2007Q4"]), 2)
    -0.02
    >>> round(float(ESFilter(causal=False).fit_transform(unemployment)["2007Q4"]), 2)
    -0.87
    """

    psi: float | str = field(default="auto", kw_only=False)
    period: float | Duration | None = None

    psi_: np.ndarray = field(init=False)

    _offers = ("filled",)
    _by_series = ("psi_",)
    _follow_freq = ("psi",)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_penalty("psi", self.psi, self.period)

    def _defaults(self) -> dict[str, Any]:
        auto = self.psi == "auto"
        return {"psi_": np.sqrt(self._default_lamb(self.period)) if auto else float(self.psi)}

    def _kernels(self, causal: bool) -> Model:
        return Model((ES(),), self.psi_[None])
