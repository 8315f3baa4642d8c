"""Small tables, and their cycles by dense algebra."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from skfilters import PanelFilter
from tests import textbook


def walk(dates, seed=0):
    """A random walk on some dates, whose index declares no frequency."""
    if isinstance(dates, pd.DatetimeIndex):
        dates = pd.DatetimeIndex(dates, freq=None)
    return pd.Series(np.random.default_rng(seed).normal(size=len(dates)).cumsum(), dates, name="y")


def dates(freq, n, start="2012-01-02"):
    return pd.date_range(start, periods=n, freq=freq)


def stacked(**series):
    """A long table with an entity for each series."""
    return pd.concat(series, names=["id", "date"]).to_frame("y")


def panel(filter):
    return PanelFilter(filter)


def last_cycle(y, lamb, season=None):
    """The cycle at the last of some consecutive periods."""
    y = np.asarray(y, float)
    seen = ~np.isnan(y)
    rough = lamb**0.5 * textbook.difference(y.size, 2)
    fit = np.eye(y.size)[seen]
    if season:  # closed days leave the parts undetermined, but not their sum
        sums = 10 * sum(np.eye(y.size - season + 1, y.size, lag) for lag in range(season))
        rough = np.block([[rough, 0 * rough], [0 * sums, sums]])
        fit = np.hstack([fit, fit])
    target = np.append(np.zeros(len(rough)), y[seen])
    parts = np.linalg.lstsq(np.vstack([rough, fit]), target, rcond=1e-13)[0]
    return y[-1] - fit[-1] @ parts


def ends_in(result, expected):
    assert_allclose(np.ravel(result)[-1], expected, atol=1e-6)
