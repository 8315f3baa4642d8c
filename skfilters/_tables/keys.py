"""Finding the time axis and the entities of a table."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._messages import some_of, warn
from .._time import DateFormat, UnclearDates, holds_dates, read_dates
from .._time.parts import make_a_date, read_parts, role_of
from .._time.reading import has_missing
from ..exceptions import DateWarning
from .containers.arrays import Runs, run_starts
from .containers.pandas_frames import runs_of, type_of
from .entities import number_entities, split_labels
from .frames import Frame
from .undated import warn_if_time_is_elsewhere

__all__ = ["Keys", "Place", "key_layout", "long_keys", "split_labels", "time_keys", "wide_keys"]

#: Where a key lies: ("column", position) or ("level", position).
Place = tuple[str, int]


@dataclass(frozen=True)
class Keys:
    """Each row's date and entity. A wide table is a panel of one entity with no label.

    A panel has ``bounds``, which divide its entities once the rows are grouped in the order of
    ``labels``. It has ``codes`` only if they do not lie so. Dates may be in any order either way.
    """

    stamps: np.ndarray | None = None
    clock: DateFormat | None = None
    time: Place | None = None
    codes: np.ndarray | None = None
    labels: np.ndarray | None = None  # objects; tuples for several keys
    entity: tuple[Place, ...] = ()
    bounds: np.ndarray | None = None
    fresh: bool = False  # whether ``stamps`` is not the caller's memory
    parts: tuple[Place, ...] = ()  # all time keys if there are several; ``time`` is the first

    @property
    def times(self) -> tuple[Place, ...]:
        """Where the dates lie."""
        return self.parts or ((self.time,) if self.time else ())

    @property
    def columns(self) -> list[int]:
        """The positions of the columns that are keys."""
        return sorted(at for where, at in (*self.entity, *self.times) if where == "column")


def key_layout(frame: Frame, keys: Keys) -> dict[str, Any]:
    """What a forecast needs to write keys like these, in built-in types."""
    types = []
    for where, position in (*keys.entity, *keys.times):
        index = frame.index
        if where == "column" or index is None:
            types.append(frame.key_type(position))
        else:
            level = index.levels[position] if isinstance(index, pd.MultiIndex) else index
            types.append(type_of(level.dtype))
    return {"parts": keys.parts, "key_types": types}


def _values(frame: Frame, place: Place) -> pd.Index:
    where, position = place
    if where == "column" or frame.index is None:
        return frame.column(position)
    return frame.index.get_level_values(position)


def _only_date_column(frame: Frame, besides: tuple[Place, ...] = ()) -> Place | None:
    found = [i for i in frame.date_columns() if ("column", i) not in besides]
    if len(found) > 1 and frame.names:
        names = some_of([repr(frame.names[i]) for i in found])
        raise ValueError(f"X has several date columns ({names}). Keep only the time axis.")
    return ("column", found[0]) if found else None


def _read(
    frame: Frame, place: Place, known: DateFormat | None, *, counts: bool, complete: bool = False
) -> Keys | None:
    """The dates in one key, or None if it holds labels."""
    if place[0] == "column":
        values, days = frame.time_column(place[1])
    else:
        values, days = _values(frame, place), False
    try:
        found = read_dates(values, known, counts=counts)
    except ValueError:
        if complete:
            _complete(frame, values)
        raise
    if found is None:
        return None
    stamps, clock = found
    if days:
        return Keys(stamps, replace(clock, kind="date"), place, fresh=True)
    fresh = clock.kind != "count" and not (
        isinstance(values, pd.DatetimeIndex) and np.may_share_memory(stamps, values.asi8)
    )
    return Keys(stamps, clock, place, fresh=fresh)


def _read_parts(frame: Frame, places: tuple[Place, ...], known: DateFormat | None) -> Keys:
    parts = [_complete(frame, _values(frame, place)) for place in places]
    return Keys(*read_parts(parts, known), places[0], fresh=True, parts=places)


def _unreadable(error: UnclearDates) -> ValueError:
    return ValueError(f"The time key cannot be read, since {error}. {error.remedy}.")


def _in_levels(frame: Frame, index: pd.MultiIndex, known: DateFormat | None) -> Keys:
    if not make_a_date(index.names):
        raise ValueError(
            f"X has a MultiIndex with the levels {list(index.names)}. For a long panel, wrap the "
            "filter in PanelFilter. If the levels are parts of a date, name them so, as with "
            "X.rename_axis(['year', 'quarter'])."
        )
    try:
        return _read_parts(frame, tuple(("level", i) for i in range(index.nlevels)), known)
    except UnclearDates as error:
        raise _unreadable(error) from None


def wide_keys(frame: Frame, known: DateFormat | None) -> Keys:
    """The dates of a table with a row a period, if it has any."""
    index = frame.index
    if isinstance(index, pd.MultiIndex) and index.nlevels > 1:
        return _in_levels(frame, index, known)
    place = _only_date_column(frame)
    if place and index is not None and holds_dates(index):
        values = _values(frame, place)
        if not index.equals(values):
            raise ValueError(
                f"X has dates in its index and others in the column {values.name!r}. Keep only "
                "the time axis."
            )
    try:
        dated = place or index is not None
        keys = _read(frame, place or ("level", 0), known, counts=False) if dated else None
    except UnclearDates as error:
        warn(
            f"The index of X is taken as labels, and its rows in the order given, since {error}. "
            f"{error.remedy}, to use it as dates.",
            DateWarning,
        )
        return Keys()
    if keys is None:
        warn_if_time_is_elsewhere(frame)
    return keys or Keys()


def _locate(frame: Frame, name: Hashable, role: str) -> Place:
    levels = [] if frame.index is None else list(frame.index.names)
    if frame.names and name in frame.names:
        return "column", frame.names.index(name)
    if name is not None and name in levels:
        return "level", levels.index(name)
    if isinstance(name, int) and len(levels) > 1 and -len(levels) <= name < len(levels):
        return "level", name % len(levels)
    known = [repr(key) for key in (*levels, *(frame.names or [])) if key is not None]
    raise ValueError(
        f"{role}={name!r} is neither a column nor an index level of X, which has "
        + (f"{some_of(known, 12)}." if known else "no names. Pass a data frame.")
    )


def _complete(frame: Frame, values: pd.Index) -> pd.Index:
    if has_missing(values):
        _refuse_row(frame, values.name, int(values.isna().argmax()))
    return values


def _refuse_row(frame: Frame, key: Hashable, row: int) -> None:
    cells = [
        f"{name}={frame.column(i)[row : row + 1].tolist()[0]!r}"
        for i, name in enumerate((frame.names or [])[:8])
    ]
    label = "" if frame.index is None else f" (index {frame.index[row : row + 1].tolist()[0]!r})"
    raise ValueError(
        f"The key {key!r} is missing in row {row}{label}: {', '.join(cells)}. Fill it in, or drop "
        "the row."
    ) from None


def _date_in_levels(
    frame: Frame, known: DateFormat | None, besides: tuple[Place, ...]
) -> Keys | None:
    """The date that index levels such as year and quarter make up, if they do."""
    names = [] if frame.index is None else frame.index.names
    free = [i for i in range(len(names)) if ("level", i) not in besides and role_of(names[i])]
    for first in range(len(free) - 1):
        if make_a_date([names[i] for i in free[first:]]):
            places = tuple(("level", i) for i in free[first:])
            if not holds_dates(_values(frame, places[-1])):
                return _read_parts(frame, places, known)
    return None


def _time_keys(
    frame: Frame, time: Any, known: DateFormat | None, besides: tuple[Place, ...]
) -> Keys:
    levels = 0 if frame.index is None else frame.index.nlevels
    if isinstance(time, list) or (isinstance(time, tuple) and time not in (frame.names or [])):
        if len(time) > 1:
            return _read_parts(frame, tuple(_locate(frame, name, "time") for name in time), known)
        time = time[0] if time else None
    place: Place | None
    if time is not None:
        place = _locate(frame, time, "time")
    elif levels > 1 and (keys := _date_in_levels(frame, known, besides)):
        return keys
    elif levels > 1 and ("level", levels - 1) not in besides:
        place = "level", levels - 1
    else:
        place = _only_date_column(frame, besides)
    named = place is not None
    if place is None and levels == 1 and ("level", 0) not in besides:
        place = "level", 0
    if place and (keys := _read(frame, place, known, counts=named, complete=True)):
        return keys
    if place is None or not named:
        raise ValueError(
            "X has no dates. Name the column or index level that holds them, as time=..., both in "
            "PanelFilter and in PanelTimeSeriesSplit."
        )
    values = _values(frame, place)
    raise ValueError(
        f"The time key {values.name!r} holds neither dates nor whole numbers, but values such as "
        f"{values[len(values) // 2 :][:1].tolist()[0]!r}. Write them like '2020-01-31' "
        "or '2020Q1', or number the periods in order; if they sort in order and none is absent, "
        "pandas.factorize(..., sort=True)[0] does that."
    )


def time_keys(
    frame: Frame, time: Any, known: DateFormat | None = None, besides: tuple[Place, ...] = ()
) -> Keys:
    """The dates of a long table: ``time``, the last index levels, a date column or the index."""
    try:
        return _time_keys(frame, time, known, besides)
    except UnclearDates as error:
        raise _unreadable(error) from None


def _runs(frame: Frame, place: Place) -> Runs:
    where, position = place
    index = frame.index
    if where == "column" or index is None:
        runs = frame.runs(position)
    elif isinstance(index, pd.MultiIndex):
        starts = run_starts(index.codes[position][1:] != index.codes[position][:-1])
        codes = pd.factorize(index.codes[position][starts])[0]
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
        heads = index[starts[firsts]].get_level_values(position)
        items = np.asarray(heads if heads.dtype.kind in "iu" else heads.astype(object))
        runs = Runs(starts, items, codes)
    else:
        runs = runs_of(index)
    missing = pd.isna(runs.items)
    if runs.codes is not None and (missing.any() or runs.codes.min() < 0):
        missing = np.append(missing, True)[runs.codes]
    if missing.any():
        _refuse_row(frame, _values(frame, place).name, int(runs.starts[missing.argmax()]))
    return runs


def long_keys(frame: Frame, entity: Any, time: Any, known: DateFormat | None) -> Keys:
    """The entities and dates of a table with a row an entity and period."""
    names = [] if entity is None else list(entity) if isinstance(entity, list | tuple) else [entity]
    places = tuple(_locate(frame, name, "entity") for name in names)
    levels = frame.index.nlevels if frame.index is not None else 0
    if not places and levels < 2:
        raise ValueError(
            "PanelFilter needs entity=..., the column or columns that name each row's entity, or a "
            "MultiIndex with time last."
        )
    keys = time_keys(frame, time, known, places)
    places = places or tuple(("level", i) for i in range(levels) if ("level", i) not in keys.times)
    if not places:
        raise ValueError(
            "The index of X holds only the parts of a date. Pass entity=..., or use the filter "
            "without PanelFilter."
        )
    if len({*places, *keys.times}) < len(places) + len(keys.times):
        raise ValueError(f"entity={entity!r} and time={time!r} must name different keys.")
    codes, bounds, labels = number_entities([_runs(frame, at) for at in places], frame.shape[0])
    return replace(keys, codes=codes, labels=labels, entity=places, bounds=bounds)
