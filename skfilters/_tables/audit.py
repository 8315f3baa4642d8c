"""The one place where a reading is held against the rows, however it came about.

Rows that cannot be laid out are refused. A reading that is in doubt gets one warning, which says
what was assumed, for which series, and how to say otherwise. A stated parameter silences only the
doubt that it answers.
"""

from collections.abc import Iterator

import numpy as np

from .._messages import Notes, some_of, warn
from .._time import (
    Calendar,
    DateFormat,
    early_message,
    frequency_message,
)
from .._time.civil import MONTH, YEAR
from ..exceptions import DateWarning, FrequencyWarning, HistoryWarning
from .alignment import Alignment
from .calendars import Calendars
from .doubts_of_pace import doubts_of_pace, is_own, whose
from .history import History
from .refusals import refuse_hollow, refuse_misfits
from .table import Table

Doubts = Iterator[tuple[str, type[Warning]]]

# The most rows a year of weekly data.
_WEEKLY = 53
# A lone date is far from the others if it is over so many years and so many periods away.
_FAR_YEARS = 9
_FAR_PERIODS = 20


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
        doubts += [*doubts_of_pace(table, history, aligned, continues)] or _far_date(aligned)
    elif history.calendars.slow.any():  # undated rows may fill the holes of a slow column
        refuse_misfits(aligned, history)
        doubts += doubts_of_pace(table, history, aligned, continues)
    if continues:
        doubts += _no_known_entity(history, aligned)
    for message, category in doubts:
        warn(f"{message} The fitted filter's summary() shows how each series was read.", category)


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
            yield message + whose(aligned.rows, new[at]), FrequencyWarning
            return


def _excluded_between_rows(aligned: Alignment) -> Doubts:
    """Excluded dates that miss a week's or a longer period's row, which is dated on another day."""
    calendars = aligned.calendars
    if not calendars.excluded:
        return
    starts = np.array(calendars.excluded[::2])
    stops = np.array(calendars.excluded[1::2])

    def passes_a_span(
        calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
    ) -> np.ndarray:
        return stops.searchsorted(after, "right") > starts.searchsorted(before, "right")

    def is_slow(calendar: Calendar) -> bool:
        return 0 < (calendar.freq or 0) <= _WEEKLY

    rows = aligned.rows
    missed = calendars.steps(rows, aligned.start, passes_a_span, is_slow)
    missed = missed.where(missed.periods == 1)
    if missed.rows.size:
        name = calendars.date_format.name
        yield (
            f"exclude has dates between the rows of {name(missed.before[0])} and "
            f"{name(rows.stamps[missed.rows[0]])}, which exclude neither. Name the row's own date, "
            "or a range that holds it." + whose(rows, np.unique(missed.entities)),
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
    early = calendars.steps(rows, aligned.start, Calendar.comes_early, lambda each: not each.skip)
    if early.rows.size:
        early = early.where(is_own(aligned, early.rows) | is_own(aligned, early.rows - 1))
    for row, entity, before in zip(early.rows[:1], early.entities, early.before, strict=False):
        calendar = calendars.distinct[calendars.of_entities[entity]]
        message = early_message(calendar, before, rows.stamps[row], date_format)
        yield message + whose(rows, np.unique(early.entities)), DateWarning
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
        yield message + whose(rows, overwritten.entities[doubtful]), DateWarning


def _on_a_finer_calendar(
    calendar: Calendar, before: np.ndarray, after: np.ndarray, date_format: DateFormat
) -> np.ndarray:
    """Whether two dates in one period are hours of a day, or whole months of a quarter or year."""
    months = (after - before) / (MONTH * date_format.day)
    months_in_period = calendar.length(date_format) / (MONTH * date_format.day)
    whole = (np.abs(months - np.rint(months)) < 0.09) & (months > 0.5)
    return calendar.skip | (whole & (months < months_in_period - 0.5))


def _far_date(aligned: Alignment) -> Doubts:
    """A first or last date that is further from the others than those span, as a typo is."""
    calendars = aligned.calendars
    rows = aligned.rows
    start = aligned.start
    date_format = calendars.date_format
    if calendars.gaps != "auto" or date_format.kind == "count":
        return
    steps = aligned.steps.where(aligned.steps.periods > _FAR_PERIODS)
    if not steps.rows.size:
        return
    entities = steps.entities
    firsts = np.where(start.n_values > 0, start.first_stamp, rows.first_stamps).min(axis=0)
    lengths = rows.stamps[steps.rows].astype(np.float64) - steps.before
    spans = rows.last_stamps[entities].astype(np.float64) - firsts[entities]
    is_last = (steps.rows == rows.bounds[entities + 1] - 1) & is_own(aligned, steps.rows)
    is_first = (steps.before == firsts[entities]) & is_own(aligned, steps.rows - 1)
    is_first &= steps.rows > rows.bounds[entities]
    is_far = (2 * lengths > spans) & (lengths > _FAR_YEARS * YEAR * date_format.day)
    far = steps.where(is_far & (is_first | is_last) & (spans > lengths))
    if far.rows.size:
        name = date_format.name
        yield (
            f"One date lies far from all the others: the row of {name(far.before[0])} is followed "
            f"by that of {name(rows.stamps[far.rows[0]])}. Correct its year if that is mistyped, "
            "or else state gaps='missing' or gaps='skip'." + whose(rows, np.unique(far.entities)),
            DateWarning,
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
