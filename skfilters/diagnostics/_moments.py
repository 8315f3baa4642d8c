"""Correlations within each entity of a table, between rows some periods apart."""

import numpy as np
import pandas as pd

from .._tables.table import Table
from .._time import read_calendars


def _periods_of_undated_rows(index: pd.Index | None, n_rows: int) -> np.ndarray:
    """Positions; or the labels of a rising whole-number index, whose holes are absent periods."""
    if index is None or index.dtype.kind not in "iu" or index.hasnans or n_rows < 2:
        return np.arange(n_rows)
    steps = np.diff(index.to_numpy(np.int64))
    if steps.min() <= 0:
        return np.arange(n_rows)
    return np.append(0, np.cumsum(steps // np.gcd.reduce(steps)))


def periods_of(table: Table) -> np.ndarray:
    """The number of each sorted row's period, on its entity's calendar, from any origin."""
    stamps = table.rows.stamps
    bounds = table.rows.bounds
    date_format = table.keys.date_format
    if date_format is None:
        return _periods_of_undated_rows(table.frame.index, bounds[-1])

    calendars, which = read_calendars(stamps, bounds, date_format, None)
    calendar_of_row = np.repeat(which, np.diff(bounds))
    calendar_of_row[bounds[:-1]] = -1  # an entity's first row follows no other

    steps = np.ones(stamps.size, np.int64)
    for number, calendar in enumerate(calendars):
        rows = np.flatnonzero(calendar_of_row == number)
        if rows.size:
            steps[rows] = calendar.count(stamps[rows - 1], stamps[rows], date_format)
    if not steps.all():
        row = int(steps.argmin())
        raise ValueError(
            f"The dates {date_format.name(stamps[row - 1])} and {date_format.name(stamps[row])}"
            f"{table.rows.entity_of(row)} fall in the same period, so lags cannot be counted. "
            "Drop one, or number the periods and name that column as time=..."
        )
    return np.cumsum(steps)


def rows_apart(entities: np.ndarray, periods: np.ndarray, offset: int) -> np.ndarray:
    """For each row, the same entity's row ``offset`` periods later, or -1 if there is none.

    ``periods`` rises through the whole table, as ``periods_of`` gives it.
    """
    wanted = periods + offset
    partners = np.searchsorted(periods, wanted).clip(max=periods.size - 1)
    found = (periods[partners] == wanted) & (entities[partners] == entities)
    return np.where(found, partners, -1)


def correlations(values: pd.DataFrame, target: np.ndarray, entities: np.ndarray) -> pd.DataFrame:
    """Each column's correlation with ``target``, a row an entity, over the rows that have both.

    It is NaN where either is flat, or they share fewer than two rows.
    """
    shared = values.notna().to_numpy() & ~np.isnan(target)[:, None]
    x = values.where(shared)
    y = pd.DataFrame(np.where(shared, target[:, None], np.nan))
    x = x - x.groupby(entities).transform("mean")
    y = y - y.groupby(entities).transform("mean")

    covariance = (x * y).groupby(entities).sum()
    scale = (x**2).groupby(entities).sum() ** 0.5 * (y**2).groupby(entities).sum() ** 0.5
    varies = (x.groupby(entities).std() > 0) & (y.groupby(entities).std() > 0)
    return (covariance / scale.where(varies)).clip(-1, 1)
