"""A table placed among a history, beside the settings of its series."""

from dataclasses import dataclass, replace

import numpy as np

from .._kernels.batch import Batch
from .._messages import warn
from .._tables import joining
from .._tables.grid import Grid, Run
from .._tables.history import History
from .._tables.joining import Whole
from .._tables.placing import Search, place
from .._tables.rows import Rows
from .._tables.table import Table, check_positive
from .._time import DateFormat, rows_a_year
from ..exceptions import FrequencyWarning
from .options import Options
from .smoother import Smoother


@dataclass(frozen=True)
class Work:
    """``adopted`` tells whether some series got settings that the fitted filter lacks."""

    smoother: Smoother
    table: Table
    grid: Grid
    adopted: bool = False


def _filtered(grid: Grid, options: Options) -> Batch:
    return grid.series.logged if options.log else grid.series.batch


def first_run(
    rows: Rows, clock: DateFormat | None, options: Options, like: Whole | None = None
) -> Run:
    """The run of training rows, which may be a part of a larger table."""
    stated = rows_a_year(options.freq)
    run = joining.first_run(rows, clock, stated, options.gaps, like)
    if run.schedule and options.gaps == "auto" and like is None:
        calendar = run.schedule.table
        if calendar.skip and calendar.freq and options._counts_absent_rows(stated or calendar.freq):
            return joining.first_run(rows, clock, stated, "missing")
    return run


def train(smoother: Smoother, table: Table, like: Whole | None = None) -> Work:
    """Choose the smoother's settings for the table's series."""
    options = smoother._options
    if options.log:
        check_positive(table)
    grid = Grid(first_run(table.rows, table.clock, options, like))
    schedule, freq = grid.run.schedule, rows_a_year(options.freq)
    if schedule is None:
        freqs = np.full(len(grid.series.batch), freq, np.float64)
    else:
        freq = freq or schedule.table.freq
        if freq is None and schedule.gaps == "elapsed" and schedule.clock.kind != "count":
            warn(
                "The dates of X show no frequency, so gaps='elapsed' counts time in quarters, "
                "which sets the meaning of lamb and period. Pass freq=... for the unit you mean, "
                "as periods a year: 365 for days.",
                FrequencyWarning,
            )
            freq = 4
        freqs = schedule.freqs(freq).ravel()
    smoother._learn(_filtered(grid, options), freq, freqs, table.series_names)
    return Work(smoother, table, grid)


def run_of(
    history: History,
    table: Table,
    options: Options,
    *,
    past: bool = True,
    replay: bool = False,
    updating: bool = False,
    search: Search | None = None,
) -> Run:
    """The run of a table's rows after their ``past``, or alone.

    With ``replay`` it holds all the past that is kept, and when ``updating`` the later rows too.
    """
    if history.clock and table.clock:
        known = history.match(table)
        if past:
            return joining.join(history, table.rows, known, replay=replay, keep_later=updating)
        return joining.alone(history, table.rows, known)
    if updating and (history.clock or table.clock):
        mine, theirs = ("no dates", "dates") if table.clock is None else ("dates", "none")
        raise ValueError(
            f"X has {mine}, but the rows seen so far had {theirs}. Pass the same kind of rows, "
            "or call fit to start again."
        )
    how = {"past": past, "replay": replay, "updating": updating}
    return place(history, table, options.undated, search=search, **how)


def _warn_of_change(table: Table, settled: np.ndarray, old: np.ndarray, new: np.ndarray) -> None:
    first = settled.argmax()
    warn(
        f"The values of {table.some_series(settled)} came {old[first]:g} "
        f"times a year, and now come {new[first]:g} times. All their rows are filtered at the new "
        "frequency, with its defaults. Drop the extra values if they are a mistake.",
        FrequencyWarning,
    )


def work_on(smoother: Smoother, history: History, table: Table, run: Run) -> Work:
    """The work of a run, with the settings that its series have or are now given."""
    assert run.known is not None
    grid, numbers = Grid(run), history.series_of(run.known)
    changed, schedule = numbers < 0, run.schedule
    if schedule and (len(schedule.calendars) > 1 or changed.any()):
        old, freqs = smoother.series_freq_[numbers], schedule.freqs(smoother.freq_).ravel()
        moved = ~changed & (freqs != old) & ~(np.isnan(freqs) & np.isnan(old))
        if moved.any():
            count = history.ends.take(run.known).count.ravel()
            if (settled := moved & ~history.undecided(count, ~(freqs > old))).any():
                _warn_of_change(table, settled, old, freqs)
        if (changed := changed | moved).any():
            news = numbers, freqs, changed, history.shape[0], _filtered(grid, smoother._options)
            return Work(smoother._mapped(lambda _, member: member._adopt(*news)), table, grid, True)
    return Work(smoother if history.labels is None else smoother._of_series(numbers), table, grid)


def extended(smoother: Smoother, history: History, work: Work) -> tuple[Smoother, History]:
    """The smoother and the history after a table's rows."""
    grid, table = work.grid, work.table
    end = grid.end(work.smoother._states(grid.series) if history.has_states else ())
    longer, entities = history.extended(grid.run, grid.run.rows.copy(), end)
    if history.first_label is not None:
        own = np.arange(grid.run.rows.bounds[-1])[grid.run.own]
        if table.first_label != history.first_label + int(grid.run.start.rows[0] + own[0]):
            longer = replace(longer, first_label=None)
    if work.adopted:
        numbers = history.series_of(
            np.where(longer.everyone < history.shape[1], longer.everyone, -1)
        )
        places, others = longer.series_of(entities), work.smoother._members
        smoother = smoother._mapped(lambda i, member: member._with(others[i], numbers, places))
    return smoother, longer.trimmed(smoother._states) if len(longer.log.layers) == 1 else longer
