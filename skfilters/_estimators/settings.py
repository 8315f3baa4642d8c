"""A filter's settings for each series: chosen in ``fit``, picked for a table, and added to."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from .._kernels.batch import Batch
from .._messages import warn
from .._tables.grid import Series
from ..exceptions import FrequencyWarning
from .recipe import Recipe

#: Gives the series' names, for a warning. Called only then, since a panel has many.
Names = Callable[[], list[str]]


def put(target: np.ndarray, places: Any, values: np.ndarray) -> np.ndarray:
    """A copy with some series' entries replaced. The narrower of two tables is padded with NaN."""
    if target.ndim == 1:
        result = target.copy()
        result[places] = values
        return result
    result = np.full((len(target), max(target.shape[1], values.shape[1])), np.nan)
    result[:, : target.shape[1]], result[places] = target, np.nan
    result[places, : values.shape[1]] = values
    return result


class Settings(ABC):
    """Series are numbered column by column, and within a column entity by entity."""

    #: The attributes with a setting for each series, from ``_defaults`` or else ``_estimate``.
    _by_series: ClassVar[tuple[str, ...]] = ()
    #: Other fitted attributes with an entry for each series, where the parameters call for them.
    _findings: ClassVar[tuple[str, ...]] = ()
    #: The parameters that make the data's frequency needless.
    _instead_of_freq: ClassVar[str] = "lamb=..., or period=..."

    freq_: float | None
    series_freq_: np.ndarray

    def _defaults(self) -> dict[str, Any]:
        """The settings that follow from the parameters and ``_frequencies``."""
        return {}

    def _estimate(self, batch: Batch, names: Names) -> None:
        """Set the attributes that depend on the training series."""
        return None

    def _estimate_anew(self, batch: Batch, series: np.ndarray) -> None:
        """The same for series that came after ``fit``, if the others' median would not do."""
        return None

    def _conclude(self, series: Series) -> None:
        """Set what ``_estimate`` left until the states were known, from the rows after them."""
        return None

    @abstractmethod
    def _recipe(self, causal: bool, number: int = 0) -> Recipe:
        """What to do to the series."""

    def _summary(self, series: Series) -> dict[Hashable, Any]:
        """The settings that the summary of a decomposition shows."""
        return {
            name[:-1]: getattr(self, name)
            for name, _ in self._arrays()
            if name in self._by_series and name[0] != "_"
        }

    def _frequencies(self, fastest: float = 366) -> np.ndarray:
        """Each series' rows a year, for a parameter left at "auto"."""
        name, highest = type(self).__name__, self.series_freq_.max()
        if np.isnan(highest):
            warn(
                f"{name} cannot tell the frequency of X and assumes quarterly data. Give X dates, "
                "pass freq=..., or set the smoothing yourself (lamb=..., psi=..., q=..., "
                "period=..., or h=... and p=..., as the filter has them).",
                FrequencyWarning,
            )
            self.freq_, self.series_freq_ = 4, np.nan_to_num(self.series_freq_, nan=4)
            highest = self.series_freq_.max()
        if highest > fastest:
            raise ValueError(
                f"{name} has no default for data faster than daily ({highest:,.0f} rows a "
                f"year). Pass {self._instead_of_freq}, counted in rows."
                + (" Mind that freq is rows a year, not λ." if getattr(self, "freq", None) else "")
            )
        return self.series_freq_

    def _choose(self, batch: Batch, names: Names) -> None:
        for name, value in self._defaults().items():
            setattr(self, name, np.full(len(batch), value))
        self._estimate(batch, names)

    def _arrays(self) -> Iterator[tuple[str, np.ndarray]]:
        for name in ("series_freq_", *self._by_series, *self._findings):
            if name in vars(self):
                yield name, vars(self)[name]

    def _take(self, numbers: np.ndarray) -> Self:
        """A copy with the settings of some series."""
        twin = copy.copy(self)
        vars(twin).update({name: array[numbers] for name, array in self._arrays()})
        return twin

    def _adopt(
        self,
        numbers: np.ndarray,
        freqs: np.ndarray,
        changed: np.ndarray,
        columns: int,
        batch: Batch,
    ) -> Self:
        """``_take``, where the series ``changed`` have another frequency, or are new: number -1.

        They get that frequency's defaults. Of what was estimated, a new one gets its column's
        median.
        """
        twin, new = self._take(numbers), numbers < 0
        twin.series_freq_ = freqs
        defaults = twin._defaults()
        for name, array in list(twin._arrays())[1:]:
            if name in defaults:
                array[changed] = np.broadcast_to(defaults[name], changed.shape)[changed]
            elif name in self._by_series and new.any():
                median = np.median(getattr(self, name).reshape(columns, -1), axis=1)
                median = median if array.dtype.kind == "f" else np.ceil(median)
                array[new] = median.repeat(new.size // columns)[new]
            elif name in self._findings:
                array[new] = np.nan
        twin._estimate_anew(batch, np.flatnonzero(changed))
        return twin

    def _with(self, others: Self, numbers: np.ndarray, places: np.ndarray) -> Self:
        """``_take``, with the series at ``places`` from another copy."""
        twin = self._take(numbers)
        for name, array in others._arrays():
            setattr(twin, name, put(getattr(twin, name), places, array))
        return twin

    def _joined(self, parts: Sequence[Self], places: Sequence[np.ndarray]) -> Self:
        """A copy with the settings of all the parts' series, which get these numbers."""
        twin, order = copy.copy(self), np.argsort(np.concatenate(places))
        for name, array in self._arrays():
            arrays = [getattr(part, name) for part in parts]
            if array.ndim == 2:
                width = max(each.shape[1] for each in arrays)
                arrays = [put(np.empty((len(a), width)), slice(None), a) for a in arrays]
            setattr(twin, name, np.concatenate(arrays)[order])
        return twin

    def _upgrade(self, count: int) -> None:
        """Add what a fitted filter of so many series lacks in format 1."""
        self.series_freq_ = np.full(count, self.freq_, np.float64)
