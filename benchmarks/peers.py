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
from statsmodels.tsa.seasonal import MSTL
from whittaker_eilers import WhittakerSmoother

from skfilters import (
    BandPassFilter,
    BoostedHP,
    HamiltonFilter,
    HPFilter,
    PanelFilter,
    StructuralFilter,
)
from skfilters.datasets import read_fred

from .measure import agree, costs, faster, fit_transform, quarterly_frame, walks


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
    bands[1, :-1] = np.convolve(ones, [-2, -2])
    bands[2, :-2] = 1
    return X - solveh_banded(1600 * bands, X, lower=True)


def whittaker_hp(X):
    smoother = WhittakerSmoother(lmbda=1600, order=2, data_length=len(X))
    return X - np.array([smoother.smooth(y) for y in X.T.tolist()]).T


def wide_hp(plan):
    X = walks(253, plan.size(2000))
    published = HPFilter(1600, causal=False)
    causal = HPFilter(1600)
    for peer in (statsmodels_hp, banded_hp, whittaker_hp):
        agree(published.fit_transform(X), peer(X))
    agree(causal.fit_transform(X)[99, :9], statsmodels_hp(X[:100, :9])[-1])
    two_sided, one_sided, statsmodels, banded, whittaker = plan.time(
        fit_transform(published, X),
        fit_transform(causal, X),
        lambda: statsmodels_hp(X),
        lambda: banded_hp(X),
        lambda: whittaker_hp(X),
    )
    work = "HP, causal, 253 × 2,000"
    yield faster(work, "statsmodels' two-sided `hpfilter`", one_sided, statsmodels)
    work = "HP, two-sided, 253 × 2,000"
    yield faster(work, "statsmodels' `hpfilter`", two_sided, statsmodels)
    yield faster(work, "one `solveh_banded` call", two_sided, banded)
    yield faster(work, "whittaker-eilers", two_sided, whittaker)


def long_hp(plan):
    y = walks(plan.size(1_000_000), 1)
    filter = HPFilter(1600, causal=False)
    agree(filter.fit_transform(y), statsmodels_hp(y), tolerance=1e-6)
    ours, theirs, copy = plan.time(fit_transform(filter, y), lambda: hpfilter(y, 1600), y.copy)
    work = "HP, two-sided, 1,000,000 × 1"
    yield faster(work, "statsmodels' `hpfilter`", ours, theirs)
    yield costs(work, "a copy of the array", ours, copy)


