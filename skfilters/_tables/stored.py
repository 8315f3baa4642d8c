"""A history as arrays and built-in types, in today's format and in earlier ones."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._time import Calendar, DateFormat, rows_a_year
from .calendars import Calendars
from .checkpoint import Checkpoint
from .history import Dropped, History
from .joining import align_first
from .rows import Rows

_PLAIN_FIELDS = ("labels", "in_order", "limit", "first_label", "reads_again")


def _calendars_to_state(calendars: Calendars) -> dict[str, Any]:
    return vars(calendars) | {
        "date_format": calendars.date_format.to_state(),
        "distinct": [calendar.to_state() for calendar in calendars.distinct],
        "freq": rows_a_year(calendars.freq),
    }


def _calendars_from_state(stored: dict[str, Any], freq: Any) -> Calendars:
    restored: dict[str, Any] = {
        "date_format": DateFormat.from_state(stored["date_format"]),
        "distinct": tuple(map(Calendar.from_state, stored["distinct"])),
    }
    with suppress(ValueError):  # a parameter that was set after fit may be anything
        if rows_a_year(freq) == stored["freq"]:
            restored["freq"] = freq
    return Calendars(**stored | restored)


def to_state(history: History) -> dict[str, Any]:
    """The history without its latest checkpoints, which follow from the rest."""
    dated = history.calendars.dated
    rows = history.rows()
    stored = {name: getattr(history, name) for name in _PLAIN_FIELDS}
    stored["rows"] = rows.values, rows.bounds, rows.stamps if dated else None
    stored["calendars"] = _calendars_to_state(history.calendars)
    stored["dropped"] = None
    if history.dropped:
        end, dates, opening = history.dropped
        stamps = dates.stamps if dated else None
        stored["dropped"] = end.to_state(), dates.bounds, stamps, opening.hex()
    return stored


def _dropped_from_state(stored: tuple[Any, ...], dated: bool) -> Dropped:
    checkpoint, bounds, stamps, opening = stored
    end = Checkpoint.from_state(checkpoint)
    if not dated:  # positions are not stored
        end = replace(end, last_stamp=end.n_rows - 1)
        stamps = np.arange(end.n_rows[0] - bounds[-1], end.n_rows[0])
    return Dropped(end, Rows(np.empty((0, bounds[-1])), bounds, stamps), bytes.fromhex(opening))


def from_state(stored: dict[str, Any], freq: Any) -> History:
    """Undo ``to_state``, but for the latest checkpoints, which ``History.rebuilt`` restores.

    ``freq`` is the filter's parameter, which may be an offset that says more than its number.
    """
    values, bounds, stamps = stored["rows"]
    calendars = _calendars_from_state(stored["calendars"], freq)
    dropped = stored["dropped"] and _dropped_from_state(stored["dropped"], calendars.dated)
    if not calendars.dated:
        stamps = np.arange(bounds[-1]) + (dropped.end.n_rows[0] if dropped else 0)
    rows = Rows(values, bounds, stamps)
    return History.of(
        rows,
        Checkpoint.fresh(*rows.shape),
        calendars=calendars,
        dropped=dropped,
        **{name: stored[name] for name in _PLAIN_FIELDS},
    )


def from_format_2(stored: dict[str, Any], stated: Calendars) -> dict[str, Any]:
    """What release 1.1 stored, in format 3. ``stated`` holds what the filter's parameters say."""
    values, bounds, _ = stored["rows"]
    blank = Calendars.undated((len(values), bounds.size - 1), gaps=stored["gaps"])
    calendars = _calendars_to_state(replace(blank, freq=stated.freq))
    schedule = stored["schedule"]
    if schedule:
        calendars |= {
            "date_format": schedule["clock"],
            "distinct": schedule["calendars"],
            "of_entities": schedule["entities"],
            "of_series": schedule["series"],
            "dated": True,
            "freq": schedule["freq"],
            "season": stated.season,
            "sets_defaults": stated.sets_defaults,
        }
    return stored | {"calendars": calendars, "reads_again": stored["sure"] > 0}


def from_format_1(stored: dict[str, Any], next_label: int | None) -> dict[str, Any]:
    """What release 1.0 stored, in format 2. Every series keeps the table's calendar."""
    rows = stored["rows"]
    n_columns, n_rows = rows["values"].shape
    schedule = None
    if stored["clock"]:
        first = np.zeros((n_columns, rows["bounds"].size - 1), np.int32)
        schedule = {
            "clock": DateFormat.from_state(stored["clock"]).to_state(),
            "calendars": [Calendar.from_state(stored["calendar"]).to_state()],
            "entities": first[0],
            "series": first,
            "freq": stored["freq"],
            "gaps": stored["gaps"],
        }
    return {
        "rows": (np.ascontiguousarray(rows["values"]), rows["bounds"], rows["stamps"]),
        "labels": rows["labels"],
        "schedule": schedule,
        "gaps": stored["gaps"],
        "in_order": stored["in_order"],
        "limit": None,
        "dropped": None,
        "sure": 0,  # so no series that shows its calendar is read again
        "first_label": 0 if next_label == n_rows and not schedule else None,
    }


def has_slower_series(history: History) -> bool:
    """Whether a new fit would give some series of a format 1 history a frequency of its own."""
    calendars = history.calendars
    if not calendars.dated:
        return False
    rows = replace(history.rows(), labels=history.labels)
    read = align_first(rows, calendars.date_format, calendars).calendars
    return bool((read.freqs[read.of_series] < (calendars.table.freq or 0) / 1.5).any())
