"""Where rows without dates belong."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import StackingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skfilters import HPFilter
from skfilters.exceptions import HistoryWarning
from tests.cases import quarterly, walks

X = walks(200)


def cycle(values, **settings):
    return HPFilter(9, **settings).fit_transform(values)


def warns(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return bool(caught)


@pytest.mark.parametrize("first", [0, 7])
@pytest.mark.parametrize("absent", [0, 1, 8, 90])
def test_a_rising_index_shows_absent_rows(first, absent):
    table, holed = pd.DataFrame(X, range(first, first + 200)), X.copy()
    holed[100 : 100 + absent] = np.nan
    filter, later = HPFilter(9).fit(table[:100]), table[100 + absent :]
    assert_array_equal(filter.transform(later), cycle(holed)[100 + absent :])
    assert_allclose(filter.inverse_transform(filter.transform(later)), later)
    assert_array_equal(filter.partial_fit(later).forecast(1), HPFilter(9).fit(holed).forecast(1))


@pytest.mark.parametrize("first", [0, 40, 10_000])
def test_any_other_index_just_follows(first):
    later = pd.DataFrame(X[100:], range(first, first + 100))
    assert_array_equal(HPFilter(9).fit(pd.DataFrame(X[:100])).transform(later), cycle(X)[100:])


@pytest.mark.parametrize("rows", [(0, 5), (60, 70), (140, 150), (148, 150), (145, 170), (30, 200)])
@pytest.mark.parametrize("columns", [1, 3])
def test_a_stretch_of_the_training_rows_is_placed_there(rows, columns):
    y, at = X[:, :columns], slice(*rows)
    filter = HPFilter(9).fit(y[:150])
    assert_array_equal(filter.transform(y[at]), cycle(y)[at])
    assert_allclose(filter.inverse_transform(cycle(y)[at]), y[at])


@pytest.mark.filterwarnings("ignore::skfilters.exceptions.HistoryWarning")
@pytest.mark.parametrize("mean", [0.2, 1, 5, 30])
def test_small_counts_never_restart_by_chance(mean):
    rng = np.random.default_rng(0)
    for size in rng.integers(1, 12, 150):
        y = rng.poisson(mean, (100 + size, 1)).astype(float)
        assert_array_equal(HPFilter(9).fit(y[:100]).transform(y[100:]), cycle(y)[100:])


def test_an_implausible_join_is_told_of_and_each_remedy_works():
    revised = X + 0.05
    with pytest.warns(HistoryWarning, match=r"set_output\(transform='pandas'\).*undated='follow'"):
        ours = HPFilter(9).fit(X).transform(revised)
    assert_array_equal(ours, cycle(np.vstack([X, revised]))[200:])
    assert_array_equal(HPFilter(9, undated="follow").fit(X).transform(revised), ours)
    assert_array_equal(HPFilter(9, undated="restart").fit(X).transform(revised), cycle(revised))
    assert_array_equal(HPFilter(9, undated="follow").fit(X).transform(X), cycle(np.r_[X, X])[200:])


def test_stacking_after_a_scaler_is_told_of_and_right_with_dates():
    table, target = quarterly(X), cycle(X)[:, 0]
    model = make_pipeline(StandardScaler(), HPFilter(9), LinearRegression())
    with pytest.warns(HistoryWarning):
        StackingRegressor([("a", model)]).fit(table, target)
    stack = StackingRegressor([("a", model.set_output(transform="pandas"))]).fit(table, target)
    assert stack.score(table, target) > 0.99


@pytest.mark.parametrize("name", ["fred_qd", "fred_md"])
@pytest.mark.sweep(one_in=2)
def test_false_alarms_are_rare_and_restarts_are_caught(read_reference, name):
    table, rng, alarms = read_reference(f"data/{name}"), np.random.default_rng(0), []
    for _, column in table.items():
        y = column.dropna().to_numpy()[:, None]
        for cut in rng.integers(len(y) // 5, len(y) - 1, 5):
            alarms.append(warns(lambda y=y, cut=cut: HPFilter(9).fit(y[:cut]).transform(y[cut:])))
    assert np.mean(alarms) < 0.01
    values = table.to_numpy()
    for cut in (60, 150, 240):
        assert warns(lambda cut=cut: HPFilter(9).fit(values[:cut]).transform(1.001 * values))


def test_daily_rows_that_start_far_on_are_told_of():
    y = pd.DataFrame(X, pd.bdate_range("2020", periods=200))
    with pytest.warns(HistoryWarning, match="gaps='missing'"):
        HPFilter(9).fit(y[:150]).transform(y[170:])
    holed = X.copy()
    holed[150:160] = np.nan
    ours = HPFilter(9, gaps="missing").fit(y[:150]).transform(y[160:])
    assert_array_equal(ours, cycle(holed)[160:])


def test_an_inverse_that_is_anchored_to_the_training_rows_says_so():
    table = quarterly(X)
    filter = HPFilter(9).fit(table)
    with pytest.warns(HistoryWarning, match="anchored to the first training rows"):
        levels = filter.inverse_transform(filter.transform(2 * table))
    assert_array_equal(levels[:2], table[:2])
    assert_allclose(filter.fit(2 * table).inverse_transform(cycle(2 * table)), 2 * table)


@pytest.mark.parametrize("max_history", [None, 20])
def test_many_columns_are_placed_like_few(max_history):
    values = walks(120, 70)
    filter, expected = HPFilter(9, max_history=max_history).fit(values[:100]), cycle(values)
    assert_array_equal(filter.transform(values[100:]), expected[100:])
    assert_array_equal(filter.transform(values[90:100]), expected[90:100])
    assert_array_equal(filter.partial_fit(values[100:110]).transform(values[110:]), expected[110:])


def test_rows_that_repeat_all_but_one_of_many_columns_follow_with_a_warning():
    values = walks(100, 70)
    new = values[30:50] + (np.arange(70) == 1)
    with pytest.warns(HistoryWarning, match="taken to follow"):
        result = HPFilter(9).fit(values).transform(new)
    assert_array_equal(result, cycle(np.vstack([values, new]))[100:])


def test_many_columns_that_repeat_dropped_rows_are_refused():
    values = walks(100, 70)
    with pytest.raises(ValueError, match="max_history"):
        HPFilter(9, max_history=20).fit(values).transform(values[40:])
