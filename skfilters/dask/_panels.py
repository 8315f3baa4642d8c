"""Fitting and filtering a long Dask frame, a partition of whole entities at a time."""

import pickle
from dataclasses import dataclass
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from sklearn.base import clone

from .._estimators import settings
from .._estimators.panel import PanelFilter
from .._messages import Notes, noting, warn
from .._tables.history import History
from .._tables.merging import merged
from ._columns import Columns
from ._survey import Survey, forward, survey_of


def _packed(survey: Survey) -> pd.Series:
    """As a partition of bytes, since older Dask hands ``map_partitions`` no delayed object."""
    return pd.Series(np.frombuffer(pickle.dumps(survey), np.uint8))


def _unchanged(part: pd.DataFrame, _: pd.Series) -> pd.DataFrame:
    return part


def _filter_part(
    part: pd.DataFrame, packed: pd.Series, panel: PanelFilter, empty: pd.DataFrame
) -> pd.DataFrame:
    if len(part) == 0:
        return empty
    survey = pickle.loads(packed.to_numpy().tobytes())
    with noting() as notes:
        result, _ = panel._blank(survey.calendars)._filter_table(part)
    forward(notes)
    return result


def filter_panel(ddf: dd.DataFrame, panel_filter: PanelFilter) -> dd.DataFrame:
    """Fit and filter each entity of a long Dask frame, on the cluster.

    The keys are read first, for the table's calendar. Then rows are shuffled so that each entity
    lies in one partition; it must fit in a worker's memory. The result is that of
    ``fit_transform`` on all rows, whatever the partitions. Warnings reach the client.

    Parameters
    ----------
    ddf : dask DataFrame
        The keys, as columns or the index, and the columns to filter.
    panel_filter : PanelFilter
        With ``entity`` named. It is not changed, and what it may have been fitted on is not used.

    Returns
    -------
    dask DataFrame
        Lazy, with the keys and the index kept. The order of rows is not kept. Only a FilterBank
        with durations, or with neither ``periods`` nor ``freq``, has the keys read at once, since
        they name its output.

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
    columns = Columns.of(ddf, panel_filter)
    panel = clone(panel_filter).set_params(keep_keys=True).set_output(transform="default")
    survey = survey_of(ddf, columns, panel)
    calendars = None
    if columns.named_by_calendar:
        found = survey.compute()
        survey = dask.delayed(found, traverse=False)
        calendars = found.calendars
    packed = dd.from_delayed([dask.delayed(_packed)(survey)], pd.Series([], None, "u1"))
    # The rows wait for the survey in their files, and not in the workers' memory.
    waiting = ddf.map_partitions(_unchanged, packed, meta=columns.empty, enforce_metadata=False)
    groups = waiting.shuffle(on=columns.entities)
    meta = columns.output(calendars)
    return groups.map_partitions(_filter_part, packed, panel, meta, meta=meta)


def _tell(notes: Notes) -> None:
    for note in dict.fromkeys(notes):
        warn(*note)


@dataclass(frozen=True)
class _Fitted:
    """A partition's fitted filter, taken apart so that its states travel with it."""

    attributes: dict[str, Any]
    filter: Any
    history: History
    notes: Notes


def _fit_part(part: pd.DataFrame, panel: PanelFilter, survey: Survey) -> _Fitted | None:
    if len(part) == 0:
        return None
    with noting() as notes:
        attributes = dict(vars(panel._blank(survey.calendars)._add_table(part)))
    return _Fitted(attributes, attributes.pop("filter_"), attributes.pop("_history"), notes)


def fit_panel(ddf: dd.DataFrame, panel_filter: PanelFilter) -> PanelFilter:
    """Fit a PanelFilter on the cluster, for use in one process.

    The result is that of ``fit`` on all rows, whatever the partitions. Its history comes back from
    the workers: all rows, or with the filter's ``max_history`` only so many of each entity. So a
    panel that no one machine holds can be fitted once, and then served and updated.

    Parameters
    ----------
    ddf : dask DataFrame
        The keys, as columns or the index, and the columns to filter.
    panel_filter : PanelFilter
        With ``entity`` named. It is not changed, and what it may have been fitted on is not used.

    Returns
    -------
    PanelFilter
        A fitted copy, which takes pandas frames and needs no Dask.

    Examples
    --------
    >>> import dask.dataframe as dd
    >>> import pandas as pd
    >>> from skfilters import HPFilter, PanelFilter
    >>> from skfilters.dask import fit_panel
    >>> table = pd.DataFrame({"id": list("abab"), "t": [1, 1, 2, 2], "y": [1, 0, 2, 0]})
    >>> panel = PanelFilter(HPFilter(1, max_history=30), entity="id", time="t")
    >>> fitted = fit_panel(dd.from_pandas(table, npartitions=2), panel)
    >>> fitted.transform(pd.DataFrame({"id": ["b"], "t": [3], "y": [7]})).round(3)
         y
    0  1.0
    """
    columns = Columns.of(ddf, panel_filter)
    result = clone(panel_filter)
    survey = survey_of(ddf, columns, result).compute()
    if survey.calendars is None:
        raise ValueError("ddf has no rows to fit on.")
    shared, panel = (dask.delayed(each, traverse=False) for each in (survey, result))
    groups = ddf.shuffle(on=columns.entities).to_delayed()
    found = dask.compute(*(dask.delayed(_fit_part)(group, panel, shared) for group in groups))
    parts = [part for part in found if part is not None]
    _tell([note for part in parts for note in part.notes])
    history, numbers = merged([part.history for part in parts])
    series = [history.series_of(entities) for entities in numbers]
    # Where dates show no frequency, only the parts that needed one have assumed it.
    lacks_freq = [not part.filter.freq_ for part in parts]
    first = parts[np.lexsort(([entities[0] for entities in numbers], lacks_freq))[0]]
    members = []
    for number, member in enumerate(first.filter._members):
        each = [part.filter._members[number]._settings for part in parts]
        members.append(member._with_settings(settings.assembled(each, series)))
    vars(result).update(first.attributes | vars(result))
    result.filter_ = first.filter._with_members(members)
    result._history = history
    result._layout = result._layout | {"next_label": survey.next_label}
    return result
