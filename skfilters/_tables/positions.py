"""Giving rows a place in time when they, or the training rows, have no dates.

The *history* is the training rows, and a row's *position* is its number among them, from 0. After
``fit(X[:100])``, the rows ``X[100:]`` belong at position 100: they *follow* the history. The rows
``X[40:60]`` belong at 40: they *repeat* it. With no dates to say which, the first of these decides:

1. The filter's ``undated``, if it is "follow" or "restart", which is position 0.
2. An index of whole numbers that counts on from the training rows' index.
3. The values, if they equal a stretch of the training rows by more than chance.
4. Failing all that, the rows follow.

A guess that may be wrong comes with a *doubt*, which is a clause for a warning.

The rows then get the history's stamps (its dates, as numbers) for their positions, and from there
on they join the history as dated rows do. Under ``max_history`` the history's oldest rows are
*dropped*, and only the *kept* ones can be searched. Positions count both.

This concerns wide tables only, not panels. Values have the shape (columns, rows).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._kernels.batch import Index
from .._messages import Notes, some_of
from ..exceptions import HistoryWarning
from .calendars import Calendars
from .checkpoint import Checkpoint
from .history import NO_COLUMNS, History, too_early
from .matching import CERTAIN, Match, digest, equal, has_recurring_rows, matches, telling
from .recognising import read_entities
from .rows import Rows, compact
from .table import Table

#: Finds the table's rows among the history's kept rows, and gives the surest match first.
Search = Callable[[], list[Match]]

_REMEDY = (
    "Give X dates, which survive other steps of a Pipeline under set_output(transform='pandas'), "
    "or say where its rows belong with undated='follow' or undated='restart'."
)
# So many columns are searched first, and for one or two new rows only so many of the latest rows.
# The usual update then costs little, however large the history.
_SAMPLED_COLUMNS = 32
_LATEST_ROWS = 4096
# The step into the new rows is compared with the steps of so many rows before and after it.
_ROWS_BEFORE_JUMP = 1024
_ROWS_AFTER_JUMP = 64


def refuse_elapsed(calendars: Calendars) -> None:
    """Refuse rows without dates under ``gaps="elapsed"``, which needs the time between them."""
    if calendars.gaps == "elapsed":
        raise ValueError(
            "gaps='elapsed' counts the time between dates, but X has none. Give X dates; after "
            "another step of a Pipeline they survive under set_output(transform='pandas')."
        )


def sample_columns(n_columns: int, most: int = _SAMPLED_COLUMNS) -> np.ndarray:
    """A few columns from across a table.

    >>> sample_columns(100, most=4).tolist()
    [0, 25, 50, 75]
    """
    return np.arange(n_columns) if n_columns <= most else np.arange(most) * n_columns // most


def with_positions(
    table: Table,
    history: History,
    undated: str,
    past: bool,
    updating: bool,
    search: Search | None,
) -> tuple[Rows, Index, Notes]:
    """The table's rows with stamps, the places of its own rows among those, and any warning.

    The result has an extra row of NaN for each absent period that the table's index or dates show.

    ``past`` says whether the filter will continue from the history; if not, the position seldom
    matters. ``updating`` says whether the rows are to be added to it, as in ``partial_fit``.
    ``search`` replaces the search by values, for a table that holds cycles and not data.
    """
    _refuse_mixture(table, history, updating)
    refuse_elapsed(history.calendars)
    n_seen = int(history.end().n_rows[0])
    position = n_seen
    doubt = None
    if past or history.calendars.slow.any():  # a slow column's neighbours depend on the dates
        _refuse_unknown_order(table, history)
        position, doubt = _position(table, history, undated, updating, search)
    if history.limit and position < n_seen - history.limit:
        raise too_early(history.limit, f"X repeats the training rows from row {position} on")

    # Rows that start beyond the history's end leave a gap, with which the result opens.
    first = min(position, n_seen)
    places = position - first + _periods_from_first_row(table, history.calendars.gaps)
    n_rows = int(places[-1]) + 1
    values = table.rows.values
    if n_rows > places.size:
        values = np.full((len(values), n_rows), np.nan, values.dtype)
        values[:, places] = table.rows.values
    stamps = _stamps_from(history, first, n_seen, n_rows)
    doubts: Notes = [(f"X has no dates, and {doubt}. {_REMEDY}", HistoryWarning)] if doubt else []
    return Rows(values, np.array([0, n_rows]), stamps), compact(places), doubts


def _refuse_mixture(table: Table, history: History, updating: bool) -> None:
    """Refuse to add dated rows to undated ones, or the reverse. One of the two has no dates."""
    if updating and (history.date_format or table.date_format):
        mine, theirs = ("dates", "none") if table.date_format else ("no dates", "dates")
        raise ValueError(
            f"X has {mine}, but the rows seen so far had {theirs}. Pass the same kind of rows, "
            "or call fit to start again."
        )


def _refuse_unknown_order(table: Table, history: History) -> None:
    if table.date_format is None and not history.in_order:
        raise ValueError(
            "X has no dates, and the training rows had dates that were not oldest first, so "
            "the order of X's rows is unknown. Give X its dates, or sort before fitting."
        )


def _periods_from_first_row(table: Table, gaps: str) -> np.ndarray:
    """0, 1, 2 and so on, but for any periods that the table's own dates show to be absent."""
    rows = table.rows
    if table.date_format is None:
        return np.arange(rows.n_rows)
    calendars = Calendars.undated(gaps=gaps).for_dates(table.date_format, rows.shape)
    calendars = read_entities(calendars, rows, np.ones(1, bool), are_all=True)
    steps = calendars.steps(rows, Checkpoint.fresh(*rows.shape))
    advance = calendars.holes(steps).for_every_row(rows.n_rows)
    return np.cumsum(np.maximum(advance, 1)) - 1


