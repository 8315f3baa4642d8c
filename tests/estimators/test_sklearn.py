"""scikit-learn's own checks, and life inside its meta-estimators."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils import estimator_checks

from skfilters import BoostedHP, HPFilter
from tests.cases import CLASSES, both_forms, every_class, quarterly, walks

ROW_ORDER = {
    "check_methods_subset_invariance": "A row's value depends on the rows before it.",
    "check_methods_sample_order_invariance": "Time runs down the rows.",
}
# The checks pass a few rows of undated noise.
undated = pytest.mark.filterwarnings(
    "ignore::skfilters.exceptions.FrequencyWarning",
    "ignore::skfilters.exceptions.WarmupWarning",
    "ignore::sklearn.exceptions.ConvergenceWarning",
    "ignore::sklearn.exceptions.UndefinedMetricWarning",
)


@undated
@every_class
@both_forms
@pytest.mark.sweep(one_in=3)
def test_estimator_checks(cls, causal):
    results = estimator_checks.check_estimator(
        cls(causal=causal), expected_failed_checks=ROW_ORDER, on_skip=None
    )
    assert sum(result["status"] == "passed" for result in results) > 35


@undated
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_set_output_transform_polars",
    ],
)
@both_forms
@pytest.mark.parametrize("output", ["cycle", "both"])
@pytest.mark.sweep(one_in=7)
def test_feature_name_and_set_output_checks(check, causal, output):
    for cls in CLASSES:
        getattr(estimator_checks, check)(cls.__name__, cls(causal=causal, output=output))


def test_rows_stay_together_beside_a_passthrough():
    X = quarterly(walks())
    shuffled = X.sample(frac=1, random_state=0)
    both = ColumnTransformer([("hp", HPFilter(), ["a"])], remainder="passthrough")
    expected = X.assign(a=HPFilter().fit_transform(X["a"])).loc[shuffled.index]
    assert_array_equal(both.fit_transform(shuffled), expected)
    named = both.set_output(transform="pandas").fit_transform(shuffled)
    assert list(named) == ["hp__a", "remainder__b", "remainder__c"]
    assert_array_equal(named, expected)


def test_dates_survive_a_scaler_under_pandas_output():
    X = walks().cumsum(axis=0)
    X = pd.DataFrame(X, pd.period_range("2000-01", periods=len(X), freq="M"), list("abc"))
    model = make_pipeline(StandardScaler(), HPFilter()).set_output(transform="pandas").fit(X)
    assert_array_equal(model[-1].lamb_, 129_600)


def test_a_search_recovers_the_lambda_of_the_hp_model():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 20)).cumsum(axis=0).cumsum(axis=0) + 10 * rng.normal(size=(400, 20))
    search = GridSearchCV(
        HPFilter(), {"lamb": [1, 10, 30, 100, 300, 1e3, 1e4]}, cv=TimeSeriesSplit()
    )
    assert search.fit(X).best_params_ == {"lamb": 100}


def test_a_gap_between_folds_is_missing_data():
    X = quarterly(walks())
    for train, test in TimeSeriesSplit(3, gap=4).split(X):
        holed = X.copy()
        holed.iloc[train[-1] + 1 : test[0]] = np.nan
        cycle = HPFilter().fit(X.iloc[train]).transform(X.iloc[test])
        assert_allclose(cycle, HPFilter().fit_transform(holed).iloc[test], 0, 1e-12)


def test_a_tuned_pipeline_runs_on_all_of_fred_qd(read_reference):
    X = read_reference("data/fred_qd")
    target = (X["UNRATE"].shift(-4) - X["UNRATE"]).dropna()
    fill = FunctionTransformer(np.nan_to_num), StandardScaler()
    grid = {"boostedhp__lamb": [1600, 1e5], "boostedhp__m": [1, 5]}
    search = GridSearchCV(make_pipeline(BoostedHP(), *fill, Ridge(1e3)), grid, cv=TimeSeriesSplit())
    search.fit(X[:-4], target)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
