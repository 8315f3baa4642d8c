"""``SeasonalHP``."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfilters import HPFilter, SeasonalHP
from skfilters.exceptions import WarmupWarning
from tests import textbook
from tests.cases import both_forms, quarterly, ragged, walks


@both_forms
@pytest.mark.parametrize(("suffix", "mu"), [("", 100), ("_fixed", np.inf), ("_gaps", 100)])
def test_statsmodels_unobserved_components(read_reference, causal, suffix, mu):
    table = read_reference("expected/statsmodels_seasonal_payroll_nsa")
    y = table["y_gaps" if suffix == "_gaps" else "y"]
    for part in ("trend", "seasonal"):
        expected = table[f"{'causal_' * causal}{part}{suffix}"].where(y.notna()).dropna()
        assert len(expected) > 250
        ours = SeasonalHP(1600, mu=mu, causal=causal, output=part).fit_transform(y)
        assert_allclose(ours[expected.index], expected, 0, 1e-8)


@pytest.mark.parametrize("season", [2, 4, 7, 12])
def test_every_part_equals_the_textbook(season):
    X = ragged()[:, [0, 3, 4]]
    trend, seasonal = np.stack([textbook.seasonal_parts(y, 50, 3, season) for y in X.T], axis=2)
    slope = np.diff(trend, axis=0, prepend=2 * trend[:1] - trend[1:2])
    parts = {"trend": trend, "seasonal": seasonal, "adjusted": X - seasonal, "slope": slope}
    for output, expected in parts.items():
        filter = SeasonalHP(50, season=season, mu=3, output=output)
        assert_allclose(filter.fit_transform(X)[-1], expected[-1], 0, 1e-8)
        ours = filter.set_params(causal=False).fit_transform(X)
        assert_allclose(ours, expected + 0 * X, 0, 1e-8)


@both_forms
@pytest.mark.parametrize("lamb", [1e16, np.inf])
def test_the_limit_is_a_regression_on_a_line_and_dummies(causal, lamb):
    y, t = walks(600, 1)[:, 0], np.arange(600)
    design = np.c_[t, np.eye(12)[t % 12]]
    expected = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
    ours = SeasonalHP(lamb, season=12, mu=np.inf, causal=causal).fit_transform(y[:, None])[:, 0]
    rows = slice(-causal, None)
    assert_allclose(ours[rows], expected[rows], 0, 1e-6 if lamb < np.inf else 1e-9)


@pytest.mark.parametrize("lamb", [1e11, 1e16])
def test_digits_at_large_lambda(lamb):
    mpmath = pytest.importorskip("mpmath")
    y, n = walks(30, 1)[:, 0], 30
    with mpmath.workdps(50):
        bends = mpmath.matrix(np.c_[textbook.difference(n, 2), np.zeros((n - 2, n))].tolist())
        sums = mpmath.matrix(
            [np.roll(1 * (np.arange(2 * n) < 4), n + t).tolist() for t in range(n - 3)]
        )
        fit = mpmath.matrix(np.tile(np.eye(n), 2).tolist())
        normal = fit.T * fit + lamb * bends.T * bends + 10 * sums.T * sums
        expected = np.array(mpmath.lu_solve(normal, fit.T * mpmath.matrix(y)).tolist(), float)
    ours = SeasonalHP(lamb, season=4, mu=10, causal=False, output="both").fit_transform(y[:, None])
    assert_allclose(ours[:, :2], expected.reshape(2, n).T, 0, 1e-10)


@pytest.mark.parametrize(
    ("freq", "season"),
    [("YS", 1), ("QS", 4), ("MS", 12), ("W", 52), ("B", 5), ("D", 7), ("h", 24), ("30min", 48)],
)
def test_the_season_follows_from_the_dates(freq, season):
    y = pd.Series(walks(200, 1)[:, 0], pd.date_range("1990", periods=200, freq=freq).to_numpy())
    assert SeasonalHP(100).fit(y).season_.tolist() == [season]


@both_forms
@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("end", [76, 80])
def test_a_shop_that_never_opens_on_sundays(causal, declared, end):
    days = pd.date_range("2020", periods=90, freq=pd.offsets.CDay(weekmask="1111110"))
    y = pd.Series(
        (days - days[0]).days / 3 + days.day_of_week**2, days if declared else days.tolist()
    )
    filter = SeasonalHP(100, causal=causal, output="slope")
    assert_allclose(filter.fit_transform(y[:end])[20:], 1 / 3, 0, 1e-9)
    assert filter.forecast(90 - end).index.equals(days[end:])
    assert_allclose(filter.forecast(90 - end), y[end:], 0, 1e-8)


@pytest.mark.parametrize("freq", ["D", "B", "h"])
def test_an_absent_row_does_not_shift_the_season(freq):
    y = pd.Series(walks(200, 1)[:, 0], pd.date_range("2020", periods=200, freq=freq))
    y.iloc[[60, 61, 130]] = np.nan
    expected = SeasonalHP(100).fit_transform(y).dropna()
    assert_array_equal(SeasonalHP(100).fit_transform(y.dropna()), expected)
    assert_array_equal(SeasonalHP(100).fit(y[:60]).transform(y[62:].dropna()), expected[60:])


@both_forms
def test_annual_data_get_plain_hp(causal):
    X = pd.DataFrame(ragged(), pd.period_range("1950", periods=48, freq="Y"))
    assert_array_equal(*(cls(causal=causal).fit_transform(X) for cls in (SeasonalHP, HPFilter)))


def test_until_the_parts_are_determined_the_trend_is_the_data():
    X = quarterly(walks(12, 1))
    both = SeasonalHP(output="both").fit_transform(X)
    assert_array_equal(both[:4], np.c_[X[:4], np.zeros((4, 2))])
    assert both["a_seasonal"].iloc[4] != 0
    with pytest.warns(WarmupWarning, match="'a'"):
        SeasonalHP().fit_transform(X[:7])
    assert SeasonalHP(min_periods=5).fit_transform(X[:7])["a"].isna().sum() == 4


def test_a_long_series_is_smoothed_as_a_short_one():
    y = walks(21_000, 1)
    filter = SeasonalHP(100, season=4, mu=1, causal=False, output="both")
    assert_allclose(filter.fit_transform(y)[:500], filter.fit_transform(y[:1500])[:500], 0, 1e-9)


@pytest.mark.parametrize("days", [[0, 1, 2, 3, 4, 5], [0, 2, 4]])
def test_the_season_of_a_short_week_counts_its_rows(days):
    dates = pd.date_range("2021", periods=200)
    dates = dates[dates.day_of_week.isin(days)]
    values, filter = walks(len(dates), 1), SeasonalHP(1600, season=len(days))
    assert_allclose(filter.fit_transform(pd.DataFrame(values, dates)), filter.fit_transform(values))
