"""``inverse_transform``."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import TransformedTargetRegressor
from sklearn.dummy import DummyRegressor

from skfilters import BandPassFilter, BoostedHP, HamiltonFilter, HPFilter, PanelFilter
from tests import textbook
from tests.cases import (
    both_forms,
    every_filter,
    every_variant,
    few_rows,
    long_panel,
    quarterly,
    ragged,
    walks,
)


@every_variant
@pytest.mark.parametrize("window", [None, 20])
@pytest.mark.parametrize("dress", [np.asarray, quarterly])
def test_the_training_rows_come_back(make, twin, window, dress):
    X, filter = dress(ragged()), make(window=window)
    assert_allclose(filter.inverse_transform(filter.fit_transform(X)), X, 0, 1e-7)


@every_variant
@pytest.mark.parametrize("window", [None, 20])
@pytest.mark.parametrize("dress", [np.asarray, quarterly])
@pytest.mark.sweep(one_in=5)
def test_later_rows_come_back(make, twin, window, dress):
    X = dress(ragged(60)[:, :4])
    filter = make(window=window).fit(X[:40])
    for rows in (X[40:], X[40:41], X):
        assert_allclose(filter.inverse_transform(filter.transform(rows)), rows, 0, 1e-7)


@pytest.mark.parametrize("filter", [HPFilter(1600), BoostedHP(1600, m=200)])
def test_error_stays_small_over_a_long_run(filter):
    X = walks(5000, 1)
    cycles = filter.fit(X[:200]).transform(X[200:])
    assert_allclose(filter.inverse_transform(cycles), X[200:], 0, 1e-5)


def test_hamiltons_inverse_warns_when_rounding_has_grown():
    X = walks(5000, 1)
    filter = HamiltonFilter(8, 4).fit(X[:200])
    cycles = filter.transform(X[200:])
    assert_allclose(filter.inverse_transform(cycles[:500]), X[200:700], 0, 1e-8)
    with pytest.warns(RuntimeWarning, match="rounding"):
        levels = filter.inverse_transform(cycles)
    assert_allclose(filter.transform(levels), cycles, 0, 1e-9)  # other data, the same cycles
    assert_allclose(filter.inverse_transform(filter.fit_transform(X)), X, 0, 0)


def test_grown_rounding_is_warned_of_on_the_training_dates_too():
    X = quarterly(walks(800, 1))
    revised = X[100:] + 1.0
    filter = BandPassFilter().fit(X)
    cycles = filter.transform(revised)
    assert_allclose(filter.inverse_transform(cycles[:20]), revised[:20], 0, 1e-8)
    with pytest.warns(RuntimeWarning, match="rounding"):
        levels = filter.inverse_transform(cycles)
    assert not np.allclose(levels, revised, 1e-6, 0)


@every_variant
def test_predictions_of_a_transformed_target_follow_training(make, twin):
    y, X = walks(60, 1)[:, 0], np.zeros((60, 1))
    for constant in (0.0, 0.5):
        regressor = DummyRegressor(strategy="constant", constant=constant)
        model = TransformedTargetRegressor(regressor, transformer=make()).fit(X, y)
        longer = np.append(y, model.predict(X[:6]))
        assert_allclose((longer - textbook.causal(twin, longer))[60:], constant, 0, 1e-8)


def test_rows_across_a_gap_and_revised_rows_come_back():
    X = quarterly(walks())
    filter = HPFilter().fit(X[:30])
    for rows in (X[34:], 2 * X[25:], X[30:].sample(frac=1, random_state=0)):
        pd.testing.assert_frame_equal(filter.inverse_transform(filter.transform(rows)), rows)


@few_rows
def test_warm_up_rows_outside_the_training_rows_are_refused():
    X = quarterly(walks())
    filter = HamiltonFilter().fit(X[:10])
    with pytest.raises(ValueError, match=r"column 'a' at 1992Q3 .*warm-up"):
        filter.inverse_transform(filter.transform(X[10:]))
    filter = HPFilter().fit(X[10:])
    with pytest.raises(ValueError, match="1990Q1"):
        filter.inverse_transform(filter.transform(X))


@pytest.mark.parametrize("h", [3, [2, 6]])
def test_hamilton_with_nan_for_warm_up(h):
    X = quarterly(ragged(60)[:, :4])
    filter = HamiltonFilter(h, 2, warmup="nan").fit(X[:40])
    assert_allclose(filter.inverse_transform(filter.transform(X)), X, 0, 1e-8)
    X.iloc[42, 0] = np.nan
    with pytest.raises(ValueError, match="warm-up"):
        filter.inverse_transform(filter.transform(X))


@every_filter
@both_forms
def test_both_parts_add_up(make, causal):
    X = quarterly(walks())
    for data in (X, X["a"], X.to_numpy()):
        filter = make(causal=causal, output="both")
        parts = filter.fit_transform(data)
        total = filter.inverse_transform(parts)
        assert type(total) is type(data)
        assert_allclose(total[9:], data[9:])
    assert list(filter.inverse_transform(filter.fit_transform(X))) == list(X)
    with pytest.raises(ValueError, match="expected from fit"):
        filter.inverse_transform(X)


def test_the_method_is_absent_where_nothing_can_be_inverted():
    for filter in (HPFilter(causal=False), HPFilter(output="trend")):
        assert not hasattr(filter, "inverse_transform")
        assert not hasattr(PanelFilter(filter), "inverse_transform")


def test_cycles_with_or_without_their_date_column():
    X = quarterly(walks()).to_timestamp().reset_index(names="date")
    filter = HPFilter().fit(X[:40])
    cycles = filter.transform(X[40:])
    pd.testing.assert_frame_equal(filter.inverse_transform(cycles), X[40:].drop(columns="date"))
    dated = cycles.assign(date=X["date"])[list(X)]
    pd.testing.assert_frame_equal(filter.inverse_transform(dated), X[40:])
    with pytest.raises(ValueError, match="not oldest first"):
        filter.inverse_transform(filter.fit_transform(X[::-1]))


@every_filter
@pytest.mark.parametrize("output", ["cycle", "both"])
@few_rows
def test_a_panel_comes_back(make, output):
    X = long_panel()
    panel = PanelFilter(make(output=output), entity="id", time="year", keep_keys=True)
    panel.fit(X[X["year"] < 2005])
    for rows in (X, X[X["year"] >= 2005]):
        pd.testing.assert_frame_equal(panel.inverse_transform(panel.transform(rows)), rows)


def test_a_panel_needs_its_keys_to_be_inverted():
    panel = PanelFilter(HPFilter(), entity="id", time="year")
    with pytest.raises(ValueError, match="keep_keys=True"):
        panel.inverse_transform(panel.fit_transform(long_panel()))
