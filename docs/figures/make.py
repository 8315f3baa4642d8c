"""Draw the manual's figures, from the bundled data: ``python docs/figures/make.py``."""

import doctest
import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from PIL import Image

from skfilters import (
    BandPassFilter,
    BNFilter,
    BoostedHP,
    EndpointModifiedHP,
    ESFilter,
    HamiltonFilter,
    HPFilter,
    LowFrequencyProjection,
    MHPFilter,
    StructuralFilter,
)
from skfilters.datasets import load_us_macro
from skfilters.diagnostics import revisions
from skfilters.plotting import plot_frequency_response, plot_stopping_path

BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#777777"


def save(figure, name):
    """Write a PNG with a palette, which is a third of the size."""
    path = Path(__file__).with_name(f"{name}.png")
    figure.savefig(path, dpi=120)
    plt.close(figure)
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)


def both_forms(filter, series, name, title, height=2.7):
    """A filter's cycle, or its trend over the data, as published and in real time."""
    figure, ax = plt.subplots(figsize=(7.5, height), layout="constrained")
    series = series.to_timestamp()
    real_time, published, _ = revisions(filter, series)
    if filter.output == "trend":
        ax.plot(series, color=GREY, alpha=0.5, linewidth=0.7, label="Data")
    else:
        ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(published, color=BLUE, linewidth=1.4, label="As published (causal=False)")
    ax.plot(real_time, "--", color=ORANGE, linewidth=1.4, label="In real time (the default)")
    ax.set_title(title, loc="left")
    ax.set_ylabel("Percent")
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    save(figure, name)


def tutorial(name):
    """Run a tutorial's code, and save the first figure that it draws."""
    page = (Path(__file__).parents[1] / f"{name}.md").read_text("utf-8")
    names = {}
    for kind, code in re.findall(r"^```(python|pycon)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        exec(code if kind == "python" else doctest.script_from_examples(code), names)
        if plt.get_fignums():
            save(plt.gcf(), name)
            return


def gdp_with_a_pandemic():
    """Simulated GDP, in 100 times its log, with a collapse and a recovery like those of 2020."""
    quarters = pd.period_range("2000Q1", "2024Q4", freq="Q")
    growth = np.random.default_rng(1).normal(0.55, 0.45, len(quarters))
    gdp = pd.Series(growth.cumsum(), quarters)
    gdp["2020Q2":"2021Q1"] -= [10, 3.5, 2.5, 1.5]
    return gdp.to_timestamp()


def outliers():
    gdp = gdp_with_a_pandemic()
    gdp -= gdp["2019-10-01"] - 100
    filters = [
        ("HP", HPFilter(), ORANGE, "--"),
        ("robust=True", HPFilter(robust=True), GREEN, "-."),
        ("exclude", HPFilter(exclude=[("2020-04", "2021-03")]), BLUE, "-"),
    ]
    figure, (top, bottom) = plt.subplots(2, figsize=(7.5, 5), sharex=True, layout="constrained")
    top.plot(gdp["2018":], color=GREY, linewidth=0.9, label="Data")
    bottom.axhline(0, color=GREY, linewidth=0.6)
    for label, filter, colour, dash in filters:
        result = filter.decompose(gdp)
        top.plot(result.trend["2018":], dash, color=colour, linewidth=1.4, label=label)
        bottom.plot(result.cycle["2018":], dash, color=colour, linewidth=1.4)
    top.set_title("Simulated GDP through 2020, filtered in real time", loc="left")
    top.set_ylabel("Data and trend (100 log)")
    bottom.set_ylabel("Cycle (%)")
    for ax in (top, bottom):
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    save(figure, "outliers")


def structural():
    """The decomposition of the hourly example's simulated load."""
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "hourly_load.py"))
    load = example["simulate"](n_weeks=52)["offices"]
    save(StructuralFilter(causal=False).decompose(load).plot()[0].figure, "structural")


def stores():
    """The picture of the shop tutorial, from the names that its code leaves."""
    root = Path(__file__).parents[2]
    page = (root / "docs" / "tutorial-shop.md").read_text("utf-8")
    names = {}
    for kind, code in re.findall(r"^```(python|pycon)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        exec(code if kind == "python" else doctest.script_from_examples(code), names)
    draw = runpy.run_path(str(root / "examples" / "stores.py"))["draw"]
    save(draw(names["table"], names["backtest"], names["next_week"]), "stores")


def main():
    tutorial("tutorial-output-gap")
    tutorial("tutorial-panel")
    outliers()
    logs = 100 * np.log(load_us_macro()[["realgdp", "realcons", "realinv"]])
    gdp, growth = logs["realgdp"], 4 * logs["realgdp"].diff()

    both_forms(HPFilter(), gdp, "overview", "The cycle of US real GDP, by the HP filter", 3.3)
    for name, filter in [
        ("boosted", BoostedHP()),
        ("endpoint", EndpointModifiedHP()),
        ("hamilton", HamiltonFilter()),
        ("bandpass", BandPassFilter()),
        ("beveridge", BNFilter()),
    ]:
        both_forms(filter, gdp, name, f"{type(filter).__name__}: the cycle of US real GDP")
    for name, Filter in [
        ("mhp", MHPFilter),
        ("es", ESFilter),
        ("projection", LowFrequencyProjection),
    ]:
        title = f"{Filter.__name__}: the trend of US growth, at an annual rate"
        both_forms(Filter(output="trend"), growth, name, title)

    filters = {
        "HP": HPFilter(period=40, causal=False),
        "Boosted HP, m = 5": BoostedHP(period=40, m=5, causal=False),
        "ES": ESFilter(period=40, causal=False),
        "HP in real time": HPFilter(period=40),
    }
    figure, ax = plt.subplots(figsize=(7.5, 3.2), layout="constrained")
    plot_frequency_response(filters, ax=ax)
    save(figure, "gain")

    figure, ax = plt.subplots(figsize=(7.5, 3), layout="constrained")
    plot_stopping_path(BoostedHP().fit(logs), ax=ax)
    save(figure, "stopping")

    structural()
    stores()


if __name__ == "__main__":
    main()
