"""What all filters share: common parameters, settings by series, and running the kernels."""

import copy
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from .._cutoffs import lamb_from_frequency, lamb_from_period
from .._messages import warn
from .._tables import passes
from .._tables.batch import Batch, Call
from .._tables.frames import Frame
from .._tables.grid import Grid
from .._tables.keys import Keys, wide_keys
from .._tables.workers import Workers
from .._time import Clock, rows_a_year
from ..exceptions import FrequencyWarning
from . import docstrings
from .base import TableTransformer
from .parameters import check_choice, check_flag, check_whole, is_whole, require

#: Gives the series' names, for a warning. Called only then, since a panel has many.
Names = Callable[[], list[str]]


class Filter(TableTransformer):
    """A filter says how it chooses settings, in ``_choose``, and which kernels use them."""

    #: The settings that are chosen for each series.
    _by_series: ClassVar[tuple[str, ...]] = ()
    #: Other fitted attributes with an entry for each series, where the parameters call for them.
    _findings: ClassVar[tuple[str, ...]] = ()
    #: The parameters that make the data's frequency needless.
    _instead_of_freq: ClassVar[str] = "lamb=..., or period=..."

    freq_: float | None

    def __init__(
        self,
        *,
        causal: bool,
        window: int | None,
        output: str,
        freq: float | str | None,
        gaps: str,
        n_jobs: int | None,
        verbose: bool,
    ) -> None:
        self.causal = causal
        self.window = window
        self.output = output
        self.freq = freq
        self.gaps = gaps
        self.n_jobs = n_jobs
        self.verbose = verbose

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if cls.__doc__:
            cls.__doc__ = docstrings.fill(cls.__doc__)

    @abstractmethod
    def _choose(self, batch: Batch, names: Names) -> None:
        """Set the fitted attributes from the training series."""

    @abstractmethod
    def _published_call(self) -> Call: ...

    @abstractmethod
    def _causal_call(self) -> Call: ...

    def _check_parameters(self) -> None:
        check_flag("causal", self.causal)
        check_whole("window", self.window, 1, None)
        if self.window is not None and not self.causal:
            raise ValueError(
                f"window={self.window} needs causal=True: the published filter uses all rows."
            )
        check_choice("output", self.output, "cycle", "trend", "both")
        check_choice("gaps", self.gaps, "auto", "missing", "skip")
        rows_a_year(self.freq)
        jobs = is_whole(self.n_jobs, -(2**31)) and self.n_jobs != 0
        require(jobs, "n_jobs", self.n_jobs, "a whole number other than 0", None)
        if not is_whole(self.verbose, 0):
            check_flag("verbose", self.verbose)

    def _nonlinearity(self) -> str | None:
        """What, if anything, makes the trend other than a fixed weighted sum of the data."""
        return None

    def _settings(self, batch: Batch) -> dict[str, Any]:
        """The columns of the summary of a decomposition of these series."""
        return {name[:-1]: getattr(self, name) for name in self._by_series}

    @property
    def _filter(self) -> Self:
        return self

    def _keys(self, frame: Frame, clock: Clock | None) -> Keys:
        return wide_keys(frame, clock)

    @property
    def _workers(self) -> Workers:
        return Workers(self.n_jobs, bool(self.verbose), type(self).__name__)

    def _frequency(self) -> float:
        """Rows a year, for a parameter left at "auto"."""
        name = type(self).__name__
        if self.freq_ is None:
            warn(
                f"{name} cannot tell the frequency of X and assumes quarterly data. Give X dates, "
                "pass freq=..., or set the smoothing yourself (lamb=..., psi=..., q=..., "
                "period=..., or h=... and p=..., as the filter has them).",
                FrequencyWarning,
            )
            self.freq_ = 4
        if self.freq_ > 366:
            raise ValueError(
                f"{name} has no default for data faster than daily ({self.freq_:,.0f} rows a "
                f"year). Pass {self._instead_of_freq}, counted in rows."
                + (" Mind that freq is rows a year, not λ." if self.freq is not None else "")
            )
        return self.freq_

    def _default_lamb(self, period: float | None) -> float:
        return lamb_from_period(period) if period else lamb_from_frequency(self._frequency())

    def _for_entities(self, known: np.ndarray, n_columns: int, own: Callable[[], Batch]) -> Self:
        """A copy with the settings of some entities. -1 stands for one that ``fit`` did not see.

        That one gets each column's median. ``own`` gives the series, for a filter that needs them.
        """
        result = copy.copy(self)
        for name in (*self._by_series, *(name for name in self._findings if hasattr(self, name))):
            fitted = getattr(self, name)
            fitted = fitted.reshape(n_columns, len(fitted) // n_columns, *fitted.shape[1:])
            taken = fitted[:, known]
            if (known < 0).any():
                if name in self._by_series:
                    median = np.median(fitted, axis=1, keepdims=True)
                    taken[:, known < 0] = median if taken.dtype.kind == "f" else np.ceil(median)
                else:
                    taken[:, known < 0] = np.nan
            setattr(result, name, taken.reshape(n_columns * known.size, *fitted.shape[2:]))
        return result

    def _real_time(self, batch: Batch, skip: np.ndarray, ahead: int = 0) -> np.ndarray:
        """The data less the causal forecast of the trend; see ``passes.causal``."""
        job = partial(passes.causal, window=self.window, ahead=ahead)
        return self._workers.by_row(job, batch, self._causal_call(), skip)

    def _raw_cycles(self, batch: Batch, skip: np.ndarray) -> np.ndarray:
        if self.causal:
            return self._real_time(batch, skip)
        return self._workers.by_row(passes.published, batch, self._published_call())

    def _fill_warmup(self, values: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        """The cycles as users get them, where the kernel left observed rows NaN."""
        return cycles

    def _cycles(self, grid: Grid) -> np.ndarray:
        """The cycles of a grid's own rows, as (columns, rows)."""
        cycles = grid.pick(self._raw_cycles(grid.batch, grid.skip))
        return self._fill_warmup(grid.pick(grid.values), cycles)

    def _invert(self, known: Batch, cycles: Batch) -> np.ndarray:
        """See ``passes.inverse``. A row whose cycle is NaN was missing."""
        known = Batch(np.where(np.isnan(cycles.values), np.nan, known.values), known.offsets)
        return self._run_inverse(known, cycles)

    def _run_inverse(self, known: Batch, cycles: Batch) -> np.ndarray:
        job = partial(passes.inverse, window=self.window)
        return self._workers.by_row(job, known, cycles, self._causal_call())

    def _check_horizon(self, rows: int) -> None:
        """Refuse to forecast this far, if the filter cannot."""

    def _change(
        self, batch: Batch, skip: np.ndarray, origins: np.ndarray, distances: np.ndarray
    ) -> np.ndarray:
        """The trend forecast from the rows ``origins``, so far ahead, less the data there."""
        now, next_row = (self._real_time(batch, skip, ahead)[origins] for ahead in (0, 1))
        return distances * (now - next_row) - now
