"""Any calendar, spelling, holes, row order and container give the numbers of the bare rows."""

import numpy as np
import pandas as pd
import pytest

from skfilters import HPFilter, PanelFilter
from tests.cases import walks
from tests.time.common import CALENDARS, assert_as_bare

BY_DAY = [
    lambda dates: {"t": dates},
    lambda dates: {"t": dates.as_unit("ms")},
    lambda dates: {"t": dates.date},
    lambda dates: {"t": dates.strftime("%Y-%m-%d")},
    lambda dates: {"t": dates.strftime("%d %b %Y")},
    lambda dates: {"t": dates.strftime("%Y%m%d").astype(int)},
    lambda dates: {"t": (dates + pd.Timedelta(hours=16)).tz_localize("America/Chicago")},
    lambda dates: {"year": dates.year, "month": dates.month, "day": dates.day},
]
BY_MONTH = [
    lambda dates: {"t": dates.strftime("%Y%m").astype(int)},
    lambda dates: {"t": [f"{date.year}m{date.month}" for date in dates]},
    lambda dates: {"t": np.round((dates.year + (dates.month - 1) / 12).to_numpy(), 3)},
    lambda dates: {"year": dates.year, "month": dates.month},
]
BY_WEEK = [lambda dates: {"t": dates.strftime("%G-W%V")}]
MORE = dict.fromkeys(["quarters", "months", "last trading days"], BY_MONTH) | {"weeks": BY_WEEK}


@pytest.mark.parametrize("seed", range(300))
@pytest.mark.sweep(one_in=7)
def test_a_drawn_table(seed):
    rng = np.random.default_rng(seed)
    name = rng.choice(list(CALENDARS))
    (make, freq), spellings = CALENDARS[name], BY_DAY + 2 * MORE.get(name, [])
    start, n = rng.integers(13), rng.integers(60, 85)
    keys = spellings[rng.integers(len(spellings))](make(start + n)[start:])
    kept = rng.permutation(np.flatnonzero(rng.random(n) >= rng.choice([0, 0.05, 0.2])))
    kept = [kept, np.sort(kept), np.sort(kept)[::-1]][rng.integers(3)]
    table = pd.DataFrame({"id": "a", **keys, "y": walks(n, 1)[:, 0]}).iloc[kept]
    filter = PanelFilter(HPFilter(9), entity="id", time=list(keys))
    container = rng.choice(["columns", "levels", "wide", "polars", "pyarrow"])
    if container == "levels":
        filter, table = PanelFilter(HPFilter(9)), table.set_index(["id", *keys])
    elif container == "wide":
        filter, table = HPFilter(9), table.set_index(list(keys))[["y"]]
    elif container != "columns":
        table = pytest.importorskip("pyarrow").Table.from_pandas(table, preserve_index=False)
        table = pytest.importorskip("polars").from_arrow(table) if container == "polars" else table
    assert_as_bare(np.asarray(filter.fit_transform(table)["y"]), n, kept)
    assert filter.freq_ == freq
