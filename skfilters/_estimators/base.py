"""The scikit-learn protocol, for a filter on a wide table and for one on a long panel alike."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._tables.frames import for_set_output, open_frame
from .._tables.future import future_table
from .._tables.joining import too_early
from .._tables.rows import Rows
from . import columns, forecasting, inversion, outputs
from .decomposition import Bands, Decomposition, decompose
from .keeper import Keeper
from .parameters import check_size
from .smoother import Smoother
from .work import Work


def _adds_up(smoother: Smoother) -> bool:
    return set(smoother._summands) <= set(smoother._parts)


def _invertible(self: "TableTransformer") -> bool:
    smoother = self._filter
    if isinstance(smoother, Smoother) and (
        _adds_up(smoother) or ("cycle" in smoother._parts and smoother._options.causal)
    ):
        return True
    raise AttributeError("inverse_transform needs output='both', or causal=True with 'cycle'.")


class TableTransformer(TransformerMixin, Keeper):
    """Reads tables, keeps the history, and has a filter do the sums."""

    @property
    def _keeps_keys(self) -> bool:
        return False

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _result(self, work: Work, keep: bool = False) -> tuple[Any, Any]:
        """The output in the user's container, and to ``keep``, the states."""
        wanted, named = work.smoother._outputs(), self._layout["names"] is not None
        values, states = outputs.evaluate(work, wanted, keep)
        result = outputs.wrap(work.table, values, wanted, named, self._keeps_keys)
        return for_set_output(self, result), states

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
        return self._become(*self._draft(X))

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
        draft, work = self._draft(X)
        result, states = draft._result(work, keep=True)
        self._become(draft, work, states)
        return result

    def transform(self, X: Any) -> Any:
        """Filter rows. A causal filter continues from the training rows, and changes no state.

        Parameters
        ----------
        X : array, data frame or series
            Dated rows are merged with the training rows by date, and X's value wins. Undated
            rows are placed as ``undated`` says.

        Returns
        -------
        array, data frame or series
            Of X's kind, with its index and row order.
        """
        me = self._snapshot()
        return me._result(me._work(X, past=me._filter._options.causal))[0]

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
        return self._add(X) if self.__sklearn_is_fitted__() else self.fit(X)

    @available_if(_invertible)
    def inverse_transform(self, X: Any) -> Any:
        """Turn causal cycles back into data, row by row; for ``output="both"``, add the parts.

        Parameters
        ----------
        X : array, data frame or series
            Like the output of ``transform``. Undated cycles follow the training rows, unless
            they repeat a stretch of those rows' own cycles.

        Returns
        -------
        array, data frame or series
            The data. Warm-up rows carry no information: they come from the training rows, or are
            refused.
        """
        return self._inverse(X, predicted=False)

    def _inverse(self, X: Any, *, predicted: bool) -> Any:
        me, frame = self._snapshot(), open_frame(X)
        smoother, history, wanted = me._filter, me._history, me._filter._outputs()
        if not wanted[0].suffix:
            columns.check_cycles(me._layout, frame)
            table = me._table(frame)
            return table.wrap(inversion.invert(smoother, history, table, predicted), keep_keys=True)
        parts = inversion.Parts(frame, me._layout, wanted)
        if _adds_up(smoother):
            return parts.wrap(parts.total(smoother._summands, smoother._options.log))
        columns.check_keys(me._layout, len(parts.keys))
        table, cycles = me._table(frame), parts.positions("cycle")
        values = table.rows.values[np.searchsorted(table.columns, cycles)]
        rows = Rows(values, table.rows.bounds, table.rows.stamps, table.rows.labels)
        table = replace(table, columns=cycles, rows=rows)
        return parts.wrap(table.restore(inversion.invert(smoother, history, table, predicted)))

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
        me = self._snapshot(states=True)
        if me._history.limit and horizon > me._history.limit:
            raise too_early(me._history.limit, f"A score {horizon} rows ahead needs so many rows")
        work = me._work(X, replay=horizon > 1)
        recipes = work.smoother._recipes(True)
        forecasting.check_reach(recipes, horizon)
        return forecasting.skill(recipes, work.grid, horizon, me._history.limit)

    def forecast(self, steps: int) -> Any:
        """Extend the trend, with its season if it has one, past the rows seen.

        Parameters
        ----------
        steps : int
            The number of rows, at most a million.

        Returns
        -------
        array, data frame or series
            Like the training data, with the dates that follow if it had dates.
        """
        me = self._snapshot(states=True)
        check_size("steps", steps, 1, forecasting.MOST_STEPS)
        history, layout = me._history, me._layout
        values, stamps = forecasting.extend(me._filter._recipes(True), history, int(steps))
        if not layout["next_label"]:
            layout = layout | {"next_label": int(history.ends.take(history.everyone).rows.sum())}
        dtype = np.result_type(*(layer.rows.values for layer in history.log.layers))
        return future_table(layout, history.clock, history.labels, stamps, values.astype(dtype))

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
            The number of block-bootstrap samples behind the bands, at most a million; 0 for none.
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
        bands = Bands(n_boot, block_size, level, random_state)
        if not self.__sklearn_is_fitted__():
            return decompose(self._draft(X)[1], self._keeps_keys, bands)
        me = self._snapshot()
        causal = me._filter._options.causal
        if n_boot and causal and me._history.dropped:
            raise too_early(me._history.limit, "Bands resample all of a series' rows")
        return decompose(me._work(X, past=causal, replay=bool(n_boot)), self._keeps_keys, bands)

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
        suffixes = [output.suffix for output in self._filter._outputs()]
        return columns.names_out(self, self._layout, input_features, suffixes, self._keeps_keys)
