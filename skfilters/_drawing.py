"""What the plots share: colours, axes, and the picture of a decomposition."""

from collections.abc import Sequence
from math import ceil
from textwrap import fill
from typing import Any
from weakref import WeakSet

import numpy as np
import pandas as pd

from ._messages import needs_extra
from ._tables.curves import Curves, find_series
from ._time_axis import place_in_time

# Okabe and Ito's palette, which the colour-blind can tell apart. Lines differ in dash too.
BLUE = "#0072B2"
ORANGE = "#D55E00"
GREEN = "#009E73"
GREY = "#555555"
_COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")

_MAX_SERIES = 12
_LETTERS_PER_INCH = 12
# A season that comes round more often than this would fill its panel with ink.
_MOST_REPEATS = 30
# Lines get thinner beyond so many rows.
_ROWS_AT_FULL_WIDTH = 400

#: For users' names, which matplotlib would read as a formula if they held two dollar signs.
AS_TEXT = {"parse_math": False, "usetex": False}

# The lines that bear users' names. A later plot on the same axes must show those as text too.
_named_lines: WeakSet[Any] = WeakSet()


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
    """The text, broken into lines if it would be wider than the plot."""
    width = max(round(_LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi), 24)
    return fill(text, width) if len(text) > width else text


def set_title(ax: Any, label: Any) -> None:
    """A series' label above its plot."""
    ax.set_title(_wrapped(title_of(label), ax), **AS_TEXT)


def named_lines(ax: Any) -> list[Any]:
    """The lines that ``add_legend`` has named on these axes."""
    return [line for line in ax.lines if line in _named_lines]


def add_legend(ax: Any, new_lines: Sequence[Any] = ()) -> None:
    """A legend of all that is labelled on the axes. The new lines' labels are plain text."""
    _named_lines.update(new_lines)
    others = [
        artist for artist in ax.get_legend_handles_labels()[0] if artist not in named_lines(ax)
    ]
    shown = others + named_lines(ax)
    # The labels go in afterwards, since matplotlib drops those that start with an underscore.
    legend = ax.legend(shown, ["-"] * len(shown), frameon=False)
    for text, artist in zip(legend.get_texts(), shown, strict=True):
        if artist in others:
            text.set_text(artist.get_label())
        else:
            text.set(text=_wrapped(artist.get_label(), ax), **AS_TEXT)


def get_axes(ax: Any, n_series: int, n_stacked: int = 1, apart: Sequence[int] = ()) -> np.ndarray:
    """The user's axes, or new ones, with a row for each series: its plots from top to bottom.

    New plots of a series share their x axis, but for those whose places in the row are ``apart``.
    """
    plt = pyplot()
    if ax is not None:
        axes = np.asarray(ax, dtype=object)
        sizes = sorted({n_series, n_series * n_stacked})
        if axes.size not in sizes:
            wanted = " or ".join(map(str, sizes))
            raise ValueError(f"This plot needs {wanted} axes, but ax holds {axes.size}.")
        return axes.reshape(n_series, -1)

    n_columns = 2 if n_series == 4 else min(n_series, 3)
    n_rows = ceil(n_series / n_columns)
    width = 7.5 if n_series == 1 else 4.4 * n_columns
    row_height = 1.8 + 1.8 * n_stacked if n_rows == 1 else 1.2 + 1.3 * n_stacked
    figure = plt.figure(figsize=(width, row_height * n_rows), layout="constrained")
    grid = figure.add_gridspec(n_rows * n_stacked, n_columns)
    axes = np.empty((n_series, n_stacked), dtype=object)
    for series, level in np.ndindex(axes.shape):
        row, column = divmod(series, n_columns)
        top = axes[series, 0] if level and level not in apart else None
        axes[series, level] = figure.add_subplot(grid[row * n_stacked + level, column], sharex=top)
    return axes


def label_axes(ax: Any, xlabel: Any, ylabel: str) -> None:
    """Label both axes, and drop the top and right of the frame."""
    ax.set_xlabel(xlabel, **AS_TEXT)
    ax.set_ylabel(ylabel, **AS_TEXT)
    ax.spines[["top", "right"]].set_visible(False)


def choose_series(labels: pd.Index, series: Any) -> list[int]:
    """The positions of the series asked for, or else of the first few."""
    if series is None:
        return list(range(min(len(labels), _MAX_SERIES)))
    return find_series(labels, series)


def note_omitted_series(axes: np.ndarray, curves: Curves, series: Any, ax: Any) -> None:
    """Say in the title of a new figure that it shows only the first series, if so."""
    n_drawn = len(axes)
    n_series = len(curves.labels)
    if series is None and ax is None and n_series > n_drawn:
        title = f"The first {n_drawn} of {n_series} series; choose others with series=..."
        axes[0, 0].figure.suptitle(title)


