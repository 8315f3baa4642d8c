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


def _ranks_of_runs(runs: Runs) -> tuple[np.ndarray, np.ndarray]:
    """Each run's place among the distinct ids, and those ids in order."""
    ranks, labels = _ranks(runs.items)
    if runs.codes is not None:
        ranks = ranks[runs.codes]
    return ranks, labels


def _joint_starts(keys: Sequence[Runs]) -> np.ndarray:
    """The rows at which any of the keys starts a run."""
    is_start = np.zeros(max(runs.starts[-1] for runs in keys) + 1, bool)
    for runs in keys:
        is_start[runs.starts] = True
    return np.flatnonzero(is_start)


def _joint_ranks(keys: Sequence[Runs], starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """``_ranks_of_runs`` for the runs at ``starts``, whose ids are tuples of all the keys."""
    ranks = np.zeros(starts.size, np.int64)
    ranked_keys = []
    for runs in keys:
        key_ranks, key_labels = _ranks_of_runs(runs)
        if runs.starts.size < starts.size:
            key_ranks = key_ranks[np.searchsorted(runs.starts, starts, "right") - 1]
        ranks = pd.factorize(ranks * key_labels.size + key_ranks, sort=True)[0]
        ranked_keys.append((key_ranks, key_labels))

    n_entities = ranks.max() + 1
    run_of_entity = np.empty(n_entities, np.int64)
    run_of_entity[ranks] = np.arange(ranks.size)
    ids = [key_labels[key_ranks[run_of_entity]] for key_ranks, key_labels in ranked_keys]
    return ranks, np.fromiter(zip(*ids, strict=True), dtype=object, count=n_entities)


def number_entities(
    keys: Sequence[Runs], n_rows: int
) -> tuple[np.ndarray | None, np.ndarray, np.ndarray]:
    """Each row's entity, the entities' bounds once the rows are grouped, and their labels.

    The first is None if the rows already lie grouped in the order of the labels.
    """
    if len(keys) == 1:
        starts = keys[0].starts
        ranks, labels = _ranks_of_runs(keys[0])
    else:
        starts = _joint_starts(keys)
        ranks, labels = _joint_ranks(keys, starts)

    grouped = ranks.size == labels.size and (ranks[1:] > ranks[:-1]).all()
    if grouped:
        return None, np.append(starts, n_rows), labels
    codes = ranks if ranks.size == n_rows else ranks.repeat(np.diff(starts, append=n_rows))
    bounds = np.append(0, np.cumsum(np.bincount(codes)))
    return codes, bounds, labels


def split_labels(labels: np.ndarray, n_keys: int) -> list[pd.Index]:
    """Entities' labels as an index for each key."""
    parts = zip(*labels, strict=True) if n_keys > 1 else [labels]
    return [pd.Index(list(part), tupleize_cols=False) for part in parts]
