"""The part of the audit that doubts how often rows come: changes of frequency, and holes."""

from collections.abc import Iterator

import numpy as np

from .._kernels.batch import bounds_of, ranges
from .._messages import Notes, some_of
from .._time import (
    BUNCHED,
    ENOUGH,
    Calendar,
    DateFormat,
    doubtful_holes,
    holes_message,
)
from ..exceptions import DateWarning, FrequencyWarning, HistoryWarning
from .alignment import Alignment
from .calendars import Calendars, Steps
from .checkpoint import Checkpoint
from .history import History
from .recognising import is_on_a_day_off
from .rows import Rows
from .table import Table

#: Doubts about how often rows come, each with the numbers of the entities that it concerns.
Doubts = Iterator[tuple[str, type[Warning], np.ndarray]]

# A series that had fewer values had not yet shown a frequency from which it could depart.
_SHOWN = 8


def doubts_of_pace(table: Table, history: History, aligned: Alignment, continues: bool) -> Notes:
    """The doubts about how often rows come.

    One change of pace may show in several ways, so the first doubt about an entity speaks for all.
    """
    found = [
        *_changed_frequency(table, history, aligned),
        *_slower_openings(table, aligned),
        *_faster_rows(aligned),
        *_outgrown_calendars(table, history, aligned),
        *_lost_frequency(table, history, aligned),
        *_holes(aligned),
        *_far_start(history, aligned, continues),
    ]
    doubts: Notes = []
    told: set[int] = set()
    for message, category, entities in found:
        if not told.issuperset(entities.tolist()):
            doubts.append((message, category))
        told.update(entities.tolist())
    return doubts


def whose(rows: Rows, entities: np.ndarray) -> str:
    """For a message: the entities that it is about, the first being the example."""
    if rows.labels is None:
        return ""
    names = some_of([*map(repr, rows.labels[entities])])
    return f" This concerns the {'entity' if entities.size == 1 else 'entities'} {names}."


def is_own(aligned: Alignment, rows: np.ndarray) -> np.ndarray:
    """Whether each of some rows is the caller's."""
    own = np.zeros(aligned.rows.n_rows, bool)
    own[aligned.own] = True
    return own[rows]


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
            np.nonzero(changed)[1],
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
            told.series % aligned.entities.size,
        )


def _takes_any_step(calendar: Calendar) -> bool:
    """Whether a calendar with an even step has a place for a row however soon it comes."""
    is_even = calendar.freq is not None and not (calendar.uneven or calendar.strays)
    return is_even and calendar.skip and (calendar.unit == "stamp" or calendar.elapsed)


