"""Hashes of a table's rows, by which rows that were taken from it are found again."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .selection import as_narwhals, is_pandas

#: Stands for a missing number, of any type: the bits of NaN.
_MISSING = np.array(np.nan).view(np.int64)
_PLAIN_FLOATS = (np.dtype(np.float64), np.dtype(np.float32))


def _as_pandas(X: Any) -> pd.DataFrame:
    """Any container as a pandas frame, whose types do not depend on which rows it holds."""
    if is_pandas(X):
        return pd.DataFrame(X)
    table = as_narwhals(X)
    if table is None:
        return pd.DataFrame(np.reshape(X, (len(X), -1)))

    arrays = []
    for column in [table] if isinstance(table, nw.Series) else table.iter_columns():
        if column.dtype.is_integer() or column.dtype == nw.Boolean:
            # NumPy would change their type beside a null, which a part of the rows may lack.
            arrays.append(np.array(column.to_list(), object))
        else:
            arrays.append(column.to_numpy())
    return pd.DataFrame(dict(enumerate(arrays)))


def _float_codes(numbers: np.ndarray) -> np.ndarray:
    """A whole number's code is itself, as it is for an integer. Any other's is its bits."""
    whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < 2.0**63)
    codes = np.where(whole, np.where(whole, numbers, 0).astype(np.int64), numbers.view(np.int64))
    return np.where(np.isnan(numbers), _MISSING, codes)


def _time_codes(times: np.ndarray) -> np.ndarray:
    """Dates or durations in microseconds, with any nanoseconds beyond them in the high bits."""
    coarse = times.astype(f"{times.dtype.kind}8[us]")
    codes = coarse.view(np.int64)
    if np.datetime_data(times.dtype)[0] == "ns":
        nanoseconds = np.where(np.isnat(times), 0, times.view(np.int64) % 1_000)
        return codes ^ (nanoseconds << 54)
    return codes


def _comparable(column: pd.Series) -> Any:
    """A column in a form that depends on its values alone: not on int or float, nor on a unit."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(np.asarray(column))
    if column.dtype == object:
        present = column.dropna()
        if present.empty:
            return np.full(len(column), _MISSING)
        inferred = present.infer_objects()
        if inferred.dtype.kind in "biuf":
            codes = np.full(len(column), _MISSING)
            codes[column.notna().to_numpy()] = _comparable(inferred)
            return codes

    kind = column.dtype.kind
    if kind == "f":
        return _float_codes(column.to_numpy(np.float64, na_value=np.nan))
    if kind in "biu":
        whole = column.to_numpy(np.uint64 if kind == "u" else np.int64, na_value=0)
        return np.where(column.isna(), _MISSING, whole.view(np.int64))
    if kind in "Mm":
        times = pd.DatetimeIndex(column) if kind == "M" else pd.TimedeltaIndex(column)
        return _time_codes(times.to_numpy(f"{kind}8[{times.unit}]"))
    # Text and other objects, hashed here so that a missing one has the code of a missing number.
    hashes = pd.util.hash_pandas_object(column, index=False).to_numpy().view(np.int64)
    return np.where(column.isna(), _MISSING, hashes)


def fingerprints(X: Any) -> np.ndarray:
    """For each row, a hash of its values and of its label in a pandas index.

    1 and 1.0 are the same value, and so is a date in any unit.
    """
    table = _as_pandas(X)
    is_float = np.array([dtype in _PLAIN_FLOATS for dtype in table.dtypes], bool)
    codes = np.empty(table.shape[::-1], np.int64)
    # A wide table's floats are far quicker taken together.
    codes[is_float] = _float_codes(table.iloc[:, is_float].to_numpy(np.float64).T)
    for position in np.flatnonzero(~is_float):
        codes[position] = _comparable(table.iloc[:, position])
    if is_pandas(X):
        levels = [pd.Series(X.index.get_level_values(i)) for i in range(X.index.nlevels)]
        codes = np.vstack([codes, *map(_comparable, levels)])
    return _hash_of_each_row(codes)


def _hash_of_each_row(codes: np.ndarray) -> np.ndarray:
    """One hash for each row of a table of codes, which is given as (columns, rows)."""
    # Each column has a salt of its own, so that values which change places change the sum.
    salts = pd.util.hash_array(np.arange(1, len(codes) + 1))
    salted = codes.view(np.uint64) + salts[:, None]
    return pd.util.hash_array(salted.ravel()).reshape(codes.shape).sum(axis=0)


def _dates_in_unit(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    """A copy whose date columns and date levels have this unit."""

    def convert(values: pd.Index) -> pd.Index:
        return values.as_unit(unit) if isinstance(values, pd.DatetimeIndex) else values

    index = table.index
    if isinstance(index, pd.MultiIndex):
        converted = table.set_axis(index.set_levels([convert(level) for level in index.levels]))
    else:
        converted = table.set_axis(convert(index))
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "M":
            converted.isetitem(position, convert(pd.Index(table.iloc[:, position])))
    return converted


def match_old_fingerprints(X: Any, stored: np.ndarray) -> np.ndarray:
    """Which rows of X have the ``stored`` hashes, if release 1.0 or 1.1 made those.

    They hashed a table in its own types. Those were not stored, so each unit of dates is tried.
    """
    table = _as_pandas(X)
    matches = pd.util.hash_pandas_object(table, index=is_pandas(X)).to_numpy() == stored
    for unit in ("s", "ms", "us", "ns"):
        try:
            variant = _dates_in_unit(table, unit)
        except ValueError:  # the dates do not fit this unit
            continue
        matches |= pd.util.hash_pandas_object(variant, index=is_pandas(X)).to_numpy() == stored
    return matches


def _find_by_index(X: Any, part: Any) -> np.ndarray | None:
    """The positions of rows in X, if a pandas index tells them."""
    if not (is_pandas(X) and type(part) is type(X) and X.index.is_unique):
        return None
    rows = X.index.get_indexer(part.index)
    return rows if (rows >= 0).all() and X.iloc[rows].equals(part) else None


def _find_stretch(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The positions of the one stretch of ``known`` that equals ``wanted``."""
    starts = [
        start
        for start in np.flatnonzero(known == wanted[0])
        if np.array_equal(known[start : start + wanted.size], wanted)
    ]
    if len(starts) != 1:
        raise ValueError(
            "X repeats the rows of this fold, so their place in time is unknown. Pass X as a "
            "pandas DataFrame with a unique index, both to the scorer and to the search."
        )
    return starts[0] + np.arange(wanted.size)


def find_rows(X: Any, part: Any) -> np.ndarray:
    """The positions in X of rows that were taken from it."""
    rows = _find_by_index(X, part)
    if rows is not None:
        return rows

    known = fingerprints(X)
    wanted = fingerprints(part)
    distinct, first_rows, n_copies = np.unique(known, return_index=True, return_counts=True)
    matches = pd.Index(distinct).get_indexer(wanted)
    if (matches < 0).any():
        raise ValueError(
            f"Row {matches.argmin()} of the fold is not in the X that full_history_scorer was "
            "given. Give it the table that is being split, with any rows to be scored later, and "
            "put every transformer inside the estimator that is scored."
        )
    if (n_copies[matches] == 1).all():
        return first_rows[matches]
    # Rows that repeat can still be told by their neighbours.
    return _find_stretch(known, wanted)
