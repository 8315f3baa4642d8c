"""A filter as an sktime transformer."""

from typing import Any, ClassVar, Self

import pandas as pd
from sktime.transformations.base import BaseTransformer

from .. import BoostedHP, HPFilter
from .._estimators.base import BaseFilter
from .._messages import warn
from ._calls import call, name_of_time, new_filter
from ._pipeline import (
    adopt_enclosing_pipelines,
    forecaster_calls,
    warn_if_a_pipeline_keeps_later_rows,
)
from ._updates import all_or_nothing

_PROBABILISTIC_METHODS = ("predict_interval", "predict_quantiles", "predict_var", "predict_proba")


def _asked_for_quantiles() -> bool:
    """Whether the forecaster that is calling the inverse was asked for quantiles.

    sktime passes quantiles to the inverse just as it does forecasts. Only the call stack differs.
    """
    innermost = next(forecaster_calls("predict", *_PROBABILISTIC_METHODS), None)
    return innermost is not None and innermost.f_code.co_name != "predict"


def _last_rows(X: pd.DataFrame) -> pd.DataFrame:
    """The last row of each instance."""
    if X.index.nlevels == 1:
        return X.iloc[-1:]
    return X[~X.index.droplevel(-1).duplicated(keep="last")]


class SktimeFilter(BaseTransformer):
    """A filter for sktime: ``SktimeFilter(HPFilter())`` in real time,
    ``SktimeFilter(HPFilter(causal=False))`` as published.

    It takes series, panels and hierarchies, keeps their dates, and matches instances by label.
    ``SktimeFilter(filter) * forecaster`` forecasts the causal cycle and turns the forecast back
    into levels. That needs every step up to the horizon, such as ``fh=[1, 2, 3]``. A cycle for a
    date that was seen is a fitted value: it is inverted given the true data before that date.
    If ``update`` moves the cutoff back, the whole pipeline is fitted again on the rows up to there.
    To that end, a ``TransformedTargetForecaster`` with a filter before its forecaster becomes an
    instance of a subclass when it is fitted.
    For any horizon, and for intervals, use :class:`FilterForecaster`.

    Parameters
    ----------
    filter : filter
        Any filter of wide tables. Tune it as ``filter__lamb``.

    Attributes
    ----------
    filter_ : filter or PanelFilter
        The fitted filter.

    Examples
    --------
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from skfilters import HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> from skfilters.sktime import SktimeFilter
    >>> model = SktimeFilter(HPFilter()) * NaiveForecaster("mean")
    >>> model.fit(load_us_macro()["unemp"]).predict(fh=[1, 2]).round(1).tolist()
    [7.7, 7.9]
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skfilters developers",
        "maintainers": "skfilters developers",
        "X_inner_mtype": ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"],
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:inverse_transform": True,
        # The inverse keeps the past that was seen, so data that revise it do not come back.
        "capability:inverse_transform:exact": False,
        "capability:missing_values": True,
        "capability:categorical_in_X": False,
    }

    def __init__(self, filter: BaseFilter) -> None:
        self.filter = filter
        super().__init__()
        self._tag_the_inverse()

    def _tag_the_inverse(self) -> None:
        self.set_tags(**{"capability:inverse_transform": hasattr(self.filter, "inverse_transform")})

    def set_params(self, **params: Any) -> Self:
        """Set parameters, such as ``filter__lamb``.

        Parameters
        ----------
        **params : dict
            The new values.

        Returns
        -------
        self
        """
        super().set_params(**params)
        self._tag_the_inverse()  # sktime sets the tags before it sets the filter's parameters
        return self

    def _call(self, method: str, X: pd.DataFrame, **options: Any) -> Any:
        return call(self.filter_, method, X, self._name_of_time(X), **options)

    def _name_of_time(self, X: pd.DataFrame) -> Any:
        # A pickle of release 1.0 has no name on record.
        return self._time_name if hasattr(self, "_time_name") else name_of_time(X)

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        self.filter_ = new_filter(self.filter, X)
        self._time_name = name_of_time(X)
        self._call("fit", X)
        adopt_enclosing_pipelines()
        return self

    def _transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        return self._call("transform", X)

    def _inverse_transform(self, X: pd.DataFrame, y: Any = None) -> pd.DataFrame:
        has_several_steps = len(X) > len(_last_rows(X))
        if has_several_steps and _asked_for_quantiles():
            warn(
                "Past the first step these intervals are too wide: sktime inverts each quantile "
                "of the cycle as if it were one path. Use FilterForecaster(filter, forecaster).",
                UserWarning,
            )
        return self._call("_inverse", X, predicted=True)

    def _update(self, X: pd.DataFrame, y: Any = None) -> Self:
        """Rows past the cutoff are set aside, and count again once it has passed them."""
        warn_if_a_pipeline_keeps_later_rows()
        name = self._name_of_time(X)
        seen: Any = getattr(self, "_seen", self.filter_)
        call(seen, "partial_fit", X, name)
        cutoffs = _last_rows(pd.concat([getattr(self, "_cutoffs", None), X]))
        self.filter_ = call(seen, "_until", cutoffs, name)
        self._seen = seen  # the filter with all rows, even those past a cutoff
        self._cutoffs = cutoffs
        return self

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Add rows to the history. The chosen settings stay, whatever ``update_params`` says.

        As for a forecaster, the last row of X becomes the cutoff: later rows are not used.
        An update that fails or is interrupted changes nothing.

        Parameters
        ----------
        X : series, panel or hierarchy
            New rows, in any of sktime's formats.
        y : None
            Ignored.
        update_params : bool, default=True
            Ignored: a filter that missed rows could not continue.

        Returns
        -------
        self
        """
        return all_or_nothing(BaseTransformer.update, self, X, y)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """The instances on which sktime runs its checks.

        Parameters
        ----------
        parameter_set : str, default="default"
            Ignored.

        Returns
        -------
        list of dict
        """
        return [{"filter": HPFilter(100)}, {"filter": BoostedHP(1600, m=3, window=8)}]
