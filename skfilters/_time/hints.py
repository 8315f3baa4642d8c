"""What is known of a time key besides its values: its name, the training rows, the parameters."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

from .date_format import DateFormat

_ROLES = {
    "year": (
        r"(f|fiscal|cal|calendar|iso|mmwr|epi)?(year|yr)q?|fy|yyyy"
        r"|jahr|jaar|ann[eé]e|an[ni]?o|año"
    ),
    "half": r"half(year)?|semest(er|re)|halbjahr",
    "quarter": r"(f|fiscal|cal|calendar)?(quarter|qtr|qrt)|q|quartal|k[vw]arta+l|trimestre",
    "month": r"(f|fiscal|cal|calendar)?(month|mon|mth|mo)|mm?|monat|maand|mois|m[eê]se?",
    "week": r"(iso|mmwr|epi)?(week|wk)|w|woche|semaine|semana",
    "day": r"day|dd?",
    "hour": r"hour|hr",
}
_TIME_WORD = re.compile(
    r"(date|time)+(stamp)?s?|period[eo]?|stamp|unix|epoch|ts|dt|ds|t|datum|fecha|zeit|yyyymm(dd)?"
    r"|[dwmqy]date|date[mq]|y[mq]|year(mon|month|qtr|quarter)"  # as users of Stata and R write
)
_COUNT_WORD = re.compile(r"count|id|key|code|row|step|tick|number|no|nr")


@dataclass(frozen=True)
class Hints:
    """What helps to read a time key whose values could be read in several ways."""

    name: Hashable = None
    known: DateFormat | None = None  # the format of the training rows' dates
    counts: bool = False  # whether the key is time for sure, so that other whole numbers count it
    freq: float | None = None  # the rows a year that the user stated
    undated: bool = False  # whether the training rows had labels and no dates


@lru_cache(maxsize=256)
def _words(name: str) -> tuple[str, ...]:
    """The words of a name such as "TIME_PERIOD" or "openTime", in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return tuple(re.findall(r"[^\W_]+", spaced.lower()))


@lru_cache(maxsize=256)
def _role_of_word(word: str) -> str | None:
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, word)), None)


def role_of(name: Hashable) -> str | None:
    """The part of a date that a key's whole name stands for, such as "quarter" for "Qtr"."""
    return _role_of_word(re.sub(r"[ _.]", "", name.lower())) if isinstance(name, str) else None


def units_in(name: Hashable) -> set[str]:
    """The parts of a date that a name mentions, such as "year" in "survey_year"."""
    if not isinstance(name, str):
        return set()
    roles = [role_of(name), *(_role_of_word(word) for word in _words(name) if len(word) > 1)]
    return {role for role in roles if role}


def names_time(name: Hashable) -> bool:
    """Whether a name speaks of time, as "date", "TIME_PERIOD" and "created_at" do."""
    if not isinstance(name, str):
        return False
    words = _words(name)
    return (
        bool(units_in(name)) or words[1:][-1:] == ("at",) or any(map(_TIME_WORD.fullmatch, words))
    )


def names_a_count(name: Hashable) -> bool:
    """Whether a name says that its numbers count or identify rows, as "row_id" does."""
    if not isinstance(name, str) or names_time(name):
        return False
    return any(map(_COUNT_WORD.fullmatch, _words(name)))
