"""Random dated tables and filters, for the differential test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import skfilters as skf

# For each kind of dates: the pandas frequency of its grid, and its rows a year.
GRIDS = {
    "years": ("YS", 1),
    "quarters": ("QS", 4),
    "months": ("MS", 12),
    "weeks": ("W-FRI", 52),
    "workdays": ("B", 260),
    "days": ("D", 365),
    "shop days": ("D", 365),
    "hours": ("h", 8760),
    "shop hours": ("h", 8760),
    "quarter hours": ("15min", 35040),
}
# The kinds that may share a table, each from the slowest.
FAMILIES = [
    ["years", "quarters", "months"],
    ["quarters", "months"],
    ["months", "weeks", "workdays", "days"],
    ["workdays", "shop days", "days"],
    ["shop hours", "hours", "quarter hours"],
]


@dataclass
class Entity:
    """Some series with the same rows. ``kind`` is None if the rows keep no one calendar."""

    table: pd.DataFrame
    kind: str | None
    plain: list  # the columns that have the rows' own calendar
    story: str


def pick(rng, options):
    return options[rng.integers(len(options))]


def grid(kind, start, n):
    """So many open periods, from a date on."""
    if kind == "shop days":
        days = pd.date_range(start, periods=2 * n)
        return days[days.day_of_week < 6][:n]
    if kind == "shop hours":
        hours = pd.date_range(start, periods=3 * n + 24, freq="h")
        return hours[(hours.hour >= 9) & (hours.hour < 18)][:n]
    return pd.date_range(start, periods=n, freq=GRIDS[kind][0])


def draw_dates(rng, family):
    """An entity's dates, their kind if they keep to one, and what was done to them."""
    kind = pick(rng, family)
    n = int(pick(rng, [3, 6, 12, 25, 40, 40, 60, 60, 170]))
    if kind == "years":
        n = min(n, 60)
    start = pd.Timestamp("2001-01-01")
    start = grid(kind, start, 12)[pick(rng, [0, 0, 1, 4, 11])]
    dates = grid(kind, start, n)
    story = f"{n} {kind}"
    event = pick(rng, ["none"] * 5 + ["change", "change", "stray"])
    if event == "change":
        later = pick(rng, [other for other in family if other != kind])
        more = grid(later, dates[-1], int(pick(rng, [3, 8, 30, 60])))
        dates = dates.append(more[more > dates[-1]])
        story += f", then {more.size} {later}"
        kind = None
    if event == "stray" and kind != family[-1] and n > 6:
        finest = pd.date_range(dates[0], dates[-1], freq=GRIDS[family[-1]][0]).difference(dates)
        if finest.size:
            dates = dates.union([pick(rng, finest)])
            story += ", a stray"
            kind = None
    holes = pick(rng, ["none", "none", "scattered", "outage"])
    kept = np.ones(dates.size, bool)
    if holes == "scattered":
        kept[1:] = rng.random(dates.size - 1) > 0.08
    if holes == "outage" and n > 12:
        first = rng.integers(3, dates.size - 8)
        kept[first : first + rng.integers(2, 7)] = False
    return pd.DatetimeIndex(dates[kept], freq=None), kind, f"{story}, holes: {holes}"


def on_slower_dates(dates, kind):
    """Which dates a slower column has values on."""
    if kind in ("months", "quarters"):
        return dates.month % (3 if kind == "months" else 12) == 1
    if kind in ("workdays", "days", "shop days"):
        return dates.day_of_week == 2
    if kind == "quarter hours":
        return dates.minute == 0
    return np.ones(dates.size, bool)


def draw_entity(rng, family, columns):
    dates, kind, story = draw_dates(rng, family)
    table = pd.DataFrame(rng.normal(size=(dates.size, len(columns))).cumsum(0), dates, columns)
    rows = np.arange(dates.size)
    slower = on_slower_dates(dates, kind)
    plain = []
    for column in columns:
        shape = pick(rng, ["full"] * 4 + ["holes", "late", "slower", "slower at first", "stray"])
        turn = rng.integers(dates.size)
        has_value = {
            "full": rows >= 0,
            "holes": rng.random(dates.size) > 0.1,
            "late": rows >= turn,
            "slower": slower & (rng.random(dates.size) > 0.05),
            "slower at first": slower | (rows >= turn),
            "stray": slower | (rows == turn),
        }[shape]
        table.loc[~has_value, column] = np.nan
        story += f"; {column}: {shape}"
        if shape in ("full", "holes", "late"):
            plain.append(column)
    return Entity(table, kind, plain, story)


def draw_filter(rng, family):
    makers = [
        lambda: skf.HPFilter(100),
        lambda: skf.SeasonalHP(100),
        lambda: skf.SeasonalHP(100, season=int(pick(rng, [4, 5, 6, 7, 9, 12]))),
        lambda: skf.HamiltonFilter(2, 1),
    ]
    if "hours" not in family:  # which have no defaults
        makers += [skf.HPFilter, skf.HPFilter]
    filter = pick(rng, makers)()
    takes = ["auto"] * 4 + ["missing", "skip"] + ["elapsed"] * (type(filter) is skf.HPFilter)
    filter.set_params(gaps=pick(rng, takes), max_history=pick(rng, [None, None, None, 6, 20]))
    if getattr(filter, "lamb", None) == 100 and rng.random() < 0.25:
        filter.set_params(lamb="auto")
        return skf.FilterBank(filter, periods=[8, 20], outputs=["cycle"], horizons=[2])
    return filter
