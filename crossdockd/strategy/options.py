"""A strategy's typed options. They are plain data, so the daemon checks them without loading the plugin."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, defstruct

from crossdockd.problem.reading.shape import conform


class Option(Struct, frozen=True):
    """One option. Its type is that of its `default`."""

    name: str
    default: bool | int | float | str
    help: str = ""
    minimum: int | float | None = None
    maximum: int | float | None = None
    choices: tuple[str, ...] = ()

    @property
    def type(self) -> str:
        """The name of its type: bool, int, float or str."""
        return type(self.default).__name__


def resolve_options(declared: Sequence[Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """Give every option its value, or raise `InvalidInput`."""
    values = conform(dict(given), _schema(tuple(declared)), "options")
    return {option.name: getattr(values, f"field{k}") for k, option in enumerate(declared)}


_schemas: dict[str, type[Struct]] = {}


def _schema(declared: tuple[Option, ...]) -> type[Struct]:
    # Keyed by text, since options with the defaults 1, 1.0 and True compare equal.
    key = repr(declared)
    if key not in _schemas:
        _schemas[key] = defstruct(
            "Options",
            [(f"field{k}", _annotation(option), option.default) for k, option in enumerate(declared)],
            rename={f"field{k}": option.name for k, option in enumerate(declared)},
            forbid_unknown_fields=True,
        )
    return _schemas[key]


def _annotation(option: Option) -> Any:
    kind = type(option.default)
    if option.choices:
        return Literal[option.choices]
    if kind is int:
        least = -(2**63) if option.minimum is None else int(option.minimum)
        return Annotated[int, Meta(ge=least, le=2**62 if option.maximum is None else int(option.maximum))]
    return Annotated[float, Meta(ge=option.minimum, le=option.maximum)] if kind is float else kind