def _is_too_short(
    calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """Whether each step is far shorter than the period that it is counted as."""
    return after - before < (0.6 * calendar.length(date_format) if _takes_any_step(calendar) else 0)


def _faster_rows(aligned: Alignment) -> Doubts:
    """Consecutive rows that come faster than their calendar: later ones, or many in a row."""
    calendars = aligned.calendars
    elapsed = calendars.gaps == "elapsed"
    if elapsed and (calendars.freq is not None or aligned.entities.max() < 0):
        return
    short = calendars.steps(aligned.rows, aligned.start, _is_too_short, _takes_any_step)
    if not short.rows.size:
        return
    in_a_run = np.isin(short.rows - 1, short.rows) & np.isin(short.rows - 2, short.rows)
    is_later = aligned.entities[short.entities] >= 0
    short = short.where((in_a_run | is_later) & is_own(aligned, short.rows))
    if short.rows.size:
        name = calendars.date_format.name
        freq = calendars.distinct[calendars.of_entities[short.entities[0]]].freq
        assumed = "Each is taken as one period. Resample X to one step, or drop the extra rows."
        if elapsed:
            assumed = f"Time is still counted in its periods. Pass freq={freq:g} if that is meant."
        yield (
            f"Rows come faster than on the calendar of the others, which has {freq:g} a year: "
            f"{name(aligned.rows.stamps[short.rows[0]])} follows {name(short.before[0])}. {assumed}"
            + whose(aligned.rows, np.unique(short.entities)),
            FrequencyWarning,
            short.entities,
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
            np.nonzero(outgrown)[1],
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
            np.nonzero(lost)[1],
        )


def _kinds_of_holes(aligned: Alignment, entities: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """What is in doubt about the holes among so many first rows of some entities, or 0."""
    calendars = aligned.calendars
    rows = aligned.rows
    kinds = np.zeros(entities.size, np.int64)
    for calendar, at in calendars.groups(calendars.of_entities[entities]):
        firsts = rows.bounds[entities[at]]
        n_rows = sizes[at]
        if rows.shared_stamps is not None and (n_rows == n_rows[0]).all():
            firsts = firsts[:1]
            n_rows = n_rows[:1]
        stamps = rows.stamps[ranges(firsts, n_rows)]
        kinds[at] = doubtful_holes(stamps, bounds_of(n_rows), calendar, calendars.date_format)
    frequency_is_in_doubt = calendars.sets_defaults and calendars.date_format.kind != "count"
    if calendars.gaps == "auto":
        return kinds
    return kinds * ((kinds == BUNCHED) & frequency_is_in_doubt)


def _holes(aligned: Alignment) -> Doubts:
    """Calendars that are mostly holes, or whose rows bunch with regular holes between."""
    calendars = aligned.calendars
    rows = aligned.rows
    steps = aligned.steps
    if calendars.gaps in ("missing", "elapsed"):
        return
    # Where the periods have a known length, a few absent ones are in no doubt.
    n_absent = np.bincount(steps.entities, steps.periods - 1, rows.sizes.size)
    is_even = np.array([each.freq is not None and not each.uneven for each in calendars.distinct])
    n_ordinary = is_even[calendars.of_entities] * (rows.sizes - 1) / 2
    is_irregular = (calendars.skips & ~is_even)[calendars.of_entities]
    entities = np.flatnonzero(((n_absent > n_ordinary) | is_irregular) & (rows.sizes >= ENOUGH))
    if not entities.size:
        return
    kinds = _kinds_of_holes(aligned, entities, rows.sizes[entities])
    entities = entities[kinds > 0]
    kinds = kinds[kinds > 0]
    if not entities.size:
        return

    # What the rows before the caller's had shown has been told already.
    n_earlier = (aligned.first_own_rows - rows.bounds[:-1])[entities]
    has_past = n_earlier >= ENOUGH
    is_news = ~has_past
    is_news[has_past] = _kinds_of_holes(aligned, entities[has_past], n_earlier[has_past]) == 0
    if is_news.any():
        entity = entities[is_news][0]
        stamps = rows.stamps[rows.bounds[entity] : rows.bounds[entity + 1]]
        calendar = calendars.distinct[calendars.of_entities[entity]]
        message = holes_message(kinds[is_news][0], stamps, calendar, calendars.date_format)
        yield message + whose(rows, entities[is_news]), DateWarning, entities[is_news]


def _is_first_night(steps: Steps, end: Checkpoint, aligned: Alignment) -> np.ndarray:
    """Which steps pass over a night, after rows that were all of one day."""
    date_format = aligned.calendars.date_format
    day = date_format.day
    first = np.where(end.n_values > 0, end.first_stamp, end.last_stamp).min(axis=0)
    after = aligned.rows.stamps[steps.rows]
    is_next_day = date_format.to_wall(after) // day == date_format.to_wall(steps.before) // day + 1
    is_night = is_next_day & (after - steps.before >= day // 4) & (after - steps.before < day)
    return is_night & (first[steps.entities] > steps.before - day)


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
    long = long.where(~_is_first_night(long, end, aligned))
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
            + whose(rows, np.unique(far.entities)),
            HistoryWarning,
            far.entities,
        )
