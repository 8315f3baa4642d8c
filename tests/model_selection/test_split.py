"""``PanelTimeSeriesSplit``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from skfilters import HPFilter, PanelFilter
from skfilters.model_selection import PanelTimeSeriesSplit, forecast_scorer
from tests.cases import long_panel


def years_of(X, splitter):
    years = long_panel()["year"].to_numpy()
    return [[(years[rows].min(), years[rows].max()) for rows in fold] for fold in splitter.split(X)]


def test_training_dates_precede_test_dates_and_no_row_is_lost():
    X = long_panel()
    folds = list(PanelTimeSeriesSplit(time="year").split(X))
    assert len(folds) == 5
    for train, test in folds:
        assert X["year"].iloc[train].max() < X["year"].iloc[test].min()
        assert len(train) + len(test) == (X["year"] <= X["year"].iloc[test].max()).sum()


def test_sizes_count_dates_wherever_the_dates_are():
    X = long_panel()
    expected = [[(2002, 2011), (2014, 2016)], [(2005, 2014), (2017, 2019)]]
    sizes = {"test_size": 3, "gap": 2, "max_train_size": 10}
    assert years_of(X, PanelTimeSeriesSplit(2, time="year", **sizes)) == expected
    for table in (
        X.set_index(["id", "year"]),
        X.set_index("year"),
        X.astype({"year": str}).set_index("year"),
    ):
        assert years_of(table, PanelTimeSeriesSplit(2, **sizes)) == expected


def test_a_nested_search_equals_the_loop_written_out():
    X = long_panel()
    y = (HPFilter(10).fit_transform(X[["x"]].to_numpy())[:, 0] + X["z"].diff().fillna(0)).to_numpy()
    lambs, splitter = [1, 100, 1e4], PanelTimeSeriesSplit(3, time="year")

    def r2(lamb, train, test):
        features = np.empty((len(X), 2))
        known = X.iloc[np.append(train, test)]
        for _, rows in known.groupby("id"):
            at = X.index.get_indexer(rows.index)
            features[at] = HPFilter(lamb).fit_transform(rows.set_index("year")[["x", "z"]])
        return r2_score(y[test], Ridge().fit(features[train], y[train]).predict(features[test]))

    expected = []
    for train, test in splitter.split(X):
        inner = list(splitter.split(X.iloc[train]))
        means = [np.mean([r2(lamb, train[a], train[b]) for a, b in inner]) for lamb in lambs]
        expected.append(r2(lambs[np.argmax(means)], train, test))
    model = make_pipeline(PanelFilter(HPFilter(), entity="id", time="year"), Ridge())
    search = GridSearchCV(model, {"panelfilter__filter__lamb": lambs}, cv=splitter, scoring="r2")
    assert_allclose(cross_val_score(search, X, y, cv=splitter, scoring="r2"), expected)


def test_a_bare_panel_filter_is_tuned_in_worker_processes():
    panel = PanelFilter(HPFilter(), entity="id", time="year")
    cv, grid = PanelTimeSeriesSplit(3, time="year"), {"filter__lamb": [1, 100]}
    scores = [
        GridSearchCV(panel, grid, cv=cv, scoring=forecast_scorer(2), n_jobs=n_jobs)
        .fit(long_panel())
        .cv_results_["mean_test_score"]
        for n_jobs in (1, 2)
    ]
    assert scores[0].tolist() == scores[1].tolist()


def test_bad_arguments():
    with pytest.raises(ValueError, match="n_splits must"):
        PanelTimeSeriesSplit(1)
    with pytest.raises(ValueError, match="50 distinct dates, too few"):
        next(PanelTimeSeriesSplit(time="year", test_size=10).split(long_panel()))
    with pytest.raises(ValueError, match="time="):
        next(PanelTimeSeriesSplit().split(long_panel()))
