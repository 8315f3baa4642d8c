"""A table's calendar: what the user states, else what the dates declare, else what they show."""

import re
from dataclasses import replace

import numpy as np

from .._messages import warn
from ..exceptions import DateWarning, FrequencyWarning
from .calendar import WEEKDAYS, Calendar, make_calendar, named_calendar
from .civil import YEAR, months_of
from .date_format import DateFormat
from .frequency import from_alias
from .own import convincing, keeps_apart, own_calendars, with_gaps
from .pairs import Pairs, alike
from .recognition import SHORTEST, UNIT, UNITS, calendar_of, read_calendars
from .regular import regular_calendar, shared_calendar

# Frequencies within this factor are one frequency counted in two ways, as 252 and 365 are.
_NEAR = 1.6
# Offsets that say all there is to know about the calendar.
_PLAIN = re.compile(r"[BD]|W-\w+|SM[SE]-15|\d*B?[MQY][SE](-\w+)?")


def _fits(calendar: Calendar | None, pairs: Pairs, date_format: DateFormat) -> bool:
    return calendar is not None and bool(keeps_apart(calendar, pairs, date_format).all())


def _consecutive(calendar: Calendar, pairs: Pairs, date_format: DateFormat) -> bool:
    if calendar.freq is None or calendar.skip:
        return calendar.freq is not None
    return bool((calendar.count(pairs.before, pairs.after, date_format) == 1).all())


def _shown(pairs: Pairs, declared: Calendar | None, date_format: DateFormat) -> Calendar:
    """The calendar that pooled steps show, which may put two dates in one period."""
    reading = read_calendars(pairs, date_format)
    found = calendar_of(reading[0], date_format)
    if date_format.kind == "count":
        return replace(found, settled=bool(pairs.apart.min() == 1 or pairs.sizes[0] >= 4))
    if declared and date_format.kind in ("period", "year"):
        # Years and text name periods without saying that each is observed.
        stated = (
            date_format.kind == "period" and date_format.spelling is None and not date_format.parts
        )
        sparse = not stated and (found.freq or 0) < (declared.freq or 0)
        return (
            found if sparse and convincing(reading, pairs, declared, date_format)[0] else declared
        )
    if date_format.freq == "C" and date_format.weekmask and date_format.weekmask.count("1") == 5:
        return make_calendar("workday", 1, date_format, int(date_format.weekmask[::-1], 2))
    if (
        date_format.kind == "datetime"
        and date_format.freq
        and not _consecutive(found, pairs, date_format)
    ):
        # Whatever the offset, the rows of an index that declares it are consecutive.
        step = int(pairs.apart.mean())
        freq = declared.freq if declared else round(YEAR * date_format.day / step, 2)
        return Calendar("stamp", step, freq, skip=True)
    return found if pairs.sizes[0] > 1 or declared else replace(found, settled=False)


def _most_common(pairs: Pairs, date_format: DateFormat) -> Calendar:
    """The calendar that most entities keep."""
    reading = read_calendars(pairs, date_format)
    reading[:, SHORTEST] = reading[:, SHORTEST].min()
    rows, counts = np.unique(reading, axis=0, return_counts=True)
    counts[rows[:, UNIT] == UNITS.index("irregular")] = 0
    return calendar_of(rows[counts.argmax()], date_format)


