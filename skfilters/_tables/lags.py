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

    #: How many rows back the source lies. With no source, that is before the entity's first row.
    back: np.ndarray
    exact: np.ndarray
    n_periods: np.ndarray  # the open periods that the lag spans; just one number if all are alike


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
    """The sources in groups of dates that keep one calendar."""
    sizes = np.diff(bounds)
    is_irregular = calendar.freq is None and date_format.kind != "count"
    if lag.days and (is_irregular or calendar.uneven or calendar.elapsed):
        owners = np.repeat(np.arange(sizes.size), sizes)
        rows = _last_by_date(stamps, owners, lag.before(stamps, date_format), owners)
        exact = rows >= bounds[owners]
        return Sources(np.arange(rows.size) - rows, exact, np.ones(1, np.int64))

    steps = np.ones(stamps.size, np.int64)
    if not is_irregular:
        steps[1:] = calendar.count_open(stamps[:-1], stamps[1:], date_format)
        steps[bounds[:-1]] = 1
    n_periods = np.array([lag.in_periods(calendar, date_format)])
    if calendar.closes:
        in_closed = ~calendar.is_open(stamps, date_format)
        n_periods = n_periods - in_closed
        if lag.days:
            n_periods = calendar.count_open(lag.before(stamps, date_format), stamps, date_format)
        # Time counts in halves, so that a row in a closed period has a place between two open ones.
        periods = np.cumsum(np.maximum(steps, ~in_closed))
        times = 2 * periods + in_closed
        targets = 2 * (periods - np.maximum(n_periods, ~in_closed))
    else:
        times = np.cumsum(np.maximum(steps, 1, out=steps), out=steps)
        targets = times - n_periods
    rows = times.searchsorted(targets, "right")
    rows -= 1
    exact = rows >= bounds[:-1].repeat(sizes)
    if not calendar.skip:
        exact &= times[rows] == targets
    return Sources(np.subtract(np.arange(rows.size), rows, out=rows), exact, n_periods)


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
            back, exact, n_periods = self._on(groups[0][0], stamps, rows.sizes[:1])
            n_copies = rows.sizes.size
            n_periods = np.tile(n_periods, n_copies if n_periods.size > 1 else 1)
            return Sources(np.tile(back, n_copies), np.tile(exact, n_copies), n_periods)
        sources = Sources(*(np.empty(rows.n_rows, kind) for kind in (np.int64, bool, np.int64)))
        for calendar, entities in groups:
            at = ranges(rows.bounds[:-1][entities], rows.sizes[entities])
            found = self._on(calendar, rows.stamps[at], rows.sizes[entities])
            for whole, part in zip(sources, found, strict=True):
                whole[at] = part
        return sources

    def _on(self, calendar: Calendar, stamps: np.ndarray, sizes: np.ndarray) -> Sources:
        date_format = self.aligned.calendars.date_format
        return _on_calendar(calendar, stamps, bounds_of(sizes), self.lag, date_format)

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
        """How far back the sources of the caller's rows lie, and which are exact.

        They have a line for each column only if some series is slow, and else one for all.
        """
        back, exact, _ = self.sources
        if not self.aligned.calendars.slow.any():
            return back[None, self.own], exact[None, self.own]
        n_columns = len(self.aligned.rows.values)
        back = np.tile(back, (n_columns, 1))
        exact = np.tile(exact, (n_columns, 1))
        columns, at, sources, are_exact = self.slow_sources
        back[columns, at] = at - sources
        exact[columns, at] = are_exact
        return back[:, self.own], exact[:, self.own]

    def own_rows(self, at: Index = slice(None)) -> np.ndarray:
        """Where some of the caller's rows stand among all."""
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
        lasts = rows.bounds[1:] - 1
        needed = np.maximum(lasts - self.sources.back[lasts], firsts)
        if self.aligned.calendars.slow.any():
            columns, at, sources, exact = self.slow_sources
            entities = rows.entities[at]
            is_last = at == rows.bounds[entities + 1] - 1
            oldest = (sources + ~exact)[is_last].repeat(rows.sizes[entities[is_last]])
            wanted = (at >= oldest) & ~np.isnan(rows.values[columns, at])
            np.minimum.at(needed, entities[wanted], at[wanted])
        return needed - firsts
