"""Takes a request from bytes to what its handler gets: unpacks, parses and validates it.

A large request is read in a process of its own, with a memory cap, so that it holds up no one else.
"""

import contextlib
import gc
import resource
import subprocess
import sys
from typing import Any

import msgspec
from msgspec import Struct

from crossdockd.daemon.api.parsing import parse
from crossdockd.daemon.api.requests import Request
from crossdockd.daemon.api.validation import validate
from crossdockd.daemon.errors import Refused
from crossdockd.daemon.transport import wire
from crossdockd.runner.machine import job_memory_limit

_MEMORY = job_memory_limit(1536 * 1024**2)
_SECONDS = 120


class ReadResult(Struct):
    """A request, or the error that refuses it."""

    id: wire.RequestId
    request: Request | None = None
    error: dict[str, Any] | None = None


def read_request(body: memoryview) -> ReadResult:
    """Read a request in this process."""
    try:
        data = wire.unpack(body)
    except Refused as error:
        return ReadResult(wire.peek(body).id, error=error.to_document())
    try:
        return ReadResult(wire.usable_id(data.get("id")), validate(parse(data)))
    except Refused as error:
        return ReadResult(wire.usable_id(data.get("id")), error=error.to_document())


def read_in_subprocess(body: memoryview) -> ReadResult:
    """Read a request in a new process, and refuse it if that passes its limit of memory or time."""
    with contextlib.suppress(subprocess.SubprocessError):
        command = [sys.executable, "-P", "-m", __name__]
        done = subprocess.run(
            command, input=body, capture_output=True, timeout=_SECONDS, check=True, start_new_session=True
        )
        return msgspec.msgpack.decode(done.stdout, type=ReadResult)
    error = Refused(
        "too_large", f"the request cannot be read within the limit of {_MEMORY >> 20:,} MiB and {_SECONDS} s"
    )
    return ReadResult(wire.peek(body).id, error=error.to_document())


if __name__ == "__main__":
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    gc.disable()
    sys.stdout.buffer.write(msgspec.msgpack.encode(read_request(memoryview(sys.stdin.buffer.read()))))
