"""Tiny values are filtered or refused, and states that no memory holds are refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import skfilters as skf
from tests.cases import both_forms, walks

SQUARING = [
    skf.HamiltonFilter(2, 2),
    skf.BNFilter(p=3),
    skf.BNFilter(0.2, p=3),
    skf.HPFilter("mle"),
    skf.HPFilter("gcv"),
    skf.BoostedHP(100),
    skf.BoostedHP(100, stopping="adf"),
]
LINEAR = [
    skf.HPFilter(100),
    skf.BoostedHP(100, m=3),
    skf.MHPFilter(100),
    skf.ESFilter(10),
    skf.EndpointModifiedHP(100),
    skf.SeasonalHP(100, season=4),
    skf.BandPassFilter(6, 32),
    skf.LowFrequencyProjection(3),
    skf.HamiltonFilter(2, method="difference"),
]


def assert_scales(filter, factor):
    X = walks(60, 1)
    expected = filter.fit_transform(X)
    assert_allclose(filter.fit_transform(factor * X) / factor, expected, 0, 1e-5)


@both_forms
@pytest.mark.parametrize("filter", SQUARING, ids=repr)
def test_values_are_squared_as_far_down_as_that_is_right(filter, causal):
    filter.set_params(causal=causal, freq=4)
    assert_scales(filter, 1e-129)
    with pytest.raises(ValueError, match="Rescale the column"):
        filter.fit_transform(walks(60, 2) * [1, 1e-200])


@both_forms
@pytest.mark.parametrize("filter", LINEAR, ids=repr)
def test_linear_filters_take_any_small_values(filter, causal):
    assert_scales(filter.set_params(causal=causal, freq=4), 1e-250)


def test_zeros_and_a_later_tiny_value_are_no_reason_to_refuse():
    X = walks(40, 2) * [0, 1]
    filter = skf.HamiltonFilter(2, 1, undated="follow").fit(X)
    assert_allclose(filter.transform([[0, 1e-200]]), filter.transform([[0, 0]]))


@pytest.mark.parametrize(
    "filter",
    [
        skf.HamiltonFilter(8, 1000),
        skf.HamiltonFilter(8, 1000, causal=False),
        skf.HamiltonFilter(1_000_000, 1),
        skf.SeasonalHP(100, season=1000),
    ],
    ids=repr,
)
def test_a_state_far_larger_than_the_data_is_refused(filter):
    X = walks(100, 2000)
    X[np.random.default_rng(0).random(X.shape) < 0.02] = np.nan
    with pytest.raises(ValueError, match="GB for the state of 2,000 series"):
        filter.fit_transform(X)
