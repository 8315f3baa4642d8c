"""The causal sums of the band-pass filter, on series long enough for every kind of piece."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import fftconvolve

from skfilters._kernels.convolution import convolve_past, n_weights

N_ROWS = 40_000
D, W = np.random.default_rng(0).normal(size=(2, 2, n_weights(N_ROWS)))


def sums(n_rows, first=0, series=slice(None)):
    return convolve_past(D[series, :n_rows].copy(), W[0, : n_weights(n_rows)], first)


def test_the_sums_are_those_of_one_transform():
    assert_allclose(sums(N_ROWS), fftconvolve(D, W[:1])[:, :N_ROWS], 0, 1e-10)


@pytest.mark.parametrize("n_rows", [1, 256, 257, 4096, 4097, 4353, 8193, 16_385, 32_769])
def test_a_row_has_the_same_bits_alone_and_before_others(n_rows):
    expected = sums(N_ROWS)[1, :n_rows]
    assert_array_equal(sums(n_rows)[1], expected)
    assert sums(n_rows, first=n_rows - 1, series=slice(1, 2))[0, -1] == expected[-1]
