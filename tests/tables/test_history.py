"""How new rows continue the training rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfilters import HPFilter
from skfilters.exceptions import HistoryWarning
from tests.cases import CAUSAL_TREND, Y, quarterly, walks


def cycle(X):
    return HPFilter(9).fit_transform(X)


def test_a_single_row_continues_and_changes_no_state():
    filter = HPFilter(1, output="trend")
    assert_allclose(filter.fit_transform(np.c_[Y[:5]])[:, 0], CAUSAL_TREND[:5], 0, 1e-6)
    for _ in range(2):
        assert_allclose(filter.transform([[7]]), [[6.692308]], 0, 1e-6)


@pytest.mark.parametrize("rows", [slice(3), slice(30), slice(None)])
def test_undated_rows_that_open_alike_start_from_the_beginning(rows):
    X = walks()
    assert_array_equal(HPFilter(9).fit(X[:30]).transform(X[rows]), cycle(X)[rows])


@pytest.mark.filterwarnings("ignore:X has no dates, and its rows are taken to follow")
@pytest.mark.parametrize("opening", [[0.0] * 20, [0.0, 1.0] * 10, [np.nan] * 20])
def test_a_dull_opening_is_no_proof(opening):
    train, test = (np.vstack([np.c_[opening], walks(9, 1, seed)]) for seed in (0, 1))
    assert_array_equal(HPFilter(9).fit(train).transform(test), cycle(np.vstack([train, test]))[29:])


def test_the_whole_of_short_training_data_is_proof():
    X = np.c_[[0.0, 0, 3, 1]]
    assert_array_equal(HPFilter(9).fit(X[:2]).transform(X), cycle(X))


def test_dated_rows_win_over_the_training_rows():
    X = quarterly(walks())
    revised = X.copy()
    revised.iloc[[25, 27]] = [[0.0], [np.nan]]
    rows = [25, 27, 29, 30, 31]
    ours = HPFilter(9).fit(X[:30]).transform(revised.iloc[rows])
    pd.testing.assert_frame_equal(ours, cycle(revised).iloc[rows])


def test_dated_rows_before_the_training_rows_do_not_see_them():
    X = quarterly(walks())
    pd.testing.assert_frame_equal(HPFilter(9).fit(X[20:]).transform(X[:20]), cycle(X[:20]))


def test_the_published_form_uses_only_the_rows_given():
    X, filter = quarterly(walks()), HPFilter(9, causal=False)
    assert_array_equal(filter.fit(X[:30]).transform(X[30:]), filter.fit_transform(X[30:]))


def test_dated_and_undated_rows_continue_each_other():
    X = pd.DataFrame(walks(), quarterly(walks()).index).drop(pd.Period("1992Q1"))
    dated = HPFilter(9).fit(X[:30])
    with pytest.warns(HistoryWarning, match="follow the training rows, which had dates"):
        assert_array_equal(dated.transform(X[30:].to_numpy()), cycle(X)[30:])
    stated = HPFilter(9, undated="follow").fit(X[:30])
    assert_array_equal(stated.transform(X[30:].to_numpy()), cycle(X)[30:])
    assert_array_equal(dated.transform(X.to_numpy()), cycle(X))
    assert_array_equal(HPFilter(9).fit(X[:5].to_numpy()).transform(X[:4:-1]), cycle(X)[:4:-1])
