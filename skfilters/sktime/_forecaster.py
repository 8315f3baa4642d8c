"""A forecaster of the cycle, with forecasts and intervals in levels."""

import copy
import warnings
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.naive import NaiveForecaster

from .. import BoostedHP, HPFilter
from .._estimators.base import TableTransformer
from .._estimators.parameters import require
from .._estimators.target import check_invertible
from ._calls import call, merged, new_filter
from ._errors import error_factor
from ._spread import Spread, spread_of

_INHERITED = [
    "capability:exogenous",
    "capability:insample",
    "capability:missing_values",
    "capability:categorical_in_X",
    "requires-fh-in-fit",
    "X-y-must-have-same-index",
    "enforce_index_type",
]
# The most values of history that the paths inverted side by side may hold.
_CELLS = 2_000_000


class FilterForecaster(BaseForecaster):
    """Forecast a series' causal cycle, and turn the forecast and its intervals into levels.

    Any horizon will do: every step up to it is forecast, and those asked for are kept. In-sample
    predictions rest on the true data before each date. Each instance of a panel or hierarchy gets
    its own copy of the filter and of the forecaster.

    Parameters
    ----------
    filter : filter
        Causal, with ``output="cycle"``. Tune it as ``filter__lamb``.
    forecaster : sktime forecaster
        It forecasts the cycle. If it takes exogenous values, it needs them for every step.

    Attributes
    ----------
    filter_ : filter or PanelFilter
        The fitted filter. ``update`` adds to its history, and keeps its settings.
    forecaster_ : sktime forecaster
        The fitted forecaster. If ``update`` moves the cutoff back, it is fitted again on the rows
        up to there, whatever ``update_params`` says.

    Notes
    -----
    The covariance Σ of the cycle's errors across steps is that of an autoregression of the cycle,
    with the exogenous values if they help, plus the outer product of the distance between its
    forecast and the forecaster's. So it does not follow a changing variance. A forecaster that
    knows more, with a first variance under 80% of the autoregression's, keeps its own variances
    and takes only the correlations. If the inverse is affine, with matrix A, the levels are normal
    with covariance A Σ A'. Otherwise 2,000 paths are simulated, from a fixed seed.

    Examples
    --------
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from skfilters import HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> from skfilters.sktime import FilterForecaster
    >>> model = FilterForecaster(HPFilter(), NaiveForecaster("mean"))
    >>> model.fit(load_us_macro()["unemp"]).predict(fh=[2]).round(1).tolist()
    [7.9]
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skfilters developers",
        "maintainers": "skfilters developers",
        "y_inner_mtype": "pd.DataFrame",
        "X_inner_mtype": "pd.DataFrame",
        "capability:multivariate": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": False,
        "capability:non_contiguous_X": False,
        "capability:update": True,
    }

    def __init__(self, filter: TableTransformer, forecaster: BaseForecaster) -> None:
        self.filter = filter
        self.forecaster = forecaster
        super().__init__()
        if isinstance(forecaster, BaseForecaster):
            self.clone_tags(forecaster, _INHERITED)

    def _call(self, filter: Any, method: str, y: pd.DataFrame, **options: Any) -> Any:
        return call(filter, method, y, self._training.index.name, **options)

    def _steps(self, fh: ForecastingHorizon) -> np.ndarray:
        return fh.to_relative(self.cutoff).to_numpy()

    def _every_step(self, fh: ForecastingHorizon) -> ForecastingHorizon:
        steps = self._steps(fh)
        steps = np.union1d(steps, np.arange(1, steps.max() + 1))
        return ForecastingHorizon(steps, is_relative=True, freq=self.cutoff)

    def _exogenous(self, cycles: pd.DataFrame) -> pd.DataFrame | None:
        X = self._all_X
        return None if X is None else X.loc[cycles.index[0] : cycles.index[-1]]

    def _new_forecaster(self, cycles: pd.DataFrame, fh: ForecastingHorizon | None) -> Any:
        cycles = cycles.iloc[cycles.notna().all(axis=1).argmax() :]  # past the warm-up
        steps = None if fh is None else self._every_step(fh)
        return self.forecaster.clone().fit(cycles, self._exogenous(cycles), steps)

    def _fit(self, y: pd.DataFrame, X: Any, fh: ForecastingHorizon | None) -> Self:
        check_invertible(self.filter)
        holds = isinstance(self.forecaster, BaseForecaster)
        require(holds, "forecaster", self.forecaster, "a forecaster of sktime")
        self._training = self._all_y = y.copy()
        self._all_X = None if X is None else X.copy()
        self.filter_ = self._seen = new_filter(self.filter, y)
        self._cycles = self._call(self.filter_, "fit_transform", y)
        self.forecaster_ = self._new_forecaster(self._cycles, fh)
        return self

    def _update(self, y: pd.DataFrame, X: Any = None, update_params: bool = True) -> Self:
        self._seen = self._call(copy.copy(self._seen), "partial_fit", y)
        self._all_y, self._all_X = merged(self._all_y, y), merged(self._all_X, X)
        self._move(y.index[0], update_params)
        return self

    def _move(self, first_changed: Any, update_params: bool) -> None:
        """Bring the filter and the forecaster to the cutoff, with all rows up to it and no more."""
        past, before = self._all_y.loc[: self.cutoff[0]], self._cycles.index[-1]
        if past.empty:
            raise ValueError(f"The cutoff {self.cutoff[0]} lies before the first row.")
        self.filter_ = self._call(self._seen, "_until", past.iloc[-1:])
        rows = past.iloc[
            min(past.index.searchsorted(first_changed), past.index.searchsorted(before, "right")) :
        ]
        if len(rows):
            self._cycles = merged(self._cycles, self._call(self.filter_, "transform", rows))
        self._cycles = self._cycles.loc[: self.cutoff[0]]
        if past.index[-1] < before:
            # Most forecasters would answer with fitted values, which have seen the later rows.
            fh = self.fh if self.get_tag("requires-fh-in-fit") else None
            self.forecaster_ = self._new_forecaster(self._cycles, fh)
        else:
            cycles = self._cycles.loc[rows.index[0] :]
            self.forecaster_.update(cycles, self._exogenous(cycles), update_params=update_params)

    def _forecast_cycles(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        if self.cutoff[0] != self._cycles.index[-1]:  # update_predict moves it without an update
            self._move(self.cutoff[0], update_params=False)
        steps = self._every_step(fh)
        dates = steps.to_absolute_index(self.cutoff)
        if X is not None and len(absent := dates[dates > self.cutoff[0]].difference(X.index)):
            raise ValueError(
                f"X has no row for {absent[0]}. Each level depends on all before it, so X is "
                "needed for every step up to the horizon."
            )
        cycles = self.forecaster_.predict(steps, X)
        return cycles.set_axis(self._training.columns, axis=1)

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        cycles = self._forecast_cycles(fh, X)
        levels = self._call(self.filter_, "_inverse", cycles, predicted=True)
        return levels[np.isin(self._steps(self._every_step(fh)), self._steps(fh))]

    def _invert(self, column: int, dates: pd.Index, paths: np.ndarray) -> np.ndarray:
        """Invert paths side by side, with a filter that is fitted on copies of one series."""
        past = self._all_y.loc[: self.cutoff[0]]
        width = int(np.clip(_CELLS // len(self._all_y), 1, paths.shape[1]))

        def copies(y: pd.DataFrame) -> pd.DataFrame:
            return pd.DataFrame(np.tile(y.iloc[:, [column]].to_numpy(float), width), y.index)

        twin = new_filter(self.filter, past)
        with warnings.catch_warnings(action="ignore"):  # they were given for the series itself
            self._call(twin, "fit", copies(self._training))
            if self._all_y is not self._training:
                self._call(twin, "partial_fit", copies(self._all_y))
            twin = self._call(twin, "_until", copies(past.iloc[-1:]))
        padded = np.pad(paths, [(0, 0), (0, -paths.shape[1] % width)], "edge")
        blocks = [pd.DataFrame(part, dates) for part in np.hsplit(padded, padded.shape[1] // width)]
        levels = [self._call(twin, "_inverse", block, predicted=True) for block in blocks]
        return np.hstack(levels)[:, : paths.shape[1]]

    def _spreads(self, fh: ForecastingHorizon, X: Any) -> list[Spread]:
        """For each column, the distribution of the levels at every step up to the horizon."""
        forecast, variances = self._forecast_cycles(fh, X), None
        if self.forecaster_.get_tag("capability:pred_int"):
            variances = self.forecaster_.predict_var(self._every_step(fh), X).to_numpy(float)
        known, dates = merged(self._all_X, X), self._cycles.index.append(forecast.index)
        if known is not None:
            known = known.select_dtypes(["number", "bool"]).reindex(dates)
            known = known.to_numpy(float, na_value=np.nan)
        spreads = []
        for i, cycle in enumerate(self._cycles.to_numpy(float).T):
            ahead = forecast.iloc[:, i].to_numpy(float)
            factor = error_factor(
                cycle, ahead, None if variances is None else variances[:, i], known
            )
            spreads.append(spread_of(partial(self._invert, i, forecast.index), ahead, factor))
        return spreads

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> Any:
        values = np.hstack([spread.quantiles(alpha) for spread in self._spreads(fh, X)])
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        return pd.DataFrame(values[self._steps(fh) - 1], fh.to_absolute_index(self.cutoff), columns)

    def _predict_var(self, fh: ForecastingHorizon, X: Any = None, cov: bool = False) -> Any:
        rows, dates = self._steps(fh) - 1, fh.to_absolute_index(self.cutoff)
        parts = [spread.covariance[np.ix_(rows, rows)] for spread in self._spreads(fh, X)]
        names = self._get_columns(method="predict_var")
        if cov:
            return pd.DataFrame(np.hstack(parts), dates, pd.MultiIndex.from_product([names, dates]))
        return pd.DataFrame(np.transpose([part.diagonal() for part in parts]), dates, names)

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
        return [
            {"filter": HPFilter(100), "forecaster": NaiveForecaster()},
            {"filter": BoostedHP(1600, m=3, window=8), "forecaster": NaiveForecaster("mean")},
        ]
