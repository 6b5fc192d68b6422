"""A lock for each job, which keeps a revision from crossing with a new incumbent."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary


class JobLocks:
    """Makes a job's lock when it is first asked for, and drops it when no one holds or awaits it."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._locks: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()

    @contextmanager
    def of(self, job: str) -> Iterator[None]:
        """Hold a job's lock."""
        with self._guard:
            lock = self._locks.setdefault(job, threading.Semaphore())
        with lock:
            yield
