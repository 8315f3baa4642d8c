"""Readings of dates that are in doubt, judged by their outcome, and the words that tell of them."""

import numpy as np

from .calendar import Calendar
from .civil import YEAR, into_month, into_year, months_of
from .date_format import DateFormat
from .frequency import rows_a_year
from .pairs import Pairs

#: Rows that are scattered over a calendar that is mostly holes. Any stated ``gaps`` answers it.
SPARSE = 1
#: Rows that bunch, with regular long holes between, as misread dates do. Taking the rows as
#: consecutive does not answer it, since the frequency would still be that of the wrong reading.
BUNCHED = 2

# Fewer steps than this may be scattered by chance.
_FEW = 8
# Codes such as 20154: the power of ten that counts years, and the numbers of a year's last part.
_CODES = {10: (4,), 100: (12, 13, 52, 53), 1_000: (365, 366)}


def _is_irregular(calendar: Calendar, date_format: DateFormat) -> bool:
    """Whether rows are consecutive for want of any grid to lie on."""
    no_step = calendar.uneven or (calendar.freq is None and date_format.kind != "count")
    return no_step and calendar.skip and not calendar.sessions


def _scattered(
    n_steps: np.ndarray, n_holes: np.ndarray, n_periods: np.ndarray, *, skip: bool
) -> np.ndarray:
    """Whether holes are many, and take much of the calendar. A few long outages are not that."""
    mostly_holes = (n_steps >= _FEW) & (n_periods > 2 * n_steps) & (n_holes >= 0.3 * n_steps)
    # Holes that are passed over bend time, so fewer of them are enough.
    sampled = (n_steps >= 30) & (n_periods > 1.5 * n_steps) & (n_holes >= 0.3 * n_steps)
    return mostly_holes | (sampled & skip)


