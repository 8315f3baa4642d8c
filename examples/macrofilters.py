"""Each argument of ``bhp_filter``, from the R package MacroFilters, in skfilters' spelling.

Three defaults differ. R's filter is two-sided, which is ``causal=False`` here. Its "bic" is our
``stopping="schwarz"``; our "bic" is the rule of Phillips and Shi. And it stops at 100 passes,
where we stop at 200.
"""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from sklearn.exceptions import ConvergenceWarning

from skfilters import BoostedHP
from skfilters.datasets import load_us_macro
from skfilters.plotting import plot_stopping_path

R_DEFAULTS = {"stopping": "schwarz", "max_iter": 100, "causal": False}

# Arguments of bhp_filter, and what to change in R_DEFAULTS to match them.
CALLS = {
    "": {},
    "iter_max = 200": {"max_iter": 200},
    "lambda = 100": {"lamb": 100},
    "freq = 1": {"freq": 1},
    'stopping = "adf"': {"stopping": "adf"},
    'stopping = "adf", sig_level = 0.01': {"stopping": "adf", "sig_level": 0.01},
    'stopping = "fixed", iter_max = 5': {"stopping": "fixed", "max_iter": 5},
}


def print_calls(x):
    print(f"{'bhp_filter(x, ...)':37}{'BoostedHP(...)':33}{'λ':>7}{'passes':>8}{'cycle sd':>10}")
    for in_r, changes in CALLS.items():
        filter = BoostedHP(**R_DEFAULTS | changes)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            cycle = filter.fit_transform(x.reset_index(drop=True) if "freq" in changes else x)
        ours = ", ".join(f"{name}={value!r}" for name, value in changes.items())
        print(
            f"{in_r or '(defaults)':37}{ours or '(as above)':33}{filter.lamb_[0]:7g}"
            f"{filter.m_[0]:8}{cycle.std():10.3f}{'  reached max_iter' if caught else ''}"
        )
    print("R's ADF rule does not test the first pass. Ours does, and so may stop at one.")
    print("R reads freq only if x has no frequency of its own. Ours overrides dates, and warns.")


def plot_bands(x, n_boot):
    filter = BoostedHP(stopping="fixed", max_iter=5, causal=False)
    print(f"\nboot_iter = {n_boot} is decompose(x, n_boot={n_boot}). With five passes:")
    for block_size in (1, 20, "auto"):
        result = filter.decompose(x, n_boot=n_boot, block_size=block_size, random_state=0)
        width = (result.upper - result.lower).mean()
        print(f"  block_size={block_size!r:8}the 95% band is {width:.2f} wide on average")
    print("\n$data, $trend and $cycle keep their names; $trend_lower and $trend_upper are .lower")
    print(f"and .upper; and $meta is .summary():\n{result.summary().round(3)}")
    top, bottom = result.plot()
    # Over all fifty years the band would be thinner than the line.
    recent = x.loc["1999":]
    top.set_xlim(recent.index[0].start_time, recent.index[-1].end_time)
    top.set_ylim(recent.min() - 2, recent.max() + 3)
    top.set(title="US real GDP: five passes, with a 95% band", ylabel="100 × log")
    bottom.set(xlabel="Date", ylabel="Cycle (percent)")
    return top.figure


def plot_rules(x):
    figure, axes = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    titles = {"schwarz": "MacroFilters' BIC", "bic": "Phillips and Shi's BIC"}
    for ax, (rule, title) in zip(axes, titles.items(), strict=True):
        plot_stopping_path(BoostedHP(stopping=rule, max_iter=1000, causal=False).fit(x), ax=ax)
        ax.set_title(f'{title}: stopping="{rule}"')
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default="output", metavar="DIR", help="for plots")
    parser.add_argument("--quick", action="store_true", help="200 bootstrap draws, not 2,000")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)

    x = 100 * np.log(load_us_macro()["realgdp"])
    print("The manual prints no figures to compare with. These are for the bundled US GDP.")
    print(f"bhp_filter(x) is BoostedHP(**{R_DEFAULTS}).\n")
    print_calls(x)
    bands = plot_bands(x, 200 if args.quick else 2000)
    bands.savefig(args.output / "macrofilters_bands.png", dpi=150)
    plot_rules(x).savefig(args.output / "macrofilters_rules.png", dpi=150)


if __name__ == "__main__":
    main()
