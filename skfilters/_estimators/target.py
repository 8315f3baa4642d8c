"""A regression on the cycle of a target, with predictions in levels."""

import copy
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.compose import ColumnTransformer
from sklearn.utils import check_array, check_consistent_length, get_tags, indexable
from sklearn.utils.metadata_routing import (
    MetadataRouter,
    MethodMapping,
    get_routing_for_object,
    process_routing,
)
from sklearn.utils.validation import check_is_fitted, validate_data

from .._tables.fingerprints import fingerprints, match_old_fingerprints
from .._tables.keys import Keys
from .._tables.selection import take, take_columns
from .bank import FilterBank
from .base import BaseFilter
from .composites import parameters_named, parts_of, with_updated_filters
from .panel import PanelFilter
from .parameters import require
from .storage import Stored
from .target_keys import (
    NumberedRows,
    add_numbered_rows,
    check_numbered_rows,
    read_keys,
    time_fingerprints,
    times_of,
    values_of,
    with_keys,
)


def check_invertible(filter: Any) -> None:
    """Refuse a filter whose output is not a causal cycle that gives back the data."""
    invertible = (
        isinstance(filter, BaseFilter)
        and hasattr(filter, "inverse_transform")
        and all(output == "cycle" for output in parameters_named(filter, "output").values())
        and not isinstance(filter.filter if isinstance(filter, PanelFilter) else filter, FilterBank)
    )
    what = "a filter of skfilters with one cut-off, causal=True and output='cycle'"
    require(invertible, "filter", filter, what)


def _read_targets(X: Any, y: Any) -> np.ndarray:
    """y as floats of shape (n_rows, n_targets)."""
    if y is None:
        raise ValueError("FilteredTargetRegressor requires y to be passed, but y is None.")
    values = check_array(
        y, dtype=np.float64, ensure_2d=False, ensure_all_finite="allow-nan", input_name="y"
    )
    check_consistent_length(X, values)
    return values.reshape(len(values), -1)


def _rows_with_a_target(targets: np.ndarray) -> np.ndarray:
    return np.flatnonzero(~np.isnan(targets).all(axis=1))


def _for_rows(value: Any, n_rows: int, rows: np.ndarray) -> Any:
    """A fit parameter for some of the rows. Only one with a value a row, like weights, is cut."""
    if hasattr(value, "shape"):
        has_a_value_a_row = value.shape[:1] == (n_rows,)
    else:
        is_sequence = hasattr(value, "__len__") and hasattr(value, "__getitem__")
        is_list = is_sequence and not isinstance(value, str | bytes | Mapping)
        has_a_value_a_row = is_list and len(value) == n_rows
    return take(indexable(value)[0], rows) if has_a_value_a_row else value


