"""The Python clients behind a proxy, and before a daemon that is slow, busy or away."""

import asyncio
import contextlib
import time
from concurrent.futures import ThreadPoolExecutor

import msgpack
import pytest
import zmq

from crossdockd_client import AccessDenied, AsyncClient, Client, Finished, Unreachable, connection, transport
from tests.clients.proxy import Proxy
from tests.support.days import SMALL
from tests.support.processes import PATIENCE, eventually


def key_files(keys, name="yard", server="server"):
    return {"server_key": keys / f"{server}.key", "secret_key": keys / f"{name}.key_secret"} if name else {}


@pytest.fixture
def proxy_to():
    with contextlib.ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(contextlib.closing(Proxy(*arguments)))


@pytest.fixture
def pool():
    with ThreadPoolExecutor() as threads:
        yield threads


@pytest.fixture
def quick_retries(monkeypatch):
    monkeypatch.setattr(connection, "_RETRY_SECONDS", 0)
    monkeypatch.setattr(transport, "_TICK_SECONDS", 0.001)


@pytest.fixture(params=["no keys", "keys"])
def target(request, daemon, guarded, keys):
    return (guarded, key_files(keys)) if request.param == "keys" else (daemon, {})


class Scripted:
    """A daemon whose replies the test gives."""

    def __init__(self, socket):
        self._socket = socket
        self.endpoint = f"tcp://127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}"

    def take(self):
        assert self._socket.poll(PATIENCE * 1000)
        route, body = self._socket.recv_multipart()
        return {"route": route, **msgpack.unpackb(body)}

    def answer(self, request, **fields):
        self._socket.send_multipart(
            [request["route"], msgpack.packb({"id": request["id"], "ok": True, **fields})]
        )

    def take_call(self):
        while (request := self.take())["op"] == "hello":
            self.answer(request)
        return request


@pytest.fixture
def scripted():
    with zmq.Context.instance().socket(zmq.ROUTER) as socket:
        socket.linger = 0
        yield Scripted(socket)


@pytest.mark.parametrize("mode", ["drop", "http"])
def test_a_proxy_with_no_daemon_behind_it_is_no_refusal(target, proxy_to, pool, quick_retries, mode):
    daemon, files = target
    proxy = proxy_to(daemon.requests)
    with Client(proxy.endpoint, **files) as client:
        client.request("hello")
        proxy.switch(mode)
        answer = pool.submit(client.request, "hello")
        eventually(lambda: proxy.accepted > 40 or answer.done())
        proxy.switch("forward")
        assert answer.result()["ok"]


def test_a_proxy_that_drops_every_other_connection_is_no_refusal(target, proxy_to):
    daemon, files = target
    with Client(proxy_to(daemon.requests, "alternate").endpoint, **files) as client:
        assert client.request("hello")["ok"]


def test_a_connection_that_goes_silent_is_replaced(guarded, keys, proxy_to, pool, monkeypatch):
    monkeypatch.setattr("crossdockd_client.calls._LONGEST_PATIENCE", 0.1)
    proxy = proxy_to(guarded.requests)
    with Client(proxy.endpoint, **key_files(keys)) as client:
        client.request("hello")
        proxy.switch("silent")
        answer, before = pool.submit(client.request, "hello"), proxy.accepted
        eventually(lambda: proxy.accepted > before + 1)
        proxy.switch("forward")
        assert answer.result()["ok"]


def test_a_slow_answer_is_waited_for_on_the_same_connection(scripted, pool, monkeypatch):
    monkeypatch.setattr("crossdockd_client.calls._LONGEST_PATIENCE", 0.5)
    with Client(scripted.endpoint) as client:
        answer = pool.submit(client.request, "check")
        slow = scripted.take_call()
        for _ in range(2):
            ping = scripted.take()
            assert (ping["op"], ping["route"]) == ("hello", slow["route"])
            scripted.answer(ping)
        scripted.answer(slow, valid=True)
        assert answer.result()["valid"]


@pytest.mark.parametrize(
    ("name", "server", "cause"),
    [
        ("stranger", "server", "refused this client's key"),
        ("yard", "stranger", "the server key is wrong"),
        (None, None, "it needs keys"),
    ],
)
def test_a_refusal_is_named_through_a_proxy(guarded, keys, proxy_to, name, server, cause):
    client = Client(proxy_to(guarded.requests).endpoint, **key_files(keys, name, server))
    with client, pytest.raises(AccessDenied, match=cause):
        client.request("hello")


