"""Timing, data, and the lines of the report."""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Plan:
    """``shrink`` divides the sizes, for a run that only shows that everything works."""

    shrink: int = 1
    patience: float = 1.0  # seconds to spend on repeats of one call
    fred: str | None = None

    def size(self, full):
        return max(2, full // self.shrink)

    def time(self, *calls, clock=time.perf_counter):
        """The best time of each call, taken in turns after a warm-up, so that noise hits all."""
        best, spent = [np.inf] * len(calls), [0.0] * len(calls)
        for call in calls:
            call()
        for turn in range(200):
            for i, call in enumerate(calls):
                if spent[i] < self.patience or turn < min(3, 3 * self.patience):
                    start = clock()
                    call()
                    seconds = clock() - start
                    best[i], spent[i] = min(best[i], seconds), spent[i] + seconds
        return best


@dataclass(frozen=True)
class Line:
    """A figure, and the bar that it should be at ``least`` or at ``most``."""

    work: str
    against: str
    detail: str
    figure: float
    least: float | None = None
    most: float | None = None
    unit: str = "×"

    @property
    def met(self):
        return (self.least or 0) <= self.figure <= (self.most or np.inf)

    def __str__(self):
        bar = f"≥ {self.least:g}" if self.least else f"≤ {self.most:g}" if self.most else ""
        figure = f"{self.figure:,.0f}" if self.figure >= 100 else f"{self.figure:.1f}"
        cells = self.work, self.against, self.detail, figure + self.unit, bar
        return "| " + " | ".join(cells) + ("" if self.met else " MISSED") + " |"


def duration(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"


def faster(work, peer, ours, theirs, least=None):
    detail = f"{duration(ours)} : {duration(theirs)}"
    return Line(work, peer, detail, theirs / ours, least=least, unit="× faster")


def costs(work, peer, ours, theirs, most=None):
    detail = f"{duration(ours)} : {duration(theirs)}"
    return Line(work, peer, detail, ours / theirs, most=most, unit="× the time")


def walks(rows, columns, gaps=False):
    """Random walks with drift, rows first as NumPy lays them out; with gaps, 1% are missing."""
    rng = np.random.default_rng(0)
    X = 100 + rng.normal(0.02, 1, (rows, columns)).cumsum(axis=0)
    if gaps:
        X[rng.random(X.shape) < 0.01] = np.nan
    return X


def quarterly_frame(rows, columns):
    index = pd.date_range("1959", periods=rows, freq="QS")
    return pd.DataFrame(walks(rows, columns), index).add_prefix("series")


def agree(ours, theirs, tolerance=1e-7):
    np.testing.assert_allclose(np.asarray(ours), np.asarray(theirs), 0, tolerance)
