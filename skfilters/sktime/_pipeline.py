"""The pipeline that forecasts a filter's cycle, as in ``SktimeFilter(...) * forecaster``."""

import inspect
from collections.abc import Iterator
from types import FrameType
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting import compose
from sktime.forecasting.base import BaseForecaster

from .._estimators.base import BaseFilter
from .._messages import warn
from ._calls import merged
from ._updates import AtomicUpdatesMixin


def forecaster_calls(*methods: str) -> Iterator[FrameType]:
    """The calls of these methods of forecasters that are now running, innermost first.

    sktime tells a transformer nothing of the pipeline that it is part of. Only the stack does.
    """
    frame = inspect.currentframe()
    while frame:
        if frame.f_code.co_name in methods and isinstance(
            frame.f_locals.get("self"), BaseForecaster
        ):
            yield frame
        frame = frame.f_back


def adopt_enclosing_pipelines() -> None:
    """Turn the pipelines that are now fitting a filter into instances of the subclass below.

    An operator cannot do that: in ``step * SktimeFilter(...) * forecaster``, and in a list of
    steps, sktime builds its own class without a call to the filter.
    """
    for call in forecaster_calls("_fit"):
        pipeline = call.f_locals["self"]
        is_sktimes_own = type(pipeline) is compose.TransformedTargetForecaster
        # If the forecaster is fitted, the filter comes after it and does not feed it.
        if is_sktimes_own and not pipeline.forecaster_.is_fitted:
            pipeline.__class__ = TransformedTargetForecaster
            pipeline._keep_rows(call.f_locals["y"], call.f_locals["X"])


def warn_if_a_pipeline_keeps_later_rows() -> None:
    """Warn if an update is moving back the cutoff of a pipeline that was not adopted."""
    for call in forecaster_calls("_update"):
        pipeline = call.f_locals["self"]
        is_pipeline = isinstance(
            pipeline, compose.TransformedTargetForecaster | compose.ForecastingPipeline
        )
        if not is_pipeline or isinstance(pipeline, TransformedTargetForecaster):
            continue
        new = pipeline.cutoff
        old = pipeline.forecaster_.cutoff  # the forecaster's turn is yet to come
        if new.dtype == old.dtype and new[0] < old[0]:
            warn(
                f"This update moves the cutoff back from {old[0]} to {new[0]}, but the pipeline "
                "around SktimeFilter is not fitted again. Its forecaster may keep the later rows, "
                "and forecast from them. Call fit on the rows up to the new cutoff.",
                UserWarning,
            )


def _holds_filter(step: Any) -> bool:
    return any(isinstance(value, BaseFilter) for value in step.get_params().values())


def _up_to(table: Any, y: Any) -> Any:
    """The rows of a table up to the last date in y of their instance; all, if y lacks it."""
    if table is None:
        return None
    if y.index.nlevels == 1:
        return table.loc[: y.index[-1]]
    cutoffs = pd.Series(y.index.get_level_values(-1), y.index.droplevel(-1))
    cutoffs = cutoffs[~cutoffs.index.duplicated(keep="last")]
    instance = cutoffs.index.get_indexer(table.index.droplevel(-1))
    in_time = np.asarray(table.index.get_level_values(-1) <= cutoffs.array[instance])
    return table[(instance < 0) | in_time]


class TransformedTargetForecaster(AtomicUpdatesMixin, compose.TransformedTargetForecaster):
    """sktime's pipeline, fitted again on the rows up to the cutoff whenever that moves back.

    Most forecasters would keep the later rows, and answer with fitted values that have seen them.
    The class keeps sktime's name, since composites name their parameters after it.
    """

    def _keep_rows(self, y: Any, X: Any) -> None:
        self._all_y = y.copy()
        self._all_X = None if X is None else X.copy()
        self._given = y.index  # the rows that the steps hold

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        self._keep_rows(y, X)
        return super()._fit(y, X, fh)

    def _update_steps(self, y: Any, X: Any, update_params: bool) -> None:
        """As sktime does, except that no wrapper keeps the new rows from a filter inside it."""

        def update_transformers(steps: list[tuple[str, Any]], y: Any) -> Any:
            for _, step in steps:
                step.update(y, X, update_params=update_params or _holds_filter(step))
                y = step.transform(y, X)
            return y

        y = update_transformers(self.transformers_pre_, y)
        self.forecaster_.update(y, X, update_params=update_params)
        update_transformers(self.transformers_post_, y)

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        all_y = merged(self._all_y, y)
        all_X = merged(self._all_X, X)
        past = _up_to(all_y, y)
        moved_back = not self._given.isin(past.index).all()
        skipped = ~past.index.isin(self._given) & ~past.index.isin(y.index)
        if moved_back:
            fh = self.fh if self.get_tag("requires-fh-in-fit") else None
            super()._fit(past, _up_to(all_X, y), fh)
        elif skipped.any():
            rows = merged(past[skipped], y)
            X = None if all_X is None else all_X[all_X.index.isin(rows.index)]
            self._update_steps(rows, X, update_params)
        else:
            self._update_steps(y, X, update_params)
        self._all_y = all_y
        self._all_X = all_X
        self._given = past.index
        return self
