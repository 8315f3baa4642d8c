"""Folds that train on later rows are told of, and right folds never are."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, KFold, TimeSeriesSplit, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from skfilters import FilteredTargetRegressor, HPFilter, PanelFilter
from skfilters.model_selection import (
    PanelTimeSeriesSplit,
    full_history_scorer,
    walk_forward_predict,
)
from tests.cases import walks

DAYS = pd.date_range("2022-01-01", periods=30)
PANEL = pd.DataFrame({"id": np.repeat([1, 2, 3, 4], 30), "t": np.tile(DAYS, 4)})
PANEL["v"] = walks(120, 1)[:, 0]
WIDE = pd.DataFrame({"v": PANEL["v"].to_numpy()}, pd.date_range("2022-01-01", periods=120))
Y = np.random.default_rng(0).normal(size=120)
BY_DATE = PanelTimeSeriesSplit(3, time="t")


def panel_filter(time="t"):
    return PanelFilter(HPFilter(100), entity="id", time=time)


def values_only():
    return make_column_transformer(("passthrough", ["v"]))


def rename(table):
    return table.rename(columns={"t": "day"})


def leak_warnings(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return sum("PanelTimeSeriesSplit" in str(warning.message) for warning in caught)


def scorer_warnings(steps, X, cv, table=None):
    scoring = full_history_scorer("r2", X if table is None else table)
    options = {"cv": cv, "scoring": scoring, "return_train_score": True, "error_score": "raise"}
    return leak_warnings(lambda: cross_validate(make_pipeline(*steps), X, Y[: len(X)], **options))


PANELS = {
    "dates": lambda: (PANEL, [panel_filter(), Ridge()]),
    "levels": lambda: (PANEL.set_index(["id", "t"]), [PanelFilter(HPFilter(100)), Ridge()]),
    "polars": lambda: (
        pytest.importorskip("polars").DataFrame({name: PANEL[name].to_numpy() for name in PANEL}),
        [panel_filter(), Ridge()],
    ),
    "renamed counts": lambda: (
        PANEL.assign(t=np.tile(np.arange(30), 4)),
        [FunctionTransformer(rename), panel_filter("day"), Ridge()],
    ),
    "no filter": lambda: (PANEL, [values_only(), Ridge()]),
    "text dates": lambda: (PANEL.astype({"t": str}), [values_only(), Ridge()]),
    "two date columns": lambda: (PANEL.assign(opened=DAYS[0]), [values_only(), Ridge()]),
}


@pytest.mark.parametrize("kind", PANELS)
def test_the_scorer_on_a_panel_sorted_by_entity(kind):
    X, steps = PANELS[kind]()
    assert scorer_warnings(steps, X, TimeSeriesSplit(3)) >= 3
    assert scorer_warnings(steps, X, None) > 0
    assert scorer_warnings(steps, X, BY_DATE) == 0


@pytest.mark.parametrize("kind", ["renamed counts", "text dates", "two date columns"])
def test_a_backtest_warns_once_where_the_time_key_is_a_guess(kind):
    X, steps = PANELS[kind]()
    model = make_pipeline(*steps)
    assert leak_warnings(lambda: walk_forward_predict(model, X, Y, cv=TimeSeriesSplit(3))) == 1
    assert leak_warnings(lambda: walk_forward_predict(model, X, Y, cv=list(BY_DATE.split(X)))) == 0


def test_a_cut_in_the_middle_of_a_date():
    X = PANEL.sort_values("t")
    assert scorer_warnings([panel_filter(), Ridge()], X, TimeSeriesSplit(2, test_size=10)) == 1
    assert scorer_warnings([panel_filter(), Ridge()], X, TimeSeriesSplit(2, test_size=12)) == 0


@pytest.mark.parametrize("X", [WIDE, WIDE.to_numpy(), WIDE.reset_index(drop=True)])
@pytest.mark.parametrize("scaled", [False, True])
def test_one_series_with_dates_or_without(X, scaled):
    steps = [StandardScaler()] * scaled + [HPFilter(100), Ridge()]
    assert scorer_warnings(steps, X, KFold(4)) >= 3  # the last fold is a right one
    assert scorer_warnings(steps, X, TimeSeriesSplit(3, gap=2, max_train_size=40)) == 0


@pytest.mark.parametrize("X", [WIDE, WIDE.reset_index(drop=True)])
def test_a_filtered_target(X):
    steps = [FilteredTargetRegressor(make_pipeline(HPFilter(100), Ridge()), HPFilter(100))]
    backward = [(np.arange(60), np.arange(60, 80)), (np.r_[:40, 50:90], np.arange(40, 50))]
    scoring = full_history_scorer("r2", X)
    with warnings.catch_warnings(action="error"):
        assert scorer_warnings(steps, X, backward[:1]) == 0
    train, test = backward[1]
    fitted = FilteredTargetRegressor(Ridge(), HPFilter(100)).fit(X.iloc[train], Y[train])
    assert leak_warnings(lambda: scoring(fitted, X.iloc[test], Y[test])) == 1


def test_right_folds_that_look_odd():
    steps = [panel_filter(), Ridge()]
    two_of_four_entities = PANEL[:60]
    assert scorer_warnings(steps, two_of_four_entities, BY_DATE, table=PANEL) == 0
    ragged = PANEL.sample(frac=0.8, random_state=0)
    assert scorer_warnings(steps, ragged, BY_DATE, table=PANEL) == 0
    assert scorer_warnings([values_only(), Ridge()], ragged, BY_DATE, table=PANEL) == 0

    dated_tomorrow = FunctionTransformer(lambda table: table.shift(1, freq="D"))
    assert scorer_warnings([dated_tomorrow, HPFilter(100), Ridge()], WIDE, TimeSeriesSplit(3)) == 0
    frozen = FrozenEstimator(HPFilter(100).fit(WIDE))
    assert scorer_warnings([frozen, Ridge()], WIDE, TimeSeriesSplit(3)) == 0

    search = GridSearchCV(
        make_pipeline(*steps),
        {"ridge__alpha": [1]},
        cv=BY_DATE,
        scoring=full_history_scorer("r2", PANEL),
    )
    assert leak_warnings(lambda: search.fit(PANEL, Y).score(PANEL, Y)) == 0
