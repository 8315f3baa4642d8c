"""Rows a year, from a number, a word or a pandas alias."""

import re
from functools import lru_cache
from numbers import Real

import numpy as np
import pandas as pd

_WORDS = {
    "annual": 1,
    "annually": 1,
    "yearly": 1,
    "semiannual": 2,
    "quarterly": 4,
    "monthly": 12,
    "weekly": 52,
    "business": 260,
    "daily": 365,
    "hourly": 365 * 24,
}
# Old and new aliases alike, since pandas itself takes only one of the two.
_ALIASES = {
    r"B?[AY][SE]?|RE": 1,
    r"B?HY[SE]?": 2,
    r"B?Q[SE]?|REQ": 4,
    r"(B|CB)?M[SE]?|L?WOM": 12,
    r"SM[SE]?": 24,
    r"W": 52,
    r"[BC]": 260,
    r"[Dd]": 365,
    r"[Hh]|c?bh|C?BH": 365 * 24,
    r"min|T": 365 * 24 * 60,
    r"[Ss]": 365 * 24 * 3600,
    r"ms": 365 * 24 * 3600 * 10**3,
    r"us": 365 * 24 * 3600 * 10**6,
    r"ns": 365 * 24 * 3600 * 10**9,
}


def tidy(rows: float) -> float:
    """A frequency as an int where it is whole."""
    return int(rows) if float(rows).is_integer() else float(rows)


@lru_cache(maxsize=64)
def from_alias(alias: str) -> float | None:
    """Rows a year for a pandas alias, or None."""
    match = re.fullmatch(r"(?P<multiple>[1-9]\d*)?(?P<unit>[A-Za-z]+)(-[-A-Za-z0-9]+)?", alias)
    if match is None:
        return None
    for pattern, rows in _ALIASES.items():
        if re.fullmatch(pattern, match["unit"]):
            return tidy(rows / int(match["multiple"] or 1))
    return None


def _of_open_days(is_open: np.ndarray, step: int) -> float:
    """Rows a year of the grid that a week of open days lies on: working days, or all seven."""
    n_open = int(is_open.sum())
    if step > 1 or n_open == 5:
        return tidy(52 * n_open / step)
    return 365 if is_open[5:].any() else 260


def rows_a_year(freq: object) -> float | None:
    """A ``freq`` parameter as a number of rows a year."""
    if freq is None:
        return None
    if isinstance(freq, Real) and not isinstance(freq, bool) and 0 < float(freq) < np.inf:
        return tidy(float(freq))
    if isinstance(freq, pd.offsets.CustomBusinessDay) and freq.n > 0:
        return _of_open_days(freq.calendar.weekmask, freq.n)
    text = freq.freqstr if isinstance(freq, pd.offsets.BaseOffset) else freq
    if isinstance(text, str):
        rows = _WORDS.get(text.lower()) or from_alias(text)
        if rows:
            return rows
    raise ValueError(
        "freq must be the number of rows a year (1, 4, 12, 52, 260, 365), a word such as "
        f"'quarterly', a pandas alias such as 'MS', or None; got {freq!r}."
    )
