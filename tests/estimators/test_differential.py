"""Random tables, cut into random fits, updates, revisions and pickles.

Each result is held against one batch of each series alone, and against dense algebra where the
calendar is known. Two results agree, or else the user is told. ``SKFILTERS_STORIES=3000`` draws
more tables in the slow run.
"""

import os
import pickle
import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import skfilters as skf
from skfilters.diagnostics import revisions
from skfilters.exceptions import DateWarning, FrequencyWarning, HistoryWarning
from tests.estimators.random_tables import FAMILIES, GRIDS, draw_entity, draw_filter, pick
from tests.tables.common import last_cycle

N_STORIES = int(os.environ.get("SKFILTERS_STORIES", 120))
SEEDS = [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 15)) for seed in range(N_STORIES)]
# Fewer values than this may not have shown their calendar yet.
SURE = 16


@dataclass
class Outcome:
    result: object  # None if the call was refused
    told: list

    @classmethod
    def of(cls, call, *arguments):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = call(*arguments)
            except ValueError as error:
                if not any(word in str(error) for word in ("gaps=", "max_history", "Pass ")):
                    raise
                return cls(None, [str(error)])
        assert not [each for each in caught if each.category is RuntimeWarning]
        about_reading = (DateWarning, FrequencyWarning, HistoryWarning)
        return cls(result, [str(each.message) for each in caught if each.category in about_reading])


def agree(first, second):
    first = np.asarray(first, float).ravel()
    second = np.asarray(second, float).ravel()
    return np.allclose(first, second, rtol=1e-6, atol=1e-6, equal_nan=True)


class Story:
    """A random table and a random filter. Rows are labelled by entity and date."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        family = pick(rng, FAMILIES)
        self.columns = ["x", "z"][: rng.integers(1, 3)]
        self.is_panel = rng.random() < 0.5
        names = "abc"[: rng.integers(2, 4)] if self.is_panel else "a"
        self.entities = {name: draw_entity(rng, family, self.columns) for name in names}
        tables = {name: entity.table for name, entity in self.entities.items()}
        self.rows = pd.concat(tables, names=["id", "date"]).sort_index(level="date")
        self.filter = draw_filter(rng, family)
        self.options = getattr(self.filter, "filter", self.filter)

    def __repr__(self):
        return f"{self.filter} on { {name: each.story for name, each in self.entities.items()} }"

    def estimator(self):
        return skf.PanelFilter(clone(self.filter)) if self.is_panel else clone(self.filter)

    def table(self, rows):
        return rows if self.is_panel else rows.droplevel("id")

    def series(self, rows):
        return [(name, column) for name in rows.index.unique("id") for column in self.columns]

    def part(self, result, name, column):
        """One series' columns of a result."""
        result = result.loc[name] if self.is_panel else result
        return result[[each for each in result if each.startswith(column)]].sort_index()

    def alone(self, rows, name, column):
        """One series in one batch: its result and its fitted filter."""
        filter = clone(self.filter)
        return Outcome.of(filter.fit_transform, rows.loc[name, [column]].sort_index()), filter

    def updates(self):
        """The rows in pieces. Some rows come late, and some come again with other values."""
        rng = self.rng
        n_rows = len(self.rows)
        cuts = rng.integers(1, n_rows + 1, rng.integers(1, 5))
        cuts = np.unique([0, *cuts, *np.minimum(cuts[0] + np.arange(3), n_rows), n_rows])
        for first, stop in pairwise(cuts):
            piece = self.rows[first:stop]
            if len(piece) > 4 and rng.random() < 0.15:
                yield piece.drop(piece.index[-3])
                yield piece[-3:-2]
            else:
                yield piece
            if rng.random() < 0.25:
                yield self.rows[max(stop - 4, 0) : stop][: rng.integers(1, 5)] + rng.normal()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_stream_agrees_with_a_batch_of_each_series_alone(seed):
    story = Story(seed)
    stream = story.estimator()
    seen = story.rows[:0]
    told = []
    for piece in story.updates():
        table = story.table(piece)
        served = Outcome.of(stream.transform if len(seen) else stream.fit_transform, table)
        updated = Outcome.of(stream.partial_fit, table) if len(seen) else served
        told += served.told + updated.told
        seen = pd.concat([seen.drop(piece.index, errors="ignore"), piece]).sort_index()
        if served.result is None or updated.result is None:
            batch = Outcome.of(story.estimator().fit_transform, story.table(seen))
            assert batch.result is None or "max_history" in told[-1], ("refused", story, told)
            return
        if story.rng.random() < 0.3:
            stream = pickle.loads(pickle.dumps(stream))
        for name, column in story.series(piece):
            mine = story.part(served.result, name, column)
            until_now = seen[seen.index.get_level_values("date") <= mine.index[-1]]
            has_later_rows = seen.loc[name].index[-1] > mine.index[-1]
            if has_later_rows and until_now.loc[name, column].count() < SURE:
                continue  # those have shown the stream a calendar that the batch cannot know
            batch, _ = story.alone(until_now, name, column)
            if batch.result is not None and agree(mine, batch.result.loc[mine.index]):
                continue
            # With max_history, a stream may have to keep a calendar that a batch reads anew.
            both_tell = told and (batch.told or story.options.max_history)
            borrowed = story.is_panel and batch.result is None
            assert both_tell or borrowed, ("differs", story, name, column, told, batch.told)

    summary = stream.summary()
    forecast = Outcome.of(stream.forecast, 2)
    for name, column in story.series(seen):
        batch, filter = story.alone(seen, name, column)
        if batch.told or seen.loc[name, column].count() < 3:
            continue
        reading = summary.loc[(name, column) if story.is_panel else column]
        expected = filter.summary().loc[column]
        if story.options.max_history:  # the rows are gone from which to read closed days anew
            if story.entities[name].kind is None:
                continue
            expected["n_missing"] = reading["n_missing"]
        same = (
            reading.astype(str)
            .replace(r"\.0$", "", regex=True)
            .equals(expected.astype(str).replace(r"\.0$", "", regex=True))
        )
        assert same or told, ("summary", story, name, column, reading.tolist(), expected.tolist())
        if forecast.result is not None and not told:
            mine = story.part(forecast.result, name, column)
            theirs = filter.forecast(2)
            same = mine.index.equals(theirs.index) and agree(mine, theirs)
            assert same, ("forecast", story, name, column)


