"""Turns bytes from anyone into plain data, within limits."""

import contextlib
from typing import Any

import msgpack
import msgspec

from crossdockd.daemon.errors import Refused
from crossdockd.formats.documents import RepeatedKey, map_of
from crossdockd.problem import limits
from crossdockd.problem.text import show

VERSION = 1

RequestId = str | int | None

_LONGEST_ID = 200
_HEADER_ENTRIES = 100
_HEADER_VALUE_BYTES = 1024
_PIECE_BYTES = 64 * 1024
_MOST_ENTRIES = 1_000_000
_MOST_CONTAINERS = 1_500_000
_MOST_VALUES = 12_000_000
_MALFORMED = (ValueError, TypeError, OverflowError, msgpack.UnpackException)


class _Budget:
    """A few bytes make an empty map, which takes far more in memory. So values are counted too."""

    def __init__(self) -> None:
        self._containers = self._values = 0

    def array(self, items: list[Any]) -> list[Any]:
        self._containers += 1
        self._values += len(items)
        if self._containers > _MOST_CONTAINERS or self._values > _MOST_VALUES:
            limit = f"{_MOST_CONTAINERS:,} maps and lists, or {_MOST_VALUES:,} values"
            raise Refused("too_large", f"the message is over the limit of {limit}")
        return items

    def map(self, pairs: Any) -> dict[Any, Any]:
        return map_of(self.array(list(pairs)))


def _refuse_extension(code: int, _data: bytes) -> None:
    raise Refused("bad_request", f"msgpack extensions are not used, and the message has one of type {code}")


def unpack(body: memoryview) -> dict[Any, Any]:
    """Decode a request into a map, or raise `Refused`."""
    budget = _Budget()
    try:
        data = msgpack.unpackb(
            body,
            list_hook=budget.array,
            object_pairs_hook=budget.map,
            ext_hook=_refuse_extension,
            max_array_len=min(len(body), _MOST_ENTRIES),
            max_map_len=min(len(body), _MOST_ENTRIES),
        )
    except RepeatedKey as error:
        raise Refused("bad_request", str(error)) from None
    except _MALFORMED as error:
        if "exceeds max_" in str(error) and len(body) > _MOST_ENTRIES:
            limit = f"{_MOST_ENTRIES:,} entries; a day may have {limits.ORDER_LINES:,} order lines"
            raise Refused("too_large", f"a list or map is over the limit of {limit}") from None
        reason = str(error)[:200] or type(error).__name__
        raise Refused("bad_request", f"the message is not valid msgpack with string keys: {reason}") from None
    if not isinstance(data, dict):
        raise Refused("bad_request", f"a request must be a map, not {show(data)}")
    return data


def usable_id(value: object) -> RequestId:
    """A request's `id` if a reply can carry it, and else None."""
    if isinstance(value, str) and len(value) <= _LONGEST_ID:
        return value
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return value if type(value) is int else None


class Header(msgspec.Struct):
    """What is needed to queue a request, or to refuse it unread. None is what could not be found."""

    id: RequestId = None
    op: str | None = None
    job: str | None = None


class _Pieces:
    """Gives msgpack a body piece by piece, so that other threads get their turns in between."""

    def __init__(self, body: memoryview) -> None:
        self._rest = body

    def read(self, size: int) -> bytes:
        piece, self._rest = self._rest[:size], self._rest[size:]
        return bytes(piece)


def peek(body: memoryview) -> Header:
    """Skim a request of any size for its header. Nothing else in it is built or judged."""
    reader = msgpack.Unpacker(_Pieces(body), read_size=_PIECE_BYTES, max_buffer_size=0)

    def next_if_short() -> object:
        start = reader.tell()
        reader.skip()
        if reader.tell() - start <= _HEADER_VALUE_BYTES:
            with contextlib.suppress(*_MALFORMED):
                return msgpack.unpackb(body[start : reader.tell()])
        return None

    found: dict[object, object] = {}
    with contextlib.suppress(*_MALFORMED):
        for _ in range(min(reader.read_map_header(), _HEADER_ENTRIES)):
            if (name := next_if_short()) in ("id", "op", "job"):
                found[name] = next_if_short()
            else:
                reader.skip()
    op, job = (text if isinstance(text := found.get(name), str) else None for name in ("op", "job"))
    return Header(usable_id(found.get("id")), op, job)


def reply(request_id: RequestId, answer: dict[str, Any]) -> bytes:
    """Encode a successful reply."""
    return msgspec.msgpack.encode({"v": VERSION, "id": request_id, "ok": True, **answer})


def refusal(request_id: RequestId, error: dict[str, Any]) -> bytes:
    """Encode an error reply."""
    return msgspec.msgpack.encode({"v": VERSION, "id": request_id, "ok": False, "error": error})
