"""How far a real-time estimate is from the one made with hindsight."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._estimators.base import BaseFilter
from .._estimators.filter import Filter
from .._estimators.outputs import evaluate, value_of
from .._estimators.parameters import require
from .._kernels.model import Model
from .._tables.alignment import Alignment
from .._tables.joining import align
from .._tables.openings import Openings
from .._tables.table import Table


class Revisions(NamedTuple):
    """An estimate in real time, with hindsight, and the second less the first."""

    real_time: Any
    final: Any
    revision: Any


def both_forms(filter: Any, X: Any) -> tuple[Table, np.ndarray, np.ndarray, str]:
    """The table, its causal and its published estimate, and what they are estimates of."""
    require(isinstance(filter, BaseFilter), "filter", filter, "a filter of skfilters")
    draft = filter._blank()
    table = draft._read(X)
    aligned = align(table, draft._history)
    in_real_time = draft._for_series(table, aligned)._filter
    require(isinstance(in_real_time, Filter), "filter", filter, "a filter with one cut-off")
    whole = replace(aligned, openings=Openings.none())  # hindsight knows the final calendar
    with_hindsight = draft._filter
    with_hindsight._conclude(whole.batch, None)
    output = "cycle" if in_real_time.output == "both" else in_real_time.output

    def estimate(model: Model, rows: Alignment) -> np.ndarray:
        parts, _ = evaluate(replace(model, zero_warmup=False), rows, [output])
        return value_of(output, table.rows.values, parts, model.scale)

    real_time = estimate(in_real_time._model(True), aligned)
    return table, real_time, estimate(with_hindsight._model(False), whole), output


def revisions(filter: Any, X: Any) -> Revisions:
    """How much a filter's real-time estimates differ from those made in hindsight.

    The first use only the rows up to each date (``causal=True``). The second use all of X.

    Parameters
    ----------
    filter : filter or PanelFilter
        It is not changed: a copy is fitted on X, and both forms use that copy's settings. Its
        ``output`` is compared, or the cycle for "both".
    X : array, data frame or series
        The data.

    Returns
    -------
    real_time, final, revision : array, data frame or series
        A named tuple; each is of X's kind. The revision is ``final - real_time``. Warm-up rows are
        NaN.

    Examples
    --------
    >>> from skfilters import HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> from skfilters.diagnostics import revisions
    >>> result = revisions(HPFilter(), load_us_macro()["unemp"])
    >>> round(float(result.revision.std() / result.final.std()), 1)
    1.0
    """
    table, real_time, final, _ = both_forms(filter, X)
    parts = real_time, final, final - real_time
    return Revisions(*(table.wrap(part, keep_keys=filter._keeps_keys) for part in parts))
