"""Each series has its own frequency."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import skfilters as skf
from skfilters import HamiltonFilter, HPFilter, PanelFilter
from skfilters.exceptions import FrequencyWarning, HistoryWarning
from tests.cases import CLASSES, both_forms, every_class, walks

MONTHS = pd.date_range("1980", periods=480, freq="MS")
EVERY = {"monthly": slice(None), "quarterly": slice(2, None, 3), "annual": slice(5, None, 12)}


def mixed():
    """The quarterly series starts late and lacks a value."""
    series = {
        name: pd.Series(walks(480, 1, len(name))[:, 0], MONTHS)[at] for name, at in EVERY.items()
    }
    series["quarterly"] = series["quarterly"][6:].drop(pd.Timestamp("2000-03"))
    return series


@pytest.mark.parametrize("cls", [*CLASSES, skf.FilterBank])
@both_forms
@pytest.mark.parametrize("long", [False, True])
def test_a_slow_series_equals_itself_alone(cls, causal, long):
    filter = cls(HPFilter(causal=causal)) if cls is skf.FilterBank else cls(causal=causal)
    series = mixed()
    whole = PanelFilter(filter) if long else filter
    ours = whole.fit_transform(pd.concat(series) if long else pd.DataFrame(series))
    assert whole.freq_ == 12
    assert sorted(whole.series_freq_) == [1, 4, 12]
    for name, y in series.items():
        found = ours.loc[name] if long else ours.filter(like=name).loc[y.index]
        assert_array_equal(np.squeeze(found), np.squeeze(filter.fit_transform(y)))


@every_class
def test_continuing_scoring_and_inverting_a_mixed_table(cls):
    series = mixed()
    X = pd.DataFrame(series)
    filter = cls().fit(X[:400])
    whole = filter.transform(X)
    scores = [cls().fit(y[: MONTHS[399]]).score(y[MONTHS[400] :]) for y in series.values()]
    assert_allclose(filter.score(X[400:]), np.mean(scores))
    assert_allclose(filter.inverse_transform(whole[400:406]), X[400:406], 1e-6)
    with pytest.warns(HistoryWarning, match="X has no dates"):
        assert_array_equal(filter.transform(X[400:].reset_index(drop=True)), whole[400:])
    for t in range(400, 416):
        assert_array_equal(filter.transform(X[t : t + 1]), whole[t : t + 1])
        filter.partial_fit(X[t : t + 1])


@pytest.mark.parametrize("cls", [HPFilter, HamiltonFilter, skf.SeasonalHP])
@pytest.mark.parametrize("end", [478, 479, 480])
def test_a_slow_column_is_forecast_on_its_own_dates(cls, end):
    X = pd.DataFrame(mixed())[:end]
    future = cls().fit(X).forecast(24)
    for name, steps in (("quarterly", 8), ("annual", 2)):
        expected = cls().fit(X[name].dropna()).forecast(steps)
        pd.testing.assert_series_equal(future[name].dropna(), expected, check_freq=False)


def test_a_series_with_too_few_values_takes_the_tables_until_it_has_more():
    X = pd.DataFrame(mixed())
    filter = HPFilter().fit(X[:30])
    assert filter.series_freq_.tolist() == [12, 4, 12]
    assert_array_equal(filter.transform(X[30:]), HPFilter().fit_transform(X)[30:])
    assert filter.partial_fit(X[30:]).lamb_.tolist() == [129_600, 1600, 6.25]


def test_a_new_entity_gets_the_defaults_of_its_frequency():
    series = mixed()
    X = pd.concat(series)
    panel = PanelFilter(HamiltonFilter(causal=False)).fit(X[["monthly"]])
    expected = HamiltonFilter(2, 1, causal=False).fit_transform(series["annual"])
    assert_array_equal(panel.transform(X)["annual"], expected)
    assert_array_equal(panel.partial_fit(X).transform(X)["annual"], expected)
    assert panel.decompose(X).summary()["h"].tolist() == [2, 24, 8]


def test_a_series_that_becomes_more_frequent_is_told_of():
    X = pd.DataFrame(mixed())
    filter = HPFilter().fit(X[:60])
    X.iloc[60:, 1] = walks(420, 1)[:, 0]
    with pytest.warns(FrequencyWarning, match="'quarterly' came 4 times a year, and now come 12"):
        assert_array_equal(filter.transform(X[60:]), HPFilter().fit_transform(X)[60:])


def test_a_stated_frequency_holds_for_all():
    X = pd.DataFrame(mixed())
    assert_array_equal(
        HPFilter(freq=12).fit_transform(X), HPFilter(freq=12).fit_transform(X.values)
    )


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_values_missing_at_random_are_no_frequency(share):
    X = pd.DataFrame(walks(480, 200), MONTHS)
    X = X.mask(np.random.default_rng(0).random(X.shape) < share)
    assert (HPFilter().fit(X).series_freq_ == 12).all()
