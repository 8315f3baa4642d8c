"""Each series' own calendar, the counting of steps, and what is stored."""

from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pytest

from skfilters._time import (
    ENOUGH,
    Calendar,
    DateFormat,
    following,
    infer_calendar,
    own_calendars,
    read_dates,
)
from tests.time.common import CALENDARS, plain

MONTHS, DAYS, TRADING = plain("MS", 240), plain("D", 730), plain("B", 730)


def grouped(groups):
    stamps, date_format = read_dates(groups[0].append(list(groups[1:])), None, counts=True)
    return stamps, np.cumsum([0, *map(len, groups)]), date_format


def own(table, groups, gaps="auto"):
    """The calendar of each group, beside that of the dates ``table``, or of all groups."""
    stamps, bounds, date_format = grouped(groups)
    shared = infer_calendar(*grouped(groups if table is None else [table]), None, gaps)
    calendars, places = own_calendars(stamps, bounds, date_format, shared, gaps)
    assert calendars[0] == shared
    return [calendars[place] for place in places]


def freqs(*arguments):
    return [calendar.freq for calendar in own(*arguments)]


@pytest.mark.parametrize("gaps", ["auto", "missing", "skip", "elapsed"])
def test_slower_columns(gaps):
    groups = [MONTHS[:0], MONTHS, MONTHS[2::3], MONTHS[::12].delete(4), MONTHS[::60], MONTHS[:0]]
    assert freqs(MONTHS, groups, gaps) == [12, 12, 4, 1, 0.2, 12]
    groups = [TRADING[::5], plain("BME", 30), plain("BQS", 8), TRADING.delete([9, 10, 80])]
    assert freqs(TRADING, groups, gaps) == [52, 12, 4, 260]
    assert freqs(DAYS, [DAYS, TRADING[:400], plain("MS", 24)], gaps) == [365, 260, 12]


def test_too_few_values_take_the_tables():
    assert freqs(MONTHS, [MONTHS[::3][:n] for n in (1, ENOUGH - 1, ENOUGH)]) == [12, 12, 4]


@pytest.mark.parametrize("most", ["years", "quarters", "months", "weeks", "4-4-5", "dekads"])
@pytest.mark.parametrize("gaps", ["auto", "skip"])
def test_an_entity_keeps_its_calendar_among_any_others(most, gaps):
    groups = [make(70) for make, _ in CALENDARS.values()] + 40 * [CALENDARS[most][0](70)]
    expected = [freq for _, freq in CALENDARS.values()] + 40 * [CALENDARS[most][1]]
    for dates, calendar, freq in zip(groups, own(None, groups, gaps), expected, strict=True):
        stamps, _, date_format = grouped([dates])
        assert calendar.freq == freq
        assert (calendar.steps(stamps[:-1], stamps[1:], date_format) == 1).all()


def test_a_mixed_panel_has_the_most_common_frequency():
    groups = [plain("W-FRI", 50)] * 9 + [TRADING[:30]]
    assert infer_calendar(*grouped(groups), None, "auto").freq == 52
    assert freqs(None, groups)[-1] == 260


@pytest.mark.parametrize("table", [MONTHS, DAYS, TRADING, plain("W", 200), plain("h", 500)])
@pytest.mark.parametrize("share", [0.02, 0.05, 0.1, 0.2, 0.5, 0.9])
def test_random_holes_are_no_other_frequency(table, share):
    rng = np.random.default_rng(0)
    groups = [table[rng.random(len(table)) < share] for _ in range(500)]
    assert len(set(own(table, [table, *groups]))) == 1


@pytest.mark.parametrize("monthly", [1, 3, 12, 200])
def test_quarterly_at_first_and_monthly_later(monthly):
    rows = np.r_[0 : 240 - monthly - 1 : 3, 240 - monthly - 1 : 240]
    assert freqs(MONTHS, [MONTHS[rows]]) == [12]


def steps(dates, before, after, freq=None, gaps="auto"):
    stamps, bounds, date_format = grouped([dates])
    pair = (
        read_dates(pd.DatetimeIndex([one]), date_format, counts=False)[0] for one in (before, after)
    )
    return infer_calendar(stamps, bounds, date_format, freq, gaps).steps(*pair, date_format).item()


def test_steps_are_true_counts_when_rows_skip():
    assert steps(TRADING, "2020-01-03", "2020-01-14") == 7
    assert steps(TRADING, "2020-01-03", "2020-01-04") == 1
    assert steps(TRADING, "2020-01-03", "2020-01-03 16:00") == 0
    assert steps(MONTHS, "2020-01-01", "2020-04-30", gaps="skip") == 3
    with pytest.raises(ValueError, match="2020-01-04 is not on the calendar"):
        steps(TRADING, "2020-01-03", "2020-01-04", gaps="missing")


def test_elapsed_time_keeps_all_dates_apart_and_takes_any_frequency():
    assert steps(MONTHS, "2020-01-01", "2020-01-02", gaps="elapsed") == 1
    stamps, bounds, date_format = grouped([DAYS[[0, 3, 20, 21, 50, 58]]])
    assert infer_calendar(stamps, bounds, date_format, None, "elapsed").freq is None
    for freq, days in (52, 7), (365, 1), (100, 3.6525):
        calendar = infer_calendar(stamps, bounds, date_format, freq, "elapsed")
        assert (calendar.freq, calendar.skip) == (freq, True)
        dates = following(calendar, stamps, bounds, date_format, 2)[0]
        assert np.diff([stamps[-1], *dates]) / date_format.day == pytest.approx([days, days])


def test_each_entity_follows_its_own_pattern():
    groups = [plain(freq, 45)[:n] for freq, n in (("MS", 40), ("ME", 2), ("BME", 20), ("BMS", 9))]
    stamps, bounds, date_format = grouped(groups)
    dates = following(
        infer_calendar(stamps, bounds, date_format, None, "auto"), stamps, bounds, date_format, 5
    )
    for row, group, freq in zip(dates, groups, ["MS", "ME", "BME", "BMS"], strict=True):
        assert list(date_format.spell(row)) == list(plain(freq, len(group) + 5)[-5:])


@pytest.mark.parametrize(
    "zone", [None, "UTC", "Asia/Tokyo", "dateutil/Europe/Paris", timezone(timedelta(hours=5.5))]
)
def test_states_hold_only_built_in_types_and_arrays(zone):
    offset = pd.offsets.CDay(holidays=["2020-12-25"], weekmask="Sun Mon Tue Wed Thu Fri")
    dates = pd.date_range("2020-10-01", periods=90, freq=offset, tz=zone)
    stamps, date_format = read_dates(dates, None, counts=False)
    calendar = infer_calendar(stamps, np.array([0, 90]), date_format, None, "auto")
    for value in (*date_format.to_state().values(), *calendar.to_state().values()):
        assert type(value) in (str, int, float, bool, tuple, np.ndarray, type(None))
    again = DateFormat.from_state(date_format.to_state())
    assert again.spell(stamps).tz_localize(None).equals(dates.tz_localize(None))
    assert pd.date_range(dates[0], periods=90, freq=again.offset()).equals(dates)
    assert {Calendar.from_state(calendar.to_state())} == {calendar}


def test_a_filter_that_counted_such_keys_as_201501_goes_on_counting():
    old = {"kind": "count", "unit": "us", "tz": None, "resolution": "us", "freq": None}
    known = DateFormat.from_state(old | {"spelling": None})
    stamps, date_format = read_dates(pd.Index([201512, 201601]), known, counts=True)
    assert (stamps.tolist(), date_format.kind) == ([201512, 201601], "count")
