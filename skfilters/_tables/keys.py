"""Finding the time axis and the entities of a table."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._messages import some_of
from .._time import DateFormat, UnclearDates, holds_dates, read_dates
from .._time.parts import make_a_date, read_parts, role_of
from .._time.reading import has_missing
from .containers.arrays import Runs
from .containers.pandas_frames import runs_of, runs_of_level, type_of
from .entities import number_entities, split_labels
from .frames import Frame, Place
from .other_columns import column_transformer_advice
from .undated import later_labels_doubts, unread_index_doubt, unread_time_doubts

__all__ = [
    "Keys",
    "Place",
    "had_labels",
    "key_layout",
    "long_keys",
    "split_labels",
    "time_keys",
    "wide_keys",
]


@dataclass(frozen=True)
class Keys:
    """Each row's date and entity. A wide table is a panel of one entity with no label.

    A panel has ``bounds``, which divide its entities once the rows are grouped in the order of
    ``labels``. It has ``codes`` only if they do not lie so. Dates may be in any order either way.
    """

    stamps: np.ndarray | None = None
    date_format: DateFormat | None = None
    time: Place | None = None
    codes: np.ndarray | None = None
    labels: np.ndarray | None = None  # objects; tuples for several keys
    entity: tuple[Place, ...] = ()
    bounds: np.ndarray | None = None
    fresh: bool = False  # whether ``stamps`` is not the caller's memory
    parts: tuple[Place, ...] = ()  # all time keys if there are several; ``time`` is the first
    doubts: tuple[str, ...] = ()  # messages that say what was assumed, and how to say otherwise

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


def had_labels(layout: dict[str, Any]) -> bool:
    """Whether an undated training table had an index, and one that did not number its rows."""
    return bool(layout["levels"]) and layout["next_label"] is None


def _only_date_column(frame: Frame, besides: tuple[Place, ...] = ()) -> Place | None:
    """The one column of a date type, if there is one."""
    found = [i for i in frame.date_columns() if ("column", i) not in besides]
    if len(found) > 1 and frame.names:
        names = some_of([repr(frame.names[i]) for i in found])
        remedy = "Keep only the time axis."
        if besides:
            keys = [position for where, position in besides if where == "column"]
            remedy = (
                f"Name the time axis, as in time={frame.names[found[0]]!r}. "
                + column_transformer_advice(frame, [*keys, found[0]])
            )
        raise ValueError(f"X has several date columns ({names}). {remedy}")
    return ("column", found[0]) if found else None


def _dated(frame: Frame, stamps: np.ndarray, date_format: DateFormat, **fields: Any) -> Keys:
    """Keys with these dates, and with the doubts about them in the container's own words."""
    if not date_format.doubts:
        return Keys(stamps, date_format, **fields)
    doubts = tuple(map(frame.reword, date_format.doubts))
    return Keys(stamps, replace(date_format, doubts=()), doubts=doubts, **fields)


def _read_key(frame: Frame, place: Place, known: DateFormat | None, **hints: Any) -> Keys | None:
    """The dates in one key, or None if it holds labels. ``hints`` go to ``read_dates``."""
    where, position = place
    if where == "column":
        values, are_days = frame.time_column(position)
    else:
        values, are_days = frame.key(place), False
    found = read_dates(values, known, **hints)
    if found is None:
        return None
    stamps, date_format = found
    if are_days:
        return _dated(frame, stamps, replace(date_format, kind="date"), time=place, fresh=True)
    is_view = isinstance(values, pd.DatetimeIndex) and np.may_share_memory(stamps, values.asi8)
    fresh = not is_view and date_format.kind != "count"
    return _dated(frame, stamps, date_format, time=place, fresh=fresh)


def _read_parts(frame: Frame, places: tuple[Place, ...], known: DateFormat | None) -> Keys:
    """The dates that several keys make up, such as a year and a quarter."""
    parts = [frame.key(place) for place in places]
    for values in parts:
        _check_complete(frame, values)
    try:
        stamps, date_format = read_parts(parts, known)
    except UnclearDates as error:
        raise _unreadable(frame, error) from None
    return _dated(frame, stamps, date_format, time=places[0], fresh=True, parts=places)


def _unreadable(frame: Frame, error: UnclearDates) -> ValueError:
    return ValueError(f"The time key cannot be read, since {error}. {frame.reword(error.remedy)}.")


