"""From an hourly table with gaps to a decomposition, a forecast and a daily update.

    python examples/hourly_load.py

The data are simulated: the load of three sites in Madrid's time zone, through the change of the
clocks in spring. Some readings are missing, and for some hours the table has no row at all.
"""

import argparse
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skfilters import StructuralFilter

DAYS_HELD_OUT = 14


def simulate(n_weeks: int) -> pd.DataFrame:
    """A morning and an evening peak, quiet weekends, weather and noise; then outages."""
    rng = np.random.default_rng(0)
    hours = pd.date_range(
        end="2024-04-07 23:00", periods=168 * n_weeks, freq="h", tz="Europe/Madrid"
    )
    hour = hours.hour.to_numpy()
    morning = np.exp(-((hour - 8) ** 2) / 4) * np.where(hours.day_of_week < 5, 1.0, 0.3)
    evening = np.exp(-((hour - 20) ** 2) / 6)
    sites = {}
    for name, (early, late) in {"offices": (60, 5), "homes": (15, 40), "shops": (25, 25)}.items():
        level = 100 + rng.normal(0, 0.15, hours.size).cumsum()
        weather = lfilter([1], [1, -0.9], rng.normal(0, 1.5, hours.size))
        load = level + early * morning + late * evening + weather + rng.normal(0, 1, hours.size)
        for start in rng.integers(hours.size, size=n_weeks // 2):
            load[start : start + rng.integers(1, 30)] = np.nan
        sites[name] = load
    table = pd.DataFrame(sites, hours)
    return table.drop(table.index[300:310])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default="output", metavar="DIR", help="for files")
    parser.add_argument("--quick", action="store_true", help="six weeks of data, not a year")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)

    table = simulate(n_weeks=6 if args.quick else 52)
    days = [rows for _, rows in table.groupby(pd.DatetimeIndex(table.index).date)]
    past = pd.concat(days[:-DAYS_HELD_OUT])
    print(f"SIMULATED data: {len(past):,} rows, with {past.isna().sum().sum()} readings missing")

    # To look back, take the two-sided form.
    parts = StructuralFilter(causal=False).decompose(past)
    print(parts.summary()[["seasons", "level", "cycle", "persistence", "cycle_std"]].round(2))
    picture = args.output / "hourly_load.png"
    parts.plot("offices")[0].figure.savefig(picture, dpi=120)
    print(f"The decomposition is in {picture}")

    # To look ahead, fit once and store the filter. Each day then forecasts, and adds its rows.
    stored = args.output / "hourly_load.pickle"
    stored.write_bytes(pickle.dumps(StructuralFilter(max_history=168).fit(past)))
    forecasts = []
    for day in days[-DAYS_HELD_OUT:]:
        filter = pickle.loads(stored.read_bytes())
        forecasts.append(filter.forecast(len(day)))
        stored.write_bytes(pickle.dumps(filter.partial_fit(day)))

    actual = pd.concat(days[-DAYS_HELD_OUT:])
    errors = {
        "StructuralFilter": (pd.concat(forecasts) - actual).abs().mean(),
        "A week before": (table.shift(freq="168h").reindex(actual.index) - actual).abs().mean(),
    }
    print(f"Mean absolute error of the next day's forecast, over {DAYS_HELD_OUT} days:")
    print(pd.DataFrame(errors).round(1))


if __name__ == "__main__":
    main()
