"""A ``Model``: everything that decides what a filter does to some series."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from .batch import Index, all_alike
from .kernel import Kernel
from .scale import Scale
from .workers import Workers


@dataclass(frozen=True)
class Model:
    """Series i is filtered by ``kernels[which[i]]`` with ``settings[:, i]``."""

    kernels: tuple[Kernel, ...]
    #: Shape (settings, series). Each kernel says what its rows are.
    settings: np.ndarray
    #: None if the first kernel serves all series.
    which: np.ndarray | None = None
    causal: bool = True
    #: The rows that a causal result rests on, perhaps for each series; or None for all so far.
    window: int | np.ndarray | None = None
    scale: Scale = Scale.PLAIN
    #: The observed rows that a series needs before it has a result.
    min_periods: int | None = None
    #: Whether rows with too little past get a cycle of 0, and what to advise if there are many.
    zero_warmup: bool = False
    warmup_advice: str = ""
    workers: Workers = field(default_factory=Workers)

    @classmethod
    def of(
        cls, make: Callable[..., Kernel], shapes: list[np.ndarray], *settings: np.ndarray
    ) -> "Model":
        """Series i gets the kernel ``make(shapes[0][i], shapes[1][i], ...)``."""
        n_series = len((*shapes, *settings)[0])
        table = np.array(settings, np.float64).reshape(len(settings), n_series)

        def kernel_of(series: int) -> Kernel:
            return make(*(shape[series].item() for shape in shapes))

        if all(map(all_alike, shapes)):
            return cls((kernel_of(0),), table)
        _, firsts, which = np.unique(shapes, axis=1, return_index=True, return_inverse=True)
        return cls(tuple(map(kernel_of, firsts)), table, which.ravel())

    def __getitem__(self, series: Index) -> "Model":
        which = None if self.which is None else self.which[series]
        window = self.window[series] if isinstance(self.window, np.ndarray) else self.window
        return replace(self, settings=self.settings[:, series], which=which, window=window)

    @property
    def longest_window(self) -> int | None:
        """The longest of the series' windows, if they have any."""
        return (
            int(self.window.max(initial=1)) if isinstance(self.window, np.ndarray) else self.window
        )

    def groups(self, mask: np.ndarray) -> Iterator[tuple[Kernel, np.ndarray]]:
        """Each kernel with the numbers of its series, among those of a mask."""
        for number, kernel in enumerate(self.kernels):
            mine = mask if self.which is None else mask & (self.which == number)
            if mine.any():
                yield kernel, np.flatnonzero(mine)

    @property
    def seasonal(self) -> bool:
        """Whether there is a part "seasonal", which the trend leaves out."""
        return any(kernel.seasonal for kernel in self.kernels)

    @property
    def periods(self) -> list[float]:
        """The rows of every season that some series has as a part of its own, shortest first."""
        return sorted({period for kernel in self.kernels for period in kernel.periods})

    @property
    def inverse_drifts(self) -> bool:
        """Whether the inverse can magnify rounding errors without bound."""
        return any(kernel.inverse_drifts for kernel in self.kernels)

    @property
    def nan_hides_value(self) -> bool:
        """Whether a row whose cycle is NaN may have changed later cycles all the same."""
        return any(kernel.nan_hides_value for kernel in self.kernels)
