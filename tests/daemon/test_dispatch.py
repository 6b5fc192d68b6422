"""Which requests wait for which. Handlers that block until told to go stand in for slow work."""

import contextlib
import random
import threading
from types import SimpleNamespace

import msgpack
import pytest
import zmq
from hypothesis import given
from hypothesis import strategies as st

from crossdockd.daemon.api import dispatch, validation
from crossdockd.daemon.metrics import Metrics
from crossdockd.daemon.server import _loop
from crossdockd.daemon.settings import Settings
from crossdockd.daemon.transport import wire
from crossdockd.daemon.transport.sockets import Sockets
from tests.support.days import SMALL
from tests.support.processes import PATIENCE, eventually
from tests.support.wire import ask, bare_socket, listening

# Null fields count as absent, so these change only a request's size, or hide its op from a skim.
PADDINGS = {
    "tiny": {},
    "middling": {"x" * 2_000: None},
    "large": {"x" * 300_000: None},
    "op far in": dict.fromkeys(map(str, range(150))),
}


def send(socket, name, op, size="tiny", **fields):
    needed = {"submit": {"instance": SMALL}, "revise": {"now": 1, "changes": []}}.get(op, {})
    socket.send(msgpack.packb({**PADDINGS[size], "id": name, "op": op, **needed, **fields}))


def replies(socket, number):
    return [msgpack.unpackb(socket.recv()) for _ in range(number)]


def answered(socket, number):
    """The ids of the next replies, none of which is a refusal."""
    return [reply["id"] if reply["ok"] else reply for reply in replies(socket, number)]


class Handlers:
    """Answers any op at once, but holds a request whose key is `slow` until `go` is set."""

    def __init__(self):
        self.go, self.held = threading.Event(), []

    def __getattr__(self, op):
        def handle(request):
            if getattr(request, "key", None) == "slow":
                self.hold()
            return {}

        return handle

    def hold(self, *_):
        self.held.append(threading.current_thread())
        self.go.wait(2 * PATIENCE)
        return {}


@pytest.fixture
def served():
    """The daemon's own sockets, main loop and dispatcher."""
    handlers, stop = Handlers(), []
    with contextlib.ExitStack() as stack:
        sockets = Sockets(Settings(requests="tcp://127.0.0.1:*", events="tcp://127.0.0.1:*"), stack)
        dispatcher = dispatch.Dispatcher(sockets, handlers, handlers, Metrics())
        loop = threading.Thread(target=_loop, args=(sockets, dispatcher, SimpleNamespace(alive=True), stop))
        loop.start()
        handlers.events_endpoint = sockets.events_endpoint
        handlers.connect = lambda: stack.enter_context(bare_socket(zmq.DEALER, sockets.requests_endpoint))
        yield handlers
        handlers.go.set()
        stop.append(0)
        loop.join()
        dispatcher.close()


@pytest.mark.parametrize("size", PADDINGS)
def test_a_cancel_sent_after_a_revision_cancels_that_revision(daemon, client, size):
    job = client.submit(SMALL, strategy="puppet", time_limit=170)
    next(job.incumbents())
    with bare_socket(zmq.DEALER, daemon.requests) as socket:
        send(socket, "revise", "revise", size, job=job.id)
        send(socket, "cancel", "cancel", job=job.id)
        seen = replies(socket, 2)
    job.cancel()
    assert [(reply["id"], reply["revision"]) for reply in seen] == [("revise", 1), ("cancel", 1)]


@pytest.mark.parametrize("seed", range(2))
def test_only_a_cancel_passes_and_never_a_change_to_its_job(served, seed):
    rng, socket = random.Random(seed), served.connect()
    sent = [(rng.choice(["submit", "revise", "cancel"]), rng.choice("ab")) for _ in range(60)]
    for number, (op, job) in enumerate(sent):
        size = "large" if number % 25 == seed else rng.choice(["tiny", "tiny", "middling", "op far in"])
        send(socket, number, op, size, job=None if op == "submit" else job)
    order = answered(socket, len(sent))
    for place, number in enumerate(order):
        for passed in (other for other in order[place:] if other < number):
            assert sent[number][0] == "cancel"
            assert sent[passed][0] != "cancel"
            assert sent[passed] != ("revise", sent[number][1])


