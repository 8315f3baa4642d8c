"""Whole public calls beside the fastest things there are: a copy, and compiled moving averages."""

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

from .measure import agree, costs, fit_transform, quarterly_frame, walks
from .serving import long_table

COPY = "a copy of the array"
MOVING_AVERAGE = "coreforecast's `ExponentiallyWeightedMean`"
# Exponential smoothing settles into the moving average of this weight, which checks the peers.
ALPHA = 0.2
PSI = (1 - ALPHA) / ALPHA**2


def moving_average(X):
    """The call of coreforecast's moving average on each column of X, to be timed."""
    n_rows = len(X)
    starts = np.arange(0, X.size + 1, n_rows, dtype=np.int32)
    grouped = GroupedArray(X.ravel("F"), starts)
    mean = ExponentiallyWeightedMean(0, ALPHA)
    last_row = mean.transform(grouped)[n_rows - 1 :: n_rows]
    agree(last_row, ESFilter(PSI, output="trend").fit_transform(X)[-1])
    return lambda: mean.transform(grouped)


def beside_a_copy(plan, work, filter, X):
    return costs(work, COPY, *plan.time(fit_transform(filter, X), X.copy))


def wide(plan):
    X = walks(253, plan.size(2000))
    frame = quarterly_frame(*X.shape)
    for kind, table in {"array": X, "dated frame": frame}.items():
        for form, causal in {"causal": True, "two-sided": False}.items():
            times = plan.time(fit_transform(HPFilter(1600, causal=causal), table), X.copy)
            yield costs(f"HP, {form}, 253 × 2,000, {kind}", COPY, *times)
        times = plan.time(lambda t=table: HPFilter(1600).fit_transform(t), moving_average(X))
        yield costs(f"HP, causal, {kind}", MOVING_AVERAGE, *times)
    with_gaps = walks(*X.shape, gaps=True)
    yield beside_a_copy(plan, "HP, causal, 1% of gaps", HPFilter(1600), with_gaps)
    yield beside_a_copy(plan, "BoostedHP, causal, m = 20", BoostedHP(1600, m=20), X)
    yield beside_a_copy(plan, "Hamilton, causal", HamiltonFilter(8, 4), X)
    yield beside_a_copy(plan, "SeasonalHP, causal, quarterly", SeasonalHP(freq=4), X)


def windows(plan):
    X = walks(2000, plan.size(200))
    for filter in (HPFilter(1600, window=400), BoostedHP(1600, m=20, window=400)):
        work = f"{type(filter).__name__}, `window=400`, 2,000 × 200"
        yield beside_a_copy(plan, work, filter, X)


def panel(plan):
    n_entities = plan.size(10_000)
    days = pd.date_range("2020", periods=1000).to_numpy().astype("M8[D]")
    table = pl.DataFrame(
        {
            "id": np.arange(n_entities).repeat(1000),
            "day": np.tile(days, n_entities),
            "y": walks(1000, n_entities).ravel("F"),
        }
    )
    mean = pl.col("y").ewm_mean(alpha=ALPHA, adjust=False).over("id")
    smoothing = PanelFilter(ESFilter(PSI, output="trend"), entity="id", time="day")
    agree(smoothing.fit_transform(table)[999::1000], table.select(mean)[999::1000])

    hp = PanelFilter(HPFilter(), entity="id", time="day")
    times = plan.time(fit_transform(hp, table), lambda: table.select(mean))
    work = "PanelFilter(HPFilter), 10,000 × 1,000 days, polars"
    yield costs(work, "polars' `ewm_mean().over()`", *times)


def chosen_settings(plan):
    X = walks(253, plan.size(2000))
    with_gaps = walks(*X.shape, gaps=True)
    boosted = BoostedHP(1600, causal=False)
    times = plan.time(fit_transform(boosted, with_gaps), fit_transform(boosted, X))
    yield costs("BoostedHP with BIC, two-sided, 1% of gaps", "the same without gaps", *times)
    times = plan.time(fit_transform(HPFilter("mle"), X), fit_transform(HPFilter(1600), X))
    yield costs('HP with `lamb="mle"`, causal', "a given λ", *times)


def weighted_rows(plan):
    X = quarterly_frame(253, plan.size(2000))
    with_gaps = pd.DataFrame(walks(*X.shape, gaps=True), X.index, X.columns)
    options = {
        "`exclude`": {"exclude": [("2020-04", "2021-03")]},
        "`robust=True`": {"robust": True},
    }
    for causal, form in ((True, "causal"), (False, "two-sided")):
        plain = fit_transform(HPFilter(1600, causal=causal), with_gaps)
        for name, option in options.items():
            weighted = fit_transform(HPFilter(1600, causal=causal, **option), with_gaps)
            work = f"HP with {name}, {form}, 1% of gaps"
            yield costs(work, "the same without weights", *plan.time(weighted, plain))


def filter_bank(plan):
    X = quarterly_frame(253, plan.size(2000))
    bank = FilterBank().fit(X)
    filters = [HPFilter(period=p, output=output) for p in bank.periods_ for output in bank.outputs]

    def one_by_one():
        return [filter.fit_transform(X) for filter in filters]

    agree(bank.fit_transform(X), np.dstack(one_by_one()).reshape(253, -1), tolerance=0)
    times = plan.time(fit_transform(bank, X), one_by_one)
    yield costs("FilterBank, 8 outputs", "its 8 filters, one by one", *times)


def lagged_bank(plan):
    wide_table = quarterly_frame(253, plan.size(2000))
    times = plan.time(*(fit_transform(FilterBank(lag=lag), wide_table) for lag in (4, 0)))
    yield costs("FilterBank with a lag, 253 × 2,000", "no lag", *times)
    whole = long_table(walks(1000, plan.size(1000)), 0)
    ragged = whole.sample(frac=0.95, random_state=0).sort_index()
    for kind, X in {"a panel": whole, "a panel with 5% of its days absent": ragged}.items():
        panels = [PanelFilter(FilterBank(lag=lag), entity="id", time="day") for lag in (7, 0)]
        times = plan.time(*(fit_transform(each, X) for each in panels))
        yield costs(f"FilterBank with a lag, {kind}, 1,000 × 1,000", "no lag", *times)


def run(plan):
    for case in (wide, windows, panel, chosen_settings, weighted_rows, filter_bank, lagged_bank):
        yield from case(plan)
