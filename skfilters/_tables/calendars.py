"""Which calendar each entity and each series keeps, and the steps between their rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._kernels.batch import Index, bounds_of, ranges
from .._time import Calendar, DateFormat, rows_a_year
from .._time.civil import YEAR
from .._time.frequency import tidy
from .checkpoint import Checkpoint
from .rows import Rows

#: Picks steps from one date to the next: ``choose(calendar, before, after, date_format)``.
Choose = Callable[[Calendar, np.ndarray, np.ndarray, DateFormat], np.ndarray]

_POSITIONS = Calendar("stamp", 1, None, skip=False)


def _not_one_period(
    calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    return calendar.count(before, after, date_format) != 1


class Steps(NamedTuple):
    """Some steps from one row to the next. Most tables have none that is worth listing."""

    rows: np.ndarray  # at which they end
    entities: np.ndarray
    before: np.ndarray  # the date at which they start
    periods: np.ndarray  # 0 if both rows are in the same period

    @classmethod
    def none(cls) -> "Steps":
        """No step at all."""
        return cls(*np.empty((4, 0), np.int64))

    def where(self, kept: Any) -> "Steps":
        """Some of the steps."""
        return Steps(*(array[kept] for array in self))

    def of_entities(self, n_entities: int) -> np.ndarray:
        """Which entities have any of these steps."""
        return np.bincount(self.entities, minlength=n_entities) > 0

    def end_at(self, rows: np.ndarray) -> np.ndarray:
        """Whether one of these steps ends at each of some rows."""
        return self.rows.searchsorted(rows, "right") > self.rows.searchsorted(rows)

    def longest(self, n_entities: int) -> np.ndarray:
        """Each entity's longest step, in periods, if those not listed are one period."""
        longest = np.ones(n_entities, np.int64)
        np.maximum.at(longest, self.entities, self.periods)
        return longest

    def for_every_row(self, n_rows: int) -> np.ndarray:
        """The periods that lead up to each row, if that is 1 for those not listed."""
        periods = np.ones(n_rows, np.int64)
        periods[self.rows] = self.periods
        return periods


