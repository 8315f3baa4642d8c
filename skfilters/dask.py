"""Panels larger than one machine holds. This module needs the ``dask`` extra."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ._estimators.columns import suffixed
from ._estimators.panel import PanelFilter
from ._estimators.parameters import require
from ._messages import needs_extra
from ._tables.frames import is_float32
from ._time import holds_dates

with needs_extra("dask", "Dask"):
    import dask.dataframe as dd

__all__ = ["filter_panel"]


def _filter_partition(part: pd.DataFrame, panel: PanelFilter, meta: pd.DataFrame) -> pd.DataFrame:
    if part.empty:
        return meta
    return clone(panel).set_output(transform="default").fit_transform(part)


def _metadata(empty: pd.DataFrame, keys: list[Any], both: bool) -> pd.DataFrame:
    """The output's columns and types, with no rows."""
    columns = {}
    for name, column in empty.items():
        if name in keys:
            columns[name] = column
            continue
        if column.dtype.kind not in "fiub" and column.dtype != object:
            raise ValueError(
                f"Column {name!r} is not numeric: its type is {column.dtype}. Drop it, or name it "
                "in entity=... or time=..."
            )
        single = is_float32(column.dtype)
        for output in suffixed([name], ["trend", "cycle"]) if both else [name]:
            columns[output] = pd.Series([], empty.index, np.float32 if single else np.float64)
    return pd.DataFrame(columns)


def filter_panel(ddf: dd.DataFrame, panel_filter: PanelFilter) -> dd.DataFrame:
    """Fit and filter each entity of a long Dask frame, on the cluster.

    Rows are shuffled so that each entity lies in one partition, and each partition goes through a
    copy of ``panel_filter``. An entity must fit in a worker's memory. Each partition reads the
    calendar from its own dates, so entities should have one frequency.

    Parameters
    ----------
    ddf : dask DataFrame
        The keys, as columns or the index, and the columns to filter.
    panel_filter : PanelFilter
        With ``entity`` named. It is not changed, and what it may have been fitted on is not used.

    Returns
    -------
    dask DataFrame
        Lazy, with the keys and the index kept. The order of rows is not kept.

    Examples
    --------
    >>> import dask.dataframe as dd
    >>> import pandas as pd
    >>> from skfilters import HPFilter, PanelFilter
    >>> from skfilters.dask import filter_panel
    >>> table = pd.DataFrame({"id": list("ababab"), "t": [1, 1, 2, 2, 3, 3]})
    >>> table["y"] = [1, 0, 2, 0, 4, 7]
    >>> panel = PanelFilter(HPFilter(1), entity="id", time="t")
    >>> cycles = filter_panel(dd.from_pandas(table, npartitions=2), panel)
    >>> cycles.compute().sort_index()["y"].round(3).tolist()
    [0.0, 0.0, 0.0, 0.0, 0.143, 1.0]
    """
    require(isinstance(ddf, dd.DataFrame), "ddf", type(ddf), "a Dask DataFrame")
    require(isinstance(panel_filter, PanelFilter), "panel_filter", panel_filter, "a PanelFilter")
    panel_filter._check_parameters()
    entity, time = panel_filter.entity, panel_filter.time
    entities = list(entity) if isinstance(entity, list | tuple) else [entity]
    empty = dd.utils.make_meta(ddf)
    known = [name for name in (*empty.columns, empty.index.name) if name is not None]
    for role, name in (*(("entity", name) for name in entities), ("time", time)):
        optional = role == "time" and name is None
        require(optional or name in known, role, name, f"a column or the index of ddf: {known}")
    times = (
        [time]
        if time is not None
        else [name for name, column in empty.items() if holds_dates(pd.Index(column))]
    )
    meta = _metadata(empty, [*entities, *times], panel_filter.filter.output == "both")
    panel = clone(panel_filter).set_params(keep_keys=True)
    return ddf.shuffle(on=entities).map_partitions(_filter_partition, panel, meta, meta=meta)
