"""What a causal filter carries from one call to the next."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .batch import Batch, Index, bounds_of, stack

_NOTHING = np.empty((0, 0))


def _side_by_side(tables: list[np.ndarray]) -> np.ndarray:
    """Join columns. Series of another frequency may need more rows, and the rest get zeros."""
    result = np.zeros((max(len(t) for t in tables), sum(t.shape[1] for t in tables)))
    at = 0
    for table in tables:
        result[: len(table), at : at + table.shape[1]] = table
        at += table.shape[1]
    return result


@dataclass(frozen=True)
class State:
    """A column of ``data`` for each series, and the column ``which`` of ``forms``.

    A form is what the gains depend on. It holds no data, so series with the same settings and gaps
    share one. ``which`` is -1 for a series that has not begun. A filter that works from its past
    rows has those in ``tail`` instead. A state is never changed.
    """

    data: np.ndarray
    forms: np.ndarray
    which: np.ndarray
    tail: Batch | None = None

    @classmethod
    def fresh(cls, count: int, tail: Batch | None = None) -> "State":
        """The state of so many series with no recursion under way."""
        return cls(np.empty((0, count)), _NOTHING, np.full(count, -1), tail)

    def __len__(self) -> int:
        return self.which.size

    def __getitem__(self, series: Index) -> "State":
        data = self.data[:, series] if isinstance(series, slice) else self.data.take(series, axis=1)
        tail = None if self.tail is None else self.tail[series]
        return State(data, self.forms, self.which[series], tail)

    @property
    def past(self) -> Batch:
        """The tail, or else no rows."""
        none = np.zeros(len(self), np.int64)
        return Batch(np.empty(0), none, none) if self.tail is None else self.tail

    @classmethod
    def join(cls, states: list["State"]) -> "State":
        """The series of several states, with no form or row that none of them uses."""
        forms, which, count = [], [], 0
        for state in states:
            used = np.unique(state.which[state.which >= 0])
            forms.append(state.forms[:, used])
            which.append(np.where(state.which < 0, -1, count + used.searchsorted(state.which)))
            count += used.size
        tails = any(state.tail is not None for state in states)
        return cls(
            _side_by_side([state.data for state in states]),
            _side_by_side(forms),
            np.concatenate(which),
            stack([state.past for state in states]) if tails else None,
        )

    def compact(self) -> "State":
        """With equal forms held once, so that their series share their gains."""
        if self.forms.shape[1] < 2:
            return self
        first_with: dict[bytes, int] = {}
        same = [first_with.setdefault(form.tobytes(), i) for i, form in enumerate(self.forms.T)]
        return State.join([replace(self, which=np.array([*same, -1])[self.which])])

    def to_state(self) -> dict[str, Any]:
        """As arrays, for a pickle."""
        own = State.join([self])
        tail = None if own.tail is None else (own.tail.values, own.tail.lengths, own.tail.times)
        return vars(own) | {"tail": tail}

    @classmethod
    def from_state(cls, stored: dict[str, Any]) -> "State":
        """Undo ``to_state``."""
        tail = None
        if stored["tail"] is not None:
            values, lengths, times = stored["tail"]
            tail = Batch(values, bounds_of(lengths)[:-1], lengths, times=times)
        return cls(stored["data"], stored["forms"], stored["which"], tail)
