"""Panels whose entities report at different times, so that one period has several stamps."""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from .._tables.frames import Frame
from .._tables.keys import Keys
from .._time import DateFormat
from .._time.parts import role_of


def entity_codes(keys: Keys) -> np.ndarray:
    """The number of each row's entity, from the keys of a long table."""
    assert keys.bounds is not None
    if keys.codes is not None:
        return keys.codes
    return np.repeat(np.arange(keys.bounds.size - 1), np.diff(keys.bounds))


def _steps(stamps: np.ndarray, entities: np.ndarray) -> pd.DataFrame:
    """Each row's "entity", its "stamp", and the "step" from that entity's row before."""
    rows = pd.DataFrame({"entity": entities, "stamp": stamps}).sort_values(["entity", "stamp"])
    return rows.assign(step=rows["stamp"].diff().where(rows["entity"].diff() == 0))


def _take_turns(stamps: np.ndarray, entities: np.ndarray) -> bool:
    """Whether two of the table's stamps are well within a period, and no entity has both."""
    distances = np.diff(np.sort(pd.unique(stamps)))
    # The period is at most any one entity's, so the longest entity clears most tables.
    steps_of_one = np.diff(np.sort(stamps[entities == np.bincount(entities).argmax()]))
    if steps_of_one.size and distances.size and distances.min() > 0.75 * np.median(steps_of_one):
        return False

    rows = _steps(stamps, entities)
    period = rows.groupby("entity")["step"].median().min()
    shortest_own_step = rows.groupby("stamp")["step"].min().to_numpy()[1:]
    shared = shortest_own_step == distances
    return bool(((distances <= 0.75 * period) & ~shared).any())


def _keep_other_hours(stamps: np.ndarray, entities: np.ndarray, date_format: DateFormat) -> bool:
    """Whether an entity never reports at the times of day of a quarter of the table's stamps."""
    date_numbers, dates = pd.factorize(stamps, sort=True)
    times_of_day = pd.factorize(date_format.to_wall(dates) % date_format.day)[0]
    if times_of_day.max() == 0:
        return False
    for _, own in pd.Series(date_numbers).groupby(entities):
        own_times = np.unique(times_of_day[own])
        shows_its_hours = own.size >= 3 * own_times.size
        if shows_its_hours:
            meanwhile = times_of_day[own.min() : own.max() + 1]
            if np.isin(meanwhile, own_times).mean() <= 0.75:
                return True
    return False


def is_staggered(stamps: np.ndarray, entities: np.ndarray, date_format: DateFormat) -> bool:
    """Whether entities report at different times. Absent rows alone do not make it so."""
    return _take_turns(stamps, entities) or _keep_other_hours(stamps, entities, date_format)


def _label_columns(frame: Frame, keys: Keys) -> Iterator[tuple[Hashable, np.ndarray, bool]]:
    """The columns that may name entities: each one's name, its codes, and whether it has words."""
    columns = [
        frame.column(position)
        for position in range(len(frame.names or []))
        if position not in keys.columns
    ]
    if frame.index is not None and frame.index.name is not None and keys.columns:
        columns.append(frame.index)
    for column in columns:
        if column.dtype.kind not in "iuOU" or role_of(column.name):
            continue
        try:
            codes, labels = pd.factorize(column)
        except TypeError:  # cells that are lists
            continue
        if labels.size > 1 and codes.min() >= 0:
            has_words = isinstance(labels[0], str) and any(map(str.isalpha, labels[0]))
            yield column.name, codes, has_words


def _identifies_rows(entities: np.ndarray, date_numbers: np.ndarray) -> bool:
    """Whether no entity has a date twice."""
    return pd.Index(entities * (date_numbers.max() + 1) + date_numbers).is_unique


def _is_sorted_by(entities: np.ndarray, stamps: np.ndarray) -> bool:
    """Whether each entity's rows lie together, and time starts again only with a new entity."""
    changes = entities[1:] != entities[:-1]
    goes_back = stamps[1:] < stamps[:-1]
    together = np.count_nonzero(changes) == entities.max()
    return bool(together and goes_back.any() and changes[goes_back].all())


def _report_regularly(stamps: np.ndarray, entities: np.ndarray) -> bool:
    """Whether most steps within entities are about as long as that entity's usual one."""
    rows = _steps(stamps, entities).dropna()
    usual = rows.groupby("entity")["step"].transform("median")
    return 2 * len(rows) > stamps.size and (abs(rows["step"] / usual - 1) <= 0.25).mean() > 0.7


def staggered_column(frame: Frame, keys: Keys) -> Hashable | list[Hashable]:
    """The name of a column that seems to hold entities which report at different times, or None.

    It is a list of names if the entities need several columns.
    """
    stamps = keys.stamps
    date_format = keys.date_format
    assert stamps is not None and date_format is not None
    date_numbers, dates = pd.factorize(stamps, sort=True)
    columns = sorted(_label_columns(frame, keys), key=lambda column: column[1].max())

    if dates.size < stamps.size:
        # Dates repeat, so this is a panel. Its entities are the fewest labels that tell rows apart.
        names = []
        together = np.zeros(stamps.size, np.int64)
        for name, codes, has_words in columns:
            has_series = 2 * codes.max() < stamps.size
            if has_series and _identifies_rows(codes, date_numbers):
                return name if is_staggered(stamps, codes, date_format) else None
            if has_words:
                names.append(name)
                together = pd.factorize(together * (codes.max() + 1) + codes)[0]
        several = len(names) > 1 and _identifies_rows(together, date_numbers)
        return names if several and is_staggered(stamps, together, date_format) else None

    # This may be one series, whose hour or weekday only looks like entities that take turns.
    distances = np.diff(dates)
    evenly_spaced = (distances <= 1.25 * distances.min()).mean() > 0.6
    intraday = distances.min() < 0.8 * date_format.day
    for name, codes, has_words in columns:
        if _is_sorted_by(codes, stamps):
            if is_staggered(stamps, codes, date_format):
                return name
        elif not evenly_spaced or (has_words and intraday):
            in_turns = _report_regularly(stamps, codes) and _take_turns(stamps, codes)
            if in_turns:
                return name
    return None
