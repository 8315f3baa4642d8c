"""``FilteredTargetRegressor``: a level is right if its textbook cycle is the one predicted."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skfilters import FilterBank, FilteredTargetRegressor, HPFilter, PanelFilter, model_selection
from tests import textbook
from tests.cases import every_filter, quarterly, walks

FEATURES, Y = np.random.default_rng(1).normal(size=(48, 2)), walks(48, 1)[:, 0]
X = quarterly(FEATURES)
DATES = pd.date_range("2000", periods=48, freq="QS")


def cycles_of(y):
    return y - textbook.causal(lambda v: textbook.hp(v, 100), y)


def level(past, cycle):
    """The next value that has this cycle, which is affine in it."""
    low, high = (value - textbook.hp(np.append(past, value), 100)[-1] for value in (0.0, 1.0))
    return (cycle - low) / (high - low)


def path(past, cycles):
    for cycle in cycles:
        past = np.append(past, level(past, cycle))
    return past[-len(cycles) :]


PREDICTED = LinearRegression().fit(FEATURES[:40], cycles_of(Y[:40])).predict(FEATURES)
EXPECTED = np.r_[
    Y[:2], [level(Y[:t], PREDICTED[t]) for t in range(2, 40)], path(Y[:40], PREDICTED[40:])
]


def model(regressor=None, filter=None, **options):
    regressor = LinearRegression() if regressor is None else regressor
    return FilteredTargetRegressor(regressor, filter or HPFilter(100), **options)


KINDS = {
    "periods": lambda: X,
    "date column": lambda: X.reset_index(drop=True).assign(date=DATES),
    "months as numbers": lambda: X.set_axis([201501 + t % 12 + t // 12 * 100 for t in range(48)]),
    "counted": lambda: X.reset_index(drop=True),
    "polars": lambda: pytest.importorskip("polars").DataFrame(
        {"date": DATES.to_numpy().astype("M8[D]"), "a": FEATURES[:, 0], "b": FEATURES[:, 1]}
    ),
}
every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
def test_fitted_levels_and_then_a_path(kind):
    table = KINDS[kind]()
    fitted = model().fit(table[:40], Y[:40])
    for rows in np.s_[:], np.s_[20:21], np.s_[10:30], np.s_[40:41], np.s_[38:44]:
        assert_allclose(fitted.predict(table[rows]), EXPECTED[rows], 0, 1e-8)
    with pytest.raises(ValueError, match="skip"):
        fitted.predict(table[41:])


@every_kind
def test_one_row_at_a_time_through_pickles(kind):
    table = KINDS[kind]()
    live = model().fit(table[:40], Y[:40])
    for t in range(40, 44):
        assert_allclose(live.predict(table[t : t + 1]), level(Y[:t], PREDICTED[t]), 0, 1e-8)
        stored = pickle.dumps(live.partial_fit(table[t : t + 1], Y[t : t + 1]))
        assert b"skfilters._" not in stored
        live = pickle.loads(stored)


@every_filter
def test_every_filter_gives_back_the_levels_of_a_perfect_regressor(make):
    table = make().fit_transform(quarterly(Y[:, None]))
    fitted = model(filter=make()).fit(table[:40], Y[:40])
    assert_allclose(fitted.predict(table), Y, 0, 1e-7)


@pytest.mark.parametrize("levels", [[], ["id", "date"]], ids=["columns", "levels"])
def test_a_shuffled_panel(levels):
    parts = [X.assign(id=name, date=DATES, y=Y + shift) for name, shift in [("u", 0), ("v", 9)]]
    table = pd.concat(parts).assign(expected=np.r_[EXPECTED, EXPECTED + 9])
    table = table.sample(frac=1, random_state=0).reset_index(drop=True)
    early, y, expected = (
        (table["date"] < DATES[40]).to_numpy(),
        table.pop("y"),
        table.pop("expected"),
    )
    table = table.set_index(levels) if levels else table
    panel = PanelFilter(HPFilter(100), entity="id", time="date")
    with config_context(transform_output="pandas"):
        fitted = model(filter=panel).fit(table[early], y[early])
        assert_allclose(fitted.predict(table), expected, 0, 1e-8)


def test_filters_of_the_features_keep_up_with_new_rows():
    table = KINDS["date column"]()
    columns = make_column_transformer((HPFilter(100), ["date", "a"]), ("passthrough", ["b"]))
    fitted = model(make_pipeline(columns, LinearRegression())).fit(table[:40], Y[:40])
    features = np.c_[cycles_of(FEATURES[:, 0]), FEATURES[:, 1]]
    cycles = LinearRegression().fit(features[:40], cycles_of(Y[:40])).predict(features[44:])
    fitted.partial_fit(table[40:44], Y[40:44])
    assert_allclose(fitted.predict(table[44:]), path(Y[:44], cycles), 0, 1e-8)
    pickle.dumps(fitted)


def test_unknown_last_targets_are_predicted_as_a_path():
    y = np.where(np.arange(48) < 40, Y, np.nan)
    fitted = model().fit(X, y, sample_weight=np.ones(48))
    assert_allclose(fitted.predict(X), EXPECTED, 0, 1e-8)
    assert_allclose(fitted.partial_fit(X[40:], y[40:]).predict(X), EXPECTED, 0, 1e-8)


def test_the_remedies_for_a_holiday():
    days = pd.date_range("2020-10-27", periods=48, freq=pd.offsets.CDay(holidays=["2020-12-25"]))
    bare = X.set_axis(days.tolist())
    with pytest.raises(ValueError, match="holiday"):
        model().fit(bare[:40], Y[:40]).predict(bare[40:])
    for table in X.set_axis(days), X.set_axis(range(48)):
        assert_allclose(model().fit(table[:40], Y[:40]).predict(table), EXPECTED, 0, 1e-8)


def test_fresh_labels_do_not_pass_for_dates_that_are_numbers():
    table = KINDS["months as numbers"]()
    with pytest.raises(ValueError, match="must have dates"):
        model().fit(table[:40], Y[:40]).predict(table[40:].reset_index(drop=True))


def test_several_targets():
    found = model().fit(X[:40], np.c_[Y, -Y][:40]).predict(X)
    assert_allclose(found, np.c_[EXPECTED, -EXPECTED], 0, 1e-8)


@pytest.mark.parametrize("kind", ["periods", "counted"])
def test_a_search_with_a_gap_and_a_rolling_window(kind):
    table, cv = KINDS[kind](), TimeSeriesSplit(2, test_size=4, gap=3, max_train_size=20)
    errors = []
    for train, test in cv.split(table):
        regressor = LinearRegression().fit(FEATURES[train], cycles_of(Y[train]))
        levels = path(Y[train], regressor.predict(FEATURES[train[-1] + 1 : test[-1] + 1]))
        errors.append(np.abs(levels[3:] - Y[test]).mean())
    scoring = model_selection.full_history_scorer("neg_mean_absolute_error", table)
    search = GridSearchCV(model(), {"filter__lamb": [100]}, cv=cv, scoring=scoring)
    assert_allclose(-search.fit(table, Y).best_score_, np.mean(errors))
    assert model_selection.FilteredTargetRegressor is FilteredTargetRegressor


def test_which_columns_the_regressor_gets():
    table, panel = X.assign(id=1, t=range(48)), PanelFilter(HPFilter(9), entity="id", time="t")
    for keep_keys, names in ("auto", ["a", "b"]), (True, list(table)):
        fitted = model(filter=panel, keep_keys=keep_keys).fit(table, Y)
        assert fitted.regressor_.feature_names_in_.tolist() == names


@every_kind
def test_rows_before_min_periods_get_their_own_targets(kind):
    table = KINDS[kind]()
    fitted = model(filter=HPFilter(100, min_periods=8)).fit(table[:40], Y[:40])
    cycles = LinearRegression().fit(FEATURES[7:40], cycles_of(Y[:40])[7:]).predict(FEATURES)
    levels = [level(Y[:t], cycles[t]) for t in range(7, 40)]
    assert_allclose(fitted.predict(table), np.r_[Y[:7], levels, path(Y[:40], cycles[40:])], 0, 1e-8)


def test_refusals_change_nothing():
    counted = KINDS["counted"]()
    fitted = model().fit(counted[:40], Y[:40])
    before = fitted.predict(counted)
    for call, words in [
        (lambda: fitted.fit(FEATURES, Y), "Pass a data frame"),
        (lambda: fitted.fit(counted[::-1], Y), "no dates"),
        (lambda: fitted.fit(X, Y[1:]), "inconsistent"),
        (lambda: fitted.fit(X * np.nan, Y), "NaN"),
        (lambda: fitted.fit(X, Y * np.nan), "no value"),
        (lambda: fitted.predict(X), "must have dates"),
        (lambda: fitted.predict(counted[40:].reset_index(drop=True)), "Number new rows from 40"),
        (lambda: fitted.partial_fit(counted[40:], np.c_[Y, Y][40:]), "2 columns"),
        (lambda: make_pipeline(StandardScaler(), model()).fit(X, Y), "set_output"),
        (lambda: model(filter=HPFilter(causal=False)).fit(X, Y), "causal=True"),
        (lambda: model(filter=HPFilter(output="both")).fit(X, Y), "output='cycle'"),
        (lambda: model(filter=FilterBank()).fit(X, Y), "one cut-off"),
        (lambda: model(filter=PanelFilter(FilterBank())).fit(X, Y), "one cut-off"),
        (lambda: model(keep_keys="yes").fit(X, Y), "keep_keys"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
    assert_array_equal(fitted.predict(counted), before)
