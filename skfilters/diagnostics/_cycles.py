"""Statistics of a table of cycles."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._estimators.parameters import check_size
from .._messages import some_of
from .._tables.frames import Frame, open_frame
from .._tables.keys import Keys, long_keys, split_labels, time_keys, wide_keys
from .._tables.table import Table, read_table
from .._time.parts import make_a_date
from ._moments import correlations, periods_of, rows_apart

_MOST_LAGS = 10_000


def _read_keys(frame: Frame, entity: Any, time: Any) -> Keys:
    """A table is a panel if ``entity`` is named, or if its MultiIndex is more than a date."""
    levels = [] if frame.index is None else list(frame.index.names)
    time_names = list(time) if isinstance(time, list | tuple) else [time]
    index_is_time = make_a_date(levels) or levels == time_names
    if entity is not None or (len(levels) > 1 and not index_is_time):
        return long_keys(frame, entity, time, None)
    return wide_keys(frame, None) if time is None else time_keys(frame, time)


def _as_pandas(table: Table) -> pd.DataFrame:
    """A table's numbers in its own row order, under its index or a wide table's date column."""
    frame = table.frame
    has_date_column = len(table.keys.columns) == 1 and not table.keys.entity
    index = frame.column(table.keys.columns[0]) if has_date_column else frame.index
    names = None if frame.names is None else pd.Index([frame.names[i] for i in table.columns])
    return pd.DataFrame(table.restore(table.rows.values).T, index, names, dtype=np.float64)


def _key_values(frame: Frame, place: tuple[str, int]) -> pd.Index:
    """The column or the index level at a place."""
    where, position = place
    if where == "column" or frame.index is None:
        return frame.column(position)
    return frame.index.get_level_values(position)


def _check_columns(name: str, wanted: list[Hashable], table: pd.DataFrame) -> None:
    """Refuse a parameter that names columns which the table lacks."""
    unknown = [repr(label) for label in wanted if label not in table.columns]
    if unknown:
        raise ValueError(
            f"{name} names {some_of(unknown)}, but the columns of cycles are "
            f"{some_of([*map(repr, table.columns)])}."
        )


def _labels_for(reference: pd.Index, table: Table, rows: pd.Index) -> pd.Index | None:
    """The labels of the cycles' rows that a reference's index uses: their index, or their keys."""
    keys = [_key_values(table.frame, place) for place in (*table.keys.entity, *table.keys.times)]
    by_name = {key.name: key for key in keys if key.name is not None}
    if all(name in by_name for name in reference.names):
        named = [by_name[name] for name in reference.names]
        candidates = [pd.MultiIndex.from_arrays(named) if len(named) > 1 else named[0]]
    elif len(table.keys.times) == 1 and not rows.equals(keys[-1]):
        candidates = [rows, keys[-1]]
    else:
        candidates = [rows]

    matches = [
        labels
        for labels in candidates
        if labels.nlevels == reference.nlevels and labels.isin(reference).any()
    ]
    if len(matches) > 1 and not (reference.size == rows.size and rows.isin(reference).all()):
        raise ValueError(
            "The index of reference could hold row labels or the dates of cycles. If it holds "
            f"dates, pass reference.rename_axis({keys[-1].name!r}); if not, pass an array."
        )
    return matches[0] if matches else None


def _read_reference(reference: Any, table: Table, cycles: pd.DataFrame) -> np.ndarray:
    """The reference's value at each row of the cycles."""
    if np.isscalar(reference) or isinstance(reference, tuple):
        _check_columns("reference", [reference], cycles)
        return cycles[reference].to_numpy()
    if isinstance(reference, pd.Series):
        if reference.index.equals(cycles.index):
            return reference.astype(np.float64).to_numpy()
        labels = _labels_for(reference.index, table, cycles.index)
        if labels is not None:
            return reference.reindex(labels).astype(np.float64).to_numpy()
    elif np.shape(reference) == (len(cycles),):
        return np.asarray(reference, dtype=np.float64)
    raise ValueError(
        "reference must be a column of cycles, a series that shares its index or its dates, or an "
        f"array of its {len(cycles)} rows; got a {type(reference).__name__} of "
        f"{np.shape(reference)}."
    )


def _entity_and_series(table: Table, series: pd.Index) -> pd.MultiIndex:
    """The index of a panel's statistics: each entity in turn, with all its series."""
    labels = table.rows.labels
    assert labels is not None
    names = [_key_values(table.frame, place).name for place in table.keys.entity]
    levels = [level.repeat(series.size) for level in split_labels(labels, len(names))]
    every_series = series.to_flat_index()[np.tile(np.arange(series.size), labels.size)]
    last_name = "column" if "series" in names else "series"
    return pd.MultiIndex.from_arrays([*levels, every_series], names=[*names, last_name])


def _name_of_correlation(offset: int) -> str:
    if offset == 0:
        return "correlation"
    return f"correlation_lag{-offset}" if offset < 0 else f"correlation_lead{offset}"


