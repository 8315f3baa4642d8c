"""Slopes, logarithms, ``min_periods``, and the limits on sizes."""

import multiprocessing
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

import skfilters as skf
from skfilters.diagnostics import filter_weights
from skfilters.exceptions import WarmupWarning
from tests import textbook
from tests.cases import CASES, both_forms, every_class, every_filter, quarterly, ragged, walks

SLOPED = ["hp", "boosted", "endpoint"]


@pytest.mark.parametrize("name", SLOPED)
@pytest.mark.parametrize("settings", [{}, {"window": 14}, {"causal": False}])
def test_the_slope_is_the_last_step_of_the_trend(name, settings):
    (make, twin), X = CASES[name], ragged()

    def slopes(y):
        steps = np.diff(twin(y))
        return np.append(steps[0], steps)

    if settings.get("causal", True):
        oracle = partial(textbook.causal, window=settings.get("window"))
    else:
        oracle = textbook.published
    expected = np.column_stack([oracle(slopes, y) for y in X.T])
    if oracle is not textbook.published:
        expected[expected == X] = 0.0  # a lone value has no slope
    assert_allclose(make(output="slope", **settings).fit_transform(X), expected, 0, 1e-8)


@pytest.mark.parametrize("name", sorted(set(CASES) - {*SLOPED, "seasonal", "structural"}))
def test_other_filters_name_those_with_a_slope(name):
    with pytest.raises(ValueError, match="HPFilter, BoostedHP, EndpointModifiedHP and SeasonalHP"):
        CASES[name][0](output="slope").fit(walks())


@every_class
@both_forms
@pytest.mark.parametrize(("log", "shift"), [(True, 0), ("1p", 1)])
def test_log_filters_a_hundred_times_the_logarithm(cls, causal, log, shift):
    X = quarterly(ragged(60)) / 50 - shift
    X.iloc[[35, 50]] = 1.0 - shift
    logs = 100 * np.log(X + shift)
    ours, plain = (cls(causal=causal, output="both", log=each) for each in (log, False))
    both, expected = ours.fit_transform(X), plain.fit_transform(logs)
    trends = [name for name in both if name.endswith("trend")]
    expected[trends] = np.exp(expected[trends] / 100) - shift
    assert_allclose(both, expected, 0, 1e-9)
    data = X.where(both[trends].notna().values)
    assert_allclose(ours.inverse_transform(both)[30:], data[30:], 0, 1e-9)
    assert_allclose(ours.forecast(2), np.exp(plain.forecast(2) / 100) - shift)
    assert_allclose(ours.fit(X[:40]).score(X[40:]), plain.fit(logs[:40]).score(logs[40:]))
    bands = [f.decompose(x, n_boot=5, random_state=0) for f, x in ((ours, X), (plain, logs))]
    assert_allclose(bands[0].upper, np.exp(bands[1].upper / 100) - shift)


@every_filter
@pytest.mark.parametrize("log", [True, "1p"])
def test_logarithms_come_back_in_the_datas_units(make, log):
    X = quarterly(walks())
    filter = make(log=log).fit(X[:40])
    assert_allclose(filter.inverse_transform(filter.transform(X)), X)


@pytest.mark.parametrize("call", ["fit", "transform", "partial_fit", "score"])
@pytest.mark.parametrize("value", [0, -1])
def test_a_value_without_a_logarithm_is_named(call, value):
    X = quarterly(walks())
    filter = skf.HPFilter(log=True).fit(X)
    X.loc["1995Q2", "b"] = value
    with pytest.raises(ValueError, match=r"positive.*column 'b' at 1995Q2"):
        getattr(filter, call)(X)


def test_a_zero_is_pointed_to_the_logarithm_that_takes_it():
    X = quarterly(walks())
    X.loc["1995Q2", "b"] = 0
    with pytest.raises(ValueError, match="log='1p'"):
        skf.HPFilter(log=True).fit(X)
    bank = skf.FilterBank(skf.HPFilter().set_params(log="1p"), horizons=[3])
    assert_allclose(
        bank.fit_transform(X), skf.FilterBank(horizons=[3]).fit_transform(100 * np.log1p(X))
    )
    with pytest.raises(ValueError, match=r"log='1p' needs values above -1.*'b' at 1995Q2"):
        bank.fit(X - 1)
    with pytest.raises(ValueError, match="log must be True, False or '1p'; got 'log1p'"):
        skf.HPFilter(log="log1p").fit(X)


def test_a_panels_keys_are_not_logged():
    X = pd.DataFrame({"id": 0, "t": range(20), "y": walks(20, 1)[:, 0]})
    panel = skf.PanelFilter(skf.HPFilter(9, log=True), entity="id", time="t", keep_keys=True)
    expected = X.assign(y=skf.HPFilter(9).fit_transform(100 * np.log(X["y"])))
    pd.testing.assert_frame_equal(panel.fit_transform(X), expected)


