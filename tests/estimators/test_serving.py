"""A fitted filter under threads, interruptions and copies."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import skfilters as skf
from tests.cases import few_rows, quarterly, walks

WIDE = quarterly(walks(60, 3))
LONG = WIDE.stack().rename_axis(["t", "id"]).swaplevel().to_frame("y")
NEWCOMER = pd.concat({"new": WIDE[["a"]][38:42].set_axis(["y"], axis=1)}, names=["id", "t"])


def wide(**options):
    return skf.BoostedHP(100, m=3, **options), WIDE, 1


def panel(**options):
    return skf.PanelFilter(skf.HamiltonFilter(3, 2, **options)), LONG, 3


def bank(**options):
    return skf.PanelFilter(skf.FilterBank(skf.HPFilter(**options), periods=[8, 20])), LONG, 3


pytestmark = [
    pytest.mark.parametrize("make", [wide, panel, bank]),
    pytest.mark.parametrize("limit", [None, 4]),
]


def news(table, each):
    """Revisions, new rows, and in a panel a new entity."""
    rows = table[38 * each : 44 * each] + 1
    return rows if each == 1 else pd.concat([rows, NEWCOMER])


@pytest.mark.sweep(one_in=5)
def test_threads_read_while_another_updates(make, limit):
    filter, table, each = make(max_history=limit)
    expected = make()[0].fit_transform(table)
    filter.fit(table[: 40 * each])

    def read(first):
        return filter.transform(table[first * each :]), expected[first * each :]

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            for t in range(40, 52, 2):
                readers = [pool.submit(read, t - back % 3) for back in range(8)]
                filter.partial_fit(table[t * each : (t + 1) * each])
                filter.partial_fit(table[(t + 1) * each : (t + 2) * each])
                for reader in readers:
                    assert_array_equal(*reader.result())
    finally:
        sys.setswitchinterval(interval)


@few_rows
def test_reading_changes_nothing(make, limit):
    filter, table, each = make(max_history=limit)
    before, rows = pickle.dumps(filter.fit(table[: 40 * each])), news(table, each)
    filter.transform(rows), filter.score(rows), filter.forecast(2)
    filter.inverse_transform(filter.transform(table[40 * each :]))
    assert pickle.dumps(filter) == before


@pytest.mark.sweep(one_in=5)
def test_an_update_that_is_interrupted_anywhere_leaves_the_filter_as_it_was(make, limit):
    filter, table, each = make(max_history=limit)
    filter.fit(table[: 40 * each])
    rows, before, forecast = news(table, each), pickle.dumps(filter), filter.forecast(2)
    expected = copy.deepcopy(filter).partial_fit(rows).forecast(2)

    def interrupt(frame, event, argument):
        nonlocal calls
        if frame.f_globals["__name__"].startswith("skfilters.") and frame.f_code.co_name[0] != "<":
            calls -= 1
            if calls < 0 and not frame.f_code.co_flags & 0x20:  # not a generator's closing
                raise KeyboardInterrupt

    tracer = sys.gettrace()
    for stop in range(0, 10_000, 7):
        calls = stop
        sys.settrace(interrupt)
        try:
            filter.partial_fit(rows)
            break
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(tracer)
        assert pickle.dumps(filter) == before
    assert stop > 50
    assert_frame_equal(pickle.loads(before).forecast(2), forecast, check_exact=True)
    assert_frame_equal(filter.forecast(2), expected, check_exact=True)


def test_one_bad_row_refuses_the_whole_update(make, limit):
    filter, table, each = make(max_history=limit, log=True)
    before, rows = pickle.dumps(filter.fit(table[: 40 * each])), news(table, each)
    rows.iloc[-1, -1] = -1
    with pytest.raises(ValueError, match="positive"):
        filter.partial_fit(rows)
    assert pickle.dumps(filter) == before


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_copies_go_their_own_ways(make, limit, duplicate):
    filter, table, each = make(max_history=limit)
    twin = duplicate(filter.fit(table[: 40 * each]))
    twin.partial_fit(news(table, each))
    filter.partial_fit(table[40 * each :])
    assert_frame_equal(filter.forecast(2), make()[0].fit(table).forecast(2), check_exact=True)
    other = make()[0].fit(pd.concat([table[: 38 * each], news(table, each)]))
    assert_frame_equal(twin.forecast(2), other.forecast(2), check_exact=True)


def test_changing_the_callers_table_later_changes_nothing(make, limit):
    filter, table, each = make(max_history=limit)
    old, new = table[: 40 * each].copy(), table[40 * each : 41 * each].copy()
    before = pickle.dumps(filter.fit(old).partial_fit(new))
    old.iloc[:], new.iloc[:] = 0.0, 0.0
    assert pickle.dumps(filter) == before
