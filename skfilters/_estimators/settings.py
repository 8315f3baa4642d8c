"""Each series' settings, as a dictionary of arrays with one entry for each series.

Series are numbered column by column, and within a column entity by entity.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

Settings = dict[str, np.ndarray]

#: Gives the series' names, for a warning. Called only then, since a panel has many.
Names = Callable[[], list[str]]


def _widened(table: np.ndarray, width: int) -> np.ndarray:
    return np.pad(table, [(0, 0), (0, width - table.shape[1])], constant_values=np.nan)


def put(target: np.ndarray, series: Any, values: np.ndarray) -> np.ndarray:
    """A copy with some series' entries replaced. The narrower of two tables is padded with NaN."""
    if target.ndim == 1:
        result = target.copy()
    else:
        width = max(target.shape[1], values.shape[1])
        result = _widened(target, width)
        values = _widened(values, width)
    result[series] = values
    return result


def take(settings: Settings, series: np.ndarray) -> Settings:
    """The settings of some series."""
    return {name: array[series] for name, array in settings.items()}


def assembled(parts: Sequence[Settings], series: Sequence[np.ndarray]) -> Settings:
    """The settings of all series, from parts that each hold some. A later part wins."""
    n_series = max(int(numbers.max()) for numbers in series) + 1
    result = take(parts[0], np.zeros(n_series, np.int64))
    for name in result:
        arrays = [part[name] for part in parts]
        if result[name].ndim == 2:
            width = max(array.shape[1] for array in arrays)
            arrays = [_widened(array, width) for array in arrays]
            result[name] = _widened(result[name], width)
        for numbers, array in zip(series, arrays, strict=True):
            result[name][numbers] = array
    return result


def column_medians(array: np.ndarray, n_columns: int) -> np.ndarray:
    """The median of a setting over the series of each column."""
    medians = np.median(array.reshape(n_columns, -1), axis=1)
    return medians if array.dtype.kind == "f" else np.ceil(medians)
