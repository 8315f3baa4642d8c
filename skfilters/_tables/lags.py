"""Lags: for each row, the earlier row whose results it gets.

That row is its *source*, the last one at or before its date less the lag. If absent dates are
missing observations, the source must lie in that very period, and is then called *exact*.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._kernels.batch import Index, bounds_of, ranges
from .._time import Calendar, DateFormat
from .alignment import Alignment

#: In place of a source, for a row that has none among the rows at hand.
NONE = -1
# No table has so many periods, and twice as many fit in a whole number.
_LONGEST = 2**60


class Lag(NamedTuple):
    """So many periods or so many days; the other is 0."""

    periods: int = 0
    days: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.periods or self.days)

    def in_periods(self, calendar: Calendar, date_format: DateFormat) -> int:
        """On a calendar that never closes. A duration is rounded up, but "31D" is one month."""
        if not self.days:
            return min(self.periods, _LONGEST)
        leeway = 1e-9 if calendar.unit in ("stamp", "day") else 1.5
        periods = (self.days - leeway) * date_format.day / calendar.length(date_format)
        return int(np.clip(np.ceil(periods), 1, _LONGEST))

    def before(self, stamps: np.ndarray, date_format: DateFormat) -> np.ndarray:
        """The dates less a duration. Whole days go by the wall clock."""
        length = min(round(self.days * date_format.day), int(np.ptp(stamps)) + 8 * date_format.day)
        if self.days % 1:
            return stamps - max(length, 1)
        return date_format.from_wall(date_format.to_wall(stamps) - length)


class Sources(NamedTuple):
    """What each of some rows looks back to."""

    rows: np.ndarray
    exact: np.ndarray
    n_periods: np.ndarray  # the open periods that the lag spans


def _last_by_date(
    stamps: np.ndarray, owners: np.ndarray, cutoffs: np.ndarray, seekers: np.ndarray
) -> np.ndarray:
    """For each cut-off of some group, the last of that group's dates up to it, or one before."""
    distinct = np.unique(stamps)
    size = distinct.size + 1
    keys = owners * size + distinct.searchsorted(stamps, "right")
    return keys.searchsorted(seekers * size + distinct.searchsorted(cutoffs, "right"), "right") - 1


