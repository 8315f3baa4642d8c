"""``skfilters.sktime``."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

pytest.importorskip("sktime")

from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.hpfilter import HPFilter as SktimesHP
from sktime.utils.estimator_checks import check_estimator

from skfilters import BoostedHP, HamiltonFilter, HPFilter
from skfilters.exceptions import FrequencyWarning
from skfilters.sktime import SktimeFilter
from tests import textbook
from tests.cases import CAUSAL_TREND, Y, every_filter, quarterly, walks

WIDE = quarterly(walks(60, 2))
PANEL = pd.concat({name: WIDE[[name]].set_axis(["y"], axis=1) for name in WIDE}, names=["id", "t"])
HIERARCHY = pd.concat({"north": PANEL, "south": 2 * PANEL}, names=["region"])
DATA = {
    "series": WIDE["a"],
    "timestamps": WIDE["a"].to_timestamp(),
    "trading days": WIDE["a"].set_axis(pd.bdate_range("2020", periods=60)),
    "counted": WIDE["a"].reset_index(drop=True),
    "years": WIDE["a"].set_axis(pd.Index(range(1960, 2020), name="year")),
    "panel": PANEL,
    "hierarchy": HIERARCHY,
}
every_kind = pytest.mark.parametrize("y", DATA.values(), ids=DATA)


def rows(y, start, stop):
    if y.index.nlevels == 1:
        return y.iloc[start:stop]
    return y[np.isin(np.arange(len(y)) % 60, range(start, stop))]


def assert_cycles_stay(forecast, past):
    """The naive forecast of a cycle is its last value, so the forecast levels must repeat it."""
    for new, old in zip(
        np.reshape(forecast.to_numpy(), (-1, 3)),
        np.reshape(past.to_numpy(), (len(forecast) // 3, -1)),
        strict=True,
    ):
        levels = np.append(old, new)
        cycle = levels - textbook.causal(lambda v: textbook.hp(v, 1600), levels)
        assert_allclose(cycle[-3:], cycle[-4], 0, 1e-8)


@pytest.mark.slow
def test_sktimes_own_checks():
    results = check_estimator(SktimeFilter, raise_exceptions=True, verbose=False)
    assert set(results.values()) == {"PASSED"}
    assert len(results) > 50


@every_kind
@pytest.mark.parametrize("update_params", [True, False])
def test_predict_and_update(y, update_params):
    model = (SktimeFilter(HPFilter(1600)) * NaiveForecaster()).fit(rows(y, 0, 50))
    assert_cycles_stay(model.predict(fh=[1, 2, 3]), rows(y, 0, 50))
    model.update(rows(y, 50, 51), update_params=update_params)
    model.update(rows(y, 51, 55), update_params=update_params)
    forecast = model.predict(fh=[1, 2, 3])
    assert forecast.index.equals(rows(y, 55, 58).index)
    assert_cycles_stay(forecast, rows(y, 0, 55))


@every_kind
def test_training_rows_and_later_ones_come_back(y):
    fitted = SktimeFilter(HPFilter(1600)).fit(rows(y, 0, 50))
    assert_allclose(fitted.inverse_transform(fitted.transform(y)), y, 0, 1e-9)


@every_kind
def test_fitted_values_rest_on_the_true_past_and_leave_the_forecasts_alone(y):
    model = (SktimeFilter(HPFilter(1600)) * NaiveForecaster()).fit(y)
    found = np.reshape(model.predict(fh=np.arange(-19, 4)).to_numpy(), (-1, 23))
    assert_cycles_stay(pd.Series(found[:, 20:].ravel()), y)
    for fitted, data in zip(found, np.reshape(y.to_numpy(), (-1, 60)), strict=True):
        for t, value in enumerate(fitted[:20], 40):  # the naive fit is the cycle one row before
            cycle = value - textbook.hp(np.append(data[:t], value), 1600)[-1]
            assert_allclose(cycle, data[t - 1] - textbook.hp(data[:t], 1600)[-1], 0, 1e-8)


@every_filter
def test_each_fitted_cycle_is_inverted_as_if_it_came_alone(make):
    y = WIDE.mask(np.arange(120).reshape(60, 2) == 90)
    cycles = make().fit_transform(y)[40:].fillna(0) + 0.5
    found = SktimeFilter(make()).fit(y).inverse_transform(cycles)
    alone = [make().fit(y).inverse_transform(cycles[i : i + 1]) for i in range(20)]
    assert_allclose(found, pd.concat(alone), 0, 1e-9)


@every_kind
@pytest.mark.parametrize("fh", [[2], [1, 2, 4]])
def test_cycles_that_skip_ahead_are_refused(y, fh):
    model = (SktimeFilter(HPFilter(1600)) * NaiveForecaster()).fit(y)
    with pytest.raises(ValueError, match=r"skip .*cannot be inverted exactly.*a row"):
        model.predict(fh=fh)


@pytest.mark.parametrize("y", [WIDE["a"], PANEL], ids=["series", "panel"])
def test_a_search_over_lambda_and_m(y):
    def model(**settings):
        return SktimeFilter(BoostedHP(**settings)) * NaiveForecaster("mean")

    grid = {"SktimeFilter__filter__lamb": [10, 1e5], "SktimeFilter__filter__m": [1, 4]}
    cv = ExpandingWindowSplitter(fh=[1, 2], initial_window=58)
    search = ForecastingGridSearchCV(model(), cv, grid, error_score="raise").fit(y)
    errors = [
        np.abs(model(lamb=lamb, m=m).fit(rows(y, 0, 58)).predict([1, 2]) / rows(y, 58, 60) - 1)
        for lamb in (10, 1e5)
        for m in (1, 4)
    ]
    found = search.cv_results_["mean_test_MeanAbsolutePercentageError"]
    assert_allclose(found, [error.to_numpy().mean() for error in errors])


def test_the_published_form_equals_sktimes_hp_filter():
    ours = SktimeFilter(HPFilter(causal=False))
    assert_allclose(
        ours.fit_transform(WIDE["a"]), SktimesHP(1600).fit_transform(WIDE["a"]), 0, 1e-8
    )
    assert not ours.get_tag("capability:inverse_transform")


def test_instances_are_matched_by_label_and_keep_their_dates():
    fitted = SktimeFilter(HamiltonFilter()).fit(rows(PANEL, 0, 50))
    later = fitted.transform(rows(PANEL, 50, 60).loc[["b"]])
    assert_array_equal(later["y"], HamiltonFilter().fit_transform(WIDE["b"])[50:])


@every_kind
def test_rows_past_the_cutoff_are_set_aside_until_it_passes_them(y):
    model = (SktimeFilter(HPFilter(1600)) * NaiveForecaster()).fit(rows(y, 0, 55))
    model.update(rows(y, 30, 40), update_params=False)
    assert_cycles_stay(model.predict(fh=[1, 2, 3]), rows(y, 0, 40))
    model.update(rows(y, 55, 57), update_params=False)
    assert_cycles_stay(model.predict(fh=[1, 2, 3]), rows(y, 0, 57))


@every_kind
def test_the_transformer_alone_sets_them_aside_too(y):
    fitted = SktimeFilter(HPFilter(1600)).fit(rows(y, 0, 55))
    for start, stop in (30, 40), (55, 57):
        cycles = 0 * rows(y, stop, stop + 3) + 1
        expected = SktimeFilter(HPFilter(1600)).fit(rows(y, 0, stop)).inverse_transform(cycles)
        assert_allclose(fitted.update(rows(y, start, stop)).inverse_transform(cycles), expected)


def test_a_backtest_on_the_training_rows_does_not_see_past_its_cutoffs():
    y, cv = WIDE["a"], ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=4, step_length=4)
    model = (SktimeFilter(HPFilter(1600)) * NaiveForecaster()).fit(y)
    for cutoff, forecast in model.update_predict(y[-12:], cv, update_params=False).items():
        assert_cycles_stay(forecast.dropna(), y[:cutoff])


@pytest.mark.parametrize("freq", ["2YS", "SMS", "bh", "WOM-1MON"])
def test_any_declared_frequency_gives_the_numbers_of_consecutive_rows(freq):
    y = WIDE["a"].set_axis(pd.date_range("1900", periods=60, freq=freq))
    assert_cycles_stay(
        (SktimeFilter(HPFilter(1600)) * NaiveForecaster()).fit(y).predict([1, 2, 3]), y
    )


def test_an_index_of_durations():
    y = pd.Series(Y, pd.timedelta_range(0, periods=6, freq="h"))
    assert_allclose(SktimeFilter(HPFilter(1)).fit_transform(y), Y - CAUSAL_TREND, 0, 1e-6)


def test_intervals_through_the_pipeline_point_to_the_forecaster():
    model = (SktimeFilter(HPFilter(1600)) * NaiveForecaster()).fit(WIDE["a"])
    model.predict_interval(fh=[1])
    for method in model.predict_interval, model.predict_quantiles:
        with pytest.warns(UserWarning, match="too wide.*FilterForecaster"):
            method(fh=[1, 2])


def test_the_inverse_is_advertised_only_where_it_exists():
    transformer = SktimeFilter(HPFilter())
    for output, exists in ("trend", False), ("cycle", True):
        transformer.set_params(filter__output=output)
        assert transformer.get_tag("capability:inverse_transform") == exists


def test_a_pickle_of_release_1_0():
    """It holds ``SktimeFilter(HPFilter(1))``, fitted on the first four values of Y."""
    stored = pickle.loads(Path(__file__).with_name("release_1_0.pickle").read_bytes())
    y = pd.Series(Y)
    found = stored.update(y[4:5]).transform(y[5:])
    assert_allclose(found, Y[5] - CAUSAL_TREND[5], 0, 1e-6)
    assert b"skfilters.sktime._" not in pickle.dumps(stored * NaiveForecaster())


@pytest.mark.parametrize(
    "names", [["shop", "year", "month"], ["year", "quarter", "day"], ["date", "year", "week"]]
)
def test_only_the_last_level_is_time(names):
    index = pd.MultiIndex.from_product([[2001, 2002], [1, 2], range(1, 13)], names=names)
    values = walks(48)[:, 0]
    found = SktimeFilter(HPFilter(1600)).fit_transform(pd.DataFrame({"y": values}, index))
    for cycle, y in zip(found["y"].to_numpy().reshape(4, 12), values.reshape(4, 12), strict=True):
        assert_allclose(cycle, y - textbook.causal(lambda v: textbook.hp(v, 1600), y), 0, 1e-8)


@pytest.mark.parametrize("name", [None, "t", "date"])
@pytest.mark.parametrize("first", [1960, 200_001, 1_600_000_000])
def test_whole_numbers_count_periods_whatever_they_look_like(first, name):
    y = WIDE["a"].set_axis(pd.Index(first + np.arange(60), name=name))
    with pytest.warns(FrequencyWarning, match="cannot tell the frequency"):
        model = (SktimeFilter(HPFilter()) * NaiveForecaster()).fit(y)
    forecast = model.predict([1, 2, 3])
    assert forecast.index.tolist() == [first + 60, first + 61, first + 62]
    assert_cycles_stay(forecast, y)


def test_whole_numbers_that_are_dates():
    years = pd.Index(range(1960, 2020), name="Year")
    months = pd.period_range("2015-01", periods=60, freq="M").strftime("%Y%m").astype(int)
    for index, freq in (years, 1), (months, 12):
        assert SktimeFilter(HPFilter()).fit(WIDE["a"].set_axis(index)).filter_.freq_ == freq
