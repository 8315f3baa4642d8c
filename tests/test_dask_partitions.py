"""However a panel is divided, Dask gives what one process gives. Tasks run in this thread."""

import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")

import skfilters as skf  # noqa: E402
from skfilters.dask import filter_panel, fit_panel  # noqa: E402
from skfilters.exceptions import FrequencyWarning  # noqa: E402
from tests.cases import every_filter, few_rows, walks  # noqa: E402

pytestmark = [few_rows, pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")]


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def table_of(**dates):
    parts = [
        pd.DataFrame(walks(len(own), 2, seed), columns=["x", "z"]).assign(id=name, t=own)
        for seed, (name, own) in enumerate(dates.items())
    ]
    return pd.concat(parts).sort_values("t", kind="stable", ignore_index=True)


MONTHS = pd.date_range("2000", periods=120, freq="MS")
DAYS = pd.date_range("2021-01-04", periods=90)
WORKDAYS = DAYS[DAYS.day_of_week < 5]
MIXED = table_of(
    m=MONTHS, n=MONTHS.delete([9, 10, 50]), q=MONTHS[::3], y=MONTHS[::12], two=MONTHS[[3, 6]]
)
MIXED.loc[(MIXED["id"] == "n") & (MIXED["t"].dt.month % 3 > 0), "z"] = np.nan
SHORT = table_of(a=MONTHS, b=MONTHS[[0, 3, 6]], c=MONTHS[[5]], d=MONTHS[[0, 12]])
ODD_DAYS = pd.Timestamp("2000") + pd.to_timedelta(np.cumsum(np.arange(40) ** 2 % 23 + 3), "D")
TABLES = {
    "mixed": MIXED,
    "short": SHORT,
    "one weekend": table_of(a=WORKDAYS, b=WORKDAYS[:3], c=DAYS, d=WORKDAYS[3:6]),
    "day first": table_of(a=DAYS, b=DAYS[:8], c=DAYS[28:39]).assign(
        t=lambda X: X["t"].dt.strftime("%d/%m/%Y")
    ),
    "counts like months": table_of(a=np.arange(200_001, 200_041), b=np.arange(200_001, 200_009)),
    "quarters as months": table_of(a=MONTHS[::3].to_period("M"), b=MONTHS[::3].to_period("M")),
    "zoned": table_of(a=DAYS.tz_localize("Asia/Tokyo"), b=DAYS[:2].tz_localize("Asia/Tokyo")),
}


def same_cycles(table, panel, partitions):
    ddf = dd.from_pandas(table, npartitions=partitions)
    lazy = filter_panel(ddf, panel)
    result = lazy.compute().sort_index()
    assert lazy.dtypes.equals(result.dtypes)
    expected = clone(panel).set_params(keep_keys=True).fit_transform(ddf.compute())
    assert_frame_equal(result, expected, check_exact=True, check_index_type=False)


def same_fit(table, panel, partitions):
    cut = len(table) * 9 // 10
    ddf = dd.from_pandas(table[:cut], npartitions=partitions)
    ours, local = fit_panel(ddf, panel), clone(panel).fit(ddf.compute())
    assert not hasattr(panel, "filter_")
    assert vars(ours).keys() == vars(local).keys()
    assert ours.entities_.tolist() == local.entities_.tolist()
    members = (getattr(p.filter_, "filters_", [p.filter_]) for p in (ours, local))
    for mine, theirs in zip(*members, strict=True):
        np.testing.assert_equal(vars(mine), vars(theirs))
    for fitted in (ours, pickle.loads(pickle.dumps(ours))):
        twin = pickle.loads(pickle.dumps(local))
        assert_frame_equal(fitted.forecast(1), twin.forecast(1), check_exact=True)
        new = table[cut - 2 :]
        assert_frame_equal(fitted.transform(new), twin.transform(new), check_exact=True)
        forecasts = (each.partial_fit(new).forecast(1) for each in (fitted, twin))
        assert_frame_equal(*forecasts, check_exact=True)


@pytest.mark.parametrize("partitions", [1, 11])
@pytest.mark.parametrize("name", TABLES)
@pytest.mark.sweep(one_in=5)
def test_the_calendar_and_the_clock_are_the_whole_tables(name, partitions):
    filter = skf.HPFilter(100 if "counts" in name else "auto", max_history=6)
    if name == "quarters as months":  # a period index declares months, of which most are absent
        filter.set_params(gaps="missing")
    for check in (same_cycles, same_fit):
        check(TABLES[name], skf.PanelFilter(filter, entity="id", time="t"), partitions)


@every_filter
@pytest.mark.sweep(one_in=3)
def test_every_filter_with_a_window_and_few_rows_kept(make):
    same_fit(MIXED, skf.PanelFilter(make(window=20, max_history=4), entity="id"), 3)


@pytest.mark.parametrize(
    "filter",
    [
        skf.BoostedHP(),
        skf.HPFilter("mle", log=True, gaps="elapsed"),
        skf.HPFilter(robust=True, exclude=[("2001", "2001-06")], output="filled", log="1p"),
        skf.HamiltonFilter(max_history=3),
        skf.HamiltonFilter(causal=False),
        skf.SeasonalHP(output="both"),
        skf.SeasonalHP(output="adjusted"),
        skf.StructuralFilter(output="both"),
        skf.FilterBank(horizons=[2]),
        skf.FilterBank(skf.HPFilter(max_history=5), periods=[8, 12.5], outputs=["trend"]),
    ],
    ids=repr,
)
@pytest.mark.sweep(one_in=3)
def test_settings_and_outputs(filter):
    for check in (same_cycles, same_fit):
        check(MIXED, skf.PanelFilter(filter, entity="id", time="t"), 4)


def test_several_keys_for_time_and_for_entities():
    table = SHORT.assign(year=SHORT["t"].dt.year, month=SHORT["t"].dt.month, k=1).drop(columns="t")
    panel = skf.PanelFilter(skf.HPFilter(), entity=["k", "id"], time=["year", "month"])
    for check in (same_cycles, same_fit):
        check(table.astype({"x": np.float32}), panel, 5)


def test_a_frequency_that_only_some_entities_need_is_assumed_with_one_warning():
    table = table_of(a=MONTHS[:12], b=ODD_DAYS, c=ODD_DAYS[3:])
    panel = skf.PanelFilter(skf.HPFilter(), entity="id")
    with pytest.warns(FrequencyWarning, match="assumes quarterly") as caught:
        fitted = fit_panel(dd.from_pandas(table, npartitions=7), panel)
    assert len(caught) == 1
    assert (fitted.freq_, fitted.series_freq_.tolist()) == (4, [12, 4, 4] * 2)
    with pytest.warns(FrequencyWarning, match="assumes quarterly"):
        filter_panel(dd.from_pandas(table, npartitions=7), panel).compute()


def test_an_entity_that_is_mostly_gaps_is_no_mistake_among_others():
    table = table_of(a=np.arange(400), b=np.array([0, 1, 2, 1500]), c=np.arange(9))
    same_cycles(table, skf.PanelFilter(skf.HPFilter(100), entity="id", time="t"), 9)


@pytest.mark.parametrize("partitions", [2, 13])
def test_an_entity_with_a_step_of_its_own_keeps_it_in_any_partition(partitions):
    dates = {f"e{i}": np.arange(0, 40, 2) for i in range(60)} | {"odd": np.array([0, 2, 5, 7])}
    panel = skf.PanelFilter(skf.HPFilter(100), entity="id", time="t")
    same_cycles(table_of(**dates), panel, partitions)


def test_parquet_decimals(tmp_path):
    table = pd.DataFrame({"id": "a", "t": [1, 2, 3], "v": [*map(Decimal, ["1", "2", "4.0"])]})
    table.to_parquet(tmp_path / "a.parquet")
    panel = skf.PanelFilter(skf.HPFilter(1), entity="id", time="t")
    cycles = filter_panel(dd.read_parquet(tmp_path), panel).compute()
    assert cycles["v"].max() == pytest.approx(1 / 7)
    as_text = dd.from_pandas(table)
    with pytest.raises(ValueError, match="astype"):
        fit_panel(as_text, panel)
    assert_array_equal(filter_panel(as_text.astype({"v": "Float64"}), panel).compute(), cycles)


def test_no_rows():
    ddf = dd.from_pandas(SHORT, npartitions=2).query("x < 0")
    panel = skf.PanelFilter(skf.HPFilter(), entity="id")
    assert filter_panel(ddf, panel).compute().empty
    with pytest.raises(ValueError, match="no rows"):
        fit_panel(ddf, panel)
