"""Out-of-fold predictions for folds that move forward in time."""

from collections.abc import Iterable
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils import check_consistent_length
from sklearn.utils.parallel import Parallel, delayed
from tqdm import tqdm

from .. import PanelFilter
from .._estimators.base import BaseFilter
from .._estimators.composites import named, parts_of
from .._estimators.parameters import require
from .._tables.selection import as_narwhals, count_rows, is_pandas, take
from ._split import PanelTimeSeriesSplit
from ._view import columns_of_time, refuse_undated, respond, times_of, two_sided, warn_of_look_ahead

Fold = tuple[np.ndarray, np.ndarray]


def _first_backward(folds: list[Fold], times: np.ndarray) -> int | None:
    """The number of the first fold whose training rows do not all precede its test rows."""
    backward = (times[train].max() >= times[test].min() for train, test in folds)
    return next((number for number, bad in enumerate(backward) if bad), None)


def _folds(estimator: Any, X: Any, y: Any, cv: Any) -> list[Fold]:
    usable = (hasattr(cv, "split") or isinstance(cv, Iterable)) and not isinstance(cv, str)
    require(usable, "cv", cv, "a splitter such as TimeSeriesSplit(5), or a list of folds")
    positions = np.arange(count_rows(X))
    pairs = cv.split(X, y) if hasattr(cv, "split") else cv
    folds = [(positions[train], positions[test]) for train, test in pairs]
    if not folds or not all(train.size and test.size for train, test in folds):
        raise ValueError("cv must give at least one fold, and each needs training and test rows.")
    tested = np.bincount(np.concatenate([test for _, test in folds]))
    if tested.max() > 1:
        raise ValueError(
            f"Row {tested.argmax()} is in {tested.max()} test folds, and can have only one "
            "prediction. Use folds whose test rows do not overlap."
        )
    times = None if isinstance(cv, PanelTimeSeriesSplit) else times_of(X, estimator)
    if times is None or (number := _first_backward(folds, times)) is None:
        return folds
    # With no filter to say which the dates are, positions only stood in for them.
    unread = np.array_equal(times, positions) and not parts_of(estimator, PanelFilter)
    if unread and any(_first_backward(folds, key) is None for key in columns_of_time(X)):
        return folds
    train, test = folds[number]
    raise ValueError(
        f"Fold {number} trains on row {train[times[train].argmax()]}, which is no earlier "
        f"than its test row {test[times[test].argmin()]}. Use TimeSeriesSplit for rows in "
        "order of time, and PanelTimeSeriesSplit for a panel or shuffled rows."
    )


def _predict_fold(estimator: Any, X: Any, y: Any, fold: Fold) -> tuple[np.ndarray, list[str]]:
    train, test = fold
    model = clone(estimator)
    for filter in parts_of(model, BaseFilter):
        # A limit on the history changes no result, but would refuse the early rows of the view.
        filter.set_params(**dict.fromkeys(named(filter, "max_history")))
    model.fit(take(X, train), None if y is None else take(y, train))
    if train.max() > test.min():
        refuse_undated(model)
    return np.asarray(respond(model, "predict", X, test)), two_sided(model)


def _like(X: Any, y: Any, values: np.ndarray) -> Any:
    name, names = getattr(y, "name", None), getattr(y, "columns", None)
    if is_pandas(X):
        if values.ndim == 1:
            return pd.Series(values, X.index, name=name)
        return pd.DataFrame(values, X.index, names)
    if (table := as_narwhals(X)) is None or values.dtype == object:
        return values
    if values.ndim == 1:
        return nw.new_series(str(name or ""), values, backend=table.implementation).to_native()
    schema = None if names is None else [*map(str, names)]
    return nw.from_numpy(values, schema, backend=table.implementation).to_native()


def walk_forward_predict(
    estimator: Any, X: Any, y: Any, *, cv: Any, n_jobs: int | None = None, verbose: bool = False
) -> Any:
    """Predict each test fold from a fit on its training rows, with all earlier rows in view.

    This is ``cross_val_predict`` for time. As in :func:`full_history_scorer`, the filters see the
    rows in a splitter's gap, but not their targets.

    Parameters
    ----------
    estimator : estimator
        A regressor, a classifier or a search. Each fold fits a clone.
    X : array or data frame
        A wide table or a long panel.
    y : array-like
        The targets, in the order of X.
    cv : splitter or list of (train, test)
        Training rows must precede test rows, and no row may be tested twice.
    n_jobs : int, default=None
        The number of folds to run at once, as in scikit-learn.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    array, series or data frame
        Of X's kind, with its index and row order, and NaN for rows in no test fold. Text labels
        come as objects, in an array unless X is of pandas.

    Examples
    --------
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn.model_selection import TimeSeriesSplit
    >>> from sklearn.pipeline import make_pipeline
    >>> from skfilters import HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> from skfilters.model_selection import walk_forward_predict
    >>> data = load_us_macro()
    >>> X, y = data[["tbilrate"]][:-4], data["unemp"].diff(4)[4:]
    >>> model, folds = make_pipeline(HPFilter(), Ridge()), TimeSeriesSplit(2, test_size=1, gap=4)
    >>> walk_forward_predict(model, X, y, cv=folds).tail(3).round(2).tolist()
    [nan, -0.37, -0.38]
    """
    require(hasattr(estimator, "predict"), "estimator", estimator, "one that can predict")
    check_consistent_length(X, y)
    folds = _folds(estimator, X, y, cv)
    jobs = (delayed(_predict_fold)(estimator, X, y, fold) for fold in folds)
    running = Parallel(n_jobs, return_as="generator")(jobs)
    results = list(tqdm(running, "Folds", len(folds), disable=not verbose))
    warn_of_look_ahead([name for _, names in results for name in names])
    found = np.concatenate([predicted for predicted, _ in results])
    dtype = np.float64 if found.dtype.kind in "fiub" else object
    values = np.full((count_rows(X), *found.shape[1:]), np.nan, dtype)
    values[np.concatenate([test for _, test in folds])] = found
    return _like(X, y, values)
