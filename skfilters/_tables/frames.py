"""The containers that users hand us: their numbers and keys, and results in the same kind."""

from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from .containers.arrays import Frame, LabelledArray, is_float32
from .containers.narwhals_frames import NarwhalsFrame
from .containers.pandas_frames import PandasFrame

__all__ = ["Frame", "NarwhalsFrame", "PandasFrame", "is_float32", "open_frame"]


def open_frame(X: Any) -> Frame:
    """Wrap what a user passed."""
    if isinstance(X, np.ndarray):
        return Frame(X)
    if isinstance(X, pd.DataFrame | pd.Series):
        return PandasFrame(X)
    if hasattr(type(X), "dims") and hasattr(type(X), "indexes"):
        return LabelledArray(X)
    if nw.from_native(X, pass_through=True, allow_series=True) is X:
        return Frame(X)
    return NarwhalsFrame(X)
