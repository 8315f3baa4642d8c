"""Declaring a filter: its constructor from its fields, and its docstring from shared parts."""

import inspect
from dataclasses import dataclass, field
from textwrap import indent
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)

# A class docstring takes one of these by naming it in braces, on a line of its own.
_PARTS = {
    "lamb": """\
lamb : float or "auto", default="auto"
    The smoothing parameter λ, above 0; ``inf`` is allowed. "auto" takes it from ``period`` if
    that is given, and else is ``6.25 * freq**4``: 1600 for quarterly data.""",
    "period": """\
period : float or duration, default=None
    The cut-off, in rows or as a duration such as "7D": slower movements are trend.""",
    "exclude": """\
exclude : list, default=None
    Dates, and pairs of a first and a last date, whose rows get no weight: ``["2008-10",
    ("2020-04", "2021-03")]``. They keep their results, and take no part in choosing settings. Write
    them as pandas' partial strings, or as X does. They hold for later rows and all entities.""",
    "parameters": """\
causal : bool, default=True
    If True, the value at a row is the last value of the published filter run on the rows up to
    it, and ``transform`` continues from the training rows. If False, the published filter on
    exactly the rows given, which looks ahead.
window : int or duration, default=None
    Use only the last so many rows at each row. Needs ``causal=True``.
output : str, default="cycle"
    "cycle", "trend", or "both" for the columns ``a_trend, a_cycle, b_trend, b_cycle``. HPFilter,
    BoostedHP, EndpointModifiedHP and SeasonalHP also give "slope", the trend's last step, and
    StructuralFilter its damped slope.
    HPFilter, SeasonalHP, StructuralFilter, BoostedHP and ESFilter give "filled": the data, with
    estimates in place of NaN.
log : bool or "1p", default=False
    Filter ``100 log x``, or with "1p" ``100 log(1 + x)``, which takes zeros. Cycles, slopes and
    seasonals are then in percent, while trends, forecasts and inverses are in the data's units.
min_periods : int, default=None
    A causal result is NaN until its series has so many observed rows.
freq : float or str, default=None
    Rows a year, a word such as "quarterly", or a pandas alias; it then holds for all series. None
    reads each series' own from the dates.
gaps : {"auto", "missing", "skip", "elapsed"}, default="auto"
    Whether an absent date is a missing observation, or rows are consecutive. "auto" is "missing"
    for weekly and slower data, and "skip" for faster. With "elapsed", which only HPFilter and
    BoostedHP take, uneven dates count by the time between them.
undated : {"auto", "follow", "restart"}, default="auto"
    Where rows without dates belong: after the training rows, or in their place from the first on.
    "auto" tells from the index and the values, and warns if it is in doubt.
max_history : int, default=None
    Keep only so many of each series' latest rows, and its state. No result changes, but earlier
    rows can no longer be revised.
n_jobs : int, default=None
    The number of joblib workers, threads by default, over blocks of series.
verbose : bool, default=False
    Show a progress bar.""",
    "lamb_": """\
lamb_ : ndarray of shape (n_series,)
    The λ of each series.""",
    "attributes": """\
freq_ : float or None
    The table's rows a year; None if that is neither known nor needed.
series_freq_ : ndarray of shape (n_series,)
    Each series' own rows a year, from which it has its defaults; NaN for None.
n_features_in_ : int
    The number of columns seen in ``fit``.
feature_names_in_ : ndarray of str
    Their names, if they all are strings.""",
}


def _with_shared_parts(docstring: str) -> str:
    lines = []
    for line in docstring.split("\n"):
        name = line.strip()
        part = _PARTS.get(name[1:-1]) if name.startswith("{") else None
        lines.append(line if part is None else indent(part, line[: -len(name)]))
    return "\n".join(lines)


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(field,))
def declare(cls: Class) -> Class:
    """Make a class's fields, and those that it inherits, the parameters of its constructor.

    scikit-learn reads parameters from the constructor's signature, so every filter would otherwise
    have to spell out the common ones. The signature lists a filter's own parameters first.
    """
    docstring = cls.__doc__
    dataclass(cls, kw_only=True, eq=False, repr=False, match_args=False)
    cls.__doc__ = docstring and _with_shared_parts(docstring)
    own_first = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
    constructor: Any = vars(cls)["__init__"]
    signature = inspect.signature(constructor)
    self, *others = signature.parameters.values()
    others.sort(key=lambda parameter: (parameter.kind, own_first.index(parameter.name)))
    constructor.__signature__ = signature.replace(parameters=[self, *others])
    return cls
