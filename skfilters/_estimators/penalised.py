"""The base of the filters whose one setting is λ."""

from dataclasses import field
from typing import Any, ClassVar

import numpy as np

from .._kernels.kernel import Kernel
from .._kernels.model import Model
from .._time import Duration
from .declaring import declare
from .filter import Filter
from .parameters import check_penalty


@declare
class PenalisedFilter(Filter):
    """A subclass names its numerics."""

    lamb: float | str = field(default="auto", kw_only=False)
    period: float | Duration | None = None

    lamb_: np.ndarray = field(init=False)

    _kernel: ClassVar[Kernel]
    _estimates: ClassVar[tuple[str, ...]] = ()  # what ``lamb`` takes besides "auto"
    _follow_freq: ClassVar[tuple[str, ...]] = ("lamb",)
    _by_series: ClassVar[tuple[str, ...]] = ("lamb_",)

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_penalty("lamb", self.lamb, self.period, *self._estimates)

    def _defaults(self) -> dict[str, Any]:
        return {
            "lamb_": self._default_lamb(self.period) if self.lamb == "auto" else float(self.lamb)
        }

    def _kernels(self, causal: bool) -> Model:
        return Model((self._kernel,), self.lamb_[None])
