"""A user's table as rows of numbers in order of entity and date, and results in its shape."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._kernels import spans
from .._time import Clock
from .batch import read_only
from .frames import Frame
from .keys import Keys, key_layout

# Squares and products of larger values could overflow.
_LARGEST = 1e100


def sort_order(codes: np.ndarray | None, stamps: np.ndarray) -> np.ndarray | None:
    """The order of rows by entity, then date; None if they are in it."""
    key = stamps
    if codes is not None:
        low, span = int(stamps.min()), int(stamps.max()) - int(stamps.min()) + 1
        if span * (int(codes.max()) + 1) >= 2**63:
            key, low, span = np.unique(stamps, return_inverse=True)[1], 0, stamps.size
        key = codes * span + (key - low)
    return None if (key[1:] >= key[:-1]).all() else np.argsort(key)


def column_names(names: list[Hashable] | None, positions: list[int]) -> list[Hashable]:
    """The names of some columns; those of an array are x0, x1 and so on."""
    return [names[i] if names and names[i] is not None else f"x{i}" for i in positions]


@dataclass(frozen=True)
class Rows:
    """Rows in order of entity and date. Entity e has those from ``bounds[e]`` to the next."""

    values: np.ndarray  # (columns, rows)
    bounds: np.ndarray
    stamps: np.ndarray | None
    labels: np.ndarray | None

    @property
    def codes(self) -> np.ndarray:
        """Each row's entity."""
        return np.repeat(np.arange(self.bounds.size - 1), np.diff(self.bounds))

    def entity_of(self, row: int) -> str:
        """For a message: whose row this is."""
        if self.labels is None:
            return ""
        return f" of entity {self.labels[np.searchsorted(self.bounds, row, 'right') - 1]!r}"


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
    def clock(self) -> Clock | None:
        """How the dates are written, if there are any."""
        return self.keys.clock

    def series_names(self) -> list[str]:
        """For messages: the name of each series of a batch, column by column."""
        if self.rows.labels is None:
            return [repr(name) for name in self.names]
        return [f"{name!r} of {label!r}" for name in self.names for label in self.rows.labels]

    def position(self, row: int) -> int:
        """The place in the container of one of ``rows``."""
        return row if self.order is None else int(self.order[row])

    def cell(self, column: int, row: int) -> str:
        """For a message: where a value lies."""
        where = f"row {self.position(row)}"
        if self.clock and self.rows.stamps is not None:
            where = f"{self.clock.name(self.rows.stamps[row])} ({where})"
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
        return self.frame.with_keys(result, columns, self.keys.columns if keep_keys else [])


def describe(table: Table) -> dict[str, Any]:
    """The layout of a container, in built-in types, for a fitted filter to hold."""
    frame, index = table.frame, table.frame.index
    counted = index is not None and index.dtype.kind in "iu" and index.is_monotonic_increasing
    return {
        "kind": frame.kind,
        "names": frame.names,
        "levels": [] if index is None else list(index.names),
        "time": table.keys.time,
        "entity": table.keys.entity,
        "columns": table.columns,
        "next_label": int(index[-1]) + 1 if index is not None and counted else None,
    } | key_layout(frame, table.keys)


def _check_repeats(table: Table) -> None:
    stamps, bounds = table.rows.stamps, table.rows.bounds
    if stamps is None or table.clock is None:
        return
    same = stamps[1:] == stamps[:-1]
    same[bounds[1:-1] - 1] = False
    if same.any():
        row = int(same.argmax())
        first, second = sorted(table.position(row + i) for i in (0, 1))
        remedy = "wrap the filter in PanelFilter if the rows belong to different entities"
        if table.rows.labels is not None:
            remedy = "add to entity=... the key that tells them apart"
        raise ValueError(
            f"The date {table.clock.name(stamps[row])}{table.rows.entity_of(row)} is repeated, in "
            f"rows {first} and {second}. Drop the duplicate, or {remedy}."
        )


def _check_range(table: Table) -> None:
    values = table.rows.values
    if spans.count_beyond(read_only(values.ravel()), _LARGEST):
        column, row = np.argwhere(np.abs(values, dtype=np.float64) > _LARGEST)[0]
        value, cell = values[column, row], table.cell(column, row)
        if np.isinf(value):
            raise ValueError(
                f"X contains infinity ({value}) in {cell}. Replace it with NaN if it is missing; "
                "the logarithm of zero is a common cause."
            )
        raise ValueError(f"X contains {value} in {cell}, too large to filter. Rescale the column.")


def read_table(frame: Frame, keys: Keys) -> Table:
    """Sort and check the numbers of a container."""
    columns = list(range(frame.shape[1]))
    for position in reversed(keys.columns):
        del columns[position]
    if not columns:
        raise ValueError("X has no column to filter besides its dates and keys.")
    stamps, bounds, order = keys.stamps, np.array([0, frame.shape[0]]), None
    codes = keys.codes
    if keys.bounds is not None:
        bounds = keys.bounds
        codes = np.arange(bounds.size - 1).repeat(np.diff(bounds)) if codes is None else codes
    values = np.ascontiguousarray(frame.numbers(columns))
    if stamps is not None and (order := sort_order(codes, stamps)) is not None:
        values, stamps = values.take(order, axis=1), stamps[order]
    table = Table(frame, keys, columns, Rows(values, bounds, stamps, keys.labels), order)
    _check_repeats(table)
    _check_range(table)
    return table
