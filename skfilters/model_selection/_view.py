"""Predictions for a fold, made with the earlier rows of the table in view."""

import copy
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from .. import PanelFilter
from .._estimators.composites import fitted_filters, named, parts_of
from .._estimators.filter import Filter
from .._messages import warn
from .._tables.frames import open_frame
from .._tables.keys import Keys, long_keys, time_keys, wide_keys
from .._tables.selection import as_narwhals, count_rows, is_pandas, take
from .._time.parts import role_of


def times_of(X: Any, estimator: Any) -> np.ndarray | None:
    """Numbers that order the rows of X in time, as the estimator's filters see it.

    Undated rows are in order of position. None if X has dates but which they are is unclear.
    """
    positions = np.arange(count_rows(X))
    if not is_pandas(X) and as_narwhals(X) is None:
        return positions
    frame, panels = open_frame(X), parts_of(estimator, PanelFilter)
    readers: list[Callable[[], Keys]] = [
        *(partial(long_keys, frame, panel.entity, panel.time, None) for panel in panels),
        *(partial(time_keys, frame, panel.time) for panel in panels),
    ]
    for read in readers or [partial(wide_keys, frame, None), partial(time_keys, frame, None)]:
        # The filters say what is wrong with the columns that they get, which may be fewer.
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            stamps = read().stamps
            return positions if stamps is None else stamps
    return None


def columns_of_time(X: Any) -> Iterator[np.ndarray]:
    """The dates or periods in each column or index level, and in all that are parts of a date."""
    if not is_pandas(X) and as_narwhals(X) is None:
        return
    frame = open_frame(X)
    names = [*(frame.names or []), *([] if frame.index is None else frame.index.names)]
    for name in [*names, [name for name in names if role_of(name)]]:
        stamps = None
        with suppress(ValueError, TypeError), warnings.catch_warnings(action="ignore"):
            stamps = time_keys(frame, name).stamps
        if stamps is not None:
            yield stamps


def two_sided(estimator: Any) -> list[str]:
    """The fitted filters within an estimator that use later rows."""
    return [repr(f) for f in fitted_filters(estimator) if not all(named(f, "causal").values())]


def warn_of_look_ahead(filters: list[str]) -> None:
    """Say that a backtest of two-sided filters is not one in real time."""
    if filters:
        warn(
            f"{filters[0]} is two-sided, so a test row's features can rest on later rows, and the "
            "result is not what a forecaster could have had. Use causal=True.",
            UserWarning,
        )


def _guessing(estimator: Any) -> list[Filter]:
    """A bank goes by the options of its fitted filters, not of the one that it was given."""
    found = [filter._options for filter in fitted_filters(estimator)]
    return [options for options in found if options.undated != "restart"]


def _restarting(estimator: Any) -> Any:
    """The view opens with the table's first row, wherever the training rows began."""
    if _guessing(estimator):
        estimator = copy.deepcopy(estimator)
        for options in _guessing(estimator):
            options.undated = "restart"
    return estimator


def refuse_undated(estimator: Any) -> None:
    """For a table that is out of order in time, which only a filter that gets dates can tell."""
    for filter in fitted_filters(estimator):
        if filter._history.date_format is None:
            raise ValueError(
                f"{filter!r} gets no dates, so it takes rows in the order given, but the rows of X "
                "are not one a date, oldest first. Its features would rest on later rows. Sort X "
                "and y by date; or keep the dates, with set_output(transform='pandas') or among a "
                "ColumnTransformer's columns. For a long table, use PanelFilter."
            )


def respond(estimator: Any, method: str, X: Any, rows: np.ndarray) -> Any:
    """What a fitted estimator's method gives for some rows of X, when it sees all up to them."""
    times = times_of(X, estimator)
    if times is not None and (times[1:] <= times[:-1]).any():
        refuse_undated(estimator)
    # Where the order is unknown it gets every row: a causal filter ignores the later ones.
    view = np.arange(count_rows(X)) if times is None else np.flatnonzero(times <= times[rows].max())
    result = getattr(_restarting(estimator), method)(take(X, view))
    own = np.searchsorted(view, rows)
    if isinstance(result, list) and method != "predict":  # probabilities, for each of many targets
        return [take(part, own) for part in result]
    return take(result, own)
