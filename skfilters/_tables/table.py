"""A user's table as rows of numbers in order of entity and date, and results in its shape."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._kernels.scale import Scale
from .._kernels.survey import LARGEST
from .._messages import some_of
from .._time import DateFormat
from .frames import Frame, rewrapped
from .keys import Keys, key_layout
from .other_columns import panel_numbers
from .rows import Rows, sort_order


def column_names(names: list[Hashable] | None, positions: list[int]) -> list[Hashable]:
    """The names of some columns; those of an array are x0, x1 and so on."""
    return [names[i] if names and names[i] is not None else f"x{i}" for i in positions]


@dataclass(frozen=True)
class Table:
    """What was read from a user's container."""

    frame: Frame
    keys: Keys
    columns: list[int]  # the positions of those to filter
    rows: Rows
    order: np.ndarray | None  # for each of ``rows``, its place in the container

    @property
    def names(self) -> list[Hashable]:
        """The names of the columns to filter."""
        return column_names(self.frame.names, self.columns)

    @property
    def date_format(self) -> DateFormat | None:
        """How the dates are written, if there are any."""
        return self.keys.date_format

    @property
    def first_label(self) -> int | None:
        """The first label of an index of whole numbers that rises by one."""
        index = self.frame.index
        if index is None or index.dtype.kind not in "iu" or index.hasnans:
            return None
        steps = getattr(index, "step", None) or np.diff(index.to_numpy(np.int64))
        return int(index[0]) if len(index) == 1 or np.all(steps == 1) else None

    @property
    def next_label(self) -> int | None:
        """The label that follows a rising index of whole numbers."""
        index = self.frame.index
        if index is None or index.dtype.kind not in "iu" or not index.is_monotonic_increasing:
            return None
        return int(index[-1]) + 1

    def detached(self) -> Rows:
        """The rows in memory that the caller cannot change."""
        rows = self.rows
        if self.order is not None:  # sorting made a copy
            return rows.bare()
        is_ours = self.keys.stamps is None or self.keys.fresh
        stamps = rows.stamps if is_ours else rows.stamps.copy()
        return Rows(rows.values.copy("K"), rows.bounds, stamps)

    def series_names(self) -> list[str]:
        """For messages: the name of each series of a batch, column by column."""
        if self.rows.labels is None:
            return [repr(name) for name in self.names]
        return [f"{name!r} of {label!r}" for name in self.names for label in self.rows.labels]

    def some_series(self, chosen: np.ndarray) -> str:
        """For a message: the first few series of a mask."""
        names = self.series_names()
        return some_of([names[i] for i in np.flatnonzero(chosen)])

    def position(self, row: int) -> int:
        """The place in the container of one of ``rows``."""
        return row if self.order is None else int(self.order[row])

    def cell(self, column: int, row: int) -> str:
        """For a message: where a value lies."""
        where = f"row {self.position(row)}"
        if self.date_format:
            where = f"{self.date_format.name(self.rows.stamps[row])} ({where})"
        return f"column {self.names[column]!r}{self.rows.entity_of(row)} at {where}"

    def restore(self, values: np.ndarray) -> np.ndarray:
        """Results for ``rows``, in the container's order."""
        if self.order is None:
            return values
        result = np.empty(values.shape)
        result[:, self.order] = values
        return result

    def wrap(
        self,
        values: np.ndarray,
        *,
        keep_keys: bool = False,
        columns: list[int] | None = None,
        names: list[Hashable] | None = None,
    ) -> Any:
        """Results for ``rows`` in a container like the user's; ``columns`` are their sources."""
        columns = self.columns if columns is None else columns
        result = self.frame.wrap(self.restore(values), columns, names)
        result = self.frame.with_keys(result, columns, self.keys.columns if keep_keys else [])
        return rewrapped(result, self.frame.wrapper)


