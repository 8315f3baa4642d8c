"""The filters as a native sktime transformer and forecaster. They need the ``sktime`` extra."""

from .._messages import needs_extra

with needs_extra("sktime", "sktime"):
    from ._forecaster import FilterForecaster
    from ._pipeline import TransformedTargetForecaster
    from ._transformer import SktimeFilter

__all__ = ["FilterForecaster", "SktimeFilter"]

# A pickle names its class by module, and only this one is promised to stay.
for _class in FilterForecaster, SktimeFilter, TransformedTargetForecaster:
    _class.__module__ = __name__
