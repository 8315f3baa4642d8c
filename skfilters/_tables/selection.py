"""Taking rows and columns from any of scikit-learn's containers."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .containers.narwhals_frames import to_narwhals, unwrapped


def is_pandas(X: Any) -> bool:
    """Whether this is a pandas frame or series."""
    return isinstance(X, pd.DataFrame | pd.Series)


def as_narwhals(X: Any) -> Any:
    """A polars or pyarrow table or series under narwhals; None for any other container."""
    if is_pandas(X):
        return None
    found = to_narwhals(unwrapped(X))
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
    return X[rows] if hasattr(X, "shape") else [X[row] for row in rows.tolist()]


def take_columns(X: Any, positions: list[int]) -> Any:
    """The columns of a data frame at these positions."""
    if is_pandas(X):
        return X.iloc[:, positions]
    table = as_narwhals(X)
    names = table.columns
    # ``select`` would have polars read a name such as "^a$" as a pattern.
    columns = {names[i]: table.get_column(names[i]).to_native() for i in positions}
    return nw.from_dict(columns, backend=table.implementation).to_native()
