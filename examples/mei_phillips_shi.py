"""Mei, Phillips and Shi (2022), "The boosted HP filter is more general than you might think".

By default this simulates Tables 1, 2 and B.1 from the processes as the paper prints them. Not
every cell reproduces that way; ``--inferred`` runs a variant that the printed numbers point to.
With ``--fred FILE`` it builds the aggregate cycle indices of section 6 instead, and tests them
for autocorrelation. ``--size`` simulates how often that test rejects noise.
"""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import chi2
from sklearn.exceptions import ConvergenceWarning
from tqdm import tqdm

from skfilters import BoostedHP, HamiltonFilter, HPFilter
from skfilters.datasets import make_trend_cycle, read_fred
from skfilters.diagnostics import cycle_index

PRINTED = pd.read_csv(
    Path(__file__).parent / "printed" / "mei_phillips_shi.csv", comment="#", dtype={"table": str}
).set_index(["table", "freq", "dgp", "n", "c"])
COLOURS = {"HP": "#D55E00", "2HP": "#E69F00", "bHP": "#0072B2", "AR": "#009E73"}
BURN_IN = 50
THRESHOLD = 2.576  # of the robust test: the default in its authors' R package, testcorr

# The paper names the series to flip by their IDs in the databases' appendices. Retired series
# leave holes in those IDs, so they are not column numbers: ID 197 is column 195 of a 2023 FRED-QD.
FLIPS = {
    "FRED-QD": {
        "58-72": "CIVPART UNRATE UNRATESTx UNRATELTx LNS14000012 LNS14000025 LNS14000026 UEMPLT5 "
        "UEMP5TO14 UEMP15T26 UEMP27OV LNS13023621 LNS13023557 LNS13023705 LNS13023569",
        "197": "UEMPMEAN",
        "158-162": "BOGMBASEREALx M1REAL M2REAL",  # 159 and 162 are retired
    },
    "FRED-MD": {
        "25-31": "UNRATE UEMPMEAN UEMPLT5 UEMP5TO14 UEMP15OV UEMP15T26 UEMP27OV",
        "70-73": "M1SL M2SL M2REAL BOGMBASE",
    },
}


def cycles_by_method(data, freq, lamb="auto"):
    """The cycles of the paper's four methods, and the number of passes that bHP chose."""
    filters = {
        "HP": HPFilter(lamb, freq=freq, causal=False),
        "2HP": BoostedHP(lamb, m=2, freq=freq, causal=False),
        "bHP": BoostedHP(lamb, stopping="bic", max_iter=200, freq=freq, causal=False),
        "AR": HamiltonFilter(h=1, p=freq, freq=freq, causal=False),
    }
    with warnings.catch_warnings():
        # The cap of 200 passes is part of the paper's Algorithm 2, so reaching it is no failure.
        warnings.simplefilter("ignore", ConvergenceWarning)
        cycles = {name: filter.fit_transform(data) for name, filter in filters.items()}
    return cycles, filters["bHP"].m_


