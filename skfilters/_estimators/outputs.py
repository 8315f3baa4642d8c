"""From the kernels' parts to the columns that users get."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._kernels.kernel import Part, Parts, Results
from .._kernels.state import State
from .._kernels.survey import opening
from .._messages import warn
from .._tables.grid import Grid
from .._tables.table import Table, column_names
from ..exceptions import WarmupWarning
from .columns import suffixed
from .recipe import Recipe
from .smoother import Output
from .work import Work

# Values of each output that are copied at once, so that their common lines stay in the cache.
_BLOCK = 2**12


def sources_of(recipe: Recipe, wanted: Sequence[Part]) -> Parts:
    """The parts that are needed for some outputs, with the cycle first."""
    season = recipe.plan.seasonal and ("trend" in wanted or "adjusted" in wanted)
    parts = ["cycle", *["seasonal"] * season, *wanted]
    return tuple(part for part in dict.fromkeys(parts) if part not in ("trend", "adjusted"))


def finish(recipe: Recipe, grid: Grid, flat: Results) -> tuple[Results, np.ndarray | None]:
    """The parts at the caller's rows, as (columns, rows), and which of those are made-up zeros."""
    early = None
    if recipe.min_periods:
        marks = np.zeros(grid.series.batch.values.size, bool)
        marks[opening(grid.series.batch, min(recipe.min_periods, 2**62) - grid.series.earlier)] = (
            True
        )
        early = grid.pick(marks)
    parts, warm = {part: grid.pick(values) for part, values in flat.items()}, None
    if recipe.traits.zeros:
        warm = np.isnan(parts["cycle"]) & ~np.isnan(grid.run.rows.values[:, grid.run.own])
        warm = warm if early is None else warm & ~early
    for values in parts.values():
        for mask, value in ((warm, 0.0), (early, np.nan)):
            if mask is not None:
                np.copyto(values, value, where=mask)
    return parts, warm


def without(data: np.ndarray, parts: Results, names: Sequence[str], log: bool) -> np.ndarray:
    """The data less those of the named parts that there are."""
    first, *others = (parts[name] for name in names if name in parts)
    removed = sum(others, first)
    return data * np.exp(removed / -100.0) if log else data - removed


def value_of(part: Part, data: np.ndarray, parts: Results, log: bool) -> np.ndarray:
    """An output, from the parts that ``sources_of`` named."""
    if part in ("trend", "adjusted"):
        return without(data, parts, ("seasonal", "cycle")[: 1 + (part == "trend")], log)
    return parts[part]


def warn_of_zeros(
    recipe: Recipe, table: Table, cycles: np.ndarray, warm: np.ndarray | None
) -> bool:
    """Warn of series whose results are mostly warm-up, or become it again. Tell whether any are."""
    if warm is None or not recipe.traits.advice or not warm.any():
        return False
    rows = table.rows
    counts = np.add.reduceat(warm, rows.bounds[:-1], axis=1, dtype=np.int64)
    bad, what = 2 * counts > rows.extent.count, "More than half of the result"
    if recipe.window and not bad.any():
        made = np.cumsum(~warm & ~np.isnan(cycles), axis=1)
        again = warm & (made > made[:, rows.bounds[:-1]].repeat(rows.sizes, axis=1))
        bad, what = np.logical_or.reduceat(again, rows.bounds[:-1], axis=1), "After gaps, a window"
    if bad.any():
        warn(
            f"{what} of {table.some_series(bad)} is warm-up: rows with "
            f"too little past, whose cycle is set to 0 and is no estimate. {recipe.traits.advice}",
            WarmupWarning,
        )
    return bool(bad.any())


def _in_turns(results: list[np.ndarray]) -> np.ndarray:
    """Each column's results one after another, in the order of memory that they have."""
    (columns, rows), count = results[0].shape, len(results)
    if count == 1:
        return results[0]
    if results[0].strides[0] >= results[0].strides[1] or columns == 1:
        return np.stack(results, axis=1).reshape(-1, rows)
    table, size = np.empty((rows, columns, count)), max(_BLOCK // columns, 1)
    for at in range(0, rows, size):
        for number, result in enumerate(results):
            table[at : at + size, :, number] = result.T[at : at + size]
    return table.reshape(rows, -1).T


def evaluate(work: Work, outputs: list[Output], keep: bool) -> tuple[np.ndarray, tuple[State, ...]]:
    """The outputs as (columns x outputs, rows); and to ``keep``, the states of a causal filter."""
    data, results, states, warned = work.table.rows.values, [], [], False
    for recipe in work.smoother._recipes(work.smoother._options.causal):
        wanted = [output.part for output in outputs if output.member == recipe.number]
        flat, state = recipe.run(work.grid.series, sources_of(recipe, wanted), keep)
        parts, warm = finish(recipe, work.grid, flat)
        warned = warned or warn_of_zeros(recipe, work.table, parts["cycle"], warm)
        results += [value_of(part, data, parts, recipe.log) for part in wanted]
        states += [] if state is None else [state]
    return _in_turns(results), tuple(states)


def wrap(
    table: Table, values: np.ndarray, outputs: list[Output], named: bool, keep_keys: bool
) -> Any:
    """The result of ``evaluate`` in the user's container. ``named`` is whether fit saw names."""
    names: list[Hashable] | None = None
    if not named and str in set(map(type, table.frame.names or [])):
        names = column_names(None, table.columns)  # as get_feature_names_out has them
    if not outputs[0].suffix:
        return table.wrap(values, keep_keys=keep_keys, names=names)
    if table.frame.names is not None:
        names = suffixed(names or table.names, [output.suffix for output in outputs])
    sources = np.repeat(table.columns, len(outputs)).tolist()
    return table.wrap(values, keep_keys=keep_keys, columns=sources, names=names)
