"""From the kernels' parts to the columns that users get."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._kernels.kernel import Part, Parts, Results
from .._kernels.model import Model
from .._kernels.run import forecast_changes, run
from .._kernels.scale import Scale
from .._kernels.survey import opening
from .._messages import warn
from .._tables.alignment import Alignment
from .._tables.history import History
from .._tables.stand_ins import with_stand_ins
from .._tables.table import Table, column_names
from ..exceptions import WarmupWarning
from .columns import suffixed

# The outputs that no kernel gives, and the parts that are taken out of the data to make them.
_REMOVED = {"trend": ("seasonal", "cycle"), "adjusted": ("seasonal",)}
# Values of each output that are copied at once, so that their common lines stay in the cache.
_BLOCK = 2**12


def parts_for(model: Model, outputs: Sequence[Part]) -> Parts:
    """The parts that the kernels must give for some outputs. The cycle comes first."""
    parts: list[Part] = ["cycle"]
    if model.seasonal and any(output in _REMOVED for output in outputs):
        parts.append("seasonal")
    parts += [output for output in outputs if output not in (*_REMOVED, "filled", "forecast")]
    return tuple(dict.fromkeys(parts))


def value_of(output: Part, data: np.ndarray, parts: Results, scale: Scale) -> np.ndarray:
    """An output, from the parts that ``parts_for`` named."""
    if output not in _REMOVED:
        return parts[output]
    first, *others = (parts[name] for name in _REMOVED[str(output)] if name in parts)
    return scale.minus(data, sum(others, first))


def _before_min_periods(model: Model, aligned: Alignment) -> np.ndarray | None:
    if not model.min_periods:
        return None
    n_lacking = min(model.min_periods, 2**62) - aligned.n_earlier
    early = np.zeros(aligned.batch.values.size, bool)
    early[opening(aligned.batch, n_lacking)] = True
    return aligned.restore(early)


def _filled(model: Model, aligned: Alignment) -> np.ndarray:
    """The caller's values, with the model's estimates in place of those that are missing."""
    data = aligned.rows.values[:, aligned.own]
    standing = with_stand_ins(aligned, model.causal, model.min_periods or 1)
    if standing is None:
        return data.copy()
    part = "fitted" if model.kernels[0].has_fitted else "cycle"
    (flat,), _ = run([model], standing.batch, standing.states, parts_for(model, [part]))
    found = standing.restore(flat[part])
    if part == "fitted":
        estimates = model.scale.to_data(found)
    else:
        estimates = model.scale.minus(standing.rows.values[:, aligned.own], found)
    return np.where(np.isnan(data), estimates, data)


def at_rows(
    model: Model, aligned: Alignment, flat: Results, outputs: Sequence[Part]
) -> tuple[Results, np.ndarray | None]:
    """A model's parts at the caller's rows, as (columns, rows), and which rows are warm-up.

    Warm-up rows have too little past for an estimate. Some filters give them zeros; the second
    result is None for the others. If "filled" is among the outputs, it is added to the parts.
    """
    parts = {part: aligned.restore(values) for part, values in flat.items()}
    early = _before_min_periods(model, aligned)
    warmup = None
    if model.zero_warmup:
        warmup = np.isnan(parts["cycle"]) & ~np.isnan(aligned.rows.values[:, aligned.own])
        if early is not None:
            warmup &= ~early
    for values in parts.values():
        if warmup is not None:
            np.copyto(values, 0.0, where=warmup)
        if early is not None:
            np.copyto(values, np.nan, where=early)
    if "filled" in outputs:
        parts["filled"] = _filled(model, aligned)
    return parts, warmup


def evaluate(
    model: Model, aligned: Alignment, outputs: Sequence[Part]
) -> tuple[Results, np.ndarray | None]:
    """Run one model for some outputs, and give ``at_rows`` of its parts."""
    (flat,), _ = run([model], aligned.batch, aligned.states, parts_for(model, outputs))
    return at_rows(model, aligned, flat, outputs)


def _is_much_shorter(aligned: Alignment, history: History, causal: bool) -> np.ndarray:
    """Which series are far shorter than most, as that of a product launched lately is."""
    n_values = aligned.start.n_values + aligned.rows.extent.n_values
    others = history.end().n_values if causal and not history.is_empty else n_values
    others = others[others > 0] if others.any() else others
    return 2 * n_values < np.quantile(others, 0.5, method="higher")


def warn_of_no_estimates(
    model: Model,
    table: Table,
    aligned: Alignment,
    history: History,
    cycles: np.ndarray,
    warmup: np.ndarray | None,
) -> bool:
    """Warn of series whose results are mostly warm-up, or have no number. Tell whether any are."""
    rows = table.rows
    firsts = rows.bounds[:-1]
    n_values = rows.extent.n_values
    # A series with any result has one at its last value, unless the filter leaves its ends out.
    last_rows = np.maximum(firsts + rows.extent.stop - 1, firsts)
    doubtful = np.isnan(np.take_along_axis(cycles, last_rows, axis=1)) & (n_values > 0)
    if doubtful.any():
        doubtful &= np.logical_and.reduceat(np.isnan(cycles), firsts, axis=1)
    message = (
        "The result of {} has no number in it: the rows are too few for this filter's settings. "
        "Pass more rows, or settings that need fewer; summary() shows both."
    )
    zeros = " is warm-up: rows with too little past, whose cycle is set to 0 and is no estimate. "
    if warmup is not None and model.warmup_advice and warmup.any() and not doubtful.any():
        doubtful = 2 * np.add.reduceat(warmup, firsts, axis=1, dtype=np.int64) > n_values
        message = "More than half of the result of {}" + zeros + model.warmup_advice
        if model.longest_window and not doubtful.any():
            n_estimates = np.cumsum(~warmup & ~np.isnan(cycles), axis=1)
            after_an_estimate = n_estimates > n_estimates[:, firsts].repeat(rows.sizes, axis=1)
            doubtful = np.logical_or.reduceat(warmup & after_an_estimate, firsts, axis=1)
            message = "After gaps, a window of {}" + zeros + model.warmup_advice
    if not doubtful.any() or _is_much_shorter(aligned, history, model.causal)[doubtful].all():
        return False
    warn(message.format(table.some_series(doubtful)), WarmupWarning)
    return True


def over_closed_periods(model: Model, number: int, aligned: Alignment, flat: Results) -> Results:
    """The parts of the model with this number, with forecasts counted in open periods."""
    horizons = [part for part in flat if isinstance(part, int)]
    if not (horizons and (aligned.has_closed_cells or aligned.calendars.follows_wall_clock)):
        return flat
    state = aligned.states[number] if aligned.states else None
    for horizon in horizons:
        origins, *ahead = aligned.cells_ahead(horizon)
        flat[horizon][origins] = forecast_changes(model, aligned.batch, state, origins, *ahead)
    return flat


def interleaved(results: list[np.ndarray], n_blank: int | None = None) -> np.ndarray:
    """Each column's results one after another, in the order of memory that they have.

    If ``n_blank`` is given, they follow so many rows that are left for the caller to fill.
    """
    if len(results) == 1 and n_blank is None:
        return results[0]
    n_columns, n_rows = results[0].shape
    n_blank = n_blank or 0
    if results[0].strides[0] >= results[0].strides[1] or n_columns == 1:
        table = np.empty((n_columns, len(results), n_blank + n_rows))
        np.stack(results, axis=1, out=table[:, :, n_blank:])
        return table.reshape(-1, n_blank + n_rows)
    table = np.empty((n_blank + n_rows, n_columns, len(results)))
    size = max(_BLOCK // n_columns, 1)
    for at in range(0, n_rows, size):
        for number, result in enumerate(results):
            table[n_blank:][at : at + size, :, number] = result.T[at : at + size]
    return table.reshape(n_blank + n_rows, -1).T


def columns_of(
    models: Sequence[Model],
    found: Sequence[Results],
    outputs: Sequence[Part],
    table: Table,
    aligned: Alignment,
    history: History,
) -> np.ndarray:
    """Every model's outputs for every column, as (columns x models x outputs, rows)."""
    results = []
    warned = list(outputs) == ["filled"]  # warm-up rows keep their values, so nothing is made up
    for number, (model, flat) in enumerate(zip(models, found, strict=True)):
        flat = over_closed_periods(model, number, aligned, flat)
        parts, warmup = at_rows(model, aligned, flat, outputs)
        cycles = parts["cycle"]
        warned = warned or warn_of_no_estimates(model, table, aligned, history, cycles, warmup)
        results += [value_of(output, table.rows.values, parts, model.scale) for output in outputs]
    return interleaved(results)


def wrap(
    table: Table, values: np.ndarray, suffixes: list[str], named_in_fit: bool, keep_keys: bool
) -> Any:
    """The result of ``columns_of`` in the user's container."""
    names: list[Hashable] | None = None
    if not named_in_fit and str in set(map(type, table.frame.names or [])):
        names = column_names(None, table.columns)  # as get_feature_names_out has them
    if suffixes == [""]:
        return table.wrap(values, keep_keys=keep_keys, names=names)
    if table.frame.names is not None:
        names = suffixed(names or table.names, suffixes)
    sources = np.repeat(table.columns, len(suffixes)).tolist()
    return table.wrap(values, keep_keys=keep_keys, columns=sources, names=names)
