"""Keeps the newest documents of the jobs that are being revised, so that a report need not read them back."""

import threading
from collections import OrderedDict
from dataclasses import dataclass

_MOST_BYTES = 8 << 20
"""The limit on the documents as they are encoded. Decoded, they take about ten times as much."""
_LEAST_WEIGHT = 64 << 10
"""A small day can have large rules, so no document counts for less than this."""


@dataclass
class Unpacked:
    """A stored document. `packed` is its row's body, and `depth` the differences that lead to it."""

    revision: int
    packed: bytes
    encoded: bytes
    depth: int
    decoded: object = None

    @property
    def weight(self) -> int:
        """What it counts against the limit."""
        return max(_LEAST_WEIGHT, len(self.encoded))


class RecentDocuments:
    """For each job and kind, the documents of its last two revisions. The longest unused go first.

    An entry is only given to one who has read the same bytes from its row. So no rollback, removal or reader
    with an older view of the store can make it wrong. Any thread may call this.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[tuple[str, str, int], Unpacked] = OrderedDict()

    def find(self, job: str, kind: str, revision: int, packed: bytes) -> Unpacked | None:
        """The document of a row, if it is here."""
        key = job, kind, revision % 2
        with self._lock:
            found = self._entries.get(key)
            if found is None or (found.revision, found.packed) != (revision, packed):
                return None
            self._entries.move_to_end(key)
            return found

    def keep(self, job: str, kind: str, document: Unpacked) -> None:
        """Keep a document, unless it is old or too large. Most jobs are never revised, and have none kept."""
        key = job, kind, document.revision % 2
        with self._lock:
            held = self._entries.get(key)
            if document.revision < (held.revision if held else 1) or document.weight > _MOST_BYTES:
                return
            self._entries[key] = document
            self._entries.move_to_end(key)
            while sum(entry.weight for entry in self._entries.values()) > _MOST_BYTES:
                self._entries.popitem(last=False)
