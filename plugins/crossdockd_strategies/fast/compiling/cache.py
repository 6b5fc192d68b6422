"""Loads each compiled search from its cache, and has it compiled elsewhere when the cache is cold.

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

_READY = "ready"
"""The file that marks a cache folder as complete."""

_SEARCHES = {1: "format1.search", 2: "format2.search"}
"""For each format, the package of its search, below `fast`."""
_FAST = __name__.rsplit(".", 2)[0]

_loaded: set[int] = set()
_compilers: dict[int, subprocess.Popen[bytes]] = {}


def search_is_ready(version: int) -> bool:
    """Load a format's search if it is cached. If not, see that it is being compiled."""
    folder = cache_folder(version)
    if version not in _loaded and folder is not None:
        if _is_filled(folder) and _load(version, folder, cached=True):
            _loaded.add(version)
        else:
            _start_compiler(version)
    return version in _loaded


def all_searches_are_ready() -> bool:
    """The same for every format. Each has a compiler of its own, so they compile side by side."""
    ready = [search_is_ready(version) for version in _SEARCHES]
    return all(ready)


def _is_filled(folder: Path) -> bool:
    return (folder / _READY).exists() and any(folder.glob("*/*.nbc"))


def _start_compiler(version: int) -> None:
    """Once for each process, so that a compiler that fails is not started again and again."""
    if version not in _compilers:
        _compilers[version] = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import compile_search; compile_search({version})"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    _compilers[version].poll()  # Reaps it, if it has ended.


def _load(version: int, folder: Path, *, cached: bool) -> bool:
    import numba

    # Numba reads this setting when the entry point is defined, so the kernel is imported after it.
    numba.config.CACHE_DIR = str(folder)
    annealing = importlib.import_module(f"{_FAST}.{_SEARCHES[version]}.kernel.annealing")
    try:
        annealing.load(cached=cached)
    except Exception:
        if not cached:
            raise
        # A damaged cache is compiled again.
        (folder / _READY).unlink(missing_ok=True)
        return False
    # Jobs are forked from this process, and then have nothing left to import.
    importlib.import_module(f"{_FAST}.{_SEARCHES[version]}.annealer")
    return True


@cache
def cache_folder(version: int) -> Path | None:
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
                folder = root / _fingerprint(version)
                folder.mkdir(exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
        except OSError:
            continue
    return None


def _fingerprint(version: int) -> str:
    """Numba notices a change only in the entry point's own file, so the folder's name covers the rest."""
    import llvmlite.binding as llvm
    import numba

    here = Path(__file__).parent
    kernel = here.parent.joinpath(*_SEARCHES[version].split("."), "kernel")
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {kernel}".encode())
    digest.update(f"{llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}".encode())
    for source in sorted([*kernel.glob("*.py"), *here.glob("*.py")]):
        digest.update(source.read_bytes() + str(source.stat().st_mtime_ns).encode())
    return digest.hexdigest()[:16]


def compile_search(version: int) -> None:
    """Fill the cache, or wait for the process that is doing so."""
    os.nice(5)
    folder = cache_folder(version)
    if folder is None:
        sys.exit("No cache folder can be written. Set CROSSDOCKD_CACHE_DIR to one.")
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not _is_filled(folder):
            for leftover in folder.glob("*/*.nb[ic]"):
                leftover.unlink()
            _load(version, folder, cached=False)
            (folder / _READY).touch()
    if version == 1:  # The bound's few loops come last, since no search waits for them.
        importlib.import_module(f"{_FAST}.bound.relaxation.climbing").warm_up()
