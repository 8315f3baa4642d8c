"""Which calendar each entity and each series keeps, and the steps between their rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._kernels.batch import Index, bounds_of
from .._time import ENOUGH, Calendar, DateFormat, infer_calendar, own_calendars
from .checkpoint import Checkpoint
from .rows import Rows

#: A series that has values in more of its periods than this keeps no slower calendar. So one
#: whose weekend rows are empty is a daily series with missing values.
DENSE = 0.7

_POSITIONS = Calendar("stamp", 1, None, skip=False)


class Steps(NamedTuple):
    """The rows that are not exactly one period after the row before. Most tables have none."""

    rows: np.ndarray
    entities: np.ndarray
    periods: np.ndarray  # 0 if the two rows are in the same period

    def longest(self, n_entities: int) -> np.ndarray:
        """Each entity's longest step, in periods."""
        longest = np.ones(n_entities, np.int64)
        np.maximum.at(longest, self.entities, self.periods)
        return longest

    def where(self, kept: np.ndarray) -> "Steps":
        """Some of the steps, given as a mask."""
        return Steps(self.rows[kept], self.entities[kept], self.periods[kept])

    def for_every_row(self, n_rows: int) -> np.ndarray:
        """The periods that lead up to each row."""
        periods = np.ones(n_rows, np.int64)
        periods[self.rows] = self.periods
        return periods


def _season_counts_absent_rows(season: int | str | None, freq: float) -> bool:
    """Whether a season keeps its phase only if absent days and hours count as missing.

    A stated season of trading hours or of a short week counts only the rows that there are.
    """
    if season is None or isinstance(season, str):
        return season is not None
    if freq <= 366:
        return season >= (7 if freq >= 360 else 5)
    return season > 1 and season % round(freq / 365) == 0


