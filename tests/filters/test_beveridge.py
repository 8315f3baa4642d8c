"""``BNFilter``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skfilters import BandPassFilter, BNFilter, HPFilter
from skfilters.diagnostics import revisions
from tests import textbook
from tests.cases import quarterly, walks


@pytest.mark.parametrize(
    ("column", "settings"),
    [
        ("cycle_fixed_sm", {"delta": 0.25}),
        ("causal_cycle_fixed_sm", {"delta": 0.25, "causal": True}),
        ("cycle_kmw2018_sm", {"delta": 0.24}),
        ("cycle_kmw2018_dm", {"delta": 0.23, "mean": "rolling"}),
        ("cycle_kmw2018_sm_fine", {}),
    ],
)
def test_the_authors_code(read_reference, column, settings):
    table = read_reference("expected/bnfilter_gdp")
    filter, expected = BNFilter(**{"causal": False} | settings), table[column].dropna()
    assert len(expected) > 200
    assert_allclose(filter.fit_transform(table["y"])[expected.index], expected, 0, 1e-8)
    assert filter.delta_.tolist() == [settings.get("delta", 0.2405)]


def test_it_is_revised_less_than_other_filters(read_reference):
    y = read_reference("expected/bnfilter_gdp")["y"]
    found = [revisions(filter, y) for filter in (BNFilter(), BandPassFilter(), HPFilter())]
    correlations = [each.real_time[40:].corr(each.final[40:]) for each in found]
    assert_allclose(correlations, [0.98, 0.74, 0.50], 0, 0.035)


def test_delta_is_the_first_peak_of_amplitude_to_noise():
    X = walks(120, 3)

    def ratio(y, delta):
        cycle = (y - textbook.beveridge_nelson(y, delta, 12))[1:]
        return cycle.var() / np.mean(textbook.beveridge_nelson(y, delta, 12, errors=True) ** 2)

    for y, delta in zip(X.T, BNFilter().fit(X).delta_, strict=True):
        ratios = [ratio(y, each) for each in (*np.linspace(0.01, delta, 12), delta + 0.0005)]
        assert (np.diff(ratios) > 0).tolist() == [True] * 11 + [False]
        assert ratio(y, delta - 0.0005) < ratios[-2]


def test_a_long_causal_run_keeps_its_digits():
    y = 1e4 + walks(20_000, 1)
    expected = y[-1] - textbook.beveridge_nelson(y[:, 0], 0.3, 12)[-1]
    assert_allclose(BNFilter(0.3).fit_transform(y)[-1], expected, 0, 1e-9)


def test_a_series_without_an_estimate_gets_the_usual_delta():
    X = quarterly(walks(40, 1)).assign(line=np.arange(40.0), empty=np.nan)
    assert BNFilter().fit(X).delta_[1:].tolist() == [0.25, 0.25]


def test_a_cycle_that_fits_several_values_is_never_inverted_to_the_wrong_one():
    refused = 0
    for seed in range(150):
        X = quarterly(walks(9, 1, seed))
        filter = BNFilter(0.25, 3).fit(X[:5])
        try:
            assert_allclose(filter.inverse_transform(filter.transform(X[5:])), X[5:])
        except ValueError:
            refused += 1
    assert 0 < refused < 15