def cycle_statistics(
    cycles: Any,
    reference: Any,
    *,
    entity: Hashable | Sequence[Hashable] = None,
    time: Hashable | Sequence[Hashable] = None,
    lags: int = 0,
) -> pd.DataFrame:
    """Each cycle's standard deviation, and its correlation with a reference cycle such as GDP's.

    Parameters
    ----------
    cycles : array or data frame
        A column a cycle, in a wide table or a long panel. A panel needs its keys: a MultiIndex, or
        the columns that ``PanelFilter(keep_keys=True)`` keeps. Use ``warmup="nan"`` for a causal
        ``HamiltonFilter``.
    reference : label, series or array
        A column of ``cycles``; a pandas series, aligned by its index; or a value for each row.
        In a panel, a column gives each entity its own reference, and a series that is indexed by
        date alone serves them all.
    entity : name or list of names, default=None
        The columns or index levels that identify an entity. By default, all levels of a
        MultiIndex but time.
    time : name or list of names, default=None
        The column or index level of dates, or of whole numbers that count periods. By default the
        last levels of a MultiIndex, or else the only date column or the dated index.
    lags : int, default=0
        Also correlate with the reference from so many periods earlier to so many later. Periods
        are those of each entity's calendar, so an absent one counts.

    Returns
    -------
    DataFrame
        A row a cycle, or for a panel a row for each entity and cycle. "std" is over all its
        values, with n - 1; "correlation" is over the rows that it shares with the reference.
        "correlation_lag2" is with the reference two periods earlier, and "correlation_lead2" with
        the reference two periods later.

    Examples
    --------
    >>> from skfilters import HamiltonFilter
    >>> from skfilters.datasets import load_us_macro
    >>> from skfilters.diagnostics import cycle_statistics
    >>> cycles = HamiltonFilter(causal=False).fit_transform(load_us_macro()[["unemp", "tbilrate"]])
    >>> cycle_statistics(cycles, "unemp").round(2)
               std  correlation
    unemp     1.29         1.00
    tbilrate  2.34        -0.29
    """
    check_size("lags", lags, 0, _MOST_LAGS)
    frame = open_frame(cycles)
    try:
        table = read_table(frame, _read_keys(frame, entity, time))
    except ValueError as error:
        error.add_note("For a long table, name its keys: cycle_statistics(entity=..., time=...).")
        raise
    as_given = _as_pandas(table)
    target = _read_reference(reference, table, as_given)

    # From here on, rows are in order of entity and date.
    values = pd.DataFrame(table.rows.values.T, dtype=np.float64)
    target = target if table.order is None else target[table.order]
    entities = np.repeat(np.arange(table.rows.bounds.size - 1), np.diff(table.rows.bounds))
    periods = periods_of(table) if lags else np.arange(len(values))

    statistics = {"std": values.groupby(entities).std()}
    for offset in range(-int(lags), int(lags) + 1):
        partners = rows_apart(entities, periods, offset)
        shifted = np.where(partners >= 0, target[partners], np.nan)
        statistics[_name_of_correlation(offset)] = correlations(values, shifted, entities)

    index = _entity_and_series(table, as_given.columns) if table.keys.entity else as_given.columns
    columns = {name: by_entity.to_numpy().ravel() for name, by_entity in statistics.items()}
    return pd.DataFrame(columns, index)


def cycle_index(cycles: Any, flip: Hashable | Iterable[Hashable] = ()) -> pd.Series:
    """Mei, Phillips and Shi's aggregate cycle: the average of cycles scaled to unit variance.

    The scale is that of the whole sample, so the index is no causal feature.

    Parameters
    ----------
    cycles : array or data frame
        A column a cycle. Each row averages the cycles it has; flat ones are left out.
    flip : label or list of labels, default=()
        The columns whose sign is changed, such as unemployment, which rises in a recession.

    Returns
    -------
    Series
        With the index, or the dates, of ``cycles``.

    Examples
    --------
    >>> from skfilters import BoostedHP
    >>> from skfilters.datasets import load_us_macro
    >>> from skfilters.diagnostics import cycle_index
    >>> data = load_us_macro()[["realgdp", "realinv", "unemp"]]
    >>> cycle_index(BoostedHP(causal=False).fit_transform(data), flip=["unemp"]).idxmin()
    Period('1982Q4', 'Q-DEC')
    """
    frame = open_frame(cycles)
    table = _as_pandas(read_table(frame, wide_keys(frame, None)))
    is_list = pd.api.types.is_list_like(flip)
    flipped: list[Any] = list(flip) if is_list else [flip]  # type: ignore[arg-type]
    _check_columns("flip", flipped, table)
    signs = np.where(table.columns.isin(flipped), -1.0, 1.0)
    spread = table.std()
    scaled = table / (signs * spread.where(spread != 0))
    return scaled.mean(axis=1).rename("cycle_index")
