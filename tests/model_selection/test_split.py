"""``PanelTimeSeriesSplit``."""

import pickle
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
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


def days_of(X, splitter):
    return [[X["day"].iloc[rows].tolist() for rows in fold] for fold in splitter.split(X)]


@pytest.mark.parametrize("start", ["2023-03-05", "2023-10-08"])
@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_days_as_durations_equal_days_as_counts_across_a_change_of_clocks(start, zone):
    for n_days in range(24, 40):
        X = pd.DataFrame({"day": range(n_days)}, pd.date_range(start, periods=n_days, tz=zone))
        folds = TimeSeriesSplit(3, test_size=4, gap=3, max_train_size=7).split(X)
        sizes = {"test_size": "4D", "gap": pd.Timedelta(days=3), "max_train_size": timedelta(7)}
        expected = [[train.tolist(), test.tolist()] for train, test in folds]
        assert days_of(X, PanelTimeSeriesSplit(3, **sizes)) == expected


def test_a_duration_counts_absent_dates():
    X = pd.DataFrame({"t": pd.bdate_range("2024-01-01", periods=20), "day": range(20)})
    splitter = PanelTimeSeriesSplit(2, test_size="1W", gap="72h", max_train_size="2 days")
    assert days_of(X, splitter) == [
        [[7, 8], [10, 11, 12, 13, 14]],
        [[12, 13], [15, 16, 17, 18, 19]],
    ]
    with pytest.raises(ValueError, match="has no rows"):
        list(PanelTimeSeriesSplit(7, test_size="1D").split(X))
    with pytest.raises(ValueError, match="too few"):
        list(PanelTimeSeriesSplit(2, gap="30D").split(X))
    with pytest.raises(ValueError, match="count periods"):
        list(PanelTimeSeriesSplit(2, time="day", gap="3D").split(X))


@pytest.mark.parametrize(
    "size", ["5", "3M", "soon", "-1D", "0D", "NaT", 1.5, np.timedelta64(1, "M")]
)
def test_bad_durations(size):
    with pytest.raises(ValueError, match="test_size must"):
        PanelTimeSeriesSplit(test_size=size)


def stacked(dates_by_entity):
    parts = [
        pd.DataFrame({"id": name, "t": dates, "day": range(len(dates))})
        for name, dates in dates_by_entity.items()
    ]
    return pd.concat(parts, ignore_index=True)


WORKDAYS = pd.bdate_range("2023-02-01", periods=60)
HOURS = pd.date_range("2023-02-01", periods=24 * 30, freq="h")
ZONES = ["America/New_York", "Europe/Paris", "Asia/Tokyo"]
STAGGERED = {
    "zones": {zone: WORKDAYS.tz_localize(zone).tz_convert("UTC") for zone in ZONES},
    "two a zone": {i: WORKDAYS + pd.Timedelta(hours=8 * (i % 2)) for i in range(4)},
    "hour after hour": {f"shop {i}": WORKDAYS + pd.Timedelta(hours=i) for i in range(5)},
    "jitter": {
        i: WORKDAYS + pd.to_timedelta(np.random.default_rng(i).integers(0, 3600, 60), "s")
        for i in range(5)
    },
    "weekdays": {day: pd.date_range("2023", periods=60, freq=f"W-{day}") for day in ("MON", "THU")},
}
SESSIONS = {"east": HOURS[HOURS.hour < 8], "west": HOURS[HOURS.hour >= 14]}


def shortest_gap(X, folds):
    days = [[X.iloc[rows].groupby("id")["day"] for rows in fold] for fold in folds]
    return min((test.min() - train.max() - 1).min() for train, test in days)


@pytest.mark.parametrize("kind", [*STAGGERED, "sessions"])
def test_entities_that_report_at_different_times(kind):
    X = stacked(STAGGERED.get(kind, SESSIONS))
    if kind != "sessions":
        with pytest.warns(UserWarning, match="entity='id'"):
            list(PanelTimeSeriesSplit(2, gap=5).split(X.sort_values("t").drop(columns="day")))
    with pytest.warns(UserWarning, match="entity='id'"):
        assert shortest_gap(X, PanelTimeSeriesSplit(2, gap=5).split(X)) < 5

    assert shortest_gap(X, PanelTimeSeriesSplit(2, gap=5, entity="id").split(X)) == 5
    assert shortest_gap(X, PanelTimeSeriesSplit(2, gap=5).split(X.set_index(["id", "t"]))) == 5
    assert (
        shortest_gap(X, PanelTimeSeriesSplit(2, gap="36D" if kind == "weekdays" else "8D").split(X))
        >= 5
    )


@pytest.mark.parametrize("dates", [WORKDAYS, HOURS, pd.date_range("2000", periods=60, freq="MS")])
def test_ordinary_tables_count_distinct_dates_with_no_warning(dates):
    random = np.random.default_rng(0)
    series = pd.DataFrame({"t": dates, "hod": dates.hour, "name": dates.day_name()})
    series["shift"] = np.where(dates.hour < 8, "night", "day")
    series["weather"] = random.choice(list("abcdefgh"), len(dates))
    panel = pd.concat([series.assign(id=name) for name in "abcde"])
    ragged = panel.sample(frac=0.7, random_state=0)
    for X in series, series[::-1], panel, ragged, ragged.set_index(["id", "t"], drop=False):
        distinct = np.unique(X["t"])
        expected = TimeSeriesSplit(3, gap=5).split(distinct)
        for found, wanted in zip(PanelTimeSeriesSplit(3, gap=5).split(X), expected, strict=True):
            for rows, positions in zip(found, wanted, strict=True):
                assert rows.tolist() == np.flatnonzero(X["t"].isin(distinct[positions])).tolist()


def test_a_splitter_pickled_before_it_had_entity():
    old = PanelTimeSeriesSplit(2, time="year", gap=1)
    expected = years_of(long_panel(), old)
    del old.entity
    assert years_of(long_panel(), pickle.loads(pickle.dumps(old))) == expected
