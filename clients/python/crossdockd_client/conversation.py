"""The protocol, written once for both clients.

Each exchange is a generator that yields a `Wait` where it would block. The blocking client sleeps on that,
and the asyncio client awaits it. The sockets belong to the `Transport`.
"""

import os
import time
import uuid
import weakref
from collections.abc import Generator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypedDict, TypeVar

import msgpack

from crossdockd_client.calls import Call
from crossdockd_client.connection import KeyFile, Keys
from crossdockd_client.errors import RequestError
from crossdockd_client.feed import Inbox
from crossdockd_client.results import Event, read_event
from crossdockd_client.transport import Transport

T = TypeVar("T")

DEFAULT_ENDPOINT = "tcp://127.0.0.1:5870"

_MOST_REQUEST_BYTES = 64 * 1024 * 1024
_POLL_SECONDS = 1.0
_MOST_POLLS_PER_SECOND = 100
# Windows delivers Ctrl-C only between waits.
_LONGEST_WAIT_SECONDS = 1.0
_LOCAL_HOSTS = ("0.0.0.0", "[::]", "127.0.0.1", "[::1]")


class SolveSettings(TypedDict, total=False):
    """How a day is to be solved. docs/protocol.md gives each setting's meaning and default."""

    strategy: str | None
    time_limit: float | None
    seed: int | None
    threads: int | None
    gap: float | None
    patience: float | None
    priority: int | None
    options: Mapping[str, Any] | None
    start_plan: Mapping[str, Any] | None
    key: str | None


@dataclass(frozen=True)
class Wait:
    """Resume when `future` is done, or after `seconds`."""

    future: Future[Any]
    seconds: float


# An exchange that waits any number of times, and then returns a T.
Steps = Generator[Wait, None, T]