def _obey(found: Calendar, freq: float, pairs: Pairs, date_format: DateFormat) -> Calendar:
    """The calendar of the stated frequency, if the dates can bear it."""
    named = named_calendar(freq, int(pairs.before[0]), date_format)
    if named is None or named.unit == "stamp" or found.freq == named.freq:
        return found
    if found.unit == "stamp" and found.freq:
        return found
    if found.unit in ("day", "workday") and found.freq in (260, 365):
        weekdays = make_calendar("workday", 1, date_format, WEEKDAYS)
        short = named == weekdays and pairs.after.max() - pairs.before.min() < 5 * date_format.day
        if named.freq == 365 or (
            short and weekdays.works(found.days(pairs.after, date_format)).all()
        ):
            return replace(named, shift=found.shift)
        return found
    options = [replace(named, shift=max(found.shift, 0))]
    if named.unit == "month":
        options.append(replace(named, unit="span"))
    shortest = int(pairs.apart[~pairs.last].min(initial=2**62) % 2**62 // date_format.day)
    options = [replace(one, shortest=shortest) for one in options if _fits(one, pairs, date_format)]
    if not options:
        return found
    totals = [option.count(pairs.before, pairs.after, date_format).sum() for option in options]
    best = options[int(np.argmin(totals))]
    total = min(totals)
    if not _fits(found, pairs, date_format):
        return best
    if found.freq is None:  # irregular dates stay consecutive, unless they nearly keep to it
        return best if best.skip or total <= 1.5 * pairs.sizes[0] else found
    fewer = total < found.count(pairs.before, pairs.after, date_format).sum()
    return best if fewer or freq > _NEAR * found.freq else found


def _warn_if_far(
    freq: float, found: Calendar, used: Calendar, pairs: Pairs, date_format: DateFormat, gaps: str
) -> None:
    rate = YEAR * date_format.day * pairs.sizes[0] / pairs.apart.sum(dtype=np.float64)
    usual = found.freq or YEAR * date_format.day / found.step
    # Trading hours make few rows a year of a short step, and irregular dates have no one rate.
    slack = 8 if found.unit == "stamp" else _NEAR
    if min(rate, usual) / slack <= freq <= max(rate, usual) * slack:
        return
    obeyed = used != found and (gaps == "missing" or (gaps == "auto" and not used.skip))
    if used != found:
        borne_out = used.count(pairs.before, pairs.after, date_format).min() == 1
        if borne_out or (obeyed and (gaps == "missing" or pairs.sizes[0] < 8)):
            return
    effect = (
        "The periods between the dates are taken as missing; pass gaps='missing' if that is meant"
        if obeyed
        else "It still sets the default smoothing"
    )
    warn(
        f"freq={freq:g} means {freq:g} rows a year, but the dates of X show about {usual:.4g}. "
        f"{effect}. To go by the dates, leave freq out; a smoothing parameter goes in lamb=....",
        FrequencyWarning,
    )


def _within_years(marks: np.ndarray) -> bool:
    """Whether all read as a year and then a quarter, week or day, whichever others are absent."""
    for scale, most in ((10, 4), (100, 53), (1_000, 366)):
        if 1_500 <= marks[0] // scale < marks[-1] // scale <= 2_299:
            parts = marks % scale
            return marks.size > 5 and 1 <= parts.min() < parts.max() <= most
    return False


def _warn_of_regular_holes(pairs: Pairs, calendar: Calendar, date_format: DateFormat) -> None:
    """Holes that recur like New Year suggest a spelling that was read as something else."""
    if date_format.kind == "count":
        if pairs.apart.max() == calendar.step:
            return
        stamps = marks = np.union1d(pairs.before, pairs.after)
    elif calendar.freq == 12 and re.fullmatch(r"%Y\W?%-?m", date_format.spelling or ""):
        stamps = np.union1d(pairs.before, pairs.after)
        marks = months_of(stamps // date_format.day)
        if (marks % 12).max() > 3:  # past April, so no quarters
            return
    else:
        return
    steps = np.diff(marks)
    holes = np.flatnonzero((steps > calendar.step) & (steps >= 0.6 * steps.max()))
    if holes.size == 0:
        return
    ends = marks[holes + 1]
    apart = np.diff(ends)
    even = holes.size > 2 and np.ptp(apart) <= 0.1 * apart.min()
    even = even and max(ends[0] - marks[0], marks[-1] - ends[-1]) <= 1.1 * apart.min()
    # Two holes show no rhythm, but those of 20154 to 20161 lie where a year's digits change.
    scale = 10 ** len(str(steps.max()))
    carried = steps.max() >= 5 and 1_500 <= marks[0] // scale <= 2_299 and (ends % scale <= 1).all()
    if even or carried or date_format.kind != "count" or _within_years(marks):
        first, second = (date_format.name(stamp) for stamp in stamps[holes[0] : holes[0] + 2])
        warn(
            f"The time key leaves a regular pattern of holes, such as {steps[holes[0]] - 1:,} "
            f"absent periods between {first} and {second}, so it may be dates in a spelling that "
            "is not known. Convert it to dates, or pass its parts, as in time=['year', 'quarter']. "
            "If the periods are truly absent, pass gaps='missing'; if the rows are consecutive, "
            "gaps='skip'.",
            DateWarning,
        )


def _by_time(
    calendar: Calendar, freq: float | None, stamp: int, date_format: DateFormat
) -> Calendar:
    """Under ``gaps="elapsed"``, the dates need not keep the stated frequency."""
    if freq and date_format.kind == "count":
        calendar = replace(calendar, freq=freq)
    elif freq and freq != calendar.freq:
        even = Calendar("stamp", max(1, round(YEAR * date_format.day / freq)), freq, True)
        calendar = replace(named_calendar(freq, stamp, date_format) or even, freq=freq)
    return replace(calendar, skip=True, elapsed=True)


def _from_steps(
    stamps: np.ndarray, bounds: np.ndarray, date_format: DateFormat, freq: float | None, gaps: str
) -> Calendar:
    entities = Pairs.of(stamps, bounds)
    stamp = int(stamps[0])
    declared = named_calendar(from_alias(date_format.freq or ""), stamp, date_format)
    guess = declared or (
        None if date_format.kind == "count" else named_calendar(freq, stamp, date_format)
    )
    if entities.before.size == 0:
        blank = Calendar("stamp", 1, None, skip=date_format.kind != "count")
        calendar = replace(guess or blank, settled=declared is not None)
        return with_gaps(calendar, gaps, None, date_format)
    pairs = entities.pooled()
    if pairs.sizes[0] == 1 and guess and _fits(guess, pairs, date_format):
        found = replace(guess, settled=declared is not None)
    else:
        found = _shown(pairs, declared, date_format)
    calendar = found
    if freq and date_format.kind != "count" and gaps != "elapsed":
        calendar = _obey(found, freq, pairs, date_format)
        _warn_if_far(freq, found, calendar, pairs, date_format, gaps)
    # Daily, irregular and counted calendars are found only where they keep the rows apart.
    if not (calendar.skip or gaps == "elapsed" or _fits(calendar, pairs, date_format)):
        if gaps == "skip" and entities.sizes.size == 1:
            return Calendar("stamp", int(pairs.median(pairs.apart)[0]), None, skip=True)
        if entities.sizes.size > 1:
            calendar = _among_entities(calendar, stamps, bounds, date_format, freq, gaps)
    if gaps == "elapsed" and not (freq or calendar.skip or _fits(calendar, pairs, date_format)):
        warn(
            f"The dates of X keep no calendar, so gaps='elapsed' counts time in the nearest one, "
            f"of {calendar.freq:g} periods a year. That sets the meaning of lamb and period. Pass "
            "freq=... for the unit you mean: 365 for days.",
            FrequencyWarning,
        )
    if gaps == "auto" and not calendar.skip:
        _warn_of_regular_holes(pairs, calendar, date_format)
    return with_gaps(calendar, gaps, pairs, date_format)


def _among_entities(
    pooled: Calendar,
    stamps: np.ndarray,
    bounds: np.ndarray,
    date_format: DateFormat,
    freq: float | None,
    gaps: str,
) -> Calendar:
    """The table's calendar when the pooled one puts two of an entity's dates in one period."""
    pairs = Pairs.of(stamps, bounds)
    common = pooled if freq else _most_common(pairs, date_format)
    clashing = ~keeps_apart(common, pairs, date_format)
    if not freq:  # those with calendars of their own are no trouble
        places = own_calendars(stamps, bounds, date_format, common, gaps)[1]
        clashing &= places[np.diff(bounds) > 1] == 0
    if gaps == "skip" and clashing.any():
        return Calendar("stamp", int(np.median(pairs.apart)), None, skip=True)
    return common


def is_declared(date_format: DateFormat) -> bool:
    """Whether the index declares one of the usual calendars, and so has each of its periods."""
    return bool(
        date_format.kind == "datetime" and date_format.freq and _PLAIN.fullmatch(date_format.freq)
    )


def _regular(stamps: np.ndarray, bounds: np.ndarray, date_format: DateFormat) -> Calendar | None:
    if bounds.size == 2:
        return regular_calendar(stamps, date_format)
    calendar, plain = shared_calendar(stamps, bounds, date_format)
    return calendar if np.diff(bounds)[plain].sum() > 0.9 * stamps.size else None


def infer_calendar(
    stamps: np.ndarray, bounds: np.ndarray, date_format: DateFormat, freq: float | None, gaps: str
) -> Calendar:
    """The calendar of stamps that ascend within each entity; ``bounds`` divide the entities.

    If no calendar keeps all rows apart, the likeliest is returned, on which the two that clash
    are 0 steps apart.
    """
    if alike(stamps, bounds):
        stamps = stamps[: bounds[1]]
        bounds = bounds[:2]
    calendar = None
    if is_declared(date_format):
        calendar = named_calendar(from_alias(date_format.freq or ""), int(stamps[0]), date_format)
    elif regular := _regular(stamps, bounds, date_format):
        calendar = regular if from_alias(date_format.freq or "") in (None, regular.freq) else None
    if calendar is None or freq not in (None, calendar.freq):
        calendar = _from_steps(stamps, bounds, date_format, freq, gaps)
    elif gaps != "auto":
        calendar = replace(calendar, skip=gaps != "missing")
    return _by_time(calendar, freq, int(stamps[0]), date_format) if gaps == "elapsed" else calendar
