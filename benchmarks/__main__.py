"""Print the benchmarks as a Markdown table."""

import argparse
import platform
import warnings
from importlib.metadata import version

from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from . import compiled, fresh, growth, peers, serving, startup, waits
from .measure import Plan

PARTS = {
    "compiled": compiled,
    "fresh": fresh,
    "waits": waits,
    "peers": peers,
    "growth": growth,
    "serving": serving,
    "startup": startup,
}
PACKAGES = (
    "numba numpy scipy pandas scikit-learn coreforecast polars statsmodels sktime whittaker-eilers"
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--only", choices=PARTS, help="run one part")
parser.add_argument("--fred", metavar="FILE", help="FRED-QD, for the search; else it is simulated")
parser.add_argument("--quick", action="store_true", help="tiny sizes: the figures mean nothing")
args = parser.parse_args()
if args.quick:
    plan = Plan(shrink=100, patience=0, least_repeats=1, fred=args.fred)
else:
    plan = Plan(fred=args.fred)
parts = [PARTS[args.only]] if args.only else PARTS.values()

print(f"{platform.machine()}, Python {platform.python_version()},", end=" ")
print(", ".join(f"{name} {version(name)}" for name in PACKAGES.split()), end="\n\n")
print("| Work | Against | Ours : theirs | Figure |\n|---|---|---|---|")
warnings.simplefilter("ignore", ConvergenceWarning)
with threadpool_limits(1):
    for part in parts:
        for line in part.run(plan):
            print(line, flush=True)
