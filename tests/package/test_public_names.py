"""The public names and signatures, which every later release must keep."""

import importlib
import inspect
import pkgutil
from pathlib import Path

import pytest

import skfilters

RECORD = Path(__file__).with_name("public_names.txt")


def signature(function):
    """Without annotations, which may change."""
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name[0] != "_"]
    return found.replace(parameters=bare, return_annotation=found.empty)


def describe(module):
    for name in module.__all__:
        thing = getattr(module, name)
        is_warning = inspect.isclass(thing) and issubclass(thing, Warning)
        yield f"{module.__name__}.{name}{'' if is_warning else signature(thing)}"
        ours = [base for base in getattr(thing, "__mro__", ()) if "skfilters" in base.__module__]
        for member in sorted({key for base in ours for key in vars(base) if key[0] != "_"}):
            value = getattr(thing, member)
            if not member.startswith("set_"):  # scikit-learn's, for metadata routing
                yield f"    {member}{signature(value) if callable(value) else ''}"


def public_modules():
    found = [module.name for module in pkgutil.iter_modules(skfilters.__path__)]
    return ["skfilters", *(f"skfilters.{name}" for name in found if name[0] != "_")]


def public_lines():
    return [line for name in public_modules() for line in describe(importlib.import_module(name))]


def test_names_and_signatures_are_those_on_record():
    pytest.importorskip("sktime")
    pytest.importorskip("dask")
    assert public_lines() == RECORD.read_text().splitlines()
