"""Filter a panel that is larger than the workers' memory, from Parquet to Parquet; then serve it.

    python examples/dask_parquet.py
    python examples/dask_parquet.py --kill-worker
    python examples/dask_parquet.py --scheduler tcp://HOST:8786 --output /shared/folder

The panel is simulated, and stored as such data arrive: a file for each span of dates, with every
entity in every file. It goes through two local worker processes, unless a scheduler is named. A
real cluster needs skfilters on each worker, and an output folder that all machines see under one
path. The full run writes about 6 GB. Needs the ``dask`` extra.

The same panel is then fitted with ``max_history``, so that only each entity's last year comes back,
and the next month is filtered in this process, after the cluster has closed.
"""

import argparse
import logging
import os
import pickle
import time
from contextlib import ExitStack
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
from distributed import Client, LocalCluster
from sklearn.base import clone

from skfilters import BoostedHP, PanelFilter
from skfilters.dask import filter_panel, fit_panel

PANEL = PanelFilter(BoostedHP(m=3), entity="entity", time="date", keep_keys=True)
COLUMNS = [f"x{i}" for i in range(8)]
MONTHS = pd.date_range("1975-01-01", periods=600, freq="MS")
WORKERS, WORKER_MEMORY = 2, 1_400_000_000


def simulate(folder, n_entities, n_files):
    """Write random walks, a span of months at a time. Gives their size in memory, in bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob("months-*.parquet"):
        stale.unlink()
    rng = np.random.default_rng(0)
    level, size = np.zeros((n_entities, len(COLUMNS))), 0
    for number, months in enumerate(np.array_split(MONTHS.to_numpy(), n_files)):
        walks = level + rng.normal(size=(len(months), *level.shape)).cumsum(axis=0)
        level = walks[-1]
        part = pd.DataFrame(walks.reshape(-1, len(COLUMNS)), columns=COLUMNS)
        part.insert(0, "entity", np.tile(np.arange(n_entities), len(months)))
        part.insert(1, "date", np.repeat(months, n_entities))
        part.to_parquet(folder / f"months-{number:03}.parquet", index=False)
        size += part.memory_usage(index=False).sum()
    return size


def kill_a_worker(cluster, job, target, n_files):
    """Kill one of this script's own workers, once a quarter of the output is written."""
    while (written := len(list(target.glob("*.parquet")))) < n_files // 4 and not job.done():
        time.sleep(0.01)
    psutil.Process(cluster.workers[0].pid).kill()
    print(f"Killed a worker after {written} of {n_files} output files")


def read_entities(folder, entities):
    """Some entities' rows, in order."""
    rows = pd.read_parquet(folder, filters=[("entity", "in", entities)])
    return rows.sort_values(["entity", "date"], ignore_index=True)


def check(source, target, n_entities):
    """Count the rows, and compare some entities with the same filter run here."""
    n_rows = len(dd.read_parquet(target))
    assert n_rows == n_entities * len(MONTHS), f"the output has {n_rows:,} rows"
    entities = np.linspace(0, n_entities - 1, 200, dtype=int).tolist()
    expected = PANEL.fit_transform(read_entities(source, entities))
    pd.testing.assert_frame_equal(read_entities(target, entities), expected, check_exact=True)
    print(f"All {n_rows:,} rows are there; {len(entities)} entities equal the local result exactly")


def serve(fitted, source, n_entities):
    """Filter a new month of all entities, and compare some with a local fit on all their rows."""
    month = fitted.forecast(1)
    month[COLUMNS] += np.random.default_rng(1).normal(size=(n_entities, len(COLUMNS)))
    start = time.perf_counter()
    cycles = fitted.transform(month)
    fitted.partial_fit(month)
    print(f"A new month of {n_entities:,} entities, here, in {time.perf_counter() - start:.2f} s")

    entities = np.linspace(0, n_entities - 1, 200, dtype=int).tolist()
    local, rows = clone(PANEL).fit(read_entities(source, entities)), month.iloc[entities]
    pd.testing.assert_frame_equal(cycles.iloc[entities], local.transform(rows), check_exact=True)
    ours, theirs = fitted.forecast(1).iloc[entities], local.partial_fit(rows).forecast(1)
    np.testing.assert_array_equal(ours[COLUMNS], theirs[COLUMNS])
    print(f"The cycles and forecasts of {len(entities)} entities equal a local fit's exactly")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default="output", metavar="DIR", help="for Parquet")
    parser.add_argument("--quick", action="store_true", help="a small panel, which fits in memory")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this cluster")
    where.add_argument("--kill-worker", action="store_true", help="kill a local worker mid-run")
    args = parser.parse_args()

    source, target = (args.output.resolve() / name for name in ("dask_panel", "dask_cycles"))
    n_entities, n_files = (400, 8) if args.quick else (60_000, 120)
    size = simulate(source, n_entities, n_files)
    print(f"Simulated panel: {n_entities:,} entities x {len(MONTHS)} months, {size / 1e9:.2f} GB")

    with ExitStack() as stack:
        cluster = args.scheduler
        if cluster is None:
            # Arrow's own allocator holds on to freed memory, and Dask pauses a worker for it.
            os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
            cluster = LocalCluster(
                n_workers=WORKERS,
                threads_per_worker=1,
                memory_limit=WORKER_MEMORY,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",  # any free port
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.ERROR,
            )
            stack.enter_context(cluster)
            print(f"{WORKERS} local workers, with {WORKERS * WORKER_MEMORY / 1e9:.2f} GB in all")
        client = stack.enter_context(Client(cluster))

        start = time.perf_counter()
        cycles = filter_panel(dd.read_parquet(source), PANEL)
        write = cycles.to_parquet(target, write_index=False, overwrite=True, compute=False)
        job = client.compute(write)
        if args.kill_worker:
            kill_a_worker(cluster, job, target, cycles.npartitions)
        job.result()
        print(f"Filtered in {time.perf_counter() - start:.0f} s, into {target}")

        start = time.perf_counter()
        fitted = fit_panel(dd.read_parquet(source), clone(PANEL).set_params(filter__max_history=12))
        seconds, stored = time.perf_counter() - start, len(pickle.dumps(fitted))
        print(f"Fitted in {seconds:.0f} s; its pickle is {stored / size:.1%} of the panel")

    check(source, target, n_entities)
    serve(fitted, source, n_entities)


if __name__ == "__main__":
    main()
