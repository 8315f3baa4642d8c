"""Dates that are spread over several keys, such as a year and a quarter."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .date_format import DateFormat, Dates, UnclearDates
from .hints import role_of
from .numbers import days_from_fields
from .periods import MONTH_NUMBERS, MONTHS, lengths_named, no_such_week, periods_of, stacked
from .reading import stamp_dates
from .weeks import week_numbers
from .writing import days_of

__all__ = ["make_a_date", "read_parts", "role_of", "write_parts"]

_LARGEST = {"year": 9999, "half": 2, "quarter": 4, "month": 12, "week": 53, "day": 31, "hour": 23}
_COMPLETE_DATES = [
    {"year", "half"},
    {"year", "quarter"},
    {"year", "month"},
    {"year", "quarter", "month"},
    {"year", "week"},
    {"year", "month", "day"},
    {"year", "month", "day", "hour"},
]
_NUMBERED = re.compile(r"(?P<word>[^\W\d_]{0,12} ?)(?P<digits>\d{1,4})(\.0)?")
_RENAME = (
    "Name the keys 'year' and one of 'half', 'quarter', 'month' or 'week'; or 'year', 'month' and "
    "'day'"
)


def make_a_date(names: Sequence[Hashable]) -> bool:
    """Whether keys with these names make up a date."""
    roles = {role_of(name) for name in names}
    return len(roles) == len(names) and roles in _COMPLETE_DATES


def _read_part(values: pd.Index) -> tuple[np.ndarray, str]:
    """One key as whole numbers, and its format: "" for numbers, "%b", "%B" or such as "Q{:01}"."""
    codes, distinct = values.factorize()
    numbers = []
    form = ""
    examples = {}  # an item for each length of period that the items' words name
    for item in distinct.tolist():
        text = str(item).strip()
        match = _NUMBERED.fullmatch(text)
        lengths = lengths_named(match["word"].strip().lower()) if match else ()
        if match and (lengths or not match["word"]):
            numbers.append(int(match["digits"]))
            padded = match["digits"].startswith("0")
            if isinstance(item, str) and (padded or not form):
                width = len(match["digits"]) if padded else 1
                form = f"{match['word']}{{:0{width}}}"
        elif text.lower() in MONTH_NUMBERS:
            lengths = ("month",)
            numbers.append(MONTH_NUMBERS[text.lower()])
            form = "%B" if len(text) > 4 or form == "%B" else "%b"
        else:
            raise UnclearDates(
                f"{values.name!r} holds {item!r}, which is no part of a date",
                "Write it as a whole number",
            )
        if lengths:
            examples[lengths[0]] = item
    if len(examples) > 1:
        raise stacked(*list(examples.values())[:2])
    return np.array(numbers)[codes], form


def _role_of_values(numbers: np.ndarray, form: str) -> str | None:
    """The part of a date that a key holds, to judge by its values alone."""
    if "%" in form:
        return "month"
    lengths = lengths_named(form.partition("{")[0].strip().lower())
    if lengths:
        return lengths[0] if numbers.max() <= _LARGEST[lengths[0]] else lengths[-1]
    if numbers.min() >= 1_000:
        return "year"
    roles = {4: "quarter", 12: "month", 52: "week", 53: "week"}
    return roles.get(numbers.max()) if numbers.min() == 1 else None


def _check_range(name: Hashable, role: str, numbers: np.ndarray) -> None:
    smallest = 0 if role == "hour" else 1
    wrong = (numbers < smallest) | (numbers > _LARGEST[role])
    if wrong.any():
        raise UnclearDates(
            f"{name!r} is {numbers[wrong][0]} in row {wrong.argmax()}, which is no {role}",
            f"Number each {role} from {smallest} to {_LARGEST[role]}",
        )


def _dates(fields: dict[str, np.ndarray], known: DateFormat | None) -> Dates:
    """The dates or periods that these parts make up, with NaT where they make none."""
    year = fields["year"]
    if "day" in fields:
        days = days_from_fields(year, fields["month"], fields["day"]).astype("M8[us]")
        hours = fields.get("hour", 0) * np.timedelta64(1, "h")
        return pd.DatetimeIndex(days + hours), DateFormat("datetime")
    shortest = next(role for role in ("week", "month", "quarter", "half") if role in fields)
    return periods_of(shortest, year, fields[shortest], known)


def read_parts(keys: Sequence[pd.Index], known: DateFormat | None) -> tuple[np.ndarray, DateFormat]:
    """The stamps of dates whose parts are these keys, none of which lacks a value."""
    names = [key.name for key in keys]
    numbers, forms = zip(*map(_read_part, keys), strict=True)
    guesses: list[str | None]
    if known and len(known.parts) == len(keys):
        guesses = [role for role, _ in known.parts]
    else:
        guesses = list(map(_role_of_values, numbers, forms))
    roles = [role_of(name) or guess for name, guess in zip(names, guesses, strict=True)]
    if len(set(roles)) < len(roles) or set(roles) not in _COMPLETE_DATES:
        raise UnclearDates(f"the keys {names} do not show which part of a date each is", _RENAME)

    fields = dict(zip(map(str, roles), numbers, strict=True))
    for name, role in zip(names, fields, strict=True):
        _check_range(name, role, fields[role])
    dates, date_format = _dates(fields, known)
    if dates.hasnans:
        row = dates.isna().argmax()
        found = ", ".join(f"{role} {field[row]}" for role, field in fields.items())
        if "week" in fields:
            raise no_such_week(f"{found}, in row {row},")
        raise UnclearDates(f"row {row} has {found}, which is not in the calendar")
    stamps, date_format = stamp_dates(dates, date_format, known)
    return stamps, replace(date_format, parts=tuple(zip(fields, forms, strict=True)))


def _part_numbers(dates: pd.DatetimeIndex, role: str, date_format: DateFormat) -> list[int]:
    if "week" in dict(date_format.parts):
        year, week = week_numbers(days_of(dates), date_format.weeks, date_format.first_year)
        return (year if role == "year" else week).tolist()
    if role == "half":
        return ((dates.month + 5) // 6).tolist()
    return getattr(dates, role).tolist()


def write_parts(stamps: np.ndarray, date_format: DateFormat) -> list[pd.Index]:
    """Undo ``read_parts``."""
    dates = date_format.index(stamps)
    keys = []
    for role, form in date_format.parts:
        items: list[Any] = _part_numbers(dates, role, date_format)
        if "%" in form:
            items = [MONTHS[item - 1][: 3 if form == "%b" else None] for item in items]
        elif form:
            items = [form.format(item) for item in items]
        keys.append(pd.Index(items))
    return keys
