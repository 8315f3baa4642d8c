"""The scikit-learn protocol, for a filter on a wide table and for one on a long panel alike."""

from __future__ import annotations

import copy
from abc import ABCMeta, abstractmethod
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._tables.curves import series_index
from .._tables.frames import Frame, open_frame
from .._tables.future import future_table
from .._tables.grid import Grid
from .._tables.history import History
from .._tables.keys import Keys
from .._tables.output import for_set_output
from .._tables.table import Table, column_names, describe, read_table
from .._time import Clock, following, rows_a_year
from . import columns, forecasting, inversion
from .decomposition import Decomposition, decompose
from .parameters import check_whole
from .storage import Stored

if TYPE_CHECKING:
    from .filter import Filter


def _invertible(self: TableTransformer) -> bool:
    method = self._filter
    output, causal = getattr(method, "output", None), getattr(method, "causal", None)
    if output == "both" or (output == "cycle" and causal):
        return True
    raise AttributeError("inverse_transform needs output='both', or causal=True with 'cycle'.")


class TableTransformer(Stored, TransformerMixin, BaseEstimator, metaclass=ABCMeta):
    """Reads tables, keeps the history, and has a filter do the sums."""

    _history: dict[str, Any]
    _layout: dict[str, Any]

    @property
    def _keeps_keys(self) -> bool:
        return False

    @property
    @abstractmethod
    def _filter(self) -> Filter:
        """The filter that holds the parameters and, once fitted, each series' settings."""

    @abstractmethod
    def _check_parameters(self) -> None: ...

    @abstractmethod
    def _keys(self, frame: Frame, clock: Clock | None) -> Keys:
        """The dates and entities of a container; ``clock`` is that of the training rows."""

    def _new_filter(self) -> Filter:
        """The filter that ``fit`` is to choose settings for."""
        return self._filter

    def _filter_for(self, history: History, table: Table) -> Filter:
        """The fitted filter, with the settings of the table's series."""
        return self._filter

    def _admit(self, history: History, longer: History) -> None:
        """Give settings to the series that ``partial_fit`` adds."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_history")

    def _past(self) -> History:
        check_is_fitted(self)
        self._check_parameters()
        return History.from_state(self._history)

    def _series_labels(self) -> pd.Index:
        return series_index(self._layout, self._history["rows"]["labels"])

    def _read(self, X: Any) -> tuple[History, Table]:
        history, frame = self._past(), open_frame(X)
        columns.check(self, self._layout, frame)
        return history, self._new_rows(history, frame)

    def _new_rows(self, history: History, frame: Frame) -> Table:
        table = read_table(frame, self._keys(frame, history.clock))
        history.check_labels(table)
        return table

    def _prepare(self, X: Any) -> tuple[Filter, Table, Grid]:
        history, table = self._read(X)
        method = self._filter_for(history, table)
        return method, table, history.continued(table) if method.causal else history.alone(table)

    def _draft(self, X: Any) -> tuple[Self, History, Table]:
        """A fitted copy, so that a failure leaves this estimator as it was."""
        self._check_parameters()
        draft, frame = copy.copy(self), open_frame(X)
        for name in [name for name in vars(draft) if name.endswith("_")]:
            delattr(draft, name)
        columns.record(draft, frame)
        table = read_table(frame, self._keys(frame, None))
        method = draft._new_filter()
        stated = rows_a_year(method.freq)
        history = History.start(table, stated, method.gaps)
        method.freq_ = stated or (history.calendar.freq if history.calendar else None)
        method._choose(history.grid().batch, table.series_names)
        draft._layout = describe(table)
        return draft, history, table

    def _become(self, draft: Self, history: History) -> Self:
        draft._history = history.detached().to_state()
        self.__dict__ = draft.__dict__
        return self

    def _result(self, table: Table, cycles: np.ndarray) -> Any:
        output, keep = self._filter.output, self._keeps_keys
        names: list[Hashable] | None = None
        if self._layout["names"] is None and str in set(map(type, table.frame.names or [])):
            names = column_names(None, table.columns)  # as get_feature_names_out has them
        if output == "both":
            both = np.empty((2 * len(cycles), cycles.shape[1]))
            both[1::2] = cycles
            np.subtract(table.rows.values, cycles, out=both[::2])
            names = [*columns.paired(names or table.names)]
            sources = np.repeat(table.columns, 2).tolist()
            return table.wrap(both, keep_keys=keep, columns=sources, names=names)
        if output == "trend":
            np.subtract(table.rows.values, cycles, out=cycles)
        return table.wrap(cycles, keep_keys=keep, names=names)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose each series' settings, and keep the rows as the past of those to come.

        Parameters
        ----------
        X : array, data frame or series
            Time runs down the rows. Dated rows may come in any order.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        draft, history, _ = self._draft(X)
        return self._become(draft, history)

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit, and filter the same rows.

        Parameters
        ----------
        X : array, data frame or series
            Time runs down the rows. Dated rows may come in any order.
        y : None
            Ignored.

        Returns
        -------
        array, data frame or series
            Of X's kind, with its index and row order.
        """
        draft, history, table = self._draft(X)
        result = for_set_output(self, draft._result(table, draft._filter._cycles(history.grid())))
        self._become(draft, history)
        return result

    def transform(self, X: Any) -> Any:
        """Filter rows. A causal filter continues from the training rows, and changes no state.

        Parameters
        ----------
        X : array, data frame or series
            Dated rows are merged with the training rows by date, and X's value wins. Undated
            rows follow the training rows, unless X opens with the same rows as they did.

        Returns
        -------
        array, data frame or series
            Of X's kind, with its index and row order.
        """
        method, table, grid = self._prepare(X)
        return for_set_output(self, self._result(table, method._cycles(grid)))

    def partial_fit(self, X: Any, y: Any = None) -> Self:
        """Add rows to the history, and keep the chosen settings. If unfitted, ``fit``.

        Parameters
        ----------
        X : array, data frame or series
            New rows. A date that was seen before is revised.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        if not self.__sklearn_is_fitted__():
            return self.fit(X)
        history, table = self._read(X)
        longer, draft = history.extended(table), copy.copy(self)
        draft._admit(history, longer)
        draft._layout = self._layout | {"next_label": describe(table)["next_label"]}
        draft._history = longer.to_state()
        self.__dict__ = draft.__dict__
        return self

    @available_if(_invertible)
    def inverse_transform(self, X: Any) -> Any:
        """Turn causal cycles back into data, row by row; for ``output="both"``, add the parts.

        Parameters
        ----------
        X : array, data frame or series
            Like the output of ``transform``. Undated cycles follow the training rows, unless
            they open with the training rows' own cycles.

        Returns
        -------
        array, data frame or series
            The data. Warm-up rows carry no information: they come from the training rows, or are
            refused.
        """
        return self._inverse(X, predicted=False)

    def _inverse(self, X: Any, *, predicted: bool) -> Any:
        history, frame = self._past(), open_frame(X)
        if self._filter.output == "both":
            return inversion.add_parts(frame, self._layout)
        columns.check_cycles(self._layout, frame)
        table = self._new_rows(history, frame)
        invert = inversion.invert_predictions if predicted else inversion.invert
        return table.wrap(invert(self._filter_for(history, table), history, table), keep_keys=True)

    def score(self, X: Any, y: Any = None) -> float:
        """The trend's skill at forecasting held-out rows one row ahead.

        Forecasts are made in real time, continuing from the training rows, whatever ``causal``
        says. See :func:`skfilters.model_selection.forecast_scorer` for longer horizons.

        Parameters
        ----------
        X : array, data frame or series
            The rows to forecast.
        y : None
            Ignored.

        Returns
        -------
        float
            One minus the ratio of the mean squared error to that of forecasting no change,
            averaged over series. Above 0 is better than no change.
        """
        return self._skill(X, 1)

    def _skill(self, X: Any, horizon: int) -> float:
        history, table = self._read(X)
        method = self._filter_for(history, table)
        return forecasting.skill(method, history.continued(table), horizon)

    def forecast(self, steps: int) -> Any:
        """Extend the trend past the rows seen.

        Parameters
        ----------
        steps : int
            The number of rows.

        Returns
        -------
        array, data frame or series
            Like the training data, with the dates that follow if it had dates.
        """
        history = self._past()
        check_whole("steps", steps, 1)
        values = forecasting.extend(self._filter, history.grid(), steps)
        rows, clock, calendar, stamps = history.rows, history.clock, history.calendar, None
        if rows.stamps is not None and clock and calendar:
            stamps = following(calendar, rows.stamps, rows.bounds, clock, steps)
        layout = self._layout | {"next_label": self._layout["next_label"] or rows.values.shape[1]}
        return future_table(layout, clock, rows.labels, stamps, values.astype(rows.values.dtype))

    def decompose(
        self,
        X: Any,
        *,
        n_boot: int = 0,
        block_size: int | str = "auto",
        level: float = 0.95,
        random_state: Any = None,
    ) -> Decomposition:
        """Split X into trend and cycle, as ``transform`` does, with bands around the trend.

        An unfitted filter uses a copy of itself that is fitted on X.

        Parameters
        ----------
        X : array, data frame or series
            The rows to decompose.
        n_boot : int, default=0
            The number of block-bootstrap samples behind the bands; 0 for no bands.
        block_size : int or "auto", default="auto"
            The length of a block. "auto" is two years of rows, at most a third of the series.
        level : float, default=0.95
            The bands' nominal level.
        random_state : int, RandomState or Generator, default=None
            The seed of the bootstrap.

        Returns
        -------
        Decomposition
        """
        if self.__sklearn_is_fitted__():
            method, table, grid = self._prepare(X)
        else:
            draft, history, table = self._draft(X)
            method, grid = draft._filter, history.grid()
        bands = (n_boot, block_size, level, random_state)
        return decompose(method, table, grid, self._keeps_keys, *bands)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The names of the output columns.

        Parameters
        ----------
        input_features : array-like of str, default=None
            The names of the input columns. They must match ``feature_names_in_``, if any.

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        both = self._filter.output == "both"
        return columns.names_out(self, self._layout, input_features, both, self._keeps_keys)
