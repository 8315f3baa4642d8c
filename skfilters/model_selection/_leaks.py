"""Telling when a fold's training rows are not earlier than its test rows."""

from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator

from .._estimators.composites import fitted_filters, parts_of, training_rows
from .._messages import warn
from ._times import possible_times


def warn_of_leak() -> None:
    """Say that a fold trained on rows that a forecaster would not have had."""
    warn(
        "The training rows of a fold are not all earlier than its test rows, so the result is not "
        "what a forecaster could have had. The default cv ignores time, and TimeSeriesSplit cuts "
        "by row. Use cv=PanelTimeSeriesSplit(time=...), which cuts by date; for undated rows in "
        "order of time, use TimeSeriesSplit.",
        UserWarning,
    )


def _filters_fitted_on_the_fold(estimator: Any) -> list[Any]:
    """A frozen filter was fitted on other rows, and says nothing of the split."""
    frozen = {id(filter) for filter in fitted_filters(parts_of(estimator, FrozenEstimator))}
    return [filter for filter in fitted_filters(estimator) if id(filter) not in frozen]


def _orders_in_time(X: Any, estimator: Any, training: list[Any]) -> list[np.ndarray]:
    """The times that the rows of X may have, given what ``training_rows`` told of each filter."""
    training_dates = [dates for _, dates in training if dates is not None]
    return possible_times(X, estimator, training_dates)


def fold_leaks(estimator: Any, X: Any, train: np.ndarray, test: np.ndarray) -> bool:
    """Whether the rows ``train``, on which the estimator was fitted, reach the time of ``test``.

    If the time of X can be read in several ways, the fold must leak in all of them.
    """
    training = [training_rows(filter) for filter in _filters_fitted_on_the_fold(estimator)]
    orders = _orders_in_time(X, estimator, training)
    return bool(orders) and all(times[train].max() >= times[test].min() for times in orders)


def scored_rows_leak(estimator: Any, X: Any, rows: np.ndarray) -> bool:
    """Whether the estimator was fitted on other rows of X that are no earlier than ``rows``.

    A scorer is not told the training rows, so the evidence is what the filters hold, and where
    ``rows`` lie in X. It is also called on the training rows themselves, which is no leak.
    """
    training = [training_rows(filter) for filter in _filters_fitted_on_the_fold(estimator)]

    def leaks(times: np.ndarray) -> bool:
        return _spans_the_table(times, rows) or any(
            _filter_saw_later_rows(n_training, dates, times, rows) for n_training, dates in training
        )

    orders = _orders_in_time(X, estimator, training)
    return bool(orders) and all(leaks(times) for times in orders)


def _spans_the_table(times: np.ndarray, rows: np.ndarray) -> bool:
    """Whether a fold has the table's first and last date, as neither side of a right split has.

    More than half of the table is no test fold, but the rows of a final fit.
    """
    scored = times[rows]
    has_both_ends = scored.min() == times.min() and scored.max() == times.max()
    return bool(has_both_ends) and rows.size <= (times.size + 1) // 2


def _filter_saw_later_rows(
    n_training: int, training_dates: np.ndarray | None, times: np.ndarray, rows: np.ndarray
) -> bool:
    """Whether a filter's training rows include some outside the fold, from its first date on."""
    scored = times[rows]
    may_be_training_rows = n_training <= rows.size

    if training_dates is None or not np.isin(training_dates, times).all():
        # Only their number can be compared with the table.
        n_earlier = int(np.count_nonzero(times < scored.min()))
        return n_earlier < n_training <= times.size - rows.size and not may_be_training_rows

    if may_be_training_rows and np.isin(training_dates, scored).all():
        return False
    # If a step before the filter moved the dates, other rows of X do not account for them all.
    from_other_rows = np.isin(training_dates, np.delete(times, rows)).all()
    return bool(from_other_rows and training_dates.max() >= scored.min())