@dataclass(frozen=True)
class Calendars:
    """The calendars of a table. ``of_entities`` and ``of_series`` are positions in ``distinct``.

    An entity's calendar tells which of its rows are the same period. A series whose values come
    more slowly than its entity's rows has a calendar of its own. The first calendar is the table's.
    """

    date_format: DateFormat
    distinct: tuple[Calendar, ...]
    of_entities: np.ndarray
    of_series: np.ndarray  # (columns, entities)
    freq: float | None  # the stated rows a year, which hold for all series
    gaps: str
    dated: bool = True  # if not, the stamps are the rows' positions
    season: int | str | None = None  # the filter's parameter, if it has one

    @classmethod
    def undated(
        cls,
        shape: tuple[int, int],
        freq: float | None = None,
        gaps: str = "auto",
        season: int | str | None = None,
    ) -> "Calendars":
        """The calendars of rows that have positions in place of dates."""
        first = np.zeros(shape, np.int32)
        return cls(DateFormat("count"), (_POSITIONS,), first[0], first, freq, gaps, False, season)

    def to_state(self) -> dict[str, Any] | None:
        """As arrays and built-in types."""
        if not self.dated:
            return None
        return {
            "clock": self.date_format.to_state(),
            "calendars": [calendar.to_state() for calendar in self.distinct],
            "entities": self.of_entities,
            "series": self.of_series,
            "freq": self.freq,
            "gaps": self.gaps,
        }

    @classmethod
    def from_state(cls, stored: dict[str, Any]) -> "Calendars":
        """Undo ``to_state``, for dated rows."""
        return cls(
            date_format=DateFormat.from_state(stored["clock"]),
            distinct=tuple(map(Calendar.from_state, stored["calendars"])),
            of_entities=stored["entities"],
            of_series=stored["series"],
            freq=stored["freq"],
            gaps=stored["gaps"],
        )

    @property
    def table(self) -> Calendar:
        """The table's calendar."""
        return self.distinct[0]

    @property
    def is_fixed(self) -> bool:
        """Whether all series keep the table's calendar, whatever their dates."""
        return bool(self.freq) or not self.dated

    @property
    def slow(self) -> np.ndarray:
        """Which series are slower than their entity's rows, as (columns, entities)."""
        return self.of_series != self.of_entities

    @property
    def skips(self) -> np.ndarray:
        """For each distinct calendar, whether rows are consecutive whatever dates are absent."""
        return np.array([calendar.skip for calendar in self.distinct])

    def freqs(self, usual: float | None) -> np.ndarray:
        """Each series' rows a year, which is ``usual`` unless it has its own; NaN if unknown."""
        own = [usual, *(calendar.freq or usual for calendar in self.distinct[1:])]
        return np.array(own, np.float64)[self.of_series]

    @property
    def period_lengths(self) -> np.ndarray:
        """The length in stamps of each series' period, by which uneven dates are counted."""
        if self.date_format.kind == "count":
            return np.ones(self.of_series.shape)
        return self.date_format.day * 365.25 / self.freqs(self.freq or self.table.freq or 4)

    def take(self, entities: np.ndarray) -> "Calendars":
        """Those of some entities. -1 stands for a new one, which has the table's calendar."""
        known = entities >= 0
        of_entities = self.of_entities[entities] * known
        of_series = self.of_series[:, entities] * known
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
        return replace(self, distinct=new.distinct, of_entities=of_entities, of_series=of_series)

    def groups(self, which: np.ndarray) -> Iterator[tuple[Calendar, Index]]:
        """Each calendar that ``which`` names, and the entries of ``which`` that name it."""
        if len(self.distinct) == 1:
            yield self.table, slice(None)
            return
        for number in np.flatnonzero(np.bincount(which)):
            yield self.distinct[number], np.flatnonzero(which == number)

    def count(
        self, which: np.ndarray, before: np.ndarray, after: np.ndarray, *, check: bool = False
    ) -> np.ndarray:
        """The periods between dates, on the calendars ``which``. ``check`` tells of doubts."""
        periods = np.empty(before.size, np.int64)
        for calendar, at in self.groups(which) if before.size else ():
            count = calendar.steps if check else calendar.count
            periods[at] = count(before[at], after[at], self.date_format)
        return periods

    def steps(self, rows: Rows, start: Checkpoint, checked: Index | None = None) -> Steps:
        """The steps of rows that follow a checkpoint. Those that touch rows ``checked`` are told of
        if they are in doubt."""
        begun = np.flatnonzero(start.n_rows)
        periods = self.count(
            self.of_entities[begun],
            start.last_stamp[begun],
            rows.first_stamps[begun],
            check=checked is not None,
        )
        opening = Steps(rows.bounds[begun], begun, periods).where(periods != 1)
        inner = self._inner_steps(rows, checked)
        if not opening.rows.size:
            return inner
        order = np.argsort(np.append(opening.rows, inner.rows))
        return Steps(*(np.append(*pair)[order] for pair in zip(opening, inner, strict=True)))

    def _inner_steps(self, rows: Rows, checked: Index | None) -> Steps:
        n_entities = rows.sizes.size
        if rows.shared_stamps is not None and (self.of_entities == self.of_entities[0]).all():
            n_copies = n_entities
            stamps = rows.shared_stamps
            before = stamps[:-1]
            which = np.broadcast_to(self.of_entities[0], before.size)
            between_entities = np.empty(0, np.int64)
        else:
            n_copies = 1
            stamps = rows.stamps
            between_entities = rows.bounds[1:-1] - 1
            before = stamps[:-1].copy()
            before[between_entities] = stamps[1:][between_entities]
            which = np.repeat(self.of_entities, rows.sizes)[1:]
        after = stamps[1:]
        check_all = isinstance(checked, slice) and checked == slice(None)
        periods = self.count(which, before, after, check=check_all)
        if checked is not None and not check_all:
            marked = np.zeros(rows.n_rows, bool)
            marked[checked] = True
            in_any = np.logical_or.reduce(marked.reshape(n_copies, -1))
            touched = in_any[1:] | in_any[:-1]
            self.count(which[touched], before[touched], after[touched], check=True)
        periods[between_entities] = 1
        odd = np.flatnonzero(periods != 1)
        at = (stamps.size * np.arange(n_copies)[:, None] + odd + 1).ravel()
        entities = rows.bounds.searchsorted(at, "right") - 1
        return Steps(at, entities, np.tile(periods[odd], n_copies))

    def holes(self, steps: Steps) -> Steps:
        """The steps over periods that count as missing observations."""
        return steps.where(~self.skips[self.of_entities[steps.entities]])

    def read_table(self, rows: Rows) -> "Calendars":
        """With the table's calendar read from these rows."""
        stamps, bounds = rows.stamps, rows.bounds
        if rows.shared_stamps is not None:
            stamps, bounds = rows.shared_stamps, rows.bounds[:2]
        table = infer_calendar(stamps, bounds, self.date_format, self.freq, self.gaps)
        if self.gaps == "auto" and table.skip and table.freq:  # noqa: SIM102
            if _season_counts_absent_rows(self.season, self.freq or table.freq):
                return replace(self, gaps="missing").read_table(rows)
        return replace(self, distinct=(table, *self.distinct[1:]), season=None)

    def _read_groups(
        self, stamps: np.ndarray, sizes: np.ndarray, default: int
    ) -> tuple["Calendars", np.ndarray]:
        """With the calendars of groups of dates added, and the position of each group's."""
        found, which = own_calendars(
            stamps, bounds_of(sizes), self.date_format, self.distinct[default], self.gaps
        )
        distinct = tuple(dict.fromkeys([*self.distinct, *found]))
        positions = np.array([default, *map(distinct.index, found[1:])], np.int32)
        return replace(self, distinct=distinct), positions[which]

    def read_entities(self, rows: Rows, chosen: np.ndarray) -> "Calendars":
        """With the calendars of some entities read from all their rows."""
        if self.is_fixed or rows.labels is None or not chosen.any():
            return self
        if rows.shared_stamps is not None:
            result, which = self._read_groups(rows.shared_stamps, rows.sizes[:1], 0)
        else:
            stamps = rows.part(0, rows.sizes * chosen).stamps
            result, which = self._read_groups(stamps, rows.sizes[chosen], 0)
        of_entities = self.of_entities.copy()
        of_entities[chosen] = which
        of_series = np.where(of_entities != self.of_entities, of_entities, self.of_series)
        return replace(result, of_entities=of_entities, of_series=of_series)

    def read_series(self, rows: Rows, steps: Steps, chosen: np.ndarray) -> "Calendars":
        """With the calendars of some series read from all their values."""
        first, stop, n_values, _ = rows.extent
        all_alike = len(self.distinct) == 1 and n_values.sum() == rows.values.size
        if self.is_fixed or all_alike or not chosen.any():
            return self
        result = replace(self, of_series=np.where(chosen, self.of_entities, self.of_series))
        # Without a gap of its own, a series has all of its entity's rows for as long as it lasts.
        sparse = chosen & (n_values >= ENOUGH) & (n_values < stop - first)
        if sparse.any():
            periods = np.cumsum(steps.for_every_row(rows.n_rows))
            opens = periods.take(rows.bounds[:-1] + first, mode="clip")
            closes = periods.take(rows.bounds[:-1] + stop - 1, mode="clip")
            sparse &= n_values <= DENSE * (closes - opens + 1)
        for default in np.unique(self.of_entities[sparse.any(axis=0)]):
            series = sparse & (self.of_entities == default)
            stamps = rows.stamps[rows.observed(series)[1]]
            result, which = result._read_groups(stamps, n_values[series], default)
            lengths = np.array([calendar.length(self.date_format) for calendar in result.distinct])
            slower = lengths[which] > lengths[default] / DENSE
            of_series = result.of_series.copy()
            of_series[series] = np.where(slower, which, default)
            result = replace(result, of_series=of_series)
        return result

    def crowded(self, rows: Rows, start: Checkpoint) -> tuple[np.ndarray, np.ndarray]:
        """The entities and the series that have two rows in a period of a calendar of their own."""
        entities = np.zeros(rows.sizes.size, bool)
        series = np.zeros(rows.shape, bool)
        if self.of_entities.any():
            steps = self._inner_steps(rows, None)
            entities[steps.entities[steps.periods == 0]] = True
            entities &= self.of_entities > 0
        if self.slow.any():
            columns, at, previous = start.values_and_previous(rows, self.slow)
            stamps = rows.stamps[at]
            owners = rows.entities[at]
            which = self.of_series[columns, owners]
            same = self.count(which, np.minimum(previous, stamps), stamps) == 0
            same &= previous != stamps
            series[columns[same], owners[same]] = True
        return entities, series
