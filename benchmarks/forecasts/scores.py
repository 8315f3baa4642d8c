"""The change in RMSE against a baseline, with a bootstrap interval."""

from collections.abc import Iterator, Sequence

import numpy as np

DRAWS = 2_000


def resample(units: int, block: int = 1) -> np.ndarray:
    """How often each unit is in each draw of a circular block bootstrap: draws by units."""
    starts = np.random.default_rng(0).integers(units, size=(DRAWS, -(-units // block), 1))
    drawn = (starts + np.arange(block)).reshape(DRAWS, -1)[:, :units] % units
    return np.array([np.bincount(draw, minlength=units) for draw in drawn], dtype=float)


def change(squares: np.ndarray, baseline: np.ndarray, counts: np.ndarray) -> str:
    """The mean over tasks of the change in RMSE, and its 95% interval.

    The squared errors are units by tasks. Both models get the same draws of units.
    """

    def percent(weights: np.ndarray) -> np.ndarray:
        return 100 * (np.sqrt((weights @ squares) / (weights @ baseline)).mean(axis=-1) - 1)

    low, high = np.percentile(percent(counts), [2.5, 97.5])
    return f"{percent(np.ones(len(squares))):+.1f}% ({low:+.1f}, {high:+.1f})"


def heading(title: str, columns: Sequence[str]) -> Iterator[str]:
    """The head of a Markdown table."""
    yield f"\n| {title} | {' | '.join(columns)} |"
    yield "|---" * (len(columns) + 1) + "|"


def line(name: str, cells: Sequence[str]) -> str:
    """A row of a Markdown table."""
    return f"| {name} | {' | '.join(cells)} |"
