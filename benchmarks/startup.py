"""The first call in a process: after install, when it compiles, and later, from the cache."""

import os
import subprocess
import sys
import tempfile

from .measure import costs

PROGRAM = """
import time, numba, numpy, skfilters
X = numpy.random.default_rng(0).normal(size=(253, 20)).cumsum(axis=0)
start = time.perf_counter()
{call}
print(time.perf_counter() - start)
"""
ONE_LINE = "numba.njit(lambda x: x + 1)(1.0)"
PEER = "compiling a one-line numba function"


def seconds(*calls):
    """The time of each call in a process of its own, one after another, from an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        commands = [[sys.executable, "-c", PROGRAM.format(call=call)] for call in calls]
        return [float(subprocess.check_output(command, env=env)) for command in commands]


def run(plan):
    for name in ("HPFilter", "BoostedHP"):
        call = f"skfilters.{name}(1600).fit_transform(X)"
        repeats = [seconds(ONE_LINE, call, call) for _ in range(plan.least_repeats)]
        one_line, first, later = map(min, zip(*repeats, strict=True))
        yield costs(f"First call of {name} after install", PEER, first, one_line)
        yield costs(f"First call of {name} in a later process", PEER, later, one_line)
