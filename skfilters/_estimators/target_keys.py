"""The dates and entities that a ``FilteredTargetRegressor`` takes from X for its target."""

from dataclasses import replace
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .._tables.fingerprints import fingerprints, match_old_fingerprints
from .._tables.frames import open_frame
from .._tables.keys import Keys, wide_keys
from .._tables.selection import as_narwhals, is_pandas, take_columns
from .._time import DateFormat, rows_a_year
from .panel import PanelFilter

#: The labels and fingerprints of undated rows, whose index counts periods.
NumberedRows = tuple[np.ndarray, np.ndarray]


def read_keys(
    X: Any,
    filter: Any,
    date_format: DateFormat | None = None,
    training_index: np.ndarray | None = None,
    numbered: bool = False,
) -> Keys:
    """The keys of X as the target's filter needs them: dates, or an index that counts periods.

    A few numbers, such as 201512 or 1990, could be dates or counts. So later rows are read by what
    is known of the training rows: their ``date_format``; their index, if it held dates as numbers;
    and whether they were ``numbered`` and had no dates.
    """
    if not (isinstance(X, pd.DataFrame) or isinstance(as_narwhals(X), nw.DataFrame)):
        raise ValueError(
            "FilteredTargetRegressor reads the target's dates from X, which is a "
            f"{type(X).__name__}. Pass a data frame. Put transformers inside the regressor, "
            "or keep the dates with set_output(transform='pandas')."
        )
    if isinstance(filter, PanelFilter):
        return filter._keys(open_frame(X), date_format)

    if training_index is not None and is_pandas(X) and X.index.dtype.kind in "iuf":
        index = pd.Index(np.append(training_index, X.index), name=X.index.name)
        keys = wide_keys(open_frame(pd.Series(0.0, index)), date_format)
        if keys.stamps is None:
            return Keys()
        return replace(keys, stamps=keys.stamps[training_index.size :])

    counts_periods = is_pandas(X) and X.index.dtype.kind in "iu" and X.index.is_monotonic_increasing
    if numbered and counts_periods:
        return Keys()
    keys = wide_keys(open_frame(X), None, freq=rows_a_year(filter.freq))
    if counts_periods and keys.date_format is not None and keys.date_format.is_unix:
        return Keys()  # they are read as a panel's time, in which absent periods are missing
    if keys.stamps is None and not counts_periods:
        raise ValueError(
            "X has no dates, so the place of its rows in time is unknown. Give it a dated "
            "index, a column of a date type, or a rising whole-number index of periods."
        )
    return keys


def times_of(X: Any, keys: Keys) -> np.ndarray:
    """Numbers that order the rows in time: their dates, or else their index."""
    return X.index.to_numpy() if keys.stamps is None else keys.stamps


def time_fingerprints(X: Any, keys: Keys) -> np.ndarray:
    """A hash of each row's date or period, which does not depend on how it is written."""
    times = times_of(X, keys)
    if keys.date_format is not None and keys.date_format.kind != "count":
        times = times.view(f"M8[{keys.date_format.unit}]")
    return fingerprints(times)


def with_keys(values: np.ndarray, names: list[str], X: Any, keys: Keys) -> Any:
    """A table of X's kind that holds its keys, and the columns of ``values`` under ``names``.

    Undated rows become a panel of one entity, so that their index is read as time.
    """
    columns = dict(zip(names, values.T, strict=True))
    table = take_columns(X, keys.columns)
    if is_pandas(X):
        table = table.assign(**columns)
        return pd.concat({0: table}) if keys.stamps is None else table

    table = as_narwhals(table)
    key_columns = {column.name: column.to_native() for column in table.iter_columns()}
    return nw.from_dict(key_columns | columns, backend=table.implementation).to_native()


def values_of(table: Any, names: list[str]) -> np.ndarray:
    """The named columns of any data frame, side by side in an array."""
    columns = table if is_pandas(table) else as_narwhals(table)
    return np.column_stack([columns[name].to_numpy() for name in names])


def check_numbered_rows(seen: NumberedRows, X: pd.DataFrame) -> None:
    """Refuse a row that has the label of a row seen before, but other values.

    New rows under a fresh index, from 0, would otherwise pass for the first training rows.
    """
    labels, prints = seen
    positions = pd.Index(labels).get_indexer(X.index)
    changed = (positions >= 0) & (prints[positions] != fingerprints(X))
    if changed.any():
        changed &= ~match_old_fingerprints(X, prints[positions])
    if changed.any():
        raise ValueError(
            f"X has no dates, so its index counts periods, but its row {X.index[changed][0]} is "
            f"not the one seen before. Number new rows from {labels.max() + 1}, or give X dates."
        )


def add_numbered_rows(seen: NumberedRows, X: pd.DataFrame) -> NumberedRows:
    """The rows seen and those of X, each label once."""
    labels, prints = seen
    all_labels, firsts = np.unique(np.append(labels, X.index), return_index=True)
    return all_labels, np.append(prints, fingerprints(X))[firsts]
