"""Decompose US GDP, then tune a filter and a regression to predict unemployment.

    python examples/quickstart.py
    python examples/quickstart.py --fred current.csv    # every series of FRED-QD

The first part draws GDP's cycle under the published filters. The second predicts the change in
the unemployment rate over the next year from real-time cycles. It sets that beside the same
regression without a filter, and beside one on two-sided cycles, which have seen the answer.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.dummy import DummyRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skfilters import (
    BoostedHP,
    EndpointModifiedHP,
    ESFilter,
    HamiltonFilter,
    HPFilter,
    LowFrequencyProjection,
    MHPFilter,
)
from skfilters.datasets import load_us_macro, read_fred
from skfilters.model_selection import full_history_scorer
from skfilters.plotting import plot_search

HORIZON = 4  # quarters
# Five tests of five years each. The gap keeps the last training targets out of the test period.
FOLDS = TimeSeriesSplit(5, test_size=20, gap=HORIZON)
SCORING = "neg_mean_squared_error"
RIDGE_GRID = {"ridge__alpha": [10, 100, 1000]}
FILTER_GRID = {"lamb": [100, 1600, 25_600], "m": [1, 2, 5]}
QUICK_GRID = {"lamb": [1600, 25_600], "m": [1, 5]}


def in_logs(table):
    """100 times the log of amounts and indices, so that their cycles are in percent.

    A series that stays under 25 is taken for a rate, and left as it is.
    """
    amounts = table.columns[(table.min() > 0) & (table.max() > 25)]
    return pd.concat([100 * np.log(table[amounts]), table.drop(columns=amounts)], axis=1)


def draw_gdp(gdp, path):
    """Save GDP's HP trend and its cycle under each published filter."""
    figure, axes = plt.subplots(4, 2, figsize=(11, 9), sharex=True, layout="constrained")
    HPFilter(causal=False).decompose(gdp).plot(ax=axes[0, 0])
    axes[0, 0].set(title="100 log GDP and its HP trend", xlabel="")
    filters = [HPFilter, BoostedHP, EndpointModifiedHP, HamiltonFilter]
    filters += [MHPFilter, ESFilter, LowFrequencyProjection]
    for ax, Filter in zip(axes.flat[1:], filters, strict=True):
        # These three assume no drift, so they suit growth and not the level.
        on_growth = Filter in (MHPFilter, ESFilter, LowFrequencyProjection)
        cycle = Filter(causal=False).fit_transform(gdp.diff() if on_growth else gdp)
        ax.axhline(0, color="grey", linewidth=0.6)
        ax.plot(cycle.to_timestamp(), color="#D55E00", linewidth=1.1)
        ax.set_title(f"{Filter.__name__}: cycle of {'growth' if on_growth else 'the level'}")
        ax.set_ylabel("Percent")
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def tune(X, y, *first_steps, grid):
    """Search a pipeline that ends in a ridge regression, on the rows whose target is known."""
    # A series that has not begun is empty in the early folds.
    imputer = SimpleImputer(keep_empty_features=True)
    pipeline = make_pipeline(*first_steps, imputer, StandardScaler(), Ridge())
    # A forecaster would have the rows in the gap, though not their targets. So does the filter.
    scoring = full_history_scorer(SCORING, X)
    search = GridSearchCV(
        pipeline, grid | RIDGE_GRID, cv=FOLDS, scoring=scoring, error_score="raise"
    )
    return search.fit(X.loc[y.index], y)


def describe(search):
    """A search's best mean squared error and its settings, as a row of the table."""
    best = {name.split("__")[1]: str(value) for name, value in search.best_params_.items()}
    return {"MSE": -search.best_score_} | best


def with_hindsight(X, y, search):
    """The usual mistake, with the tuned filter: run it on the whole sample, then split."""
    filter = clone(search.best_estimator_[0]).set_params(causal=False)
    settings = {"lamb": str(filter.lamb), "m": str(filter.m)}
    return describe(tune(filter.fit_transform(X), y, grid={})) | settings


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fred", type=Path, metavar="FILE", help="a CSV file of FRED-QD")
    parser.add_argument("--output", type=Path, default="output", metavar="DIR", help="for plots")
    parser.add_argument("--quick", action="store_true", help="search a smaller grid")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)

    if args.fred:
        data, gdp, unemployment = read_fred(args.fred).to_period("Q"), "GDPC1", "UNRATE"
        if gdp not in data or unemployment not in data:
            parser.error(f"{args.fred} is not FRED-QD: it lacks {gdp} or {unemployment}.")
    else:
        data, gdp, unemployment = load_us_macro(), "realgdp", "unemp"
    print(f"{data.shape[1]} series, {data.index[0]} to {data.index[-1]}")

    X = in_logs(data)
    y = (data[unemployment].shift(-HORIZON) - data[unemployment]).dropna()
    draw_gdp(X[gdp], args.output / "quickstart_gdp.png")

    grid = QUICK_GRID if args.quick else FILTER_GRID
    search = tune(X, y, BoostedHP(), grid={f"boostedhp__{name}": grid[name] for name in grid})
    plot_search(search).figure.savefig(args.output / "quickstart_search.png", dpi=110)

    constant = -cross_val_score(DummyRegressor(), X.loc[y.index], y, cv=FOLDS, scoring=SCORING)
    rows = {
        "No features: the training mean": {"MSE": constant.mean()},
        "No filter: levels": describe(tune(X, y, grid={})),
        "No filter: changes over a year": describe(tune(X.diff(4), y, grid={})),
        "BoostedHP, real time": describe(search),
        "BoostedHP, two-sided (looks ahead)": with_hindsight(X, y, search),
    }
    table = pd.DataFrame(rows.values(), rows.keys(), ["MSE", "lamb", "m", "alpha"])
    table.insert(1, "skill", 1 - table["MSE"] / constant.mean())
    print("\nThe change in unemployment a year ahead, over five test folds\n")
    print(table.to_string(na_rep="-", float_format="{:.2f}".format))
    print("\nSkill is the share of the training mean's squared error that a model removes.")
    print("A search's best score is optimistic, and more so the larger its grid.")
    print(f"Plots are in {args.output}")


if __name__ == "__main__":
    main()
