"""Dates that are spread over several keys, such as a year and a quarter."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .date_format import DateFormat
from .numbers import days_from_fields
from .reading import stamp_dates
from .text import UnclearDates

_NAMES = {
    "year": r"(f|fiscal|cal|calendar|iso)?(year|yr)q?|fy|yyyy",
    "half": r"half(year)?|semester",
    "quarter": r"(f|fiscal|cal|calendar)?(quarter|qtr|qrt)|q",
    "month": r"(f|fiscal|cal|calendar)?(month|mon|mth|mo)|mm?",
    "week": r"(iso)?(week|wk)|w",
    "day": r"day|dd?",
    "hour": r"hour|hr",
}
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
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_MONTH_NUMBERS = {name[:n].lower(): i + 1 for i, name in enumerate(_MONTHS) for n in (3, 4, 9)}
_PREFIXES = {"h": "half", "s": "half", "q": "quarter", "m": "month", "w": "week"}
_RENAME = (
    "Name the keys 'year' and one of 'half', 'quarter', 'month' or 'week'; or 'year', 'month' and "
    "'day'"
)


def role_of(name: Hashable) -> str | None:
    """The part of a date that a key's name stands for."""
    word = re.sub(r"[ _.]", "", name.lower()) if isinstance(name, str) else ""
    return next((role for role, names in _NAMES.items() if re.fullmatch(names, word)), None)


def make_a_date(names: Sequence[Hashable]) -> bool:
    """Whether keys with these names make up a date."""
    roles = {role_of(name) for name in names}
    return len(roles) == len(names) and roles in _COMPLETE_DATES


def _read_part(values: pd.Index) -> tuple[np.ndarray, str]:
    """One key as whole numbers, and its format: "" for numbers, "%b", "%B" or such as "Q{:01}"."""
    codes, distinct = values.factorize()
    numbers = []
    form = ""
    for item in distinct.tolist():
        word = str(item).strip()
        match = re.fullmatch(r"(?P<letter>[HhSsQqMmWw]?)(?P<digits>\d{1,4})(\.0)?", word)
        if match:
            numbers.append(int(match["digits"]))
            padded = match["digits"].startswith("0")
            if isinstance(item, str) and (padded or not form):
                width = len(match["digits"]) if padded else 1
                form = f"{match['letter']}{{:0{width}}}"
        elif word.lower() in _MONTH_NUMBERS:
            numbers.append(_MONTH_NUMBERS[word.lower()])
            form = "%B" if len(word) > 4 or form == "%B" else "%b"
        else:
            raise UnclearDates(
                f"{values.name!r} holds {item!r}, which is no part of a date",
                "Write it as a whole number",
            )
    return np.array(numbers)[codes], form


def _role_of_values(numbers: np.ndarray, form: str) -> str | None:
    """The part of a date that a key holds, to judge by its values alone."""
    if "%" in form:
        return "month"
    if form[:1].lower() in _PREFIXES:
        return _PREFIXES[form[:1].lower()]
    if numbers.min() >= 1_000:
        return "year"
    return {4: "quarter", 12: "month"}.get(numbers.max()) if numbers.min() == 1 else None


def _check_range(name: Hashable, role: str, numbers: np.ndarray) -> None:
    smallest = 0 if role == "hour" else 1
    wrong = (numbers < smallest) | (numbers > _LARGEST[role])
    if wrong.any():
        raise UnclearDates(
            f"{name!r} is {numbers[wrong][0]} in row {wrong.argmax()}, which is no {role}",
            f"Number each {role} from {smallest} to {_LARGEST[role]}",
        )


def _dates(fields: dict[str, np.ndarray]) -> pd.Index:
    """The dates or periods that these parts make up, with NaT where they make none."""
    year = fields["year"]
    if "week" in fields:
        fourth = days_from_fields(year, np.ones_like(year), 4).view(np.int64)
        thursday = fourth - (fourth + 3) % 7 + 7 * fields["week"] - 4
        dates = thursday.view("M8[D]")
        real = dates.astype("M8[Y]").view(np.int64) + 1970 == year
        weeks = np.where(real, dates, np.datetime64("NaT")).astype("M8[us]")
        return pd.DatetimeIndex(weeks).to_period("W")
    if "day" in fields:
        dates = days_from_fields(year, fields["month"], fields["day"]).astype("M8[us]")
        return pd.DatetimeIndex(dates + fields.get("hour", 0) * np.timedelta64(1, "h"))
    if "month" in fields:
        return pd.PeriodIndex.from_ordinals((year - 1970) * 12 + fields["month"] - 1, freq="M")
    if "half" in fields:
        return pd.PeriodIndex.from_ordinals((year - 1970) * 4 + 2 * fields["half"] - 2, freq="2Q")
    return pd.PeriodIndex.from_ordinals((year - 1970) * 4 + fields["quarter"] - 1, freq="Q")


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
    dates = _dates(fields)
    if dates.hasnans:
        row = dates.isna().argmax()
        found = ", ".join(f"{role} {field[row]}" for role, field in fields.items())
        raise UnclearDates(f"row {row} has {found}, which is not in the ISO calendar")
    stamps, date_format = stamp_dates(dates, DateFormat("datetime"), known)
    return stamps, replace(date_format, parts=tuple(zip(fields, forms, strict=True)))


def write_parts(stamps: np.ndarray, date_format: DateFormat) -> list[pd.Index]:
    """Undo ``read_parts``."""
    dates = date_format.index(stamps)
    keys = []
    weekly = "week" in dict(date_format.parts)
    for role, form in date_format.parts:
        if role == "half":
            numbers = (dates.month + 5) // 6
        else:
            numbers = dates.isocalendar()[role] if weekly else getattr(dates, role)
        items = numbers.tolist()
        if "%" in form:
            items = [_MONTHS[item - 1][: 3 if form == "%b" else None] for item in items]
        elif form:
            items = [form.format(item) for item in items]
        keys.append(pd.Index(items))
    return keys