def _thinning(frame: pd.DataFrame) -> float:
    """The share of its usual width that a line through so many rows gets."""
    return float(np.clip((_ROWS_AT_FULL_WIDTH / max(len(frame), 1)) ** 0.5, 0.3, 1.0))


def _mark_weights(ax: Any, x: Any, frame: pd.DataFrame, name: str) -> None:
    """Mark the rows of a curve that were excluded, and those that were weighted down."""
    if "weights" not in frame:
        return
    weights = frame["weights"].to_numpy()
    marks = [("Excluded", "x", weights == 0), ("Weighted down", "o", (weights > 0) & (weights < 1))]
    style = {"color": "black", "linestyle": "none", "markersize": 5, "fillstyle": "none"}
    for label, marker, marked in marks:
        if marked.any():
            ax.plot(x[marked], frame[name][marked], marker=marker, label=label, **style)


def _draw_trend(ax: Any, frame: pd.DataFrame, xlabel: str) -> None:
    """Draw the data, their trend and its band, if there is one."""
    x = place_in_time(ax, frame.index)
    ax.plot(x, frame["data"], color=GREY, linewidth=0.9 * _thinning(frame), label="Data")
    ax.plot(x, frame["trend"], color=BLUE, linewidth=1.6, label="Trend")
    if "lower" in frame:
        style = {"color": BLUE, "alpha": 0.25, "linewidth": 0}
        ax.fill_between(x, frame["lower"], frame["upper"], label="Band", **style)
    _mark_weights(ax, x, frame, "data")
    label_axes(ax, xlabel, "Data and trend")


def _draw_part(ax: Any, frame: pd.DataFrame, name: str, in_percent: bool, xlabel: str) -> None:
    """Draw the seasonal or the cycle. The cycle's band is as wide as the trend's."""
    x = place_in_time(ax, frame.index)
    colour = ORANGE if name == "cycle" else GREEN
    ax.axhline(0, color=GREY, linewidth=0.6)
    width = 1.2 * _thinning(frame)
    ax.plot(x, frame[name], color=colour, linewidth=width, label=name.capitalize())
    if name == "cycle" and "lower" in frame:
        lower = frame[name] - frame["half_band"]
        upper = frame[name] + frame["half_band"]
        ax.fill_between(x, lower, upper, color=colour, alpha=0.25, linewidth=0)
    if name == "cycle":
        _mark_weights(ax, x, frame, name)
    unit = " (%)" if in_percent else ""
    label_axes(ax, xlabel, name.capitalize() + unit)


def _draw_season(ax: Any, frame: pd.DataFrame, period: float, in_percent: bool) -> None:
    """Draw one of several seasons."""
    x = place_in_time(ax, frame.index)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(x, frame[period], color=GREEN, linewidth=1.2 * _thinning(frame))
    unit = " (%)" if in_percent else ""
    label_axes(ax, "", f"Season of {period:.5g}{unit}")


def _close_ups(periods: list[float], n_rows: int) -> dict[float, int]:
    """For each season that repeats too often to be seen whole, how many last rows to draw."""
    crowded = [period for period in periods if n_rows > _MOST_REPEATS * period]
    usual = max(4 * max(crowded, default=0), 12 * min(crowded, default=0))
    return {period: ceil(min(usual, _MOST_REPEATS * period)) for period in crowded}


def draw_decomposition(curves: Curves, series: Any, ax: Any) -> np.ndarray:
    """For each series, the data with trend and band, and below them each season and the cycle."""
    chosen = choose_series(curves.labels, series)
    frames = [curves.frame(number) for number in chosen]
    periods = list(curves.seasons)
    close_ups = _close_ups(periods, max(map(len, frames)))
    names: list[Any] = [*periods, "cycle"]
    if "seasonal" in curves.parts and not periods:
        names.insert(0, "seasonal")
    apart = [1 + names.index(period) for period in close_ups]
    axes = get_axes(ax, len(chosen), 1 + len(names), apart)

    for number, frame, (top, *below) in zip(chosen, frames, axes, strict=True):
        _draw_trend(top, frame, xlabel="" if below else frame.index.name)
        set_title(top, curves.labels[number])
        for panel, name in zip(below, names, strict=False):
            if isinstance(name, str):
                xlabel = frame.index.name if panel is below[-1] else ""
                _draw_part(panel, frame, name, curves.in_percent, xlabel)
            elif name in close_ups and not panel.get_shared_x_axes().joined(panel, top):
                last_rows = frame.loc[: frame[name].last_valid_index()].tail(close_ups[name])
                _draw_season(panel, last_rows, name, curves.in_percent)
                panel.set_title(f"The last {len(last_rows):,} rows", loc="right", fontsize="small")
                panel.margins(x=0)
            else:
                _draw_season(panel, frame, name, curves.in_percent)
    add_legend(axes[0, 0])
    note_omitted_series(axes, curves, series, ax)
    return axes[0] if len(axes) == 1 else axes
