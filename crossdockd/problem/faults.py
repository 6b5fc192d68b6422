"""What is wrong with an input, and where."""

from collections.abc import Sequence

from msgspec import Struct

from crossdockd.problem import limits


class Fault(Struct, frozen=True):
    """One thing wrong. `path` is the place, such as `inbound[3].arrival`; empty for the whole input."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class InvalidInput(ValueError):
    """Input that is refused, with every fault that was found."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = tuple(faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class Faults:
    """Collects faults, and gives up once there are too many to be of use."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def add(self, path: str, message: str) -> None:
        """Note a fault. Raises `InvalidInput` if it is the last that is of use."""
        self.found.append(Fault(path, message))
        if len(self.found) >= limits.FAULTS:
            raise InvalidInput([*self.found, Fault("", f"stopped looking after {limits.FAULTS:,} faults")])

    def raise_any(self) -> None:
        """Raise `InvalidInput` if a fault has been noted."""
        if self.found:
            raise InvalidInput(self.found)
