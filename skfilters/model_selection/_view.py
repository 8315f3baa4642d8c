"""Predictions for a fold, made with the earlier rows of the table in view."""

import copy
from typing import Any

import numpy as np

from .._estimators.composites import fitted_filters, parameters_named
from .._estimators.filter import Filter
from .._messages import warn
from .._tables.selection import count_rows, take
from ._times import row_times


def two_sided_filters(estimator: Any) -> list[str]:
    """The names of the fitted filters within an estimator that use later rows."""
    return [
        repr(filter)
        for filter in fitted_filters(estimator)
        if not all(parameters_named(filter, "causal").values())
    ]


def warn_of_two_sided(names: list[str]) -> None:
    """Say that a backtest of these filters, if there are any, is not one in real time."""
    if names:
        warn(
            f"{names[0]} is two-sided, so a test row's features can rest on later rows, and the "
            "result is not what a forecaster could have had. Use causal=True.",
            UserWarning,
        )


def refuse_undated_filters(estimator: Any) -> None:
    """Raise if a filter gets no dates. Call it for a table whose rows are not in order of time."""
    for filter in fitted_filters(estimator):
        if filter._history.date_format is None:
            raise ValueError(
                f"{filter!r} gets no dates, so it takes rows in the order given, but the rows of X "
                "are not one a date, oldest first. Its features would rest on later rows. Sort X "
                "and y by date; or keep the dates, with set_output(transform='pandas') or among a "
                "ColumnTransformer's columns. For a long table, use PanelFilter."
            )


def _options_in_use(estimator: Any) -> list[Filter]:
    """The objects whose ``undated`` the fitted filters obey; in a bank, its fitted copies."""
    return [filter._options for filter in fitted_filters(estimator)]


def _with_restarting_filters(estimator: Any) -> Any:
    """The estimator, or a copy of it, whose filters take undated rows to start a series.

    They will be shown the table from its first row, wherever the training rows began.
    """
    if all(options.undated == "restart" for options in _options_in_use(estimator)):
        return estimator
    restarting = copy.deepcopy(estimator)
    for options in _options_in_use(restarting):
        options.undated = "restart"
    return restarting


def call_with_history(estimator: Any, method: str, X: Any, rows: np.ndarray) -> Any:
    """Call a method such as ``predict`` on X up to the last of ``rows``; return theirs alone."""
    times = row_times(X, estimator)
    if times is None:
        # The order is unknown, so every row is shown. A causal filter ignores the later ones.
        shown = np.arange(count_rows(X))
    else:
        in_order = (times[1:] > times[:-1]).all()
        if not in_order:
            refuse_undated_filters(estimator)
        shown = np.flatnonzero(times <= times[rows].max())

    result = getattr(_with_restarting_filters(estimator), method)(take(X, shown))
    wanted = np.searchsorted(shown, rows)
    if isinstance(result, list) and method != "predict":  # probabilities, for each of many targets
        return [take(part, wanted) for part in result]
    return take(result, wanted)
