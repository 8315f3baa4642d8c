"""One filter at several cut-offs."""

import copy
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import clone

from .._cutoffs import bank_periods
from .._kernels.batch import Batch
from .._messages import warn
from .._tables.paces import Paces
from .._tables.sources import Lag
from .._time import Duration, days_of, is_duration, rows_in
from .._time.frequency import tidy
from ..exceptions import FrequencyWarning
from .base import BaseFilter
from .filter import Filter
from .forecasting import MOST_STEPS
from .parameters import check_rows, check_size, is_number, is_one_of, is_whole, require
from .settings import Names


def _items(name: str, value: Any, example: str, *options: str | None) -> list[Any]:
    """The entries of a parameter that is a list, of which none may be repeated."""
    listed = isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)
    require(listed, name, value, f"a list such as {example}", *options)
    items = list(value) if listed else []
    distinct = {item if isinstance(item, Hashable) else id(item) for item in items}
    require(len(distinct) == len(items), name, value, "without repeats")
    return items


def _check_periods(periods: Any, filter: Filter) -> None:
    if not hasattr(filter, "period"):
        raise ValueError(
            f"filter must be one that has a period, such as HPFilter(); got {filter!r}. Pass "
            "periods=None to take it as it is set."
        )
    for name, free in (("period", None), ("lamb", "auto"), ("psi", "auto"), ("q", "auto")):
        value = getattr(filter, name, free)
        if not is_one_of(value, (free,)):
            raise ValueError(
                f"The filter has {name}={value!r}, but the bank's periods set the smoothing. Pass "
                "periods=None to take the filter as it is set, as in a search over "
                f"filter__{name}; or leave it out, and pass periods=[...] to FilterBank."
            )
    items = _items("periods", periods, "[12, 40]", "auto", None)
    valid = [(is_number(period) and period >= 2) or is_duration(period) for period in items]
    what = "one or more numbers of at least 2 rows or durations"
    require(bool(valid) and all(valid), "periods", periods, what, "auto", None)


