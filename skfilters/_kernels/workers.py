"""Spreading series over threads, processes or a cluster, with a progress bar."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from joblib.parallel import get_active_backend
from tqdm import tqdm

from .batch import Batch, bounds_of
from .kernel import Results
from .state import State

_PARTS_A_WORKER, _PARTS_A_BAR = 2, 20


def _stack(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Join results end to end. Tables of different widths are padded with NaN."""
    if parts[0].ndim == 2:
        width = max(part.shape[1] for part in parts)
        pads = [((0, 0), (0, width - part.shape[1])) for part in parts]
        parts = [np.pad(*pair, constant_values=np.nan) for pair in zip(parts, pads, strict=True)]
    return np.concatenate(parts)


def _columns(batch: Batch) -> slice | None:
    """Where the series lie, if they are neighbours in a wide table."""
    columns = batch.starts % batch.stride
    wide = batch.stride > 1 and batch.times is None and (np.diff(columns) == 1).all()
    return slice(columns[0], columns[-1] + 1) if wide else None


def _apart(job: Callable[..., Any], batch: Batch, *others: Any) -> tuple[Any, slice | None]:
    """Run a job on a copy of some series: of their columns if those are given back, else packed."""
    if (columns := _columns(batch)) is None:
        return job(batch.packed(), *others), None
    count, values = len(batch), batch.values.reshape(-1, batch.stride)[:, columns].ravel()
    starts = batch.starts // batch.stride * count + np.arange(count)
    return job(replace(batch, values=values, starts=starts, stride=count), *others), columns


@dataclass(frozen=True)
class Workers:
    """How a filter's ``n_jobs`` and ``verbose`` are carried out.

    A job is called as ``job(batch, *others)``, in parts, with ``others`` sliced by series like the
    batch. It writes to no memory of the caller's, so any joblib backend can run it.
    """

    n_jobs: int | None = None
    verbose: bool = False
    title: str = ""

    def _parts(self, batch: Batch) -> list[slice]:
        backend, default = get_active_backend(prefer="threads")
        workers = backend.effective_n_jobs(self.n_jobs or default or 1)
        count = max(_PARTS_A_WORKER * workers if workers > 1 else 1, _PARTS_A_BAR * self.verbose)
        if count == 1:
            return []
        bounds = bounds_of(batch.lengths)
        shares = np.linspace(0, bounds[-1], count + 1)[1:-1]
        cuts = np.unique([0, *np.searchsorted(bounds, shares), len(batch)])
        return [slice(*ends) for ends in pairwise(cuts)]

    def _results(self, job: Callable[..., Any], parts: list[slice], *tables: Any) -> Iterable[Any]:
        try:
            run = Parallel(self.n_jobs, prefer="threads", return_as="generator")
        except ValueError:  # this backend hands over all results at the end
            run = Parallel(self.n_jobs, prefer="threads")
        task = delayed(job)
        results = run(task(*(table[at] for table in tables)) for at in parts)
        return tqdm(results, self.title, len(parts), unit="block") if self.verbose else results

    def by_series(self, job: Callable[..., Any], batch: Batch, *others: Any) -> Any:
        """Run a job that returns a tuple of arrays, each with an entry for each series."""
        if not (parts := self._parts(batch)):
            return job(batch, *others)
        results = self._results(job, parts, batch, *others)
        return tuple(_stack(each) for each in zip(*results, strict=True))

    def by_row(
        self, job: Callable[..., tuple[Results, State | None]], batch: Batch, *others: Any
    ) -> tuple[Results, State | None]:
        """Run a job that gives results and a state. Parts are copied while others still run."""
        if not (parts := self._parts(batch)):
            return job(batch, *others)
        out: Results = {}
        states = []
        found = self._results(partial(_apart, job), parts, batch, *others)
        for ((results, state), columns), at in zip(found, parts, strict=True):
            part = batch[at]
            packed = Batch(part.values, bounds_of(part.lengths)[:-1], part.lengths)
            for name, result in results.items():
                if name not in out:
                    out[name] = batch.blank()
                if columns is None:
                    packed.copy(result, part, out[name])
                else:
                    out[name].reshape(-1, batch.stride)[:, columns] = result.reshape(-1, len(part))
            states += [] if state is None else [state]
        return out, State.join(states) if states else None
