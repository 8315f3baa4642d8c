"""``gaps="elapsed"``: HP on uneven dates is the cubic smoothing spline."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import make_smoothing_spline

from skfilters import BoostedHP, HPFilter, PanelFilter
from skfilters.exceptions import FrequencyWarning
from tests.cases import CLASSES, both_forms, walks

DAYS = np.random.default_rng(0).integers(1, 70, 60).cumsum()
Y = pd.Series(walks(60, 1)[:, 0], pd.Timestamp("2001") + pd.to_timedelta(DAYS, "D"))
MONTHS = DAYS / (365.25 / 12)


def spline(y, rows=slice(None), lamb=50):
    return make_smoothing_spline(MONTHS[rows], np.asarray(y)[rows], lam=lamb)


def hp(**settings):
    return HPFilter(50, freq=12, gaps="elapsed", **settings)


@both_forms
def test_scipy_on_gdp(read_reference, causal):
    table = read_reference("expected/scipy_spline_gdp")
    expected = table["causal_spline" if causal else "spline"].dropna()
    ours = HPFilter(gaps="elapsed", causal=causal, output="trend").fit_transform(table["y"])
    assert_allclose(ours[expected.index], expected, 0, 1e-7)


@pytest.mark.parametrize(("output", "derivative"), [("trend", 0), ("slope", 1)])
def test_trend_and_slope_are_the_splines(output, derivative):
    ours = hp(causal=False, output=output).fit_transform(Y)
    assert_allclose(ours, spline(Y)(MONTHS, derivative), 0, 1e-8)
    for window in (None, 9):
        starts = [max(0, t + 1 - (window or 60)) for t in range(60)]
        expected = [spline(Y, slice(starts[t], t + 1))(MONTHS[t], derivative) for t in range(5, 60)]
        assert_allclose(hp(output=output, window=window).fit_transform(Y)[5:], expected, 0, 1e-8)


@both_forms
@pytest.mark.parametrize("m", [2, 9])
def test_boosting_smooths_the_cycle_again(causal, m):
    cycle, rows = Y.to_numpy(), slice(-causal, None)
    for _ in range(m):
        cycle = cycle - spline(cycle)(MONTHS)
    ours = BoostedHP(50, m=m, freq=12, gaps="elapsed", causal=causal).fit_transform(Y)
    assert_allclose(ours[rows], cycle[rows], 0, 1e-8)


def test_bic_uses_the_splines_traces():
    rest = np.eye(60) - np.column_stack([spline(unit)(MONTHS) for unit in np.eye(60)])
    powers = [np.linalg.matrix_power(rest, m) for m in (1, 2)]
    squares = np.array([np.sum((power @ Y.to_numpy()) ** 2) for power in powers])
    expected = squares / squares[0] + np.log(60) * (60 - np.trace(powers, 0, 1, 2)) / np.trace(rest)
    path = BoostedHP(50, freq=12, gaps="elapsed").fit(Y).criterion_path_[0]
    assert_allclose(path[:2], expected[: path.size], 1e-7)


@both_forms
def test_an_empty_cell_is_no_date(causal):
    holed = Y.mask(np.arange(60) % 7 == 3)
    expected = hp(causal=causal).fit_transform(holed.dropna())
    assert_allclose(hp(causal=causal).fit_transform(holed).dropna(), expected, 0, 1e-12)


def test_continuing_inverting_and_forecasting():
    filter, whole = hp().fit(Y[:30]), hp().fit_transform(Y)
    assert_array_equal(filter.transform(Y[30:]), whole[30:])
    assert_allclose(filter.inverse_transform(whole[30:]), Y[30:], 0, 1e-8)
    future, curve = filter.partial_fit(Y[30:]).forecast(3), spline(Y)
    ahead = (future.index - Y.index[-1]).days / (365.25 / 12)
    assert_allclose(future, curve(MONTHS[-1]) + ahead * curve(MONTHS[-1], 1), 0, 1e-8)


def test_the_score_forecasts_over_the_time_to_each_row():
    curves = [spline(Y, slice(t)) for t in range(40, 60)]
    times = zip(curves, MONTHS[39:], np.diff(MONTHS[39:]), strict=False)
    errors = Y[40:] - [curve(at) + lapse * curve(at, 1) for curve, at, lapse in times]
    expected = 1 - np.sum(errors**2) / np.sum(Y.diff()[40:] ** 2)
    assert_allclose(hp().fit(Y[:40]).score(Y[40:]), expected, 0, 1e-8)


def test_each_entity_has_its_own_dates():
    parts = {"a": Y, "b": Y[::2], "c": Y[5:].shift(3, "D")}
    ours = PanelFilter(hp()).fit_transform(pd.concat(parts))
    for name, y in parts.items():
        assert_array_equal(ours[name], hp().fit_transform(y))


@pytest.mark.parametrize("longest", [10, 25, 70, 200, 900])
def test_the_unit_of_time_is_never_assumed_in_silence(longest):
    days = np.random.default_rng(0).integers(1, longest, 60).cumsum()
    y, filter = Y.set_axis(pd.to_datetime(days, unit="D")), HPFilter(gaps="elapsed")
    with pytest.warns(FrequencyWarning, match="freq=... for the unit you mean") as caught:
        ours = filter.fit_transform(y)
    assert len(caught) == 1
    assert_array_equal(ours, HPFilter(gaps="elapsed", freq=filter.freq_).fit_transform(y))
    with pytest.raises(ValueError, match="X has none"):
        hp().fit(walks())


@pytest.mark.parametrize("cls", [cls for cls in CLASSES if cls not in (HPFilter, BoostedHP)])
def test_other_filters_refuse_it(cls):
    with pytest.raises(ValueError, match="HPFilter and BoostedHP do"):
        cls(gaps="elapsed").fit(Y)


@pytest.mark.parametrize("window", [None, 8])
def test_a_slow_column_counts_its_own_rows(window):
    monthly = pd.Series(walks(90, 1)[:, 0], pd.date_range("2001", periods=90, freq="MS"))
    quarterly = monthly[::3] ** 2
    table = pd.DataFrame({"m": monthly, "q": quarterly})
    filter = HPFilter(gaps="elapsed", window=window)
    expected, future = filter.fit_transform(quarterly), filter.forecast(2)
    assert_allclose(filter.fit_transform(table)["q"].dropna(), expected, 0, 1e-9)
    assert_allclose(filter.forecast(6)["q"].dropna(), future, 0, 1e-9)
    assert_allclose(filter.fit(table[:50]).transform(table[50:])["q"].dropna(), expected[17:])
