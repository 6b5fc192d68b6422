"""The cores and memory that this process may use, within the limits of its container or service.

Linux sets such limits on a control group, and each also binds every group below it. So the limit that
counts is the least on the way from this process's group up to the top of the mounted tree.
"""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

DEFAULT_MEMORY_LIMIT = 4 * 1024**3
"""A job's memory cap, where the machine has room for it."""

_THIS_PROCESS = Path("/proc/self")
# The rest is for the host process and its idle workers.
_JOB_SHARE_OF_MEMORY = 0.75
# Version 1 writes "no limit" as a number just under 2**63.
_UNLIMITED = 2**62


def usable_cores(process: Path = _THIS_PROCESS) -> int:
    """The cores that this process may run on, or its CPU quota rounded up if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups(process, "cpu"):
        words = _words(group / "cpu.max") or [
            *_words(group / "cpu.cfs_quota_us"),
            *_words(group / "cpu.cfs_period_us"),
        ]
        match _limits(words):
            case [quota, period]:
                cores = min(cores, math.ceil(quota / period))
    return cores


def memory_limit(process: Path = _THIS_PROCESS) -> int | None:
    """The bytes that this process and all that it starts may hold together; None if no group limits them."""
    words: list[str] = []
    for group in _groups(process, "memory"):
        # Above `memory.high` nothing is killed, but all is slowed so much that no deadline would hold.
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            words += _words(group / name)
        # Version 1 also tells the limit of the groups above the mounted tree.
        statistics = _words(group / "memory.stat")
        with contextlib.suppress(ValueError, IndexError):
            words.append(statistics[statistics.index("hierarchical_memory_limit") + 1])
    return min(_limits(words), default=None)


def memory_for_jobs(process: Path = _THIS_PROCESS) -> int | None:
    """The part of `memory_limit` that jobs may take."""
    limit = memory_limit(process)
    return None if limit is None else int(limit * _JOB_SHARE_OF_MEMORY)


def job_memory_limit(wanted: int = DEFAULT_MEMORY_LIMIT, process: Path = _THIS_PROCESS) -> int:
    """A job's memory cap in bytes: `wanted`, or less, so that the job meets it before the kernel's limit."""
    return min(wanted, memory_for_jobs(process) or wanted)


def _groups(process: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's control group and of those above it, in either version's tree."""
    paths = {}
    for line in _text(process / "cgroup").splitlines():
        match line.split(":", 2):
            case ["0", "", path]:
                paths["cgroup2"] = PurePosixPath(path)
            case [_, controllers, path] if controller in controllers.split(","):
                paths["cgroup"] = PurePosixPath(path)
    for line in _text(process / "mountinfo").splitlines():
        match [_unescape(word) for word in line.split(" ")]:
            case [_, _, _, root, mounted_at, *_, "-", kind, _, options] if kind in paths:
                has_controller = kind == "cgroup2" or controller in options.split(",")
                # A container is often given only its own branch of the tree, which starts at `root`.
                if has_controller and paths[kind].is_relative_to(root):
                    below = paths[kind].relative_to(root)
                    if ".." not in below.parts:
                        yield from (Path(mounted_at, group) for group in (below, *below.parents))


def _unescape(word: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), word)


def _limits(words: list[str]) -> list[int]:
    """The numbers that limit something, which `max` and `-1` do not."""
    return [int(word) for word in words if word.isdecimal() and 0 < int(word) < _UNLIMITED]


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
