"""Running a method over a batch: state in, tile by tile, and state out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .batch import Batch, Index, all_alike, read_only
from .jit import kernel
from .state import State
from .tiles import Method, Parts, Results, Tile

# Values in a tile: enough to hide Python's share, few enough for the processor's cache. A large
# batch gets twice as many, since threads wait on each other for Python.
_TILE = 2**17
# Longer series go so many side by side only if they are a small share of all, which bounds memory.
_LANES, _SHARE = 16, 8
# Series that can share their gains get tiles of their own, if they have so many rows in all.
_WORTH_SHARING = 4096


@dataclass(frozen=True)
class Plan:
    """Series i is filtered by ``methods[which[i]]`` with ``settings[:, i]``."""

    methods: tuple[Method, ...]
    settings: np.ndarray
    which: np.ndarray | None = None

    def __getitem__(self, series: Index) -> "Plan":
        which = None if self.which is None else self.which[series]
        return Plan(self.methods, self.settings[:, series], which)

    def groups(self, chosen: np.ndarray) -> Iterator[tuple[Method, np.ndarray]]:
        """Each method with its series, among those of a mask."""
        for number, method in enumerate(self.methods):
            mine = chosen if self.which is None else chosen & (self.which == number)
            if mine.any():
                yield method, np.flatnonzero(mine)


@kernel
def _gather(
    values: np.ndarray, starts: np.ndarray, stride: int, widths: np.ndarray, y: np.ndarray
) -> None:
    for t in range(y.shape[0]):
        for j in range(widths[t]):
            y[t, j] = values[np.uintp(starts[j] + t * stride)]


@kernel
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


def _split(batch: Batch, plan: Plan, state: State, series: np.ndarray, size: int) -> list[Index]:
    """Deal series out to tiles, so that those that can share their gains stay together."""
    lengths, groups, keys = batch.lengths[series], [series], None
    if lengths.sum() >= _WORTH_SHARING:
        gaps = batch.gaps[series]
        keys = np.vstack([plan.settings[:, series], state.which[series], gaps > 0])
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
    tiles: list[Index] = []
    least = min(_LANES, max(1, series.size // _SHARE))
    room = _TILE * (2 if lengths.sum() >= _SHARE * _TILE else 1)
    for group in groups:
        if not all_alike(batch.lengths[group]):
            group = group[np.argsort(-batch.lengths[group], kind="stable")]
        in_order, at = not np.count_nonzero(group[1:] - group[:-1] - 1), 0
        while at < group.size:
            lanes = max(room // (int(batch.lengths[group[at]]) + size) // 16 * 16, 1)
            lanes = max(lanes, min(_TILE // int(batch.lengths[group[at]]), _LANES), least)
            members = group[at : at + lanes]
            tiles.append(slice(members[0], members[-1] + 1) if in_order else members)
            at += lanes
    return tiles


def _tile(batch: Batch, plan: Plan, state: State, method: Method, members: Index) -> Tile:
    """A tile with its state, and no data yet."""
    (size, form_size), which = method.sizes, state.which[members]
    lengths, begun = batch.lengths[members], which >= 0
    settings = np.ascontiguousarray(plan.settings[:, members])
    shared = all_alike(which) and all_alike(settings)
    columns = which[:1] if shared else which
    if begun.all():
        data = state.data[:size, members].copy(order="C")
        form = state.forms[:form_size].take(columns, axis=1)
    else:
        data = method.begin(batch.values[batch.starts[members]])
        form = np.zeros((form_size, columns.size))
        if begun.any():
            data[:, begun] = state.data[:size, members][:, begun]
            form[:, begun] = state.forms[:form_size, which[begun]]
    first = 0 if batch.skip is None else int(batch.skip[members].min())
    gaps = bool(batch.gaps[members].any())
    return Tile(members, data, lengths, settings, None, gaps, shared, first, data, form)


def _fill(tile: Tile, batch: Batch) -> Tile:
    starts, shape = batch.starts[tile.members], (tile.lengths[0], tile.lengths.size)

    def read(values: np.ndarray) -> np.ndarray:
        if (view := _view(values, starts, batch.stride, tile.lengths)) is not None:
            return read_only(np.ascontiguousarray(view))
        y = tile.y = np.empty(shape) if tile.lengths[-1] == shape[0] else np.full(shape, np.nan)
        _gather(read_only(values), starts, batch.stride, tile.widths, y)
        return read_only(y)

    tile.times = None if batch.times is None else read(batch.times)
    tile.y = read(batch.values)
    if tile.shared and starts.size > 1 and (tile.gaps or tile.times is not None):
        pattern = np.isnan(tile.y) if tile.times is None else tile.times
        inside = np.arange(shape[0])[:, None] < tile.lengths
        # The first two series tell most tiles apart.
        if any(((pattern[:, :n] != pattern[:, :1]) & inside[:, :n]).any() for n in (2, shape[1])):
            tile.shared, tile.form = False, np.repeat(tile.form, starts.size, axis=1)
    return tile


def tiles(batch: Batch, plan: Plan, state: State | None = None) -> Iterator[tuple[Method, Tile]]:
    """Every series with rows, in tiles."""
    state = State.fresh(len(batch)) if state is None else state
    for method, series in plan.groups(batch.lengths > 0):
        for members in _split(batch, plan, state, series, method.sizes[0]):
            yield method, _fill(_tile(batch, plan, state, method, members), batch)


class _Ends:
    """Gathers the state after a run from its tiles."""

    def __init__(self, batch: Batch, plan: Plan, state: State) -> None:
        size, self.form_size = np.max([method.sizes for method in plan.methods], axis=0)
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
    batch: Batch, plan: Plan, parts: Parts, state: State, out: Results, form: str, keep: bool
) -> State | None:
    """Write the results into ``out``, which gets its arrays as late as possible."""
    ends = _Ends(batch, plan, state) if keep else None
    for method, tile in tiles(batch, plan, state):
        tile.keep = keep
        results = getattr(method, form)(tile, parts)
        for part in parts:
            if part not in out:
                out[part] = batch.blank()
            result, starts = np.ascontiguousarray(results[part]), batch.starts[tile.members]
            if (view := _view(out[part], starts, batch.stride, tile.lengths)) is not None:
                view[:] = result
            else:
                _scatter(result, starts, batch.stride, tile.widths, out[part])
        if ends:
            forms, which = tile.ends
            if not len(forms):  # no gains, so nothing to tell apart
                forms, which = forms[:, :1], 0 * which
            ends.add(tile.members, tile.state, forms, which, tile.shared or not len(forms))
    out.update({part: batch.blank() for part in parts if part not in out})
    return ends.state() if ends else None


def published(batch: Batch, plan: Plan, parts: Parts) -> Results:
    """The two-sided results."""
    alike = plan.which is None and len(batch) > 0
    if alike and (found := plan.methods[0].published_in_place(batch, plan.settings, parts)):
        return found
    out: Results = {}
    _run(batch, plan, parts, State.fresh(len(batch)), out, "published", False)
    return out


def recursive(
    batch: Batch, plan: Plan, parts: Parts, state: State, hold: int | None
) -> tuple[Results, State | None]:
    """The causal results, and the state before each series' last ``hold`` rows, if any is given."""
    alike, work = plan.which is None and len(batch) > 0, (batch, plan.settings, parts, state)
    if alike and (found := plan.methods[0].causal_in_place(*work, hold or 0)):
        return {part: found[0][part] for part in parts}, None if hold is None else found[1]
    out: Results = {}
    if not hold:
        return out, _run(batch, plan, parts, state, out, "causal", hold is not None)
    held = np.minimum(batch.lengths, hold)
    out = {part: batch.blank() for part in parts}
    head = replace(batch, lengths=batch.lengths - held, counted=batch.gaps)
    after = _run(head, plan, parts, state, out, "causal", True)
    assert after is not None
    if parts:
        _run(batch.rows(head.lengths, held), plan, parts, after, out, "causal", False)
    return out, after


def last_rows(batch: Batch, plan: Plan, parts: Parts) -> Results:
    """The causal results at each series' last row. The spans may overlap."""
    out = {part: np.full(len(batch), np.nan) for part in parts}
    for method, tile in tiles(replace(batch, skip=batch.lengths - 1), plan):
        results = method.causal(tile, parts)
        for part in parts:
            out[part][tile.members] = results[part][tile.lengths - 1, np.arange(tile.lengths.size)]
    return out
