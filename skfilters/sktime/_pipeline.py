"""What ``SktimeFilter(...) * forecaster`` gives."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting import compose

from ._calls import merged


def _up_to(table: Any, y: Any) -> Any:
    """The rows of a table up to the last date in y of their instance; all, if y lacks it."""
    if table is None:
        return None
    if y.index.nlevels == 1:
        return table.loc[: y.index[-1]]
    cutoffs = pd.Series(y.index.get_level_values(-1), y.index.droplevel(-1))
    cutoffs = cutoffs[~cutoffs.index.duplicated(keep="last")]
    instance = cutoffs.index.get_indexer(table.index.droplevel(-1))
    in_time = np.asarray(table.index.get_level_values(-1) <= cutoffs.array[instance])
    return table[(instance < 0) | in_time]


class TransformedTargetForecaster(compose.TransformedTargetForecaster):
    """sktime's pipeline, fitted again on the rows up to the cutoff whenever that moves back.

    Most forecasters would keep the later rows, and answer with fitted values that have seen them.
    The class keeps sktime's name, since composites name their parameters after it.
    """

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        super()._fit(y, X, fh)
        self._all_y = y.copy()
        self._all_X = None if X is None else X.copy()
        self._given = y.index  # the rows that the steps hold
        return self

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        all_y = merged(self._all_y, y)
        all_X = merged(self._all_X, X)
        past = _up_to(all_y, y)
        moved_back = not self._given.isin(past.index).all()
        skipped = ~past.index.isin(self._given) & ~past.index.isin(y.index)
        if moved_back:
            fh = self.fh if self.get_tag("requires-fh-in-fit") else None
            super()._fit(past, _up_to(all_X, y), fh)
        elif skipped.any():
            rows = merged(past[skipped], y)
            X = None if all_X is None else all_X[all_X.index.isin(rows.index)]
            super()._update(rows, X, update_params)
        else:
            super()._update(y, X, update_params)
        self._all_y = all_y
        self._all_X = all_X
        self._given = past.index
        return self
