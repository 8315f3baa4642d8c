"""Each doubt is told once, its remedy works, and no other parameter silences it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from skfilters import HamiltonFilter, HPFilter
from skfilters.exceptions import DateWarning, FrequencyWarning, HistoryWarning, WarmupWarning
from tests.tables.common import dates, ends_in, last_cycle, panel, stacked, walk


def told(category, words, call, *arguments):
    """Check that a call gives just this warning."""
    with pytest.warns(category, match=words) as caught:
        result = call(*arguments)
    assert len(caught) == 1
    assert "summary()" in str(caught[0].message)
    return result


@pytest.fixture(params=[{}, {"lamb": 70}, {"undated": "auto", "min_periods": 1}], ids=str)
def filter(request):
    """With parameters that say nothing of the dates."""
    return HPFilter(**request.param)


def test_rows_that_were_sampled(filter):
    y = walk(dates("D", 150)).sample(50, random_state=0).sort_index()
    X = stacked(whole=walk(dates("D", 150)), sampled=y)
    told(DateWarning, "sampled at random.*entity 'sampled'", panel(filter).fit, X)
    ends_in(HPFilter(70, gaps="missing").fit_transform(y), last_cycle(y.asfreq("D"), 70))
    ends_in(HPFilter(70, gaps="skip").fit_transform(y), last_cycle(y, 70))


def test_a_doubt_is_not_told_again_at_each_update():
    y = walk(dates("D", 150)).sample(50, random_state=0).sort_index()
    fitted = told(DateWarning, "sampled", HPFilter(70).fit, y[:45])
    ends_in(fitted.transform(y[44:]), last_cycle(y, 70))


def test_months_that_were_parsed_as_days(filter):
    months = dates("MS", 60, "2012-01-01")
    y = walk(pd.to_datetime(months.strftime("%d/%m/%Y"), format="%m/%d/%Y"))
    told(DateWarning, "misread", filter.fit, y)
    told(DateWarning, "misread", HPFilter(gaps="skip").fit, y)  # the default λ is still in doubt
    ends_in(HPFilter().fit_transform(y.set_axis(months)), last_cycle(y, 129_600))
    ends_in(HPFilter(70, gaps="skip").fit_transform(y), last_cycle(y, 70))
    ends_in(HPFilter(gaps="skip", freq=12).fit_transform(y), last_cycle(y, 129_600))


def test_quarters_that_were_read_as_months():
    codes = [100 * year + part for year in range(2011, 2019) for part in (1, 2, 3, 4)]
    y = walk(pd.Index(codes, name="period"))
    told(DateWarning, "gaps='skip' and their true freq", HPFilter(freq=4).fit, y)
    ends_in(HPFilter(gaps="skip", freq=4).fit_transform(y), last_cycle(y, 1600))


def test_codes_of_years_and_quarters():
    y = walk(pd.Index([10 * year + part for year in range(2011, 2019) for part in (1, 2, 3, 4)]))
    told(DateWarning, "spelling", panel(HPFilter(70, freq=4)).fit, stacked(a=y))
    ends_in(panel(HPFilter(70, gaps="skip")).fit_transform(stacked(a=y)), last_cycle(y, 70))


def test_a_stated_frequency_that_the_dates_belie(filter):
    y = walk(dates("MS", 30))
    told(FrequencyWarning, "leave freq out", clone(filter).set_params(freq=1).fit, y)
    assert filter.fit(y).freq_ == 12


def test_elapsed_time_with_no_unit(filter):
    y = walk(pd.Timestamp("2012") + pd.to_timedelta(np.cumsum(np.arange(30) ** 2 % 13 + 5), "D"))
    told(FrequencyWarning, "Pass freq", filter.set_params(gaps="elapsed").fit, y)
    assert filter.set_params(freq=36).fit(y).freq_ == 36


def test_a_live_row(filter):
    weeks = dates("W-FRI", 31)
    y = walk(weeks)
    live = y.rename({weeks[-1]: weeks[-1] - pd.Timedelta(days=3)})
    told(DateWarning, "live row", filter.fit, live)
    assert filter.fit(y).summary().loc["y", "n_values"] == 31


def test_a_live_row_after_weeks_that_are_dated_by_sundays(filter):
    y = walk(dates("W-SUN", 31))
    live = y[-1:].set_axis(y.index[-2:-1] + pd.Timedelta(days=2))
    told(DateWarning, "same period", filter.fit(y[:-1]).partial_fit, live)
    assert filter.fit(y[:-1]).partial_fit(y[-1:]).summary().loc["y", "n_values"] == 31


def test_undated_rows_that_fill_a_slow_column(filter):
    X = walk(dates("QS", 20)).asfreq("MS").to_frame()
    fitted = filter.set_params(undated="follow").fit(X[:52])
    undated = X[52:].reset_index(drop=True)
    told(FrequencyWarning, "Drop the extra", fitted.transform, undated.fillna(1.0))
    ends_in(fitted.transform(undated), fitted.transform(X[52:]).iloc[-1, 0])


def test_a_stray_value_in_a_slow_column_and_its_removal(filter):
    y = walk(dates("YS", 19))
    X = y.asfreq("QS")
    fitted = filter.fit(X[:70])
    told(FrequencyWarning, "Drop the extra", fitted.partial_fit, X[70:71].fillna(2.0))
    fitted.partial_fit(X[70:71])
    lamb = 6.25 if filter.lamb == "auto" else filter.lamb
    ends_in(fitted.transform(X[71:]), last_cycle(y, lamb))


def test_a_series_that_was_slower_for_most_of_its_values(filter):
    y = walk(dates("QS", 20, "2012-01-01").append(dates("MS", 7, "2016-11-01")))
    told(FrequencyWarning, "'y' came 4 times a year at first", filter.fit_transform, y)
    cycles = HPFilter(70, freq=12, gaps="missing").fit_transform(y)
    ends_in(cycles[:20], last_cycle(y[:20].asfreq("MS"), 70))


@pytest.mark.parametrize("parameters", [{}, {"gaps": "skip"}, {"max_history": 30}], ids=str)
def test_later_rows_that_come_faster(parameters):
    y = walk(dates("10min", 6 * 200))
    fitted = HPFilter(70, **parameters).fit(y[:-30:6])
    told(FrequencyWarning, "Resample|Drop the extra", fitted.transform, y[-30:])
    ends_in(fitted.transform(y[-30::6]), last_cycle(y[::6], 70))


def test_elapsed_time_whose_rows_come_faster():
    y = walk(dates("QS", 140, "1970-01-01").append(dates("MS", 3, "2004-11-01")))
    fitted = HPFilter(70, gaps="elapsed").fit(y[:140])
    cycles = told(FrequencyWarning, "Pass freq=4", fitted.transform, y[140:])
    ends_in(HPFilter(70, gaps="elapsed", freq=4).fit(y[:140]).transform(y[140:]), cycles.iloc[-1])


@pytest.mark.parametrize("parameters", [{}, {"gaps": "skip"}], ids=str)
def test_weekends_that_come_after_the_rows_are_gone(parameters):
    y = walk(dates("B", 40).append(dates("D", 10, "2012-02-25")))
    fitted = HPFilter(max_history=5, **parameters).fit(y[:40])
    told(FrequencyWarning, "max_history=5", fitted.partial_fit, y[40:])
    assert fitted.fit(y).freq_ == 365


def test_later_rows_that_show_no_frequency():
    X = stacked(a=walk(dates("D", 40)))
    uneven = pd.Timestamp("2012") + pd.to_timedelta(np.cumsum(np.arange(30) ** 2 % 7 + 8), "D")
    new = pd.concat([X[-1:], stacked(b=walk(uneven))])
    told(FrequencyWarning, "show no frequency", panel(HPFilter(gaps="skip")).fit(X).transform, new)
    ends_in(panel(HPFilter(70)).fit(X).transform(new), last_cycle(walk(uneven), 70))


def test_rows_that_start_far_on(filter):
    y = walk(dates("D", 70))
    told(HistoryWarning, "further than any step", filter.fit(y[:40]).transform, y[60:])
    holed = y.mask((y.index >= y.index[40]) & (y.index < y.index[60]))
    ends_in(HPFilter(70, gaps="missing").fit(y[:40]).transform(y[60:]), last_cycle(holed, 70))
    ends_in(HPFilter(70, gaps="skip").fit(y[:40]).transform(y[60:]), last_cycle(holed.dropna(), 70))


def test_ids_of_which_none_is_known(filter):
    y = walk(dates("MS", 30))
    fitted = panel(filter).fit(stacked(north=y[:27]))
    told(HistoryWarning, "No entity of X", fitted.transform, stacked(North=y[27:]))
    cycles = fitted.transform(stacked(new=y[29:], north=y[27:]))
    ends_in(cycles, last_cycle(y, fitted.summary()["lamb"].iloc[0]))


def test_rows_that_lost_their_time_zone(filter):
    y = walk(dates("h", 40).tz_localize("Asia/Tokyo"))
    fitted = filter.set_params(lamb=70).fit(y[:35])
    with pytest.warns(DateWarning, match="zone"):
        fitted.transform(y[35:].tz_localize(None))
    ends_in(fitted.transform(y[35:].tz_convert("UTC")), last_cycle(y, 70))


def test_undated_rows_after_dated_ones(filter):
    X = walk(dates("MS", 34)).to_frame()
    undated = X[30:].reset_index(drop=True)
    told(HistoryWarning, "X has no dates", filter.fit(X[:30]).transform, undated)
    cycles = HPFilter(70, undated="follow").fit(X[:30]).transform(undated)
    ends_in(cycles, last_cycle(X["y"], 70))


def test_undated_rows_that_fit_in_several_places():
    y = np.tile([3.0, 8, 1, 12, 6], 9)[:44, None]
    told(HistoryWarning, "several places", HPFilter(70, freq=12).fit(y[:40]).transform, y[40:])
    cycles = HPFilter(70, undated="follow").fit(y[:40]).transform(y[40:])
    ends_in(cycles, last_cycle(y[:, 0], 70))


def test_a_result_with_no_number():
    y = walk(dates("QS", 11))
    told(WarmupWarning, "no number", HamiltonFilter(causal=False, freq=4).fit_transform, y)
    assert HamiltonFilter(2, 1, causal=False).fit_transform(y).notna().any()


def test_an_empty_table_is_served():
    y = walk(dates("QS", 40))
    with warnings.catch_warnings(action="ignore", category=WarmupWarning):
        cycles = HamiltonFilter().fit(y[:9] * np.nan).transform(y[9:12])
    assert cycles.index.equals(y.index[9:12])


def test_doubts_about_different_entities_are_each_told():
    sampled = walk(dates("D", 150)).sample(50, random_state=0).sort_index()
    quickening = walk(dates("QS", 20, "2012-01-01").append(dates("MS", 7, "2016-11-01")))
    with pytest.warns(UserWarning) as caught:
        panel(HPFilter(70)).fit(stacked(sampled=sampled, quickening=quickening))
    assert [each.category for each in caught] == [FrequencyWarning, DateWarning]


@pytest.mark.parametrize("freq", ["D", "QS"])
def test_a_mistyped_year_is_told(freq):
    y = walk(dates(freq, 200))
    late = y[-1:].set_axis(y.index[-1:] + pd.DateOffset(years=180))
    early = y[:1].set_axis(y.index[:1] - pd.DateOffset(years=100))
    for mistyped in (pd.concat([y[:-1], late]), pd.concat([early, y[1:]])):
        told(DateWarning, "far from all the others", HPFilter().fit, mistyped)
        HPFilter(gaps="skip").fit(mistyped)
    with pytest.warns((DateWarning, HistoryWarning)) as caught:
        HPFilter().fit(y[:-1]).transform(late)
    assert len(caught) == 1
