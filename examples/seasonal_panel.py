"""From a long table of seasonal series to out-of-sample predictions.

    python examples/seasonal_panel.py
    python examples/seasonal_panel.py --file sales.csv --columns store month sales --horizon 3

One model for all series predicts the growth over the next ``--horizon`` periods from past growth,
without and then with a bank of SeasonalHP beside it.

The file is a CSV with a row for each series and date. Values are above zero, with a decimal point.
A series may lack rows, but some series must have each date. Given no file, the script writes a
simulated one and reads that.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.pipeline import Pipeline, make_pipeline

from skfilters import FilterBank, PanelFilter, SeasonalHP
from skfilters.model_selection import PanelTimeSeriesSplit, walk_forward_predict

KEYS = ["series", "date"]
DATE = r"\d{4}(-?Q\d|-\d\d(-\d\d([ T]\d\d:.*)?)?)?"


def write_sales(path: Path, n_stores: int) -> None:
    """Monthly sales, each store with a season of its own. Some open late, and rows are lost."""
    rng, months = np.random.default_rng(0), pd.period_range("2010-01", "2021-12", freq="M")
    shape = len(months), n_stores
    trend = (rng.normal(0.2, 0.2, n_stores) + rng.normal(0, 0.05, shape).cumsum(0)).cumsum(0)
    season = rng.normal(0, 8, (12, n_stores))[months.month - 1]
    sales = 1e3 * np.exp((trend + season + rng.normal(0, 3, shape)) / 100)
    sales[np.arange(len(months))[:, None] < rng.integers(-60, 60, n_stores)] = np.nan
    sales[rng.random(shape) < 0.01] = np.nan
    wide = pd.DataFrame(sales.round(), months, [f"S{i:02}" for i in range(n_stores)])
    long = wide.reset_index(names="month").melt("month", var_name="store", value_name="sales")
    long[["store", "month", "sales"]].dropna().to_csv(path, index=False)


def read_table(path: Path, columns: list[str] | None) -> pd.DataFrame:
    """The columns ``series``, ``date`` and ``value``. A colon is missing, as at Eurostat."""
    table = pd.read_csv(path, thousands=",", na_values=":")
    columns = columns or list(table)
    if len(columns) != 3 or not set(columns) <= set(table):
        raise ValueError(f"Name the series, date and value with --columns, from {list(table)}.")
    table = table[columns].set_axis([*KEYS, "value"], axis=1).dropna()
    # The dates stay as text: the filter and the splitter read them, and in this form they sort.
    table["date"] = table["date"].astype(str)
    if not (sortable := table["date"].str.fullmatch(DATE)).all():
        found = table["date"][~sortable].iloc[0]
        raise ValueError(f"Write dates like 2021-03-31, 2021-03 or 2021Q1; got {found!r}.")
    if table.duplicated(KEYS).any():
        raise ValueError(f"{path} has several rows for one {columns[0]} and {columns[1]}.")
    if not (pd.to_numeric(table["value"], errors="coerce") > 0).all():
        raise ValueError(f"{columns[2]} must hold numbers above zero: the model works in logs.")
    return table.sort_values(["date", "series"], ignore_index=True)


def features_and_target(table: pd.DataFrame, horizon: int) -> tuple[pd.DataFrame, pd.Series]:
    """The table with its past growth, and the growth over the next ``horizon`` periods."""
    panel = PanelFilter(SeasonalHP(lamb=1), entity="series", time="date").fit(table)
    season = int(panel.filter_.season_.max())  # read from the dates, whatever lamb is
    if (dates := table["date"].nunique()) < (least := 3 * max(season, 4) + 3 * horizon):
        raise ValueError(f"This season and horizon need {least} dates; the table has {dates}.")
    # Shift in a wide table, so that a row absent from one series cannot pair the wrong dates.
    logs = 100 * np.log(table.pivot(index="date", columns="series", values="value"))
    columns = {f"growth{k}": logs.diff(k) for k in range(1, season + 1)}
    columns["last_season"] = logs.diff(horizon).shift(-horizon % season)
    columns["target"] = -logs.diff(-horizon)
    X = table.join(pd.DataFrame({name: wide.unstack() for name, wide in columns.items()}), on=KEYS)
    return X, X.pop("target")


def make_model(X: pd.DataFrame, horizon: int, with_bank: bool) -> Pipeline:
    """The bank goes beside the differences, not in their place."""
    parts = [("passthrough", list(X.columns.drop([*KEYS, "value"])))]
    if with_bank:
        bank = FilterBank(SeasonalHP(log=True), horizons=[horizon])
        parts.append((PanelFilter(bank, entity="series", time="date"), [*KEYS, "value"]))
    trees = HistGradientBoostingRegressor(early_stopping=False, random_state=0)
    return make_pipeline(make_column_transformer(*parts), trees)


def study(table: pd.DataFrame, horizon: int, n_folds: int) -> pd.DataFrame:
    """Predict the last third of the dates, print how well, and give the predictions."""
    X, y = features_and_target(table, horizon)
    span = f"{X['date'].min()} to {X['date'].max()}"
    print(f"  {len(X):,} rows, {X['series'].nunique()} series, {span}")

    # The gap keeps every training target before the first test date. Rows with no target cannot
    # be trained on, but are predicted: those of the last date are forecasts of the future.
    size = X["date"].nunique() // (3 * n_folds)
    splitter = PanelTimeSeriesSplit(n_folds, time="date", test_size=size, gap=horizon)
    folds = [(train[y.iloc[train].notna()], test) for train, test in splitter.split(X)]
    predictions = X[KEYS].assign(
        growth=y,
        without_bank=walk_forward_predict(make_model(X, horizon, False), X, y, cv=folds),
        with_bank=walk_forward_predict(make_model(X, horizon, True), X, y, cv=folds),
    )
    predictions = predictions.dropna(subset="with_bank")  # the first dates are in no test fold
    errors = predictions[["without_bank", "with_bank"]].sub(predictions["growth"], axis=0)
    without, with_bank = np.sqrt((errors**2).mean())
    print(f"  Out-of-sample RMSE, in points: {without:.2f} without the bank, {with_bank:.2f} with")
    print(predictions.dropna().tail(3).to_string(index=False, float_format="{:.2f}".format))
    return predictions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--file", type=Path, metavar="FILE", help="a long table, as CSV")
    names = ("SERIES", "DATE", "VALUE")
    parser.add_argument("--columns", nargs=3, metavar=names, help="by default the file's three")
    parser.add_argument("--horizon", type=int, default=3, help="periods ahead (default 3)")
    parser.add_argument("--output", type=Path, default="output", metavar="DIR", help="for tables")
    parser.add_argument("--quick", action="store_true", help="fewer folds and simulated series")
    args = parser.parse_args()
    if args.horizon < 1:
        parser.error(f"--horizon must be at least 1; got {args.horizon}")
    args.output.mkdir(parents=True, exist_ok=True)

    path = args.file or args.output / "simulated_sales.csv"
    if args.file is None:
        write_sales(path, n_stores=15 if args.quick else 60)
    print(args.file or f"SIMULATED data, which suit the filter, in {path}")
    try:
        table = read_table(path, args.columns)
        predictions = study(table, args.horizon, n_folds=2 if args.quick else 4)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    result = args.output / f"{path.stem}_predictions.csv"
    predictions.to_csv(result, index=False)
    print(f"Predictions are in {result}")


if __name__ == "__main__":
    main()
