"""What every filter promises."""

import pickle
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from skfilters import BoostedHP, HamiltonFilter, HPFilter
from tests import textbook
from tests.cases import (
    CASES,
    both_forms,
    every_class,
    every_filter,
    every_variant,
    few_rows,
    quarterly,
    ragged,
    walks,
)

pytestmark = few_rows


def raw(filter):
    return filter.set_params(warmup="nan") if isinstance(filter, HamiltonFilter) else filter


@every_variant
def test_published_form_equals_the_textbook(make, twin):
    X = ragged()
    expected = np.column_stack([textbook.published(twin, y) for y in X.T])
    assert_allclose(X - make(causal=False).fit_transform(X), expected, 0, 1e-8)


@every_variant
@pytest.mark.parametrize("window", [None, 14, 1000])
def test_causal_form_is_the_last_value_of_the_published_one(make, twin, window):
    X = ragged()
    expected = np.column_stack([textbook.causal(twin, y, window) for y in X.T])
    assert_allclose(X - raw(make(window=window)).fit_transform(X), expected, 0, 1e-8)


@every_variant
@pytest.mark.parametrize("n", [1, 2, 3, 4, 5])
def test_very_short_series_equal_the_textbook(make, twin, n):
    y = walks(n, 1)
    trend = y - make(causal=False).fit_transform(y)
    assert_allclose(trend[:, 0], textbook.published(twin, y[:, 0]), 0, 1e-8)


@every_filter
@pytest.mark.parametrize("settings", [{}, {"causal": False}, {"window": 4200}])
def test_a_long_series_alone_has_the_same_bits_as_among_many(make, settings):
    X = walks(4210, 40)
    X[[100, 4000], 0] = np.nan
    assert_array_equal(
        make(**settings).fit_transform(X[:, :1]), make(**settings).fit_transform(X)[:, :1]
    )


@pytest.mark.parametrize("name", ["hp", "boosted"])
@pytest.mark.parametrize("settings", [{}, {"causal": False}, {"output": "slope"}])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("share", [0, 0.0002, 0.05])
@pytest.mark.sweep(one_in=7)
def test_the_short_cuts_for_large_tables_give_the_same_bits(name, settings, order, share):
    X, filter = np.array(walks(1100, 301), order=order), CASES[name][0](**settings)
    X[np.random.default_rng(0).random(X.shape) < share] = np.nan
    whole = filter.fit_transform(X)
    for column in (0, 7, 263, 264, 300):
        assert_array_equal(filter.fit_transform(X[:, [column]])[:, 0], whole[:, column])
    if filter.causal:
        filter.set_params(undated="follow").fit(X[:500]).partial_fit(X[500:800])
        assert_array_equal(filter.transform(X[800:]), whole[800:])


@every_filter
@pytest.mark.parametrize("window", [None, 14])
def test_later_rows_never_change_a_causal_value(make, window):
    X, other = ragged(), ragged(seed=1)
    for cut in (1, 18, 33):
        changed = np.vstack([X[:cut], 1e6 * other[cut:]])
        first, second = (make(window=window).fit_transform(table)[:cut] for table in (X, changed))
        assert_array_equal(first, second)


@every_variant
@pytest.mark.parametrize("window", [None, 14])
@pytest.mark.parametrize("dress", [np.asarray, quarterly])
def test_continuing_equals_one_batch(make, twin, window, dress):
    X = dress(ragged())
    whole = np.asarray(make(window=window).fit_transform(X))
    for cut in (2, 18, 47):
        fitted = make(window=window).fit(X[:cut])
        assert_array_equal(fitted.transform(X[cut:]), whole[cut:])
        assert_array_equal(fitted.transform(X[cut : cut + 1]), whole[cut : cut + 1])
        assert_array_equal(fitted.transform(X), whole)


@every_filter
@both_forms
def test_the_outputs_add_up_to_the_input(make, causal):
    X = quarterly(ragged()[:, 2:4])
    both = make(causal=causal, output="both").fit_transform(X)
    names = ["trend", "seasonal", "cycle"] if "a_seasonal" in both else ["trend", "cycle"]
    parts = [make(causal=causal, output=name).fit_transform(X) for name in names]
    assert list(both) == [f"{column}_{name}" for column in "ab" for name in names]
    assert_array_equal(both, np.dstack(parts).reshape(len(X), -1))
    assert_allclose(sum(parts), X.where(parts[-1].notna()), rtol=1e-15)


@every_class
@both_forms
@pytest.mark.parametrize("seed", range(3))
def test_order_neighbours_and_units_change_no_result(cls, causal, seed):
    X = quarterly(ragged(60, seed))
    expected = cls(causal=causal).fit_transform(X)
    shuffled = X.sample(frac=1, random_state=seed)
    pd.testing.assert_frame_equal(
        cls(causal=causal).fit_transform(shuffled), expected.loc[shuffled.index], check_exact=True
    )
    assert_array_equal(cls(causal=causal).fit_transform(X[["d"]]), expected[["d"]])
    for scale, shift in [(1e14, 0), (1e-9, 0), (-3, 1e4)]:
        rescaled = cls(causal=causal).fit_transform(scale * X + shift)
        assert_allclose(rescaled / scale, expected, 0, 1e-8)


