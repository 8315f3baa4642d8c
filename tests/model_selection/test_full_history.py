"""``full_history_scorer`` and ``walk_forward_predict``, against cycles from textbook algebra."""

import pickle
import subprocess
import sys
import warnings

import joblib
import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.compose import make_column_transformer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.metrics import get_scorer, mean_absolute_error, r2_score
from sklearn.model_selection import (
    GridSearchCV,
    KFold,
    TimeSeriesSplit,
    cross_val_score,
    cross_validate,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from skfilters import FilterBank, HPFilter, PanelFilter
from skfilters.model_selection import (
    PanelTimeSeriesSplit,
    forecast_scorer,
    full_history_scorer,
    walk_forward_predict,
)
from tests import textbook
from tests.cases import long_panel, quarterly, walks


def true_cycles(values, lamb=1600):
    trends = [textbook.causal(lambda v: textbook.hp(v, lamb), column) for column in values.T]
    return values - np.transpose(trends)


VALUES = walks(80, 2)
CYCLES = true_cycles(VALUES)
Y = CYCLES @ [1, -1] + np.random.default_rng(1).normal(size=80)
FOLDS = TimeSeriesSplit(3, test_size=10, gap=6)
DATES = pd.date_range("2000", periods=80, freq="QS")
MODEL = make_pipeline(HPFilter(1600), LinearRegression())


def polars(table):
    return pytest.importorskip("polars").DataFrame({k: table[k].to_numpy() for k in table})


def arrow(table):
    return pytest.importorskip("pyarrow").table({k: table[k].to_numpy() for k in table})


PLAIN = pd.DataFrame(VALUES, columns=["a", "b"])
KINDS = {
    "array": lambda: VALUES,
    "lists": VALUES.tolist,
    "range": lambda: PLAIN,
    "repeated labels": lambda: PLAIN.set_axis(["row"] * 80),
    "periods": lambda: quarterly(VALUES),
    "date column": lambda: PLAIN.assign(date=DATES),
    "polars": lambda: polars(PLAIN),
    "dated polars": lambda: polars(PLAIN.assign(date=DATES)),
}


def out_of_fold(features, y, folds, model=LinearRegression):
    found = np.full(np.shape(y), np.nan)
    for train, test in folds:
        found[test] = model().fit(features[train], y[train]).predict(features[test])
    return found


def assert_both_agree(model, X, y, cv, features):
    folds = list(cv.split(X))
    expected = out_of_fold(features, y, folds)
    predicted = walk_forward_predict(model, X, y, cv=cv)
    assert_allclose(predicted, expected, 0, 1e-8)
    scoring = full_history_scorer("r2", X)
    scores = cross_val_score(model, X, y, cv=cv, scoring=scoring, error_score="raise")
    assert_allclose(scores, [r2_score(y[test], expected[test]) for _, test in folds], 0, 1e-8)
    return predicted


@pytest.mark.parametrize("kind", KINDS)
def test_the_rows_in_the_gap_are_seen(kind):
    X = KINDS[kind]()
    predicted = assert_both_agree(MODEL, X, Y, FOLDS, CYCLES)
    assert type(predicted).__module__[:5] == (
        "numpy" if kind == "lists" else type(X).__module__[:5]
    )
    if isinstance(X, pd.DataFrame):
        assert predicted.index.equals(X.index)


@pytest.mark.parametrize("kind", ["array", "range", "periods"])
def test_a_scaler_before_the_filter(kind):
    model = make_pipeline(StandardScaler(), HPFilter(1600), LinearRegression())
    assert_both_agree(model, KINDS[kind](), Y, FOLDS, CYCLES)


def test_shuffled_rows():
    order = np.random.default_rng(0).permutation(80)
    X, cv = quarterly(VALUES).iloc[order], PanelTimeSeriesSplit(3, test_size=10, gap=6)
    assert_both_agree(MODEL, X, Y[order], cv, CYCLES[order])


def test_a_rolling_window_of_training_rows_still_predicts_from_the_whole_past():
    cv, X = TimeSeriesSplit(2, test_size=10, gap=6, max_train_size=20), quarterly(VALUES)
    expected = np.full(80, np.nan)
    for train, test in cv.split(X):
        fitted = LinearRegression().fit(true_cycles(VALUES[train]), Y[train])
        expected[test] = fitted.predict(CYCLES[test])
    assert_allclose(walk_forward_predict(MODEL, X, Y, cv=cv), expected, 0, 1e-8)


@pytest.mark.parametrize("kind", ["columns", "levels", "year index", "polars", "arrow", "renamed"])
def test_a_shuffled_panel(kind):
    X = long_panel().query("id != 'c'").reset_index(drop=True)
    features = np.empty((len(X), 2))
    for _, rows in X.sort_values("year").groupby("id"):
        features[rows.index] = true_cycles(rows[["x", "z"]].to_numpy(), 100)
    y = features.sum(axis=1) + np.random.default_rng(0).normal(size=len(X))
    steps = [PanelFilter(HPFilter(100), entity="id", time="year")]
    if kind == "renamed":
        rename = FunctionTransformer(lambda table: table.rename(columns={"year": "t"}))
        steps = [rename, PanelFilter(HPFilter(100), entity="id", time="t")]
    elif kind in ("levels", "year index"):
        X = X.set_index(["id", "year"] if kind == "levels" else "year")
    elif kind != "columns":
        X = {"polars": polars, "arrow": arrow}[kind](X)
    cv = PanelTimeSeriesSplit(3, time="year", gap=3)
    model = make_pipeline(*steps, LinearRegression())
    if kind == "arrow":  # which not every scikit-learn can split
        expected = out_of_fold(features, y, cv.split(X))
        assert_allclose(walk_forward_predict(model, X, y, cv=cv), expected, 0, 1e-8)
    else:
        assert_both_agree(model, X, y, cv, features)


def test_a_column_transformer():
    X = quarterly(VALUES).assign(note="text", year=np.arange(80) // 4)
    columns = make_column_transformer((HPFilter(1600), ["a"]), ("passthrough", ["b"]))
    features = np.c_[CYCLES[:, 0], VALUES[:, 1]]
    assert_both_agree(make_pipeline(columns, LinearRegression()), X, Y, FOLDS, features)


@pytest.mark.slow
def test_a_nested_search_in_worker_processes_and_its_pickle():
    X, lambs, inner = quarterly(VALUES), [1, 1600], TimeSeriesSplit(2, test_size=8, gap=6)
    features, expected = [true_cycles(VALUES, lamb) for lamb in lambs], np.full(80, np.nan)

    def mean_r2(cycles, train):
        folds = list(inner.split(train))
        found = out_of_fold(cycles, Y, folds)
        return np.mean([r2_score(Y[test], found[test]) for _, test in folds])

    for train, test in FOLDS.split(X):
        best = features[np.argmax([mean_r2(cycles, train) for cycles in features])]
        expected[test] = out_of_fold(best, Y, [(train, test)])[test]
    scoring = full_history_scorer("r2", X)
    search = GridSearchCV(MODEL, {"hpfilter__lamb": lambs}, cv=inner, scoring=scoring)
    assert_allclose(walk_forward_predict(search, X, Y, cv=FOLDS, n_jobs=2), expected)
    scores = cross_val_score(search, X, Y, cv=FOLDS, scoring=scoring, n_jobs=2)
    assert_allclose(scores, [r2_score(Y[test], expected[test]) for _, test in FOLDS.split(X)])

    stored = pickle.dumps(search.fit(X[:60], Y[:60]))
    assert b"skfilters.model_selection._" not in stored
    assert pickle.loads(stored).score(X[70:], Y[70:]) == search.score(X[70:], Y[70:])


def test_a_classifier_under_several_metrics():
    labels = np.where(Y > 0, "up", "down")
    metrics = ["accuracy", "roc_auc", "neg_log_loss"]
    model, cv = make_pipeline(HPFilter(1600), LogisticRegression()), TimeSeriesSplit(2, gap=6)
    options = {"cv": cv, "return_train_score": True, "error_score": "raise"}
    found = cross_validate(
        model, VALUES, labels, scoring=full_history_scorer(metrics, VALUES), **options
    )
    expected = cross_validate(LogisticRegression(), CYCLES, labels, scoring=metrics, **options)
    for name in (f"{part}_{metric}" for part in ("train", "test") for metric in metrics):
        assert_allclose(found[name], expected[name])
    predicted = walk_forward_predict(model, PLAIN, labels, cv=cv)
    train, test = list(cv.split(VALUES))[-1]
    last = LogisticRegression().fit(CYCLES[train], labels[train]).predict(CYCLES[test])
    assert_array_equal(predicted.iloc[test], last)
    assert predicted[:28].isna().all()


def test_routed_weights():
    weights, (train, test) = np.arange(80.0), list(FOLDS.split(VALUES))[-1]
    with config_context(enable_metadata_routing=True):
        inner = get_scorer("neg_mean_absolute_error").set_score_request(sample_weight=True)
        model = make_pipeline(
            HPFilter(1600), LinearRegression().set_fit_request(sample_weight=False)
        )
        scoring, params = full_history_scorer(inner, PLAIN), {"sample_weight": weights}
        found = cross_val_score(model, PLAIN, Y, cv=FOLDS, scoring=scoring, params=params)[-1]
    predicted = out_of_fold(CYCLES, Y, [(train, test)])[test]
    assert_allclose(-found, mean_absolute_error(Y[test], predicted, sample_weight=weights[test]))


def test_several_targets():
    y = pd.DataFrame({"u": Y, "v": -Y})
    found = walk_forward_predict(MODEL, PLAIN, y, cv=FOLDS)
    assert list(found) == ["u", "v"]
    assert_allclose(found, out_of_fold(CYCLES, y.to_numpy(), FOLDS.split(y)), 0, 1e-8)


@pytest.mark.parametrize("kind", [polars, arrow])
def test_untested_rows_are_null_outside_pandas(kind):
    y = pd.DataFrame({"^u$": Y, "*": -Y})
    expected = out_of_fold(CYCLES, Y, FOLDS.split(Y))[50:]
    one = walk_forward_predict(MODEL, kind(PLAIN), y["^u$"], cv=FOLDS)
    several = walk_forward_predict(MODEL, kind(PLAIN), kind(y), cv=FOLDS)
    for found in one, nw.from_native(several).get_column("^u$").to_native():
        values = nw.from_native(found, series_only=True).to_list()
        assert values[:50] == [None] * 50
        assert_allclose(values[50:], expected, 0, 1e-8)


def test_a_two_sided_filter_is_told_of_and_gets_no_row_past_the_fold():
    model = make_pipeline(HPFilter(1600, causal=False), Ridge())
    changed = VALUES + 100 * (np.arange(80) >= 60)[:, None]
    with pytest.warns(UserWarning, match="two-sided"):
        found = [walk_forward_predict(model, X, Y, cv=FOLDS) for X in (VALUES, changed)]
    assert_array_equal(found[0][:60], found[1][:60])
    with pytest.warns(UserWarning, match="two-sided"):
        cross_val_score(model, VALUES, Y, cv=FOLDS, scoring=full_history_scorer("r2", VALUES))


def test_rows_that_repeat_are_found_by_their_neighbours_or_refused():
    counts = np.random.default_rng(0).poisson(2, (80, 1)).astype(float)
    assert_both_agree(MODEL, counts, Y, FOLDS, true_cycles(counts))
    fitted = make_pipeline(HPFilter(1600), Ridge()).fit(counts[:50], Y[:50])
    with pytest.raises(ValueError, match="place in time is unknown"):
        full_history_scorer("neg_mean_absolute_error", counts)(fitted, counts[60:61], Y[60:61])


def test_a_polars_fold_without_the_nulls_of_its_table():
    pl = pytest.importorskip("polars")
    X = polars(PLAIN).with_columns(
        n=pl.Series([None, *range(79)]), on=pl.Series([None] + [True] * 79)
    )
    model = make_pipeline(make_column_transformer((HPFilter(1600), ["a", "b"])), LinearRegression())
    assert_both_agree(model, X, Y, FOLDS, CYCLES)


@pytest.mark.parametrize("filter", [None, HPFilter(freq=4)])
@pytest.mark.filterwarnings("ignore:FilterBank cannot tell")
def test_a_bank_sees_undated_rows_from_the_first(filter):
    model = make_pipeline(FilterBank(filter, periods=[40]), Ridge())
    cv = TimeSeriesSplit(3, test_size=10, gap=6, max_train_size=20)
    expected = walk_forward_predict(model, quarterly(VALUES), Y, cv=cv)
    assert_allclose(walk_forward_predict(model, VALUES, Y, cv=cv), expected)


@pytest.mark.parametrize("dates", [DATES[:40].strftime("%Y-%m-%d"), np.arange(1980, 2020)])
@pytest.mark.parametrize("kind", [pd.DataFrame, polars])
def test_listed_folds_by_a_key_that_no_filter_reads(dates, kind):
    X = kind(PLAIN.assign(id=np.repeat([7, 9], 40), date=np.tile(np.array(dates.tolist()), 2)))
    model = make_pipeline(make_column_transformer(("passthrough", ["a", "b"])), Ridge())
    cv = PanelTimeSeriesSplit(time="date")
    expected = walk_forward_predict(model, X, Y, cv=cv)
    assert_array_equal(walk_forward_predict(model, X, Y, cv=list(cv.split(X))), expected)
    with pytest.raises(ValueError, match="no earlier"):
        walk_forward_predict(model, X, Y, cv=KFold(4))


def test_listed_folds_by_year_and_quarter():
    X = PLAIN.assign(year=np.tile(DATES.year[:40], 2), quarter=np.tile(DATES.quarter[:40], 2))
    cv = PanelTimeSeriesSplit(time=["year", "quarter"])
    expected = walk_forward_predict(Ridge(), X, Y, cv=cv)
    assert_array_equal(walk_forward_predict(Ridge(), X, Y, cv=list(cv.split(X))), expected)


def test_a_filter_without_dates_needs_rows_in_order():
    X, y, cv = quarterly(VALUES), Y[::-1], PanelTimeSeriesSplit(3)
    scaled = make_pipeline(StandardScaler(), HPFilter(1600), Ridge())
    expected = walk_forward_predict(scaled, X, Y, cv=cv)
    with pytest.raises(ValueError, match="gets no dates"):
        walk_forward_predict(scaled, X[::-1], y, cv=cv)
    with pytest.raises(ValueError, match="gets no dates"):
        full_history_scorer("r2", X[::-1])(scaled.fit(X[40::-1], y[:41]), X[:40:-1], y[41:])
    scaled.set_output(transform="pandas")
    assert_allclose(walk_forward_predict(scaled, X[::-1], y, cv=cv)[::-1], expected)

    text = PLAIN.assign(date=DATES.strftime("%Y-%m-%d")[::-1])
    model = make_pipeline(make_column_transformer((HPFilter(1600), ["a", "b"])), Ridge())
    with pytest.raises(ValueError, match="gets no dates"):
        walk_forward_predict(model, text, y, cv=PanelTimeSeriesSplit(3, time="date"))


def test_refusals():
    fitted = make_pipeline(HPFilter(1600), Ridge()).fit(PLAIN[:50], Y[:50])
    with pytest.raises(ValueError, match="not in the X"):
        full_history_scorer("r2", PLAIN)(fitted, 2 * PLAIN[60:], Y[60:])
    with pytest.raises(AttributeError, match="sees only the fold"):
        full_history_scorer(lambda m, X, y: m.score(X, y), PLAIN)(fitted, PLAIN[60:], Y[60:])
    for scoring in None, forecast_scorer(2), "no such thing":
        with pytest.raises(ValueError, match="scoring"):
            full_history_scorer(scoring, PLAIN)
    twice = [(np.arange(9), [20, 21]), (np.arange(9), [21])]
    for cv, words in (5, "cv must"), (KFold(), "no earlier"), (twice, "2 test folds"), ([], "one"):
        with pytest.raises(ValueError, match=words):
            walk_forward_predict(MODEL, PLAIN, Y, cv=cv)
    with pytest.raises(ValueError, match="PanelTimeSeriesSplit"):
        walk_forward_predict(MODEL, quarterly(VALUES)[::-1], Y, cv=FOLDS)


def absolute_error(estimator, X, y):
    return -np.abs(estimator.predict(X) - y).mean()


@pytest.mark.parametrize(
    "scoring", ["r2", "neg_max_error", absolute_error, ["r2", "neg_max_error"]]
)
def test_a_weighted_search_scores_and_warns_as_with_the_plain_scoring(scoring):
    def search(scoring):
        found = GridSearchCV(Ridge(), {"alpha": [1]}, cv=FOLDS, scoring=scoring, refit=False)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            results = found.fit(PLAIN, Y, sample_weight=np.arange(80.0)).cv_results_
        return [results[name][0] for name in results if "mean_test" in name], bool(caught)

    assert search(full_history_scorer(scoring, PLAIN)) == search(scoring)


def test_a_backtest_changes_no_fitted_estimator():
    X = quarterly(VALUES)
    columns = make_column_transformer((HPFilter(1600, max_history=200), ["a", "b"])).fit(X[:20])
    alone = HPFilter(1600, max_history=200).fit(X[:20])
    for fitted in columns, alone:
        before = pickle.dumps(fitted)
        model = make_pipeline(FrozenEstimator(fitted), LinearRegression())
        assert_both_agree(model, X, Y, FOLDS, CYCLES)
        assert pickle.dumps(fitted) == before


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_multiprocessing_backend(n_jobs):
    with joblib.parallel_config(backend="multiprocessing"):
        found = walk_forward_predict(MODEL, VALUES, Y, cv=FOLDS, n_jobs=n_jobs, verbose=True)
    assert_allclose(found, out_of_fold(CYCLES, Y, FOLDS.split(Y)), 0, 1e-8)


@pytest.mark.slow
def test_a_quiet_backtest_starts_no_thread():
    code = """
import multiprocessing, threading
from sklearn.dummy import DummyRegressor
from skfilters.model_selection import walk_forward_predict
walk_forward_predict(DummyRegressor(), [[0], [1]], [0, 1], cv=[([0], [1])])
print(multiprocessing.get_start_method(allow_none=True), threading.active_count())
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stdout == "None 1\n", run.stderr
