"""An array, and what every other container adds to it."""

from bisect import bisect_left
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.utils import check_array

from ..._time import holds_dates

#: Where a key lies: ("column", position) or ("level", position).
Place = tuple[str, int]

_TIME = ("time", "date", "datetime", "period", "t", "year", "quarter", "month", "week", "day")
_FLOATS = (np.dtype(np.float64), np.dtype(np.float32))


def not_numbers(name: Hashable, found: object) -> ValueError:
    """The error for a column that cannot be filtered."""
    return ValueError(
        f"Column {name!r} is not numeric: it holds {found}. Convert text to numbers with "
        "pandas.to_numeric, or drop the column. If it names an entity, use PanelFilter; if it "
        "holds dates, convert it with pandas.to_datetime."
    )


def is_float32(dtype: Any) -> bool:
    """Whether a pandas column is of single precision, and so is its result."""
    return dtype.kind == "f" and getattr(dtype, "itemsize", None) == 4


def by_column(table: np.ndarray) -> np.ndarray:
    """A (rows, columns) array as (columns, rows), contiguous in whichever order is nearer."""
    flags = table.flags
    return (table if flags.forc and flags.aligned else table.copy(order="K")).T


#: From so many runs of ids on, they are worth giving codes.
MANY_RUNS = 1000


class Runs(NamedTuple):
    """Where each run of equal ids starts, and its id.

    With ``codes``, ``items`` has each id once, and a run's code is its place there, or -1 if it is
    missing. That spares a table whose entities take turns a Python object for each row.
    """

    starts: np.ndarray
    items: np.ndarray
    codes: np.ndarray | None = None


def run_starts(changes: np.ndarray) -> np.ndarray:
    """Where runs of equal items start, given whether each item differs from the one before."""
    return np.append(0, np.flatnonzero(changes) + 1)


def check_shape(shape: tuple[int, int]) -> None:
    """Refuse an empty table, in scikit-learn's words."""
    if 0 in shape:
        check_array(np.empty(shape))


class Frame:
    """A user's container, from which numbers and keys are read, and like which results are made.

    This class holds an array. Its subclasses hold tables with named columns.
    """

    kind = "array"
    index: pd.Index | None = None
    #: What held the table, if it was a record batch or a narwhals frame; see ``wrapper_of``.
    wrapper = ""

    def __init__(self, X: Any) -> None:
        ready = type(X) is np.ndarray and X.ndim == 2 and X.size and X.dtype in _FLOATS
        if not ready:
            X = self._convert(X)
        self.native: Any = X
        self.shape: tuple[int, int] = X.shape

    @staticmethod
    def _convert(X: Any) -> np.ndarray:
        if isinstance(X, np.ma.MaskedArray):
            X = np.ma.filled(X.astype(np.float64), np.nan)
        if isinstance(X, np.ndarray) and X.ndim == 2 and X.dtype.kind in "OUSMm":
            for (_, column), item in np.ndenumerate(X):
                if isinstance(item, str | bytes | np.datetime64 | np.timedelta64):
                    raise not_numbers(column, repr(item))
            X = np.where(pd.isna(X), np.nan, X)
        return check_array(X, dtype=[np.float64, np.float32], ensure_all_finite=False)

    @property
    def names(self) -> list[Hashable] | None:
        """The names of the columns, if they have any."""
        return None

    def text_names(self) -> np.ndarray | None:
        """The names as an array of objects, if they all are strings."""
        all_text = set(map(type, self.names or [])) == {str}
        return np.array(self.names, object) if all_text else None

    def reword(self, message: str) -> str:
        """A message whose remedies are pandas calls, with this container's calls in their place."""
        return message

    def column(self, position: int) -> pd.Index:
        """One column, as a key."""
        return pd.Index(self.native[:, position])

    def key(self, place: Place) -> pd.Index:
        """The values of a column or an index level."""
        where, position = place
        if where == "column" or self.index is None:
            return self.column(position)
        return self.index.get_level_values(position)

    def time_column(self, position: int) -> tuple[pd.Index, bool]:
        """One column as a time key, and whether it is days that were turned into timestamps."""
        return self.column(position), False

    def runs(self, position: int) -> Runs:
        """The runs of equal items in a column."""
        column = self.native[:, position]
        starts = run_starts(column[1:] != column[:-1])
        return Runs(starts, column[starts])

    def key_type(self, position: int) -> Any:
        """The type of a column, in built-in types."""
        return None

    def date_columns(self) -> list[int]:
        """The positions of the columns of a date type."""
        return []

    def float_columns(self) -> list[int]:
        """The positions of a data frame's columns of floats."""
        return []

    def numbers(self, positions: Sequence[int]) -> np.ndarray:
        """These columns as the rows of a float array, which may be the caller's own memory.

        It is contiguous, in C or in Fortran order.
        """
        return by_column(self.native)

    def wrap(self, values: np.ndarray, sources: Sequence[int], names: list[Hashable] | None) -> Any:
        """A container like this one. Row i of ``values`` comes from the column ``sources[i]``."""
        return values.T.astype(self.native.dtype, copy=False)

    def with_keys(self, result: Any, sources: Sequence[int], keys: Sequence[int]) -> Any:
        """Put the columns ``keys`` back into a result of ``wrap``, in their old order."""
        places = {bisect_left(sources, key) + number: key for number, key in enumerate(keys)}
        return self._insert(result, places) if keys else result

    def _insert(self, result: Any, keys: dict[int, int]) -> Any:
        """Add columns to a result. ``keys`` maps each place there to a position here."""
        return result

    def as_series(self, result: Any) -> Any:
        """A result of one column as a series."""
        return result


class LabelledArray(Frame):
    """An xarray DataArray with time down its rows. Its results are plain arrays."""

    def __init__(self, X: Any) -> None:
        if not hasattr(X, "ndim"):
            raise TypeError(
                "X is an xarray Dataset. Pass X.to_dataframe(), to PanelFilter if it has other "
                "dimensions than time, with time=... naming that one."
            )
        dated = [name for name in X.dims if name in X.indexes and holds_dates(X.indexes[name])]
        named = [name for name in X.dims if str(name).lower() in _TIME]
        times = dated or named
        if times and X.ndim != 2:
            raise ValueError(
                f"X has the dimensions {X.dims}, but a table has two. Pass X.to_series()"
                + (f" to PanelFilter(..., time={times[0]!r})." if X.ndim > 2 else ".")
            )
        if times and X.dims[0] not in times:
            raise ValueError(
                f"X has the dimensions {X.dims}, but time must run down the rows. Pass "
                f"X.transpose({times[0]!r}, ...)."
            )
        super().__init__(X.to_numpy())
        self.index = X.indexes.get(X.dims[0]) if times else None
