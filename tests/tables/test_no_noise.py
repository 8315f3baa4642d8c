"""Ordinary tables get no warning about their dates, in a batch or in a stream."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import skfilters as skf
from skfilters.datasets import read_fred
from tests.cases import CLASSES
from tests.tables.common import dates, stacked, walk

rng = np.random.default_rng(0)
DAYS = dates("D", 400)
HOURS = dates("h", 24 * 45)


def thinned(dates, share):
    return dates[rng.random(dates.size) > share]


def with_outages(dates, n_outages, longest):
    starts = rng.integers(0, dates.size, n_outages)
    lost = np.concatenate([start + np.arange(rng.integers(1, longest)) for start in starts])
    return dates[~np.isin(np.arange(dates.size), lost)]


def many(draw):
    return stacked(**{f"e{number}": walk(draw(), number) + 100 for number in range(12)})


IS_OPEN = (HOURS.hour >= 8) & (HOURS.hour < 20) & (HOURS.day_of_week < 6)
TABLES = {
    "trading days": walk(thinned(dates("B", 400), 0.035)).to_frame(),
    "stocks": many(lambda: thinned(dates("B", 400), 0.035)),
    "shops": many(lambda: thinned(DAYS[DAYS.day_of_week != rng.choice([0, 6])], 0.02)),
    "shop hours": walk(HOURS[IS_OPEN]).to_frame(),
    "sensors": many(lambda: with_outages(thinned(HOURS, 0.01), 4, 40)),
    "newcomers": many(lambda: DAYS[rng.choice([0, 0, 0, 150, 390, 398]) :]),
    "firms": many(lambda: thinned(dates("QS", 120)[rng.integers(40) :], 0.05)),
    "intermittent sales": (many(lambda: DAYS) * 0).add(rng.poisson(0.3, 12 * 400), axis=0),
    "days with sales": many(lambda: thinned(DAYS, 0.2)),
}


def told(filter, X):
    """The warnings about the reading, in a batch and in a stream of the last three dates."""
    is_panel = X.index.nlevels > 1
    estimator = skf.PanelFilter(filter) if is_panel else filter
    times = X.index.get_level_values(-1)
    last_dates = times.unique().sort_values()[-3:]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        clone(estimator).fit_transform(X)
        fitted = clone(estimator).fit(X[times < last_dates[0]])
        for date in last_dates:
            fitted.transform(X[times == date])
            fitted.partial_fit(X[times == date])
    exceptions = skf.exceptions
    kinds = exceptions.DateWarning, exceptions.FrequencyWarning, exceptions.HistoryWarning
    return [str(each.message) for each in caught if each.category in kinds]


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("causal", [True, False])
@pytest.mark.parametrize("filter", [skf.HPFilter(period=60), skf.SeasonalHP(period=60)], ids=repr)
def test_made_up_tables(name, causal, filter):
    assert told(clone(filter).set_params(causal=causal), TABLES[name]) == []


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("name", ["trading days", "firms"])
@pytest.mark.sweep(one_in=5)
def test_every_filters_defaults(cls, name):
    assert told(cls(), TABLES[name]) == []


def reference_tables(reference):
    for path in sorted([*reference.glob("data/*.csv"), *reference.glob("fast/*.csv.gz")]):
        table = pd.read_csv(path, index_col=0)
        if table.index.dtype.kind != "i":
            yield path.name, table.set_axis(pd.to_datetime(table.index))
    for path in sorted(reference.glob("downloads/fred_*.csv")):
        yield path.name, read_fred(path)


@pytest.mark.slow
@pytest.mark.parametrize("filter", [skf.HPFilter(period=60), skf.SeasonalHP(period=60)], ids=repr)
def test_real_tables_wide_and_long(reference, filter):
    found = {}
    for name, wide in reference_tables(reference):
        found[name] = told(filter, wide) + told(filter, wide.unstack().dropna().to_frame("y"))
    assert {name: messages for name, messages in found.items() if messages} == {}
