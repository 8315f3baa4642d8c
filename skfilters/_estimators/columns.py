"""Column names: those seen in ``fit``, checks against them, and those that come out."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin
from sklearn.utils.validation import validate_data

from .._messages import some_of
from .._tables.frames import Frame


def _validate(estimator: BaseEstimator, frame: Frame, *, reset: bool) -> None:
    """scikit-learn's own bookkeeping and messages, on the header alone."""
    header: Any = np.empty((0, frame.shape[1]))
    if frame.names is not None:
        header = pd.DataFrame(header, columns=pd.Index(frame.names, dtype=object))
    validate_data(estimator, header, reset=reset, skip_check_array=True)


def record(estimator: BaseEstimator, frame: Frame) -> None:
    """Set ``n_features_in_`` and ``feature_names_in_``."""
    if (names := frame.text_names()) is not None:
        estimator.feature_names_in_ = names
    elif str in set(map(type, frame.names or [])):  # scikit-learn has an error for a mixture
        _validate(estimator, frame, reset=True)
    estimator.n_features_in_ = frame.shape[1]


def _changed(found: Sequence[Hashable], expected: Sequence[Hashable]) -> ValueError:
    return ValueError(
        f"X has the columns {some_of([*map(repr, found)])}, but {some_of([*map(repr, expected)])} "
        "are expected from fit. Pass those, in that order."
    )


def check(estimator: BaseEstimator, layout: dict[str, Any], frame: Frame) -> None:
    """Refuse columns other than those of ``fit``."""
    names = layout["names"]
    if frame.names == names and frame.shape[1] == estimator.n_features_in_:
        return
    _validate(estimator, frame, reset=False)
    # scikit-learn compares only strings. Other labels must not change places unnoticed either.
    if names and frame.names and set(names) & set(frame.names):
        raise _changed(frame.names, names)


def check_parts(
    frame: Frame, positions: Sequence[int], expected: Sequence[Hashable] | None, count: int
) -> None:
    """Refuse to invert columns that are not those of the output."""
    found = [frame.names[i] for i in positions] if frame.names else []
    if found and expected and found != expected:
        strings = all(isinstance(name, str) for name in (*found, *expected))
        if strings or set(found) & set(expected):
            raise _changed(found, expected)
    if len(positions) != count:
        raise ValueError(f"X has {len(positions)} columns to invert, but transform gives {count}.")


def check_keys(layout: dict[str, Any], found: int) -> None:
    """Refuse a panel's cycles if they have fewer key columns than it had."""
    names = layout["names"]
    if layout["entity"] and found < len(names) - len(layout["columns"]):
        raise ValueError(
            "inverse_transform needs each row's entity and date, in the columns "
            f"{some_of([*map(repr, names)])}. PanelFilter(keep_keys=True) keeps them."
        )


def check_cycles(layout: dict[str, Any], frame: Frame) -> None:
    """Refuse cycles that have neither the columns of ``fit`` nor those without the keys."""
    names, positions = layout["names"], layout["columns"]
    if names is not None and frame.names == names:
        return
    check_keys(layout, 0)
    expected = names and [names[i] for i in positions]
    check_parts(frame, range(frame.shape[1]), expected, len(positions))


def suffixed(names: Sequence[Hashable], suffixes: Sequence[str]) -> list[Any]:
    """The names of each column's outputs. A lone output without a suffix keeps the name."""
    return [f"{name}_{suffix}" if suffix else name for name in names for suffix in suffixes]


def names_out(
    estimator: BaseEstimator,
    layout: dict[str, Any],
    given: Any,
    suffixes: Sequence[str],
    keep_keys: bool,
) -> np.ndarray:
    """The output's column names, for the input's if ``given``."""
    filtered, result = set(layout["columns"]), []
    for i, name in enumerate(OneToOneFeatureMixin.get_feature_names_out(estimator, given)):
        if i in filtered:
            result += suffixed([name], suffixes)
        elif keep_keys:
            result.append(name)
    return np.array(result, dtype=object)
