"""Trend-cycle filters as scikit-learn transformers.

Each filter is causal by default, so that features never look ahead. ``causal=False`` gives the
published, two-sided filter.
"""

from ._estimators.boosted import BoostedHP
from ._estimators.decomposition import Decomposition
from ._estimators.endpoint import EndpointModifiedHP
from ._estimators.es import ESFilter
from ._estimators.hamilton import HamiltonFilter
from ._estimators.hp import HPFilter
from ._estimators.mhp import MHPFilter
from ._estimators.panel import PanelFilter
from ._estimators.projection import LowFrequencyProjection
from ._estimators.target import FilteredTargetRegressor

__version__ = "1.0.0"

__all__ = [
    "BoostedHP",
    "Decomposition",
    "ESFilter",
    "EndpointModifiedHP",
    "FilteredTargetRegressor",
    "HPFilter",
    "HamiltonFilter",
    "LowFrequencyProjection",
    "MHPFilter",
    "PanelFilter",
]

# A pickle names its class by module, and only this one is promised to stay.
for _name in __all__:
    globals()[_name].__module__ = __name__
