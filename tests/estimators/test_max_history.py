"""``max_history``: what it keeps, and what it refuses."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import skfilters as skf
from skfilters.model_selection import forecast_scorer
from tests.cases import long_panel, quarterly, walks

X = quarterly(walks(80, 2))
UNDATED = X.to_numpy()


def fitted(data=X, **options):
    return skf.HPFilter(100, max_history=5, **options).fit(data[:70])


def last_cycle(y):
    return skf.HPFilter(100, causal=False).fit_transform(y)[-1:]


@pytest.mark.parametrize("updates", range(7))
def test_just_the_last_rows_are_open_however_they_came(updates):
    filter, revised = fitted(X[: 70 - updates]), X[:71].copy()
    for t in range(70 - updates, 70):
        filter.partial_fit(X[t : t + 1])
    with pytest.raises(ValueError, match=r"2006Q1, before 2006Q2, but with max_history=5"):
        filter.partial_fit(X[64:65])
    revised.iloc[65] += 3
    filter.partial_fit(revised[65:66])
    assert_allclose(filter.transform(X[70:71]), last_cycle(revised), 0, 1e-9)


@pytest.mark.parametrize(
    "call",
    [
        lambda: fitted().transform(X),
        lambda: fitted().score(X[60:]),
        lambda: fitted().inverse_transform(X[60:]),
        lambda: fitted().decompose(X[70:], n_boot=5),
        lambda: forecast_scorer(horizon=6)(fitted(), X[70:]),
        lambda: fitted().set_params(window=9).transform(X[70:]),
        lambda: fitted().set_params(log=True).forecast(1),
        lambda: fitted(UNDATED).transform(UNDATED),
        lambda: fitted(UNDATED).transform(UNDATED[40:]),
        lambda: fitted(UNDATED).partial_fit(UNDATED[60:]),
        lambda: fitted(UNDATED, undated="restart").transform(UNDATED[70:]),
        lambda: skf.HPFilter(max_history=0).fit(X),
        lambda: skf.HPFilter(max_history=2.5).fit(X),
        lambda: skf.LowFrequencyProjection(max_history=5).fit(X),
        lambda: skf.BandPassFilter(max_history=5).fit(X),
    ],
)
def test_a_refusal_names_it(call):
    with pytest.raises(ValueError, match="max_history"):
        call()


def test_an_early_row_of_a_panel_is_refused_with_its_entity():
    table = long_panel()
    panel = skf.PanelFilter(skf.HPFilter(max_history=3), entity="id", time="year").fit(table)
    with pytest.raises(ValueError, match=r"1990 of entity 'c', before 2009.*max_history=3"):
        panel.partial_fit(pd.DataFrame({"x": 1, "z": 1, "id": ["a", "c"], "year": [2020, 1990]}))


def test_a_series_that_becomes_more_frequent_needs_the_rows_that_are_gone():
    table = pd.DataFrame(walks(62, 2), pd.date_range("2000", periods=62, freq="MS"))
    table.loc[table.index[:60][table.index[:60].month % 3 != 1], 1] = np.nan
    with pytest.raises(ValueError, match=r"more frequent.*max_history"):
        skf.HPFilter(max_history=4).fit(table[:60]).partial_fit(table[60:])


@pytest.mark.parametrize("horizon", [2, 5])
def test_a_score_within_the_kept_rows_is_unchanged(horizon):
    table = X.copy()
    table.iloc[62:68, 0] = np.nan
    scorer = forecast_scorer(horizon=horizon)
    expected = scorer(skf.HPFilter(100).fit(table[:70]), table[70:])
    assert scorer(fitted(table), table[70:]) == pytest.approx(expected, rel=1e-12)


def test_undated_rows_among_the_kept_ones_are_found():
    expected = skf.HPFilter(100).fit_transform(UNDATED)
    assert_array_equal(fitted(UNDATED).transform(UNDATED[66:]), expected[66:])


def test_the_published_form_forecasts_as_before():
    expected = skf.HPFilter(100, causal=False).fit(X[:70])
    assert_array_equal(fitted(causal=False).forecast(3), expected.forecast(3))
    assert_array_equal(fitted(causal=False).transform(X), expected.transform(X))


def test_the_size_stays_flat():
    table = pd.DataFrame(walks(400, 20), pd.date_range("2000", periods=400))
    filter, sizes = skf.HPFilter(100, max_history=10).fit(table[:50]), []
    for t in range(50, 400):
        filter.partial_fit(table[t : t + 1])
        sizes.append(sum(layer.rows.values.shape[1] for layer in filter._history.layers))
    assert max(sizes) <= 20
    assert len(pickle.dumps(filter)) < table.to_numpy().nbytes / 8


def test_a_score_that_starts_before_a_slow_series_kept_rows_is_refused():
    table = pd.DataFrame(walks(120, 2), pd.date_range("2000", periods=120, freq="MS"))
    table.loc[table.index.month % 3 > 0, 1] = np.nan
    scorer = forecast_scorer(horizon=4)
    with pytest.raises(ValueError, match="max_history=5"):
        scorer(skf.HPFilter(max_history=5).fit(table[:90]), table[90:])
    ours, full = (
        scorer(skf.HPFilter(max_history=n).fit(table[:90]), table[90:]) for n in (9, None)
    )
    assert ours == pytest.approx(full, rel=1e-12)
