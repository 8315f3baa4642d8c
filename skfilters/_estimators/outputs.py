"""From the kernels' parts to the columns that users get."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._kernels.kernel import Part, Parts, Results
from .._kernels.model import Model
from .._kernels.run import run
from .._kernels.survey import opening
from .._messages import warn
from .._tables.alignment import Alignment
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
    parts += [output for output in outputs if output not in _REMOVED]
    return tuple(dict.fromkeys(parts))


def without(data: np.ndarray, removed: np.ndarray, log: bool) -> np.ndarray:
    """The data less a part, which is in percent if logarithms were filtered."""
    return data * np.exp(removed / -100.0) if log else data - removed


def value_of(output: Part, data: np.ndarray, parts: Results, log: bool) -> np.ndarray:
    """An output, from the parts that ``parts_for`` named."""
    if output not in _REMOVED:
        return parts[output]
    first, *others = (parts[name] for name in _REMOVED[str(output)] if name in parts)
    return without(data, sum(others, first), log)


def _before_min_periods(model: Model, aligned: Alignment) -> np.ndarray | None:
    if not model.min_periods:
        return None
    n_lacking = min(model.min_periods, 2**62) - aligned.n_earlier
    early = np.zeros(aligned.batch.values.size, bool)
    early[opening(aligned.batch, n_lacking)] = True
    return aligned.restore(early)


def at_rows(model: Model, aligned: Alignment, flat: Results) -> tuple[Results, np.ndarray | None]:
    """A model's parts at the caller's rows, as (columns, rows), and which rows are warm-up.

    Warm-up rows have too little past for an estimate. Some filters give them zeros; the second
    result is None for the others.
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
    return parts, warmup


def evaluate(
    model: Model, aligned: Alignment, outputs: Sequence[Part]
) -> tuple[Results, np.ndarray | None]:
    """Run one model for some outputs, and give ``at_rows`` of its parts."""
    (flat,), _ = run([model], aligned.batch, aligned.states, parts_for(model, outputs))
    return at_rows(model, aligned, flat)


def warn_of_zeros(
    model: Model, table: Table, cycles: np.ndarray, warmup: np.ndarray | None
) -> bool:
    """Warn of series whose results are mostly warm-up, or become it again. Tell whether any are."""
    if warmup is None or not model.warmup_advice or not warmup.any():
        return False
    rows = table.rows
    firsts = rows.bounds[:-1]
    doubtful = 2 * np.add.reduceat(warmup, firsts, axis=1, dtype=np.int64) > rows.extent.n_values
    what = "More than half of the result"
    if model.window and not doubtful.any():
        n_estimates = np.cumsum(~warmup & ~np.isnan(cycles), axis=1)
        after_an_estimate = n_estimates > n_estimates[:, firsts].repeat(rows.sizes, axis=1)
        doubtful = np.logical_or.reduceat(warmup & after_an_estimate, firsts, axis=1)
        what = "After gaps, a window"
    if doubtful.any():
        warn(
            f"{what} of {table.some_series(doubtful)} is warm-up: rows with "
            f"too little past, whose cycle is set to 0 and is no estimate. {model.warmup_advice}",
            WarmupWarning,
        )
    return bool(doubtful.any())


def _interleaved(results: list[np.ndarray]) -> np.ndarray:
    """Each column's results one after another, in the order of memory that they have."""
    if len(results) == 1:
        return results[0]
    n_columns, n_rows = results[0].shape
    if results[0].strides[0] >= results[0].strides[1] or n_columns == 1:
        return np.stack(results, axis=1).reshape(-1, n_rows)
    table = np.empty((n_rows, n_columns, len(results)))
    size = max(_BLOCK // n_columns, 1)
    for at in range(0, n_rows, size):
        for number, result in enumerate(results):
            table[at : at + size, :, number] = result.T[at : at + size]
    return table.reshape(n_rows, -1).T


def columns_of(
    models: Sequence[Model],
    found: Sequence[Results],
    outputs: Sequence[Part],
    table: Table,
    aligned: Alignment,
) -> np.ndarray:
    """Every model's outputs for every column, as (columns x models x outputs, rows)."""
    results = []
    warned = False
    for model, flat in zip(models, found, strict=True):
        parts, warmup = at_rows(model, aligned, flat)
        warned = warned or warn_of_zeros(model, table, parts["cycle"], warmup)
        results += [value_of(output, table.rows.values, parts, model.log) for output in outputs]
    return _interleaved(results)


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
