"""Reads a large request in a process of its own, with a memory cap, so that it holds up no one else."""

import contextlib
import gc
import resource
import subprocess
import sys
from typing import Any

import msgspec
from msgspec import Struct

from crossdockd.daemon.api.requests import Request, read_request
from crossdockd.daemon.errors import Refused
from crossdockd.daemon.transport import wire
from crossdockd.runner.machine import job_memory_limit

_MEMORY = job_memory_limit(1536 * 1024**2)
_SECONDS = 120


class Intake(Struct):
    """A request, or the error that refuses it."""

    id: wire.RequestId
    request: Request | None = None
    error: dict[str, Any] | None = None


def take_in(body: memoryview) -> Intake:
    try:
        data = wire.unpack(body)
    except Refused as error:
        return Intake(wire.peek(body).id, error=error.to_document())
    try:
        return Intake(wire.usable_id(data.get("id")), read_request(data))
    except Refused as error:
        return Intake(wire.usable_id(data.get("id")), error=error.to_document())


def take_in_apart(body: memoryview) -> Intake:
    with contextlib.suppress(subprocess.SubprocessError):
        command = [sys.executable, "-P", "-m", __name__]
        done = subprocess.run(
            command, input=body, capture_output=True, timeout=_SECONDS, check=True, start_new_session=True
        )
        return msgspec.msgpack.decode(done.stdout, type=Intake)
    error = Refused(
        "too_large", f"the request cannot be read within the limit of {_MEMORY >> 20:,} MiB and {_SECONDS} s"
    )
    return Intake(wire.peek(body).id, error=error.to_document())


if __name__ == "__main__":
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    gc.disable()
    sys.stdout.buffer.write(msgspec.msgpack.encode(take_in(memoryview(sys.stdin.buffer.read()))))
