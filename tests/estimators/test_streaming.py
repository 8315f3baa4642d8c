"""``partial_fit``."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfilters import BoostedHP, HPFilter, PanelFilter
from tests.cases import every_filter, few_rows, long_panel, quarterly, ragged, walks

pytestmark = few_rows


@every_filter
@pytest.mark.parametrize("window", [None, 14])
@pytest.mark.parametrize(
    "dress", [np.asarray, quarterly, lambda X: quarterly(X).to_timestamp()[::1]]
)
@pytest.mark.sweep(one_in=7)
def test_row_by_row_through_pickles_equals_one_batch(make, window, dress):
    X = dress(ragged(40))
    filter, rows = make(window=window).partial_fit(X[:1]), []
    for t in range(1, len(X)):
        filter = pickle.loads(pickle.dumps(filter))
        rows.append(filter.transform(X[t : t + 1]))
        filter.partial_fit(X[t : t + 1])
    batch = make(window=window)
    assert_array_equal(np.vstack(rows), batch.fit_transform(X)[1:])
    assert_array_equal(filter.forecast(2), batch.forecast(2))


def test_a_calendar_is_learnt_once_the_dates_show_it():
    dates = pd.DatetimeIndex(["2001-01-01", "2001-07-01", "2001-10-01", "2002-01-01", "2002-07-01"])
    X, filter = pd.DataFrame(walks(5), dates), HPFilter(1)
    for t in range(4):
        filter.partial_fit(X[t : t + 1])
    assert_array_equal(filter.transform(X[4:]), HPFilter(1).fit_transform(X)[4:])


def test_equal_rows_are_appended_but_the_whole_table_again_is_not():
    y = np.c_[[5.0, 5, 5, 6, 8, 7]]
    filter = HPFilter(1)
    for row in y:
        filter.partial_fit([row])
    expected = HPFilter(1).fit(y).forecast(1)
    assert_array_equal(filter.forecast(1), expected)
    assert_array_equal(HPFilter(1).fit(y[:5]).partial_fit(y).forecast(1), expected)


def test_settings_stay_and_revisions_replace():
    X = quarterly(walks(80))
    filter = BoostedHP().fit(X[:40])
    m, revised = filter.m_.copy(), X.copy()
    revised.iloc[20] += 5
    filter.partial_fit(X[40:79]).partial_fit(revised[20:21])
    assert_array_equal(filter.m_, m)
    for i, name in enumerate(X):
        expected = BoostedHP(m=m[i]).fit_transform(revised[name])[79:]
        assert_array_equal(filter.transform(X[79:])[name], expected)


def test_a_rejected_update_changes_nothing():
    X = quarterly(walks()).to_timestamp()
    filter = HPFilter().fit(X)
    before = pickle.dumps(filter)
    mistyped = X[:1].set_axis(pd.DatetimeIndex(np.array(["2920-01-01"], "M8[s]")))
    undated = X.reset_index(drop=True)
    for rows, message in ((mistyped, "2920"), (undated, "no dates"), (X[["b", "a", "c"]], "order")):
        with pytest.raises(ValueError, match=message):
            filter.partial_fit(rows)
        assert pickle.dumps(filter) == before


@every_filter
@pytest.mark.sweep(one_in=3)
def test_a_panel_year_by_year_equals_one_batch(make):
    X = long_panel()
    batch, panel = (PanelFilter(make(), entity="id", time="year") for _ in range(2))
    expected = batch.fit_transform(X)
    for _, rows in X.groupby("year"):
        panel = pickle.loads(pickle.dumps(panel.partial_fit(rows)))
        assert_allclose(panel.transform(rows), expected.loc[rows.index], 0, 1e-12)
    assert panel.entities_.tolist() == ["b", "c", "a", "d"]
    ours, theirs = (
        p.forecast(2).sort_values(["id", "year"], ignore_index=True) for p in (panel, batch)
    )
    pd.testing.assert_frame_equal(ours, theirs)


@pytest.mark.parametrize("limit", [None, 2])
@pytest.mark.parametrize("as_rows", [False, True])
@pytest.mark.filterwarnings("ignore:No entity of X was seen in fit")
def test_a_newcomer_whose_first_values_have_holes_still_finds_its_frequency(limit, as_rows):
    months = pd.date_range("2000", periods=60, freq="MS")
    table = pd.DataFrame({"id": ["m"] * 60 + ["q"] * 60, "t": [*months] * 2})
    table["y"] = walks(120, 1)
    table.loc[60 + np.setdiff1d(np.arange(60), [3, 9, 12, 21, *range(24, 60, 3)]), "y"] = np.nan
    table = table.dropna() if as_rows else table
    panel = PanelFilter(HPFilter(max_history=limit), entity="id").fit(table[:3])
    for _, rows in table[3:].groupby("t"):
        panel = pickle.loads(pickle.dumps(panel.partial_fit(rows)))
    assert panel.series_freq_.tolist() == [12, 4]
    batch = PanelFilter(HPFilter(), entity="id").fit(table)
    assert_array_equal(panel.forecast(4)["y"], batch.forecast(4)["y"])


@pytest.mark.parametrize("overlap", [1, 2, 4])
def test_undated_rows_sent_again_under_their_labels_are_not_added_twice(overlap):
    X = pd.DataFrame(walks(40))
    X.iloc[26:28] = np.nan
    filter = HPFilter(100).fit(X[:30]).partial_fit(X[30 - overlap : 35])
    assert_array_equal(filter.transform(X[35:]), HPFilter(100).fit_transform(X)[35:])
