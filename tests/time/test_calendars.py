"""Calendars give the numbers of consecutive rows; what is in doubt is refused or warned of."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.tseries.holiday import USFederalHolidayCalendar

from skfilters import HPFilter
from skfilters.exceptions import DateWarning, FrequencyWarning
from tests.time.common import CALENDARS, assert_as_bare, by_id, in_weeks, panel, plain, series

N = 80
KEPT = np.delete(np.arange(N), [7, 20, 21, 22, 23, 24, 44, 45, 66])
every_calendar = pytest.mark.parametrize(("make", "freq"), CALENDARS.values(), ids=CALENDARS)


@every_calendar
@pytest.mark.parametrize("kept", [np.arange(N), KEPT], ids=["whole", "holed"])
def test_a_calendar_is_consecutive_and_its_absent_periods_are_missing(make, freq, kept):
    y, filter = series(make(N)).iloc[kept], HPFilter(9)
    assert_as_bare(filter.fit_transform(y), N, kept)
    assert filter.freq_ == freq
    start = filter.fit_transform(y.iloc[:60])
    later = [filter.partial_fit(row).transform(row) for row in (y.iloc[60:61], y.iloc[61:])]
    assert_as_bare(pd.concat([start, *later]), N, kept)


@every_calendar
@pytest.mark.parametrize("seen", [60, 61, 62, 63])
def test_forecast_dates_keep_the_pattern(make, freq, seen):
    dates = make(seen + 30)
    assert list(HPFilter(9).fit(series(dates[:seen])).forecast(30).index) == list(dates[seen:])


@pytest.mark.parametrize("start", pd.date_range("2015-01-03", periods=13, freq="W-SAT"), ids=str)
def test_fiscal_quarters_from_any_week_with_a_53rd(start):
    dates, filter = in_weeks(start, [12, 12, 12, 16] * 4 + [12, 12, 12, 17], 30), HPFilter(9)
    assert_as_bare(filter.fit_transform(series(dates)), 30)
    assert filter.freq_ == 4


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1990-02", periods=43, freq="3M"),
        pd.period_range("1870", periods=43, freq="5Y"),
        pd.period_range("2020-01-01", periods=43, freq="2W"),
        pd.period_range("2020-01-01", periods=43, freq="10D"),
        pd.period_range("2020-01-01", periods=43, freq="6h"),
        *(
            pd.date_range("2019-10-30 08:00", periods=43, freq=offset)
            for offset in (
                "SMS-20",
                "SMS-27",
                "SME",
                "2YS",
                "5MS",
                "WOM-2TUE",
                pd.DateOffset(months=3),
                pd.offsets.CDay(holidays=["2019-12-25", "2019-12-26"]),
                pd.offsets.CDay(weekmask="Mon Wed Fri"),
                pd.offsets.CBMonthBegin(calendar=USFederalHolidayCalendar()),
                pd.offsets.BusinessHour(start="08:00", end="10:00"),
                "3bh",
                pd.offsets.BusinessHour(start="09:30", end="16:00"),
                pd.offsets.FY5253(weekday=5, startingMonth=1, variation="nearest"),
                pd.offsets.FY5253Quarter(weekday=5, startingMonth=1),
            )
        ),
    ],
    ids=lambda index: index.freqstr,
)
def test_a_declared_frequency_is_obeyed(index):
    filter = HPFilter(9)
    assert_as_bare(filter.fit_transform(series(index)), 43)
    assert list(filter.fit(series(index[:38])).forecast(5).index) == list(index[38:])


@pytest.mark.parametrize(
    ("years", "freq"),
    [
        (range(1950, 2025, 5), 0.2),
        (range(1790, 2030, 10), 0.1),
        ([1940, 1950, 1960, 1971, 1981, 1991], 0.1),
    ],
)
def test_years_that_are_far_apart(years, freq):
    filter = HPFilter(9)
    assert_as_bare(filter.fit_transform(series(pd.Index(years, name="year"))), len(years))
    assert filter.freq_ == freq
    with pytest.raises((ValueError, FrequencyWarning), match=r"not on the calendar|now come"):
        filter.transform(series(pd.Index([years[-1] + 1], name="year")))


def test_counts_with_one_step_are_consecutive():
    table, filter = panel(5 * np.arange(N)).iloc[KEPT], by_id()
    assert_as_bare(filter.fit_transform(table), N, KEPT)
    assert filter.forecast(2)["t"].tolist() == [400, 405]
    with pytest.warns(FrequencyWarning, match="came 5 apart, and now come 1 apart"):
        filter.transform(panel([397]))


def with_live_row(dates, days):
    return series(dates.append(dates[-1:] + pd.Timedelta(days=days)))


@pytest.mark.parametrize("n", [4, 7, 60])
@pytest.mark.parametrize(
    ("freq", "days"),
    [("MS", 3), ("MS", 20), ("MS", 29), ("BMS", 24), ("QS", 80), ("YS", 200), ("W-MON", 2)],
)
def test_a_live_row_is_refused_in_fit_and_later_revises_its_period(freq, days, n):
    y = with_live_row(plain(freq, n), days)
    with pytest.raises(ValueError, match="same period"):
        HPFilter(9).fit(y)
    revised = y.iloc[np.r_[: n - 1, n]].to_numpy()[:, None]
    cycle = HPFilter(9).fit(y.iloc[:-1]).transform(y.iloc[-1:])
    assert_allclose(cycle, HPFilter(9).fit_transform(revised)[-1])


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        *((plain("W-MON", 30), days) for days in (4, 5, 6)),
        *((plain("W-SUN", 30), days) for days in (4, 5, 6)),
        *((plain("W-FRI", 30), days) for days in (3, 4, 5)),
        (plain("2W-FRI", 30), 10),
        (plain("QS-FEB", 28), 75),
        (plain("YS-JUL", 30), 250),
        (plain("SMS", 31), 10),
        *((in_weeks("2015-01-03", [4, 4, 5], 30), days) for days in (7, 21, 24)),
        (in_weeks("2015-01-03", [13], 30), 56),
    ],
)
def test_a_row_that_comes_too_soon_is_never_silent(dates, days):
    y = with_live_row(dates, days)
    with pytest.raises((DateWarning, ValueError), match=r"live row|same period"):
        HPFilter(9).fit(y)
    filter = HPFilter(9).fit(y.iloc[:-1])
    with pytest.warns(DateWarning, match=f"only {days} days after"):
        filter.transform(y.iloc[-1:])
    assert_as_bare(HPFilter(9, gaps="skip").fit_transform(y), len(y))


def test_an_earlier_holiday_does_not_hide_a_live_row():
    mondays = plain("W-MON", 30) + pd.to_timedelta(1 * (np.arange(30) == 9), "D")
    filter = HPFilter(9)
    assert_as_bare(filter.fit_transform(series(mondays)), 30)
    with pytest.warns(DateWarning, match="same period"):
        filter.transform(with_live_row(mondays, 6).iloc[-1:])


def test_a_week_that_ends_on_a_thursday_is_the_next_week():
    assert_as_bare(HPFilter(9).fit_transform(with_live_row(plain("W-FRI", 30), 6)), 31)


def test_quarterly_rows_that_turn_monthly_are_monthly_from_there_on():
    kept = np.r_[0:180:3, 180:190]
    y = series(plain("MS", 190)).iloc[kept]
    with pytest.warns(FrequencyWarning, match="4 times a year at first, and later come 12"):
        cycles = HPFilter(9).fit_transform(y)
    throughout = HPFilter(9, freq=12, gaps="missing").fit_transform(y)
    assert_as_bare(throughout, 190, kept)
    assert_allclose(cycles[:61], HPFilter(9).fit_transform(y.to_numpy()[:61, None])[:, 0])
    assert_allclose(cycles[61:], throughout[61:])


@pytest.mark.parametrize(("dates", "freq"), [("YS", 100), ("QS", 1600), ("MS", 4), ("B", 12)])
def test_a_frequency_far_from_the_dates(dates, freq):
    y = series(plain(dates, 40))
    with pytest.warns(FrequencyWarning, match=f"freq={freq} means.*lamb="):
        assert_as_bare(HPFilter(9, freq=freq).fit_transform(y), 40)
    HPFilter(lamb=freq).fit(y)


@pytest.mark.parametrize(
    ("dates", "freq"), [("B", 252), ("B", 365), ("D", 260), ("W", 52.18), ("bh", 1638), ("4W", 12)]
)
def test_a_frequency_near_the_dates(dates, freq):
    assert_as_bare(HPFilter(9, freq=freq).fit_transform(series(plain(dates, 40))), 40)


def test_a_finer_frequency_is_obeyed():
    kept = np.arange(0, 60, 3)
    y = series(plain("MS", 60)).iloc[kept]
    with pytest.warns(FrequencyWarning, match="taken as missing; pass gaps='missing'"):
        assert_as_bare(HPFilter(9, freq=12).fit_transform(y), 60, kept)
    assert_as_bare(HPFilter(9, freq=12, gaps="missing").fit_transform(y), 60, kept)


@pytest.mark.parametrize("days", ["B", "D"])
@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("end", [70, 73])
def test_forecast_dates_keep_to_opening_hours(days, zone, end):
    hours = pd.to_timedelta(np.tile(np.arange(9, 16), 15), "h")
    dates = (pd.date_range("2021-03-01", periods=15, freq=days).repeat(7) + hours).tz_localize(zone)
    y = pd.Series(np.arange(105.0), dates)
    future = HPFilter(9).fit(y[:end]).forecast(105 - end)
    assert future.index.tolist() == dates[end:].tolist()
    np.testing.assert_allclose(future, y[end:])
