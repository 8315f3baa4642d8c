"""The order in time of the rows of a table that is split into folds."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import PanelFilter
from .._estimators.composites import parts_of
from .._tables.frames import Frame, open_frame
from .._tables.keys import Keys, long_keys, time_keys, wide_keys
from .._tables.selection import count_rows, is_labelled, is_pandas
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


def _columns_of_measurements(frame: Frame) -> set[int]:
    """The columns that have fractions, and are too far from any year to hold decimal years.

    Most columns of a wide table do, and this is far quicker than trying to read them as dates.
    """
    positions = frame.float_columns()
    if not positions:
        return set()
    values = frame.numbers(positions)
    has_fractions = (values > np.floor(values)).any(axis=1)
    low = np.fmin.reduce(values, axis=1)
    high = np.fmax.reduce(values, axis=1)
    no_dates = has_fractions & ((low < 1_000) | ((high > 3_000) & (high < 1e8)))
    return set(np.compress(no_dates, positions).tolist())


def possible_time_keys(X: Any) -> list[Keys]:
    """Every way to read dates or numbered periods from X.

    Each column and index level is tried alone. Those named like the parts of a date, such as
    "year" and "quarter", are also tried together.
    """
    if not is_labelled(X):
        return []
    frame = open_frame(X)
    measurements = _columns_of_measurements(frame)
    names = [name for i, name in enumerate(frame.names or []) if i not in measurements]
    if frame.index is not None:
        names += frame.index.names
    date_parts = [name for name in names if role_of(name)]
    readings = [_try_reading(time_keys, frame, time) for time in [*names, date_parts]]
    return [keys for keys in readings if keys is not None]


def _mostly_rises(stamps: np.ndarray) -> bool:
    """Whether dates rise from most rows to the next, as they do in a panel sorted by entity."""
    n_rises = int(np.count_nonzero(stamps[1:] > stamps[:-1]))
    return 3 * n_rises >= 2 * (stamps.size - 1)


def possible_times(X: Any, estimator: Any, training_dates: list[np.ndarray]) -> list[np.ndarray]:
    """Each array of numbers that may be the time of the rows of X; none if there is no telling.

    ``training_dates`` has the stamps of each fitted filter that gets dates.
    """
    positions = np.arange(count_rows(X))
    times = row_times(X, estimator)
    if times is not None and not np.array_equal(times, positions):
        return [times]

    # No one key is known to be the time. The filters' own dates may tell which it is.
    readings = [(keys.stamps, keys.date_format) for keys in possible_time_keys(X)]
    candidates = [stamps for stamps, _ in readings if stamps is not None]
    if is_pandas(X) and X.index.dtype.kind in "iu" and not X.index.hasnans:
        numbered = [X.index.to_numpy(np.int64)]
    else:
        numbered = []
    for keys in (candidates, numbered):
        read_by_filters = [
            stamps for stamps in keys if any(np.isin(own, stamps).all() for own in training_dates)
        ]
        if read_by_filters:
            return read_by_filters

    # Any column of whole numbers could count periods, so dates are the likelier time.
    dates = [
        stamps
        for stamps, date_format in readings
        if stamps is not None and date_format is not None and date_format.kind != "count"
    ]
    if any(_mostly_rises(stamps) for stamps in dates):
        return dates
    return candidates if times is None and dates else [positions, *candidates]
