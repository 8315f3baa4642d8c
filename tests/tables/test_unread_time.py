"""Time that was not read as time is told, with a remedy that works. Ordinary labels are not."""

import uuid

import numpy as np
import pandas as pd
import pytest

from skfilters import HPFilter
from skfilters.exceptions import DateWarning
from tests.time.common import assert_as_bare, by_id, panel, plain, series

N = 48
T = np.arange(N)
RNG = np.random.default_rng(0)
ORDER = RNG.permutation(N)
FRENCH = ["janv", "févr", "mars", "avr", "mai", "juin", "juil", "août", "sept", "oct", "nov", "déc"]
SEASONS = ["Winter", "Spring", "Summer", "Autumn"]

LIKE_TIME = {
    "seasons": [f"{SEASONS[t % 4]} {2000 + t // 4}" for t in T],
    "French months": [f"{FRENCH[t % 12]}. {2000 + t // 12}" for t in T],
    "short French months": [f"{FRENCH[t % 12]}.-{t // 12:02}" for t in T],
    "five-year spans": [f"{1780 + 5 * t}-{1784 + 5 * t}" for t in T],
    "shuffled French months": [f"{FRENCH[t % 12]}.-{t // 12:02}" for t in ORDER],
    "days with a short year first": plain("D", N, "2004-01-05").strftime("%y-%b-%d"),
    "a logger's file names": plain("h", N).strftime("%Y%m%d_%H%M"),
    "numbered quarters as text": [f"{2000 + t // 4}{t % 4 + 1}" for t in ORDER],
    "short packed days": plain("D", N, "2014-12-05").strftime("%y%m%d").astype(int)[ORDER],
    "a spreadsheet's months": (plain("MS", N) - pd.Timestamp("1899-12-30")).days[ORDER],
    "a spreadsheet's hours": 45_364 - T / 24,
    "thirteen periods": [f"{2000 + t // 13} P{t % 13 + 1}" for t in T],
    "weeks in six digits": plain("W", N, "2015-06").strftime("%G%V"),
    "mixed spellings": [
        f"{day:%Y-%m-%d}" if day.day % 3 else f"{day:%d %b %Y}" for day in plain("D", N)
    ],
    "dates and a total": pd.Index([*plain("MS", N - 1), "Total"]),
    "times of day": plain("30min", N).time,
    "a name": pd.Index([f"wave {t}" for t in ORDER], name="period"),
    "shuffled years": 1970 + ORDER,
    "years with a gap": np.delete(np.arange(1970, 2019), 9),
    "numbered quarters": 10 * (2000 + T // 4) + T % 4 + 1,
    "a spreadsheet's days": pd.Index(43_831 - T, name="Date"),
    "Unix times": 1_700_000_001 + 7 * ORDER,
    "uneven Unix times": 1_700_000_000 - RNG.integers(1, 999, N).cumsum(),
    "durations": pd.to_timedelta(ORDER, "s"),
}
LABELS = {
    "a shuffled split": RNG.permutation(5_000)[:N],
    "a split of a large table": RNG.choice(np.arange(20_000, 50_000), N, replace=False),
    "measurements": RNG.normal(size=N),
    "a slice": pd.RangeIndex(1990, 1990 + N),
    "dropped rows": np.sort(RNG.choice(np.arange(200_000, 202_000), N, replace=False)),
    "ids": pd.Index(1970 + ORDER, name="customer_id"),
    "large ids": RNG.integers(10**9, 2 * 10**9, N),
    "a count of periods": pd.Index(T, name="t"),
    "even seconds": pd.Index(T / 10, name="time"),
    "even durations": pd.to_timedelta(T, "s"),
    "waves in order": pd.Index([f"wave {t}" for t in T], name="period"),
    "rows": [f"row{1990 + t}" for t in T],
    "items": [f"item-{t:02}" for t in ORDER],
    "invoices": [f"INV-2019-{t:04}" for t in ORDER],
    "names": ["April", "May", "Mark", "Marta", "Janet", "Augustin"] * 8,
    "random ids": [str(uuid.UUID(bytes=RNG.bytes(16))) for _ in T],
    "flags": T % 2 == 0,
}


@pytest.mark.parametrize("index", LIKE_TIME.values(), ids=LIKE_TIME)
def test_an_index_that_looks_like_time_is_told_once(index):
    y = series(index)
    with pytest.warns(DateWarning, match=r"taken as labels.*reset_index\(drop=True\)") as caught:
        assert_as_bare(HPFilter(9).fit_transform(y), N)
    assert len(caught) == 1
    assert_as_bare(HPFilter(9).fit_transform(y.reset_index(drop=True)), N)


@pytest.mark.parametrize("index", LABELS.values(), ids=LABELS)
def test_ordinary_labels_get_no_warning(index):
    assert_as_bare(HPFilter(9).fit_transform(series(index)), N)


@pytest.mark.parametrize(("first", "step", "name"), [(1970, 1, "year"), (10**9, 7, "timestamp")])
def test_the_name_that_is_advised_dates_the_rows(first, step, name):
    y = series(first + step * T).iloc[ORDER]
    with pytest.warns(DateWarning, match=rf"rename_axis\('{name}'\)"):
        HPFilter(9).fit(y)
    assert_as_bare(HPFilter(9).fit_transform(y.rename_axis(name)), N, ORDER)


def test_a_column_of_unix_times_gets_each_librarys_own_remedy():
    pl = pytest.importorskip("polars")
    X = panel(plain("h", N).as_unit("ms").asi8).drop(columns="id").iloc[ORDER]
    with pytest.warns(DateWarning, match=r"column 't' is filtered.*X.set_index\('t'\)\. The"):
        HPFilter(9).fit(X)
    assert_as_bare(HPFilter(9).fit_transform(X.set_index("t")), N, ORDER)
    table = pl.DataFrame(X.to_dict("list"))
    with pytest.warns(DateWarning, match=r"pl.from_epoch\('t', time_unit='ms'\)"):
        HPFilter(9).fit(table)
    dated = table.with_columns(pl.from_epoch("t", time_unit="ms"))
    assert_as_bare(HPFilter(9).fit_transform(dated), N, ORDER)


def test_unclear_text_gets_each_librarys_own_remedy():
    pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    compute = pytest.importorskip("pyarrow.compute")
    columns = panel(plain("MS", N).strftime("%d/%m/%Y")).to_dict("list")
    with pytest.raises(ValueError, match=r"pl.col\(...\).str.to_datetime\(format="):
        by_id().fit(pl.DataFrame(columns))
    dated = pl.DataFrame(columns).with_columns(pl.col("t").str.to_datetime(format="%d/%m/%Y"))
    assert_as_bare(by_id().fit_transform(dated), N)
    with pytest.raises(ValueError, match=r"pyarrow.compute.strptime\(..., unit='s', format="):
        by_id().fit(pa.table(columns))
    columns["t"] = compute.strptime(columns["t"], unit="s", format="%d/%m/%Y")
    assert_as_bare(by_id().fit_transform(pa.table(columns))["y"], N)


@pytest.mark.parametrize("name", ["qdate", "datem", "yq", "yearmon"])
def test_counted_periods_that_run_backwards_are_told(name):
    y = pd.Series(np.sin(np.arange(40.0)), pd.Index(np.arange(200, 160, -1), name=name))
    with pytest.warns(DateWarning, match="out of order"):
        HPFilter(1600).fit(y)
    HPFilter(1600).fit(y.sort_index())
