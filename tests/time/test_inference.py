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
    frequency_message,
    read_calendars,
    read_dates,
    slower_calendars,
)
from tests.time.common import CALENDARS, grouped, next_dates, open_at, plain, read

MONTHS = plain("MS", 240)
DAYS = plain("D", 730)
TRADING = plain("B", 730)


def of_columns(rows, columns, gaps="auto"):
    """The calendars of columns that have values on some of the dates ``rows``."""
    rows_calendar = read(rows, gaps=gaps)[0]
    calendars, which = slower_calendars(*grouped(*columns), rows_calendar, gaps)
    assert calendars[0] == rows_calendar
    return [calendars[place] for place in which]


def freqs(*arguments):
    return [calendar.freq for calendar in of_columns(*arguments)]


@pytest.mark.parametrize("gaps", ["auto", "missing", "skip", "elapsed"])
def test_slower_columns(gaps):
    groups = [MONTHS[:0], MONTHS, MONTHS[2::3], MONTHS[::12].delete(4), MONTHS[::60], MONTHS[:0]]
    assert freqs(MONTHS, groups, gaps) == [12, 12, 4, 1, 0.2, 12]
    groups = [TRADING[::5], plain("BME", 30), plain("BQS", 8), TRADING.delete([9, 10, 80])]
    assert freqs(TRADING, groups, gaps) == [52, 12, 4, 260]
    assert freqs(DAYS, [DAYS, TRADING[:400], plain("MS", 24)], gaps) == [365, 365, 12]


def test_too_few_values_take_the_tables():
    assert freqs(MONTHS, [MONTHS[::3][:n] for n in (1, ENOUGH - 1, ENOUGH)]) == [12, 12, 4]


def test_a_hole_does_not_undo_what_the_first_values_showed():
    assert freqs(MONTHS, [MONTHS[[0, 3, 6, 9, 15]], MONTHS[[0, 6, 9, 12, 15]]]) == [4, 12]


def test_entities_of_every_calendar_in_one_panel():
    stamps, bounds, date_format = grouped(*(make(70) for make, _ in 2 * list(CALENDARS.values())))
    calendars, which = read_calendars(stamps, bounds, date_format, None)
    assert [calendars[place].freq for place in which] == 2 * [
        freq for _, freq in CALENDARS.values()
    ]
    assert len(calendars) <= len(CALENDARS)


def drawn_groups(rng, n_groups):
    sources = [make(90) for make, _ in CALENDARS.values()]
    sources += [plain(freq, 400) for freq in ("D", "B", "2B", "3D", "h", "bh", "5min", "6h")]
    sources += [
        open_at(lambda day, hour: day < 6, 200, "D"),
        open_at(lambda day, hour: day > 4, 300, "D"),
    ]
    for _ in range(n_groups):
        dates = sources[rng.integers(len(sources))][rng.integers(20) :][
            : rng.choice([1, 2, 3, 5, 9, 30, 400])
        ]
        kept = rng.random(len(dates)) < rng.choice([1, 1, 0.9, 0.5, 0.1])
        kept[0] = True
        late = rng.integers(0, rng.choice([1, 1, 1, 4, 100]), kept.sum())
        yield (dates[kept] + pd.to_timedelta(late, "s")).as_unit("us")


@pytest.mark.parametrize(
    ("freq", "gaps"),
    [
        *((None, gaps) for gaps in ("auto", "missing", "skip", "elapsed")),
        *((freq, "auto") for freq in (4, 12, 52, "B", 365, "h", "2B", "bh")),
        (52, "elapsed"),
        (pd.offsets.CDay(weekmask="1111110"), "missing"),
    ],
    ids=str,
)
@pytest.mark.sweep(one_in=3)
def test_a_calendar_never_depends_on_the_other_groups(freq, gaps):
    stamps, bounds, date_format = grouped(*drawn_groups(np.random.default_rng(0), 150))
    calendars, which = read_calendars(stamps, bounds, date_format, freq, gaps)
    assert len(set(calendars)) == len(calendars)
    for own, place in zip(np.split(stamps, bounds[1:-1]), which, strict=True):
        alone, _ = read_calendars(own, np.array([0, own.size]), date_format, freq, gaps)
        assert alone == [calendars[place]]


