"""``FilterBank``."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import skfilters as skf
from skfilters import FilterBank, HPFilter, PanelFilter, SeasonalHP
from skfilters.exceptions import FrequencyWarning
from tests.cases import both_forms, few_rows, long_panel, quarterly, ragged, walks
from tests.estimators.test_sklearn import ROW_ORDER, undated

SLOPED = [HPFilter, skf.BoostedHP, skf.EndpointModifiedHP, SeasonalHP]
FLAT = [skf.MHPFilter, skf.ESFilter, skf.LowFrequencyProjection]


@pytest.mark.parametrize("cls", SLOPED + FLAT)
@pytest.mark.parametrize("settings", [{}, {"causal": False}, {"window": 20, "log": True}])
def test_each_column_is_its_filters(cls, settings):
    X, outputs = quarterly(ragged()), ["cycle", "slope" if cls in SLOPED else "trend"]
    ours = FilterBank(cls(**settings), periods=[8, 22.5], outputs=outputs).fit_transform(X)
    each = {(p, o): cls(period=p, output=o, **settings) for p in (8, 22.5) for o in outputs}
    expected = {f"{c}_{o}_{p}": f.fit_transform(X)[c] for c in X for (p, o), f in each.items()}
    pd.testing.assert_frame_equal(ours, pd.DataFrame(expected), check_exact=True)


@pytest.mark.parametrize("cls", [HPFilter, SeasonalHP, skf.ESFilter])
@pytest.mark.parametrize("settings", [{}, {"window": 20}, {"log": True}])
def test_a_horizon_is_the_forecast_from_each_row_less_its_value(cls, settings):
    X = quarterly(ragged()[:, 3:4])
    bank = FilterBank(cls(**settings), periods=[12], outputs=[], horizons=[1, 6])
    ours, scale = bank.fit_transform(X), (lambda x: 100 * np.log(x)) if "log" in settings else 1.0
    assert list(ours) == ["a_change1_12", "a_change6_12"]
    assert_array_equal(ours.isna().all(axis=1), X["a"].isna())
    for t in (8, 20, 32, 47):
        path = np.append(X.iloc[t], cls(period=12, **settings).fit(X[: t + 1]).forecast(6))
        path = scale(path) if callable(scale) else path
        assert_allclose(ours.iloc[t], path[[1, 6]] - path[0], 0, 1e-8)


@pytest.mark.parametrize(
    ("freq", "periods"),
    [
        ("YS", (3, 10, 30, 100)),
        ("QS", (4, 12, 40, 120)),
        ("MS", (12, 36, 120, 360)),
        ("B", (5, 20, 65, 260)),
        ("D", (7, 28, 91, 365)),
        ("h", (24, 72, 240, 720)),
    ],
)
def test_default_periods_and_names(freq, periods):
    gdp = pd.Series(walks(48, 1)[:, 0], pd.date_range("1970", periods=48, freq=freq), name="gdp")
    bank = FilterBank()
    names = [f"gdp_{output}_{period}" for period in periods for output in ("cycle", "slope")]
    assert list(bank.fit_transform(gdp)) == list(bank.get_feature_names_out()) == names
    assert_array_equal(
        bank.transform(gdp)[names[2]], HPFilter(period=periods[1]).fit_transform(gdp)
    )


def test_one_warning_without_a_frequency():
    with pytest.warns(FrequencyWarning) as caught:
        bank = FilterBank(SeasonalHP()).fit(walks())
    assert (len(caught), bank.periods_) == (1, (4, 12, 40, 120))


@pytest.mark.parametrize("order", "CF")
def test_arrays_in_either_order_and_single_precision(order):
    bank, X = FilterBank(periods=[8, 20]), np.array(walks(3000), order=order)
    assert_array_equal(bank.fit_transform(X)[:, 6], HPFilter(period=20).fit_transform(X)[:, 1])
    assert bank.fit_transform(X.astype(np.float32)).dtype == np.float32


@few_rows
@both_forms
def test_in_a_panel_with_new_entities(causal):
    X, bank = long_panel(), FilterBank(skf.BoostedHP(m=3, causal=causal))
    panel = PanelFilter(bank, entity="id", time="year", keep_keys=True)
    ours = panel.fit(X[X["id"] != "c"]).transform(X)
    assert list(ours) == list(panel.get_feature_names_out())
    for _, rows in X.groupby("id"):
        expected = bank.fit_transform(rows.set_index("year")[["x", "z"]])
        assert_array_equal(ours.loc[rows.index, list(expected)], expected)


@pytest.mark.parametrize("limit", [None, 3])
def test_streaming_and_the_inverse(limit):
    X = quarterly(ragged())
    bank = FilterBank(SeasonalHP(max_history=limit), horizons=[2])
    whole = bank.fit_transform(X)
    bank.fit(X[:30])
    assert_allclose(bank.inverse_transform(whole[30:]), X[30:], 0, 1e-7)
    for t in range(30, 48):
        assert_array_equal(bank.transform(X[t : t + 1]), whole[t : t + 1])
        bank = pickle.loads(pickle.dumps(bank.partial_fit(X[t : t + 1])))


def test_a_panels_features_come_back():
    X = long_panel()
    panel = PanelFilter(FilterBank(), entity="id", time="year", keep_keys=True)
    panel.fit(X[X["year"] < 2005])
    pd.testing.assert_frame_equal(panel.inverse_transform(panel.transform(X)), X)


def test_the_forecast_is_the_mean_of_the_filters():
    X = quarterly(walks())
    expected = np.mean([HPFilter(period=p).fit(X).forecast(3) for p in (8, 20)], axis=0)
    assert_allclose(FilterBank(periods=[8, 20]).fit(X).forecast(3), expected)


def test_it_is_tuned_like_any_estimator():
    X = quarterly(walks(120, 2))
    target = HPFilter(period=8).fit_transform(X["a"])
    grid = {"filterbank__periods": [[40], [8, 40]], "filterbank__filter__log": [True, False]}
    model = make_pipeline(FilterBank(HPFilter()), Ridge(1e-9))
    search = GridSearchCV(model, grid, cv=TimeSeriesSplit(3)).fit(X, target)
    assert list(search.best_params_.values()) == [False, [8, 40]]


@undated
@both_forms
def test_estimator_checks(causal):
    bank = FilterBank(None if causal else SeasonalHP(causal=False))
    results = estimator_checks.check_estimator(bank, expected_failed_checks=ROW_ORDER, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 35


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (HPFilter(period=[8, 40]), r"FilterBank\(filter, periods"),
        (skf.ESFilter(period=np.array([8, 40])), "FilterBank"),
        (FilterBank(HPFilter(1600)), "lamb=1600, but the bank"),
        (FilterBank(skf.HamiltonFilter()), "that has a period"),
        (FilterBank(skf.ESFilter()), "no slope"),
        (FilterBank(periods=40), "periods must be a list"),
        (FilterBank(periods=[8, 8.0]), "without repeats"),
        (FilterBank(periods=[1]), "at least 2"),
        (FilterBank(outputs="cycle"), "outputs must be a list"),
        (FilterBank(outputs=["both"]), "each of outputs"),
        (FilterBank(outputs=[]), "neither"),
        (FilterBank(horizons=[0]), "each of horizons"),
        (FilterBank(HPFilter(causal=False), horizons=[1]), "causal=True"),
    ],
)
def test_bad_parameters(estimator, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(quarterly(walks()))
