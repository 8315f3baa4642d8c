"""Column names: those seen in ``fit``, checks against them, and those that come out."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin
from sklearn.utils.validation import validate_data

from .._kernels.kernel import Part
from .._kernels.scale import Scale
from .._messages import some_of
from .._tables.frames import Frame, rewrapped
from .._tables.table import column_names


def _validate(estimator: BaseEstimator, frame: Frame, *, reset: bool) -> None:
    """scikit-learn's own bookkeeping and messages, on the header alone."""
    header: Any = np.empty((0, frame.shape[1]))
    if frame.names is not None:
        header = pd.DataFrame(header, columns=pd.Index(frame.names, dtype=object))
    validate_data(estimator, header, reset=reset, skip_check_array=True)


def record(estimator: BaseEstimator, frame: Frame) -> None:
    """Set ``n_features_in_`` and ``feature_names_in_``."""
    names = frame.text_names()
    if names is not None:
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
    frame: Frame, positions: Sequence[int], expected: Sequence[Hashable] | None, n_columns: int
) -> None:
    """Refuse to invert columns that are not those of the output."""
    found = [frame.names[i] for i in positions] if frame.names else []
    if found and expected and found != expected:
        strings = all(isinstance(name, str) for name in (*found, *expected))
        if strings or set(found) & set(expected):
            raise _changed(found, expected)
    if len(positions) != n_columns:
        raise ValueError(
            f"X has {len(positions)} columns to invert, but transform gives {n_columns}."
        )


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
    names = layout["names"]
    positions = layout["columns"]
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
    filtered = set(layout["columns"])
    result = []
    for i, name in enumerate(OneToOneFeatureMixin.get_feature_names_out(estimator, given)):
        if i in filtered:
            result += suffixed([name], suffixes)
        elif keep_keys:
            result.append(name)
    return np.array(result, dtype=object)


class OutputColumns:
    """Reads the output of a filter that gives several columns for each of the input's.

    ``suffixes`` name those columns, and ``parts`` says what the first of them hold.
    """

    def __init__(
        self, frame: Frame, layout: dict[str, Any], suffixes: list[str], parts: Sequence[Part]
    ) -> None:
        self.frame = frame
        self.layout = layout
        self.parts = parts
        self.n_outputs = len(suffixes)
        fitted_names = layout["names"] or []
        filtered = layout["columns"]
        key_names = [name for i, name in enumerate(fitted_names) if i not in filtered]
        self.keys = [i for i, name in enumerate(frame.names or []) if name in key_names]
        self.others = [i for i in range(frame.shape[1]) if i not in self.keys]
        expected = suffixed(column_names(fitted_names, filtered), suffixes)
        all_strings = fitted_names and all(isinstance(name, str) for name in fitted_names)
        check_parts(frame, self.others, expected if all_strings else None, len(expected))

    def positions(self, part: str) -> list[int]:
        """Where the first filter's columns of a part lie."""
        return self.others[self.parts.index(part) :: self.n_outputs]

    def total(self, summands: tuple[str, ...], scale: Scale) -> np.ndarray:
        """The trend plus the other parts."""
        values = self.frame.numbers(self.others)
        trend, *others = (values[self.parts.index(part) :: self.n_outputs] for part in summands)
        rest = np.sum(others, axis=0, dtype=np.float64)
        return scale.plus(trend, rest)

    def wrap(self, values: np.ndarray) -> Any:
        """The data, under their old names and in the container that they came in."""
        frame = self.frame
        fitted_names = self.layout["names"]
        filtered = self.layout["columns"]
        names = (
            [fitted_names[i] for i in filtered] if fitted_names else column_names(None, filtered)
        )
        sources = self.positions("cycle")
        result = frame.with_keys(frame.wrap(values, sources, names), sources, self.keys)
        was_series = self.layout["kind"].endswith("series") and not frame.kind.endswith("series")
        return rewrapped(frame.as_series(result) if was_series else result, frame.wrapper)
