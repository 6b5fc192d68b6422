"""Bearer tokens. A folder has a file for each, which holds its hash and never the token."""

import hashlib
import secrets
import time
from pathlib import Path
from typing import Literal, NamedTuple

import msgspec
import structlog

SUFFIX = ".token"

_RESCAN_SECONDS = 1.0

log = structlog.get_logger()


class _TokenFile(msgspec.Struct, forbid_unknown_fields=True):
    format: Literal["crossdock-token/1"]
    sha256: str
    read_only: bool


class Holder(NamedTuple):
    """Whom a token was made for."""

    name: str
    read_only: bool


def create_token(path: Path, read_only: bool) -> str:
    """Make a token, and write the file that admits it. Raises `FileExistsError`."""
    token = f"cdk_{secrets.token_urlsafe(32)}"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(msgspec.json.encode(_TokenFile("crossdock-token/1", _hash(token), read_only)) + b"\n")
    return token


class Tokens:
    """Knows the tokens in force. Their folder is read again as it is used, so a change needs no restart."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._holders: dict[str, Holder] = {}
        self._unreadable: set[Path] = set()
        self._scanned = float("-inf")

    def holder(self, token: str) -> Holder | None:
        """Who holds a token, or None if it is unknown or has been withdrawn."""
        if time.monotonic() > self._scanned + _RESCAN_SECONDS:
            self._scan()
        return self._holders.get(_hash(token))

    def _scan(self) -> None:
        holders, unreadable = {}, set()
        for path in self._folder.glob(f"*{SUFFIX}"):
            try:
                found = msgspec.json.decode(path.read_bytes(), type=_TokenFile)
                holders[found.sha256] = Holder(path.stem, found.read_only)
            except (OSError, ValueError, msgspec.DecodeError) as error:
                unreadable.add(path)
                if path not in self._unreadable:
                    log.warning("token_unreadable", path=str(path), reason=str(error))
        self._holders, self._unreadable, self._scanned = holders, unreadable, time.monotonic()


def _hash(token: str) -> str:
    """A token has 256 random bits, so its hash needs no salt and no slowness."""
    return hashlib.sha256(token.encode()).hexdigest()
