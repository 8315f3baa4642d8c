"""``FilterForecaster``."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import norm

pytest.importorskip("sktime")

from sklearn.linear_model import LinearRegression
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

from skfilters import BoostedHP, HamiltonFilter, HPFilter, PanelFilter
from skfilters.sktime import FilterForecaster
from tests import textbook
from tests.cases import quarterly, walks
from tests.sktime.test_transformer import WIDE, assert_cycles_stay, every_kind, rows


def naive(filter=None, strategy="last"):
    return FilterForecaster(filter or HPFilter(1600), NaiveForecaster(strategy))


def with_cycles(cycles):
    """Series whose causal HP cycles are these, after two rows of zeros."""
    table = quarterly(np.r_[np.zeros((2, 1)), cycles[:, :1]]).index
    start = pd.DataFrame(np.zeros((2, cycles.shape[1])), table[:2])
    return pd.concat(
        [start, HPFilter(1600).fit(start).inverse_transform(pd.DataFrame(cycles, table[2:]))]
    )


def autoregressive(rho, shape, seed=0):
    return lfilter([1], [1, -rho], np.random.default_rng(seed).normal(size=shape), axis=0)


@pytest.mark.filterwarnings("ignore:Forecasters. predict_proba requires skpro")
@pytest.mark.filterwarnings("ignore::DeprecationWarning:sktime")  # its own calls of pandas
@pytest.mark.slow
def test_sktimes_own_checks():
    results = check_estimator(FilterForecaster, raise_exceptions=True, verbose=False)
    assert set(results.values()) == {"PASSED"}


def test_a_few_of_sktimes_own_checks():
    few = ["test_constructor", "test_clone", "test_set_params", "test_fit_updates_state"]
    results = check_estimator(
        FilterForecaster, raise_exceptions=True, tests_to_run=few, verbose=False
    )
    assert set(results.values()) == {"PASSED"}


@every_kind
def test_any_horizon_before_and_after_updates(y):
    model = naive().fit(rows(y, 0, 50))
    for start, stop in (50, 55), (30, 40), (55, 57):  # on, back, and on past rows seen before
        model = pickle.loads(pickle.dumps(model.update(rows(y, start, stop))))
        path = model.predict([1, 2, 3])
        assert path.index.equals(rows(y, stop, stop + 3).index)
        assert_cycles_stay(path, rows(y, 0, stop))
        assert_allclose(model.predict([3]), path[2::3])
    assert model.predict_interval([3]).index.equals(path.index[2::3])


def test_an_absolute_horizon_with_fitted_values():
    y = WIDE["a"]
    found = naive().fit(y[:50]).predict(ForecastingHorizon(y.index[[45, 52]], is_relative=False))
    cycle = found.iloc[0] - textbook.hp(np.append(y[:45], found.iloc[0]), 1600)[-1]
    assert_allclose(cycle, y.iloc[44] - textbook.hp(y.to_numpy()[:45], 1600)[-1], 0, 1e-8)
    assert_allclose(found.iloc[1], naive().fit(y[:50]).predict([1, 2, 3]).iloc[2])


@pytest.mark.parametrize("forecaster", [NaiveForecaster("mean"), AutoREG(lags=1)], ids=str)
@pytest.mark.filterwarnings("ignore:NotImplementedWarning")
def test_a_backtest_on_the_training_rows_equals_fits_up_to_each_cutoff(forecaster):
    y, model = WIDE["a"], FilterForecaster(HPFilter(1600), forecaster)
    cv = ExpandingWindowSplitter(fh=[2, 4], initial_window=4, step_length=8)
    found = model.clone().fit(y).update_predict(y[-16:], cv, update_params=False)
    assert_allclose(found.iloc[:, 0].dropna(), model.fit(y[:-12]).predict([2, 4]))


def test_a_forecaster_that_needs_its_horizon_in_fit():
    direct = make_reduction(LinearRegression(), "direct", window_length=3)
    every = FilterForecaster(HPFilter(1600), direct).fit(WIDE["a"], fh=[1, 2, 3]).predict()
    assert_allclose(
        FilterForecaster(HPFilter(1600), direct).fit(WIDE["a"], fh=[3]).predict(), every[2:]
    )


@pytest.mark.parametrize("rho", [0, 0.8])
def test_the_covariance_of_the_levels_in_a_long_sample(rho):
    """The levels' errors are A e, with A from the weights of textbook HP."""
    y = with_cycles(autoregressive(rho, (4000, 1)))[0]
    to_cycles = np.zeros((8, 8))
    for step, row in np.ndindex(8, 8):
        impulse = 1.0 * (np.arange(201 + step) == 200 + row)
        to_cycles[step, row] = (impulse - textbook.hp(impulse, 1600))[-1]
    shocks = np.tril(rho ** np.abs(np.subtract.outer(range(8), range(8))))
    factor = np.linalg.solve(to_cycles, shocks)
    model = FilterForecaster(HPFilter(1600), AutoREG(lags=1)).fit(y.rename("y"))
    variances = model.predict_var(range(1, 9))["y"]
    assert_allclose(variances, (factor**2).sum(axis=1), 0.12)  # three standard errors at step 8
    assert_allclose(np.diag(model.predict_var([2, 8], cov=True)), variances.iloc[[1, 7]])
    bounds = model.predict([4]).item() + np.sqrt(variances.iloc[3]) * norm.ppf([0.1, 0.9])
    assert_allclose(model.predict_interval([4], coverage=0.8).iloc[0], bounds)


