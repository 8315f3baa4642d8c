"""One filter at several cut-offs."""

import copy
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import clone

from .._cutoffs import bank_periods
from .._kernels.batch import Batch
from .._messages import warn
from .._time.frequency import tidy
from ..exceptions import FrequencyWarning
from .base import BaseFilter
from .filter import Filter
from .forecasting import MOST_STEPS
from .parameters import check_size, is_number, is_one_of, require
from .settings import Names


def _items(name: str, value: Any, example: str, *options: str) -> list[Any]:
    """The entries of a parameter that is a list, of which none may be repeated."""
    listed = isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)
    require(listed, name, value, f"a list such as {example}", *options)
    items = list(value) if listed else []
    distinct = {item if isinstance(item, Hashable) else id(item) for item in items}
    require(len(distinct) == len(items), name, value, "without repeats")
    return items


class FilterBank(BaseFilter):
    """One filter's features at several cut-offs, for a forecasting model.

    Each column gives, for each period, its ``outputs`` and then its ``horizons``, named like
    ``gdp_cycle_40``, ``gdp_slope_40`` and ``gdp_change8_40``. The table is read once. Put the bank
    inside a :class:`PanelFilter` for a long table. ``forecast`` and ``score`` use the mean of the
    filters' forecasts, and ``inverse_transform`` the first period's columns.

    Parameters
    ----------
    filter : filter, default=None
        Any filter that has ``period``, with its smoothing left at "auto"; by default
        ``HPFilter()``. Its other parameters apply, except ``output``. Tune them as ``filter__mu``.
    periods : list of float or "auto", default="auto"
        The cut-offs, in rows. "auto" is 1, 3, 10 and 30 years; for annual data 3, 10, 30 and 100
        years; for daily data a week, four weeks, a quarter and a year; and for faster data 1, 3, 10
        and 30 days. A series with a frequency of its own then gets the cut-offs of that frequency.
    outputs : list of str, default=("cycle", "slope")
        Any of the filter's outputs but "both".
    horizons : list of int, default=()
        Each adds the real-time forecast so many rows ahead, less the row's value; in percent if
        the filter has ``log=True``.

    Attributes
    ----------
    periods_ : tuple of float
        The cut-offs, in rows.
    filters_ : list of filter
        For each period, the filter that holds the chosen settings, such as ``lamb_``.
    freq_ : float or None
        The table's rows a year; None if that is neither known nor needed.
    series_freq_ : ndarray of shape (n_series,)
        Each series' own rows a year.
    n_features_in_ : int
        The number of columns seen in ``fit``.
    feature_names_in_ : ndarray of str
        Their names, if they all are strings.

    Examples
    --------
    >>> from skfilters import FilterBank, HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> bank = FilterBank(HPFilter(log=True), periods=[40], horizons=[8])
    >>> bank.fit_transform(load_us_macro()[["realgdp"]]).iloc[-1].round(2).to_dict()
    {'realgdp_cycle_40': -2.62, 'realgdp_slope_40': 0.19, 'realgdp_change8_40': 4.17}
    """

    #: The class of ``filter=None``. The package names it, since this layer knows no one filter.
    _usual: ClassVar[Callable[[], Filter]]

    filters_: list[Filter]
    periods_: tuple[float, ...]

    def __init__(
        self,
        filter: Any = None,
        *,
        periods: Sequence[float] | str = "auto",
        outputs: Sequence[str] = ("cycle", "slope"),
        horizons: Sequence[int] = (),
    ) -> None:
        self.filter = filter
        self.periods = periods
        self.outputs = outputs
        self.horizons = horizons

    @property
    def _template(self) -> Filter:
        return type(self)._usual() if self.filter is None else self.filter

    def _check_parameters(self) -> None:
        filter = self._template
        what = "a filter of skfilters that has a period, such as HPFilter()"
        has_period = isinstance(filter, Filter) and hasattr(filter, "period")
        require(has_period, "filter", filter, what, None)
        filter._check_parameters()
        for name, free in (("period", None), ("lamb", "auto"), ("psi", "auto"), ("q", "auto")):
            value = getattr(filter, name, free)
            if not is_one_of(value, (free,)):
                raise ValueError(
                    f"The filter has {name}={value!r}, but the bank's periods set the smoothing. "
                    "Leave it out, and pass periods=[...] to FilterBank."
                )
        periods = _items("periods", self.periods, "[12, 40]", "auto")
        valid = len(periods) > 0 and all(is_number(period) and period >= 2 for period in periods)
        require(valid, "periods", self.periods, "one or more numbers of at least 2 rows", "auto")
        for output in _items("outputs", self.outputs, "['cycle', 'slope']"):
            filter._check_output(output, "each of outputs")
        for horizon in _items("horizons", self.horizons, "[1, 4]"):
            check_size("each of horizons", horizon, 1, MOST_STEPS)
        if not self._parts:
            raise ValueError("FilterBank needs some outputs or horizons; got neither.")
        if len(self.horizons) and not filter.causal:
            raise ValueError("horizons are forecasts made in real time, so they need causal=True.")

    @property
    def _options(self) -> Filter:
        return self.filters_[0] if hasattr(self, "filters_") else self._template

    @property
    def _members(self) -> Sequence[Filter]:
        return self.filters_

    def _with_members(self, members: Sequence[Filter]) -> Self:
        twin = copy.copy(self)
        twin.filters_ = list(members)
        twin.freq_ = members[0].freq_
        twin.series_freq_ = members[0].series_freq_
        return twin

    @property
    def _parts(self) -> list[str | int]:
        return [*self.outputs, *map(int, self.horizons)]

    @property
    def _suffixes(self) -> list[str]:
        names = [part if isinstance(part, str) else f"change{part}" for part in self._parts]
        return [f"{name}_{period}" for period in self.periods_ for name in names]

    def _left_to_frequency(self) -> list[str]:
        unset = copy.copy(self._template).set_params(period=2)._left_to_frequency()
        return ["periods", *unset] if isinstance(self.periods, str) else unset

    def _shown_settings(self, n_periods: np.ndarray) -> dict[Hashable, Any]:
        """A setting that differs between the members is shown for each, as in ``lamb_40``."""
        each = [member._shown_settings(n_periods) for member in self.filters_]
        shown: dict[Hashable, Any] = {}
        for name, values in each[0].items():
            if all(np.array_equal(values, others[name]) for others in each):
                shown[name] = values
            else:
                for period, settings in zip(self.periods_, each, strict=True):
                    shown[f"{name}_{period}"] = settings[name]
        return shown

    def _periods_at(self, freq: float | None) -> tuple[float, ...]:
        periods = bank_periods(freq or 4) if isinstance(self.periods, str) else self.periods
        return tuple(tidy(float(period)) for period in periods)

    def _choose_settings(
        self, batch: Batch, freq: float | None, freqs: np.ndarray, names: Names
    ) -> None:
        auto = isinstance(self.periods, str)
        if auto and freq is None:
            warn(
                "FilterBank cannot tell the frequency of X and assumes quarterly data. Give X "
                "dates, pass periods=[...], or give its filter freq=...",
                FrequencyWarning,
            )
            freq = 4
            freqs = np.nan_to_num(freqs, nan=4)
        self.periods_ = self._periods_at(freq)
        self.filters_ = []
        for rank, period in enumerate(self.periods_):
            member = clone(self._template).set_params(period=period)
            member._rank = rank if auto else None
            member._choose_settings(batch, freq, freqs, names)
            self.filters_.append(member)
            # If a member had to assume a frequency, the next ones take it without a warning.
            freq = member.freq_
            freqs = member.series_freq_
        self.freq_ = freq
        self.series_freq_ = freqs
