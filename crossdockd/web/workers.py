"""Runs work such as reading a workbook in other processes, so that it holds up no event stream."""

import asyncio
import contextlib
import resource
import signal
import tempfile
from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

import anyio
import anyio.to_process

from crossdockd.daemon.errors import Refused
from crossdockd.runner.machine import job_memory_limit

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_MEMORY = job_memory_limit(1536 * 1024**2)
_SECONDS = 120
_MOST_WORKERS = 2


async def in_worker(function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
    """Call a module's function in a worker process, with capped memory and time. Raises `Refused` beyond."""
    limiter = anyio.to_process.current_default_process_limiter()
    limiter.total_tokens = _MOST_WORKERS
    try:
        # A worker that is killed cannot remove its own temporary files.
        with tempfile.TemporaryDirectory(prefix="crossdockd-worker-", ignore_cleanup_errors=True) as folder:
            async with asyncio.timeout(_SECONDS):
                return await anyio.to_process.run_sync(_capped, folder, function, arguments, cancellable=True)
    except MemoryError:
        raise Refused("too_large", f"this needs more than the limit of {_MEMORY >> 20:,} MiB") from None
    except TimeoutError:
        raise Refused("busy", f"this could not be done within {_SECONDS} s") from None
    except (anyio.BrokenWorkerProcess, KeyboardInterrupt):  # Ctrl-C can reach a worker that is starting.
        raise Refused("busy", "the gateway's worker process ended; send this again") from None


def _capped(folder: str, function: Callable[[*Arguments], T], arguments: tuple[*Arguments]) -> T:
    # Ctrl-C is for the gateway. An idle worker would answer it, and so be one answer behind from then on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = folder
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    return function(*arguments)
