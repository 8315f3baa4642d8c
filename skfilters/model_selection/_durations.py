"""Sizes of folds that are lengths of time, such as "28D"."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from .._estimators.parameters import is_whole, require
from .._time import DateFormat

#: A number of distinct dates, or a duration.
Size = int | str | timedelta | np.timedelta64

_DAY = pd.Timedelta(days=1)


def as_duration(size: Any) -> pd.Timedelta | None:
    """The length of time that a size stands for, or None if it is no duration."""
    has_unit = isinstance(size, str) and any(letter.isalpha() or letter == ":" for letter in size)
    if not (has_unit or isinstance(size, timedelta | np.timedelta64)):
        return None
    try:
        duration = pd.Timedelta(size)
    except (ValueError, OverflowError):
        return None
    return None if pd.isna(duration) else duration


def check_fold_size(name: str, size: Any, least: int, *options: None) -> None:
    """Refuse all but a whole number or a duration. Either may be zero only if ``least`` is."""
    duration = as_duration(size)
    valid = is_whole(size, least) if duration is None else duration >= pd.Timedelta(least, "ns")
    what = (
        f"a whole number of dates from {least} up, or a fixed length of time such as '28D' or "
        "'12h' (months and years have none, so count their dates)"
    )
    require(valid, name, size, what, *options)


def earlier_by(stamp: int, duration: pd.Timedelta, date_format: DateFormat) -> int:
    """The stamp that lies a duration before another.

    Whole days follow the wall clock, so that a change to summer time costs or gains no date.
    """
    length = duration // pd.Timedelta(1, date_format.unit)
    if duration % _DAY or length == 0:
        return int(stamp) - length
    on_the_wall = date_format.to_wall(np.array([stamp])) - length
    return int(date_format.from_wall(on_the_wall)[0])
