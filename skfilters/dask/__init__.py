"""Panels larger than one machine holds. This module needs the ``dask`` extra."""

from .._messages import needs_extra

with needs_extra("dask", "Dask"):
    from ._panels import filter_panel, fit_panel

__all__ = ["filter_panel", "fit_panel"]
