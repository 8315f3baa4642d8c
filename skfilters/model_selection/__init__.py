"""Searches and backtests in time: splitters, scorers and out-of-fold predictions."""

from .. import FilteredTargetRegressor
from ._full_history import FullHistoryScorer, full_history_scorer
from ._skill import ForecastScorer, forecast_scorer
from ._split import PanelTimeSeriesSplit
from ._walk_forward import walk_forward_predict

__all__ = [
    "FilteredTargetRegressor",
    "PanelTimeSeriesSplit",
    "forecast_scorer",
    "full_history_scorer",
    "walk_forward_predict",
]

# Stored models name things by module, and only this one is promised to stay. skops names the
# scorers' classes, where a pickle names the functions that make them.
for _stored in (
    ForecastScorer,
    FullHistoryScorer,
    PanelTimeSeriesSplit,
    forecast_scorer,
    full_history_scorer,
    walk_forward_predict,
):
    _stored.__module__ = __name__
