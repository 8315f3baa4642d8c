"""``PanelFilter``."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from skfilters import BoostedHP, HamiltonFilter, HPFilter, PanelFilter
from tests.cases import (
    CAUSAL_TREND,
    Y,
    both_forms,
    every_class,
    every_filter,
    few_rows,
    long_panel,
    walks,
)

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def by_year(filter, **settings):
    return PanelFilter(filter, entity="id", time="year", **settings)


def alone(rows):
    return rows.set_index("year")[["x", "z"]]


def test_two_entities_shuffled():
    X = pd.DataFrame({"id": [*"aaaaaa", *"bbbb"], "t": [*range(6), *range(40, 44)]})
    X = X.assign(y=[*Y, *10 * Y[:4]]).sample(frac=1, random_state=1)
    trend = PanelFilter(HPFilter(1, output="trend"), entity="id", time="t").fit_transform(X)
    assert trend.index.equals(X.index)
    assert_allclose(
        trend.sort_index()["y"], [*CAUSAL_TREND, *10 * np.array(CAUSAL_TREND[:4])], 2e-7
    )


@every_class
@both_forms
@pytest.mark.parametrize("seed", range(2))
@few_rows
def test_each_entity_equals_itself_filtered_alone(cls, causal, seed):
    X = long_panel(seed)
    result = by_year(cls(causal=causal)).fit_transform(X)
    assert list(result) == ["x", "z"]
    for _, rows in X.groupby("id"):
        assert_array_equal(result.loc[rows.index], cls(causal=causal).fit_transform(alone(rows)))


@every_class
@pytest.mark.parametrize("window", [None, 12])
@few_rows
def test_entities_continue_by_label_and_may_vanish(cls, window):
    X = long_panel()
    train, test = X[X["year"] < 2005], X[X["year"] >= 2006].sort_values("id", ascending=False)
    result = by_year(cls(window=window)).fit(train).transform(test)
    for name, rows in test.groupby("id"):
        own = cls(window=window).fit(alone(train[train["id"] == name]))
        assert_array_equal(result.loc[rows.index], own.transform(alone(rows)))


@pytest.mark.filterwarnings("ignore:No entity of X was seen in fit")
def test_a_new_entity_gets_each_columns_median():
    X = long_panel()
    panel = by_year(BoostedHP(100)).fit(X[X["id"] != "d"])
    new = X[X["id"] == "a"].assign(id="new")
    for name, m in zip("xz", np.median(panel.filter_.m_.reshape(2, 3), axis=1), strict=True):
        expected = BoostedHP(100, m=int(m)).fit_transform(alone(new)[name])
        assert_array_equal(panel.transform(new)[name], expected)
    published = HamiltonFilter(causal=False)
    assert_array_equal(
        by_year(published).fit(X).transform(new), published.fit_transform(alone(new))
    )


LAYOUTS = {
    "multiindex": (lambda X: X.set_index(["id", "year"]), {}),
    "time first": (lambda X: X.set_index(["year", "id"]), {"time": "year"}),
    "entity in the index": (lambda X: X.set_index("id"), {"entity": "id", "time": "year"}),
    "time in the index": (lambda X: X.set_index("year"), {"entity": "id"}),
    "two keys": (
        lambda X: X.assign(k=X["id"] < "c", id=X["id"].isin(["a", "c"])),
        {"entity": ["k", "id"], "time": "year"},
    ),
    "hierarchy": (lambda X: X.assign(k=1).set_index(["k", "id", "year"]), {}),
    "categories": (
        lambda X: X.assign(
            id=pd.Categorical(X["id"], list("edcba")), year=pd.Categorical(X["year"])
        ),
        {"entity": "id", "time": "year"},
    ),
    "text": (lambda X: X.astype({"year": str}), {"entity": "id", "time": "year"}),
    "floats": (lambda X: X.astype({"year": float}), {"entity": "id", "time": "year"}),
    "fiscal years": (
        lambda X: X.assign(
            year=pd.to_datetime(X["year"].astype(str) + np.where(X["id"] < "c", "-06-30", "-12-31"))
        ),
        {"entity": "id"},
    ),
}


@pytest.mark.parametrize(("change", "keys"), LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_numbers(change, keys):
    X = long_panel()
    panel, table, early = PanelFilter(HPFilter(), **keys), change(X), (X["year"] < 2005).to_numpy()
    expected = by_year(HPFilter()).fit_transform(X)
    assert_frame_equal(panel.fit_transform(table), expected.set_axis(table.index))
    assert_array_equal(panel.fit(table[early]).transform(table[~early]), expected[~early])
    assert panel.freq_ == 1
    assert panel.forecast(2)[["x", "z"]].shape == (8, 2)


def test_keys_are_kept_in_their_places():
    X = long_panel()[["x", "id", "z", "year"]].astype({"id": "category"})
    panel = by_year(HPFilter(output="both"), keep_keys=True).set_output(transform="pandas")
    result = panel.fit_transform(X)
    names = ["x_trend", "x_cycle", "id", "z_trend", "z_cycle", "year"]
    assert list(result) == list(panel.get_feature_names_out()) == names
    assert_frame_equal(result[["id", "year"]], X[["id", "year"]])


def test_polars():
    pl = pytest.importorskip("polars")
    X = long_panel()
    table = pl.DataFrame(X.to_dict("list")).with_columns(
        pl.col("id").cast(pl.Categorical), pl.date("year", 1, 1).alias("year")
    )
    panel = by_year(HPFilter(), keep_keys=True)
    result = panel.fit_transform(table)
    assert result.schema == table.schema
    assert_array_equal(result.select("x", "z"), by_year(HPFilter()).fit_transform(X))
    assert str(panel.forecast(1).row(0)[2:]) == "('a', datetime.date(2020, 1, 1))"


@every_filter
def test_score_and_forecast_are_each_entitys_own(make):
    X = long_panel()
    train, test = X[X["year"] < 2003], X[X["year"] >= 2003]
    panel = by_year(make()).fit(train)
    own = {name: make().fit(alone(rows)) for name, rows in train.groupby("id")}
    scores = [own[name].score(alone(rows)) for name, rows in test.groupby("id")]
    assert_allclose(panel.score(test), np.mean(scores))
    for name, rows in panel.forecast(3).groupby("id"):
        assert_frame_equal(alone(rows), own[name].forecast(3))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X.assign(id=X["id"].mask(X.index == 7)), r"'id' is missing in row 7.*year=1977"),
        (lambda X: X.assign(year=X["year"].mask(X.index == 7)), r"'year' is missing in row 7.*'b'"),
        (lambda X: pd.concat([X, X[7:8]]), "1977 of entity 'b' is repeated, in rows 7 and 116"),
        (lambda X: X.assign(x=X["x"].mask(X.index == 7, np.inf)), "'x' of entity 'b' at 1977"),
        (lambda X: X.assign(year="soon"), "neither dates nor whole numbers.*name it as time="),
        (lambda X: X.assign(year=X["year"] / 4), "neither dates nor whole numbers"),
        (lambda X: X.assign(year="01/02/" + X["year"].astype(str)), "day first"),
        (lambda X: X.assign(z="text"), "'z' is not numeric"),
        (lambda X: X.rename(columns={"id": "firm"}), "entity='id' is neither|unseen at fit"),
    ],
)
def test_a_bad_table_is_refused_and_changes_nothing(change, message):
    X = long_panel().sort_index()
    panel = by_year(HPFilter()).fit(X)
    before = pickle.dumps(panel)
    for call in (panel.fit, panel.transform, panel.partial_fit):
        with pytest.raises(ValueError, match=message):
            call(change(X))
        assert pickle.dumps(panel) == before


@pytest.mark.parametrize(
    ("panel", "message"),
    [
        (PanelFilter(HPFilter()), "needs entity="),
        (PanelFilter(HPFilter(), entity="id"), "time="),
        (PanelFilter(HPFilter(), entity="year", time="year"), "different keys"),
        (by_year("hp"), "filter must be"),
    ],
)
def test_bad_parameters(panel, message):
    with pytest.raises(ValueError, match=message):
        panel.fit(long_panel())


def test_memory_follows_the_rows_not_entities_times_dates():
    entity = np.repeat(np.arange(5000), 4)
    X = pd.DataFrame({"id": entity, "t": np.arange(entity.size), "y": walks(entity.size, 1)[:, 0]})
    panel = PanelFilter(HPFilter(1), entity="id", time="t")
    panel.fit_transform(X[:8])
    tracemalloc.start()
    panel.fit_transform(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000 * 20_000 * 8 / 100


@pytest.mark.parametrize("entity", ["id", ["land", "id"]])
@pytest.mark.parametrize("method", ["transform", "partial_fit", "score"])
def test_ids_that_turned_into_text_are_not_taken_for_new_entities(entity, method):
    table = pd.DataFrame({"land": 1, "id": 7, "year": range(2001, 2007), "y": Y})
    fitted = PanelFilter(HPFilter(1), entity=entity, time="year").fit(table[:5])
    with pytest.raises(ValueError, match=r"'7'.* where fit saw .*7"):
        getattr(fitted, method)(table[5:].astype({"id": str}))
    with pytest.warns(UserWarning, match="No entity of X was seen in fit"):
        assert fitted.transform(table[5:].assign(id=8))["y"].item() == 0