def test_a_panel_that_is_read_in_several_chunks():
    groups = 100 * [DAYS, TRADING, MONTHS[:1], MONTHS]
    calendars, which = read_calendars(*grouped(*groups), None)
    assert [calendars[place].freq for place in which] == 100 * [365, 260, None, 12]


def test_one_date_has_the_stated_calendar_or_else_the_declared():
    declared = pd.date_range("2020", periods=1, freq="MS")
    assert read(declared)[0].freq == 12
    assert read(declared, freq=4)[0].freq == 4
    assert read(MONTHS[:1])[0].freq is None
    assert read(MONTHS[:1], freq=pd.offsets.CDay(weekmask="1111110"))[0].freq == 365


def test_rows_that_have_left_the_declared_offset_are_read_by_their_steps():
    date_format = read(pd.date_range("2015", periods=12, freq="QS"))[2]
    stamps = read(MONTHS[np.r_[0:34:3, 34:40]])[1]
    assert read_calendars(stamps, np.array([0, 18]), date_format, None)[0][0].freq == 12


def test_a_few_scattered_days_are_not_months_with_a_clash():
    dates = DAYS[[3, 50, 52, 140, 200, 290, 400]]
    calendar, stamps, date_format = read(dates)
    assert calendar.freq is None
    assert calendar.holds(stamps[:-1], stamps[1:], date_format).all()
    assert read(dates, gaps="missing")[0].step == date_format.day


@pytest.mark.parametrize("table", [MONTHS, DAYS, TRADING, plain("W", 200), plain("h", 500)])
@pytest.mark.parametrize("share", [0.02, 0.05, 0.1, 0.2, 0.5, 0.9])
def test_random_holes_are_no_other_frequency(table, share):
    rng = np.random.default_rng(0)
    groups = [table[rng.random(len(table)) < share] for _ in range(500)]
    assert len(set(of_columns(table, [table, *groups]))) == 1


@pytest.mark.parametrize("monthly", [1, 3, 12, 200])
def test_quarterly_at_first_and_monthly_later(monthly):
    rows = np.r_[0 : 240 - monthly - 1 : 3, 240 - monthly - 1 : 240]
    assert freqs(MONTHS, [MONTHS[rows]]) == [12]


def step(dates, before, after, gaps="auto"):
    """The periods between two dates on the calendar of others, and whether it holds the later."""
    calendar, _, date_format = read(dates, gaps=gaps)
    pair = [read(pd.DatetimeIndex([date]))[1] for date in (before, after)]
    return calendar.count(*pair, date_format).item(), calendar.holds(*pair, date_format).item()


def test_steps_are_true_counts_when_rows_skip():
    assert step(TRADING, "2020-01-03", "2020-01-14") == (7, True)
    assert step(TRADING, "2020-01-03", "2020-01-04") == (1, False)
    assert step(TRADING, "2020-01-03", "2020-01-03 16:00") == (0, False)
    assert step(MONTHS, "2020-01-01", "2020-04-30", gaps="skip") == (3, True)


@pytest.mark.parametrize("gaps", ["auto", "skip", "missing"])
@pytest.mark.parametrize(("time", "holds"), [("9:15", False), ("9:30", False), ("10:00:03", True)])
def test_hours_do_not_hold_a_finer_step(gaps, time, holds):
    assert step(plain("h", 50), "2020-01-03 9:00", f"2020-01-03 {time}", gaps) == (1, holds)


