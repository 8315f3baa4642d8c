"""A lagged bank's columns: results moved to later rows, and forecasts made for them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._kernels.batch import Batch
from .._kernels.kernel import Part, Results
from .._kernels.model import Model
from .._kernels.run import forecast_changes
from .._kernels.state import State
from .._tables.history import History, too_early
from .._tables.lags import NONE, Lagged
from .._tables.table import Table
from .outputs import at_rows, interleaved, over_closed_periods, value_of, warn_of_no_estimates


@dataclass(frozen=True)
class _Forecasts:
    """Forecasts from one batch: where they belong, as (columns, rows), and how to make them."""

    wanted: np.ndarray
    batch: Batch
    states: tuple[State, ...]
    cells: np.ndarray  # from which they start
    distances: np.ndarray
    jumps: np.ndarray | None


def _origins(lagged: Lagged, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row of the last value up to each source, and the series' number of values until then.

    If that number is above 0 and the row is ``NONE``, the value is the checkpoint's held one.
    """
    rows = lagged.aligned.rows
    entities = rows.entities[lagged.own]
    firsts = rows.bounds[entities]
    seen = ~np.isnan(rows.values)
    latest = np.maximum.accumulate(np.where(seen, np.arange(rows.n_rows), NONE), axis=1)
    n_before = np.pad(np.cumsum(seen, axis=1), [(0, 0), (1, 0)])
    n_here = np.take_along_axis(n_before, np.maximum(sources + 1, firsts), 1) - n_before[:, firsts]
    origins = np.where(n_here > 0, np.take_along_axis(latest, sources, 1), NONE)
    return origins, n_here + lagged.aligned.start.n_values[:, entities]


