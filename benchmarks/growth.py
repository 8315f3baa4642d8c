"""Each filter against itself: time as the input grows, peak memory, and a second thread."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numba
import numpy as np

import skfilters as skf

from .measure import Line, agree, durations, faster, fit_transform, walks


def filters():
    """Every filter, in both forms."""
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
    label = f"{type(filter).__name__}, {form}"
    return f"{label}, gaps" if gaps else label


def small_and_large(plan, filter, small, large):
    """The time of a call on each input.

    The small one runs ten times in a row, since a short call's best time dodges more of the noise.
    """

    def ten_small():
        for _ in range(10):
            filter.fit_transform(small)

    longer = replace(plan, patience=2 * plan.patience)
    ten, one = longer.time(ten_small, fit_transform(filter, large))
    return ten / 10, one


def scaling(plan):
    """The worst of the filters, in both forms, with and without gaps."""
    n_series = plan.size(200)
    n_rows = plan.size(20_000)
    steps = {
        "Ten times the rows, from 253 × 200": [(253, n_series), (2530, n_series)],
        "Ten times the series, from 253 × 200": [(253, n_series), (253, 10 * n_series)],
        "Ten times the rows, from 20,000 × 1": [(n_rows, 1), (10 * n_rows, 1)],
    }
    for work, shapes in steps.items():
        found = []
        for gaps in (False, True):
            inputs = [walks(*shape, gaps) for shape in shapes]
            for filter in filters():
                small, large = small_and_large(plan, filter, *inputs)
                detail = f"{name(filter, gaps)}: {durations(large, small)}"
                found.append((large / small, detail))
        ratio, detail = max(found)
        yield Line(work, "itself, the worst filter", detail, ratio, "× the time")


def peak(filter, X):
    """The most memory in use during a call, over the size of its input."""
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
        yield Line(f"Peak memory, {label}", "the input, the worst filter", detail, ratio)
        worst_class = detail.split(",")[0]
        ratio, detail = max(each for each in peaks if not each[1].startswith(worst_class))
        yield Line("The same", "the worst of the other filters", detail, ratio)


@numba.njit(nogil=True)
def spin(z, turns):
    """Work that shares nothing, to show what a second core of this machine is worth."""
    for _ in range(turns):
        for j in range(z.size):
            z[j] = 0.999 * z[j] + 0.1


def threads(plan):
    X = walks(1000, plan.size(10_000))
    on_two = fit_transform(skf.BoostedHP(1600, n_jobs=2), X)
    on_one = fit_transform(skf.BoostedHP(1600, n_jobs=1), X)
    agree(on_two(), on_one(), tolerance=0)
    arrays = [np.ones(2000), np.ones(2000)]
    turns = [plan.size(1_000_000)] * 2
    longer = replace(plan, patience=15 * plan.patience)
    with ThreadPoolExecutor(2) as pool:
        two, one, bare_two, bare_one = longer.time(
            on_two,
            on_one,
            lambda: list(pool.map(spin, arrays, turns)),
            lambda: list(map(spin, arrays, turns)),
        )
    yield faster("BoostedHP, 1,000 × 10,000, `n_jobs=2`", "`n_jobs=1`", two, one)
    yield faster("A bare compiled loop on two threads", "one thread", bare_two, bare_one)


def run(plan):
    for case in (scaling, memory, threads):
        yield from case(plan)
