"""Daily and hourly tables, the rows that forecasts start from, and the forecasts of two peers.

A table is a file ``<name>.csv.gz`` with a time column and then a column for each series. This
module does not import skfilters, so MSTL's forecasts can be made in an environment of their own:

    python -m benchmarks.forecasts.fast_data FOLDER CACHE
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

#: For each table: every how many series one is taken, and the number of origins. MSTL is refitted
#: for each series at each origin, and these bound its time. No default was tuned on these tables.
TABLES = {
    "pjm_hourly": (1, 30),
    "bike_hourly": (1, 60),
    "vic_hourly": (1, 60),
    "m4_hourly": (6, 6),
    "nn5_daily": (2, 30),
    "madrid_daily": (1, 60),
    "pjm_daily": (1, 60),
    "wiki_daily": (1, 60),
}


@dataclass(frozen=True)
class Task:
    """A table. Each forecast covers ``horizon`` rows from an origin, given the rows before it."""

    name: str
    table: pd.DataFrame
    origins: np.ndarray
    horizon: int
    week: int

    def actual(self) -> np.ndarray:
        """What is to be forecast, as (origins, horizon, series)."""
        return self.table.to_numpy()[self.origins[:, None] + np.arange(self.horizon)]

    def past(self, origin: int) -> pd.DataFrame:
        """The rows before an origin, with gaps interpolated, since the peers take none."""
        return self.table.iloc[:origin].interpolate()


def load(folder: Path, name: str) -> Task:
    """A table, with origins spread over its last quarter, or its last year if that is shorter."""
    every, n_origins = TABLES[name]
    table = pd.read_csv(folder / f"{name}.csv.gz", index_col=0).iloc[:, ::every].astype(float)
    hourly = name.endswith("hourly")
    table.index = pd.date_range("2001-01-01", periods=len(table), freq="h" if hourly else "D")
    rows_a_day = 24 if hourly else 1
    horizon = 48 if hourly else 28
    first = len(table) - min(len(table) // 4, 365 * rows_a_day)
    origins = np.linspace(first, len(table) - horizon, n_origins).astype(int)
    return Task(name, table, origins, horizon, 7 * rows_a_day)


def last_week(task: Task) -> np.ndarray:
    """The last week, repeated."""
    rows = np.arange(task.horizon) % task.week - task.week
    return np.array([task.past(origin).to_numpy()[rows] for origin in task.origins])


def mstl(task: Task, cache: Path) -> np.ndarray:
    """statsforecast's MSTL: a day and a week on eight weeks of hours, or a week on all days."""
    path = cache / f"mstl_{task.name}_{task.table.shape[1]}x{task.origins.size}.npy"
    if path.exists():
        return np.load(path)
    from statsforecast.models import MSTL

    hourly = task.week > 7
    model = MSTL([24, 168] if hourly else 7)
    forecasts = np.empty(task.actual().shape)
    for number, origin in enumerate(task.origins):
        past = task.past(origin).tail(8 * task.week if hourly else origin)
        for column, (_, y) in enumerate(past.items()):
            forecast = model.forecast(y.dropna().to_numpy(), task.horizon)
            forecasts[number, :, column] = forecast["mean"]
    cache.mkdir(parents=True, exist_ok=True)
    np.save(path, forecasts)
    return forecasts


if __name__ == "__main__":
    for name in TABLES:
        mstl(load(Path(sys.argv[1]), name), Path(sys.argv[2]))
