"""A filter among other steps: no later row reaches a forecast, and no new row is missed."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("sktime")

from sklearn.linear_model import Ridge
from sktime.forecasting.compose import (
    EnsembleForecaster,
    TransformedTargetForecaster,
    make_reduction,
)
from sktime.forecasting.naive import NaiveForecaster
from sktime.pipeline import make_pipeline
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.boxcox import BoxCoxTransformer, LogTransformer
from sktime.transformations.compose import MultiplexTransformer, OptionalPassthrough
from sktime.transformations.difference import Differencer
from sktime.transformations.exponent import ExponentTransformer

from skfilters import HPFilter
from skfilters.sktime import SktimeFilter
from tests.sktime.test_transformer import PANEL, WIDE, assert_cycles_stay, rows

Y = 100 + WIDE["a"] - WIDE["a"].min()
HP = SktimeFilter(HPFilter(1600))
LOG = LogTransformer()
NAIVE = NaiveForecaster()
IN_LOGS = {
    "from the left": LOG * HP * NAIVE,
    "from the right": LOG * (HP * NAIVE),
    "make_pipeline": make_pipeline(LOG, HP, NAIVE),
    "a list": TransformedTargetForecaster([("log", LOG), ("hp", HP), ("naive", NAIVE)]),
    "nested steps": TransformedTargetForecaster([LOG * HP, NAIVE]),
    "nested pipelines": TransformedTargetForecaster([LOG, HP * NAIVE]),
    "optional": LOG * OptionalPassthrough(HP) * NAIVE,
    "a choice": LOG * MultiplexTransformer([HP, Differencer()]) * NAIVE,
    "a step at the end": LOG * HP * NAIVE * ExponentTransformer(1),
    "in an ensemble": EnsembleForecaster([("only", LOG * HP * NAIVE)]),
}


@pytest.mark.parametrize("name", IN_LOGS)
@pytest.mark.parametrize("update_params", [True, False])
@pytest.mark.sweep(one_in=3)
def test_a_forecast_rests_on_the_rows_up_to_its_cutoff(name, update_params):
    model = IN_LOGS[name].clone().fit(Y[:50])
    for start, stop in (50, 52), (52, 54), (30, 40), (54, 57):  # on, back, and on past rows seen
        model.update(Y[start:stop], update_params=update_params)
        assert_cycles_stay(np.log(model.predict([1, 2, 3])), np.log(Y[:stop]))
        model = pickle.loads(pickle.dumps(model))


def test_a_panel_after_another_step():
    y = 100 + PANEL - PANEL.min()
    model = (LOG * HP * NAIVE).fit(y).update(rows(y, 30, 40))
    assert_cycles_stay(np.log(model.predict([1, 2, 3])), np.log(rows(y, 0, 40)))


@pytest.mark.parametrize("step", [BoxCoxTransformer(), Differencer()], ids=str)
def test_a_step_that_learns_from_the_rows_forgets_the_later_ones(step):
    model = step * HP * NAIVE
    expected = model.clone().fit(Y[:40]).predict([1, 2])
    assert_allclose(model.fit(Y).update(Y[:40]).predict([1, 2]), expected)


def test_a_backtest_on_the_training_rows():
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=4, step_length=4)
    for cutoff, forecast in (LOG * HP * NAIVE).fit(Y).update_predict(Y[-12:], cv).items():
        assert_cycles_stay(np.log(forecast.dropna()), np.log(Y[:cutoff]))


def test_a_pipeline_without_a_filter_stays_sktimes_own():
    model = EnsembleForecaster([("with", HP * NAIVE), ("without", LOG * NAIVE)]).fit(Y)
    assert type(model.forecasters_[1][1]) is TransformedTargetForecaster


def test_a_pipeline_that_is_not_fitted_again_says_so():
    class UsersOwn(TransformedTargetForecaster):
        pass

    X = WIDE[["b"]]
    for model in UsersOwn([HP, NAIVE]), HP ** make_reduction(Ridge(), window_length=2):
        model.fit(Y[:50], X[:50]).update(Y[50:], X[50:])
        with pytest.warns(UserWarning, match="moves the cutoff back.*Call fit"):
            model.update(Y[:40], X[:40])
