"""Which calendar each entity and each series keeps, and the steps between their rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._kernels.batch import Index, bounds_of, ranges
from .._time import ENOUGH, Calendar, DateFormat, infer_calendar, own_calendars
from .rows import Rows

# A calendar is refused when this many periods are absent and they are over nine tenths of it,
# or when one gap is this long and longer than all of its entity's rows.
_MANY_ABSENT, _LONG_GAP = 1_000, 10_000
# A series that has values in more of its periods than this keeps no slower calendar. So one
# whose weekend rows are empty is a daily series with missing values.
_DENSE = 0.7


@dataclass(frozen=True)
class Steps:
    """The periods that lead up to each row, from the one before; 1 where there is none."""

    counts: np.ndarray  # for every row, or for every entity alike
    rows: Rows
    firsts: np.ndarray  # for each entity's first row
    skips: np.ndarray  # whether each entity's rows are consecutive all the same

    @cached_property
    def each(self) -> np.ndarray:
        """For every row."""
        each = np.tile(self.counts, self.rows.bounds[-1] // self.counts.size)
        each[self.rows.bounds[:-1]] = self.firsts
        return each

    @cached_property
    def longest(self) -> np.ndarray:
        """Each entity's longest."""
        if self.rows.pattern is not None:
            return np.maximum(self.counts.max(), self.firsts)
        return np.maximum.reduceat(self.each, self.rows.bounds[:-1])

    @property
    def advance(self) -> np.ndarray | None:
        """How far each row moves on a grid that has a row for every absent period, if not by 1."""
        if (self.skips | (self.longest == 1)).all():
            return None
        return np.where(np.repeat(self.skips, self.rows.sizes), 1, self.each)


@dataclass(frozen=True)
class Observed:
    """The observed cells of some series, series by series."""

    series: np.ndarray  # the numbers of those that were asked for
    counts: np.ndarray
    columns: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(cls, rows: Rows, chosen: np.ndarray) -> "Observed":
        """For a mask of shape (columns, entities)."""
        columns, entities = np.nonzero(chosen)
        sizes = rows.sizes[entities]
        columns, at = np.repeat(columns, sizes), ranges(rows.bounds[entities], sizes)
        seen = ~np.isnan(rows.values[columns, at])
        return cls(np.flatnonzero(chosen), rows.extent.count[chosen], columns[seen], at[seen])

    def before(self, stamps: np.ndarray, held: np.ndarray, begun: np.ndarray) -> np.ndarray:
        """The date of the value before each, which may be a held one; its own if there is none."""
        own = stamps[self.rows]
        firsts, series = bounds_of(self.counts)[:-1][self.counts > 0], self.series[self.counts > 0]
        before = np.roll(own, 1)
        before[firsts] = np.where(begun.take(series), held.take(series), own[firsts])
        return before


