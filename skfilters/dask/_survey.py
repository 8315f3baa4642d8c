"""What every partition must know of the whole table: how its dates are written, and its calendar.

Only the keys are read. Their distinct dates give the date format, since one date may settle
whether the day comes first. The keys are then grouped by entity, to find the calendar that most
rows keep.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import dask
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd

from .._estimators.panel import PanelFilter
from .._messages import Notes
from .._tables.calendars import Calendars
from .._tables.frames import open_frame
from .._tables.recognising import most_kept, read_alone, rows_by_calendar
from .._tables.table import read_table
from .._time import Calendar, DateFormat
from ._columns import Columns

# Timestamps may all differ, and so many show their format.
_MOST_INSTANTS = 100_000
_FAN_IN = 8


@dataclass(frozen=True)
class Survey:
    """``calendars`` is None if the table has no rows. ``next_label`` is as in ``Table``."""

    calendars: Calendars | None
    next_label: int | None


@dataclass(frozen=True)
class _Glance:
    """A row for each date of some partitions, and their index's ends if it is of rising numbers."""

    rows: pd.DataFrame
    ends: tuple[int, int] | None


def forward(notes: Notes) -> None:
    """Give warnings on the client, if this is a worker, and else here."""
    for message, category in dict.fromkeys(notes):
        distributed.warn(message, category)


def _distinct(keys: pd.DataFrame, times: list[Any]) -> pd.DataFrame:
    found = [keys[name].array if name in keys else keys.index for name in times] or [keys.index]
    fresh = np.flatnonzero(~pd.DataFrame(dict(enumerate(found))).duplicated())
    if fresh.size > _MOST_INSTANTS and isinstance(dates := pd.Index(found[0]), pd.DatetimeIndex):
        fresh = np.union1d(fresh[:_MOST_INSTANTS], np.flatnonzero(dates.nanosecond)[:1])
    return keys if fresh.size == len(keys) else keys.iloc[fresh]


def _glance(keys: pd.DataFrame, times: list[Any]) -> _Glance | None:
    index = keys.index
    if len(index) == 0:
        return None
    rising = index.dtype.kind in "iu" and index.is_monotonic_increasing
    return _Glance(_distinct(keys, times), (int(index[0]), int(index[-1])) if rising else None)


def _join_glances(glances: list[_Glance], times: list[Any]) -> _Glance:
    ends = [end for glance in glances for end in glance.ends or (1, 0)]
    rows = _distinct(pd.concat([glance.rows for glance in glances]), times)
    return _Glance(rows, (ends[0], ends[-1]) if ends == sorted(ends) else None)


def _with_a_column(keys: pd.DataFrame) -> Any:
    return open_frame(keys.assign(**{"zeros " + " ".join(map(str, keys)): 0.0}))


def _date_format(glance: _Glance | None, panel: PanelFilter) -> DateFormat | None:
    return None if glance is None else panel._keys(_with_a_column(glance.rows), None).date_format


def _rows_by_calendar(
    keys: pd.DataFrame, panel: PanelFilter, date_format: DateFormat
) -> Counter[Calendar] | None:
    """How many rows of some whole entities keep each calendar."""
    if len(keys) == 0:
        return None
    frame = _with_a_column(keys)
    rows = read_table(frame, panel._keys(frame, date_format)).rows
    unread = panel._stated_calendars().for_dates(date_format, rows.shape)
    return rows_by_calendar(read_alone(unread, rows, np.ones(rows.sizes.size, bool)), rows.sizes)


def _total(counts: list[Counter[Calendar]]) -> Counter[Calendar]:
    return sum(counts, Counter())


def _conclude(
    n_rows: Counter[Calendar] | None, glance: _Glance, panel: PanelFilter, date_format: DateFormat
) -> Survey:
    if n_rows is None:
        return Survey(None, None)
    calendars = replace(
        panel._stated_calendars(),
        date_format=date_format,
        distinct=(most_kept(n_rows),),
        dated=True,
    )
    return Survey(calendars, glance.ends[1] + 1 if glance.ends else None)


def _join_some(join: Callable[..., Any], items: list[Any], *others: Any) -> Any:
    items = [item for item in items if item is not None]
    return join(items, *others) if items else None


def _reduce(join: Callable[..., Any], items: list[Any], *others: Any) -> Any:
    """Join delayed items in order, a few at a time. Those of empty partitions are None."""
    while len(items) > 1:
        groups = (items[at : at + _FAN_IN] for at in range(0, len(items), _FAN_IN))
        items = [dask.delayed(_join_some)(join, group, *others) for group in groups]
    return items[0]


def survey_of(ddf: dd.DataFrame, columns: Columns, panel: PanelFilter) -> Any:
    """A delayed ``Survey``."""
    keys = ddf[columns.keys]
    times = columns.times
    shared = dask.delayed(panel, traverse=False)
    glances = [dask.delayed(_glance)(part, times) for part in keys.to_delayed()]
    glance = _reduce(_join_glances, glances, times)
    date_format = dask.delayed(_date_format)(glance, shared)
    groups = keys.shuffle(on=columns.entities).to_delayed()
    counts = [dask.delayed(_rows_by_calendar)(part, shared, date_format) for part in groups]
    return dask.delayed(_conclude)(_reduce(_total, counts), glance, shared, date_format)
