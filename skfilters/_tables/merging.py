"""One history from those of a panel's parts, which have no entity in common.

Throughout, ``numbers`` holds for each part the numbers that its entities get in the whole.
"""

from dataclasses import replace

import numpy as np

from .._kernels.batch import bounds_of, ranges
from .calendars import Calendars
from .checkpoint import Checkpoint, assemble
from .containers.arrays import Runs
from .entities import number_entities
from .history import Dropped, History
from .layers import Layer, Layers, checkpoint_in, rows_in
from .rows import Rows


def _rows(parts: list[Rows], numbers: list[np.ndarray]) -> Rows:
    sizes = np.empty(sum(map(len, numbers)), np.int64)
    for part, entities in zip(parts, numbers, strict=True):
        sizes[entities] = part.sizes
    bounds = bounds_of(sizes)
    dtype = np.result_type(*{part.values.dtype for part in parts})
    values = np.empty((len(parts[0].values), bounds[-1]), dtype)
    stamps = np.empty(bounds[-1], np.int64)
    for part, entities in zip(parts, numbers, strict=True):
        at = ranges(bounds[entities], part.sizes)
        values[:, at] = part.values
        stamps[at] = part.stamps
    return Rows(values, bounds, stamps)


def _checkpoint(parts: list[Checkpoint], numbers: list[np.ndarray]) -> Checkpoint:
    pieces = list(zip(numbers, parts, strict=True))
    return assemble(pieces, len(parts[0].held), sum(map(len, numbers))).compact()


def _calendars(parts: list[Calendars], numbers: list[np.ndarray]) -> Calendars:
    distinct = tuple(dict.fromkeys(calendar for part in parts for calendar in part.distinct))
    of_entities = []
    of_series = []
    for part in parts:
        positions = np.array([*map(distinct.index, part.distinct)], np.int32)
        of_entities.append(positions[part.of_entities])
        of_series.append(positions[part.of_series])
    order = np.argsort(np.concatenate(numbers))
    return replace(
        parts[0],
        distinct=distinct,
        usual=distinct.index(parts[0].table),
        of_entities=np.concatenate(of_entities)[order],
        of_series=np.hstack(of_series)[:, order],
    )


def _dropped(parts: list[History], numbers: list[np.ndarray]) -> Dropped | None:
    if not any(part.dropped for part in parts):
        return None
    end = _checkpoint([part.start(part.everyone) for part in parts], numbers)
    dates = _rows([part.dropped_dates(part.everyone) for part in parts], numbers)
    return Dropped(end, dates, b"")


def _recent(parts: list[History], numbers: list[np.ndarray]) -> Layers:
    if not parts[0].recent:
        return ()
    rows = _rows([rows_in(part.recent, part.everyone) for part in parts], numbers)
    before = _checkpoint([checkpoint_in(part.recent, part.everyone) for part in parts], numbers)
    return (Layer.of_all(rows, before),)


def in_order(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number that a table gives each of some distinct labels, and the labels in that order."""
    parts = zip(*labels, strict=True) if isinstance(labels[0], tuple) else [labels]
    each = np.arange(labels.size)
    keys = [Runs(each, np.fromiter(part, object, labels.size)) for part in parts]
    numbers, _, ordered = number_entities(keys, labels.size)
    return each if numbers is None else numbers, ordered


def merged(parts: list[History]) -> tuple[History, list[np.ndarray]]:
    """The history of all the parts' entities, and the numbers that each part's have in it."""
    places, labels = in_order(np.concatenate([p.labels for p in parts if p.labels is not None]))
    numbers = np.split(places, np.cumsum([part.shape[1] for part in parts])[:-1])
    history = History.of(
        _rows([part.rows() for part in parts], numbers),
        _checkpoint([part.end() for part in parts], numbers),
        labels,
        calendars=_calendars([part.calendars for part in parts], numbers),
        in_order=False,
        limit=parts[0].limit,
        dropped=_dropped(parts, numbers),
        lag=parts[0].lag,
        recent=_recent(parts, numbers),
    )
    return history, numbers
