"""Trend-cycle filters as scikit-learn transformers.

A filter splits each column of a table into a slow trend and the rest, called the cycle. By default
it is causal: no value uses a later row, so the result can serve as a feature. ``causal=False``
gives the two-sided filter of the papers.

Start with ``HPFilter`` for trending levels, and ``StructuralFilter`` for daily or hourly data.
``PanelFilter`` runs a filter on a long table, and ``FilterBank`` makes several features of it.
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
