"""Open days and hours, whether shown, declared or stated."""

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

from skfilters._time import following, rows_a_year
from tests.time.common import next_dates, open_at, plain, read


def between(hour, opens, closes):
    return (hour >= opens) & (hour < closes)


# When a business is open, the step of its rows, and its open periods in a day and in a week.
WEEKS = {
    "six days": (lambda day, hour: day < 6, "D", (1, 6)),
    "closed on Monday": (lambda day, hour: day > 0, "D", (1, 6)),
    "Sunday to Thursday": (lambda day, hour: (day < 4) | (day == 6), "D", (1, 5)),
    "Monday to Thursday": (lambda day, hour: day < 4, "D", (1, 4)),
    "three days": (lambda day, hour: day.isin([1, 3, 5]), "D", (1, 3)),
    "weekends": (lambda day, hour: day > 4, "D", (1, 2)),
    "every day from nine": (lambda day, hour: between(hour, 9, 18), "h", (9, 63)),
    "office": (lambda day, hour: between(hour, 9, 17) & (day < 5), "h", (8, 40)),
    "exchange": (lambda day, hour: between(hour, 9.5, 16) & (day < 5), "5min", (78, 390)),
    "lunch": (
        lambda day, hour: (between(hour, 8, 12) | between(hour, 14, 19)) & (day < 6),
        "30min",
        (18, 108),
    ),
    "short Saturday and late Thursday": (
        lambda day, hour: between(hour, 9, np.array([17, 17, 17, 21, 17, 13, 0])[day]),
        "h",
        (None, 48),
    ),
    "night shift": (
        lambda day, hour: ((hour >= 22) & (day < 5)) | ((hour < 6) & (day > 0) & (day < 6)),
        "h",
        (8, 40),
    ),
    "all hours of weekdays": (lambda day, hour: day < 5, "h", (24, 120)),
    "afternoons off the hourly grid": (
        lambda day, hour: np.isin(hour, [9.5, 10.5, 13, 14]) & (day < 5),
        "30min",
        (4, 20),
    ),
    "three readings": (lambda day, hour: np.isin(hour, [7, 14, 21]), "h", (3, 21)),
}
every_week = pytest.mark.parametrize(("rule", "step", "sizes"), WEEKS.values(), ids=WEEKS)


@every_week
@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("days", [29, 33, 34, 63])
def test_the_following_dates_are_the_open_ones(rule, step, sizes, zone, days):
    dates = open_at(rule, 100, step, zone)
    n_seen = len(open_at(rule, days, step)) - 1
    assert next_dates(dates[:n_seen], len(dates) - n_seen) == list(dates[n_seen:])


@every_week
@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_counts_through_holidays_and_lost_rows(rule, step, sizes, zone):
    dates = open_at(rule, 140, step, zone)
    lost = np.random.default_rng(0).random(len(dates)) < 0.03
    kept = np.flatnonzero(~lost & ~dates.day_of_year.isin([15, 50, 89]))
    calendar, stamps, date_format = read(dates[kept], gaps="missing")
    before, after = stamps[:-1], stamps[1:]
    assert calendar.open_periods(date_format) == sizes
    assert calendar.holds(before, after, date_format).all()
    assert calendar.count_open(before, after, date_format).tolist() == np.diff(kept).tolist()
    assert calendar.open_only().count(before, after, date_format).tolist() == np.diff(kept).tolist()

    # A season keeps its phase: a week on the wall clock is always as many rows of the grid.
    all_stamps = read(dates)[1]
    a_week = calendar.periods_ahead(all_stamps, sizes[1], date_format)
    assert set(a_week) == {5 if calendar.freq == 260 else 7 * calendar.freq / 365}
    assert set(read(dates)[0].periods_ahead(all_stamps, 3, date_format)) == {3}


def test_one_saturday_puts_weekdays_on_the_grid_of_seven_days():
    dates = plain("B", 120, "2024-01-01").union(pd.DatetimeIndex(["2024-02-17"]))
    calendar, stamps, date_format = read(dates)
    assert calendar.freq == 260
    assert calendar.holds(stamps[:-1], stamps[1:], date_format).all()
    for seasonal in calendar.with_gaps("missing", date_format), read(dates, gaps="missing")[0]:
        assert seasonal.freq == 365
        assert seasonal.count(stamps[:1], stamps, date_format).tolist() == list(
            (dates - dates[0]).days
        )
        assert seasonal.periods_ahead(stamps[:5], 1, date_format).tolist() == [1, 1, 1, 1, 3]


