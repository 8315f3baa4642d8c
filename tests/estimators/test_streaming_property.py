"""Appends, revisions, late rows, gaps, new entities, copies and pickles, in random order.

The oracle is a plain table of the rows seen so far, which a new filter takes in one batch.
``SKFILTERS_STORIES=3000`` draws more of them.
"""

import copy
import os
import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import skfilters as skf
from tests.cases import CASES, VARIANTS

pytestmark = [
    pytest.mark.filterwarnings(f"ignore::{name}")
    for name in (
        "skfilters.exceptions.WarmupWarning",
        "skfilters.exceptions.HistoryWarning",
        "sklearn.exceptions.UndefinedMetricWarning",
    )
]

MAKERS = [make for make, _ in (CASES | VARIANTS).values()]
MAKERS += [skf.HPFilter, skf.HamiltonFilter]  # whose defaults follow each series' frequency
CALENDARS = {
    "months": pd.date_range("1990", periods=900, freq="MS"),
    "quarters": pd.period_range("1950Q1", periods=900, freq="Q"),
    "workdays": pd.bdate_range("2020", periods=900, tz="Europe/Paris"),
    "counts": pd.Index(np.arange(900) + 7),
}
COLUMNS = ["x", "z"]


def draw_filter(rng, number, calendar):
    make, options = MAKERS[number % len(MAKERS)], {}
    for name, values in {"window": [9, 16], "max_history": [1, 2, 5, 12], "log": [True]}.items():
        if rng.random() < (0.6 if name == "max_history" else 0.3):
            options[name] = values[rng.integers(len(values))]
    filter = make(**options, min_periods=[None, None, None, 3, 11][rng.integers(5)])
    if make in MAKERS[-2:] and calendar not in ("months", "quarters"):
        filter.set_params(freq=4, gaps="skip") if calendar != "workdays" else None
    if isinstance(filter, skf.LowFrequencyProjection | skf.BandPassFilter) and not filter.window:
        filter.set_params(max_history=None)
    if isinstance(filter, skf.HPFilter | skf.BoostedHP) and calendar and rng.random() < 0.4:
        filter.set_params(gaps="elapsed")
    elif calendar and rng.random() < 0.2:
        filter.set_params(gaps=["missing", "skip"][rng.integers(2)])
    if isinstance(filter, skf.BNFilter) and calendar not in (None, "counts"):
        filter.set_params(freq=None)
    if hasattr(filter, "lamb") and rng.random() < 0.25:
        filter.set_params(lamb="auto")
        return skf.FilterBank(filter, periods=[8, 20], outputs=["cycle"], horizons=[2]), filter
    return filter, filter


@dataclass
class Story:
    """``seen`` maps an entity and a period's number to that row's values."""

    rng: np.random.Generator
    calendar: str | None
    panel: bool
    mixed: bool
    limit: int | None
    seen: dict

    def row(self, entity, t, gaps=0.15):
        values = 50 + 0.3 * t + self.rng.normal(size=2)
        values[self.rng.random(2) < gaps] = np.nan
        if self.mixed and entity == "a" and t % 3:
            values[1] = np.nan
        return values

    def times(self, entity):
        return sorted(t for name, t in self.seen if name == entity)

    def pace(self, entity):
        return 3 if self.mixed and entity == "b" else 1

    def opening(self, entity, count, start=0):
        """Rows enough to show their calendar, with no gaps."""
        count *= 3 if self.mixed and entity == "a" else 1
        times = 3 * start + self.pace(entity) * np.arange(count)
        return {(entity, t): self.row(entity, t, 0) for t in times.tolist()}

    def appended(self, entity, holes):
        steps = self.rng.choice([1, 1, 1, 1, 2, 4] if holes else [1], self.rng.integers(1, 6))
        times = self.times(entity)[-1] + self.pace(entity) * np.cumsum(steps)
        return {(entity, t): self.row(entity, t) for t in times.tolist()}

    def revised(self, entity):
        """Rows among the kept ones, which may have been absent."""
        kept = self.times(entity)[9:][-(self.limit or 99) :]
        open_to = np.arange(kept[0], kept[-1] + 1, self.pace(entity)) if kept else []
        times = self.rng.permutation(open_to)[: self.rng.integers(1, 4)]
        return {(entity, int(t)): self.row(entity, t) for t in times}

    def entities(self):
        names = sorted({name for name, _ in self.seen})
        return self.rng.permutation(names)[: self.rng.integers(1, len(names) + 1)].tolist()

    def news(self):
        rows = {}
        for entity in self.entities():
            kind = self.rng.integers(4) if self.calendar else 0
            rows |= self.revised(entity) if kind >= 2 else {}
            rows |= self.appended(entity, self.calendar) if kind < 3 or not rows else {}
        if self.panel and self.rng.random() < 0.3:
            name = f"{self.rng.choice(['A', 'n'])}{len(self.seen)}"
            rows |= self.opening(name, self.rng.integers(1, 7), self.rng.integers(9))
        return rows

    def table(self, rows, shuffle=False):
        keys = sorted(rows)
        table = pd.DataFrame([rows[key] for key in keys], columns=COLUMNS)
        if not self.calendar:
            return table.to_numpy()
        dates = CALENDARS[self.calendar][[t for _, t in keys]].rename("t")
        ids = [name for name, _ in keys]
        table.index = pd.MultiIndex.from_arrays([ids, dates]) if self.panel else dates
        return table.sample(frac=1, random_state=self.rng) if shuffle else table

    def before(self, rows):
        """The rows seen, with these, up to each entity's last of these."""
        lasts = dict(sorted(rows))
        return {k: v for k, v in (self.seen | rows).items() if k[1] <= lasts.get(k[0], np.inf)}


