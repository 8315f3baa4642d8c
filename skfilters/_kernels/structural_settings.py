"""The structural filter's candidates, with the user's settings put in, as a table for its kernel.

A *step* is the variance of a part's shocks, and a *prior* is the variance of its first value. The
candidates for daily and faster data have a cycle and no slope; the others a slope and no cycle.
"""

from typing import NamedTuple

import numpy as np

from . import candidates
from .candidates import Candidate

#: The columns of the table, in the order that ``Structural`` takes its settings. From SEASONS on,
#: each season has a step and then a prior.
LEVEL, SLOPE_STEP, CYCLE, SLOPE_PRIOR, PERSISTENCE, SEASONS = range(6)
SEASON_STEPS = slice(SEASONS, None, 2)
SEASON_PRIORS = slice(SEASONS + 1, None, 2)

# A slope fades far more slowly than a cycle. Where one replaces the other, it gets one of these.
_CYCLE_PERSISTENCE = 0.7
_SLOPE_PERSISTENCE = 0.98


class Stated(NamedTuple):
    """The settings that the user gave. None leaves one to the candidates."""

    level: float | None
    cycle: float | None
    persistence: float | None
    #: The slope's step, and perhaps its prior.
    slope: list[float] | None
    #: One for each season, shortest first.
    season_steps: list[float] | None
    season_priors: list[float] | None


def candidate_table(freq: float, n_seasons: int, stated: Stated) -> np.ndarray:
    """A row of settings for each distinct candidate, the default first.

    ``freq`` is the data's rows a year. Only the shortest ``n_seasons`` seasons get settings.
    """
    rows = []
    for candidate in candidates.for_frequency(freq):
        candidate = _with_cycle_or_slope(candidate, stated)
        rows.append(_row(candidate, n_seasons, stated))
    distinct = list(dict.fromkeys(rows))
    return np.array(distinct, np.float64)


def _with_cycle_or_slope(candidate: Candidate, stated: Stated) -> Candidate:
    """A stated cycle above 0 turns the candidate's slope off, and the other way round."""
    wants_only_cycle = stated.slope is None and bool(stated.cycle)
    wants_only_slope = stated.cycle is None and any(stated.slope or ())
    if wants_only_cycle and not candidate.cycle:
        return candidate._replace(slope=(0.0, 0.0), persistence=_CYCLE_PERSISTENCE)
    if wants_only_slope and candidate.cycle:
        return candidate._replace(cycle=0.0, persistence=_SLOPE_PERSISTENCE)
    return candidate


def _row(candidate: Candidate, n_seasons: int, stated: Stated) -> tuple[float, ...]:
    """A row of the table: the stated settings, and the candidate's for the rest."""
    level = candidate.level if stated.level is None else stated.level
    cycle = candidate.cycle if stated.cycle is None else stated.cycle
    persistence = candidate.persistence if stated.persistence is None else stated.persistence

    slope = candidate.slope if stated.slope is None else stated.slope
    slope_step = slope[0]
    stationary_variance = slope_step / (1 - persistence**2)
    slope_prior = slope[1] if len(slope) == 2 else stationary_variance

    steps = stated.season_steps or _for_each_season(candidate.steps, n_seasons)
    priors = stated.season_priors or _for_each_season(candidate.priors, n_seasons)
    row = [level, slope_step, cycle, slope_prior, persistence]
    for number in range(n_seasons):
        row += [steps[number], priors[number]]
    return tuple(row)


def _for_each_season(pair: tuple[float, float], n_seasons: int) -> list[float]:
    """A candidate has one value for the shortest season, and one that all others share."""
    of_shortest, of_others = pair
    return [of_shortest if number == 0 else of_others for number in range(n_seasons)]
