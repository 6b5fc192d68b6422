"""Compresses what the store holds, whole or as its difference from an earlier document.

A difference is a Zstandard frame that had the earlier document as its dictionary, so whatever the two share
costs a few bytes. Both forms have a checksum, which shows damage that SQLite would not notice, and also a
difference that is applied to the wrong document.
"""

import zlib
from typing import TypeVar

import msgspec
import zstandard

from crossdockd.daemon.errors import Refused

T = TypeVar("T")

_THOROUGH_UP_TO_LOG = 21
"""Level 9 halves a difference, but its tables are four times as large, so a large document gets level 3."""
_LARGEST_WINDOW_LOG = 27
"""A decoder refuses a larger window."""


class StoreError(Refused):
    """The store cannot be read or written, or a document in it is damaged."""

    def __init__(self, reason: object) -> None:
        super().__init__("store_error", f"the job store failed: {reason}")


def compress(encoded: bytes, base: bytes | None = None) -> bytes:
    """The difference from `base`, or with none the whole, which is zlib as in every version of the store."""
    if base is None:
        return zlib.compress(encoded, 1)
    # The window and the tables must reach all of the base, however large it is.
    size_log = min(max(12, (len(base) + len(encoded)).bit_length()), _LARGEST_WINDOW_LOG)
    level, hash_log = (9, size_log - 1) if size_log <= _THOROUGH_UP_TO_LOG else (3, size_log - 3)
    parameters = zstandard.ZstdCompressionParameters.from_level(
        level, window_log=size_log, hash_log=hash_log, chain_log=hash_log, write_checksum=True
    )
    compressor = zstandard.ZstdCompressor(dict_data=_dictionary(base), compression_params=parameters)
    return compressor.compress(encoded)


def is_difference(packed: object) -> bool:
    """Whether a stored value needs the document before it."""
    return isinstance(packed, bytes) and packed.startswith(zstandard.FRAME_HEADER)


def decompress(packed: bytes, base: bytes | None = None) -> bytes:
    """Undo `compress`. Raises `StoreError`."""
    try:
        if not is_difference(packed):
            return zlib.decompress(packed)
        if base is None:
            raise _damaged("the document that it differs from is missing")
        # A stream does not allocate the size that a damaged header states.
        stream = zstandard.ZstdDecompressor(_dictionary(base)).decompressobj()
        encoded = stream.decompress(packed)
    except (zlib.error, zstandard.ZstdError, TypeError) as error:
        raise _damaged(error) from None
    if not stream.eof:
        raise _damaged("it is cut short")
    return encoded


def decode(encoded: bytes, shape: type[T]) -> T:
    """Read msgpack as `shape`. Raises `StoreError`."""
    try:
        return msgspec.msgpack.decode(encoded, type=shape)
    except msgspec.DecodeError as error:
        raise _damaged(error) from None


def _dictionary(base: bytes) -> zstandard.ZstdCompressionDict:
    return zstandard.ZstdCompressionDict(base, zstandard.DICT_TYPE_RAWCONTENT)


def _damaged(reason: object) -> StoreError:
    return StoreError(f"a stored document is damaged ({reason})")
