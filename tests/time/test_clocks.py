"""Stamps that lie a little off their grid are counted and forecast on it."""

import numpy as np
import pandas as pd
import pytest

from tests.time.common import next_dates, open_at, plain, read

N = 3_000
KEPT = np.delete(np.arange(N), np.r_[7, 30:37, 100:2_000, 2_500])


def assert_on_grid(grid, dates, freq=None):
    calendar, stamps, date_format = read(dates[KEPT], freq, "missing")
    assert calendar.count(stamps[:-1], stamps[1:], date_format).tolist() == np.diff(KEPT).tolist()
    assert calendar.count(stamps[:1], stamps, date_format).tolist() == KEPT.tolist()
    assert calendar.holds(stamps[:-1], stamps[1:], date_format).all()
    assert next_dates(dates[KEPT], 20, freq) == list(grid[N:])


@pytest.mark.parametrize(
    ("step", "earliest", "latest", "unit"),
    [
        ("h", 0, 3, "s"),
        ("h", 2, 50, "s"),
        ("h", -5, 5, "min"),
        ("15min", -20, 20, "s"),
        ("6s", 0, 1, "s"),
        ("6s", -1, 1, "s"),
        ("7min", 0, 900, "ms"),
        ("100ms", -9_000, 9_000, "us"),
        ("D", -30, 30, "s"),
    ],
)
@pytest.mark.parametrize("stated", [False, True])
def test_stamps_snap_to_their_grid(step, earliest, latest, unit, stated):
    grid = plain(step, N + 20)
    errors = np.random.default_rng(0).integers(earliest, latest + 1, N)
    assert_on_grid(grid, grid[:N] + pd.to_timedelta(errors, unit), step if stated else None)


@pytest.mark.parametrize(("step", "latest"), [(6, 1), (60, 1), (3_600, 1), (300_000, 99)])
def test_counts_snap_to_their_grid(step, latest):
    grid = pd.Index(600_000 + step * np.arange(N + 20), name="count")
    dates = grid[:N] + np.random.default_rng(0).integers(0, latest + 1, N)
    assert_on_grid(grid, dates)


@pytest.mark.parametrize("n", [2, 3, 4, 10, 30])
def test_a_few_late_stamps_show_the_round_step(n):
    for seed in range(10):
        late = pd.to_timedelta(np.random.default_rng(seed).integers(0, 4, n), "s")
        assert read(plain("h", n) + late)[0].freq == 8_760


def test_a_step_that_is_exact_is_not_rounded():
    assert read(plain("3601s", 30))[0].step == 3_601 * 10**6


def test_a_few_small_counts_are_no_clock():
    assert read(pd.Index([0, 7, 14, 22, 28, 35, 43]))[0].step == 1


def test_opening_hours_with_stamps_off_the_hour():
    grid = open_at(lambda day, hour: (hour >= 9) & (hour < 17) & (day < 6), 42)
    errors = pd.to_timedelta(np.random.default_rng(0).integers(-5, 6, 200), "s")
    assert next_dates(grid[:200] + errors, 88) == list(grid[200:])


def test_hours_of_which_most_are_absent():
    kept = np.flatnonzero(np.random.default_rng(0).random(900) < 0.4)
    calendar, stamps, date_format = read(plain("h", 900)[kept], gaps="missing")
    assert calendar.count(stamps[:1], stamps, date_format).tolist() == (kept - kept[0]).tolist()
