"""How well removed stretches of daily and hourly data are filled, beside interpolation and MSTL.

    python -m benchmarks.filling FOLDER

FOLDER holds the tables of ``benchmarks.forecasts.fast_data``. Each figure is a mean absolute error
over that of linear interpolation, as a geometric mean over a table's series.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.seasonal import MSTL

from skfilters import SeasonalHP, StructuralFilter

from .forecasts.fast_data import TABLES, load

N_SERIES = 3
N_STRETCHES = 8
MSTL_ROUNDS = 5
#: For hourly and for daily data: the last rows that are taken, the lengths of a short and of a
#: long stretch, and MSTL's seasons.
HOURLY = 8 * 168, (6, 48), (24, 168)
DAILY = 730, (3, 14), (7,)


def stretches(n_rows, length):
    """A mask with one stretch at a random place in each of some equal parts of the rows."""
    edges = np.linspace(n_rows // 8, n_rows - 1, N_STRETCHES + 1).astype(int)
    starts = np.random.default_rng(0).integers(edges[:-1] + 1, edges[1:] - length)
    return np.isin(np.arange(n_rows), starts[:, None] + np.arange(length))


def mstl(y, seasons):
    """MSTL takes no gaps. They are interpolated, and then replaced by its fit, round by round."""
    filled = y.interpolate(limit_direction="both")
    for _ in range(MSTL_ROUNDS):
        filled = y.fillna(filled - MSTL(filled, periods=seasons).fit().resid)
        yield filled


def relative_errors(y, length, seasons):
    removed = stretches(len(y), length)
    holed = y.mask(removed)
    first_round, *_, last_round = mstl(holed, seasons)
    seasonal = SeasonalHP(period=4 * seasons[-1], season=seasons[-1], causal=False, output="filled")
    fills = {
        "MSTL": first_round,
        f"MSTL, {MSTL_ROUNDS} rounds": last_round,
        "`SeasonalHP`": seasonal.fit_transform(holed),
        "`StructuralFilter`": StructuralFilter(causal=False, output="filled").fit_transform(holed),
        "The same in real time": StructuralFilter(output="filled").fit_transform(holed),
    }
    errors = pd.DataFrame(fills).sub(y, axis=0)[removed].abs().mean()
    return errors / (holed.interpolate() - y)[removed].abs().mean()


def main(folder):
    logs = {}
    for name in TABLES:
        n_rows, lengths, seasons = HOURLY if name.endswith("hourly") else DAILY
        table = load(folder, name).table.iloc[-n_rows:, :N_SERIES]
        series = [y.loc[y.first_valid_index() :] for _, y in table.items()]
        for length in lengths:
            each = pd.DataFrame([relative_errors(y, length, seasons) for y in series])
            logs[f"{name}, {length} rows"] = np.log(each).mean()
    figures = pd.DataFrame(logs).T
    figures.loc["All"] = figures.mean()
    print("| Table and stretch |", " | ".join(figures.columns), "|")
    print("|---" * (1 + figures.shape[1]) + "|")
    for name, row in np.exp(figures).iterrows():
        print(f"| {name} |", " | ".join(f"{figure:.2f}" for figure in row), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
