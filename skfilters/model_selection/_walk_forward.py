"""Out-of-fold predictions for folds that move forward in time."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from joblib import effective_n_jobs
from sklearn.base import clone
from sklearn.utils import check_consistent_length
from sklearn.utils.parallel import Parallel, delayed
from tqdm import tqdm

from .. import PanelFilter
from .._estimators.base import BaseFilter
from .._estimators.composites import parameters_named, parts_of
from .._estimators.parameters import require
from .._tables.selection import as_narwhals, count_rows, is_pandas, take
from ._leaks import fold_leaks, warn_of_leak
from ._split import PanelTimeSeriesSplit
from ._times import possible_time_keys, row_times
from ._view import call_with_history, refuse_undated_filters, two_sided_filters, warn_of_two_sided

#: The positions of the training rows and of the test rows.
Fold = tuple[np.ndarray, np.ndarray]


def _read_folds(cv: Any, X: Any, y: Any) -> list[Fold]:
    """The folds of a splitter or a list. No row may be tested twice."""
    is_splitter = hasattr(cv, "split")
    usable = (is_splitter or isinstance(cv, Iterable)) and not isinstance(cv, str)
    require(usable, "cv", cv, "a splitter such as TimeSeriesSplit(5), or a list of folds")

    positions = np.arange(count_rows(X))
    pairs = cv.split(X, y) if is_splitter else cv
    folds = [(positions[train], positions[test]) for train, test in pairs]
    if not folds or not all(train.size and test.size for train, test in folds):
        raise ValueError("cv must give at least one fold, and each needs training and test rows.")

    n_tests = np.bincount(np.concatenate([test for _, test in folds]))
    if n_tests.max() > 1:
        raise ValueError(
            f"Row {n_tests.argmax()} is in {n_tests.max()} test folds, and can have only one "
            "prediction. Use folds whose test rows do not overlap."
        )
    return folds


def _moves_forward(fold: Fold, times: Any) -> bool:
    """Whether all of a fold's training rows are earlier than its test rows."""
    train, test = fold
    return bool(times[train].max() < times[test].min())


def _refuse_backward_folds(folds: list[Fold], X: Any, estimator: Any) -> None:
    """Raise if a fold is known to train on a row that is no earlier than a test row."""
    times = row_times(X, estimator)
    if times is None:
        return
    backward = [number for number, fold in enumerate(folds) if not _moves_forward(fold, times)]
    if not backward:
        return

    # If positions only stood in for dates, the folds may follow a column that no filter reads.
    by_position = np.array_equal(times, np.arange(times.size))
    if by_position and not parts_of(estimator, PanelFilter):
        for keys in possible_time_keys(X):
            if all(_moves_forward(fold, keys.stamps) for fold in folds):
                return

    train, test = folds[backward[0]]
    raise ValueError(
        f"Fold {backward[0]} trains on row {train[times[train].argmax()]}, which is no earlier "
        f"than its test row {test[times[test].argmin()]}. Use TimeSeriesSplit for rows in "
        "order of time, and PanelTimeSeriesSplit for a panel or shuffled rows."
    )


def _clone_with_whole_history(estimator: Any) -> Any:
    """A clone whose filters have no ``max_history``.

    That limit changes no result, but a filter would refuse the early rows that it is shown again.
    What ``clone`` does not copy, such as a frozen filter, is the caller's and stays as it is.
    """
    model = clone(estimator)
    originals = {id(filter) for filter in parts_of(estimator, BaseFilter)}
    for filter in parts_of(model, BaseFilter):
        if id(filter) not in originals:
            limits = parameters_named(filter, "max_history")
            filter.set_params(**dict.fromkeys(limits, None))
    return model


class _FoldResult(NamedTuple):
    """A fold's predictions, and what to warn of. A worker process could not warn the caller."""

    predictions: np.ndarray
    two_sided: list[str]
    leaks: bool


