"""Running a kernel over a batch: state in, block by block, and state out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .batch import Batch, Index, all_alike, read_only
from .block import Block
from .jit import compiled
from .kernel import Kernel, Parts, Results
from .model import Model
from .state import State

# Values in a block: enough to hide Python's share, few enough for the processor's cache. A large
# batch gets twice as many, since threads wait on each other for Python.
_BLOCK = 2**17
# Longer series go so many side by side only if they are a small share of all, which bounds memory.
_LANES, _SHARE = 16, 8
# Series that can share their gains get blocks of their own, if they have so many rows in all.
_WORTH_SHARING = 4096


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


def _view(
    values: np.ndarray, starts: np.ndarray, stride: int, lengths: np.ndarray
) -> np.ndarray | None:
    """One series, or neighbours in a wide table, where they lie; else None."""
    (first, last), n = starts[[0, -1]], lengths[0]
    if starts.size == stride == 1:
        return values[first : first + n, None]
    if lengths[-1] < n or last - first != starts.size - 1 or first % stride + starts.size > stride:
        return None
    top, left = divmod(first, stride)
    view = values.reshape(-1, stride)[top : top + n, left : left + starts.size]
    return view if (starts[1:] - starts[:-1] == 1).all() else None


def _split(batch: Batch, model: Model, state: State, series: np.ndarray, size: int) -> list[Index]:
    """Deal series out to blocks, so that those that can share their gains stay together."""
    lengths, groups, keys = batch.lengths[series], [series], None
    if lengths.sum() >= _WORTH_SHARING:
        gaps = batch.gaps[series]
        keys = np.vstack([model.settings[:, series], state.which[series], gaps > 0])
        if gaps.any():  # a table's absent rows are the same gaps in all series that span it
            kinds = (gaps * (lengths.max() + 1) + lengths)[gaps > 0]
            usual = kinds == np.partition(kinds, kinds.size // 2)[kinds.size // 2]
            keys[-1, gaps > 0] += usual & (2 * usual.sum() > usual.size)
    if keys is not None and not all_alike(keys):
        order = np.lexsort(keys)
        cuts = np.flatnonzero((keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)) + 1
        edges = np.concatenate([[0], cuts, [order.size]])
        counts = edges[1:] - edges[:-1]
        worth = np.add.reduceat(lengths[order], edges[:-1]) >= _WORTH_SHARING
        worth &= counts >= _LANES // 2
        firsts = edges[:-1][worth]
        groups = [series[order[at : at + n]] for at, n in zip(firsts, counts[worth], strict=True)]
        groups.append(series[order[~np.repeat(worth, counts)]])
    blocks: list[Index] = []
    least = min(_LANES, max(1, series.size // _SHARE))
    room = _BLOCK * (2 if lengths.sum() >= _SHARE * _BLOCK else 1)
    for group in groups:
        if not all_alike(batch.lengths[group]):
            group = group[np.argsort(-batch.lengths[group], kind="stable")]
        in_order, at = not np.count_nonzero(group[1:] - group[:-1] - 1), 0
        while at < group.size:
            lanes = max(room // (int(batch.lengths[group[at]]) + size) // 16 * 16, 1)
            lanes = max(lanes, min(_BLOCK // int(batch.lengths[group[at]]), _LANES), least)
            members = group[at : at + lanes]
            blocks.append(slice(members[0], members[-1] + 1) if in_order else members)
            at += lanes
    return blocks


def _block(batch: Batch, model: Model, state: State, kernel: Kernel, members: Index) -> Block:
    """A block with its state, and no data yet."""
    (size, form_size), which = kernel.sizes, state.which[members]
    lengths, begun = batch.lengths[members], which >= 0
    settings = np.ascontiguousarray(model.settings[:, members])
    shared = all_alike(which) and all_alike(settings)
    columns = which[:1] if shared else which
    if begun.all():
        data = state.data[:size, members].copy(order="C")
        form = state.forms[:form_size].take(columns, axis=1)
    else:
        data = kernel.begin(batch.values[batch.starts[members]])
        form = np.zeros((form_size, columns.size))
        if begun.any():
            data[:, begun] = state.data[:size, members][:, begun]
            form[:, begun] = state.forms[:form_size, which[begun]]
    first = 0 if batch.skip is None else int(batch.skip[members].min())
    gaps = bool(batch.gaps[members].any())
    return Block(members, data, lengths, settings, None, gaps, shared, first, data, form)


def _fill(block: Block, batch: Batch) -> Block:
    starts, shape = batch.starts[block.members], (block.lengths[0], block.lengths.size)

    def read(values: np.ndarray) -> np.ndarray:
        if (view := _view(values, starts, batch.stride, block.lengths)) is not None:
            return read_only(np.ascontiguousarray(view))
        y = block.y = np.empty(shape) if block.lengths[-1] == shape[0] else np.full(shape, np.nan)
        _gather(read_only(values), starts, batch.stride, block.widths, y)
        return read_only(y)

    block.times = None if batch.times is None else read(batch.times)
    block.y = read(batch.values)
    if block.shared and starts.size > 1 and (block.gaps or block.times is not None):
        pattern = np.isnan(block.y) if block.times is None else block.times
        inside = np.arange(shape[0])[:, None] < block.lengths
        # The first two series tell most blocks apart.
        if any(((pattern[:, :n] != pattern[:, :1]) & inside[:, :n]).any() for n in (2, shape[1])):
            block.shared, block.form = False, np.repeat(block.form, starts.size, axis=1)
    return block


def blocks(
    batch: Batch, model: Model, state: State | None = None
) -> Iterator[tuple[Kernel, Block]]:
    """Every series with rows, in blocks."""
    state = State.fresh(len(batch)) if state is None else state
    for kernel, series in model.groups(batch.lengths > 0):
        for members in _split(batch, model, state, series, kernel.sizes[0]):
            yield kernel, _fill(_block(batch, model, state, kernel, members), batch)


class _Ends:
    """Gathers the state after a run from its blocks."""

    def __init__(self, batch: Batch, model: Model, state: State) -> None:
        size, self.form_size = np.max([kernel.sizes for kernel in model.kernels], axis=0)
        self.data, self.which = np.zeros((size, len(batch))), np.full(len(batch), -1)
        self.forms: list[np.ndarray] = []
        self.known: dict[bytes, int] = {}
        self.count = 0
        idle = np.flatnonzero((batch.lengths == 0) & (state.which >= 0))
        if idle.size:
            rest = State.join([state[idle]])
            self.add(idle, rest.data[:size], rest.forms[: self.form_size], rest.which, False)

    def add(
        self, members: Index, data: np.ndarray, forms: np.ndarray, which: np.ndarray, shared: bool
    ) -> None:
        if len(forms) < self.form_size:
            forms = np.pad(forms, [(0, self.form_size - len(forms)), (0, 0)])
        if shared:  # the same form gets the same number, so that its series go on sharing
            numbers = []
            for start, stop in pairwise(range(forms.shape[1] + 1)):
                form = forms[:, start:stop]
                numbers.append(self.known.setdefault(form.tobytes(), self.count))
                if numbers[-1] == self.count:
                    self.forms.append(form)
                    self.count += 1
            self.which[members] = np.array(numbers)[which]
        else:
            self.which[members] = self.count + which
            self.forms.append(forms)
            self.count += forms.shape[1]
        self.data[: len(data), members] = data

    def state(self) -> State:
        forms = np.hstack(self.forms) if self.forms else np.empty((self.form_size, 0))
        return State(self.data, forms, self.which)


def _run(
    batch: Batch, model: Model, parts: Parts, state: State, out: Results, form: str, keep: bool
) -> State | None:
    """Write the results into ``out``, which gets its arrays as late as possible."""
    ends = _Ends(batch, model, state) if keep else None
    for kernel, block in blocks(batch, model, state):
        block.keep = keep
        results = getattr(kernel, form)(block, parts)
        for part in parts:
            if part not in out:
                out[part] = batch.blank()
            result, starts = np.ascontiguousarray(results[part]), batch.starts[block.members]
            if (view := _view(out[part], starts, batch.stride, block.lengths)) is not None:
                view[:] = result
            else:
                _scatter(result, starts, batch.stride, block.widths, out[part])
        if ends:
            forms, which = block.ends
            if not len(forms):  # no gains, so nothing to tell apart
                forms, which = forms[:, :1], 0 * which
            ends.add(block.members, block.state, forms, which, block.shared or not len(forms))
    out.update({part: batch.blank() for part in parts if part not in out})
    return ends.state() if ends else None


def published(batch: Batch, model: Model, parts: Parts) -> Results:
    """The two-sided results."""
    alike = model.which is None and len(batch) > 0
    if alike and (found := model.kernels[0].published_in_place(batch, model.settings, parts)):
        return found
    out: Results = {}
    _run(batch, model, parts, State.fresh(len(batch)), out, "published", False)
    return out


def recursive(
    batch: Batch, model: Model, parts: Parts, state: State, hold: int | None
) -> tuple[Results, State | None]:
    """The causal results, and the state before each series' last ``hold`` rows, if any is given."""
    alike, work = model.which is None and len(batch) > 0, (batch, model.settings, parts, state)
    if alike and (found := model.kernels[0].causal_in_place(*work, hold or 0)):
        return {part: found[0][part] for part in parts}, None if hold is None else found[1]
    out: Results = {}
    if not hold:
        return out, _run(batch, model, parts, state, out, "causal", hold is not None)
    held = np.minimum(batch.lengths, hold)
    out = {part: batch.blank() for part in parts}
    head = replace(batch, lengths=batch.lengths - held, counted=batch.gaps)
    after = _run(head, model, parts, state, out, "causal", True)
    assert after is not None
    if parts:
        _run(batch.rows(head.lengths, held), model, parts, after, out, "causal", False)
    return out, after


def last_rows(batch: Batch, model: Model, parts: Parts) -> Results:
    """The causal results at each series' last row. The spans may overlap."""
    out = {part: np.full(len(batch), np.nan) for part in parts}
    for kernel, block in blocks(replace(batch, skip=batch.lengths - 1), model):
        results = kernel.causal(block, parts)
        for part in parts:
            out[part][block.members] = results[part][
                block.lengths - 1, np.arange(block.lengths.size)
            ]
    return out
