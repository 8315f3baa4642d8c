"""Updates that happen whole or not at all."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from sktime.base import BaseEstimator
from sktime.forecasting.base import BaseForecaster


def _independent_copy(estimator: Any) -> Any:
    """A deep copy of a fitted estimator. Its parameters stay the user's own objects."""
    copies = {id(value): value for value in estimator.get_params(deep=False).values()}
    draft = copy.deepcopy(estimator, copies)
    # sktime keeps an estimator for each instance or column in a frame, whose cells pandas shares.
    for part in copies.values():
        if (
            isinstance(part, pd.DataFrame)
            and part.size
            and isinstance(part.iat[0, 0], BaseEstimator)
        ):
            for cell in np.ndindex(part.shape):
                part.iat[cell] = _independent_copy(part.iat[cell])
    return draft


def all_or_nothing(method: Callable[..., Any], estimator: Any, *args: Any) -> Any:
    """Call a method on a copy of the estimator, whose state the estimator then takes in one step.

    sktime moves the cutoff first, and then updates each step or instance in place. An error or an
    interrupt would leave some of them updated and others not.
    """
    draft = _independent_copy(estimator)
    result = method(draft, *args)
    estimator.__dict__ = draft.__dict__
    return estimator if result is draft else result


class AtomicUpdatesMixin:
    """For a forecaster: an update that fails or is interrupted changes nothing."""

    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Any:
        """Add rows, and move the cutoff to the last of them.

        Parameters
        ----------
        y : series, panel or hierarchy
            New or revised rows, in any of sktime's formats.
        X : series, panel or hierarchy, default=None
            Their exogenous values.
        update_params : bool, default=True
            Whether the forecaster of the cycle updates its parameters.

        Returns
        -------
        self
        """
        return all_or_nothing(BaseForecaster.update, self, y, X, update_params)

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Add rows, and forecast from the last of them.

        Parameters
        ----------
        y : series, panel or hierarchy, default=None
            New or revised rows.
        fh : int, list of int or ForecastingHorizon, default=None
            The steps to forecast.
        X : series, panel or hierarchy, default=None
            The exogenous values.
        update_params : bool, default=True
            Whether the forecaster of the cycle updates its parameters.

        Returns
        -------
        series, panel or hierarchy
            The forecast.
        """
        return all_or_nothing(BaseForecaster.update_predict_single, self, y, fh, X, update_params)

    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Add each window of rows in turn, and forecast from its end.

        Parameters
        ----------
        y : series, panel or hierarchy
            The rows.
        cv : sktime splitter, default=None
            The windows and the horizon. By default the window grows by a row, with one step ahead.
        X : series, panel or hierarchy, default=None
            The exogenous values.
        update_params : bool, default=True
            Whether the forecaster of the cycle updates its parameters.
        reset_forecaster : bool, default=True
            Whether this forecaster is left as it was. If not, it keeps the rows.

        Returns
        -------
        series or data frame
            The forecasts, with a column for each cutoff if their dates overlap.
        """
        arguments = (y, cv, X, update_params, reset_forecaster)
        return all_or_nothing(BaseForecaster.update_predict, self, *arguments)