def _predict_fold(estimator: Any, X: Any, y: Any, fold: Fold) -> _FoldResult:
    train, test = fold
    model = _clone_with_whole_history(estimator)
    model.fit(take(X, train), None if y is None else take(y, train))
    if train.max() > test.min():
        refuse_undated_filters(model)
    predictions = np.asarray(call_with_history(model, "predict", X, test))
    return _FoldResult(predictions, two_sided_filters(model), fold_leaks(model, X, train, test))


def _predict_folds(
    estimator: Any, X: Any, y: Any, folds: list[Fold], n_jobs: int | None
) -> Iterable[_FoldResult]:
    """Each fold's result, as soon as the backend gives it."""
    if effective_n_jobs(n_jobs) == 1:
        # Even for one job, joblib would fix multiprocessing's start method for the process.
        return (_predict_fold(estimator, X, y, fold) for fold in folds)
    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:  # a backend such as "multiprocessing" gives all its results at the end
        parallel = Parallel(n_jobs)
    return parallel(delayed(_predict_fold)(estimator, X, y, fold) for fold in folds)


def _in_container_of(X: Any, y: Any, values: np.ndarray) -> Any:
    """Predictions in a container of X's kind, under the name or the columns of y."""
    name = getattr(y, "name", None)
    columns = getattr(y if is_pandas(y) else as_narwhals(y), "columns", None)
    if is_pandas(X):
        if values.ndim == 1:
            return pd.Series(values, X.index, name=name)
        return pd.DataFrame(values, X.index, columns)

    table = as_narwhals(X)
    if table is None or values.dtype == object:
        return values

    # These libraries mark a missing value by null. The names come last, since polars would read
    # one such as "^a$" as a pattern.
    series = [
        nw.new_series("values", column, backend=table.implementation).fill_nan(None)
        for column in values.reshape(len(values), -1).T
    ]
    if values.ndim == 1:
        return series[0].alias(str(name or "")).to_native()
    if columns is None:
        columns = [f"column_{number}" for number in range(len(series))]
    by_name = {str(name): one.to_native() for name, one in zip(columns, series, strict=True)}
    return nw.from_dict(by_name, backend=table.implementation).to_native()


def walk_forward_predict(
    estimator: Any, X: Any, y: Any, *, cv: Any, n_jobs: int | None = None, verbose: bool = False
) -> Any:
    """Predict each test fold from a fit on its training rows, with all earlier rows in view.

    This is ``cross_val_predict`` for time. If the splitter leaves a gap before each fold, the
    estimator's filters still see the rows of X in it, as a forecaster would. They do not see their
    targets.

    Parameters
    ----------
    estimator : estimator
        A regressor, a classifier or a search. Each fold fits a clone.
    X : array or data frame
        A wide table or a long panel.
    y : array-like
        The targets, in the order of X.
    cv : splitter or list of (train, test)
        Training rows must precede test rows, and no row may be tested twice. A fold that trains
        on later rows is refused, or warned of if the key that holds the time had to be guessed.
    n_jobs : int, default=None
        The number of folds to run at once, as in scikit-learn.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    array, series or data frame
        Of X's kind, with its index and row order, and NaN for rows in no test fold; null in
        polars and pyarrow. Text labels come as objects, in an array unless X is of pandas.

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
    folds = _read_folds(cv, X, y)
    cut_by_date = isinstance(cv, PanelTimeSeriesSplit)
    if not cut_by_date:
        _refuse_backward_folds(folds, X, estimator)

    running = _predict_folds(estimator, X, y, folds, n_jobs)
    if verbose:  # even a disabled bar would start a thread
        running = tqdm(running, "Folds", len(folds))
    results = list(running)
    warn_of_two_sided([name for result in results for name in result.two_sided])
    if not cut_by_date and any(result.leaks for result in results):
        warn_of_leak()

    tested = np.concatenate([test for _, test in folds])
    predictions = np.concatenate([result.predictions for result in results])
    dtype = np.float64 if predictions.dtype.kind in "fiub" else object
    values = np.full((count_rows(X), *predictions.shape[1:]), np.nan, dtype)
    values[tested] = predictions
    return _in_container_of(X, y, values)
