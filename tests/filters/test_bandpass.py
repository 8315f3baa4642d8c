"""``BandPassFilter``."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfilters import BandPassFilter
from tests import textbook
from tests.cases import both_forms, quarterly, ragged, walks


def baxter_king(*band, **others):
    return BandPassFilter(*band, method="baxter-king", causal=False, **others)


@both_forms
@pytest.mark.parametrize("drift", [True, False])
def test_statsmodels_cffilter(read_reference, causal, drift):
    table = read_reference("expected/statsmodels_bandpass_gdp")
    expected = table[f"{'causal_' * causal}cf_{'no' * (not drift)}drift_cycle"]
    ours = BandPassFilter(drift=drift, causal=causal).fit_transform(table["y"])
    assert_allclose(ours[1:], expected[1:], 0, 1e-9)


def test_statsmodels_bkfilter(read_reference):
    table = read_reference("expected/statsmodels_bandpass_gdp")
    assert_allclose(baxter_king().fit_transform(table["y"]), table["bk_cycle"], 0, 1e-9)


def test_baxter_king_with_gaps_equals_the_textbook():
    half = textbook.ideal_weights(3, 20, 6)
    weights = np.r_[half[:0:-1], half]

    def trend(y):
        cycle = np.convolve(textbook.bridged(y), weights - weights.mean(), "valid")
        return y - np.pad(cycle, 5, constant_values=np.nan)

    X = ragged()
    expected = np.column_stack([textbook.published(trend, y) for y in X.T])
    assert_allclose(baxter_king(3, 20, k=5, output="trend").fit_transform(X), expected, 0, 1e-10)


def test_baxter_king_has_no_real_time():
    X = quarterly(walks())
    with pytest.raises(ValueError, match=r"newest row.*causal=False"):
        BandPassFilter(method="baxter-king").fit(X)
    with pytest.raises(ValueError, match="newest row"):
        baxter_king().fit(X).forecast(1)


def test_a_long_series_is_exact_and_sees_no_later_rounding():
    y = walks(3000, 1)
    ours = BandPassFilter(6, 32).fit_transform(y)
    for n in (255, 256, 257, 513, 1024, 1025, 1537, 3000):
        expected = y[n - 1] - textbook.christiano_fitzgerald(y[:n, 0], 6, 32)[-1]
        assert_allclose(ours[n - 1], expected, 0, 1e-9)
        spoilt = np.vstack([y[:n], 1e12 * y[n:]])
        assert_array_equal(BandPassFilter(6, 32).fit_transform(spoilt)[:n], ours[:n])


@pytest.mark.parametrize(
    ("freq", "band"), [("Y", (2, 8, 3)), ("Q", (6, 32, 12)), ("M", (18, 96, 36))]
)
def test_defaults(freq, band):
    filter = baxter_king().fit(
        pd.DataFrame(walks(), pd.period_range("1950", periods=48, freq=freq))
    )
    assert (filter.low_[0], filter.high_[0], filter.k_[0]) == band


@pytest.mark.parametrize("band", [(32, 6), (40, "auto"), (1, 6)])
def test_an_empty_band_is_refused(band):
    with pytest.raises(ValueError, match="low must"):
        BandPassFilter(*band).fit(quarterly(walks()))
