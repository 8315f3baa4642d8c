"""Numbering the entities of a long table in the order of their labels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .containers.arrays import Runs


def _ranks(items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each item's place among the distinct ones, and those in order."""
    try:
        if (items[1:] > items[:-1]).all():
            return np.arange(items.size), items.astype(object, copy=False)
    except TypeError:  # of mixed types, which pandas can sort
        pass
    if items.dtype != object:
        ranks, labels = pd.factorize(items, sort=True)
        return ranks, labels.astype(object)
    codes, distinct = pd.factorize(items)
    try:
        order = np.array(sorted(range(distinct.size), key=distinct.tolist().__getitem__))
    except TypeError:
        return pd.factorize(items, sort=True)
    ranks = np.empty_like(order)
    ranks[order] = np.arange(order.size)
    return ranks[codes], distinct[order]


def _ranked(runs: Runs) -> tuple[np.ndarray, np.ndarray]:
    ranks, labels = _ranks(runs.items)
    return ranks if runs.codes is None else ranks[runs.codes], labels


def _together(keys: Sequence[Runs]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The runs of several keys at once: their starts, their ranks, and tuples for labels."""
    marked = np.zeros(max(runs.starts[-1] for runs in keys) + 1, bool)
    for runs in keys:
        marked[runs.starts] = True
    starts = np.flatnonzero(marked)
    ranks, parts = np.zeros(starts.size, np.int64), []
    for runs in keys:
        codes, labels = _ranked(runs)
        if runs.starts.size < starts.size:
            codes = codes[np.searchsorted(runs.starts, starts, "right") - 1]
        ranks = pd.factorize(ranks * labels.size + codes, sort=True)[0]
        parts.append((codes, labels))
    rows = np.empty(ranks.max() + 1, np.int64)
    rows[ranks] = np.arange(ranks.size)
    tuples = zip(*(labels[codes[rows]] for codes, labels in parts), strict=True)
    return starts, ranks, np.fromiter(tuples, dtype=object, count=rows.size)


def number_entities(
    keys: Sequence[Runs], n_rows: int
) -> tuple[np.ndarray | None, np.ndarray, np.ndarray]:
    """Each row's entity, the entities' bounds once the rows are grouped, and their labels.

    The first is None if the rows already lie grouped in the order of the labels.
    """
    starts, ranks, labels = _together(keys) if keys[1:] else (keys[0].starts, *_ranked(keys[0]))
    if ranks.size == labels.size and (ranks[1:] > ranks[:-1]).all():
        return None, np.append(starts, n_rows), labels
    codes = ranks if ranks.size == n_rows else ranks.repeat(np.diff(starts, append=n_rows))
    return codes, np.append(0, np.cumsum(np.bincount(codes))), labels


def split_labels(labels: np.ndarray, n_keys: int) -> list[pd.Index]:
    """Entities' labels as an index for each key."""
    parts = zip(*labels, strict=True) if n_keys > 1 else [labels]
    return [pd.Index(list(part), tupleize_cols=False) for part in parts]
