"""While a plugin loads, only the requests that need it wait."""

import contextlib
import json

import msgpack
import zmq

from tests.support.days import SMALL
from tests.support.gated import Gates
from tests.support.processes import run
from tests.support.wire import bare_socket

# Without this, the listing would stop waiting for the plugin after some seconds.
PATIENT_LISTING = """
import sys
if "serve" in sys.orig_argv:
    import crossdockd.runner.host.discovery as discovery
    discovery.LISTING_SECONDS = 170
"""


def test_requests_that_wait_for_a_plugin_hold_up_no_others(start_daemon, tmp_path):
    gates = Gates(tmp_path)
    gates.install("quick", ready=[])
    gates.install("slow", awaited=[])
    gates.close("import-slow")
    (tmp_path / "sitecustomize.py").write_text(PATIENT_LISTING)
    (tmp_path / "day.json").write_text(json.dumps(SMALL))
    daemon = start_daemon("--workers", 1, PYTHONPATH=str(tmp_path))
    submit = {"op": "submit", "instance": SMALL}
    waiting = (
        [submit | {"strategy": "awaited"}] * 5 + [submit | {"strategy": "none"}] + [{"op": "strategies"}] * 3
    )
    with contextlib.ExitStack() as stack:
        sockets = [stack.enter_context(bare_socket(zmq.DEALER, daemon.requests)) for _ in waiting]
        for socket, request in zip(sockets, waiting, strict=True):
            socket.send(msgpack.packb(request | {"id": "first"}))
        sockets[0].send(msgpack.packb(submit | {"id": "second", "strategy": "ready"}))
        flags = "--strategy", "ready", "--option", "chatty=true", "--requests", daemon.requests
        assert run("submit", tmp_path / "day.json", *flags).stdout
        assert not any(socket.poll(0) for socket in sockets)
        gates.open("import-slow")
        replies = [msgpack.unpackb(socket.recv()) for socket in (*sockets, sockets[0])]
    assert [reply["id"] for reply in replies] == ["first"] * len(waiting) + ["second"]
    assert [reply["error"]["code"] for reply in replies if not reply["ok"]] == ["unknown_strategy"]
    assert "awaited" in [strategy["name"] for strategy in replies[6]["strategies"]]
