"""Print how features from the filters change the RMSE of forecasts, as Markdown tables."""

import argparse
from itertools import chain
from pathlib import Path

from threadpoolctl import threadpool_limits

from . import fred, m3, tuning

parser = argparse.ArgumentParser(prog="python -m benchmarks.forecasts", description=__doc__)
parser.add_argument("--fred", type=Path, metavar="FILE", help="FRED-MD; without it, only M3 runs")
parser.add_argument("--only", choices=[*m3.SEASONS, "fred"], help="run one part")
parser.add_argument("--tune", action="store_true", help="compare settings, on M3's training part")
parser.add_argument("--plain", action="store_true", help="a weaker baseline for M3")
parser.add_argument("--quick", action="store_true", help="few M3 series: the figures mean nothing")
args = parser.parse_args()
if args.only == "fred" and not args.fred:
    parser.error("--only fred needs --fred FILE")

variants = tuning.VARIANTS if args.tune else m3.VARIANTS
base = m3.plain if args.plain else m3.usual
parts = [
    m3.run(kind, variants, inner=args.tune, every=50 if args.quick else 1, base=base)
    for kind in m3.SEASONS
    if args.only in (None, kind)
]
if args.fred and args.only in (None, "fred"):
    try:
        parts.append(fred.run(*fred.load(args.fred)))
    except (OSError, ValueError) as error:
        parser.error(str(error))

print("Changes in RMSE against the baseline, with 95% intervals. Below zero is a gain.")
with threadpool_limits(1):
    for line in chain(*parts):
        print(line, flush=True)
