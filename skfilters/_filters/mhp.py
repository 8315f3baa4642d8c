"""Yamada's mHP filter."""

from .._estimators.declaring import declare
from .._estimators.penalised import PenalisedFilter
from .._kernels.ends import FlatEnds


@declare
class MHPFilter(PenalisedFilter):
    """Yamada's mHP filter: ``MHPFilter()`` in real time, ``MHPFilter(causal=False)`` as published.

    It splits each column y into a smooth trend x and the cycle ``y - x``. The trend minimises the
    Hodrick-Prescott objective, ``Σ (y - x)² + λ Σ (Δ²x)²``, plus λ times its squared first and last
    slope. It flattens towards the ends and tends to the mean as λ grows. So it suits series without
    drift, such as growth rates. This is not the method of the R package ``mhpfilter``.

    Parameters
    ----------
    {lamb}
    {period}
    {parameters}

    Attributes
    ----------
    {lamb_}
    {attributes}

    References
    ----------
    Yamada, H. (2020). A smoothing method that looks like the Hodrick-Prescott filter.
    *Econometric Theory*.

    Examples
    --------
    >>> from skfilters import MHPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> unemployment = load_us_macro()["unemp"]
    >>> round(float(MHPFilter().fit_transform(unemployment)["2007Q4"]), 2)
    -0.05
    >>> round(float(MHPFilter(causal=False).fit_transform(unemployment)["2007Q4"]), 2)
    -1.13
    """

    _kernel = FlatEnds()
