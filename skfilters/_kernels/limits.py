"""Refusing work that the kernels cannot do rightly, or not in any ordinary memory."""

import numpy as np

from .batch import Batch
from .model import Model
from .state import State

#: Squares of smaller values, and the rounding errors in them, would vanish.
SMALLEST = 1e-130

# States are refused only if they are large both in themselves and beside the data.
_MOST_STATE = 2**26
_MOST_STATE_A_VALUE = 100


def check_limits(batch: Batch, model: Model, state: State) -> None:
    """Refuse series that begin here, if they are too small to square or their states too large."""
    begins = (state.which < 0) & (state.past.lengths == 0) & (batch.lengths > 0)
    for kernel, series in model.groups(begins):
        if not kernel.linear:
            refuse_tiny(batch[series])
        size = series.size * kernel.state_size
        if size + series.size * kernel.gain_state_size <= _MOST_STATE:
            continue
        n_values = batch.lengths[series].sum()
        if model.causal and kernel.gain_state_size > _MOST_STATE_A_VALUE:
            size += _n_gap_patterns(batch[series]) * kernel.gain_state_size
        if size > max(_MOST_STATE, _MOST_STATE_A_VALUE * n_values):
            raise ValueError(
                f"With these settings, the filter needs {8e-9 * size:,.1f} GB for the state of "
                f"{series.size:,} series, though they hold only {n_values:,} values. Pass fewer "
                "lags, a shorter horizon or a shorter season, or filter fewer series at a time."
            )


def refuse_tiny(batch: Batch) -> None:
    """Refuse a series that is not all zeros, but whose values are all too small to square."""
    batch = batch[np.flatnonzero(batch.lengths > 0)]
    suspects = batch[np.flatnonzero(np.abs(batch.values[batch.starts]) < SMALLEST)]
    if len(suspects) == 0:
        return
    suspects = suspects.packed()
    largest = np.fmax.reduceat(np.abs(suspects.values), suspects.starts)
    tiny = largest[(largest > 0) & (largest < SMALLEST)]
    if tiny.size:
        raise ValueError(
            f"A series of X has no value larger in size than {tiny[0]:.3g}. This filter squares "
            f"values, and needs some above {SMALLEST:g}. Rescale the column."
        )


def _n_gap_patterns(batch: Batch) -> int:
    """How many series differ in their length or gaps, and so have a gain state of their own."""
    batch = batch.packed()
    each = np.split(np.isnan(batch.values), batch.starts[1:])
    return len({missing.tobytes() for missing in each})
