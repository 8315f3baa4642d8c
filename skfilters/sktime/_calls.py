"""Calling a filter on sktime's frames, whose last index level is always time."""

from contextlib import suppress
from typing import Any

import pandas as pd
from sklearn import config_context
from sklearn.base import clone

from .. import PanelFilter
from .._estimators.base import BaseFilter
from .._estimators.parameters import require
from .._time.text import in_format


def check_filter(filter: Any) -> None:
    """Refuse all but a filter of wide tables: sktime's index names the instances."""
    is_wide = isinstance(filter, BaseFilter) and not isinstance(filter, PanelFilter)
    require(is_wide, "filter", filter, "a filter of skfilters, without PanelFilter")


def new_filter(filter: Any, X: pd.DataFrame) -> BaseFilter:
    """An unfitted copy that reads X's index. In sktime, whole numbers count periods."""
    check_filter(filter)
    unfitted = clone(filter).set_output(transform="default")
    is_one_dated_series = isinstance(X.index, pd.DatetimeIndex | pd.PeriodIndex)
    return unfitted if is_one_dated_series else PanelFilter(unfitted)


def name_of_time(X: pd.DataFrame) -> Any:
    """The name of X's time level that tells a filter what its whole numbers mean.

    They count periods, unless they are named "year" or are all dates such as 201501 or 20150131.
    """
    times = X.index.get_level_values(-1)
    if times.dtype.kind not in "iu" or str(times.name).lower() == "year":
        return times.name
    return "date" if _are_packed_dates(times) else "count"


def _are_packed_dates(numbers: pd.Index) -> bool:
    for layout, scale in ("%Y%m", 100), ("%Y%m%d", 10_000):
        if numbers.min() >= 1500 * scale and numbers.max() < 2300 * scale:
            return not in_format(numbers.unique().astype(str), layout, strict=True).isna().any()
    return False


def _has_dates_in_parts(filter: BaseFilter) -> bool:
    """Whether release 1.1 fitted the filter, and took several levels for time."""
    date_format = filter._history.date_format if filter.__sklearn_is_fitted__() else None
    return bool(date_format and date_format.parts)


def call(filter: BaseFilter, method: str, X: pd.DataFrame, time_name: Any, **options: Any) -> Any:
    """Call a method of the filter on X. A frame that it returns gets X's index.

    ``time_name`` is ``name_of_time`` of the training rows, since forecasters drop the name.
    """
    *levels, times = (X.index.get_level_values(level) for level in range(X.index.nlevels))
    # Under names such as "year" and "month", a filter would read several levels as one date.
    instances = levels if _has_dates_in_parts(filter) else [level.rename(None) for level in levels]
    index = times.rename(time_name)
    if isinstance(index, pd.TimedeltaIndex):
        index = index + pd.Timestamp(0)
    if isinstance(filter, PanelFilter):
        one_instance = [[0] * len(X)]
        index = pd.MultiIndex.from_arrays([*(instances or one_instance), index])
    with config_context(transform_output="default"):
        result = getattr(filter, method)(X.set_axis(index), **options)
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
