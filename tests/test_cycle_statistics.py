"""``cycle_statistics`` of panels and at lags, against pandas on a complete calendar."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfilters import HPFilter, PanelFilter
from skfilters.diagnostics import cycle_statistics

CALENDARS = {
    "quarters": pd.period_range("2000Q1", periods=50, freq="Q"),
    "months": pd.date_range("2000", periods=50, freq="ME"),
    "working days": pd.bdate_range("2024-01-01", periods=50),
    "hours": pd.date_range("2024-03-30", periods=50, freq="h", tz="Europe/Paris"),
    "years": pd.Index(range(1970, 2020)),
}
COLUMNS = [
    "std",
    "correlation_lag2",
    "correlation_lag1",
    "correlation",
    "correlation_lead1",
    "correlation_lead2",
]


def complete(dates, seed):
    """A row a period. Those of NaN are left out of the table under test."""
    table = pd.DataFrame(np.random.default_rng(seed).normal(size=(50, 2)), dates, ["y", "c"])
    table.iloc[[7 + seed, 20, 21]] = np.nan
    table.iloc[30, 1] = np.nan
    return table.rename_axis("t")


def moments(table, reference):
    return [
        [series.std(), *(series.corr(reference.shift(lag)) for lag in (2, 1, 0, -1, -2))]
        for _, series in table.items()
    ]


def shuffled_panel(tables):
    return pd.concat(tables, names=["land"]).dropna(how="all").sample(frac=1, random_state=0)


@pytest.mark.parametrize("calendar", CALENDARS)
def test_lags_cross_neither_entities_nor_absent_periods(calendar):
    dates = CALENDARS[calendar]
    tables = {"N": complete(dates, 0)[:40], "S": complete(dates, 1)[5:]}
    expected = [row for table in tables.values() for row in moments(table, table["y"])]
    panel = shuffled_panel(tables)
    found = cycle_statistics(panel, "y", lags=2)
    assert list(found) == COLUMNS
    assert found.index.tolist() == [("N", "y"), ("N", "c"), ("S", "y"), ("S", "c")]
    assert found.index.names == ["land", "series"]
    assert_allclose(found, expected)
    by_columns = cycle_statistics(panel.reset_index(), "y", entity="land", time="t", lags=2)
    pd.testing.assert_frame_equal(by_columns, found)
    wide = tables["N"].dropna(how="all")
    assert_allclose(cycle_statistics(wide, "y", lags=2), expected[:2])
    assert_allclose(cycle_statistics(wide.reset_index(), "y", time="t", lags=2), expected[:2])


def test_each_entity_has_its_own_calendar():
    starts = {"M": "MS", "Q": "QS"}
    tables = {k: complete(pd.date_range("2000", periods=50, freq=f), 0) for k, f in starts.items()}
    expected = [row for table in tables.values() for row in moments(table, table["y"])]
    assert_allclose(cycle_statistics(shuffled_panel(tables), "y", lags=2), expected)


@pytest.mark.parametrize("calendar", ["months", "years"])
def test_references_of_a_panel(calendar):
    dates = CALENDARS[calendar]
    tables = {"N": complete(dates, 0), "S": complete(dates, 1)}
    panel = shuffled_panel(tables)
    expected = cycle_statistics(panel, "y")
    world = pd.Series(np.random.default_rng(9).normal(size=50), dates)
    with_world = [tables[land][name].corr(world) for land, name in expected.index]
    for cycles, keys in (panel, {}), (panel.reset_index(), {"entity": "land", "time": "t"}):
        for reference in panel["y"][::-1], panel["y"].swaplevel(), cycles["y"], panel["y"].values:
            pd.testing.assert_frame_equal(cycle_statistics(cycles, reference, **keys), expected)
        assert_allclose(cycle_statistics(cycles, world, **keys)["correlation"], with_world)


def test_a_reference_whose_index_could_be_rows_or_periods():
    table = complete(pd.RangeIndex(50), 0)
    cycles = pd.concat({"N": table, "S": table}, names=["land"]).reset_index()
    keys = {"entity": "land", "time": "t"}
    with pytest.raises(ValueError, match="rename_axis"):
        cycle_statistics(cycles, table["y"].rename_axis(None), **keys)
    expected = cycle_statistics(cycles, "y", **keys)
    pd.testing.assert_frame_equal(cycle_statistics(cycles, table["y"], **keys), expected)


def test_a_reference_whose_dates_are_written_otherwise():
    table = complete(CALENDARS["quarters"], 0)
    as_text = table.set_axis(table.index.strftime("%Y Q%q"))
    panel = pd.concat({"N": as_text, "S": as_text}, names=["land"])
    with pytest.raises(ValueError, match="written in the same way"):
        cycle_statistics(panel, table["y"])
    expected = cycle_statistics(panel, "y")
    pd.testing.assert_frame_equal(cycle_statistics(panel, as_text["y"]), expected)


def test_the_cycles_of_a_polars_panel_with_two_keys():
    table = complete(CALENDARS["months"], 0).fillna(0.0)
    rows = pd.concat([table.assign(series="a", item=i) for i in (1, 2)]).reset_index()
    X = pytest.importorskip("polars").DataFrame({name: rows[name].to_numpy() for name in rows})
    keys = {"entity": ["series", "item"], "time": "t"}
    cycles = PanelFilter(HPFilter(), keep_keys=True, **keys).fit_transform(X)
    found = cycle_statistics(cycles, "y", lags=2, **keys)
    alone = HPFilter().fit_transform(table)
    assert_allclose(found, 2 * moments(alone, alone["y"]))
    assert list(found.reset_index())[:3] == ["series", "item", "column"]


def test_flat_and_short_series_and_bad_lags():
    cycles = pd.DataFrame({"y": [1.0, 3, 2], "flat": 0.1, "one": [1, np.nan, np.nan]})
    found = cycle_statistics(cycles, "y", lags=3)
    assert found.drop(columns="std").notna().sum(axis=1).tolist() == [3, 0, 0]
    for lags in -1, 1.5, [1, 2]:
        with pytest.raises(ValueError, match="lags must"):
            cycle_statistics(cycles, "y", lags=lags)
