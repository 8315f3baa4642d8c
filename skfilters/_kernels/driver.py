"""Running a model's kernels over a batch: state in, block by block, and state out.

Results go into a dict ``out``, laid out like the batch's values. It gets an array for each part
that it lacks, as late as possible, which lowers the peak of memory. Cells outside the batch's spans
are left alone, so threads can fill one dict together.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .batch import Batch, Index, all_alike, read_only
from .block import Block, widths_of
from .jit import compiled
from .kernel import Kernel, Parts, Results
from .model import Model
from .splitting import split
from .state import State


def published(batch: Batch, model: Model, parts: Parts, out: Results) -> None:
    """Write the two-sided results."""
    one_kernel = model.which is None and len(batch) > 0
    if one_kernel and model.kernels[0].published_in_place(batch, model.settings, parts, out):
        return
    for kernel, block in blocks(batch, model):
        _write(kernel.published(block, parts), parts, block, batch, out)
    batch.make_room(out, parts)


def causal(
    batch: Batch, model: Model, parts: Parts, state: State, out: Results, keep: bool = False
) -> State | None:
    """Write the causal results. With ``keep``, give the state after each series' last row."""
    if model.which is None and len(batch) > 0:
        after = model.kernels[0].causal_in_place(batch, model.settings, parts, state, out)
        if after is not None:
            return after if keep else None
    final = _FinalState(batch, model, state) if keep else None
    for kernel, block in blocks(batch, model, state):
        block.keep = keep
        _write(kernel.causal(block, parts), parts, block, batch, out)
        if final is not None:
            final.add(block)
    batch.make_room(out, parts)
    return None if final is None else final.state()


def last_rows(batch: Batch, model: Model, parts: Parts) -> Results:
    """The causal results at each series' last row, one for each series. The spans may overlap."""
    out = {part: np.full(len(batch), np.nan) for part in parts}
    for kernel, block in blocks(replace(batch, skip=batch.lengths - 1), model):
        results = kernel.causal(block, parts)
        for part in parts:
            out[part][block.members] = results[part][block.lengths - 1, np.arange(block.n_series)]
    return out


def blocks(
    batch: Batch, model: Model, state: State | None = None
) -> Iterator[tuple[Kernel, Block]]:
    """Every series that has rows, in blocks, each with its kernel."""
    state = State.fresh(len(batch)) if state is None else state
    for kernel, series in model.groups(batch.lengths > 0):
        for members in split(batch, model, state, series, kernel):
            yield kernel, _block(kernel, members, batch, model, state)


def _block(kernel: Kernel, members: Index, batch: Batch, model: Model, state: State) -> Block:
    """Some series side by side, with copies of the states that they continue."""
    own = batch[members]
    y = _side_by_side(batch.values, own)
    covariates = {name: _side_by_side(each, own) for name, each in batch.covariates.items()}
    weights = np.where(y == y, covariates["weight"], 0.0) if "weight" in covariates else None
    has_gaps = bool(batch.gaps[members].any())
    settings = np.ascontiguousarray(model.settings[:, members])
    which = state.which[members]

    shared = all_alike(which) and all_alike(settings)
    shared = shared and all(_columns_agree(each, own.lengths) for each in covariates.values())
    if shared and has_gaps:
        shared = _columns_agree(np.isnan(y), own.lengths)

    begun = which >= 0
    if begun.all():
        data = state.data[: kernel.state_size, members].copy(order="C")
    else:
        data = kernel.begin(y[0])
        if begun.any():
            data[:, begun] = state.data[: kernel.state_size, members][:, begun]
    gain_state = state.gain_states_at(which[:1] if shared else which, kernel.gain_state_size)

    first = 0 if own.skip is None else int(own.skip.min())
    return Block(
        members,
        y,
        own.lengths,
        settings,
        data,
        gain_state,
        shared,
        has_gaps,
        covariates,
        weights,
        first,
    )


def _columns_agree(pattern: np.ndarray, lengths: np.ndarray) -> bool:
    """Whether every column equals the first, as far as its length goes."""
    for width in (2, lengths.size):  # two columns tell most blocks apart
        inside = np.arange(len(pattern))[:, None] < lengths[:width]
        if ((pattern[:, :width] != pattern[:, :1]) & inside).any():
            return False
    return True


