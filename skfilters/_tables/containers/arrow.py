"""pyarrow's tables, in the types that narwhals and pyarrow's own functions can work with.

pyarrow is no dependency. It is imported only once a user has passed one of its objects.
"""

import importlib
from typing import Any


def is_arrow(X: Any) -> bool:
    """Whether this is one of pyarrow's objects."""
    return type(X).__module__.partition(".")[0] == "pyarrow"


def _plain_type(kind: Any) -> Any:
    """The usual type that holds the same values as ``kind``."""
    pa = importlib.import_module("pyarrow")
    if pa.types.is_dictionary(kind):
        return pa.dictionary(kind.index_type, _plain_type(kind.value_type), kind.ordered)
    if pa.types.is_decimal(kind) and not pa.types.is_decimal128(kind):
        return pa.decimal128(38, kind.scale) if kind.precision <= 38 else pa.float64()
    usual = {
        "string_view": pa.large_string(),
        "binary_view": pa.large_binary(),
        "date64[ms]": pa.date32(),
        "halffloat": pa.float32(),
    }
    return usual.get(str(kind), kind)


def as_table(X: Any) -> Any:
    """A record batch as a table, and anything else as it is."""
    pa = importlib.import_module("pyarrow")
    return pa.Table.from_batches([X]) if isinstance(X, pa.RecordBatch) else X


def as_record_batch(table: Any) -> Any:
    """A table with at least one row as a record batch."""
    return table.combine_chunks().to_batches()[0]


def cast(column: Any, kind: Any) -> Any:
    """A column in another type."""
    if column.type == kind:
        return column
    try:
        return column.cast(kind)
    except NotImplementedError:  # older versions of pyarrow cannot cast views
        pa = importlib.import_module("pyarrow")
        decoded = kind.value_type if pa.types.is_dictionary(kind) else kind
        return pa.chunked_array([column.to_pylist()], decoded)


def in_plain_types(X: Any) -> Any:
    """A table or a column with rare types, such as string views, cast to the usual ones."""
    pa = importlib.import_module("pyarrow")
    if isinstance(X, pa.ChunkedArray):
        return cast(X, _plain_type(X.type))
    if not isinstance(X, pa.Table):
        return X
    plain = {kind: _plain_type(kind) for kind in set(X.schema.types)}
    if all(kind == usual for kind, usual in plain.items()):
        return X
    columns = [cast(column, plain[column.type]) for column in X.columns]
    return pa.table(columns, names=X.column_names)
