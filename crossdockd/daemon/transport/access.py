"""Who may connect: anyone on this machine, or the holders of allowed CURVE keys."""

import ipaddress
import os
import time
from pathlib import Path

import structlog
import zmq
import zmq.auth
from zmq.auth.thread import ThreadAuthenticator

from crossdockd.daemon.errors import StartupError
from crossdockd.daemon.settings import Settings
from crossdockd.problem.text import show

READ_ONLY_FOLDER = "read-only"

_DOMAIN = "crossdockd"
_RESCAN_SECONDS = 1.0

log = structlog.get_logger()


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach a host."""
    try:
        return host == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def split_endpoint(name: str, endpoint: str) -> tuple[str, str]:
    """The scheme and the address in the setting of this name. Raises `StartupError`."""
    scheme, _, address = endpoint.partition("://")
    if scheme not in ("tcp", "ipc") or not address:
        raise StartupError(f"{name} must be tcp://HOST:PORT or ipc://PATH, not {show(endpoint)}")
    return scheme, address


def check_exposure(settings: Settings) -> None:
    """Refuse settings that would let strangers in by accident."""
    if (settings.secret_key is None) != (settings.allowed_keys is None):
        raise StartupError("secret_key and allowed_keys go together; `crossdockd keygen` makes the keys")
    for name, endpoint in (("requests", settings.requests), ("events", settings.events)):
        scheme, address = split_endpoint(name, endpoint)
        exposed = scheme == "tcp" and not is_loopback(address.rpartition(":")[0])
        if exposed and not (settings.secret_key or settings.insecure):
            raise StartupError(
                f"{name} is {show(endpoint)}, which other machines may reach. Set --secret-key "
                "and --allowed-keys "
                "(see `crossdockd keygen`), or pass --insecure to let anyone in."
            )
    if (
        settings.metrics
        and not is_loopback(settings.metrics.rpartition(":")[0] or "localhost")
        and not settings.insecure
    ):
        raise StartupError(
            f"metrics is {show(settings.metrics)}, and has no keys; use a loopback address or --insecure"
        )


def create_keys(folder: Path, name: str) -> tuple[Path, Path]:
    """Write a public and a secret key file, the secret for its owner alone. Raises `FileExistsError`."""
    paths = folder / f"{name}.key", folder / f"{name}.key_secret"
    for path in filter(Path.exists, paths):
        raise FileExistsError(f"{path} exists already")
    folder.mkdir(parents=True, exist_ok=True)
    os.close(os.open(paths[1], os.O_CREAT | os.O_EXCL, 0o600))
    zmq.auth.create_certificates(folder, name)
    return paths


class AccessControl:
    """Knows the allowed keys. Their folder is read again as it is used, so a change needs no restart."""

    def __init__(self, context: "zmq.Context[zmq.Socket[bytes]]", secret_key: str, allowed_keys: str) -> None:
        try:
            self._public, secret = zmq.auth.load_certificate(secret_key)
        except (OSError, ValueError) as error:
            raise StartupError(f"the secret key cannot be read: {error}") from None
        if secret is None:
            raise StartupError(
                f"{secret_key} holds only a public key; give the file that ends in .key_secret"
            )
        self._secret, self._folder = secret, Path(allowed_keys)
        if not self._folder.is_dir():
            raise StartupError(f"allowed_keys must be a folder, and {allowed_keys} is not")
        self._may_write: dict[str, bool] = {}
        self._unreadable: set[Path] = set()
        self._scanned = float("-inf")
        # Without a running authenticator, CURVE would admit every key.
        self._authenticator = ThreadAuthenticator(context)
        self._authenticator.start()
        self._authenticator.configure_curve_callback(_DOMAIN, self)

    def require_keys(self, socket: "zmq.Socket[bytes]") -> None:
        """Make a socket admit only the holders of allowed keys. Call it before binding."""
        try:
            socket.curve_publickey, socket.curve_secretkey = self._public, self._secret
        except zmq.ZMQError:
            raise StartupError("the secret key file does not hold a valid CURVE key") from None
        socket.curve_server = True
        socket.zap_domain = _DOMAIN.encode()
        socket.setsockopt(zmq.ZAP_ENFORCE_DOMAIN, 1)

    def callback(self, _domain: str, key: bytes) -> bool:
        """Whether to admit a key. The authenticator calls this by name at each handshake."""
        admitted = self.may_write(key.decode()) is not None
        if not admitted:
            log.warning("key_refused", key=key.decode())
        return admitted

    def may_write(self, key: str) -> bool | None:
        """Whether a key may change jobs, or None if it is not allowed at all."""
        # The gateway that the daemon starts uses the daemon's own pair.
        if key == self._public.decode():
            return True
        if time.monotonic() > self._scanned + _RESCAN_SECONDS:
            self._may_write = self._read(self._folder, True) | self._read(
                self._folder / READ_ONLY_FOLDER, False
            )
            self._scanned = time.monotonic()
        return self._may_write.get(key)

    def close(self) -> None:
        """Stop the authenticator's thread."""
        self._authenticator.stop()

    def _read(self, folder: Path, may_write: bool) -> dict[str, bool]:
        keys = {}
        for path in folder.glob("*.key"):
            try:
                keys[zmq.auth.load_certificate(path)[0].decode()] = may_write
            except (OSError, ValueError) as error:
                if path not in self._unreadable:
                    log.warning("key_unreadable", path=str(path), reason=str(error))
                self._unreadable.add(path)
            else:
                self._unreadable.discard(path)
        return keys
