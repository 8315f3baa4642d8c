"""What stands for all of some entities' rows up to a point."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .._kernels.state import State


@dataclass(frozen=True)
class Checkpoint:
    """Each array's last axis is the entities, after the columns if it is about series.

    A series' states are those *before* its last observed value, which is held beside them. A run
    that continues opens with that value, so a forecast or a score starts from it like any row.
    """

    held: np.ndarray  # NaN if there is none yet
    stamp: np.ndarray  # the held value's date
    lapse: np.ndarray  # for uneven dates, the time that led up to it
    since: np.ndarray  # the periods from it to the entity's last row
    count: np.ndarray  # the observed rows, with the held one
    last: np.ndarray  # the entity's last date
    rows: np.ndarray  # the entity's rows
    longest: np.ndarray  # its longest step, in periods
    states: tuple[State, ...] = ()  # one for each filter that is run, or none

    @classmethod
    def fresh(cls, columns: int, entities: int) -> "Checkpoint":
        """Before any row."""
        series, each = np.zeros((columns, entities), np.int64), np.zeros(entities, np.int64)
        return cls(series + np.nan, series, series + 0.0, series, series, each, each, each)

    def __len__(self) -> int:
        return self.rows.size

    @property
    def _arrays(self) -> list[np.ndarray]:
        return [getattr(self, name) for name in _ARRAYS]

    def take(self, entities: np.ndarray, columns: np.ndarray | None = None) -> "Checkpoint":
        """Some entities, and all their columns or some."""
        chosen = np.arange(len(self.held)) if columns is None else columns
        series = (len(self) * chosen[:, None] + entities).ravel()
        arrays = (
            a.take(entities) if a.ndim == 1 else a.take(series).reshape(chosen.size, -1)
            for a in self._arrays
        )
        return Checkpoint(*arrays, tuple(state[series] for state in self.states))  # type: ignore[call-arg, arg-type]

    def compact(self) -> "Checkpoint":
        """With equal forms held once, so that their series share their gains."""
        return replace(self, states=tuple(map(State.compact, self.states)))

    def to_state(self) -> dict[str, Any]:
        """As arrays and built-in types."""
        return vars(self) | {"states": [state.to_state() for state in self.states]}

    @classmethod
    def from_state(cls, stored: dict[str, Any]) -> "Checkpoint":
        """Undo ``to_state``."""
        states = tuple(map(State.from_state, stored["states"]))
        return cls(**{name: stored[name] for name in _ARRAYS}, states=states)


_ARRAYS = [field.name for field in fields(Checkpoint)][:-1]


def assemble(pieces: list[tuple[np.ndarray, Checkpoint]], columns: int, count: int) -> Checkpoint:
    """So many entities, from pieces that each say which they hold. The others are fresh."""
    pieces = [(places, piece) for places, piece in pieces if places.size]
    if not pieces:
        return Checkpoint.fresh(columns, count)
    if pieces[0][0].size == count and (pieces[0][0] == np.arange(count)).all():
        return pieces[0][1]
    missing = np.ones(count, bool)
    for places, _ in pieces:
        missing[places] = False
    if missing.any():
        pieces.append((np.flatnonzero(missing), Checkpoint.fresh(columns, int(missing.sum()))))
    places = np.concatenate([places for places, _ in pieces])
    order = np.argsort(places)
    joined = zip(*(piece._arrays for _, piece in pieces), strict=True)
    arrays = [np.concatenate(each, axis=-1).take(order, axis=-1) for each in joined]
    numbers = [(count * np.arange(columns)[:, None] + places).ravel() for places, _ in pieces]
    series = np.argsort(np.concatenate(numbers))
    states = tuple(
        State.join([p.states[i] if p.states else State.fresh(p.held.size) for _, p in pieces])[
            series
        ]
        for i in range(max(len(piece.states) for _, piece in pieces))
    )
    return Checkpoint(*arrays, states)  # type: ignore[call-arg, arg-type]
