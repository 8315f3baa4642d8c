"""A forecaster of the cycle, with forecasts and intervals in levels."""

import warnings
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.naive import NaiveForecaster

from .. import BoostedHP, HPFilter
from .._estimators.base import BaseFilter
from .._estimators.parameters import require
from .._estimators.target import check_invertible
from ._calls import call, merged, name_of_time, new_filter
from ._distribution import Distribution, distribution_of_levels
from ._errors import error_factor
from ._updates import AtomicUpdatesMixin

_INHERITED_TAGS = [
    "capability:exogenous",
    "capability:insample",
    "capability:missing_values",
    "capability:categorical_in_X",
    "requires-fh-in-fit",
    "X-y-must-have-same-index",
    "enforce_index_type",
]
# The most values of history that the paths inverted side by side may hold.
_MAX_CELLS = 2_000_000


class FilterForecaster(AtomicUpdatesMixin, BaseForecaster):
    """Detrend a series with a filter, forecast the cycle that is left, and return levels.

    Any horizon will do: every step up to it is forecast, and those asked for are kept. In-sample
    predictions rest on the true data before each date. Each instance of a panel or hierarchy gets
    its own copy of the filter and of the forecaster. An update that fails or is interrupted
    changes nothing.

    On an index of whole numbers, the horizon is in the index's units, as everywhere in sktime.
    If the rows are five apart, ``fh=[5, 10]`` asks for the next two.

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

    #: How far apart the rows are on an index of whole numbers; 1 on any other index.
    _spacing = 1

    def __init__(self, filter: BaseFilter, forecaster: BaseForecaster) -> None:
        self.filter = filter
        self.forecaster = forecaster
        super().__init__()
        if isinstance(forecaster, BaseForecaster):
            self.clone_tags(forecaster, _INHERITED_TAGS)

    def _call(self, filter: Any, method: str, y: pd.DataFrame, **options: Any) -> Any:
        return call(filter, method, y, name_of_time(self._training), **options)

    def _spacing_of(self, times: pd.Index) -> int:
        if times.dtype.kind not in "iu" or self.filter.get_params().get("gaps") == "skip":
            return 1
        return int(np.gcd.reduce(np.diff(times))) or 1

    def _steps(self, fh: ForecastingHorizon) -> np.ndarray:
        """The horizon as numbers of rows after the cutoff."""
        distances = fh.to_relative(self.cutoff).to_numpy()
        if (distances % self._spacing).any():
            raise ValueError(
                f"The rows are {self._spacing} apart, so fh must hold multiples of "
                f"{self._spacing}; got {distances.tolist()}. For the next two rows, pass "
                f"fh={[self._spacing, 2 * self._spacing]}."
            )
        return distances // self._spacing

    def _every_step(self, fh: ForecastingHorizon) -> np.ndarray:
        """The horizon's steps, and all that lie between the cutoff and its end."""
        steps = self._steps(fh)
        return np.union1d(steps, np.arange(1, steps.max() + 1))

    def _horizon(self, steps: np.ndarray) -> ForecastingHorizon:
        return ForecastingHorizon(steps, is_relative=True, freq=self.cutoff)

    def _one_apart(self, table: pd.DataFrame | None) -> pd.DataFrame | None:
        """The table with its rows numbered one apart, so that any forecaster's step is a row."""
        if table is None or self._spacing == 1:
            return table
        row, remainder = np.divmod(table.index - self._training.index[0], self._spacing)
        return table.set_axis(row)[remainder == 0]

    def _forecaster_data(self, cycles: pd.DataFrame) -> tuple[Any, Any]:
        """The cycles and the exogenous values over their span, for the cycle's forecaster."""
        X = None if self._all_X is None else self._all_X.loc[cycles.index[0] : cycles.index[-1]]
        return self._one_apart(cycles), self._one_apart(X)

    def _fit_forecaster(self, fh: ForecastingHorizon | None) -> None:
        """Fit a copy of the forecaster on the cycles past the filter's warm-up."""
        self._spacing = self._spacing_of(self._cycles.index)
        first_complete = self._cycles.notna().all(axis=1).argmax()
        cycles, X = self._forecaster_data(self._cycles.iloc[first_complete:])
        horizon = None if fh is None else self._horizon(self._every_step(fh))
        self.forecaster_ = self.forecaster.clone().fit(cycles, X, horizon)

    def _fit(self, y: pd.DataFrame, X: Any, fh: ForecastingHorizon | None) -> Self:
        check_invertible(self.filter)
        is_forecaster = isinstance(self.forecaster, BaseForecaster)
        require(is_forecaster, "forecaster", self.forecaster, "a forecaster of sktime")
        self._training = y.copy()
        self.filter_ = new_filter(self.filter, y)
        self._cycles = self._call(self.filter_, "fit_transform", y)
        # These three keep every row that was given, even past a cutoff that has moved back.
        self._all_y = self._training
        self._all_X = None if X is None else X.copy()
        self._seen = self.filter_
        self._fit_forecaster(fh)
        return self

    def _update(self, y: pd.DataFrame, X: Any = None, update_params: bool = True) -> Self:
        self._call(self._seen, "partial_fit", y)
        self._all_y = merged(self._all_y, y)
        self._all_X = merged(self._all_X, X)
        self._move_to_cutoff(y.index[0], update_params)
        return self

    def _move_to_cutoff(self, first_changed: Any, update_params: bool) -> None:
        """Bring the filter and the forecaster to the cutoff, with all rows up to it and no more."""
        cutoff = self.cutoff[0]
        old_cutoff = self._cycles.index[-1]
        past = self._all_y.loc[:cutoff]
        if past.empty:
            raise ValueError(f"The cutoff {cutoff} lies before the first row.")
        self.filter_ = self._call(self._seen, "_until", past.iloc[-1:])

        first_revised = past.index.searchsorted(first_changed)
        first_new = past.index.searchsorted(old_cutoff, "right")
        rows = past.iloc[min(first_revised, first_new) :]
        if len(rows):
            self._cycles = merged(self._cycles, self._call(self.filter_, "transform", rows))
        self._cycles = self._cycles.loc[:cutoff]

        # After a move back, most forecasters would give fitted values that have seen later rows.
        moved_back = past.index[-1] < old_cutoff
        if moved_back or self._spacing_of(self._cycles.index) != self._spacing:
            self._fit_forecaster(self.fh if self.get_tag("requires-fh-in-fit") else None)
        else:
            cycles, X = self._forecaster_data(self._cycles.loc[rows.index[0] :])
            self.forecaster_.update(cycles, X, update_params=update_params)

    def _forecast_cycles(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        """The forecast of the cycle, for every step up to the horizon."""
        if self.cutoff[0] != self._cycles.index[-1]:  # update_predict moves it without an update
            self._move_to_cutoff(self.cutoff[0], update_params=False)
        steps = self._every_step(fh)
        dates = self._horizon(steps * self._spacing).to_absolute_index(self.cutoff)
        if X is not None:
            absent = dates[dates > self.cutoff[0]].difference(X.index)
            if len(absent):
                raise ValueError(
                    f"X has no row for {absent[0]}. Each level depends on all before it, so X is "
                    "needed for every step up to the horizon."
                )
        cycles = self.forecaster_.predict(self._horizon(steps), self._one_apart(X))
        cycles = cycles.set_axis(dates.rename(cycles.index.name))
        return cycles.set_axis(self._training.columns, axis=1)

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        cycles = self._forecast_cycles(fh, X)
        levels = self._call(self.filter_, "_inverse", cycles, predicted=True)
        asked_for = np.isin(self._every_step(fh), self._steps(fh))
        return levels[asked_for]

    def _filter_of_copies(self, column: int, n_copies: int) -> Any:
        """A filter like ``filter_``, whose columns are all copies of one series."""

        def copies(y: pd.DataFrame) -> pd.DataFrame:
            return pd.DataFrame(np.tile(y.iloc[:, [column]].to_numpy(float), n_copies), y.index)

        past = self._all_y.loc[: self.cutoff[0]]
        filter = new_filter(self.filter, past)
        with warnings.catch_warnings(action="ignore"):  # they were given for the series itself
            self._call(filter, "fit", copies(self._training))
            if self._all_y is not self._training:
                self._call(filter, "partial_fit", copies(self._all_y))
            return self._call(filter, "_until", copies(past.iloc[-1:]))

    def _invert_paths(self, column: int, dates: pd.Index, paths: np.ndarray) -> np.ndarray:
        """Turn (steps, paths) of one column's cycles into levels, many paths at a time."""
        n_paths = paths.shape[1]
        width = int(np.clip(_MAX_CELLS // len(self._all_y), 1, n_paths))
        filter = self._filter_of_copies(column, width)
        padded = np.pad(paths, [(0, 0), (0, -n_paths % width)], "edge")
        levels = [
            self._call(filter, "_inverse", pd.DataFrame(block, dates), predicted=True)
            for block in np.hsplit(padded, padded.shape[1] // width)
        ]
        return np.hstack(levels)[:, :n_paths]

    def _distributions(self, fh: ForecastingHorizon, X: Any) -> list[Distribution]:
        """For each column, the distribution of the levels at every step up to the horizon."""
        forecasts = self._forecast_cycles(fh, X)
        variances = None
        if self.forecaster_.get_tag("capability:pred_int"):
            horizon = self._horizon(self._every_step(fh))
            variances = self.forecaster_.predict_var(horizon, self._one_apart(X)).to_numpy(float)
        exogenous = merged(self._all_X, X)
        if exogenous is not None:
            dates = self._cycles.index.append(forecasts.index)
            exogenous = exogenous.select_dtypes(["number", "bool"]).reindex(dates)
            exogenous = exogenous.to_numpy(float, na_value=np.nan)

        distributions = []
        for column, cycle in enumerate(self._cycles.to_numpy(float).T):
            forecast = forecasts.iloc[:, column].to_numpy(float)
            own_variances = None if variances is None else variances[:, column]
            factor = error_factor(cycle, forecast, own_variances, exogenous)
            invert = partial(self._invert_paths, column, forecasts.index)
            distributions.append(distribution_of_levels(invert, forecast, factor))
        return distributions

    def _predict_quantiles(self, fh: ForecastingHorizon, X: Any, alpha: list[float]) -> Any:
        rows = self._steps(fh) - 1
        dates = fh.to_absolute_index(self.cutoff)
        quantiles = np.hstack([each.quantiles(alpha) for each in self._distributions(fh, X)])
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        return pd.DataFrame(quantiles[rows], dates, columns)

    def _predict_var(self, fh: ForecastingHorizon, X: Any = None, cov: bool = False) -> Any:
        rows = self._steps(fh) - 1
        dates = fh.to_absolute_index(self.cutoff)
        covariances = [each.covariance[np.ix_(rows, rows)] for each in self._distributions(fh, X)]
        names = self._get_columns(method="predict_var")
        if cov:
            columns = pd.MultiIndex.from_product([names, dates])
            return pd.DataFrame(np.hstack(covariances), dates, columns)
        variances = [covariance.diagonal() for covariance in covariances]
        return pd.DataFrame(np.transpose(variances), dates, names)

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
