"""How often FilterForecaster's 80% intervals hold the truth: ``python -m benchmarks.coverage``."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.naive import NaiveForecaster

from skfilters import HamiltonFilter, HPFilter
from skfilters.sktime import FilterForecaster

SERIES = 400
ROWS = 160
STEPS = [1, 2, 4, 8]
CYCLES = {"white": [0.0], "AR(1)": [0.8], "AR(2)": [1.3, -0.5]}
MODELS = {
    "HP, mean": FilterForecaster(HPFilter(), NaiveForecaster("mean")),
    "HP, last": FilterForecaster(HPFilter(), NaiveForecaster("last")),
    "HP, AR(2)": FilterForecaster(HPFilter(), AutoREG(lags=2)),
    "Hamilton, mean": FilterForecaster(HamiltonFilter(), NaiveForecaster("mean")),
}


def simulate(coefficients):
    """Quarterly series of a smooth trend and an autoregressive cycle."""
    rng = np.random.default_rng(0)
    rows = ROWS + max(STEPS)
    shocks = rng.normal(size=(rows + 50, SERIES))
    cycles = lfilter([1], np.r_[1, np.negative(coefficients)], shocks, axis=0)[50:]
    trends = rng.normal(0, 1 / 40, cycles.shape).cumsum(axis=0).cumsum(axis=0)
    return pd.DataFrame(trends + cycles, pd.period_range("1960", periods=rows, freq="Q"))


def holds(model, y):
    bounds = model.fit(y[:ROWS]).predict_interval(STEPS, coverage=0.8)
    return y[bounds.index].between(bounds.iloc[:, 0], bounds.iloc[:, 1])


def main():
    print(f"Coverage at steps {STEPS}, over {SERIES} series of {ROWS} rows")
    for cycle, coefficients in CYCLES.items():
        table = simulate(coefficients)
        for name, model in MODELS.items():
            shares = np.mean([holds(model, y.rename("y")) for _, y in table.items()], axis=0)
            print(f"{cycle:6} {name:15}", *(f"{share:.0%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