@every_filter
@pytest.mark.parametrize("output", ["cycle", "trend"])
@pytest.mark.parametrize("window", [None, 30])
def test_min_periods_counts_observed_rows(make, output, window):
    X = quarterly(ragged())
    expected = make(output=output, window=window).fit_transform(X).where(X.notna().cumsum() >= 20)
    filter = make(output=output, window=window, min_periods=20)
    assert_array_equal(filter.fit_transform(X), expected)
    assert_array_equal(filter.fit(X[:18]).transform(X[18:]), expected[18:])


def test_rows_that_min_periods_hides_come_from_the_training_rows_or_are_refused():
    X = quarterly(walks())
    filter = skf.HPFilter(min_periods=10).fit(X[:9])
    assert_allclose(filter.inverse_transform(filter.transform(X)), X)
    with pytest.raises(ValueError, match="warm-up"):
        filter.fit(X[:5]).inverse_transform(filter.transform(X))
    assert filter.forecast(1).isna().all(axis=None)
    with pytest.raises(ValueError, match="needs causal=True"):
        skf.HPFilter(min_periods=3, causal=False).fit(X)


@pytest.mark.parametrize("method", ["regression", "difference"])
@both_forms
def test_hamiltons_missing_lags_take_the_last_earlier_value(method, causal):
    X = ragged(60)
    twin = partial(textbook.hamilton, h=3, p=2, method=method, fill=True)
    oracle = textbook.causal if causal else textbook.published
    expected = np.column_stack([oracle(twin, y) for y in X.T])
    filter = skf.HamiltonFilter(3, 2, method=method, warmup="zero", causal=causal, output="trend")
    assert_allclose(filter.fit_transform(X), np.where(np.isnan(expected), X, expected), 0, 1e-8)
    assert not (filter.fit_transform(X) == X)[17:].any()


def test_one_warning_names_the_series_that_are_mostly_warm_up():
    X = quarterly(walks())
    X.iloc[:20, 1] = X.iloc[:40, 2] = np.nan
    with pytest.warns(WarmupWarning, match="half of the result of 'b', 'c' is") as caught:
        skf.HamiltonFilter().fit_transform(X)
    assert len(caught) == 1
    assert skf.HamiltonFilter(warmup="nan").fit_transform(X)["c"].isna().all()


def test_a_window_that_gaps_empty_is_told_of():
    with pytest.warns(WarmupWarning, match="After gaps, a window of 'x3'"):
        skf.HamiltonFilter(3, 2, window=14).fit_transform(ragged())


@pytest.mark.parametrize(
    "call",
    [
        lambda X: skf.HPFilter().fit(X).forecast(10**6 + 1),
        lambda X: skf.BoostedHP(m=10**11).fit(X),
        lambda X: skf.BoostedHP(max_iter=10**11).fit(X),
        lambda X: skf.HamiltonFilter(1, 10**6).fit(X),
        lambda X: skf.HamiltonFilter([1, 10**12], 1).fit(X),
        lambda X: skf.BNFilter(p=10**6).fit(X),
        lambda X: skf.SeasonalHP(season=10**6).fit(X),
        lambda X: skf.FilterBank(horizons=[10**30]).fit(X),
        lambda X: skf.HPFilter().decompose(X, n_boot=10**12),
        lambda X: filter_weights(skf.HPFilter(1), 10**6),
    ],
)
def test_sizes_that_no_one_means_are_refused(call):
    with pytest.raises(ValueError, match="must be at most"):
        call(quarterly(walks()))


@pytest.mark.parametrize("name", ["window", "max_history"])
def test_a_huge_limit_is_no_limit(name):
    X = quarterly(walks())
    filter = skf.HPFilter(**{name: 10**30}).fit(X[:40])
    assert_array_equal(filter.transform(X[39:]), skf.HPFilter().fit_transform(X)[39:])


@pytest.mark.parametrize("cls", [case[0].func for case in CASES.values()] + [skf.FilterBank])
def test_a_mistyped_keyword_names_the_class(cls):
    with pytest.raises(TypeError, match=rf"^{cls.__name__}\.__init__.*'lambd'"):
        cls(lambd=1600)


def test_a_subclass_with_its_own_constructor():
    class Quarterly(skf.HPFilter):
        def __init__(self, scale=1):
            super().__init__(1600 * scale)
            self.scale = scale

    expected = skf.HPFilter(3200).fit_transform(walks())
    assert_array_equal(clone(Quarterly(2)).fit_transform(walks()), expected)


def test_threads_run_inside_a_multiprocessing_pool(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    X = walks(columns=40)
    assert_array_equal(*(skf.HPFilter(9, n_jobs=n).fit_transform(X) for n in (2, 1)))
