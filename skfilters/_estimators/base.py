"""The scikit-learn protocol, for a filter, a bank of them and a panel alike."""

import copy
from abc import ABCMeta, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._kernels.batch import Batch
from .._kernels.kernel import Part
from .._kernels.model import Model
from .._kernels.run import run, states_before_last
from .._kernels.state import State
from .._messages import warn
from .._tables import stored
from .._tables.alignment import Alignment
from .._tables.calendars import Calendars
from .._tables.curves import series_index
from .._tables.frames import Frame, for_set_output, open_frame
from .._tables.history import History, too_early
from .._tables.joining import align, rows_until
from .._tables.keys import Keys, had_labels, wide_keys
from .._tables.paces import Paces
from .._tables.sources import Lag
from .._tables.table import Table, check_logarithms, describe, read_table
from .._time import DateFormat, edges_of, rows_a_year
from ..exceptions import FrequencyWarning
from . import columns, forecasting, inversion, lagging, outputs, settings, summary
from .decomposition import Decomposition, check_bands, decompose, half_bands
from .parameters import check_size, plain
from .storage import Stored


def _adds_up(filter: "BaseFilter") -> bool:
    return set(filter._options._summands) <= set(filter._parts)


def _invertible(self: "BaseFilter") -> bool:
    if not isinstance(self._filter, BaseFilter) or self._lag:
        raise AttributeError("inverse_transform needs a filter with no lag.")
    if _adds_up(self) or ("cycle" in self._parts and self._options.causal):
        return True
    raise AttributeError("inverse_transform needs output='both', or causal=True with 'cycle'.")


def _next_label(layout: dict[str, Any], table: Table, aligned: Alignment) -> int | None:
    """The index label of a first forecast. Rows that are sent again do not move it back."""
    if aligned.replayed.any() and layout["next_label"] and table.next_label:
        return max(layout["next_label"], table.next_label)
    return table.next_label


