"""Checkpoints: all that a filter needs of some entities' past in order to go on."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._kernels.batch import NEUTRAL, Batch, Covariates, bounds_of
from .._kernels.state import State
from .rows import Rows

#: Stands for a first date that is not known, since format 2 did not store it.
UNKNOWN = np.iinfo(np.int64).min

# Each array of a checkpoint, and its key in a pickle.
_STORED_AS = {
    "first_stamp": "first",
    "held": "held",
    "held_stamp": "stamp",
    "periods_since": "since",
    "n_values": "count",
    "last_stamp": "last",
    "n_rows": "rows",
    "longest_step": "longest",
}


@dataclass(frozen=True)
class Checkpoint:
    """Stands for all rows of some entities up to a point.

    A series' state is the one *before* its last value, and that value is held beside it. The next
    batch opens with the held value, so a forecast or a score can start from it like from any row.
    """

    # For each series, as (columns, entities):
    first_stamp: np.ndarray  # the date of the first value
    held: np.ndarray  # the last value, or NaN if there is none yet
    held_stamp: np.ndarray  # its date
    periods_since: np.ndarray  # the periods from it to the entity's last row
    n_values: np.ndarray  # the values so far, the held one included
    # For each entity:
    last_stamp: np.ndarray
    n_rows: np.ndarray
    longest_step: np.ndarray  # in periods
    #: Those of each series' last value, as (columns, entities). Neutral ones may be left out.
    held_covariates: Covariates = field(default_factory=dict)
    #: One for each model that is run. A two-sided filter has none until it has to forecast.
    states: tuple[State, ...] = ()

    @classmethod
    def fresh(cls, n_columns: int, n_entities: int) -> "Checkpoint":
        """The checkpoint before any row."""
        by_series = np.zeros((n_columns, n_entities), np.int64)
        by_entity = np.zeros(n_entities, np.int64)
        return cls(
            first_stamp=by_series,
            held=np.full(by_series.shape, np.nan),
            held_stamp=by_series,
            periods_since=by_series,
            n_values=by_series,
            last_stamp=by_entity,
            n_rows=by_entity,
            longest_step=by_entity,
        )

    def __len__(self) -> int:
        return self.n_rows.size

    def take(self, entities: np.ndarray, columns: np.ndarray | None = None) -> "Checkpoint":
        """Some entities, with all their columns or with some."""
        if columns is None:
            columns = np.arange(len(self.held))
        series = len(self) * columns[:, None] + entities
        arrays = {}
        for name in _STORED_AS:
            array = getattr(self, name)
            arrays[name] = array.take(entities if array.ndim == 1 else series)
        covariates = {name: held.take(series) for name, held in self.held_covariates.items()}
        states = tuple(state[series.ravel()] for state in self.states)
        return Checkpoint(**arrays, held_covariates=covariates, states=states)

    def held_covariate(self, name: str) -> np.ndarray:
        """One covariate of each series' held value."""
        if name in self.held_covariates:
            return self.held_covariates[name]
        return np.full(self.held.shape, NEUTRAL[name])

    def held_batch(self) -> Batch:
        """Each series' held value, as a batch that continues ``states``."""
        lengths = np.minimum(self.n_values.ravel(), 1)
        covariates = {name: held.ravel() for name, held in self.held_covariates.items()}
        starts = np.arange(lengths.size)
        return Batch(self.held.ravel(), starts, lengths, 1, 0 * lengths, covariates)

    def values_and_previous(
        self, rows: Rows, series: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The column and row of each value of some series, and the date of the value before it.

        ``rows`` continue this checkpoint, and ``series`` is a mask. A series' very first value has
        none before it, and gets its own date.
        """
        columns, at = rows.observed(series)
        stamps = rows.stamps[at]
        series = series & (rows.extent.n_values > 0)
        firsts = bounds_of(rows.extent.n_values[series])[:-1]
        begun = self.n_values[series] > 0
        previous = np.roll(stamps, 1)
        previous[firsts] = np.where(begun, self.held_stamp[series], stamps[firsts])
        return columns, at, previous

    def compact(self) -> "Checkpoint":
        """The same, with series whose gains are equal sharing them again."""
        return replace(self, states=tuple(state.compact() for state in self.states))

    def to_state(self) -> dict[str, Any]:
        """As arrays and built-in types."""
        arrays = {key: getattr(self, name) for name, key in _STORED_AS.items()}
        states = [state.to_state() for state in self.states]
        return arrays | {"covariates": self.held_covariates, "states": states}

    @classmethod
    def from_state(cls, stored: dict[str, Any]) -> "Checkpoint":
        """Undo ``to_state``."""
        stored = {"first": np.full(stored["held"].shape, UNKNOWN)} | stored
        arrays = {name: stored[key] for name, key in _STORED_AS.items()}
        covariates = stored.get("covariates")
        if covariates is None:  # format 2 had elapsed times alone, which were 0 if not in use
            covariates = {"elapsed": stored["lapse"]} if stored["lapse"].any() else {}
        states = tuple(map(State.from_state, stored["states"]))
        return cls(**arrays, held_covariates=covariates, states=states)


def assemble(
    pieces: list[tuple[np.ndarray, Checkpoint]], n_columns: int, n_entities: int
) -> Checkpoint:
    """One checkpoint from pieces, each with the numbers of its entities. The others are fresh."""
    pieces = [(entities, piece) for entities, piece in pieces if entities.size]
    if not pieces:
        return Checkpoint.fresh(n_columns, n_entities)
    if np.array_equal(pieces[0][0], np.arange(n_entities)):
        return pieces[0][1]

    lacking = np.ones(n_entities, bool)
    for entities, _ in pieces:
        lacking[entities] = False
    if lacking.any():
        pieces.append((np.flatnonzero(lacking), Checkpoint.fresh(n_columns, int(lacking.sum()))))

    entity_order = np.argsort(np.concatenate([entities for entities, _ in pieces]))
    arrays = {}
    for name in _STORED_AS:
        joined = np.concatenate([getattr(piece, name) for _, piece in pieces], axis=-1)
        arrays[name] = joined.take(entity_order, axis=-1)
    covariates = {}
    for name in dict.fromkeys(name for _, piece in pieces for name in piece.held_covariates):
        joined = np.hstack([piece.held_covariate(name) for _, piece in pieces])
        covariates[name] = joined.take(entity_order, axis=-1)

    column_starts = n_entities * np.arange(n_columns)[:, None]
    series = [(column_starts + entities).ravel() for entities, _ in pieces]
    series_order = np.argsort(np.concatenate(series))
    states = []
    for model in range(max(len(piece.states) for _, piece in pieces)):
        each = [p.states[model] if p.states else State.fresh(p.held.size) for _, p in pieces]
        states.append(State.join(each)[series_order])
    return Checkpoint(**arrays, held_covariates=covariates, states=tuple(states))
