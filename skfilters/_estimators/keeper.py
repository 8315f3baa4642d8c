"""An estimator that keeps a history: fitting it, reading tables against it, and storing it."""

import copy
from abc import ABCMeta, abstractmethod
from typing import Any, Self

import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._kernels.state import State
from .._messages import warn
from .._tables import format_1, joining
from .._tables.curves import series_index
from .._tables.frames import Frame, open_frame
from .._tables.grid import Series
from .._tables.history import History
from .._tables.keys import Keys
from .._tables.table import Table, check_positive, describe, read_table
from .._time import DateFormat
from ..exceptions import FrequencyWarning
from . import columns
from .smoother import Smoother
from .storage import Stored
from .work import Work, extended, run_of, train, work_on


class Keeper(Stored, BaseEstimator, metaclass=ABCMeta):
    """Every change is made to a copy, whose attributes are then taken over in one step."""

    _history: History
    _layout: dict[str, Any]
    #: The parameters with which the history's states were worked out.
    _basis: tuple[Any, ...]

    @property
    @abstractmethod
    def _filter(self) -> Smoother:
        """What holds the parameters and, once fitted, each series' settings."""

    @abstractmethod
    def _check_parameters(self) -> None: ...

    @abstractmethod
    def _keys(self, frame: Frame, clock: DateFormat | None) -> Keys:
        """The dates and entities of a container; ``clock`` is that of the training rows."""

    def _new_filter(self) -> Smoother:
        """What ``fit`` is to choose settings for."""
        return self._filter

    def _take_over(self, smoother: Smoother) -> None:
        """Hold the settings of a changed copy of ``_filter``."""
        self.__dict__ |= vars(smoother)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_history")

    def _series_labels(self) -> pd.Index:
        return series_index(self._layout, self._history.labels)

    @property
    def _current_basis(self) -> tuple[Any, ...]:
        options = self._filter._options
        return options.window and int(options.window), bool(options.log)

    @property
    def _needs_states(self) -> bool:
        return bool(self._filter._options.causal or self._filter._options.max_history)

    def _draft(self, X: Any, like: joining.Whole | None = None) -> tuple[Self, Work]:
        """A copy with its settings chosen, and no history yet."""
        self._check_parameters()
        draft, frame = copy.copy(self), open_frame(X)
        for name in [name for name in vars(draft) if name.endswith("_")]:
            delattr(draft, name)
        columns.record(draft, frame)
        table = read_table(frame, self._keys(frame, like.schedule.clock if like else None))
        draft._layout = describe(table)
        return draft, train(draft._new_filter(), table, like)

    def _become(self, draft: Self, work: Work, states: tuple[State, ...] = ()) -> Self:
        """Keep the training rows, and take the draft's place. ``states`` may be known already."""
        smoother, table, grid = work.smoother, work.table, work.grid
        if draft._needs_states and not states:
            states = smoother._states(grid.series)
        options, schedule = smoother._options, grid.run.schedule
        end = grid.end(states)
        for member in smoother._members:
            member._conclude(Series.held_in(end, grid.uneven))
        history = History.of(
            table.detached(),
            end,
            table.rows.labels,
            schedule=schedule,
            gaps=schedule.gaps if schedule else options.gaps,
            in_order=table.order is None,
            limit=options.max_history and min(int(options.max_history), 2**62),
            first_label=None if schedule else table.first_label,
        )
        draft._history, draft._basis = history.trimmed(smoother._states), draft._current_basis
        self.__dict__ = draft.__dict__
        return self

    def _snapshot(self, states: bool | None = None) -> Self:
        """A copy that no other thread changes; with its states up to date, if they are needed."""
        if not self.__sklearn_is_fitted__():
            check_is_fitted(self)
        me = copy.copy(self)
        me._check_parameters()
        history, basis = me._history, me._current_basis
        needed = states or me._needs_states or history.has_states
        if needed and not (history.has_states and me._basis == basis):
            if history.dropped and me._basis != basis:
                raise joining.too_early(history.limit, "A new window or log needs all rows again")
            if basis[1] and (history.log.take(history.everyone).values <= 0).any():
                raise ValueError(
                    "log=True needs positive values, but the training rows had others."
                )
            me._history, me._basis = history.rebuilt(me._filter._states), basis
        return me

    def _table(self, frame: Frame) -> Table:
        return read_table(frame, self._keys(frame, self._history.clock))

    def _work(self, X: Any, **how: Any) -> Work:
        """The work on new data, for a snapshot; see ``run_of``."""
        frame, smoother = open_frame(X), self._filter
        columns.check(self, self._layout, frame)
        table = self._table(frame)
        if smoother._options.log:
            check_positive(table)
        run = run_of(self._history, table, smoother._options, **how)
        return work_on(smoother, self._history, table, run)

    def _add(self, X: Any) -> Self:
        draft = self._snapshot()
        work = draft._work(X, updating=True)
        smoother, history = extended(draft._filter, draft._history, work)
        draft._take_over(smoother)
        draft._history, draft._layout = (
            history,
            draft._layout | {"next_label": work.table.next_label},
        )
        self.__dict__ = draft.__dict__
        return self

    def _until(self, X: Any) -> Self:
        """A fitted copy without the history's rows after the last date of each entity of X."""
        draft, frame = self._snapshot(), open_frame(X)
        columns.check(draft, draft._layout, frame)
        history, table = draft._history, draft._table(frame)
        if (rows := joining.until(history, table.rows, history.match(table))) is not None:
            draft._history = history.rebuilt(
                draft._filter._states if history.has_states else None, rows
            )
        return draft

    def __getstate__(self) -> dict[str, Any]:
        """The latest states are not stored, since they follow from the rows."""
        state = super().__getstate__()
        if history := state.get("_history"):
            if self._basis == self._current_basis:
                history = history.trimmed(self._filter._states)
            state["_history"] = history.to_state()
        return state

    def _migrate(self, version: int) -> None:
        if not self.__sklearn_is_fitted__():
            return
        stored = vars(self)["_history"]
        if version == 1:
            stored, self._basis = (
                format_1.upgraded(stored, self._layout["next_label"]),
                self._current_basis,
            )
        ready = self._needs_states and tuple(self._basis) == self._current_basis
        self._history = History.from_state(stored).rebuilt(self._filter._states if ready else None)
        if version == 1 and format_1.mixes_frequencies(self._history):
            warn(
                f"This {type(self).__name__} was fitted by release 1.0, which filtered all series "
                "at the table's frequency, but some have a slower one. It goes on doing so. Fit it "
                "again to filter each at its own.",
                FrequencyWarning,
            )
