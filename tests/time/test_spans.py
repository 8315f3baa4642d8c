"""Which rows ``exclude`` names."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import skfilters as skf
from skfilters.exceptions import DateWarning

MONTHS = pd.period_range("2019-01", "2021-12", freq="M")
DAYS = pd.date_range("2020-02-20", periods=60)
HOURS = pd.date_range("2020-10-30", periods=120, freq="h", tz="America/New_York")


def excluded_rows(keys, exclude, name="date"):
    table = pd.DataFrame({"id": 1, name: keys, "y": np.sin(np.arange(len(keys)))})
    panel = skf.PanelFilter(skf.HPFilter(100, exclude=exclude), entity="id", time=name)
    weights = pickle.loads(pickle.dumps(panel.fit(table))).decompose(table).weights
    return np.flatnonzero(weights["y"] == 0).tolist()


SLOW = ["2020", "2020-05", ("2020-04", "2021-03"), ("2020-05-15", "2020-08-15"), "2020Q2"]
FAST = ["2020-11-01", "2020-11-01 01", ("2020-10-31 22:00", "2020-11-01"), ("2020-10", "2020-10")]


@pytest.mark.parametrize(
    ("index", "items"),
    [
        (MONTHS, SLOW),
        (MONTHS.to_timestamp(), SLOW[:-1]),
        (MONTHS.to_timestamp(how="end").as_unit("ns"), SLOW[:-1]),
        (pd.period_range("2015Q1", periods=40, freq="Q"), SLOW),
        (pd.period_range("2015Q1", periods=40, freq="Q-MAR"), SLOW),
        (pd.period_range("2000", periods=30, freq="Y"), SLOW),
        (pd.period_range("2019-01", periods=200, freq="W"), SLOW[:2]),
        (DAYS.tz_localize("Asia/Tokyo"), ["2020-03", "2020-03-01", ("2020-02-29", "2020-03")]),
        (HOURS.tz_localize(None).unique(), FAST),
        (HOURS, [FAST[0], *FAST[2:]]),
    ],
)
def test_partial_strings_name_the_rows_that_pandas_slices(index, items):
    for item in items:
        first, last = item if isinstance(item, tuple) else (item, item)
        expected = pd.Series(range(len(index)), index).loc[first:last].tolist()
        assert excluded_rows(index, [item]) == expected, item


@pytest.mark.parametrize(
    "keys",
    [
        MONTHS,
        MONTHS.strftime("%Y-%m"),
        MONTHS.strftime("%YM%m"),
        MONTHS.strftime("%b %Y"),
        MONTHS.strftime("%Y%m").astype(int),
        MONTHS.to_timestamp(),
        pd.period_range("2015Q1", periods=40, freq="Q").strftime("%Y Q%q"),
        pd.period_range("2015Q1", periods=40, freq="Q-MAR"),
        DAYS.date,
        DAYS.to_numpy(),
        DAYS.strftime("%d/%m/%Y"),
        DAYS.strftime("%m/%d/%Y"),
        DAYS.strftime("%Y%m%d").astype(int),
        DAYS.as_unit("s").asi8,
        pd.date_range("2020-01-06", periods=60, freq="7D").strftime("%G-W%V"),
        HOURS,
        HOURS.as_unit("ns") + pd.Timedelta(1),
        pd.period_range("2020-01-01", periods=60, freq="h"),
        np.arange(1990, 2030),
        np.arange(40) / 4 + 2000,
        np.arange(40) - 5,
    ],
    ids=lambda keys: str(keys[12]),
)
def test_a_tables_own_keys_name_their_rows(keys):
    assert excluded_rows(keys, [keys[12], (keys[20], keys[23])]) == [12, 20, 21, 22, 23]


@pytest.mark.parametrize(
    ("keys", "exclude", "rows"),
    [
        (MONTHS, "2020-04", [15]),
        (MONTHS, [2020], range(12, 24)),
        (MONTHS, MONTHS[[3, 9]], [3, 9]),
        (MONTHS, [["2020-04", "2020-06"], ("2020-05", "2020-05"), "2020-07"], range(15, 19)),
        (MONTHS, [pd.Period("2020Q2"), pd.Timestamp("2021-01-15")], [15, 16, 17, 24]),
        (MONTHS, ["Apr-2020", "2020-M06", "2020M08", "October 2020"], [15, 17, 19, 21]),
        (MONTHS, ["2019-T2", "Q2 2020", "2021:Q2"], [3, 4, 5, 15, 16, 17, 27, 28, 29]),
        (MONTHS, ["2020-S2"], range(18, 24)),
        (MONTHS, ["25/12/2020", "2020/03"], [14, 23]),
        (pd.period_range("2015Q1", periods=40, freq="Q-MAR"), ["2016 Q1"], [4]),
        (DAYS, ["2020-W10"], range(11, 18)),
        (MONTHS, ["1066", ("2021-11", "9999")], [34, 35]),
        (MONTHS.strftime("%Y%m").astype(int), [("2020-04", "2020Q2")], [15, 16, 17]),
        (MONTHS.strftime("%d.%m.%Y"), ["2020Q2"], [15, 16, 17]),
        (np.arange(2000, 2030), [("2020-04", "2021-03")], [20, 21]),
        (DAYS, [(pd.Period("2020-03"), dt.date(2020, 3, 2))], [10, 11]),
        (DAYS + pd.Timedelta("16h"), [pd.Timestamp("2020-03-01")], [10]),
        (DAYS.strftime("%Y-%m-%d"), [np.datetime64("2020-03")], range(10, 41)),
        (DAYS.strftime("%d/%m/%Y"), ["1/3/2020", "2020-03-04"], [10, 13]),
        (HOURS, ["2020-11-01 01"], [49, 50]),
        (HOURS, [dt.date(2020, 11, 1)], range(48, 73)),
        (HOURS, [pd.Timestamp("2020-10-31")], [24]),
        (HOURS, [("2020-11-01 06:00+00:00", HOURS[51].tz_convert("UTC"))], [50, 51]),
        (HOURS.as_unit("ns"), [("1500", "1600"), ("2020-11-03 22:00", "9999")], [119]),
    ],
)
def test_other_ways_to_write_dates(keys, exclude, rows):
    assert excluded_rows(keys, exclude) == list(rows)


@pytest.mark.parametrize(
    ("keys", "exclude", "message"),
    [
        (MONTHS, [("2021-03", "2020-04")], "runs backwards"),
        (MONTHS, [("2020-03-20", "2020-03-10")], "runs backwards"),
        (np.arange(30), [(9, 8)], "runs backwards"),
        (MONTHS, ("2020-04", "2021-03"), "may mean a range or two dates"),
        (MONTHS, [("2020", "2021", "2022")], "must list dates and pairs"),
        (MONTHS, [("2020", None)], "must list dates and pairs"),
        (MONTHS, [pd.NaT], "must list dates and pairs"),
        (MONTHS, MONTHS.year == 2020, "must list dates and pairs"),
        (MONTHS, ["covid"], "'covid', which cannot be read"),
        (MONTHS, ["April"], "it is no date"),
        (HOURS, ["10:00"], "it is no date"),
        (DAYS, ["01/04/2020"], "with the day first and with the month first"),
        (DAYS, ["20-04-01"], "four-digit year"),
        (DAYS, ["2020-03-02/2020-03-08"], "cannot be read"),
        (MONTHS, ["2020:2"], "cannot be read"),
        (MONTHS, ["2020.2"], "cannot be read"),
        (MONTHS, ["FY2020"], "cannot be read"),
        (MONTHS, [""], "must list dates"),
        (MONTHS, ["2020-13"], "cannot be read"),
        (DAYS, ["03-25"], "cannot be read"),
        (DAYS, ["Mar 25"], "cannot be read"),
        (DAYS, ["Dec-25"], "a day or a year"),
        (DAYS, [("March", "2020-03-25")], "cannot be read"),
        (MONTHS, [15], "15, which cannot be read"),
        (DAYS, [HOURS[0]], "has a time zone"),
        (np.arange(30), ["2020"], "counts periods"),
    ],
)
def test_what_names_no_rows_clearly_is_refused(keys, exclude, message):
    with pytest.raises(ValueError, match=message):
        excluded_rows(keys, exclude)


def test_a_date_that_misses_its_periods_row_is_told():
    quarters = pd.date_range("2015-03-01", periods=30, freq="3MS")
    with pytest.warns(DateWarning, match="between the rows of 2020-03-01 and 2020-06-01"):
        assert excluded_rows(quarters, ["2020-04-01"]) == []
    assert excluded_rows(quarters.delete(21), ["2020-06-01"]) == []
    assert excluded_rows(pd.bdate_range("2020-03-02", periods=30), ["2020-03-08"]) == []


@pytest.mark.parametrize("other", ["D", "MS", "3MS"])
def test_other_entities_do_not_hide_a_date_that_misses_its_row(other):
    dates = {
        "slow": pd.date_range("2015-03-01", periods=30, freq="3MS"),
        "other": pd.date_range("2020-01-01", periods=120, freq=other),
    }
    series = {name: pd.Series(np.sin(np.arange(at.size)), at) for name, at in dates.items()}
    panel = skf.PanelFilter(skf.HPFilter(100, exclude=["2020-04"]))
    with pytest.warns(DateWarning, match="2020-03-01 and 2020-06-01.*the entity 'slow'"):
        panel.fit(pd.concat(series).to_frame("y"))


def test_a_table_without_dates_takes_an_empty_list_alone():
    y = np.sin(np.arange(30.0))[:, None]
    with pytest.raises(ValueError, match="exclude holds '2020', but X has no dates"):
        skf.HPFilter(100, exclude=["2020"]).fit(y)
    plain = skf.HPFilter(100).fit_transform(y)
    assert_array_equal(skf.HPFilter(100, exclude=[]).fit_transform(y), plain)


@pytest.mark.parametrize("hours", [HOURS, HOURS.tz_localize(None).unique()])
def test_holidays_that_exclude_only_their_midnights_are_told(hours):
    holidays = pd.date_range("2020-10-30", periods=2)
    with pytest.warns(DateWarning, match="only midnights"):
        assert excluded_rows(hours, holidays) == [0, 24]
    assert excluded_rows(hours, holidays.date) == list(range(48))
    assert excluded_rows(hours, ["2020-10-30 00:00", "2020-10-31 00:00"]) == [0, 24]
    assert excluded_rows(hours, hours[[0, 5]]) == [0, 5]


def test_fiscal_years_are_excluded_by_their_labels_alone():
    years = [f"{year}-{(year + 1) % 100:02}" for year in range(2000, 2024)]
    assert excluded_rows(years, ["2020-21"]) == [20]
    with pytest.raises(ValueError, match="fiscal years"):
        excluded_rows(years, [("2020-04", "2021-03")])
