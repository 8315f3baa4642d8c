"""ALFRED's layouts. A vintage is a series as it was published on some day."""

import re
from collections import defaultdict

import pandas as pd

from .._messages import some_of

_REAL_TIME_COLUMN = re.compile(r"real-?time[_ ](start|end)([_ ]date)?", re.IGNORECASE)
_VINTAGE_COLUMN = re.compile(r"(?P<series>.+)_(?P<day>\d{4}-?\d\d-?\d\d)")
_FIX = 'download "Observations by Vintage Date, All Observations" (output_type=2 in the API)'


def one_value_a_date(cells: pd.DataFrame, date_header: str) -> pd.DataFrame:
    """Drop the columns that say whose a value is and when it held. Refuse several for one date."""
    if "series_id" in cells:
        series = cells["series_id"].unique().tolist()
        if len(series) > 1:
            raise ValueError(
                f"it has the rows of several series ({some_of(series)}) in one column. Give each "
                "series a column or a file of its own."
            )
        cells = cells.drop(columns="series_id")

    real_time = [name for name in cells if _REAL_TIME_COLUMN.fullmatch(name)]
    dates = cells[date_header]
    revised = dates.duplicated() & ~cells.duplicated([date_header, *real_time]) & (dates != "")
    if revised.any():
        raise ValueError(
            f'it holds "Observations by Real-Time Period", with several vintages of '
            f"{dates[revised].iloc[0]}. Ask for one vintage, or for a column a vintage {_FIX}."
        )
    return cells.drop(columns=real_time)


def check_whole_vintages(numbers: pd.DataFrame, output_type: int | None) -> None:
    """Refuse vintages that hold only what changed. Their other cells would pass for missing."""
    if output_type == 3 or (output_type is None and _look_like_changes(numbers)):
        verb = "holds" if output_type else "seems to hold"
        raise ValueError(
            f'it {verb} "New and Revised Observations Only", where an empty cell may be unchanged '
            f"or missing. Instead {_FIX}, and pass the zip archive as it came."
        )


def _look_like_changes(numbers: pd.DataFrame) -> bool:
    """Whether later vintages of some series leave values out, and never repeat one."""
    vintages = defaultdict(list)
    for name in sorted(numbers):
        if match := _VINTAGE_COLUMN.fullmatch(name):
            vintages[match["series"]].append(name)
    for names in vintages.values():
        values = numbers[names]
        earlier = values.ffill(axis=1).shift(axis=1)
        leaves_out = (values.isna() & earlier.notna()).any(axis=None)
        repeats = (values == earlier).any(axis=None)
        if leaves_out and not repeats:
            return True
    return False
