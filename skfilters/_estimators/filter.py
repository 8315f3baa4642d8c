"""What all filters share: the common parameters, and settings for each series."""

import copy
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import field, replace
from typing import Any, ClassVar, Self

import numpy as np

from .._cutoffs import bank_periods, lamb_from_frequency, lamb_from_period
from .._kernels.batch import Batch
from .._kernels.model import Model
from .._kernels.scale import Scale
from .._kernels.state import State
from .._kernels.survey import without_excluded
from .._kernels.workers import Workers
from .._messages import warn
from .._tables.paces import Paces
from .._time import Duration, Ranges, days_of, is_duration, read_ranges, rows_a_year, rows_in
from ..exceptions import FrequencyWarning
from .base import BaseFilter
from .declaring import declare
from .parameters import (
    check_choice,
    check_flag,
    check_rows,
    check_whole,
    is_one_of,
    is_whole,
    plain,
    require,
)
from .settings import Names, Settings, column_medians, take


@declare
class Filter(BaseFilter):
    """The base of every filter.

    A filter adds its parameters as fields, and says three things:

    - ``_defaults``: the settings that follow from the parameters and each series' frequency;
    - ``_estimate``: any settings that depend on the training values;
    - ``_kernels``: which numerics use them.
    """

    causal: bool = True
    window: int | Duration | None = None
    output: str = "cycle"
    log: bool | str = False
    min_periods: int | None = None
    freq: float | str | None = None
    gaps: str = "auto"
    undated: str = "auto"
    max_history: int | None = None
    n_jobs: int | None = None
    verbose: bool = False

    freq_: float | None = field(init=False)
    series_freq_: np.ndarray = field(init=False)
    #: Each series' rows in a day and a week, if some parameter is a duration; see ``rates_of``.
    _rates: np.ndarray = field(init=False)
    #: In a bank of default cut-offs, which of them is this filter's at any frequency.
    _rank: int | None = field(init=False, default=None)
    #: What to do for data too fast to have a default: "refuse"; or "warn", and after that "told".
    _if_too_fast: str = field(init=False, default="refuse")

    #: The attributes with a setting for each series, from ``_defaults`` or else ``_estimate``.
    _by_series: ClassVar[tuple[str, ...]] = ()
    #: Other fitted attributes with an entry for each series, where the parameters call for them.
    _findings: ClassVar[tuple[str, ...]] = ()
    #: The parameters that take their default from the frequency while they are "auto".
    _follow_freq: ClassVar[tuple[str, ...]] = ()
    #: The parameters that take a duration in place of rows, or a list of them.
    _take_durations: ClassVar[tuple[str, ...]] = ("period", "window")
    #: Whether it asks ``_rows`` for durations that no parameter states. Undated, those are 0 rows.
    _has_own_durations: ClassVar[bool] = False
    #: What ``output`` takes besides "cycle", "trend" and "both".
    _offers: ClassVar[tuple[str, ...]] = ()
    #: The parts that add up to the data.
    _summands: ClassVar[tuple[str, ...]] = ("trend", "cycle")
    _takes_uneven_times: ClassVar[bool] = False

    # What a filter may say of itself

    def _defaults(self) -> dict[str, Any]:
        """The settings that follow from the parameters and ``_frequencies``."""
        return {}

    def _estimate(self, batch: Batch, names: Names) -> None:
        """Set the attributes that depend on the training series."""

    def _estimate_anew(self, batch: Batch, series: np.ndarray) -> None:
        """The same for series that came after ``fit``, if the others' median would not do."""

    def _conclude(self, batch: Batch, state: State | None) -> None:
        """Set what ``_estimate`` left for later, given the series' last rows and their state."""

    @abstractmethod
    def _kernels(self, causal: bool) -> Model:
        """Each series' kernel and settings. ``_model`` adds the common parameters."""

    @property
    def _variant(self) -> str | None:
        """The kernel that the parameters pick, if it can change with no new ``fit``."""
        return None

    def _nonlinearity(self) -> str | None:
        """What, if anything, makes the trend other than a fixed weighted sum of the data."""
        return None

    def _check_horizon(self, n_rows: int) -> None:
        """Refuse to forecast so far ahead, if the filter cannot."""

    def _shown_settings(self, n_periods: np.ndarray) -> dict[Hashable, Any]:
        settings = self._settings
        shown = [name for name in self._by_series if name in settings and name[0] != "_"]
        return {name.removesuffix("_"): settings[name] for name in shown}

    # Parameters

    def _check_parameters(self) -> None:
        check_flag("causal", self.causal)
        require(isinstance(self.log, bool | np.bool_), "log", self.log, "True, False", "1p")
        check_rows("window", self.window, 1, None)
        check_whole("min_periods", self.min_periods, 1, None)
        check_whole("max_history", self.max_history, 1, None)
        for name, value in (("window", self.window), ("min_periods", self.min_periods)):
            if value is not None and not self.causal:
                raise ValueError(
                    f"{name}={value!r} needs causal=True: the published filter uses all rows."
                )
        check_choice("gaps", self.gaps, "auto", "missing", "skip", "elapsed")
        check_choice("undated", self.undated, "auto", "follow", "restart")
        rows_a_year(self.freq)
        read_ranges(getattr(self, "exclude", None))
        valid_jobs = is_whole(self.n_jobs, -(2**31)) and self.n_jobs != 0
        require(valid_jobs, "n_jobs", self.n_jobs, "a whole number other than 0", None)
        if not isinstance(self.verbose, bool) and not is_whole(self.verbose, 0):
            check_flag("verbose", self.verbose)
        self._check_output(self.output, "output", "both")
        if self.gaps == "elapsed" and not self._takes_uneven_times:
            raise ValueError(
                f"{type(self).__name__} counts in rows, so it does not take gaps='elapsed'. "
                "HPFilter and BoostedHP do."
            )

    def _check_output(self, output: Any, name: str = "output", *others: str) -> None:
        if is_one_of(output, ("slope",)) and output not in self._offers:
            raise ValueError(
                f"{type(self).__name__} has no slope. HPFilter, BoostedHP, EndpointModifiedHP and "
                "SeasonalHP, whose trends end in a line, give one. So does StructuralFilter."
            )
        if is_one_of(output, ("filled",)) and output not in self._offers:
            raise ValueError(
                f"{type(self).__name__} does not estimate missing values, so it has no output "
                "'filled'. HPFilter, SeasonalHP, StructuralFilter, BoostedHP and ESFilter have it."
            )
        check_choice(name, output, "cycle", "trend", *others, *self._offers)

    @property
    def _scale(self) -> Scale:
        return Scale.of(self.log)

    @property
    def _excluded(self) -> Ranges:
        """The dates that get no weight, for a filter that has the parameter ``exclude``."""
        return read_ranges(getattr(self, "exclude", None))

    def _refuse_max_history(self) -> None:
        """For a filter whose every value needs all rows before it."""
        if self.max_history is not None and self.window is None:
            raise ValueError(
                f"{type(self).__name__} needs all of a series' past, so it takes max_history only "
                "with causal=True and a window."
            )

    # Defaults

    @property
    def _season(self) -> int | str | None:
        """The season that must keep its phase: so many rows, "auto" for a natural one, or None."""
        return None

    def _left_to_frequency(self) -> list[str]:
        unset = [name for name in self._follow_freq if is_one_of(getattr(self, name), ("auto",))]
        if getattr(self, "period", None) is not None:
            unset = [name for name in unset if name not in ("lamb", "psi", "q")]
        return unset

    def _frequencies(self, fastest: float = 366) -> np.ndarray:
        """Each series' rows a year, for a parameter left at "auto"."""
        name = type(self).__name__
        unset = self._left_to_frequency()
        remedy = " and ".join(
            f"{each}=... or period=..." if each in ("lamb", "psi", "q") else f"{each}=..."
            for each in unset
        )
        unknown = np.isnan(self.series_freq_)
        if unknown.any():
            which = "X" if unknown.all() else f"{unknown.sum()} of the series of X"
            warn(
                f"{name} cannot tell the frequency of {which} and assumes quarterly data. Give X "
                f"regular dates, or pass freq=...{remedy and f', or else pass {remedy}'}. The "
                "fitted filter's summary() shows how each series was read.",
                FrequencyWarning,
            )
            self.freq_ = self.freq_ or 4
            self.series_freq_ = np.nan_to_num(self.series_freq_, nan=4)
        highest = self.series_freq_.max()
        if highest <= fastest:
            return self.series_freq_
        problem = f"{name} has no default for data faster than daily ({highest:,.0f} rows a year)"
        advice = f"Pass {remedy or 'freq=...'}, counted in periods."
        if self._if_too_fast == "refuse":
            mind = " Mind that freq is rows a year, not λ." if self.freq else ""
            raise ValueError(f"{problem}. {advice}{mind}")
        if self._if_too_fast == "warn":
            warn(f"{problem}, and takes that for quarterly data. {advice}", FrequencyWarning)
            self._if_too_fast = "told"
        return np.where(self.series_freq_ > fastest, 4, self.series_freq_)

    def _set_table_freq(self, freq: float | None) -> None:
        """Set the attributes that describe the table's frequency, not each series' own."""
        self.freq_ = freq

    def _cutoffs(self, period: float | Duration) -> Any:
        """Each series' ``period``, in rows."""
        if self._rank is None:
            return self._rows(period, "period", 2)
        freqs, which = np.unique(self._frequencies(np.inf), return_inverse=True)
        return np.array([bank_periods(freq)[self._rank] for freq in freqs], np.float64)[which]

    def _default_lamb(self, period: float | Duration | None) -> Any:
        if period is None:
            return lamb_from_frequency(self._frequencies())
        return lamb_from_period(self._cutoffs(period))

    # Durations

    def _with_rates(self, paces: Paces) -> Self:
        """A copy that can turn its parameters' durations into rows, for series of these paces."""
        twin = copy.copy(self)
        twin.__dict__.pop("_rates", None)
        if self._has_own_durations:
            twin._rates = np.nan_to_num(paces.rates())
        for name in self._take_durations:
            value = getattr(self, name, None)
            items = value if isinstance(value, list | tuple | np.ndarray) else [value]
            if any(map(is_duration, items)):
                twin._rates = paces.known_rates(f"{name}={value!r}")
                break
        return twin

    def _rows(self, value: Any, name: str = "", least: float = 0) -> Any:
        """A number of rows as it is, or a duration in each series' own rows."""
        days = days_of(value)
        if days is None:
            return value
        rows = rows_in(days, self._rates)
        if rows.min() < least * (1 - 0.02):  # as February is short of a mean month
            raise ValueError(
                f"{name} must be at least {least} rows, but {value!r} is only {rows.min():.3g} "
                "rows of X. Pass a longer one."
            )
        return np.maximum(rows, least)

    @property
    def _windows(self) -> Any:
        """The window in rows: one for all series, one for each, or None."""
        if is_duration(self.window):
            rows = np.minimum(self._rows(self.window, "window", 1), 2**62)
            return np.rint(rows).astype(np.int64)
        return plain(self.window)

    def _paces_of(self, series: np.ndarray) -> np.ndarray:
        """All that some series' defaults and durations are worked out from, a row for each."""
        rates = [self._rates[series]] if "_rates" in vars(self) else []
        return np.column_stack([self.series_freq_[series], *rates])

    # Settings

    @property
    def _settings(self) -> Settings:
        """Every fitted attribute that has an entry for each series."""
        names = ("series_freq_", "_rates", *self._by_series, *self._findings)
        return {name: vars(self)[name] for name in names if name in vars(self)}

    def _with_settings(self, settings: Settings) -> Self:
        """A copy for other series."""
        twin = copy.copy(self)
        twin.__dict__.update(settings)
        return twin

    def _choose_settings(self, batch: Batch, paces: Paces, names: Names) -> None:
        """Set each series' settings. ``paces`` has their rows a year, and the table's."""
        self._become(self._with_rates(paces))
        self.freq_ = paces.freq
        self.series_freq_ = paces.freqs
        # Release 1.1 took times written as numbers for quarters, and its programs must go on.
        in_numbers = self.freq is None and paces.calendars.date_format.is_numeric
        self._if_too_fast = "warn" if in_numbers else "refuse"
        for name, value in self._defaults().items():
            setattr(self, name, np.full(len(batch), value))
        self._estimate(self._evidence(batch), names)

    def _evidence(self, batch: Batch) -> Batch:
        """What settings are estimated from: the units that are filtered, and no excluded row."""
        return without_excluded(batch.on(self._scale))

    def _of_series(
        self, series: np.ndarray, paces: Paces, columns: np.ndarray, batch: Batch
    ) -> Self:
        """A copy for some of the fitted series, which now have these paces.

        A series numbered -1 is new. It gets its frequency's defaults, as does a series whose
        frequency has changed. Of what was estimated, a new one gets the median of its column.
        """
        twin = self._with_settings(take(self._settings, series))
        freqs = paces.freqs
        is_new = series < 0
        if self._rank is None and not self._left_to_frequency():  # nothing needs an assumption
            twin.series_freq_[np.isnan(freqs)] = np.nan
        changed = is_new | (~np.isnan(freqs) & (freqs != twin.series_freq_))
        if "_rates" in vars(self):
            twin = twin._with_rates(paces)
            changed |= (twin._rates != self._rates[series]).any(axis=1)
        if not changed.any():
            return twin
        # A series that shows no frequency keeps what was assumed for it, or for the table.
        assumed = np.where(is_new, self.freq_ or np.nan, twin.series_freq_)
        twin.series_freq_ = np.where(np.isnan(freqs), assumed, freqs)
        defaults = twin._defaults()
        for name, array in twin._settings.items():
            if name in defaults:
                array[changed] = np.broadcast_to(defaults[name], changed.shape)[changed]
            elif name in self._by_series and is_new.any():
                medians = column_medians(self._settings[name], columns.max() + 1)
                array[is_new] = medians[columns[is_new]]
            elif name in self._findings:
                array[is_new] = np.nan
        twin._estimate_anew(self._evidence(batch), np.flatnonzero(changed))
        return twin

    @property
    def _workers(self) -> Workers:
        return Workers(self.n_jobs, bool(self.verbose), type(self).__name__)

    def _model(self, causal: bool) -> Model:
        """All that the layers below need to know of this filter, in one of its two forms."""
        model = self._kernels(causal)
        if getattr(self, "exclude", None) is not None and not model.zero_warmup:
            advice = "They and all rows before them are excluded. Pass exclude with fewer dates."
            model = replace(model, zero_warmup=True, warmup_advice=advice)
        return replace(
            model,
            causal=bool(causal),
            window=self._windows if causal else None,
            scale=self._scale,
            min_periods=int(self.min_periods) if causal and self.min_periods else None,
            workers=self._workers,
        )

    # A filter is its own one member

    @property
    def _options(self) -> Self:
        return self

    @property
    def _members(self) -> Sequence[Self]:
        return [self]

    def _with_members(self, members: Sequence[Self]) -> Self:
        return members[0]

    @property
    def _parts(self) -> Sequence[str]:
        return self._summands if is_one_of(self.output, ("both",)) else [self.output]

    @property
    def _suffixes(self) -> list[str]:
        return list(self._summands) if self.output == "both" else [""]

    def _migrate(self, version: int) -> None:
        if version == 1 and "freq_" in vars(self):
            self._upgrade(len(next(iter(self._settings.values()))))
        super()._migrate(version)

    def _upgrade(self, n_series: int) -> None:
        """Add what a fitted filter lacks in format 1."""
        self.series_freq_ = np.full(n_series, self.freq_, np.float64)
