"""Measures a job's memory, with that of the processes that it started.

Finding those means reading every process of the machine. If each job did that for itself, the work would grow
with the square of their number, and a few dozen jobs would fill a core. So a host's jobs share one listing.
"""

import contextlib
import threading
import time
from collections import defaultdict
from collections.abc import Iterator

import psutil

_LISTING_SHARE = 0.05
"""The share of a core that listing may take. With few jobs, that is enough to list for each measurement."""


class _ProcessTree:
    """The processes below this one, as they were a moment ago."""

    def __init__(self) -> None:
        self._children: dict[int, list[psutil.Process]] = {}
        self._list_at = 0.0
        self._listing = threading.Lock()

    def below(self, pid: int) -> Iterator[psutil.Process]:
        """A process's children, theirs, and so on. It never waits for another thread's listing."""
        if time.monotonic() >= self._list_at and self._listing.acquire(blocking=False):
            try:
                self._list()
            finally:
                self._listing.release()
        children, parents = self._children, [pid]
        while parents:
            for child in children.get(parents.pop(), ()):
                parents.append(child.pid)
                yield child

    def _list(self) -> None:
        started, children = time.thread_time(), defaultdict(list)
        for process in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                children[process.ppid()].append(process)
        self._children = children
        self._list_at = time.monotonic() + (time.thread_time() - started) / _LISTING_SHARE


_tree = _ProcessTree()


def job_memory(job: psutil.Process) -> int:
    """The job's resident memory, and what the processes that it started hold beyond it."""
    total = 0
    with contextlib.suppress(psutil.Error):
        total = job.memory_info().rss
        for child in _tree.below(job.pid):
            with contextlib.suppress(psutil.Error):
                total += child.memory_full_info().uss
    return total