def test_elapsed_time_keeps_all_dates_apart_and_takes_any_frequency():
    assert step(MONTHS, "2020-01-01", "2020-01-02", gaps="elapsed") == (1, True)
    dates = DAYS[[0, 3, 20, 21, 50, 58]]
    assert read(dates, gaps="elapsed")[0].freq is None
    for freq, days in (52, 7), (365, 1), (100, 3.6525):
        calendar, stamps, date_format = read(dates, freq, "elapsed")
        assert (calendar.freq, calendar.skip) == (freq, True)
        later = following(calendar, stamps, np.array([0, 6]), date_format, 2)[0]
        assert np.diff([stamps[-1], *later]) / date_format.day == pytest.approx([days, days])


def test_elapsed_time_in_a_calendar_that_does_not_fit_is_told():
    dates = DAYS[[3, 50, 52, 140, 200, 290, 400]]
    assert "keep no calendar" in frequency_message(read(dates, gaps="elapsed")[0], None)
    assert frequency_message(read(dates, 365, "elapsed")[0], 365) is None


def test_each_entity_follows_its_own_pattern():
    groups = [plain(freq, 45)[:n] for freq, n in (("MS", 40), ("ME", 2), ("BME", 20), ("BMS", 9))]
    stamps, bounds, date_format = grouped(*groups)
    dates = following(read(MONTHS)[0], stamps, bounds, date_format, 5)
    for row, group, freq in zip(dates, groups, ["MS", "ME", "BME", "BMS"], strict=True):
        assert list(date_format.spell(row)) == list(plain(freq, len(group) + 5)[-5:])


def test_the_dates_after_a_pause_of_centuries_in_milliseconds():
    calendar, stamps, date_format = read(pd.date_range("2000", periods=4, freq="ms"))
    stamps = np.append(stamps, stamps[-1] + 70_000 * date_format.day)
    later = following(calendar, stamps, np.array([0, 5]), date_format, 2)
    assert later.tolist() == [[stamps[-1] + 1_000, stamps[-1] + 2_000]]


def test_a_declared_offset_holds_for_rows_that_came_newest_first():
    offset = pd.offsets.CBMonthBegin(holidays=["2005-06-01"])
    dates = pd.date_range("2001-02", periods=60, freq=offset)
    stamps, date_format = read_dates(dates[:50][::-1], None, counts=False)
    arguments = np.sort(stamps), np.array([0, 50]), date_format
    later = following(read_calendars(*arguments, None)[0][0], *arguments, 10)
    assert list(date_format.spell(later[0])) == list(dates[50:])


@pytest.mark.parametrize("freq", ["2B", "3B", "4B"])
@pytest.mark.parametrize("told", ["declared", "stated", "not at all"])
def test_every_few_working_days(freq, told):
    dates = pd.date_range("2001-01-15", periods=60, freq=freq)
    seen = dates[:50] if told == "declared" else pd.DatetimeIndex(dates[:50], freq=None)
    stated = freq if told == "stated" else None
    calendar, stamps, date_format = read(seen, stated, "missing")
    assert calendar.freq == pytest.approx(260 / int(freq[0]))
    assert calendar.count(stamps[:1], stamps, date_format).tolist() == list(range(50))
    assert next_dates(seen, 10, stated) == list(dates[50:])


def test_a_calendar_of_format_2_gains_the_later_fields():
    stored = {"unit": "workday", "step": 1, "freq": 260, "skip": True, "anchor": 0, "shift": 0}
    stored |= {"weekmask": "1111100", "elapsed": False, "settled": True, "shortest": 0}
    assert Calendar.from_state(stored) == read(TRADING)[0]


@pytest.mark.parametrize(
    "zone", [None, "UTC", "Asia/Tokyo", "dateutil/Europe/Paris", timezone(timedelta(hours=5.5))]
)
def test_states_hold_only_built_in_types_and_arrays(zone):
    offset = pd.offsets.CDay(holidays=["2020-12-25"], weekmask="Sun Mon Tue Wed Thu Fri")
    dates = pd.date_range("2020-10-01", periods=90, freq=offset, tz=zone)
    stamps, date_format = read_dates(dates, None, counts=False)
    calendar = read(dates)[0]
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