def agree(ours, theirs, tolerance=1e-9):
    if isinstance(ours, pd.DataFrame):
        ours, theirs = ours.sort_index(), theirs.sort_index()
        assert ours.index.tolist() == theirs.index.tolist()
    assert_allclose(ours, theirs, 0, tolerance)


def check_transform(story, live, batch, rows):
    X, whole = story.table(rows, shuffle=True), story.table(story.before(rows))
    expected = clone(batch).fit_transform(whole)
    agree(live.transform(X), expected.loc[X.index] if story.calendar else expected[-len(X) :])


def check_continuation(story, live, batch, options):
    """Against a filter that has seen everything at once, and kept it."""
    fitted = clone(batch).fit(story.table(story.seen))
    agree(live.forecast(2), fitted.forecast(2))
    rows = {}
    for entity in story.entities():
        rows |= story.appended(entity, holes=False)
    X = story.table(rows)
    assert_allclose(live.score(X), fitted.score(X), 1e-9)
    cycles = fitted.transform(X)
    try:
        expected = fitted.inverse_transform(cycles)
    except ValueError:
        with pytest.raises(ValueError, match="warm-up"):
            live.inverse_transform(cycles)
        return
    agree(live.inverse_transform(cycles), expected)
    if not (options.window or options.min_periods):
        agree(expected, X, 1e-6)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SKFILTERS_STORIES", 2 * len(MAKERS)))))
@pytest.mark.sweep(one_in=7)
@pytest.mark.filterwarnings("ignore:.* periods that the dates span are absent")  # some skip half
def test_any_story_gives_the_numbers_of_one_batch(seed):
    rng = np.random.default_rng(seed)
    calendar = [None, "months", *CALENDARS][rng.integers(6)]
    panel = calendar == "counts" or (calendar is not None and rng.random() < 0.5)
    live, options = draw_filter(rng, seed, calendar)
    story = Story(rng, calendar, panel, calendar == "months" and seed % 2, options.max_history, {})
    live = skf.PanelFilter(live) if panel else live
    limits = [name for name in live.get_params() if name.endswith("max_history")]
    batch = clone(live).set_params(**dict.fromkeys(limits))
    for entity in "abcd" if panel else "a":
        story.seen |= story.opening(entity, rng.integers(9, 30), rng.integers(3))
    live.fit(story.table(story.seen, shuffle=True))
    for _ in range(8):
        rows = story.news()
        check_transform(story, live, batch, rows)
        old, before = live, live.forecast(1)
        live = [copy.copy, copy.deepcopy, lambda f: pickle.loads(pickle.dumps(f))][rng.integers(3)](
            old
        )
        live.partial_fit(story.table(rows, shuffle=True))
        agree(old.forecast(1), before, 0)
        story.seen |= rows
        if rng.random() < 0.4:
            check_continuation(story, live, batch, options)
    check_continuation(story, live, batch, options)
