"""Tells a job its share of the cores, and when to stop.

A strategy may never look, so the values must not pile up. They go through a pipe of which the host holds
both ends, and it takes an unread value out before it puts a new one in.
"""

import contextlib
import os
import struct
from typing import NamedTuple

_RECORD = struct.Struct("!I?")


class ControlState(NamedTuple):
    """What the host wants of a job just now."""

    threads: int
    stop: bool


class ControlPipe:
    """The host's side. The job gets a copy of the descriptor `job_end`."""

    def __init__(self) -> None:
        self.job_end, self._host_end = os.pipe()
        os.set_blocking(self.job_end, False)
        self._latest: ControlState | None = None

    def set(self, state: ControlState) -> None:
        """Replace the value. It never blocks."""
        if state != self._latest:
            self._latest = state
            take_control_state(self.job_end)
            os.write(self._host_end, _RECORD.pack(*state))

    def close(self) -> None:
        """Close both ends."""
        os.close(self.job_end)
        os.close(self._host_end)


def take_control_state(descriptor: int) -> ControlState | None:
    """Take the value out of the pipe, if there is a new one."""
    with contextlib.suppress(BlockingIOError):
        if record := os.read(descriptor, _RECORD.size):
            return ControlState(*_RECORD.unpack(record))
    return None
