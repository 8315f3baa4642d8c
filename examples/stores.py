"""From a long table of stores to a tuned model, a backtest, next week's sales and a daily update.

    python examples/stores.py

The data are simulated. The stores close on Sundays and holidays, one closes for two weeks, one
often sells nothing, and one opens late. docs/tutorial-shop.md explains each step.
"""

import argparse
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.metrics import mean_absolute_error
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import OneHotEncoder

from skfilters import FilterBank, PanelFilter, StructuralFilter
from skfilters.model_selection import (
    PanelTimeSeriesSplit,
    full_history_scorer,
    walk_forward_predict,
)

TODAY = "2024-06-22"
#: What the filter reads: its two keys, and the column to filter.
SALES = ["store", "date", "sales"]


def simulate() -> pd.DataFrame:
    """A row for each store and open day, up to a week after ``TODAY``."""
    rng = np.random.default_rng(0)
    holidays = ["2023-05-01", "2023-12-25", "2023-12-26", "2024-01-01", "2024-05-01"]
    days = pd.bdate_range(
        "2023-01-02", "2024-06-29", freq="C", weekmask="1111110", holidays=holidays
    )
    week = np.array([0.8, 0.8, 0.9, 1.0, 1.2, 1.6])[days.day_of_week]
    tables = []
    for store, kind, size, opens in [
        ("Centre", "mall", 90, "2023-01-02"),
        ("Harbour", "street", 50, "2023-01-02"),
        ("Station", "street", 2, "2023-01-02"),
        ("Airport", "mall", 70, "2024-05-13"),
        ("Market", "street", 20, "2023-01-02"),
        ("Park", "mall", 10, "2023-01-02"),
    ]:
        promotion = rng.random(len(days)) < 0.2
        lift = 1 + promotion * (0.6 if kind == "mall" else 0.3)
        level = size * np.exp(rng.normal(0, 0.015, len(days)).cumsum())
        table = pd.DataFrame({"store": store, "date": days, "kind": kind, "promotion": promotion})
        tables.append(table.assign(sales=rng.poisson(level * week * lift))[days >= opens])
    table = pd.concat(tables, ignore_index=True)
    rebuilding = (table["store"] == "Harbour") & table["date"].between("2024-05-20", "2024-06-01")
    return table[~rebuilding]


def make_model() -> Pipeline:
    """Predicts a row's sales from its promotion, its kind, and sales that are a week old."""
    bank = FilterBank(
        StructuralFilter(["7D"], log="1p"), periods=None, outputs=["forecast", "trend"], lag="7D"
    )
    features = ColumnTransformer(
        [
            ("past", PanelFilter(bank, entity="store", time="date"), SALES),
            ("known", OneHotEncoder(drop="if_binary", sparse_output=False), ["kind", "promotion"]),
        ]
    )
    trees = HistGradientBoostingRegressor(loss="poisson", max_iter=50, max_depth=3)
    return Pipeline([("features", features), ("trees", trees)])


def draw(table: pd.DataFrame, backtest: pd.Series, next_week: pd.DataFrame) -> Figure:
    """Each store's last weeks of sales, with what was predicted."""
    rows = pd.concat([table.assign(backtest=backtest), next_week])
    figure, axes = plt.subplots(4, figsize=(7.5, 6.4), sharex=True, layout="constrained")
    for ax, store in zip(axes, ["Centre", "Harbour", "Station", "Airport"], strict=True):
        days = rows[rows["store"] == store].set_index("date").asfreq("D").loc["2024-04-15":]
        ax.bar(days.index, days["sales"], color="#CCCCCC", label="Sales")
        ax.plot(days["backtest"], ".-", color="#0072B2", linewidth=1, label="Backtest")
        ax.plot(days["predicted"], ".-", color="#D55E00", linewidth=1, label="Next week")
        ax.set_title(store, loc="left", fontsize="medium")
        ax.xaxis.set_major_formatter(DateFormatter("%d %b"))
        ax.spines[["top", "right"]].set_visible(False)
    figure.supylabel("Items sold a day", fontsize="medium")
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default="output", metavar="DIR", help="for files")
    parser.add_argument("--quick", action="store_true", help="a smaller search")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)

    everything = simulate()
    table = everything[everything["date"] <= TODAY]
    to_come = everything[everything["date"] > TODAY]
    print(f"SIMULATED data: {len(table):,} rows, {(table['sales'] == 0).sum()} with no sales")

    folds = PanelTimeSeriesSplit(2, time="date", test_size="28D", gap="6D")
    level = "features__past__filter__filter__level"
    grid = {level: [0.001, 0.1] if args.quick else [0.001, 0.01, 0.1, 1]}
    scoring = full_history_scorer("neg_mean_absolute_error", table)
    search = GridSearchCV(make_model(), grid, cv=folds, scoring=scoring)
    model = search.fit(table, table["sales"]).best_estimator_
    print(f"The search chose level={search.best_params_[level]}")

    # The backtest repeats the search in each fold, so no test row has a say in the settings.
    backtest = walk_forward_predict(search, table, table["sales"], cv=folds)
    tested = table.assign(predicted=backtest).dropna()
    error = mean_absolute_error(tested["sales"], tested["predicted"])
    print(
        f"Mean absolute error a week ahead: {error:.1f}, on sales of {tested['sales'].mean():.1f}"
    )

    next_week = to_come.assign(sales=np.nan)
    next_week["predicted"] = model.predict(next_week)
    print(next_week.pivot(index="date", columns="store", values="predicted").round())
    picture = args.output / "stores.png"
    draw(table, backtest, next_week).savefig(picture, dpi=120)
    print(f"The picture is in {picture}")

    # Each evening, a job adds the day's rows to the filter, and predicts that day of next week.
    stored = args.output / "stores.pickle"
    stored.write_bytes(pickle.dumps(model))
    for date in to_come["date"].unique():
        model = pickle.loads(stored.read_bytes())
        today = to_come[to_come["date"] == date]
        model["features"]["past"].partial_fit(today[SALES])
        stored.write_bytes(pickle.dumps(model))
        in_a_week = date + pd.Timedelta("7D")
        plan = today.assign(date=in_a_week, promotion=False, sales=np.nan)
        print(f"On {date:%d %B}, for {in_a_week:%d %B}: {model.predict(plan).sum():.0f} in all")


if __name__ == "__main__":
    main()
