"""Holes that suggest a wrong reading are found, and those of ordinary tables are not."""

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

from skfilters._time import BUNCHED, SPARSE, doubtful_holes, holes_message, read_calendars
from tests.time.common import CALENDARS, grouped, open_at, plain, read
from tests.time.test_opening import WEEKS

DAYS = plain("D", 2_200)
MONTHS = plain("MS", 120)
HOURS = plain("h", 3_000)


def kind_of(dates, gaps="auto"):
    calendar, stamps, date_format = read(dates, gaps=gaps)
    return doubtful_holes(stamps, np.array([0, stamps.size]), calendar, date_format).item()


def codes(years, scale, parts):
    return pd.Index([year * scale + part for year in years for part in range(1, parts + 1)])


def day_first(dates):
    return pd.to_datetime(dates.strftime("%d/%m/%Y"), format="%m/%d/%Y").sort_values()


MISREAD = {
    "day-first months": day_first(MONTHS),
    "two years of them": day_first(MONTHS[5:24]),
    "day-first quarters": day_first(MONTHS[::3]),
    "day-first months on the 5th": day_first(MONTHS + pd.Timedelta(days=4)),
    "twelve days of each month": DAYS[DAYS.day <= 12],
    "quarters as months": MONTHS[MONTHS.month <= 4],
    "two years of quarters": MONTHS[MONTHS.month <= 4][:8],
    "half years as months": MONTHS[MONTHS.month <= 2],
    "20154": codes(range(2010, 2020), 10, 4),
    "20154 once": codes([2015, 2016], 10, 4),
    "retail weeks": codes([121, 122, 123], 100, 52),
    "retail weeks once": codes([121, 122], 100, 52),
    "1512": codes(range(15, 20), 100, 12),
    "days of the year": codes([2020, 2021], 1_000, 365),
    "codes taken for nanoseconds": pd.to_datetime(codes(range(2010, 2020), 100, 12)),
}


@pytest.mark.parametrize("dates", MISREAD.values(), ids=MISREAD)
@pytest.mark.parametrize("gaps", ["auto", "skip"])
def test_rows_that_bunch(dates, gaps):
    assert kind_of(dates, gaps) == BUNCHED


@pytest.mark.parametrize("dates", [DAYS, plain("B", 900), HOURS, pd.Index(np.arange(900))])
@pytest.mark.parametrize("share", [0.04, 0.11, 0.33])
def test_rows_sampled_at_random(dates, share):
    rng = np.random.default_rng(0)
    assert {kind_of(dates[rng.random(len(dates)) < share]) for _ in range(10)} == {SPARSE}


ORDINARY = {
    "trading days": plain(pd.offsets.CDay(calendar=USFederalHolidayCalendar()), 2_000),
    "long outages": HOURS[np.r_[:100, 900:1_000, 1_050:1_100, 2_700:3_000]],
    "one long outage": DAYS[np.r_[:20, 2_000:2_020]],
    "summer business": DAYS[DAYS.month.isin([6, 7, 8])],
    "winter business": DAYS[DAYS.month.isin([12, 1, 2, 3])],
    "tax season": DAYS[DAYS.month <= 4],
    "summer months": MONTHS[MONTHS.month.isin([5, 6, 7, 8, 9])],
    "school months": MONTHS[~MONTHS.month.isin([7, 8])],
    "two nights": open_at(WEEKS["office"][0], 3),
    "ticks": pd.to_datetime(np.random.default_rng(0).exponential(1e9, 500).cumsum().astype(int)),
    **{name: open_at(rule, 60, step) for name, (rule, step, _) in WEEKS.items()},
    **{name: make(60) for name, (make, _) in CALENDARS.items()},
}


@pytest.mark.parametrize("dates", ORDINARY.values(), ids=ORDINARY)
@pytest.mark.parametrize("gaps", ["auto", "skip"])
def test_ordinary_dates_are_in_no_doubt(dates, gaps):
    assert kind_of(dates, gaps) == 0


@pytest.mark.parametrize("freq", ["YS", "QS", "MS", "W", "B", "D", "h"])
def test_a_ragged_panel_with_some_holes_is_in_no_doubt(freq):
    rng = np.random.default_rng(0)
    dates = plain(freq, 100)
    groups = [dates[rng.integers(97) :] for _ in range(500)]
    stamps, bounds, date_format = grouped(
        *(one[np.r_[True, rng.random(len(one) - 1) > 0.1]] for one in groups)
    )
    calendars, which = read_calendars(stamps, bounds, date_format, None)
    for place, calendar in enumerate(calendars):
        assert not doubtful_holes(stamps, bounds, calendar, date_format)[which == place].any()


def test_each_group_is_judged_by_itself():
    groups = [DAYS[:1], day_first(MONTHS), DAYS, DAYS[np.random.default_rng(0).random(2_200) < 0.3]]
    stamps, bounds, date_format = grouped(*groups)
    assert doubtful_holes(stamps, bounds, read(DAYS)[0], date_format).tolist() == [
        0,
        BUNCHED,
        0,
        SPARSE,
    ]


@pytest.mark.slow
def test_published_series_are_in_no_doubt(reference):
    for path in [*reference.glob("data/*.csv"), *reference.glob("fast/*.csv.gz")]:
        table = pd.read_csv(path, index_col=0)
        dates = table.index
        if dates.dtype.kind != "i":
            dates = pd.to_datetime(dates, utc=True, format="ISO8601")
        for column in table.columns[:20]:
            assert kind_of(dates[table[column].notna()].unique()) == 0, (path.name, column)


@pytest.mark.parametrize(
    ("dates", "words"),
    [
        (MISREAD["20154"], "6 absent periods between 20104 and 20111.*time=.'year', 'quarter'"),
        (MISREAD["day-first months"], "misread.*consecutive.*true freq="),
        (MONTHS[np.r_[0:90:3, 90:99]], "Most rows come 3 periods apart.*changes its frequency"),
        (DAYS[np.random.default_rng(0).random(2_200) < 0.3], "are absent.*halving search"),
    ],
)
def test_messages(dates, words):
    calendar, stamps, date_format = read(dates)
    message = holes_message(kind_of(dates), stamps, calendar, date_format)
    assert pd.Series([message]).str.contains(words).item()
