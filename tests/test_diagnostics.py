"""``skfilters.diagnostics``."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import skfilters as skf
from skfilters import diagnostics as dg
from tests import textbook
from tests.cases import CASES, both_forms, long_panel, quarterly, ragged, walks

LINEAR = {name: case for name, case in CASES.items() if name not in ("hamilton", "bn")}
LINEAR["seasonal"] = CASES["seasonal"][0], lambda y: textbook.seasonal_parts(y, 100, 10, 4)[0]
LINEAR["structural"] = (
    CASES["structural"][0],
    lambda y: textbook.structural_parts(y, **CASES["structural"][1].keywords)[0],
)


def test_periods_and_lambdas_convert_both_ways():
    periods = np.array([2, 8, 39.7, 400, np.inf])
    assert_allclose(dg.lamb_from_period(periods[:2]), [1 / 16, 1 / (2 - 2**0.5) ** 2])
    assert_allclose(dg.period_from_lamb(dg.lamb_from_period(periods)), periods)
    with pytest.raises(ValueError, match="at least 2"):
        dg.lamb_from_period(1)
    with pytest.raises(ValueError, match="at least 1/16"):
        dg.period_from_lamb(0.01)


@pytest.mark.parametrize(("make", "twin"), LINEAR.values(), ids=LINEAR)
@both_forms
def test_weights_equal_the_textbook(make, twin, causal):
    oracle = textbook.causal if causal else textbook.published
    expected = np.column_stack([oracle(twin, unit) for unit in np.eye(15)])
    assert_allclose(dg.filter_weights(make(causal=causal), 15), expected, 0, 1e-10)


def test_a_fitted_filter_lends_its_frequency():
    monthly = pd.DataFrame(walks(), pd.period_range("2000-01", periods=48, freq="M"))
    weights = dg.filter_weights(skf.HPFilter(causal=False).fit(monthly), 20)
    assert_allclose(weights, textbook.hp_smoother(np.ones(20), 129_600), 0, 1e-9)


@pytest.mark.parametrize(
    "filter", [skf.HamiltonFilter(8, 4), skf.BoostedHP(1600), skf.HPFilter("mle")], ids=repr
)
def test_filters_that_are_not_linear_have_no_weights(filter):
    for function in (dg.filter_weights, dg.frequency_response):
        with pytest.raises(ValueError, match="not linear"):
            function(filter, 20)


@pytest.mark.parametrize(("lamb", "m"), [(1600, 1), (1600, 5), (129_600, 1), (1e11, 1)])
def test_mid_sample_response_is_the_closed_form(lamb, m):
    periods = np.array([2, 8, 40, 400, 4000])
    x = lamb * (2 * np.sin(np.pi / periods)) ** 4
    gain, phase = dg.frequency_response(skf.BoostedHP(lamb, m=m, causal=False), periods)
    assert_allclose(gain * np.exp(1j * phase), 1 - (x / (1 + x)) ** m, 0, 1e-8)


def test_hp_keeps_half_at_ten_years():
    assert (
        round(float(dg.frequency_response(skf.HPFilter(1600, causal=False), 40).gain), 5) == 0.50759
    )


@pytest.mark.parametrize("settings", [{"causal": False}, {}, {"window": 20}])
def test_a_filtered_sine_agrees(settings):
    filter, t = skf.HPFilter(1600, output="trend", **settings), np.arange(1000)
    gain, phase = dg.frequency_response(filter, 40)
    trend = filter.fit_transform(np.sin(2 * np.pi * t / 40)[:, None])[400:600, 0]
    assert_allclose(trend, gain * np.sin(2 * np.pi * t[400:600] / 40 + phase), 0, 1e-9)


@both_forms
def test_the_difference_filters_trend_is_a_pure_delay(causal):
    filter = skf.HamiltonFilter(8, method="difference", causal=causal)
    assert_allclose(dg.frequency_response(filter, [20, 40]), [[1, 1], [-0.8 * np.pi, -0.4 * np.pi]])


@pytest.mark.parametrize(("make", "twin"), CASES.values(), ids=CASES)
def test_revisions(make, twin):
    y = quarterly(ragged())["d"]
    now, final = textbook.causal(twin, y.to_numpy(), 20), textbook.published(twin, y.to_numpy())
    if make.func is skf.HamiltonFilter:
        make = partial(make, warmup="nan")
    elif make.func in (skf.SeasonalHP, skf.BNFilter):
        now[:4] = np.nan  # warm-up
    cycle = dg.revisions(make(window=20), y)
    assert_allclose(cycle, [y - now, y - final, now - final], 0, 1e-8)
    trend = dg.revisions(make(output="trend"), y)
    assert_allclose(trend.final, make(output="trend", causal=False).fit_transform(y))
    assert trend.revision.index.equals(y.index)


def test_revisions_of_a_panel():
    X, panel = long_panel(), skf.PanelFilter(skf.HPFilter(), entity="id", time="year")
    assert_array_equal(dg.revisions(panel, X).real_time, panel.fit_transform(X))
    assert panel.filter.causal


def test_cycle_statistics():
    cycles = quarterly(ragged())
    table = dg.cycle_statistics(cycles, "b")
    assert_allclose(table["std"], np.nanstd(ragged(), axis=0, ddof=1))
    assert_allclose(table.loc["c", "correlation"], np.corrcoef(ragged()[7:-5, 1:3].T)[0, 1])
    for reference in (cycles["b"][:3:-1], ragged()[:, 1]):
        pd.testing.assert_frame_equal(dg.cycle_statistics(cycles, reference), table)
    for bad in ("gdp", np.ones(3), pd.Series([1.0])):
        with pytest.raises(ValueError, match="reference"):
            dg.cycle_statistics(cycles, bad)


def test_cycle_index():
    cycles = pd.DataFrame({"a": [-2, 0, 2], "b": [np.nan, 1, 1 + 2**0.5], "flat": 0.0})
    assert_allclose(dg.cycle_index(cycles), [-1, 0.5, 1 + 0.5**0.5])
    assert_allclose(dg.cycle_index(cycles, flip="b"), [-1, -0.5, -(0.5**0.5)])
    with pytest.raises(ValueError, match="flip names 'c'"):
        dg.cycle_index(cycles, flip=["a", "c"])
