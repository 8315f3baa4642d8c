"""Calls whose memory is fresh: the system must first supply each page that they write.

In a loop of equal calls, the allocator may hand each call the pages of the one before. A program
that makes the call once has no such pages. So here the allocator gives its free pages back before
each call, ours and the peer's alike. That needs the GNU C library, as on most Linux systems.
"""

import ctypes
import platform
import sys

from sklearn.preprocessing import StandardScaler

from skfilters import HPFilter

from .compiled import COPY, MOVING_AVERAGE, moving_average
from .measure import Line, durations, quarterly_frame, walks


def release_free_pages():
    ctypes.CDLL(None).malloc_trim(0)


def page_faults(call):
    """How many pages the system supplies during one call."""
    import resource  # absent on Windows

    release_free_pages()
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    call()
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before


def compare(plan, work, X, causal, peers):
    def hp():
        # A new filter each time: one that lived on would keep the pages of its history.
        return HPFilter(1600, causal=causal).fit_transform(X)

    for name, peer in peers.items():
        ours, theirs = plan.time(hp, peer, before=release_free_pages)
        faults = f"{page_faults(hp):,} : {page_faults(peer):,} page faults"
        yield Line(work, name, f"{durations(ours, theirs)}; {faults}", ours / theirs, "× the time")


def run(plan):
    if platform.libc_ver()[0] != "glibc":
        print("Fresh memory is not measured: it needs the GNU C library.", file=sys.stderr)
        return
    array = walks(253, plan.size(2000))
    frame = quarterly_frame(*array.shape)
    for kind, X in {"array": array, "dated frame": frame}.items():
        peers = {
            COPY: array.copy,
            MOVING_AVERAGE: moving_average(array),
            "`StandardScaler`": lambda X=X: StandardScaler().fit_transform(X),
        }
        for form, causal in {"causal": True, "two-sided": False}.items():
            work = f"HP, {form}, 253 × 2,000, {kind}, fresh memory"
            yield from compare(plan, work, X, causal, peers)
