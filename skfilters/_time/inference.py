"""Each series' calendar: what the user states, else what its dates declare, else what they show.

A calendar says how many periods lie between two dates. There are three sources for it:

- *stated*: the filter's ``freq``, as in ``HPFilter(freq=12)``.
- *declared*: the frequency that comes with the dates, as ``index.freq`` or a spelling like 2020Q1.
- *shown*: what the steps suggest, as 31 January, 29 February and 31 March suggest months.

Dates are *stamps*, which are whole numbers, and a frequency is a number of rows a year. A *group*
is the dates of one series or entity, and ``Pairs`` holds each group's pairs of neighbouring dates.

Groups are read together for speed, but no group's result depends on another's. They start with the
calendar that they show, and each later *stage* may give some a better one; see ``_Reader.read``.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .calendar import Calendar
from .chance import is_no_chance
from .civil import YEAR, weekdays
from .closures import with_opening
from .date_format import DateFormat
from .frequency import from_alias, rows_a_year
from .named import business_calendar, business_offset, make_calendar, named_calendar
from .pairs import Pairs, alike, distinct_rows
from .recognition import Choices, shortest_steps, shown_calendars, with_shortest
from .stated import keeps_apart, obeyed, with_doubt

#: A series with fewer values than this cannot show a calendar of its own.
ENOUGH = 4
# A series that has values in more of its rows' periods than this keeps no slower calendar. So one
# whose weekend rows are empty is a daily series with missing values.
_DENSE = 0.7
# Offsets that say all there is to know about the calendar.
_PLAIN = re.compile(r"[BD]|W-\w+|SM[SE]-15|\d*B?[MQY][SE](-\w+)?")

#: Calendars, each with the numbers of the groups that have it. No group is in two parts.
Parts = list[tuple[Calendar, np.ndarray]]


def _refined(parts: Parts, pairs: Pairs, stage: Callable[[Calendar, Pairs], Choices]) -> Parts:
    """Each group with the first calendar that a stage offers it, or else with the one it had.

    The stage is called for each part, with its calendar and the pairs of its groups. It yields
    offers: a calendar, and the groups that may have it, numbered from 0 within that part.
    """
    refined = []
    for calendar, groups in parts:
        waiting = np.ones(groups.size, bool)
        for better, members in stage(calendar, pairs.take(groups)):
            refined.append((better, groups[members[waiting[members]]]))
            waiting[members] = False
        refined.append((calendar, groups[waiting]))
    return [(calendar, groups) for calendar, groups in refined if groups.size]


def _plainly_keeps(calendar: Calendar, pairs: Pairs, date_format: DateFormat) -> np.ndarray:
    """Which groups keep a calendar so well that two dates in one period are a mere exception."""
    counts = calendar.count(pairs.before, pairs.after, date_format)
    periods = pairs.apart / calendar.length(date_format)
    n_exact = pairs.sum(np.abs(periods - 1) <= 0.15)  # steps of about one period's length
    n_others = pairs.sizes - 2 * pairs.sum(counts == 0)  # an extra date spoils two steps
    mostly_exact = (n_exact >= 3) & (n_exact >= 0.6 * n_others)
    long_run = (pairs.sizes >= 12) & (pairs.share(counts == 1) >= 0.85)
    return mostly_exact | long_run


@dataclass(frozen=True)
class _Reader:
    """The stages of a reading. Each takes the groups that have one calendar so far.

    A stage yields its offers, the best first. One that yields nothing leaves the calendar as it is.
    """

    date_format: DateFormat
    freq: object  # as the user gave it
    gaps: str  # what an absent date means: "auto", "missing", "skip" or "elapsed"

    @property
    def stated_rate(self) -> float | None:
        """The stated frequency in rows a year, if there is one."""
        return rows_a_year(self.freq)

    @property
    def alias(self) -> str:
        """The pandas frequency that the dates declare, such as "W-FRI", or else ""."""
        return self.date_format.freq or ""

    def read(self, pairs: Pairs) -> Parts:
        """The calendars of groups of two dates or more."""
        parts = list(shown_calendars(pairs, self.date_format, self.gaps))
        rates = self.stated_rate, from_alias(self.alias)
        said_to_be_weekly = any(52 <= (rate or 0) <= 53 for rate in rates)
        if said_to_be_weekly:
            parts = _refined(parts, pairs, self._by_first_weekday)
        if self.alias:
            parts = _refined(parts, pairs, self._declared)
        if self.freq is not None and self.date_format.kind != "count":
            parts = _refined(parts, pairs, self._stated)
            parts = _refined(parts, pairs, self._stated_week)
        for stage in (
            self._without_clashes,
            self._with_strays,
            self._with_open_hours,
            self._with_gaps,
        ):
            parts = _refined(parts, pairs, stage)
        return parts

    def read_one(self, stamp: int) -> Calendar:
        """The calendar of a single date, which shows none: the stated one, or else the declared.

        One date is too few to make it ``settled``, unless it is declared and no other is stated.
        """
        date_format = self.date_format
        if date_format.kind == "count":
            calendar = replace(make_calendar("count", 1, date_format), settled=False)
            return self._under_gaps(calendar, stamp)
        declared = named_calendar(from_alias(self.alias), stamp, date_format)
        stated = named_calendar(self.stated_rate, stamp, date_format)
        calendar = stated or declared or make_calendar("irregular", 1, date_format)
        offset = business_offset(date_format.offset() if self.freq is None else self.freq)
        if offset is not None:
            found = calendar if calendar.freq else make_calendar("day", 1, date_format)
            calendar = business_calendar(offset, found, date_format) or calendar
        settled = declared is not None and stated in (None, declared)
        calendar = replace(calendar, settled=settled)
        if calendar.freq is None and self.gaps == "missing":  # there is no period to miss yet
            return calendar
        return self._under_gaps(calendar, stamp)

    def _by_first_weekday(self, calendar: Calendar, pairs: Pairs) -> Choices:
        """Split the groups by the weekday of their first date, and change no calendar.

        Later stages build one weekly calendar for a whole part, on the weekday of its first date.
        """
        weekday = weekdays(self.date_format.to_wall(pairs.first_dates) // self.date_format.day)
        for _, groups in distinct_rows(np.arange(weekday.size), weekday):
            yield calendar, groups

    def _declared(self, found: Calendar, pairs: Pairs) -> Choices:
        """The calendar that the index, or the spelling of the dates, declares."""
        date_format = self.date_format
        declared = named_calendar(from_alias(self.alias), int(pairs.before[0]), date_format)
        if declared and date_format.kind in ("period", "year"):
            # Years and text name periods without saying that each is observed: 1990, 1995, 2000
            # and so on may be a row every five years, and not annual rows with gaps.
            spelled = date_format.kind == "year" or date_format.spelling or date_format.parts
            if spelled and found.freq and found.freq < (declared.freq or 0):
                yield found, np.flatnonzero(is_no_chance(found, declared, pairs, date_format))
            yield declared, np.arange(pairs.sizes.size)
            return
        yield from self._week_of(business_offset(date_format.offset()), found, pairs)
        if declared:  # rows that came later may have left it
            holds = pairs.all(declared.holds(pairs.before, pairs.after, date_format))
            shortest = pairs.min(declared.count(pairs.before, pairs.after, date_format))
            plain = bool(_PLAIN.fullmatch(self.alias))
            only_two_dates = pairs.sizes == 1
            borne_out = plain & (shortest == 1)  # some step is of one period
            yield declared, np.flatnonzero(holds & (only_two_dates | borne_out))
        if date_format.kind == "datetime" and not _PLAIN.fullmatch(self.alias):
            yield from self._consecutive(found, declared, pairs)

    def _consecutive(self, found: Calendar, declared: Calendar | None, pairs: Pairs) -> Choices:
        """Whatever an offset is, the rows of an index that declares it are consecutive.

        Groups in which the calendar so far would see gaps get one that counts each row as a period.
        """
        if found.freq and found.skip:  # it takes rows as consecutive already
            return
        counts = found.count(pairs.before, pairs.after, self.date_format)
        broken = ~pairs.all(counts == 1) | (found.freq is None)
        mean_steps = pairs.sum(pairs.apart) // pairs.sizes
        for (step,), groups in distinct_rows(np.flatnonzero(broken), mean_steps):
            freq = declared.freq if declared else round(YEAR * self.date_format.day / step, 2)
            yield Calendar("stamp", step, freq, skip=True, uneven=True), groups

    def _stated(self, found: Calendar, pairs: Pairs) -> Choices:
        """The calendar of the stated frequency, noting the dates' own if that is far from it."""
        freq = self.stated_rate
        assert freq is not None
        if self.gaps == "elapsed":  # the dates need not keep a frequency that only measures time
            return
        choices = _refined([(found, np.arange(pairs.sizes.size))], pairs, self._obeyed)
        for used, groups in choices:
            some = pairs.take(groups)
            for calendar, members in with_doubt(
                used, found, freq, some, self.date_format, self.gaps
            ):
                yield calendar, groups[members]

    def _obeyed(self, found: Calendar, pairs: Pairs) -> Choices:
        """The calendar of the stated frequency, where the dates can bear it."""
        shortest = shortest_steps(pairs, pairs.last) // self.date_format.day
        for calendar, fits in obeyed(found, self.stated_rate, pairs, self.date_format):
            calendar = replace(calendar, settled=found.settled)
            yield from with_shortest(calendar, np.flatnonzero(fits), shortest, self.date_format)

    def _stated_week(self, found: Calendar, pairs: Pairs) -> Choices:
        """The open days and hours of an offset that is given as ``freq``."""
        for calendar, groups in self._week_of(business_offset(self.freq), found, pairs):
            yield replace(calendar, shown_freq=found.shown_freq), groups

    def _week_of(self, offset: object, found: Calendar, pairs: Pairs) -> Choices:
        """An offset's open days and hours, for the groups that keep them but for exceptions."""
        date_format = self.date_format
        calendar = None if offset is None else business_calendar(offset, found, date_format)
        if calendar is None:
            return
        n_outside = pairs.sum(~calendar.is_open(pairs.after, date_format))
        n_outside += ~calendar.is_open(pairs.first_dates, date_format)
        few_outside = n_outside <= (pairs.sizes + 6) / 10  # a tenth of the dates, rounded
        fits = keeps_apart(calendar, pairs, date_format) & few_outside
        if calendar.unit == "workday" and calendar.step > 1:
            fits &= pairs.all(calendar.holds(pairs.before, pairs.after, date_format))
        yield calendar, np.flatnonzero(fits)

    def _without_clashes(self, calendar: Calendar, pairs: Pairs) -> Choices:
        """An irregular calendar for groups in which two dates *clash*, by sharing a period.

        Monthly rows with one extra date stay monthly, so that the caller can tell of that date.
        So do rows that are stated to be monthly. Under ``gaps="skip"`` any clash makes a group
        irregular, and under ``gaps="elapsed"`` none does.
        """
        date_format = self.date_format
        if calendar.skip or calendar.unit == "stamp":
            return
        clashing = ~keeps_apart(calendar, pairs, date_format)
        if not clashing.any():
            return
        if self.gaps == "elapsed":
            yield replace(calendar, strays=self.freq is None), np.flatnonzero(clashing)
            return
        if self.gaps != "skip":
            if calendar.freq == self.stated_rate:
                return
            clashing &= ~_plainly_keeps(calendar, pairs, date_format)
        typical = np.maximum(pairs.median(pairs.apart), 1)
        for (step,), groups in distinct_rows(np.flatnonzero(clashing), typical):
            irregular = make_calendar("irregular", step, date_format)
            yield replace(irregular, shown_freq=calendar.shown_freq), groups

    def _with_strays(self, calendar: Calendar, pairs: Pairs) -> Choices:
        """Mark a calendar of working days as having strays, for groups with a row on a day off."""
        if calendar.unit == "workday":
            working = np.array([day == "1" for day in calendar.weekmask])
            later = working.take(weekdays(calendar.days(pairs.after, self.date_format)))
            first = working.take(weekdays(calendar.days(pairs.first_dates, self.date_format)))
            yield replace(calendar, strays=True), np.flatnonzero(~(pairs.all(later) & first))

    def _with_open_hours(self, calendar: Calendar, pairs: Pairs) -> Choices:
        """Add the days and hours of business that the dates show, unless an offset gave them."""
        return with_opening(calendar, pairs, self.date_format)

    def _with_gaps(self, calendar: Calendar, pairs: Pairs) -> Choices:
        """With absent dates meaning what ``gaps`` says."""
        calendar = self._under_gaps(calendar, int(pairs.before[0]))
        everyone = np.arange(pairs.sizes.size)
        if self.gaps == "missing" and calendar.freq is None and self.date_format.kind != "count":
            # Irregular dates take the longest step that fits them all.
            for (step,), groups in distinct_rows(everyone, np.maximum(pairs.gcd(pairs.apart), 1)):
                yield replace(calendar, step=step), groups
        yield calendar, everyone

    def _under_gaps(self, calendar: Calendar, stamp: int) -> Calendar:
        """One calendar, with absent dates meaning what ``gaps`` says. ``stamp`` is the first date.

        Under ``gaps="elapsed"``, time is measured in periods of the stated frequency. Under
        ``gaps="auto"``, the date format may ask for absent periods to count as missing.
        """
        date_format = self.date_format
        freq = self.stated_rate
        settled = calendar.settled
        if self.gaps == "elapsed" and freq and freq != calendar.freq:
            if date_format.kind != "count":
                step = max(1, round(YEAR * date_format.day / freq))
                even = Calendar("stamp", step, freq, skip=True)
                calendar = named_calendar(freq, stamp, date_format) or even
            calendar = replace(calendar, freq=freq, settled=settled)
        is_even = calendar.freq is not None and not calendar.uneven
        if self.gaps == "auto" and date_format.counts_absent and calendar.skip and is_even:
            return calendar.with_gaps("missing", date_format)
        return calendar.with_gaps(self.gaps, date_format)


