"""Each series' calendar is its own, and causal. Any warning that is not expected fails a test."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfilters import FilterBank, HPFilter, SeasonalHP, StructuralFilter
from skfilters.diagnostics import revisions
from skfilters.exceptions import DateWarning, FrequencyWarning, HistoryWarning
from tests.tables.common import dates, ends_in, last_cycle, panel, stacked, walk

pytestmark = pytest.mark.filterwarnings("ignore::skfilters.exceptions.WarmupWarning")

QUICKENING = [("YS", "QS", 6.25, 1600), ("QS", "MS", 1600, 129_600)]


def quickening(slow, fast):
    opening = dates(slow, 10)
    return walk(opening.append(dates(fast, 31, opening[-1])[1:]))


@pytest.mark.parametrize(("slow", "fast", "first_lamb", "later_lamb"), QUICKENING)
@pytest.mark.parametrize("empty_rows", [False, True])
def test_a_slower_opening_keeps_its_own_calendar(slow, fast, first_lamb, later_lamb, empty_rows):
    y = quickening(slow, fast)
    cycles = HPFilter().fit_transform(y.asfreq(fast) if empty_rows else y).dropna()
    ends_in(cycles[:10], last_cycle(y[:10], first_lamb))
    ends_in(cycles, last_cycle(y.asfreq(fast), later_lamb))


def test_the_other_methods_on_a_slower_opening():
    y = quickening("QS", "MS")
    X = pd.DataFrame({"y": y, "z": walk(y.asfreq("MS").index, 1)})
    fitted = HPFilter().fit(X)
    cycles = fitted.transform(X)
    assert_allclose(fitted.inverse_transform(cycles), X, atol=1e-8)
    assert_allclose(fitted.decompose(X, n_boot=3).cycle, cycles)
    real_time, final, _ = revisions(HPFilter(), X)
    assert_allclose(real_time[2:], cycles[2:].where(real_time.notna()))
    assert_allclose(final, HPFilter(causal=False).fit_transform(X))
    monthly = HPFilter(freq=12, gaps="missing").fit(X)
    assert_allclose(fitted.forecast(3), monthly.forecast(3))
    assert fitted.summary()["n_missing"].tolist() == [18, 0]


def test_one_faster_row_is_told_if_it_replaces_another():
    y = quickening("QS", "MS")
    with pytest.warns(DateWarning, match="replaces that for 2014-07-01"):
        HPFilter(400).fit(y[:10]).partial_fit(y[10:11])


def test_a_stream_keeps_rows_that_come_faster():
    y = quickening("QS", "MS")
    stream = HPFilter(400).fit(y[:10])
    with pytest.warns(FrequencyWarning, match="came 4 times a year"):
        stream.partial_fit(y[10:17])
    for row in range(17, y.size - 1):
        stream.partial_fit(y[row : row + 1])
    assert stream.summary().loc["y", "n_values"] == y.size - 1
    ends_in(stream.transform(y[-1:]), last_cycle(y.asfreq("MS"), 400))


@pytest.mark.parametrize(
    "filter",
    [HPFilter(), HPFilter(50, gaps="missing"), SeasonalHP(50), StructuralFilter()],
    ids=repr,
)
def test_working_days_that_gain_weekends_keep_their_past(filter):
    y = walk(dates("B", 60).delete(22).append(dates("D", 30, "2012-03-24")))
    y.iloc[9] = np.nan
    fitted = filter.fit(y[:59])
    before = fitted.transform(y[:59])
    if not isinstance(filter, StructuralFilter):  # whose variances depend on the training rows
        assert_allclose(filter.fit_transform(y)[:59], before, atol=1e-9)
    assert np.isfinite(filter.fit_transform(y).drop(y.index[9])).all()


def test_an_entity_is_read_alone_whatever_shares_its_table():
    mid_month = pd.to_datetime([f"2012-{m}-{3 + 7 * m % 23}" for m in (1, 2, 3, 5, 6, 7, 8, 9)])
    series = {
        "daily": walk(dates("D", 90)),
        "monthly": walk(mid_month, 1),
        "office": walk(dates("B", 36).delete(17), 2),
    }
    cycles = panel(HPFilter(20)).fit_transform(stacked(**series))
    ends_in(cycles.loc["monthly"], last_cycle(np.insert(series["monthly"].values, 3, np.nan), 20))
    cycles = panel(SeasonalHP(20, season=5)).fit_transform(stacked(**series))
    ends_in(cycles.loc["office"], last_cycle(series["office"].asfreq("B"), 20, season=5))


def test_a_short_slow_column_with_a_hole_in_batch_and_stream():
    y = walk(dates("YS", 7)).mask(np.arange(7) == 5)
    X = y.asfreq("QS")
    ends_in(HPFilter(3).fit_transform(X), last_cycle(y, 3))
    ends_in(HPFilter(3).fit(X[:18]).transform(X[18:]), last_cycle(y, 3))


def test_defaults_follow_a_calendar_that_is_read_again():
    y = walk(dates("QS", 30).delete([1, 2, 3]))
    stream = HPFilter().fit(y[:2]).partial_fit(y[2:-1])
    assert stream.lamb_.tolist() == [1600]
    ends_in(stream.transform(y[-1:]), last_cycle(y.asfreq("QS"), 1600))


def test_dormant_entities_come_back():
    days = dates("W-MON", 90)
    old = {f"dormant {i}": walk(days[:5]) for i in range(20)} | {"busy": walk(days, 1)}
    old |= {f"busy {i}": walk(days, i) for i in range(2)}
    new = stacked(**{f"dormant {i}": walk(days[-1:], 5) for i in range(20)})
    y = pd.concat([old["dormant 0"], new.loc["dormant 0", "y"]]).asfreq("W-MON")
    ends_in(panel(HPFilter(900)).fit(stacked(**old)).transform(new), last_cycle(y, 900))


def test_an_entity_with_one_date_is_forecast_on_the_others_calendar():
    months = dates("MS", 9)
    stream = panel(HPFilter(9)).fit(stacked(a=walk(months[:1])))
    with pytest.warns(HistoryWarning, match="No entity"):
        stream.partial_fit(stacked(b=walk(months)))
    assert stream.forecast(1).loc["a"].index.tolist() == [months[1]]


def test_rows_that_are_sent_again_do_not_move_the_forecast_back():
    y = walk(pd.RangeIndex(40))
    assert HPFilter(9).fit(y).partial_fit(y[5:25]).forecast(1).index.tolist() == [40]


def open_on(weekdays, n_weeks=9):
    days = dates("D", 7 * n_weeks)
    y = walk(days) + 9 * np.sin(days.day_of_week.to_numpy())
    return y[days.day_of_week.isin(weekdays)]


@pytest.mark.parametrize("weekdays", [range(6), range(1, 7), [1, 2, 4, 5], [5, 6]], ids=str)
def test_a_season_keeps_its_phase_through_closed_days_and_holidays(weekdays):
    y = open_on(weekdays)
    y = y.drop(y.index[11])
    fitted = SeasonalHP(500)
    ends_in(fitted.fit_transform(y), last_cycle(y.asfreq("D"), 500, season=7))
    assert fitted.forecast(4).index.equals(open_on(weekdays, 12).index[y.size + 1 :][:4])


def test_a_stated_season_counts_open_days():
    y = open_on(range(6))
    cycles = SeasonalHP(500, season=6).fit_transform(y.drop(y.index[20]))
    ends_in(cycles, last_cycle(y.mask(y.index == y.index[20]), 500, season=6))


def test_an_exceptional_opening():
    y = open_on(range(5))
    y = pd.concat([y, open_on([6])[4:5]]).sort_index()
    expected = last_cycle(y.asfreq("D"), 500, season=7)
    ends_in(SeasonalHP(500).fit_transform(y), expected)
    ends_in(SeasonalHP(500).fit(y[:22]).partial_fit(y[22:30]).transform(y[30:]), expected)
    assert HPFilter().fit(y).freq_ == 260
    with pytest.raises(ValueError, match="leave the season at 'auto'"):
        SeasonalHP(500, season=5).fit(y)


def test_a_horizon_counts_open_days():
    y = open_on(range(1, 7))
    bank = FilterBank(SeasonalHP(), periods=[40], outputs=[], horizons=[3])
    ends_in(bank.fit_transform(y), SeasonalHP(period=40).fit(y).forecast(3).iloc[-1] - y.iloc[-1])


@pytest.mark.parametrize("max_history", [None, 8])
def test_a_stream_learns_the_hours_of_opening(max_history):
    hours = dates("h", 24 * 12)
    y = walk(hours[(hours.hour >= 10) & (hours.hour < 19)])  # it ends on a Friday evening
    stream = HPFilter(50, max_history=max_history)
    for day in range(12):
        stream.partial_fit(y[9 * day : 9 * day + 9])
    assert stream.forecast(1).index[0] == pd.Timestamp("2012-01-14 10:00")


def test_stamps_that_are_a_little_off_snap_to_their_grid():
    y = walk(dates("10min", 60)).mask(np.arange(60) // 4 == 9)
    late = y.set_axis(y.index + pd.to_timedelta(np.arange(60) ** 2 % 11, "s")).dropna()
    ends_in(HPFilter(50, gaps="missing").fit_transform(late), last_cycle(y, 50))
