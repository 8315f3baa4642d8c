"""``decompose`` and its bands."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from skfilters import BoostedHP, HamiltonFilter, HPFilter, PanelFilter, SeasonalHP, StructuralFilter
from skfilters._kernels import bootstrap
from tests import textbook
from tests.cases import both_forms, every_class, long_panel, quarterly, ragged, walks


@every_class
@both_forms
def test_the_parts_are_those_of_transform(cls, causal):
    X, filter = quarterly(ragged(60)), cls(causal=causal)
    result = filter.decompose(X, n_boot=20, random_state=0)
    assert not hasattr(filter, "freq_")
    assert_frame_equal(result.data, X)
    assert_frame_equal(result.cycle, filter.fit_transform(X))
    has_season = cls in (SeasonalHP, StructuralFilter)
    assert (result.seasonal is not None) == has_season
    assert_frame_equal(result.trend, X - result.cycle - (result.seasonal if has_season else 0))
    assert_frame_equal(result.lower.isna(), result.trend.isna())
    assert_allclose(result.upper - result.trend, result.trend - result.lower, 0, 1e-12)
    assert (result.upper > result.lower).iloc[54].all()
    later = filter.fit(X[:40]).decompose(X[40:])
    assert_frame_equal(later.cycle, filter.transform(X[40:]))
    assert later.lower is later.upper is None


@both_forms
def test_band_width_is_that_of_the_exact_bootstrap_variance(causal):
    y, block = walks(40, 1)[:, 0], 4
    weights = textbook.hp_smoother(y, 100)
    if causal:
        weights = np.column_stack(
            [textbook.causal(lambda v: textbook.hp(v, 100), e) for e in np.eye(40)]
        )
    cycle = y - weights @ y
    within = np.cov([np.roll(cycle, -lag) for lag in range(block)], ddof=0)
    sd = np.sqrt(np.diag(weights @ np.kron(np.eye(40 // block), within) @ weights.T))
    result = HPFilter(100, causal=causal).decompose(
        y[:, None], n_boot=5000, block_size=block, level=0.9, random_state=0
    )
    assert_allclose((result.upper - result.trend)[:, 0], 1.644854 * sd, 0.05)


def test_bands_depend_on_the_seed_alone(monkeypatch, capsys):
    X = quarterly(ragged())

    def upper(table=X, seed=1, **settings):
        return BoostedHP(**settings).decompose(table, n_boot=30, random_state=seed).upper

    expected = upper()
    assert not upper(seed=2).equals(expected)
    assert_array_equal(upper(X[["d"]]), expected[["d"]])
    monkeypatch.setattr(bootstrap, "_CHUNK", 1000)
    assert_array_equal(upper(n_jobs=2, verbose=True), expected)
    assert "30/30" in capsys.readouterr().err


def test_summary():
    X = quarterly(ragged())
    filter = BoostedHP(causal=False).fit(X)
    expected = {
        "lamb": 1600.0,
        "m": filter.m_,
        "n_obs": X.count(),
        "cycle_std": filter.transform(X).std(),
    }
    assert_frame_equal(filter.decompose(X).summary(), pd.DataFrame(expected).rename_axis("series"))
    X = X[["a", "b", "c"]]
    hamilton = HamiltonFilter().decompose(X).summary()
    assert list(hamilton) == ["h", "p", "n_obs", "cycle_std"]
    assert_allclose(hamilton["cycle_std"], HamiltonFilter(warmup="nan").fit_transform(X).std())


def test_a_panels_bands_are_each_entitys_own():
    X = long_panel()
    result = PanelFilter(HPFilter(), entity="id", time="year").decompose(
        X, n_boot=9, random_state=0
    )
    for name, rows in X.groupby("id"):
        own = HPFilter().decompose(rows.set_index("year")[["x", "z"]], n_boot=9, random_state=0)
        assert_array_equal(result.lower.loc[rows.index], own.lower)
        assert_frame_equal(result.summary().loc[name], own.summary())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"block_size": 49}, "block_size=49 is longer than the series"),
        ({"block_size": 0}, "block_size must"),
        ({"level": 95}, "level must be a number between 0 and 1; got 95"),
        ({"level": 0}, "level must"),
        ({"n_boot": 1}, "n_boot must"),
        ({"n_boot": -5}, "n_boot must"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        HPFilter().decompose(quarterly(walks()), **{"n_boot": 10} | arguments)


def test_an_entity_called_series_leaves_that_name_to_itself():
    X = pd.DataFrame({"series": "a", "t": range(9), "y": np.arange(9.0) ** 2})
    summary = PanelFilter(HPFilter(9), entity="series", time="t").decompose(X).summary()
    assert summary.reset_index()[["series", "column"]].to_numpy().tolist() == [["a", "y"]]
