"""What the plots share: colours, axes, and the picture of a decomposition."""

from math import ceil
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from ._messages import needs_extra
from ._tables.curves import Curves, find_series

# Okabe and Ito's palette, which the colour-blind can tell apart. Lines differ in dash too.
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#555555"
_COLOURS = (BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")

_MOST_SERIES = 12
_LETTERS_AN_INCH = 12

#: For users' names, which matplotlib would read as a formula if they held two dollar signs.
AS_TEXT = {"parse_math": False, "usetex": False}


def pyplot() -> Any:
    """matplotlib, imported when first needed."""
    with needs_extra("plot", "matplotlib"):
        import matplotlib.pyplot as plt
    return plt


def line_style(number: int) -> dict[str, str]:
    """The colour and dash of one of several lines."""
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def title_of(label: Any) -> str:
    """A series' label as text."""
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _wrapped(text: str, ax: Any) -> str:
    """On several lines, if it would be wider than the plot."""
    width = max(round(_LETTERS_AN_INCH * ax.bbox.width / ax.figure.dpi), 24)
    return fill(text, width) if len(text) > width else text


def set_title(ax: Any, label: Any) -> None:
    """A series' label above its plot."""
    ax.set_title(_wrapped(title_of(label), ax), **AS_TEXT)


def add_legend(ax: Any, lines: list[Any]) -> None:
    """A legend of these lines, after any that the axes had."""
    shown = [line for line in ax.get_legend_handles_labels()[0] if line not in lines] + lines
    # The labels go in afterwards, since matplotlib drops those that start with an underscore.
    legend = ax.legend(shown, ["-"] * len(shown), frameon=False)
    for text, line in zip(legend.get_texts(), shown, strict=True):
        text.set_text(line.get_label())
        if line in lines:
            text.set(text=_wrapped(line.get_label(), ax), **AS_TEXT)


def get_axes(ax: Any, count: int, depth: int = 1) -> np.ndarray:
    """The user's axes, or a new grid, as (count, depth): a stack of ``depth`` for each series."""
    plt = pyplot()
    if ax is not None:
        axes = np.asarray(ax, dtype=object)
        if axes.size not in (count, count * depth):
            wanted = " or ".join(map(str, sorted({count, count * depth})))
            raise ValueError(f"This plot needs {wanted} axes, but ax holds {axes.size}.")
        return axes.reshape(count, -1)
    across = count if count <= 3 else 2 if count == 4 else 3
    down = ceil(count / across)
    height = 1.8 + 1.8 * depth if down == 1 else 1.2 + 1.3 * depth
    size = 7.5 if count == 1 else 4.4 * across, height * down
    figure = plt.figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(down * depth, across)
    axes = np.empty((count, depth), dtype=object)
    for i, level in np.ndindex(axes.shape):
        above = axes[i, 0] if level else None
        axes[i, level] = figure.add_subplot(
            grid[i // across * depth + level, i % across], sharex=above
        )
    return axes


def finish(ax: Any, xlabel: Any, ylabel: str) -> None:
    """Labels, and no more frame than is needed."""
    ax.set_xlabel(xlabel, **AS_TEXT)
    ax.set_ylabel(ylabel, **AS_TEXT)
    ax.spines[["top", "right"]].set_visible(False)


def finish_dated(ax: Any, times: pd.Index, ylabel: str, *, lowest: bool = True) -> None:
    """The same for an axis of time, whose ticks must not collide in a small plot."""
    from matplotlib import dates, ticker

    if isinstance(times, pd.DatetimeIndex):
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    finish(ax, times.name if lowest else "", ylabel)


def choose_series(labels: pd.Index, series: Any) -> list[int]:
    """The series asked for, or the first few."""
    return (
        list(range(min(len(labels), _MOST_SERIES)))
        if series is None
        else find_series(labels, series)
    )


def note_the_rest(axes: np.ndarray, curves: Curves, series: Any, ax: Any) -> None:
    """Say so if a new figure leaves series out."""
    if series is None and ax is None and len(curves.labels) > len(axes):
        title = (
            f"The first {len(axes)} of {len(curves.labels)} series; choose others with series=..."
        )
        axes[0, 0].figure.suptitle(title)


def _draw_part(ax: Any, frame: pd.DataFrame, name: str, in_percent: bool, lowest: bool) -> None:
    """The seasonal or the cycle, which has the trend's band turned over."""
    colour = ORANGE if name == "cycle" else _COLOURS[2]
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(frame.index, frame[name], color=colour, linewidth=1.2, label=name.capitalize())
    if name == "cycle" and "lower" in frame:
        upper, trend = frame["upper"], frame["trend"]
        width = 100 * np.log(upper / trend) if in_percent else upper - trend
        ends = frame[name] - width, frame[name] + width
        ax.fill_between(frame.index, *ends, color=colour, alpha=0.25, linewidth=0)
    finish_dated(ax, frame.index, name.capitalize() + " (%)" * in_percent, lowest=lowest)


def draw_decomposition(curves: Curves, series: Any, ax: Any) -> np.ndarray:
    """For each series, the data with trend and band, and below them any seasonal and the cycle."""
    chosen = choose_series(curves.labels, series)
    names = [name for name in ("seasonal", "cycle") if name in curves.parts]
    axes = get_axes(ax, len(chosen), 1 + len(names))
    for number, (top, *below) in zip(chosen, axes, strict=True):
        frame = curves.frame(number)
        times = frame.index
        top.plot(times, frame["data"], color=GREY, linewidth=0.9, label="Data")
        top.plot(times, frame["trend"], color=BLUE, linewidth=1.6, label="Trend")
        if "lower" in frame:
            band = {"color": BLUE, "alpha": 0.25, "linewidth": 0}
            top.fill_between(times, frame["lower"], frame["upper"], label="Band", **band)
        set_title(top, curves.labels[number])
        finish_dated(top, times, "Data and trend", lowest=not below)
        for lower, name in zip(below, names, strict=False):
            _draw_part(lower, frame, name, curves.in_percent, lower is below[-1])
    axes[0, 0].legend(frameon=False)
    note_the_rest(axes, curves, series, ax)
    return axes[0] if len(axes) == 1 else axes
