"""Plots of results and diagnostics. They need matplotlib, from the ``plot`` extra.

Each function draws on ``ax`` if it is given and else on a new figure, and returns the axes.
Axes that already show dates keep their scale and their time zone, even if pandas drew them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from . import _drawing as drawing
from ._estimators.decomposition import Decomposition
from ._estimators.parameters import check_choice, require
from ._filters.boosted import BoostedHP
from ._tables.curves import Curves
from ._time_axis import place_in_time
from .diagnostics import frequency_response
from .diagnostics._revisions import both_forms

__all__ = [
    "plot_decomposition",
    "plot_frequency_response",
    "plot_revisions",
    "plot_search",
    "plot_stopping_path",
]

_CRITERIA = {"bic": "BIC", "schwarz": "Schwarz criterion", "adf": "p-value of the ADF test"}
_SYMBOLS = {"lamb": "λ", "psi": "ψ", "m": "Passes m"}
_MAX_LABELLED_CELLS = 100


def plot_decomposition(result: Decomposition, series: Any = None, *, ax: Any = None) -> np.ndarray:
    """Draw the data with their trend and band, and the cycle below; a small plot for each series.

    Parameters
    ----------
    result : Decomposition
        From a filter's ``decompose``.
    series : label or list of labels, default=None
        The columns, entities or rows of ``result.summary()`` to draw; by default the first twelve.
    ax : Axes or array of Axes, default=None
        Two for each series and one more for each season, or one for the trend alone.

    Returns
    -------
    ndarray of Axes
        The trend's, each season's, and the cycle's; for several series, a row each.
    """
    require(isinstance(result, Decomposition), "result", type(result), "what decompose returns")
    return result.plot(series, ax=ax)


def plot_stopping_path(filter: Any, series: Any = None, *, ax: Any = None) -> Any:
    """Draw how ``BoostedHP`` chose its number of passes m: the criterion after each pass.

    A line ends where the search did: as soon as no later pass could be chosen.

    Parameters
    ----------
    filter : BoostedHP or PanelFilter
        Fitted with a stopping rule.
    series : label or list of labels, default=None
        The columns or entities to draw; by default the first twelve series.
    ax : Axes, default=None
        Where to draw.

    Returns
    -------
    Axes
    """
    boosted = getattr(filter, "_filter", None)
    if not (isinstance(boosted, BoostedHP) and boosted._has_rule):
        raise ValueError(f"A stopping path needs a BoostedHP whose rule chooses m; got {filter!r}.")
    check_is_fitted(filter)
    labels = filter._series_labels()
    ax = drawing.get_axes(ax, 1)[0, 0]
    lines = []
    n_drawn = len(drawing.named_lines(ax))
    for line, number in enumerate(drawing.choose_series(labels, series), start=n_drawn):
        path = boosted.criterion_path_[number]
        m = boosted.m_[number]
        style = drawing.line_style(line)
        label = f"{drawing.title_of(labels[number])}: m = {m}"
        lines += ax.plot(np.arange(1, path.size + 1), path, label=label, **style)
        ax.plot(m, path[m - 1], "o", color=style["color"])
    if boosted.stopping == "adf":
        has_label = "sig_level" in ax.get_legend_handles_labels()[1]
        label = "" if has_label else "sig_level"
        ax.axhline(boosted.sig_level, color=drawing.GREY, linewidth=0.8, label=label)
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    drawing.label_axes(ax, _SYMBOLS["m"], _CRITERIA[boosted.stopping])
    drawing.add_legend(ax, lines)
    return ax


def plot_frequency_response(
    filters: Any, periods: ArrayLike | None = None, *, n: int | None = None, ax: Any = None
) -> np.ndarray:
    """Draw how much of a wave the trend keeps (gain), and how late (phase), against its period.

    Parameters
    ----------
    filters : filter, list of filters, or dict of label to filter
        Linear filters; see :func:`skfilters.diagnostics.frequency_response`.
    periods : array-like, default=None
        The periods, in rows; by default from 2 to 400.
    n : int, default=None
        The length of the sample, if it is to matter.
    ax : Axes or pair of Axes, default=None
        For the gain and the phase, or one for the gain alone.

    Returns
    -------
    ndarray of Axes
    """
    if not isinstance(filters, Mapping):
        several = filters if isinstance(filters, list | tuple) else [filters]
        filters = {repr(filter): filter for filter in several}
    periods = np.geomspace(2, 400, 200) if periods is None else np.sort(np.ravel(periods))
    responses = {label: frequency_response(each, periods, n=n) for label, each in filters.items()}
    axes = drawing.get_axes(ax, 1, 2)[0]
    n_drawn = len(drawing.named_lines(axes[0]))
    for part, (panel, name) in enumerate(zip(axes, ("Gain", "Phase (radians)"), strict=False)):
        for line, (label, response) in enumerate(responses.items(), start=n_drawn):
            panel.semilogx(periods, response[part], label=str(label), **drawing.line_style(line))
        panel.xaxis.set_major_formatter("{x:g}")
        drawing.label_axes(panel, "Period (rows)" if panel is axes[-1] else "", name)
    drawing.add_legend(axes[0], axes[0].lines[-len(responses) :])
    return axes


def plot_revisions(filter: Any, X: Any, series: Any = None, *, ax: Any = None) -> Any:
    """Draw a filter's real-time estimate and the one in hindsight; a small plot for each series.

    Parameters
    ----------
    filter : filter or PanelFilter
        It is not changed: a copy is fitted on X, and run in both forms.
    X : array, data frame or series
        The data.
    series : label or list of labels, default=None
        The columns or entities to draw; by default the first twelve series.
    ax : Axes or array of Axes, default=None
        One for each series.

    Returns
    -------
    Axes, or ndarray of Axes for several series
    """
    table, real_time, final, part = both_forms(filter, X)
    curves = Curves.of(table, {"Final": final, "Real time": real_time})
    chosen = drawing.choose_series(curves.labels, series)
    axes = drawing.get_axes(ax, len(chosen))
    for number, (panel,) in zip(chosen, axes, strict=True):
        frame = curves.frame(number)
        x = place_in_time(panel, frame.index)
        if part == "cycle":
            panel.axhline(0, color=drawing.GREY, linewidth=0.6)
        for line, name in enumerate(frame):
            panel.plot(x, frame[name], label=name, linewidth=1.2, **drawing.line_style(line))
        drawing.set_title(panel, curves.labels[number])
        drawing.label_axes(panel, frame.index.name, part.capitalize())
    drawing.add_legend(axes[0, 0])
    drawing.note_omitted_series(axes, curves, series, ax)
    return axes[0, 0] if len(axes) == 1 else axes[:, 0]


def _parameter_column(results: pd.DataFrame, name: str) -> str:
    """The column of a search's results for a parameter, given in full or by its last part."""
    names = [column.removeprefix("param_") for column in results if column.startswith("param_")]
    found = [full for full in names if full == name or full.endswith(f"__{name}")]
    if len(found) != 1:
        raise ValueError(f"{name!r} must name just one of the parameters searched: {names}.")
    return f"param_{found[0]}"


