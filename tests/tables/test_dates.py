"""Every kind of dated row gives the numbers of its clean twin."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.tseries.holiday import USFederalHolidayCalendar

from skfilters import HPFilter, SeasonalHP
from skfilters.exceptions import DateWarning, FrequencyWarning, HistoryWarning
from tests.cases import GAP_TREND, Y, walks

N = 43


def dates(freq, start="2019-01-01", **more):
    return pd.date_range(start, periods=N, freq=freq, **more)


def periods(freq, start="2019-01-01"):
    return pd.period_range(start, periods=N, freq=freq)


# Each index, and its rows a year.
SLOW = {
    "years": (pd.Index(range(1500, 1500 + N), name="Year"), 1),
    "years as text": (periods("Y", "1960").astype(str), 1),
    "ancient periods": (periods("Y", "1270"), 1),
    "fiscal year ends": (dates("YE-JUN"), 1),
    "half years": (dates("6MS"), 2),
    "quarters": (periods("Q"), 4),
    "fiscal quarters": (periods("Q-JAN"), 4),
    "fiscal quarter ends": (dates("QE-NOV"), 4),
    "last trading days of quarters": (dates("BQE"), 4),
    "1959Q1": (periods("Q", "1959").astype(str), 4),
    "1959-Q1": (periods("Q", "1959").strftime("%Y-Q%q"), 4),
    "Q1 1959": (periods("Q", "1959").strftime("Q%q %Y"), 4),
    "month starts": (dates("MS"), 12),
    "month ends": (dates("ME"), 12),
    "mid-months": (dates("MS") + pd.Timedelta(days=14), 12),
    "last trading days": (dates("BME"), 12),
    "first trading days": (dates("BMS"), 12),
    "Tokyo": (dates("MS", tz="Asia/Tokyo"), 12),
    "Berlin in UTC": (dates("MS", tz="Europe/Berlin").tz_convert("UTC").normalize(), 12),
    "2020M01": (periods("M").strftime("%YM%m"), 12),
    "2020-01": (periods("M").astype(str), 12),
    "2020-01-31": (dates("ME").astype(str), 12),
    "31.01.2020": (dates("ME").strftime("%d.%m.%Y"), 12),
    "Jan 2020": (dates("MS").strftime("%b %Y"), 12),
    "date objects": (pd.Index(dates("ME").date), 12),
    "seconds": (dates("MS").as_unit("s"), 12),
    "four weeks": (dates("4W"), 13),
    "fortnights": (dates("2W-WED"), 26),
    "weeks": (dates("W-FRI"), 52),
    "weekly periods": (periods("W"), 52),
    "weeks over clock changes": (dates("W", tz="America/New_York"), 52),
}
FAST = {
    "trading days": (dates("B"), 260),
    "Sunday to Thursday": (dates(pd.offsets.CDay(weekmask="Sun Mon Tue Wed Thu")), 260),
    "days": (dates("D"), 365),
    "daily periods": (periods("D"), 365),
    "days over a clock change": (dates("D", "2019-03-10", tz="Europe/London"), 365),
    "hours over a clock change": (dates("h", "2019-10-26 12:00", tz="Europe/Berlin"), 8760),
    "nanoseconds": (dates("100ns"), 365 * 864 * 10**9),
}
# Their next dates depend on more than the calendar holds.
LOOSE = {
    "13-week quarters": (dates(pd.offsets.FY5253Quarter(weekday=5, startingMonth=12)), 4),
    "third Fridays": (dates("WOM-3FRI"), 12),
    "month ends moved forward": (dates("ME") + 0 * pd.offsets.BDay(), 12),
    "London in UTC": (dates("MS", tz="Europe/London").tz_convert("UTC"), 12),
    "weeks with holidays": (dates("W-FRI") - pd.to_timedelta(1 * (np.arange(N) % 9 == 0), "D"), 52),
    "text with offsets": (dates("MS", tz="Europe/Berlin").astype(str), 12),
    "categories": (pd.CategoricalIndex(dates("MS")), 12),
}
KEPT = np.delete(np.arange(N), [9, 20, 21])


def cases(*groups):
    merged = {name: case for group in groups for name, case in group.items()}
    return pytest.mark.parametrize(("index", "freq"), merged.values(), ids=merged)


def holed():
    X = walks(N)
    X[np.setdiff1d(np.arange(N), KEPT)] = np.nan
    return X


@cases(SLOW, FAST, LOOSE)
@pytest.mark.parametrize("gaps", ["auto", "missing", "skip"])
def test_absent_dates_in_any_order(index, freq, gaps):
    missing = gaps == "missing" or (gaps == "auto" and freq <= 52)
    expected = (
        HPFilter(9).fit_transform(holed())[KEPT]
        if missing
        else HPFilter(9).fit_transform(walks(N)[KEPT])
    )
    X = pd.DataFrame(walks(N), index).iloc[KEPT]
    filter = HPFilter(9, gaps=gaps)
    newest_first = filter.fit_transform(X[::-1])
    assert newest_first.index.equals(X.index[::-1])
    assert_array_equal(newest_first, expected[::-1])
    assert filter.freq_ == freq
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert_array_equal(filter.fit(X.iloc[:19]).transform(X.iloc[19:20]), expected[19:20])
    # Only rows taken as consecutive by default can open with a step that is a surprise.
    assert [w.category for w in caught] in ([], [HistoryWarning] * (gaps == "auto" and freq > 52))


@cases(SLOW, FAST)
def test_forecasts_have_the_dates_that_follow(index, freq):
    X = pd.DataFrame(walks(N), index)
    future = HPFilter(9).fit(X.iloc[KEPT[:-8]]).forecast(8)
    assert future.index.equals(index[-8:])
    assert (future.index.dtype, future.index.name) == (index.dtype, index.name)


def test_an_absent_year_is_a_missing_observation():
    y = pd.Series(Y, pd.Index(range(2001, 2007), name="year")).drop(2003)
    filter = HPFilter(1, causal=False, output="trend")
    assert_allclose(filter.fit_transform(y), GAP_TREND)
    assert_allclose(filter.set_params(gaps="skip").fit_transform(y).iloc[0], 0.833333, 1e-6)


def test_monday_follows_friday_and_a_holiday_is_no_gap():
    index = dates(pd.offsets.CDay(calendar=USFederalHolidayCalendar()))
    cycle = HPFilter().fit_transform(pd.DataFrame(walks(N), index.to_numpy()))
    assert_array_equal(cycle, HPFilter(freq=260).fit_transform(walks(N)))


def test_weekends_are_missing_in_a_year_of_365_rows():
    X = pd.DataFrame(walks(N), dates("B").to_numpy())
    expected = HPFilter(9).fit_transform(X.asfreq("D")).dropna()
    assert_array_equal(HPFilter(9, freq=365, gaps="missing").fit_transform(X), expected)


@pytest.mark.parametrize(
    "other",
    [
        dates("QE"),
        periods("Q"),
        periods("Q").astype(str),
        dates("QS", tz="Asia/Tokyo"),
        dates("QS-MAR"),
    ],
)
def test_rows_merge_by_period_however_it_is_written(other):
    X = pd.DataFrame(walks(N), dates("QS"))
    cycle = HPFilter().fit(X[:30]).transform(X.set_axis(other).iloc[28:])
    assert_array_equal(cycle, HPFilter().fit_transform(X)[28:])


@pytest.mark.parametrize("freq", ["MS", "h"])
def test_rows_merge_across_time_zones(freq):
    X = pd.DataFrame(walks(N), dates(freq, tz="Europe/Berlin"))
    cycle = HPFilter(9).fit(X[:30]).transform(X[28:].tz_convert("UTC"))
    assert_array_equal(cycle, HPFilter(9).fit_transform(X)[28:])


def test_a_date_column_is_the_time_axis():
    X = pd.DataFrame(walks(N), columns=list("abc"))
    table = X.assign(when=dates("MS"))[["a", "when", "b", "c"]].iloc[KEPT[::-1]]
    filter = HPFilter()
    expected = pd.DataFrame(HPFilter(freq=12).fit_transform(holed()), columns=list("abc"))
    pd.testing.assert_frame_equal(filter.fit_transform(table), expected.iloc[KEPT[::-1]])
    assert list(filter.get_feature_names_out()) == list("abc")
    assert filter.forecast(1)["when"].tolist() == [pd.Timestamp("2022-08-01")]
    with pytest.raises(ValueError, match="several date columns"):
        filter.fit(table.assign(again=table["when"]))


@pytest.mark.parametrize(
    ("index", "reason"),
    [
        (dates("MS").strftime("%m/%d/%Y"), "day first"),
        (dates("ME").strftime("%m/%d/%y"), "four-digit year"),
        (dates("ME").astype(str)[:-1].append(pd.Index(["Total"])), "'Total'"),
    ],
)
def test_unclear_text_is_labels_with_a_warning(index, reason):
    with pytest.warns(DateWarning, match=reason):
        cycle = HPFilter(9).fit_transform(pd.DataFrame(walks(N), index[::-1]))
    assert_array_equal(cycle, HPFilter(9).fit_transform(walks(N)))


def test_the_training_rows_settle_whether_the_day_comes_first():
    X = pd.DataFrame(walks(N), dates("D").strftime("%d/%m/%Y"))
    assert_array_equal(HPFilter(9).fit(X[:33]).transform(X[33:]), HPFilter(9).fit_transform(X)[33:])


@pytest.mark.parametrize("index", [range(2050, 2050 - N, -1), [f"row{N - i}" for i in range(N)]])
def test_any_other_index_is_labels(index):
    cycle = HPFilter(9).fit_transform(pd.DataFrame(walks(N), index))
    assert_array_equal(cycle, HPFilter(9).fit_transform(walks(N)))


def test_irregular_dates_have_an_order_but_no_frequency():
    index = pd.to_datetime(np.random.default_rng(0).integers(3, 20, N).cumsum(), unit="D")
    with pytest.warns(FrequencyWarning):
        cycle = HPFilter().fit_transform(pd.DataFrame(walks(N), index)[::-1])
    assert_array_equal(cycle[::-1], HPFilter(1600).fit_transform(walks(N)))


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (dates("MS")[[0, 1, 1, 2]], "2019-02-01 is repeated, in rows 1 and 2.*PanelFilter"),
        (dates("MS").insert(3, pd.NaT), "Row 3 of X has no date"),
        (dates("MS").insert(3, "2019-02-15"), "2019-02-01 and 2019-02-15 fall in the same period"),
        (dates("QS").insert(3, "2019-02-01"), "2019-01-01 and 2019-02-01 fall in the same period"),
        (pd.MultiIndex.from_product([["a"], range(3)]), "MultiIndex.*PanelFilter"),
    ],
)
def test_bad_dates_are_named(index, message):
    with pytest.raises(ValueError, match=message):
        HPFilter().fit(pd.DataFrame(walks(len(index)), index))


def test_finer_rows_than_those_of_fit_are_told_of_and_read_as_in_a_batch():
    months = pd.date_range("1990", periods=4 * N, freq="MS")
    X = pd.DataFrame(walks(4 * N), months)
    X.iloc[: 3 * N] = X.iloc[: 3 * N : 3].reindex(months[: 3 * N])
    filter = HPFilter().fit(X[: 3 * N].dropna())
    with pytest.warns(FrequencyWarning, match="came 4 times a year, and now come 12"):
        cycles = filter.transform(X[3 * N :])[1:]
    assert_array_equal(cycles, HPFilter(129_600).fit_transform(X.to_numpy())[3 * N + 1 :])


@pytest.mark.parametrize("rows", [30, 15_000])
@pytest.mark.parametrize("typo", ["2220-03-02", "1820-03-02"])
def test_a_date_mistyped_by_centuries_is_refused(rows, typo):
    index = pd.bdate_range("1962", periods=rows).insert(5, typo)
    X = pd.DataFrame(walks(rows + 1), index)
    with pytest.raises(ValueError, match=f"almost all gaps.*{typo}"):
        HPFilter(gaps="missing").fit(X)
    with pytest.warns(DateWarning, match=typo):
        assert HPFilter().fit_transform(X).notna().all(axis=None)


def test_a_column_of_years_gets_a_warning_whose_remedies_work():
    table = pd.DataFrame({"Year": [2001, 2002, 2004, 2005, 2006], "y": [1, 2, 3, 5, 7]})
    filter = HPFilter(1, causal=False, output="trend")
    with pytest.warns(DateWarning, match="column 'Year' is filtered like any other"):
        filter.fit(table)
    assert_allclose(filter.fit_transform(table.set_index("Year"))["y"], GAP_TREND)
    pl = pytest.importorskip("polars")
    table = pl.DataFrame(table.to_dict("list"))
    with pytest.warns(DateWarning, match="pl.date"):
        filter.fit(table)
    dated = table.with_columns(pl.date("Year", 1, 1).alias("Year"))
    assert_allclose(filter.fit_transform(dated)["y"], GAP_TREND)


@pytest.mark.parametrize("write", [str, lambda time: pd.Timestamp(str(time))])
def test_a_season_that_cannot_follow_the_wall_clock_is_told(write):
    hours = pd.date_range("2024-03-25", periods=240, freq="h", tz="Europe/Madrid")
    X = pd.DataFrame(walks(240), hours)
    written = X.set_axis(pd.Index([write(time) for time in hours], dtype=object))
    seasonal = SeasonalHP(1e6, season=24)
    with pytest.warns(DateWarning, match="several offsets from UTC"):
        cycle = seasonal.fit_transform(written)
    assert_array_equal(cycle, seasonal.fit_transform(X.tz_convert("UTC")))

    HPFilter(1e6).fit(written)  # it has no season
    seasonal.fit(written[:100])  # the clocks do not change
    assert_array_equal(seasonal.fit(X).transform(written), seasonal.transform(X))


def test_the_hour_that_local_time_repeats_gets_a_remedy_that_works():
    hours = pd.date_range("2024-10-25", periods=100, freq="h", tz="Europe/Madrid")
    X = pd.DataFrame(walks(100), hours.tz_localize(None))
    with pytest.raises(ValueError, match=r"02:00:00 is repeated.*ambiguous='infer'"):
        HPFilter(1e6).fit(X)
    cycle = HPFilter(1e6).fit_transform(X.tz_localize("Europe/Madrid", ambiguous="infer"))
    assert_array_equal(cycle, HPFilter(1e6).fit_transform(walks(100)))
