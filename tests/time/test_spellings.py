"""However dates are written, they give the same numbers, and forecasts are written alike."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfilters import HPFilter, PanelFilter
from skfilters.exceptions import DateWarning
from skfilters.model_selection import PanelTimeSeriesSplit
from tests.cases import walks
from tests.time.common import assert_as_bare, by_id, panel, plain, series

N = 60
T = np.arange(N)
KEPT = np.delete(T, [5, 11, 12, 30])
MONTHS, WEEKS = plain("ME", N), plain("W-MON", N, "2020-06-01")
YEAR, QUARTER, MONTH = 2001 + T // 4, T % 4 + 1, T % 12 + 1
ROMAN, ORDINALS = ["I", "II", "III", "IV"], ["1st", "2nd", "3rd", "4th"]

SPELLINGS = {
    "201501": (MONTHS.strftime("%Y%m").astype(int), 12),
    "201501.0": (MONTHS.strftime("%Y%m").astype(float), 12),
    "'201501'": (MONTHS.strftime("%Y%m"), 12),
    "201503, 201506": (plain("QE", N).strftime("%Y%m").astype(int), 4),
    "'2015-03', '2015-06'": (plain("QE", N).strftime("%Y-%m"), 4),
    "20150131": (MONTHS.strftime("%Y%m%d").astype(int), 12),
    "20200601, weekly": (WEEKS.strftime("%Y%m%d").astype("int32"), 52),
    "1960.5": (1960 + T / 2, 2),
    "1960.25": (1960 + T / 4, 4),
    "1960.125": (1960.125 + T / 4, 4),
    "1960.08333": (1960 + T / 12, 12),
    "1960.083": ((1960 + T / 12).round(3), 12),
    "1960.08": ((1960 + T / 12).round(2), 12),
    "1960.042": ((1960 + (T + 0.5) / 12).round(3), 12),
    "single precision": ((1960 + T / 12).round(3).astype(np.float32), 12),
    "1871.01": ((1871 + T // 12 + MONTH / 100).round(2), 12),
    "2020-W53": (WEEKS.strftime("%G-W%V"), 52),
    "2020W53": (WEEKS.strftime("%GW%V"), 52),
    "2020-W53-1": (WEEKS.strftime("%G-W%V-%u"), 52),
    "1990q1": ([f"{1990 + t // 4}q{t % 4 + 1}" for t in T], 4),
    "1990m1": ([f"{1990 + t // 12}m{t % 12 + 1}" for t in T], 12),
    "1990w1": ([f"{1990 + (t + 20) // 52}w{(t + 20) % 52 + 1}" for t in T], 52),
    "1990h1": ([f"{1990 + t // 2}h{t % 2 + 1}" for t in T], 2),
    "1990-S1": ([f"{1990 + t // 2}-S{t % 2 + 1}" for t in T], 2),
    "1990-T1": ([f"{1990 + t // 4}-T{t % 4 + 1}" for t in T], 4),
    "1990-S4, seasons": ([f"{1990 + t // 4}-S{t % 4 + 1}" for t in T], 4),
    "1990K1": ([f"{1990 + t // 4}K{t % 4 + 1}" for t in T], 4),
    "1990 Q01": ([f"{1990 + t // 4} Q0{t % 4 + 1}" for t in T], 4),
    "1. Quartal 1990": ([f"{t % 4 + 1}. Quartal {1990 + t // 4}" for t in T], 4),
    "1st quarter 1990": ([f"{ORDINALS[t % 4]} quarter {1990 + t // 4}" for t in T], 4),
    "1990-IV": ([f"{1990 + t // 4}-{ROMAN[t % 4]}" for t in T], 4),
    "II trimestre 1990": ([f"{ROMAN[t % 4]} trimestre {1990 + t // 4}" for t in T], 4),
    "an unknown word for quarters": ([f"{1990 + t // 4} Ç{t % 4 + 1}" for t in T], 4),
    "an unknown word for months": ([f"{1990 + t // 12}-kk{t % 12 + 1:02}" for t in T], 12),
    "1990年1月": ([f"{1990 + t // 12}年{t % 12 + 1}月" for t in T], 12),
    "1. Halbjahr 1990": ([f"{t % 2 + 1}. Halbjahr {1990 + t // 2}" for t in T], 2),
    "2005/01 to 2005/04": ([f"{2005 + t // 4}/0{t % 4 + 1}" for t in T], 4),
    "1960:1": ([f"{1960 + t // 4}:{t % 4 + 1}" for t in T], 4),
    "2005/1 and 2005/2": ([f"{2005 + t // 2}/{t % 2 + 1}" for t in T], 2),
    "2020-S53, French weeks": (WEEKS.strftime("%G-S%V"), 52),
    "KW 53/2020": (WEEKS.strftime("KW %V/%G"), 52),
    "2011-12": ([f"{1963 + t}-{(1964 + t) % 100:02}" for t in T], 1),
    "2011/12": ([f"{1963 + t}/{(1964 + t) % 100:02}" for t in T], 1),
    "2011/2012": ([f"{1963 + t}/{1964 + t}" for t in T], 1),
    "FY2011-12": ([f"FY{1963 + t}-{(1964 + t) % 100:02}" for t in T], 1),
    "FY 2011": ([f"FY {1963 + t}" for t in T], 1),
    "FY11/12": ([f"FY{(63 + t) % 100:02}/{(64 + t) % 100:02}" for t in T], 1),
    "2011-12 Q1": ([f"{2001 + t // 4}-{2 + t // 4:02} Q{t % 4 + 1}" for t in T], 4),
    "2006 [YR2006]": ([f"{1960 + t} [YR{1960 + t}]" for t in T], 1),
    "Jan-04": (plain("MS", N, "1997").strftime("%b-%y"), 12),
    "1Q04": ([f"{t % 4 + 1}Q{(95 + t // 4) % 100:02}" for t in T], 4),
    "4T04": ([f"{t % 4 + 1}T{t // 4:02}" for t in T], 4),
    "Q1'04": ([f"Q{t % 4 + 1}'{t // 4:02}" for t in T], 4),
    "04Q1": ([f"{t // 4:02}Q{t % 4 + 1}" for t in T], 4),
    "Q1FY04": ([f"Q{t % 4 + 1}FY{t // 4:02}" for t in T], 4),
    "1H04": ([f"{t % 2 + 1}H{t // 2:02}" for t in T], 2),
    "01-Jan-04": (plain("MS", N, "2003").strftime("%d-%b-%y"), 12),
    "05 Jan 04, weekly": (WEEKS.strftime("%d %b %y"), 52),
    "Jan/2004": (MONTHS.strftime("%b/%Y"), 12),
    "2004, January": (MONTHS.strftime("%Y, %B"), 12),
    "Mar-47": (plain("QE", N, "1939").strftime("%b-%y"), 4),
    "2020060123": ((WEEKS + pd.Timedelta(hours=23)).strftime("%Y%m%d%H").astype(int), 52),
    "Unix seconds": (WEEKS.as_unit("s").asi8, 52),
    "Unix milliseconds as floats": (MONTHS.as_unit("ms").asi8.astype(float), 12),
    "31Jan2015": (MONTHS.strftime("%d%b%Y"), 12),
    "1270-01-01": ([f"{1270 + t}-01-01" for t in T], 1),
}


@pytest.mark.parametrize(("time", "freq"), SPELLINGS.values(), ids=SPELLINGS)
def test_a_spelling_in_a_panel_and_in_an_index(time, freq):
    for filter, X in (by_id(), panel(time)), (HPFilter(9), series(pd.Index(time)).to_frame()):
        assert_as_bare(filter.fit_transform(X.iloc[KEPT[::-1]]).iloc[::-1], N, KEPT)
        assert filter.freq_ == freq
        future = filter.fit(X.iloc[:48]).forecast(12)
        assert list(future.get("t", future.index)) == list(time[48:])
        assert_allclose(filter.transform(X.iloc[48:49]), filter.fit_transform(X).iloc[48:49])


def test_decimal_years_of_days():
    years = (
        (WEEKS.year + (WEEKS.day_of_year - 0.5) / (365 + WEEKS.is_leap_year)).to_numpy().round(4)
    )
    filter = by_id()
    assert_as_bare(filter.fit_transform(panel(years).iloc[KEPT]), N, KEPT)
    assert filter.freq_ == 52


@pytest.mark.parametrize("index", [np.arange(200_001, 200_009), 400 + T / 4, 1000.1 + T * 0.37])
def test_other_numbers_in_an_index_stay_labels(index):
    assert_as_bare(HPFilter(9).fit_transform(series(index[::-1])), len(index))


PARTS = {
    "quarter": ({"year": YEAR, "quarter": QUARTER}, 4),
    "quarter first": ({"Qtr": QUARTER, "Year": YEAR}, 4),
    "Q1": ({"fyearq": YEAR, "period": [f"Q{q}" for q in QUARTER]}, 4),
    "T1": ({"an": YEAR, "période": [f"T{q}" for q in QUARTER]}, 4),
    "other names": ({"anno": YEAR, "trimestre": QUARTER}, 4),
    "month": ({"year": MONTHS.year, "month": MONTH}, 12),
    "Jan": ({"year": MONTHS.year, "month": MONTHS.strftime("%b")}, 12),
    "M01": ({"year": MONTHS.year, "period": MONTHS.strftime("M%m")}, 12),
    "week": ({name: WEEKS.isocalendar()[name].to_numpy(int) for name in ("year", "week")}, 52),
    "day": ({"year": WEEKS.year, "month": WEEKS.month, "day": WEEKS.day}, 52),
}


@pytest.mark.parametrize(("parts", "freq"), PARTS.values(), ids=PARTS)
def test_a_date_in_several_columns(parts, freq):
    table, filter = panel(T, **parts).drop(columns="t"), by_id(time=list(parts))
    assert_as_bare(filter.fit_transform(table.iloc[KEPT[::-1]]).iloc[::-1], N, KEPT)
    assert filter.freq_ == freq
    future = filter.fit(table[:48]).forecast(12).drop(columns="y")
    pd.testing.assert_frame_equal(future, table[48:].drop(columns="y"))
    assert_allclose(filter.transform(table[48:49]), filter.fit_transform(table)[48:49])
    train, test = next(PanelTimeSeriesSplit(2, time=list(parts)).split(table[::-1]))
    assert (train.tolist(), test.tolist()) == (list(range(40, 60)), list(range(20, 40)))


@pytest.mark.parametrize("name", ["quarter", "quarter first", "Jan", "week", "day"])
def test_a_date_in_several_levels(name):
    parts, freq = PARTS[name]
    table = panel(T, **parts).drop(columns="t")
    long, wide = table.set_index(["id", *parts]), table.set_index(list(parts))[["y"]]
    for filter, X in (PanelFilter(HPFilter(9)), long), (HPFilter(9), wide):
        assert_as_bare(filter.fit_transform(X.iloc[KEPT]), N, KEPT)
        assert filter.freq_ == freq
        assert filter.fit(X[:48]).forecast(12).index.equals(X.index[48:])


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"year": YEAR, "quarter": QUARTER - 1}, "'quarter' is 0 in row 0.*from 1 to 4"),
        ({"year": YEAR, "quarter": "first"}, "'first', which is no part of a date"),
        ({"year": YEAR, "wave": T % 3 + 1}, "Name the keys 'year' and"),
        ({"year": 2021, "week": 53}, "year 2021, week 53"),
        ({"year": YEAR, "month": 2, "day": 30}, "month 2, day 30"),
        ({"year": YEAR, "quarter": np.where(T == 3, np.nan, QUARTER)}, "missing in row 3"),
    ],
)
def test_parts_that_make_no_date(parts, message):
    with pytest.raises(ValueError, match=message):
        by_id(time=list(parts)).fit(panel(T, **parts).drop(columns="t"))


@pytest.mark.parametrize(
    "time",
    [
        10 * YEAR + QUARTER,
        (10 * YEAR + QUARTER)[:8],
        100 * YEAR + QUARTER,
        WEEKS.strftime("%G%V").astype(int),
        plain("D", N, "2015-12-01").strftime("%Y%j").astype(int),
        MONTHS.strftime("%y%m").astype(int),
    ],
)
def test_regular_holes_warn_and_the_advice_works(time):
    with pytest.warns(DateWarning, match="regular pattern of holes.*gaps='skip'"):
        by_id().fit(panel(time))
    by_id(HPFilter(9, gaps="missing")).fit(panel(time))
    assert_as_bare(by_id(HPFilter(9, gaps="skip")).fit_transform(panel(time)), len(time))


@pytest.mark.parametrize("time", [10 * YEAR + QUARTER, WEEKS.strftime("%G%V").astype(int)])
def test_other_holes_do_not_hide_those_at_new_year(time):
    for seed in range(20):
        kept = np.flatnonzero(np.random.default_rng(seed).random(N) > 0.2)
        with pytest.warns(DateWarning, match="regular pattern of holes"):
            by_id().fit(panel(time).iloc[kept])


def test_random_holes_in_counts_do_not_warn():
    for seed in range(100):
        kept = np.flatnonzero(np.random.default_rng(seed).random(N) > 0.2)
        assert_as_bare(by_id().fit_transform(panel(T).iloc[kept]), N, kept)


@pytest.mark.parametrize(
    ("time", "message", "remedy"),
    [
        (
            plain("MS", N).strftime("%d/%m/%Y"),
            r"to_datetime.*format='%d/%m/%Y'",
            lambda t: pd.to_datetime(t, format="%d/%m/%Y"),
        ),
        (
            MONTHS.strftime("%m/%d/%y"),
            r"to_datetime.*'%m/%d/%y'",
            lambda t: pd.to_datetime(t, format="%m/%d/%y"),
        ),
        (YEAR + QUARTER / 10, "'1960Q1'", lambda t: t.astype(str).str.replace(".", "Q")),
        ([f"wave {t:02}" for t in T], "factorize", lambda t: pd.factorize(t, sort=True)[0]),
        (T / 4, "factorize", lambda t: pd.factorize(t, sort=True)[0]),
        (
            WEEKS.strftime("%G-W%V").str.replace("2021-W03", "2021-W53"),
            "'2021-W53'.*Correct it",
            lambda t: t.replace("2021-W53", "2021-W03"),
        ),
    ],
)
def test_the_advice_for_an_unread_key_works(time, message, remedy):
    table = panel(time)
    with pytest.raises(ValueError, match=message):
        by_id().fit(table)
    assert_as_bare(by_id().fit_transform(table.assign(t=remedy(table["t"]))), N)


def test_the_advice_for_parts_of_a_date_in_a_wide_table_works():
    table = panel(T, year=YEAR, quarter=QUARTER)[["year", "quarter", "y"]].iloc[KEPT]
    with pytest.warns(DateWarning, match=r"set_index\(\['year', 'quarter'\]\)"):
        HPFilter(9).fit(table)
    unnamed = table.set_index(["year", "quarter"]).rename_axis([None, None])
    with pytest.raises(ValueError, match="rename_axis"):
        HPFilter(9).fit(unnamed)
    assert_as_bare(HPFilter(9).fit_transform(unnamed.rename_axis(["year", "quarter"])), N, KEPT)


@pytest.mark.parametrize(
    "names",
    [
        range(2000, 2012),
        [str(year) for year in range(2000, 2012)],
        [f"{year} [YR{year}]" for year in range(2000, 2012)],
        [f"X{year}" for year in range(2000, 2012)],
        MONTHS[:12],
        MONTHS[:12].astype(str),
        MONTHS[:12].strftime("%m/%d/%y"),
        pd.period_range("2000", periods=12, freq="Q"),
        pd.period_range("2000", periods=12, freq="Q").astype(str),
        pd.MultiIndex.from_product([["gdp"], range(2000, 2012)]),
    ],
)
def test_time_across_the_columns(names):
    X = pd.DataFrame(walks(5, 12), columns=names)
    with pytest.warns(DateWarning, match=r"named like dates.*X\.T"):
        HPFilter(9).fit(X)
    HPFilter(9).fit(X.set_axis(MONTHS[:5]))  # such as vintages
    if X.columns.nlevels == 1 and "/" not in str(names[0]):
        assert_array_equal(
            HPFilter(9).fit_transform(X.T), HPFilter(9).fit_transform(X.T.to_numpy())
        )


def test_numbered_columns_are_no_years():
    HPFilter(9).fit(pd.DataFrame(walks(5, 4_000)))


def test_the_time_dimension_of_a_data_array():
    xr = pytest.importorskip("xarray")
    X = xr.DataArray(walks(N, 1).T, {"country": ["a"], "time": MONTHS}).isel(time=KEPT)
    with pytest.raises(ValueError, match=r"X\.transpose\('time', \.\.\.\)"):
        HPFilter(9).fit(X)
    assert_as_bare(HPFilter(9).fit_transform(X.transpose("time", ...)), N, KEPT)
    cube = X.expand_dims(item=["x"], axis=2)
    with pytest.raises(ValueError, match=r"to_series\(\) to PanelFilter"):
        HPFilter(9).fit(cube)
    with pytest.raises(TypeError, match="to_dataframe"):
        HPFilter(9).fit(X.to_dataset(name="y"))
    for table in cube.to_series(), X.to_dataset(name="y").to_dataframe():
        assert_as_bare(PanelFilter(HPFilter(9), time="time").fit_transform(table), N, KEPT)


@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize("declared", [False, True])
def test_an_hourly_row_at_another_zones_midnight_is_an_instant(declared, text):
    hours = pd.date_range("2020", periods=30, freq="h", tz="UTC")
    y = series(hours if declared else pd.DatetimeIndex(list(hours)))
    old, new = y.iloc[:29], y.iloc[29:].tz_convert("America/New_York")
    if text:
        old, new = (part.set_axis(part.index.astype(str)) for part in (old, new))
    assert_as_bare(HPFilter(9).fit(old).partial_fit(new).transform(y), 30)
    assert_allclose(HPFilter(9).fit(old).transform(new), HPFilter(9).fit_transform(y).iloc[29:])


def test_among_daily_rows_a_midnight_names_its_day():
    y = series(pd.date_range("2020-01-01 16:00", periods=30, tz="America/New_York"))
    new = y.iloc[29:].set_axis(pd.DatetimeIndex(["2020-01-30"], tz="UTC"))
    assert_allclose(HPFilter(9).fit(y[:29]).transform(new), HPFilter(9).fit_transform(y).iloc[29:])
