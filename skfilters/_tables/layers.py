"""Stores that take an update at the cost of its own size, and are never changed by it.

An update is a new layer on top of the old ones, which copies of a filter go on sharing. Layers of
like size are merged, so there are few, and an entry is copied only a few times in its life.
"""

from dataclasses import dataclass, replace

import numpy as np

from .checkpoint import Checkpoint, assemble
from .rows import Rows, interleave, spans


def _find(entities: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each of ``wanted`` is among ascending numbers, and whether it is there."""
    dense = entities[-1] == entities.size - 1
    at = np.clip(wanted if dense else entities.searchsorted(wanted), 0, entities.size - 1)
    return at, entities[at] == wanted


@dataclass(frozen=True)
class Latest:
    """Each entity's latest checkpoint."""

    layers: tuple[tuple[np.ndarray, Checkpoint], ...]

    def take(self, entities: np.ndarray) -> Checkpoint:
        """Those of some entities; a fresh one for an entity that has none."""
        pieces, left = [], np.arange(entities.size)
        for numbers, layer in reversed(self.layers):
            if left.size == numbers.size and (entities[left] == numbers).all():
                pieces.append((left, layer))
                break
            at, found = _find(numbers, entities[left])
            if found.any():
                pieces.append((left[found], layer.take(at[found])))
            if not (left := left[~found]).size:
                break
        return assemble(pieces, len(self.layers[0][1].held), entities.size)

    def updated(self, entities: np.ndarray, checkpoint: Checkpoint) -> "Latest":
        """With new checkpoints for some entities, in ascending order."""
        layers = [*self.layers, (entities, checkpoint)]
        while len(layers) > 1 and 2 * layers[-1][0].size >= layers[-2][0].size:
            (older, _), (newer, _) = pair = layers[-2:]
            both = newer if np.array_equal(older, newer) else np.union1d(older, newer)
            layers[-2:] = [(both, Latest(tuple(pair)).take(both))]
        return Latest(tuple(layers))


@dataclass(frozen=True)
class Segment:
    """Rows of some entities, in ascending order. They follow earlier rows, or are complete."""

    entities: np.ndarray
    rows: Rows
    complete: np.ndarray


@dataclass(frozen=True)
class Log:
    """Each entity's rows."""

    layers: tuple[Segment, ...]

    def take(
        self, entities: np.ndarray, most: int = 2**62, columns: np.ndarray | None = None
    ) -> Rows:
        """The rows of some entities, or their ``most`` latest; none for an entity that has none."""
        pieces, room = [], np.full(entities.size, most)
        for layer in reversed(self.layers):
            (at, found), rows = _find(layer.entities, entities), layer.rows
            sizes = np.minimum(rows.sizes[at], room) * found
            room = np.where(found & layer.complete[at], 0, room - sizes)
            if columns is not None and entities.size > 1:
                rows = replace(rows, values=rows.values[columns])
            if (
                sizes.size != rows.sizes.size
                or (sizes != rows.sizes).any()
                or (np.diff(at) != 1).any()
            ):
                rows = rows.at(spans(rows.bounds[at + 1] - sizes, sizes), sizes)
            if columns is not None and entities.size == 1:
                rows = replace(rows, values=rows.values[columns])
            pieces.append(rows)
            if not room.any():
                break
        return interleave(pieces[::-1])

    def updated(self, segment: Segment) -> "Log":
        """With further rows."""
        layers = [*self.layers, segment]
        while len(layers) > 1 and 2 * layers[-1].rows.bounds[-1] >= layers[-2].rows.bounds[-1]:
            older, newer = pair = layers[-2:]
            same = np.array_equal(older.entities, newer.entities)
            both = newer.entities if same else np.union1d(older.entities, newer.entities)
            complete = np.zeros(both.size, bool)
            for layer in pair:
                complete[both.searchsorted(layer.entities[layer.complete])] = True
            layers[-2:] = [Segment(both, Log(tuple(pair)).take(both), complete)]
        return Log(tuple(layers))
