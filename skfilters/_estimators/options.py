"""The parameters that all filters have, declared once."""

import inspect
from dataclasses import dataclass, field
from typing import Any, TypeVar, dataclass_transform

from .._time import rows_a_year
from . import docstrings
from .parameters import check_choice, check_flag, check_whole, is_whole, require

Class = TypeVar("Class", bound=type)


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(field,))
def declare(cls: Class) -> Class:
    """Make a class's fields, and those that it inherits, the parameters of its constructor."""
    documented = cls.__doc__
    dataclass(cls, kw_only=True, eq=False, repr=False, match_args=False)
    cls.__doc__ = documented and docstrings.fill(documented)
    own_first = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
    constructor: Any = vars(cls)["__init__"]
    signature = inspect.signature(constructor)
    self, *others = signature.parameters.values()
    others.sort(key=lambda parameter: (parameter.kind, own_first.index(parameter.name)))
    constructor.__signature__ = signature.replace(parameters=[self, *others])
    return cls


@declare
class Options:
    """How any filter reads a table, and what it returns."""

    causal: bool = True
    window: int | None = None
    output: str = "cycle"
    log: bool = False
    min_periods: int | None = None
    freq: float | str | None = None
    gaps: str = "auto"
    undated: str = "auto"
    max_history: int | None = None
    n_jobs: int | None = None
    verbose: bool = False

    def _check_options(self) -> None:
        check_flag("causal", self.causal)
        check_flag("log", self.log)
        for name in ("window", "min_periods", "max_history"):
            if (value := getattr(self, name)) is None:
                continue
            check_whole(name, value, 1, None)
            if not self.causal and name != "max_history":
                raise ValueError(
                    f"{name}={value} needs causal=True: the published filter uses all rows."
                )
        check_choice("gaps", self.gaps, "auto", "missing", "skip", "elapsed")
        check_choice("undated", self.undated, "auto", "follow", "restart")
        rows_a_year(self.freq)
        jobs = self.n_jobs is not None and is_whole(self.n_jobs, -(2**31)) and self.n_jobs != 0
        require(jobs, "n_jobs", self.n_jobs, "a whole number other than 0", None)
        if not isinstance(self.verbose, bool) and not is_whole(self.verbose, 0):
            check_flag("verbose", self.verbose)

    def _counts_absent_rows(self, freq: float) -> bool:
        """Whether ``gaps="auto"`` means "missing" at a frequency at which it is usually "skip"."""
        return False
