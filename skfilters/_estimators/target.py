"""A regression on the cycle of a target, with predictions in levels."""

import copy
from typing import Any, Self

import narwhals as nw
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.compose import ColumnTransformer
from sklearn.utils import check_array, check_consistent_length, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._tables.frames import open_frame
from .._tables.keys import Keys, long_keys, wide_keys
from .._tables.selection import as_narwhals, fingerprints, is_pandas, take
from .bank import FilterBank
from .base import BaseFilter
from .composites import named, parts_of, shown_rows
from .panel import PanelFilter
from .parameters import require
from .storage import Stored


def check_invertible(filter: Any) -> None:
    """Refuse a filter whose output is not a causal cycle that gives back the data."""
    holds = isinstance(filter, BaseFilter) and hasattr(filter, "inverse_transform")
    holds = holds and all(output == "cycle" for output in named(filter, "output").values())
    holds = holds and not isinstance(filter._filter, FilterBank)
    what = "a filter of skfilters with one cut-off, causal=True and output='cycle'"
    require(holds, "filter", filter, what)


def _columns(X: Any, positions: list[int]) -> Any:
    if is_pandas(X):
        return X.iloc[:, positions]
    table = as_narwhals(X)
    return table.select([table.columns[i] for i in positions]).to_native()


def _read_targets(X: Any, y: Any) -> np.ndarray:
    if y is None:
        raise ValueError("FilteredTargetRegressor requires y to be passed, but y is None.")
    values = check_array(
        y, dtype=np.float64, ensure_2d=False, ensure_all_finite="allow-nan", input_name="y"
    )
    check_consistent_length(X, values)
    return values.reshape(len(values), -1)