def read_calendars(
    stamps: np.ndarray,
    bounds: np.ndarray,
    date_format: DateFormat,
    freq: object,
    gaps: str = "auto",
) -> tuple[list[Calendar], np.ndarray]:
    """The distinct calendars of groups of ascending dates, and each group's place among them.

    Group g is ``stamps[bounds[g]:bounds[g + 1]]``, and none is empty. Two monthly groups and then a
    quarterly one give a list of the two calendars, and the places [0, 0, 1] or [1, 1, 0].

    Where a group plainly keeps a calendar but for two dates in one period, that calendar is
    returned, and counts 0 periods between them.
    """
    sizes = np.diff(bounds)
    if alike(stamps, bounds):  # all groups have the same dates, so read the first
        calendars, which = read_calendars(stamps[: bounds[1]], bounds[:2], date_format, freq, gaps)
        return calendars, which.repeat(sizes.size)
    reader = _Reader(date_format, freq, gaps)
    parts: Parts = []
    for pairs, groups in Pairs.in_chunks(stamps, bounds):
        parts += [(calendar, groups[members]) for calendar, members in reader.read(pairs)]
    single = np.flatnonzero(sizes < 2)
    if single.size:  # the calendar of a single date depends on no more than its weekday
        dates = stamps[bounds[:-1]]
        weekday = weekdays(date_format.to_wall(dates) // date_format.day)
        for _, groups in distinct_rows(single, weekday):
            parts.append((reader.read_one(int(dates[groups[0]])), groups))
    return _numbered([], parts, sizes.size)


def slower_calendars(
    stamps: np.ndarray,
    bounds: np.ndarray,
    date_format: DateFormat,
    rows_calendar: Calendar,
    gaps: str,
) -> tuple[list[Calendar], np.ndarray]:
    """The calendars of columns that have values in only some rows, as ``read_calendars`` gives.

    Each group is the dates of one column's values. It keeps ``rows_calendar``, which comes first,
    unless it keeps a slower one too well for that to be chance. In a monthly table, a column with
    values in just every third row is quarterly, and one with values in random rows is monthly.
    """
    n_groups = bounds.size - 1
    if alike(stamps, bounds):
        first = stamps[: bounds[1]]
        calendars, which = slower_calendars(first, bounds[:2], date_format, rows_calendar, gaps)
        return calendars, which.repeat(n_groups)
    slowest_dense = rows_calendar.length(date_format) / _DENSE  # a period's length, in stamps
    parts: Parts = []
    for pairs, groups in Pairs.in_chunks(stamps, bounds):
        for calendar, members in shown_calendars(pairs, date_format, gaps):
            if calendar.length(date_format) <= slowest_dense:
                continue
            some = pairs.take(members)
            kept = is_no_chance(calendar, rows_calendar, some, date_format)
            kept &= some.sizes + 1 >= ENOUGH  # n pairs are n + 1 dates
            if gaps != "elapsed":
                kept &= keeps_apart(calendar, some, date_format)
            if gaps == "missing":
                strict = calendar.with_gaps(gaps, date_format)
                kept &= some.all(strict.holds(some.before, some.after, date_format))
            if kept.any():
                parts.append((calendar.with_gaps(gaps, date_format), groups[members[kept]]))
    return _numbered([rows_calendar], parts, n_groups)


def _numbered(
    first: list[Calendar], parts: Parts, n_groups: int
) -> tuple[list[Calendar], np.ndarray]:
    """The distinct calendars, and each group's place among them; 0 if it is in no part.

    The list opens with ``first``, whether or not any group has those.
    """
    places = {calendar: place for place, calendar in enumerate(first)}
    which = np.zeros(n_groups, np.int64)
    for calendar, groups in parts:
        which[groups] = places.setdefault(calendar, len(places))
    return list(places), which
