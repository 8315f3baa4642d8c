"""The rows that a filter has seen, and each entity's checkpoint after them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from .._kernels.model import Model
from .._kernels.run import states_before_last
from .._kernels.state import State
from .._time import ENOUGH, RECENT, SURE, DateFormat, following
from .alignment import Alignment, checkpoint_after
from .calendars import Calendars
from .checkpoint import Checkpoint, assemble
from .lags import Lagged
from .layers import Layer, Layers, checkpoint_in, last_rows, rows_in, with_layer
from .matching import digest
from .recognising import DENSE
from .rows import Rows, compact, interleave
from .sources import Lag
from .table import Table

NO_COLUMNS = np.empty(0, np.int64)

# A series with too few values to show its calendar keeps them, for at most so many rows.
_PATIENCE = 2_000
# Hours of opening show within so many days.
_THREE_WEEKS = 22


def too_early(limit: int | None, what: str) -> ValueError:
    """The error for work that needs rows which ``max_history`` let go."""
    return ValueError(
        f"{what}, but with max_history={limit} the filter keeps only each series' last {limit} "
        "rows. Fit again on all rows, or with a larger max_history."
    )


def _keys_of(label: Any) -> tuple[Any, ...]:
    return label if isinstance(label, tuple) else (label,)


def _refuse_retyped(labels: np.ndarray, seen: np.ndarray) -> None:
    """Refuse ids that differ from those seen only in type, as "7" does from 7."""
    if [*map(type, _keys_of(labels[0]))] == [*map(type, _keys_of(seen[0]))]:
        return
    by_text = {tuple(map(str, _keys_of(label))): label for label in seen}
    for label in labels:
        text = tuple(map(str, _keys_of(label)))
        if text in by_text:
            raise ValueError(
                f"X has the entity {label!r} where fit saw {by_text[text]!r}, "
                "so it would start afresh. Give the keys the types that they had in fit."
            )


class Dropped(NamedTuple):
    """What is left of the rows that ``max_history`` let go."""

    end: Checkpoint  # after them, and so before the rows that are kept
    dates: Rows  # their last dates, with no columns, from which forecast dates take their pattern
    opening: bytes  # a digest of the first rows, by which undated ones are known again


@dataclass(frozen=True, eq=False)
class History:
    """All that a fitted filter remembers of its rows.

    It is never changed: an update gives a new history, which shares most of the old one's memory.
    Entities are numbered in the order in which they came.
    """

    calendars: Calendars
    limit: int | None = None  # the rows to keep of each entity, if not all
    layers: Layers = ()
    labels: np.ndarray | None = None
    numbers: dict[Any, int] = field(default_factory=dict)  # of the labels
    dropped: Dropped | None = None
    in_order: bool = True  # whether the training rows came oldest first
    first_label: int | None = None  # of undated rows, while their index rises by one
    longest_step: int = 0  # of any entity whose absent dates are skipped
    #: False for a history of release 1.0, which keeps its calendar unless a date does not fit it.
    reads_again: bool = True
    lag: Lag = field(default_factory=Lag)
    #: The rows to which the lag may yet look back. Here a checkpoint stands *before* its rows.
    #: They follow from the rest, so they may be left out until ``find_recent`` is called.
    recent: Layers = ()

    @classmethod
    def of(cls, rows: Rows, end: Checkpoint, labels: np.ndarray | None, **others: Any) -> "History":
        """The history of rows that nobody else can change."""
        listed = [] if labels is None else labels.tolist()
        numbers = dict(zip(listed, range(len(listed)), strict=True))
        history = cls(layers=(Layer.of_all(rows, end),), labels=labels, numbers=numbers, **others)
        return history._with_longest_step(history.calendars, end)

    def __deepcopy__(self, memo: Any) -> "History":
        return self

    @property
    def is_empty(self) -> bool:
        """Whether there are no rows yet, as in ``fit``."""
        return not self.layers

    @property
    def date_format(self) -> DateFormat | None:
        """How the dates are written, if there are any."""
        return self.calendars.date_format if self.calendars.dated else None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of columns and of entities."""
        return len(self.layers[0].rows.values), max(len(self.numbers), 1)

    @property
    def has_states(self) -> bool:
        """Whether the latest checkpoints hold the filter's states."""
        return bool(self.layers and self.layers[0].end.states)

    @property
    def everyone(self) -> np.ndarray:
        """The number of every entity."""
        return np.arange(self.shape[1])

    def with_format_of(self, table: Table) -> "History":
        """This history, with what a table of its rows has shown of how dates are written."""
        if self.date_format is None or table.date_format is None:
            return self
        date_format = self.date_format.updated(table.date_format)
        if date_format is self.date_format:
            return self
        return replace(self, calendars=replace(self.calendars, date_format=date_format))

    def excluding(self, edges: tuple[int, ...]) -> "History":
        """With other excluded spans; see ``Calendars.excluded``. Its states are then outdated."""
        changes = set(edges) ^ set(self.calendars.excluded)
        if not changes:
            return self
        if self.dropped:
            end = self.dropped.end
            if min(changes) <= end.last_stamp[end.n_rows > 0].max():
                raise too_early(self.limit, "exclude has changed for earlier dates")
        return replace(self, calendars=replace(self.calendars, excluded=edges))

    def series_of(self, entities: np.ndarray) -> np.ndarray:
        """The numbers of some entities' series; -1 for those of a new entity."""
        n_columns, n_entities = self.shape
        series = n_entities * np.arange(n_columns)[:, None] + entities
        return np.where(entities < 0, -1, series).ravel()

    def match(self, labels: np.ndarray | None) -> np.ndarray:
        """The number of the entity with each label, or -1 for a new one."""
        if self.labels is None or labels is None:
            return np.zeros(1, np.int64)
        if np.array_equal(labels, self.labels):
            return self.everyone
        found = map(self.numbers.get, labels.tolist(), repeat(-1))
        entities = np.fromiter(found, np.int64, labels.size)
        if entities.max() < 0:
            _refuse_retyped(labels, self.labels)
        return entities

    def rows(
        self,
        entities: np.ndarray | None = None,
        most: int = 2**62,
        columns: np.ndarray | None = None,
    ) -> Rows:
        """The kept rows of all entities or of some; or just their ``most`` latest."""
        return rows_in(self.layers, self.everyone if entities is None else entities, most, columns)

    def end(self, entities: np.ndarray | None = None) -> Checkpoint:
        """The checkpoint after the last rows of all entities or of some."""
        return checkpoint_in(self.layers, self.everyone if entities is None else entities)

    def start(self, entities: np.ndarray) -> Checkpoint:
        """The checkpoint before the kept rows of some entities."""
        n_columns = self.shape[0]
        if self.dropped is None:
            return Checkpoint.fresh(n_columns, entities.size)
        has_dropped = np.flatnonzero(entities < len(self.dropped.end))
        piece = has_dropped, self.dropped.end.take(entities[has_dropped])
        return assemble([piece], n_columns, entities.size)

    def replay(self, rows: Rows, entities: np.ndarray) -> Alignment:
        """The alignment of some entities' kept rows, or of their first ones."""
        return Alignment.of(rows, self.start(entities), self.calendars.take(entities), entities)

    def replay_columns(self, columns: np.ndarray) -> Alignment:
        """The alignment of some columns of a wide table's kept rows."""
        everyone = self.everyone
        start = self.start(everyone).take(everyone, columns)
        calendars = replace(self.calendars, of_series=self.calendars.of_series[columns])
        return Alignment.of(self.rows(columns=columns), start, calendars, everyone)

    def dropped_dates(self, entities: np.ndarray) -> Rows:
        """The last dates before some entities' kept rows, as rows with no columns."""
        if self.dropped is None:
            return Rows(np.empty((0, 0)), np.zeros(entities.size + 1, np.int64), NO_COLUMNS)
        dates = self.dropped.dates
        at = np.minimum(entities, dates.sizes.size - 1)
        return last_rows(dates, at, dates.sizes[at] * (at == entities))

    def following(self, entities: np.ndarray, n: int) -> np.ndarray:
        """The n dates after each of some entities' last, as (entities, n)."""
        calendars = self.calendars
        stamps = np.empty((entities.size, n), np.int64)
        # One date shows no calendar, though the other entities may have shown theirs since.
        is_blank = np.array([not (each.freq or each.settled) for each in calendars.distinct])
        which = calendars.of_entities[entities]
        for calendar, at in calendars.groups(np.where(is_blank[which], calendars.usual, which)):
            recent = self.rows(entities[at], RECENT, NO_COLUMNS)
            recent = interleave([self.dropped_dates(entities[at]), recent])
            stamps[at] = following(calendar, recent.stamps, recent.bounds, calendars.date_format, n)
        return stamps

    def numbered(self, entities: np.ndarray) -> np.ndarray:
        """The numbers that some entities have after an update. New ones come last."""
        is_new = entities < 0
        return np.where(is_new, self.shape[1] + np.cumsum(is_new) - 1, entities)

    def _with_longest_step(self, calendars: Calendars, end: Checkpoint) -> "History":
        skips = calendars.skips[calendars.of_entities]
        longest = int(end.longest_step.max(where=skips, initial=self.longest_step))
        return replace(self, longest_step=longest)

    def updated(self, table: Table, aligned: Alignment, states: tuple[State, ...]) -> "History":
        """The history after a table, given its alignment and the states that it led to."""
        rows = table.detached() if aligned.rows is table.rows else aligned.rows.copy()
        end = aligned.end(states)
        if self.is_empty:
            return History.of(
                rows,
                end,
                table.rows.labels,
                calendars=aligned.calendars,
                limit=self.limit,
                lag=self.lag,
                in_order=table.order is None,
                first_label=None if aligned.calendars.dated else table.first_label,
            )
        is_new = aligned.entities < 0
        entities = self.numbered(aligned.entities)
        history = self._with_longest_step(aligned.calendars, end)
        if is_new.any() and self.labels is not None and table.rows.labels is not None:
            added = table.rows.labels[is_new]
            numbers = dict(zip(added.tolist(), entities[is_new].tolist(), strict=True))
            labels = np.append(self.labels, added)
            history = replace(history, labels=labels, numbers=self.numbers | numbers)
        if self.first_label is not None:
            position = rows.stamps[aligned.own][0]
            if table.first_label != self.first_label + position:
                history = replace(history, first_label=None)
        calendars = self.calendars.updated(aligned.calendars, entities)
        complete = aligned.replayed | is_new
        layer = Layer.of(entities, rows, complete, end)
        return replace(history, calendars=calendars, layers=with_layer(self.layers, layer))

    def rebuilt(self, models: Sequence[Model], rows: Rows | None = None) -> "History":
        """With its checkpoints worked out again, by some models or by none, from the kept rows.

        ``rows`` are the rows to keep, if they are fewer.
        """
        aligned = self.replay(self.rows() if rows is None else rows, self.everyone)
        end = aligned.end(states_before_last(models, aligned.batch, aligned.states))
        history = replace(self, layers=(Layer.of_all(aligned.rows.bare(), end),))
        history = history._with_longest_step(self.calendars, end)
        history = replace(history, recent=())
        history.find_recent(models)
        return history

    def find_recent(self, models: Sequence[Model]) -> None:
        """Work out ``recent`` if a lag needs it, once for all filters that share this history."""
        if self.lag and models and not self.recent:
            lagged = Lagged(self.replay(self.rows(), self.everyone), slice(None), self.lag)
            object.__setattr__(
                self, "recent", self.with_recent(lagged, self.everyone, models).recent
            )

    def lagged(self, aligned: Alignment) -> Lagged:
        """An alignment's rows, after those of the history to which the lag may look back."""
        rows = aligned.rows
        start = aligned.start
        own = aligned.own
        going_on = (aligned.entities >= 0) & ~aligned.replayed
        if going_on.any():
            entities = np.where(going_on, aligned.entities, -1)
            earlier = rows_in(self.recent, entities)
            own = compact((np.arange(rows.n_rows) + earlier.bounds[1:].repeat(rows.sizes))[own])
            rows = interleave([earlier, rows])
            others = np.flatnonzero(~going_on)
            before = checkpoint_in(self.recent, entities[going_on])
            pieces = [(np.flatnonzero(going_on), before), (others, start.take(others))]
            start = assemble(pieces, *rows.shape)
        if self.is_empty:
            return Lagged(aligned, own, self.lag)
        longer = Alignment.of(rows, start, aligned.calendars, aligned.entities)
        return Lagged(replace(longer, openings=aligned.openings), own, self.lag)

    def with_recent(
        self, lagged: Lagged, entities: np.ndarray, models: Sequence[Model]
    ) -> "History":
        """With the recent rows of some entities, whose last rows ``lagged`` holds."""
        aligned = lagged.aligned
        rows = aligned.rows
        n_spent = lagged.n_spent()
        before = checkpoint_after(n_spent, rows, aligned.start, aligned.calendars, models)
        recent = rows.part(n_spent, rows.sizes - n_spent).copy()
        layer = Layer.of(entities, recent, np.ones(entities.size, bool), before)
        return replace(self, recent=with_layer(self.recent, layer))

    def is_young(self, n_dates: np.ndarray) -> np.ndarray:
        """Whether so many dates are too few to be sure of their calendar."""
        return n_dates < (SURE if self.reads_again else 0)

    def may_prove_slower(
        self, calendars: Calendars, n_values: np.ndarray, n_rows: np.ndarray
    ) -> np.ndarray:
        """Whether series with so many values in so many rows may yet show a slower calendar."""
        sparse = ~calendars.slow & (n_values <= DENSE * n_rows)
        return (n_values < ENOUGH) | (sparse & self.is_young(n_values))

    def _may_show_closures(self, rows: Rows) -> np.ndarray:
        """Which entities have holes of hours, but too few days to tell if those come each week."""
        day = self.calendars.date_format.day
        if self.calendars.date_format.kind != "datetime" or not self.reads_again:
            return np.zeros(rows.sizes.size, bool)
        lengths = self.calendars.lengths[self.calendars.of_entities]
        spans = rows.last_stamps - rows.first_stamps
        has_holes = spans - (rows.sizes - 1) * lengths >= day / 12
        return has_holes & (spans < _THREE_WEEKS * day) & (rows.sizes < _PATIENCE)

    def _n_droppable(self, rows: Rows, start: Checkpoint, limit: int) -> np.ndarray:
        """How many rows of each entity may go. Those that have yet to show a calendar stay."""
        calendars = self.calendars
        n_recent = (
            rows_in(self.recent, self.everyone, columns=NO_COLUMNS).sizes if self.recent else 0
        )
        n_spare = np.maximum(rows.sizes - limit - n_recent, 0)
        if not (calendars.dated and n_spare.any()):
            return n_spare
        learning = self.is_young(rows.sizes) | self._may_show_closures(rows)
        n_spare[learning & (start.n_rows == 0)] = 0
        if calendars.freq is not None:
            return n_spare
        first, stop, n_values, _ = rows.extent
        waiting = self.may_prove_slower(calendars, n_values, stop - first)
        waiting &= (start.n_values == 0) & (n_values > 0) & (rows.sizes - first < _PATIENCE)
        return np.minimum(n_spare, np.where(waiting, first, n_spare).min(axis=0))

    def trimmed(self, models: Sequence[Model]) -> "History":
        """Without the rows beyond the limit, for which a checkpoint then stands."""
        if self.limit is None:
            return self
        self.find_recent(models)
        everyone = self.everyone
        rows = self.rows()
        start = self.start(everyone)
        n_dropped = self._n_droppable(rows, start, self.limit)
        if not n_dropped.any():
            return replace(self, layers=(Layer.of_all(rows.bare(), self.end()),))

        start = checkpoint_after(n_dropped, rows, start, self.calendars, models)
        dates = Rows(rows.values[:0], rows.bounds, rows.stamps).part(0, n_dropped)
        dates = interleave([self.dropped_dates(everyone), dates])
        n_dates = np.minimum(dates.sizes, max(RECENT - self.limit, 0))
        dates = last_rows(dates, everyone, n_dates).copy()
        opening = self.dropped.opening if self.dropped else digest(rows)
        kept = rows.part(n_dropped, rows.sizes - n_dropped).copy()
        layer = Layer.of_all(kept, self.end())
        return replace(self, layers=(layer,), dropped=Dropped(start, dates, opening))
