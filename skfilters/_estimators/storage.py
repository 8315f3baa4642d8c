"""Pickles that open in later releases.

A pickle names a public class, and holds arrays, built-in types and its format version. A change
to what a fitted estimator holds raises the version and adds a step to ``_migrate`` that brings the
previous one up to date. A parameter that a pickle lacks takes its default.
"""

import copy
import inspect
from typing import Any, Self

FORMAT_VERSION = 3


def _default_parameters(cls: type) -> dict[str, Any]:
    parameters = inspect.signature(cls).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}


class Stored:
    """Records the format version in a pickle, and checks it on loading. Copies bypass both."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_format_version": FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        version = state.pop("_format_version")
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was stored in format {version}, and this release of "
                f"skfilters reads formats up to {FORMAT_VERSION}. Upgrade skfilters."
            )
        vars(self).update(_default_parameters(type(self)) | state)
        self._migrate(version)

    def _migrate(self, version: int) -> None:
        """Turn the attributes as they were stored into those of a fitted estimator."""

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__ = dict(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__dict__ = copy.deepcopy(vars(self), memo)
        return twin
