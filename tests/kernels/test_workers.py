"""Spreading series over workers changes no bit, and is done only where it pays."""

import subprocess
import sys
import threading
import warnings

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skfilters._kernels import workers
from skfilters._kernels.batch import Batch
from tests.cases import every_class, quarterly


class Copying(joblib.parallel.ThreadingBackend):
    """Is handed copies, as processes are."""

    supports_sharedmem = False


@every_class
@pytest.mark.parametrize(
    ("backend", "order", "window"),
    [("threading", "C", None), ("threading", "F", 14), (Copying(), "C", 14)],
)
def test_workers_change_no_result(cls, backend, order, window, monkeypatch):
    monkeypatch.setattr(workers, "_LEAST_SECONDS", 0.0)
    rng = np.random.default_rng(0)
    rows = np.arange(70)[:, None]
    X = np.array(rng.normal(size=(70, 7)).cumsum(axis=0), order=order)
    X[(rows < 4 * rng.permutation(7)) | (rows > 69 - 2 * rng.permutation(7))] = np.nan
    X[40, 2] = np.nan
    dated = quarterly(X)

    def results(n_jobs):
        filter = cls(window=window, n_jobs=n_jobs).fit(dated[:50])
        later = filter.transform(dated[50:])
        yield later
        yield filter.partial_fit(dated[50:60]).forecast(2)
        yield cls(freq=4, window=window, n_jobs=n_jobs).fit_transform(X)
        yield cls(freq=4, causal=False, n_jobs=n_jobs).fit_transform(X)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of series too short to choose settings
        expected = list(results(1))
        with joblib.parallel_config(backend):
            for ours, theirs in zip(results(2), expected, strict=True):
                assert_array_equal(ours, theirs)


@pytest.mark.parametrize(("nanoseconds", "spread"), [(100, False), (1e7, True)])
def test_only_work_that_takes_long_goes_to_threads(nanoseconds, spread):
    def job(batch):
        return (np.full(len(batch), threading.current_thread() is not threading.main_thread()),)

    batch = Batch.of(np.zeros((10, 100)))
    (elsewhere,) = workers.Workers(2).by_series(job, batch, nanoseconds=nanoseconds)
    assert elsewhere.tolist() == [spread] * 10


@pytest.mark.slow
def test_a_quiet_bootstrap_starts_no_thread_and_picks_no_start_method():
    code = (
        "import multiprocessing, threading, numpy, skfilters; "
        "skfilters.HPFilter(100).decompose(numpy.sin(numpy.arange(40.0))[:, None], n_boot=5); "
        "print(multiprocessing.get_start_method(allow_none=True), threading.active_count())"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stdout.split() == ["None", "1"], run.stderr
