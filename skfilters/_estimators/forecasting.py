"""Forecasts, and their skill. A forecast starts from a series' latest value."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.exceptions import UndefinedMetricWarning

from .._kernels.batch import Batch
from .._kernels.model import Model
from .._kernels.run import forecast_changes
from .._kernels.state import State
from .._messages import warn
from .._tables.alignment import Alignment
from .._tables.calendars import Calendars
from .._tables.checkpoint import Checkpoint
from .._tables.future import future_table
from .._tables.history import History, too_early
from .._time import following

MOST_STEPS = 1_000_000
_MOST_VALUES = 10**9


def _mean_changes(
    models: Sequence[Model],
    batch: Batch,
    states: tuple[State, ...],
    origins: np.ndarray,
    distances: np.ndarray,
    jumps: np.ndarray | None,
) -> np.ndarray:
    """Forecasts less the data at their origins. A bank's forecast is the mean of its filters'."""
    each = [
        forecast_changes(model, batch, state, origins, distances, jumps)
        for model, state in zip(models, states or [None] * len(models), strict=True)
    ]
    return np.mean(each, axis=0)


def _place_slow_series(
    distances: np.ndarray, calendars: Calendars, end: Checkpoint, stamps: np.ndarray
) -> None:
    """Give each slow series its k-th forecast on the future row nearest its k-th next date."""
    date_format = calendars.date_format
    columns, entities = np.nonzero(calendars.slow & (end.n_values > 0))
    distances[columns, entities] = 0
    n_steps = stamps.shape[1]
    row_lengths = calendars.lengths
    for calendar, at in calendars.groups(calendars.of_series[columns, entities]):
        held = end.held_stamp[columns[at], entities[at]]
        n_dates = int(calendar.count(held, stamps[entities[at], -1], date_format).max()) + 1
        every_period = replace(calendar, skip=False, elapsed=False)
        due = following(every_period, held, np.arange(held.size + 1), date_format, n_dates)
        for column, entity, dates in zip(columns[at], entities[at], due, strict=True):
            half_a_row = row_lengths[calendars.of_entities[entity]] / 2
            row_dates = np.append(end.last_stamp[entity], stamps[entity])
            rows = row_dates.searchsorted(dates - half_a_row) - 1
            inside = (rows >= 0) & (rows < n_steps)
            distances[column, entity, rows[inside]] = np.flatnonzero(inside) + 1


def _distances(calendars: Calendars, end: Checkpoint, stamps: np.ndarray) -> np.ndarray:
    """The periods from each series' last value to each future row, as (columns, entities, steps).

    A slow series has no forecast for most rows, and there the distance is 0.
    """
    n_steps = stamps.shape[1]
    ahead = np.tile(np.arange(1, n_steps + 1), (len(end), 1))
    for calendar, at in calendars.groups(calendars.of_entities):
        if not calendar.skip:  # the dates may leave out periods, such as declared holidays
            lasts = end.last_stamp[at].repeat(n_steps)
            periods = calendar.count(lasts, stamps[at].ravel(), calendars.date_format)
            ahead[at] = periods.reshape(-1, n_steps)
    distances = end.periods_since[..., None] + ahead
    if (calendars.slow & (end.n_values > 0)).any():
        _place_slow_series(distances, calendars, end, stamps)
    if calendars.gaps == "elapsed":
        elapsed = (distances > 0) * (stamps - end.held_stamp[..., None])
        return elapsed / calendars.period_lengths[..., None]
    return distances


def _clock_jumps(
    calendars: Calendars, end: Checkpoint, stamps: np.ndarray, wanted: np.ndarray
) -> np.ndarray | None:
    """For the forecasts ``wanted``, as (series, steps), what the wall clock gains until then."""
    if not calendars.follows_wall_clock:
        return None
    series, steps = np.nonzero(wanted)
    targets = stamps[series % len(end), steps]
    return calendars.clock_jumps(
        calendars.of_series.take(series), end.held_stamp.take(series), targets
    )


def forecast(models: Sequence[Model], history: History, layout: dict[str, Any], steps: int) -> Any:
    """The forecasts for so many rows after the history, in a table like the training table."""
    end = history.end()
    if steps * end.held.size > _MOST_VALUES:
        raise ValueError(
            f"steps={steps:,} for {end.held.size:,} series would be over {_MOST_VALUES:,} values."
        )
    stamps = history.following(history.everyone, steps)
    distances = _distances(history.calendars, end, stamps).reshape(-1, steps)
    n_values = end.n_values.reshape(-1, 1)
    wanted = (distances > 0) & (n_values >= (models[0].min_periods or 1))
    batch = end.held_batch()
    changes = np.full(wanted.shape, np.nan)
    origins = np.nonzero(wanted)[0]
    jumps = _clock_jumps(history.calendars, end, stamps, wanted)
    changes[wanted] = _mean_changes(models, batch, end.states, origins, distances[wanted], jumps)

    held = end.held.reshape(-1, 1)
    values = models[0].scale.plus(held, changes)
    dtype = np.result_type(*(layer.rows.values for layer in history.layers))
    values = values.reshape(len(end.held), -1).astype(dtype)
    if not layout["next_label"]:
        layout = layout | {"next_label": int(end.n_rows.sum())}
    return future_table(layout, history.date_format, history.labels, stamps, values)


def _origins_and_targets(
    batch: Batch, cells: np.ndarray, n_earlier: np.ndarray, horizon: int, min_periods: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """The cells from which and for which to forecast in a packed batch, and their series.

    Excluded rows are neither. The last result tells whether some origin lies among the rows before
    the batch.
    """
    seen = ~np.isnan(batch.values) & (batch.covariates.get("weight", 1.0) > 0)
    targets = np.sort(cells[cells >= 0])
    targets = targets[seen[targets]]
    series = np.searchsorted(batch.starts, targets, "right") - 1
    inside = targets - horizon >= batch.starts[series]
    reaches_back = bool((n_earlier[series[~inside]] > 0).any())
    targets = targets[inside]
    series = series[inside]

    latest_value = np.maximum.accumulate(np.where(seen, np.arange(seen.size), -1))
    origins = latest_value[targets - horizon]
    n_before = np.append(0, np.cumsum(seen))
    n_values = n_before[origins + 1] - n_before[batch.starts[series]]
    usable = (n_values > 0) & (n_values + n_earlier[series] >= min_periods)
    return origins[usable], targets[usable], series[usable], reaches_back


def skill(models: Sequence[Model], aligned: Alignment, horizon: int, limit: int | None) -> float:
    """One minus the forecasts' squared error over that of no change, averaged over series."""
    batch, cells = aligned.packed()
    origins, targets, series, reaches_back = _origins_and_targets(
        batch, cells, aligned.n_earlier, horizon, models[0].min_periods or 0
    )
    if reaches_back:
        raise too_early(limit, f"A score {horizon} periods ahead starts so far before X")

    scored, firsts = np.unique(series, return_index=True)
    n_unneeded = batch.lengths.copy()
    n_unneeded[scored] = origins[firsts] - batch.starts[scored]
    batch = replace(batch, skip=n_unneeded)
    times = np.arange(batch.values.size) if batch.times is None else np.cumsum(batch.times)
    jumps = None
    if "clock_jump" in batch.covariates:
        gained = np.cumsum(batch.covariates["clock_jump"])
        jumps = gained[targets] - gained[origins]
    distances = times[targets] - times[origins]
    predicted = _mean_changes(models, batch, aligned.states, origins, distances, jumps)

    values = batch.on(models[0].scale).values
    actual = values[targets] - values[origins]
    made = ~np.isnan(predicted)
    ours = np.bincount(series[made], (actual - predicted)[made] ** 2, len(batch))
    naive = np.bincount(series[made], actual[made] ** 2, len(batch))
    if not naive.any():
        warn(
            "The score is NaN: no series of X both changes and has enough past for a forecast.",
            UndefinedMetricWarning,
        )
        return np.nan
    return float(np.mean(1.0 - ours[naive > 0] / naive[naive > 0]))
