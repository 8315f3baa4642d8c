"""The filters inside pipelines, searches and other composite estimators."""

import copy
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from joblib import parallel_config

from .base import BaseFilter


def _estimators_in(holder: Any, visited: set[int]) -> Iterator[Any]:
    """Walk through estimators' attributes, dicts, lists and tuples. A filter is not entered."""
    if id(holder) in visited or isinstance(holder, type):
        return
    visited.add(id(holder))

    contents: Iterable[Any] = ()
    if isinstance(holder, dict):
        contents = holder.values()
    elif isinstance(holder, list | tuple):
        contents = holder
    elif hasattr(holder, "get_params"):
        yield holder
        if not isinstance(holder, BaseFilter):
            contents = vars(holder).values()
    for item in contents:
        yield from _estimators_in(item, visited)


def parts_of(estimator: Any, kind: Any) -> list[Any]:
    """The instances of a class within an estimator, fitted or not, itself included."""
    return [part for part in _estimators_in(estimator, set()) if isinstance(part, kind)]


def fitted_filters(estimator: Any) -> list[BaseFilter]:
    """The filters that a fitted estimator uses, without the templates that it cloned."""
    return [part for part in parts_of(estimator, BaseFilter) if part.__sklearn_is_fitted__()]


def training_rows(filter: BaseFilter) -> tuple[int, np.ndarray | None]:
    """The number of rows that a fitted filter holds, and their stamps if they have dates."""
    history = filter._history
    rows = history.rows(columns=np.empty(0, np.int64))
    return int(rows.bounds[-1]), None if history.date_format is None else rows.stamps


def parameters_named(estimator: Any, name: str) -> dict[str, Any]:
    """A parameter's values at every depth, by full name: for "log", ``filter__log`` too."""
    parameters = estimator.get_params()
    return {path: value for path, value in parameters.items() if path.split("__")[-1] == name}


def with_updated_filters(estimator: Any, X: Any) -> Any:
    """A copy of a fitted predictor, whose filters have added the rows of X to their history.

    An estimator that holds no filter is returned as it is.
    """
    if not fitted_filters(estimator):
        return estimator
    updated = copy.deepcopy(estimator)
    filters = fitted_filters(updated)

    # Only a prediction shows which columns reach each filter, and through which steps.
    inputs = {}

    def record_input(number: int, transform: Callable[[Any], Any], rows: Any) -> Any:
        inputs[number] = rows
        return transform(rows)

    for number, filter in enumerate(filters):
        filter.__dict__["transform"] = partial(record_input, number, filter.transform)
    with parallel_config(backend="sequential"):
        updated.predict(X)

    for number, filter in enumerate(filters):
        del filter.__dict__["transform"]
        if number in inputs:
            filter.partial_fit(inputs[number])
    return updated
