"""A pandas DataFrame or Series."""

from collections.abc import Hashable, Sequence
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..._time import holds_dates
from .arrays import (
    MANY_RUNS,
    Frame,
    Runs,
    by_column,
    check_shape,
    is_float32,
    not_numbers,
    run_starts,
)


def _decoded(values: Any) -> Any:
    """Arrow's dictionaries as their values, since nulls hide in their entries and their codes."""
    kind = getattr(getattr(values.dtype, "pyarrow_dtype", None), "value_type", None)
    return values if kind is None else values.astype(pd.ArrowDtype(kind))


def _changes(items: Any) -> np.ndarray:
    """Whether each item differs from the one before."""
    if isinstance(items, pd.Categorical):
        items = items.codes
    try:
        changes = items[1:] != items[:-1]
    except TypeError:  # pandas.NA is neither equal nor unequal
        return np.ones(len(items) - 1, bool)
    return changes if isinstance(changes, np.ndarray) else changes.to_numpy(bool, na_value=True)


def runs_of(values: pd.Index | pd.Series) -> Runs:
    """The runs of equal items. A missing item starts a run."""
    items = _decoded(values).array
    dtype = values.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "iufb":
        items = np.asarray(items)
        starts = run_starts(_changes(items))
        return Runs(starts, items[starts])
    if pd.api.types.is_object_dtype(dtype) or getattr(dtype, "storage", "") == "python":
        items = np.asarray(items)
    take_turns = len(items) >= MANY_RUNS and _changes(items[:MANY_RUNS]).mean() >= 0.5
    if not take_turns:
        starts = run_starts(_changes(items))
        return Runs(starts, np.asarray(items.take(starts).astype(object)))
    codes, distinct = pd.factorize(items)
    return Runs(np.arange(len(items)), np.asarray(distinct.astype(object)), codes)


def runs_of_level(index: pd.MultiIndex, level: int) -> Runs:
    """The runs of equal items in one level, found from the level's codes."""
    level_codes = index.codes[level]
    starts = run_starts(level_codes[1:] != level_codes[:-1])
    codes = pd.factorize(level_codes[starts])[0]  # numbered as they first appear
    first_runs = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    ids = index[starts[first_runs]].get_level_values(level)
    items = np.asarray(ids if ids.dtype.kind in "iu" else ids.astype(object))
    return Runs(starts, items, codes)


def type_of(dtype: Any) -> Any:
    """The type of a key, in built-in types."""
    if isinstance(dtype, pd.CategoricalDtype):
        items = dtype.categories.tolist()
        plain = all(isinstance(item, str | int | float) for item in items)
        return {"categories": items if plain else None, "ordered": bool(dtype.ordered)}
    if isinstance(dtype, pd.StringDtype) and dtype.na_value is pd.NA:
        return f"string[{dtype.storage}]"
    return str(dtype) if dtype.kind in "iuf" or isinstance(dtype, pd.ArrowDtype) else None


def _describe_culprit(items: list[Any]) -> str:
    """For a message: the item that kept a column from being read as numbers."""
    texts = pd.Series([str(item) for item in items])
    unread = pd.to_numeric(texts, errors="coerce").isna().to_numpy()
    example = items[unread.argmax()]
    if unread.all() or not unread.any():
        return repr(example)
    return (
        f"{example!r} among numbers. If that marks a missing value, read the file with "
        f"na_values={example!r}"
    )


