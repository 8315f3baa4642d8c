"""The order in time of the rows of a table that is split into folds."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import PanelFilter
from .._estimators.composites import parts_of
from .._tables.frames import open_frame
from .._tables.keys import Keys, long_keys, time_keys, wide_keys
from .._tables.selection import count_rows, is_labelled
from .._time.parts import role_of


def _try_reading(read: Callable[..., Keys], *arguments: Any) -> Keys | None:
    """The keys that a reader finds, or None if it refuses the table.

    Nothing is reported. The filters say what is wrong with the columns that they get, which may
    be fewer than the table's.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            return read(*arguments)
    except (ValueError, TypeError):
        return None


def row_times(X: Any, estimator: Any) -> np.ndarray | None:
    """Numbers that order the rows of X in time, as the estimator's filters would read them.

    Rows without dates get their positions. The result is None if X has dates, but it is unclear
    which key holds them.
    """
    positions = np.arange(count_rows(X))
    if not is_labelled(X):
        return positions

    frame = open_frame(X)
    panels = parts_of(estimator, PanelFilter)
    readings: list[tuple[Any, ...]]
    if panels:
        readings = [(long_keys, frame, panel.entity, panel.time, None) for panel in panels]
        readings += [(time_keys, frame, panel.time) for panel in panels]
    else:
        readings = [(wide_keys, frame, None), (time_keys, frame, None)]

    for reading in readings:
        keys = _try_reading(*reading)
        if keys is not None:
            return positions if keys.stamps is None else keys.stamps
    return None


def possible_time_keys(X: Any) -> list[Keys]:
    """Every way to read dates or numbered periods from X.

    Each column and index level is tried alone. Those named like the parts of a date, such as
    "year" and "quarter", are also tried together.
    """
    if not is_labelled(X):
        return []
    frame = open_frame(X)
    names = list(frame.names or [])
    if frame.index is not None:
        names += frame.index.names
    date_parts = [name for name in names if role_of(name)]
    readings = [_try_reading(time_keys, frame, time) for time in [*names, date_parts]]
    return [keys for keys in readings if keys is not None]
