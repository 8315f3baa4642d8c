"""Rows with weights: ``exclude`` and ``robust``, against dense weighted solves."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import make_smoothing_spline
from sklearn.base import clone

import skfilters as skf
from skfilters.datasets import read_fred
from skfilters.diagnostics import filter_weights
from skfilters.exceptions import WarmupWarning
from tests import textbook
from tests.cases import both_forms, quarterly, ragged

EXCLUDE = [("1995Q2", "1996-03"), "1999Q1", ("2004Q3", "2010")]
ROWS = [21, 22, 23, 24, 36, 58, 59]

WEIGHTED = {
    "exclude": partial(skf.HPFilter, 100, exclude=EXCLUDE),
    "robust": partial(skf.HPFilter, 100, robust=True),
    "both": partial(skf.HPFilter, 100, robust=True, exclude=EXCLUDE),
    "seasonal": partial(skf.SeasonalHP, 100, mu=10, exclude=EXCLUDE),
    "structural": partial(skf.StructuralFilter, exclude=EXCLUDE),
    "elapsed": partial(skf.HPFilter, 100, gaps="elapsed", exclude=EXCLUDE),
}
EXCLUDING = ["exclude", "both", "seasonal", "structural", "elapsed"]
every_weighted = pytest.mark.parametrize("make", WEIGHTED.values(), ids=list(WEIGHTED))
every_excluding = pytest.mark.parametrize("make", [WEIGHTED[k] for k in EXCLUDING], ids=EXCLUDING)
close = partial(assert_allclose, rtol=0, atol=1e-8)


def shocked():
    """Ragged series with a collapse, a spike and a lasting shift."""
    X = ragged(60)
    X[21:25] -= 15
    X[40] += 20
    X[47:] += 25
    return quarterly(X)


def hidden(X, rows=ROWS):
    X = X.copy()
    X.iloc[rows] = np.nan
    return X


def dense_cycle(y, excluded, lamb, robust):
    """The two-sided cycle of a series that may open with NaN."""
    weights = 1.0 * (~np.isnan(y) & ~excluded)
    if robust:
        weights = textbook.robust_weights(y, weights, lamb)
    return y - textbook.weighted_trend(y, weights, lamb)


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("lamb", [0.01, 6.25, 1600])
def test_the_two_sided_form_is_a_weighted_solve(lamb, robust):
    X = shocked()
    excluded = np.isin(np.arange(60), [0, 2, *ROWS])
    exclude = ["1990Q1", "1990Q3", *EXCLUDE]
    filter = skf.HPFilter(lamb, robust=robust, exclude=exclude, causal=False)
    cycles = filter.fit_transform(X)
    for name, y in X.items():
        close(cycles[name], dense_cycle(y.to_numpy(), excluded, lamb, robust))
    slopes = filter.set_params(output="slope").fit_transform(X)
    close(slopes["a"][1:], (X - cycles)["a"].diff()[1:])


@pytest.mark.parametrize("window", [None, 20])
@pytest.mark.parametrize("robust", [False, True])
def test_the_causal_form_is_the_last_value_of_a_weighted_solve(robust, window):
    X = shocked()[["a", "d"]]
    excluded = np.isin(np.arange(60), ROWS)
    cycles = skf.HPFilter(100, robust=robust, exclude=EXCLUDE, window=window).fit_transform(X)
    for name, y in X.items():
        spans = [slice(max(t + 1 - (window or 99), 0), t + 1) for t in range(2, 60)]
        dense = [dense_cycle(y.to_numpy()[span], excluded[span], 100, robust)[-1] for span in spans]
        close(cycles[name][2:], dense)


def test_the_spline_passes_over_excluded_rows():
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.integers(1, 6, 30))
    table = pd.DataFrame({"id": 1, "t": times, "y": rng.normal(size=30).cumsum()})
    filter = skf.HPFilter(50, gaps="elapsed", causal=False, output="trend")
    filter.set_params(exclude=[(times[10], times[13]), times[20]])
    trend = skf.PanelFilter(filter, entity="id", time="t").fit_transform(table)
    kept = table.drop([10, 11, 12, 13, 20])
    close(trend["y"], make_smoothing_spline(kept["t"], kept["y"], lam=50)(times))


@pytest.mark.filterwarnings("ignore::skfilters.exceptions.WarmupWarning")
@pytest.mark.parametrize("rows", [ROWS, [0, 1, 3, *ROWS]])
def test_the_seasonal_filter_is_a_weighted_solve(rows):
    y = shocked()["a"]
    make = partial(skf.SeasonalHP, 100, mu=10, exclude=y.index[rows], output="both")
    weights = 1.0 - np.isin(np.arange(60), rows)
    parts = make(causal=False).fit_transform(y)
    close(parts.iloc[:, :2].T, textbook.weighted_seasonal(y.to_numpy(), weights, 100, 10, 4))
    close(parts.sum(axis=1), y)
    causal = make().fit_transform(y)
    for t in range(10, 60):
        dense = textbook.weighted_seasonal(y.to_numpy()[: t + 1], weights[: t + 1], 100, 10, 4)
        close(causal.iloc[t, :2], dense[:, -1])


@every_excluding
@both_forms
@pytest.mark.parametrize("rows", [ROWS, [0, 1, 3, *ROWS]], ids=["later", "first"])
def test_no_other_result_rests_on_an_excluded_value(make, causal, rows):
    X = shocked()
    wild = X.copy()
    wild.iloc[rows] *= 1e15
    filter = make(causal=causal, exclude=X.index[rows])
    cycles = filter.fit_transform(X)
    assert_array_equal(cycles.isna(), X.isna())
    cycles = hidden(cycles, rows)
    assert_array_equal(cycles, hidden(filter.fit_transform(wild), rows))
    close(cycles, make(causal=causal, exclude=None).fit_transform(hidden(X, rows)))


@every_excluding
@pytest.mark.parametrize("log", [False, True])
def test_forecasts_and_scores_pass_over_excluded_rows(make, log):
    X = shocked()
    excluding = make(log=log)
    missing = make(log=log, exclude=None)
    close(excluding.fit(X).forecast(5), missing.fit(hidden(X)).forecast(5))
    score = excluding.fit(X[:23]).score(X[23:])
    assert score == pytest.approx(missing.fit(hidden(X)[:23]).score(hidden(X)[23:]))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("gaps", ["auto", "elapsed"])
@pytest.mark.parametrize("lamb", ["mle", "gcv"])
def test_excluded_rows_take_no_part_in_estimating_lambda(lamb, gaps):
    X = shocked() + np.random.default_rng(1).normal(0, 3, (60, 5))
    excluding = skf.HPFilter(lamb, gaps=gaps, exclude=["1990Q1", *EXCLUDE]).fit(X)
    missing = skf.HPFilter(lamb, gaps=gaps).fit(hidden(X, [0, *ROWS]))
    assert_allclose(excluding.lamb_, missing.lamb_, rtol=1e-5)


@both_forms
def test_bands_draw_no_excluded_cycle(causal):
    X = shocked()
    options = {"n_boot": 20, "random_state": 0}
    excluding = skf.HPFilter(100, causal=causal, exclude=EXCLUDE).decompose(X, **options)
    missing = skf.HPFilter(100, causal=causal).decompose(hidden(X), **options)
    close(hidden(excluding.upper), missing.upper)
    assert (excluding.upper["a"].iloc[ROWS] > excluding.trend["a"].iloc[ROWS]).all()


@every_weighted
@pytest.mark.parametrize("options", [{}, {"max_history": 3}, {"window": 16, "max_history": 2}])
def test_a_stream_through_pickles_has_the_bits_of_a_batch(make, options):
    X = shocked()
    filter = make(**options).fit(X[:18])
    batch = make(**options).set_params(max_history=None).fit(X[:18])
    whole = batch.transform(X)
    for t in range(18, 60, 2):
        assert_array_equal(filter.transform(X[t : t + 2]), whole[t : t + 2])
        filter = pickle.loads(pickle.dumps(filter.partial_fit(X[t : t + 2])))
    assert_array_equal(filter.forecast(3), batch.partial_fit(X).forecast(3))


@every_weighted
@both_forms
def test_entities_and_workers_change_no_bit(make, causal):
    X = shocked()
    long = X.stack(future_stack=True).dropna().swaplevel().to_frame("y").sample(frac=1)
    panel = skf.PanelFilter(make(causal=causal)).fit_transform(long)["y"].unstack(0)
    assert_array_equal(panel, make(causal=causal).fit_transform(X))
    with parallel_config("threading", n_jobs=2):
        assert_array_equal(panel, make(causal=causal, verbose=True).fit_transform(X))


def test_a_bank_and_a_slow_column_exclude_by_date():
    months = pd.period_range("1990-01", periods=180, freq="M")
    X = pd.DataFrame({"fast": np.sqrt(np.arange(180.0)), "slow": np.nan}, months)
    X.iloc[2::3, 1] = shocked()["a"]
    bank = skf.FilterBank(skf.HPFilter(exclude=EXCLUDE), periods=[20], outputs=["cycle"])
    alone = skf.HPFilter(period=20, exclude=EXCLUDE).fit_transform(shocked()["a"])
    assert_array_equal(bank.fit_transform(X)["slow_cycle_20"][2::3], alone)


@every_weighted
def test_the_inverse_gives_the_data(make):
    X = shocked()
    filter = make().fit(X[:18])
    assert_allclose(filter.inverse_transform(filter.transform(X[18:])), X[18:], rtol=1e-7)


@pytest.mark.parametrize("lamb", [0.01, 1])
def test_the_inverse_finds_outliers_where_the_cycle_bends_sharply(lamb):
    X = quarterly(np.random.default_rng(0).standard_t(2, (60, 8)))
    filter = skf.HPFilter(lamb, robust=True).fit(X[:18])
    assert_allclose(filter.inverse_transform(filter.transform(X[18:])), X[18:], atol=1e-7)


@both_forms
@pytest.mark.parametrize("new", [{"exclude": EXCLUDE}, {"exclude": None}, {"robust": True}])
def test_parameters_set_after_fit_take_effect(new, causal):
    X = shocked()
    filter = skf.HPFilter(100, exclude=["1993"], causal=causal).fit(X[:42]).set_params(**new)
    expected = clone(filter).fit(X[:42])
    for changed in (filter, pickle.loads(pickle.dumps(filter))):
        assert_array_equal(changed.transform(X[42:]), expected.transform(X[42:]))
        assert_array_equal(changed.forecast(2), expected.forecast(2))
        assert_array_equal(
            changed.partial_fit(X[42:50]).forecast(2), clone(filter).fit(X[:50]).forecast(2)
        )


def test_a_short_history_takes_new_dates_only_among_its_rows():
    X = shocked()
    filter = skf.HPFilter(100, max_history=4, exclude=["1993"]).fit(X[:40])
    filter.set_params(exclude=["1993", "1999Q4"])
    assert_array_equal(filter.transform(X[40:]), clone(filter).fit_transform(X)[40:])
    for new in ({"exclude": ["1999Q4"]}, {"robust": True}):
        with pytest.raises(ValueError, match=f"{next(iter(new))}.*max_history=4"):
            filter.set_params(**new).transform(X[40:])


def test_rows_with_nothing_but_excluded_ones_before_them_are_warm_up():
    y = shocked()["a"]
    cycle = skf.HPFilter(100, exclude=["1990"]).fit_transform(y)
    assert_array_equal(cycle[:4], 0)
    close(cycle[4:], skf.HPFilter(100).fit_transform(y[4:]))
    with pytest.warns(WarmupWarning, match="exclude"):
        skf.HPFilter(100, exclude=[("1995", "1997")], window=8).fit_transform(y)
    with pytest.warns(WarmupWarning, match="exclude"):
        skf.HPFilter(100, exclude=[("1900", "2100")], causal=False).fit_transform(y)


@both_forms
def test_weights_of_one_change_no_bit(causal):
    X = quarterly(np.sin(np.arange(240.0)).reshape(60, 4))
    plain = skf.HPFilter(causal=causal).fit_transform(X)
    result = skf.HPFilter(causal=causal, robust=True, exclude=["2050"]).decompose(X)
    assert_array_equal(result.weights, 1)
    assert_array_equal(result.cycle, plain)


def test_windows_without_an_excluded_row_keep_their_bits():
    X = shocked()
    plain = skf.HPFilter(100, window=10).fit_transform(X)
    excluding = skf.HPFilter(100, window=10, exclude=["1995Q2"]).fit_transform(X)
    assert_array_equal(hidden(plain, range(21, 31)), hidden(excluding, range(21, 31)))


@both_forms
def test_decompose_gives_the_weights_and_its_plot_marks_them(causal):
    X = shocked()
    result = WEIGHTED["both"](causal=causal).decompose(X)
    y = X["d"].to_numpy()
    weights = textbook.robust_weights(y, 1.0 * hidden(X)["d"].notna().to_numpy(), 100)
    close(result.weights["d"], weights + 0 * y)
    assert_array_equal(WEIGHTED["seasonal"]().decompose(X).weights, hidden(X).notna() + 0 * X)
    assert skf.HPFilter().decompose(X).weights is None

    plt = pytest.importorskip("matplotlib.pyplot")
    marks = {line.get_label(): line.get_ydata() for line in result.plot("d")[0].lines}
    plt.close("all")
    assert_array_equal(marks["Excluded"], hidden(X, [])["d"].iloc[ROWS].dropna())
    assert_array_equal(marks["Weighted down"], y[(weights > 0) & (weights < 1)])


@pytest.mark.parametrize(
    "other", [{"lamb": "mle"}, {"lamb": "gcv"}, {"lamb": np.inf}, {"gaps": "elapsed"}]
)
def test_combinations_without_a_definition_are_refused(other):
    with pytest.raises(ValueError, match=f"robust=True is not defined with {next(iter(other))}="):
        skf.HPFilter(robust=True, **other).fit(shocked())


@pytest.mark.parametrize("options", [{"robust": True}, {"exclude": EXCLUDE}])
def test_there_are_no_fixed_weights_to_show(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        filter_weights(skf.HPFilter(100, **options), 20)


def test_a_parameter_that_a_pickle_lacks_takes_its_default():
    for estimator, name in ((skf.HPFilter(100), "exclude"), (skf.FilterBank(), "horizons")):
        state = estimator.fit(shocked()).__getstate__()
        del state[name]
        opened = object.__new__(type(estimator))
        opened.__setstate__(state)
        assert vars(opened)[name] == vars(estimator)[name]
        assert_array_equal(opened.forecast(2), estimator.forecast(2))


def test_the_pandemic_in_us_gdp(reference):
    gdp = read_fred(reference / "downloads/fred_qd_2023.csv")["GDPC1"].to_period("Q")
    robust = skf.HPFilter(1600, log=True, robust=True).decompose(gdp)
    lowered = robust.weights[robust.weights < 1]
    assert lowered.index.astype(str).tolist() == ["2008Q4", "2009Q1", "2020Q2"]
    assert_allclose(lowered, [0.936349, 0.789400, 0.128205], atol=5e-7, rtol=0)

    plain = skf.HPFilter(1600, log=True).fit_transform(gdp)
    assert_allclose([robust.cycle["2021Q4"], plain["2021Q4"]], [1.497554, 2.142452], atol=5e-7)
    without = skf.HPFilter(1600, log=True, exclude=[("2020-04", "2021-03")]).fit_transform(gdp)

    def distance(a, b):
        return round(float(np.sqrt(((a - b) ** 2).mean())), 2)

    assert distance(plain["2021Q2":], without) == 1.23
    assert distance(robust.cycle["2021Q2":], without) == 0.74
    assert distance(robust.cycle["1970":"2019"], plain) == 0.02
