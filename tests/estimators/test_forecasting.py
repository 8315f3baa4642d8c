"""``forecast``, ``score`` and ``forecast_scorer``."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import UndefinedMetricWarning
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skfilters import HamiltonFilter, HPFilter
from skfilters.model_selection import forecast_scorer
from tests import textbook
from tests.cases import both_forms, every_variant, ragged, walks


def textbook_forecast(twin, y, steps, window=None, fill=True):
    """The trend ``steps`` rows after the end of y, made at its last value."""
    last = np.flatnonzero(~np.isnan(y))[-1]
    steps += len(y) - 1 - last
    y = y[max(0, last + 1 - (window or len(y))) : last + 1]
    y = y[np.flatnonzero(~np.isnan(y))[0] :]
    if twin.func is textbook.hamilton:
        known = steps <= np.min(twin.keywords["h"])
        return twin(y, ahead=steps, fill=fill)[-1] if known else np.nan
    if twin.func is textbook.seasonal:
        return twin(np.append(y, np.full(steps, np.nan)))[-1]
    if twin.func is textbook.structural:
        longer = np.append(y, np.full(steps, np.nan))
        return textbook.structural_parts(longer, **twin.keywords)[:, -1].sum()
    trend = twin(y)
    if twin.func in (textbook.christiano_fitzgerald, textbook.beveridge_nelson):
        drift = np.diff(textbook.bridged(y))[-twin.keywords.get("span", len(y)) :].mean()
        return trend[-1] + steps * drift * twin.keywords.get("drift", True)
    sloped = twin.func in (textbook.hp, textbook.boosted, textbook.endpoint)
    return trend[-1] + sloped * steps * (trend[-1] - trend[-2])


@every_variant
@pytest.mark.parametrize("settings", [{}, {"causal": False}, {"window": 20}])
def test_forecast_extends_the_latest_trend(make, twin, settings):
    X, how = ragged(), (settings.get("window"), settings.get("causal", True))
    expected = [[textbook_forecast(twin, y, steps, *how) for y in X.T] for steps in (1, 2)]
    assert_allclose(make(**settings).fit(X).forecast(2), expected, 0, 1e-8)


@every_variant
@both_forms
@pytest.mark.parametrize("horizon", [1, 2])
@pytest.mark.sweep(one_in=5)
def test_score_is_the_real_time_skill_over_no_change(make, twin, causal, horizon):
    X, skills = ragged(), []
    for y in X.T:
        rows = [t for t in range(28, len(y)) if not np.isnan(y[t])]
        pasts = [y[: t + 1 - horizon] for t in rows]
        ours = y[rows] - [textbook_forecast(twin, past, horizon, fill=causal) for past in pasts]
        naive = y[rows] - [past[~np.isnan(past)][-1] for past in pasts]
        skills.append(1 - np.nansum(ours**2) / np.sum(naive[~np.isnan(ours)] ** 2))
    filter = make(causal=causal).fit(X[:28])
    assert_allclose(forecast_scorer(horizon)(filter, X[28:]), np.mean(skills), 0, 1e-8)
    assert filter.score(X[28:]) == forecast_scorer(1)(filter, X[28:])


def test_series_without_a_forecast_are_left_out():
    y = walks(30, 1)
    X = np.hstack([y, 0 * y, np.nan * y])
    filter = HPFilter(1).fit(X[:20])
    assert filter.score(X[20:]) == HPFilter(1).fit(y[:20]).score(y[20:])
    assert_array_equal(filter.forecast(1)[0, 1:], [0, np.nan])
    with pytest.warns(UndefinedMetricWarning):
        assert np.isnan(HPFilter(1).fit(X[:, 1:]).score(X[:, 1:]))


def test_the_scorer_reaches_the_filter_at_the_end_of_a_pipeline():
    X, scorer = walks(), pickle.loads(pickle.dumps(forecast_scorer(3)))
    model = make_pipeline(FunctionTransformer(np.log), HPFilter(9)).fit(X[:30])
    assert scorer(model, X[30:]) == scorer(HPFilter(9).fit(np.log(X[:30])), np.log(X[30:]))
    with pytest.raises(TypeError, match="got Ridge"):
        scorer(Ridge(), X)


def test_bad_horizons():
    filter = HamiltonFilter([4, 8], 2).fit(walks())
    for call in (lambda: filter.forecast(5), lambda: forecast_scorer(5)(filter, walks())):
        with pytest.raises(ValueError, match="only h=4 rows ahead"):
            call()
    with pytest.raises(ValueError, match="steps must"):
        filter.forecast(0)
    with pytest.raises(ValueError, match="horizon must"):
        forecast_scorer(1.5)
