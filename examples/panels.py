"""From a World Bank or Eurostat download to a tuned pipeline and out-of-fold predictions.

    python examples/panels.py
    python examples/panels.py --world-bank gdp_wide.csv --eurostat gdp_long.csv

Each file holds real GDP by country. For a layout that is given no file, the script writes a
simulated one and reads that. The pipeline predicts a country's growth over the next year from
its real-time cycle.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from skfilters import BoostedHP, PanelFilter
from skfilters.datasets import make_trend_cycle
from skfilters.model_selection import (
    PanelTimeSeriesSplit,
    full_history_scorer,
    walk_forward_predict,
)


def read_world_bank(path):
    """Title rows, then a row a country and a column a year. Regions count as countries."""
    wide = pd.read_csv(path, skiprows=4)
    years = [name for name in wide if name.isdigit()]
    long = wide.melt("Country Code", years, var_name="date", value_name="gdp")
    return long.rename(columns={"Country Code": "country"})


def read_eurostat(path):
    """A row a country and quarter, with thousands separators and a colon for a missing value."""
    long = pd.read_csv(path, usecols=["GEO", "TIME", "Value"], thousands=",", na_values=":")
    return long.rename(columns={"GEO": "country", "TIME": "date", "Value": "gdp"})


def simulate_gdp(dates, freq, n_countries):
    """Countries by dates, growing 2% a year. Some start late, and a few values are missing."""
    rng = np.random.default_rng(0)
    logs, _ = make_trend_cycle(6, len(dates), n_countries, freq=freq, random_state=rng)
    rows = np.arange(len(dates))[:, None]
    gdp = 1e5 * np.exp((logs + 2 * rows / freq) / 100)
    gdp[rows < rng.integers(-len(dates), len(dates) // 2, n_countries)] = np.nan
    gdp[rng.random(gdp.shape) < 0.01] = np.nan
    return pd.DataFrame(gdp.T, [f"S{i:02}" for i in range(n_countries)], dates.astype(str))


def write_world_bank(path, n_countries):
    """A simulated file in the World Bank's layout."""
    gdp = simulate_gdp(pd.period_range("1960", "2019", freq="Y"), 1, n_countries)
    gdp.insert(0, "Country Code", gdp.index)
    gdp.insert(1, "Indicator Name", "Simulated GDP")
    gdp.insert(2, "Indicator Code", "SIMULATED")
    titles = '"Data Source","Simulated",\n\n"Last Updated Date","",\n\n'
    path.write_text(titles + gdp.to_csv(index_label="Country Name", lineterminator="\n"))


def write_eurostat(path, n_countries):
    """A simulated file in Eurostat's layout."""
    gdp = simulate_gdp(pd.period_range("2000Q1", "2019Q4", freq="Q"), 4, n_countries)
    long = gdp.reset_index(names="GEO").melt("GEO", var_name="TIME", value_name="Value")
    long["Value"] = long["Value"].map("{:,.1f}".format, na_action="ignore")
    long["UNIT"] = "Simulated"
    long[["TIME", "GEO", "UNIT", "Value"]].to_csv(path, index=False, na_rep=":")


def features_and_target(table, horizon):
    """Log GDP with its keys, and its growth over the next ``horizon`` rows."""
    table = table.assign(gdp=100 * np.log(table["gdp"]))
    # Shift in a wide table, so that an absent row cannot pair the wrong dates.
    wide = table.pivot(index="date", columns="country", values="gdp")
    growth = (wide.shift(-horizon) - wide).unstack().rename("growth")
    known = table.join(growth, on=["country", "date"]).dropna()
    return known[["country", "date", "gdp"]], known["growth"]


def study(table, horizon, quick):
    """Tune the pipeline, print how it does, and give its out-of-fold predictions."""
    X, y = features_and_target(table, horizon)
    span = f"{X['date'].min()} to {X['date'].max()}"
    print(f"  {len(X):,} rows with a target, {X['country'].nunique()} countries, {span}")

    # The dates stay as text, such as "1960" or "2005Q1": the filter and the splitter read them.
    panel = PanelFilter(BoostedHP(), entity="country", time="date")
    grid = {
        "panelfilter__filter__period": [horizon * years for years in (5, 10, 20, 40)],
        "panelfilter__filter__m": [1] if quick else [1, 2, 5],
    }
    size = X["date"].nunique() // 6  # the first half of the dates is for training only
    folds = PanelTimeSeriesSplit(2 if quick else 3, time="date", test_size=size, gap=horizon)
    search = GridSearchCV(
        make_pipeline(panel, Ridge()),
        grid,
        cv=PanelTimeSeriesSplit(2, time="date", gap=horizon),
        scoring=full_history_scorer("neg_mean_squared_error", X),
        error_score="raise",
    )
    best = search.fit(X, y).best_estimator_[0].filter
    print(f"  Best on all rows: period={best.period} rows, m={best.m}")

    # Each test fold is predicted from a search on the dates before it.
    predictions = X[["country", "date"]].assign(
        growth=y,
        predicted=walk_forward_predict(search, X, y, cv=folds),
        training_mean=walk_forward_predict(DummyRegressor(), X, y, cv=folds),
    )
    predictions = predictions.dropna()  # the first dates are in no test fold
    errors = predictions[["predicted", "training_mean"]].sub(predictions["growth"], axis=0)
    ours, constant = np.sqrt((errors**2).mean())
    print(f"  Out-of-fold RMSE, in points: {ours:.2f}; the training mean's: {constant:.2f}")
    print(predictions.tail(3).round(2).to_string(index=False), end="\n\n")
    return predictions


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--world-bank", type=Path, metavar="FILE", help="annual GDP, wide")
    parser.add_argument("--eurostat", type=Path, metavar="FILE", help="quarterly GDP, long")
    parser.add_argument("--output", type=Path, default="output", metavar="DIR", help="for tables")
    parser.add_argument("--quick", action="store_true", help="fewer folds and a smaller grid")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)

    layouts = [
        ("world_bank", args.world_bank, read_world_bank, write_world_bank, 1),
        ("eurostat", args.eurostat, read_eurostat, write_eurostat, 4),
    ]
    for name, path, read, write, rows_a_year in layouts:
        if path is None:
            name = f"simulated_{name}"
            path = args.output / f"{name}.csv"
            write(path, n_countries=40)
            print(f"SIMULATED data, in {path}")
        else:
            print(path)
        predictions = study(read(path), rows_a_year, args.quick)
        predictions.to_csv(args.output / f"{name}_predictions.csv", index=False)
    print(f"Predictions are in {args.output}")


if __name__ == "__main__":
    main()
