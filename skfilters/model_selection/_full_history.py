"""A scorer that lets the filters see the rows between training and test."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.metrics import check_scoring
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import get_routing_for_object

from .._estimators.parameters import require
from .._messages import warn
from .._tables.fingerprints import find_rows
from ._leaks import scored_rows_leak, warn_of_leak
from ._skill import ForecastScorer
from ._stored_tables import table_from_state, table_to_state
from ._view import call_with_history, two_sided_filters, warn_of_two_sided

#: The methods through which a scorer asks an estimator about rows.
_RESPONSE_METHODS = (
    "predict",
    "predict_proba",
    "predict_log_proba",
    "decision_function",
    "score_samples",
    "transform",
)


class _WithHistory:
    """Stands in for a fitted estimator, and answers for rows of X with their past in view."""

    def __init__(self, estimator: Any, X: Any) -> None:
        self._estimator = estimator
        self._X = X
        self.rows_asked: np.ndarray | None = None

    def __sklearn_tags__(self) -> Any:
        return get_tags(self._estimator)

    def __getattr__(self, name: str) -> Any:
        if name == "score":
            raise AttributeError(
                "An estimator's own score sees only the fold. Give full_history_scorer a scoring "
                "that uses predictions, such as 'r2'."
            )
        attribute = getattr(self._estimator, name)
        if name not in _RESPONSE_METHODS:
            return attribute

        def method(fold: Any) -> Any:
            self.rows_asked = find_rows(self._X, fold)
            return call_with_history(self._estimator, name, self._X, self.rows_asked)

        method.__name__ = name  # scikit-learn tells the kind of response by it
        return method


def _weighted_score(scoring: Any, weights: Any, *arguments: Any) -> Any:
    """One scoring's weighted score; or, as in a search, its plain one if it takes no weights."""
    scorer = check_scoring(scoring=scoring)
    try:
        return scorer(*arguments, sample_weight=weights)
    except TypeError as error:  # scikit-learn has no public way to ask beforehand
        if "unexpected keyword argument 'sample_weight'" not in str(error):
            raise
    warn(
        f"The scoring {scoring!r} does not support sample_weight, so it weighs all rows alike.",
        UserWarning,
    )
    return scorer(*arguments)


class FullHistoryScorer:
    """What ``full_history_scorer`` returns: a scorer, and the table that its folds come from."""

    def __init__(self, scoring: Any, X: Any) -> None:
        self.scoring = scoring
        self.X = X
        self.scorer = check_scoring(scoring=scoring)

    def __repr__(self) -> str:
        return f"full_history_scorer({self.scoring!r}, X)"

    def __reduce__(self) -> tuple[Any, ...]:
        """A fitted search holds its scorer, and its pickle must name only what is public."""
        return full_history_scorer, (self.scoring, self.X)

    def __getstate__(self) -> dict[str, Any]:
        """For skops, which does not call ``__reduce__``'s function, and holds no data frame."""
        return {"scoring": self.scoring, "X": table_to_state(self.X)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        restored = FullHistoryScorer(state["scoring"], table_from_state(state["X"]))
        vars(self).update(vars(restored))

    def get_metadata_routing(self) -> Any:
        return get_routing_for_object(self.scorer)

    def _weighted(self, weights: Any, *arguments: Any) -> Any:
        """The score, or the scores by name, for weights that were not routed."""
        if isinstance(self.scoring, dict):
            metrics = self.scoring
        elif isinstance(self.scoring, list | tuple | set):
            metrics = {name: name for name in self.scoring}
        else:
            return _weighted_score(self.scoring, weights, *arguments)
        return {name: _weighted_score(one, weights, *arguments) for name, one in metrics.items()}

    def __call__(
        self, estimator: Any, X: Any, y: Any = None, *, sample_weight: Any = None, **params: Any
    ) -> Any:
        warn_of_two_sided(two_sided_filters(estimator))
        stand_in = _WithHistory(estimator, self.X)
        if sample_weight is None:
            score = self.scorer(stand_in, X, y, **params)
        elif params or get_config()["enable_metadata_routing"]:
            score = self.scorer(stand_in, X, y, sample_weight=sample_weight, **params)
        else:
            score = self._weighted(sample_weight, stand_in, X, y)
        rows = stand_in.rows_asked
        if rows is not None and scored_rows_leak(estimator, self.X, rows):
            warn_of_leak()
        return score


def full_history_scorer(scoring: Any, X: Any) -> Callable[..., Any]:
    """Score a fold as predicted with all earlier rows of X in view, to pass as ``scoring``.

    A splitter's ``gap`` hides rows from the filter, though a forecaster would have them: only
    their targets are unknown. This scorer has the estimator predict the rows of X up to the fold's
    last date, and scores the fold's. Nothing is fitted again.

    Parameters
    ----------
    scoring : str, callable, list or dict
        As in scikit-learn: one scoring or several, of a regressor or a classifier.
    X : array or data frame
        The table that is split, wide or long. It may have further rows, such as those without a
        target. The scorer holds it, and so does the pickle of a search.

    Returns
    -------
    callable
        ``scorer(estimator, X_test, y_test)``. It warns if the estimator has a two-sided filter,
        and if it finds that the training rows are not all earlier than the fold.

    Notes
    -----
    scikit-learn does not tell a scorer the training rows, so this one asks the estimator's filters.
    If there is no filter, it can only see that a fold has both the first and the last date of X.

    Examples
    --------
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn.model_selection import TimeSeriesSplit, cross_val_score
    >>> from sklearn.pipeline import make_pipeline
    >>> from skfilters import HPFilter
    >>> from skfilters.datasets import load_us_macro
    >>> from skfilters.model_selection import full_history_scorer
    >>> data = load_us_macro()
    >>> X, y = data[["tbilrate"]][:-4], data["unemp"].diff(4)[4:]
    >>> model, folds = make_pipeline(HPFilter(), Ridge()), TimeSeriesSplit(2, gap=4)
    >>> scoring = full_history_scorer("neg_mean_absolute_error", X)
    >>> cross_val_score(model, X, y, cv=folds, scoring=scoring).round(2).tolist()
    [-0.85, -0.85]
    """
    of_predictions = scoring is not None and not isinstance(scoring, ForecastScorer)
    require(of_predictions, "scoring", scoring, "a scoring of predictions, such as 'r2'")
    is_table = hasattr(X, "__len__") and not isinstance(X, str | dict)
    require(is_table, "X", type(X), "the array or data frame that is split")
    return FullHistoryScorer(scoring, X)