def burn_in(dgp, n, c, replications, rng):
    """What the local-to-unity process gains if it has run for a while before it enters the data."""
    root = np.exp(c / n)
    start = root ** np.arange(BURN_IN) @ rng.standard_normal((BURN_IN, replications))
    age = np.arange(1, n + 1) - (n // 2 if dgp >= 9 else 0)
    return np.outer(np.where(age > 0, root**age, 0.0), start)


def simulate(table, freq, dgp, n, c, *, replications, inferred=False, seed=0):
    """The four mean squared errors of the trend in one design of a table."""
    rng = np.random.default_rng([seed, freq, dgp, n])
    y, trend = make_trend_cycle(dgp, n, replications, freq=freq, c=c, random_state=rng)
    if inferred and dgp >= 6:
        extra = burn_in(dgp, n, c, replications, rng)
        y, trend = y + extra, trend + extra
    cycles, _ = cycles_by_method(y, freq, 1.6e-5 * n**4 if table == "B.1" else "auto")
    trim = freq if inferred else 4
    # AR(12) has no fitted value in the first twelve rows, so its mean is over the rest.
    return {
        name: np.nanmean((y - trend - cycle)[trim:-trim] ** 2) for name, cycle in cycles.items()
    }


def print_tables(ours, printed):
    misses = (ours / printed - 1).abs()
    cells = ours.map("{:.2f}".format) + printed.map(" ({:.2f})".format)
    cells += np.where(misses > 0.03, "*", " ")
    for table, rows in cells.groupby("table", sort=False):
        print(f"\nTable {table}: ours (printed); * marks a difference of over 3%")
        print(rows.droplevel(["table", "c"] if table == "1" else "table").to_string())
    groups = misses.stack().groupby(["table", "freq"])
    summary = {
        "cells": groups.size(),
        "within 3%": groups.agg(lambda miss: (miss <= 0.03).sum()).astype(int),
        "median miss": groups.median().map("{:.1%}".format),
        "largest miss": groups.max().map("{:.1%}".format),
    }
    print(f"\n{pd.DataFrame(summary).to_string()}")


def plot_tables(ours, printed, title):
    figure, axes = plt.subplots(1, 3, sharey=True, figsize=(11, 4.5), layout="constrained")
    misses = 100 * (ours / printed - 1)
    for ax, (table, rows) in zip(axes, misses.groupby("table"), strict=True):
        ax.axhspan(-3, 3, color="0.9", label="Within 3%")
        for i, (name, marker) in enumerate(zip(rows, "osD^", strict=True)):
            dgp = rows.index.get_level_values("dgp") + 0.18 * (i - 1.5)
            ax.plot(dgp, rows[name], marker, color=COLOURS[name], markersize=3.5, label=name)
        ax.set(title=f"Table {table}", xlabel="Process", xticks=rows.index.unique("dgp"))
    axes[0].set_ylabel("Our error against the printed one (%)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.suptitle(title)
    return figure


def run_tables(args):
    printed = PRINTED
    if args.quick:
        printed = printed.query("n == 25 * freq")
    replications = args.replications or (200 if args.quick else 5000)
    design = "the processes as printed"
    if args.inferred:
        design = f"the INFERRED variant (burn-in of {BURN_IN}, a year trimmed at each end)"
    title = f"{replications:,} replications of {design}"
    print(f"Mean squared error of the trend: {title}.")
    if replications < 5000:
        print("The paper has 5,000, so expect more simulation noise here.")
    options = {"replications": replications, "inferred": args.inferred, "seed": args.seed}
    rows = [simulate(*key, **options) for key in tqdm(printed.index, disable=None, leave=False)]
    ours = pd.DataFrame(rows, printed.index)
    print_tables(ours, printed)
    name = "mei_tables_inferred.png" if args.inferred else "mei_tables.png"
    plot_tables(ours, printed, title).savefig(args.output / name, dpi=150)


def robust_statistics(x, lags):
    """Dalla, Giraitis and Phillips' (2020) statistic against no autocorrelation up to each lag.

    Under that null the one for K lags is χ² with K degrees of freedom, even if the variance
    changes. For a very persistent series the thresholded matrix R can be indefinite, and then the
    statistic need not rise with K.
    """
    x = np.asarray(x) - np.mean(x)
    # Row k - 1 holds x[t] x[t - k]. Zeros and `begun` keep each sum to the rows where both exist.
    begun = np.arange(x.size) >= np.arange(1, lags + 1)[:, None]
    e = begun * np.array([x * np.roll(x, k) for k in range(1, lags + 1)])
    t = e.sum(axis=1) / np.sqrt((e**2).sum(axis=1))
    products, squares = e @ e.T, e**2 @ begun.T
    significant = np.abs(products) > THRESHOLD * np.sqrt(e**2 @ e.T**2)
    R = np.where(significant, products / np.sqrt(squares * squares.T), 0.0)
    np.fill_diagonal(R, 1.0)
    statistics = [t[:k] @ np.linalg.solve(R[:k, :k], t[:k]) for k in range(1, lags + 1)]
    return np.array(statistics)


def ljung_box(x, lags):
    """The usual statistic, which assumes a constant variance."""
    x, k = x - x.mean(), np.arange(1, lags + 1)
    rho = np.array([x[lag:] @ x[:-lag] for lag in k]) / (x @ x)
    return x.size * (x.size + 2) * np.sum(rho**2 / (x.size - k))


def rejection_rates(n, lags, replications, seed=0):
    """How often each test rejects uncorrelated noise at the 5% level."""
    shocks = np.random.default_rng(seed).standard_normal((replications, n))
    garch, variance = np.empty(shocks.shape), 10.0
    for t in range(n):
        garch[:, t] = np.sqrt(variance) * shocks[:, t]
        variance = 1 + 0.2 * garch[:, t] ** 2 + 0.7 * variance
    noises = {
        "constant variance": shocks,
        "SD triples halfway": shocks * np.where(np.arange(n) < n // 2, 1, 3),
        "GARCH(1, 1)": garch,
    }
    tests = {
        "robust": lambda x: robust_statistics(x, lags)[-1],
        "Ljung-Box": lambda x: ljung_box(x, lags),
    }
    critical = chi2.isf(0.05, lags)
    rates = {
        name: [np.mean([test(x) > critical for x in noise]) for noise in noises.values()]
        for name, test in tests.items()
    }
    return pd.DataFrame(rates, list(noises))


def run_size(args):
    replications = args.replications or (200 if args.quick else 5000)
    print(f"Rejections of uncorrelated noise at the 5% level, in {replications:,} replications")
    for n, lags in (253, 6), (759, 18):
        rates = rejection_rates(n, lags, replications, args.seed)
        print(f"\n{n} rows, {lags} lags\n{rates.map('{:.1%}'.format).to_string()}")


def plot_tests(statistics, database):
    figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
    for name, marker in ("HP", "o"), ("bHP", "s"), ("AR", "^"):
        ax.plot(statistics[name], marker=marker, color=COLOURS[name], label=name)
    ax.plot(statistics["5% critical value"], "kx", label="5% critical value")
    ax.set(title=f"{database}: robust tests of no autocorrelation", xticks=statistics.index)
    ax.set(xlabel="Lags K", ylabel="Statistic")
    ax.legend()
    return figure


def plot_indices(cycles, indices, flip, database):
    figure, axes = plt.subplots(4, figsize=(9, 10), layout="constrained")
    for ax, name in zip(axes, indices, strict=False):
        scaled = cycles[name] / cycles[name].std()
        scaled[flip] *= -1
        ax.plot(scaled.index, scaled.to_numpy(), color="0.8", linewidth=0.3)
        ax.plot(indices[name], color=COLOURS[name])
        ax.set(title=f"{database}: the {name} cycles and their mean", ylim=(-6, 6))
    for name, dash in zip(indices, ("--", "-", ":"), strict=True):
        axes[-1].plot(indices[name].loc["1979":"2011"], dash, color=COLOURS[name], label=name)
    axes[-1].set(title="The three indices, 1979 to 2011", xlabel="Date")
    axes[-1].legend(ncols=3)
    for ax in axes:
        ax.set_ylabel("Standard deviations")
    return figure


def run_indices(data, output):
    database, freq, printed = "FRED-MD", 12, "the paper has 759 of 127"
    if "GDPC1" in data:
        database, freq, printed = "FRED-QD", 4, "the paper has 253 of 246"
    data = data.loc[:"2022-03"]
    print(f"{database} to March 2022: {len(data)} rows of {data.shape[1]} series ({printed}).")
    print("The data are revised every month, so yours may not be the paper's vintage.")

    print("\nSigns flipped, by the paper's IDs:")
    flip = []
    for ids, names in FLIPS[database].items():
        flip += [name for name in names.split() if name in data]
        marked = [name if name in data else f"[{name} is absent]" for name in names.split()]
        print(f"  {ids}: {', '.join(marked)}")

    cycles, passes = cycles_by_method(data, freq)
    indices = pd.DataFrame({name: cycle_index(cycles[name], flip) for name in ("HP", "bHP", "AR")})
    print(f"\nbHP makes a median of {np.median(passes):g} passes, and at most {passes.max()}.")
    summary = {
        "autocorrelation at lag 1": indices.apply(pd.Series.autocorr).round(2),
        "correlation with bHP": indices.corr()["bHP"].round(2),
        "lowest": indices.idxmin().dt.to_period("Q" if freq == 4 else "M"),
        "highest": indices.idxmax().dt.to_period("Q" if freq == 4 else "M"),
    }
    print(pd.DataFrame(summary).to_string())
    print("\nThe paper has plots here but no numbers. It finds HP and bHP close and persistent,")
    print("and AR all but uncorrelated in time, with a record high just after the slump of 2020.")

    lags = pd.RangeIndex(1, 3 * freq // 2 + 1, name="K")
    statistics = {name: robust_statistics(indices[name].dropna(), len(lags)) for name in indices}
    statistics = pd.DataFrame(statistics | {"5% critical value": chi2.isf(0.05, lags)}, lags)
    print(
        "\nFigure 7: robust tests of no autocorrelation up to lag K. In the paper only AR passes."
    )
    print(statistics.round(1).to_string())

    stem = f"mei_{database.lower().replace('-', '_')}"
    plot_indices(cycles, indices, flip, database).savefig(output / f"{stem}.png", dpi=150)
    plot_tests(statistics, database).savefig(output / f"{stem}_tests.png", dpi=150)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default="output", metavar="DIR", help="for plots")
    parser.add_argument("--quick", action="store_true", help="25-year samples, 200 replications")
    parser.add_argument("--replications", type=int, metavar="N", help="by default 5,000")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--inferred",
        action="store_true",
        help=f"depart from the paper's text: give processes 6 to 10 a burn-in of {BURN_IN} "
        "periods, and trim 12 rows, not 4, from each end of the monthly errors",
    )
    parser.add_argument("--fred", type=Path, metavar="FILE", help="a FRED-QD or FRED-MD download")
    parser.add_argument("--size", action="store_true", help="simulate the robust test's size")
    args = parser.parse_args()
    if args.seed < 0 or (args.replications is not None and args.replications < 1):
        parser.error("--replications must be at least 1, and --seed at least 0.")
    args.output.mkdir(parents=True, exist_ok=True)
    if args.fred is None:
        (run_size if args.size else run_tables)(args)
        return
    try:
        data = read_fred(args.fred)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    if not {"INDPRO", "UNRATE"} <= set(data):
        parser.error(f"{args.fred} is neither FRED-QD nor FRED-MD: it lacks INDPRO or UNRATE.")
    run_indices(data, args.output)


if __name__ == "__main__":
    main()
