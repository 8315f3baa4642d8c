"""A table like the training table, for the dates that follow it."""

import importlib
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .._time import DateFormat
from .._time.parts import write_parts
from .containers.arrow import cast
from .entities import split_labels
from .frames import Place, rewrapped


def _dates(stamps: np.ndarray, date_format: DateFormat) -> list[pd.Index]:
    """Stamps of shape (entities, steps) as the one key, or the several, that held the dates."""
    if date_format.parts:
        return write_parts(stamps.ravel(), date_format)
    dates = date_format.spell(stamps.ravel())
    if isinstance(dates, pd.DatetimeIndex) and len(stamps) == 1 and date_format.freq:
        with suppress(ValueError):  # rows added later may have left the declared frequency
            dates = pd.DatetimeIndex(dates, freq=date_format.offset())
    return [dates]


def _for_pandas(key: pd.Index, kind: Any) -> pd.Index:
    """A key in its old type, if that can hold it: a later date may not be among categories."""
    if isinstance(kind, dict):
        known = kind["categories"]
        categories = known if known is not None and key.isin(known).all() else None
        return pd.CategoricalIndex(key, categories, kind["ordered"])
    if kind is not None:
        with suppress(TypeError, ValueError, OverflowError, NotImplementedError):
            typed = key.astype(kind)
            if typed.dtype.kind == "f" or typed.tolist() == key.tolist():
                return typed
    return key


def _for_arrow(column: Any, kind: list[Any]) -> Any:
    """A narwhals series cast to a pyarrow type that ``NarwhalsFrame.key_type`` described."""
    pyarrow = importlib.import_module("pyarrow")
    chunks = column.to_native()
    if kind[0] == "arrow":
        chunks = cast(chunks, pyarrow.type_for_alias(kind[1]))
    else:
        index_type = pyarrow.type_for_alias(kind[1])
        value_type = pyarrow.type_for_alias(kind[2])
        wanted = pyarrow.dictionary(index_type, value_type, ordered=kind[3])
        chunks = chunks.cast(value_type).dictionary_encode().cast(wanted)
    return nw.from_native(chunks, series_only=True)


def _for_narwhals(key: pd.Index, kind: Any, library: Any) -> Any:
    """A key in its old type, if that can hold it: a later date may be too large for it."""
    if isinstance(key, pd.DatetimeIndex) and kind:
        instants = key.tz_convert(None) if key.tz else key
        stamps = instants.as_unit("us" if key.unit == "s" else key.unit).to_numpy()
        column = nw.new_series("", stamps, backend=library)
        if key.tz:
            column = column.dt.replace_time_zone("UTC").dt.convert_time_zone(kind[2])
    elif kind in (["Int128"], ["UInt128"]):  # polars would try 64 bits first
        column = nw.new_series("", key.tolist(), getattr(nw, kind[0]), backend=library)
    else:
        column = nw.new_series("", key.tolist(), backend=library)
    if kind:
        with suppress(Exception):  # each library has errors of its own for a cast that fails
            if kind[0] in ("arrow", "dictionary"):
                return _for_arrow(column, kind)
            return column.cast(getattr(nw, kind[0])(*kind[1:]))
    return column


def _future_keys(
    layout: dict[str, Any],
    library: str,
    date_format: DateFormat,
    labels: np.ndarray | None,
    stamps: np.ndarray,
) -> dict[Place, Any]:
    """The ids and dates of the coming rows, in the types that the training table had."""
    places = [*layout["entity"], *(layout.get("parts") or [layout["time"]])]
    kinds = layout.get("key_types") or [None] * len(places)
    n_steps = stamps.shape[1]
    ids = [] if labels is None else split_labels(labels, len(layout["entity"]))
    contents = [*(key.repeat(n_steps) for key in ids), *_dates(stamps, date_format)]
    keys = {}
    for (where, position), key, kind in zip(places, contents, kinds, strict=True):
        if library == "pandas":
            keys[where, position] = _for_pandas(key, kind)
        else:
            keys[where, position] = _for_narwhals(key, kind, library)
    return keys


def _future_index(layout: dict[str, Any], keys: dict[Place, Any], n_rows: int) -> pd.Index:
    """The keys that were index levels; without any, the row labels that come next."""
    levels = sorted(position for where, position in keys if where == "level")
    names = [layout["levels"][i] for i in levels]
    if not levels:
        return pd.RangeIndex(layout["next_label"], layout["next_label"] + n_rows)
    if len(levels) == 1:
        return keys["level", levels[0]].rename(names[0])
    return pd.MultiIndex.from_arrays([keys["level", i] for i in levels], names=names)


def _narwhals_table(columns: dict[Hashable, Any], library: Any) -> Any:
    series = {}
    for name, column in columns.items():
        is_array = isinstance(column, np.ndarray)
        series[str(name)] = nw.new_series("", column, backend=library) if is_array else column
    return nw.from_dict(series)


def future_table(
    layout: dict[str, Any],
    date_format: DateFormat | None,
    labels: np.ndarray | None,
    stamps: np.ndarray | None,
    values: np.ndarray,
) -> Any:
    """``values`` of shape (columns, entities x steps), with their keys where the table had its.

    ``stamps`` are the dates, of shape (entities, steps), or None if the table had none.
    """
    library, _, is_series = layout["kind"].partition(" ")
    if library == "array":
        return values.T
    keys = {}
    if stamps is not None and date_format is not None:
        keys = _future_keys(layout, library, date_format, labels, stamps)
    by_position = dict(zip(layout["columns"], values, strict=True))
    by_position |= {position: key for (where, position), key in keys.items() if where == "column"}
    columns = {layout["names"][i]: by_position[i] for i in sorted(by_position)}

    if library == "pandas":
        frame = pd.DataFrame(columns).set_axis(_future_index(layout, keys, values.shape[1]))
        result = frame.iloc[:, 0].rename(layout["names"][0]) if is_series else frame
    else:
        table = _narwhals_table(columns, library)
        result = (table.get_column(table.columns[0]) if is_series else table).to_native()
    return rewrapped(result, layout.get("wrapper", ""))
