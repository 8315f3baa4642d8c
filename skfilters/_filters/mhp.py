"""Yamada's mHP filter."""

from .._estimators.declaring import declare
from .._estimators.penalised import PenalisedFilter
from .._kernels.ends import FlatEnds


@declare
class MHPFilter(PenalisedFilter):
    """Yamada's mHP filter: ``MHPFilter()`` in real time, ``MHPFilter(causal=False)`` as published.

    The trend minimises HP's objective plus λ times its squared first and last slope. It flattens
    towards the ends and tends to the mean as λ grows, so it suits series without drift, such as
    growth rates. This is not the method of the R package ``mhpfilter``.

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
