"""``skfilters.dask`` and joblib's Dask backend, on two worker processes on loopback."""

import pickle
import time
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

from skfilters import BoostedHP, HamiltonFilter, HPFilter, PanelFilter  # noqa: E402
from skfilters.dask import filter_panel, fit_panel  # noqa: E402
from tests.cases import long_panel, walks  # noqa: E402


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, processes=True, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def panel_table(entities=30):
    parts = [long_panel(seed).assign(group=seed) for seed in range(entities // 4)]
    return pd.concat(parts).sample(frac=1, random_state=0).reset_index(drop=True)


@pytest.mark.parametrize(
    "filter", [HPFilter(), BoostedHP(1), HamiltonFilter(causal=False, output="both")], ids=repr
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.slow
def test_the_cluster_gives_the_local_result(client, filter):
    table = panel_table().astype({"z": np.float32})
    panel = PanelFilter(filter, entity=["group", "id"], time="year")
    lazy = filter_panel(dd.from_pandas(table, npartitions=5), panel)
    result = lazy.compute().sort_index()
    assert lazy.dtypes.equals(result.dtypes)
    assert not hasattr(panel, "filter_")
    expected = panel.set_params(keep_keys=True).fit_transform(table)
    assert_frame_equal(
        result.astype({"id": table["id"].dtype}), expected, check_exact=True, check_index_type=False
    )


@pytest.mark.parametrize("index", [None, "id", "year"])
@pytest.mark.slow
def test_keys_in_the_index_and_more_partitions_than_entities(client, index):
    table = long_panel().assign(year=lambda X: pd.to_datetime(X["year"].astype(str)))
    table = table.set_index(index) if index else table
    panel = PanelFilter(HPFilter(6.25), entity="id", keep_keys=True)
    result = filter_panel(dd.from_pandas(table, npartitions=9), panel).compute()
    ours, expected = (
        t.reset_index().sort_values(["id", "year"]) for t in (result, panel.fit_transform(table))
    )
    assert_array_equal(ours[["x", "z"]], expected[["x", "z"]])


@pytest.mark.slow
def test_a_fit_on_the_cluster_brings_back_only_the_latest_rows(client):
    table = pd.DataFrame({"id": np.tile(np.arange(40), 600), "t": np.arange(600).repeat(40)})
    table["y"] = walks(600, 40).ravel()
    old, new = table[:-40], table[-40:]
    panel = PanelFilter(HPFilter(1600, max_history=5), entity="id", time="t")
    with distributed.get_task_stream(client) as stream:
        fitted = fit_panel(dd.from_pandas(old, npartitions=4), panel)
    assert len({task["worker"] for task in stream.data}) == 2
    assert len(pickle.dumps(fitted)) < old["y"].nbytes / 4
    expected = PanelFilter(HPFilter(1600), entity="id", time="t").fit_transform(table)
    assert_frame_equal(fitted.transform(new), expected[-40:], check_exact=True)


@pytest.mark.slow
def test_the_workers_warnings_reach_the_client(client):
    table = dd.from_pandas(panel_table(8), npartitions=2)
    panel = PanelFilter(BoostedHP(1e6, max_iter=2), entity=["group", "id"], time="year")
    with pytest.warns(ConvergenceWarning, match="max_iter=2") as caught:
        fit_panel(table, panel)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        filter_panel(table, panel).compute()
        deadline = time.monotonic() + 10  # they travel apart from the result
        while not caught and time.monotonic() < deadline:
            time.sleep(0.01)
        time.sleep(0.2)
    assert ConvergenceWarning in {warning.category for warning in caught}


def test_nothing_is_computed_until_asked():
    def unreadable(_):
        raise AssertionError("computed")

    table = dd.from_map(unreadable, [0, 1], meta=long_panel()[:0])
    lazy = filter_panel(table, PanelFilter(HPFilter(output="both"), entity="id", time="year"))
    assert list(lazy.columns) == ["x_trend", "x_cycle", "z_trend", "z_cycle", "id", "year"]


@pytest.mark.slow
def test_joblibs_dask_backend(client):
    X, grid = walks(80, 12), {"lamb": [10, 1600], "m": [1, 3]}

    def run():
        search = GridSearchCV(BoostedHP(), grid, cv=TimeSeriesSplit(2), n_jobs=2).fit(X)
        return BoostedHP(1600, n_jobs=2).fit_transform(X), search.cv_results_["mean_test_score"]

    with joblib.parallel_config(backend="threading"):
        expected = run()
    with joblib.parallel_config(backend="dask"), distributed.get_task_stream(client) as stream:
        for ours, theirs in zip(run(), expected, strict=True):
            assert_array_equal(ours, theirs)
    assert len(stream.data) > 2


@pytest.mark.parametrize(
    ("table", "panel", "message"),
    [
        (long_panel(), HPFilter(), "must be a PanelFilter"),
        (long_panel(), PanelFilter(HPFilter()), "entity must be"),
        (long_panel(), PanelFilter(HPFilter(), entity="id", time="date"), "time must be"),
        (
            long_panel().assign(note="a"),
            PanelFilter(HPFilter(), entity="id", time="year"),
            "'note'",
        ),
    ],
)
@pytest.mark.parametrize("function", [filter_panel, fit_panel])
def test_mistakes_are_refused_before_any_work(function, table, panel, message):
    with pytest.raises(ValueError, match=message):
        function(dd.from_pandas(table, npartitions=2), panel)
