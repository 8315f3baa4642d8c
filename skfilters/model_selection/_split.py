"""Cross-validation by date."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator

from .._estimators.parameters import check_whole
from .._messages import warn
from .._tables.frames import Frame, open_frame
from .._tables.keys import Keys, long_keys, time_keys
from .._time import DateFormat
from ._durations import Size, as_duration, check_fold_size, earlier_by
from ._staggered import entity_codes, is_staggered, staggered_column


def _start_of_last(dates: np.ndarray, size: Any, date_format: DateFormat) -> int:
    """The position at which the last ``size`` of some ascending dates begin."""
    duration = as_duration(size)
    if duration is None:
        return max(dates.size - int(size), 0)
    return int(np.searchsorted(dates, earlier_by(dates[-1], duration, date_format), "right"))


def _rows_to_follow(rows: np.ndarray, stamps: np.ndarray, entities: np.ndarray) -> np.ndarray:
    """For each of some rows, how many of the others are later rows of the same entity."""
    newest_first = np.argsort(stamps[rows])[::-1]
    owners = entities[rows[newest_first]]
    n_later = np.empty(rows.size, np.int64)
    n_later[newest_first] = pd.Series(owners).groupby(owners).cumcount()
    return n_later


class PanelTimeSeriesSplit(BaseCrossValidator):
    """``TimeSeriesSplit`` by date, for tables with many rows a date, in any order.

    In every fold all training dates precede all test dates. Each size is a number of distinct
    dates, or a duration such as ``"28D"`` or ``pandas.Timedelta(hours=12)``. On daily rows,
    ``gap=5`` and ``gap="5D"`` give the same folds.

    Parameters
    ----------
    n_splits : int, default=5
        The number of folds, at least 2.
    time : name, default=None
        The column or index level of dates, or of whole numbers that count periods. By default the
        last level of a MultiIndex, or else the only date column or the dated index.
    test_size : int or duration, default=None
        The length of each test fold; by default ``n_dates // (n_splits + 1)`` dates.
    gap : int or duration, default=0
        What is left out between training and test rows.
    max_train_size : int or duration, default=None
        The longest stretch to train on.
    entity : name or list of names, default=None
        The columns or index levels that identify an entity. With it, ``gap=5`` leaves out the
        last five rows of every entity.

    Notes
    -----
    If entities report at different times of day, a day has several distinct dates, and five of
    them are less than five days. Entities in a MultiIndex then get their whole gap even without
    ``entity``. If they seem to be in a column, a warning asks for ``entity`` or a duration.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfilters.model_selection import PanelTimeSeriesSplit
    >>> table = pd.DataFrame({"firm": list("aaabb"), "year": [2001, 2002, 2003, 2003, 2002]})
    >>> for train, test in PanelTimeSeriesSplit(2, time="year").split(table):
    ...     print(train, test)
    [0] [1 4]
    [0 1 4] [2 3]
    >>> days = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=8)})
    >>> for train, test in PanelTimeSeriesSplit(2, test_size="2D", gap="1D").split(days):
    ...     print(train, test)
    [0 1 2] [4 5]
    [0 1 2 3 4] [6 7]
    """

    def __init__(
        self,
        n_splits: int = 5,
        *,
        time: Hashable = None,
        test_size: Size | None = None,
        gap: Size = 0,
        max_train_size: Size | None = None,
        entity: Hashable | Sequence[Hashable] = None,
    ) -> None:
        check_whole("n_splits", n_splits, 2)
        check_fold_size("test_size", test_size, 1, None)
        check_fold_size("gap", gap, 0)
        check_fold_size("max_train_size", max_train_size, 1, None)
        self.n_splits = n_splits
        self.time = time
        self.test_size = test_size
        self.gap = gap
        self.max_train_size = max_train_size
        self.entity = entity

    def __getstate__(self) -> dict[str, Any]:
        """Durations are stored as text, since skops cannot store a pandas Timedelta."""
        return {
            name: str(value) if isinstance(value, pd.Timedelta) else value
            for name, value in vars(self).items()
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of release 1.1 have no ``entity``."""
        self.__dict__.update({"entity": None} | state)

    def split(
        self, X: Any, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the positions of each fold's training and test rows.

        Parameters
        ----------
        X : data frame
            The table, with its dates.
        y, groups : None
            Ignored.

        Yields
        ------
        train, test : ndarray
        """
        frame = open_frame(X)
        keys = self._read_keys(frame)
        assert keys.stamps is not None and keys.date_format is not None
        stamps = keys.stamps
        dates = np.sort(pd.unique(stamps))
        test_periods = self._test_periods(dates, keys.date_format)
        entities = self._entities_with_own_gap(frame, keys)

        for first, last in test_periods:
            train = self._rows_before_gap(first, stamps, dates, entities, keys.date_format)
            if not train.size:
                raise self._too_few_dates(dates)
            if self.max_train_size is not None:
                train_dates = np.unique(stamps[train])
                start = _start_of_last(train_dates, self.max_train_size, keys.date_format)
                train = train[stamps[train] >= train_dates[start]]
            yield train, np.flatnonzero((stamps >= first) & (stamps <= last))

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """The number of folds.

        Parameters
        ----------
        X, y, groups : None
            Ignored.

        Returns
        -------
        int
        """
        return self.n_splits

    def _read_keys(self, frame: Frame) -> Keys:
        """The table's dates, and its entities if they are named."""
        if self.entity is None:
            keys = time_keys(frame, self.time)
        else:
            keys = long_keys(frame, self.entity, self.time, None)
        counts_periods = keys.date_format is not None and keys.date_format.kind == "count"
        for name in ("test_size", "gap", "max_train_size"):
            size = getattr(self, name)
            if counts_periods and as_duration(size) is not None:
                raise ValueError(
                    f"{name}={size!r} is a duration, but the time key of X holds whole numbers "
                    f"that count periods. Pass {name} as a number of periods, or give X dates."
                )
        return keys

    def _too_few_dates(self, dates: np.ndarray) -> ValueError:
        return ValueError(
            f"X has {dates.size} distinct dates, too few for n_splits={self.n_splits} with "
            f"test_size={self.test_size!r} and gap={self.gap!r}. Lower one of them."
        )

    def _test_periods(self, dates: np.ndarray, date_format: DateFormat) -> list[tuple[int, int]]:
        """The first and last date of each test fold. The folds are counted back from the end."""
        size: Any = self.test_size
        if size is None:
            size = dates.size // (self.n_splits + 1)
        duration = as_duration(size)

        periods = []
        stop = dates.size
        for n_folds in range(1, self.n_splits + 1):
            start = _start_of_last(dates, n_folds * (duration or size), date_format)
            if start == 0 or size == 0:
                raise self._too_few_dates(dates)
            if start == stop:
                raise ValueError(
                    f"With test_size={size!r}, the test fold before "
                    f"{date_format.name(dates[stop])} has no rows. Pass a longer test_size, or a "
                    "number of dates."
                )
            periods.append((dates[start], dates[stop - 1]))
            stop = start
        return periods[::-1]

    def _entities_with_own_gap(self, frame: Frame, keys: Keys) -> np.ndarray | None:
        """Each row's entity, if the gap is to be counted in each entity's own rows."""
        assert keys.stamps is not None and keys.date_format is not None
        if as_duration(self.gap) is not None or self.gap == 0:
            return None
        if self.entity is not None:
            return entity_codes(keys)
        if keys.date_format.kind == "count":
            return None

        n_levels = 0 if frame.index is None else frame.index.nlevels
        n_time_levels = sum(where == "level" for where, _ in keys.times)
        if n_levels > max(n_time_levels, 1):
            with suppress(ValueError):  # levels with missing labels are no entities
                entities = entity_codes(long_keys(frame, None, self.time, None))
                return entities if is_staggered(keys.stamps, entities, keys.date_format) else None

        column = staggered_column(frame, keys)
        if column is not None:
            warn(
                f"The entities in {column!r} seem to report at different times, so gap={self.gap}, "
                f"which counts the table's distinct dates, leaves out fewer than {self.gap} rows "
                f"of each. Pass entity={column!r} for that gap in every entity, or give gap as a "
                "duration, such as '5D'.",
                UserWarning,
            )
        return None

    def _rows_before_gap(
        self,
        first_test: int,
        stamps: np.ndarray,
        dates: np.ndarray,
        entities: np.ndarray | None,
        date_format: DateFormat,
    ) -> np.ndarray:
        """The rows that lie more than ``gap`` before the first test date."""
        duration = as_duration(self.gap)
        if duration is not None:
            gap_start = earlier_by(first_test, duration, date_format)
            return np.flatnonzero(stamps < gap_start)

        gap_start = dates[_start_of_last(dates[dates < first_test], self.gap, date_format)]
        if entities is None:
            return np.flatnonzero(stamps < gap_start)
        earlier = np.flatnonzero(stamps < first_test)
        far_enough = _rows_to_follow(earlier, stamps, entities) >= self.gap
        return earlier[far_enough & (stamps[earlier] < gap_start)]
