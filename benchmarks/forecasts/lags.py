"""A few columns of a lagged bank against hand-built lags and rolling means, in one boosted model.

    python -m benchmarks.forecasts.lags FOLDER [--tune]

FOLDER holds tables as ``fast_data`` describes them. One model for each table predicts daily rows a
week ahead, or hourly rows a day ahead. A figure is the mean absolute error over that with the
hand-built columns, as a geometric mean over the table's series. ``--tune`` compares the candidate
banks, on tables of their own.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from skfilters import FilterBank, HPFilter, SeasonalHP, StructuralFilter

from .fast_data import TABLES
from .scores import heading, line

TUNING_TABLES = [
    "gefcom_hourly",
    "pedestrian_hourly",
    "air_hourly",
    "gefcom_daily",
    "chicago_daily",
    "bicimad_daily",
]
#: The candidate with the lowest error under ``--tune``.
CHOSEN = "Structural, 4"

# These bound the time.
MOST_SERIES = {"hourly": 20, "daily": 60}
MOST_TRAINING_ROWS = 40_000


def load(folder: Path, name: str) -> tuple[pd.DataFrame, int]:
    """Evenly spaced series of a table, each over its training mean, and the first test row."""
    hourly = name.endswith("hourly")
    table = pd.read_csv(folder / f"{name}.csv.gz", index_col=0).astype(float)
    every = -(-table.shape[1] // MOST_SERIES["hourly" if hourly else "daily"])
    table = table.iloc[:, ::every]
    start = table.index[0] if isinstance(table.index[0], str) else "2001-01-01"
    table.index = pd.date_range(start, periods=len(table), freq="h" if hourly else "D")
    first_test = len(table) - min(len(table) // 4, 365 * (24 if hourly else 1))
    return table / table.iloc[:first_test].abs().mean(), first_test


def hand_built(y: pd.DataFrame, lag: int, week: int) -> np.ndarray:
    """Lags, rolling statistics and the mean of four like weeks, as (rows, series, columns)."""
    weeks_before = [y.shift(number * week) for number in (1, 2, 3, 4)]
    lags = {lag, lag + 1, lag + 2, lag + 3, 2 * lag, 3 * lag} - {week, 2 * week, 3 * week}
    windows = (24, week, 4 * week) if week > 7 else (week, 4 * week, 13 * week)
    known = y.shift(lag)
    columns = [y.shift(each) for each in sorted(lags)] + weeks_before
    columns += [known.rolling(window, min_periods=1).mean() for window in windows]
    columns.append(known.rolling(week, min_periods=2).std())
    columns.append(pd.concat(weeks_before).groupby(level=0).mean())
    return np.dstack(columns)


def candidates(lag: int) -> dict[str, FilterBank]:
    """Banks by their filter and their number of columns."""
    parts = ["forecast", "trend", "seasonal", "cycle"]
    structural = StructuralFilter()
    return {
        "Structural, 1": FilterBank(structural, periods=None, outputs=parts[:1], lag=lag),
        "Structural, 2": FilterBank(structural, periods=None, outputs=parts[:2], lag=lag),
        "Structural, 4": FilterBank(structural, periods=None, outputs=parts, lag=lag),
        "SeasonalHP, 6": FilterBank(
            SeasonalHP(), periods=["28D", "364D"], outputs=["forecast", "trend", "cycle"], lag=lag
        ),
        "HP, 6": FilterBank(
            HPFilter(), periods=["7D", "28D", "364D"], outputs=["trend", "cycle"], lag=lag
        ),
    }


def of_bank(bank: FilterBank, y: pd.DataFrame, first_test: int) -> np.ndarray:
    """A bank's features, as (rows, series, columns). Only training rows choose its settings."""
    features = [bank.fit_transform(y.iloc[:first_test]), bank.transform(y.iloc[first_test:])]
    return np.vstack(features).reshape(*y.shape, -1)


def errors(features: np.ndarray, y: pd.DataFrame, first_test: int, lag: int) -> np.ndarray:
    """Each series' mean absolute error on the test rows, from these features and the calendar."""
    dates = pd.DatetimeIndex(y.index)
    calendar = [dates.hour, dates.day_of_week, dates.day_of_year]
    shared = [np.broadcast_to(part.to_numpy()[:, None], y.shape) for part in calendar]
    series_number = np.broadcast_to(np.arange(y.shape[1]), y.shape)
    X = np.dstack([features, *shared, series_number])
    target = y.to_numpy()

    known = np.argwhere(~np.isnan(target[: first_test - lag + 1]))
    train = tuple(np.random.default_rng(0).permutation(known)[:MOST_TRAINING_ROWS].T)
    model = HistGradientBoostingRegressor(
        loss="absolute_error", max_iter=200, early_stopping=False, random_state=0
    )
    model.fit(X[train], target[train])
    predicted = model.predict(np.vstack(X[first_test:])).reshape(-1, y.shape[1])
    return np.nanmean(np.abs(predicted - target[first_test:]), axis=0)


def ratios(folder: Path, name: str, tune: bool) -> dict[str, float]:
    """For each set of features, its error on one table over that of the hand-built set."""
    y, first_test = load(folder, name)
    lag, week = (24, 168) if name.endswith("hourly") else (7, 7)
    by_hand = hand_built(y, lag, week)
    banks = candidates(lag)
    if tune:
        sets = {label: of_bank(bank, y, first_test) for label, bank in banks.items()}
    else:
        chosen = of_bank(banks[CHOSEN], y, first_test)
        sets = {"The bank": chosen, "Both": np.dstack([by_hand, chosen])}
    found = {label: errors(features, y, first_test, lag) for label, features in sets.items()}
    if not tune:
        forecasts = sets["The bank"][first_test:, :, 0]
        found["The forecast, no model"] = (y.iloc[first_test:] - forecasts).abs().mean().to_numpy()
    baseline = errors(by_hand, y, first_test, lag)
    return {label: np.exp(np.log(each / baseline).mean()) for label, each in found.items()}


def report(folder: Path, tune: bool) -> Iterator[str]:
    """The lines of a Markdown table."""
    logs = []
    for name in TUNING_TABLES if tune else TABLES:
        found = ratios(folder, name, tune)
        if not logs:
            yield from heading("Error over the hand-built set's", list(found))
        logs.append(np.log(list(found.values())))
        yield line(name, [f"{ratio:.2f}" for ratio in found.values()])
    yield line("Geometric mean", [f"{ratio:.2f}" for ratio in np.exp(np.mean(logs, axis=0))])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecasts.lags")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tune", action="store_true", help="compare the candidate banks")
    args = parser.parse_args()
    with threadpool_limits(1):
        for text in report(args.folder, args.tune):
            print(text, flush=True)
