"""Defaults, settings chosen from the data, and bad parameters."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize_scalar
from sklearn.exceptions import ConvergenceWarning

import skfilters as skf
from skfilters.exceptions import FrequencyWarning
from tests import textbook
from tests.cases import CLASSES, quarterly, ragged, walks


@pytest.mark.parametrize(
    ("freq", "rows", "lamb", "h", "p"),
    [
        (1, 1, 6.25, 2, 1),
        ("A-DEC", 1, 6.25, 2, 1),
        ("Quarterly", 4, 1600, 8, 4),
        ("QE", 4, 1600, 8, 4),
        ("MS", 12, 129_600, 24, 12),
        ("W-FRI", 52, 45_697_600, 104, 12),
        ("B", 260, 2.8561e10, 520, 12),
    ],
)
def test_defaults_follow_the_frequency(freq, rows, lamb, h, p):
    X = walks()
    assert skf.HPFilter(freq=freq).fit(X).freq_ == rows
    assert_allclose(skf.HPFilter(freq=freq).fit(X).lamb_, [lamb] * 3)
    assert_allclose(skf.ESFilter(freq=freq).fit(X).psi_, [lamb**0.5] * 3)
    hamilton = skf.HamiltonFilter(freq=freq).fit(X)
    assert (hamilton.h_, hamilton.p_, hamilton.coef_.shape) == (h, p, (3, p))


def test_one_period_sets_every_filter():
    X = walks(100, 1)
    assert_allclose(skf.MHPFilter(period=40).fit(X).lamb_, 1649.3, 0, 0.05)
    assert_allclose(skf.ESFilter(period=40).fit(X).psi_, 40.6, 0, 0.05)
    assert skf.LowFrequencyProjection(period=40).fit(X).q_.tolist() == [5]
    assert round(skf.LowFrequencyProjection(freq=4).fit(X).period_, 1) == 39.7


@pytest.mark.parametrize(("n", "period", "q"), [(50, 100 / 11, 11), (66, 8.8, 15), (66, 8.81, 14)])
def test_rounding_costs_the_projection_no_cosine(n, period, q):
    assert skf.LowFrequencyProjection(period=period).fit(walks(n, 1)).q_.tolist() == [q]


needs_frequency = pytest.mark.parametrize(
    "cls", [partial(cls, mean="rolling") if cls is skf.BNFilter else cls for cls in CLASSES]
)


@needs_frequency
def test_no_frequency_gives_one_warning_and_quarterly(cls):
    with pytest.warns(FrequencyWarning, match=r"freq=.*or else pass") as caught:
        filter = cls().fit(walks())
    named = set(re.findall(r"(\w+)=\.\.\.", str(caught[0].message)))
    assert named <= set(filter.get_params())
    assert [warning.filename for warning in caught] == [__file__]
    assert_array_equal(filter.transform(walks()), cls(freq=4).fit_transform(walks()))


@needs_frequency
def test_no_default_for_data_faster_than_daily(cls):
    X = pd.DataFrame(walks(), pd.date_range("2020", periods=48, freq="h"))
    if cls is skf.StructuralFilter:
        assert cls().fit(X).seasons_.tolist() == [[24]] * 3
        return
    with pytest.raises(ValueError, match=r"faster than daily.*(period|mean=)"):
        cls().fit(X)


@pytest.mark.parametrize(
    ("filter", "message"),
    [
        (skf.HPFilter(-1), "lamb must be a number above 0, 'auto', 'mle' or 'gcv'; got -1"),
        (skf.HPFilter(0), "lamb must"),
        (skf.HPFilter(np.nan), "lamb must"),
        (skf.HPFilter(True), "lamb must"),
        (skf.MHPFilter("mle"), "lamb must"),
        (skf.HPFilter(1600, period=40), "lamb=1600 and period=40"),
        (skf.HPFilter("mle", period=40), "Pass only one"),
        (skf.HPFilter(period=1), "period must be at least 2"),
        (skf.HPFilter(window=9, causal=False), "window=9 needs causal=True"),
        (skf.HPFilter(window=0), "window must"),
        (skf.HPFilter(causal="no"), "causal must"),
        (
            skf.HPFilter(output="gap"),
            "output must be 'cycle', 'trend', 'both', 'slope' or 'filled'; got 'gap'",
        ),
        (skf.HPFilter(freq="often"), "freq must"),
        (skf.HPFilter(freq=-4), "freq must"),
        (skf.HPFilter(gaps="drop"), "gaps must"),
        (skf.HPFilter(n_jobs=0), "n_jobs must"),
        (skf.ESFilter(-1), "psi must"),
        (skf.LowFrequencyProjection(2.5), "q must"),
        (skf.LowFrequencyProjection(3, period=8), "q=3 and period=8"),
        (skf.BoostedHP(m=0), "m must"),
        (skf.BoostedHP(stopping="aic"), "stopping must"),
        (skf.BoostedHP(max_iter=0), "max_iter must"),
        (skf.BoostedHP(sig_level=5), "sig_level must"),
        (skf.BoostedHP(stopping="adf", sig_level=0.001), "at least 0.01"),
        (skf.HamiltonFilter([]), "h must"),
        (skf.HamiltonFilter([4, 0]), "h must"),
        (skf.HamiltonFilter(p=0), "p must"),
        (skf.HamiltonFilter(method="ols"), "method must"),
        (skf.HamiltonFilter(warmup="backfill"), "warmup must"),
    ],
    ids=repr,
)
def test_a_bad_parameter_is_named(filter, message):
    with pytest.raises(ValueError, match=message):
        filter.fit(quarterly(walks()))
    assert not hasattr(filter, "n_features_in_")


def dense_criteria(y, lamb, most):
    y = y[slice(*np.flatnonzero(~np.isnan(y))[[0, -1]] + [0, 1])]
    seen = ~np.isnan(y)
    n = seen.sum()
    residual = np.eye(n) - textbook.hp_smoother(y, lamb)[seen][:, seen]
    powers = [np.linalg.matrix_power(residual, m) for m in range(1, most + 1)]
    squares = np.array([np.sum((power @ y[seen]) ** 2) for power in powers])
    penalty = np.log(n) * np.array([n - np.trace(power) for power in powers])
    return squares / squares[0] + penalty / np.trace(residual), n * np.log(squares / n) + penalty


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("lamb", [6.25, 1600, 1e5])
@pytest.mark.sweep(one_in=4)
def test_each_series_stops_where_the_dense_criterion_says(seed, lamb):
    X = np.hstack([ragged(70, seed), walks(70, 3, seed).cumsum(axis=0)])
    bic, schwarz = (skf.BoostedHP(lamb, stopping=rule).fit(X) for rule in ("bic", "schwarz"))
    for i, y in enumerate(X.T):
        paths = dense_criteria(y, lamb, 200)
        assert bic.m_[i] == paths[0].argmin() + 1
        assert schwarz.m_[i] == np.append(np.diff(paths[1]) > 0, True).argmax() + 1
        for filter, path in zip((bic, schwarz), paths, strict=True):
            ours = filter.criterion_path_[i][~np.isnan(filter.criterion_path_[i])]
            assert ours.size >= min(filter.m_[i] + 1, 200)
            assert_allclose(ours, path[: ours.size], 1e-6)


@pytest.mark.filterwarnings("ignore:adfuller:FutureWarning")
def test_the_adf_rule_uses_the_augmented_dickey_fuller_statistic():
    adfuller = pytest.importorskip("statsmodels.tsa.stattools").adfuller
    y = walks(101, 1, seed=3).cumsum(axis=0)
    filter = skf.BoostedHP(1e5, stopping="adf").fit(y)
    table = [-4.04, -3.73, -3.45, -3.15, -1.22, -0.9], [0.01, 0.025, 0.05, 0.1, 0.9, 0.95]
    assert filter.m_[0] > 1
    for m, p in enumerate(filter.criterion_path_[0], 1):
        cycle = y[:, 0] - textbook.boosted(y[:, 0], 1e5, m)
        statistic = adfuller(cycle, 4, "ct", None)[0]
        assert_allclose(p, np.interp(statistic, *table), 0, 1e-6)
        assert (p <= 0.05) == (m == filter.m_[0])


@pytest.mark.parametrize("rule", ["bic", "schwarz", "adf"])
def test_running_into_max_iter_warns_once_and_names_the_series(rule):
    X = quarterly(walks(100, 2).cumsum(axis=0) ** 3).assign(flat=1.0, none=np.nan)
    with pytest.warns(ConvergenceWarning, match="max_iter=2 for 'a', 'b'\\.") as caught:
        filter = skf.BoostedHP(1e8, stopping=rule, max_iter=2, n_jobs=2).fit(X)
    assert len(caught) == 1
    assert filter.m_.tolist() == [2, 2, 1, 1]


def dense_likelihood(y, lamb):
    """Second differences are Gaussian, with covariance σ²_v (I + λ D D')."""
    second = textbook.difference(len(y), 2)
    covariance, changes = np.eye(len(y) - 2) + lamb * second @ second.T, second @ y
    variance = changes @ np.linalg.solve(covariance, changes) / changes.size
    return changes.size * np.log(variance) + np.linalg.slogdet(covariance)[1], variance


def dense_gcv(y, lamb):
    seen = ~np.isnan(y)
    residual = np.eye(seen.sum()) - textbook.hp_smoother(y, lamb)[seen][:, seen]
    return np.sum((residual @ y[seen]) ** 2) / np.trace(residual) ** 2


def hp_model(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(120, 3)).cumsum(axis=0).cumsum(axis=0) + [1, 5, 25] * rng.normal(
        size=(120, 3)
    )


def best_lamb(criterion):
    found = minimize_scalar(lambda p: criterion(10**p), bounds=(-2, 6), options={"xatol": 1e-8})
    return 10**found.x


def test_mle_maximises_the_gaussian_likelihood():
    X = hp_model(0)
    filter = skf.HPFilter("mle").fit(X)
    for i, y in enumerate(X.T):
        lamb = best_lamb(lambda value, y=y: dense_likelihood(y, value)[0])
        variance = dense_likelihood(y, lamb)[1]
        found = filter.lamb_[i], filter.sigma2_trend_[i], filter.sigma2_cycle_[i]
        assert_allclose(found, [lamb, variance, lamb * variance], 1e-4)
    assert not hasattr(filter.set_params(lamb=1).fit(X), "sigma2_cycle_")


def test_gcv_minimises_the_dense_score_with_gaps():
    X = hp_model(1)
    X[[5, 60, 61], 1] = np.nan
    expected = [best_lamb(lambda value, y=y: dense_gcv(y, value)) for y in X.T]
    assert_allclose(skf.HPFilter("gcv").fit(X).lamb_, expected, 1e-4)


@pytest.mark.parametrize("method", ["mle", "gcv"])
def test_a_search_bound_warns_and_a_flat_series_keeps_the_default(method):
    t = np.arange(60.0)
    X = quarterly(np.column_stack([t**3, t + (-1) ** t, 0 * t, t * np.nan]))
    with pytest.warns(ConvergenceWarning, match=r"bound.*'a' \(1e-06\), 'b' \(1e\+16\)"):
        assert_allclose(skf.HPFilter(method).fit(X).lamb_, [1e-6, 1e16, 1600, 1600])


def test_published_hamilton_keeps_the_coefficients_of_fit():
    X, later = walks(60, 1), walks(9, 1, seed=1)
    filter = skf.HamiltonFilter(3, 2, causal=False, output="trend").fit(X)
    design = np.column_stack([np.ones(56), X[1:-3], X[:-4]])
    beta = np.linalg.lstsq(design, X[4:, 0], rcond=None)[0]
    assert_allclose([*filter.intercept_, *filter.coef_[0]], beta, 0, 1e-9)
    expected = beta[0] + beta[1] * later[1:-3] + beta[2] * later[:-4]
    assert_allclose(filter.transform(later), np.vstack([np.full((4, 1), np.nan), expected]))


def test_hamiltons_warm_up_rows():
    X = quarterly(walks(32, 1))
    zero = skf.HamiltonFilter(output="both").fit_transform(X)
    assert (zero["a_cycle"] == 0).tolist() == [True] * 16 + [False] * 16
    assert_array_equal(zero["a_trend"][:16], X["a"][:16])
    assert skf.HamiltonFilter(warmup="nan").fit_transform(X)["a"].isna().sum() == 16
    assert skf.HamiltonFilter(causal=False).fit_transform(X)["a"].isna().sum() == 11
    with pytest.warns(UserWarning, match="at least 17 rows"):
        skf.HamiltonFilter(window=16).fit(X)


def test_the_causal_projection_states_its_limit():
    X = walks(30_001, 1)
    with pytest.raises(ValueError, match=r"30,000 rows.*30,001.*window"):
        skf.LowFrequencyProjection(period=40).fit_transform(X)
    last = skf.LowFrequencyProjection(period=40, causal=False).fit_transform(X)[-1:]
    assert_allclose(
        skf.LowFrequencyProjection(period=40).fit(X[:-1]).transform(X[-1:]), last, 0, 1e-8
    )
    assert np.isfinite(skf.LowFrequencyProjection(period=40, window=50).fit_transform(X)).all()
