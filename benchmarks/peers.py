"""Whole public calls beside other libraries, with a check that the answers agree."""

import numpy as np
import pandas as pd
from scipy.linalg import solveh_banded
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sktime.transformations.hpfilter import HPFilter as SktimeHP
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hamilton_filter import hamilton_filter
from statsmodels.tsa.filters.hp_filter import hpfilter
from whittaker_eilers import WhittakerSmoother

from skfilters import BandPassFilter, BoostedHP, HamiltonFilter, HPFilter, PanelFilter
from skfilters.datasets import read_fred

from .measure import agree, costs, faster, quarterly_frame, walks


def statsmodels_hp(X, passes=None):
    cycles = []
    for i, y in enumerate(X.T):
        for _ in range(1 if passes is None else passes[i]):
            y = hpfilter(y, 1600)[0]
        cycles.append(y)
    return np.column_stack(cycles)


def banded_hp(X):
    ones = np.ones(len(X) - 2)
    bands = np.zeros((3, len(X)))
    bands[0] = np.convolve(ones, [1, 4, 1]) + 1 / 1600
    bands[1, :-1], bands[2, :-2] = np.convolve(ones, [-2, -2]), 1
    return X - solveh_banded(1600 * bands, X, lower=True)


def whittaker_hp(X):
    smoother = WhittakerSmoother(lmbda=1600, order=2, data_length=len(X))
    return X - np.array([smoother.smooth(y) for y in X.T.tolist()]).T


def wide_hp(plan):
    X = walks(253, plan.size(2000))
    published, causal = HPFilter(1600, causal=False), HPFilter(1600)
    for peer in (statsmodels_hp, banded_hp, whittaker_hp):
        agree(published.fit_transform(X), peer(X))
    agree(causal.fit_transform(X)[99, :9], statsmodels_hp(X[:100, :9])[-1])
    two, one, loop, banded, whittaker = plan.time(
        lambda: published.fit_transform(X),
        lambda: causal.fit_transform(X),
        lambda: statsmodels_hp(X),
        lambda: banded_hp(X),
        lambda: whittaker_hp(X),
    )
    work = "HP, two-sided, 253 × 2,000"
    yield faster("HP, causal, 253 × 2,000", "statsmodels' two-sided `hpfilter`", one, loop, 100)
    yield faster(work, "statsmodels' `hpfilter`", two, loop, 100)
    yield faster(work, "one `solveh_banded` call", two, banded, 1)
    yield faster(work, "whittaker-eilers", two, whittaker)


def long_hp(plan):
    y, filter = walks(plan.size(1_000_000), 1), HPFilter(1600, causal=False)
    agree(filter.fit_transform(y), statsmodels_hp(y), 1e-6)
    ours, theirs, copy = plan.time(
        lambda: filter.fit_transform(y), lambda: hpfilter(y, 1600), y.copy
    )
    yield faster("HP, two-sided, 1,000,000 × 1", "statsmodels' `hpfilter`", ours, theirs, 40)
    yield costs("HP, two-sided, 1,000,000 × 1", "a copy of the array", ours, copy)