def a_tenth(X):
    """The first tenth of the columns, for a peer that would take too long on all."""
    return X[:, : max(2, X.shape[1] // 10)]


def boosted(plan):
    X = walks(253, plan.size(2000))
    part = a_tenth(X)
    filter = BoostedHP(1600, causal=False)
    cycles = filter.fit_transform(X)
    passes = filter.m_[: part.shape[1]]
    agree(a_tenth(cycles), statsmodels_hp(part, passes))
    ours, theirs = plan.time(fit_transform(filter, X), lambda: statsmodels_hp(part, passes))
    theirs *= filter.m_.sum() / passes.sum()
    peer = "`hpfilter`, as many passes (a tenth, scaled)"
    yield faster("BoostedHP with BIC, two-sided, 253 × 2,000", peer, ours, theirs)

    times = plan.time(
        lambda: BoostedHP(1600, m=200).fit_transform(X),
        lambda: BoostedHP(1600, m=20).fit_transform(X),
    )
    yield costs("BoostedHP, causal, m = 200", "m = 20", *times)


def hamilton(plan):
    X = walks(253, plan.size(2000))
    filter = HamiltonFilter(8, 4, causal=False)
    agree(filter.fit_transform(X), hamilton_filter(X, 8, 4)[0])
    times = plan.time(fit_transform(filter, X), lambda: hamilton_filter(X, 8, 4))
    yield faster("Hamilton, two-sided, 253 × 2,000", "statsmodels' `hamilton_filter`", *times)


def band_pass(plan):
    X = walks(253, plan.size(2000))
    part = a_tenth(X)
    published = BandPassFilter(6, 32, causal=False)
    causal = BandPassFilter(6, 32)

    def statsmodels():
        return np.column_stack([cffilter(y, 6, 32)[0] for y in part.T])

    agree(published.fit_transform(part), statsmodels(), tolerance=1e-9)
    two_sided, one_sided, theirs = plan.time(
        fit_transform(published, X), fit_transform(causal, X), statsmodels
    )
    theirs *= X.size / part.size
    peer = "statsmodels' `cffilter` (a tenth, scaled)"
    yield faster("Band-pass, two-sided, 253 × 2,000", peer, two_sided, theirs)
    yield faster("Band-pass, causal, 253 × 2,000", peer, one_sided, theirs)


def panel(plan):
    n_entities = plan.size(10_000)
    dates = pd.period_range("2000Q1", periods=100, freq="Q")
    index = pd.MultiIndex.from_product([range(n_entities), dates], names=["id", "date"])
    indexed = pd.DataFrame({"y": walks(100, n_entities).T.ravel()}, index)
    a_hundredth = indexed[: 100 * max(2, n_entities // 100)]
    long = indexed.reset_index()
    shuffled = long.sample(frac=1, random_state=0).astype({"id": str})
    filter = PanelFilter(HPFilter(causal=False), entity="id", time="date")

    def groupby():
        return long.groupby("id")["y"].transform(lambda y: hpfilter(y.to_numpy(), 1600)[0])

    agree(filter.fit_transform(long)["y"], groupby())
    agree(filter.fit_transform(a_hundredth), SktimeHP(1600).fit_transform(a_hundredth))
    ours, ours_shuffled, pandas, sktime = plan.time(
        fit_transform(filter, long),
        fit_transform(filter, shuffled),
        groupby,
        fit_transform(SktimeHP(1600), a_hundredth),
    )
    sktime *= len(indexed) / len(a_hundredth)
    work = "PanelFilter(HPFilter), 10,000 × 100 rows"
    peer = "pandas `groupby` with `hpfilter`"
    yield faster(work, peer, ours, pandas)
    yield faster("The same, shuffled, with text ids", f"{peer}, sorted", ours_shuffled, pandas)
    yield faster(work, "sktime's HPFilter (a hundredth, scaled)", ours, sktime)


def one_row(plan):
    X = quarterly_frame(254, 246)
    past, row = X[:253], X[253:]
    scaler = StandardScaler().fit(past)
    for filter in (HPFilter(), BoostedHP(), HamiltonFilter()):
        filter.fit(past)
        agree(filter.transform(row), filter.transform(X)[253:], tolerance=0)
        times = plan.time(lambda f=filter: f.transform(row), lambda: scaler.transform(row))
        yield costs(f"{type(filter).__name__}, one new row of 246", "StandardScaler", *times)


def search(plan):
    X = read_fred(plan.fred)[:253] if plan.fred else quarterly_frame(253, plan.size(246))
    target = X.get("UNRATE", X.iloc[:, 0]).diff(4)[4:]
    folds = TimeSeriesSplit(5, gap=4)
    model = [FunctionTransformer(np.nan_to_num), StandardScaler(), Ridge(100)]
    grid = {"boostedhp__lamb": [1e2, 1.6e3, 1e4, 1e5, 1e6], "boostedhp__m": [1, 2, 5, 20, 100]}
    filtered = GridSearchCV(make_pipeline(BoostedHP(), *model), grid, cv=folds)
    unfiltered = GridSearchCV(make_pipeline(*model), {"ridge__alpha": [100] * 25}, cv=folds)
    times = plan.time(lambda: filtered.fit(X[:-4], target), lambda: unfiltered.fit(X[:-4], target))
    data = "FRED-QD" if plan.fred else "a simulated 253 × 246"
    work = f"5 × 5 × 5-fold search of BoostedHP + Ridge on {data}"
    yield costs(work, "125 fits with no filter", *times)


def hourly_frame(n_rows, n_series):
    """A day and a week of random sizes, on a random walk and noise."""
    rng = np.random.default_rng(0)
    index = pd.date_range("2024", periods=n_rows, freq="h")
    shapes = np.column_stack([np.sin(index.hour * np.pi / 12), index.day_of_week >= 5])
    seasons = shapes @ rng.uniform(0, 30, (2, n_series))
    noise = rng.normal(0, rng.uniform(0, 5, n_series), (n_rows, n_series))
    return pd.DataFrame(walks(n_rows, n_series) + seasons + noise, index)


def structural(plan):
    """MSTL takes one series at a time, so it is timed on two, and its time is scaled up."""
    X = hourly_frame(max(plan.size(1500), 340), plan.size(100))
    gappy = X.mask(np.random.default_rng(1).random(X.shape) < 0.01)
    *ours, theirs = plan.time(
        fit_transform(StructuralFilter(), X),
        fit_transform(StructuralFilter(causal=False), X),
        fit_transform(StructuralFilter(), gappy),
        lambda: [MSTL(X[column].to_numpy(), periods=(24, 168)).fit() for column in (0, 1)],
    )
    forms = ("causal", "two-sided", "causal, each series with gaps of its own")
    for form, seconds in zip(forms, ours, strict=True):
        work = f"StructuralFilter, 1,500 hours × 100, {form}"
        yield faster(work, "statsmodels' MSTL", seconds, theirs * X.shape[1] / 2)


def run(plan):
    for case in (
        wide_hp,
        long_hp,
        boosted,
        hamilton,
        band_pass,
        structural,
        panel,
        one_row,
        search,
    ):
        yield from case(plan)
