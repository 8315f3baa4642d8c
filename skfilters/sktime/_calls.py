"""Calling a filter on sktime's frames, whose index is always time."""

from contextlib import suppress
from typing import Any

import pandas as pd
from sklearn import config_context
from sklearn.base import clone

from .. import PanelFilter
from .._estimators.base import TableTransformer
from .._estimators.parameters import require


def check_filter(filter: Any) -> None:
    """Refuse all but a filter of wide tables: sktime's index names the instances."""
    holds = isinstance(filter, TableTransformer) and not isinstance(filter, PanelFilter)
    require(holds, "filter", filter, "a filter of skfilters, without PanelFilter")


def new_filter(filter: Any, X: pd.DataFrame) -> TableTransformer:
    """An unfitted copy that reads X's index. In sktime, whole numbers count periods."""
    check_filter(filter)
    copy = clone(filter).set_output(transform="default")
    return copy if isinstance(X.index, pd.DatetimeIndex | pd.PeriodIndex) else PanelFilter(copy)


def call(
    filter: TableTransformer, method: str, X: pd.DataFrame, time_name: Any, **options: Any
) -> Any:
    """A method's result, under X's index if it is a frame.

    ``time_name`` is the name of the time level in ``fit``. Forecasters drop it, and "year" tells
    the filter what whole numbers mean.
    """
    levels = [X.index.get_level_values(i) for i in range(X.index.nlevels)]
    times = levels.pop().rename(time_name)
    if isinstance(times, pd.TimedeltaIndex):
        times = times + pd.Timestamp(0)
    if isinstance(filter, PanelFilter):
        times = pd.MultiIndex.from_arrays([*(levels or [[0] * len(X)]), times])
    with config_context(transform_output="default"):
        result = getattr(filter, method)(X.set_axis(times), **options)
    return result.set_axis(X.index) if isinstance(result, pd.DataFrame) else result


def merged(old: Any, new: Any) -> Any:
    """The rows of two frames or series in order, with the new ones where both have a date."""
    if old is None or new is None:
        return new if old is None else old
    rows = pd.concat([old[~old.index.isin(new.index)], new]).sort_index()
    if isinstance(rows.index, pd.DatetimeIndex):
        with suppress(ValueError):  # forecasters need the frequency, if the dates still keep it
            rows.index = pd.DatetimeIndex(rows.index, freq=old.index.freq or new.index.freq)
    return rows
