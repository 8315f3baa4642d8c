"""Taking rows from any of scikit-learn's containers, and finding them again."""

from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd


def is_pandas(X: Any) -> bool:
    """Whether this is a pandas frame or series."""
    return isinstance(X, pd.DataFrame | pd.Series)


def as_narwhals(X: Any) -> Any:
    """A polars or pyarrow table or series under narwhals; None for any other container."""
    if is_pandas(X):
        return None
    found = nw.from_native(X, pass_through=True, allow_series=True)
    return found if isinstance(found, nw.DataFrame | nw.Series) else None


def is_labelled(X: Any) -> bool:
    """Whether this is a data frame or a series, of any library."""
    return is_pandas(X) or as_narwhals(X) is not None


def count_rows(X: Any) -> int:
    """The number of rows, also of a sparse matrix."""
    return X.shape[0] if hasattr(X, "shape") else len(X)


def take(X: Any, rows: np.ndarray) -> Any:
    """The rows at these positions, in a container of the same kind."""
    if is_pandas(X):
        return X.iloc[rows]
    if (table := as_narwhals(X)) is not None:
        return table[rows].to_native()
    return [X[row] for row in rows] if isinstance(X, list | tuple) else X[rows]


def take_columns(X: Any, positions: list[int]) -> Any:
    """The columns of a data frame at these positions."""
    if is_pandas(X):
        return X.iloc[:, positions]
    table = as_narwhals(X)
    return table.select([table.columns[position] for position in positions]).to_native()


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


def fingerprints(X: Any) -> np.ndarray:
    """For each row, a hash of its values and of its label in a pandas index."""
    return pd.util.hash_pandas_object(_as_pandas(X), index=is_pandas(X)).to_numpy()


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
