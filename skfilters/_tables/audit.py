"""The one place where a reading is held against the rows, however it came about.

Rows that cannot be laid out are refused. A reading that is in doubt gets one warning, which says
what was assumed, for which series, and how to say otherwise. A stated parameter silences only the
doubt that it answers.
"""

from collections.abc import Iterator

import numpy as np

from .._kernels.batch import bounds_of, ranges
from .._messages import Notes, some_of, warn
from .._time import (
    BUNCHED,
    ENOUGH,
    SPARSE,
    Calendar,
    DateFormat,
    doubtful_holes,
    early_message,
    frequency_message,
    holes_message,
)
from .._time.civil import MONTH
from ..exceptions import DateWarning, FrequencyWarning, HistoryWarning
from .alignment import Alignment
from .calendars import Calendars
from .history import History
from .recognising import is_on_a_day_off
from .refusals import refuse_hollow, refuse_misfits
from .rows import Rows
from .table import Table

Doubts = Iterator[tuple[str, type[Warning]]]

# A series that had fewer values had not yet shown a frequency from which it could depart.
_SHOWN = 8
# The most rows a year of weekly data.
_WEEKLY = 53


def audit(
    table: Table, history: History, aligned: Alignment, placing: Notes, *, continues: bool
) -> None:
    """Refuse the alignment of a table, or warn of it, or let it pass.

    ``placing`` has the doubts about where undated rows were put. ``continues`` is whether the rows
    follow their past.
    """
    doubts: Notes = [(message, DateWarning) for message in table.keys.doubts]
    doubts += placing
    if aligned.calendars.dated and table.date_format:
        refuse_misfits(aligned, history)
        refuse_hollow(aligned, history)
        doubts += _unlike_stated_frequency(aligned)
        doubts += _live_rows(aligned)
        doubts += _excluded_between_rows(aligned)
        doubts += _excluded_midnights(aligned.calendars)
        doubts += _lost_wall_clock(table.date_format, aligned.calendars)
        # Each of these may be how a change of pace shows, so the first one speaks for all.
        doubts += [
            *_changed_frequency(table, history, aligned),
            *_slower_openings(table, aligned),
            *_faster_rows(aligned),
            *_outgrown_calendars(table, history, aligned),
            *_lost_frequency(table, history, aligned),
            *_holes(aligned),
            *_far_start(history, aligned, continues),
        ][:1]
    if continues:
        doubts += _no_known_entity(history, aligned)
    for message, category in doubts:
        warn(f"{message} The fitted filter's summary() shows how each series was read.", category)


def _whose(rows: Rows, entities: np.ndarray) -> str:
    """For a message: the entities that it is about, the first being the example."""
    if rows.labels is None:
        return ""
    names = some_of([*map(repr, rows.labels[entities])])
    return f" This concerns the {'entity' if entities.size == 1 else 'entities'} {names}."


def _is_own(aligned: Alignment, rows: np.ndarray) -> np.ndarray:
    """Whether each of some rows is the caller's."""
    own = np.zeros(aligned.rows.n_rows, bool)
    own[aligned.own] = True
    return own[rows]


def _unlike_stated_frequency(aligned: Alignment) -> Doubts:
    """A stated frequency that the dates belie, or elapsed time that has no clear unit."""
    calendars = aligned.calendars
    new = np.flatnonzero(aligned.entities < 0)
    if calendars.freq is None and calendars.gaps != "elapsed":
        return
    for calendar, at in calendars.groups(calendars.of_entities[new]):
        message = frequency_message(calendar, calendars.freq)
        has_unit = calendars.freq or calendar.freq or calendars.date_format.kind == "count"
        if not has_unit:
            message = (
                "The dates of X show no frequency, so gaps='elapsed' counts time in quarters, "
                "which sets the meaning of lamb and period. Pass freq=... for the unit you mean, "
                "as periods a year: 365 for days."
            )
        if message:
            yield message + _whose(aligned.rows, new[at]), FrequencyWarning
            return


