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
_MOST = {"year": 9999, "half": 2, "quarter": 4, "month": 12, "week": 53, "day": 31, "hour": 23}
_WHOLE = [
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
_NUMBERS = {name[:end].lower(): i + 1 for i, name in enumerate(_MONTHS) for end in (3, 4, 9)}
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
    return len(roles) == len(names) and roles in _WHOLE


def _field(values: pd.Index) -> tuple[np.ndarray, str]:
    """One key as whole numbers, and its format: "" for numbers, "%b", "%B" or such as "Q{:01}"."""
    codes, distinct = values.factorize()
    items, numbers, form = distinct.tolist(), [], ""
    for item in items:
        word = str(item).strip()
        if match := re.fullmatch(r"([HhSsQqMmWw]?)(\d{1,4})(\.0)?", word):
            numbers.append(int(match[2]))
            if isinstance(item, str) and (not form or match[2][0] == "0"):
                form = f"{match[1]}{{:0{len(match[2]) if match[2][0] == '0' else 1}}}"
        elif word.lower() in _NUMBERS:
            numbers.append(_NUMBERS[word.lower()])
            form = "%B" if len(word) > 4 or form == "%B" else "%b"
        else:
            raise UnclearDates(
                f"{values.name!r} holds {item!r}, which is no part of a date",
                "Write it as a whole number",
            )
    return np.array(numbers)[codes], form


def _role(name: Hashable, numbers: np.ndarray, form: str) -> str | None:
    """From the key's name, or else from what it holds."""
    if role := role_of(name) or ("month" if "%" in form else _PREFIXES.get(form[:1].lower())):
        return role
    if numbers.min() >= 1_000:
        return "year"
    return {4: "quarter", 12: "month"}.get(numbers.max()) if numbers.min() == 1 else None


def _dates(fields: dict[str, np.ndarray]) -> pd.Index:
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
    numbers, forms = zip(*map(_field, keys), strict=True)
    roles = [_role(key.name, *found) for key, *found in zip(keys, numbers, forms, strict=True)]
    if known and len(known.parts) == len(keys):
        roles = [role_of(k.name) or part[0] for k, part in zip(keys, known.parts, strict=True)]
    if len(set(roles)) < len(roles) or set(roles) not in _WHOLE:
        names = [key.name for key in keys]
        raise UnclearDates(f"the keys {names} do not show which part of a date each is", _RENAME)
    fields = dict(zip(map(str, roles), numbers, strict=True))
    for key, (role, field) in zip(keys, fields.items(), strict=True):
        wrong = (field < (role != "hour")) | (field > _MOST[role])
        if wrong.any():
            raise UnclearDates(
                f"{key.name!r} is {field[wrong][0]} in row {wrong.argmax()}, which is no {role}",
                f"Number each {role} from {int(role != 'hour')} to {_MOST[role]}",
            )
    dates = _dates(fields)
    if dates.hasnans:
        row = dates.isna().argmax()
        found = ", ".join(f"{role} {field[row]}" for role, field in fields.items())
        raise UnclearDates(f"row {row} has {found}, which is not in the ISO calendar")
    stamps, clock = stamp_dates(dates, DateFormat("datetime"), known)
    return stamps, replace(clock, parts=tuple(zip(fields, forms, strict=True)))


def write_parts(stamps: np.ndarray, clock: DateFormat) -> list[pd.Index]:
    """Undo ``read_parts``."""
    dates, keys = clock.index(stamps), []
    weekly = "week" in dict(clock.parts)
    for role, form in clock.parts:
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
