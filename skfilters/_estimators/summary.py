"""How each series was read, as a table for the user."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._tables.checkpoint import UNKNOWN, Checkpoint
from .._tables.curves import series_index
from .._tables.history import History


def _dates(history: History, stamps: np.ndarray, known: np.ndarray) -> pd.Index:
    """Dates as the table wrote them, or else row labels; missing where they are not ``known``."""
    if history.date_format:
        dates = history.date_format.spell(stamps[known])
    else:
        dates = pd.Index(stamps[known] + (history.first_label or 0))
    if known.all():
        return dates
    series = pd.Series(dates.astype("Int64") if dates.dtype.kind in "iu" else dates)
    return pd.Index(series.set_axis(np.flatnonzero(known)).reindex(range(known.size)))


def n_periods(history: History, end: Checkpoint) -> np.ndarray:
    """The open periods from each series' first value to its last; -1 if the first is not known."""
    calendars = history.calendars
    first = end.first_stamp.ravel()
    last = end.held_stamp.ravel()
    n_values = end.n_values.ravel()
    result = np.where(first == UNKNOWN, -1, n_values)
    spanning = np.flatnonzero((n_values > 1) & (first != UNKNOWN))
    for calendar, at in calendars.groups(calendars.of_series.take(spanning)):
        series = spanning[at]
        if calendar.freq is None and calendar.skip:  # irregular dates have no periods but rows
            extent = history.rows().extent
            periods = n_values + (extent.stop - extent.first - extent.n_values).ravel()
            result[series] = periods[series]
        else:
            periods = calendar.count_open(first[series], last[series], calendars.date_format) + 1
            result[series] = np.maximum(periods, n_values[series])
    return result


def summarise(
    history: History, layout: dict[str, Any], freqs: np.ndarray, settings: dict[Hashable, Any]
) -> pd.DataFrame:
    """A row for each series: how it was read, and then its ``settings``."""
    calendars = history.calendars
    end = history.end()
    n_values = end.n_values.ravel()
    first = end.first_stamp.ravel()
    spans = n_periods(history, end)
    n_missing = pd.array(spans - n_values, "Int64")
    n_missing[spans < 0] = pd.NA
    gaps = np.where(calendars.skips | (not calendars.dated), "skip", "missing")
    reading: dict[Hashable, Any] = {
        "first": _dates(history, first, (n_values > 0) & (first != UNKNOWN)).array,
        "last": _dates(history, end.held_stamp.ravel(), n_values > 0).array,
        "freq": freqs,
        "gaps": "elapsed" if calendars.gaps == "elapsed" else gaps[calendars.of_series.ravel()],
        "n_values": n_values,
        "n_missing": n_missing if (spans < 0).any() else spans - n_values,
    }
    return pd.DataFrame({**reading, **settings}, index=series_index(layout, history.labels))
