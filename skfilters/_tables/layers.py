"""How a history takes an update at the cost of the update's own size, and stays unchanged by it.

An update is a new layer on top of the old ones, which copies of a filter go on sharing. Layers of
like size are merged, so there are few, and an entry is copied only a few times in its life.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._kernels.batch import ranges
from .checkpoint import Checkpoint, assemble
from .rows import Rows, interleave, spans


@dataclass(frozen=True)
class Layer:
    """Rows of some entities, and the checkpoint after them."""

    entities: np.ndarray  # their numbers in the history, ascending
    rows: Rows
    complete: np.ndarray  # whether an entity's rows replace those of the layers below, or follow
    end: Checkpoint

    @classmethod
    def of_all(cls, rows: Rows, end: Checkpoint) -> "Layer":
        """The one layer of a history that holds just these rows."""
        return cls(np.arange(len(end)), rows, np.ones(len(end), bool), end)

    @classmethod
    def of(cls, entities: np.ndarray, rows: Rows, complete: np.ndarray, end: Checkpoint) -> "Layer":
        """A layer of entities that come in any order."""
        if (entities[1:] > entities[:-1]).all():
            return cls(entities, rows, complete, end)
        order = np.argsort(entities)
        sizes = rows.sizes[order]
        rows = rows.at(ranges(rows.bounds[order], sizes), sizes)
        return cls(entities[order], rows, complete[order], end.take(order))

    def find(self, entities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where each of some entities stands in this layer, and whether it is there at all."""
        has_all = self.entities[-1] == self.entities.size - 1
        at = entities if has_all else self.entities.searchsorted(entities)
        at = np.clip(at, 0, self.entities.size - 1)
        return at, self.entities[at] == entities


Layers = tuple[Layer, ...]


def checkpoint_in(layers: Layers, entities: np.ndarray) -> Checkpoint:
    """The latest checkpoint of some entities. It is fresh for an entity that no layer holds."""
    pieces = []
    sought = np.arange(entities.size)
    for layer in reversed(layers):
        if np.array_equal(entities[sought], layer.entities):
            pieces.append((sought, layer.end))
            break
        at, found = layer.find(entities[sought])
        if found.any():
            pieces.append((sought[found], layer.end.take(at[found])))
        sought = sought[~found]
        if not sought.size:
            break
    return assemble(pieces, len(layers[0].end.held), entities.size)


def last_rows(
    rows: Rows, entities: np.ndarray, sizes: np.ndarray, columns: np.ndarray | None = None
) -> Rows:
    """The last ``sizes`` rows of some entities, with all columns or with some."""
    if not (np.array_equal(sizes, rows.sizes) and (np.diff(entities) == 1).all()):
        if columns is not None and columns.size == 0:  # only dates are wanted, so copy no values
            rows = replace(rows, values=rows.values[:0])
        rows = rows.at(spans(rows.bounds[entities + 1] - sizes, sizes), sizes)
    return rows if columns is None else replace(rows, values=rows.values[columns])


def rows_in(
    layers: Layers, entities: np.ndarray, most: int = 2**62, columns: np.ndarray | None = None
) -> Rows:
    """The rows of some entities, or their ``most`` latest. An unknown entity has none."""
    pieces = []
    wanted = np.full(entities.size, most)
    for layer in reversed(layers):
        at, found = layer.find(entities)
        sizes = np.minimum(layer.rows.sizes[at], wanted) * found
        pieces.append(last_rows(layer.rows, at, sizes, columns))
        wanted = np.where(found & layer.complete[at], 0, wanted - sizes)
        if not wanted.any():
            break
    return interleave(pieces[::-1])


def _merge(older: Layer, newer: Layer) -> Layer:
    entities = newer.entities
    if not np.array_equal(older.entities, entities):
        entities = np.union1d(older.entities, entities)
    complete = np.zeros(entities.size, bool)
    for layer in (older, newer):
        complete[entities.searchsorted(layer.entities[layer.complete])] = True
    both = (older, newer)
    return Layer(entities, rows_in(both, entities), complete, checkpoint_in(both, entities))


def with_layer(layers: Layers, new: Layer) -> Layers:
    """The layers with one more on top. Each stays over twice as large as the next."""
    below = list(layers)
    while below and 2 * new.rows.n_rows >= below[-1].rows.n_rows:
        new = _merge(below.pop(), new)
    return (*below, new)
