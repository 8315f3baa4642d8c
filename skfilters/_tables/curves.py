"""Results as labelled, dated series, for summaries and plots."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .keys import split_labels
from .table import Table, column_names, describe


def series_index(layout: dict[str, Any], labels: np.ndarray | None) -> pd.Index:
    """The label of each series of a batch: its column, after its entity if it has one."""
    names = column_names(layout["names"], layout["columns"])
    columns = pd.Index(names, name="series", tupleize_cols=False)
    if labels is None:
        return columns
    places = layout["entity"]
    entities = np.tile(np.arange(labels.size), columns.size)
    levels = [key[entities] for key in split_labels(labels, len(places))]
    keys = [layout["names" if at == "column" else "levels"][i] for at, i in places]
    last_name = "column" if "series" in keys else "series"
    return pd.MultiIndex.from_arrays(
        [*levels, columns.repeat(labels.size)], names=[*keys, last_name]
    )


def find_series(labels: pd.Index, wanted: Any) -> list[int]:
    """The series with this label, column or entity, or with any in a list."""
    found = []
    for item in wanted if isinstance(wanted, list) else [wanted]:
        matches = [
            i
            for i, label in enumerate(labels)
            if item == label or (isinstance(label, tuple) and item in (*label, label[:-1]))
        ]
        if not matches:
            raise ValueError(f"There is no series {item!r}. The labels are like {labels[0]!r}.")
        found += matches
    return found


@dataclass(frozen=True)
class Curves:
    """Some results for each series, in order of time."""

    labels: pd.Index
    bounds: np.ndarray
    times: pd.Index
    parts: dict[str, np.ndarray]  # each (columns, rows)
    in_percent: bool = False  # whether the cycle is
    #: Where the seasonal is a sum of seasons, each of them under its length in rows.
    seasons: dict[float, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, table: Table, parts: dict[str, np.ndarray], in_percent: bool = False) -> "Curves":
        """The curves of results for the table's rows."""
        stamps = table.rows.stamps
        date_format = table.date_format
        if date_format is None:
            times = pd.RangeIndex(table.rows.values.shape[1], name="Row")
        elif date_format.kind in ("count", "year"):
            times = date_format.spell(stamps).rename(
                "Year" if date_format.kind == "year" else "Period"
            )
        elif date_format.kind == "period":  # at its start, where the axis has its label
            times = date_format.periods(stamps).to_timestamp().rename("Date")
        else:
            times = date_format.index(stamps).rename("Date")
        labels = series_index(describe(table), table.rows.labels)
        return cls(labels, table.rows.bounds, times, parts, in_percent)

    def frame(self, series: int) -> pd.DataFrame:
        """One series: a column a result, by time."""
        column, entity = divmod(series, self.bounds.size - 1)
        rows = slice(self.bounds[entity], self.bounds[entity + 1])
        results = [*self.parts.items(), *self.seasons.items()]
        frame = pd.DataFrame({k: v[column, rows] for k, v in results}, self.times[rows])
        seen = frame.notna().any(axis=1)
        # A slow series has no two neighbouring values, so with its empty rows it would be no line.
        n_neighbours = (seen & seen.shift(fill_value=False)).sum()
        return frame[seen] if 2 * n_neighbours < seen.sum() else frame
