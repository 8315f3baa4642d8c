"""The part of the audit that refuses: dates that no calendar has a place for."""

import numpy as np

from .._messages import some_of
from .._time import off_calendar_message
from .alignment import Alignment
from .history import History, too_early
from .recognising import has_no_place

# A table is refused when this many periods are absent and they are over nine tenths of all, or
# when one gap is this long and longer than all of its entity's rows.
_MANY_ABSENT = 1_000
_LONG_GAP = 10_000


def refuse_misfits(aligned: Alignment, history: History) -> None:
    """Refuse two rows in one period, and a date between periods."""
    calendars = aligned.calendars
    rows = aligned.rows
    date_format = calendars.date_format
    crowded = calendars.slow_series_with(has_no_place, rows, aligned.start).any(axis=0)
    if crowded.any() and history.dropped:
        whose = "" if rows.labels is None else f" of {some_of([*map(repr, rows.labels[crowded])])}"
        what = f"A series{whose} has become more frequent, so it must be filtered again"
        raise too_early(history.limit, what)

    misfits = aligned.steps.where(aligned.steps.periods == 0)
    if not misfits.rows.size:
        misfits = calendars.steps(
            rows, aligned.start, has_no_place, lambda each: each.can_be_missed and not each.skip
        )
    if not misfits.rows.size:
        return
    row, entity, before, periods = (array[0] for array in misfits)
    calendar = calendars.distinct[calendars.of_entities[entity]]
    if periods == 0:
        message = (
            f"The dates {date_format.name(before)} and {date_format.name(rows.stamps[row])}"
            f"{rows.entity_of(row)} fall in the same period of a calendar with {calendar.freq} "
            "rows a year. Correct or drop one; or fit with freq=... for a finer calendar, or with "
            "gaps='skip'."
        )
    else:
        message = off_calendar_message(calendar, before, rows.stamps[row], date_format)
        if rows.labels is not None:
            message += f" It is a date{rows.entity_of(row)}."
        if calendars.season is not None and calendars.season != "auto":
            message += " For an exceptional opening, leave the season at 'auto'."
    if aligned.start.n_rows[entity] > 0:
        message += " Under max_history, the rows to read another calendar from are gone: fit again."
    raise ValueError(message)


def refuse_hollow(aligned: Alignment, history: History) -> None:
    """Refuse calendars that would be almost all missing values, as after a mistyped year."""
    rows = aligned.rows
    holes = aligned.calendars.holes(aligned.steps)
    if not holes.rows.size:
        return
    n_rows = rows.sizes + aligned.start.n_rows
    n_absent = holes.periods.sum(dtype=np.float64) - holes.periods.size
    is_part_of_a_table = history.is_empty and history.calendars.dated
    hollow = n_absent > _MANY_ABSENT and not is_part_of_a_table
    if hollow:  # judged, as in a batch, against the rows of all entities
        n_seen = 0 if history.is_empty else history.end().n_rows.sum()
        hollow = n_absent > 9 * (n_seen + rows.sizes.sum())
    one_long_gap = (holes.periods > np.maximum(_LONG_GAP, n_rows[holes.entities])).any()
    if hollow or one_long_gap:
        row, _, before, periods = (array[holes.periods.argmax()] for array in holes)
        name = aligned.calendars.date_format.name
        raise ValueError(
            f"The calendar would be almost all gaps: {periods - 1:,} periods are absent "
            f"between {name(before)} and {name(rows.stamps[row])}{rows.entity_of(row)}. "
            "Correct the date if it is mistyped, or pass gaps='skip' to take rows as "
            "consecutive."
        )
