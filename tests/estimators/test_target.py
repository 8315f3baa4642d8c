"""``FilteredTargetRegressor``: a level is right if its textbook cycle is the one predicted."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import config_context
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.metrics import get_scorer, r2_score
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


@pytest.mark.parametrize("in_panel", [False, True])
def test_later_counts_that_look_like_dates_stay_counts(in_panel):
    table = X.set_axis(pd.Index(np.arange(199_961, 200_009), name="time"))
    filter = PanelFilter(HPFilter(100), entity="id") if in_panel else HPFilter(100)
    if in_panel:
        table = table.assign(id=1).set_index("id", append=True).swaplevel()
    fitted = model(filter=filter).fit(table[:40], Y[:40])
    assert_allclose(fitted.predict(table[40:]), EXPECTED[40:], 0, 1e-8)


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


WEIGHTS = np.where(np.arange(48) % 2, 50.0, 0.01)


class Recording(LinearRegression):
    def fit(self, X, y, **parameters):
        self.parameters_ = parameters
        return super().fit(X, y)

    def predict(self, X, offset=0.0):
        return super().predict(X) + offset


def test_routed_metadata_reach_the_regressor():
    expected = LinearRegression().fit(FEATURES, cycles_of(Y), WEIGHTS).coef_
    with config_context(enable_metadata_routing=True):
        weighted = model(LinearRegression().set_fit_request(sample_weight="w"))
        scoring = get_scorer("r2").set_score_request(sample_weight=False)
        search = GridSearchCV(
            weighted, {"filter__lamb": [100]}, cv=TimeSeriesSplit(2), scoring=scoring
        )
        assert_allclose(search.fit(X, Y, w=WEIGHTS).best_estimator_.regressor_.coef_, expected)

        scored = model(LinearRegression().set_fit_request(sample_weight=False))
        pipeline = make_pipeline(scored.set_score_request(sample_weight=True)).fit(X[:40], Y[:40])
        found = pipeline.score(X, Y, sample_weight=WEIGHTS)
        assert_allclose(found, r2_score(Y, EXPECTED, sample_weight=WEIGHTS))

        moved = make_pipeline(model(Recording().set_predict_request(offset=True)))
        found = moved.fit(X[:40], Y[:40]).predict(X[40:], offset=1.0)
        assert_allclose(found, path(Y[:40], PREDICTED[40:] + 1))


def test_a_direct_call_needs_no_request_for_its_weights():
    expected = LinearRegression().fit(FEATURES, cycles_of(Y), WEIGHTS).coef_
    with config_context(enable_metadata_routing=True):
        assert_allclose(model().fit(X, Y, sample_weight=WEIGHTS).regressor_.coef_, expected)


@pytest.mark.parametrize("times", [2_060 + np.arange(48), 1_700_002_800 + 3_600 * np.arange(48)])
def test_numbers_that_read_as_dates_give_the_levels_that_counts_give(times):
    kept = np.delete(np.arange(48), [7, 8, 20])

    def levels(index):
        features = pd.DataFrame(np.asarray(X)[kept], pd.Index(index[kept], name="t"))
        return model().fit(features.iloc[:35], np.asarray(Y)[kept[:35]]).predict(features)

    assert_allclose(levels(times), levels(np.arange(48)))


def test_only_fit_parameters_with_a_value_a_row_are_cut():
    whole = {
        "pairs": [(X, Y)],
        "text": "x" * 48,
        "table": dict.fromkeys(range(48)),
        "n": np.int8(3),
    }
    by_row = {"range": range(48), "ragged": [[0] * i for i in range(48)], "sparse": sparse.eye(48)}
    y = np.where(np.arange(48) < 40, Y, np.nan)
    found = model(Recording()).fit(X, y, **whole, **by_row).regressor_.parameters_
    assert all(found[name] is value for name, value in whole.items())
    assert found["range"] == list(map(len, found["ragged"])) == list(range(40))
    assert found["sparse"].shape == (40, 48)


def test_polars_names_are_not_patterns():
    table = KINDS["polars"]()
    table.columns = ["^date$", "^.*$", "*"]
    assert_allclose(model().fit(table[:40], Y[:40]).predict(table), EXPECTED, 0, 1e-8)


def dated(unit, where):
    dates = DATES.as_unit(unit)
    return X.set_axis(dates) if where == "index" else X.reset_index(drop=True).assign(date=dates)


@pytest.mark.parametrize("where", ["index", "column"])
@pytest.mark.parametrize("stored_by_1_1", [False, True])
def test_rows_before_the_training_rows_are_known_in_any_unit(where, stored_by_1_1):
    training = dated("ns", where)[10:40]
    fitted = model().fit(training, Y[10:40])
    if stored_by_1_1:
        del fitted._first_time
        fitted._first_row = pd.util.hash_pandas_object(training.drop(columns=["a", "b"])[:1]).values
    expected = np.r_[np.full(10, np.nan), fitted.predict(dated("ns", where)[10:])]
    for unit in "s", "us", "ns":
        assert_array_equal(fitted.predict(dated(unit, where)), expected)


def test_numbered_rows_are_the_same_in_any_type_of_number():
    counts = pd.DataFrame({"n": np.arange(48) % 7})
    fitted = model().fit(counts[:40] * 1.0, Y[:40])
    expected = fitted.predict(counts * 1.0)
    for dtype in "float64", "int64", "float32", "uint8", "Int64":
        assert_allclose(fitted.predict(counts.astype(dtype)), expected, 1e-6)
    with pytest.raises(ValueError, match="not the one seen before"):
        fitted.predict(counts + 0.5)


def test_numbered_rows_that_release_1_1_stored_are_known_beside_later_ones():
    table = KINDS["counted"]().assign(a=np.arange(48.0))
    fresh, old = (model().fit(table[:40], Y[:40]) for _ in range(2))
    old._counted = np.arange(40), pd.util.hash_pandas_object(table[:40]).to_numpy()
    for fitted in fresh, old:
        fitted.partial_fit(table[38:44], Y[38:44])
    assert_array_equal(old.predict(table), fresh.predict(table))
    with pytest.raises(ValueError, match="not the one seen before"):
        old.predict(table[:5] + 1)


def test_an_interrupted_update_changes_nothing():
    table = KINDS["counted"]()
    fitted = model(make_pipeline(HPFilter(100), LinearRegression())).fit(table[:40], Y[:40])
    before = pickle.dumps(fitted)
    states = []

    def look(frame, event, _):
        if frame.f_code is not FilteredTargetRegressor.partial_fit.__code__:
            return None
        if event == "line":
            states.append(pickle.dumps(fitted))
        return look

    tracer = sys.gettrace()
    sys.settrace(look)
    try:
        fitted.partial_fit(table[40:44], Y[40:44])
    finally:
        sys.settrace(tracer)
    assert set(states) == {before}
    assert pickle.dumps(fitted) != before
