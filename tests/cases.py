"""The filters under test, each beside its textbook twin, and data for them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import skfilters as skf
from tests import textbook

SEASONS = {"season_step": [0.1, 0.01], "season_prior": [10, 5]}
TWIN_SEASONS = [(4, 0.1, 10, 1, 2), (9.5, 0.01, 5, 1, 4)]

# A new filter needs one line here.
CASES = {
    "hp": (partial(skf.HPFilter, 100), partial(textbook.hp, lamb=100)),
    "boosted": (partial(skf.BoostedHP, 100, m=9), partial(textbook.boosted, lamb=100, m=9)),
    "mhp": (partial(skf.MHPFilter, 100), partial(textbook.mhp, lamb=100)),
    "es": (partial(skf.ESFilter, 10), partial(textbook.es, psi=10)),
    "endpoint": (partial(skf.EndpointModifiedHP, 100), partial(textbook.endpoint, lamb=100)),
    "projection": (
        partial(skf.LowFrequencyProjection, period=9),
        partial(textbook.projection, period=9),
    ),
    "hamilton": (partial(skf.HamiltonFilter, 3, 2), partial(textbook.hamilton, h=3, p=2)),
    "seasonal": (
        partial(skf.SeasonalHP, 100, season=4, mu=10),
        partial(textbook.seasonal, lamb=100, mu=10, season=4),
    ),
    "structural": (
        partial(skf.StructuralFilter, [4, 9.5], level=0.5, cycle=2, persistence=0.7, **SEASONS),
        partial(textbook.structural, level=0.5, cycle=2, phi=0.7, seasons=TWIN_SEASONS),
    ),
    "band-pass": (
        partial(skf.BandPassFilter, 2, 12),
        partial(textbook.christiano_fitzgerald, low=2, high=12),
    ),
    "bn": (partial(skf.BNFilter, 0.25, 3), partial(textbook.beveridge_nelson, delta=0.25, p=3)),
}
VARIANTS = {
    "no-season": (partial(skf.SeasonalHP, 100, season=1), partial(textbook.hp, lamb=100)),
    "structural-slope": (
        partial(skf.StructuralFilter, [], level=0.5, slope=(0.1, 3), persistence=0.9),
        partial(textbook.structural, level=0.5, cycle=0, phi=0.9, seasons=[], slope=(0.1, 3)),
    ),
    "band-pass-no-drift": (
        partial(skf.BandPassFilter, 2, 9.5, drift=False),
        partial(textbook.christiano_fitzgerald, low=2, high=9.5, drift=False),
    ),
    "bn-rolling": (
        partial(skf.BNFilter, 0.25, 2, mean="rolling", freq=4),
        partial(textbook.beveridge_nelson, delta=0.25, p=2, span=40),
    ),
    "boosted-twice": (partial(skf.BoostedHP, 100, m=2), partial(textbook.boosted, lamb=100, m=2)),
    "projection-q": (partial(skf.LowFrequencyProjection, 3), partial(textbook.projection, q=3)),
    "hamilton-p1": (partial(skf.HamiltonFilter, 2, 1), partial(textbook.hamilton, h=2, p=1)),
    "hamilton-horizons": (
        partial(skf.HamiltonFilter, [2, 6], 2),
        partial(textbook.hamilton, h=[2, 6], p=2),
    ),
    "hamilton-difference": (
        partial(skf.HamiltonFilter, [3, 4], method="difference"),
        partial(textbook.hamilton, h=[3, 4], p=1, method="difference"),
    ),
}
CLASSES = [make.func for make, _ in CASES.values()]

every_class = pytest.mark.parametrize("cls", CLASSES)
every_filter = pytest.mark.parametrize("make", [c[0] for c in CASES.values()], ids=list(CASES))
every_variant = pytest.mark.parametrize(
    ("make", "twin"), list((CASES | VARIANTS).values()), ids=list(CASES | VARIANTS)
)
#: For tests on so few rows that some filters' results are mostly warm-up.
few_rows = pytest.mark.filterwarnings("ignore::skfilters.exceptions.WarmupWarning")
both_forms = pytest.mark.parametrize("causal", [True, False], ids=["causal", "published"])

# The worked example: at λ = 1, its causal trend, and its two-sided trend without the third value.
Y = np.array([1.0, 2, 4, 3, 5, 7])
CAUSAL_TREND = [1, 2, 3.857143, 3.515152, 4.75, 6.692308]
GAP_TREND = [1, 1.75, 3.5, 5, 6.75]


def walks(rows=48, columns=3, seed=0):
    return 50 + np.random.default_rng(seed).normal(0.2, 1, (rows, columns)).cumsum(axis=0)


def ragged(rows=48, seed=0):
    """A whole series, a late start, an early end, gaps, and gaps next to both ends."""
    X = walks(rows, 5, seed)
    X[:7, 1] = X[-5:, 2] = X[[17, 18, 19, 31], 3] = X[[1, rows - 2], 4] = np.nan
    return X


def quarterly(X):
    index = pd.period_range("1990Q1", periods=len(X), freq="Q")
    return pd.DataFrame(X, index=index, columns=list("abcdefgh")[: X.shape[1]])


def long_panel(seed=0):
    """Four entities of different starts and lengths, one with absent years, shuffled."""
    years = {"b": range(1970, 2010), "a": range(1980, 2020), "c": range(1975, 2012), "d": [1999]}
    years["c"] = [year for year in years["c"] if year not in (1990, 1991)]
    parts = [
        pd.DataFrame(walks(len(span), 2, seed + i), columns=["x", "z"]).assign(id=name, year=span)
        for i, (name, span) in enumerate(years.items())
    ]
    return pd.concat(parts, ignore_index=True).sample(frac=1, random_state=seed)
