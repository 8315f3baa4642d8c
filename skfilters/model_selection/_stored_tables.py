"""A data frame as arrays and built-in types, and back, for stores that cannot hold a frame.

skops is one. Nothing here unpickles, so a stored table can run no code.
"""

import io
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .._tables.selection import as_narwhals
from .._time.date_format import DateFormat, describe_offset


def _values_to_state(values: pd.Index) -> dict[str, Any]:
    """A column or an index, without its name."""
    if isinstance(values, pd.MultiIndex):
        levels = [_values_to_state(level) for level in values.levels]
        return {"kind": "levels", "levels": levels, "codes": list(map(np.array, values.codes))}
    if isinstance(values, pd.RangeIndex):
        return {"kind": "range", "range": (values.start, values.stop, values.step)}
    if isinstance(values, pd.DatetimeIndex):
        date_format = DateFormat("datetime", tz=values.tz, **describe_offset(values.freq))
        in_utc = values.to_numpy(f"M8[{values.unit}]")
        return {"kind": "dates", "values": in_utc, "format": date_format.to_state()}
    if isinstance(values, pd.PeriodIndex):
        return {"kind": "periods", "values": values.asi8, "freq": values.freqstr}
    if isinstance(values, pd.CategoricalIndex):
        return {
            "kind": "categories",
            "codes": np.array(values.codes),
            "categories": _values_to_state(values.categories),
            "ordered": values.ordered,
        }
    if isinstance(values, pd.IntervalIndex):
        ends = [_values_to_state(values.left), _values_to_state(values.right)]
        return {"kind": "intervals", "ends": ends, "closed": values.closed}
    if isinstance(values.dtype, pd.ArrowDtype):
        import pyarrow as pa

        return {"kind": "arrow", "table": _arrow_to_bytes(pa.table([pa.array(values.array)], [""]))}
    if isinstance(values.dtype, np.dtype) and values.dtype != object:
        return {"kind": "array", "values": values.to_numpy()}

    # Text and nullable types. Their few distinct items are stored once.
    codes, distinct = values.factorize()
    items = distinct.tolist()
    if values.dtype == object and all(isinstance(item, pd.Timestamp) for item in items):
        items = [item.to_pydatetime() for item in items]
    return {"kind": "items", "codes": codes, "items": items, "dtype": str(values.dtype)}


def _values_from_state(state: dict[str, Any]) -> pd.Index:
    """Undo ``_values_to_state``."""
    match state["kind"]:
        case "levels":
            return pd.MultiIndex(list(map(_values_from_state, state["levels"])), state["codes"])
        case "range":
            return pd.RangeIndex(*state["range"])
        case "dates":
            date_format = DateFormat.from_state(state["format"])
            dates = pd.DatetimeIndex(state["values"])
            if date_format.tz is not None:
                dates = dates.tz_localize("UTC").tz_convert(date_format.tz)
            offset = date_format.offset()
            return dates if offset is None else pd.DatetimeIndex(dates, freq=offset)
        case "periods":
            return pd.PeriodIndex.from_ordinals(state["values"], freq=state["freq"])
        case "categories":
            categories = _values_from_state(state["categories"])
            return pd.Index(pd.Categorical.from_codes(state["codes"], categories, state["ordered"]))
        case "intervals":
            left, right = map(_values_from_state, state["ends"])
            return pd.IntervalIndex.from_arrays(left, right, state["closed"])
        case "arrow":
            column = _arrow_from_bytes(state["table"]).column(0)
            return pd.Index(pd.arrays.ArrowExtensionArray(column))
        case "items":
            distinct = pd.Series([*state["items"], None], dtype=state["dtype"])
            values = distinct.iloc[state["codes"]]  # the code of a missing value is -1
            return pd.Index(values, dtype=values.dtype, tupleize_cols=False)
    return pd.Index(state["values"])


def _index_to_state(index: pd.Index) -> dict[str, Any]:
    return _values_to_state(index) | {"names": list(index.names)}


def _index_from_state(state: dict[str, Any]) -> pd.Index:
    return _values_from_state(state).set_names(state["names"])


def _column_to_state(column: pd.Series) -> dict[str, Any]:
    if column.dtype == np.float16:  # which no index can hold
        column = column.astype(np.float32)
    return _values_to_state(pd.Index(column, dtype=column.dtype, tupleize_cols=False))


def _arrow_to_bytes(table: Any) -> bytes:
    import pyarrow as pa

    stream = io.BytesIO()
    with pa.ipc.new_stream(stream, table.schema) as writer:
        writer.write_table(table)
    return stream.getvalue()


def _arrow_from_bytes(stored: bytes) -> Any:
    import pyarrow as pa

    return pa.ipc.open_stream(stored).read_all()


def table_to_state(X: Any) -> dict[str, Any]:
    """A table of pandas, polars or pyarrow in plain types. Any other container is left as it is."""
    if isinstance(X, pd.Series):
        return table_to_state(X.to_frame(0)) | {"kind": "pandas series", "name": X.name}
    if isinstance(X, pd.DataFrame):
        return {
            "kind": "pandas",
            "index": _index_to_state(X.index),
            "names": _index_to_state(X.columns),
            "columns": [_column_to_state(column) for _, column in X.items()],
        }
    table = as_narwhals(X)
    if isinstance(table, nw.DataFrame) and table.implementation.is_polars():
        return {"kind": "polars", "table": table.to_native().write_ipc(None).getvalue()}
    if isinstance(table, nw.DataFrame) and table.implementation.is_pyarrow():
        return {"kind": "pyarrow", "table": _arrow_to_bytes(table.to_native())}
    return {"kind": "other", "table": X}


def table_from_state(state: dict[str, Any]) -> Any:
    """Undo ``table_to_state``."""
    match state["kind"]:
        case "pandas series":
            return table_from_state(state | {"kind": "pandas"})[0].rename(state["name"])
        case "pandas":
            columns = map(_values_from_state, state["columns"])
            series = [pd.Series(values, dtype=values.dtype) for values in columns]
            table = pd.DataFrame(dict(enumerate(series)))
            table.index = _index_from_state(state["index"])
            table.columns = _index_from_state(state["names"])
            return table
        case "polars":
            import polars as pl

            return pl.read_ipc(io.BytesIO(state["table"]))
        case "pyarrow":
            return _arrow_from_bytes(state["table"])
    return state["table"]