class FilteredTargetRegressor(Stored, RegressorMixin, BaseEstimator):
    """Detrend the target with a filter, regress what is left on X, and predict the target's level.

    What is left is the target's *cycle*. The target takes its dates and entities from X. A row that
    was seen gets its one-step fitted level, given the true targets before it. Later rows get one
    path, in which each level rests on those predicted before it. So a skipped step is refused.

    Parameters
    ----------
    regressor : regressor
        It learns the cycle, from the rows that have one.
    filter : filter or PanelFilter
        Causal, with ``output="cycle"``. Tune it as ``filter__lamb``.
    keep_keys : bool or "auto", default="auto"
        Whether the regressor gets X's columns of dates and entities. With "auto" it does if it
        holds a filter or a ``ColumnTransformer``. The index is always kept.

    Attributes
    ----------
    regressor_ : regressor
        The fitted regressor.
    filter_ : filter or PanelFilter
        The fitted filter, which holds the targets.
    n_features_in_ : int
        The number of columns seen in ``fit``, keys included.
    feature_names_in_ : ndarray of str
        Their names, if they all are strings.

    Notes
    -----
    X must be a data frame with dates, or a pandas frame whose whole-number index counts periods.
    A series' first rows, two under ``HPFilter``, have no fitted level, and get their own target.
    ``BandPassFilter`` suits features, not targets: its inverse magnifies the cycle's errors into
    swings that grow at every step.

    Examples
    --------
    >>> from sklearn.linear_model import Ridge
    >>> from skfilters import FilteredTargetRegressor, HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> data = load_us_macro()
    >>> X, y = data[["tbilrate"]], data["unemp"]
    >>> model = FilteredTargetRegressor(Ridge(), HPFilter()).fit(X[:-2], y[:-2])
    >>> model.predict(X[-2:]).round(1).tolist()
    [6.1, 6.2]
    """

    regressor_: Any
    filter_: BaseFilter
    # The names below are those in stored pickles.
    _flat: bool  # whether y had one dimension
    _names: list[str]  # of the targets' columns, in the table that the filter gets
    _passes_keys: bool  # what ``keep_keys`` came to
    _first_time: np.ndarray | None = None  # the fingerprint of the earliest training date
    _first_row: np.ndarray  # in its place before release 1.2: that of the row's keys
    _numbers: np.ndarray | None  # the training index, if it holds dates such as 201512
    _counted: NumberedRows | None  # the rows seen, if they have no dates

    def __init__(
        self, regressor: Any, filter: BaseFilter, *, keep_keys: bool | str = "auto"
    ) -> None:
        self.regressor = regressor
        self.filter = filter
        self.keep_keys = keep_keys

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        inner = get_tags(self.regressor)
        tags.input_tags.two_d_array = False
        tags.input_tags.allow_nan = inner.input_tags.allow_nan
        tags.target_tags.multi_output = inner.target_tags.multi_output
        return tags

    def fit(self, X: Any, y: Any, **fit_params: Any) -> Self:
        """Filter the target, and fit the regressor to its cycle.

        Parameters
        ----------
        X : data frame
            The features, with each row's date, and its entity for a ``PanelFilter``.
        y : array-like of shape (n_rows,) or (n_rows, n_targets)
            The levels, in the order of X. A row of NaN counts as absent.
        **fit_params : dict
            For the regressor's ``fit``. One with a value for each row is cut to the rows that have
            a cycle. Any other is passed as it is, so the targets of an ``eval_set`` must be cycles.

        Returns
        -------
        self
        """
        self._check_parameters()
        fit_params = self._routed("fit", fit_params)
        keys = read_keys(X, self.filter)
        targets = _read_targets(X, y)
        known = _rows_with_a_target(targets)
        if not known.size:
            raise ValueError("y has no value other than NaN.")

        draft = copy.copy(self)  # so that a failure leaves this estimator as it was
        draft._record_layout(X, y, keys, known)
        # An index that counts periods is read as time only in a panel, here of one entity.
        filter = clone(self.filter) if draft._counted is None else PanelFilter(clone(self.filter))
        draft.filter_ = filter.set_output(transform="default")
        levels = take(with_keys(targets, draft._names, X, keys), known)
        cycles = values_of(filter.fit_transform(levels), draft._names)

        has_cycle = ~np.isnan(cycles).any(axis=1)
        if not has_cycle.any():
            raise ValueError(f"{self.filter!r} gives no cycle in {known.size} rows. Pass more.")
        rows = known[has_cycle]
        draft.regressor_ = clone(self.regressor).fit(
            take(draft._features(X, keys), rows),
            cycles[has_cycle, 0] if draft._flat else cycles[has_cycle],
            **{name: _for_rows(value, len(targets), rows) for name, value in fit_params.items()},
        )
        return self._become(draft)

    def partial_fit(self, X: Any, y: Any) -> Self:
        """Add new targets for predictions to continue from, with no refit. If unfitted, ``fit``.

        Filters inside the regressor get the rows of X through their own ``partial_fit``.

        Parameters
        ----------
        X : data frame
            The new rows. A date that was seen before is revised.
        y : array-like of shape (n_rows,) or (n_rows, n_targets)
            Their levels. A row of NaN adds no target.

        Returns
        -------
        self
        """
        if not hasattr(self, "regressor_"):
            return self.fit(X, y)
        keys = self._read_new_rows(X)
        targets = _read_targets(X, y)
        if targets.shape[1] != len(self._names):
            raise ValueError(f"y has {targets.shape[1]} columns, but fit saw {len(self._names)}.")

        draft = copy.copy(self)
        draft.filter_ = copy.copy(self.filter_)
        known = _rows_with_a_target(targets)
        if known.size:
            draft.filter_.partial_fit(take(with_keys(targets, self._names, X, keys), known))
        draft.regressor_ = with_updated_filters(self.regressor_, self._features(X, keys))
        if self._counted is not None:
            draft._counted = add_numbered_rows(self._counted, X)
        return self._become(draft)

    def predict(self, X: Any, **predict_params: Any) -> np.ndarray:
        """Predict the cycle, and turn it into levels.

        Parameters
        ----------
        X : data frame
            Rows in any order. Past the last known target, each entity needs every date up to its
            last one.
        **predict_params : dict
            For the regressor's ``predict``.

        Returns
        -------
        ndarray of shape (n_rows,) or (n_rows, n_targets)
            If X reaches back past the first training row, NaN for the rows before it.
        """
        keys = self._read_new_rows(X)
        predict_params = self._routed("predict", predict_params)
        predicted = self.regressor_.predict(self._features(X, keys), **predict_params)
        if isinstance(predicted, tuple):
            raise ValueError(
                "The regressor's predict returned several arrays, and only cycles can be turned "
                "into levels. For their spread, call regressor_.predict."
            )
        cycles = np.array(predicted, np.float64)
        cycles = cycles.reshape(len(cycles), -1)

        rows = self._rows_since_training_began(X, keys)
        table = take(with_keys(cycles, self._names, X, keys), rows)
        levels = np.full(cycles.shape, np.nan)
        try:
            levels[rows] = values_of(self.filter_._inverse(table, predicted=True), self._names)
        except ValueError as error:
            error.add_note(
                "FilteredTargetRegressor needs each series' earlier targets, from fit or "
                "partial_fit, and then a row of X for every step. For folds with a gap, use "
                "full_history_scorer or walk_forward_predict. If the date is a holiday, give X's "
                "index a freq that knows it, or number the rows in place of dates."
            )
            raise
        return levels[:, 0] if self._flat else levels

    def get_metadata_routing(self) -> MetadataRouter:
        """Where metadata go: to the regressor's ``fit`` and ``predict``, and to our ``score``.

        Returns
        -------
        MetadataRouter
        """
        mapping = MethodMapping().add(caller="fit", callee="fit")
        mapping.add(caller="predict", callee="predict")
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        return router.add(regressor=self.regressor, method_mapping=mapping)

    def _routed(self, method: str, parameters: dict[str, Any]) -> dict[str, Any]:
        """The parameters for the regressor's method, under its own names for them.

        Under metadata routing, one that the regressor has not requested is passed as it is, so a
        direct call needs no request. A search or a pipeline holds back those that it declines.
        """
        if not (parameters and get_config()["enable_metadata_routing"]):
            return parameters
        names = get_routing_for_object(self.regressor).consumes(method, parameters)
        requested = {name: value for name, value in parameters.items() if name in names}
        others = {name: value for name, value in parameters.items() if name not in names}
        if not requested:
            return others
        return others | dict(process_routing(self, method, **requested)["regressor"][method])

    def _become(self, draft: Self) -> Self:
        """Take over a changed copy in one step, so that an interrupt leaves no half of a change."""
        self.__dict__ = draft.__dict__
        return self

    def _check_parameters(self) -> None:
        check_invertible(self.filter)
        require(hasattr(self.regressor, "predict"), "regressor", self.regressor, "a regressor")
        is_flag = isinstance(self.keep_keys, bool | np.bool_)
        require(is_flag, "keep_keys", self.keep_keys, "True, False", "auto")

    def _record_layout(self, X: Any, y: Any, keys: Keys, known: np.ndarray) -> None:
        """Note the shape and the keys of the training data. ``known`` rows have a target."""
        validate_data(self, X, skip_check_array=True)
        if self.keep_keys == "auto":
            self._passes_keys = bool(parts_of(self.regressor, BaseFilter | ColumnTransformer))
        else:
            self._passes_keys = bool(self.keep_keys)

        self._flat = np.ndim(y) == 1
        self._names = ["y[:]"] if self._flat else [f"y[:, {i}]" for i in range(np.shape(y)[1])]

        dated = keys.stamps is not None
        dated_by_numbers = dated and not keys.columns and X.index.dtype.kind in "iuf"
        self._numbers = X.index.to_numpy() if dated_by_numbers else None
        self._counted = None if dated else (X.index.to_numpy(), fingerprints(X))

        first = known[[times_of(X, keys)[known].argmin()]]
        self._first_time = time_fingerprints(X, keys)[first]

    def _read_new_rows(self, X: Any) -> Keys:
        """The keys of X, which is checked against the training rows."""
        check_is_fitted(self)
        numbered = self._counted is not None
        date_format = self.filter_._history.date_format
        keys = read_keys(X, self.filter, date_format, self._numbers, numbered)
        validate_data(self, X, reset=False, skip_check_array=True)
        if (keys.stamps is None) != numbered:
            raise ValueError("X must have dates if, and only if, the training rows had them.")
        if self._counted is not None:
            check_numbered_rows(self._counted, X)
        return keys

    def _features(self, X: Any, keys: Keys) -> Any:
        """The columns of X that the regressor gets."""
        others = [i for i in range(X.shape[1]) if i not in keys.columns]
        return X if self._passes_keys or not others else take_columns(X, others)

    def _rows_since_training_began(self, X: Any, keys: Keys) -> np.ndarray:
        """The rows of X from the first training date on; all of them if it lacks that date."""
        times = times_of(X, keys)
        if self._first_time is None:
            is_first = match_old_fingerprints(take_columns(X, keys.columns), self._first_row)
        else:
            is_first = time_fingerprints(X, keys) == self._first_time
        start = times[is_first].min() if is_first.any() else times.min()
        return np.flatnonzero(times >= start)
