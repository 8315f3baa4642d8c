import gc
import os
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest


def pytest_configure(config):
    # Workers inherit this. They fill the cores already, so threads of theirs would only wait.
    if config.getoption("numprocesses", None):
        os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    """Of a test marked ``sweep(one_in=n)``, mark as slow all cases but 0, n, 2n and so on."""
    n_earlier = Counter()
    for item in items:
        sweep = item.get_closest_marker("sweep")
        if sweep is None:
            continue
        if n_earlier[item.function] % sweep.kwargs["one_in"] != 0:
            item.add_marker(pytest.mark.slow)
        n_earlier[item.function] += 1


def pytest_collection_finish():
    # The imported libraries live to the end, so the garbage collector need not search them again.
    gc.freeze()


@pytest.fixture(scope="session")
def reference():
    """The folder of real data and other programs' results, which we may not redistribute."""
    folder = os.environ.get("SKFILTERS_REFERENCE_DATA")
    if not folder:
        pytest.skip("SKFILTERS_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder)


@pytest.fixture(scope="session")
def read_reference(reference):
    """Read a dated table such as ``"data/fred_qd"`` from the reference folder."""
    return lambda name: pd.read_csv(reference / f"{name}.csv", index_col="date", parse_dates=True)
