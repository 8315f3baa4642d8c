"""summary() shows how each series was read."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from skfilters import FilterBank, HPFilter, PanelFilter
from tests.cases import every_class, few_rows
from tests.tables.common import dates, stacked, walk

READING = ["first", "last", "freq", "gaps", "n_values", "n_missing"]
MONTHS = dates("MS", 120, "2001-01-01")
MIXED = pd.DataFrame({"m": walk(MONTHS).mask(MONTHS.year == 2004), "q": walk(MONTHS[2::3])})
STORED = sorted((Path(__file__).parents[1] / "package/stored").glob("format_[12]/*.pickle"))


@every_class
@few_rows
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_every_filter_wide_and_long(cls):
    wide = cls().fit(MIXED)
    assert wide.summary()[READING].to_numpy().tolist() == [
        [MONTHS[0], MONTHS[-1], 12, "missing", 108, 12],
        [MONTHS[2], MONTHS[-1], 4, "missing", 40, 0],
    ]
    assert wide.summary().index.equals(wide.decompose(MIXED).summary().index)
    X = stacked(m=MIXED["m"].dropna(), q=MIXED["q"].dropna())
    long = PanelFilter(cls()).fit(X)
    assert long.summary().index.equals(long.decompose(X).summary().index)
    assert_frame_equal(long.summary().reset_index(drop=True), wide.summary().reset_index(drop=True))


def test_the_settings():
    assert HPFilter().fit(MIXED).summary()["lamb"].tolist() == [129_600, 1600]
    bank = FilterBank(periods=[8, 32]).fit(MIXED).summary()
    assert bank["n_values"].tolist() == [108, 40]
    lambs = [(2 * np.sin(np.pi / period)) ** -4 for period in (8, 32)]
    assert bank.filter(like="lamb").iloc[0].tolist() == pytest.approx(lambs)


@pytest.mark.parametrize(
    "key",
    [
        pd.period_range("2001Q1", periods=20, freq="Q"),
        dates("B", 20).tz_localize("Europe/Oslo"),
        pd.Index(range(1991, 2011), name="year"),
        pd.Index([f"{year}-{year % 100 + 1}" for year in range(1971, 1991)]),
        pd.Index([200_100 + 100 * (t // 12) + t % 12 + 1 for t in range(20)], name="month"),
        pd.Index(1_600_000_200 + 600 * np.arange(20), name="timestamp"),
        pd.MultiIndex.from_product([range(2001, 2006), range(1, 5)], names=["year", "quarter"]),
        pd.RangeIndex(5, 25),
    ],
    ids=lambda key: str(key[0]),
)
def test_dates_are_written_as_the_table_wrote_them(key):
    X = pd.DataFrame({"y": walk(key).mask(np.isin(np.arange(20), [0, 7])), "empty": np.nan})
    summary = HPFilter(9).fit(X).summary()
    if key.nlevels > 1:  # one cell holds a date of several parts as a period
        key = pd.period_range("2001Q1", periods=20, freq="Q")
    assert summary.loc["y", ["first", "last"]].tolist() == [key[1], key[-1]]
    assert summary[["n_values", "n_missing"]].to_numpy().tolist() == [[18, 1], [0, 0]]
    assert summary.loc["empty", ["first", "last"]].isna().all()


def test_an_array():
    summary = HPFilter(9).fit(MIXED.to_numpy()).summary()
    assert summary[["first", "last", "n_missing"]].to_numpy().tolist() == [
        [0, 119, 12],
        [2, 119, 78],
    ]
    assert summary["freq"].isna().all()


@pytest.mark.parametrize("gaps", ["skip", "missing", "elapsed"])
def test_closed_days_are_not_missing(gaps):
    days = dates("D", 70)
    y = walk(days[days.day_of_week < 6].delete(30))
    summary = HPFilter(9, gaps=gaps).fit(y).summary()
    assert summary.loc["y", READING[2:]].tolist() == [365, gaps, 59, 1]


@pytest.mark.parametrize("max_history", [None, 5])
def test_a_stream_has_the_summary_of_a_batch(max_history):
    stream = HPFilter(max_history=max_history)
    for start in range(0, 120, 7):
        stream = pickle.loads(pickle.dumps(stream.partial_fit(MIXED[start : start + 7])))
    assert_frame_equal(stream.summary(), HPFilter().fit(MIXED).summary())


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_filter(path):
    summary = pickle.loads(path.read_bytes()).summary()
    assert len(summary) == 2
    assert summary["n_values"].iloc[0] == 32
    assert summary["last"].notna().all()
