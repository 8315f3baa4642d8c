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


def _as_frame(X: Any) -> pd.DataFrame:
    if is_pandas(X):
        return pd.DataFrame(X)
    if (table := as_narwhals(X)) is None:
        return pd.DataFrame(np.reshape(X, (len(X), -1)))
    columns = [table] if isinstance(table, nw.Series) else table.iter_columns()
    # Whole numbers and flags change type beside a null, which a part of the rows may lack.
    return pd.DataFrame(
        {
            i: np.array(column.to_list(), object)
            if column.dtype.is_integer() or column.dtype == nw.Boolean
            else column.to_numpy()
            for i, column in enumerate(columns)
        }
    )


def fingerprints(X: Any) -> np.ndarray:
    """For each row, a hash of its values and of its label in a pandas index."""
    return pd.util.hash_pandas_object(_as_frame(X), index=is_pandas(X)).to_numpy()


def find_rows(X: Any, part: Any) -> np.ndarray:
    """The positions in X of rows that were taken from it."""
    if is_pandas(X) and type(part) is type(X) and X.index.is_unique:
        rows = X.index.get_indexer(part.index)
        if (rows >= 0).all() and X.iloc[rows].equals(part):
            return rows
    known, wanted = fingerprints(X), fingerprints(part)
    distinct, firsts, counts = np.unique(known, return_index=True, return_counts=True)
    found = pd.Index(distinct).get_indexer(wanted)
    if (found < 0).any():
        raise ValueError(
            f"Row {found.argmin()} of the fold is not in the X that full_history_scorer was given. "
            "Give it the table that is being split, with any rows to be scored later, and put "
            "every transformer inside the estimator that is scored."
        )
    if (counts[found] == 1).all():
        return firsts[found]
    # Rows that repeat can still be told by their neighbours.
    openings = np.flatnonzero(known == wanted[0])
    starts = [at for at in openings if np.array_equal(known[at : at + wanted.size], wanted)]
    if len(starts) != 1:
        raise ValueError(
            "X repeats the rows of this fold, so their place in time is unknown. Pass X as a "
            "pandas DataFrame with a unique index, both to the scorer and to the search."
        )
    return starts[0] + np.arange(wanted.size)