@dataclass(frozen=True)
class Calendars:
    """The calendars of a table's entities and series, as positions in ``distinct``.

    An entity's calendar is read from the dates of its own rows. A series shares it, unless its
    values come more slowly than those rows.
    """

    date_format: DateFormat
    distinct: tuple[Calendar, ...]
    of_entities: np.ndarray
    of_series: np.ndarray  # (columns, entities)
    #: The calendar that most rows keep. An entity whose dates show none borrows it.
    usual: int = 0
    dated: bool = True  # if not, the stamps are the rows' positions
    # What the filter's parameters say:
    freq: Any = None
    gaps: str = "auto"
    season: int | str | None = None
    sets_defaults: bool = False  # whether any setting is left to the frequency
    excluded: tuple[int, ...] = ()  # the stamps at which excluded spans start and stop, by turns

    @classmethod
    def undated(cls, shape: tuple[int, int] = (1, 1), **stated: Any) -> "Calendars":
        """The calendars of rows that have positions in place of dates."""
        first = np.zeros(shape, np.int32)
        return cls(DateFormat("count"), (_POSITIONS,), first[0], first, dated=False, **stated)

    def for_dates(self, date_format: DateFormat, shape: tuple[int, int]) -> "Calendars":
        """With what the user stated, for dated rows whose calendars are yet to be read."""
        first = np.zeros(shape, np.int32)
        unread = replace(self, date_format=date_format, distinct=(), dated=True)
        return replace(unread, of_entities=first[0], of_series=first)

    @property
    def table(self) -> Calendar:
        """The calendar that most rows keep."""
        return self.distinct[self.usual]

    @property
    def slow(self) -> np.ndarray:
        """Which series are slower than their entity's rows, as (columns, entities)."""
        return self.of_series != self.of_entities

    @property
    def skips(self) -> np.ndarray:
        """For each distinct calendar, whether rows are consecutive whatever dates are absent."""
        return np.array([calendar.skip for calendar in self.distinct])

    @property
    def lengths(self) -> np.ndarray:
        """For each distinct calendar, the mean length of a period in stamps."""
        return np.array([calendar.length(self.date_format) for calendar in self.distinct])

    @property
    def freqs(self) -> np.ndarray:
        """For each distinct calendar, the rows a year that set defaults; NaN if unknown."""
        stated = rows_a_year(self.freq)
        counts_quarters = self.gaps == "elapsed" and self.date_format.kind != "count"
        unknown = 4 if counts_quarters else np.nan
        return np.array([stated or each.freq or unknown for each in self.distinct], np.float64)

    @property
    def table_freq(self) -> float | None:
        """The rows a year of the usual calendar, if they are known."""
        freq = self.freqs[self.usual]
        return None if np.isnan(freq) else tidy(freq)

    @property
    def period_lengths(self) -> np.ndarray:
        """The length in stamps of each series' period, by which uneven dates are counted."""
        if self.date_format.kind == "count":
            return np.ones(self.of_series.shape)
        return self.date_format.day * YEAR / self.freqs[self.of_series]

    def including(self, found: Sequence[Calendar]) -> tuple["Calendars", np.ndarray]:
        """With some calendars among the distinct ones, and the position of each."""
        positions = {calendar: number for number, calendar in enumerate(self.distinct)}
        added = [calendar for calendar in dict.fromkeys(found) if calendar not in positions]
        positions |= {calendar: len(self.distinct) + i for i, calendar in enumerate(added)}
        which = np.array([positions[calendar] for calendar in found], np.int32)
        return replace(self, distinct=(*self.distinct, *added)), which

    def take(self, entities: np.ndarray) -> "Calendars":
        """Those of some entities. -1 stands for a new one, which has the usual calendar."""
        known = entities >= 0
        of_entities = np.where(known, self.of_entities[entities], self.usual)
        of_series = np.where(known, self.of_series[:, entities], self.usual)
        return replace(self, of_entities=of_entities, of_series=of_series)

    def updated(self, new: "Calendars", entities: np.ndarray) -> "Calendars":
        """All entities' calendars, with those of some replaced or added."""
        of_entities = self.of_entities
        of_series = self.of_series
        n_added = max(int(entities.max()) + 1 - of_entities.size, 0)
        unchanged = (
            n_added == 0
            and np.array_equal(of_entities[entities], new.of_entities)
            and np.array_equal(of_series[:, entities], new.of_series)
        )
        if not unchanged:  # only then does an update cost as much as there are entities
            of_entities = np.pad(of_entities, (0, n_added))
            of_series = np.pad(of_series, [(0, 0), (0, n_added)])
            of_entities[entities] = new.of_entities
            of_series[:, entities] = new.of_series
        return replace(new, of_entities=of_entities, of_series=of_series)

    def groups(self, which: np.ndarray) -> Iterator[tuple[Calendar, Index]]:
        """Each calendar that ``which`` names, and the entries of ``which`` that name it."""
        if which.size == 0:
            return
        if which.min() == which.max():
            yield self.distinct[which[0]], slice(None)
            return
        order = np.argsort(which, kind="stable")
        for entries in np.split(order, np.flatnonzero(np.diff(which[order])) + 1):
            yield self.distinct[which[entries[0]]], entries

    def count(self, which: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The periods from each date to a later one, on the calendars ``which``."""
        periods = np.empty(before.size, np.int64)
        for calendar, at in self.groups(which):
            periods[at] = calendar.count(before[at], after[at], self.date_format)
        return periods

    @property
    def follows_wall_clock(self) -> bool:
        """Whether the filter has a season, and the dates a time zone whose clocks may change."""
        return self.season is not None and self.date_format.tz is not None

    def clock_jumps(self, which: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The periods that the wall clock gains on the calendars ``which``, from date to date.

        In hourly rows that is 1 over a spring night and -1 over one in autumn. It is 0 if the
        calendar counts by the wall clock itself, as days do, or if it only counts rows.
        """
        on_wall = self.date_format.to_wall(after) - self.date_format.to_wall(before)
        shifts = on_wall - (after - before)
        at = np.flatnonzero((shifts != 0) & ~self.skips[which])
        lengths = self.lengths[which[at]]
        gained = on_wall[at] - lengths * self.count(which[at], before[at], after[at])
        is_true_time = np.abs(gained - shifts[at]) < np.abs(gained)
        jumps = np.zeros(before.size)
        jumps[at] = shifts[at] / lengths * (is_true_time & (lengths < self.date_format.day))
        return jumps

    def chosen(
        self, choose: Choose, which: np.ndarray, before: np.ndarray, after: np.ndarray
    ) -> np.ndarray:
        """Whether each step is of a kind, on the calendars ``which``."""
        chosen = np.empty(before.size, bool)
        for calendar, at in self.groups(which):
            chosen[at] = choose(calendar, before[at], after[at], self.date_format)
        return chosen

    def steps(
        self,
        rows: Rows,
        start: Checkpoint,
        choose: Choose = _not_one_period,
        possible: Callable[[Calendar], bool] = lambda calendar: True,
    ) -> Steps:
        """The steps of a kind, in rows that follow a checkpoint; by default all but single ones.

        Only the calendars on which such steps are ``possible`` are searched.
        """
        searched = np.array([possible(each) for each in self.distinct])[self.of_entities]
        if not searched.any():
            return Steps.none()
        firsts = rows.first_stamps
        begun = np.flatnonzero(searched & (start.n_rows > 0) & (firsts > start.last_stamp))
        opens = self.chosen(choose, self.of_entities[begun], start.last_stamp[begun], firsts[begun])
        inner = self._inner_steps(rows, choose, np.flatnonzero(searched & (rows.sizes > 1)))
        at = np.concatenate([rows.bounds[begun[opens]], *inner])
        if not at.size:
            return Steps.none()
        at.sort(kind="stable")
        entities = rows.bounds.searchsorted(at, "right") - 1
        is_first = at == rows.bounds[entities]
        before = np.where(is_first, start.last_stamp[entities], rows.stamps[at - 1])
        periods = self.count(self.of_entities[entities], before, rows.stamps[at])
        return Steps(at, entities, before, periods)

    def _inner_steps(
        self, rows: Rows, choose: Choose, entities: np.ndarray
    ) -> Iterator[np.ndarray]:
        """The rows of some entities that end a step of a kind from the row before, in batches."""
        for calendar, at in self.groups(self.of_entities[entities]):
            firsts = rows.bounds[entities[at]]
            shared = rows.shared_stamps
            if shared is not None:
                chosen = choose(calendar, shared[:-1], shared[1:], self.date_format)
                yield (firsts[:, None] + np.flatnonzero(chosen) + 1).ravel()
                continue
            sizes = rows.sizes[entities[at]]
            bounds = bounds_of(sizes)
            are_all = bounds[-1] == rows.n_rows
            stamps = rows.stamps if are_all else rows.stamps[ranges(firsts, sizes)]
            chosen = choose(calendar, stamps[:-1], stamps[1:], self.date_format)
            chosen[bounds[1:-1] - 1] = False  # from one entity to the next
            ends = np.flatnonzero(chosen) + 1
            yield ends + (firsts - bounds[:-1])[bounds.searchsorted(ends, "right") - 1]

    def holes(self, steps: Steps) -> Steps:
        """The steps over periods that count as missing observations."""
        return steps.where(~self.skips[self.of_entities[steps.entities]])

    def slow_series_with(self, choose: Choose, rows: Rows, start: Checkpoint) -> np.ndarray:
        """Which slow series take a step of a kind, on their own calendars."""
        found = np.zeros(rows.shape, bool)
        if self.slow.any():
            columns, at, previous = start.values_and_previous(rows, self.slow)
            later = rows.stamps[at] > previous
            columns = columns[later]
            at = at[later]
            entities = rows.entities[at]
            which = self.of_series[columns, entities]
            chosen = self.chosen(choose, which, previous[later], rows.stamps[at])
            found[columns[chosen], entities[chosen]] = True
        return found