def _read_index_after_undated_fit(frame: Frame, freq: float | None, labelled: bool) -> Keys | None:
    """The keys of later rows whose index has no date type, or None if it shows no time.

    Labels stay labels, even where a new fit would read them as dates.
    """
    index = ("level", 0)
    keys = (
        None if labelled else _read_key(frame, index, None, counts=False, freq=freq, undated=True)
    )
    if keys is not None:
        return keys
    try:
        in_a_new_fit = _read_key(frame, index, None, counts=False, freq=freq)
    except UnclearDates:
        raise
    except ValueError:  # such as two frequencies in one key
        return None
    if in_a_new_fit is None:
        return None
    assert in_a_new_fit.stamps is not None and in_a_new_fit.date_format is not None
    return Keys(doubts=later_labels_doubts(in_a_new_fit.stamps, in_a_new_fit.date_format))


def wide_keys(
    frame: Frame,
    known: DateFormat | None,
    *,
    freq: float | None = None,
    undated: bool = False,
    labelled: bool = False,
) -> Keys:
    """The dates of a table with a row a period, if it has any.

    ``known`` is the format of the training rows' dates, and ``undated`` says that there were
    training rows without any. ``labelled`` says that those had an index of labels, such as text,
    and not of row numbers. ``freq`` is the rows a year that the user stated.
    """
    index = frame.index
    if index is not None and index.nlevels > 1:
        if not make_a_date(index.names):
            raise ValueError(
                f"X has a MultiIndex with the levels {list(index.names)}. For a long panel, wrap "
                "the filter in PanelFilter. If the levels are parts of a date, name them so, as "
                "with X.rename_axis(['year', 'quarter'])."
            )
        return _read_parts(frame, tuple(("level", i) for i in range(index.nlevels)), known)

    place = _only_date_column(frame)
    if place and index is not None and holds_dates(index):
        column = frame.key(place)
        if not index.equals(column):
            raise ValueError(
                f"X has dates in its index and others in the column {column.name!r}. Keep only "
                "the time axis."
            )
    try:
        if place or index is None:
            keys = place and _read_key(frame, place, known, counts=False, freq=freq)
        elif undated and not holds_dates(index):
            keys = _read_index_after_undated_fit(frame, freq, labelled)
        else:
            keys = _read_key(frame, ("level", 0), known, counts=False, freq=freq)
    except UnclearDates as error:
        return Keys(doubts=(unread_index_doubt(str(error), f"{error.remedy}, to use it as dates"),))
    return keys or Keys(doubts=unread_time_doubts(frame))


def _locate(frame: Frame, name: Hashable, role: str) -> Place:
    """Where the key lies that the parameter ``role`` names."""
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


def _check_complete(frame: Frame, values: pd.Index) -> None:
    if has_missing(values):
        raise _missing_key(frame, values.name, int(values.isna().argmax())) from None


def _missing_key(frame: Frame, key: Hashable, row: int) -> ValueError:
    """The error for a row that lacks a key, with enough of the row to find it by."""
    cells = [
        f"{name}={frame.column(i)[row : row + 1].tolist()[0]!r}"
        for i, name in enumerate((frame.names or [])[:8])
    ]
    label = "" if frame.index is None else f" (index {frame.index[row : row + 1].tolist()[0]!r})"
    return ValueError(
        f"The key {key!r} is missing in row {row}{label}: {', '.join(cells)}. Fill it in, or drop "
        "the row."
    )


def _levels_of_a_date(frame: Frame, besides: tuple[Place, ...]) -> tuple[Place, ...]:
    """The last index levels, such as year and quarter, if they make up a date."""
    names = [] if frame.index is None else frame.index.names
    levels = [i for i, name in enumerate(names) if ("level", i) not in besides and role_of(name)]
    for first in range(len(levels) - 1):
        chosen = levels[first:]
        named_as_parts = make_a_date([names[i] for i in chosen])
        if named_as_parts and not holds_dates(frame.key(("level", chosen[-1]))):
            return tuple(("level", i) for i in chosen)
    return ()


def _time_places(frame: Frame, time: Any, besides: tuple[Place, ...]) -> tuple[Place, ...]:
    """The keys that ``time`` names; by default the last index levels, or else a date column."""
    is_list = isinstance(time, list) or (
        isinstance(time, tuple) and time not in (frame.names or [])
    )
    names = list(time) if is_list else [time]
    if names not in ([], [None]):
        return tuple(_locate(frame, name, "time") for name in names)
    n_levels = 0 if frame.index is None else frame.index.nlevels
    if n_levels > 1:
        parts = _levels_of_a_date(frame, besides)
        if parts:
            return parts
        if ("level", n_levels - 1) not in besides:
            return (("level", n_levels - 1),)
    column = _only_date_column(frame, besides)
    return (column,) if column else ()


