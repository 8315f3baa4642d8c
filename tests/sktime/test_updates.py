"""An update that fails or is interrupted changes nothing."""

import copy
import itertools
import sys

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

pytest.importorskip("sktime")

from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.exponent import ExponentTransformer

from skfilters import HPFilter
from skfilters.sktime import FilterForecaster, SktimeFilter
from tests.sktime.test_transformer import PANEL, WIDE, rows

HP = SktimeFilter(HPFilter(1600))
FORECASTERS = {
    "forecaster": FilterForecaster(HPFilter(1600), NaiveForecaster()),
    "pipeline": ExponentTransformer(1) * HP * NaiveForecaster(),
}
CV = ExpandingWindowSplitter(initial_window=2)
UPDATES = {
    "update": lambda model, y: model.update(y),
    "single": lambda model, y: model.update_predict_single(y, [1]),
    "windows": lambda model, y: model.update_predict(y, CV, reset_forecaster=False),
}


def interrupt(update, model, y, at):
    """Interrupt an update at a function call of skfilters or sktime. Return the calls made."""
    calls = itertools.count()

    def trace(frame, event, argument):
        is_counted = frame.f_globals.get("__name__", "").startswith(("skfilters", "sktime"))
        is_generator = frame.f_code.co_flags & 0x20  # one that is being closed cannot raise
        if is_counted and not is_generator and next(calls) == at:
            raise KeyboardInterrupt

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        update(model, y)
    finally:
        sys.settrace(previous)
    return next(calls)


def assert_interrupts_change_nothing(update, model, y, look):
    before = look(model)
    update(copy.deepcopy(model), y)  # fills the caches, so that the count holds
    updated = copy.deepcopy(model)
    n_calls = interrupt(update, updated, y, at=None)
    assert not look(updated).equals(before)
    for at in np.linspace(0, 0.98 * n_calls, 8).astype(int):
        with pytest.raises(KeyboardInterrupt):
            interrupt(update, model, y, at)
        assert_frame_equal(look(model), before)
    update(model, y)
    assert_frame_equal(look(model), look(updated))


@pytest.mark.parametrize("name", FORECASTERS)
@pytest.mark.parametrize(
    ("y", "start", "method"),
    [(WIDE[["a"]], 49, method) for method in UPDATES]
    + [(WIDE[["a"]], 30, "update"), (PANEL, 49, "update")],
    ids=[*UPDATES, "back", "panel"],
)
@pytest.mark.sweep(one_in=3)
def test_an_interrupted_forecaster(name, y, start, method):
    model = FORECASTERS[name].clone().fit(rows(y, 0, 50))
    new = rows(y, start, start + 4) + 5
    assert_interrupts_change_nothing(UPDATES[method], model, new, lambda m: m.predict([1, 2]))


def test_an_interrupted_transformer():
    model = HP.clone().fit(rows(PANEL, 0, 50))
    later = rows(PANEL, 50, 52)
    revised = rows(PANEL, 48, 50) + 5
    assert_interrupts_change_nothing(
        UPDATES["update"], model, revised, lambda m: m.transform(later)
    )


@pytest.mark.parametrize("name", FORECASTERS)
def test_a_refused_row_of_the_last_instance_leaves_the_first_as_it_was(name):
    model = FORECASTERS[name].clone().fit(rows(PANEL, 0, 50))
    before = model.predict([1])
    new = rows(PANEL, 50, 52).copy()
    new.iloc[-1] = np.inf
    with pytest.raises(ValueError, match="inf"):
        model.update(new)
    assert_frame_equal(model.predict([1]), before)


def test_an_update_keeps_the_users_parameters():
    filter = HPFilter(1600)
    model = FilterForecaster(filter, NaiveForecaster()).fit(WIDE["a"][:50])
    assert model.update(WIDE["a"][50:]) is model
    assert model.filter is filter