@every_class
@both_forms
def test_empty_constant_and_one_row_series_do_not_stop_a_panel(cls, causal):
    X = quarterly(walks(40, 1)).assign(empty=np.nan, constant=0.1, line=0.1 * np.arange(40))
    X.loc[X.index[20], "single"] = 3.0
    cycle = cls(causal=causal).fit_transform(X)
    assert_array_equal(cycle[["a"]], cls(causal=causal).fit_transform(X[["a"]]))
    assert (cycle[["constant", "single"]].fillna(0) == 0).all(axis=None)
    if causal or cls is not HamiltonFilter:
        assert_array_equal(cycle.isna(), X.isna())


@every_class
@both_forms
def test_workers_and_the_progress_bar_change_no_result(cls, causal, capsys):
    X = np.hstack([ragged(seed=seed) for seed in range(9)])
    expected = cls(causal=causal, freq=4).fit_transform(X)
    assert capsys.readouterr().err == ""
    assert_array_equal(cls(causal=causal, freq=4, n_jobs=2).fit_transform(X), expected)
    assert_array_equal(cls(causal=causal, freq=4, verbose=True).fit_transform(X), expected)
    assert "100%" in capsys.readouterr().err


@every_class
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("window", [None, 14])
@pytest.mark.sweep(one_in=7)
def test_workers_continue_series_that_start_and_end_anywhere(cls, order, window):
    rng, rows = np.random.default_rng(0), np.arange(90)[:, None]
    X = np.array(rng.normal(size=(90, 13)).cumsum(axis=0), order=order)
    X[(rows < 6 * rng.permutation(13)) | (rows > 89 - 3 * rng.permutation(13))] = np.nan
    X[:, 4] = np.nan
    X[:60, 7] = np.nan

    def results(n_jobs):
        filter = raw(cls(freq=4, window=window, undated="follow", n_jobs=n_jobs))
        first = filter.fit_transform(X[:50])
        return first, filter.partial_fit(X[50:70]).transform(X[70:]), filter.forecast(2)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of series too short to choose settings
        for ours, expected in zip(results(2), results(1), strict=True):
            assert_array_equal(ours, expected)


def test_a_backend_that_cannot_hand_over_parts_as_they_finish():
    class AllAtTheEnd(joblib.parallel.ThreadingBackend):  # as "multiprocessing" does
        supports_return_generator = False

    X = np.hstack([ragged(seed=seed) for seed in range(9)])
    with joblib.parallel_config(AllAtTheEnd()):
        result = BoostedHP(1600, n_jobs=2, verbose=True).fit_transform(X)
    assert_array_equal(result, BoostedHP(1600).fit_transform(X))


@every_filter
@pytest.mark.parametrize("order", "CF")
def test_the_caller_and_the_filter_share_no_memory(make, order):
    X = np.array(walks(), order=order)
    filter = make(output="trend")
    filter.fit_transform(X[:40])[:] = 0
    assert_array_equal(X, walks())
    fitted = make(undated="follow").fit(X)
    before = fitted.transform(walks(4, seed=1))
    X[:] = 0
    assert_array_equal(fitted.transform(walks(4, seed=1)), before)


@every_filter
@pytest.mark.parametrize("call", ["fit", "fit_transform", "transform", "partial_fit", "score"])
def test_a_failure_changes_neither_input_nor_filter(make, call):
    X = quarterly(walks())
    filter = make().fit(X[:30])
    before = pickle.dumps(filter)
    infinite = X[30:].copy()
    infinite.iloc[3, 1] = np.inf
    for bad in (infinite, X.iloc[[31, 31]], X[30:].assign(b="text")):
        copy = bad.copy()
        with pytest.raises(ValueError, match=r"infinity|repeated|not numeric"):
            getattr(filter, call)(bad)
        pd.testing.assert_frame_equal(bad, copy)
        assert pickle.dumps(filter) == before


def skill_on_random_walks(filter):
    scores = []
    for y in np.random.default_rng(0).normal(size=(12, 604)).cumsum(axis=1):
        X, target = quarterly(y[:600, None]), y[4:] - y[:600]
        model = make_pipeline(filter, Ridge())
        scores.append(cross_val_score(model, X, target, cv=TimeSeriesSplit(5)).mean())
    return np.mean(scores)


@every_class
@pytest.mark.sweep(one_in=10)
def test_no_skill_on_random_walks(cls):
    assert -0.5 < skill_on_random_walks(cls()) < 0


def test_two_sided_features_fake_skill_on_random_walks():
    assert skill_on_random_walks(HPFilter(causal=False)) > 0.2
