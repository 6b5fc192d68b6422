"""A lock between processes, which the kernel frees however its holder ends."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crossdockd.daemon.errors import StartupError


@contextmanager
def hold_lock(path: Path, when_taken: str) -> Iterator[None]:
    """Hold the lock on a file, or raise `StartupError` with the text `when_taken`."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        file = path.open("a")
    except OSError as error:
        raise StartupError(f"cannot write in {path.parent}: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StartupError(when_taken) from None
        yield
