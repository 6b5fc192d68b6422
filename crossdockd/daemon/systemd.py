"""Tells systemd how the daemon is, by its notification protocol."""

import contextlib
import os
import socket


def notify(state: str) -> None:
    """Send a line such as `READY=1`, if systemd is listening."""
    address = os.environ.get("NOTIFY_SOCKET")
    if address:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender, contextlib.suppress(OSError):
            sender.setblocking(False)
            sender.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def watchdog_interval() -> float | None:
    """Seconds between pings, if systemd watches this process: half of what it allows."""
    allowed, watched = os.environ.get("WATCHDOG_USEC", ""), os.environ.get("WATCHDOG_PID", str(os.getpid()))
    return int(allowed) / 2e6 if allowed.isdecimal() and watched == str(os.getpid()) else None
