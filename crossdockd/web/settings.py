"""The gateway's settings, and the checks that keep it from being opened to strangers by accident."""

import re
import socket
import ssl
from pathlib import Path

from msgspec import Struct

from crossdockd.daemon.errors import StartupError
from crossdockd.daemon.settings import DEFAULT_REQUESTS, LogLevel
from crossdockd.daemon.transport.access import is_loopback
from crossdockd.problem.text import show

HOST = re.compile(r"(?P<name>[a-z0-9_.-]+|\[[0-9a-f:.]+\])(:(?P<port>[0-9]{1,5}))?")
"""A host in lower case, with or without a port."""

_UNREAD_MILLISECONDS = 60_000


class WebSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How a gateway runs. docs/gateway.md gives each setting's meaning."""

    listen: str = "127.0.0.1:5872"
    tls_cert: str | None = None
    tls_key: str | None = None
    tokens: str | None = None
    hosts: str | None = None
    requests: str = DEFAULT_REQUESTS
    server_key: str | None = None
    client_key: str | None = None
    log_level: LogLevel = "info"

    @property
    def address(self) -> tuple[str, int]:
        """The host and the port of `listen`. With no host, it is on loopback."""
        found = HOST.fullmatch(f"127.0.0.1{self.listen}" if self.listen[:1] == ":" else self.listen.lower())
        if not (found and found["port"] and int(found["port"]) < 2**16):
            raise StartupError(f"the HTTP address must be HOST:PORT, not {show(self.listen)}")
        return found["name"], int(found["port"])

    @property
    def further_hosts(self) -> list[str]:
        """The names in `hosts`, without their ports."""
        names = []
        for text in (self.hosts or "").lower().replace(",", " ").split():
            if not (found := HOST.fullmatch(text)):
                raise StartupError(f"hosts must be names such as dock.example.com, not {show(text)}")
            names.append(found["name"])
        return names

    def url(self, listener: socket.socket) -> str:
        """Where a browser on this machine finds the gateway."""
        host = {"0.0.0.0": "127.0.0.1", "[::]": "[::1]"}.get(self.address[0], self.address[0])
        return f"{'https' if self.tls_cert else 'http'}://{host}:{listener.getsockname()[1]}"


def listen(settings: WebSettings) -> socket.socket:
    """Check the settings, and open the gateway's port. Raises `StartupError`."""
    _check_exposure(settings)
    _check_certificate(settings)
    host, port = settings.address
    family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
    try:
        listener = socket.create_server((host.strip("[]"), port), family=family, backlog=1024)
    except (OSError, TypeError, UnicodeError) as error:
        raise StartupError(f"cannot serve HTTP on {settings.listen}: {error}") from None
    # Each connection inherits these. The second has the system drop one whose peer has stopped reading.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNREAD_MILLISECONDS)
    return listener


def _check_exposure(settings: WebSettings) -> None:
    if not is_loopback(settings.address[0]) and not (settings.tls_cert and settings.tokens):
        raise StartupError(
            f"the HTTP address is {show(settings.listen)}, which other machines may reach. "
            "Set --tls-cert, --tls-key and --tokens (see `crossdockd token`)."
        )
    if settings.further_hosts and not settings.tokens:
        raise StartupError(
            f"hosts is {show(settings.hosts)}, so other machines may reach the gateway through a proxy. "
            "Set --tokens (see `crossdockd token`)."
        )
    if settings.tokens is not None and not (settings.tokens and Path(settings.tokens).is_dir()):
        raise StartupError(f"tokens must be a folder, and {show(settings.tokens)} is not")


def _check_certificate(settings: WebSettings) -> None:
    if bool(settings.tls_cert) != bool(settings.tls_key):
        raise StartupError("tls_cert and tls_key go together")
    if settings.tls_cert:
        try:
            # With no password given, OpenSSL would ask for one on the terminal.
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(settings.tls_cert, settings.tls_key, "")
        except OSError as error:
            raise StartupError(
                f"{settings.tls_cert} and {settings.tls_key} must be a certificate and its unencrypted key, "
                f"in PEM form: {error.strerror}"
            ) from None
