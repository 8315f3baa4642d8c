"""Results in a form that scikit-learn's ``set_output`` can take."""

from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
from sklearn import get_config

from .frames import NarwhalsFrame


def for_set_output(estimator: Any, result: Any) -> Any:
    """The result of ``transform``, ready for the container that the user asked for.

    scikit-learn hands it to that library's constructor, which fails on a series or a table of
    another library, or turns all of its columns into objects.
    """
    # ``set_output`` has no getter, and this is the only attribute of it that ``clone`` keeps.
    asked = getattr(estimator, "_sklearn_output_config", {}).get("transform")
    wanted = asked or get_config()["transform_output"]
    if wanted == "default" or isinstance(result, np.ndarray | pd.DataFrame):
        return result
    if isinstance(result, pd.Series):
        return result if wanted == "pandas" else result.to_numpy()[:, None]
    frame = NarwhalsFrame(result)
    if wanted == "pandas":
        return pd.DataFrame({name: frame.column(i) for i, name in enumerate(frame.names)})
    return (
        nw.to_native(frame.native) if frame.kind.startswith("polars") else frame.native.to_polars()
    )
