"""Checks of parameters, with errors that give the name, the requirement and the value."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from .._time import Duration, days_of, is_duration

_OR_DURATION = "a duration such as '7D'"


def is_whole(value: object, least: int) -> bool:
    """Whether this is an integer, and at least ``least``."""
    return isinstance(value, Integral) and is_number(value) and int(value) >= least


def is_number(value: object) -> bool:
    """Whether this is a real number and neither a bool nor a length of time."""
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def plain(value: int | Duration | None) -> int | str | None:
    """A whole number or a duration as a built-in type, so that equal ones compare equal."""
    days = days_of(value)
    if days is not None:
        return f"{days:.17g} days" if days else 0
    return int(value) if isinstance(value, Integral) else None


def is_one_of(value: object, options: tuple[str | None, ...]) -> bool:
    """Whether this is one of some words, or None if that is listed."""
    return (value is None or isinstance(value, str)) and value in options


def require(holds: bool, name: str, value: object, what: str, *options: str | None) -> None:
    """Refuse a value unless the requirement holds or the value is among the options."""
    if not (holds or is_one_of(value, options)):
        *others, last = filter(None, [what, *map(repr, options)])
        wanted = f"{', '.join(others)} or {last}" if others else last
        raise ValueError(f"{name} must be {wanted}; got {value!r}.")


def check_whole(name: str, value: object, least: int, *options: str | None) -> None:
    """An integer of at least ``least``, or one of the options."""
    require(is_whole(value, least), name, value, f"a whole number from {least} up", *options)


def check_rows(name: str, value: object, least: int, *options: str | None) -> None:
    """The same, or a duration."""
    what = f"a whole number from {least} up, {_OR_DURATION}"
    require(is_whole(value, least) or is_duration(value), name, value, what, *options)


def check_wave(name: str, value: Any, *options: str | None) -> None:
    """The period of a wave: a number of rows, a duration, or one of the options."""
    valid = (is_number(value) and value >= 2) or is_duration(value)
    require(valid, name, value, f"at least 2 rows, {_OR_DURATION}", *options)


def check_size(name: str, value: Any, least: int, most: int, *options: str | None) -> None:
    """An integer up to a limit beyond which the work would not end or not fit in memory."""
    check_whole(name, value, least, *options)
    if is_whole(value, most + 1):
        raise ValueError(f"{name} must be at most {most:,}; got {value!r}.")


def check_choice(name: str, value: object, *options: str | None) -> None:
    """One of the options."""
    require(False, name, value, "", *options)


def check_flag(name: str, value: object) -> None:
    """True or False."""
    require(isinstance(value, bool | np.bool_), name, value, "True or False")


def check_share(name: str, value: Any) -> None:
    """A number strictly between 0 and 1."""
    require(is_number(value) and 0 < value < 1, name, value, "a number between 0 and 1")


def check_period(period: Any, name: str, value: object) -> None:
    """``period``, which stands in for the parameter ``name`` while that is "auto"."""
    if period is None:
        return
    if isinstance(period, list | tuple | range) or np.ndim(period):
        raise ValueError(
            f"period must be one number; got {period!r}. For several cut-offs at once, use "
            "FilterBank(filter, periods=[...])."
        )
    check_wave("period", period, None)
    if not is_one_of(value, ("auto",)):
        raise ValueError(
            f"{name}={value!r} and period={period!r} both set the smoothing. Pass only one."
        )


def check_penalty(name: str, value: Any, period: object, *words: str) -> None:
    """``lamb`` or ``psi``, together with ``period``."""
    require(is_number(value) and value > 0, name, value, "a number above 0", "auto", *words)
    check_period(period, name, value)
