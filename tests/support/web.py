"""A real gateway process for tests, and a reader of its event streams."""

import contextlib
import json
import subprocess

import httpx

from tests.support.processes import PATIENCE, command, eventually


class Gateway:
    """`crossdockd web` for the daemon at `requests`. A second start uses the same port."""

    def __init__(self, requests, log, *flags, host="127.0.0.1"):
        self.log, self.listen, self._flags = log, f"{host}:0", ["--requests", requests, *flags]
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            starts = len(self.logged("http_ready"))
            self.process = subprocess.Popen(
                command("web", "--listen", self.listen, *self._flags), stdin=subprocess.DEVNULL, stderr=log
            )
        eventually(lambda: len(self.logged("http_ready")) > starts or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        self.url = self.logged("http_ready")[-1]["url"]
        self.listen = f"{self.listen.rpartition(':')[0]}:{self.url.rpartition(':')[2]}"

    def logged(self, event):
        whole_lines = self.log.read_text().split("\n")[:-1]
        return [json.loads(line) for line in whole_lines if f'"event": "{event}"' in line]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def close(self):
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        self.kill()
        assert [line for line in self.log.read_text().splitlines() if "Traceback" in line] == []


def http_client(url, **settings):
    """It takes no proxy from the environment."""
    return httpx.Client(base_url=url, timeout=PATIENCE, trust_env=False, **settings)


def read_events(response, comments=False):
    """Each event's data, checked against its `id` and `event`; with `comments`, their text too."""
    assert response.status_code == 200, response.read()
    fields, rest = {}, b""
    for piece in response.iter_bytes():
        *lines, rest = (rest + piece).split(b"\n")
        for line in lines:
            name, _, value = line.decode().partition(": ")
            if name:
                fields[name] = value
            elif line and comments:
                yield value
            elif not line and fields:
                event = json.loads(fields["data"])
                assert (fields["id"], fields["event"]) == (str(event["seq"]), event["event"])
                fields = {}
                yield event
