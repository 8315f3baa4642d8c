"""The manual's recipes for other libraries. CI runs each in an environment of its own."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

from skfilters import HPFilter
from skfilters.datasets import load_us_macro
from tests import textbook

PAGE = Path(__file__).parents[2] / "docs" / "other-libraries.md"


def run(library):
    """The names that a recipe leaves, when it starts from those of the page above it."""
    pytest.importorskip(library)
    data = load_us_macro()
    names = {"np": np, "pd": pd, "Ridge": Ridge, "HPFilter": HPFilter, "data": data}
    names["gdp"] = 100 * np.log(data[["realgdp"]])
    pattern = rf"^## {library}\n.*?^```py\n(.*?)^```"
    exec(re.search(pattern, PAGE.read_text("utf-8"), re.MULTILINE | re.DOTALL)[1], names)
    return names


def cycles_of(*parts):
    levels = np.concatenate(parts)
    return levels - textbook.causal(lambda v: textbook.hp(v, 1600), levels)


def assert_forecasts(pasts, futures):
    """The levels' cycles must be the recursion of one ridge regression on four lags."""
    lagged = np.vstack([np.lib.stride_tricks.sliding_window_view(cycles_of(p), 5) for p in pasts])
    ridge = Ridge().fit(lagged[:, :4], lagged[:, 4])
    for past, future in zip(pasts, futures, strict=True):
        cycles = cycles_of(past, future)
        rows = np.lib.stride_tricks.sliding_window_view(cycles, 5)[-8:]
        assert len(future) == 8
        assert_allclose(rows[:, 4], ridge.predict(rows[:, :4]), 0, 1e-6)


def test_skforecast():
    names = run("skforecast")
    y, levels, interval = names["y"], names["levels"], names["interval"]
    assert_forecasts([y], [levels])
    simulated = names["forecaster"].predict_bootstrapping(8).iloc[:, -1]
    assert_allclose(cycles_of(y, names["paths"].iloc[:, -1])[-8:], simulated, 0, 1e-6)
    assert levels.between(interval[0.1], interval[0.9]).all()


def test_mlforecast():
    names = run("mlforecast")
    wide, levels = names["wide"], names["levels"].pivot(index="ds", columns="unique_id", values="y")
    assert_forecasts([wide[name] for name in wide], [levels[name] for name in wide])
