"""A short cut past the rules for dates of the commonest kinds, with the same result."""

import numpy as np
import pandas as pd

from .calendar import WEEKDAYS, Calendar, make_calendar
from .civil import months_of, weekdays
from .date_format import DateFormat

# The shortest and longest steps of whole months, quarters and years, in days.
_MONTHS = {1: (28, 31), 3: (89, 92), 12: (365, 366)}
# The rules read fewer dates of a panel as fast.
_MANY = 5_000


def regular_calendar(stamps: np.ndarray, date_format: DateFormat) -> Calendar | None:
    """The calendar of days, working days, or unbroken weeks or months; else None."""
    if stamps.size < 9 or date_format.kind == "count":
        return None
    wall = date_format.to_wall(stamps)
    days = wall // date_format.day
    if np.count_nonzero(wall - days * date_format.day):
        return None
    steps = days[1:] - days[:-1]
    low, high = int(steps.min()), int(steps.max())
    if low == high == 1:
        return make_calendar("day", 1, date_format)
    if low == 1 and high <= 4 and weekdays(days).max() < 5:
        mostly = 2 * np.count_nonzero(steps == 1) >= steps.size
        return make_calendar("workday", 1, date_format, WEEKDAYS) if mostly else None
    if low == high == 7:
        return make_calendar("day", 7, date_format, (int(days[0]) + 3) % 7)
    for step, (least, most) in _MONTHS.items():
        if least <= low < high <= most:
            months = months_of(days)
            if (months[1:] - months[:-1] == step).all():
                return make_calendar("month", step, date_format, shortest=low)
    return None


def shared_calendar(
    stamps: np.ndarray, bounds: np.ndarray, date_format: DateFormat
) -> tuple[Calendar | None, np.ndarray]:
    """The regular calendar of all groups' dates together, and the groups that plainly keep it.

    Those move on by one of its periods too often to keep a slower one, such as working days.
    """
    sizes = np.diff(bounds)
    calendar = None
    if stamps.size >= _MANY and sizes.size > 1:
        codes, distinct = pd.factorize(stamps)
        order = np.argsort(distinct)
        calendar = regular_calendar(distinct[order], date_format)
    if calendar is None:
        return None, np.zeros(sizes.size, bool)
    ranks = np.argsort(order).astype(np.int32)[codes]
    single = np.append(ranks[1:] - ranks[:-1] == 1, False)
    single[bounds[1:] - 1] = False
    counts = np.add.reduceat(single, np.minimum(bounds[:-1], single.size - 1), dtype=np.int64)
    return calendar, counts > (0.9 if calendar.freq == 365 else 0.6) * (sizes - 1)
