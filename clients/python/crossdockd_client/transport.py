"""The thread that does a client's socket work.

Callers hand it work and wait on futures, so they never touch a socket. That lets any number of threads and
tasks share two connections, and lets the asyncio client run on event loops that cannot watch a socket.
"""

import contextlib
import selectors
import socket
import sys
import threading
import time
from collections import deque

import zmq

from crossdockd_client.calls import Call, CallQueue
from crossdockd_client.connection import Keys
from crossdockd_client.errors import ClientError, Unreachable
from crossdockd_client.feed import Feed, Inbox

_TICK_SECONDS = 0.05
_IDLE_SECONDS = 30.0
_CLOSE_SECONDS = 1.0
# Unlike epoll, these need no file of their own. Windows has only the second.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class Transport:
    """One client's sockets in one process. Its thread starts on demand, and ends when closed or long idle."""

    def __init__(self, endpoint: str, keys: Keys | None, timeout: float) -> None:
        self._endpoint, self._keys, self._timeout = endpoint, keys, timeout
        # Re-entrant, since a signal handler or a finaliser may use the client.
        self._lock = threading.RLock()
        self._loop: _Loop | None = None

    def start(self, work: Call | Inbox) -> None:
        """Have a call sent, or an inbox filled."""
        with self._lock:
            running = self._loop
            if not sys.is_finalizing() and not (running and running.thread is threading.current_thread()):
                if running and running.accept(work):
                    return
                loop = self._new_loop(work)
                with contextlib.suppress(RuntimeError):
                    loop.thread.start()
                    self._loop = loop
                    return
            else:
                loop = self._new_loop(work)
        # No other thread can do it: Python is exiting, or this is a finaliser on the transport's own thread.
        # So the loop runs here, asked to close once the work is done.
        loop.accept(threading.Event())
        loop.run()

    def close(self, *, wait: bool) -> None:
        """Close the inboxes, and the sockets as soon as the calls under way are over."""
        seen, loop = threading.Event(), self._loop
        if loop and not sys.is_finalizing() and loop.accept(seen) and wait:
            seen.wait(_CLOSE_SECONDS)

    def _new_loop(self, work: Call | Inbox) -> "_Loop":
        try:
            loop = _Loop(CallQueue(self._endpoint, self._keys, self._timeout), self._keys, self._lock)
        except OSError as error:
            raise Unreachable(f"cannot connect to a daemon at {self._endpoint} ({error.strerror})") from None
        loop.accept(work)
        return loop


class _Loop:
    """One life of the thread. An `Event` among its work asks it to close, and is set when it has tried."""

    def __init__(self, calls: CallQueue, keys: Keys | None, lock: threading.RLock) -> None:
        self._calls, self._keys, self._lock = calls, keys, lock
        self._feeds: dict[str, Feed] = {}
        self._new_work: deque[Call | Inbox | threading.Event] = deque()
        self._close_requests: list[threading.Event] = []
        self._idle_seconds, self._stopped = _IDLE_SECONDS, False
        self._wake_reader, self._wake_writer = socket.socketpair()
        self._wake_reader.setblocking(False)
        self._wake_writer.setblocking(False)
        self.thread = threading.Thread(target=self.run, name="crossdockd-client", daemon=True)

    def accept(self, work: Call | Inbox | threading.Event) -> bool:
        """Take work from any thread. False if the loop has stopped."""
        with self._lock:
            if self._stopped:
                return False
            self._new_work.append(work)
            with contextlib.suppress(BlockingIOError):
                self._wake_writer.send(b"\0")
            return True

    def run(self) -> None:
        """Serve until there is nothing left to do. A fault here reaches every caller, so that none hangs."""
        failure = ClientError("the client's connection has closed")
        try:
            self._serve()
        except Exception as error:
            failure = ClientError(f"the client's connection failed: {error!r}")
        finally:
            with self._lock:
                self._stopped = True
            self._take_new_work()
            self._calls.close(failure)
            for feed in self._feeds.values():
                feed.close(failure)
            self._wake_reader.close()
            self._wake_writer.close()
            self._confirm_close_requests()

    def _serve(self) -> None:
        busy_at = time.monotonic()
        while True:
            self._take_new_work()
            self._calls.advance()
            for endpoint, feed in list(self._feeds.items()):
                feed.advance()
                if not feed:
                    self._feeds.pop(endpoint).close()
            if self._calls or self._feeds:
                busy_at, pause = time.monotonic(), _TICK_SECONDS
            else:
                pause = busy_at + self._idle_seconds - time.monotonic()
                with self._lock:
                    if pause <= 0 and not self._new_work:
                        self._stopped = True
                        return
            self._confirm_close_requests()
            self._wait(pause)

    def _take_new_work(self) -> None:
        while self._new_work:
            work = self._new_work.popleft()
            if isinstance(work, Call):
                self._calls.add(work)
            elif isinstance(work, Inbox):
                self._feeds.setdefault(work.endpoint, Feed(work.endpoint, self._keys)).add(work)
            else:
                self._idle_seconds = 0.0
                self._close_requests.append(work)
                while self._feeds:
                    self._feeds.popitem()[1].close()

    def _confirm_close_requests(self) -> None:
        while self._close_requests:
            self._close_requests.pop().set()

    def _wait(self, seconds: float) -> None:
        """Sleep until there is news. `zmq.Poller` would do, but under gevent it would stop the whole host."""
        connections = [self._calls.connection, *(feed.connection for feed in self._feeds.values())]
        sockets = [each for connection in connections if connection for each in connection.sockets()]
        # A ZeroMQ socket's file signals only what comes after this check.
        if any(int(each.getsockopt(zmq.EVENTS)) & zmq.POLLIN for each in sockets):
            return
        with _Selector() as selector:
            for file in (self._wake_reader.fileno(), *(each.fileno() for each in sockets)):
                selector.register(file, selectors.EVENT_READ)
            selector.select(seconds)
        with contextlib.suppress(BlockingIOError):
            self._wake_reader.recv(4096)