@pytest.mark.parametrize("seed", SEEDS)
def test_later_rows_change_no_earlier_result_in_silence(seed):
    story = Story(seed)
    for name, column in story.series(story.rows):
        rows = story.rows.loc[[name]]
        whole, _ = story.alone(rows, name, column)
        for n_rows in story.rng.integers(1, len(rows) + 1, 3):
            if whole.told or rows[column][:n_rows].count() < SURE:
                continue
            early, _ = story.alone(rows[:n_rows], name, column)
            if not early.told:
                cycles = [each for each in early.result if each == column or "cycle" in each]
                same = agree(early.result[cycles], whole.result[cycles][:n_rows])
                assert same, ("prefix", story, name, column, n_rows)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plain_series_gets_the_textbook_cycle_and_no_warning(seed):
    story = Story(seed)
    gaps = pick(story.rng, ["auto", "missing", "skip"])
    for entity in story.entities.values():
        for column in entity.plain if entity.kind else []:
            y = entity.table[column]
            if y.count() < SURE:
                continue
            alias, freq = GRIDS[entity.kind]
            lamb = 100 if freq > 365 else 1600 * (freq / 4) ** 4
            filter = skf.HPFilter(100 if freq > 365 else "auto", gaps=gaps)
            got = Outcome.of(filter.fit_transform, y)
            assert not got.told, ("noise", entity.story, gaps, got.told)
            if gaps == "missing" or (gaps == "auto" and freq < 260):
                y = y.asfreq(alias)
            y = y[y.first_valid_index() : y.last_valid_index()]
            if y.size > 200:  # too slow for dense algebra
                continue
            expected = last_cycle(y, lamb)
            assert agree(got.result.dropna().iloc[-1], expected), ("dense", entity.story, gaps)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_other_methods_agree_with_transform(seed):
    story = Story(seed)
    story.filter = clone(story.options).set_params(max_history=None)
    table = story.table(story.rows)
    fitted = story.estimator()
    cycles = Outcome.of(fitted.fit_transform, table).result
    if cycles is None:
        return
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        parts = fitted.decompose(table, n_boot=int(pick(story.rng, [0, 3])), random_state=0)
        assert agree(parts.cycle, cycles), ("decompose", story)
        assert parts.summary().index.equals(fitted.summary().index)
        assert fitted.summary()["n_values"].sum() == table.count().sum()
        assert agree(fitted.inverse_transform(cycles), table), ("inverse", story)
        fresh = story.estimator().fit(table)
        assert agree(fitted.score(table), fresh.score(table)), ("score", story)
        if isinstance(story.filter, skf.HPFilter):
            real_time = revisions(story.estimator(), table).real_time
            assert agree(real_time, cycles.where(real_time.notna())), ("revisions", story)