def _excluded_between_rows(aligned: Alignment) -> Doubts:
    """Excluded dates that miss a week's or a longer period's row, which is dated on another day."""
    calendars = aligned.calendars
    if not calendars.excluded or not 0 < (calendars.table.freq or 0) <= _WEEKLY:
        return
    start = aligned.start
    dates = np.unique(np.append(aligned.rows.stamps, start.last_stamp[start.n_rows > 0]))
    firsts, stops = dates.searchsorted(calendars.excluded).reshape(-1, 2).T
    after = firsts[(firsts == stops) & (firsts > 0) & (firsts < dates.size)]
    date_format = calendars.date_format
    after = after[calendars.table.count(dates[after - 1], dates[after], date_format) == 1]
    if after.size:
        yield (
            f"exclude has dates between the rows of {date_format.name(dates[after[0] - 1])} and "
            f"{date_format.name(dates[after[0]])}, which exclude neither. Name the row's own date, "
            "or a range that holds it.",
            DateWarning,
        )


def _excluded_midnights(calendars: Calendars) -> Doubts:
    """Excluded instants that all are midnights, as a holiday calendar gives them, among hours."""
    date_format = calendars.date_format
    starts, stops = np.array(calendars.excluded, np.int64).reshape(-1, 2).T
    if not date_format.intraday or starts.size < 2 or (stops != starts + 1).any():
        return
    if not (date_format.to_wall(starts) % date_format.day).any():
        yield (
            f"exclude holds only midnights, such as {date_format.name(starts[0])}. Each excludes "
            "that instant, not its day. For whole days, pass dates, as with holidays.date. For "
            "the midnights alone, pass text such as '2020-12-25 00:00'.",
            DateWarning,
        )


def _lost_wall_clock(date_format: DateFormat, calendars: Calendars) -> Doubts:
    """Local times with offsets but no zone, as a CSV file has them, for a filter with a season."""
    is_in_utc = date_format.mixed_offsets and str(date_format.tz) == "UTC"
    if is_in_utc and date_format.intraday and calendars.follows_wall_clock:
        yield (
            "The dates of X have several offsets from UTC but no time zone, so seasons keep to UTC "
            "and slip when the clocks change. Convert them with pandas.to_datetime(..., utc=True), "
            "and then to their zone with tz_convert, unless UTC is what you want.",
            DateWarning,
        )


def _live_rows(aligned: Alignment) -> Doubts:
    """A row that comes too soon to be a whole period, or that replaced one of another date."""
    calendars = aligned.calendars
    rows = aligned.rows
    date_format = calendars.date_format
    early = calendars.steps(rows, aligned.start, Calendar.comes_early)
    if early.rows.size:
        early = early.where(_is_own(aligned, early.rows) | _is_own(aligned, early.rows - 1))
    for row, entity, before in zip(early.rows[:1], early.entities, early.before, strict=False):
        calendar = calendars.distinct[calendars.of_entities[entity]]
        message = early_message(calendar, before, rows.stamps[row], date_format)
        yield message + _whose(rows, np.unique(early.entities)), DateWarning
        return

    overwritten = aligned.overwritten
    if overwritten is None or not overwritten.rows.size:
        return
    which = calendars.of_entities[overwritten.entities]
    first = np.minimum(overwritten.before, rows.stamps[overwritten.rows])
    second = np.maximum(overwritten.before, rows.stamps[overwritten.rows])
    too_soon = calendars.chosen(Calendar.comes_early, which, first, second)
    # One row for the period so far is usual. A second one may as well be part of a faster series.
    has_row_before = overwritten.rows > rows.bounds[overwritten.entities]
    periods = (overwritten.before - rows.stamps[overwritten.rows - 1]) / calendars.lengths[which]
    again = has_row_before & (np.abs(periods - np.rint(periods)) > 0.1)
    doubtful = too_soon | again | calendars.chosen(_on_a_finer_calendar, which, first, second)
    # Several rows that each replace one are the same periods under other dates.
    doubtful &= np.bincount(overwritten.entities)[overwritten.entities] == 1
    if doubtful.any():
        at = doubtful.argmax()
        message = (
            f"The row for {date_format.name(rows.stamps[overwritten.rows[at]])} replaces that for "
            f"{date_format.name(overwritten.before[at])}, as both are in the same period. If it is "
            "a live row, give it the date that names its period. If the rows now come faster, fit "
            "again on all of them, with their new freq=... and gaps='missing'."
        )
        if too_soon[at]:
            message = early_message(
                calendars.distinct[which[at]], first[at], second[at], date_format
            )
        yield message + _whose(rows, overwritten.entities[doubtful]), DateWarning


