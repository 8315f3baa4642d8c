"""A filter, or a bank of them: what is run on a table's series, and which columns come of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from .._kernels.batch import Batch
from .._kernels.kernel import Part
from .._kernels.state import State
from .._tables.grid import Series
from .options import Options
from .recipe import Recipe
from .settings import Names, Settings


class Output(NamedTuple):
    """A column for each of the input's: a part, "trend" or "adjusted", from one of the members."""

    suffix: str
    member: int
    part: Part


class Smoother(ABC):
    """Its members hold the settings."""

    freq_: float | None
    series_freq_: np.ndarray

    @property
    @abstractmethod
    def _options(self) -> Options:
        """The common parameters."""

    @property
    @abstractmethod
    def _members(self) -> Sequence[Settings]:
        """The fitted filters."""

    @abstractmethod
    def _mapped(self, change: Callable[[int, Settings], Settings]) -> Self:
        """A copy with each member changed; ``change`` is given its number too."""

    @abstractmethod
    def _check_parameters(self) -> None: ...

    @abstractmethod
    def _learn(self, batch: Batch, freq: float | None, freqs: np.ndarray, names: Names) -> None:
        """Choose the settings of the training series, which have so many rows a year."""

    @abstractmethod
    def _outputs(self) -> list[Output]:
        """The columns that each of the input's gives, once fitted."""

    @property
    @abstractmethod
    def _parts(self) -> Sequence[Part]:
        """The parts among them that come from the first member, fitted or not."""

    @property
    @abstractmethod
    def _summands(self) -> tuple[str, ...]:
        """The parts that add up to the data."""

    def _recipes(self, causal: bool) -> list[Recipe]:
        return [member._recipe(causal, number) for number, member in enumerate(self._members)]

    def _of_series(self, numbers: np.ndarray) -> Self:
        """A copy with the settings of some series."""
        return self._mapped(lambda _, member: member._take(numbers))

    def _states(self, series: Series, numbers: np.ndarray | None = None) -> tuple[State, ...]:
        """The states before the last rows of some series, or of all."""
        recipes = (self if numbers is None else self._of_series(numbers))._recipes(True)
        states = (recipe.run(series, (), keep=True)[1] for recipe in recipes)
        return tuple(state for state in states if state is not None)
