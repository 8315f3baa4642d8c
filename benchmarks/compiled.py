"""Whole public calls beside the fastest things there are: a copy, and compiled one-pole filters."""

import numpy as np
import pandas as pd
import polars as pl
from coreforecast.grouped_array import GroupedArray
from coreforecast.lag_transforms import ExponentiallyWeightedMean

from skfilters import (
    BoostedHP,
    ESFilter,
    FilterBank,
    HamiltonFilter,
    HPFilter,
    PanelFilter,
    SeasonalHP,
)

from .measure import agree, costs, quarterly_frame, walks

COPY = "a copy of the array"
# Exponential smoothing settles into the moving average of this weight, which checks the peers.
ALPHA = 0.2
PSI = (1 - ALPHA) / ALPHA**2


def beside_a_copy(plan, work, filter, X, most=None):
    values = np.asarray(X)
    return costs(work, COPY, *plan.time(lambda: filter.fit_transform(X), values.copy), most)


def wide(plan):
    X, frame = walks(253, plan.size(2000)), quarterly_frame(253, plan.size(2000))
    grouped = GroupedArray(X.ravel("F"), np.arange(0, X.size + 1, 253, dtype=np.int32))
    mean = ExponentiallyWeightedMean(0, ALPHA)
    agree(mean.transform(grouped)[252::253], ESFilter(PSI, output="trend").fit_transform(X)[-1])
    for kind, table in (("array", X), ("dated frame", frame)):
        for form, causal in (("causal", True), ("two-sided", False)):
            filter, work = HPFilter(1600, causal=causal), f"HP, {form}, 253 × 2,000, {kind}"
            times = plan.time(lambda f=filter, t=table: f.fit_transform(t), X.copy)
            yield costs(work, COPY, *times, 12)
        times = plan.time(
            lambda t=table: HPFilter(1600).fit_transform(t), lambda: mean.transform(grouped)
        )
        yield costs(
            f"HP, causal, {kind}", "coreforecast's `ExponentiallyWeightedMean`", *times, 1.5
        )
    holed = walks(*X.shape, gaps=True)
    yield beside_a_copy(plan, "HP, causal, 1% of gaps", HPFilter(1600), holed, 16)
    yield beside_a_copy(plan, "BoostedHP, causal, m = 20", BoostedHP(1600, m=20), X, 60)
    yield beside_a_copy(plan, "Hamilton, causal", HamiltonFilter(8, 4), X)
    yield beside_a_copy(plan, "SeasonalHP, causal, quarterly", SeasonalHP(freq=4), X)


def windows(plan):
    X = walks(2000, plan.size(200))
    for filter in (HPFilter(1600, window=400), BoostedHP(1600, m=20, window=400)):
        work = f"{type(filter).__name__}, `window=400`, 2,000 × 200"
        yield beside_a_copy(plan, work, filter, X, 200)


def panel(plan):
    entities = plan.size(10_000)
    days = pd.date_range("2020", periods=1000).to_numpy().astype("M8[D]")
    ids, values = np.arange(entities).repeat(1000), walks(1000, entities).ravel("F")
    table = pl.DataFrame({"id": ids, "day": np.tile(days, entities), "y": values})
    mean = pl.col("y").ewm_mean(alpha=ALPHA, adjust=False).over("id")
    ours, smooth = (
        PanelFilter(filter, entity="id", time="day")
        for filter in (HPFilter(), ESFilter(PSI, output="trend"))
    )
    agree(smooth.fit_transform(table)[999::1000], table.select(mean)[999::1000])
    times = plan.time(lambda: ours.fit_transform(table), lambda: table.select(mean))
    work = "PanelFilter(HPFilter), 10,000 × 1,000 days, polars"
    yield costs(work, "polars' `ewm_mean().over()`", *times, 1)


def choosing(plan):
    X, holed = (walks(253, plan.size(2000), gaps) for gaps in (False, True))
    bic, mle, hp = BoostedHP(1600, causal=False), HPFilter("mle"), HPFilter(1600)
    times = plan.time(lambda: bic.fit_transform(holed), lambda: bic.fit_transform(X))
    yield costs("BoostedHP with BIC, two-sided, 1% of gaps", "the same without gaps", *times)
    times = plan.time(lambda: mle.fit_transform(X), lambda: hp.fit_transform(X))
    yield costs('HP with `lamb="mle"`, causal', "a given λ", *times)


def bank(plan):
    X, bank = quarterly_frame(253, plan.size(2000)), FilterBank()
    filters = [HPFilter(period=p, output=o) for p in bank.fit(X).periods_ for o in bank.outputs]

    def one_by_one():
        return [filter.fit_transform(X) for filter in filters]

    agree(bank.fit_transform(X), np.dstack(one_by_one()).reshape(253, -1), 0)
    times = plan.time(lambda: bank.fit_transform(X), one_by_one)
    yield costs("FilterBank, 8 outputs", "its 8 filters, one by one", *times, 1)


def run(plan):
    for case in (wide, windows, panel, choosing, bank):
        yield from case(plan)
