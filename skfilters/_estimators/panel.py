"""Any filter, within each entity of a long table."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import clone

from .._kernels.batch import Batch
from .._kernels.kernel import Part
from .._tables.frames import Frame
from .._tables.keys import Keys, long_keys
from .._tables.paces import Paces
from .._tables.sources import Lag
from .._time import DateFormat, rows_a_year
from .base import BaseFilter
from .parameters import check_flag, require
from .settings import Names


class PanelFilter(BaseFilter):
    """A filter within each entity of a long table: ``PanelFilter(HPFilter())`` in real time,
    ``PanelFilter(HPFilter(causal=False))`` as published.

    The table has a row for each entity and date, such as a store and a day. Those two are its
    *keys*. Every other column is filtered, and each result equals that entity filtered alone. Rows
    may be unbalanced and shuffled, and come back in their order.

    Later rows are matched to their entity by label. An entity that ``fit`` did not see starts from
    its own rows. It gets the defaults of its frequency, and the median of any estimated setting.

    Parameters
    ----------
    filter : filter
        Any filter, or a FilterBank. Tune it as ``filter__lamb``.
    entity : name or list of names, default=None
        The columns or index levels that identify an entity. By default, all levels of a
        MultiIndex but time.
    time : name or list of names, default=None
        The column or index level of dates, or of whole numbers that count periods; or several that
        make a date, such as ``["year", "quarter"]``. By default the last levels of a MultiIndex,
        or else the only date column or the dated index.
    keep_keys : bool, default=False
        Keep the key columns in the output. The index is always kept.

    Attributes
    ----------
    filter_ : filter
        Holds the chosen settings, such as ``filter_.m_``. Its series are the first column of each
        of ``entities_``, then the second column, and so on.
    entities_ : ndarray of shape (n_entities,)
        The labels seen; tuples if there are several keys.
    freq_ : float or None
        The table's rows a year; None if that is neither known nor needed.
    series_freq_ : ndarray of shape (n_series,)
        Each series' own rows a year, in the order of ``filter_``.
    n_features_in_ : int
        The number of columns seen in ``fit``, keys included.
    feature_names_in_ : ndarray of str
        Their names, if they all are strings.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfilters import HPFilter, PanelFilter
    >>> table = pd.DataFrame(
    ...     {"firm": list("ababab"), "year": [2001, 2001, 2002, 2002, 2003, 2003]}
    ... ).assign(sales=[1, 10, 2, 20, 4, 40])
    >>> panel = PanelFilter(HPFilter(1), entity="firm", time="year", keep_keys=True)
    >>> panel.fit_transform(table).tail(2).round(3)
      firm  year  sales
    4    a  2003  0.143
    5    b  2003  1.429
    """

    filter_: Any

    def __init__(
        self,
        filter: Any,
        *,
        entity: Hashable | Sequence[Hashable] = None,
        time: Hashable | Sequence[Hashable] = None,
        keep_keys: bool = False,
    ) -> None:
        self.filter = filter
        self.entity = entity
        self.time = time
        self.keep_keys = keep_keys

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags

    @property
    def _filter(self) -> Any:
        return self.filter_ if hasattr(self, "filter_") else self.filter

    @property
    def _lag(self) -> Lag:
        return self._filter._lag

    @property
    def _keeps_keys(self) -> bool:
        return self.keep_keys

    def _check_parameters(self) -> None:
        what = "a filter of skfilters, such as HPFilter()"
        is_filter = isinstance(self.filter, BaseFilter) and not isinstance(self.filter, PanelFilter)
        require(is_filter, "filter", self.filter, what)
        self.filter._check_parameters()
        check_flag("keep_keys", self.keep_keys)

    def _keys(self, frame: Frame, known: DateFormat | None) -> Keys:
        freq = rows_a_year(self._options.freq)
        keys = long_keys(frame, self.entity, self.time, known, freq=freq)
        # Unless ``freq`` names a unit, elapsed time is measured in that of a key of whole numbers.
        in_own_units = known is None and freq is None and self._options.gaps == "elapsed"
        if in_own_units and keys.date_format and keys.date_format.is_whole_unix:
            return long_keys(frame, self.entity, self.time, DateFormat("count"))
        return keys

    @property
    def freq_(self) -> float | None:
        """Rows a year."""
        return self.filter_.freq_

    @property
    def series_freq_(self) -> np.ndarray:
        """Each series' own rows a year."""
        return self.filter_.series_freq_

    @property
    def entities_(self) -> np.ndarray:
        """The labels seen."""
        return np.array(self._history.labels)

    @property
    def _options(self) -> Any:
        return self._filter._options

    @property
    def _members(self) -> Sequence[Any]:
        return self.filter_._members

    def _with_members(self, members: Sequence[Any]) -> Self:
        twin = copy.copy(self)
        twin.filter_ = self.filter_._with_members(members)
        return twin

    def _choose_settings(self, batch: Batch, paces: Paces, names: Names) -> None:
        self.filter_ = clone(self.filter)
        self.filter_._choose_settings(batch, paces, names)

    def _left_to_frequency(self) -> list[str]:
        return self._filter._left_to_frequency()

    def _shown_settings(self, n_periods: np.ndarray) -> dict[Hashable, Any]:
        return self.filter_._shown_settings(n_periods)

    @property
    def _parts(self) -> Sequence[Part]:
        return self._filter._parts

    @property
    def _suffixes(self) -> list[str]:
        return self._filter._suffixes