def _on_a_finer_calendar(
    calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """Whether two dates in one period are hours of a day, or whole months of a quarter or year."""
    months = (after - before) / (MONTH * date_format.day)
    months_in_period = calendar.length(date_format) / (MONTH * date_format.day)
    whole = (np.abs(months - np.rint(months)) < 0.09) & (months > 0.5)
    return calendar.skip | (whole & (months < months_in_period - 0.5))


def _changed_frequency(table: Table, history: History, aligned: Alignment) -> Doubts:
    """Series that had shown one frequency, and now show another."""
    calendars = aligned.calendars
    if history.is_empty or not (aligned.start.n_values == 0).any():
        return
    was = history.calendars.take(aligned.entities).of_series
    if np.array_equal(was, calendars.of_series):
        return
    counted = calendars.date_format.kind == "count"
    rates = 1 / calendars.lengths if counted else [each.freq or 0 for each in calendars.distinct]
    old = np.take(rates, was)
    new = np.take(rates, calendars.of_series)
    end = history.end(aligned.entities)
    # Working days that gain a weekend keep their cut-off in time, if the weekends are missing.
    matters = calendars.skips[was] & calendars.sets_defaults & ~history.is_young(end.n_values)
    least = np.where(matters, 1.0, 1.5)
    faster = (new > least * old) & (end.n_values >= ENOUGH)
    # A slower reading after a mere revision is what the revision was for.
    goes_on = aligned.rows.last_stamps > end.last_stamp
    slower = (least * new < old) & ~history.is_young(end.n_values) & goes_on
    changed = (old > 0) & (faster | slower)
    if changed.any():
        before, now = (_pace(calendars, which[changed][0]) for which in (was, calendars.of_series))
        yield (
            f"The values of {table.some_series(changed)} came {before}, and now come {now}. All "
            "their rows are now read at that frequency, which changes any default and what a "
            "setting in rows means. Drop the extra values if they are a mistake.",
            FrequencyWarning,
        )


def _pace(calendars: Calendars, which: int) -> str:
    """For a message: how often a calendar has a period."""
    calendar = calendars.distinct[which]
    if calendars.date_format.kind == "count":
        return f"{calendar.step} apart"
    return f"{calendar.freq:g} times a year" if calendar.freq else "irregularly"


def _slower_openings(table: Table, aligned: Alignment) -> Doubts:
    """Series that were slower for most of their values, so that a few strays may be the cause."""
    calendars = aligned.calendars
    openings = aligned.openings_in_use
    recent = 2 * openings.n_values > aligned.rows.extent.n_values.take(openings.series)
    recent &= openings.n_values >= _SHOWN
    lengths = calendars.lengths
    recent &= lengths[openings.calendars] > 1.5 * lengths[calendars.of_series.take(openings.series)]
    told = openings.where(recent | (calendars.gaps == "elapsed"))
    if told.series.size:
        changed = np.isin(np.arange(calendars.of_series.size), told.series)
        at_first = _pace(calendars, told.calendars[0])
        later = _pace(calendars, calendars.of_series.take(told.series[0]))
        yield (
            f"The values of {table.some_series(changed)} came {at_first} at first, and later come "
            f"{later}. From there on that is their frequency, which changes any default and what "
            "a setting in rows means. Drop the extra values if they are a mistake. For one "
            "calendar throughout, pass the later freq=... and gaps='missing'.",
            FrequencyWarning,
        )


def _is_too_short(
    calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """Whether each step is far shorter than the period that it is counted as."""
    is_even = calendar.freq and not (calendar.uneven or calendar.strays)
    watched = is_even and calendar.skip and (calendar.unit == "stamp" or calendar.elapsed)
    return after - before < (0.6 * calendar.length(date_format) if watched else 0)


def _faster_rows(aligned: Alignment) -> Doubts:
    """Consecutive rows that come faster than their calendar: later ones, or many in a row."""
    calendars = aligned.calendars
    elapsed = calendars.gaps == "elapsed"
    if elapsed and (calendars.freq is not None or aligned.entities.max() < 0):
        return
    short = calendars.steps(aligned.rows, aligned.start, _is_too_short)
    if not short.rows.size:
        return
    in_a_run = np.isin(short.rows - 1, short.rows) & np.isin(short.rows - 2, short.rows)
    is_later = aligned.entities[short.entities] >= 0
    short = short.where((in_a_run | is_later) & _is_own(aligned, short.rows))
    if short.rows.size:
        name = calendars.date_format.name
        freq = calendars.distinct[calendars.of_entities[short.entities[0]]].freq
        assumed = "Each is taken as one period. Resample X to one step, or drop the extra rows."
        if elapsed:
            assumed = f"Time is still counted in its periods. Pass freq={freq:g} if that is meant."
        yield (
            f"Rows come faster than on the calendar of the others, which has {freq:g} a year: "
            f"{name(aligned.rows.stamps[short.rows[0]])} follows {name(short.before[0])}. {assumed}"
            + _whose(aligned.rows, np.unique(short.entities)),
            FrequencyWarning,
        )


def _outgrown_calendars(table: Table, history: History, aligned: Alignment) -> Doubts:
    """Values that would show a faster calendar, if the rows to read it from were not gone."""
    if history.dropped is None:
        return
    calendars = aligned.calendars
    rows = aligned.rows
    outgrown = calendars.slow_series_with(_is_too_short, rows, aligned.start)
    if calendars.sets_defaults or calendars.gaps == "elapsed":
        weekends = calendars.steps(rows, aligned.start, is_on_a_day_off)
        is_habit = np.bincount(weekends.entities, minlength=rows.sizes.size) > 1
        outgrown |= is_habit & ~calendars.slow
    outgrown &= aligned.start.n_values > 0
    if outgrown.any() and calendars.freq is None:
        yield (
            f"The values of {table.some_series(outgrown)} have become more frequent. They stay on "
            f"their old calendar, since with max_history={history.limit} the rows to read another "
            "from are gone. Fit again on all rows, or drop the extra values.",
            FrequencyWarning,
        )


def _lost_frequency(table: Table, history: History, aligned: Alignment) -> Doubts:
    """Later rows that show no frequency, where the defaults go on as if they did."""
    calendars = aligned.calendars
    if history.is_empty or not calendars.sets_defaults:
        return
    unknown = np.isnan(calendars.freqs)
    lost = unknown[calendars.of_series] & (aligned.rows.extent.n_values > 2)
    if lost.any():
        lost &= ~unknown[history.calendars.take(aligned.entities).of_series]
    if lost.any():
        yield (
            f"The dates of {table.some_series(lost)} show no frequency, so the defaults stay those "
            "of the rows before them. Give X regular dates, or fit with freq=....",
            FrequencyWarning,
        )


def _holes(aligned: Alignment) -> Doubts:
    """Calendars that are mostly holes, or whose rows bunch with regular holes between."""
    calendars = aligned.calendars
    rows = aligned.rows
    date_format = calendars.date_format
    if calendars.gaps in ("missing", "elapsed"):
        return
    has_holes = aligned.steps.of_entities(rows.sizes.size)
    candidates = np.flatnonzero(has_holes & (rows.sizes >= ENOUGH))
    if not candidates.size:
        return
    if rows.shared_stamps is not None and candidates.size == rows.sizes.size:
        judged = candidates[:1]
    else:
        judged = candidates
    periods = aligned.steps.for_every_row(rows.n_rows)
    kinds = np.zeros(judged.size, np.int64)
    for calendar, at in calendars.groups(calendars.of_entities[judged]):
        sizes = rows.sizes[judged[at]]
        mine = ranges(rows.bounds[judged[at]], sizes)
        kinds[at] = doubtful_holes(
            rows.stamps[mine], bounds_of(sizes), calendar, date_format, periods[mine]
        )
    kinds = np.broadcast_to(kinds, candidates.shape)
    frequency_is_in_doubt = calendars.sets_defaults and date_format.kind != "count"
    doubtful = (kinds == SPARSE) & (calendars.gaps == "auto")
    doubtful |= (kinds == BUNCHED) & (calendars.gaps == "auto" or frequency_is_in_doubt)
    if doubtful.any():
        entity = candidates[doubtful][0]
        stamps = rows.stamps[rows.bounds[entity] : rows.bounds[entity + 1]]
        calendar = calendars.distinct[calendars.of_entities[entity]]
        message = holes_message(kinds[doubtful][0], stamps, calendar, date_format)
        yield message + _whose(rows, candidates[doubtful]), DateWarning


def _gets_values(aligned: Alignment) -> np.ndarray:
    """Which entities have a value in the caller's rows, and not only in those of the history."""
    rows = aligned.rows
    has_value = ~np.isnan(rows.values[:, aligned.own]).all(axis=0)
    return np.bincount(rows.entities[aligned.own][has_value], minlength=rows.sizes.size) > 0


def _far_start(history: History, aligned: Alignment, continues: bool) -> Doubts:
    """Rows taken as consecutive that open with, or keep to, a longer step than any before."""
    calendars = aligned.calendars
    rows = aligned.rows
    if history.is_empty or calendars.gaps != "auto" or not (continues and aligned.steps.rows.size):
        return
    end = history.end(aligned.entities)
    skips = calendars.skips & ~np.isnan(calendars.freqs)
    first_rows = aligned.first_own_rows
    watched = skips[calendars.of_entities] & (end.n_rows >= _SHOWN)
    watched &= (rows.stamps[first_rows] > end.last_stamp) & _gets_values(aligned)

    steps = aligned.steps.where(watched[aligned.steps.entities])
    steps = steps.where(steps.rows >= first_rows[steps.entities])
    periods = steps.periods.copy()
    for calendar, at in calendars.groups(calendars.of_entities[steps.entities]):
        stamps = rows.stamps[steps.rows[at]]
        closed_between = calendar.count_open(steps.before[at], stamps, calendars.date_format) <= 1
        periods[at] = np.where(closed_between, 1, periods[at])
    long = steps.where(periods > end.longest_step[steps.entities])
    if 2 * long.of_entities(len(end)).sum() <= watched.sum():  # among many, some set a record
        long = long.where(long.periods > history.longest_step)
    n_long = np.bincount(long.entities, minlength=len(end))
    mostly_long = (n_long >= 3) & (2 * n_long > rows.bounds[1:] - first_rows)
    far = long.where((long.rows == first_rows[long.entities]) | mostly_long[long.entities])
    if far.rows.size:
        name = calendars.date_format.name
        yield (
            f"X has a row for {name(rows.stamps[far.rows[0]])}, {far.periods[0]} periods after "
            f"that for {name(far.before[0])}, which is further than any step in the history. The "
            "rows are taken as consecutive. Pass gaps='missing' if the dates between are missing "
            "observations, as between folds, or else gaps='skip'."
            + _whose(rows, np.unique(far.entities)),
            HistoryWarning,
        )


def _no_known_entity(history: History, aligned: Alignment) -> Doubts:
    """Ids of which the history has none, as when they are spelled otherwise."""
    labels = aligned.rows.labels
    if history.labels is None or labels is None or aligned.entities.max() >= 0:
        return
    yield (
        f"No entity of X was seen in fit: X has {some_of([*map(repr, labels[:4])])}, and fit saw "
        f"ids such as {some_of([*map(repr, history.labels[:4])])}. Each starts from its own rows, "
        "with no past. If they are the same entities, write the ids as they were in fit; if they "
        "are new, pass them together with known ones, or fit on them.",
        HistoryWarning,
    )
