"""A daemon in a child process, on loopback ports that the system chooses."""

import contextlib
import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path

from crossdockd.daemon.errors import StartupError

ENDPOINTS_FILE = "endpoints.json"

_ANY_PORT = "tcp://127.0.0.1:*"
_START_SECONDS = 60
_STOP_SECONDS = 10


class ChildDaemon:
    """A running daemon that takes no settings from the caller's environment.

    Its log is `daemon.log` in its state directory.
    """

    def __init__(self, state_dir: Path, *flags: str, environment: Mapping[str, str] | None = None) -> None:
        self.state_dir, self.log = state_dir, state_dir / "daemon.log"
        self.requests = self.events = _ANY_PORT
        self._flags = flags
        kept = {
            k: v
            for k, v in os.environ.items()
            if not k.startswith("CROSSDOCKD_") or k == "CROSSDOCKD_CACHE_DIR"
        }
        self._environment = {**kept, **(environment or {})}
        self.start()

    def start(self) -> None:
        """Start the daemon and wait until it is ready. A second start uses the same ports."""
        self.state_dir.mkdir(parents=True, exist_ok=True)
        places = ["--requests", self.requests, "--events", self.events, "--state-dir", str(self.state_dir)]
        with self.log.open("ab") as log:
            command = [sys.executable, "-P", "-m", "crossdockd", "serve", *places, *self._flags]
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self._environment,
                process_group=0,
            )
        try:
            self._await_announcement()
        except BaseException:
            # Ctrl-C does not reach the daemon's process group.
            self.kill()
            raise

    def _await_announcement(self) -> None:
        announcement, deadline = self.state_dir / ENDPOINTS_FILE, time.monotonic() + _START_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(FileNotFoundError):
                self.endpoints = json.loads(announcement.read_text())
                if self.endpoints["pid"] == self.process.pid:
                    self.requests, self.events = self.endpoints["requests"], self.endpoints["events"]
                    return
            time.sleep(0.01)
        raise StartupError(
            f"the daemon did not start: {self.log.read_text(errors='replace')[-1000:].strip()}"
        )

    def kill(self) -> None:
        """End the daemon at once, as a crash would."""
        self.process.kill()
        self.process.wait()

    def close(self) -> None:
        """Ask the daemon to stop, and kill it if it does not."""
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(_STOP_SECONDS)
        self.kill()
