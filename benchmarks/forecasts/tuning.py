"""SeasonalHP's settings on M3's training part alone: its last rows stand in for the held-out."""

from math import inf

from .m3 import Builder, bank, usual

VARIANTS: dict[str, list[Builder]] = {
    f"mu={mu}": [usual, bank(horizons=True, mu=mu)] for mu in (1, 3, 10, 30, 100, 300, inf)
}
