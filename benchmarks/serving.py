"""A fitted panel at work: what a new row costs as the history grows, and what has to be kept.

Times are the process's own, and means over consecutive days, so that they include the days on which
the history merges its layers.
"""

import copy
import gc
import pickle
import sys
import time

import numpy as np
import pandas as pd

import skfilters as skf

from .measure import Line, agree, costs, durations, walks

FILTERS = {
    "HP": lambda **options: skf.HPFilter(1600, **options),
    "boosted HP": lambda **options: skf.BoostedHP(1600, m=5, **options),
    "Hamilton": lambda **options: skf.HamiltonFilter(8, 4, **options),
}
DAYS = 32


def panel(make, **options):
    return skf.PanelFilter(make(**options), entity="id", time="day")


def long_table(values, first_day):
    """An array of shape (n_days, n_entities) as a long table, entity by entity."""
    n_days, n_entities = values.shape
    dates = pd.date_range("1990", periods=first_day + n_days)[first_day:]
    keys = {"id": np.arange(n_entities).repeat(n_days), "day": np.tile(dates, n_entities)}
    return pd.DataFrame(keys | {"y": values.T.ravel()})


def history_and_updates(n_entities, n_days, n_updated=None):
    """A long table, and one for each day after it, of all entities or the first ``n_updated``."""
    values = walks(n_days + DAYS, n_entities)
    later_days = range(n_days, n_days + DAYS)
    updates = [long_table(values[day : day + 1, :n_updated], day) for day in later_days]
    return long_table(values[:n_days], 0), updates


def serve(make, history, updates):
    """The call that takes a fitted panel through the updates, to be timed."""
    fitted = panel(make).fit(history)

    def call():
        live = copy.copy(fitted)
        for rows in updates:
            cycles = live.transform(rows)
            live.partial_fit(rows)
        return cycles

    return call


def time_of_a_day(plan, *calls):
    return [seconds / DAYS for seconds in plan.time(*calls, clock=time.process_time)]


def longer_history(plan, name, make):
    long = serve(make, *history_and_updates(plan.size(10_000), 1000))
    short = serve(make, *history_and_updates(plan.size(10_000), 100))
    times = time_of_a_day(plan, long, short)
    return costs(f"{name}: a day of 10,000 entities, after 1,000 days", "after 100", *times)


def more_entities(plan, name, make):
    many = serve(make, *history_and_updates(plan.size(20_000), 100, n_updated=1))
    few = serve(make, *history_and_updates(plan.size(200), 100, n_updated=1))
    times = time_of_a_day(plan, many, few)
    return costs(f"{name}: one entity's new row, among 20,000", "among 200", *times)


def fitting_afresh(plan, name, make):
    history, updates = history_and_updates(plan.size(10_000), 1000)
    served = serve(make, history, updates)
    in_one_batch = panel(make).fit_transform(pd.concat([history, *updates]))
    agree(served(), in_one_batch.tail(len(updates[-1])), tolerance=0)
    all_days, afresh = plan.time(served, lambda: panel(make).fit(history), clock=time.process_time)
    a_day = all_days / DAYS
    work = f"{name}: a day of 10,000 entities with 1,000 days"
    detail = durations(a_day, afresh)
    return Line(work, "`fit` afresh", detail, 100 * a_day / afresh, "% of the time")


def pickle_size(plan, name, make):
    history = long_table(walks(600, plan.size(1000)), 0)
    small = len(pickle.dumps(panel(make, max_history=30).fit(history)))
    full = len(pickle.dumps(panel(make).fit(history)))
    work = f"{name}: the pickle of 1,000 entities of 600 rows, `max_history=30`"
    detail = f"{small / 1e6:.2f} MB : {full / 1e6:.2f} MB"
    return Line(work, "all rows", detail, 100 * small / full, "% of the size")


def footprint(fitted):
    """The bytes of all that a filter keeps alive, with the whole of any array that it views."""
    seen = {}
    waiting = [vars(fitted)]
    while waiting:
        thing = waiting.pop()
        if id(thing) in seen or isinstance(thing, type):
            continue
        seen[id(thing)] = thing
        waiting += [thing.base] if isinstance(thing, np.ndarray) else gc.get_referents(thing)
    return sum(map(sys.getsizeof, seen.values()))


def memory(plan, name, make):
    """The largest footprint in the last 64 updates, against that in the first 64."""
    n_updates = max(plan.size(10_000), 64)
    values = walks(100 + n_updates, 100)
    live = panel(make, max_history=30).fit(long_table(values[:100], 0))
    first = last = 0
    for update in range(n_updates):
        day = 100 + update
        live.partial_fit(long_table(values[day : day + 1], day))
        if update < 64:
            first = max(first, footprint(live))
        if update >= n_updates - 64:
            last = max(last, footprint(live))
    work = f"{name}: memory of 100 entities after 10,000 updates, `max_history=30`"
    detail = f"{last / 1e3:.0f} kB : {first / 1e3:.0f} kB"
    return Line(work, "in the first 64", detail, last / first)


def run(plan):
    for case in (longer_history, more_entities, fitting_afresh, pickle_size, memory):
        for name, make in FILTERS.items():
            yield case(plan, name, make)