class Conversation:
    """Requests and event streams with one daemon. Threads, tasks and forked processes may share it."""

    def __init__(
        self,
        endpoint: str | None,
        events: str | None,
        server_key: KeyFile,
        secret_key: KeyFile,
        timeout: float,
    ) -> None:
        self.endpoint = endpoint or os.environ.get("CROSSDOCKD_REQUESTS") or DEFAULT_ENDPOINT
        self.timeout = timeout
        self._events = events
        self._keys = Keys.load(server_key, secret_key)
        self._start_unconnected()

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as one that multiprocessing sends to a worker, makes its own connections."""
        return {name: value for name, value in vars(self).items() if name not in ("_transports", "_streams")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_unconnected()

    def _start_unconnected(self) -> None:
        # By process id. A fork copies the parent's sockets and locks but not its thread, so a child must
        # neither use nor close them.
        self._transports: dict[int, Transport] = {}
        self._streams: set[object] = set()
        weakref.finalize(self, _close, self._transports, wait=False).atexit = False

    def _transport(self) -> Transport:
        pid = os.getpid()
        return self._transports.get(pid) or self._transports.setdefault(
            pid, Transport(self.endpoint, self._keys, self.timeout)
        )

    def close(self) -> None:
        """Release this process's connections. A later call opens them again."""
        _close(self._transports, wait=True)

    def request(self, op: str, fields: Mapping[str, Any]) -> Steps[dict[str, Any]]:
        """Send a request and return its reply, or raise a `ClientError`.

        A request that may have been lost is sent again. A submit or a revision gets a key if it has none, by
        which the daemon knows the repeat.
        """
        request = {name: value for name, value in fields.items() if value is not None}
        request |= {"v": 1, "id": uuid.uuid4().hex, "op": op}
        if op in ("submit", "revise"):
            request.setdefault("key", request["id"])
        body = msgpack.packb(request, default=_to_plain_data)
        if len(body) > _MOST_REQUEST_BYTES:
            raise RequestError(
                {
                    "code": "too_large",
                    "message": f"the request has {len(body):,} bytes, over the limit of 64 MiB",
                }
            )
        call = Call(request["id"], body, str(request.get("job")) if op in ("revise", "cancel") else None)
        try:
            self._transport().start(call)
            while not call.reply.done():
                yield Wait(call.reply, _LONGEST_WAIT_SECONDS)
        finally:
            # If the caller was interrupted, a daemon that starts later must not act on the request.
            call.abandoned = True
        reply = call.reply.result()
        if not reply["ok"]:
            raise RequestError(reply["error"])
        return reply

    def events(self, job: str, after: int, follow: bool) -> Generator[Wait | Event, None, None]:
        """Every event of a job past `after`, once and in order.

        The daemon stores every event, but publishing loses some. So this asks for the stored events, and
        between two such requests takes a published event only if it is the very next. `after` is always
        the `seq` of the last event given out.
        """
        endpoint = yield from self._events_endpoint()
        inbox, pid, stream = self._subscribe(endpoint, job), os.getpid(), object()
        self._streams.add(stream)
        try:
            while True:
                page = yield from self.request("events", {"job": job, "after": after})
                for message in page["events"]:
                    after = message["seq"]
                    yield read_event(message)
                if after < page["seq"]:
                    continue
                if page["state"] == "finished" and not follow:
                    return
                if inbox.error is not None:
                    raise inbox.error
                if inbox.closed or pid != os.getpid():
                    inbox, pid = self._subscribe(endpoint, job), os.getpid()
                after = yield from self._published(inbox, after, follow)
        finally:
            inbox.closed = True
            self._streams.discard(stream)

    def _subscribe(self, endpoint: str, job: str) -> Inbox:
        inbox = Inbox(endpoint, job)
        self._transport().start(inbox)
        return inbox

    def _published(self, inbox: Inbox, after: int, follow: bool) -> Generator[Wait | Event, None, int]:
        """Give published events until it is time to ask the daemon again, and return the last `seq` given."""
        # A lost last event leaves no gap, so a stream asks now and then in any case.
        ask_at = time.monotonic() + max(_POLL_SECONDS, len(self._streams) / _MOST_POLLS_PER_SECOND)
        while True:
            arrival = inbox.next_arrival()
            while inbox.messages:
                body = inbox.messages.popleft()
                message = None if body is None else msgpack.unpackb(body)
                if message is None or message["seq"] > after + 1:
                    ask_at = 0.0
                elif message["seq"] == after + 1:
                    after += 1
                    yield read_event(message)
                    if message["event"] == "finished" and not follow:
                        # Only the daemon can say whether a revision has followed.
                        ask_at = 0.0
                    # The reader may have forked meanwhile, with the old future's lock held.
                    arrival = inbox.next_arrival()
            if time.monotonic() >= ask_at:
                return after
            yield Wait(arrival, min(ask_at - time.monotonic(), _LONGEST_WAIT_SECONDS))

    def _events_endpoint(self) -> Steps[str]:
        """The daemon names the address that it bound. If that is local, use the host of the requests."""
        if self._events is not None:
            return self._events
        endpoint: str = (yield from self.request("hello", {}))["events"]
        host, _, port = endpoint.removeprefix("tcp://").rpartition(":")
        if host in _LOCAL_HOSTS and self.endpoint.startswith("tcp://"):
            return f"{self.endpoint.rpartition(':')[0]}:{port}"
        return endpoint.replace("0.0.0.0:", "127.0.0.1:") if host == "0.0.0.0" else endpoint


class BaseClient:
    """What the blocking and the asyncio client share: their settings, and closing."""

    def __init__(
        self,
        endpoint: str | None = None,
        *,
        events: str | None = None,
        server_key: KeyFile = None,
        secret_key: KeyFile = None,
        timeout: float = 60.0,
    ) -> None:
        """Nothing connects until the first call.

        `endpoint` defaults to CROSSDOCKD_REQUESTS, and then to tcp://127.0.0.1:5870. Give `events` only if
        the events endpoint cannot be reached as the daemon names it. `server_key` is the daemon's `.key`
        file and `secret_key` this client's `.key_secret` file. `timeout` is in seconds.
        """
        self._conversation = Conversation(endpoint, events, server_key, secret_key, timeout)

    def close(self) -> None:
        """Release the connections once the calls under way are over. A later call opens them again."""
        self._conversation.close()


def _close(transports: Mapping[int, Transport], *, wait: bool) -> None:
    if transport := transports.get(os.getpid()):
        transport.close(wait=wait)


def _to_plain_data(value: Any) -> Any:
    """Turn a mapping, date or time into something that msgpack can pack."""
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    raise TypeError(f"a request can hold only plain data, not {type(value).__name__}")
