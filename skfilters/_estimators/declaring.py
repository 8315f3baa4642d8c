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
    The smoothing parameter λ, above 0: a larger one gives a stiffer trend. ``inf`` is allowed.
    "auto" takes it from ``period`` if that is given. Otherwise it is ``6.25 * freq**4``, which is
    1600 for quarterly data.""",
    "period": """\
period : float or duration, default=None
    Another way to set the smoothing: movements slower than this cut-off are trend. It is a number
    of rows, or a duration such as "7D", which needs dates.""",
    "exclude": """\
exclude : list, default=None
    Dates, and pairs of a first and a last date, whose rows get no weight: ``["2008-10",
    ("2020-04", "2021-03")]``. They keep their results, and take no part in choosing settings. Write
    them as pandas' partial strings, or as X does. They hold for later rows and all entities.""",
    "parameters": """\
causal : bool, default=True
    If True, each value uses only the rows up to its own, as in real time, and ``transform``
    continues from the training rows. If False, the filter is two-sided, as published: it uses all
    the rows given and no others, so it looks ahead. The causal value at a row is the last value of
    the two-sided filter on the rows up to there.
window : int or duration, default=None
    Each value uses only so many rows, or a span such as "28D". Needs ``causal=True``.
output : str, default="cycle"
    "trend" is the slow part, and "cycle" the data less the trend and any seasons. "both" gives the
    columns ``a_trend, a_cycle, b_trend, b_cycle``. "slope" is the trend's last step; it is for
    HPFilter, BoostedHP, EndpointModifiedHP, SeasonalHP and StructuralFilter. "filled" is the data,
    with estimates in place of NaN; it is for HPFilter, BoostedHP, ESFilter, SeasonalHP and
    StructuralFilter.
log : bool or "1p", default=False
    Filter ``100 log x``, or with "1p" ``100 log(1 + x)``, which takes zeros. Cycles, slopes and
    seasonals are then in percent, while trends, forecasts and inverses are in the data's units.
min_periods : int, default=None
    A result is NaN until its series has so many values. Needs ``causal=True``.
freq : float or str, default=None
    The frequency, which sets the defaults: rows a year, a word such as "quarterly", or a pandas
    alias or offset. It then holds for all series. None reads each series' own from the dates.
gaps : {"auto", "missing", "skip", "elapsed"}, default="auto"
    What a date with no row means. "missing" takes it as a missing value, and "skip" takes the rows
    as consecutive. "auto" is "missing" for weekly and slower data and in the seasonal filters, and
    otherwise "skip". "elapsed" counts the time between uneven dates; only HPFilter and BoostedHP
    take it.
undated : {"auto", "follow", "restart"}, default="auto"
    Where later rows belong if they have no dates. "follow" puts them after the training rows, and
    "restart" in their place from the first on. "auto" tells from the index and the values, and
    warns if it is in doubt.
max_history : int, default=None
    A fitted filter keeps only so many of each series' latest rows, which bounds its size. No result
    changes, but earlier rows can no longer be revised.
n_jobs : int, default=None
    The number of joblib workers that share the series. They are threads by default.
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