class FilteredTargetRegressor(Stored, RegressorMixin, BaseEstimator):
    """Regress the target's causal cycle on X, and predict the target's level.

    The target takes its dates and entities from X. A row within the history gets its one-step
    fitted level, given the true targets before it. Later rows get one path, in which each level
    rests on those predicted before it, so a skipped step is refused.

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
    A warm-up row, such as the first two under HP, has no fitted level, and gets its own target.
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
    _flat: bool
    _names: list[str]
    _passes_keys: bool
    _first_row: np.ndarray
    _numbers: np.ndarray | None  # the training index, if its dates are numbers
    # For undated rows: their labels and fingerprints, which tell a fresh index from an old one.
    _counted: tuple[np.ndarray, np.ndarray] | None

    def __init__(
        self, regressor: Any, filter: BaseFilter, *, keep_keys: bool | str = "auto"
    ) -> None:
        self.regressor = regressor
        self.filter = filter
        self.keep_keys = keep_keys

    def __sklearn_tags__(self) -> Any:
        tags, inner = super().__sklearn_tags__(), get_tags(self.regressor)
        tags.input_tags.two_d_array = False
        tags.input_tags.allow_nan = inner.input_tags.allow_nan
        tags.target_tags.multi_output = inner.target_tags.multi_output
        return tags

    def _keys(self, X: Any, earlier: np.ndarray | None = None) -> Keys:
        if not (isinstance(X, pd.DataFrame) or isinstance(as_narwhals(X), nw.DataFrame)):
            raise ValueError(
                "FilteredTargetRegressor reads the target's dates from X, which is a "
                f"{type(X).__name__}. Pass a data frame. Put transformers inside the regressor, "
                "or keep the dates with set_output(transform='pandas')."
            )
        if isinstance(self.filter, PanelFilter):
            return long_keys(open_frame(X), self.filter.entity, self.filter.time, None)
        if earlier is not None and is_pandas(X) and X.index.dtype.kind in "iuf":
            # A number such as 201512 shows itself to be a date only among others.
            index = pd.Index(np.append(earlier, X.index), name=X.index.name)
            stamps = wide_keys(open_frame(pd.Series(0.0, index)), None).stamps
            return Keys(None if stamps is None else stamps[earlier.size :])
        keys = wide_keys(open_frame(X), None)
        if keys.stamps is None and not (
            is_pandas(X) and X.index.dtype.kind in "iu" and X.index.is_monotonic_increasing
        ):
            raise ValueError(
                "X has no dates, so the place of its rows in time is unknown. Give it a dated "
                "index, a column of a date type, or a rising whole-number index of periods."
            )
        return keys

    def _features(self, X: Any, keys: Keys) -> Any:
        others = [i for i in range(X.shape[1]) if i not in keys.columns]
        return X if self._passes_keys or not others else _columns(X, others)

    def _table(self, X: Any, keys: Keys, values: np.ndarray) -> Any:
        """Targets or their cycles, under the keys of X."""
        named_values = dict(zip(self._names, values.T, strict=True))
        table = _columns(X, keys.columns)
        if is_pandas(X):
            table = table.assign(**named_values)
            return pd.concat({0: table}) if keys.stamps is None else table
        table = as_narwhals(table)
        backend = table.implementation
        added = [nw.new_series(name, v, backend=backend) for name, v in named_values.items()]
        return table.with_columns(*added).to_native()

    def _values(self, table: Any) -> np.ndarray:
        columns = table if is_pandas(table) else as_narwhals(table)
        return np.column_stack([columns[name].to_numpy() for name in self._names])

    def _read(self, X: Any) -> Keys:
        check_is_fitted(self)
        keys = self._keys(X, self._numbers)
        validate_data(self, X, reset=False, skip_check_array=True)
        if (keys.stamps is None) != (self._counted is not None):
            raise ValueError("X must have dates if, and only if, the training rows had them.")
        if self._counted is not None:
            labels, prints = self._counted
            at = pd.Index(labels).get_indexer(X.index)
            if (changed := (at >= 0) & (prints[at] != fingerprints(X))).any():
                raise ValueError(
                    f"X has no dates, so its index counts periods, but its row "
                    f"{X.index[changed][0]} is not the one seen before. Number new rows from "
                    f"{labels.max() + 1}, or give X dates."
                )
        return keys

    def fit(self, X: Any, y: Any, **fit_params: Any) -> Self:
        """Filter the target, and fit the regressor to its cycle.

        Parameters
        ----------
        X : data frame
            The features, with each row's date, and its entity for a ``PanelFilter``.
        y : array-like of shape (n_rows,) or (n_rows, n_targets)
            The levels, in the order of X. A row of NaN counts as absent.
        **fit_params : dict
            For the regressor's ``fit``.

        Returns
        -------
        self
        """
        check_invertible(self.filter)
        require(hasattr(self.regressor, "predict"), "regressor", self.regressor, "a regressor")
        is_flag = isinstance(self.keep_keys, bool | np.bool_)
        require(is_flag, "keep_keys", self.keep_keys, "True, False", "auto")
        keys, targets = self._keys(X), _read_targets(X, y)
        known = np.flatnonzero(~np.isnan(targets).all(axis=1))
        if not known.size:
            raise ValueError("y has no value other than NaN.")

        draft = copy.copy(self)  # so that a failure leaves this estimator as it was
        validate_data(draft, X, skip_check_array=True)
        selects = parts_of(self.regressor, BaseFilter | ColumnTransformer)
        draft._passes_keys = bool(self.keep_keys if is_flag else selects)
        draft._flat = np.ndim(y) == 1
        draft._names = ["y[:]"] if draft._flat else [f"y[:, {i}]" for i in range(np.shape(y)[1])]
        draft._counted = (X.index.to_numpy(), fingerprints(X)) if keys.stamps is None else None
        by_index = keys.stamps is not None and not keys.columns
        draft._numbers = X.index.to_numpy() if by_index and X.index.dtype.kind in "iuf" else None
        first = known[[0 if keys.stamps is None else int(keys.stamps[known].argmin())]]
        draft._first_row = fingerprints(take(_columns(X, keys.columns), first))

        filter = clone(self.filter) if draft._counted is None else PanelFilter(clone(self.filter))
        draft.filter_ = filter.set_output(transform="default")
        cycles = draft._values(filter.fit_transform(take(draft._table(X, keys, targets), known)))
        usable = ~np.isnan(cycles).any(axis=1)
        if not usable.any():
            raise ValueError(f"{self.filter!r} gives no cycle in {known.size} rows. Pass more.")
        rows, cycles = known[usable], cycles[usable]
        for name, value in fit_params.items():
            if np.shape(value)[:1] == (len(targets),):
                fit_params[name] = take(value, rows)
        draft.regressor_ = clone(self.regressor).fit(
            take(draft._features(X, keys), rows),
            cycles[:, 0] if draft._flat else cycles,
            **fit_params,
        )
        self.__dict__ = draft.__dict__
        return self

    def partial_fit(self, X: Any, y: Any) -> Self:
        """Add new targets to the history, and keep all that was learnt. If unfitted, ``fit``.

        Filters inside the regressor add the rows of X to their own history.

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
        keys, targets = self._read(X), _read_targets(X, y)
        if targets.shape[1] != len(self._names):
            raise ValueError(f"y has {targets.shape[1]} columns, but fit saw {len(self._names)}.")
        known, filter = np.flatnonzero(~np.isnan(targets).all(axis=1)), copy.copy(self.filter_)
        if known.size:
            filter.partial_fit(take(self._table(X, keys, targets), known))
        self.regressor_ = shown_rows(self.regressor_, self._features(X, keys))
        self.filter_ = filter
        if self._counted is not None:
            labels, prints = self._counted
            labels, once = np.unique(np.append(labels, X.index), return_index=True)
            self._counted = labels, np.append(prints, fingerprints(X))[once]
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Predict the cycle, and turn it into levels.

        Parameters
        ----------
        X : data frame
            Rows in any order. Past the last known target, each entity needs every date up to its
            last one.

        Returns
        -------
        ndarray of shape (n_rows,) or (n_rows, n_targets)
            If X reaches back past the first training row, NaN for the rows before it.
        """
        keys = self._read(X)
        cycles = np.array(self.regressor_.predict(self._features(X, keys)), np.float64)
        cycles = cycles.reshape(len(cycles), -1)
        times = X.index.to_numpy() if keys.stamps is None else keys.stamps
        starts = times[fingerprints(_columns(X, keys.columns)) == self._first_row]
        rows = np.flatnonzero(times >= (starts if starts.size else times).min())
        table, levels = take(self._table(X, keys, cycles), rows), np.full(cycles.shape, np.nan)
        try:
            levels[rows] = self._values(self.filter_._inverse(table, predicted=True))
        except ValueError as error:
            error.add_note(
                "FilteredTargetRegressor needs each series' earlier targets, from fit or "
                "partial_fit, and then a row of X for every step. For folds with a gap, use "
                "full_history_scorer or walk_forward_predict. If the date is a holiday, give X's "
                "index a freq that knows it, or number the rows in place of dates."
            )
            raise
        return levels[:, 0] if self._flat else levels
