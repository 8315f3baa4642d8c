"""A row is known by its values, whatever types hold them."""

import numpy as np
import pandas as pd
import pytest

from skfilters._tables.fingerprints import find_rows

DATES = pd.date_range("1969-12-30", periods=4, unit="ns")
ALIKE = {
    "units": (DATES, DATES.as_unit("s")),
    "zones": (DATES.tz_localize("UTC"), DATES.tz_localize("UTC").tz_convert("Asia/Tokyo")),
    "durations": (DATES - DATES[0], (DATES - DATES[0]).as_unit("ms")),
    "numbers": ([0, -1, 2, 3], [-0.0, -1.0, 2.0, 3.0]),
    "missing": (pd.array([None, 1, 2, 3], "Int8"), np.float32([np.nan, 1, 2, 3])),
    "categories": (pd.Categorical([4, 5, 6, 7]), [4.0, 5.0, 6.0, 7.0]),
    "text": (pd.Categorical(list("abcd")), list("abcd")),
    "large": ([2**60 + i for i in range(4)], np.array([2**60 + i for i in range(4)], object)),
    "nanoseconds": (DATES[0] + pd.to_timedelta(range(4)),) * 2,
    "no text": ([None, "a", "b", "c"],) * 2,
}


@pytest.mark.parametrize("kind", ALIKE)
def test_rows_are_found_in_another_type(kind):
    table, other = (pd.DataFrame({"v": values}, ["row"] * 4) for values in ALIKE[kind])
    for rows in [3, 0, 1], [0]:
        assert find_rows(table, other.iloc[rows]).tolist() == rows


def test_rows_are_found_under_an_index_in_another_unit():
    table = pd.DataFrame({"v": 1}, pd.MultiIndex.from_arrays([list("aabb"), DATES]))
    other = pd.DataFrame({"v": 1.0}, pd.MultiIndex.from_arrays([list("aabb"), DATES.as_unit("s")]))
    assert find_rows(table, other[2:]).tolist() == [2, 3]


def test_polars_rows_are_found_in_another_type():
    pl = pytest.importorskip("polars")
    table = pl.DataFrame({"^t$": DATES.to_numpy(), "n": [None, 1, 1, 2]})
    other = pl.DataFrame({"^t$": DATES.to_numpy().astype("M8[D]"), "n": [None, 1.0, 1.0, 2.0]})
    for rows in [0], [2, 1]:
        assert find_rows(table, other[rows]).tolist() == rows
