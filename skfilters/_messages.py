"""Helpers for errors and warnings."""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

#: Warnings that are yet to be given: each one's message and category.
Notes = list[tuple[str, type[Warning]]]

_notes: ContextVar[Notes | None] = ContextVar("notes", default=None)


def warn(message: str, category: type[Warning]) -> None:
    """Warn from the user's line, however deep the call."""
    if (notes := _notes.get()) is not None:
        notes.append((message, category))
        return
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("skfilters.", "sklearn.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def noting() -> Iterator[Notes]:
    """Hold back this thread's warnings. ``warnings.catch_warnings`` would affect all threads."""
    notes: Notes = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def some_of(names: Sequence[object], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(str(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


@contextmanager
def needs_extra(extra: str, package: str) -> Iterator[None]:
    """Turn a failed import into an error that names the extra to install."""
    try:
        yield
    except ImportError as error:
        raise ImportError(
            f"This needs {package}, which comes with the '{extra}' extra, skfilters[{extra}]. "
            f'In a clone of skfilters, run: pip install ".[{extra}]"'
        ) from error
