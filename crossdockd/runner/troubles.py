"""What keeps the host from doing its work just now, for `health` to report."""

from collections.abc import Iterator
from contextlib import contextmanager

import structlog

from crossdockd.runner.worker.plugins import describe_error

log = structlog.get_logger()


class Troubles:
    """At most one sentence for each activity. Any thread may use it."""

    def __init__(self) -> None:
        self._sentences: dict[str, str] = {}

    @contextmanager
    def watching(self, activity: str) -> Iterator[None]:
        """Keep an exception from ending a thread's loop. It is a trouble until the activity next succeeds."""
        try:
            yield
        except Exception as error:
            sentence = f"{activity} failed: {describe_error(error)}"
            if self._sentences.get(activity) != sentence:
                log.exception("host_failed", activity=activity)
            self._sentences[activity] = sentence
        else:
            self._sentences.pop(activity, None)

    def summary(self) -> str | None:
        """All the sentences in one line, or None if all is well."""
        return "; ".join(self._sentences.copy().values()) or None