def boosted(plan):
    X, filter = walks(253, plan.size(2000)), BoostedHP(1600, causal=False)
    cycles, part = filter.fit_transform(X), slice(len(X.T) // 10)
    passes = filter.m_[part]
    agree(cycles[:, part], statsmodels_hp(X[:, part], passes))
    ours, theirs = plan.time(
        lambda: filter.fit_transform(X), lambda: statsmodels_hp(X[:, part], passes)
    )
    theirs *= filter.m_.sum() / passes.sum()
    peer = "`hpfilter`, as many passes (a tenth, scaled)"
    yield faster("BoostedHP with BIC, two-sided, 253 × 2,000", peer, ours, theirs, 50)
    many, few = (lambda m=m: BoostedHP(1600, m=m).fit_transform(X) for m in (200, 20))
    yield costs("BoostedHP, causal, m = 200", "m = 20", *plan.time(many, few), 1.5)


def hamilton(plan):
    X, filter = walks(253, plan.size(2000)), HamiltonFilter(8, 4, causal=False)
    agree(filter.fit_transform(X), hamilton_filter(X, 8, 4)[0])
    times = plan.time(lambda: filter.fit_transform(X), lambda: hamilton_filter(X, 8, 4))
    yield faster("Hamilton, two-sided, 253 × 2,000", "statsmodels' `hamilton_filter`", *times, 30)


def band_pass(plan):
    X, filter = walks(253, plan.size(2000)), BandPassFilter(6, 32, causal=False)
    part = X[:, : max(2, len(X.T) // 10)]

    def loop():
        return np.column_stack([cffilter(y, 6, 32)[0] for y in part.T])

    agree(filter.fit_transform(part), loop(), 1e-9)
    two, one, theirs = plan.time(
        lambda: filter.fit_transform(X), lambda: BandPassFilter(6, 32).fit_transform(X), loop
    )
    for form, ours in (("two-sided", two), ("causal", one)):
        work, peer = f"Band-pass, {form}, 253 × 2,000", "statsmodels' `cffilter` (a tenth, scaled)"
        yield faster(work, peer, ours, theirs * X.size / part.size, 100)


def panel(plan):
    entities = plan.size(10_000)
    dates = pd.period_range("2000Q1", periods=100, freq="Q")
    index = pd.MultiIndex.from_product([range(entities), dates], names=["id", "date"])
    table = pd.DataFrame({"y": walks(100, entities).T.ravel()}, index)
    long, few = table.reset_index(), table[: 100 * max(2, entities // 100)]
    filter = PanelFilter(HPFilter(causal=False), entity="id", time="date")

    def groupby():
        return long.groupby("id")["y"].transform(lambda y: hpfilter(y.to_numpy(), 1600)[0])

    agree(filter.fit_transform(long)["y"], groupby())
    agree(filter.fit_transform(few), SktimeHP(1600).fit_transform(few))
    shuffled = long.sample(frac=1, random_state=0).astype({"id": str})
    ours, unsorted, pandas, sktime = plan.time(
        lambda: filter.fit_transform(long),
        lambda: filter.fit_transform(shuffled),
        groupby,
        lambda: SktimeHP(1600).fit_transform(few),
    )
    work, peer = "PanelFilter(HPFilter), 10,000 × 100 rows", "pandas `groupby` with `hpfilter`"
    yield faster(work, peer, ours, pandas, 30)
    yield faster("The same, shuffled, with text ids", peer + ", sorted", unsorted, pandas)
    yield faster(
        work, "sktime's HPFilter (a hundredth, scaled)", ours, sktime * len(table) / len(few), 100
    )


def one_row(plan):
    X = quarterly_frame(254, 246)
    past, row = X[:253], X[253:]
    scaler = StandardScaler().fit(past)
    for filter in (HPFilter().fit(past), BoostedHP().fit(past), HamiltonFilter().fit(past)):
        agree(filter.transform(row), filter.transform(X)[253:], 0)
        times = plan.time(lambda f=filter: f.transform(row), lambda: scaler.transform(row))
        yield costs(f"{type(filter).__name__}, one new row of 246", "StandardScaler", *times, 3)


def search(plan):
    X = read_fred(plan.fred)[:253] if plan.fred else quarterly_frame(253, plan.size(246))
    target = X.get("UNRATE", X.iloc[:, 0]).diff(4)[4:]
    rest = FunctionTransformer(np.nan_to_num), StandardScaler(), Ridge(100)
    grid = {"boostedhp__lamb": [1e2, 1.6e3, 1e4, 1e5, 1e6], "boostedhp__m": [1, 2, 5, 20, 100]}
    searches = (
        GridSearchCV(make_pipeline(BoostedHP(), *rest), grid, cv=TimeSeriesSplit(5, gap=4)),
        GridSearchCV(
            make_pipeline(*rest), {"ridge__alpha": [100] * 25}, cv=TimeSeriesSplit(5, gap=4)
        ),
    )
    times = plan.time(*(lambda s=s: s.fit(X[:-4], target) for s in searches))
    data = "FRED-QD" if plan.fred else "a simulated 253 × 246"
    yield costs(
        f"5 × 5 × 5-fold search of BoostedHP + Ridge on {data}",
        "125 fits with no filter",
        *times,
        1.5,
    )


def run(plan):
    for case in (wide_hp, long_hp, boosted, hamilton, band_pass, panel, one_row, search):
        yield from case(plan)
