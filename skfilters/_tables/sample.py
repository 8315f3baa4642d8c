"""Enough of a panel's dates to read its calendar from, gathered from parts of it.

Which entities are taken depends on their labels and dates alone, so it is the same however the
panel is divided. A small panel is taken whole.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._kernels.batch import bounds_of
from .._time import DateFormat
from .containers.arrays import Runs
from .entities import number_entities
from .rows import Rows

#: Entities are drawn until they have so many rows, but no fewer than the second number.
MOST_ROWS = 500_000
_FEWEST = 8


class Entity(NamedTuple):
    """``lot`` is a hash of the label: the lowest are drawn first."""

    lot: int
    label: Any
    dates: bytes


def _lot(entity: Entity) -> tuple[int, bytes]:
    return entity.lot, entity.dates


def _drawn(sizes: np.ndarray) -> int:
    """How many entities of these sizes, in the order of their lots, are taken."""
    return max(int(np.cumsum(sizes).searchsorted(MOST_ROWS)) + 1, _FEWEST)


def _kinds(before: np.ndarray, after: np.ndarray, date_format: DateFormat) -> np.ndarray:
    """A number for each step: its length in days or periods, its weekday, and if it is whole."""
    if date_format.kind == "count":
        return np.minimum(after - before, 10_000)
    days, rest = np.divmod(after - before, date_format.day)
    return (
        14 * np.minimum(days, 10_000)
        + 2 * (date_format.to_wall(after) // date_format.day % 7)
        + (rest > 0)
    )


def _extremes(entities: list[Entity]) -> list[Entity]:
    """Two entities that have the same dates only if all have."""
    return [pick(entities, key=lambda entity: (entity.dates, entity.lot)) for pick in (min, max)]


@dataclass(frozen=True)
class Sample:
    """A single odd step can decide a calendar, so each kind of step has an entity to show it."""

    drawn: list[Entity]
    witnesses: dict[int, Entity]
    extremes: list[Entity]

    @classmethod
    def of(cls, rows: Rows, date_format: DateFormat) -> "Sample":
        """From whole entities."""
        assert rows.labels is not None
        lots = pd.util.hash_array(np.array([*map(str, rows.labels)], object), categorize=False)
        order = np.argsort(lots)
        shared: dict[bytes, bytes] = {}
        entities = []
        for at in order.tolist():
            dates = rows.stamps[rows.bounds[at] : rows.bounds[at + 1]].tobytes()
            # Equal dates are one object, which a pickle holds once.
            entities.append(Entity(int(lots[at]), rows.labels[at], shared.setdefault(dates, dates)))
        ranks = np.argsort(order)[rows.entities]
        within = ranks[1:] == ranks[:-1]
        kinds = _kinds(rows.stamps[:-1][within], rows.stamps[1:][within], date_format)
        firsts = pd.Series(ranks[1:][within]).groupby(kinds).min().to_dict()
        witnesses = {kind: entities[rank] for kind, rank in firsts.items()}
        return cls(entities[: _drawn(rows.sizes[order])], witnesses, _extremes(entities))

    @classmethod
    def join(cls, samples: Iterable["Sample"]) -> "Sample":
        """That of all the samples' entities, of which no two have one in common."""
        drawn: list[Entity] = []
        witnesses: dict[int, Entity] = {}
        extremes: list[Entity] = []
        for sample in samples:
            drawn += sample.drawn
            extremes += sample.extremes
            for kind, entity in sample.witnesses.items():
                witnesses[kind] = min(entity, witnesses.get(kind, entity), key=_lot)
        drawn.sort(key=_lot)
        count = _drawn(np.array([len(entity.dates) // 8 for entity in drawn]))
        return cls(drawn[:count], witnesses, _extremes(extremes))

    def rows(self) -> Rows:
        """The dates in the order of their labels, with a column of zeros."""
        chosen = {e.label: e.dates for e in (*self.drawn, *self.witnesses.values(), *self.extremes)}
        _, labels = in_order(np.fromiter(chosen, object, len(chosen)))
        dates = [np.frombuffer(chosen[label], np.int64) for label in labels]
        bounds = bounds_of(np.array([each.size for each in dates]))
        return Rows(np.zeros((1, bounds[-1])), bounds, np.concatenate(dates), labels)


def in_order(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The place that a table gives each of some distinct labels, and the labels in that order."""
    parts = zip(*labels, strict=True) if isinstance(labels[0], tuple) else [labels]
    each = np.arange(labels.size)
    keys = [Runs(each, np.fromiter(part, object, labels.size)) for part in parts]
    places, _, ordered = number_entities(keys, labels.size)
    return each if places is None else places, ordered
