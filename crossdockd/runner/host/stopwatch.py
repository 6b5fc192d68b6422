"""The time that a task has used."""

import time


class Stopwatch:
    """Runs only between `start` and `stop`. One thread drives it, and any may read it."""

    def __init__(self) -> None:
        # One attribute, so that a reader never sees half of a change.
        self._state: tuple[float, float | None] = (0.0, None)

    @property
    def elapsed(self) -> float:
        """The seconds for which it has run."""
        spent, since = self._state
        return spent if since is None else spent + time.monotonic() - since

    def start(self) -> None:
        """Go on from the present reading."""
        self._state = (self.elapsed, time.monotonic())

    def stop(self) -> None:
        """Hold the present reading."""
        self.set(self.elapsed)

    def set(self, elapsed: float) -> None:
        """Hold a reading that was taken elsewhere."""
        self._state = (elapsed, None)