def describe(table: Table) -> dict[str, Any]:
    """The layout of a container, in built-in types, for a fitted filter to hold."""
    frame = table.frame
    index = frame.index
    return {
        "kind": frame.kind,
        "wrapper": frame.wrapper,
        "names": frame.names,
        "levels": [] if index is None else list(index.names),
        "time": table.keys.time,
        "entity": table.keys.entity,
        "columns": table.columns,
        "next_label": table.next_label,
    } | key_layout(frame, table.keys)


def _in_order(rows: Rows) -> bool:
    """Whether each entity's dates rise."""
    if rows.shared_stamps is not None:
        return bool((rows.shared_stamps[1:] > rows.shared_stamps[:-1]).all())
    rises = rows.stamps[1:] > rows.stamps[:-1]
    rises[rows.bounds[1:-1] - 1] = True
    return bool(rises.all())


def _refuse_repeats(table: Table) -> None:
    assert table.date_format is not None
    stamps = table.rows.stamps
    same = stamps[1:] == stamps[:-1]
    same[table.rows.bounds[1:-1] - 1] = False
    row = int(same.argmax())
    first, second = sorted(table.position(row + i) for i in (0, 1))
    remedy = "wrap the filter in PanelFilter if the rows belong to different entities"
    if table.rows.labels is not None:
        remedy = "add to entity=... the key that tells them apart"
    if table.date_format.intraday and table.date_format.tz is None:
        remedy += (
            ". If the clocks went back in that night, give the dates their time zone, with "
            "tz_localize(zone, ambiguous='infer') on each series in order"
        )
    raise ValueError(
        f"The date {table.date_format.name(stamps[row])}{table.rows.entity_of(row)} is repeated, "
        f"in rows {first} and {second}. Drop the duplicate, or {remedy}."
    )


def _refuse_size(table: Table) -> None:
    values = table.rows.values
    column, row = np.argwhere(np.abs(values, dtype=np.float64) > LARGEST)[0]
    value = values[column, row]
    cell = table.cell(column, row)
    if np.isinf(value):
        raise ValueError(
            f"X contains infinity ({value}) in {cell}. Replace it with NaN if it is missing; "
            "the logarithm of zero is a common cause."
        )
    raise ValueError(f"X contains {value} in {cell}, too large to filter. Rescale the column.")


def check_logarithms(table: Table, scale: Scale) -> None:
    """Refuse values that have no logarithm, if one is taken."""
    if scale is Scale.PLAIN:
        return
    values = table.rows.values
    wrong = values <= scale.bound
    if not wrong.any():
        return
    column, row = np.argwhere(wrong)[0]
    value = values[column, row]
    for_zeros = "If zeros are true values, pass log='1p' to filter 100 log(1 + x). " * int(
        value == 0
    )
    raise ValueError(
        f"{scale.requirement}, but X has {value} in {table.cell(column, row)}. {for_zeros}Replace "
        "it with NaN if it is missing, or filter that column without log, as through a "
        "ColumnTransformer."
    )


def read_table(frame: Frame, keys: Keys) -> Table:
    """Sort and check the numbers of a container."""
    columns = list(range(frame.shape[1]))
    for position in reversed(keys.columns):
        del columns[position]
    if not columns:
        raise ValueError("X has no column to filter besides its dates and keys.")
    bounds = np.array([0, frame.shape[0]]) if keys.bounds is None else keys.bounds
    stamps = np.arange(frame.shape[0]) if keys.stamps is None else keys.stamps
    values = panel_numbers(frame, columns, keys.columns) if keys.entity else frame.numbers(columns)
    rows = Rows(values, bounds, stamps, keys.labels)
    order = None
    if keys.stamps is not None and (keys.codes is not None or not _in_order(rows)):
        order = sort_order(rows.entities if keys.codes is None else keys.codes, keys.stamps)
        rows = rows if order is None else rows.at(order, rows.sizes)
        if not _in_order(rows):
            _refuse_repeats(Table(frame, keys, columns, rows, order))
    table = Table(frame, keys, columns, rows, order)
    if rows.extent.too_large:
        _refuse_size(table)
    return table
