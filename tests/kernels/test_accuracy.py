"""The recursions against high-precision and dense algebra."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skfilters import BoostedHP, EndpointModifiedHP, ESFilter, HamiltonFilter, HPFilter, MHPFilter
from skfilters._kernels.batch import Batch
from skfilters._kernels.determinant import boosted_traces, hp_traces
from skfilters._kernels.driver import blocks
from skfilters._kernels.hp import HP
from skfilters._kernels.model import Model
from tests import textbook
from tests.cases import CAUSAL_TREND, Y, both_forms, ragged, walks


def exact_hp(y, lamb):
    """Banded elimination of ``(W + λK) x = W y`` in 60 digits."""
    mpmath = pytest.importorskip("mpmath")
    with mpmath.workdps(60):
        n, seen = len(y), ~np.isnan(y)
        rows = [
            {j: mpmath.mpf(int(j == i and seen[i])) for j in range(i - 2, i + 3)} for i in range(n)
        ]
        right = [mpmath.mpf(value) for value in np.nan_to_num(y)]
        for t in range(n - 2):
            for i, j in np.ndindex(3, 3):
                rows[t + i][t + j] += mpmath.mpf(lamb) * (1, -2, 1)[i] * (1, -2, 1)[j]
        for i in range(n):
            for below in range(i + 1, min(i + 3, n)):
                factor = rows[below][i] / rows[i][i]
                right[below] -= factor * right[i]
                for j in range(i, i + 3):
                    rows[below][j] -= factor * rows[i][j]
        x = [0] * (n + 2)
        for i in reversed(range(n)):
            x[i] = (right[i] - rows[i][i + 1] * x[i + 1] - rows[i][i + 2] * x[i + 2]) / rows[i][i]
        return np.where(seen, np.array(x[:n], float), np.nan)


@pytest.mark.parametrize("lamb", [1e-12, 1e-3, 1600, 1.1e11, 1e14, 1e16])
@pytest.mark.sweep(one_in=5)
def test_hp_against_sixty_digits(lamb):
    y = walks(5000, 1)
    y[[1, 700, 701, 702, 4998]] = np.nan
    expected = exact_hp(y[:, 0], lamb)
    assert_allclose(
        HPFilter(lamb, causal=False, output="trend").fit_transform(y)[:, 0], expected, 0, 1e-9
    )
    assert_allclose(HPFilter(lamb, output="trend").fit_transform(y)[-1], expected[-1], 0, 1e-9)


@both_forms
def test_the_limits_of_lambda(causal):
    y, t = walks(30, 1), np.arange(30)
    line = np.polyval(np.polyfit(t, y[:, 0], 1), t)
    rows = slice(-1 if causal else 0, None)
    limits = {
        HPFilter: line,
        BoostedHP: line,
        MHPFilter: y.mean() + 0 * t,
        ESFilter: y.mean() + 0 * t,
    }
    for cls, limit in limits.items():
        trend = cls(np.inf, causal=causal, output="trend").fit_transform(y)
        assert_allclose(trend[rows, 0], limit[rows], 0, 1e-10)
    for cls in (HPFilter, MHPFilter, ESFilter, EndpointModifiedHP):
        cycle = cls(1e-300, causal=causal).fit_transform(ragged())
        assert_allclose(cycle, 0 * ragged(), 0, 1e-11)


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5, 6, 7, 8, 20, 200, 1000])
@pytest.mark.parametrize("lamb", [0.5, 1600])
def test_the_twelve_terms_give_every_number_of_passes(m, lamb):
    y = ragged()[:, 3]
    expected = textbook.causal(lambda rows: textbook.boosted(rows, lamb, m), y)
    assert_allclose(
        BoostedHP(lamb, m=m, output="trend").fit_transform(y[:, None])[:, 0], expected, 0, 1e-8
    )


@pytest.mark.parametrize("lamb", [0.01, 6.25, 1600, 1e6])
@pytest.mark.parametrize("most", [1, 200])
def test_traces_equal_those_of_the_eigenvalues(lamb, most):
    y = ragged(300)[:, 3].copy()
    seen = ~np.isnan(y)
    gains = np.linalg.eigvals(textbook.hp_smoother(y, lamb)[seen][:, seen]).real
    expected = [np.sum(1 - (1 - gains) ** m) for m in range(1, most + 1)]
    ((_, block),) = blocks(Batch.of(y[None]), Model((HP(),), np.full((1, 1), float(lamb))))
    assert_allclose(boosted_traces(block, most)[0], expected, 1e-8)
    assert_allclose(hp_traces(block, block.settings), expected[0], 1e-8)


@both_forms
def test_hamilton_with_collinear_lags(causal):
    peg = np.concatenate([np.full(25, 7.8), walks(25, 1)[:, 0] / 7])
    X = np.column_stack(
        [peg, peg[::-1], 3.3 + 0.1 * np.arange(50), np.round(walks(50, 1)[:, 0] / 9)]
    )
    oracle = textbook.causal if causal else textbook.published
    expected = np.column_stack([oracle(lambda y: textbook.hamilton(y, 3, 4), y) for y in X.T])
    filter = HamiltonFilter(3, 4, causal=causal, warmup="nan", output="trend")
    assert_allclose(filter.fit_transform(X)[1:], expected[1:], 0, 1e-8)


@pytest.mark.slow
def test_the_kernels_run_as_plain_python():
    code = (
        "import numpy as np, skfilters; "
        f"print(*skfilters.HPFilter(1, output='trend').fit_transform(np.c_[{Y.tolist()}])[:, 0])"
    )
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=True)
    assert_allclose(np.array(run.stdout.split(), float), CAUSAL_TREND, 0, 1e-6)


def test_an_infinite_lambda_among_ragged_series():
    X = np.tile(ragged(300), 20)
    last = HPFilter(np.inf).fit_transform(X)[-1, ::5]
    assert_allclose(last, X[-1, 0] - np.polyval(np.polyfit(range(300), X[:, 0], 1), 299))