def _sampled_from_grid(pairs: Pairs, date_format: DateFormat) -> np.ndarray:
    """Whether irregular dates are as uneven as a random choice of whole days or minutes is."""
    typical = pairs.each(pairs.median(pairs.apart))
    uneven = (
        pairs.share(2 * pairs.apart <= typical) + pairs.share(pairs.apart >= 2 * typical) >= 0.3
    )
    grain = pairs.gcd(pairs.apart)
    mostly_holes = pairs.sum(pairs.apart) > 2 * grain * pairs.sizes
    return (pairs.sizes >= _FEW) & uneven & mostly_holes & (grain >= date_format.day // 1440)


def _recur(holes: Pairs, first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each group's holes recur evenly from its first date to its last, and how often."""
    cycles = np.roll(holes.after, -1) - holes.after
    shortest = holes.min(np.where(holes.last, 2**62, cycles))
    longest = holes.max(np.where(holes.last, 0, cycles))
    margin = np.maximum(holes.after[holes.starts] - first, last - holes.last_dates)
    even = (holes.sizes > 1) & (np.maximum(longest, margin) <= 1.11 * shortest)
    return even, longest


def _bunched_counts(holes: Pairs, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Holes that recur, or that lie where a code passes to its next year, as 12152 to 12201."""
    bunched = _recur(holes, first, last)[0] & (holes.sizes > 2)
    for scale, last_parts in _CODES.items():
        new_year = (holes.after // scale == holes.before // scale + 1) & (
            holes.before >= 10 * scale
        )
        opens = holes.after % scale <= 1
        closes = np.isin(holes.before % scale, last_parts)
        long = holes.apart > 0.4 * scale
        bunched |= holes.all(new_year & opens & long & (closes | holes.each(holes.sizes > 1)))
    return bunched


def _within_years(codes: Pairs) -> np.ndarray:
    """Whether all read as a year and then a quarter, week or day, whichever others are absent."""
    found = np.zeros(codes.sizes.size, bool)
    for scale, last_parts in _CODES.items():
        first, last = codes.first_dates // scale, codes.last_dates // scale
        years = (first >= 1_500) & (first < last) & (last <= 2_299) & (codes.sizes >= 5)
        if years.any():
            parts = codes.after % scale
            lowest, highest = codes.min(parts), codes.max(parts)
            found |= years & (lowest >= 1) & (lowest < highest) & (highest <= max(last_parts))
    return found


def _misread(
    holes: Pairs, first: np.ndarray, last: np.ndarray, calendar: Calendar, date_format: DateFormat
) -> np.ndarray:
    """Whether rows keep to the start of each year or month, as a misread part of a date does."""
    closes = calendar.days(holes.before, date_format)
    opens = calendar.days(holes.after, date_format)
    ends = calendar.days(np.stack([first, last]), date_format)
    if calendar.unit == "month" and calendar.step == 1:  # quarters, taken for January to April
        each_year = (months_of(opens) % 12 == 0) & np.isin(months_of(closes) % 12, (1, 3))
        return holes.all(each_year) & (months_of(ends) % 12 < 4).all(axis=0)
    if calendar.unit not in ("day", "workday") or calendar.step > 6:
        return np.zeros(first.size, bool)
    # Months, taken for the first twelve days of January, or of the month that their day names.
    each_year = (
        (into_year(opens) < 3) & (into_year(closes) < 12) & (holes.apart > 300 * date_format.day)
    )
    each_month = (into_month(opens) == 0) & (into_month(closes) == 11)
    found = holes.all(each_year) | (holes.all(each_month) & (holes.sizes > 1))
    return found & (into_month(ends) < 12).all(axis=0)


def _bunched_dates(
    holes: Pairs, first: np.ndarray, last: np.ndarray, calendar: Calendar, date_format: DateFormat
) -> np.ndarray:
    """Long holes that recur, other than nights, weekends and a business's closed season."""
    day = date_format.day
    recur, cycle = _recur(holes, first, last)
    shortest, longest = holes.min(holes.apart), holes.max(holes.apart)
    long = (shortest > 0.4 * cycle) & (shortest > 4.5 * calendar.length(date_format))
    # Two holes show a rhythm only if there is little else.
    recur &= long & (shortest > 0.8 * longest) & ((holes.sizes > 2) | (shortest > 0.9 * cycle))
    nightly_or_weekly = (cycle > 0.4 * day) & (cycle < 8 * day)
    closed_season = (np.abs(cycle / day - YEAR) < 40) & (cycle - longest > 13 * day)
    misread = _misread(holes, first, last, calendar, date_format)
    return misread | (recur & ~nightly_or_weekly & ~closed_season)


def _holes(
    stamps: np.ndarray,
    bounds: np.ndarray,
    calendar: Calendar,
    date_format: DateFormat,
) -> tuple[Pairs, np.ndarray, np.ndarray]:
    """The steps that pass over open periods, the periods that each takes, and their groups."""
    long = np.append(False, stamps[1:] - stamps[:-1] > calendar.length(date_format))
    long[bounds[:-1][bounds[:-1] < long.size]] = False
    rows = np.flatnonzero(long)
    periods = calendar.count_open(stamps[rows - 1], stamps[rows], date_format)
    rows = rows[periods > 1]
    sizes = np.diff(np.searchsorted(rows, bounds))
    last = np.zeros(rows.size, bool)
    last[sizes[sizes > 0].cumsum() - 1] = True
    holes = Pairs(stamps[rows - 1], stamps[rows], last, sizes[sizes > 0])
    return holes, periods[periods > 1], np.flatnonzero(sizes)


def _longest(holes: Pairs) -> Pairs:
    """The holes that are about as long as the longest of their group."""
    long = holes.where(holes.apart >= 0.6 * holes.each(holes.max(holes.apart)))
    last = np.zeros(long.before.size, bool)
    last[long.sizes.cumsum() - 1] = True
    return Pairs(long.before, long.after, last, long.sizes)


def doubtful_holes(
    stamps: np.ndarray,
    bounds: np.ndarray,
    calendar: Calendar,
    date_format: DateFormat,
) -> np.ndarray:
    """For each group of dates on a calendar: ``SPARSE``, ``BUNCHED``, or 0 if it is in no doubt."""
    sizes = np.diff(bounds)
    kinds = np.zeros(sizes.size, np.int8)
    counted = date_format.kind == "count"
    if sizes.size == 0 or sizes.max() < 2:
        return kinds
    irregular = _is_irregular(calendar, date_format)
    declared = date_format.kind == "datetime" and date_format.freq is not None
    if declared and (irregular or date_format.hours):  # the index vouches for its uneven steps
        return kinds
    if irregular:
        for pairs, groups in Pairs.in_chunks(stamps, bounds):
            kinds[groups] = SPARSE * _sampled_from_grid(pairs, date_format)
        return kinds
    holes, periods, groups = _holes(stamps, bounds, calendar, date_format)
    if groups.size == 0:
        return kinds
    n_steps = sizes[groups] - 1
    n_periods = n_steps + holes.sum(periods - 1.0)
    if not counted and (n_periods <= 1.5 * n_steps).all():
        return kinds
    if calendar.shown_freq is None:  # else the stated frequency made the holes, and is told of
        kinds[groups] = SPARSE * _scattered(n_steps, holes.sizes, n_periods, skip=calendar.skip)

    first, last = stamps[bounds[groups]], stamps[bounds[groups + 1] - 1]
    long = _longest(holes)
    if counted:
        bunched = _bunched_counts(long, first, last)
    else:
        bunched = _bunched_dates(long, first, last, calendar, date_format)
        bunched &= n_periods > 1.5 * n_steps
    # Rows that each have a hole of their own are spread evenly, and make no bunches.
    kinds[groups[bunched & (long.sizes < 0.6 * n_steps)]] = BUNCHED
    if counted:
        for pairs, groups in Pairs.in_chunks(stamps, bounds):
            kinds[groups[_within_years(pairs)]] = BUNCHED
    return kinds


def holes_message(
    kind: int, stamps: np.ndarray, calendar: Calendar, date_format: DateFormat
) -> str:
    """What ``doubtful_holes`` found in one group's dates, what was assumed, and the remedies."""
    counts = calendar.count_open(stamps[:-1], stamps[1:], date_format)
    row = int(counts.argmax())
    between = f"between {date_format.name(stamps[row])} and {date_format.name(stamps[row + 1])}"
    assumed = (
        "The rows are taken as consecutive"
        if calendar.skip
        else "Holes are taken as missing values"
    )
    counted = date_format.kind == "count"
    if kind == BUNCHED:
        cause = "dates in a spelling that is not known" if counted else "dates that were misread"
        remedy = (
            "Convert it to dates, or pass its parts, as in time=['year', 'quarter']"
            if counted
            else "Check the format with which they were parsed"
        )
        consecutive = "gaps='skip'" if counted else "gaps='skip' and their true freq=..."
        return (
            f"The time key leaves a regular pattern of holes, such as {counts[row] - 1:,} absent "
            f"periods {between}, so it may be {cause}. {assumed}. {remedy}. If the periods are "
            f"truly absent, pass gaps='missing'; if the rows are consecutive, {consecutive}."
        )
    cause = (
        "Rows that were sampled at random look like this, as in a halving search: filter all rows "
        "before they are sampled"
    )
    usual = int(np.median(counts))
    if _is_irregular(calendar, date_format):
        found = f"The dates are very uneven, with the longest step {between}"
    elif usual > 1 and np.mean(counts == usual) >= 0.6:
        found = f"Most rows come {usual:,} periods apart, so the calendar is mostly holes"
        cause = "If the series changes its frequency, filter each stretch by itself"
    else:
        n_periods = int(np.maximum(counts, 1).sum()) + 1
        found = (
            f"{n_periods - stamps.size:,} of the {n_periods:,} periods that the dates span are "
            f"absent, in many holes, such as that {between}"
        )
    return (
        f"{found}. {assumed}. {cause}. If the absent periods are missing values, pass "
        "gaps='missing'; if the rows are consecutive, gaps='skip'."
    )


def early_message(calendar: Calendar, before: int, after: int, date_format: DateFormat) -> str:
    """For a date that ``Calendar.comes_early``."""
    first, second = np.array([before]), np.array([after])
    apart = (calendar.days(second, date_format) - calendar.days(first, date_format))[0]
    period = "next" if calendar.count(first, second, date_format)[0] else "same"
    return (
        f"The date {date_format.name(after)} comes only {apart} days after "
        f"{date_format.name(before)}, on a calendar with {calendar.freq:g} rows a year. It is "
        f"taken as the {period} period. If it is a live row of an unfinished period, drop it, or "
        "give it the date that names its period."
    )


def off_calendar_message(
    calendar: Calendar, before: int, after: int, date_format: DateFormat
) -> str:
    """For a date in a later period that the calendar does not hold."""
    return (
        f"The date {date_format.name(after)} is not on the calendar of the other rows, such as "
        f"{date_format.name(before)}. Correct it, or pass gaps='skip' to take rows as consecutive."
    )


def frequency_message(calendar: Calendar, freq: object) -> str | None:
    """For a stated frequency that is far from the dates, or elapsed time that has no clear unit."""
    if calendar.elapsed and calendar.strays and calendar.unit != "workday":
        return (
            "The dates of X keep no calendar, so gaps='elapsed' counts time in the nearest one, "
            f"of {calendar.freq:g} periods a year. That sets the meaning of lamb and period. Pass "
            "freq=... for the unit you mean: 365 for days."
        )
    rate = rows_a_year(freq)
    if rate is None or calendar.shown_freq is None:
        return None
    obeyed = not calendar.skip and calendar.freq not in (None, calendar.shown_freq)
    effect = (
        "The periods between the dates are taken as missing; pass gaps='missing' if that is meant"
        if obeyed
        else "It still sets the default smoothing"
    )
    return (
        f"freq={rate:g} means {rate:g} rows a year, but the dates of X show about "
        f"{calendar.shown_freq:.4g}. {effect}. To go by the dates, leave freq out; a smoothing "
        "parameter goes in lamb=...."
    )
