"""The first call in a process: after install, when it compiles, and later, from the cache."""

import os
import subprocess
import sys
import tempfile

from .measure import Line, costs

PROGRAM = """
import time, numba, numpy, skfilters
X = numpy.random.default_rng(0).normal(size=(253, 20)).cumsum(axis=0)
start = time.perf_counter()
{call}
print(time.perf_counter() - start)
"""


def seconds(*calls):
    """The time of each call in a process of its own, one after another, from an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        commands = [[sys.executable, "-c", PROGRAM.format(call=call)] for call in calls]
        return [float(subprocess.check_output(command, env=env)) for command in commands]


def run(plan):
    for name in ("HPFilter", "BoostedHP"):
        call = f"skfilters.{name}(1600).fit_transform(X)"
        runs = [seconds("numba.njit(lambda x: x + 1)(1.0)", call, call) for _ in range(3)]
        one_line, first, later = map(min, zip(*runs, strict=True))
        if name == "HPFilter":
            peer = "compiling a one-line numba function"
            yield costs("First call of HPFilter after install", peer, first, one_line, 2)
        else:
            yield Line(f"First call of {name} after install", "", "", first, most=10, unit=" s")
        yield Line(f"First call of {name} in a later process", "", "", later, most=1, unit=" s")
