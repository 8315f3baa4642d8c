"""Bruchez's end-point modified HP filter."""

from .._estimators.declaring import declare
from .._estimators.penalised import PenalisedFilter
from .._kernels.ends import LightEnds


@declare
class EndpointModifiedHP(PenalisedFilter):
    """HP with lighter end points: ``EndpointModifiedHP()`` in real time,
    ``EndpointModifiedHP(causal=False)`` as published.

    The Hodrick-Prescott (HP) filter splits a series into a smooth trend and the rest, called the
    cycle. Here the first and last row count a third in fitting that trend, and the rows next to
    them two thirds. The newest value then pulls the trend less, at the price of more delay.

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
    Bruchez, P.-A. (2003). A modification of the HP filter aiming at reducing the end-point bias.
    Swiss Federal Finance Administration, working paper ÖT/2003/3.

    Examples
    --------
    >>> from skfilters import EndpointModifiedHP
    >>> from skfilters.datasets import load_us_macro
    >>> unemployment = load_us_macro()["unemp"]
    >>> round(float(EndpointModifiedHP().fit_transform(unemployment)["2007Q4"]), 2)
    0.22
    >>> round(float(EndpointModifiedHP(causal=False).fit_transform(unemployment)["2007Q4"]), 2)
    -0.93
    """

    _kernel = LightEnds()
    _offers = ("slope",)