def _side_by_side(values: np.ndarray, spans: Batch) -> np.ndarray:
    """Some spans of a buffer, longest first, as the columns of a read-only array."""
    view = _view(values, spans)
    if view is not None:
        return read_only(np.ascontiguousarray(view))
    shape = (spans.lengths[0], len(spans))
    y = np.empty(shape) if spans.lengths[-1] == shape[0] else np.full(shape, np.nan)
    _gather(read_only(values), spans.starts, spans.stride, widths_of(spans.lengths, len(y)), y)
    return read_only(y)


def _write(results: Results, parts: Parts, block: Block, batch: Batch, out: Results) -> None:
    """Copy a block's results to where its series lie in the batch."""
    batch.make_room(out, parts)
    spans = batch[block.members]
    for part in parts:
        view = _view(out[part], spans)
        if view is not None:
            view[:] = results[part]
        else:
            result = np.ascontiguousarray(results[part])
            _scatter(result, spans.starts, spans.stride, block.widths, out[part])


def _view(values: np.ndarray, spans: Batch) -> np.ndarray | None:
    """The spans as (rows, series) with no copy, if they are one series or a wide table's."""
    first = spans.starts[0]
    n_rows = spans.lengths[0]
    if len(spans) == spans.stride == 1:
        return values[first : first + n_rows, None]
    top, left = divmod(first, spans.stride)
    if left + len(spans) > spans.stride or spans.lengths[-1] < n_rows:
        return None
    if (spans.starts[1:] - spans.starts[:-1] != 1).any():
        return None
    return values.reshape(-1, spans.stride)[top : top + n_rows, left : left + len(spans)]


@compiled
def _gather(
    values: np.ndarray, starts: np.ndarray, stride: int, widths: np.ndarray, y: np.ndarray
) -> None:
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            y[t, j] = values[np.uintp(starts[j] + t * stride)]


@compiled
def _scatter(
    y: np.ndarray, starts: np.ndarray, stride: int, widths: np.ndarray, values: np.ndarray
) -> None:
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            values[np.uintp(starts[j] + t * stride)] = y[t, j]


class _FinalState:
    """Gathers the state after a run from its blocks. A series without rows keeps its own."""

    def __init__(self, batch: Batch, model: Model, before: State) -> None:
        state_size = max(kernel.state_size for kernel in model.kernels)
        self._gain_state_size = max(kernel.gain_state_size for kernel in model.kernels)
        self._data = np.zeros((state_size, len(batch)))
        self._which = np.full(len(batch), -1)
        self._gain_states = [np.empty((self._gain_state_size, 0))]
        self._n_columns = 0
        self._column_of: dict[bytes, int] = {}

        idle = np.flatnonzero((batch.lengths == 0) & (before.which >= 0))
        if idle.size:
            rest = State.join([before[idle]])
            data = rest.data[:state_size]
            self._data[: len(data), idle] = data
            self._which[idle] = self._append(rest.gain_states[: self._gain_state_size]) + rest.which

    def add(self, block: Block) -> None:
        """Take in a block that its kernel has run over."""
        self._data[: len(block.state), block.members] = block.state
        gain_states, which = block.final_gain_states()
        if len(gain_states) == 0:  # no gains, so nothing to tell the series apart
            self._which[block.members] = self._find(np.empty(0))
        elif block.shared:
            columns = np.array([self._find(gain_state) for gain_state in gain_states.T])
            self._which[block.members] = columns[which]
        else:
            self._which[block.members] = self._append(gain_states) + which

    def state(self) -> State:
        """The state of all the batch's series."""
        return State(self._data, np.hstack(self._gain_states), self._which)

    def _find(self, gain_state: np.ndarray) -> int:
        """The column of a gain state. Equal ones get the same, so their series go on sharing."""
        key = gain_state.tobytes()
        if key not in self._column_of:
            self._column_of[key] = self._append(gain_state[:, None])
        return self._column_of[key]

    def _append(self, gain_states: np.ndarray) -> int:
        """Store some gain states, and give the column of the first."""
        lacking = self._gain_state_size - len(gain_states)
        if lacking:
            gain_states = np.pad(gain_states, [(0, lacking), (0, 0)])
        first = self._n_columns
        self._gain_states.append(gain_states)
        self._n_columns += gain_states.shape[1]
        return first
