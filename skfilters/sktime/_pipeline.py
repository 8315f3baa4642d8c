"""The pipeline that forecasts a filter's cycle, as in ``SktimeFilter(...) * forecaster``.

A forecaster's *cutoff* is the date from which it forecasts. ``update`` moves it to the last of the
new rows, and that may be backwards: a backtest may fit on 2000 to 2020, and then update with 2010.
In sktime's own pipeline most forecasters then keep 2011 to 2020, and their "forecasts" have seen
the future. The subclass here is fitted again on 2000 to 2010 instead.

Users often get sktime's class without asking for it. So ``SktimeFilter`` calls
``adopt_enclosing_pipelines`` when it is fitted, which changes the class of the pipelines around it.
When it is updated it calls ``warn_if_a_pipeline_keeps_later_rows``, for any that were not changed.
"""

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
            # It is sktime's _fit that is running, so do what the subclass's would have done first.
            pipeline._keep_rows(call.f_locals["y"], call.f_locals["X"])


def warn_if_a_pipeline_keeps_later_rows() -> None:
    """Warn if an update is moving back the cutoff of a pipeline that was not adopted.

    Those are a ``ForecastingPipeline``, a user's own subclass, and a pipeline whose filter comes
    after its forecaster.
    """
    for call in forecaster_calls("_update"):
        pipeline = call.f_locals["self"]
        is_pipeline = isinstance(
            pipeline, compose.TransformedTargetForecaster | compose.ForecastingPipeline
        )
        if not is_pipeline or isinstance(pipeline, TransformedTargetForecaster):
            continue
        new = pipeline.cutoff  # an index of one date, which sktime has moved already
        old = pipeline.forecaster_.cutoff  # the forecaster's turn is yet to come
        if new.dtype == old.dtype and new[0] < old[0]:
            warn(
                f"This update moves the cutoff back from {old[0]} to {new[0]}, but the pipeline "
                "around SktimeFilter is not fitted again. Its forecaster may keep the later rows, "
                "and forecast from them. Call fit on the rows up to the new cutoff.",
                UserWarning,
            )


def _holds_filter(step: Any) -> bool:
    """Whether a step is a ``SktimeFilter``, or wraps one at any depth."""
    return any(isinstance(value, BaseFilter) for value in step.get_params().values())


def _up_to(table: Any, y: Any) -> Any:
    """The rows of a table up to the last date of y.

    In a panel, the last index level is time and the others name an *instance*. Each instance is
    cut at its own last date in y. One that y lacks keeps all its rows.
    """
    if table is None:
        return None
    if y.index.nlevels == 1:
        return table.loc[: y.index[-1]]
    cutoffs = pd.Series(y.index.get_level_values(-1), y.index.droplevel(-1))
    cutoffs = cutoffs[~cutoffs.index.duplicated(keep="last")]
    instance = cutoffs.index.get_indexer(table.index.droplevel(-1))  # -1 if y lacks it
    in_time = np.asarray(table.index.get_level_values(-1) <= cutoffs.array[instance])
    return table[(instance < 0) | in_time]


class TransformedTargetForecaster(AtomicUpdatesMixin, compose.TransformedTargetForecaster):
    """sktime's pipeline, fitted again on the rows up to the cutoff whenever that moves back.

    Most forecasters would keep the later rows, and answer with fitted values that have seen them.
    The class keeps sktime's name, since composites name their parameters after it.

    ``_all_y`` and ``_all_X`` have every row that was ever passed, also those after the cutoff.
    ``_given`` is the index of the rows that the steps hold, which end at the cutoff.
    """

    def _keep_rows(self, y: Any, X: Any) -> None:
        """Remember the training rows, in order to fit on some of them again."""
        self._all_y = y.copy()
        self._all_X = None if X is None else X.copy()
        self._given = y.index

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        self._keep_rows(y, X)
        return super()._fit(y, X, fh)

    def _update_steps(self, y: Any, X: Any, update_params: bool) -> None:
        """Pass new rows through the steps, as sktime's ``_update`` does, with one difference.

        Under ``update_params=False``, a wrapper would not pass the rows on to a filter inside it.
        A filter needs every row, so a step that holds one is always updated in full.
        """

        def update_transformers(steps: list[tuple[str, Any]], y: Any) -> Any:
            for _, step in steps:
                step.update(y, X, update_params=update_params or _holds_filter(step))
                y = step.transform(y, X)
            return y

        y = update_transformers(self.transformers_pre_, y)
        self.forecaster_.update(y, X, update_params=update_params)
        update_transformers(self.transformers_post_, y)

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        """Bring the steps to the rows up to the new cutoff, which is the last date of y.

        After a fit on rows 1 to 10, an update with row 5 fits again on rows 1 to 5. A further
        update with row 8 skips rows 6 and 7. They are remembered, so the steps get rows 6 to 8.
        """
        all_y = merged(self._all_y, y)  # y's values win where both have a date
        all_X = merged(self._all_X, X)
        past = _up_to(all_y, y)
        moved_back = not self._given.isin(past.index).all()  # the steps hold a later row
        skipped = ~past.index.isin(self._given) & ~past.index.isin(y.index)
        if moved_back:
            fh = self.fh if self.get_tag("requires-fh-in-fit") else None
            super()._fit(past, _up_to(all_X, y), fh)  # self._fit would forget the later rows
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
