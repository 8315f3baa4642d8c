"""Whether dates keep a slower calendar, or only look so because a faster one has holes."""

import numpy as np

from .calendar import Calendar
from .civil import nearest
from .date_format import DateFormat
from .pairs import Pairs

# The log of the odds against chance that a slower calendar needs. Daily and faster rows have many
# ways to be sparse. Some rare or forgiving calendar fits almost any few dates.
_ODDS = 5.3
_ODDS_IF_DAILY = 7.5
_ODDS_IF_RARE = 14.0
_MORE_FOR_HOLES = 3.0
_COMMON_STEPS = {"day": (1, 7, 14), "month": (1, 3, 6, 12, 24, 60, 120), "part": (2, 3)}


def _opening_run(single: np.ndarray, pairs: Pairs) -> np.ndarray:
    """How many single steps each group takes before its first other one."""
    places = np.arange(single.size) - pairs.each(pairs.starts)
    return pairs.min(np.where(single, pairs.each(pairs.sizes), places))


def is_no_chance(
    slow: Calendar, fast: Calendar, pairs: Pairs, date_format: DateFormat
) -> np.ndarray:
    """Which groups keep the calendar ``slow`` too well to be ``fast`` with holes."""
    day = date_format.day
    counted = date_format.kind == "count"
    if slow.freq is None and not counted:
        return np.zeros(pairs.sizes.size, bool)
    length = slow.length(date_format)
    grain = day if fast.freq is None and not counted else fast.length(date_format)
    periods = pairs.apart / length
    counts = np.maximum(nearest(periods), 1)
    error = np.abs(periods - counts)
    workdays = slow.unit == "workday"
    single = periods < 2.5 if workdays else (counts == 1) & (error < 0.3)
    n_single = pairs.sum(single)
    mostly_single = 2 * n_single >= pairs.sizes
    if length <= 1.1 * grain:
        return mostly_single

    if workdays:  # two days in seven are avoided, and perhaps all hours but one
        one_hour = pairs.share(pairs.apart % day == 0) >= 0.9
        for_each_step = np.log(1.4 * np.where(one_hour, max(day / grain, 1), 1))
        odds = pairs.sizes * for_each_step + n_single / 2
    else:
        # By chance a step comes this close to a whole period once in ``length / width`` times,
        # and is one period, rather than more, about once in e times.
        width = np.maximum(grain, 4 * length * pairs.sum(error) / pairs.sizes)
        for_each_step = np.log(length / width)
        odds = pairs.sizes * for_each_step + n_single

    least = _ODDS_IF_DAILY if not counted and grain < 5 * day else _ODDS
    # A later hole does not undo what the first values showed, so a stream and a batch agree.
    run = _opening_run(single, pairs)
    shown_at_first = (run >= 3) & (run * (for_each_step + 1) >= least)
    has_holes = (n_single < pairs.sizes) & ~shown_at_first
    common = counted or (slow.step in _COMMON_STEPS.get(slow.unit, ()) and slow.shift >= 0)
    needed = np.where(mostly_single & common, least + _MORE_FOR_HOLES * has_holes, _ODDS_IF_RARE)
    convincing = (odds >= needed) & (odds > 0.3 * pairs.sizes)
    if not counted and grain < 0.8 * day and not workdays and length <= 5 * day:
        convincing &= pairs.share(error < 0.1) >= 0.9  # any usual step is a period of sorts
    return convincing
