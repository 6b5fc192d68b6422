"""A real Dask scheduler and workers, each a process, all on 127.0.0.1."""

import json
import os
import subprocess
import sys

from tests.support.processes import eventually


class Cluster:
    def __init__(self, folder, environment=None, protocol="tcp"):
        self.folder, self.protocol, self.port = folder, protocol, 0
        self.environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)} | (environment or {})
        self.processes = []
        self.start_scheduler()

    def start_scheduler(self):
        announcement = self.folder / f"scheduler-{len(self.processes)}.json"
        self.scheduler = self._start("scheduler", "--port", self.port, "--scheduler-file", announcement)
        eventually(lambda: announcement.exists() and announcement.read_text().endswith("}"))
        self.address = json.loads(announcement.read_text())["address"]
        self.port = self.address.rpartition(":")[2]

    def start_worker(self, threads=1, flags=(), **environment):
        return self._start("worker", self.address, "--nthreads", threads, "--no-nanny", *flags, **environment)

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, role, *flags, **environment):
        pinned = [
            "--host",
            "127.0.0.1",
            "--protocol",
            self.protocol,
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        with (self.folder / "dask.log").open("ab") as log:
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *pinned, *map(str, flags)]
            self.processes.append(
                subprocess.Popen(command, env=self.environment | environment, stdout=log, stderr=log)
            )
        return self.processes[-1]
