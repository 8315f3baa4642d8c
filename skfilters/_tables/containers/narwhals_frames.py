"""Tables of polars, pyarrow and the other libraries that narwhals knows."""

from collections.abc import Hashable, Sequence
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from .arrays import MANY_RUNS, Frame, Runs, by_column, check_shape, not_numbers, run_starts


def _objects(column: Any) -> np.ndarray:
    return np.fromiter(column.to_list(), object, len(column))


class NarwhalsFrame(Frame):
    """A polars DataFrame or Series, or another eager table that narwhals knows."""

    def __init__(self, X: Any) -> None:
        native = nw.from_native(X, allow_series=True)
        if isinstance(native, nw.LazyFrame):
            raise TypeError(
                "X is a lazy frame. Collect it first, or see skfilters.dask.filter_panel."
            )
        is_series = isinstance(native, nw.Series)
        self.native = native.to_frame() if is_series else native
        self.kind = f"{native.implementation} series" if is_series else str(native.implementation)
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

    def _key(self, position: int) -> Any:
        """Arrow's dictionaries as their values: nulls hide in their entries and their codes."""
        column = self.native.get_column(self.names[position])
        kind = getattr(getattr(column.to_native(), "type", None), "value_type", None)
        if kind is None or self.dtypes[position] != nw.Categorical:
            return column
        return nw.from_native(column.to_native().cast(kind), series_only=True).alias(column.name)

    def column(self, position: int) -> pd.Index:
        column = self._key(position)
        dtype = column.dtype
        if dtype == nw.Date:
            return pd.Index(column.to_list(), dtype=object, name=column.name)
        if dtype == nw.Datetime and dtype.time_zone:
            utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
            return pd.Index(utc, name=column.name).tz_localize("UTC").tz_convert(dtype.time_zone)
        return pd.Index(column.to_numpy(), name=column.name, copy=False)

    def time_column(self, position: int) -> tuple[pd.Index, bool]:
        column = self._key(position)
        if column.dtype != nw.Date or column.null_count():
            return self.column(position), False
        if self.kind.startswith("polars"):  # its days come without a copy
            days = column.cast(nw.Int32).to_numpy()
        else:
            days = column.to_numpy().astype("M8[D]").view(np.int64)
        stamps = np.multiply(days, 86_400 * 10**6, dtype=np.int64)
        return pd.DatetimeIndex(stamps.view("M8[us]"), name=column.name, copy=False), True

    def runs(self, position: int) -> Runs:
        column = self._key(position)
        if column.null_count() or len(column) == 1:
            return Runs(np.arange(len(column)), _objects(column))
        if column.dtype.is_integer():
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
            kind = self.native.to_native().schema.field(position).type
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

    def _floats(self, position: int) -> np.ndarray:
        """One column as floats, with NaN for null."""
        column = self.native.get_column(self.names[position])
        dtype = self.dtypes[position]
        if dtype.is_float():
            return column.to_numpy()
        if dtype.is_numeric() or dtype == nw.Boolean:
            return column.cast(nw.Float64).to_numpy()
        if column.null_count() == len(column):
            return np.full(len(column), np.nan)
        raise not_numbers(self.names[position], repr(column.drop_nulls()[0]))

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
            columns[name] = self._result_column(name, values[i], source)
        result = nw.from_dict(columns).to_native()
        if self.kind.endswith("series") and len(values) == 1:
            return self.as_series(result)
        return result

    def _result_column(self, name: str, values: np.ndarray, source: int) -> Any:
        """Results with the precision and the kind of missing value of the column ``source``."""
        dtype = self.dtypes[source]
        if dtype == nw.Float32:
            values = values.astype(np.float32)
        column = nw.new_series(name, values, backend=self.native.implementation)
        if not np.isnan(values).any():
            return column
        had_nan = dtype.is_float() and self.native[:, source].is_nan().any()
        return column if had_nan else column.fill_nan(None)

    def as_series(self, result: Any) -> Any:
        return nw.from_native(result, eager_only=True)[:, 0].to_native()

    def _insert(self, result: Any, keys: dict[int, int]) -> Any:
        table = nw.from_native(result, eager_only=True)
        order = table.columns
        for place, position in keys.items():
            order.insert(place, str(self.names[position]))
        added = [self.native[:, position] for position in keys.values()]
        return table.with_columns(*added).select(order).to_native()