class BaseFilter(Stored, TransformerMixin, BaseEstimator, metaclass=ABCMeta):
    """Reads tables, keeps their history, and has the kernels run its models.

    The settings of each series are held by its *members*, which are ``Filter`` objects. A filter
    is its own one member, a bank has one for each period, and a panel has those of its filter.

    Every change is made to a copy, whose attributes are then taken over in one step. So a failed
    call changes nothing, and another thread never sees half of a change.
    """

    _history: History
    #: The training table's container, columns and keys; see ``describe``.
    _layout: dict[str, Any]
    #: The parameters with which the history's states were worked out; see ``_current_basis``.
    _basis: tuple[Any, ...]

    # What a filter, a bank and a panel each say of themselves

    @abstractmethod
    def _check_parameters(self) -> None: ...

    @property
    @abstractmethod
    def _options(self) -> Any:
        """The ``Filter`` whose common parameters apply, fitted or not."""

    @property
    @abstractmethod
    def _members(self) -> Sequence[Any]:
        """The fitted filters that hold the settings."""

    @abstractmethod
    def _with_members(self, members: Sequence[Any]) -> Self:
        """This estimator, with changed copies in place of its members."""

    @abstractmethod
    def _choose_settings(self, batch: Batch, paces: Paces, names: settings.Names) -> None:
        """Fit the members."""

    @property
    @abstractmethod
    def _parts(self) -> Sequence[Part]:
        """The outputs that each member gives."""

    @property
    @abstractmethod
    def _suffixes(self) -> list[str]:
        """What the outputs of all members add to a column's name; [""] for a lone output."""

    @abstractmethod
    def _left_to_frequency(self) -> list[str]:
        """The parameters that are not stated, and whose defaults depend on the frequency."""

    @abstractmethod
    def _shown_settings(self, n_periods: np.ndarray) -> dict[Hashable, Any]:
        """The columns of settings in a summary, for series of so many periods."""

    @property
    def _filter(self) -> Any:
        """The filter or the bank, without any panel around it."""
        return self

    @property
    def _lag(self) -> Lag:
        return Lag()

    @property
    def _keeps_keys(self) -> bool:
        return False

    def _keys(self, frame: Frame, known: DateFormat | None) -> Keys:
        """The dates and entities of a container. ``known`` is the training rows' format."""
        # If fit read no dates in its index, none are read in the same kind of index later.
        fitted_undated = known is None and not self._history.is_empty
        labelled = fitted_undated and had_labels(self._layout)
        freq = rows_a_year(self._options.freq)
        return wide_keys(frame, known, freq=freq, undated=fitted_undated, labelled=labelled)

    # The way of a table

    def _filter_table(self, X: Any, *, keep: bool = False) -> tuple[Any, Self]:
        """X's result, and the estimator that has seen X if its rows are to be kept.

        A causal filter puts X after its past. A bank with a lag also filters the history's last
        rows again, since the first rows of X get their results.
        """
        table = self._read(X)
        aligned = align(table, self._history, self._options.undated, past=self._options.causal)
        lagged = self._history.lagged(aligned) if self._lag else None
        filtered = lagged.aligned if lagged else aligned
        current = self._for_series(table, filtered)
        models = current._models(self._options.causal)
        parts = outputs.parts_for(models[0], self._parts)
        found, states = run(models, filtered.batch, filtered.states, parts, keep)
        if lagged:
            values = lagging.columns_of(models, found, self._parts, table, lagged, self._history)
        else:
            values = outputs.columns_of(models, found, self._parts, table, aligned, self._history)
        result = current._wrap(table, values)
        return result, self._after(table, aligned, current, states) if keep else self

    def _add_table(self, X: Any) -> Self:
        """The estimator that has seen X, for when no result is wanted."""
        table = self._read(X)
        aligned = align(table, self._history, self._options.undated, updating=True)
        return self._after(table, aligned, self._for_series(table, aligned))

    def _read(self, X: Any) -> Table:
        """X as a table. An empty history takes its columns; any other holds X to its own."""
        frame = open_frame(X)
        if self._history.is_empty:
            columns.record(self, frame)
        else:
            columns.check(self, self._layout, frame)
        table = read_table(frame, self._keys(frame, self._history.date_format))
        if self._history.is_empty:
            self._layout = describe(table)
            excluded = edges_of(self._options._excluded, table.date_format)
            self._history = self._history.excluding(excluded)
        check_logarithms(table, self._options._scale)
        return table

    def _for_series(self, table: Table, aligned: Alignment) -> Self:
        """This estimator with settings for the batch's series, which ``fit`` chooses here.

        The batch has the table's series, column by column and within a column entity by entity.
        After them comes the opening stretch of any series that began at a slower frequency, as a
        series of its own. Settings are chosen on the table's series alone.
        """
        history = self._history
        if history.is_empty:
            paces = Paces.of_series(aligned.calendars)
            n_series = paces.which.size
            if len(aligned.batch) == n_series:
                self._choose_settings(aligned.batch, paces, table.series_names)
                return self
            self._choose_settings(aligned.batch[:n_series], paces, table.series_names)
            series = aligned.series
        else:
            series = history.series_of(aligned.entities)[aligned.series]
        columns = aligned.series // aligned.entities.size
        wanted = series, aligned.paces, columns, aligned.batch
        return self._with_members([member._of_series(*wanted) for member in self._members])

    def _models(self, causal: bool = True) -> list[Model]:
        return [member._model(causal) for member in self._members]

    def _wrap(self, table: Table, values: np.ndarray) -> Any:
        named = self._layout["names"] is not None
        result = outputs.wrap(table, values, self._suffixes, named, self._keeps_keys)
        return for_set_output(self, result)

    def _after(
        self, table: Table, aligned: Alignment, current: Self, states: tuple[State, ...] = ()
    ) -> Self:
        """A copy whose history holds the table. ``current`` is from ``_for_series``.

        ``states`` are those before each series' last value, which the history holds beside them so
        that a forecast can start from it. They are worked out here unless the caller has them.
        """
        before = self._history
        # A lag needs a second pass over the rows. After ``fit_transform``, which has made one
        # already, ``_snapshot`` makes it when it is first needed.
        has_results = bool(states)
        if not states and (self._needs_states or before.has_states):
            states = states_before_last(current._models(), aligned.batch, aligned.states)
        history = before.updated(table, aligned, states).with_format_of(table)
        if self._lag and not has_results:
            entities = history.match(table.rows.labels)
            history = history.with_recent(before.lagged(aligned), entities, current._models())
        if before.is_empty:
            end = history.end()
            held = end.held_batch()
            for number, member in enumerate(self._members):
                member._conclude(held, end.states[number] if states else None)
            after = copy.copy(self)
        else:
            after = self._with_settings_of(current, aligned, history)
        # Updates pile up as layers, which now and then merge into one. That copies all rows anyway.
        if history.limit and len(history.layers) == 1:
            history = history.trimmed(after._models())
        after._history = history
        after._basis = self._current_basis
        after._layout = self._layout | {"next_label": _next_label(self._layout, table, aligned)}
        return after

    def _with_settings_of(self, current: Self, aligned: Alignment, history: History) -> Self:
        """A copy with the settings of all series of a longer history, some being in ``current``."""
        series = self._history.series_of(aligned.entities)
        old_paces = self._members[0]._paces_of(series)
        new_paces = current._members[0]._paces_of(np.arange(series.size))
        if series.min() >= 0 and np.array_equal(old_paces, new_paces, equal_nan=True):
            return copy.copy(self)
        places = [
            history.series_of(self._history.everyone),
            history.series_of(self._history.numbered(aligned.entities)),
        ]
        members = []
        for old, new in zip(self._members, current._members, strict=True):
            changed = settings.take(new._settings, np.arange(series.size))
            member = old._with_settings(settings.assembled([old._settings, changed], places))
            member._set_table_freq(history.calendars.table_freq or new.freq_)
            members.append(member)
        return self._with_members(members)

    # Copies to work on

    def _blank(self, whole: Calendars | None = None) -> Self:
        """An unfitted copy with an empty history. ``whole`` is for a part of a larger table."""
        self._check_parameters()
        blank = copy.copy(self)
        for name in [name for name in vars(blank) if name.endswith("_")]:
            delattr(blank, name)
        limit = blank._options.max_history
        blank._history = History(
            whole or blank._stated_calendars(), limit and min(int(limit), 2**62), lag=self._lag
        )
        return blank

    def _stated_calendars(self) -> Calendars:
        """What the parameters say about calendars, before any date is seen."""
        options = self._options
        return Calendars.undated(
            freq=options.freq,
            gaps=options.gaps,
            season=options._season,
            sets_defaults=bool(self._left_to_frequency()),
        )

    def _snapshot(self, *, with_states: bool = False) -> Self:
        """A fitted copy that no other thread changes, with states that suit its parameters."""
        if not self.__sklearn_is_fitted__():
            check_is_fitted(self)
        me = copy.copy(self)
        me._check_parameters()
        needed = with_states or me._needs_states or me._history.has_states
        outdated = me._basis != me._current_basis or me._history.lag != me._lag
        if outdated:
            me._history = me._on_current_basis()
            paces = Paces.of_series(me._history.calendars)
            me = me._with_members([member._with_rates(paces) for member in me._members])
        if needed and (outdated or not me._history.has_states):
            scale = me._options._scale
            if scale.in_percent and (me._history.rows().values <= scale.bound).any():
                raise ValueError(f"{scale.requirement}, but the training rows had others.")
            me._history = me._history.rebuilt(me._models())
            me._basis = me._current_basis
        if me._lag and not me._history.recent:
            me._history.find_recent(me._models())
        return me

    def _on_current_basis(self) -> History:
        """The history with today's excluded dates, if its states can be worked out again."""
        history = replace(self._history, lag=self._lag)
        *before, _ = self._basis
        *now, ranges = self._current_basis
        if history.dropped and before != now:
            raise too_early(history.limit, "A new window, log or robust needs all rows again")
        return history.excluding(edges_of(ranges, history.date_format))

    def _become(self, other: Self) -> Self:
        self.__dict__ = other.__dict__
        return self

    @property
    def _current_basis(self) -> tuple[Any, ...]:
        """The parameters that take effect without a new ``fit``, but change the states."""
        options = self._options
        window = plain(options.window)
        return window, options._scale.value, options._variant, options._excluded

    @property
    def _needs_states(self) -> bool:
        return bool(self._options.causal or self._options.max_history)

    # The public methods

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose each series' settings, such as λ, and keep the rows as the past of later ones.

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
        return self._become(self._blank()._add_table(X))

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit, and filter the same rows. By default this gives each series' cycle.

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
        result, fitted = self._blank()._filter_table(X, keep=True)
        self._become(fitted)
        return result

    def transform(self, X: Any) -> Any:
        """Filter rows. By default this gives each series' cycle: the data less their trend.

        A causal filter takes the training rows as the past of X, so a single new row will do. With
        ``causal=False`` only X is used. The filter is not changed; ``partial_fit`` adds rows.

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
        return self._snapshot()._filter_table(X)[0]

    def partial_fit(self, X: Any, y: Any = None) -> Self:
        """Add rows to those that the filter continues from. An unfitted filter is fitted on them.

        The settings that ``fit`` chose stay as they are. A call that fails changes nothing.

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
        me = self._snapshot() if self.__sklearn_is_fitted__() else self._blank()
        return self._become(me._add_table(X))

    @available_if(_invertible)
    def inverse_transform(self, X: Any) -> Any:
        """Turn the output of ``transform`` back into data, as for a forecast of the cycle.

        Given the past, a causal cycle determines its row's value. Each value rests on all before
        it, so pass every step. With ``output="both"``, the parts are added.

        Parameters
        ----------
        X : array, data frame or series
            Like the output of ``transform``. Undated cycles follow the training rows, unless
            they repeat a stretch of those rows' own cycles.

        Returns
        -------
        array, data frame or series
            The data. A series' first cycles are 0 whatever the data, so those rows come from the
            training rows, or are refused.
        """
        return self._inverse(X, predicted=False)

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

    def forecast(self, steps: int) -> Any:
        """Extend the trend, with any seasons, past the rows of ``fit`` and ``partial_fit``.

        ``StructuralFilter`` also adds the part of its cycle that persists.

        Parameters
        ----------
        steps : int
            The number of rows, at most a million.

        Returns
        -------
        array, data frame or series
            Like the training data, with the dates that follow if it had dates.
        """
        me = self._snapshot(with_states=True)
        check_size("steps", steps, 1, forecasting.MOST_STEPS)
        models = me._models()
        me._options._check_horizon(steps)
        return forecasting.forecast(models, me._history, me._layout, int(steps))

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
        check_bands(n_boot, block_size, level)
        me = self._snapshot() if self.__sklearn_is_fitted__() else self._blank()
        causal = me._options.causal
        if n_boot and causal and me._history.dropped:
            raise too_early(me._history.limit, "Bands resample all of a series' rows")
        table = me._read(X)
        aligned = align(table, me._history, me._options.undated, past=causal, replay=bool(n_boot))
        current = me._for_series(table, aligned)
        filter = current._members[0]
        if filter is not current._filter:
            raise TypeError("A bank has no one trend. Call decompose on a filter with one period.")
        model = filter._model(causal)
        half_band = None
        if n_boot:
            by_years = block_size == "auto"
            freqs = copy.copy(filter)._frequencies(np.inf) if by_years else filter.series_freq_
            half_band = half_bands(model, aligned, freqs, n_boot, block_size, level, random_state)
        n_earlier = aligned.states[0].past.lengths if aligned.states else 0
        shown = filter._shown_settings(n_earlier + aligned.batch.lengths)
        return decompose(model, table, aligned, me._history, shown, half_band, me._keeps_keys)

    def summary(self) -> pd.DataFrame:
        """How each series was read, and the settings with which it is filtered.

        Returns
        -------
        DataFrame
            A row a series; for a panel, the index holds the entity too. ``first`` and ``last`` are
            the dates of its first and last value. ``freq`` is its rows a year, and ``gaps`` what an
            absent date means for it. ``n_values`` counts its values, and ``n_missing`` the open
            periods between them that have none. The other columns are settings, such as ``lamb``.
        """
        me = self._snapshot()
        history = me._history
        shown = me._shown_settings(summary.n_periods(history, history.end()))
        return summary.summarise(history, me._layout, me._members[0].series_freq_, shown)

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
        return columns.names_out(
            self, self._layout, input_features, self._suffixes, self._keeps_keys
        )

    # What the scorers, the target regressor and the sktime classes call

    def _inverse(self, X: Any, *, predicted: bool) -> Any:
        """``inverse_transform``. If the cycles are ``predicted``, see ``inversion.invert``."""
        me = self._snapshot()
        frame = open_frame(X)
        history = me._history
        if me._suffixes == [""]:
            columns.check_cycles(me._layout, frame)
            table = read_table(frame, me._keys(frame, history.date_format))
            return table.wrap(me._invert_cycles(table, predicted), keep_keys=True)
        found = columns.OutputColumns(frame, me._layout, me._suffixes, me._parts)
        if _adds_up(me):
            return found.wrap(found.total(me._options._summands, me._options._scale))
        columns.check_keys(me._layout, len(found.keys))
        table = read_table(frame, me._keys(frame, history.date_format))
        cycles = found.positions("cycle")
        values = table.rows.values[np.searchsorted(table.columns, cycles)]
        table = replace(table, columns=cycles, rows=replace(table.rows, values=values))
        return found.wrap(table.restore(me._invert_cycles(table, predicted)))

    def _invert_cycles(self, table: Table, predicted: bool) -> np.ndarray:
        history = self._history
        fitted = np.zeros(table.rows.n_rows, bool)
        if predicted:
            fitted = inversion.fitted_rows(history, table)
        aligned = inversion.align_cycles(self._models()[0], history, table, self._options.undated)
        model = self._for_series(table, aligned)._models()[0]
        return inversion.invert(model, table, aligned, fitted)

    def _skill(self, X: Any, horizon: int) -> float:
        """``score``, for forecasts so many rows ahead."""
        me = self._snapshot(with_states=True)
        limit = me._history.limit
        if limit and horizon > limit:
            raise too_early(limit, f"A score {horizon} rows ahead needs so many rows")
        table = me._read(X)
        starts_earlier = horizon > 1 or bool(me._history.calendars.excluded)
        aligned = align(table, me._history, me._options.undated, replay=starts_earlier)
        models = me._for_series(table, aligned)._models()
        me._options._check_horizon(horizon)
        return forecasting.skill(models, aligned, horizon, limit)

    def _until(self, X: Any) -> Self:
        """A fitted copy without the history's rows after the last date of each entity of X."""
        me = self._snapshot()
        history = me._history
        rows = rows_until(history, me._read(X).rows)
        if rows is not None:
            me._history = history.rebuilt(me._models() if history.has_states else [], rows)
        return me

    def _series_labels(self) -> pd.Index:
        return series_index(self._layout, self._history.labels)

    # scikit-learn and pickle

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_history")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        history = state.get("_history")
        if history:
            if history.limit and self._basis == self._current_basis:
                history = history.trimmed(self._models())
            state["_history"] = stored.to_state(history)
        return state

    def _migrate(self, version: int) -> None:
        if not self.__sklearn_is_fitted__():
            return
        state = vars(self)["_history"]
        if version == 1:
            state = stored.from_format_1(state, self._layout["next_label"])
            self._basis = self._current_basis
        if version <= 2:
            state = stored.from_format_2(state, self._stated_calendars())
            self._basis = *self._basis[:2], None, ()
        ready = self._needs_states and tuple(self._basis) == self._current_basis
        history = replace(stored.from_state(state, self._options.freq), lag=self._lag)
        self._history = history.rebuilt(self._models() if ready else [])
        if version == 1 and stored.has_slower_series(self._history):
            warn(
                f"This {type(self).__name__} was fitted by release 1.0, which filtered all series "
                "at the table's frequency, but some have a slower one. It goes on doing so. Fit it "
                "again to filter each at its own.",
                FrequencyWarning,
            )
