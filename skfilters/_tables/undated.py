"""Warnings for a table that has no dates, but seems to have time somewhere else."""

import re
from collections.abc import Hashable
from datetime import date

import numpy as np
import pandas as pd

from .._messages import warn
from .._time.parts import make_a_date, role_of
from .._time.text import period_start
from ..exceptions import DateWarning
from .frames import Frame, PandasFrame

_YEAR = r"(1[7-9]|20)\d\d|2100"
# A year as the World Bank, the IMF or R heads it; or a day, or a named month.
_HEADING = re.compile(
    rf"(?i)(x|y|yr|fy|f|year)?[ _]?({_YEAR})(\.0| \[yr\d+\])?"
    r"|\d{1,4}([-/.])\d\d?\5\d{1,4}([ t].*)?"
    rf"|({_YEAR})(0[1-9]|1[0-2])[0-3]\d"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[- ]\d\d(\d\d)?"
)


def _is_a_date(name: Hashable) -> bool:
    if isinstance(name, tuple):
        return any(map(_is_a_date, name))
    if isinstance(name, date | pd.Period | np.datetime64):
        return True
    text = str(name).strip()
    return bool(_HEADING.fullmatch(text) or (len(text) > 4 and period_start(text)))


def _warn_of_dated_columns(frame: Frame) -> None:
    names = frame.native.columns if isinstance(frame, PandasFrame) else frame.names
    if names is None or len(names) < 3 or not _is_a_date(names[len(names) // 2]):
        return
    sample = [names[i] for i in np.unique(np.linspace(0, len(names) - 1, 12).astype(int))]
    # Columns numbered from 0 pass through the years too.
    if sum(map(_is_a_date, sample)) >= max(3, 0.7 * len(sample)):
        warn(
            f"The columns of X are named like dates, such as {str(names[len(names) // 2])!r}, but "
            "each column is filtered as a series, down the rows. If time runs across, pass X.T, "
            "or in polars X.transpose(); if not, give the rows dates or pass X.to_numpy().",
            DateWarning,
        )


def _year_column(frame: Frame) -> str | None:
    if isinstance(frame, PandasFrame):
        names = frame.native.columns
        if names.dtype.kind != "O":
            return None
        return next((name for name in ("year", "Year", "YEAR") if name in names), None)
    return next((str(name) for name in frame.names or [] if str(name).lower() == "year"), None)


def warn_if_time_is_elsewhere(frame: Frame) -> None:
    """Warn of a column of years, and of years across the columns."""
    _warn_of_dated_columns(frame)
    name = _year_column(frame)
    if name:
        parts = [other for other in frame.names or [] if role_of(other) and len(str(other)) > 1]
        remedy = (
            f"X.set_index({parts}), or in polars join them in one column with pl.date"
            if make_a_date(parts)
            else f"X.set_index({name!r}), or in polars "
            f"X.with_columns(pl.date({name!r}, 1, 1).alias({name!r}))"
        )
        warn(
            f"X has no dates, and its column {name!r} is filtered like any other. To date the "
            f"rows by it, use {remedy}.",
            DateWarning,
        )
