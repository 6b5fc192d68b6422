"""The limits on time and memory, made small enough to reach."""

import asyncio
import contextlib
import json
import os
import signal
import socket
import sys
import tempfile

import pytest

from crossdockd.daemon.errors import Refused
from crossdockd.web import workers
from tests.support import web
from tests.support.processes import PATIENCE

GET = b"GET /v1/nothing HTTP/1.1\r\nHost: localhost\r\n\r\n"
POST = b"POST /v1/check HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n%b\r\n"


@pytest.fixture
def start_with(daemon, start_gateway, monkeypatch):
    """Starts a gateway after some assignments to its constants."""

    def start(*assignments):
        lines = ["from crossdockd.web import connection, guard, server", *assignments]
        program = "\n".join([*lines, "from crossdockd.cli import main", "main()"])
        monkeypatch.setattr(web, "command", lambda *words: [sys.executable, "-c", program, *words])
        return start_gateway(daemon)

    return start


@contextlib.contextmanager
def sending(gateway, data):
    with socket.create_connection(("127.0.0.1", int(gateway.url.rpartition(":")[2])), PATIENCE) as peer:
        peer.sendall(data)
        yield peer


def last_error(peer):
    """The code in the last reply, once the gateway has closed the connection."""
    return json.loads(peer.makefile("rb").read().rpartition(b"\r\n\r\n")[2])["error"]["code"]


def test_peers_that_stall_are_dropped_and_their_bodies_forgotten(start_with):
    gateway = start_with(
        "connection._IDLE_SECONDS = 0.5", "guard._BODY_PAUSE_SECONDS = 0.7", "guard._ALL_BODIES_BYTES = 1000"
    )
    with contextlib.ExitStack() as stack:
        starts = b"", GET, POST % (9, b""), POST % (2000, b"") + b" " * 1001, POST % (2**30, b"")
        silent, second, paused, large, huge = (stack.enter_context(sending(gateway, s)) for s in starts)
        second.recv(1)
        second.sendall(b"G")
        assert silent.recv(1) == b""
        codes = [last_error(peer) for peer in (second, paused, large, huge)]
    assert codes == ["unknown_route", "timeout", "busy", "too_large"]
    with web.http_client(gateway.url) as http:
        assert http.post("/v1/check", content=b'{"instance": 1}'.ljust(1000)).status_code == 200


def test_a_request_that_a_stop_cuts_short_may_be_sent_again(start_with):
    gateway = start_with("server._LAST_REQUESTS_SECONDS = 0.05")
    with sending(gateway, POST % (9, b"Expect: 100-continue\r\n")) as peer:
        peer.recv(1)
        gateway.process.send_signal(signal.SIGINT)
        assert last_error(peer) == "unreachable"
    assert gateway.process.wait(PATIENCE) == 0


def test_a_worker_that_fails_is_a_refusal_and_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))

    async def refusal(program):
        with pytest.raises(Refused) as caught:
            await workers.in_worker(exec, program, {})
        return caught.value.code

    async def trials():
        worker = await workers.in_worker(os.getpid)
        os.kill(worker, signal.SIGINT)
        assert await workers.in_worker(os.getpid) == worker
        assert await refusal("raise KeyboardInterrupt") == "busy"
        if sys.platform == "linux":
            assert await refusal(f"bytes({workers._MEMORY})") == "too_large"
        assert await refusal("import os, tempfile; tempfile.mkdtemp(); os._exit(1)") == "busy"
        await workers.in_worker(os.getpid)
        monkeypatch.setattr(workers, "_SECONDS", 0.05)
        assert await refusal("import time; time.sleep(5)") == "busy"

    asyncio.run(trials())
    assert list(tmp_path.iterdir()) == []
