"""Mei, Phillips and Shi (2022), through the example's own functions.

A design is (table, rows a year, process, n, c), and has a cell for each of four methods.
"""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import chi2

from skfilters.datasets import read_fred
from skfilters.diagnostics import cycle_index

pytest.importorskip("matplotlib")

from examples.mei_phillips_shi import (
    FLIPS,
    PRINTED,
    cycles_by_method,
    rejection_rates,
    robust_statistics,
    simulate,
)

AS_PRINTED = [
    *[("1", 4, dgp, 100, 0) for dgp in range(1, 6)],
    ("1", 4, 4, 300, 0),
    ("1", 12, 1, 300, 0),
    *[("2", 4, dgp, 100, c) for dgp in (6, 7, 8) for c in (0, -3)],
    ("2", 4, 6, 200, 3),
    ("2", 12, 7, 300, 0),
    ("B.1", 4, 8, 200, -3),
]
# The designs that the paper's text does not reproduce, with the HP error that it gives instead.
MISSES = {
    ("1", 12, 4, 300, 0): 420,
    ("2", 4, 6, 100, 3): 2.06,
    ("2", 4, 9, 100, 3): 1.98,
    ("2", 4, 10, 100, 0): 2.80,
    ("2", 12, 8, 300, 0): 6.51,
    ("B.1", 4, 9, 200, -3): 2.55,
}


def errors(design, replications=5000, inferred=False):
    return pd.Series(simulate(*design, replications=replications, inferred=inferred))


@pytest.mark.parametrize("design", AS_PRINTED, ids=str)
@pytest.mark.sweep(one_in=7)
def test_the_cells_that_reproduce(design):
    assert_allclose(errors(design), PRINTED.loc[design], 0.03)


@pytest.mark.parametrize(("design", "ours"), MISSES.items(), ids=str)
@pytest.mark.sweep(one_in=6)
def test_the_cells_that_do_not(design, ours):
    hp = errors(design)["HP"]
    assert hp == pytest.approx(ours, rel=0.03)
    assert hp != pytest.approx(PRINTED.loc[design, "HP"], rel=0.1)


@pytest.mark.parametrize("design", MISSES, ids=str)
@pytest.mark.sweep(one_in=6)
def test_the_inferred_variant_gives_those_cells(design):
    # The burn-in rests on one draw a series, which at c = 3 leaves 1.5% of noise in 5,000 of them.
    replications = 40_000 if design[-1] == 3 else 5000
    assert_allclose(errors(design, replications, inferred=True), PRINTED.loc[design], 0.03)


@pytest.mark.parametrize(
    ("database", "file", "freq", "shape"),
    [("FRED-QD", "fred_qd_2023", 4, (253, 246)), ("FRED-MD", "fred_md_2022", 12, (759, 127))],
)
def test_the_indices_of_section_6(reference, database, file, freq, shape):
    data = read_fred(reference / f"downloads/{file}.csv").loc[:"2022-03"]
    assert data.shape == shape
    flip = " ".join(FLIPS[database].values()).split()
    cycles, _ = cycles_by_method(data, freq)
    hp, bhp, ar = (cycle_index(cycles[name], flip) for name in ("HP", "bHP", "AR"))
    assert {index.idxmin().to_period("Q") for index in (hp, bhp, ar)} == {pd.Period("2020Q2")}
    assert ar.idxmin() < ar.idxmax() < pd.Timestamp("2020-10")
    assert np.abs(ar.autocorr()) < 0.5 < min(hp.autocorr(), bhp.autocorr())
    lags = 3 * freq // 2
    critical = chi2.isf(0.05, np.arange(1, lags + 1))
    for index, persistent in (hp, True), (bhp, True), (ar, False):  # Figure 7
        assert ((robust_statistics(index.dropna(), lags) > critical) == persistent).all()


def test_the_robust_statistic_is_its_definition():
    x = lfilter([1], [1, -0.6], np.random.default_rng(0).normal(size=200))
    d = x - x.mean()

    def e(k, first):
        return np.array([d[t] * d[t - k] for t in range(first, 200)])

    t = np.array([e(k, k).sum() / np.linalg.norm(e(k, k)) for k in range(1, 6)])
    R = np.eye(5)
    for j, k in permutations(range(1, 6), 2):
        a, b = e(j, max(j, k)), e(k, max(j, k))
        if abs(a @ b) / np.linalg.norm(a * b) > 2.576:
            R[j - 1, k - 1] = a @ b / np.linalg.norm(a) / np.linalg.norm(b)
    assert 5 < np.count_nonzero(R) < 25
    assert_allclose(robust_statistics(x, 5)[[0, 4]], [t[0] ** 2, t @ np.linalg.inv(R) @ t])


@pytest.mark.slow
def test_the_robust_test_keeps_its_size_when_the_variance_changes():
    rates = rejection_rates(253, 6, 2000)
    assert_allclose(rates["robust"], 0.05, 0, 0.015)  # three standard errors
    assert rates["Ljung-Box"].iloc[0] < 0.065 < 0.15 < rates["Ljung-Box"].iloc[1:].min()
