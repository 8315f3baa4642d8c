"""Cross-validation by date."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator, TimeSeriesSplit

from .._estimators.parameters import check_whole
from .._tables.frames import open_frame
from .._tables.keys import time_keys


class PanelTimeSeriesSplit(BaseCrossValidator):
    """``TimeSeriesSplit`` by date, for tables with many rows a date, in any order.

    In every fold all training dates precede all test dates. Sizes count distinct dates.

    Parameters
    ----------
    n_splits : int, default=5
        The number of folds, at least 2.
    time : name, default=None
        The column or index level of dates, or of whole numbers that count periods. By default the
        last level of a MultiIndex, or else the only date column or the dated index.
    test_size : int, default=None
        The dates in each test fold; by default ``n_dates // (n_splits + 1)``.
    gap : int, default=0
        The dates left out between training and test rows.
    max_train_size : int, default=None
        The most dates to train on.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfilters.model_selection import PanelTimeSeriesSplit
    >>> table = pd.DataFrame({"firm": list("aaabb"), "year": [2001, 2002, 2003, 2003, 2002]})
    >>> for train, test in PanelTimeSeriesSplit(2, time="year").split(table):
    ...     print(train, test)
    [0] [1 4]
    [0 1 4] [2 3]
    """

    def __init__(
        self,
        n_splits: int = 5,
        *,
        time: Hashable = None,
        test_size: int | None = None,
        gap: int = 0,
        max_train_size: int | None = None,
    ) -> None:
        check_whole("n_splits", n_splits, 2)
        check_whole("test_size", test_size, 1, None)
        check_whole("gap", gap, 0)
        check_whole("max_train_size", max_train_size, 1, None)
        self.n_splits = n_splits
        self.time = time
        self.test_size = test_size
        self.gap = gap
        self.max_train_size = max_train_size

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
        stamps = time_keys(open_frame(X), self.time).stamps
        dates, ranks = np.unique(np.asarray(stamps), return_inverse=True)
        size = self.test_size or dates.size // (self.n_splits + 1)
        if size == 0 or dates.size <= self.n_splits * size + self.gap:
            raise ValueError(
                f"X has {dates.size} distinct dates, too few for n_splits={self.n_splits} with "
                f"test_size={self.test_size} and gap={self.gap}. Lower one of them."
            )
        by_date = TimeSeriesSplit(
            self.n_splits, test_size=size, gap=self.gap, max_train_size=self.max_train_size
        )
        for train_dates, test_dates in by_date.split(dates):
            train = np.flatnonzero(np.isin(ranks, train_dates))
            test = np.flatnonzero(np.isin(ranks, test_dates))
            yield train, test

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
