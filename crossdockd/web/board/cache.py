"""Makes an answer once, however many browsers ask for it."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Coroutine
from typing import Any

MOST_JOBS = 8


class Cache:
    """The newest answer of each of the jobs that were last asked for."""

    def __init__(self) -> None:
        self._answers: OrderedDict[str, tuple[object, asyncio.Task[bytes]]] = OrderedDict()

    async def get(self, job: str, version: object, make: Callable[[], Coroutine[Any, Any, bytes]]) -> bytes:
        """An answer of this version, or one that was begun after this call. A failure is not kept.

        Versions have no order, since a job goes back when its store is restored from a backup.
        A job's answers are made one at a time, so those who ask during one share the next.
        """
        other = None
        if (kept := self._answers.get(job)) and kept[0] != version:
            other = kept
            await asyncio.wait([other[1]])
            kept = self._answers.get(job)
        if kept is None or kept is other or _has_failed(kept[1]):
            kept = self._answers[job] = version, asyncio.create_task(make())
        self._answers.move_to_end(job)
        while len(self._answers) > MOST_JOBS:
            self._answers.popitem(last=False)
        # A browser that goes away must not end the work that others wait for.
        return await asyncio.shield(kept[1])


def _has_failed(task: asyncio.Task[bytes]) -> bool:
    return task.done() and (task.cancelled() or task.exception() is not None)
