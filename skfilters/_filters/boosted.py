"""The boosted HP filter."""

from dataclasses import field
from functools import partial
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._estimators.declaring import declare
from .._estimators.parameters import check_choice, check_share, check_size
from .._estimators.penalised import PenalisedFilter
from .._estimators.settings import Names
from .._kernels import stopping
from .._kernels.batch import Batch
from .._kernels.boosted import Boosted
from .._kernels.hp import HP
from .._kernels.model import Model
from .._messages import some_of, warn

_MOST_PASSES = 100_000


@declare
class BoostedHP(PenalisedFilter):
    """The boosted HP filter: ``BoostedHP()`` in real time, ``BoostedHP(causal=False)`` as
    published.

    The Hodrick-Prescott (HP) filter splits a series into a smooth trend and the rest, called the
    cycle. This one applies HP again to that cycle, for m passes in all. Each pass moves to the
    trend what HP left in the cycle, such as part of a stochastic trend or a break.

    Parameters
    ----------
    {lamb}
    m : int, default=None
        The number of passes, from 1, which is HP, to 100,000. None lets ``stopping`` choose it for
        each series, in ``fit``.
    stopping : {"bic", "schwarz", "adf", "fixed"}, default="bic"
        "bic" is the criterion of Mei, Phillips and Shi. "schwarz" is what R's MacroFilters calls
        BIC, and boosts far longer. "adf" stops when the cycle rejects a unit root. "fixed" makes
        ``max_iter`` passes.
    max_iter : int, default=200
        The most passes that a rule may choose. Reaching it gives a ``ConvergenceWarning``.
    sig_level : float, default=0.05
        The level of the "adf" test, from 0.01.
    {period}
    {parameters}

    Attributes
    ----------
    {lamb_}
    m_ : ndarray of shape (n_series,)
        The passes of each series. A straight or very short series gets 1 from a rule.
    n_iter_ : int
        The largest of ``m_``.
    criterion_path_ : ndarray of shape (n_series, n_passes)
        The criterion, or the p-value for "adf", after each pass that the search made, with NaN
        after a series' search ended. It has no columns if no rule ran.
    {attributes}

    References
    ----------
    Mei, Z., Phillips, P. C. B. and Shi, Z. (2022). The boosted HP filter is more general than you
    might think. Cowles Foundation Discussion Paper 2348.

    Examples
    --------
    >>> from skfilters import BoostedHP
    >>> from skfilters.datasets import load_us_macro
    >>> unemployment = load_us_macro()["unemp"]
    >>> round(float(BoostedHP().fit_transform(unemployment)["2007Q4"]), 2)
    0.31
    >>> round(float(BoostedHP(causal=False).fit_transform(unemployment)["2007Q4"]), 2)
    -0.33
    """

    m: int | None = None
    stopping: str = "bic"
    max_iter: int = 200
    sig_level: float = 0.05

    m_: np.ndarray = field(init=False)

    _offers = ("slope", "filled")
    _takes_uneven_times = True
    _by_series = ("lamb_", "m_")
    _findings = ("criterion_path_",)

    @property
    def _has_rule(self) -> bool:
        return self.m is None and self.stopping != "fixed"

    @property
    def n_iter_(self) -> int:
        """The largest of ``m_``."""
        return int(self.m_.max())

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_size("m", self.m, 1, _MOST_PASSES, None)
        check_choice("stopping", self.stopping, "bic", "schwarz", "adf", "fixed")
        check_size("max_iter", self.max_iter, 1, _MOST_PASSES)
        check_share("sig_level", self.sig_level)
        if self._has_rule and self.stopping == "adf" and self.sig_level < stopping.LEVELS[0]:
            raise ValueError(
                f"sig_level must be at least {stopping.LEVELS[0]}, where the table of the "
                f"Dickey-Fuller test ends; got {self.sig_level!r}."
            )

    def _defaults(self) -> dict[str, Any]:
        passes = {} if self._has_rule else {"m_": np.int64(self.m or self.max_iter)}
        return super()._defaults() | passes

    def _estimate(self, batch: Batch, names: Names) -> None:
        if not self._has_rule:
            self.criterion_path_ = np.empty((len(batch), 0))
            return
        rule = self.stopping
        most = int(self.max_iter)
        if rule == "adf":
            job = partial(stopping.by_test, most=most, level=self.sig_level)
        else:
            job = partial(stopping.by_criterion, schwarz=rule == "schwarz", most=most)
        self.m_, self.criterion_path_, met = self._workers.by_series(job, batch, self.lamb_)
        if not met.all():
            labels = names()
            warn(
                f"stopping={rule!r} ran into max_iter={most} for "
                f"{some_of([labels[i] for i in np.flatnonzero(~met)])}. Raise max_iter, or lower "
                "lamb.",
                ConvergenceWarning,
            )

    def _nonlinearity(self) -> str | None:
        if self._has_rule:
            return f"stopping={self.stopping!r} chooses m from the data. Pass a number as m"
        return None

    def _kernels(self, causal: bool) -> Model:
        def kernel(once: bool) -> HP | Boosted:
            return HP() if once else Boosted()

        return Model.of(kernel, [self.m_ == 1], self.lamb_, self.m_)
