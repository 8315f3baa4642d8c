"""Calendars built by hand, and the check that dated rows give the numbers of bare ones."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from skfilters import HPFilter, PanelFilter
from skfilters._time import following, read_calendars, read_dates
from tests.cases import walks


def series(index):
    return pd.Series(walks(len(index), 1)[:, 0], index)


def panel(time, **more):
    return pd.DataFrame({"id": "a", "t": time, **more, "y": walks(len(time), 1)[:, 0]})


def by_id(filter=None, time="t"):
    return PanelFilter(filter or HPFilter(9), entity="id", time=time)


def assert_as_bare(cycles, n, kept=slice(None)):
    """The cycles are those of n bare rows at λ = 9, of which all but ``kept`` are missing."""
    rows = np.full((n, 1), np.nan)
    rows[kept] = walks(n, 1)[kept]
    assert_allclose(np.ravel(cycles), HPFilter(9).fit_transform(rows)[kept, 0], 0, 1e-10)


def plain(freq, n, start="2015-01-01"):
    """Dates that declare nothing."""
    return pd.DatetimeIndex(pd.date_range(start, periods=n, freq=freq).to_numpy())


def in_weeks(start, lengths, n):
    return pd.Timestamp(start) + pd.to_timedelta(7 * np.resize([0, *lengths * n], n).cumsum(), "D")


def each_month(days, n, start="2015-01"):
    months = pd.period_range(start, periods=n, freq="M")
    dates = [f"{month}-{min(day, month.days_in_month):02}" for month in months for day in days]
    return pd.to_datetime(dates[:n])


def each_year(days, n, start=2015):
    years = range(start, start + n)
    dates = [pd.Timestamp(year, 1, 1) + pd.Timedelta(days=day) for year in years for day in days]
    return pd.DatetimeIndex(dates[:n])


def years(step, n):
    return pd.to_datetime([f"{1700 + step * i}-07-01" for i in range(n)])


# n dates of each calendar, and its rows a year.
CALENDARS = {
    "years": (lambda n: plain("YE", n), 1),
    "quarters": (lambda n: plain("QS", n), 4),
    "months": (lambda n: plain("MS", n), 12),
    "last trading days": (lambda n: plain("BME", n), 12),
    "weeks": (lambda n: plain("W-MON", n), 52),
    "fortnights": (lambda n: plain("2W-FRI", n), 26),
    "six weeks": (lambda n: plain("6W", n), 364 / 42),
    "30 days": (lambda n: plain("30D", n), 12),
    "16-12-12-12": (lambda n: in_weeks("2015-01-31", [16, 12, 12, 12], n), 4),
    "12-12-12-16": (lambda n: in_weeks("2015-09-06", [12, 12, 12, 16], n), 4),
    "4-4-5": (lambda n: in_weeks("2015-01-03", [4, 4, 5], n), 12),
    "4-5-4": (lambda n: in_weeks("2015-02-14", [4, 5, 4], n), 12),
    "13 periods": (lambda n: in_weeks("2015-01-24", [4] * 25 + [5] + [4] * 45, n), 13),
    "1st and 15th": (lambda n: each_month([1, 15], n), 24),
    "1st and 16th": (lambda n: each_month([1, 16], n), 24),
    "15th and last": (lambda n: each_month([15, 31], n), 24),
    "dekads": (lambda n: each_month([1, 11, 21], n), 36),
    "ends of dekads": (lambda n: each_month([10, 20, 31], n), 36),
    "16 days": (lambda n: each_year(range(0, 365, 16), n), 23),
    "16 days from the 9th": (lambda n: each_year(range(8, 365, 16), n), 23),
    "8 days": (lambda n: each_year(range(0, 365, 8), n), 46),
    "10 days": (lambda n: each_year(range(0, 365, 10), n), 37),
    "52 weeks from 1 January": (lambda n: each_year(range(0, 364, 7), n), 52),
    "five years": (lambda n: years(5, n), 0.2),
}


def grouped(*groups):
    """Groups of dates as stamps, their bounds, and their format."""
    stamps, date_format = read_dates(groups[0].append(list(groups[1:])), None, counts=True)
    return stamps, np.cumsum([0, *map(len, groups)]), date_format


def read(dates, freq=None, gaps="auto"):
    """The calendar of one series, its stamps, and their format."""
    stamps, date_format = read_dates(dates, None, counts=True)
    calendars, _ = read_calendars(stamps, np.array([0, len(dates)]), date_format, freq, gaps)
    return calendars[0], stamps, date_format


def next_dates(dates, n, freq=None):
    calendar, stamps, date_format = read(dates, freq)
    found = following(calendar, stamps, np.array([0, len(dates)]), date_format, n)
    return list(date_format.spell(found[0]))


def open_at(rule, days, step="h", zone=None):
    """The dates for which ``rule(weekday, hour)`` holds, from a Monday on."""
    dates = pd.date_range(
        "2024-01-01", pd.Timestamp("2024-01-01") + pd.Timedelta(days=days), freq=step
    )[:-1]
    dates = pd.DatetimeIndex(
        dates[rule(dates.day_of_week, dates.hour + dates.minute / 60)], freq=None
    )
    return dates.tz_localize(zone)
