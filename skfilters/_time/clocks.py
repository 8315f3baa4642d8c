"""The step of a machine's clock, whose stamps may lie a little off their grid."""

import numpy as np

from .civil import remainder
from .date_format import DateFormat
from .pairs import Pairs

#: The share of a period by which any step may be off.
SLACK = 0.1
#: And by which it may be off if all stamps still lie in a band around one grid.
WIDE_SLACK = 0.45


def _round_units(date_format: DateFormat) -> list[int]:
    """The units in which people set clocks, from the finest."""
    if date_format.kind == "count":
        return [1, 5, 10, 60, 100, 300, 1_000, 3_600, *(10**power for power in range(4, 14))]
    second = date_format.day // 86_400
    fractions = [10**power for power in range(9) if 10**power < second]
    return fractions + [second * seconds for seconds in (1, 5, 10, 60, 300, 900, 3_600)]


def _errors(apart: np.ndarray, step: np.ndarray) -> np.ndarray:
    """The share of a period by which each step misses one or more whole ones."""
    periods = np.maximum((apart + step // 2) // step, 1)
    return np.abs(apart - periods * step) / step


def finest_step(pairs: Pairs, typical: np.ndarray) -> np.ndarray:
    """The typical step; or the shortest, if it is common and the others are whole ones of it."""
    shortest = np.maximum(pairs.min(pairs.apart), 1)
    finer = typical >= 1.8 * shortest
    if not finer.any():
        return typical
    finer &= pairs.share(pairs.apart <= 1.2 * pairs.each(shortest)) >= 0.3
    finer &= pairs.share(_errors(pairs.apart, pairs.each(shortest)) <= 2 * SLACK) >= 0.9
    return np.where(finer & (pairs.sizes >= 4), shortest, typical)


def _round_step(pairs: Pairs, typical: np.ndarray, date_format: DateFormat) -> np.ndarray:
    """The roundest step that the mean of the single steps does not rule out."""
    excess = pairs.apart - pairs.each(typical)
    single = np.abs(excess) <= WIDE_SLACK * pairs.each(typical)
    excess = excess * single
    n_single = np.maximum(pairs.sum(single), 1)
    mean = typical + pairs.sum(excess) / n_single
    spread = pairs.max(excess) - pairs.min(excess)
    doubt = np.minimum(spread / np.sqrt(n_single), SLACK * mean)
    step = typical
    for unit in _round_units(date_format):
        rounded = np.rint(mean / unit).astype(np.int64) * unit
        # A clock that is set to a whole part of a day may also run a little slow.
        drift = 0.005 * mean * (date_format.day % np.maximum(rounded, 1) == 0)
        step = np.where((rounded > 0) & (np.abs(rounded - mean) <= doubt + drift), rounded, step)
    return step


def read_clocks(
    pairs: Pairs, typical: np.ndarray, date_format: DateFormat
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each group's step, whether it needs the wide slack, and whether it keeps no step at all."""
    typicals = pairs.each(typical)
    share_exact = pairs.share(pairs.apart // typicals * typicals == pairs.apart)
    exact = (share_exact >= 0.8) & (pairs.sizes > 2)
    if (exact & (share_exact == 1)).all():
        return typical, ~exact, ~exact
    # Times such as 7:00, 14:00 and 21:00 are a timetable, and no clock that is off.
    timetable = pairs.all(remainder(pairs.apart, date_format.day // 96) == 0)
    step = np.where(exact | timetable, typical, _round_step(pairs, typical, date_format))
    steps = pairs.each(step)
    share_near = pairs.share(_errors(pairs.apart, steps) <= SLACK)
    offsets = (pairs.after - pairs.each(pairs.first_dates) + steps // 2) % steps - steps // 2
    band = np.maximum(pairs.max(offsets), 0) - np.minimum(pairs.min(offsets), 0)
    in_band = (band <= WIDE_SLACK * step) & (2 * pairs.min(pairs.apart) > step)
    snaps = in_band | (share_near >= 0.9)
    uneven = ~snaps & (share_near < 0.6)
    return np.where(snaps, step, typical), in_band & (share_near < 1), uneven


def grid_point(
    earliest: np.ndarray, latest: np.ndarray, step: int, date_format: DateFormat
) -> np.ndarray:
    """The time that was meant by stamps that scatter between two times: the roundest near them."""
    spread = latest - earliest
    if not spread.any():
        return earliest
    middle = earliest + spread // 2
    reach = np.maximum(0.75 * spread, min(0.05 * step, date_format.day / 480))
    point = middle
    for unit in _round_units(date_format):
        if step % unit == 0:
            rounded = (middle + (unit - 1) // 2) // unit * unit
            point = np.where(np.abs(rounded - middle) <= reach, rounded, point)
    return np.where(spread > 0, point, earliest)
