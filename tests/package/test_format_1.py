"""Filters that release 1.0 stored come back whole: their old rows can still be revised.

``stored/format_1/varied`` was written by running this file with that release on the path.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import skfilters as skf
from skfilters.exceptions import FrequencyWarning

pl = pytest.importorskip("polars")

FOLDER = Path(__file__).with_name("stored") / "format_1" / "varied"
T = np.arange(48)
X = np.c_[9 + np.sin(T / 4) + np.cos(T * T / 7), np.where(T == 9, np.nan, np.sin(T * T / 5) + T)]
MONTHS = pd.date_range("2000", periods=49, freq="MS").delete(30)


def hourly(X):
    return pd.DataFrame(X, pd.date_range("2021-03-27", periods=48, freq="h", tz="Europe/Paris"))


def single(X):
    return pd.DataFrame(X, pd.period_range("2000Q1", periods=48, freq="Q"), dtype=np.float32)


def series(X):
    return pd.Series(X[:, 1], pd.bdate_range("2020", periods=48, tz="UTC"), name="y")


def long(X):
    return pd.DataFrame({"id": [7, 3] * 48, "t": MONTHS.repeat(2), "y": X.ravel()})


def zoned(X):
    return long(X).assign(t=MONTHS.repeat(2).tz_localize("Asia/Tokyo")).set_index(["id", "t"])


def polars(X):
    return pl.DataFrame({"t": MONTHS.date.tolist(), "a": X[:, 0], "b": X[:, 1]})


def long_polars(X):
    return pl.DataFrame({"id": ["v", "u"] * 48, "t": T.repeat(2), "y": X.ravel()})


def mixed(X):
    return pd.DataFrame(np.where(MONTHS.month.to_numpy()[:, None] % [1, 3], np.nan, X), MONTHS)


CASES = {
    "hourly": (skf.HPFilter(500, window=20), hourly),
    "single": (skf.HamiltonFilter(3, 2), single),
    "series": (skf.ESFilter(5, gaps="missing"), series),
    "long": (skf.PanelFilter(skf.HamiltonFilter(2, 1, window=25), entity="id"), long),
    "zoned": (skf.PanelFilter(skf.BoostedHP(m=3)), zoned),
    "polars": (skf.LowFrequencyProjection(period=9), polars),
    "long_polars": (skf.PanelFilter(skf.MHPFilter(50), entity="id", time="t"), long_polars),
}


def rows(table, first, stop):
    each = len(table) // 48
    return table[first * each : stop * each]


def values(table):
    if isinstance(table, pl.DataFrame):
        return table.select(pl.selectors.float()).to_numpy()
    return pd.DataFrame(table).select_dtypes("floating").to_numpy()


@pytest.mark.parametrize("name", CASES)
def test_old_rows_are_revised_as_in_a_batch(name):
    (template, dress), revised = CASES[name], X + 2 * np.isin(T, [2, 3, 27])[:, None]
    filter, table = pickle.loads((FOLDER / f"{name}.pickle").read_bytes()), dress(revised)
    filter.partial_fit(rows(table, 27, 28))
    filter = pickle.loads(pickle.dumps(filter)).partial_fit(rows(table, 2, 4))
    batch = clone(template)
    expected = rows(values(batch.fit_transform(table)), 40, 48)
    assert_allclose(values(filter.transform(rows(table, 40, 48))), expected, 0, 1e-10)
    ours, theirs = filter.partial_fit(rows(table, 40, 48)).forecast(2), batch.forecast(2)
    assert_allclose(values(ours), values(theirs), 0, 1e-10)
    if isinstance(ours, pl.DataFrame):
        assert ours["t"].to_list() == theirs["t"].to_list()
    else:
        assert ours.index.tolist() == theirs.index.tolist()


def test_mixed_frequencies_are_filtered_as_they_were_and_with_a_warning():
    with pytest.warns(FrequencyWarning, match="fitted by release 1.0"):
        filter = pickle.loads((FOLDER / "mixed.pickle").read_bytes())
    expected = skf.HPFilter(freq=12).fit_transform(mixed(X))
    assert_allclose(filter.transform(mixed(X)[40:]), expected[40:], 0, 1e-10)


if __name__ == "__main__":
    assert skf.__version__.startswith("1.0")
    FOLDER.mkdir()
    for name, (filter, dress) in (CASES | {"mixed": (skf.HPFilter(), mixed)}).items():
        stored = pickle.dumps(filter.fit(rows(dress(X), 0, 40)), protocol=4)
        (FOLDER / f"{name}.pickle").write_bytes(stored)