def test_an_exceptional_evening_is_not_forecast():
    dates = open_at(WEEKS["office"][0], 70)
    seen = dates[:200].union(pd.DatetimeIndex(["2024-01-18 17:00", "2024-01-20 10:00"]))
    assert next_dates(seen, 200) == list(dates[200:])


@pytest.mark.parametrize(
    "offset",
    [
        pd.offsets.CDay(weekmask="1111110"),
        pd.offsets.CDay(weekmask="0000011"),
        pd.offsets.CDay(weekmask="1111001", holidays=["2024-01-10", "2024-01-11", "2024-01-13"]),
        pd.offsets.CDay(calendar=USFederalHolidayCalendar()),
        pd.offsets.CDay(2, weekmask="1111110", holidays=["2024-02-01"]),
        pd.offsets.BusinessHour(),
        pd.offsets.BusinessHour(start=["08:00", "13:30"], end=["12:00", "16:30"]),
        pd.offsets.BusinessHour(start="22:00", end="06:00"),
        pd.offsets.CustomBusinessHour(weekmask="1111110", holidays=["2024-01-03"]),
    ],
    ids=str,
)
@pytest.mark.parametrize("n_seen", [1, 3, 40])
def test_a_stated_offset_gives_the_dates_that_pandas_does(offset, n_seen):
    dates = pd.date_range("2024-01-02 22:00", periods=100, freq=offset)
    seen = pd.DatetimeIndex(dates[:n_seen], freq=None)
    assert next_dates(seen, 100 - n_seen, offset) == list(dates[n_seen:])
    assert next_dates(dates[:n_seen], 100 - n_seen) == list(dates[n_seen:])
    assert read(seen, offset)[0].freq == rows_a_year(offset)


def test_a_stated_holiday_is_a_row_of_the_grid_but_no_open_period():
    offset = pd.offsets.CDay(holidays=["2024-01-04"])
    calendar, stamps, date_format = read(plain(offset, 9, "2024-01-01"), offset, "missing")
    assert calendar.periods_ahead(stamps[:5], 1, date_format).tolist() == [1, 1, 2, 1, 1]
    assert calendar.count_open(stamps[:1], stamps, date_format).tolist() == list(range(9))


def test_a_shop_that_starts_or_stops_opening_on_sundays():
    days = plain("D", 770, "2024-01-01")
    early = np.arange(770) < 700
    starts = days[(days.day_of_week < 6) | ~early]
    stops = days[(days.day_of_week < 6) | early]
    for dates in starts, stops:
        assert next_dates(dates[:-20], 20) == list(dates[-20:])


def test_an_open_hour_that_daylight_saving_leaves_out():
    dates = (
        plain("h", 24 * 80, "2024-01-01 05:00").tz_localize("UTC").tz_convert("America/New_York")
    )
    dates = dates[dates.hour < 6]
    assert next_dates(dates[:380], len(dates) - 380) == list(dates[380:])


@pytest.mark.parametrize("step", ["D", "h"])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
@pytest.mark.parametrize("n", [30, 200, 1_000])
def test_random_holes_are_seldom_closures(step, share, n):
    rng = np.random.default_rng(0)
    dates = plain(step, n)
    calendars = [read(dates[rng.random(n) < share])[0] for _ in range(40)]
    assert sum(bool(calendar.sessions) for calendar in calendars) <= 1


def test_a_calendar_that_was_read_before_the_first_night():
    dates = open_at(WEEKS["office"][0], 5)
    calendar = read(dates[:8])[0]
    _, stamps, date_format = read(dates[:24])
    later = following(calendar, stamps, np.array([0, 24]), date_format, 16)
    assert list(date_format.spell(later[0])) == list(dates[24:])


@pytest.mark.parametrize(("step", "freq"), [("W", "D"), ("D", "h")])
def test_a_slower_series_on_a_stated_grid_is_forecast_on_that_grid(step, freq):
    calendar, stamps, date_format = read(plain(step, 60), freq, "elapsed")
    later = following(calendar, stamps, np.array([0, 60]), date_format, 3)
    assert list(date_format.spell(later[0])) == list(plain(freq, 4, plain(step, 60)[-1])[1:])
