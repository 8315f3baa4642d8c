"""The history that release 1.0 stored."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from .._time import Calendar, DateFormat
from .history import History
from .joining import Whole, first_run
from .schedule import Schedule


def upgraded(stored: dict[str, Any], next_label: int | None) -> dict[str, Any]:
    """In the form that ``History.from_state`` takes. Every series keeps the table's calendar."""
    rows, schedule = stored["rows"], None
    columns, size = rows["values"].shape
    if stored["clock"]:
        places = np.zeros((columns, rows["bounds"].size - 1), np.int32)
        clock, calendar = (
            DateFormat.from_state(stored["clock"]),
            Calendar.from_state(stored["calendar"]),
        )
        schedule = Schedule(clock, (calendar,), places[0], places, stored["freq"], stored["gaps"])
    return {
        "rows": (np.ascontiguousarray(rows["values"]), rows["bounds"], rows["stamps"]),
        "labels": rows["labels"],
        "schedule": schedule and schedule.to_state(),
        "gaps": stored["gaps"],
        "in_order": stored["in_order"],
        "limit": None,
        "dropped": None,
        "sure": 0,  # so no series that shows its calendar is read again
        "first_label": 0 if next_label == size and not schedule else None,
    }


def mixes_frequencies(history: History) -> bool:
    """Whether a new fit would give some series of such a history a frequency of its own."""
    if (schedule := history.schedule) is None:
        return False
    rows = history.log.take(history.everyone)
    rows = type(rows)(rows.values, rows.bounds, rows.stamps, history.labels)
    with warnings.catch_warnings(), suppress(ValueError):
        warnings.simplefilter("ignore")
        like = Whole(schedule, rows.pattern is not None)
        read = first_run(rows, schedule.clock, schedule.freq, schedule.gaps, like).schedule
        return read is not None and bool(
            (read.freqs(schedule.table.freq or 0) < (schedule.table.freq or 0) / 1.5).any()
        )
    return False
