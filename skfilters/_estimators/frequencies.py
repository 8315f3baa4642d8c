"""The rows a year from which defaults are taken."""

import numpy as np

from .._messages import warn
from .._tables.alignment import Alignment
from .._tables.calendars import Calendars
from .._tables.history import History
from .._tables.table import Table
from ..exceptions import FrequencyWarning


def of_table(calendars: Calendars) -> float | None:
    """The stated rows a year, or else those that the dates show, if any."""
    freq = calendars.freq or calendars.table.freq
    if freq is None and calendars.gaps == "elapsed" and calendars.date_format.kind != "count":
        warn(
            "The dates of X show no frequency, so gaps='elapsed' counts time in quarters, "
            "which sets the meaning of lamb and period. Pass freq=... for the unit you mean, "
            "as periods a year: 365 for days.",
            FrequencyWarning,
        )
        return 4
    return freq


def warn_of_change(
    table: Table, history: History, aligned: Alignment, old: np.ndarray, new: np.ndarray
) -> None:
    """Warn of series that had shown one frequency, and now have another."""
    changed = (history.series_of(aligned.entities) >= 0) & (np.abs(new - old) > 0)
    if not changed.any():
        return
    n_values = history.end(aligned.entities).n_values.ravel()
    changed &= ~history.too_few_to_be_sure(n_values, new < old)
    if changed.any():
        first = changed.argmax()
        warn(
            f"The values of {table.some_series(changed)} came {old[first]:g} times a year, and "
            f"now come {new[first]:g} times. All their rows are filtered at the new frequency, "
            "with its defaults. Drop the extra values if they are a mistake.",
            FrequencyWarning,
        )
