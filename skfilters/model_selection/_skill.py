"""A scorer of the trend's own forecasts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sklearn.pipeline import Pipeline

from .._estimators.base import BaseFilter
from .._estimators.parameters import check_whole


@dataclass(frozen=True)
class ForecastScorer:
    """What ``forecast_scorer`` returns."""

    horizon: int

    def __repr__(self) -> str:
        return f"forecast_scorer({self.horizon})"

    def __reduce__(self) -> tuple[Any, ...]:
        """A fitted search holds its scorer, and its pickle must name only what is public."""
        return forecast_scorer, (self.horizon,)

    def __call__(self, estimator: Any, X: Any, y: Any = None) -> float:
        while isinstance(estimator, Pipeline):
            if len(estimator) > 1:
                X = estimator[:-1].transform(X)
            estimator = estimator[-1]
        if not isinstance(estimator, BaseFilter):
            raise TypeError(
                "forecast_scorer scores a filter, or a Pipeline that ends in one; got "
                f"{type(estimator).__name__}. For a regressor, use a scoring such as 'r2'."
            )
        return estimator._skill(X, self.horizon)


def forecast_scorer(horizon: int) -> Callable[..., float]:
    """A ``scoring`` that judges a filter by its own forecasts, ``horizon`` rows ahead.

    The score is one minus the ratio of their mean squared error to that of forecasting no change,
    averaged over series. Above 0 is better than no change.

    Parameters
    ----------
    horizon : int
        How many rows ahead the trend is forecast. For Hamilton's filter, at most its h.

    Returns
    -------
    callable
        ``scorer(filter, X)``, which also takes a Pipeline that ends in a filter.

    Examples
    --------
    >>> from skfilters import HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> from skfilters.model_selection import forecast_scorer
    >>> gdp = load_us_macro()[["realgdp"]]
    >>> round(forecast_scorer(8)(HPFilter().fit(gdp[:120]), gdp[120:]), 2)
    0.67
    """
    check_whole("horizon", horizon, 1)
    return ForecastScorer(int(horizon))
