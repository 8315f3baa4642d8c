"""Tables of polars, pyarrow and the other libraries that narwhals knows."""

import importlib
from collections.abc import Hashable, Sequence
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .arrays import MANY_RUNS, Frame, Runs, by_column, check_shape, not_numbers, run_starts
from .arrow import as_record_batch, as_table, in_plain_types, is_arrow

_BEYOND_NUMPY = (nw.Int128, nw.UInt128)
# What each library calls the pandas calls that messages advise.
_CALLS = {
    "polars": {
        "pandas.to_datetime(..., format=": "pl.col(...).str.to_datetime(format=",
        "pandas.to_numeric": "pl.col(...).cast(pl.Float64)",
        "pandas.to_datetime": "pl.col(...).str.to_datetime",
        "pandas.factorize(..., sort=True)[0]": "pl.col(...).rank('dense')",
        "tz_localize(": "pl.col(...).dt.replace_time_zone(",
        "X.T": "X.transpose()",
    },
    "pyarrow": {
        "pandas.to_datetime(..., format=": "pyarrow.compute.strptime(..., unit='s', format=",
        "pandas.to_numeric": "pyarrow.compute.cast(..., 'float64')",
        "pandas.to_datetime": "pyarrow.compute.strptime",
        "pandas.factorize(..., sort=True)[0]": "pyarrow.compute.rank(..., tiebreaker='dense')",
        "tz_localize(None)": "pyarrow.compute.local_timestamp(...)",
        "tz_localize(": "pyarrow.compute.assume_timezone(..., ",
        "X.T": "X.to_pandas().T",
    },
}


def unwrapped(X: Any) -> Any:
    """The table inside a narwhals frame, or the one that a record batch makes; else X itself."""
    if type(X).__module__.partition(".")[0] == "narwhals":
        X = nw.to_native(X, pass_through=True)
    return as_table(X) if is_arrow(X) else X


def wrapper_of(X: Any) -> str:
    """What ``unwrapped`` takes off: "record batch", the module of narwhals' version, or ""."""
    module = type(X).__module__
    if module.partition(".")[0] == "narwhals":
        return module if module.startswith("narwhals.stable") else "narwhals"
    return "record batch" if is_arrow(X) and type(X).__name__ == "RecordBatch" else ""


def rewrapped(table: Any, wrapper: str) -> Any:
    """Undo ``unwrapped``, given the ``wrapper_of`` what it took."""
    if wrapper.partition(".")[0] == "narwhals":
        narwhals = importlib.import_module(wrapper)
        return narwhals.from_native(table, pass_through=True, allow_series=True)
    return as_record_batch(table) if wrapper == "record batch" else table


def to_narwhals(X: Any) -> Any:
    """A table or a series under narwhals, in types that it knows; else X itself."""
    plain = in_plain_types(X) if is_arrow(X) else X
    return nw.from_native(plain, pass_through=True, allow_series=True)


def _objects(column: Any) -> np.ndarray:
    return np.fromiter(column.to_list(), object, len(column))