def test_keys_for_a_daemon_without_them_are_named(daemon, keys):
    with (
        Client(daemon.requests, **key_files(keys)) as client,
        pytest.raises(AccessDenied, match="uses no keys"),
    ):
        client.request("hello")


def test_a_long_outage_stops_no_client(daemon, proxy_to, pool, quick_retries):
    """Were these attempts all reported to one unread monitor, libzmq would stop every socket."""
    requests, events = proxy_to(daemon.requests), proxy_to(daemon.events)
    with Client(requests.endpoint, events=events.endpoint, timeout=PATIENCE * 3) as client:
        job = client.submit(SMALL, strategy="puppet", time_limit=600)
        half_read = job.events()
        seen = [next(half_read)]
        requests.switch("drop")
        events.switch("drop")
        cancelled = pool.submit(job.cancel)
        eventually(lambda: events.accepted > 2100 or cancelled.done(), PATIENCE * 2)
        with Client(daemon.requests) as other:
            assert other.request("hello")["ok"]
        requests.switch("forward")
        cancelled.result()
        seen += half_read
    assert [event.seq for event in seen] == list(range(1, len(seen) + 1))
    assert isinstance(seen[-1], Finished)


def test_a_call_that_was_given_up_is_not_sent_later(scripted, proxy_to):
    proxy = proxy_to(scripted.endpoint, "drop")

    async def main():
        async with AsyncClient(proxy.endpoint) as client:
            given_up = asyncio.create_task(client.job("a").cancel())
            kept = asyncio.create_task(client.job("b").cancel())
            await asyncio.to_thread(eventually, lambda: proxy.accepted)
            given_up.cancel()
            await asyncio.wait([given_up])
            proxy.switch("forward")
            first = scripted.take_call()
            assert first["job"] == "b"
            scripted.answer(first)
            await kept

    asyncio.run(main())


def test_changes_to_a_job_keep_their_order_when_one_is_sent_again(scripted):
    async def main():
        async with AsyncClient(scripted.endpoint) as client:
            job = client.job("a")
            calls = asyncio.gather(job.revise(1), job.revise(2), job.cancel())
            await asyncio.sleep(0)
            scripted.answer(scripted.take_call(), ok=False, error={"code": "busy", "message": "later"})
            taken = []
            for _ in range(3):
                taken.append(scripted.take_call())
                scripted.answer(taken[-1])
            await calls
            return [(request["op"], request.get("now")) for request in taken]

    assert asyncio.run(main()) == [("revise", 1), ("revise", 2), ("cancel", None)]


def test_every_queued_call_ends_when_the_daemon_stays_away(daemon, proxy_to):
    proxy = proxy_to(daemon.requests, "drop")

    async def main():
        async with AsyncClient(proxy.endpoint, timeout=0.3) as client:
            started = time.monotonic()
            calls = (client.job(str(k % 3)).cancel() for k in range(300))
            errors = await asyncio.gather(*calls, return_exceptions=True)
            assert time.monotonic() - started >= 0.3
            return {type(error) for error in errors}

    assert asyncio.run(main()) == {Unreachable}


@pytest.mark.parametrize("endpoint", ["127.0.0.1:5870", "tcp://127.0.0.1", "http://127.0.0.1:1"])
def test_a_bad_endpoint_is_named(client, daemon, endpoint):
    with Client(endpoint) as lost, pytest.raises(ValueError, match="is not an endpoint"):
        lost.jobs()
    job = client.submit(SMALL, strategy="puppet", time_limit=600)
    with (
        Client(daemon.requests, events=endpoint) as deaf,
        pytest.raises(ValueError, match="is not an endpoint"),
    ):
        deaf.job(job.id).wait()
    job.cancel()


def test_published_events_come_again_after_a_loss(daemon, proxy_to, pool, monkeypatch):
    monkeypatch.setattr("crossdockd_client.conversation._POLL_SECONDS", PATIENCE * 2)
    events = proxy_to(daemon.events)
    with Client(daemon.requests, events=events.endpoint) as client:
        job = client.submit(SMALL, strategy="puppet", time_limit=600)
        result = pool.submit(job.wait)
        eventually(lambda: job.status().objective is not None and events.accepted)
        events.switch("drop")
        job.cancel()
        eventually(lambda: job.status().state == "finished")
        events.switch("forward")
        assert result.result(PATIENCE).stop_reason == "cancelled"
