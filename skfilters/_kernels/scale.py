"""The way from the data's units to those that are filtered, and back."""

from enum import Enum
from typing import Any

import numpy as np


class Scale(Enum):
    """What is filtered: x itself, ``100 log x``, or ``100 log(1 + x)``. Its value is ``log``.

    A *change* is a difference in the filtered units, such as a cycle.
    """

    PLAIN = False
    LOG = True
    LOG1P = "1p"

    @classmethod
    def of(cls, log: Any) -> "Scale":
        """The scale of a valid parameter ``log``."""
        return cls(str(log) if isinstance(log, str) else bool(log))

    @property
    def in_percent(self) -> bool:
        """Whether changes are in percent."""
        return self is not Scale.PLAIN

    @property
    def bound(self) -> float:
        """The data must lie above this."""
        return {Scale.PLAIN: -np.inf, Scale.LOG: 0.0, Scale.LOG1P: -1.0}[self]

    @property
    def requirement(self) -> str:
        """The bound of a logarithm, to open a message."""
        wanted = "positive values" if self is Scale.LOG else "values above -1"
        return f"log={self.value!r} needs {wanted}"

    def to_filtered(self, data: Any) -> Any:
        """Data in the units that are filtered."""
        if self is Scale.PLAIN:
            return data
        return 100.0 * (np.log(data) if self is Scale.LOG else np.log1p(data))

    def to_data(self, filtered: Any) -> Any:
        """Undo ``to_filtered``."""
        if self is Scale.PLAIN:
            return filtered
        return np.exp(filtered / 100.0) if self is Scale.LOG else np.expm1(filtered / 100.0)

    def plus(self, data: Any, change: Any) -> Any:
        """The data after a change. A change of 0 leaves them exactly as they are."""
        if self is Scale.PLAIN:
            return data + change
        if self is Scale.LOG:
            return data * np.exp(change / 100.0)
        return data + (1.0 + data) * np.expm1(change / 100.0)

    def minus(self, data: Any, change: Any) -> Any:
        """The data with a change taken out."""
        return data - change if self is Scale.PLAIN else self.plus(data, -change)