class PandasFrame(Frame):
    """A pandas DataFrame or Series."""

    index: pd.Index

    def __init__(self, X: pd.DataFrame | pd.Series) -> None:
        self.kind = "pandas series" if isinstance(X, pd.Series) else "pandas"
        self.native = X.to_frame(X.name) if isinstance(X, pd.Series) else X
        self.index = X.index
        self.shape = self.native.shape
        check_shape(self.shape)
        if not self.native.columns.is_unique:
            twice = self.native.columns[self.native.columns.duplicated()].tolist()[0]
            raise ValueError(f"X has more than one column named {twice!r}. Rename one.")
        self.dtypes = [X.dtype] if isinstance(X, pd.Series) else X.dtypes.tolist()
        first = self.dtypes[0]
        plain = isinstance(first, np.dtype) and first.kind in "fiub"
        # One numeric type throughout spares every look at single columns.
        self._shared_dtype = first if plain and self.dtypes.count(first) == self.shape[1] else None

    @cached_property
    def _string_names(self) -> np.ndarray | None:
        """The names, if their type says that they are strings."""
        columns = self.native.columns
        text = isinstance(columns.dtype, pd.StringDtype) and not columns.hasnans
        return np.asarray(columns) if text else None

    @cached_property
    def names(self) -> list[Hashable]:
        if self._string_names is not None:
            return self._string_names.tolist()
        return np.asarray(self.native.columns.astype(object)).tolist()

    def text_names(self) -> np.ndarray | None:
        if self._string_names is not None:
            return self._string_names.copy()
        return super().text_names()

    def _series(self, position: int) -> pd.Series:
        name = self.native.columns[position]
        return self.native[name] if type(name) is str else self.native.iloc[:, position]

    def column(self, position: int) -> pd.Index:
        return pd.Index(_decoded(self._series(position)), copy=False)

    def runs(self, position: int) -> Runs:
        return runs_of(self._series(position))

    def key_type(self, position: int) -> Any:
        return type_of(self.dtypes[position])

    def date_columns(self) -> list[int]:
        if self._shared_dtype is not None:
            return []
        maybe = [i for i, dtype in enumerate(self.dtypes) if dtype.kind in "MO"]
        return [i for i in maybe if holds_dates(self.column(i))]

    def float_columns(self) -> list[int]:
        return [i for i, dtype in enumerate(self.dtypes) if dtype.kind == "f"]

    def numbers(self, positions: Sequence[int]) -> np.ndarray:
        shared = self._shared_dtype
        dtypes = {self.dtypes[i] for i in positions} if shared is None else {shared}
        if not all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in dtypes):
            return np.array([self._floats(i) for i in positions])
        dtype = np.float32 if dtypes == {np.dtype(np.float32)} else np.float64
        if len(positions) == self.shape[1]:
            return by_column(self.native.to_numpy(dtype=dtype))
        if len(positions) == 1:
            return by_column(self._series(positions[0]).to_numpy(dtype=dtype)[:, None])
        run = range(positions[0], positions[-1] + 1)
        chosen = slice(run.start, run.stop) if list(run) == list(positions) else list(positions)
        return by_column(self.native.iloc[:, chosen].to_numpy(dtype=dtype))

    def _floats(self, position: int) -> np.ndarray:
        """One column of any type as floats, if all that it holds are numbers."""
        column = self.native.iloc[:, position]
        if column.dtype.kind not in "fiub":
            items = column.dropna().tolist()
            others = [item for item in items if not isinstance(item, Real | Decimal | np.bool_)]
            if others:
                raise not_numbers(self.names[position], _describe_culprit(others))
            if isinstance(column.dtype, pd.CategoricalDtype):
                raise not_numbers(self.names[position], "categories")
            column = column.astype(object)
        return column.to_numpy(dtype=np.float64, na_value=np.nan)

    def _single_precision(self, sources: Sequence[int]) -> Sequence[int]:
        """The places in ``sources`` of the columns that are of single precision."""
        if self._shared_dtype is not None:
            return range(len(sources)) if is_float32(self._shared_dtype) else []
        dtypes = {dtype for dtype in set(self.dtypes) if is_float32(dtype)}
        if not dtypes:
            return []
        return [i for i, source in enumerate(sources) if self.dtypes[source] in dtypes]

    def wrap(self, values: np.ndarray, sources: Sequence[int], names: list[Hashable] | None) -> Any:
        to_cast = self._single_precision(sources)
        if len(to_cast) == len(sources):
            values = values.astype(np.float32, copy=False)
            to_cast = []
        if self.kind == "pandas series" and len(sources) == 1:
            name = self.names[0] if names is None else names[0]
            return pd.Series(values[0], index=self.index, name=name, copy=False)
        columns = self.native.columns
        if names is not None:
            columns = pd.Index(names)
        elif len(sources) < len(columns):
            columns = columns.take(list(sources))
        result = pd.DataFrame(values.T, index=self.index, columns=columns, copy=False)
        return result.astype(dict.fromkeys(columns[to_cast], np.float32)) if to_cast else result

    def as_series(self, result: Any) -> Any:
        return result.iloc[:, 0]

    def _insert(self, result: Any, keys: dict[int, int]) -> Any:
        for place, position in keys.items():
            result.insert(place, self.names[position], self.native.iloc[:, position].array)
        return result
