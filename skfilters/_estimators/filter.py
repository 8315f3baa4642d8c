"""What all filters share. A filter adds its parameters, its settings and its numerics."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self, cast

import numpy as np

from .._cutoffs import bank_periods, lamb_from_frequency, lamb_from_period
from .._kernels.batch import Batch
from .._kernels.model import Model
from .._kernels.workers import Workers
from .._tables.frames import Frame
from .._tables.keys import Keys, wide_keys
from .._time import DateFormat
from .base import TableTransformer
from .options import Options
from .parameters import check_choice, is_one_of
from .recipe import Recipe, Traits
from .settings import Names, Settings
from .smoother import Output, Smoother


class Filter(Options, Settings, TableTransformer, Smoother):
    """See ``Settings`` for how a filter chooses settings. ``_plan`` says which kernels use them."""

    #: What ``output`` takes besides "cycle", "trend" and "both".
    _offers: ClassVar[tuple[str, ...]] = ()
    _takes_uneven_times: ClassVar[bool] = False
    _summands: ClassVar[tuple[str, ...]] = ("trend", "cycle")
    #: In a bank of default cut-offs, which of them is this filter's at any frequency.
    _rank: int | None = None

    @abstractmethod
    def _plan(self, causal: bool) -> Model:
        """The method and the settings of each series."""

    def _traits(self) -> Traits:
        return Traits()

    def _nonlinearity(self) -> str | None:
        """What, if anything, makes the trend other than a fixed weighted sum of the data."""
        return None

    def _check_output(self, output: Any, name: str = "output", *others: str) -> None:
        if is_one_of(output, ("slope",)) and output not in self._offers:
            raise ValueError(
                f"{type(self).__name__} has no slope. HPFilter, BoostedHP, EndpointModifiedHP and "
                "SeasonalHP, whose trends end in a line, give one."
            )
        check_choice(name, output, "cycle", "trend", *others, *self._offers)

    def _check_parameters(self) -> None:
        self._check_options()
        self._check_output(self.output, "output", "both")
        if self.gaps == "elapsed" and not self._takes_uneven_times:
            raise ValueError(
                f"{type(self).__name__} counts in rows, so it does not take gaps='elapsed'. "
                "HPFilter and BoostedHP do."
            )

    def _refuse_max_history(self) -> None:
        """For a filter whose every value needs all rows before it."""
        if self.max_history is not None and self.window is None:
            raise ValueError(
                f"{type(self).__name__} needs all of a series' past, so it takes max_history only "
                "with causal=True and a window."
            )

    @property
    def _filter(self) -> Self:
        return self

    @property
    def _options(self) -> Self:
        return self

    @property
    def _members(self) -> Sequence[Settings]:
        return [self]

    def _mapped(self, change: Callable[[int, Settings], Settings]) -> Self:
        return cast(Self, change(0, self))

    @property
    def _parts(self) -> Sequence[str]:
        return self._summands if is_one_of(self.output, ("both",)) else [self.output]

    def _outputs(self) -> list[Output]:
        return [Output(part * (self.output == "both"), 0, part) for part in self._parts]

    def _keys(self, frame: Frame, clock: DateFormat | None) -> Keys:
        return wide_keys(frame, clock)

    def _learn(self, batch: Batch, freq: float | None, freqs: np.ndarray, names: Names) -> None:
        self.freq_, self.series_freq_ = freq, freqs
        self._choose(batch, names)

    @property
    def _workers(self) -> Workers:
        return Workers(self.n_jobs, bool(self.verbose), type(self).__name__)

    def _recipe(self, causal: bool, number: int = 0) -> Recipe:
        window, least = (self.window, self.min_periods) if causal else (None, None)
        how = bool(causal), window and int(window), bool(self.log), least and int(least)
        return Recipe(self._plan(causal), self._traits(), *how, self._workers, number)

    def _cutoffs(self, period: float | None) -> Any:
        """Each series' ``period``, or None if there is none."""
        if self._rank is None:
            return period
        freqs, which = np.unique(self._frequencies(np.inf), return_inverse=True)
        return np.array([bank_periods(freq)[self._rank] for freq in freqs], np.float64)[which]

    def _default_lamb(self, period: float | None) -> Any:
        if period is None:
            return lamb_from_frequency(self._frequencies())
        return lamb_from_period(self._cutoffs(period))

    def _migrate(self, version: int) -> None:
        if version == 1 and "freq_" in vars(self):
            self._upgrade(len(next(self._arrays())[1]))
        super()._migrate(version)
