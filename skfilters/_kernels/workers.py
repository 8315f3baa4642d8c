"""Spreading series over threads, processes or a cluster, with a progress bar."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from joblib.parallel import get_active_backend
from tqdm import tqdm

from .batch import Batch, bounds_of
from .kernel import Parts, Results
from .state import State

_SHARES_A_WORKER = 2
_SHARES_A_BAR = 20
# Threads cost some 20 ms to start and to wait for, so less work than this stays on one.
_LEAST_SECONDS = 0.15


@dataclass(frozen=True)
class Workers:
    """How a filter's ``n_jobs`` and ``verbose`` are carried out.

    A job is called as ``job(batch, *others)`` on shares of the series, with ``others`` sliced like
    the batch. ``nanoseconds`` is a rough guess of its time for one value.
    """

    n_jobs: int | None = None
    verbose: bool = False
    title: str = ""

    def by_series(
        self, job: Callable[..., Any], batch: Batch, *others: Any, nanoseconds: float = 100.0
    ) -> Any:
        """Run a job that returns a tuple of arrays, each with an entry for each series."""
        n_workers = self._n_workers(batch, nanoseconds)
        if n_workers == 1 and not self.verbose:
            return job(batch, *others)
        results = self._results(job, n_workers, self._shares(batch, n_workers), batch, *others)
        return tuple(_stack(each) for each in zip(*results, strict=True))

    def by_row(
        self,
        job: Callable[..., State | None],
        batch: Batch,
        *others: Any,
        parts: Parts,
        nanoseconds: float,
    ) -> tuple[Results, State | None]:
        """Run a job that writes its ``parts`` into a dict ``out``, and may give a state.

        Threads write into the same arrays. Other workers get copies, and send their results back.
        """
        out: Results = {}
        job = partial(job, parts=parts)
        n_workers = self._n_workers(batch, nanoseconds)
        if n_workers == 1 and not self.verbose:
            return out, job(batch, *others, out=out)

        shares = self._shares(batch, n_workers)
        batch.make_room(out, parts)
        if _backend_shares_memory():
            states = list(self._results(partial(job, out=out), n_workers, shares, batch, *others))
        else:
            states = []
            results = self._results(partial(_on_a_copy, job), n_workers, shares, batch, *others)
            for (found, state), share in zip(results, shares, strict=True):
                for part in parts:
                    batch[share].unpack(found[part], out[part])
                states.append(state)
        return out, None if states[0] is None else State.join(states)

    def _n_workers(self, batch: Batch, nanoseconds: float) -> int:
        backend, default = get_active_backend(prefer="threads")
        n_workers = backend.effective_n_jobs(self.n_jobs or default or 1)
        if n_workers == 1 or not _backend_shares_memory():
            return n_workers
        seconds = 1e-9 * nanoseconds * batch.lengths.sum()
        return n_workers if seconds >= _LEAST_SECONDS else 1

    def _shares(self, batch: Batch, n_workers: int) -> list[slice]:
        """Runs of series with about as many values in each."""
        n_shares = max(_SHARES_A_WORKER * n_workers, _SHARES_A_BAR if self.verbose else 1)
        bounds = bounds_of(batch.lengths)
        targets = np.linspace(0, bounds[-1], n_shares + 1)[1:-1]
        cuts = np.unique([0, *np.searchsorted(bounds, targets), len(batch)])
        return [slice(start, stop) for start, stop in pairwise(cuts)] or [slice(0, 0)]

    def _results(
        self, job: Callable[..., Any], n_workers: int, shares: list[slice], *tables: Any
    ) -> Iterable[Any]:
        """The job's result for each share, in order."""
        try:
            parallel = Parallel(n_workers, prefer="threads", return_as="generator")
        except ValueError:  # this backend hands over all results at the end
            parallel = Parallel(n_workers, prefer="threads")
        results = parallel(delayed(job)(*(table[share] for table in tables)) for share in shares)
        return tqdm(results, self.title, len(shares), unit="block") if self.verbose else results


def _backend_shares_memory() -> bool:
    backend, _ = get_active_backend(prefer="threads")
    return bool(getattr(backend, "supports_sharedmem", False))


def _on_a_copy(
    job: Callable[..., State | None], batch: Batch, *others: Any
) -> tuple[Results, State | None]:
    out: Results = {}
    state = job(batch.packed(), *others, out=out)
    return out, state


def _stack(pieces: Sequence[np.ndarray]) -> np.ndarray:
    """Join results end to end. Tables of different widths are padded with NaN."""
    if pieces[0].ndim == 2:
        width = max(piece.shape[1] for piece in pieces)
        pieces = [
            np.pad(piece, [(0, 0), (0, width - piece.shape[1])], constant_values=np.nan)
            for piece in pieces
        ]
    return np.concatenate(pieces)
