"""Statistics of a table of cycles."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._messages import some_of
from .._tables.frames import open_frame
from .._tables.keys import wide_keys
from .._tables.table import read_table


def _as_pandas(cycles: Any) -> pd.DataFrame:
    """A wide table's numbers in its own row order, under its index or its date column."""
    frame = open_frame(cycles)
    table = read_table(frame, wide_keys(frame, None))
    index = frame.column(table.keys.columns[0]) if table.keys.columns else frame.index
    names = None if frame.names is None else pd.Index([frame.names[i] for i in table.columns])
    return pd.DataFrame(table.restore(table.rows.values).T, index, names, dtype=np.float64)


def _check_columns(name: str, wanted: list[Hashable], table: pd.DataFrame) -> None:
    """Refuse a parameter that names columns which the table lacks."""
    unknown = [repr(label) for label in wanted if label not in table.columns]
    if unknown:
        raise ValueError(
            f"{name} names {some_of(unknown)}, but the columns of cycles are "
            f"{some_of([*map(repr, table.columns)])}."
        )


def cycle_statistics(cycles: Any, reference: Any) -> pd.DataFrame:
    """Each cycle's size and its correlation with a reference cycle, as in Hamilton's Table 2.

    Parameters
    ----------
    cycles : array or data frame
        A column a cycle. Use ``warmup="nan"`` for a causal ``HamiltonFilter``.
    reference : label, series or array
        A column of ``cycles``; a pandas series, aligned by its index; or a value for each row.

    Returns
    -------
    DataFrame
        A row a cycle. "std" is over all its values, with n - 1; "correlation" is over the rows
        that it shares with the reference.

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
    table = _as_pandas(cycles)
    if np.isscalar(reference) or isinstance(reference, tuple):
        _check_columns("reference", [reference], table)
        reference = table[reference]
    elif isinstance(reference, pd.Series) and table.index.isin(reference.index).any():
        reference = reference.reindex(table.index).astype(np.float64)
    elif not isinstance(reference, pd.Series) and np.shape(reference) == (len(table),):
        reference = pd.Series(np.asarray(reference, dtype=np.float64), table.index)
    else:
        raise ValueError(
            "reference must be a column of cycles, a series that shares its index, or an array of "
            f"its {len(table)} rows; got a {type(reference).__name__} of {np.shape(reference)}."
        )
    with np.errstate(invalid="ignore", divide="ignore"):  # a flat cycle has no correlation
        correlations = [table[name].corr(reference, min_periods=2) for name in table]
    return pd.DataFrame({"std": table.std(), "correlation": correlations})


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
    table = _as_pandas(cycles)
    is_list = pd.api.types.is_list_like(flip)
    flipped: list[Any] = list(flip) if is_list else [flip]  # type: ignore[arg-type]
    _check_columns("flip", flipped, table)
    signs = np.where(table.columns.isin(flipped), -1.0, 1.0)
    spread = table.std()
    scaled = table / (signs * spread.where(spread != 0))
    return scaled.mean(axis=1).rename("cycle_index")
