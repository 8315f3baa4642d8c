"""Missing values as rows without weight, which is how a filter comes to estimate them.

A row of weight 0 has results, though none rests on its value. So a missing value can be given any
stand-in. It gets the last value before it, whose size is about right, so that no digits are lost.
"""

from dataclasses import replace

import numpy as np

from .._time import following
from .alignment import Alignment


def with_stand_ins(aligned: Alignment, causal: bool, min_periods: int) -> Alignment | None:
    """The alignment with a stand-in for each of the caller's NaN that can be estimated, if any.

    Those are the NaN after a series' first ``min_periods`` values. Unless ``causal``, they must
    also come before its last.
    """
    rows = aligned.rows
    start = aligned.start
    if (rows.extent.n_values == rows.sizes).all():
        return None
    seen = ~np.isnan(rows.values)
    firsts = rows.bounds[:-1]

    def by_row(of_series: np.ndarray) -> np.ndarray:
        return of_series.repeat(rows.sizes, axis=-1)

    n_here = np.cumsum(seen, axis=1)
    n_here -= by_row(n_here[:, firsts] - seen[:, firsts])
    n_needed = np.full(rows.shape, min(min_periods, 2**62))
    openings = aligned.openings  # their rows were not yet periods of the series
    n_needed.flat[openings.series] = np.maximum(n_needed.flat[0], openings.n_values + 1)

    wanted = np.zeros(seen.shape, bool)
    wanted[:, aligned.own] = ~seen[:, aligned.own]
    wanted &= n_here >= by_row(n_needed - start.n_values)
    if not causal:
        wanted &= n_here < by_row(rows.extent.n_values)

    latest = np.maximum.accumulate(np.where(seen, np.arange(rows.n_rows), 0), axis=1)
    if aligned.calendars.slow.any():
        last_stamps = np.where(n_here > 0, rows.stamps[latest], by_row(start.held_stamp))
        columns, at = np.nonzero(wanted & by_row(aligned.calendars.slow))
        wanted[columns, at] = _is_due(aligned, columns, at, last_stamps[columns, at])
    if not wanted.any():
        return None
    last_values = np.take_along_axis(rows.values, latest, axis=1)
    last_values = np.where(n_here > 0, last_values, by_row(start.held))
    values = np.where(wanted, last_values, rows.values)
    return replace(aligned, rows=replace(rows, values=values), stand_ins=wanted)


def _is_due(
    aligned: Alignment, columns: np.ndarray, at: np.ndarray, last_stamps: np.ndarray
) -> np.ndarray:
    """Which empty cells of slow series are those on which a value was due.

    In each period that has no value, that is the first row to reach the series' usual date.
    ``last_stamps`` has the date of the last value before each cell.
    """
    rows = aligned.rows
    calendars = aligned.calendars
    date_format = calendars.date_format
    entities = rows.entities[at]
    stamps = rows.stamps[at]
    is_first = at == rows.bounds[entities]
    rows_before = np.where(is_first, aligned.start.last_stamp[entities], rows.stamps[at - 1])
    half_a_row = calendars.lengths[calendars.of_entities[entities]] / 2

    positions = np.where(np.isnan(rows.values), rows.n_rows, np.arange(rows.n_rows))
    next_values = np.minimum.accumulate(positions[:, ::-1], axis=1)[:, ::-1][columns, at]
    has_next = next_values < rows.bounds[entities + 1]
    next_stamps = rows.stamps[np.where(has_next, next_values, at)]

    is_due = np.zeros(at.size, bool)
    for calendar, own in calendars.groups(calendars.of_series[columns, entities]):
        if calendar.skip and calendars.gaps != "elapsed":  # its values count as consecutive
            continue
        n_periods = calendar.count(last_stamps[own], stamps[own], date_format)
        origins, which = np.unique(last_stamps[own], return_inverse=True)
        every_period = replace(calendar, skip=False, elapsed=False)
        bounds = np.arange(origins.size + 1)
        dates = following(every_period, origins, bounds, date_format, int(n_periods.max()) + 1)
        earliest = dates[which, n_periods - 1] - half_a_row[own]
        opens_period = calendar.count(rows_before[own], stamps[own], date_format) > 0
        is_first_to_reach = (stamps[own] >= earliest) & (
            opens_period | (rows_before[own] < earliest)
        )
        comes_late = has_next[own] & (
            calendar.count(stamps[own], next_stamps[own], date_format) == 0
        )
        is_due[own] = (n_periods > 0) & is_first_to_reach & ~comes_late
    return is_due