class FilterBank(BaseFilter):
    """Features for a forecasting model: one filter at several degrees of smoothness.

    Each degree is a cut-off *period*: movements slower than so many rows are trend. For each column
    of X and each period, the bank gives its ``outputs`` and then its ``horizons``. They are named
    like ``gdp_cycle_40``, ``gdp_change8_40`` and ``gdp_forecast_40_lag3``. Names count rows, also
    for durations. For a long table, put the bank inside a :class:`PanelFilter`.

    ``forecast`` and ``score`` use the mean of the filters' forecasts. ``inverse_transform`` uses
    the first period's columns.

    Parameters
    ----------
    filter : filter, default=None
        By default ``HPFilter()``. Its parameters apply, except ``output``; tune them as
        ``filter__mu``. Unless ``periods`` is None, it must have ``period``, and its smoothing must
        be left at "auto".
    periods : list, "auto" or None, default="auto"
        The cut-offs, in rows or as durations such as "7D". "auto" is 1, 3, 10 and 30 years; for
        annual data 3, 10, 30 and 100 years; for daily data a week, four weeks, a quarter and a
        year; and for faster data 1, 3, 10 and 30 days. A series with a frequency of its own then
        gets the cut-offs of that frequency. None takes any filter as it is set.
    outputs : list of str, default=("cycle", "slope")
        Any of the filter's outputs but "both". With a lag, "forecast" is the real-time forecast of
        the row itself, in the data's units.
    horizons : list of int, default=()
        Each adds the real-time forecast so many rows ahead, less the row's value; in percent if
        the filter has ``log=True``.
    lag : int or duration, default=0
        Every column of the row for t uses only the rows up to t - lag, so a row whose value is not
        yet known has features too. A number counts the periods of each series' calendar,
        absent ones included. Rows with no past that early are NaN.

    Attributes
    ----------
    periods_ : tuple of float
        The cut-offs, in the table's rows; none for ``periods=None``.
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
    #: The rows in a day and a week of the training table; see ``rates_of``.
    _table_rates = np.full((1, 3), np.nan)

    def __init__(
        self,
        filter: Any = None,
        *,
        periods: Sequence[float | Duration] | str | None = "auto",
        outputs: Sequence[str] = ("cycle", "slope"),
        horizons: Sequence[int] = (),
        lag: int | Duration = 0,
    ) -> None:
        self.filter = filter
        self.periods = periods
        self.outputs = outputs
        self.horizons = horizons
        self.lag = lag

    @property
    def _template(self) -> Filter:
        return type(self)._usual() if self.filter is None else self.filter

    def _check_parameters(self) -> None:
        filter = self._template
        what = "a filter of skfilters, such as HPFilter()"
        require(isinstance(filter, Filter), "filter", filter, what, None)
        filter._check_parameters()
        if self.periods is not None:
            _check_periods(self.periods, filter)
        for output in _items("outputs", self.outputs, "['cycle', 'slope']"):
            filter._check_output(output, "each of outputs", "forecast")
        for horizon in _items("horizons", self.horizons, "[1, 4]"):
            check_size("each of horizons", horizon, 1, MOST_STEPS)
        if not self._parts:
            raise ValueError("FilterBank needs some outputs or horizons; got neither.")
        if len(self.horizons) and not filter.causal:
            raise ValueError("horizons are forecasts made in real time, so they need causal=True.")
        if days_of(self.lag) != 0:
            check_rows("lag", self.lag, 0)
        if self._lag and not filter.causal:
            raise ValueError(
                f"lag={self.lag!r} needs a filter with causal=True: the published form uses later "
                "rows, whatever the lag."
            )
        if "forecast" in self._parts and not self._lag:
            raise ValueError(
                "The output 'forecast' predicts each row from earlier ones, so it needs a lag of "
                "at least 1. For forecasts made at each row, pass horizons=[...]."
            )

    @property
    def _lag(self) -> Lag:
        lag: Any = self.lag
        return Lag(int(lag)) if is_whole(lag, 0) else Lag(0, days_of(lag) or 0.0)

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
        periods = [f"_{period}" for period in self.periods_] or [""]
        lag = f"_lag{self._lag_in_rows or f'{self._lag.days:g}D'}" if self._lag else ""
        return [name + period + lag for period in periods for name in names]

    @property
    def _lag_in_rows(self) -> int | None:
        """The lag in the table's rows, unless it is a duration and they have no one length."""
        periods, days = self._lag
        rows = rows_in(days, self._table_rates)[0] if days else periods
        return None if np.isnan(rows) else int(np.ceil(rows - 0.05))

    def _left_to_frequency(self) -> list[str]:
        if self.periods is None:
            return self._template._left_to_frequency()
        unset = copy.copy(self._template).set_params(period=2)._left_to_frequency()
        return ["periods", *unset] if isinstance(self.periods, str) else unset

    def _shown_settings(self, n_periods: np.ndarray) -> dict[Hashable, Any]:
        """A setting that differs between the members is shown for each, as in ``lamb_40``."""
        each = [member._shown_settings(n_periods) for member in self.filters_]
        shown: dict[Hashable, Any] = {}
        for name, values in each[0].items():
            if all(np.array_equal(values, others[name]) for others in each[1:]):
                shown[name] = values
            else:
                for period, settings in zip(self.periods_, each, strict=True):
                    shown[f"{name}_{period}"] = settings[name]
        return shown

    def _name_columns(self, paces: Paces) -> None:
        """Set what the names of the output follow from, for a table of this pace."""
        table = Paces.of_table(paces.calendars)
        self._table_rates = table.rates()
        periods: Any = self.periods
        if isinstance(periods, str):
            periods = bank_periods(paces.freq or 4)
        rows = []
        for period in () if periods is None else periods:
            if days := days_of(period):
                period = rows_in(days, table.known_rates(f"The period {period!r}"))[0].round(2)
            rows.append(tidy(float(period)))
        require(len(set(rows)) == len(rows), "periods", periods, "without repeats, in rows of X")
        self.periods_ = tuple(rows)

    def _choose_settings(self, batch: Batch, paces: Paces, names: Names) -> None:
        auto = isinstance(self.periods, str)
        if auto and paces.freq is None:
            warn(
                "FilterBank cannot tell the frequency of X and assumes quarterly data. Give X "
                "dates, pass periods=[...], or give its filter freq=...",
                FrequencyWarning,
            )
            paces = paces._replace(freq=4, freqs=np.nan_to_num(paces.freqs, nan=4))
        self._name_columns(paces)
        self.filters_ = [clone(self._template) for _ in self.periods_ or [None]]
        for rank, member in enumerate(self.filters_):
            if self.periods is not None:
                stated = None if auto else self.periods[rank]
                member.set_params(period=stated if is_duration(stated) else self.periods_[rank])
                member._rank = rank if auto else None
            member._choose_settings(batch, paces, names)
            if "forecast" in self._parts:
                member._check_horizon(self._lag_in_rows or 1)
            # If a member had to assume a frequency, the next ones take it without a warning.
            paces = paces._replace(freq=member.freq_, freqs=member.series_freq_)
        self.freq_ = paces.freq
        self.series_freq_ = paces.freqs
