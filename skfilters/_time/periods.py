"""Text that names a period: a year, and perhaps a numbered part of it.

No spelling is listed. A label such as "1990-T1", "3. Quartal 1990" or "FY2011-12" is split into its
year, its part and the word that is left. The word says how long a part is, and where it is unknown
or absent, the numbers of all the labels do: parts that run to 4 and begin again are quarters.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from .civil import first_days
from .date_format import DateFormat, Dates, UnclearDates
from .hints import Hints
from .weeks import numbering_shown, week_dates
from .writing import ROMAN

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
MONTH_NUMBERS = {name[:n].lower(): i + 1 for i, name in enumerate(MONTHS) for n in (3, 4, 9)}
#: The years of nearly all data. A count of periods seldom lies within them, as it starts near 0.
MODERN_YEARS = (1_700, 2_100)
#: The most periods of each length that a year holds.
PER_YEAR = {"year": 1, "half": 2, "quarter": 4, "month": 12, "week": 53}

_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
_NEXT_YEAR = re.compile(r"(?P<dash> ?[-/–_] ?)(?P<year>\d{4}|\d\d)(?!\d)")
_PART = re.compile(r"(?P<digits>\d+)(?P<ordinal>st|nd|rd|th)?|\b(?P<roman>IV|I{1,3})\b")
_YEAR_AND_MONTH = re.compile(r"(1[5-9]\d\d|2[0-2]\d\d)(1[0-2]|0[1-9])")
_YEAR_AND_TWO_DIGITS = re.compile(r"\d{4}\W+\d\d")
_DECIMAL = re.compile(r"\d{4}[.,]\d+")
_STATA_WEEK = re.compile(r"\d{4}w(5[0-2]|[1-4]\d|[1-9])")
# Words that say nothing of a part's length: those for a year, and the endings of 1er and 2º.
_FILLER = re.compile(r"[fc]?y|yr|year|x|fiscal|of|del?|er|[eè]me|e|º|年第?|년|г")
# The lengths that a word may stand for, the likelier first.
_WORDS = {
    r"q|qtr|quart\w*|t|trim\w*|k[vw]art\w*|кв\w*|季度?|분기": ("quarter",),
    r"k[vw]?": ("quarter", "week"),
    r"h|hj|hy|hal[bfv]\w*|semest\w*": ("half",),
    r"s|sem": ("half", "week"),
    r"m|month|monat|mois|mes|月|월": ("month",),
    r"w|wk|(epi|mmwr)?week|ew|woche|sema\w+": ("week",),
}
_FIELDS = {"half": "h", "quarter": "q", "month": "m", "week": "V"}


class Label(NamedTuple):
    """The label of a period, taken apart."""

    text: str
    year: int
    part: int | None
    word: str  # its letters, in lower case
    numeral: str  # the part as it is written
    layout: str  # its spelling, with "%#" in place of the part


@lru_cache(maxsize=256)
def _word_of(layout: str) -> str:
    """The letters of a spelling that may say how long its periods are."""
    literal = re.sub(r"%[-0IO]?.", " ", layout).lower()
    words = re.findall(r"[^\W\d_]+", literal)
    return "".join(word for word in words if not _FILLER.fullmatch(word))


def _year_after(year: re.Match[str]) -> re.Match[str] | None:
    """What follows a year in its label, if it can be the year after."""
    second = _NEXT_YEAR.match(year.string, year.end())
    return second if second and str(int(year[0]) + 1).endswith(second["year"]) else None


def _next_year(text: str) -> re.Match[str] | None:
    """The end of a label such as "2011-12" or "2011/2012", if it can be the year after."""
    year = _YEAR.search(text)
    return year and _year_after(year)


def split_label(text: str, fiscal: bool = False) -> Label | None:
    """A label taken apart, or None unless it has one year and at most one other small number.

    ``fiscal`` says that "2011-12" is a year and no month.
    """
    packed = _YEAR_AND_MONTH.fullmatch(text)
    if packed:
        return Label(text, int(packed[1]), int(packed[2]), "", packed[2], "%Y%#")
    year = _YEAR.search(text)
    if year is None or "%" in text or _DECIMAL.fullmatch(text):
        return None

    after = text[year.end() :]
    second = _year_after(year)
    if second and (fiscal or len(second["year"]) == 4 or any(map(str.isalpha, text))):
        field = "%N" if len(second["year"]) == 4 else "%n"
        after = second["dash"] + field + text[second.end() :]
    layout = text[: year.start()] + "%Y" + after.replace(year[0], "%Y")  # as in "2006 [YR2006]"
    rest = _split_layout(layout)
    return rest and Label(text, int(year[0]), *rest)


@lru_cache(maxsize=256)
def _split_layout(layout: str) -> tuple[int | None, str, str, str] | None:
    """The other fields of a ``Label`` whose year is "%Y". They are the same year after year."""
    parts = list(_PART.finditer(layout))
    if not parts:
        return None, _word_of(layout), "", layout
    part = parts[0]
    if len(parts) > 1 or len(part["digits"] or "") > 2:
        return None
    number = ROMAN.index(part["roman"]) + 1 if part["roman"] else int(part["digits"])
    layout = layout[: part.start()] + "%#" + layout[part.end() :]
    word = _word_of(layout)
    is_a_day = word in MONTH_NUMBERS or (not word and "%n" in layout)
    return None if is_a_day else (number, word, part[0], layout)


def _are_fiscal(texts: Sequence[str], known: DateFormat | None) -> bool:
    """Whether labels such as "2011-12" are years: so they are if most end in the year after."""
    if known and known.kind == "period" and known.spelling:
        return "%n" in known.spelling.lower()
    ends = [_next_year(text) for text in filter(_YEAR_AND_TWO_DIGITS.fullmatch, texts)]
    years = [int(end["year"]) for end in ends if end]
    if len(ends) == 1:
        return bool(years) and not 1 <= years[0] <= 12
    return 2 * len(years) > len(ends)


def length_of(date_format: DateFormat) -> str | None:
    """The length of the periods that a format names, such as "quarter"."""
    lengths = {"Y": "year", "2Q": "half", "Q": "quarter", "M": "month", "W": "week"}
    is_period = date_format.kind in ("period", "year")
    return lengths.get((date_format.freq or "").partition("-")[0]) if is_period else None


def lengths_named(word: str) -> tuple[str, ...]:
    """The lengths that a word such as "t" or "quartal" may stand for, the likelier first."""
    return next((found for words, found in _WORDS.items() if re.fullmatch(words, word)), ())


def _length_shown(labels: list[Label]) -> str | None:
    """The length of parts whose numbers fill a year, and then begin again."""
    parts = {label.part or 0 for label in labels}
    modern = all(MODERN_YEARS[0] <= label.year <= MODERN_YEARS[1] for label in labels)
    if len(labels) == len(parts) or not modern:
        return None
    if max(parts) in (52, 53) and len(parts) > 26:
        return "week"
    filled = parts == set(range(1, max(parts) + 1))
    return {2: "half", 4: "quarter", 12: "month"}.get(max(parts)) if filled else None


def _length_of_bare_parts(labels: list[Label], freq: float | None) -> str:
    """The length of parts with no word, as in "2005/01"."""
    shown = _length_shown(labels)
    if labels[0].numeral in ROMAN:
        return shown or "quarter"
    parts = {label.part or 0 for label in labels}
    if freq in (2, 4) and 2 in parts and max(parts) <= (freq or 0):
        return "half" if freq == 2 else "quarter"
    # 2005-01 and 200501 are ISO's months, even in a table that ends each year in April.
    standard = labels[0].layout in ("%Y-%#", "%Y%#") and len(labels[0].numeral) == 2
    if shown in ("half", "quarter") and (standard or freq == 12):
        return "month"
    return shown or "month"


def _length(labels: list[Label], hints: Hints, only_word: bool) -> str | None:
    """The length of the periods of labels that share a word; None if they name no periods."""
    word = labels[0].word
    if labels[0].part is None:
        return None if word else "year"
    known = hints.known
    known_length = length_of(known) if known and known.spelling else None
    if known and known_length in _FIELDS and _word_of(known.spelling or "") == word:
        return known_length
    if not word:
        return _length_of_bare_parts(labels, hints.freq)

    named = lengths_named(word)
    if len(named) == 1:
        return named[0]
    shown = _length_shown(labels)
    if not named:
        return shown if only_word else None
    if shown:
        return shown
    needs_two_digits = any(re.match(r"\d\d", label.numeral) for label in labels)
    too_many = any((label.part or 0) > PER_YEAR[named[0]] for label in labels)
    return named[-1] if needs_two_digits or too_many else named[0]


def labels_by_length(texts: Sequence[str], hints: Hints) -> dict[str, list[Label]]:
    """The texts that name periods, under the length of those."""
    fiscal = _are_fiscal(texts, hints.known)
    by_word = defaultdict(list)
    for text in texts:
        label = split_label(text, fiscal)
        if label:
            by_word[label.word, label.part is None].append(label)

    words_with_parts = [word for word, is_year in by_word if not is_year]
    by_length = defaultdict(list)
    for labels in by_word.values():
        length = _length(labels, hints, only_word=len(words_with_parts) == 1)
        if length == "year":
            for label in labels:
                by_length["fiscal year" if "%n" in label.layout.lower() else "year"].append(label)
        elif length:
            parts = range(1, PER_YEAR[length] + 1)
            by_length[length] += [label for label in labels if label.part in parts]
    return {length: labels for length, labels in by_length.items() if labels}


def _spelling(labels: list[Label], length: str) -> str:
    """The format in which most of the labels are written."""
    layouts = [label.layout for label in labels]
    layout = max(dict.fromkeys(layouts), key=layouts.count)
    if length not in _FIELDS:
        return layout
    numerals = [label.numeral for label in labels if (label.part or 0) < 10]
    if numerals and numerals[0] in ROMAN:
        style = "I" if PER_YEAR[length] <= len(ROMAN) else "-"
    elif not labels[0].numeral.isdigit():
        style = "O"
    elif length in ("half", "quarter"):
        style = "0" if len(numerals[0]) == 2 else ""
    elif numerals:
        style = "" if len(numerals[0]) == 2 else "-"
    else:
        style = "-" if "m%#" in layout else ""  # Stata writes 1990m1
    layout = layout.replace("%#", f"%{style}{_FIELDS[length]}")
    return layout.replace("%Y", "%G") if length == "week" else layout


def periods_of(length: str, year: np.ndarray, part: np.ndarray, known: DateFormat | None) -> Dates:
    """The periods of one length with these years and numbers; NaT for a week that a year lacks."""
    if length == "week":
        return _weeks_of(year, part, known)
    if length == "half":
        periods = pd.PeriodIndex.from_ordinals(4 * (year - 1970) + 2 * (part - 1), freq="2Q")
    else:
        ordinals = PER_YEAR[length] * (year - 1970) + part - 1
        periods = pd.PeriodIndex.from_ordinals(ordinals, freq=length[0].upper())
    return periods, DateFormat("period")


def _weeks_of(year: np.ndarray, week: np.ndarray, known: DateFormat | None) -> Dates:
    numbered_before = known is not None and known.first_year > 0
    first_year = known.first_year if known and numbered_before else int(year.min())
    if known and not numbered_before:
        numbering = ""  # the training rows had true dates, which only ISO's weeks match
    else:
        numbering = (known.weeks if known else "") or numbering_shown(year, week, first_year)
    mondays = week_dates(year, week, numbering, first_year).astype("M8[us]")
    date_format = DateFormat("period", weeks=numbering, first_year=first_year)
    return pd.DatetimeIndex(mondays).to_period("W"), date_format


def _doubts(labels: list[Label], length: str, hints: Hints) -> tuple[str, ...]:
    """What was assumed of labels that are too few to show what they are."""
    example = labels[-1].text
    if hints.known or hints.freq:
        return ()
    if labels[0].word == "t" and len(labels) > 3 and {label.part for label in labels} == {1, 2, 3}:
        return (
            f"Dates such as {example!r} are taken as quarters, of which each fourth is absent. If "
            "so, pass freq=4. If they are thirds of a year, write each as its first month.",
        )
    if labels[0].word or labels[0].numeral in ROMAN:
        return ()
    if length == "month" and len(labels) == 1 and _next_year(example):
        return (
            f"The only date of X, {example!r}, is taken as a month. If it is a fiscal year, write "
            f"it as 'FY{example}'; if it is a month, pass freq=12.",
        )
    if length in ("half", "quarter") and len(labels) < 2 * PER_YEAR[length]:
        return (
            f"Dates such as {example!r} are taken to number {PER_YEAR[length]} periods a year. If "
            f"they are months, pass freq=12; if not, freq={PER_YEAR[length]}.",
        )
    return ()


def read_labels(labels: list[Label], length: str, hints: Hints) -> Dates:
    """Labels of one length as periods, and their format."""
    year = np.array([label.year for label in labels])
    part = np.array([label.part or 1 for label in labels])
    known_as_weeks = hints.known is not None and "%G" in (hints.known.spelling or "")
    if not known_as_weeks and all(_STATA_WEEK.fullmatch(label.text) for label in labels):
        days = first_days((year - 1970) * 12) + 7 * (part - 1)
        dates = pd.DatetimeIndex(days.view("M8[D]").astype("M8[us]"))
        return dates, DateFormat("datetime", spelling="%Yw%K")

    periods, date_format = periods_of(length.removeprefix("fiscal "), year, part, hints.known)
    if periods.hasnans:
        raise no_such_week(repr(labels[periods.isna().argmax()].text))
    doubts = _doubts(labels, length, hints)
    return periods, replace(date_format, spelling=_spelling(labels, length), doubts=doubts)


def no_such_week(week: str) -> UnclearDates:
    """The error for a week 53 in a year that has none."""
    return UnclearDates(
        f"{week} is a week that its year does not have, as the other rows number weeks",
        "Correct it, or give each week as the date of its last day",
    )


def stacked(first: object, second: object) -> ValueError:
    """The error for a key that holds periods of two lengths, given one of each."""
    return ValueError(
        f"The time key holds two frequencies, as in {first!r} and {second!r}. They are not one "
        "series: keep the rows of one frequency, and filter the others in a call of their own."
    )
