"""The columns of a Dask frame, and those that come out, before any row is read."""

from dataclasses import dataclass
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from sklearn.base import clone

from .._estimators.bank import FilterBank
from .._estimators.base import BaseFilter
from .._estimators.columns import suffixed
from .._estimators.panel import PanelFilter
from .._estimators.parameters import require
from .._tables.calendars import Calendars
from .._tables.frames import is_float32
from .._tables.paces import Paces
from .._time import holds_dates, is_duration


def _listed(names: Any) -> list[Any]:
    return list(names) if isinstance(names, list | tuple) else [names]


def _check_numeric(name: Any, dtype: Any) -> None:
    decimal = str(getattr(dtype, "pyarrow_dtype", "")).startswith("decimal")
    if not (decimal or dtype.kind in "fiub" or dtype == np.dtype(object)):
        raise ValueError(
            f"Column {name!r} is not numeric: its type is {dtype}. Drop it, or name it in "
            "entity=... or time=... If it holds numbers, as Python's decimals that Dask took for "
            f"text, convert it with ddf.astype({{{name!r}: 'Float64'}})."
        )


@dataclass(frozen=True)
class Columns:
    """``entities`` and ``times`` are names of columns or of the index."""

    empty: pd.DataFrame
    entities: list[Any]
    times: list[Any]
    filter: BaseFilter

    @classmethod
    def of(cls, ddf: dd.DataFrame, panel: PanelFilter) -> "Columns":
        """Refuse what can be seen to be wrong."""
        require(isinstance(ddf, dd.DataFrame), "ddf", type(ddf), "a Dask DataFrame")
        require(isinstance(panel, PanelFilter), "panel_filter", panel, "a PanelFilter")
        panel._check_parameters()
        empty = dd.utils.make_meta(ddf)
        entities = _listed(panel.entity) or [None]
        times = [] if panel.time is None else _listed(panel.time)
        known = [name for name in (*empty.columns, empty.index.name) if name is not None]
        for role, names in (("entity", entities), ("time", times)):
            for name in names:
                require(name in known, role, name, f"a column or the index of ddf: {known}")
        others = [name for name in empty if name not in entities]
        times = times or [name for name in others if holds_dates(pd.Index(empty[name]))]
        for name in others:
            if name not in times:
                _check_numeric(name, empty[name].dtype)
        return cls(empty, entities, times, clone(panel.filter))

    @property
    def keys(self) -> list[Any]:
        """The columns that are not filtered."""
        return [name for name in self.empty if name in (*self.entities, *self.times)]

    @property
    def named_by_calendar(self) -> bool:
        """Whether the output's names depend on the calendar that the dates show."""
        bank = self.filter
        if not isinstance(bank, FilterBank):
            return False
        if isinstance(bank.periods, str) and not bank._options.freq:
            return True
        return any(map(is_duration, [bank.lag, *np.ravel(np.array(bank.periods, object))]))

    def output(self, calendars: Calendars | None) -> pd.DataFrame:
        """The output's columns and types, with no rows."""
        filter = clone(self.filter)
        if isinstance(filter, FilterBank):
            filter._name_columns(Paces.of_table(calendars or filter._stated_calendars()))
        keys = self.keys
        columns = {}
        for name, column in self.empty.items():
            if name in keys:
                columns[name] = column
                continue
            dtype = np.float32 if is_float32(column.dtype) else np.float64
            for output in suffixed([name], filter._suffixes):
                columns[output] = pd.Series([], self.empty.index, dtype)
        return pd.DataFrame(columns)
