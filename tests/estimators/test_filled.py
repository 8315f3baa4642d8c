"""``output="filled"``, against dense solves at the missing rows."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import make_smoothing_spline

import skfilters as skf
from skfilters.diagnostics import revisions
from tests import textbook
from tests.cases import CASES, both_forms, quarterly, ragged, walks


def boosted(y, weights):
    trend = np.zeros(len(y))
    for _ in range(5):
        trend += textbook.weighted_trend(y - trend, weights, 100)
    return trend


def structural(y, weights):
    first = np.argmax(weights)
    parts = textbook.structural_parts(y[first:], **CASES["structural"][1].keywords)
    return np.append(y[:first], parts.sum(axis=0))


FILLING = {
    "hp": (partial(skf.HPFilter, 100), partial(textbook.weighted_trend, lamb=100)),
    "robust": (
        partial(skf.HPFilter, 100, robust=True),
        lambda y, w: textbook.weighted_trend(y, textbook.robust_weights(y, w, 100), 100),
    ),
    "es": (partial(skf.ESFilter, 10), partial(textbook.weighted_trend, lamb=10, order=1)),
    "boosted": (partial(skf.BoostedHP, 100, m=5), boosted),
    "seasonal": (
        partial(skf.SeasonalHP, 100, season=4, mu=10),
        lambda y, w: textbook.weighted_seasonal(y, w, 100, 10, 4).sum(axis=0),
    ),
    "structural": (CASES["structural"][0], structural),
}
every_twin = pytest.mark.parametrize(("make", "twin"), FILLING.values(), ids=list(FILLING))
every_filling = pytest.mark.parametrize("make", [m for m, _ in FILLING.values()], ids=list(FILLING))
close = partial(assert_allclose, rtol=0, atol=1e-8)


def holed():
    X = ragged()
    X[29] += 20
    return quarterly(X)


@every_twin
def test_the_two_sided_form_fills_between_the_first_and_the_last_value(make, twin):
    X = holed()
    filled = make(causal=False, output="filled").fit_transform(X)
    assert_array_equal(filled[X.notna()], X)
    for name, y in X.items():
        inside = y.loc[y.first_valid_index() : y.last_valid_index()]
        estimates = twin(inside.to_numpy(), 1.0 * inside.notna().to_numpy())
        close(filled[name], inside.where(inside.notna(), estimates).reindex(X.index))


@every_twin
@pytest.mark.parametrize("window", [None, 16])
def test_the_causal_form_fills_from_the_rows_before(make, twin, window):
    X = holed()
    filled = make(output="filled", window=window).fit_transform(X)
    assert_array_equal(filled[X.notna()], X)
    assert filled["b"][:7].isna().all()
    for t, column in 10 * np.array([1, 0]) + np.argwhere(X[10:].isna().to_numpy()):
        y = X.iloc[max(t + 1 - (window or 99), 0) : t + 1, column].to_numpy()
        close(filled.iloc[t, column], twin(y, 1.0 * ~np.isnan(y))[-1])


@every_filling
@pytest.mark.parametrize("log", [False, True, "1p"])
def test_in_real_time_the_estimate_is_the_forecast(make, log):
    y = holed()["d"]
    filter = make(output="filled", log=log).fit(y[:17])
    close(filter.transform(y[17:20]), filter.forecast(3))


@every_filling
@pytest.mark.parametrize("options", [{}, {"max_history": 2}, {"window": 12, "min_periods": 18}])
def test_a_stream_and_a_panel_equal_a_batch(make, options):
    X = holed()
    make = partial(make, output="filled", **options)
    whole = make().fit_transform(X)
    filter = make().fit(X[:16])
    for t in range(16, 48, 2):
        close(filter.transform(X[t : t + 2]), whole[t : t + 2])
        filter.partial_fit(X[t : t + 2])
    long = X.stack(future_stack=True).swaplevel().to_frame("y").sample(frac=1, random_state=0)
    assert_array_equal(skf.PanelFilter(make()).fit_transform(long)["y"].unstack(0), whole)


def test_estimates_wait_for_min_periods_and_values_do_not():
    y = np.array([[1.0], [np.nan], [3], [np.nan], [5], [np.nan]])
    fill = partial(skf.HPFilter, 10, output="filled")
    close(fill().fit_transform(y).ravel(), [1, 1, 3, 4, 5, 6])
    close(fill(min_periods=3).fit_transform(y).ravel(), [1, np.nan, 3, np.nan, 5, 6])


@pytest.mark.parametrize("cls", [skf.HPFilter, skf.BoostedHP, skf.ESFilter])
def test_a_window_without_a_value_has_no_estimate(cls):
    y = np.append(walks(20, 1), np.full(6, np.nan))[:, None]
    options = {"m": 3} if cls is skf.BoostedHP else {}
    filled = cls(10, window=4, output="filled", **options).fit_transform(y).ravel()
    assert_array_equal(np.isnan(filled), np.arange(26) >= 23)


@both_forms
def test_excluded_values_stay_and_have_no_say(causal):
    y = holed()["d"]
    fill = partial(skf.HPFilter, 100, output="filled", causal=causal)
    missing = fill().fit_transform(y.mask(y.index == y.index[29]))
    close(fill(exclude=[y.index[29]]).fit_transform(y), y.fillna(missing))


def test_uneven_dates_are_filled_along_the_spline():
    times = np.cumsum(np.random.default_rng(0).integers(1, 6, 48))
    table = pd.DataFrame({"id": 1, "t": times, "y": ragged()[:, 3]})

    def fill(causal):
        filter = skf.HPFilter(50, gaps="elapsed", causal=causal, output="filled")
        return skf.PanelFilter(filter, entity="id", time="t").fit_transform(table)["y"]

    seen = table.dropna()
    spline = make_smoothing_spline(seen["t"], seen["y"], lam=50)
    close(fill(False), table["y"].where(table["y"].notna(), spline(times)))
    past = make_smoothing_spline(seen["t"][:17], seen["y"][:17], lam=50)
    close(fill(True)[17:20], past(times[16]) + past(times[16], 1) * (times[17:20] - times[16]))


@both_forms
@pytest.mark.parametrize(
    ("rows", "dates"),
    [
        (pd.period_range("1990-01", periods=144, freq="M"), slice(2, None, 3)),
        (pd.date_range("1990-01-01", periods=144, freq="MS"), slice(0, None, 3)),
        (pd.date_range("2000-01-01", "2003-12-31"), lambda X: X.index.is_month_end),
    ],
)
def test_a_slow_column_is_filled_only_where_a_value_was_due(rows, dates, causal):
    fill = partial(skf.HPFilter, 100, output="filled", causal=causal)
    X = pd.DataFrame({"fast": walks(len(rows), 1).ravel(), "slow": np.nan}, rows)
    due = X[dates].index
    alone = pd.Series(ragged()[:, 3], due)
    alone.iloc[-2:] = np.nan
    X["slow"] = alone
    expected = alone.copy()
    expected[:] = fill().fit_transform(alone.to_numpy()[:, None]).ravel()
    expected = expected.reindex(rows)
    close(fill().fit_transform(X)["slow"], expected)
    if causal:
        cut = rows.get_loc(due[31])
        close(fill().fit(X[:cut]).transform(X[cut:])["slow"], expected[cut:])


def test_a_bank_and_revisions_take_it():
    X = holed()
    bank = skf.FilterBank(periods=[8, 20], outputs=["cycle", "filled"]).fit_transform(X)
    filter = skf.HPFilter(period=20, output="filled")
    assert_array_equal(bank["d_filled_20"], filter.fit_transform(X)["d"])
    assert_array_equal(bank["d_cycle_20"].isna(), X["d"].isna())
    final = revisions(filter, X).final
    assert_array_equal(final, filter.set_params(causal=False).fit_transform(X))


@pytest.mark.parametrize("cls", [skf.HamiltonFilter, skf.BandPassFilter, skf.MHPFilter])
def test_other_filters_name_those_that_fill(cls):
    with pytest.raises(ValueError, match="HPFilter, SeasonalHP, StructuralFilter"):
        cls(output="filled").fit(holed())


def test_a_lagged_bank_passes_over_excluded_rows_and_fills():
    X = holed()[["a", "d"]]
    filter = skf.HPFilter(100, exclude=[X.index[29]])
    options = {"periods": None, "outputs": ["forecast", "filled"], "lag": 2}
    bank = skf.FilterBank(filter, **options).fit_transform(X)
    missing = skf.FilterBank(skf.HPFilter(100), **options).fit_transform(X.drop(X.index[29]))
    close(bank["d_forecast_lag2"].drop(X.index[29]), missing["d_forecast_lag2"])
    filled = filter.set_params(output="filled").fit_transform(X)
    close(bank["d_filled_lag2"], filled["d"].shift(2))
