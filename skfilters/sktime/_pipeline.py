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
    lasts = pd.Series(y.index.get_level_values(-1), y.index.droplevel(-1))
    lasts = lasts[~lasts.index.duplicated(keep="last")]
    at = lasts.index.get_indexer(table.index.droplevel(-1))
    return table[(at < 0) | np.asarray(table.index.get_level_values(-1) <= lasts.array[at])]


class TransformedTargetForecaster(compose.TransformedTargetForecaster):
    """sktime's pipeline, fitted again on the rows up to the cutoff whenever that moves back.

    Most forecasters would keep the later rows, and answer with fitted values that have seen them.
    The class keeps sktime's name, since composites name their parameters after it.
    """

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        super()._fit(y, X, fh)
        self._all_y, self._all_X, self._given = y.copy(), None if X is None else X.copy(), y.index
        return self

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        all_y, all_X = merged(self._all_y, y), merged(self._all_X, X)
        past = _up_to(all_y, y)
        if not self._given.isin(past.index).all():
            fh = self.fh if self.get_tag("requires-fh-in-fit") else None
            super()._fit(past, _up_to(all_X, y), fh)
        elif (passed := ~past.index.isin(self._given) & ~past.index.isin(y.index)).any():
            rows = merged(past[passed], y)
            X = None if all_X is None else all_X[all_X.index.isin(rows.index)]
            super()._update(rows, X, update_params)
        else:
            super()._update(y, X, update_params)
        self._all_y, self._all_X, self._given = all_y, all_X, past.index
        return self
