"""SeasonalHP's settings on M3's training part alone: its last rows stand in for the held-out."""

from math import inf

import pandas as pd

from .m3 import Builder, bank, usual


def waiting(seasons: int) -> Builder:
    """A bank whose features are NaN until a series has so many seasons."""

    def build(table: pd.DataFrame, season: int, horizon: int) -> pd.DataFrame:
        return bank(horizons=True, min_periods=seasons * season)(table, season, horizon)

    return build


VARIANTS: dict[str, list[Builder]] = {
    **{f"mu={mu}": [usual, bank(horizons=True, mu=mu)] for mu in (1, 3, 10, 30, 100, 300, inf)},
    **{f"min_periods of {seasons} seasons": [usual, waiting(seasons)] for seasons in (2, 3)},
}
