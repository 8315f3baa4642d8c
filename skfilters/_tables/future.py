"""A table like the training table, for the dates that follow it."""

import importlib
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from .._time import DateFormat
from .._time.parts import write_parts
from .entities import split_labels


def _dates(stamps: np.ndarray, clock: DateFormat) -> list[pd.Index]:
    if clock.parts:
        return write_parts(stamps.ravel(), clock)
    dates = clock.spell(stamps.ravel())
    if isinstance(dates, pd.DatetimeIndex) and len(stamps) == 1 and clock.freq:
        with suppress(ValueError):  # rows added later may have left the declared frequency
            dates = pd.DatetimeIndex(dates, freq=clock.offset())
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
    alias, chunks = importlib.import_module("pyarrow").type_for_alias, column.to_native()
    if kind[0] == "arrow":
        chunks = chunks.cast(alias(kind[1]))
    else:
        wanted = importlib.import_module("pyarrow").dictionary(*map(alias, kind[1:3]), kind[3])
        chunks = chunks.cast(wanted.value_type).dictionary_encode().cast(wanted)
    return nw.from_native(chunks, series_only=True)


def _for_narwhals(key: pd.Index, kind: Any, library: Any) -> Any:
    """A key in its old type, if that can hold it: a later date may be too large for it."""
    if isinstance(key, pd.DatetimeIndex) and kind:
        instants = key.tz_convert(None) if key.tz else key
        stamps = instants.as_unit("us" if key.unit == "s" else key.unit).to_numpy()
        column = nw.new_series("", stamps, backend=library)
        if key.tz:
            column = column.dt.replace_time_zone("UTC").dt.convert_time_zone(kind[2])
    else:
        column = nw.new_series("", key.tolist(), backend=library)
    if kind:
        with suppress(Exception):  # each library has errors of its own for a cast that fails
            if kind[0] in ("arrow", "dictionary"):
                return _for_arrow(column, kind)
            return column.cast(getattr(nw, kind[0])(*kind[1:]))
    return column


def future_table(
    layout: dict[str, Any],
    clock: DateFormat | None,
    labels: np.ndarray | None,
    stamps: np.ndarray | None,
    values: np.ndarray,
) -> Any:
    """``values`` of shape (columns, entities x steps), with their keys where the table had its.

    ``stamps`` are the dates, of shape (entities, steps), or None if the table had none.
    """
    library, _, series = layout["kind"].partition(" ")
    if library == "array":
        return values.T
    keys: dict[tuple[str, int], Any] = {}
    if stamps is not None and clock is not None:
        places = [*layout["entity"], *(layout.get("parts") or [layout["time"]])]
        ids = [] if labels is None else split_labels(labels, len(layout["entity"]))
        found = [*(part.repeat(stamps.shape[1]) for part in ids), *_dates(stamps, clock)]
        kinds = layout.get("key_types") or [None] * len(places)
        for (where, position), key, kind in zip(places, found, kinds, strict=True):
            keys[where, position] = (
                _for_pandas(key, kind) if library == "pandas" else _for_narwhals(key, kind, library)
            )
    cells = dict(zip(layout["columns"], values, strict=True))
    cells |= {position: key for (where, position), key in keys.items() if where == "column"}
    columns: dict[Hashable, Any] = {layout["names"][i]: cells[i] for i in sorted(cells)}
    if library != "pandas":
        named = {
            str(name): nw.new_series("", cell, backend=library)
            if isinstance(cell, np.ndarray)
            else cell
            for name, cell in columns.items()
        }
        table = nw.from_dict(named)
        return (table[:, 0] if series else table).to_native()
    levels = sorted(position for where, position in keys if where == "level")
    if levels:
        names = [layout["levels"][i] for i in levels]
        index = pd.MultiIndex.from_arrays([keys["level", i] for i in levels], names=names)
        index = index if len(levels) > 1 else keys["level", levels[0]].rename(names[0])
    else:
        index = pd.RangeIndex(layout["next_label"], layout["next_label"] + values.shape[1])
    frame = pd.DataFrame(columns).set_axis(index)
    return frame.iloc[:, 0].rename(layout["names"][0]) if series else frame
