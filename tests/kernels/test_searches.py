"""The searches find what an exhaustive one finds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize_scalar

from skfilters._kernels import likelihood
from skfilters._kernels.batch import Batch
from skfilters._kernels.minimum import refine


@pytest.mark.parametrize(
    "shape", [lambda x: np.exp(2 * x) - 2 * x, np.cosh, lambda x: np.log1p(x**2) + 1e3]
)
def test_refine_finds_known_minima(shape):
    minima = np.linspace(-0.2, 0.2, 41)
    points = np.array([[-0.7], [0.0], [0.5]]).repeat(minima.size, axis=1)
    found = refine(lambda at, numbers: shape(at - minima[numbers]), points, shape(points - minima))
    assert_allclose(found, minima, 0, 2e-7)


def best_power(y):
    """The second differences are normal with the covariance σ² (I / λ + D D')."""
    D = np.diff(np.eye(y.size), 2, axis=0)
    eigenvalues, vectors = np.linalg.eigh(D @ D.T)
    squares = (vectors.T @ D @ y) ** 2

    def criterion(power):
        variances = 10.0**-power + eigenvalues
        return np.log(np.mean(squares / variances)) + np.log(variances).mean()

    start = min(np.linspace(-6, 10, 161), key=criterion)
    return minimize_scalar(criterion, bounds=(start - 0.1, start + 0.1), options={"xatol": 1e-9}).x


def test_the_likelihood_search_misses_no_minimum_far_from_where_it_starts():
    rng = np.random.default_rng(3)
    shocks = rng.normal(size=(7, 150)) * np.logspace(-2.3, 0.6, 7)[:, None]
    series = shocks.cumsum(axis=1).cumsum(axis=1) + rng.normal(size=shocks.shape)
    powers, _ = likelihood.search(Batch.of(series), method="mle")
    assert_allclose(powers, [best_power(y) for y in series], 0, 1e-5)
    alone = [likelihood.search(Batch.of(y[None]), method="mle")[0][0] for y in series]
    assert_array_equal(powers, alone)