class NarwhalsFrame(Frame):
    """A polars DataFrame or Series, or another eager table that narwhals knows."""

    def __init__(self, X: Any) -> None:
        native = to_narwhals(X)
        if isinstance(native, nw.LazyFrame):
            raise TypeError(
                "X is a lazy frame. Collect it first, or see skfilters.dask.filter_panel."
            )
        is_series = isinstance(native, nw.Series)
        self.native = native.to_frame() if is_series else native
        self.kind = f"{native.implementation} series" if is_series else str(native.implementation)
        # Keys go back to the user in the types that they came in.
        self._given = self.native if is_series or not is_arrow(X) else nw.from_native(X)
        self._names = self.native.columns
        self.dtypes = self.native.schema.dtypes()
        self.shape = self.native.shape
        check_shape(self.shape)
        if len(set(self.names)) < len(self.names):
            twice = next(name for name in self.names if self.names.count(name) > 1)
            raise ValueError(f"X has more than one column named {twice!r}. Rename one.")

    @property
    def names(self) -> list[Hashable]:
        return self._names

    def reword(self, message: str) -> str:
        library = self.kind.partition(" ")[0]
        for pandas_call, own_call in _CALLS.get(library, {}).items():
            message = message.replace(pandas_call, own_call)
        return message

    def _series(self, position: int) -> Any:
        """One column, without its name: polars would read a name such as "^a$" as a pattern."""
        return self.native.get_column(self.names[position]).alias("")

    def _key(self, position: int) -> Any:
        """Arrow's dictionaries as their values: nulls hide in their entries and their codes."""
        column = self._series(position)
        kind = getattr(getattr(column.to_native(), "type", None), "value_type", None)
        if kind is None or self.dtypes[position] != nw.Categorical:
            return column
        return nw.from_native(column.to_native().cast(kind), series_only=True)

    def column(self, position: int) -> pd.Index:
        column = self._key(position)
        name = self.names[position]
        dtype = column.dtype
        if dtype in _BEYOND_NUMPY:
            return pd.Index(column.to_list(), name=name)
        if dtype == nw.Date:
            return pd.Index(column.to_list(), dtype=object, name=name)
        if dtype == nw.Datetime and dtype.time_zone:
            utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
            return pd.Index(utc, name=name).tz_localize("UTC").tz_convert(dtype.time_zone)
        return pd.Index(column.to_numpy(), name=name, copy=False)

    def time_column(self, position: int) -> tuple[pd.Index, bool]:
        column = self._key(position)
        if column.dtype != nw.Date or column.null_count():
            return self.column(position), False
        if self.kind.startswith("polars"):  # its days come without a copy
            days = column.cast(nw.Int32).to_numpy()
        else:
            days = column.to_numpy().astype("M8[D]").view(np.int64)
        stamps = np.multiply(days, 86_400 * 10**6, dtype=np.int64)
        return pd.DatetimeIndex(stamps.view("M8[us]"), name=self.names[position], copy=False), True

    def runs(self, position: int) -> Runs:
        column = self._key(position)
        if column.null_count() or len(column) == 1:
            return Runs(np.arange(len(column)), _objects(column))
        if column.dtype.is_integer() and column.dtype not in _BEYOND_NUMPY:
            items = column.to_numpy()
            starts = run_starts(items[1:] != items[:-1])
            return Runs(starts, items[starts])
        changes = (column[1:] != column[:-1]).arg_true().to_numpy().astype(np.int64)
        starts = np.append(0, changes + 1)
        heads = column if starts.size == len(column) else column[starts]
        if starts.size < MANY_RUNS or column.dtype not in (nw.String, nw.Categorical, nw.Enum):
            return Runs(starts, _objects(heads))
        heads = heads.cast(nw.String)
        items = _objects(heads.unique(maintain_order=True))
        if items.size == starts.size:
            return Runs(starts, items)
        codes = heads.replace_strict(items.tolist(), [*range(items.size)], return_dtype=nw.Int64)
        return Runs(starts, items, codes.to_numpy())

    def key_type(self, position: int) -> Any:
        dtype = self.dtypes[position]
        if self.kind.startswith("pyarrow"):
            kind = self._given.to_native().schema.field(position).type
            if dtype == nw.Categorical:
                return ["dictionary", str(kind.index_type), str(kind.value_type), kind.ordered]
            if dtype != nw.Datetime:
                return ["arrow", str(kind)]
        if dtype == nw.Datetime:
            return ["Datetime", dtype.time_unit, dtype.time_zone]
        return ["Enum", list(dtype.categories)] if dtype == nw.Enum else [type(dtype).__name__]

    def date_columns(self) -> list[int]:
        return [
            i for i, dtype in enumerate(self.dtypes) if isinstance(dtype, nw.Date | nw.Datetime)
        ]

    def float_columns(self) -> list[int]:
        return [i for i, dtype in enumerate(self.dtypes) if dtype.is_float()]

    def _floats(self, position: int) -> np.ndarray:
        """One column as floats, with NaN for null."""
        column = self._series(position)
        dtype = self.dtypes[position]
        if dtype.is_float():
            return column.to_numpy()
        if dtype.is_integer() and dtype not in _BEYOND_NUMPY:
            return column.to_numpy().astype(np.float64)  # pyarrow refuses a cast that rounds
        if dtype.is_numeric() or dtype == nw.Boolean:
            return column.cast(nw.Float64).to_numpy()
        if column.null_count() == len(column):
            return np.full(len(column), np.nan)
        error = not_numbers(self.names[position], repr(column.drop_nulls()[0]))
        raise ValueError(self.reword(str(error)))

    def numbers(self, positions: Sequence[int]) -> np.ndarray:
        dtype = np.float32 if all(self.dtypes[i] == nw.Float32 for i in positions) else np.float64
        if len(positions) == 1:
            return by_column(self._floats(positions[0]).astype(dtype, copy=False)[:, None])
        values = np.empty((len(positions), self.shape[0]), dtype)
        for row, i in zip(values, positions, strict=True):
            row[:] = self._floats(i)
        return values

    def wrap(self, values: np.ndarray, sources: Sequence[int], names: list[Hashable] | None) -> Any:
        columns = {}
        for i, source in enumerate(sources):
            name = str(names[i] if names else self.names[source])
            columns[name] = self._result_column(values[i], source)
        result = nw.from_dict(columns).to_native()
        if self.kind.endswith("series") and len(values) == 1:
            return self.as_series(result)
        return result

    def _result_column(self, values: np.ndarray, source: int) -> Any:
        """Results with the precision and the kind of missing value of the column ``source``."""
        dtype = self.dtypes[source]
        if dtype == nw.Float32:
            values = values.astype(np.float32)
        column = nw.new_series("", values, backend=self.native.implementation)
        if not np.isnan(values).any():
            return column
        had_nan = dtype.is_float() and self._series(source).is_nan().any()
        return column if had_nan else column.fill_nan(None)

    def as_series(self, result: Any) -> Any:
        table = nw.from_native(result, eager_only=True)
        return table.get_column(table.columns[0]).to_native()

    def _insert(self, result: Any, keys: dict[int, int]) -> Any:
        columns = list(nw.from_native(result, eager_only=True).iter_columns())
        for place, position in keys.items():
            columns.insert(place, self._given.get_column(self.names[position]))
        return nw.from_dict({column.name: column for column in columns}).to_native()