def _tick_label(value: Any) -> str:
    return f"{value:,.6g}" if isinstance(value, int | float | np.number) else str(value)


def _score_grid(results: pd.DataFrame, x: str, y: str, metric: str) -> pd.DataFrame:
    """The best mean test score for each value of y (rows) and x (columns), in the order tried."""
    metrics = [name.removeprefix("mean_test_") for name in results if name.startswith("mean_test_")]
    check_choice("metric", metric, *metrics)
    rows = results[_parameter_column(results, y)].map(_tick_label)
    columns = results[_parameter_column(results, x)].map(_tick_label)
    scores = results[f"mean_test_{metric}"].groupby([rows, columns], sort=False).max().unstack()
    return scores.loc[rows.unique(), columns.unique()]


def plot_search(
    search: Any, x: str = "lamb", y: str = "m", *, metric: str = "score", ax: Any = None
) -> Any:
    """Draw a heat map of a search's mean test score over two parameters, and frame the best.

    Parameters
    ----------
    search : GridSearchCV or dict
        A fitted search, or its ``cv_results_``. A cell shows the best over other parameters.
    x, y : str, default="lamb" and "m"
        The parameters, in full or by the part after the last ``__``.
    metric : str, default="score"
        The name of the score, if the search had several.
    ax : Axes, default=None
        Where to draw.

    Returns
    -------
    Axes
    """
    if not isinstance(search, Mapping | pd.DataFrame):
        check_is_fitted(search, "cv_results_")
        search = search.cv_results_
    scores = _score_grid(pd.DataFrame(search), x, y, metric)
    grid = scores.to_numpy()
    if np.isnan(grid).all():
        raise ValueError("Every score of the search is NaN. Run it with error_score='raise'.")
    ax = drawing.get_axes(ax, 1)[0, 0]
    image = ax.imshow(grid, cmap="viridis", origin="lower", aspect="auto")
    ax.figure.colorbar(image, ax=ax).set_label(f"Mean test {metric}", **drawing.AS_TEXT)
    best = np.unravel_index(np.nanargmax(grid), grid.shape)
    for (row, column), value in np.ndenumerate(grid):
        is_best = (row, column) == best
        if is_best or grid.size <= _MAX_LABELLED_CELLS:
            colour = "white" if image.norm(value) < 0.55 else "black"
            box = {"fill": False, "edgecolor": colour} if is_best else None
            ax.text(column, row, f"{value:.3f}", ha="center", va="center", color=colour, bbox=box)
    ax.set_xticks(range(grid.shape[1]), scores.columns, **drawing.AS_TEXT)
    ax.set_yticks(range(grid.shape[0]), scores.index, **drawing.AS_TEXT)
    xlabel, ylabel = (_SYMBOLS.get(name.rpartition("__")[2], name) for name in (x, y))
    drawing.label_axes(ax, xlabel, ylabel)
    return ax
