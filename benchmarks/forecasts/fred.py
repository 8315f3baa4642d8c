"""FRED-MD (McCracken and Ng 2016): Ridge on all complete series, for ten targets.

A target is the change over the horizon, in 100 log if the file's code takes logarithms. For prices
it is taken less the last year's rate. The models are refitted every January on all targets known by
then, each with the penalty that has forecast best since 1975. Forecasts made from 1985 on, of dates
up to 2019, are scored. The file is one vintage, so revisions are ignored.

The headline is the change in RMSE, averaged over targets and horizons. The intervals resample
blocks of 24 months.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sklearn.preprocessing import StandardScaler

from skfilters import BoostedHP, FilterBank, HamiltonFilter, HPFilter
from skfilters.datasets import read_fred

from .scores import change, heading, line, resample

TARGETS = [
    *("INDPRO", "PAYEMS", "UNRATE", "W875RX1", "DPCERA3M086SBEA"),
    *("HOUST", "CPIAUCSL", "PCEPI", "FEDFUNDS", "GS10"),
]
HORIZONS = (1, 6, 12)
PENALTIES = np.logspace(1, 6, 11)
START = 1960
TRAINED_FROM = 1965
TUNED_FROM = 1975
SCORED_FROM = 1985
END = 2019
BLOCK = 24
CLIP = 5

#: From the series, in 100 log where their codes say so, and those codes, to features.
Builder = Callable[[pd.DataFrame, pd.Series], pd.DataFrame]


def load(path: Path) -> tuple[pd.DataFrame, pd.Series]:
    """The series that have no gap, in 100 log where their codes say so, and those codes."""
    data, codes = read_fred(path, return_codes=True)
    data = data.loc[str(START) : str(END)].dropna(axis=1)
    if len(data) != 12 * (END - START + 1) or not set(TARGETS) <= set(data):
        raise ValueError(f"{path} must be FRED-MD, with all of {START} to {END} for {TARGETS}.")
    codes = codes[data.columns]
    return data.apply(lambda x: 100 * np.log(x) if codes[x.name] in (4, 5, 6) else x), codes


def with_means(table: pd.DataFrame) -> pd.DataFrame:
    """Each column and its means over 3 and 12 months, which stand in for its lags."""
    return pd.concat([table, table.rolling(3).mean(), table.rolling(12).mean()], axis=1)


def usual(levels: pd.DataFrame, codes: pd.Series) -> pd.DataFrame:
    """Each series, differenced as its code says."""

    def transform(x: pd.Series) -> pd.Series:
        code = codes[x.name]
        x = x.pct_change() if code == 7 else x
        return x if code in (1, 4) else x.diff() if code in (2, 5, 7) else x.diff().diff()

    return with_means(levels.apply(transform))


def cycles(filter: Callable[[], Any]) -> Builder:
    return lambda levels, _: with_means(filter().fit_transform(levels))


def bank(levels: pd.DataFrame, _: pd.Series) -> pd.DataFrame:
    return FilterBank().fit_transform(levels)


VARIANTS: dict[str, list[Builder]] = {
    "HP cycles, alone": [cycles(HPFilter)],
    "Boosted HP cycles, alone": [cycles(lambda: BoostedHP(m=5))],
    "Hamilton cycles, alone": [cycles(HamiltonFilter)],
    "HP bank, alone": [bank],
    "+ HP cycles": [usual, cycles(HPFilter)],
    "+ Boosted HP cycles": [usual, cycles(lambda: BoostedHP(m=5))],
    "+ Hamilton cycles": [usual, cycles(HamiltonFilter)],
    "+ HP bank": [usual, bank],
}


def targets(levels: pd.DataFrame, codes: pd.Series, horizon: int) -> pd.DataFrame:
    y = levels[TARGETS]
    return -y.diff(-horizon) - y.diff(12) * horizon / 12 * (codes[TARGETS] == 6)


def walk(X: np.ndarray, Y: np.ndarray, years: np.ndarray, horizon: int) -> np.ndarray:
    """Squared errors, rows by targets, from a yearly refit; NaN before the first."""
    rows = np.arange(len(X))
    squares = np.full((len(X), len(PENALTIES), Y.shape[1]), np.nan)
    chosen = np.full(Y.shape, np.nan)
    # One decomposition serves all penalties, as copies of the targets.
    ridge = Ridge(np.repeat(PENALTIES, Y.shape[1]), solver="svd")
    for year in range(TUNED_FROM, years.max() + 1):
        test = years == year
        train = (years >= TRAINED_FROM) & (rows + horizon <= test.argmax())
        Z = np.nan_to_num(StandardScaler().fit(X[train]).transform(X)).clip(-CLIP, CLIP)
        predicted = ridge.fit(Z[train], np.tile(Y[train], len(PENALTIES))).predict(Z[test])
        squares[test] = (predicted.reshape(squares[test].shape) - Y[test, None]) ** 2
        best = np.nansum(squares[train], axis=0).argmin(axis=0)
        chosen[test] = squares[test][:, best, np.arange(Y.shape[1])]
    return chosen


def squares_of(builders: list[Builder], levels: pd.DataFrame, codes: pd.Series) -> np.ndarray:
    """The scored squared errors: months by horizons by targets, and 0 for targets past the end."""
    X = np.hstack([build(levels, codes) for build in builders])
    years = levels.index.year.to_numpy()
    walks = [walk(X, targets(levels, codes, h).to_numpy(), years, h) for h in HORIZONS]
    return np.nan_to_num(np.stack(walks, axis=1)[years >= SCORED_FROM])


def run(levels: pd.DataFrame, codes: pd.Series) -> Iterator[str]:
    """The lines of a table: each variant against the usual codes."""
    baseline = squares_of([usual], levels, codes)
    months = len(baseline)
    counts = resample(months, BLOCK)
    horizons = [f"h = {horizon}" for horizon in HORIZONS]
    yield from heading(f"FRED-MD, {len(codes)} series", ["RMSE", *horizons, "Tasks that gain"])
    for name, builders in VARIANTS.items():
        squares = squares_of(builders, levels, codes)
        cells = [
            change(squares.reshape(months, -1), baseline.reshape(months, -1), counts),
            *(change(squares[:, k], baseline[:, k], counts) for k in range(len(HORIZONS))),
            f"{np.sum(squares.sum(axis=0) < baseline.sum(axis=0))} of {baseline[0].size}",
        ]
        yield line(name, cells)
