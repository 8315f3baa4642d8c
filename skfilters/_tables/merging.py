"""One history from those of a panel's parts, which have no entity in common."""

from dataclasses import replace

import numpy as np

from .._kernels.batch import bounds_of, ranges
from .checkpoint import Checkpoint, assemble
from .history import Dropped, History
from .rows import Rows
from .sample import in_order
from .schedule import Schedule


def _rows(pieces: list[Rows], numbers: list[np.ndarray]) -> Rows:
    sizes = np.empty(sum(each.size for each in numbers), np.int64)
    for piece, mine in zip(pieces, numbers, strict=True):
        sizes[mine] = piece.sizes
    bounds, dtype = bounds_of(sizes), np.result_type(*{piece.values.dtype for piece in pieces})
    values = np.empty((len(pieces[0].values), bounds[-1]), dtype)
    stamps = np.empty(bounds[-1], np.int64)
    for piece, mine in zip(pieces, numbers, strict=True):
        if piece.stamps is not None:
            at = ranges(bounds[mine], piece.sizes)
            values[:, at], stamps[at] = piece.values, piece.stamps
    return Rows(values, bounds, stamps)


def _checkpoint(pieces: list[Checkpoint], numbers: list[np.ndarray]) -> Checkpoint:
    count = sum(each.size for each in numbers)
    return assemble(list(zip(numbers, pieces, strict=True)), len(pieces[0].held), count).compact()


def _schedule(pieces: list[Schedule], numbers: list[np.ndarray]) -> Schedule:
    calendars = tuple(dict.fromkeys(each for piece in pieces for each in piece.calendars))
    entities, series, order = [], [], np.argsort(np.concatenate(numbers))
    for piece in pieces:
        places = np.array([*map(calendars.index, piece.calendars)], np.int32)
        entities.append(places[piece.entities])
        series.append(places[piece.series])
    return replace(
        pieces[0],
        calendars=calendars,
        entities=np.concatenate(entities)[order],
        series=np.hstack(series)[:, order],
    )


def _dropped(parts: list[History], numbers: list[np.ndarray]) -> Dropped | None:
    if not any(part.dropped for part in parts):
        return None
    dates = [
        part.dropped.dates
        if part.dropped
        else Rows(np.empty((0, 0)), np.zeros(part.shape[1] + 1, np.int64), None)
        for part in parts
    ]
    base = _checkpoint([part.base(part.everyone) for part in parts], numbers)
    return Dropped(base, _rows(dates, numbers), b"")


def merged(parts: list[History]) -> tuple[History, list[np.ndarray]]:
    """The history of all the parts' entities, and the numbers that each part's have in it."""
    places, labels = in_order(np.concatenate([p.labels for p in parts if p.labels is not None]))
    numbers = np.split(places, np.cumsum([part.shape[1] for part in parts])[:-1])
    history = History.of(
        _rows([part.log.take(part.everyone) for part in parts], numbers),
        _checkpoint([part.ends.take(part.everyone) for part in parts], numbers),
        labels,
        schedule=_schedule([part.schedule for part in parts if part.schedule], numbers),
        gaps=parts[0].gaps,
        in_order=False,
        limit=parts[0].limit,
        dropped=_dropped(parts, numbers),
    )
    return history, numbers