def test_a_cancel_waits_for_its_own_revision_alone(served):
    socket = served.connect()
    send(socket, "revise a", "revise", job="a", key="slow")
    send(socket, "cancel b", "cancel", job="b")
    send(socket, "cancel a", "cancel", job="a")
    send(socket, "submit", "submit")
    send(socket, "status", "status", job="a")
    assert set(answered(socket, 2)) == {"cancel b", "status"}
    served.go.set()
    assert answered(socket, 3) == ["revise a", "cancel a", "submit"]


def test_other_clients_work_holds_up_no_cancel(served):
    for size in ["tiny"] * 6 + ["large"] * 3:
        send(served.connect(), "theirs", "submit", size, key="slow")
    eventually(lambda: len(served.held) == 6)
    socket = served.connect()
    for size in ("tiny", "large"):
        send(socket, "revise", "revise", size, job="a")
        send(socket, "cancel", "cancel", job="a")
        assert answered(socket, 2) == ["revise", "cancel"]


def test_a_busy_daemon_still_takes_a_cancel(monkeypatch, request):
    monkeypatch.setattr(dispatch, "_MOST_WAITING", 3)
    served = request.getfixturevalue("served")
    theirs, ours = served.connect(), served.connect()
    for number in range(4):
        send(theirs, number, "submit", key="slow")
    assert [(reply["id"], reply["error"]["code"]) for reply in replies(theirs, 1)] == [(3, "busy")]
    send(ours, "cancel", "cancel", job="a")
    assert answered(ours, 1) == ["cancel"]
    served.go.set()
    assert answered(theirs, 3) == [0, 1, 2]


def test_a_tiny_request_that_takes_long_holds_up_only_its_like(served, monkeypatch):
    monkeypatch.setattr(validation, "_verdict", served.hold)
    socket = served.connect()
    for _ in range(5):
        send(socket, "slow", "check", instance={})
    eventually(lambda: served.held)
    for quick in ("status", "result", "revise", "cancel"):
        send(socket, quick, quick, job="a")
        assert answered(socket, 1) == [quick]
    served.go.set()
    assert answered(socket, 5) == ["slow"] * 5


@pytest.mark.parametrize("size", ["tiny", "large"])
def test_the_heartbeat_goes_on_while_a_refused_request_is_skimmed(served, monkeypatch, size):
    peek = wire.peek
    monkeypatch.setattr(wire, "peek", lambda body: served.hold() or peek(body))
    socket = served.connect()
    socket.send(b"a frame too many", zmq.SNDMORE)
    send(socket, "r1", "hello", size)
    eventually(lambda: served.held)
    with listening(served.events_endpoint):
        served.go.set()
    assert [(reply["id"], reply["error"]["code"]) for reply in replies(socket, 1)] == [("r1", "bad_request")]


def test_routes_come_back_and_surplus_frames_are_refused(daemon):
    body = msgpack.packb({"id": "r1", "op": "hello"})
    with bare_socket(zmq.DEALER, daemon.requests) as socket:
        socket.send_multipart([b"proxy", b"peer", b"", body])
        *route, reply = socket.recv_multipart()
        assert (route, msgpack.unpackb(reply)["ok"]) == ([b"proxy", b"peer", b""], True)
        socket.send_multipart([b"x"] * 5_000 + [b"", body])
        assert replies(socket, 1)[0]["error"]["message"] == "a request must be one frame"
    assert ask(daemon.requests, {"op": "hello"})["ok"]


def test_more_requests_than_can_be_sorted_at_once_are_all_answered(served):
    socket = served.connect()
    for number in range(200):
        send(socket, number, "hello")
    assert answered(socket, 200) == list(range(200))


VALUES = st.recursive(
    st.none() | st.integers(-9, 2**40) | st.sampled_from(["", "cancel", "é" * 200]) | st.binary(max_size=9),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "op", "job"]), inner),
    max_leaves=6,
)


@given(st.dictionaries(st.sampled_from(["id", "op", "job", "v", "plan"]), VALUES), st.integers(0, 70_000))
def test_a_skim_agrees_with_a_full_reading(data, padding):
    body = memoryview(msgpack.packb({"instance": [0] * padding, **data}))
    op, job = (data[name] if isinstance(data.get(name), str) else None for name in ("op", "job"))
    assert wire.peek(body) == wire.Header(wire.usable_id(data.get("id")), op, job)
    assert wire.peek(body[:3]) == wire.Header()
