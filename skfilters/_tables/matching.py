"""Whether undated rows repeat a stretch of earlier ones, by more than chance.

All tables here have the shape (columns, rows).
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .rows import Rows

#: Tells for each row of two tables whether they agree.
Equal = Callable[[np.ndarray, np.ndarray], np.ndarray]

#: A match whose chance is at most this is taken for granted.
CERTAIN = 1e-4
# One whose chance is above this is no match. Those in between are in doubt.
_LIKELY = 1e-3
# The rows of a digest, and the latest rows and first columns from which ties are estimated.
_OPENING_ROWS = 12
_TIE_ROWS = 1024
_TIE_COLUMNS = 32


@dataclass(frozen=True)
class Match:
    """New rows agree with the old ones from ``place`` on, for ``length`` rows."""

    place: int
    length: int
    chance: float  # that unrelated rows would agree so well
    n_places: int = 1  # at which they agree as well as here


def equal(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Whether each row agrees in every column, to the coarser of the two precisions."""
    if a.dtype != b.dtype:
        with np.errstate(over="ignore"):
            a = a.astype(np.float32)
            b = b.astype(np.float32)
    return ((a == b) | (np.isnan(a) & np.isnan(b))).all(axis=0)


def telling(values: np.ndarray) -> np.ndarray:
    """The rows that are evidence: they differ from the one before, and are not all 0 or NaN."""
    changes = np.append(True, ~equal(values[:, 1:], values[:, :-1]))
    return np.flatnonzero(changes & (np.abs(values) > 0).any(axis=0))


def _has_three_telling_rows(values: np.ndarray) -> bool:
    """Whether there are three rows that are evidence and that all differ."""
    values = values[:, telling(values)]
    for _ in range(2):
        values = values[:, ~equal(values, values[:, :1])]
    return values.shape[1] > 0


def digest(rows: Rows) -> bytes:
    """A fingerprint of a wide table's first rows; empty if they are too dull to know it by."""
    opening = rows.values[:, :_OPENING_ROWS]
    if rows.sizes.size > 1 or 2 * telling(opening).size < _OPENING_ROWS:
        return b""
    with np.errstate(over="ignore"):
        return hashlib.sha256(np.nan_to_num(opening.astype(np.float32)).tobytes()).digest()[:8]


def _ties_by_column(rows: np.ndarray) -> np.ndarray:
    """How many values equal another, in each of the first columns that are mostly observed."""
    sample = rows[:_TIE_COLUMNS]
    n_ties = (np.diff(np.sort(sample, axis=1)) == 0).sum(axis=1)
    mostly_observed = 2 * (~np.isnan(sample)).sum(axis=1) > max(rows.shape[1], 1)
    return n_ties[mostly_observed]


def has_recurring_rows(old: np.ndarray) -> bool:
    """Whether equal rows are no surprise here, as among small counts."""
    latest = old[:, -_TIE_ROWS:]
    rows = latest[:, telling(latest)]
    some_are_dull = max(rows.shape[1], 1) < latest.shape[1] - 1
    return some_are_dull or bool(_ties_by_column(rows).all())


def _tie_rate(old: np.ndarray) -> float:
    """The chance that a row which is evidence equals a given one nearby."""
    latest = old[:, -_TIE_ROWS:]
    rows = latest[:, telling(latest)]
    n_rows = max(rows.shape[1], 1)
    n_nearby = np.mean([equal(rows[:, lag:], rows[:, :-lag]).sum() for lag in (2, 3, 4)])
    nearby = n_nearby / n_rows + (2 / n_rows if n_nearby else 0.0)
    # Among n values that wander, any two are equal about n^1.5 times as often as two neighbours.
    n_ties = _ties_by_column(rows)
    by_column = np.sort(np.minimum((n_ties + 1) / n_rows**1.5, 1.0))
    n_independent = 3 if (n_ties == 0).sum() > 1 else 1
    return max(nearby, np.prod(by_column[:n_independent]))


def _candidates(old: np.ndarray, new: np.ndarray, same: Equal) -> list[int]:
    """A few places at which the new rows open like the old ones: the first, and the best."""
    n_old = old.shape[1]
    places = np.flatnonzero(same(old, new[:, :1]))
    first = places[:1]
    for row in telling(new)[:16] if places.size > 1 else ():
        past_the_end = places + row >= n_old
        agree = past_the_end | same(old[:, np.minimum(places + row, n_old - 1)], new[:, row, None])
        if not agree.any():
            break
        places = places[agree]
    return sorted({*first.tolist(), *places[:4].tolist(), *places[-4:].tolist()})


def matches(old: np.ndarray, new: np.ndarray, same: Equal = equal) -> list[Match]:
    """The places at which the new rows could hardly have agreed by chance, the surest first."""
    places = _candidates(old, new, same)
    if not places:
        return []
    n_old = old.shape[1]
    evidence = telling(new)
    tie_rate = _tie_rate(old)
    found = []
    for place in places:
        overlap = min(new.shape[1], n_old - place)
        agree = same(old[:, place : place + overlap], new[:, :overlap])
        breaks_off = not agree.all()
        length = int(agree.argmin()) if breaks_off else overlap
        n_telling = int(evidence.searchsorted(length))
        if place == 0 and length == n_old:  # the whole of the old rows, however dull
            found.append(Match(0, n_old, 0.0))
        elif n_telling and (not breaks_off or _has_three_telling_rows(new[:, :length])):
            # Chance had more tries if the match could have been anywhere, or ended anywhere.
            at_an_end = place == 0 or place + length == n_old
            n_tries = (1 if at_an_end else n_old) * (30 if breaks_off else 1)
            found.append(Match(place, length, tie_rate**n_telling * n_tries))
    found.sort(key=lambda match: (match.chance, match.place))
    if not found:
        return []
    best = found[0]
    as_good = [match for match in found if match.length >= best.length or match.chance <= CERTAIN]
    as_good = [match for match in as_good if match.length > 2]
    if len(as_good) > 1 and best.chance > 0:
        is_evidence = best.chance <= _LIKELY or _has_three_telling_rows(new[:, : best.length])
        return [replace(best, n_places=len(as_good))] if is_evidence else []
    return [match for match in found if match.chance <= _LIKELY]
