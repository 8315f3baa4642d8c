"""Each filter against itself: time as the input grows, peak memory, and a second thread."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numba
import numpy as np

import skfilters as skf

from .measure import Line, agree, duration, faster, walks


def filters():
    for causal in (True, False):
        common = {"freq": 4, "causal": causal}
        for cls in (
            skf.HPFilter,
            skf.BoostedHP,
            skf.MHPFilter,
            skf.ESFilter,
            skf.EndpointModifiedHP,
            skf.HamiltonFilter,
            skf.SeasonalHP,
            skf.BandPassFilter,
            skf.BNFilter,
        ):
            yield cls(**common)
        yield skf.LowFrequencyProjection(window=40 if causal else None, **common)


def name(filter, gaps=False):
    form = "causal" if filter.causal else "two-sided"
    return f"{type(filter).__name__}, {form}{', gaps' * gaps}"


def small_and_large(plan, filter, small, large):
    """The small call is timed ten in a row: a short call's best time dodges more of the noise."""

    def ten_small():
        for _ in range(10):
            filter.fit_transform(small)

    longer = replace(plan, patience=2 * plan.patience)
    ten, one = longer.time(ten_small, lambda: filter.fit_transform(large))
    return ten / 10, one


def scaling(plan):
    """The worst of the filters, in both forms, with and without gaps."""
    some, long = plan.size(200), plan.size(20_000)
    steps = {
        "Ten times the rows, from 253 × 200": [(253, some), (2530, some)],
        "Ten times the series, from 253 × 200": [(253, some), (253, 10 * some)],
        "Ten times the rows, from 20,000 × 1": [(long, 1), (10 * long, 1)],
    }
    for work, shapes in steps.items():
        found = []
        for gaps in (False, True):
            inputs = [walks(*shape, gaps) for shape in shapes]
            for filter in filters():
                small, large = small_and_large(plan, filter, *inputs)
                detail = f"{name(filter, gaps)}: {duration(large)} : {duration(small)}"
                found.append((large / small, detail))
        ratio, detail = max(found)
        yield Line(work, "itself, the worst filter", detail, ratio, most=13, unit="× the time")


def peak(filter, X):
    filter.fit_transform(X)
    tracemalloc.start()  # it sees NumPy's and numba's arrays
    filter.fit_transform(X)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / X.nbytes


def memory(plan):
    shapes = {"253 × 2,000": (253, plan.size(2000)), "1,000,000 × 1": (plan.size(1_000_000), 1)}
    for label, shape in shapes.items():
        peaks = [
            (peak(filter, walks(*shape, gaps)), name(filter, gaps))
            for gaps in (False, True)
            for filter in filters()
        ]
        ratio, detail = max(peaks)
        yield Line(f"Peak memory, {label}", "the input, the worst filter", detail, ratio, most=5)
        if detail.startswith("BandPass"):  # its transforms are twice the length of a series
            ratio, detail = max(each for each in peaks if not each[1].startswith("BandPass"))
            yield Line("The same", "the worst of the others", detail, ratio, most=5)


@numba.njit(nogil=True)
def spin(z, turns):
    """Work that shares nothing, to show what a second core of this machine is worth."""
    for _ in range(turns):
        for j in range(z.size):
            z[j] = 0.999 * z[j] + 0.1


def threads(plan):
    X = walks(1000, plan.size(10_000))
    two, one = (lambda n=n: skf.BoostedHP(1600, n_jobs=n).fit_transform(X) for n in (2, 1))
    agree(two(), one(), 0)
    work = [np.ones(2000), np.ones(2000)], [plan.size(1_000_000)] * 2
    with ThreadPoolExecutor(2) as pool:
        bare = lambda: list(pool.map(spin, *work)), lambda: list(map(spin, *work))
        times = replace(plan, patience=15 * plan.patience).time(two, one, *bare)
    yield faster("BoostedHP, 1,000 × 10,000, `n_jobs=2`", "`n_jobs=1`", *times[:2], 1.6)
    yield faster("A bare compiled loop on two threads", "one thread", *times[2:])


def run(plan):
    for case in (scaling, memory, threads):
        yield from case(plan)
