"""Durations in place of numbers of rows."""

import datetime
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import skfilters as skf
from skfilters import FilterBank, HPFilter, PanelFilter, SeasonalHP, StructuralFilter
from skfilters.diagnostics import filter_weights
from tests.estimators.test_lag import series

HOURS = pd.date_range("2021-01-04", periods=24 * 56, freq="h")
DAYS = pd.date_range("2021-01-04", periods=400)
OPENING_HOURS = HOURS[(HOURS.day_of_week < 5) & (HOURS.hour >= 9) & (HOURS.hour < 17)]
WITH_A_PERIOD = [
    HPFilter,
    partial(skf.BoostedHP, m=3),
    skf.MHPFilter,
    skf.ESFilter,
    skf.EndpointModifiedHP,
    skf.LowFrequencyProjection,
    SeasonalHP,
]


def same(first, second, X):
    assert_frame_equal(first.fit_transform(X), second.fit_transform(X), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("cls", WITH_A_PERIOD)
def test_a_week_of_hours_is_168_rows(cls):
    same(cls(period="7D", window="2D"), cls(period=168, window=48), series(HOURS[:200]))


@pytest.mark.parametrize(
    "week",
    ["1W", "168h", "168H", "7 days", "P7D", "6 days 24:00:00", pd.Timedelta(days=7),
     datetime.timedelta(7), np.timedelta64(7, "D")],
    ids=repr,
)  # fmt: skip
def test_spellings(week):
    same(HPFilter(period=week), HPFilter(period=168), series(HOURS[:50]))


@pytest.mark.parametrize(
    ("index", "duration", "n_rows"),
    [
        (HOURS.tz_localize("UTC").tz_convert("Europe/Paris"), "1D", 24),
        (pd.date_range("2021", periods=99, freq="15min"), "2h", 8),
        (OPENING_HOURS, "4h", 4),
        (OPENING_HOURS, "1D", 8),
        (OPENING_HOURS, "14D", 80),
        (DAYS, "1Y", 365.25),
        (DAYS[DAYS.day_of_week < 5], "28D", 20),
        (DAYS[DAYS.day_of_week < 5], "3D", 3),
        (DAYS[DAYS.day_of_week < 6], "28D", 24),
        (DAYS[::7], "28D", 4),
        (pd.date_range("2001", periods=99, freq="ME"), "8Y", 96),
        (pd.period_range("2001", periods=99, freq="Q"), "18M", 6),
        (pd.Index(range(1950, 2020), name="year"), "10Y", 10),
    ],
)
def test_each_calendar_has_its_own_rows(index, duration, n_rows):
    same(HPFilter(period=duration), HPFilter(period=n_rows), series(index))


def test_seasons_bands_and_banks():
    X = series(HOURS[:400])
    same(SeasonalHP(900, season="1D"), SeasonalHP(900, season=24), X)
    same(StructuralFilter(["1D", "7D"]), StructuralFilter([24, 168]), X)
    same(skf.BandPassFilter("6h", "2D"), skf.BandPassFilter(6, 48), X)
    same(FilterBank(periods=["1D", 30, "7D"]), FilterBank(periods=[24, 30, 168]), X)
    same(SeasonalHP(900, season="7D"), SeasonalHP(900), series(DAYS[DAYS.day_of_week < 6]))


@pytest.mark.parametrize("causal", [True, False])
def test_each_entity_of_a_panel_has_its_own_rows(causal):
    parts = {"hourly": series(HOURS[:300]), "daily": series(DAYS[:90])}
    X = pd.concat(parts, names=["id", "date"])
    window = "9D" if causal else None
    fitted = PanelFilter(HPFilter(period="5D", window=window, causal=causal))
    ours = fitted.fit_transform(X)
    for name, a_day in (("hourly", 24), ("daily", 1)):
        alone = HPFilter(period=5 * a_day, window=window and 9 * a_day, causal=causal)
        assert_allclose(ours.loc[name], alone.fit_transform(parts[name]), atol=1e-9)
    later = pd.concat({"new": series(HOURS[:300:2])}, names=["id", "date"])
    alone = HPFilter(period=60, window=window and 108, causal=causal).fit_transform(
        later.loc["new"]
    )
    stored = pickle.loads(pickle.dumps(fitted.partial_fit(pd.concat([X[-1:], later[:100]]))))
    assert_allclose(stored.transform(later), alone, atol=1e-9)


def test_a_window_can_become_a_duration_after_fit():
    X = series(DAYS[:99])
    ours = HPFilter(900).fit(X[:90]).set_params(window="14D").transform(X[90:])
    assert_allclose(ours, HPFilter(900, window=14).fit_transform(X)[90:])


def test_the_weights_of_a_fitted_filter():
    fitted = HPFilter(period="1D").fit(series(HOURS[:50]))
    assert_allclose(filter_weights(fitted, 9), filter_weights(HPFilter(period=24), 9))


@pytest.mark.parametrize(
    "filter",
    [
        HPFilter(period="7D"),
        HPFilter(9, window="7D", freq="daily"),
        SeasonalHP(9, season="7D"),
        StructuralFilter(["7D"]),
        FilterBank(periods=["7D"]),
    ],
    ids=repr,
)
def test_a_duration_needs_dates(filter):
    with pytest.raises(ValueError, match="duration, but X has no dates"):
        filter.fit(np.ones((30, 1)))


@pytest.mark.parametrize(
    ("filter", "message"),
    [
        (HPFilter(period="7"), "period must be"),
        (HPFilter(period="-7D"), "period must be"),
        (HPFilter(period="weekly"), "period must be"),
        (HPFilter(period="1D"), "at least 2 rows, but '1D' is only 1"),
        (HPFilter(window="3h"), "window must be at least 1"),
        (SeasonalHP(season="60h"), "whole number of rows"),
        (FilterBank(periods=["7D", 7]), "repeats"),
    ],
    ids=repr,
)
def test_refusals(filter, message):
    with pytest.raises(ValueError, match=message):
        filter.fit(series(DAYS))