@dataclass(frozen=True)
class Schedule:
    """``entities`` and ``series`` are places in ``calendars``, whose first is the table's.

    An entity's calendar tells which rows are the same period. A series whose values come more
    slowly than its entity's rows has a calendar of its own. A stated ``freq`` holds for all.
    """

    clock: DateFormat
    calendars: tuple[Calendar, ...]
    entities: np.ndarray
    series: np.ndarray  # (columns, entities)
    freq: float | None
    gaps: str

    @classmethod
    def start(cls, rows: Rows, clock: DateFormat, freq: float | None, gaps: str) -> "Schedule":
        """With the table's calendar for all."""
        assert rows.stamps is not None
        dates = (
            (rows.stamps, rows.bounds) if rows.pattern is None else (rows.pattern, rows.bounds[:2])
        )
        places = np.zeros((len(rows.values), rows.sizes.size), np.int32)
        return cls(
            clock, (infer_calendar(*dates, clock, freq, gaps),), places[0], places, freq, gaps
        )

    def to_state(self) -> dict[str, Any]:
        """As arrays and built-in types."""
        calendars = [calendar.to_state() for calendar in self.calendars]
        return vars(self) | {"clock": self.clock.to_state(), "calendars": calendars}

    @classmethod
    def from_state(cls, stored: dict[str, Any]) -> "Schedule":
        """Undo ``to_state``."""
        calendars = tuple(map(Calendar.from_state, stored["calendars"]))
        parts: dict[str, Any] = {
            "clock": DateFormat.from_state(stored["clock"]),
            "calendars": calendars,
        }
        return cls(**stored | parts)

    @property
    def table(self) -> Calendar:
        """The table's calendar."""
        return self.calendars[0]

    @property
    def slow(self) -> np.ndarray:
        """Which series are slower than their entity's rows."""
        return self.series != self.entities

    def freqs(self, usual: float | None) -> np.ndarray:
        """Each series' rows a year, which is ``usual`` unless it has its own; NaN if unknown."""
        own = [usual, *(calendar.freq or usual for calendar in self.calendars[1:])]
        return np.array(own, np.float64)[self.series]

    @property
    def periods(self) -> np.ndarray:
        """The length in stamps of each series' period, by which uneven dates are counted."""
        if self.clock.kind == "count":
            return np.ones(self.series.shape)
        return self.clock.day * 365.25 / self.freqs(self.freq or self.table.freq or 4)

    def take(self, known: np.ndarray) -> "Schedule":
        """For some entities. -1 stands for a new one, which has the table's calendar."""
        old = known >= 0
        return replace(
            self, entities=self.entities[known] * old, series=self.series[:, known] * old
        )

    def groups(self, places: np.ndarray) -> Iterator[tuple[Calendar, Index]]:
        """Each calendar among ``places``, and where it stands."""
        if len(self.calendars) == 1:
            yield self.table, slice(None)
            return
        for place in np.flatnonzero(np.bincount(places)):
            yield self.calendars[place], np.flatnonzero(places == place)

    def count(
        self, places: np.ndarray, before: np.ndarray, after: np.ndarray, *, check: bool = False
    ) -> np.ndarray:
        """The periods between dates. With ``check``, one that is in doubt is told of."""
        counts = np.empty(before.size, np.int64)
        for calendar, at in self.groups(places) if before.size else ():
            counts[at] = (calendar.steps if check else calendar.count)(
                before[at], after[at], self.clock
            )
        return counts

    def steps(self, rows: Rows, firsts: np.ndarray, new: np.ndarray | bool) -> Steps:
        """The steps between rows. Those that touch a row of the mask ``new`` are checked."""
        assert rows.stamps is not None
        skips = np.array([calendar.skip for calendar in self.calendars])[self.entities]
        alike = rows.pattern is not None and (self.entities == self.entities[0]).all()
        stamps = rows.stamps[: rows.bounds[1]] if alike else rows.stamps
        places = np.broadcast_to(self.entities[0], stamps.size - 1)
        before, after = stamps[:-1], stamps[1:]
        if not alike:
            before = before.copy()
            before[rows.bounds[1:-1] - 1] = after[rows.bounds[1:-1] - 1]
            if len(self.calendars) > 1:
                places = np.repeat(self.entities, rows.sizes)[1:]
        counts = np.ones(stamps.size, np.int64)
        counts[1:] = self.count(places, before, after, check=new is True)
        if isinstance(new, np.ndarray):
            marks = np.logical_or.reduce(new.reshape(-1, stamps.size))
            at = marks[1:] | marks[:-1]
            self.count(places[at], before[at], after[at], check=True)
        counts[rows.bounds[: 1 if alike else -1]] = 1
        return Steps(counts, rows, firsts, skips)

    def refuse_bad(
        self, steps: Steps, earlier: np.ndarray, last: np.ndarray, whole: bool = True
    ) -> None:
        """Refuse two rows in a period, and hollow calendars. Entities have so many earlier rows."""
        rows, name = steps.rows, self.clock.name
        assert rows.stamps is not None
        if not steps.counts.all():
            row = int(steps.counts.argmin())
            freq = self.calendars[self.entities[rows.codes[row]]].freq
            raise ValueError(
                f"The dates {name(rows.stamps[row - 1])} and {name(rows.stamps[row])}"
                f"{rows.entity_of(row)} fall in the same period of a calendar with {freq} rows a "
                "year. Correct or drop one; or fit with freq=... for a finer calendar, or with "
                "gaps='skip'."
            )
        if (advance := steps.advance) is None:
            return
        absent, sizes = float(advance.sum(dtype=np.float64)) - advance.size, rows.sizes + earlier
        hollow = whole and absent > _MANY_ABSENT and absent > 9 * sizes.sum()
        if hollow or (~steps.skips & (steps.longest > np.maximum(_LONG_GAP, sizes))).any():
            row = int(advance.argmax())
            entity = rows.codes[row]
            before = last[entity] if row == rows.bounds[entity] else rows.stamps[row - 1]
            raise ValueError(
                f"The calendar would be almost all gaps: {advance[row] - 1:,} periods are absent "
                f"between {name(before)} and {name(rows.stamps[row])}{rows.entity_of(row)}. "
                "Correct the date if it is mistyped, or pass gaps='skip' to take rows as "
                "consecutive."
            )

    def _own(
        self, stamps: np.ndarray, sizes: np.ndarray, place: int
    ) -> tuple["Schedule", np.ndarray]:
        """The places of the calendars of groups of dates, by default that at ``place``."""
        found, which = own_calendars(
            stamps, bounds_of(sizes), self.clock, self.calendars[place], self.gaps
        )
        calendars = (*self.calendars, *(c for c in dict.fromkeys(found) if c not in self.calendars))
        places = np.array([place, *map(calendars.index, found[1:])], np.int32)
        return replace(self, calendars=calendars), places[which]

    def read_entities(self, rows: Rows, chosen: np.ndarray) -> "Schedule":
        """With the calendars of some entities read from all their rows."""
        if self.freq or rows.labels is None or not chosen.any():
            return self
        if rows.pattern is not None:
            result, places = self._own(rows.pattern, rows.sizes[:1], 0)
        else:
            stamps = rows.part(0 * rows.sizes, rows.sizes * chosen).stamps
            assert stamps is not None
            result, places = self._own(stamps, rows.sizes[chosen], 0)
        entities = self.entities.copy()
        entities[chosen] = places
        series = np.where(entities != self.entities, entities, self.series)
        return replace(result, entities=entities, series=series)

    def read_series(self, steps: Steps, chosen: np.ndarray) -> "Schedule":
        """With the calendars of some series read from all their values."""
        rows, (first, stop, count, _) = steps.rows, steps.rows.extent
        whole = len(self.calendars) == 1 and count.sum() == rows.values.size
        if self.freq or whole or not chosen.any():
            return self
        result = replace(self, series=np.where(chosen, self.entities, self.series))
        # Without a gap of its own, a series has all of its entity's rows for as long as it lasts.
        sparse = chosen & (count >= ENOUGH) & (count < stop - first)
        if sparse.any():
            periods = np.cumsum(steps.each)
            ends = (periods.take(rows.bounds[:-1] + row, mode="clip") for row in (stop - 1, first))
            sparse &= count <= _DENSE * (next(ends) - next(ends) + 1)
        for place in np.unique(self.entities[sparse.any(axis=0)]):
            mine, series = sparse & (self.entities == place), result.series.copy()
            assert rows.stamps is not None
            result, places = result._own(
                rows.stamps[Observed.of(rows, mine).rows], count[mine], place
            )
            lengths = np.array([calendar.length(self.clock) for calendar in result.calendars])
            series[mine] = np.where(lengths[places] > lengths[place] / _DENSE, places, place)
            result = replace(result, series=series)
        return result

    def crowded(
        self, rows: Rows, held: np.ndarray, begun: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The entities and the series that have two rows in a period of a calendar of their own."""
        entities, series = self.entities > 0, self.slow
        assert rows.stamps is not None
        if entities.any():
            steps = self.steps(rows, np.ones(entities.size, np.int64), False)
            entities &= np.minimum.reduceat(steps.each, rows.bounds[:-1]) == 0
        if series.any():
            cells = Observed.of(rows, series)
            before, after = cells.before(rows.stamps, held, begun), rows.stamps[cells.rows]
            owners = np.repeat(cells.series, cells.counts)
            same = self.count(self.series.take(owners), np.minimum(before, after), after) == 0
            series = np.isin(np.arange(series.size), owners[same & (before != after)]).reshape(
                series.shape
            )
        return entities, series
