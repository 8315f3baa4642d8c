"""Searches and backtests in time: splitters, scorers and out-of-fold predictions."""

from .. import FilteredTargetRegressor
from ._full_history import full_history_scorer
from ._skill import forecast_scorer
from ._split import PanelTimeSeriesSplit
from ._walk_forward import walk_forward_predict

__all__ = [
    "FilteredTargetRegressor",
    "PanelTimeSeriesSplit",
    "forecast_scorer",
    "full_history_scorer",
    "walk_forward_predict",
]

# A pickle names things by module, and only this one is promised to stay.
for _public in PanelTimeSeriesSplit, forecast_scorer, full_history_scorer, walk_forward_predict:
    _public.__module__ = __name__
