"""What a causal filter carries from one call to the next."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .batch import Batch, Index, bounds_of, stack

_NO_GAIN_STATES = np.empty((0, 0))


@dataclass(frozen=True)
class State:
    """Where the recursion of each of some series stands. A state is never changed.

    The slots of each kernel are stored in pickles, so their layout must stay as it is.
    """

    #: Shape (slots, series): the part that depends on the data.
    data: np.ndarray
    #: Shape (slots, columns): the part that the gains depend on. It holds no data, so series with
    #: the same settings and gaps share a column.
    gain_states: np.ndarray
    #: Each series' column of ``gain_states``, or -1 if it has not begun.
    which: np.ndarray
    #: The past rows themselves, for a window or for a kernel that has no recursion.
    tail: Batch | None = None

    @classmethod
    def fresh(cls, n_series: int, tail: Batch | None = None) -> "State":
        """The state of so many series with no recursion under way."""
        return cls(np.empty((0, n_series)), _NO_GAIN_STATES, np.full(n_series, -1), tail)

    def __len__(self) -> int:
        return self.which.size

    def __getitem__(self, series: Index) -> "State":
        data = self.data[:, series] if isinstance(series, slice) else self.data.take(series, axis=1)
        tail = None if self.tail is None else self.tail[series]
        return State(data, self.gain_states, self.which[series], tail)

    @property
    def past(self) -> Batch:
        """The tail, or else no rows."""
        if self.tail is not None:
            return self.tail
        zeros = np.zeros(len(self), np.int64)
        return Batch(np.empty(0), zeros, zeros)

    def gain_states_at(self, columns: np.ndarray, size: int) -> np.ndarray:
        """A copy of the first slots in some columns of gain states; zeros for a column of -1."""
        result = np.zeros((size, columns.size))
        begun = columns >= 0
        if begun.any():
            result[:, begun] = self.gain_states[:size, columns[begun]]
        return result

    @classmethod
    def join(cls, states: list["State"]) -> "State":
        """The series of several states, with no gain state or row that none of them uses."""
        gain_states = []
        which = []
        n_columns = 0
        for state in states:
            begun = state.which >= 0
            used = np.unique(state.which[begun])
            gain_states.append(state.gain_states[:, used])
            which.append(np.where(begun, n_columns + used.searchsorted(state.which), -1))
            n_columns += used.size
        has_tail = any(state.tail is not None for state in states)
        return cls(
            _join_columns([state.data for state in states]),
            _join_columns(gain_states),
            np.concatenate(which),
            stack([state.past for state in states]) if has_tail else None,
        )

    def compact(self) -> "State":
        """With equal gain states held once, so that their series share their gains."""
        if self.gain_states.shape[1] < 2:
            return self
        first_with: dict[bytes, int] = {}
        firsts = [
            first_with.setdefault(gain_state.tobytes(), column)
            for column, gain_state in enumerate(self.gain_states.T)
        ]
        which = np.array([*firsts, -1])[self.which]
        return State.join([replace(self, which=which)])

    def to_state(self) -> dict[str, Any]:
        """As arrays, for a pickle."""
        own = State.join([self])
        tail = None
        if own.tail is not None:
            tail = own.tail.values, own.tail.lengths, own.tail.covariates
        return {"data": own.data, "forms": own.gain_states, "which": own.which, "tail": tail}

    @classmethod
    def from_state(cls, stored: dict[str, Any]) -> "State":
        """Undo ``to_state``."""
        tail = None
        if stored["tail"] is not None:
            values, lengths, covariates = stored["tail"]
            if not isinstance(covariates, dict):  # format 2 had the elapsed times, or None
                covariates = {} if covariates is None else {"elapsed": covariates}
            tail = Batch(values, bounds_of(lengths)[:-1], lengths, covariates=covariates)
        return cls(stored["data"], stored["forms"], stored["which"], tail)


def _join_columns(tables: list[np.ndarray]) -> np.ndarray:
    """Tables side by side. Series of another frequency may need more slots; the rest get zeros."""
    n_slots = max(len(table) for table in tables)
    bounds = bounds_of(np.array([table.shape[1] for table in tables]))
    result = np.zeros((n_slots, bounds[-1]))
    for i, table in enumerate(tables):
        result[: len(table), bounds[i] : bounds[i + 1]] = table
    return result
