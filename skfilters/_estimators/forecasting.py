"""Forecasts, and their skill. A forecast starts from the latest observed row."""

from dataclasses import replace

import numpy as np
from sklearn.exceptions import UndefinedMetricWarning

from .._messages import warn
from .._tables.checkpoint import Checkpoint
from .._tables.grid import Grid, Series
from .._tables.history import History
from .._tables.joining import too_early
from .._time import following
from .recipe import Recipe

MOST_STEPS, _MOST_VALUES = 1_000_000, 10**9


def check_reach(recipes: list[Recipe], rows: int) -> None:
    """Refuse to forecast so far, if the filter cannot."""
    for recipe in recipes:
        if recipe.traits.reach:
            recipe.traits.reach(rows)


def _changes(
    recipes: list[Recipe], series: Series, origins: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    """A bank's forecast is the mean of its filters'."""
    return np.mean([recipe.changes(series, origins, distances) for recipe in recipes], axis=0)


def _distances(
    history: History, end: Checkpoint, stamps: np.ndarray | None, steps: int
) -> np.ndarray:
    """The periods from each series' last value to its future rows; 0 for rows not its own."""
    distances, schedule = end.since[..., None] + np.arange(1, steps + 1), history.schedule
    if schedule is None or stamps is None:
        return distances
    for calendar, at in schedule.groups(schedule.entities):
        if not calendar.skip:  # the dates may leave out periods, such as declared holidays
            ahead = calendar.count(end.last[at].repeat(steps), stamps[at].ravel(), schedule.clock)
            distances[:, at] = end.since[:, at, None] + ahead.reshape(-1, steps)
    columns, entities = np.nonzero(schedule.slow & (end.count > 0))
    distances[columns, entities] = 0
    lengths = np.array([calendar.length(schedule.clock) for calendar in schedule.calendars])
    for calendar, at in schedule.groups(schedule.series[columns, entities]) if columns.size else ():
        held, mine = end.stamp[columns[at], entities[at]], entities[at]
        count = int(calendar.count(held, stamps[mine, -1], schedule.clock).max()) + 1
        own = replace(calendar, skip=False, elapsed=False)  # or any later row would be its next
        due = following(own, held, np.arange(held.size + 1), schedule.clock, count)
        for column, entity, dates in zip(columns[at], mine, due, strict=True):
            half = lengths[schedule.entities[entity]] / 2
            rows = np.append(end.last[entity], stamps[entity]).searchsorted(dates - half) - 1
            inside = (rows >= 0) & (rows < steps)
            distances[column, entity, rows[inside]] = np.flatnonzero(inside) + 1
    if schedule.gaps == "elapsed":
        return (distances > 0) * (stamps - end.stamp[..., None]) / schedule.periods[..., None]
    return distances


def extend(
    recipes: list[Recipe], history: History, steps: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """The forecasts after the last rows, as (columns, entities x steps), and their dates."""
    check_reach(recipes, steps)
    end = history.ends.take(history.everyone)
    if steps * end.held.size > _MOST_VALUES:
        raise ValueError(
            f"steps={steps:,} for {end.held.size:,} series would be over {_MOST_VALUES:,} values."
        )
    stamps = history.following(history.everyone, steps) if history.schedule else None
    distances = _distances(history, end, stamps, steps).reshape(-1, steps)
    wanted = (distances > 0) & (end.count.reshape(-1, 1) > 0)
    series, changes = Series.held_in(end, history.gaps == "elapsed"), np.full(wanted.shape, np.nan)
    changes[wanted] = _changes(recipes, series, np.nonzero(wanted)[0], distances[wanted])
    changes[end.count.ravel() < (recipes[0].min_periods or 0)] = np.nan
    held = end.held.reshape(-1, 1)
    values = held * np.exp(changes / 100.0) if recipes[0].log else held + changes
    return values.reshape(len(end.held), -1), stamps


def skill(recipes: list[Recipe], grid: Grid, horizon: int, limit: int | None) -> float:
    """One minus the forecast's squared error over no change's, averaged over series."""
    series, targets = grid.packed()
    batch = series.logged if recipes[0].log else series.batch
    values, seen = batch.values, ~np.isnan(batch.values)
    targets = np.sort(targets[targets >= 0])
    targets = targets[seen[targets]]
    owners = np.searchsorted(batch.starts, targets, "right") - 1
    inside = targets - horizon >= batch.starts[owners]
    if (series.earlier[owners[~inside]] > 0).any():
        raise too_early(limit, f"A score {horizon} periods ahead starts so far before X")
    targets, owners = targets[inside], owners[inside]
    latest = np.maximum.accumulate(np.where(seen, np.arange(seen.size), -1))
    origins = latest[targets - horizon]
    counts = np.append(0, np.cumsum(seen))
    rows = counts[origins + 1] - counts[batch.starts[owners]]
    usable = (rows > 0) & (rows + series.earlier[owners] >= (recipes[0].min_periods or 0))
    targets, origins, owners = targets[usable], origins[usable], owners[usable]

    skip, (scored, firsts) = batch.lengths.copy(), np.unique(owners, return_index=True)
    skip[scored] = origins[firsts] - batch.starts[scored]
    series = replace(series, batch=replace(series.batch, skip=skip))
    times = np.arange(seen.size) if batch.times is None else np.cumsum(batch.times)
    change = values[targets] - values[origins]
    error = change - _changes(recipes, series, origins, times[targets] - times[origins])
    made = ~np.isnan(error)
    ours, naive = (np.bincount(owners[made], e[made] ** 2, len(batch)) for e in (error, change))
    if not naive.any():
        warn(
            "The score is NaN: no series of X both changes and has enough past for a forecast.",
            UndefinedMetricWarning,
        )
        return np.nan
    return float(np.mean(1.0 - ours[naive > 0] / naive[naive > 0]))
