"""Filters that release 1.1 fitted on keys which are read otherwise today go on as they did.

Release 1.1 wrote ``stored/format_2/keys`` by running this file: each pickle, and the numbers that
it then gave.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfilters import HPFilter, PanelFilter, SeasonalHP
from skfilters.exceptions import DateWarning

STORED = Path(__file__).with_name("stored") / "format_2" / "keys"
T = np.arange(36)
VALUES = 10 + np.sin(T) + np.cos(T * T / 7) + T / 5
WITH_OUTAGES = np.delete(np.arange(40), [9, 10, 11, 33])
UNIX_TIMES = 1_700_002_800 + 3_600 * WITH_OUTAGES
SHOP_DAYS = pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu", holidays=["2020-01-20"])


def wide(index, name=None):
    return pd.DataFrame({"y": VALUES}, pd.Index(index, name=name))


def long(times):
    return pd.DataFrame({"id": "a", "t": times, "y": VALUES})


def by_id(filter):
    return PanelFilter(filter, entity="id", time="t")


CASES = {
    "french_quarters": (HPFilter(50), wide([f"{1990 + t // 4}-T{t % 4 + 1}" for t in T])),
    "short_years": (
        HPFilter(50, max_history=8),
        wide(pd.date_range("2004", periods=36, freq="MS").strftime("%b-%y")),
    ),
    "years": (HPFilter(50), wide(1980 + T, "TIME_PERIOD")),
    "unix_index": (HPFilter(50), wide(UNIX_TIMES, "timestamp")),
    "unix_panel": (by_id(HPFilter(50)), long(UNIX_TIMES)),
    "counts_near_2000": (by_id(HPFilter(50)), long(1980 + WITH_OUTAGES)),
    "declared_offset": (HPFilter(50), wide(pd.date_range("2020", periods=36, freq=SHOP_DAYS))),
    "seasonal_days": (
        SeasonalHP(50, max_history=8),
        wide(pd.Timestamp("2020") + pd.to_timedelta(WITH_OUTAGES, "D")),
    ),
}
BY_MONTH = wide(T).set_axis(
    pd.MultiIndex.from_product(
        [["a"], [2010, 2011, 2012], range(1, 13)], names=["id", "year", "month"]
    )
)


def numbers(filter, X):
    cycles = filter.transform(X.iloc[28:32])
    later = filter.partial_fit(X.iloc[28:32]).transform(X.iloc[32:])
    return np.concatenate([cycles["y"], later["y"], filter.forecast(2)["y"]])


def sktime_numbers(transformer):
    cycles = transformer.transform(BY_MONTH[28:32])
    later = transformer.update(BY_MONTH[28:32]).transform(BY_MONTH[32:])
    return np.concatenate([cycles["y"], later["y"]])


def opened(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", CASES)
def test_a_stored_filter_reads_its_keys_as_it_did(name):
    filter = opened(name)
    assert_allclose(numbers(filter, CASES[name][1]), np.loadtxt(STORED / f"{name}.txt"), 0, 1e-10)
    assert filter.summary()["n_values"].tolist() == [32]


@pytest.mark.parametrize("name", ["unix_index", "unix_panel", "counts_near_2000"])
def test_a_new_fit_gives_the_same_numbers(name):
    filter, X = CASES[name]
    found = numbers(filter.fit(X.iloc[:28]), X)
    assert_allclose(found, np.loadtxt(STORED / f"{name}.txt"), 0, 1e-10)


@pytest.mark.parametrize("name", ["french_quarters", "years"])
@pytest.mark.parametrize(("rows", "fault"), [([30, 29, 28], "order"), ([28, 29, 30, 34], "gaps")])
def test_labels_whose_dates_would_move_the_rows_are_told(name, rows, fault):
    with pytest.warns(DateWarning, match=f"training rows had no dates.*{fault}. Fit again"):
        opened(name).transform(CASES[name][1].iloc[rows])


def test_an_sktime_transformer_keeps_its_years_and_months_as_time():
    pytest.importorskip("sktime")
    expected = np.loadtxt(STORED / "sktime.txt")
    assert_allclose(sktime_numbers(opened("sktime")), expected, 0, 1e-10)


if __name__ == "__main__":
    from skfilters.sktime import SktimeFilter

    STORED.mkdir()
    for name, (filter, X) in CASES.items():
        (STORED / f"{name}.pickle").write_bytes(pickle.dumps(filter.fit(X.iloc[:28]), 4))
        np.savetxt(STORED / f"{name}.txt", numbers(opened(name), X))
    transformer = SktimeFilter(HPFilter(50)).fit(BY_MONTH[:28])
    (STORED / "sktime.pickle").write_bytes(pickle.dumps(transformer, 4))
    np.savetxt(STORED / "sktime.txt", sktime_numbers(opened("sktime")))