def _read_time_key(
    frame: Frame, place: Place, known: DateFormat | None, **hints: Any
) -> Keys | None:
    """``_read_key`` for a long table, which cannot fall back on the order of its rows."""
    try:
        return _read_key(frame, place, known, **hints)
    except ValueError as error:
        _check_complete(frame, frame.key(place))
        if isinstance(error, UnclearDates):
            raise _unreadable(frame, error) from None
        raise


def time_keys(
    frame: Frame,
    time: Any,
    known: DateFormat | None = None,
    besides: tuple[Place, ...] = (),
    *,
    freq: float | None = None,
) -> Keys:
    """The dates of a long table: ``time``, the last index levels, a date column or the index.

    The keys ``besides`` name entities, and are not searched for dates.
    """
    places = _time_places(frame, time, besides)
    if len(places) > 1:
        return _read_parts(frame, places, known)
    if places:
        keys = _read_time_key(frame, places[0], known, counts=True, freq=freq)
        if keys is None:
            raise _neither_dates_nor_counts(frame, frame.key(places[0]))
        return keys

    index = ("level", 0)
    may_be_dated = frame.index is not None and frame.index.nlevels == 1 and index not in besides
    keys = _read_time_key(frame, index, known, counts=False, freq=freq) if may_be_dated else None
    if keys is None:
        raise ValueError(
            "X has no dates. Name the column or index level that holds them, as time=..., both in "
            "PanelFilter and in PanelTimeSeriesSplit."
        )
    return keys


def _neither_dates_nor_counts(frame: Frame, values: pd.Index) -> ValueError:
    example = values[len(values) // 2 :][:1].tolist()[0]
    numbering = frame.reword("pandas.factorize(..., sort=True)[0]")
    return ValueError(
        f"The time key {values.name!r} holds neither dates nor whole numbers, but values such as "
        f"{example!r}. If another key holds the dates, name it as time=.... Otherwise write them "
        "like '2020-01-31' or '2020Q1', or number the periods in order; if they sort in order and "
        f"none is absent, {numbering} does that."
    )


def _entity_runs(frame: Frame, place: Place) -> Runs:
    """The runs of equal ids in one key, none of which may be missing."""
    where, position = place
    if where == "column" or frame.index is None:
        runs = frame.runs(position)
    elif isinstance(frame.index, pd.MultiIndex):
        runs = runs_of_level(frame.index, position)
    else:
        runs = runs_of(frame.index)
    missing = pd.isna(runs.items)
    if runs.codes is not None and (missing.any() or runs.codes.min() < 0):
        missing = np.append(missing, True)[runs.codes]  # the code -1 takes the last
    if missing.any():
        raise _missing_key(frame, frame.key(place).name, int(runs.starts[missing.argmax()]))
    return runs


def long_keys(
    frame: Frame, entity: Any, time: Any, known: DateFormat | None, *, freq: float | None = None
) -> Keys:
    """The entities and dates of a table with a row an entity and period."""
    names = entity if isinstance(entity, list | tuple) else [entity]
    places = () if entity is None else tuple(_locate(frame, name, "entity") for name in names)
    n_levels = 0 if frame.index is None else frame.index.nlevels
    if not places and n_levels < 2:
        raise ValueError(
            "PanelFilter needs entity=..., the column or columns that name each row's entity, or a "
            "MultiIndex with time last."
        )
    keys = time_keys(frame, time, known, places, freq=freq)
    if not places:
        places = tuple(("level", i) for i in range(n_levels) if ("level", i) not in keys.times)
    if not places:
        raise ValueError(
            "The index of X holds only the parts of a date. Pass entity=..., or use the filter "
            "without PanelFilter."
        )
    if len({*places, *keys.times}) < len(places) + len(keys.times):
        raise ValueError(f"entity={entity!r} and time={time!r} must name different keys.")
    runs = [_entity_runs(frame, place) for place in places]
    codes, bounds, labels = number_entities(runs, frame.shape[0])
    return replace(keys, codes=codes, labels=labels, entity=places, bounds=bounds)
