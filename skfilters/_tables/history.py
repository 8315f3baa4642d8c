"""The rows that a filter has seen, and each series' state beside them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np

from .._kernels.batch import ranges
from .._kernels.state import State
from .._time import ENOUGH, RECENT, DateFormat, following
from .checkpoint import Checkpoint
from .grid import Grid, Run, Series
from .layers import Latest, Log, Segment
from .matching import digest
from .rows import Rows, interleave
from .schedule import Schedule
from .table import Table

#: Gives the states after some series of the history, which are named by their numbers.
Advance = Callable[[Series, np.ndarray], tuple[State, ...]]

# A series with too few values to show its calendar keeps them, for at most so many rows.
_PATIENCE = 2_000
# Until it has so many, values with holes between them may yet prove to keep a slower calendar.
_SURE = 16


def _as_text(label: Any) -> tuple[str, ...]:
    return tuple(map(str, label if isinstance(label, tuple) else [label]))


def _whole(rows: Rows) -> Log:
    count = rows.sizes.size
    return Log((Segment(np.arange(count), rows, np.ones(count, bool)),))


@dataclass(frozen=True)
class Dropped:
    """What is left of the rows that ``max_history`` let go."""

    base: Checkpoint  # before the rows that are kept
    dates: Rows  # the last of their dates, with no columns, for the pattern of forecast dates
    opening: bytes  # a digest of the first rows, by which undated ones are known again


@dataclass(frozen=True, eq=False)
class History:
    """Never changed: an update gives a new history, which shares most of the old one's memory."""

    log: Log
    ends: Latest
    schedule: Schedule | None
    labels: np.ndarray | None
    numbers: dict[Any, int]
    gaps: str
    in_order: bool  # whether the rows came oldest first
    limit: int | None = None
    dropped: Dropped | None = None
    first_label: int | None = None  # of undated rows, if their index rises by one
    longest: int = 0  # the longest step of any entity whose rows are consecutive regardless
    sure: int = _SURE

    @classmethod
    def of(cls, rows: Rows, end: Checkpoint, labels: np.ndarray | None, **others: Any) -> "History":
        """The history of rows that nobody else can change."""
        numbers = (
            {} if labels is None else dict(zip(labels.tolist(), range(labels.size), strict=True))
        )
        history = cls(
            _whole(rows),
            Latest(((np.arange(len(end)), end),)),
            labels=labels,
            numbers=numbers,
            **others,
        )
        return history._noting(history.schedule, end)

    def __deepcopy__(self, memo: Any) -> "History":
        return self

    def _noting(self, schedule: Schedule | None, end: Checkpoint) -> "History":
        if schedule is None:
            return self
        skips = np.array([calendar.skip for calendar in schedule.calendars])[schedule.entities]
        longest = int(end.longest.max(where=skips, initial=self.longest))
        return self if longest == self.longest else replace(self, longest=longest)

    @property
    def clock(self) -> DateFormat | None:
        """How the dates are written, if there are any."""
        return self.schedule.clock if self.schedule else None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of columns and of entities."""
        return len(self.log.layers[0].rows.values), max(len(self.numbers), 1)

    @property
    def has_states(self) -> bool:
        """Whether the latest checkpoints hold the filter's states."""
        return bool(self.ends.layers[0][1].states)

    @property
    def everyone(self) -> np.ndarray:
        """The number of each entity."""
        return np.arange(self.shape[1])

    def series_of(self, entities: np.ndarray) -> np.ndarray:
        """The numbers of some entities' series; -1 for those of a new entity."""
        columns, count = self.shape
        return np.where(entities < 0, -1, count * np.arange(columns)[:, None] + entities).ravel()

    def match(self, table: Table) -> np.ndarray:
        """For each entity of the table, its number in the history, or -1."""
        labels = table.rows.labels
        if self.labels is None or labels is None:
            return np.zeros(1, np.int64)
        if labels.size == self.labels.size and (labels == self.labels).all():
            return self.everyone
        found = map(self.numbers.get, labels.tolist(), repeat(-1))
        known = np.fromiter(found, np.int64, labels.size)
        kinds = [
            list(map(type, x if isinstance(x, tuple) else [x])) for x in (labels[0], self.labels[0])
        ]
        if known.max() < 0 and kinds[0] != kinds[1]:
            spellings = {_as_text(label): label for label in self.labels}
            for label in labels:
                if _as_text(label) in spellings:
                    raise ValueError(
                        f"X has the entity {label!r} where fit saw {spellings[_as_text(label)]!r}, "
                        "so it would start afresh. Give the keys the types that they had in fit."
                    )
        return known

    def base(self, entities: np.ndarray) -> Checkpoint:
        """The checkpoint before the rows that are kept."""
        if self.dropped is None:
            return Checkpoint.fresh(self.shape[0], entities.size)
        return Latest(((np.arange(len(self.dropped.base)), self.dropped.base),)).take(entities)

    def replay(self, rows: Rows | None = None, entities: np.ndarray | None = None) -> Run:
        """The run of all kept rows, or of the first ones of some entities."""
        entities = self.everyone if entities is None else entities
        rows = self.log.take(entities) if rows is None else rows
        return _run(rows, self.base(entities), self.schedule and self.schedule.take(entities))

    def probe(self, columns: np.ndarray) -> Run:
        """The run of some columns of a wide table's kept rows."""
        schedule = self.schedule and replace(self.schedule, series=self.schedule.series[columns])
        start = self.base(self.everyone).take(self.everyone, columns)
        return _run(self.log.take(self.everyone, columns=columns), start, schedule)

    def recent_dates(self, entities: np.ndarray) -> Rows:
        """Some entities' last dates, as rows with no columns."""
        rows = self.log.take(entities, RECENT, np.empty(0, np.int64))
        if self.dropped is None:
            return rows
        return interleave([_whole(self.dropped.dates).take(entities), rows])

    def following(self, entities: np.ndarray, n: int) -> np.ndarray:
        """The n dates after each of some entities' last."""
        assert self.schedule is not None
        stamps = np.empty((entities.size, n), np.int64)
        for calendar, at in self.schedule.groups(self.schedule.entities[entities]):
            recent = self.recent_dates(entities[at])
            assert recent.stamps is not None
            stamps[at] = following(calendar, recent.stamps, recent.bounds, self.schedule.clock, n)
        return stamps

    def extended(self, run: Run, rows: Rows, end: Checkpoint) -> tuple["History", np.ndarray]:
        """The history after a run, and its entities' numbers. New entities come last."""
        assert run.known is not None and run.replayed is not None
        entities, new, changes = run.known.copy(), run.known < 0, dict[str, Any]()
        entities[new] = self.shape[1] + np.arange(new.sum())
        if new.any() and self.labels is not None and run.rows.labels is not None:
            added = dict(zip(run.rows.labels[new].tolist(), entities[new].tolist(), strict=True))
            changes = {
                "labels": np.append(self.labels, run.rows.labels[new]),
                "numbers": self.numbers | added,
            }
        if self.schedule and run.schedule:
            changes["schedule"] = _updated(self.schedule, run.schedule, entities)
        noted, complete, ascending = self._noting(run.schedule, end), run.replayed | new, entities
        if (entities[1:] < entities[:-1]).any():
            order = np.argsort(entities)
            rows = rows.at(ranges(rows.bounds[order], rows.sizes[order]), rows.sizes[order])
            ascending, complete, end = entities[order], complete[order], end.take(order)
        log, ends = (
            self.log.updated(Segment(ascending, rows, complete)),
            self.ends.updated(ascending, end),
        )
        return replace(noted, log=log, ends=ends, **changes), entities

    def rebuilt(self, advance: Advance | None, rows: Rows | None = None) -> "History":
        """With its checkpoints worked out again from the kept rows, or from fewer."""
        grid = Grid(self.replay(rows))
        end = grid.end(advance(grid.series, self.series_of(self.everyone)) if advance else ())
        history = replace(
            self, log=_whole(grid.run.rows.bare()), ends=Latest(((self.everyone, end),))
        )
        return history._noting(self.schedule, end)

    def _droppable(self, rows: Rows, base: Checkpoint) -> np.ndarray:
        """How many rows of each entity may go. Those that have yet to show a calendar stay."""
        assert self.limit is not None
        spare = np.maximum(rows.sizes - self.limit, 0)
        if self.schedule is None or not spare.any():
            return spare
        if not self.schedule.table.settled:
            return 0 * spare
        if self.schedule.freq:
            return spare
        first, stop, count, _ = rows.extent
        waiting = self.undecided(count, ~self.schedule.slow & (count <= 0.7 * (stop - first)))
        waiting &= (base.count == 0) & (count > 0) & (rows.sizes - first < _PATIENCE)
        spare = np.minimum(spare, np.where(waiting, first, spare).min(axis=0))
        young = self.young(self.schedule, self.ends.take(self.everyone))
        return np.where(young & (base.rows == 0), 0, spare)

    def undecided(self, count: np.ndarray, holes: np.ndarray) -> np.ndarray:
        """Whether a calendar is to be read again, after so many values with or without holes."""
        return (count < ENOUGH) | (holes & (count < self.sure))

    def young(self, schedule: Schedule, ends: Checkpoint) -> np.ndarray:
        """Which of some entities have yet to show their calendar."""
        holes = (ends.longest > 1) & (schedule.entities == 0) & (self.labels is not None)
        return self.undecided(ends.rows, holes)

    def trimmed(self, advance: Advance) -> "History":
        """Without the rows beyond the limit, for which a checkpoint then stands."""
        if self.limit is None:
            return self
        everyone = self.everyone
        rows, base = self.log.take(everyone), self.base(everyone)
        spare = self._droppable(rows, base)
        if not (chosen := np.flatnonzero(spare)).size:
            return replace(self, log=_whole(rows.bare()))
        gone = rows.at(ranges(rows.bounds[chosen], spare[chosen]), spare[chosen])
        grid = Grid(self.replay(gone, chosen))
        end = grid.end(advance(grid.series, self.series_of(chosen)))
        base = Latest(((everyone, base), (chosen, end))).take(everyone)
        dates = Rows(rows.values[:0], rows.bounds, rows.stamps).part(0 * spare, spare)
        if self.dropped:
            dates = interleave([_whole(self.dropped.dates).take(everyone), dates])
        dates = _whole(dates).take(everyone, max(RECENT - self.limit, 0)).copy()
        opening = self.dropped.opening if self.dropped else digest(rows)
        kept = _whole(rows.part(spare, rows.sizes - spare).copy())
        return replace(self, log=kept, dropped=Dropped(base, dates, opening))

    def to_state(self) -> dict[str, Any]:
        """As arrays and built-in types. The latest checkpoints follow from the rest."""
        rows, dropped = self.log.take(self.everyone), self.dropped
        state = {
            name: getattr(self, name)
            for name in ("labels", "gaps", "in_order", "limit", "first_label", "sure")
        }
        return state | {
            "rows": (rows.values, rows.bounds, rows.stamps),
            "schedule": self.schedule and self.schedule.to_state(),
            "dropped": dropped
            and (
                dropped.base.to_state(),
                dropped.dates.bounds,
                dropped.dates.stamps,
                dropped.opening.hex(),
            ),
        }

    @classmethod
    def from_state(cls, stored: dict[str, Any]) -> "History":
        """Undo ``to_state``, but for the checkpoints, which ``rebuilt`` restores."""
        others = dict(stored)
        rows = Rows(*others.pop("rows"))
        others["schedule"] = stored["schedule"] and Schedule.from_state(stored["schedule"])
        if stored["dropped"]:
            base, bounds, stamps, opening = stored["dropped"]
            dates = Rows(np.empty((0, bounds[-1])), bounds, stamps)
            others["dropped"] = Dropped(Checkpoint.from_state(base), dates, bytes.fromhex(opening))
        return cls.of(rows, Checkpoint.fresh(len(rows.values), rows.sizes.size), **others)


def _run(rows: Rows, start: Checkpoint, schedule: Schedule | None) -> Run:
    """The run of rows that were checked when they came."""
    if schedule is None or rows.stamps is None:
        return Run(rows, slice(None), start)
    firsts, begun = np.ones(len(start), np.int64), start.rows > 0
    dates = start.last[begun], rows.stamps[rows.bounds[:-1][begun]]
    firsts[begun] = schedule.count(schedule.entities[begun], *dates)
    steps = schedule.steps(rows, firsts, False)
    return Run(rows, slice(None), start, steps.advance, schedule, steps)


def _updated(old: Schedule, new: Schedule, entities: np.ndarray) -> Schedule:
    """All entities' schedule, with that of some replaced or added."""
    added = max(int(entities.max()) + 1 - old.entities.size, 0)
    places, series = old.entities, old.series
    if (
        added
        or (places[entities] != new.entities).any()
        or (series[:, entities] != new.series).any()
    ):
        places, series = np.pad(places, (0, added)), np.pad(series, [(0, 0), (0, added)])
        places[entities], series[:, entities] = new.entities, new.series
    return replace(old, calendars=new.calendars, entities=places, series=series)
