"""A fitted search with our scorers and splitter is stored by skops, table and all."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from skfilters import HPFilter, PanelFilter
from skfilters.model_selection import PanelTimeSeriesSplit, forecast_scorer, full_history_scorer
from tests.cases import walks

skops = pytest.importorskip("skops.io")

DAYS = pd.date_range("2022-01-01", periods=30)
PANEL = pd.DataFrame(
    {"id": ["a"] * 30 + ["b"] * 30, "t": np.tile(DAYS, 2), "v": walks(60, 1)[:, 0]}
)
Y = np.random.default_rng(0).normal(size=60)
FOLDS = PanelTimeSeriesSplit(2, time="t", gap=pd.Timedelta(days=2))


def through_skops(thing):
    stored = skops.dumps(thing)
    names = skops.get_untrusted_types(data=stored)
    assert not [name for name in names if name.startswith("skfilters") and "._" in name]
    return skops.loads(stored, trusted=names)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_stored_search_predicts_scores_and_fits_again(library):
    columns = {name: PANEL[name].to_numpy() for name in PANEL}
    X = pytest.importorskip(library).DataFrame(columns)
    model = make_pipeline(PanelFilter(HPFilter(), entity="id", time="t"), Ridge())
    grid = {"panelfilter__filter__lamb": [1, 100]}
    search = GridSearchCV(model, grid, cv=FOLDS, scoring=full_history_scorer("r2", X)).fit(X, Y)
    loaded = through_skops(search)
    assert_array_equal(loaded.predict(X), search.predict(X))
    assert loaded.score(X, Y) == search.score(X, Y)
    assert loaded.fit(X, Y).best_score_ == search.best_score_


def test_a_stored_search_of_a_bare_filter():
    panel = PanelFilter(HPFilter(gaps="missing"), entity="id", time="t")
    search = GridSearchCV(panel, {"filter__lamb": [1, 100]}, cv=FOLDS, scoring=forecast_scorer(2))
    search.fit(PANEL)
    assert through_skops(search).fit(PANEL).best_score_ == search.best_score_


INDEXES = [
    pd.RangeIndex(2, 8, 2),
    pd.date_range("2022-12-23", periods=3, freq=pd.offsets.CDay(holidays=["2022-12-26"]), name="t"),
    pd.date_range("2022-03-26", periods=3, tz="Europe/Paris", unit="s"),
    pd.period_range("2020Q1", periods=3, freq="Q-MAR"),
    pd.MultiIndex.from_arrays([list("aab"), DAYS[:3]], names=["id", None]),
]


@pytest.mark.parametrize("index", INDEXES)
def test_a_pandas_table_comes_back_whole(index):
    columns = {
        "text": ["a", None, "b"],
        "nullable": pd.array([1, None, 2**60 + 1], "Int64"),
        "flag": [True, False, True],
        "small": np.float32([1, np.nan, 3]),
        "bins": pd.cut([1, 5, 9], 2),
        "kind": pd.Categorical(["x", None, "y"], ["y", "x"], ordered=True),
        "day": DAYS[:3].date,
        "zoned": pd.to_datetime(["2022-01-01", None, "2022-01-02"], utc=True),
        7: pd.to_timedelta([1, 2, 3], "h"),
    }
    X = pd.DataFrame(columns).set_axis(index)
    table, series = (through_skops(full_history_scorer("r2", part)).X for part in (X, X[7]))
    pd.testing.assert_frame_equal(table, X, check_freq=False)
    pd.testing.assert_series_equal(series, X[7], check_freq=False)
    if getattr(index, "freq", None):
        assert table.index.shift(1).equals(index.shift(1))


def test_arrow_tables_and_columns_come_back_whole():
    table = pytest.importorskip("pyarrow").Table.from_pandas(PANEL)
    assert through_skops(full_history_scorer("r2", table)).X.equals(table)
    X = table.to_pandas(types_mapper=pd.ArrowDtype)
    pd.testing.assert_frame_equal(through_skops(full_history_scorer("r2", X)).X, X)