def coverage(model, table, X=None):
    """The share of the columns whose 80% intervals hold their last eight rows, at four steps."""
    table = table.rename(columns=str)
    past, ahead = (None, None) if X is None else (X[:-8], X[-8:])
    hits = []
    for _, y in table.items():
        bounds = model.fit(y[:-8], past).predict_interval([1, 2, 4, 8], ahead, 0.8)
        hits.append(y[bounds.index].between(bounds.iloc[:, 0], bounds.iloc[:, 1]))
    return np.mean(hits, axis=0)


@pytest.mark.parametrize(("rho", "strategy"), [(0, "mean"), (0.8, "mean"), (0.8, "last")])
@pytest.mark.sweep(one_in=3)
def test_coverage(rho, strategy):
    table = with_cycles(autoregressive(rho, (160, 150)))
    assert_allclose(coverage(naive(strategy=strategy), table), 0.8, 0, 0.1)


@pytest.mark.slow
def test_coverage_where_the_inverse_is_not_affine():
    table = pd.DataFrame(walks(160, 100), quarterly(walks(160)).index)
    assert_allclose(coverage(naive(HamiltonFilter(4, 1), "mean"), table), 0.8, 0, 0.1)


@pytest.mark.slow
def test_coverage_with_exogenous_values():
    driver = 5 * autoregressive(0.8, (160, 1), seed=1)
    table = with_cycles(driver + autoregressive(0, (160, 100)))
    X = pd.DataFrame({"x": np.r_[0, 0, driver[:, 0]]}, table.index)
    model = FilterForecaster(HPFilter(1600), AutoREG(lags=1))
    assert_allclose(coverage(model, table, X), 0.8, 0, 0.1)
    with pytest.raises(ValueError, match="every step"):
        model.predict([4], X[-5:-4])


def test_a_forecaster_that_knows_more_keeps_its_own_variances():
    """A season of 30 rows is beyond the autoregression."""
    season = np.tile(10 * autoregressive(0, (30, 1), seed=1), (4, 1))
    cycles = season + autoregressive(0, (120, 1))
    model = FilterForecaster(HPFilter(1600), NaiveForecaster(sp=30))
    y = with_cycles(cycles)[0].rename("y")
    seen = np.r_[0, 0, cycles[:, 0]]
    gain = 1 - textbook.hp(np.eye(123)[-1], 1600)[-1]
    expected = np.mean((seen[30:] - seen[:-30]) ** 2) / gain**2
    assert_allclose(model.fit(y).predict_var([1]).iloc[0], expected)


def test_each_column_has_its_own_intervals_and_settings():
    both = naive(BoostedHP()).fit(WIDE[:50]).update(WIDE[50:]).predict_quantiles([3])
    alone = naive(BoostedHP()).fit(WIDE["b"][:50]).update(WIDE["b"][50:])
    assert_allclose(both["b"], alone.predict_quantiles([3]))
    assert_allclose(alone.predict_quantiles([3], alpha=0.5).iloc[0], alone.predict([3]))


def test_refusals():
    for filter in HPFilter(causal=False), HPFilter(output="both"), PanelFilter(HPFilter()), "hp":
        with pytest.raises(ValueError, match="filter must"):
            naive(filter).fit(WIDE["a"])
    with pytest.raises(ValueError, match="forecaster must"):
        FilterForecaster(HPFilter(), LinearRegression()).fit(WIDE["a"], fh=1)
    with pytest.raises(ValueError, match="at least 4 cycles"):
        naive().fit(WIDE["a"][:4]).predict_interval([1])


@pytest.mark.parametrize("name", [None, "year"])
@pytest.mark.parametrize(
    "forecaster", [NaiveForecaster("mean", 6), NaiveForecaster("drift"), AutoREG(lags=1)], ids=str
)
@pytest.mark.filterwarnings("ignore:NotImplementedWarning")
def test_rows_five_apart_give_the_numbers_of_consecutive_rows(forecaster, name):
    def results(index, fh):
        y = WIDE["a"].set_axis(index)
        X = WIDE[["b"]].set_axis(index)
        model = FilterForecaster(HPFilter(1600), forecaster).fit(y.iloc[:50], X.iloc[:50])
        model.update(y.iloc[45:55], X.iloc[45:55]).update(y.iloc[45:52], X.iloc[45:52])
        return model.predict(fh, X.iloc[52:55]), model.predict_interval(fh, X.iloc[52:55])

    found = results(pd.Index(np.arange(1702, 2002, 5), name=name), [5, 15])
    for ours, consecutive in zip(found, results(pd.RangeIndex(60), [1, 3]), strict=True):
        assert ours.index.tolist() == [1962, 1972]
        assert_allclose(ours, consecutive)


def test_a_horizon_on_rows_five_apart():
    y = WIDE["a"].set_axis(pd.RangeIndex(0, 300, 5))
    model = naive().fit(y)
    assert_cycles_stay(model.predict(ForecastingHorizon([300, 305, 310], is_relative=False)), y)
    assert model.predict([-5, 0]).index.tolist() == [290, 295]
    with pytest.raises(ValueError, match=r"5 apart.*got \[1, 2\].*fh=\[5, 10\]"):
        model.predict([1, 2])
