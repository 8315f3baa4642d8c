"""What to tell of a panel's columns that are neither keys nor numbers."""

import numpy as np

from .frames import Frame


def _not_numeric(frame: Frame, keys: list[int]) -> list[int]:
    """The positions of the columns, other than ``keys``, that cannot be filtered."""
    found = []
    for position in sorted(set(range(frame.shape[1])) - set(keys)):
        try:
            frame.numbers([position])
        except ValueError:
            found.append(position)
    return found


def column_transformer_advice(frame: Frame, keys: list[int]) -> str:
    """How to give a PanelFilter only its keys and the columns of numbers."""
    names = frame.names or []
    left_out = [names[position] for position in _not_numeric(frame, keys)]
    chosen = repr([name for name in names if name not in left_out])
    if len(chosen) > 200:
        all_names = "X.column_names" if frame.kind.startswith("pyarrow") else "X.columns"
        chosen = f"[name for name in {all_names} if name not in {left_out}]"
    return (
        f"A PanelFilter filters every column but its keys, so drop {left_out}, or pass them by: "
        f"ColumnTransformer([('cycles', panel_filter, {chosen})], remainder='passthrough')."
    )


def panel_numbers(frame: Frame, columns: list[int], keys: list[int]) -> np.ndarray:
    """``frame.numbers``, for a panel with the columns ``keys``, and with advice that suits one."""
    try:
        return frame.numbers(columns)
    except ValueError:
        wrong = _not_numeric(frame, keys)
    column = frame.column(wrong[0]).dropna()
    example = column[:1].tolist()[0] if column.size else None
    raise ValueError(
        f"Column {column.name!r} is not numeric: it has the type {column.dtype} and holds "
        f"{example!r}. {column_transformer_advice(frame, keys)} If it helps to name the "
        "entities, add it to entity=...; if it is numbers written as text, convert it with "
        f"{frame.reword('pandas.to_numeric')}."
    )
