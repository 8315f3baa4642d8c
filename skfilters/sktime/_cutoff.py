"""A fitted filter as it stood at a cutoff."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from .._estimators.base import TableTransformer


def until(filter: TableTransformer, X: Any) -> TableTransformer:
    """A fitted copy without the history's rows after the last date of each entity of X."""
    history, table = filter._read(X)
    old, new, calendar, clock = history.rows, table.rows, history.calendar, history.clock
    assert old.stamps is not None and new.stamps is not None and calendar and clock
    known, ends = history.match(table), old.stamps[old.bounds[1:] - 1]
    ends[known[known >= 0]] = new.stamps[new.bounds[1:] - 1][known >= 0]
    kept = calendar.steps(ends[old.codes], np.maximum(ends[old.codes], old.stamps), clock) == 0
    counts = np.bincount(old.codes[kept], minlength=ends.size)
    if not counts.all():
        raise ValueError("X ends before the first row that the filter has seen.")
    draft = copy.copy(filter)
    if not kept.all():
        values, bounds = old.values.compress(kept, axis=1), np.append(0, np.cumsum(counts))
        rows = replace(old, values=values, bounds=bounds, stamps=old.stamps[kept])
        draft._history = replace(history, rows=rows).to_state()
    return draft