def _stamps_from(history: History, first: int, n_seen: int, n_rows: int) -> np.ndarray:
    """The stamps of so many rows from a position on: the history's own, then those that follow."""
    if history.date_format is None:
        return np.arange(first, first + n_rows)
    n_old = n_seen - first  # may be 0, but at least one stamp of each kind is asked for
    old = history.rows(most=max(n_old, 1), columns=NO_COLUMNS).stamps
    n_later = max(n_rows - n_old, 1)
    if n_seen == 1 and history.calendars.table.freq is None:  # one date shows no calendar
        later = old[-1] + np.arange(1, n_later + 1)
    else:
        later = history.following(history.everyone, n_later)[0]
    return np.append(old[old.size - n_old :], later)[:n_rows]


def _position(
    table: Table, history: History, undated: str, updating: bool, search: Search | None
) -> tuple[int, str | None]:
    """The position of the table's first row, and any doubt about it."""
    n_seen = int(history.end().n_rows[0])
    n_dropped = int(history.start(history.everyone).n_rows[0])
    if undated != "auto":
        position = 0 if undated == "restart" else n_seen
        return position, None
    # An index is believed if it follows the history, after a gap that is no longer than that.
    by_index = _position_by_index(table, history)
    if by_index is not None and n_seen <= by_index <= 2 * n_seen:
        return by_index, None

    if search:
        found = search()
        doubt = None
    else:
        found, doubt = _search_values(table, history, n_seen, n_dropped, updating)
    if not found:
        if doubt is None and history.date_format and not search:
            doubt = "its rows are taken to follow the training rows, which had dates, one a period"
        return n_seen, doubt
    best = found[0]
    if best.n_places > 1:
        several = "repeat the training rows in several places"
        return n_seen, f"its rows, which {several}, are taken to follow them"
    position = n_dropped + best.place
    if best.chance > CERTAIN:  # the chance that unrelated rows would agree so well
        return position, f"its rows are taken to repeat the training rows from row {position} on"
    return position, None


def _position_by_index(table: Table, history: History) -> int | None:
    """The position that the table's first label gives, if the training index rose by one a row.

    After training rows with the labels 10 to 19, the label 23 gives the position 13.
    """
    index = table.frame.index
    if history.first_label is None or index is None:
        return None
    if index.dtype.kind not in "iu" or index.hasnans:
        return None
    return int(index[0]) - history.first_label


def _match_by_index(table: Table, history: History, n_seen: int, n_kept: int) -> Match | None:
    """Where an index that counts on from the history's overlaps it, if the values bear that out."""
    if history.first_label is None or not table.first_label:  # any fresh index starts at 0
        return None
    n_back = history.first_label + n_seen - table.first_label
    if not 0 < n_back <= n_kept:  # the table must start among the kept rows
        return None
    new = table.rows.values[:, :n_back]
    old = history.rows(most=n_back).values[:, : new.shape[1]]
    if not equal(old, new).all():
        return None
    return Match(place=n_kept - n_back, length=new.shape[1], chance=0.0)


