"""The containers that users hand us: their numbers and keys, and results in the same kind."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from sklearn import get_config

from .containers.arrays import Frame, LabelledArray, Place, is_float32
from .containers.narwhals_frames import NarwhalsFrame, rewrapped, unwrapped, wrapper_of
from .containers.pandas_frames import PandasFrame

__all__ = [
    "Frame",
    "NarwhalsFrame",
    "PandasFrame",
    "Place",
    "for_set_output",
    "is_float32",
    "open_frame",
    "rewrapped",
]


def open_frame(X: Any) -> Frame:
    """What a user passed, behind the one interface that all kinds of container share."""
    if isinstance(X, np.ndarray):
        return Frame(X)
    frame = _open_table(unwrapped(X))
    frame.wrapper = wrapper_of(X)
    return frame


def _open_table(X: Any) -> Frame:
    if isinstance(X, pd.DataFrame | pd.Series):
        return PandasFrame(X)
    if hasattr(type(X), "dims") and hasattr(type(X), "indexes"):
        return LabelledArray(X)
    if nw.from_native(X, pass_through=True, allow_series=True) is X:
        return Frame(X)
    return NarwhalsFrame(X)


def for_set_output(estimator: Any, result: Any) -> Any:
    """The result of ``transform``, ready for the container that the user asked for.

    scikit-learn hands it to that library's constructor, which fails on a series or a table of
    another library, or turns all of its columns into objects.
    """
    # ``set_output`` has no getter, and this is the only attribute of it that ``clone`` keeps.
    asked = getattr(estimator, "_sklearn_output_config", {}).get("transform")
    wanted = asked or get_config()["transform_output"]
    if wanted == "default":
        return result
    result = unwrapped(result)
    if isinstance(result, np.ndarray | pd.DataFrame):
        return result
    if isinstance(result, pd.Series):
        return result if wanted == "pandas" else result.to_numpy()[:, None]
    frame = NarwhalsFrame(result)
    if wanted == "pandas":
        return pd.DataFrame({name: frame.column(i) for i, name in enumerate(frame.names)})
    if frame.kind.startswith("polars"):
        return frame.native.to_native()
    return frame.native.to_polars()
