"""``FilterBank(lag=...)``, against the plain filter fitted on each row's past."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline

import skfilters as skf
from skfilters import FilterBank, HPFilter, PanelFilter, SeasonalHP, StructuralFilter

STRUCTURAL = StructuralFilter(
    [12], level=0.1, cycle=0.5, slope=0, persistence=0.7, season_step=0.01, season_prior=5
)
FILTERS = [
    HPFilter(900),
    HPFilter(900, window=9, log=True),
    HPFilter(900, min_periods=6),
    skf.ESFilter(5),
    SeasonalHP(900, season=4),
    STRUCTURAL,
]


def series(index, seed=0):
    steps = np.random.default_rng(seed).normal(size=len(index))
    return pd.DataFrame({"v": 100 + steps.cumsum()}, index)


def months(n=48, seed=0):
    """With an absent month, two absent in a row, and a NaN."""
    X = series(pd.date_range("2015-01", periods=n, freq="MS"), seed)
    X.iloc[30] = np.nan
    return X.drop(X.index[[20, 36, 37]])


def bank(filter, lag, outputs=("cycle", "forecast")):
    return FilterBank(filter, periods=None, outputs=outputs, lag=lag)


def stores(seed=0):
    parts = [months(60, seed + k).iloc[8 * k :].assign(store=name) for k, name in enumerate("abc")]
    return pd.concat(parts).rename_axis("date").reset_index()


def panel(filter, lag):
    return PanelFilter(bank(filter, lag), entity="store", time="date")


@pytest.mark.parametrize("filter", FILTERS, ids=repr)
@pytest.mark.parametrize("lag", [1, 3])
def test_a_row_gets_what_the_filter_knew_so_many_months_before(filter, lag):
    X = months()
    ours = bank(filter, lag).fit_transform(X)
    assert list(ours) == [f"v_cycle_lag{lag}", f"v_forecast_lag{lag}"]
    cycles = clone(filter).fit_transform(X)["v"].shift(lag, freq="MS").reindex(X.index)
    assert_allclose(ours.iloc[:, 0], cycles, atol=1e-9)
    assert ours.iloc[:lag].isna().all(axis=None)
    for date in X.index[[15, 19, 20, 21, 22, 30, 32, 35, 37, 44]]:
        past = X[: date - pd.DateOffset(months=lag)]
        expected = clone(filter).fit(past).forecast(8)["v"][date]
        assert_allclose(ours.iloc[:, 1][date], expected, rtol=1e-9)


def test_a_forecast_waits_for_min_periods():
    ours = bank(HPFilter(900, min_periods=6), 2).fit_transform(months())
    assert ours.iloc[:7].isna().all(axis=None)
    assert ours.iloc[7].notna().all()


def test_every_output_horizon_and_period_is_moved():
    X = months().assign(w=lambda X: 2 * X["v"])
    settings = {"periods": [6, 20], "outputs": ["trend", "slope", "filled"], "horizons": [2]}
    plain = FilterBank(**settings).fit_transform(X)
    lagged = FilterBank(**settings, lag=2)
    expected = plain.shift(2, freq="MS").reindex(X.index).add_suffix("_lag2")
    assert_frame_equal(lagged.fit_transform(X), expected)
    assert list(lagged.get_feature_names_out()) == list(expected)
    assert not hasattr(lagged, "inverse_transform")


@pytest.mark.parametrize("filter", FILTERS, ids=repr)
def test_future_rows_get_features_and_forecasts_from_the_last_value(filter):
    X = months()
    future = pd.DataFrame({"v": np.nan}, pd.date_range("2019-01", periods=7, freq="MS"))
    fitted = bank(filter, 3).fit(X)
    served = fitted.transform(future)
    assert_allclose(served["v_forecast_lag3"][2:], clone(filter).fit(X).forecast(7)["v"][2:])
    assert served["v_cycle_lag3"].notna().tolist() == [True] * 3 + [False] * 4
    assert_frame_equal(served, fitted.transform(pd.concat([X, future]))[-7:], check_freq=False)
    assert_frame_equal(fitted.transform(future[5:6]), served[5:6])
    assert_frame_equal(fitted.partial_fit(future[:5]).transform(future[5:]), served[5:])


@pytest.mark.parametrize("filter", FILTERS, ids=repr)
@pytest.mark.parametrize("max_history", [None, 4])
def test_serving_a_panel_gives_the_numbers_of_training(filter, max_history):
    X = stores().sample(frac=1, random_state=0)
    filter = clone(filter).set_params(max_history=max_history)
    expected = panel(filter, 3).fit_transform(X)
    alone = bank(filter, 3).fit_transform(X[X["store"] == "b"].set_index("date")[["v"]])
    assert_allclose(expected[X["store"] == "b"], alone)
    served = panel(filter, 3).fit(X[X["date"] < "2017-01"])
    for number, (_, rows) in enumerate(X[X["date"] >= "2017-01"].groupby("date")):
        assert_frame_equal(served.transform(rows.assign(v=np.nan)), expected.loc[rows.index])
        for part in (rows[:1], rows[1:]):
            served = served.partial_fit(part) if len(part) else served
        if number % 9 == 0:
            served = pickle.loads(pickle.dumps(served))


def test_an_update_filters_only_the_rows_within_the_lag():
    X = series(pd.date_range("2000-01-01", periods=3000))
    fitted = bank(HPFilter(900), 5).fit(X[:-50])
    for day in range(-50, -1):
        fitted.partial_fit(X[day : day + 1])
    assert fitted._history.recent[-1].rows.n_rows == 6


def test_revised_and_earlier_rows():
    X = months()
    revised = X.copy()
    revised.iloc[-3] += 5
    fitted = bank(HPFilter(900), 2).fit(X[:-1]).partial_fit(revised[-3:-2])
    expected = bank(HPFilter(900), 2).fit_transform(revised)
    assert_frame_equal(fitted.transform(X[-1:]), expected[-1:])
    assert_frame_equal(fitted.transform(X[10:20]), expected[10:20])


def test_the_lag_can_change_after_fit_unless_its_rows_are_gone():
    X = months()
    fitted = bank(HPFilter(900), 1).fit(X[:-2]).set_params(lag=5)
    assert_frame_equal(fitted.transform(X[-2:]), bank(HPFilter(900), 5).fit_transform(X)[-2:])
    short = bank(HPFilter(900, max_history=2), 1).fit(X[:-2]).set_params(lag=9)
    with pytest.raises(ValueError, match="max_history=2"):
        short.transform(X[-2:])


def test_rows_without_dates():
    X = months().dropna().to_numpy()
    whole = bank(HPFilter(900), 2).fit_transform(X)
    assert_allclose(whole[2:, :1], HPFilter(900).fit_transform(X)[:-2])
    fitted = bank(HPFilter(900), 2).fit(X[:30])
    assert_allclose(fitted.transform(X[30:]), whole[30:])
    assert_allclose(fitted.transform(np.full((2, 1), np.nan)), whole[30:32])


@pytest.mark.parametrize(
    ("freq", "lag", "n_rows"),
    [
        ("h", "1D", 24),
        ("h", pd.Timedelta(minutes=90), 2),
        ("D", np.timedelta64(1, "W"), 7),
        ("B", "7D", 5),
        ("W", "14D", 2),
        ("MS", "3M", 3),
        ("ME", "31D", 1),
        ("QS", "1Y", 4),
    ],
)
def test_a_duration_is_so_many_periods(freq, lag, n_rows):
    X = series(pd.date_range("2001-01-01", periods=90, freq=freq))
    assert_frame_equal(
        bank(HPFilter(900), lag).fit_transform(X), bank(HPFilter(900), n_rows).fit_transform(X)
    )


@pytest.mark.parametrize("lag", ["1D", "3D", "7D", "30h"])
@pytest.mark.parametrize("kind", ["workdays", "six days", "opening hours", "absent", "events"])
def test_where_rows_are_consecutive_a_duration_finds_the_last_row_by_date(kind, lag):
    days = pd.date_range("2021-01-04", periods=200)
    hours = pd.date_range("2021-01-04", periods=24 * 70, freq="h")
    seconds = np.random.default_rng(0).integers(3600, 40 * 3600, 200).cumsum()
    index = {
        "workdays": days[days.day_of_week < 5].delete([30, 61]),
        "six days": days[(days.day_of_week < 6) | (days == "2021-05-02")],
        "opening hours": hours[(hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 17)],
        "absent": days.delete([30, 31, 32, 77]),
        "events": days[0] + pd.to_timedelta(seconds, "s"),
    }[kind]
    X = series(index)
    filter = HPFilter(900, gaps="skip")
    cycles = clone(filter).fit_transform(X)["v"]
    cutoffs = index - pd.Timedelta(lag)
    if kind == "six days":  # a row on a closed day is never a source
        cycles = cycles.drop(pd.Timestamp("2021-05-02"))
    expected = cycles.reindex(cutoffs, method="ffill")
    whole = bank(filter, lag).fit_transform(X)
    assert_allclose(whole.iloc[:, 0], expected)
    assert_frame_equal(bank(filter, lag).fit(X[:-9]).transform(X[-9:]), whole[-9:])


def test_closed_days_count_where_they_are_missing_rows():
    days = pd.date_range("2021-01-04", periods=200)
    X = series(days[days.day_of_week < 6])
    ours = bank(HPFilter(900), 1).fit_transform(X)
    assert_allclose(ours["v_cycle_lag1"], HPFilter(900).fit_transform(X)["v"].shift())
    ours = bank(SeasonalHP(900), 1).fit_transform(X)
    cycles = SeasonalHP(900).fit_transform(X)["v"]
    assert_allclose(ours["v_cycle_lag1"], cycles.shift(freq="D").reindex(X.index))
    expected = SeasonalHP(900).fit(X[:"2021-06-05"]).forecast(1)["v"]
    assert_allclose(ours["v_forecast_lag1"]["2021-06-07"], expected["2021-06-07"])


def test_forecasts_keep_to_the_wall_clock():
    X = series(pd.date_range("2021-03-20", periods=240, freq="h", tz="Europe/Berlin"))
    ours = bank(SeasonalHP(900), 30).fit_transform(X)["v_forecast_lag30"]
    assert_allclose(ours.iloc[210], SeasonalHP(900).fit(X[:181]).forecast(30)["v"].iloc[-1])


def test_elapsed_time_sets_the_distance_of_a_forecast():
    X = months()
    filter = HPFilter(900, gaps="elapsed")
    ours = bank(filter, 1).fit_transform(X)["v_forecast_lag1"]
    assert_allclose(ours["2016-10-01"], clone(filter).fit(X[:"2016-08"]).forecast(2)["v"].iloc[-1])


@pytest.mark.parametrize("lag", [2, "6M"])
def test_a_slower_series_counts_its_own_periods(lag):
    X = series(pd.date_range("2010-01", periods=90, freq="MS"))
    X["q"] = X["v"][::3]
    filter = HPFilter(900)
    whole = bank(filter, lag).fit_transform(X)
    if lag == 2:
        alone = bank(filter, 2).fit_transform(X[["q"]].dropna())
        assert_frame_equal(whole[list(alone)], alone.reindex(X.index, method="ffill"))
    else:  # six mean months before a first of the month may fall short of another by a day
        known = clone(filter).fit_transform(X)["q"].dropna()
        assert_allclose(whole["q_cycle_lag6"][1::3][2:], known[:-2])
    served = bank(filter, lag).fit(X[:60])
    for at in range(60, 90):
        assert_frame_equal(served.transform(X[at : at + 1] * np.nan), whole[at : at + 1])
        served.partial_fit(X[at : at + 1])


@pytest.mark.parametrize(
    "filter",
    [skf.HamiltonFilter(h=4, p=2), skf.BNFilter(p=2), skf.BandPassFilter()],
    ids=repr,
)
def test_any_filter_can_be_taken_as_it_is_set(filter):
    X = series(pd.date_range("2000-01", periods=120, freq="QS"))
    plain = FilterBank(filter, periods=None, outputs=["cycle"]).fit_transform(X)
    assert_frame_equal(plain, clone(filter).fit_transform(X).add_suffix("_cycle"))
    assert_allclose(bank(filter, 2).fit_transform(X)["v_cycle_lag2"], plain["v_cycle"].shift(2))


def test_a_search_over_the_filters_own_smoothing():
    X = series(pd.date_range("2000-01", periods=120, freq="QS"))
    grid = {"filterbank__filter__lamb": [10, 1600]}
    pipeline = make_pipeline(FilterBank(HPFilter(), periods=None), Ridge())
    search = GridSearchCV(pipeline, grid, cv=TimeSeriesSplit(2)).fit(X, X["v"].diff().fillna(0))
    assert np.ptp(search.cv_results_["mean_test_score"]) > 0
    with pytest.raises(ValueError, match="periods=None"):
        FilterBank(HPFilter(10)).fit(X)


@pytest.mark.parametrize(
    ("filter", "lag", "message"),
    [
        (HPFilter(), 0, "lag of at least 1"),
        (HPFilter(), -1, "lag must be"),
        (HPFilter(), 1.5, "lag must be"),
        (HPFilter(), "3", "lag must be"),
        (HPFilter(causal=False), 1, "causal=True"),
        (skf.HamiltonFilter(h=2, p=1), 3, "h=2"),
    ],
)
def test_refusals(filter, lag, message):
    with pytest.raises(ValueError, match=message):
        bank(filter, lag).fit(months())


def test_a_duration_needs_dates():
    with pytest.raises(ValueError, match="no dates"):
        bank(HPFilter(900), "7D").fit(np.ones((20, 1)))


def open_days(weekmask):
    """Without a frequency in the index, as a table from a file has them."""
    return pd.DatetimeIndex(
        pd.bdate_range("2024-01-01", periods=90, freq="C", weekmask=weekmask).values
    )


@pytest.mark.parametrize("filter", [HPFilter(900), SeasonalHP(900), StructuralFilter()], ids=repr)
@pytest.mark.parametrize("weekmask", ["1111100", "1111110", "1111111"])
@pytest.mark.parametrize("by_date", [False, True])
def test_a_row_within_the_lag_can_be_served_without_those_before_it(filter, weekmask, by_date):
    """With no warning, and also if the last rows that it may use have no value."""
    X = series(open_days(weekmask))
    week = weekmask.count("1")
    X.iloc[78:80] = np.nan
    n_periods = 7 if week == 6 and not isinstance(filter, HPFilter) else week
    fitted = bank(filter, "7D" if by_date else n_periods).fit(X[:80])
    expected = clone(filter).fit(X[:80]).forecast(week)
    served = fitted.transform(X.iloc[[79 + week]] * np.nan)
    assert_allclose(served.iloc[0, 1], expected.iloc[-1, 0])
    assert_frame_equal(served, fitted.transform(X).iloc[[79 + week]])


@pytest.mark.slow
@pytest.mark.parametrize("max_history", [None, 14])
def test_each_day_a_chain_serves_next_week_as_it_was_trained(max_history):
    """Sundays and a holiday are closed, one store closes for two weeks, and one opens late."""
    days = open_days("1111110").delete(62)
    dates = {"a": days, "b": days.delete(range(64, 76)), "c": days[66:]}
    X = pd.concat(pd.DataFrame({"store": name, "date": own}) for name, own in dates.items())
    X = X.reset_index(drop=True).assign(v=np.random.default_rng(0).poisson(2, len(X)))
    filter = StructuralFilter(["7D"], level=0.1, log="1p", max_history=max_history)
    served = panel(filter, "7D").fit(X[X["date"] < days[60]])
    expected = served.transform(X[X["date"] >= days[60]])
    for day in days[60:]:
        week = X[X["date"].between(day, day + pd.Timedelta("6D"))]
        assert_frame_equal(served.transform(week.assign(v=np.nan)), expected.loc[week.index])
        served.partial_fit(X[X["date"] == day])