def _search_values(
    table: Table, history: History, n_seen: int, n_dropped: int, updating: bool
) -> tuple[list[Match], str | None]:
    """Where the table's values repeat the kept rows; or else any doubt that they follow.

    A match's place counts from the first kept row. The doubt is None if the values raise none. It
    is "" if there must be no warning at all, not even one that the caller would add.
    """
    n_kept = n_seen - n_dropped
    by_index = _match_by_index(table, history, n_seen, n_kept)
    if by_index:
        return [by_index], None

    n_columns, n_new = table.rows.values.shape
    n_searched = n_kept if n_new > 2 else min(n_kept, _LATEST_ROWS)
    columns = sample_columns(n_columns)
    old = history.rows(most=n_searched, columns=columns).values
    new = table.rows.values[columns]
    found = matches(old, new)
    if found and columns.size < n_columns:  # the other columns must agree too
        columns = np.arange(n_columns)
        old = history.rows(most=n_searched).values
        new = table.rows.values
        found = matches(old, new)

    if found and _is_only_the_last_row(found[0], n_searched):  # a value may well come twice
        doubt = "its first row, which equals the last training row, is taken for the next one"
        return [], None if updating or has_recurring_rows(old) else doubt
    if updating:  # a stream may well open with equal rows
        found = [match for match in found if _is_evidence(new[:, : match.length])]
    if history.dropped:
        # A match of all the kept rows has the chance 0, however dull they are.
        found = [match for match in found if match.chance > 0 or _is_evidence(old)]
        _refuse_dropped_rows(table, history, old, new, bool(found))
    if n_searched == n_kept and _is_sklearns_trial_sample(old, new):
        return [], ""
    if not found:
        names = table.names
        return [], _doubt_of_jump(old, new, [repr(names[column]) for column in columns])
    n_unsearched = n_kept - n_searched
    return [replace(match, place=n_unsearched + match.place) for match in found], None


def _is_only_the_last_row(match: Match, n_old: int) -> bool:
    """Whether a match is of nothing but the last of several old rows."""
    return n_old > 1 and match.length == 1 and match.place == n_old - 1


def _is_evidence(values: np.ndarray) -> bool:
    """Whether three rows or more differ from the row before, and are not all 0 or NaN."""
    return telling(values).size >= 3


def _refuse_dropped_rows(
    table: Table, history: History, old: np.ndarray, new: np.ndarray, matched: bool
) -> None:
    """Refuse a table that starts among the dropped rows, whose past is gone.

    There are two signs of that. Its first rows have the digest of the history's first rows. Or the
    kept rows turn up inside it, so that it starts before them.
    """
    assert history.dropped is not None
    opening = history.dropped.opening
    opens_alike = bool(opening) and digest(table.rows) == opening
    within = [] if matched else matches(new, old)
    if opens_alike or any(match.chance < 1e-6 and match.length > 2 for match in within):
        raise too_early(history.limit, "X repeats earlier training rows")


def _is_sklearns_trial_sample(old: np.ndarray, new: np.ndarray) -> bool:
    """Whether the new rows are ten or so of the old ones, evenly spaced.

    TransformedTargetRegressor tries the inverse on such a sample, and drops the result.
    """
    n_rows = old.shape[1]
    sample = old[:, :: max(n_rows // 10, 1)]
    return n_rows >= 20 and sample.shape == new.shape and bool(equal(sample, new).all())


def _doubt_of_jump(old: np.ndarray, new: np.ndarray, names: list[str]) -> str | None:
    """A doubt, if the step into the new rows is unlike any other in over a quarter of columns.

    If the old rows move by about 1 a row and end at 100, new ones that open at 20 hardly follow.
    """
    old = old[:, -_ROWS_BEFORE_JUMP:]
    new = new[:, :_ROWS_AFTER_JUMP]
    steps = np.hstack([np.diff(old.astype(np.float64)), np.diff(new)])
    lowest = np.fmin.reduce(steps, axis=1, initial=np.inf)
    highest = np.fmax.reduce(steps, axis=1, initial=-np.inf)
    n_steps = (~np.isnan(steps)).sum(axis=1)

    # The jump is from the last old value to the first new one, for each row between the two.
    columns = np.arange(len(old))
    n_missing_before = np.isnan(old[:, ::-1]).argmin(axis=1)
    n_missing_after = np.isnan(new).argmin(axis=1)
    last = old[columns, -1 - n_missing_before]
    jump = (new[columns, n_missing_after] - last) / (n_missing_before + n_missing_after + 1)

    ever_moves = (lowest != 0) | (highest != 0)
    judged = (n_steps >= 8) & ~np.isnan(jump) & ever_moves
    slack = np.maximum(0.3, 15 / np.maximum(n_steps, 1))  # the range of few steps bounds less
    with np.errstate(invalid="ignore"):
        margin = (highest - lowest) * slack + 1e-6 * np.abs(last)
        odd = judged & ((jump < lowest - margin) | (jump > highest + margin))
    if 4 * odd.sum() <= judged.sum():
        return None
    return (
        "its rows are taken to follow the training rows, but they open with a step unlike any "
        f"other in {some_of([names[i] for i in np.flatnonzero(odd)])}"
    )
