"""The rows a filter has seen, and how new rows continue them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._time import Calendar, Clock, following, infer_calendar
from .batch import turns
from .grid import Grid, compact, lay_out, place, steps_between
from .table import Rows, Table, sort_order


def shared_opening(same: np.ndarray) -> int:
    """How many leading rows agree in every column."""
    agree = same.all(axis=0)
    return agree.size if agree.all() else int(agree.argmin())


def _equal(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if a.dtype != b.dtype:
        with np.errstate(over="ignore"):
            a, b = a.astype(np.float32), b.astype(np.float32)
    return (a == b) | (np.isnan(a) & np.isnan(b))


def _as_text(label: Any) -> tuple[str, ...]:
    return tuple(map(str, label if isinstance(label, tuple) else [label]))


def three_distinct(values: np.ndarray) -> bool:
    """Whether (columns, rows) holds three different rows."""
    for _ in range(2):
        values = values[:, ~_equal(values, values[:, :1]).all(axis=0)]
    return values.shape[1] > 0


@dataclass(frozen=True)
class History:
    """Rows, and the calendar they keep."""

    rows: Rows
    clock: Clock | None
    calendar: Calendar | None
    freq: float | None  # as the user stated it
    gaps: str
    in_order: bool  # whether the rows came oldest first

    @classmethod
    def start(cls, table: Table, freq: float | None, gaps: str) -> "History":
        """The history of a table's rows, which may still share its memory."""
        history = cls(table.rows, table.clock, None, freq, gaps, table.order is None)
        return replace(history, calendar=history._calendar(table.rows, table.clock))

    def to_state(self) -> dict[str, Any]:
        """As arrays and built-in types, for a fitted filter to hold."""
        parts = {"clock": self.clock, "calendar": self.calendar}
        states = {name: part and part.to_state() for name, part in parts.items()}
        return vars(self) | states | {"rows": dict(vars(self.rows))}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "History":
        """Undo ``to_state``."""
        clock = state["clock"] and Clock.from_state(state["clock"])
        calendar = state["calendar"] and Calendar.from_state(state["calendar"])
        parts: dict = {"rows": Rows(**state["rows"]), "clock": clock, "calendar": calendar}
        return cls(**state | parts)

    def detached(self) -> "History":
        """With memory of its own, so that the caller may change the table."""
        stamps = None if self.rows.stamps is None else self.rows.stamps.copy()
        values = self.rows.values if self.rows.values.flags.owndata else self.rows.values.copy()
        return replace(self, rows=replace(self.rows, values=values, stamps=stamps))

    def _calendar(self, rows: Rows, clock: Clock | None) -> Calendar | None:
        if rows.stamps is None or clock is None:
            return None
        if self.calendar and self.calendar.settled:
            return self.calendar
        return infer_calendar(rows.stamps, rows.bounds, clock, self.freq, self.gaps)

    def grid(self) -> Grid:
        """The history's own grid."""
        return lay_out(self.rows, place(self.rows, self.calendar, self.clock))

    def head(self, n: int) -> "History":
        """The first n rows of a history of one entity."""
        stamps = None if self.rows.stamps is None else self.rows.stamps[:n]
        return replace(self, rows=Rows(self.rows.values[:, :n], np.array([0, n]), stamps, None))

    def match(self, table: Table) -> np.ndarray:
        """For each entity of the table, its number in the history, or -1."""
        if self.rows.labels is None or table.rows.labels is None:
            return np.zeros(1, np.int64)
        known = pd.Index(self.rows.labels, dtype=object, tupleize_cols=False)
        return known.get_indexer(pd.Index(table.rows.labels, dtype=object, tupleize_cols=False))

    def check_labels(self, table: Table) -> None:
        """Refuse entities that are all new only because their type changed, as from 7 to "7"."""
        old, new = self.rows.labels, table.rows.labels
        if old is None or new is None or (self.match(table) >= 0).any():
            return
        spellings = {_as_text(label): label for label in old}
        for label in new:
            if _as_text(label) in spellings:
                raise ValueError(
                    f"X has the entity {label!r} where fit saw {spellings[_as_text(label)]!r}, so "
                    "it would start afresh. Give the keys the types that they had in fit."
                )

    def alone(self, table: Table) -> Grid:
        """The grid of the table's rows and no others."""
        calendar = self._calendar(table.rows, table.clock)
        return lay_out(table.rows, place(table.rows, calendar, table.clock))

    def both_dated(self, table: Table) -> bool:
        """Whether the table's rows can be merged by date."""
        return self.clock is not None and table.clock is not None

    def opens_alike(self, table: Table) -> bool:
        """Whether undated rows start from the beginning, rather than follow the history."""
        old, new = self.rows.values, table.rows.values
        most, size = min(old.shape[1], new.shape[1]), 8
        while True:  # most tables tell within a few rows
            size = min(size, most)
            shared = shared_opening(_equal(old[:, :size], new[:, :size]))
            if shared == old.shape[1] or three_distinct(old[:, :shared]):
                return True
            if shared < size or size == most:
                return False
            size *= 16

    def continued(self, table: Table, restart: bool | None = None) -> Grid:
        """The grid of the table's rows with their past. ``restart`` overrules ``opens_alike``."""
        if self.both_dated(table):
            rows, own, _ = self._merge(table.rows, self.match(table), table, keep_later=False)
            return lay_out(rows, place(rows, self._calendar(rows, self.clock), self.clock), own)
        if table.clock is None and not self.in_order:
            raise ValueError(
                "X has no dates, and the training rows had dates that were not oldest first, so "
                "the order of X's rows is unknown. Give X its dates, or sort before fitting."
            )
        if not (self.opens_alike(table) if restart is None else restart):
            past, new = self.grid().values, self.alone(table)
            values = np.hstack([past, new.values])
            after = compact(past.shape[1] + new.positions)
            return Grid(values, np.array([0, values.shape[1]]), after)
        positions = place(self.rows, self.calendar, self.clock)
        if positions is None:
            return self.alone(table)
        n = table.rows.values.shape[1]  # the rows take the training rows' dates
        positions = np.append(positions, positions[-1] + np.arange(1, n))[:n]
        return lay_out(table.rows, positions)

    def covers(self, table: Table) -> np.ndarray:
        """For each row of a dated table, whether its entity's history reaches that date."""
        old, new, calendar, clock = self.rows, table.rows, self.calendar, self.clock
        assert old.stamps is not None and new.stamps is not None and calendar and clock
        known = self.match(table)[new.codes]
        lasts = old.stamps[old.bounds[1:] - 1][known]
        return (calendar.steps(lasts, np.maximum(lasts, new.stamps), clock) == 0) & (known >= 0)

    def first_skipped(self, table: Table) -> str | None:
        """For a message: the first date past the history that a dated table leaves out, if any."""
        old, new, calendar, clock = self.rows, table.rows, self.calendar, self.clock
        assert old.stamps is not None and new.stamps is not None and calendar and clock
        known, codes = self.match(table), new.codes
        later = ~self.covers(table) & (known >= 0)[codes]
        rows, codes = np.flatnonzero(later), codes[later]
        if rows.size == 0:
            return None
        turn = turns(codes)
        due = following(calendar, old.stamps, old.bounds, clock, turn.max() + 1)[known[codes], turn]
        late = calendar.steps(due, np.maximum(due, new.stamps[rows]), clock) > 0
        return clock.name(due[late][0]) + new.entity_of(rows[late][0]) if late.any() else None

    def recorded(self, table: Table, restart: bool) -> np.ndarray:
        """The history's values for the table's rows, with NaN where it has none."""
        rows = np.arange(table.rows.values.shape[1])
        if self.both_dated(table):
            sources = self._merge(table.rows, self.match(table), table, keep_later=False)[2]
        else:
            sources = np.where(restart & (rows < self.rows.values.shape[1]), rows, -1)
        return np.where(sources >= 0, self.rows.values[:, sources], np.nan)

    def _merge(
        self, new: Rows, known: np.ndarray, table: Table, *, keep_later: bool
    ) -> tuple[Rows, np.ndarray, np.ndarray]:
        """The entities of ``new`` with the history's rows added; ``known`` is as from ``match``.

        Also gives, for each of ``new``'s rows, where it went and which old row it replaced, or -1.
        """
        old = self.rows
        assert old.stamps is not None and new.stamps is not None
        assert self.calendar is not None and self.clock is not None
        numbers = np.full(old.bounds.size - 1, -1)
        numbers[known[known >= 0]] = np.flatnonzero(known >= 0)
        old_codes = numbers[old.codes]
        taken = np.flatnonzero(old_codes >= 0)
        codes = np.append(old_codes[taken], new.codes)
        stamps = np.append(old.stamps[taken], new.stamps)
        ticks = stamps
        if self.calendar.settled:
            steps_between(table.rows, self.calendar, table.clock or self.clock)
            by_date = np.lexsort((stamps, codes))
            dates, within = stamps[by_date], np.diff(codes[by_date]) == 0
            steps, ticks = np.ones(stamps.size, np.int64), np.empty_like(stamps)
            steps[1:][within] = self.calendar.steps(
                dates[:-1][within], dates[1:][within], self.clock
            )
            ticks[by_date] = np.cumsum(steps)
        # An old row sorts just before a new one of the same period, which replaces it.
        is_new = np.arange(codes.size) >= taken.size
        order = sort_order(codes, 2 * (ticks - ticks.min()) + is_new)
        order = np.arange(codes.size) if order is None else order
        replaced = (np.diff(codes[order]) == 0) & (np.diff(ticks[order]) == 0)
        displaced = np.full(new.stamps.size, -1)
        displaced[order[1:][replaced] - taken.size] = taken[order[:-1][replaced]]
        order = order[np.append(~replaced, True)]
        if not keep_later:
            lasts = ticks[taken.size + new.bounds[1:] - 1]
            order = order[ticks[order] <= lasts[codes[order]]]
        own, rest = np.flatnonzero(is_new[order]), np.flatnonzero(~is_new[order])
        if rest.size == 0:
            return new, own, displaced
        values = np.empty((len(new.values), order.size), np.result_type(old.values, new.values))
        sources = taken[order[rest]]
        ascending = old.labels is None
        values[:, compact(rest)] = old.values[:, compact(sources) if ascending else sources]
        values[:, compact(own)] = new.values
        bounds = np.append(0, np.cumsum(np.bincount(codes[order], minlength=known.size)))
        return Rows(values, bounds, stamps[order], new.labels), own, displaced

    def extended(self, table: Table) -> "History":
        """The history with the table's rows added. New entities come after the old ones."""
        old, new = self.rows, table.rows
        if (self.clock is None) != (table.clock is None):
            mine, theirs = ("no dates", "dates") if table.clock is None else ("dates", "none")
            raise ValueError(
                f"X has {mine}, but the rows seen so far had {theirs}. Pass the same kind of rows, "
                "or call fit to start again."
            )
        if self.clock is None:
            n = old.values.shape[1]
            again = new.values.shape[1] >= n and _equal(old.values, new.values[:, :n]).all()
            past = old.values[:, : 0 if again and three_distinct(old.values) else n]
            values = np.hstack([past, new.values])
            return replace(self, rows=Rows(values, np.array([0, values.shape[1]]), None, None))
        known, count = self.match(table), old.bounds.size - 1
        if old.labels is not None and new.labels is not None and new.stamps is not None:
            fresh = known < 0
            known[fresh] = count + np.arange(fresh.sum())
            labels, codes = np.append(old.labels, new.labels[fresh]), known[new.codes]
            order = np.argsort(codes, kind="stable")
            bounds = np.append(0, np.cumsum(np.bincount(codes, minlength=labels.size)))
            new = Rows(new.values[:, order], bounds, new.stamps[order], labels)
            known = np.where(np.arange(labels.size) < count, np.arange(labels.size), -1)
        rows = self._merge(new, known, table, keep_later=True)[0]
        history = replace(self, rows=rows, calendar=self._calendar(rows, self.clock))
        place(rows, history.calendar, self.clock)  # refuses what a later call could not lay out
        return history.detached()
