"""What tells years from counts, fiscal years from months, and ISO's weeks from others."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfilters import HamiltonFilter, HPFilter, PanelFilter
from skfilters.exceptions import DateWarning, FrequencyWarning
from tests.cases import walks
from tests.time.common import assert_as_bare, by_id, panel, plain, series

YEARS = np.arange(1990, 2020)
SHUFFLED = np.random.default_rng(0).permutation(np.delete(np.arange(30), [7, 20]))


def assert_last_of(cycles, n):
    """The cycles are the last of those of n bare rows."""
    expected = HPFilter(9).fit_transform(walks(n, 1))[-len(cycles) :, 0]
    assert_allclose(np.ravel(cycles), expected, 0, 1e-9)


def assert_continues(filter, X, cut):
    """Rows after ``cut`` give the numbers of bare consecutive rows, all at once and one by one."""
    filter.fit(X.iloc[:cut])
    assert_last_of(filter.transform(X.iloc[cut:]), len(X))
    cycles = []
    for row in range(cut, len(X)):
        cycles.append(np.ravel(filter.transform(X.iloc[[row]]))[0])
        filter = pickle.loads(pickle.dumps(filter.partial_fit(X.iloc[[row]])))
    assert_last_of(cycles, len(X))
    return filter


@pytest.mark.parametrize("name", ["TIME_PERIOD", "Jahr", "t", "obs", "year_id", "vuosi", 0])
@pytest.mark.parametrize("dtype", [int, float, "Int16", "category"])
def test_whole_years_under_any_name(name, dtype):
    y = series(pd.Index(YEARS, name=name).astype(dtype)).iloc[SHUFFLED]
    long = panel(YEARS).astype({"t": dtype}).iloc[SHUFFLED]
    levels = long.set_index(["id", "t"]).rename_axis(["id", name])
    for filter, X in (HPFilter(9), y), (by_id(), long), (PanelFilter(HPFilter(9)), levels):
        assert_as_bare(filter.fit_transform(X), 30, SHUFFLED)
        assert filter.freq_ == 1


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        (None, pd.RangeIndex(1990, 2020)),
        (None, YEARS),
        ("row_id", YEARS),
        ("count", YEARS),
        ("day", YEARS),
        ("t", np.arange(1, 3001)),
        ("t", np.arange(2000)),
    ],
)
def test_numbers_that_are_no_years(name, numbers):
    index = pd.Index(numbers, name=name)
    long = series(pd.MultiIndex.from_product([["a"], index]))
    for filter, X in (HPFilter(9), series(index)), (PanelFilter(HPFilter(9)), long):
        assert_as_bare(filter.fit_transform(X), len(index))
        assert filter.freq_ != 1


def test_a_count_stays_a_count_as_it_passes_through_the_years():
    assert_continues(by_id(), panel(np.arange(1, 1996)), 1990)
    assert_continues(HPFilter(9), series(pd.Index(np.arange(1, 1996), name="t")), 1990)


def test_years_stay_years_beyond_the_usual_ones():
    assert_continues(by_id(), panel(np.arange(2080, 2104)), 20)


def test_a_stated_frequency_tells_counts_from_years():
    assert_as_bare(by_id(HPFilter(9, freq=12)).fit_transform(panel(YEARS)), 30)


@pytest.mark.parametrize("cut", [2, 6])
def test_fiscal_years_that_all_look_like_months(cut):
    y = series([f"{year}-{year - 1999:02}" for year in range(2003, 2012)])
    filter = assert_continues(HPFilter(9), y, cut)
    assert list(filter.forecast(2).index) == ["2012-13", "2013-14"]


def test_a_month_that_looks_like_a_fiscal_year():
    y = series(plain("MS", 14, "2011").strftime("%Y-%m"))
    assert list(assert_continues(HPFilter(9), y, 11).forecast(1).index) == ["2012-03"]
    with pytest.warns(DateWarning, match="'2011-12', is taken as a month.*'FY2011-12'"):
        HPFilter(9).fit(y.iloc[[11]])


def test_a_stated_frequency_tells_quarters_from_the_first_four_months():
    labels = [f"{2005 + t // 4}-0{t % 4 + 1}" for t in range(12)]
    assert_as_bare(HPFilter(9, freq=4).fit_transform(series(labels)), 12)
    slashed = series([label.replace("-", "/") for label in labels])
    months = HPFilter(9, freq=12, gaps="missing").fit(slashed)
    assert list(months.forecast(1).index) == ["2007/05"]
    with pytest.warns(DateWarning, match="4 periods a year.*freq=12"):
        HPFilter(9).fit(slashed[:6])


def test_thirds_of_a_year_are_not_taken_for_quarters_in_silence():
    with pytest.warns(DateWarning, match="each fourth is absent.*first month"):
        HPFilter(9).fit(series([f"{2005 + t // 3}-T{t % 3 + 1}" for t in range(12)]))
    months = series([f"{2005 + t // 3}-0{4 * (t % 3) + 1}" for t in range(12)])
    assert_as_bare(HPFilter(9).fit_transform(months), 12)


def test_two_digit_years_run_on_into_the_next_century():
    y = series(plain("QS", 330, "1947").strftime("%b-%y"))
    assert_last_of(HPFilter(9).fit(y[:40]).transform(y[40:]), 330)
    assert_continues(HPFilter(9), y[:214], 210)


def test_days_of_named_months_are_not_taken_for_years():
    with pytest.warns(DateWarning, match="as a month of a year and as a day of a month"):
        HPFilter(9).fit(series(plain("D", 45).strftime("%b-%d")))


def weeks(first_wednesday, n, numbering):
    """The year and number of weeks. A week belongs to the year of its middle day."""
    middles = plain("7D", n, first_wednesday) + pd.Timedelta(days=int(numbering == "ISO"))
    return middles.year.to_numpy(int), ((middles.day_of_year + 6) // 7).to_numpy(int)


@pytest.mark.parametrize("numbering", ["ISO", "MMWR"])
@pytest.mark.parametrize("start", ["2014-11-12", "2015-11-11", "2025-11-12", "2026-11-11"])
@pytest.mark.parametrize("as_text", [False, True])
def test_weeks_are_consecutive_in_either_numbering(numbering, start, as_text):
    year, week = weeks(start, 130, numbering)
    if as_text:
        index = pd.Index([f"{y}-W{w:02}" for y, w in zip(year, week, strict=True)])
    else:
        index = pd.MultiIndex.from_arrays([year, week], names=["YEAR", "WEEK"])
    y = series(index)
    assert_as_bare(HPFilter(9).fit_transform(y[::-1])[::-1], 130)
    assert_last_of(HPFilter(9).fit(y[:5]).transform(y[5:]), 130)
    filter = assert_continues(HPFilter(9), y[:11], 5)
    assert list(filter.forecast(119).index) == list(index[11:])


def test_an_absent_week_53_is_a_gap_once_the_numbering_is_known():
    year, week = weeks("2014-11-12", 70, "ISO")
    kept = np.flatnonzero(week != 53)
    X = panel(year, week=week)
    filter = by_id(time=["t", "week"])
    assert_as_bare(filter.fit_transform(X.iloc[kept]), 70, kept)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("dtype", [int, float])
@pytest.mark.parametrize("name", ["timestamp", None])
def test_unix_times(unit, dtype, name):
    times = plain("h", 30, "2023-11-14").as_unit(unit).asi8.astype(dtype)
    y = series(pd.Index(times, name=name))
    for filter, X in (HPFilter(9), y.to_frame()), (by_id(), panel(times)):
        assert_as_bare(filter.fit_transform(X[::-1])[::-1], 30)
        assert filter.freq_ == 365 * 24
        future = filter.fit(X.iloc[:25]).forecast(5)
        found = future.get("t", future.index)
        assert (found.tolist(), found.dtype) == (times[25:].tolist(), times.dtype)
    assert_continues(HPFilter(9), y, 28)


@pytest.mark.parametrize("filter", [HPFilter(), HamiltonFilter()], ids=repr)
def test_fast_unix_times_get_quarterly_defaults_and_one_warning(filter):
    hours = np.delete(np.arange(33), [9, 10, 20])
    X = panel(1_700_002_800 + 3_600 * hours)
    model = PanelFilter(filter, entity="id", time="t")
    with pytest.warns(FrequencyWarning, match="faster than daily.*quarterly") as caught:
        cycles = model.fit_transform(X)
    assert len(caught) == 1
    quarters = pd.period_range("2000Q1", periods=33, freq="Q")[hours]
    assert cycles.equals(model.fit_transform(panel(quarters)))


def test_elapsed_unix_times_keep_their_own_unit():
    seconds = np.cumsum(np.arange(30) % 7 + 1)
    filter = PanelFilter(HPFilter(9, gaps="elapsed"), entity="id", time="t")
    counted = filter.fit_transform(panel(seconds))
    assert filter.fit_transform(panel(1_700_000_000 + seconds)).equals(counted)


def test_unix_times_with_fractions_and_before_1970():
    fractions = 1_700_000_000.25 + 0.5 * np.arange(30)
    months = plain("MS", 700, "1959").as_unit("ms").asi8
    for times in fractions, months:
        filter = assert_continues(by_id(), panel(times[:-1]), len(times) - 3)
        assert filter.forecast(1)["t"].tolist() == [times[-1]]


QUARTERS = [f"{2010 + t // 4} Q{t % 4 + 1}" for t in range(12)]
STACKS = {
    "years and quarters": ["2010", "2011", "2012", *QUARTERS],
    "mostly years": [*map(str, range(1980, 2013)), *QUARTERS],
    "one total": [*QUARTERS, "2012"],
    "numbers and text": [2010, 2011, 2012, *QUARTERS],
    "quarters and months": [*QUARTERS, *plain("MS", 36, "2010").strftime("%YM%m")],
    "years and named months": ["2010", "2011", *plain("MS", 24, "2010").strftime("%Y %b")],
    "quarters and a few named months": [*QUARTERS, "2013 JAN", "2013 FEB"],
    "years and days": ["2010", "2011", *plain("ME", 24, "2010").astype(str)],
    "years and fiscal years": ["2010", "2011", "2010/11", "2011/12", "2012/13"],
    "whole numbers": [2010, 2011, *plain("MS", 24, "2010").strftime("%Y%m").astype(int)],
    "periods": [pd.Period("2010", "Y"), *pd.period_range("2010", periods=8, freq="Q")],
}


@pytest.mark.parametrize("labels", STACKS.values(), ids=STACKS)
def test_two_frequencies_in_one_key_are_refused(labels):
    for filter, X in (HPFilter(9), series(pd.Index(labels))), (by_id(), panel(labels)):
        with pytest.raises(ValueError, match="two frequencies"):
            filter.fit(X)


def test_two_frequencies_in_a_part_are_refused():
    X = panel([2010] * 4, period=["M01", "M02", "Q03", "Q04"])
    with pytest.raises(ValueError, match="two frequencies"):
        by_id(time=["t", "period"]).fit(X)


def test_later_rows_of_another_frequency_are_told():
    with pytest.warns(DateWarning, match="names a year, such as '2012'.*named a quarter"):
        HPFilter(9).fit(series(QUARTERS)).transform(series(["2012"]))


def test_entities_may_spell_one_frequency_in_their_own_ways():
    french = [label.replace(" Q", "-T") for label in QUARTERS]
    X = pd.concat([panel(QUARTERS), panel(french).assign(id="b")])
    for cycles in np.split(by_id().fit_transform(X).to_numpy(), 2):
        assert_as_bare(cycles, 12)


@pytest.mark.parametrize("freq", ["h", "D"])
def test_rows_that_lost_their_time_zone_are_told_and_the_remedy_works(freq):
    y = series(pd.date_range("2024-06-03 20:00", periods=30, freq=freq, tz="America/Chicago"))
    filter, naive = HPFilter(9, gaps="skip").fit(y[:28]), y[28:].tz_convert(None)
    with pytest.warns(DateWarning, match=r"no time zone.*America/Chicago.*tz_localize\('UTC'\)"):
        filter.transform(naive)
    assert_last_of(filter.transform(naive.tz_localize("UTC")), 30)


def test_rows_that_gained_a_time_zone_are_told_even_at_midnight():
    y = series(plain("h", 25))
    with pytest.warns(DateWarning, match=r"time zone Asia/Tokyo.*tz_localize\(None\)"):
        HPFilter(9).fit(y[:24]).transform(y[24:].tz_localize("Asia/Tokyo"))


@pytest.mark.parametrize("freq", ["D", "MS"])
def test_midnights_name_their_day_with_or_without_a_zone(freq):
    naive = series(plain(freq, 30))
    zoned = naive.tz_localize("Asia/Tokyo")
    for old, new in (naive, zoned), (zoned, naive):
        assert_last_of(HPFilter(9).fit(old[:28]).transform(new[28:]), 30)


def test_a_declared_offset_holds_for_rows_that_come_newest_first():
    offset = pd.offsets.CBMonthBegin(holidays=["2005-06-01"])
    y = series(pd.date_range("2001-02", periods=60, freq=offset))
    assert HPFilter(9).fit(y[:50][::-1]).forecast(10).index.tolist() == y.index[50:].tolist()


@pytest.mark.parametrize("alias", ["HYE", "HYS-JAN", "BHYE-JUN"])
def test_the_aliases_of_half_years(alias):
    y = series(range(30))
    assert_allclose(HPFilter(freq=alias).fit_transform(y), HPFilter(freq=2).fit_transform(y))