def _on_calendar(
    calendar: Calendar, stamps: np.ndarray, bounds: np.ndarray, lag: Lag, date_format: DateFormat
) -> Sources:
    """The sources in groups of dates. One that lies before its row's group is not yet ``NONE``."""
    everywhere = np.ones(stamps.size, bool)
    is_irregular = calendar.freq is None and date_format.kind != "count"
    if lag.days and (is_irregular or calendar.uneven or calendar.elapsed):
        owners = np.repeat(np.arange(bounds.size - 1), np.diff(bounds))
        rows = _last_by_date(stamps, owners, lag.before(stamps, date_format), owners)
        return Sources(rows, everywhere, everywhere.astype(np.int64))

    # Time counts open periods twice over, so that a row in a closed one has a place between.
    previous = np.roll(stamps, 1)
    previous[bounds[:-1]] = stamps[bounds[:-1]]
    steps = everywhere if is_irregular else calendar.count_open(previous, stamps, date_format)
    in_closed = ~calendar.is_open(stamps, date_format)
    periods = np.cumsum(np.maximum(steps, ~in_closed))
    times = 2 * periods + in_closed
    if lag.days and calendar.closes:
        n_periods = calendar.count_open(lag.before(stamps, date_format), stamps, date_format)
    else:
        n_periods = lag.in_periods(calendar, date_format) - in_closed.astype(np.int64)
    targets = 2 * (periods - np.maximum(n_periods, ~in_closed))
    rows = times.searchsorted(targets, "right") - 1
    return Sources(rows, everywhere if calendar.skip else times[rows] == targets, n_periods)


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
        sources, n_periods = np.empty((2, rows.n_rows), np.int64)
        exact = np.empty(rows.n_rows, bool)
        for calendar, entities in calendars.groups(calendars.of_entities):
            firsts = rows.bounds[:-1][entities]
            sizes = rows.sizes[entities]
            at = slice(None) if isinstance(entities, slice) else ranges(firsts, sizes)
            # Entities with the same dates need them read only once.
            stamps = rows.shared_stamps
            bounds = bounds_of(sizes if stamps is None else sizes[:1])
            stamps = rows.stamps[at] if stamps is None else stamps
            found = _on_calendar(calendar, stamps, bounds, self.lag, calendars.date_format)
            n_copies = sizes.sum() // stamps.size
            places = np.tile(found.rows - bounds[:-1].repeat(np.diff(bounds)), n_copies)
            sources[at] = np.where(places < 0, NONE, places + firsts.repeat(sizes))
            exact[at] = np.tile(found.exact, n_copies) & (places >= 0)
            n_periods[at] = np.tile(found.n_periods, n_copies)
        return Sources(sources, exact, n_periods)

    @cached_property
    def slow_sources(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """For the series that are slower than their rows: a column, a row, its source, if exact.

        Their lag counts their own periods, and a source is a row with a value. It is exact for all
        rows of a period, since a row that is yet to come does not show whether it will have one.
        """
        aligned = self.aligned
        rows = aligned.rows
        calendars = aligned.calendars
        date_format = calendars.date_format
        found = [np.empty((4, 0), np.int64)]
        columns, entities = np.nonzero(calendars.slow)
        for calendar, some in calendars.groups(calendars.of_series[columns, entities]):
            sizes = rows.sizes[entities[some]]
            owners = np.arange(sizes.size).repeat(sizes)
            column = columns[some][owners]
            at = ranges(rows.bounds[entities[some]], sizes)
            stamps = rows.stamps[at]
            values = np.flatnonzero(~np.isnan(rows.values[column, at]))
            if not values.size:
                found.append(np.array([column, at, 0 * at + NONE, 0 * at]))
                continue
            dates = stamps[values]
            if self.lag.days:
                cutoffs = self.lag.before(stamps, date_format)
                last = _last_by_date(dates, owners[values], cutoffs, owners)
                exact = cutoffs - dates[last] < 1.1 * calendar.length(date_format)
            else:
                steps = calendar.count(np.roll(dates, 1), dates, date_format)
                times = np.cumsum(np.maximum(steps, 1))
                latest = values.searchsorted(np.arange(at.size), "right") - 1
                targets = times[latest] + calendar.count(dates[latest], stamps, date_format)
                targets -= min(self.lag.periods, _LONGEST)
                last = np.minimum(times.searchsorted(targets, "right") - 1, latest)
                exact = times[last] == targets
            exists = (last >= 0) & (owners[values][last] == owners)
            sources = np.where(exists, at[values][last], NONE)
            found.append(np.array([column, at, sources, exists & exact]))
        column, at, sources, exact = np.hstack(found)
        return column, at, sources, exact > 0

    def by_series(self) -> tuple[np.ndarray, np.ndarray]:
        """The sources of the caller's rows, and which are exact.

        They have a line for each column only if some series is slow, and else one for all.
        """
        sources, exact, _ = self.sources
        if not self.aligned.calendars.slow.any():
            return sources[None, self.own], exact[None, self.own]
        n_columns = len(self.aligned.rows.values)
        sources, exact = np.tile(sources, (n_columns, 1)), np.tile(exact, (n_columns, 1))
        columns, at, *of_slow_series = self.slow_sources
        sources[columns, at], exact[columns, at] = of_slow_series
        return sources[:, self.own], exact[:, self.own]

    @property
    def reaches_past_rows(self) -> bool:
        """Whether a row of the caller's looks back to one for which only a checkpoint stands."""
        aligned = self.aligned
        start = aligned.start
        if not start.n_rows.any():
            return False
        calendars = aligned.calendars
        rows = np.arange(aligned.rows.n_rows)[self.own]
        entities = aligned.rows.entities[rows]
        if ((self.sources.rows[rows] == NONE) & (start.n_rows[entities] > 0)).any():
            return True
        columns, at = np.nonzero((calendars.slow & (start.n_values > 0))[:, entities])
        which = calendars.of_series[columns, entities[at]]
        held = start.held_stamp[columns, entities[at]]
        stamps = aligned.rows.stamps[rows[at]]
        if self.lag.days:
            length = self.lag.days * calendars.date_format.day
            return bool((stamps - held < length + 0.9 * calendars.lengths[which]).any())
        return bool((calendars.count(which, held, stamps) <= self.lag.periods).any())

    def n_spent(self) -> np.ndarray:
        """How many of each entity's first rows no row that is yet to come can look back to."""
        rows = self.aligned.rows
        firsts = rows.bounds[:-1]
        needed = np.maximum(self.sources.rows[rows.bounds[1:] - 1], firsts)
        if self.aligned.calendars.slow.any():
            columns, at, sources, exact = self.slow_sources
            entities = rows.entities[at]
            is_last = at == rows.bounds[entities + 1] - 1
            oldest = (sources + ~exact)[is_last].repeat(rows.sizes[entities[is_last]])
            wanted = (at >= oldest) & ~np.isnan(rows.values[columns, at])
            np.minimum.at(needed, entities[wanted], at[wanted])
        return needed - firsts
