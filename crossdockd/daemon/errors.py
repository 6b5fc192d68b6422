"""The errors that the daemon gives to operators and to clients."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

from crossdockd.problem.faults import Fault, InvalidInput

T = TypeVar("T")


class StartupError(Exception):
    """Why the daemon cannot start, in words for its operator."""


class Refused(Exception):
    """An error reply. `code` is part of the protocol."""

    def __init__(
        self, code: str, message: str, path: str | None = None, faults: Sequence[Fault] = ()
    ) -> None:
        super().__init__(message)
        self.code, self.message, self.path, self.faults = code, message, path, tuple(faults)

    def to_document(self) -> dict[str, Any]:
        """The `error` field of the reply."""
        document: dict[str, Any] = {"code": self.code, "message": self.message}
        if self.path is not None:
            document["path"] = self.path
        if self.faults:
            document["faults"] = [{"path": fault.path, "message": fault.message} for fault in self.faults]
        return document


class Postponed(Exception):
    """A request has changed nothing yet, and is to be handled again once `until` is done."""

    def __init__(self, until: Future[Any]) -> None:
        super().__init__("the request must wait")
        self.until = until


def result_or_postpone(future: Future[T]) -> T:
    """Give the future's result if it has one. Else raise `Postponed`, so that no thread waits for it."""
    if not future.done():
        raise Postponed(future)
    return future.result()


@contextmanager
def refusing(code: str) -> Iterator[None]:
    """Turn invalid input into a reply with this code."""
    try:
        yield
    except InvalidInput as error:
        first, more = error.faults[0], len(error.faults) - 1
        raise Refused(
            code, f"{first} (and {more:,} more)" if more else str(first), first.path, error.faults
        ) from None
