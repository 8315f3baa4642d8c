"""Timing, data, and the lines of the report."""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

MOST_REPEATS = 200


@dataclass(frozen=True)
class Plan:
    """How large the inputs are, and how often a call is repeated."""

    shrink: int = 1  # divides the sizes, for a run that only shows that everything works
    patience: float = 1.0  # seconds to spend on the repeats of one call
    least_repeats: int = 3
    fred: str | None = None  # the path of FRED-QD

    def size(self, full):
        return max(2, full // self.shrink)

    def time(self, *calls, clock=time.perf_counter, before=None):
        """The best time of each call, in seconds.

        After a warm-up the calls take turns, so that noise hits them all. ``before`` runs ahead
        of each call, and is not timed.
        """
        for call in calls:
            call()
        samples = [[] for _ in calls]
        for _ in range(MOST_REPEATS):
            for call, seconds in zip(calls, samples, strict=True):
                if len(seconds) >= self.least_repeats and sum(seconds) >= self.patience:
                    continue
                if before:
                    before()
                start = clock()
                call()
                seconds.append(clock() - start)
        return [min(seconds) for seconds in samples]


@dataclass(frozen=True)
class Line:
    """One measurement, which prints as a row of a Markdown table."""

    work: str
    against: str
    detail: str
    figure: float
    unit: str = "×"

    def __str__(self):
        figure = f"{self.figure:,.0f}" if self.figure >= 100 else f"{self.figure:.1f}"
        return f"| {self.work} | {self.against} | {self.detail} | {figure}{self.unit} |"


def durations(*times):
    """Times in seconds as text, such as "2.5 ms : 1.20 s"."""
    return " : ".join(f"{t:.2f} s" if t >= 1 else f"{1e3 * t:.3g} ms" for t in times)


def faster(work, peer, ours, theirs):
    """The line that gives the peer's time over ours."""
    return Line(work, peer, durations(ours, theirs), theirs / ours, "× faster")


def costs(work, peer, ours, theirs):
    """The line that gives our time over the peer's."""
    return Line(work, peer, durations(ours, theirs), ours / theirs, "× the time")


def walks(n_rows, n_series, gaps=False):
    """Random walks with drift, as an array in C order. With ``gaps``, 1% of them are missing."""
    rng = np.random.default_rng(0)
    X = 100 + rng.normal(0.02, 1, (n_rows, n_series)).cumsum(axis=0)
    if gaps:
        X[rng.random(X.shape) < 0.01] = np.nan
    return X


def quarterly_frame(n_rows, n_series):
    index = pd.date_range("1959", periods=n_rows, freq="QS")
    return pd.DataFrame(walks(n_rows, n_series), index).add_prefix("series")


def fit_transform(transformer, X):
    """The call ``transformer.fit_transform(X)``, to be timed."""
    return lambda: transformer.fit_transform(X)


def agree(ours, theirs, tolerance=1e-7):
    np.testing.assert_allclose(np.asarray(ours), np.asarray(theirs), rtol=0, atol=tolerance)
