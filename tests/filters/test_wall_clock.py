"""Seasons follow the wall clock of zoned data through daylight saving."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfilters import FilterBank, HPFilter, PanelFilter, SeasonalHP, StructuralFilter
from skfilters.model_selection import forecast_scorer
from tests import textbook
from tests.cases import both_forms

STATED = {"level": 0.5, "cycle": 2, "persistence": 0.7, "season_step": 0.1, "season_prior": 100}


def structural_twin(y, clock):
    """The data less the cycle, and the forecast."""
    parts = textbook.structural_parts(y, 0.5, 2, 0.7, [(24, 0.1, 100, 2, 12)], clock=clock)
    return parts[0] + parts[2], parts.sum(axis=0)


def seasonal_twin(y, clock):
    fit = textbook.seasonal_on_a_clock(y, 1e3, 10, 24, clock).sum(axis=0)
    return fit, fit


FILTERS = {
    "structural": (partial(StructuralFilter, ["1D"], **STATED), structural_twin),
    "seasonal": (partial(SeasonalHP, 1e3, mu=10), seasonal_twin),
}
both_filters = pytest.mark.parametrize(("make", "twin"), FILTERS.values(), ids=FILTERS)
both_changes = pytest.mark.parametrize("night", ["2023-03-26", "2023-10-29"])
#: The first row after the clocks have changed.
CHANGE = 60


def around(night, n_before=CHANGE, n_rows=100, freq="h"):
    """A shop's day on the wall clock, and that clock in hours."""
    start = pd.Timestamp(f"{night} 01:00", tz="UTC") - n_before * pd.Timedelta(hours=1)
    index = pd.date_range(start, periods=n_rows, freq=freq).tz_convert("Europe/Madrid")
    noise = np.random.default_rng(0).normal(size=n_rows)
    y = pd.Series(100 + 40 * ((index.hour >= 8) & (index.hour < 19)) + noise, index)
    wall = index.tz_localize(None)
    return y, ((wall - wall[0]) // pd.Timedelta(hours=1)).to_numpy()


def test_the_twin_on_a_steady_clock_is_the_usual_one():
    y = around("2023-06-01")[0].to_numpy()
    on_a_clock = textbook.seasonal_on_a_clock(y, 1e3, 10, 24, np.arange(100))
    assert_allclose(on_a_clock, textbook.seasonal_parts(y, 1e3, 10, 24), 0, 1e-8)


@both_filters
@both_changes
@pytest.mark.parametrize("n_before", [CHANGE, 10])
def test_the_two_sided_form_equals_the_textbook(make, twin, night, n_before):
    y, clock = around(night, n_before)
    y.iloc[[40, 70]] = np.nan
    expected = y - twin(y.to_numpy(), clock)[0]
    assert_allclose(make(causal=False).fit_transform(y), expected, 0, 1e-8)


@both_filters
@both_changes
@pytest.mark.parametrize("window", [None, 50])
def test_the_causal_form_equals_the_textbook(make, twin, night, window):
    y, clock = around(night, n_rows=120)
    cycles = make(window=window).fit_transform(y)
    for t in (59, 60, 61, 108, 109, 110, 119):
        rows = slice(0 if window is None else t + 1 - window, t + 1)
        expected = y.iloc[t] - twin(y.to_numpy()[rows], clock[rows])[0][-1]
        assert_allclose(cycles.iloc[t], expected, 0, 1e-8)


@both_filters
@both_changes
@pytest.mark.parametrize("settings", [{}, {"window": 50}, {"max_history": 3}])
def test_a_stream_equals_a_batch(make, twin, night, settings):
    y, _ = around(night)
    X = pd.DataFrame({"whole": y, "gap": y.mask(np.abs(np.arange(100) - CHANGE) < 2)})
    whole = make(**settings).fit_transform(X)
    filter = make(**settings).fit(X[:57])
    for t in range(57, 65):
        assert_array_equal(filter.transform(X[t:]), whole[t:])
        filter = pickle.loads(pickle.dumps(filter.partial_fit(X[t : t + 1])))
    assert_allclose(filter.inverse_transform(whole[65:]), X[65:], 0, 1e-7)


@both_filters
@both_changes
@pytest.mark.parametrize("n_seen", [55, CHANGE, CHANGE + 1])
def test_forecasts_cross_the_change(make, twin, night, n_seen):
    y, clock = around(night)
    forecast = make().fit(y[:n_seen]).forecast(100 - n_seen)
    assert (forecast - y).abs().max() < 10
    if twin is structural_twin:
        past = np.where(np.arange(100) < n_seen, y, np.nan)
        assert_allclose(forecast, twin(past, clock)[1][n_seen:], 0, 1e-8)


@both_filters
@both_changes
def test_the_score_is_that_of_the_forecasts(make, twin, night):
    y, _ = around(night, n_rows=72)
    forecasts = [make().fit(y[: t - 11]).forecast(12).iloc[-1] for t in range(62, 72)]
    skill = 1 - ((y[62:] - forecasts) ** 2).sum() / (y.diff(12)[62:] ** 2).sum()
    assert_allclose(forecast_scorer(12)(make().fit(y[:62]), y[62:]), skill)


@both_changes
def test_the_horizons_of_a_bank_cross_the_change(night):
    y = around(night)[0].to_frame("y")
    bank = FilterBank(SeasonalHP(), periods=[200], outputs=["cycle"], horizons=[12])
    changes = bank.fit_transform(y).iloc[:, -1]
    for t in (47, 48, 54, 59, 60):
        forecast = SeasonalHP(period=200).fit(y[: t + 1]).forecast(12)
        assert_allclose(changes.iloc[t], forecast["y"].iloc[-1] - y["y"].iloc[t], 0, 1e-8)


@both_filters
@both_forms
def test_entities_that_meet_the_change_at_different_rows(make, twin, causal):
    y, _ = around("2023-10-29")
    spans = {"a": y, "b": y[7:], "c": y[:50], "d": y[:80]}
    long = pd.concat(spans, names=["id", "time"]).rename("y").reset_index()
    cycles = PanelFilter(make(causal=causal), entity="id", time="time").fit_transform(long)
    for name, span in spans.items():
        assert_array_equal(cycles["y"][long["id"] == name], make(causal=causal).fit_transform(span))


@both_changes
@pytest.mark.parametrize("make", [StructuralFilter, partial(SeasonalHP, 1e7)])
def test_half_hours_jump_by_two_rows(make, night):
    y, _ = around(night, 24 * 16, 48 * 18, "30min")
    assert make().fit_transform(y)[-96:].abs().max() < 5


@pytest.mark.parametrize("make", [StructuralFilter, partial(SeasonalHP, 1e3)])
@pytest.mark.parametrize("freq", ["D", "6h", "opening hours"])
def test_rows_that_keep_to_the_wall_clock_need_no_jump(make, freq):
    index = pd.date_range(end="2023-11-10", periods=900, freq="h" if len(freq) > 2 else freq)
    if freq == "opening hours":
        index = index[(index.hour >= 9) & (index.hour < 18)]
    y = pd.Series(np.random.default_rng(0).normal(size=index.size), index)
    zoned = y.tz_localize("Europe/Madrid")
    assert_array_equal(make().fit_transform(zoned), make().fit_transform(y))


def test_a_filter_without_a_season_ignores_the_clock():
    y, _ = around("2023-10-29")
    filter = HPFilter(1e3, window=30)
    assert_array_equal(filter.fit_transform(y), filter.fit_transform(y.tz_convert("UTC")))
