"""What the dates tell the kernels of each row, beside its value.

A covariate is one function here, and its neutral value in ``_kernels.batch.NEUTRAL``. The function
gets rows and the checkpoint that they continue. It gives a number for each row, or for each column
and row; or None if the covariate is neutral throughout.
"""

import numpy as np

from .._kernels.batch import Covariates, all_alike
from .._time import is_excluded
from .calendars import Calendars
from .checkpoint import Checkpoint
from .rows import Rows


def _elapsed(rows: Rows, start: Checkpoint, calendars: Calendars) -> np.ndarray | None:
    """For each value, the periods that have passed since the value before."""
    if calendars.gaps != "elapsed":
        return None
    columns, at, previous = start.values_and_previous(rows, np.ones(rows.shape, bool))
    period_lengths = np.repeat(calendars.period_lengths, rows.extent.n_values.ravel())
    elapsed = np.zeros(rows.values.shape)
    elapsed[columns, at] = (rows.stamps[at] - previous) / period_lengths
    return elapsed


def _weight(rows: Rows, start: Checkpoint, calendars: Calendars) -> np.ndarray | None:
    """0 for the rows that are excluded, and 1 for the others."""
    if not calendars.excluded:
        return None
    excluded = is_excluded(rows.stamps, calendars.excluded)
    return 1.0 - excluded if excluded.any() else None


def _clock_jump(rows: Rows, start: Checkpoint, calendars: Calendars) -> np.ndarray | None:
    """For each value, the periods that daylight saving put the clock on since the one before."""
    if not calendars.follows_wall_clock:
        return None
    stamps = np.append(rows.stamps, start.held_stamp[start.n_values > 0])
    if all_alike(calendars.date_format.to_wall(stamps) - stamps):
        return None
    columns, at, previous = start.values_and_previous(rows, np.ones(rows.shape, bool))
    which = np.repeat(calendars.of_series, rows.extent.n_values.ravel())
    jumps = np.zeros(rows.values.shape)
    jumps[columns, at] = calendars.clock_jumps(which, previous, rows.stamps[at])
    return jumps if jumps.any() else None


_COVARIATES = {"elapsed": _elapsed, "weight": _weight, "clock_jump": _clock_jump}


def covariates_of(rows: Rows, start: Checkpoint, calendars: Calendars) -> Covariates:
    """The covariates that some rows have, each of shape (rows,) or (columns, rows)."""
    found = {name: find(rows, start, calendars) for name, find in _COVARIATES.items()}
    return {name: covariate for name, covariate in found.items() if covariate is not None}
