"""How loops are compiled: on first use, without the GIL, and cached on disk.

numba's cache notices changes to a function's own file only, numbers the signatures of a function in
one index that processes race for, and trusts what it reads. So each signature is cached as a
function of its own, under a name that holds a digest of every source here and of the processor.
Its files are checked against a checksum before numba sees them.
"""

import hashlib
import platform
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np

Function = Callable[..., Any]

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_COMPILING = threading.Lock()
# An array's flags for C order, Fortran order, alignment, and being writeable.
_FLAGS = 0x1 | 0x2 | 0x100 | 0x400
_CPU_FIELDS = ("cpu family", "model", "flags", "CPU part", "Features")


def _digest(*contents: bytes) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]


def _digest_of_files(paths: list[Path]) -> str:
    return _digest(*(path.read_bytes() for path in paths))


# Read on import, with the code itself: a later upgrade must not lend its name to this code.
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_VERSION = _digest_of_files(_SOURCES)


@cache
def _processor() -> str:
    """What tells kinds of processor apart, as numba compiles for each on its own."""
    described = platform.machine()
    try:
        first = Path("/proc/cpuinfo").read_text(errors="replace").partition("\n\n")[0]
        described += "".join(line for line in first.splitlines() if line.startswith(_CPU_FIELDS))
    except OSError:
        described += platform.processor()
    chosen = [getattr(numba.config, name) for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    return f"{described} {chosen}"


def _cached(function: Any, types: tuple[Any, ...], options: dict[str, Any]) -> Function:
    twin = FunctionType(function.__code__, function.__globals__)
    variant = _digest(repr((types, sys.version, numba.__version__, _processor())).encode())
    twin.__qualname__ = f"{function.__name__}_{_VERSION}_{variant}"
    cached = numba.njit(twin, cache=True, **options)
    folder = Path(str(cached.stats.cache_path))
    stem = Path(function.__code__.co_filename).stem

    def files() -> list[Path]:
        return sorted(folder.glob(f"{stem}.{twin.__qualname__}-*.nb[ic]"))

    checksum = folder / f"{stem}.{twin.__qualname__}.nbs"
    if not checksum.is_file() or checksum.read_bytes() != _digest_of_files(files()).encode():
        outdated = [path for path in folder.glob("*.nb[ics]") if _VERSION not in path.name]
        for path in (*files(), *outdated):
            path.unlink(missing_ok=True)
    with suppress(OSError):  # the code is there even if it could not be saved
        cached.compile(types)
        if cached.stats.cache_misses:
            checksum.write_text(_digest_of_files(files()))
    return cached if cached.signatures else numba.njit(function, **options)


def _compile(function: Function, arguments: tuple[Any, ...], options: dict[str, Any]) -> Function:
    plain = numba.njit(function, **options)
    if plain is function or not _SOURCES:  # NUMBA_DISABLE_JIT, or an install without sources
        return plain
    try:
        with _COMPILING:
            return _cached(function, tuple(map(numba.typeof, arguments)), options)
    except Exception:  # whatever is wrong with the cache; a fault in the loop shows when called
        return plain


def compiled(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls."""
    variants: dict[tuple[Any, ...], Function] = {}

    @wraps(function)
    def call(*arguments: Any) -> Any:
        key = tuple(  # what numba tells signatures apart by, at a fraction of the cost
            [
                (a.dtype.num, a.ndim, a.flags.num & _FLAGS)
                if isinstance(a, np.ndarray)
                else type(a)
                for a in arguments
            ]
        )
        if key not in variants:
            variants[key] = _compile(function, arguments, _OPTIONS | options)
        return variants[key](*arguments)

    return call


def fused(function: Function) -> Function:
    """Compile a function whose products are added without rounding them first."""
    return compiled(function, fastmath={"contract"})


def step(function: Function, **options: Any) -> Function:
    """Compile a function that compiled functions call."""
    inlined: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(function, **(_OPTIONS | inlined | options))


def long_step(function: Function) -> Function:
    """A step with loops of its own, which compiles sooner if it is not copied into its callers."""
    return step(function, forceinline=False)


def reordered_step(function: Function) -> Function:
    """A step whose sums may be vectorised. Their order then depends on their length alone."""
    return step(function, fastmath={"reassoc", "contract"})
