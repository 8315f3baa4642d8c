"""The filters inside pipelines, searches and other composite estimators."""

import copy
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from joblib import parallel_config

from .base import BaseFilter


def _parts(thing: Any, seen: set[int]) -> Iterator[Any]:
    if id(thing) in seen or isinstance(thing, type):
        return
    seen.add(id(thing))
    if isinstance(thing, dict | list | tuple):
        inner = thing.values() if isinstance(thing, dict) else thing
    elif hasattr(thing, "get_params"):
        yield thing
        inner = () if isinstance(thing, BaseFilter) else vars(thing).values()
    else:
        return
    for item in inner:
        yield from _parts(item, seen)


def parts_of(estimator: Any, kind: Any) -> list[Any]:
    """The estimators of a kind within this one, fitted or not, itself included."""
    return [part for part in _parts(estimator, set()) if isinstance(part, kind)]


def fitted_filters(estimator: Any) -> list[BaseFilter]:
    """The filters that a fitted estimator uses, without the templates that it cloned."""
    return [part for part in parts_of(estimator, BaseFilter) if part.__sklearn_is_fitted__()]


def named(estimator: Any, parameter: str) -> dict[str, Any]:
    """The values of a parameter at every depth, by their full names."""
    found = estimator.get_params().items()
    return {name: value for name, value in found if name.rpartition("__")[2] == parameter}


def shown_rows(estimator: Any, X: Any) -> Any:
    """The fitted estimator, or a copy whose filters have added their share of X to the history."""
    if not fitted_filters(estimator):
        return estimator
    twin, inputs = copy.deepcopy(estimator), {}
    filters = fitted_filters(twin)

    def noting(number: int, transform: Callable[[Any], Any], rows: Any) -> Any:
        inputs[number] = rows
        return transform(rows)

    # Only a prediction shows which columns reach each filter, and through which steps.
    for number, filter in enumerate(filters):
        filter.__dict__["transform"] = partial(noting, number, filter.transform)
    with parallel_config(backend="sequential"):
        twin.predict(X)
    for number, filter in enumerate(filters):
        del filter.__dict__["transform"]
        if number in inputs:
            filter.partial_fit(inputs[number])
    return twin
