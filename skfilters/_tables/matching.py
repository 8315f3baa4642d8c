"""Whether undated rows repeat a stretch of earlier ones, by more than chance."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .rows import Rows

Equal = Callable[[np.ndarray, np.ndarray], np.ndarray]

#: A match with this chance or less is taken for granted, and one up to the second is in doubt.
CERTAIN, LIKELY = 1e-4, 1e-3
_OPENING = 12


def equal(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Whether the rows of (columns, rows) agree in every column, to the coarser precision."""
    if a.dtype != b.dtype:
        with np.errstate(over="ignore"):
            a, b = a.astype(np.float32), b.astype(np.float32)
    return ((a == b) | (np.isnan(a) & np.isnan(b))).all(axis=0)


def telling(values: np.ndarray) -> np.ndarray:
    """The rows that say something: they differ from the one before, and are not all 0 or NaN."""
    changes = np.append(True, ~equal(values[:, 1:], values[:, :-1]))
    return np.flatnonzero(changes & (np.abs(values) > 0).any(axis=0))


def _varied(values: np.ndarray) -> bool:
    """Whether (columns, rows) holds three different rows that say something."""
    values = values[:, telling(values)]
    for _ in range(2):
        values = values[:, ~equal(values, values[:, :1])]
    return values.shape[1] > 0


def digest(rows: Rows) -> bytes:
    """A fingerprint of a wide table's first rows; empty if they are too dull to know it by."""
    opening = rows.values[:, :_OPENING]
    if rows.sizes.size > 1 or 2 * telling(opening).size < _OPENING:
        return b""
    with np.errstate(over="ignore"):
        return hashlib.sha256(np.nan_to_num(opening.astype(np.float32)).tobytes()).digest()[:8]


def tie_rate(old: np.ndarray) -> tuple[float, bool]:
    """The chance that a row which changes equals a given one nearby, and whether any row recurs."""
    sample = old[:, -1024:]
    changing = sample[:, telling(sample)]
    n = max(changing.shape[1], 1)
    near = np.mean([equal(changing[:, lag:], changing[:, :-lag]).sum() for lag in (2, 3, 4)]) / n
    repeats = (np.diff(np.sort(changing[:32], axis=1)) == 0).sum(axis=1)
    repeats = repeats[(~np.isnan(changing[:32])).sum(axis=1) * 2 > n]
    # Values that wander meet about n^1.5 times as often as two neighbours do.
    rates = np.sort(np.minimum((repeats + 1) / n**1.5, 1.0))
    anywhere = np.prod(rates[:3] if (repeats == 0).sum() > 1 else rates[:1])
    return max(near + 2 * bool(near) / n, anywhere), n < sample.shape[1] - 1 or not (
        repeats == 0
    ).any()


@dataclass(frozen=True)
class Match:
    """New rows agree with the old ones from ``place`` on, for ``length`` rows."""

    place: int
    length: int
    chance: float


def matches(old: np.ndarray, new: np.ndarray, same: Equal = equal) -> list[Match]:
    """The places at which the new rows could hardly have agreed by chance, the surest first."""
    n, size = old.shape[1], new.shape[1]
    places = np.flatnonzero(same(old, new[:, :1]))
    if not places.size:
        return []
    rows, first = telling(new), places[:1]
    for row in rows[:16] if places.size > 1 else ():
        fits = same(old[:, np.minimum(places + row, n - 1)], new[:, row, None]) | (
            places + row >= n
        )
        if not fits.any():
            break
        places = places[fits]
    found, rate = [], None
    for place in np.unique([*first, *places[:4], *places[-4:]]).tolist():
        overlap = min(size, n - place)
        agree = same(old[:, place : place + overlap], new[:, :overlap])
        length = overlap if agree.all() else int(agree.argmin())
        evidence = int(rows.searchsorted(length))
        if place == 0 and length == n:  # the whole of the old rows, however dull
            found.append(Match(0, n, 0.0))
        elif evidence and (length == overlap or _varied(new[:, :length])):
            rate = tie_rate(old)[0] if rate is None else rate
            # It could have been at any place but an end, and have broken off after any row.
            tries = (1 if place == 0 or place + length == n else n) * (
                1 if length == overlap else 30
            )
            found.append(Match(place, length, rate**evidence * tries))
    return sorted((m for m in found if m.chance <= LIKELY), key=lambda m: (m.chance, m.place))
