"""The function that a daemon submits to Dask.

Its module, name and arguments are the same in every release. Dask sends only those, and a worker that cannot
import them exits, where it should say that it has another version.
"""

from crossdockd import __version__
from crossdockd.runner.dask.worker_side import attempt_job


def solve(name: str, strategy: str, version: str) -> None:
    """Make one attempt at a job, if this worker has the daemon's `version`."""
    if version != __version__:
        raise RuntimeError(f"it has crossdockd {__version__}, and the daemon has {version}")
    attempt_job(name, strategy)