def _distances(
    lagged: Lagged, columns: np.ndarray, at: np.ndarray, origins: np.ndarray, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """The periods from some origins to the rows ``at``, and what the wall clock gains meanwhile."""
    aligned = lagged.aligned
    rows = aligned.rows
    start = aligned.start
    calendars = aligned.calendars
    entities = rows.entities[at]
    is_held = origins == NONE
    before = np.where(is_held, start.held_stamp[columns, entities], rows.stamps[origins])
    after = rows.stamps[at]
    if calendars.gaps == "elapsed":
        return (after - before) / calendars.period_lengths[columns, entities], None

    advance = calendars.holes(aligned.steps).for_every_row(rows.n_rows)
    places = np.cumsum(advance)
    held_places = (places - advance)[rows.bounds[:-1]] - start.periods_since
    distances = places[at] - np.where(is_held, held_places[columns, entities], places[origins])
    # Where rows are consecutive, those within the lag may not be there yet.
    sources = np.maximum(at - lagged.sources.back[at], 0)
    n_there = places[at] - places[sources]
    distances += np.maximum(lagged.sources.n_periods.take(at, mode="clip") - n_there, 0)

    which = calendars.of_series[columns, entities]
    opening = aligned.layout.opening_starts.searchsorted(np.where(is_held, -1, cells), "right") - 1
    which[opening >= 0] = aligned.openings_in_use.calendars[opening[opening >= 0]]
    slow = np.flatnonzero(which != calendars.of_entities[entities])
    distances[slow] = np.maximum(calendars.count(which[slow], before[slow], after[slow]), 1)
    jumps = calendars.clock_jumps(which, before, after) if calendars.follows_wall_clock else None
    return distances, jumps


def _plan(lagged: Lagged, min_periods: int) -> list[_Forecasts]:
    """The forecasts of the caller's rows: those from a row at hand, and those from a held value."""
    aligned = lagged.aligned
    start = aligned.start
    own = lagged.own_rows()
    origins, n_values = _origins(lagged, np.maximum(own - lagged.by_series()[0], NONE))
    plans = []
    for is_held in (False, True):
        wanted = (n_values >= min_periods) & ((origins == NONE) == is_held)
        columns, at = np.nonzero(wanted)
        if not at.size:
            continue
        if is_held:
            batch, states = start.held_batch(), start.states
            cells = columns * len(start) + aligned.rows.entities[own[at]]
        else:
            batch, states = aligned.batch, aligned.states
            cells = aligned.restore(np.arange(batch.values.size))[columns, origins[wanted]]
        ahead = _distances(lagged, columns, own[at], origins[wanted], cells)
        plans.append(_Forecasts(wanted, batch, states, cells, *ahead))
    return plans


def _forecast(
    model: Model, number: int, plans: list[_Forecasts], shape: tuple[int, int]
) -> np.ndarray:
    """The forecasts of a bank's model with this number, in the data's units."""
    result = np.full(shape, np.nan)
    for plan in plans:
        state = plan.states[number] if plan.states else None
        changes = forecast_changes(model, plan.batch, state, plan.cells, plan.distances, plan.jumps)
        result[plan.wanted] = model.scale.plus(plan.batch.values[plan.cells], changes)
    return result


def _moved(results: list[np.ndarray], are_forecasts: list[bool], lagged: Lagged) -> np.ndarray:
    """The results interleaved, each row with its source's.

    Forecasts were made for the caller's rows, so they stay where they are.
    The others first move by the usual number of rows, as they are copied anyway. Then the rows
    whose source lies elsewhere are mended.
    """
    back, usable = lagged.by_series()
    n_rows = back.shape[1]
    sample = np.arange(n_rows)[:: 1 + n_rows // 100]
    shifts = lagged.own_rows(sample) - back[0, sample] - sample
    shift = int(np.quantile(shifts, 0.5, method="lower"))
    n_first = min(max(-shift, 0), n_rows)
    alike = []
    for result, is_forecast in zip(results, are_forecasts, strict=True):
        first = n_first if is_forecast else max(shift, 0)
        alike.append(result[:, first : first + n_rows - n_first])
    table = interleaved(alike, n_first)

    usual = lagged.own_rows(np.zeros(1, np.int64)) - shift
    if not isinstance(lagged.own, slice):
        usual = lagged.own - np.arange(n_rows) - shift
    is_odd = ((back != usual) | ~usable).any(axis=0)
    is_odd[:n_first] = True
    odd = np.flatnonzero(is_odd)
    sources = np.maximum(lagged.own_rows(odd) - back[:, odd], 0)
    for number, (result, is_forecast) in enumerate(zip(results, are_forecasts, strict=True)):
        found = result[:, odd] if is_forecast else np.take_along_axis(result, sources, 1)
        table[number :: len(results), odd] = np.where(is_forecast | usable[:, odd], found, np.nan)
    return table


def columns_of(
    models: Sequence[Model],
    found: Sequence[Results],
    outputs: Sequence[Part],
    table: Table,
    lagged: Lagged,
    history: History,
) -> np.ndarray:
    """Like ``outputs.columns_of``, from results for the rows of ``lagged``."""
    if lagged.reaches_past_rows:
        raise too_early(history.limit, "The lag reaches back from X to earlier rows")
    aligned = lagged.aligned
    own = lagged.own
    plans = _plan(lagged, models[0].min_periods or 1) if "forecast" in outputs else []
    results = []
    warned = False
    for number, (model, flat) in enumerate(zip(models, found, strict=True)):
        flat = over_closed_periods(model, number, aligned, flat)
        parts, warmup = at_rows(model, aligned, flat, outputs)
        unlagged = parts["cycle"][:, own], None if warmup is None else warmup[:, own]
        warned = warned or warn_of_no_estimates(model, table, aligned, history, *unlagged)
        for output in outputs:
            if output == "forecast":
                results.append(_forecast(model, number, plans, table.rows.values.shape))
            else:
                results.append(value_of(output, aligned.rows.values, parts, model.scale))
    return _moved(results, [output == "forecast" for output in outputs] * len(models), lagged)
