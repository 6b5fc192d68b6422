"""Closes the event connections of keys that have been withdrawn.

ZeroMQ checks a key only at the handshake, and has no call that drops one peer. But each subscription names
its sender's key and file descriptor. Shutting that socket down looks to ZeroMQ as if the peer had left, and
the peer's next handshake is refused. Other subscribers are not disturbed.
"""

import contextlib
import socket

import structlog
import zmq

from crossdockd.daemon.transport.access import AccessControl

log = structlog.get_logger()


class Subscribers:
    """Which key each connection to the events endpoint holds."""

    def __init__(self, access: AccessControl, endpoint: str) -> None:
        self._access, self._endpoint = access, endpoint
        # ZeroMQ does not say who has left, so an entry stays until its descriptor is used again.
        self._keys: dict[int, str] = {}

    def note(self, subscription: zmq.Frame) -> None:
        """Remember who sent a subscription."""
        self._keys[int(subscription.get(zmq.SRCFD))] = str(subscription.get("User-Id"))

    def close_withdrawn(self) -> None:
        """Close each connection whose key is not allowed any more."""
        withdrawn = {key for key in set(self._keys.values()) if self._access.may_write(key) is None}
        if not withdrawn:
            return
        for descriptor in [descriptor for descriptor, key in self._keys.items() if key in withdrawn]:
            key = self._keys.pop(descriptor)
            with contextlib.suppress(OSError):
                connection = socket.socket(fileno=descriptor)
                try:
                    if self._is_to_our_endpoint(connection):
                        connection.shutdown(socket.SHUT_RDWR)
                        log.info("subscription_closed", key=key)
                finally:
                    # The descriptor is ZeroMQ's to close.
                    connection.detach()

    def _is_to_our_endpoint(self, connection: socket.socket) -> bool:
        """The subscriber may have left long ago, and its descriptor may be in use for anything."""
        address = connection.getsockname()
        if isinstance(address, tuple):
            return self._endpoint.startswith("tcp://") and self._endpoint.endswith(f":{address[1]}")
        return self._endpoint == f"ipc://{address}"
