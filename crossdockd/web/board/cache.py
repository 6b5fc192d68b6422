"""Makes an answer once, however many browsers ask for it."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Coroutine
from typing import Any

MOST_JOBS = 8


class Cache:
    """The newest answer of each of the jobs that were last asked for."""

    def __init__(self) -> None:
        self._answers: OrderedDict[str, tuple[int, asyncio.Task[bytes]]] = OrderedDict()

    async def get(self, job: str, version: int, make: Callable[[], Coroutine[Any, Any, bytes]]) -> bytes:
        """An answer of this version or a later one. A failure is not kept.

        A job's answers are made one at a time, so those who ask during one share the next.
        """
        while (kept := self._answers.get(job)) and kept[0] < version and not kept[1].done():
            await asyncio.wait([kept[1]])
        if kept is None or kept[0] < version or _has_failed(kept[1]):
            kept = self._answers[job] = version, asyncio.create_task(make())
        self._answers.move_to_end(job)
        while len(self._answers) > MOST_JOBS:
            self._answers.popitem(last=False)
        # A browser that goes away must not end the work that others wait for.
        return await asyncio.shield(kept[1])


def _has_failed(task: asyncio.Task[bytes]) -> bool:
    return task.done() and (task.cancelled() or task.exception() is not None)
