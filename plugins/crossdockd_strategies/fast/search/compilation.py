"""Loads the compiled search from its cache, and has it compiled elsewhere when the cache is cold.

Compiling takes tens of seconds. It runs in a detached process, so it holds up no job, and it finishes
even if every run that asked for it is shorter.
"""

import fcntl
import hashlib
import importlib
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

_KERNEL = Path(__file__).with_name("kernel")
_READY = "ready"
"""The file that marks a cache folder as complete."""

_loaded = False
_compiler: subprocess.Popen[bytes] | None = None


def search_is_ready() -> bool:
    """Load the search if it is cached. If not, see that it is being compiled."""
    global _loaded
    folder = _cache_folder()
    if not _loaded and folder is not None:
        if _is_filled(folder):
            _loaded = _load(folder, cached=True)
        if not _loaded:
            _start_compiler()
    return _loaded


def _is_filled(folder: Path) -> bool:
    return (folder / _READY).exists() and any(folder.glob("*/*.nbc"))


def _start_compiler() -> None:
    """Once for each process, so that a compiler that fails is not started again and again."""
    global _compiler
    if _compiler is None:
        _compiler = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import compile_search; compile_search()"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    _compiler.poll()  # Reaps it, if it has ended.


def _load(folder: Path, *, cached: bool) -> bool:
    import numba

    # Numba reads this setting when the entry point is defined, so the kernel is imported after it.
    numba.config.CACHE_DIR = str(folder)
    from crossdockd_strategies.fast.search.kernel import annealing

    try:
        annealing.load(cached=cached)
    except Exception:
        if not cached:
            raise
        # A damaged cache is compiled again.
        (folder / _READY).unlink(missing_ok=True)
        return False
    # Jobs are forked from this process, and then have nothing left to import.
    importlib.import_module("crossdockd_strategies.fast.search.threads")
    return True


@cache
def _cache_folder() -> Path | None:
    """The first of the usual places that can be written to, with a folder for this very kernel."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("CROSSDOCKD_CACHE_DIR") or os.environ.get("CACHE_DIRECTORY")
    for root in (
        Path(chosen or Path(home, "crossdockd")),
        Path(tempfile.gettempdir(), f"crossdockd-{os.getuid()}"),
    ):
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that someone else made in a shared place is not used.
            if root.stat().st_uid == os.getuid() or (chosen and root == Path(chosen)):
                folder = root / _fingerprint()
                folder.mkdir(exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
        except OSError:
            continue
    return None


def _fingerprint() -> str:
    """Numba notices a change only in the entry point's own file, so the folder's name covers the rest."""
    import llvmlite.binding as llvm
    import numba

    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {_KERNEL}".encode())
    digest.update(f"{llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}".encode())
    for source in sorted(_KERNEL.glob("*.py")):
        digest.update(source.read_bytes() + str(source.stat().st_mtime_ns).encode())
    return digest.hexdigest()[:16]


def compile_search() -> None:
    """Fill the cache, or wait for the process that is doing so."""
    os.nice(5)
    folder = _cache_folder()
    if folder is None:
        sys.exit("No cache folder can be written. Set CROSSDOCKD_CACHE_DIR to one.")
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not _is_filled(folder):
            for leftover in folder.glob("*/*.nb[ic]"):
                leftover.unlink()
            _load(folder, cached=False)
            (folder / _READY).touch()
