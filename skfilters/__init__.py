"""Trend-cycle filters as scikit-learn transformers.

Each filter is causal by default, so that features never look ahead. ``causal=False`` gives the
published, two-sided filter.
"""

from ._estimators.bank import FilterBank
from ._estimators.decomposition import Decomposition
from ._estimators.panel import PanelFilter
from ._estimators.target import FilteredTargetRegressor
from ._filters.bandpass import BandPassFilter
from ._filters.beveridge import BNFilter
from ._filters.boosted import BoostedHP
from ._filters.endpoint import EndpointModifiedHP
from ._filters.es import ESFilter
from ._filters.hamilton import HamiltonFilter
from ._filters.hp import HPFilter
from ._filters.mhp import MHPFilter
from ._filters.projection import LowFrequencyProjection
from ._filters.seasonal import SeasonalHP
from ._filters.structural import StructuralFilter

__version__ = "1.2.0"

__all__ = [
    "BNFilter",
    "BandPassFilter",
    "BoostedHP",
    "Decomposition",
    "ESFilter",
    "EndpointModifiedHP",
    "FilterBank",
    "FilteredTargetRegressor",
    "HPFilter",
    "HamiltonFilter",
    "LowFrequencyProjection",
    "MHPFilter",
    "PanelFilter",
    "SeasonalHP",
    "StructuralFilter",
]

FilterBank._usual = HPFilter

# A pickle names its class by module, and only this one is promised to stay.
for _name in __all__:
    globals()[_name].__module__ = __name__
