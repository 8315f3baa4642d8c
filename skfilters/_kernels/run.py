"""What the layers above ask of the kernels: to filter, to forecast and to invert a batch.

``states`` has one ``State`` for each model, or is empty if the series have no past.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from . import driver, windows
from .batch import Batch, Index
from .inverse import inverse
from .kernel import Part, Parts, Results
from .limits import check_limits
from .model import Model
from .state import State

# The most forecasts that a kernel gives in one run, which bounds their memory.
_MOST_FORECASTS = 2**23
_MOST_DISTANCES = 2**12
# An inverse costs about as much as so many runs.
_RUNS_AN_INVERSE = 30


def run(
    models: Sequence[Model],
    batch: Batch,
    states: tuple[State, ...],
    parts: Parts,
    keep: bool = False,
) -> tuple[list[Results], tuple[State, ...]]:
    """Each model's parts, laid out like the batch's values, with NaN for warm-up rows.

    With ``keep``, causal models also give their states before each series' last row.
    """
    results = []
    kept = []
    for number, model in enumerate(models):
        found, state = _run_model(model, batch, states[number] if states else None, parts, keep)
        results.append(found)
        if state is not None:
            kept.append(state)
    return results, tuple(kept)


def states_before_last(
    models: Sequence[Model], batch: Batch, states: tuple[State, ...]
) -> tuple[State, ...]:
    """Each causal model's state before each series' last row."""
    return run(models, batch, states, (), keep=True)[1]


def forecast_changes(
    model: Model,
    batch: Batch,
    state: State | None,
    origins: np.ndarray,
    distances: np.ndarray,
    jumps: np.ndarray | None = None,
) -> np.ndarray:
    """The forecasts made at the cells ``origins``, so many rows ahead, less the data there.

    ``jumps`` are the periods by which the wall clock is put forward between origin and target.
    """
    if model.kernels[0].forecast != "own":
        found, _ = _run_model(model, batch, state, _line_parts(model))
        return _extend_line(found, origins, distances)
    asked_by = _forecast_parts(distances, np.zeros(origins.size) if jumps is None else jumps)
    parts = tuple(asked_by)
    at_once = min(max(_MOST_FORECASTS // max(batch.values.size, 1), 1), _MOST_DISTANCES)
    changes = np.empty(origins.size)
    for start in range(0, len(parts), at_once):
        some = parts[start : start + at_once]
        found, _ = _run_model(model, batch, state, some)
        for part in some:
            changes[asked_by[part]] = found[part][origins[asked_by[part]]]
    return changes


def _forecast_parts(distances: np.ndarray, jumps: np.ndarray) -> dict[Part, np.ndarray]:
    """The parts that give some forecasts, each with the numbers of the forecasts that it gives."""
    asked_by: dict[Part, np.ndarray] = {}
    for jump in np.unique(jumps).tolist():
        order = np.flatnonzero(jumps == jump)
        order = order[np.argsort(distances[order], kind="stable")]
        aheads, firsts = np.unique(distances[order], return_index=True)
        for ahead, numbers in zip(aheads.tolist(), np.split(order, firsts[1:]), strict=True):
            asked_by[(ahead, jump) if jump else ahead] = numbers
    return asked_by


def invert(
    model: Model, known: Batch, state: State | None, cycles: np.ndarray, alone: np.ndarray
) -> np.ndarray:
    """The values whose causal cycles are ``cycles``; see ``inverse.inverse``.

    ``known`` is packed. It and the result are in the units that are filtered: no log is taken.
    """
    state = State.fresh(len(known)) if state is None else state
    owners = np.repeat(np.arange(len(known)), known.lengths)
    _check_cost(model, known, state, np.bincount(owners, np.isfinite(cycles), len(known)))
    by_row = known.with_values(cycles), known.with_values(alone.astype(np.float64))
    nanoseconds = _RUNS_AN_INVERSE * _nanoseconds(model, known)
    found, _ = model.workers.by_row(
        _inverse_job, known, model, state, *by_row, parts=("data",), nanoseconds=nanoseconds
    )
    return found["data"]


def _run_model(
    model: Model, batch: Batch, state: State | None, parts: Parts, keep: bool = False
) -> tuple[Results, State | None]:
    batch = batch.on(model.scale)
    if state is None or not model.causal:
        state = State.fresh(len(batch))
    check_limits(batch, model, state)
    nanoseconds = _nanoseconds(model, batch)
    if not model.causal:
        return model.workers.by_row(
            driver.published, batch, model, parts=parts, nanoseconds=nanoseconds
        )
    if parts:
        _check_cost(model, batch, state, batch.lengths - (0 if batch.skip is None else batch.skip))

    aheads = [part for part in parts if isinstance(part, int)]
    extends_line = bool(aheads) and model.kernels[0].forecast != "own"
    if extends_line:
        named = [part for part in parts if isinstance(part, str)]
        parts = tuple(dict.fromkeys([*_line_parts(model), *named]))
    workers = model.workers if parts else replace(model.workers, verbose=False)
    job = partial(windows.causal, hold=1 if keep else None)
    found, after = workers.by_row(job, batch, model, state, parts=parts, nanoseconds=nanoseconds)
    if extends_line:
        for ahead in aheads:
            found[ahead] = _extend_line(found, slice(None), ahead)
    return found, after


def _nanoseconds(model: Model, batch: Batch) -> float:
    """Roughly the time for one value."""
    kernel = model.kernels[0]
    n_rows = int(batch.lengths.max(initial=0))
    if not model.causal or model.longest_window is None:
        return kernel.nanoseconds(n_rows)
    n_rows = min(n_rows, model.longest_window)
    if kernel.linear and not batch.gaps.any():  # a convolution
        return 10.0 + n_rows / 10
    return n_rows * kernel.nanoseconds(n_rows)


def _check_cost(model: Model, batch: Batch, state: State, wanted: np.ndarray) -> None:
    model.kernels[0].check_cost(state.past.lengths + batch.lengths, wanted, model.longest_window)


def _line_parts(model: Model) -> Parts:
    """The parts from which a forecast follows, if the kernel gives none itself."""
    return ("cycle", "slope") if model.kernels[0].forecast == "line" else ("cycle",)


def _extend_line(found: Results, cells: Index, distances: np.ndarray | int) -> np.ndarray:
    """The trend so many rows after some cells, less the data there. With no slope it is flat."""
    slopes = found["slope"][cells] if "slope" in found else 0.0
    return distances * slopes - found["cycle"][cells]


def _inverse_job(
    known: Batch,
    model: Model,
    state: State,
    cycles: Batch,
    alone: Batch,
    out: Results,
    parts: Parts,
) -> None:
    marks = alone.packed().values > 0
    data = inverse(known.packed(), cycles.packed().values, marks, model, state)
    known.make_room(out, parts)
    known.unpack(data, out["data"])
