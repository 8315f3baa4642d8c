"""Fitted filters that an earlier release stored still open, and give the same numbers.

``stored/format_N`` is written once, when format N appears, and never again:
``python -m tests.package.test_stored``.
"""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.base import clone

import skfilters as skf
from skfilters._estimators.storage import FORMAT_VERSION
from tests.cases import CLASSES

STORED = Path(__file__).with_name("stored")

T = np.arange(36)
X = np.c_[
    5 * np.sin(T / 4) + np.sin(T) + np.cos(T * T / 7),
    np.where(T == 9, np.nan, np.sin(T * T / 5) + T * T / 50),
]
WIDE = pd.DataFrame(X, pd.period_range("2000Q1", periods=36, freq="Q"), ["a", "b"])
DATED = WIDE.set_axis(pd.date_range("2000", periods=36, freq="ME", tz="UTC"))
LONG = pd.DataFrame({"id": ["u", "v"] * 36, "year": np.repeat(1980 + T, 2), "y": X.ravel()})

# Each filter and its data, of which the last eighth is new.
FILTERS = {
    "HPFilter": (skf.HPFilter("mle"), WIDE),
    "BoostedHP": (skf.BoostedHP(), WIDE),
    "MHPFilter": (skf.MHPFilter(window=12), DATED),
    "ESFilter": (skf.ESFilter(5, output="both"), X),
    "LowFrequencyProjection": (skf.LowFrequencyProjection(period=9), WIDE),
    "HamiltonFilter": (skf.HamiltonFilter([2, 3], 1, causal=False), WIDE),
    "EndpointModifiedHP": (skf.EndpointModifiedHP(output="trend"), WIDE),
    "PanelFilter": (skf.PanelFilter(skf.BoostedHP(), entity="id", time="year"), LONG),
}
IN_FORMAT_1 = list(FILTERS)

MONTHLY = WIDE.set_axis(pd.date_range("2000", periods=36, freq="MS", tz="Europe/Paris")) + 10
MIXED = MONTHLY.assign(b=MONTHLY["b"].where(T % 3 == 2))
UNEVEN = MONTHLY.set_axis(pd.Timestamp("2000") + pd.to_timedelta(np.cumsum(T * T % 17 + 3), "D"))
FILTERS |= {
    "SeasonalHP": (skf.SeasonalHP(output="both", max_history=5), WIDE),
    "BandPassFilter": (skf.BandPassFilter(window=16, max_history=3), WIDE),
    "BNFilter": (skf.BNFilter(p=3, max_history=5), WIDE),
    "FilterBank": (skf.FilterBank(skf.HPFilter(log=True, max_history=4), horizons=[2]), MIXED),
    "elapsed": (skf.BoostedHP(100, m=3, gaps="elapsed", freq=36, max_history=4), UNEVEN),
    "undated": (skf.HPFilter(100, min_periods=4, max_history=4), X),
    "trimmed": (
        skf.PanelFilter(skf.HamiltonFilter(max_history=4), entity="id", time="year"),
        LONG,
    ),
}
IN_FORMAT_2 = list(FILTERS)

# Over the night in which the clocks go forward, and of a shop that closes on Sundays.
HOURLY = WIDE.set_axis(pd.date_range("2021-03-27", periods=36, freq="h", tz="Europe/Paris"))
SHOP = WIDE.set_axis(pd.bdate_range("2021", periods=36, freq="C", weekmask="1111110").tolist()) + 9
LAGGED = skf.FilterBank(skf.HPFilter(max_history=4), periods=["8Y"], outputs=["forecast"], lag=2)
FILTERS |= {
    "StructuralFilter": (skf.StructuralFilter(["6h", 9.5], output="both", max_history=5), HOURLY),
    "closed": (skf.SeasonalHP(period="28D", window="21D", log="1p", output="filled"), SHOP),
    "robust": (skf.HPFilter(robust=True, exclude=[("2001", "2001Q2")], max_history=5), WIDE),
    "lagged": (skf.PanelFilter(LAGGED, entity="id", time="year"), LONG),
}
IN_FORMAT = {1: IN_FORMAT_1, 2: IN_FORMAT_2, 3: list(FILTERS)}


def split(name):
    data = FILTERS[name][1]
    return data[: len(data) * 8 // 9], data[len(data) * 8 // 9 :]


def numbers(filter, name):
    new = split(name)[1]
    results = [filter.transform(new), filter.score(new), filter.partial_fit(new).forecast(2)]
    tables = [r.select_dtypes(float) if isinstance(r, pd.DataFrame) else r for r in results]
    return np.concatenate([np.ravel(table) for table in tables])


@pytest.mark.parametrize(
    ("version", "name"),
    [(v, name) for v in range(1, FORMAT_VERSION + 1) for name in IN_FORMAT[v]],
)
def test_a_stored_filter_gives_its_numbers(version, name):
    path = STORED / f"format_{version}" / name
    filter = pickle.loads(path.with_suffix(".pickle").read_bytes())
    assert repr(filter) == repr(FILTERS[name][0])
    assert_allclose(numbers(filter, name), np.loadtxt(path.with_suffix(".txt")), 0, 1e-10)


def test_every_class_is_stored():
    assert set(FILTERS) >= {cls.__name__ for cls in [*CLASSES, skf.PanelFilter, skf.FilterBank]}


@pytest.mark.parametrize("name", FILTERS)
def test_a_pickle_names_only_public_classes_arrays_and_built_in_types(name):
    modules = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Watcher(io.BytesIO(fitted(name))).load()
    assert {m for m in modules if not m.startswith("numpy")} <= {"skfilters"}


@pytest.mark.parametrize("zone", ["UTC", "Europe/Paris", "America/New_York", "+05:30"])
@pytest.mark.parametrize("limit", [None, 4])
def test_skops_stores_a_filter_with_a_time_zone(zone, limit):
    skops = pytest.importorskip("skops.io")
    table = MIXED.tz_localize(None).tz_localize(zone)
    stored = skops.dumps(skf.HPFilter(max_history=limit).fit(table[:32]))
    filter = skops.loads(stored, trusted=["skfilters.HPFilter"])
    batch = skf.HPFilter()
    assert_frame_equal(filter.transform(table[30:]), batch.fit_transform(table)[30:])
    ours, theirs = filter.partial_fit(table[32:]).forecast(3), batch.forecast(3)
    assert_allclose(ours, theirs, 0, 0)
    assert [*map(str, ours.index)] == [*map(str, theirs.index)]


@pytest.mark.parametrize("name", FILTERS)
def test_skops_stores_every_filter(name):
    skops = pytest.importorskip("skops.io")
    filter = clone(FILTERS[name][0]).fit(split(name)[0])
    twin = skops.loads(skops.dumps(filter), trusted=[f"skfilters.{each}" for each in skf.__all__])
    assert_allclose(numbers(twin, name), numbers(filter, name), 0, 0)


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("skfilters._estimators.storage.FORMAT_VERSION", FORMAT_VERSION + 1)
        stored = fitted("HPFilter")
    with pytest.raises(ValueError, match="Upgrade skfilters"):
        pickle.loads(stored)


def fitted(name):
    return pickle.dumps(clone(FILTERS[name][0]).fit(split(name)[0]), protocol=4)


if __name__ == "__main__":
    folder = STORED / f"format_{FORMAT_VERSION}"
    folder.mkdir()
    for name in FILTERS:
        (folder / f"{name}.pickle").write_bytes(fitted(name))
        np.savetxt(folder / f"{name}.txt", numbers(pickle.loads(fitted(name)), name))
