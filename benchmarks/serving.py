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

from .measure import Line, agree, costs, walks

FILTERS = {
    "HP": lambda **options: skf.HPFilter(1600, **options),
    "boosted HP": lambda **options: skf.BoostedHP(1600, m=5, **options),
    "Hamilton": lambda **options: skf.HamiltonFilter(8, 4, **options),
}
DAYS = 32


def panel(make, **options):
    return skf.PanelFilter(make(**options), entity="id", time="day")


def days_of(values, first):
    """The rows of (days, entities) as a long table, entity by entity."""
    days, entities = values.shape
    dates = pd.date_range("1990", periods=first + days)[first:]
    keys = {"id": np.arange(entities).repeat(days), "day": np.tile(dates, entities)}
    return pd.DataFrame(keys | {"y": values.T.ravel()})


def story(entities, days, asked=None):
    """A history, and the days that follow it for all entities or the first few."""
    values = walks(days + DAYS, entities)
    news = [days_of(values[day : day + 1, :asked], day) for day in range(days, days + DAYS)]
    return days_of(values[:days], 0), news


def serve(fitted, news):
    """A call that takes a copy through the days."""

    def call():
        live = copy.copy(fitted)
        for rows in news:
            cycles = live.transform(rows)
            live.partial_fit(rows)
        return cycles

    return call


def a_day(plan, make, *stories):
    calls = [serve(panel(make).fit(history), news) for history, news in stories]
    return [seconds / DAYS for seconds in plan.time(*calls, clock=time.process_time)]


def longer_history(plan, name, make):
    times = a_day(plan, make, *(story(plan.size(10_000), days) for days in (1000, 100)))
    return costs(f"{name}: a day of 10,000 entities, after 1,000 days", "after 100", *times, 1.5)


def more_entities(plan, name, make):
    times = a_day(plan, make, *(story(plan.size(size), 100, 1) for size in (20_000, 200)))
    return costs(f"{name}: one entity's new row, among 20,000", "among 200", *times, 2)


def fitting_afresh(plan, name, make):
    history, news = story(plan.size(10_000), 1000)
    days = serve(panel(make).fit(history), news)
    agree(days(), panel(make).fit_transform(pd.concat([history, *news]))[-len(news[0]) :], 0)
    ours, afresh = plan.time(days, lambda: panel(make).fit(history), clock=time.process_time)
    line = costs("", "", ours / DAYS, afresh)
    work = f"{name}: a day of 10,000 entities with 1,000 days"
    return Line(work, "`fit` afresh", line.detail, 100 * line.figure, most=10, unit="% of the time")


def stored(plan, name, make):
    history = story(plan.size(1000), 600)[0]
    small, full = (len(pickle.dumps(panel(make, max_history=n).fit(history))) for n in (30, None))
    work = f"{name}: the pickle of 1,000 entities of 600 rows, `max_history=30`"
    detail = f"{small / 1e6:.2f} MB : {full / 1e6:.2f} MB"
    return Line(work, "all rows", detail, 100 * small / full, most=15, unit="% of the size")


def footprint(fitted):
    """The bytes of all that a filter keeps alive, with the whole of any array that it views."""
    seen, waiting = {}, [vars(fitted)]
    while waiting:
        if id(thing := waiting.pop()) not in seen and not isinstance(thing, type):
            seen[id(thing)] = thing
            waiting += [thing.base] if isinstance(thing, np.ndarray) else gc.get_referents(thing)
    return sum(map(sys.getsizeof, seen.values()))


def memory(plan, name, make):
    """The most in the last 64 updates, against the most in the first."""
    updates = max(plan.size(10_000), 2 * DAYS)
    values, sizes = walks(100 + updates, 100), []
    live = panel(make, max_history=30).fit(days_of(values[:100], 0))
    for day in range(100, 100 + updates):
        live.partial_fit(days_of(values[day : day + 1], day))
        if not 100 + 2 * DAYS <= day < 100 + updates - 2 * DAYS:
            sizes.append(footprint(live))
    first, last = max(sizes[: 2 * DAYS]), max(sizes[-2 * DAYS :])
    work = f"{name}: memory of 100 entities after 10,000 updates, `max_history=30`"
    detail = f"{last / 1e3:.0f} kB : {first / 1e3:.0f} kB"
    return Line(work, "in the first 64", detail, last / first, most=1.1)


def run(plan):
    for case in (longer_history, more_entities, fitting_afresh, stored, memory):
        for name, make in FILTERS.items():
            yield case(plan, name, make)
