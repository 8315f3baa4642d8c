"""The rows that a lagged bank filters: the caller's, and those to which they look back."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._kernels.batch import Index, bounds_of, ranges
from .._time import Calendar
from .alignment import Alignment
from .sources import Lag, Sources, is_within_reach, sources_of_rows, sources_of_slow_series

#: In place of a row, where there is none among those at hand.
NONE = -1


class _SlowSources(NamedTuple):
    """An entry for every row of each series that is slower than its rows, series by series."""

    columns: np.ndarray
    rows: np.ndarray
    sources: np.ndarray  # a row with a value, or ``NONE``
    usable: np.ndarray


@dataclass(frozen=True)
class Lagged:
    """The caller's rows, together with as many before them as a lag reaches back to."""

    aligned: Alignment  # in which all rows have results
    own: Index  # the caller's rows
    lag: Lag

    @cached_property
    def sources(self) -> Sources:
        """Those of all rows, by their entities' calendars."""
        rows = self.aligned.rows
        calendars = self.aligned.calendars
        if self.lag.days and calendars.date_format.kind == "count":
            raise ValueError("lag is a duration, but X has no dates. Pass a number of periods.")
        groups = list(calendars.groups(calendars.of_entities))
        if len(groups) == 1:
            stamps = rows.shared_stamps  # which then need reading only once
            if stamps is None or stamps.size == rows.n_rows:
                return self._on(groups[0][0], rows.stamps, rows.sizes)
            back, usable, n_periods = self._on(groups[0][0], stamps, rows.sizes[:1])
            n_copies = rows.sizes.size
            n_periods = np.tile(n_periods, n_copies if n_periods.size > 1 else 1)
            return Sources(np.tile(back, n_copies), np.tile(usable, n_copies), n_periods)
        sources = Sources(*(np.empty(rows.n_rows, kind) for kind in (np.int64, bool, np.int64)))
        for calendar, entities in groups:
            at = ranges(rows.bounds[:-1][entities], rows.sizes[entities])
            found = self._on(calendar, rows.stamps[at], rows.sizes[entities])
            for whole, part in zip(sources, found, strict=True):
                whole[at] = part
        return sources

    def _on(self, calendar: Calendar, stamps: np.ndarray, sizes: np.ndarray) -> Sources:
        date_format = self.aligned.calendars.date_format
        return sources_of_rows(calendar, stamps, bounds_of(sizes), self.lag, date_format)

    @cached_property
    def _slow_sources(self) -> _SlowSources:
        rows = self.aligned.rows
        calendars = self.aligned.calendars
        found = []
        columns, entities = np.nonzero(calendars.slow)
        for calendar, some in calendars.groups(calendars.of_series[columns, entities]):
            sizes = rows.sizes[entities[some]]
            series = np.arange(sizes.size).repeat(sizes)
            column = columns[some][series]
            at = ranges(rows.bounds[entities[some]], sizes)
            has_value = ~np.isnan(rows.values[column, at])
            places, usable = sources_of_slow_series(
                calendar, rows.stamps[at], series, has_value, self.lag, calendars.date_format
            )
            found.append((column, at, np.where(places < 0, NONE, at[places]), usable))
        return _SlowSources(*map(np.concatenate, zip(*found, strict=True)))

    def by_series(self) -> tuple[np.ndarray, np.ndarray]:
        """How far back the sources of the caller's rows lie, and which are usable.

        They have a line for each column only if some series is slow, and else one for all.
        """
        back, usable, _ = self.sources
        if not self.aligned.calendars.slow.any():
            return back[None, self.own], usable[None, self.own]
        n_columns = len(self.aligned.rows.values)
        back = np.tile(back, (n_columns, 1))
        usable = np.tile(usable, (n_columns, 1))
        columns, at, sources, are_usable = self._slow_sources
        back[columns, at] = at - sources
        usable[columns, at] = are_usable
        return back[:, self.own], usable[:, self.own]

    def own_rows(self, at: Index = slice(None)) -> np.ndarray:
        """Where the caller's rows stand among all; or those at some places, counted from 0."""
        if isinstance(self.own, slice) and not isinstance(at, slice):
            return at + (self.own.start or 0)
        return np.arange(self.aligned.rows.n_rows)[self.own][at]

    @property
    def reaches_past_rows(self) -> bool:
        """Whether a row of the caller's looks back to one for which only a checkpoint stands."""
        aligned = self.aligned
        start = aligned.start
        if not start.n_rows.any():
            return False
        calendars = aligned.calendars
        rows = self.own_rows()
        entities = aligned.rows.entities[rows]
        has_none = rows - self.sources.back[rows] < aligned.rows.bounds[entities]
        if (has_none & (start.n_rows[entities] > 0)).any():
            return True
        if not calendars.slow.any():
            return False
        columns, at, sources, _ = self._slow_sources
        entities = aligned.rows.entities[at]
        from_held = (sources == NONE) & (start.n_values[columns, entities] > 0) & np.isin(at, rows)
        series = columns[from_held], entities[from_held]
        held = start.held_stamp[series]
        stamps = aligned.rows.stamps[at[from_held]]
        return any(
            is_within_reach(
                calendar, held[some], stamps[some], self.lag, calendars.date_format
            ).any()
            for calendar, some in calendars.groups(calendars.of_series[series])
        )

    def n_spent(self) -> np.ndarray:
        """How many of each entity's first rows no row that is yet to come can look back to."""
        rows = self.aligned.rows
        firsts = rows.bounds[:-1]
        lasts = rows.bounds[1:] - 1
        needed = np.maximum(lasts - self.sources.back[lasts], firsts)
        if self.aligned.calendars.slow.any():
            columns, at, sources, usable = self._slow_sources
            entities = rows.entities[at]
            is_last = at == rows.bounds[entities + 1] - 1
            # A source that is too old to use only starts forecasts, as a checkpoint can.
            oldest = np.where(usable, sources, sources + 1)[is_last]
            oldest = oldest.repeat(rows.sizes[entities[is_last]])
            wanted = (at >= oldest) & ~np.isnan(rows.values[columns, at])
            np.minimum.at(needed, entities[wanted], at[wanted])
        return needed - firsts
