"""Checks plain data against a msgspec type, and reports every fault where msgspec stops at the first."""

import math
from functools import cache
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec import inspect as types

from crossdockd.problem.faults import Faults
from crossdockd.problem.text import printable, show, suggest

T = TypeVar("T")

BAD: Any = object()
"""Stands in for a value whose fault has been reported."""


def conform(data: object, kind: type[T], path: str = "") -> T:
    """Return `data` as a `kind`, or raise `InvalidInput`. A float such as 12.0 is a whole number."""
    faults = Faults()
    value = salvage(data, kind, path, faults)
    faults.raise_any()
    return msgspec.convert(value, kind)


def salvage(data: object, kind: object, path: str, faults: Faults) -> Any:
    """Return `data` as plain data with `BAD` in place of each fault, so that further checks can go on."""
    return _walk(data, _describe(kind), path, faults)


@cache
def _describe(kind: object) -> types.Type:
    return types.type_info(kind)


class _Summary(NamedTuple):
    """The types that a value may have, and the whole numbers and lengths of text that surely pass."""

    choices: tuple[types.Type, ...]
    numbers: range
    longest: int


_summaries: dict[int, _Summary] = {}
"""By the id of a type's description, which is not hashable. `_describe` keeps each one alive."""


def _summarise(kind: types.Type) -> _Summary:
    choices, numbers, longest = _choices(kind), range(0), 0
    for choice in choices:
        if isinstance(choice, types.IntType) and choice.ge is not None and choice.le is not None:
            numbers = range(choice.ge, choice.le + 1)
        elif isinstance(choice, types.StrType):
            longest = choice.max_length or 0
    _summaries[id(kind)] = _Summary(choices, numbers, longest)
    return _summaries[id(kind)]


def _walk(value: Any, kind: types.Type, path: str, faults: Faults) -> Any:
    choices, numbers, longest = _summaries.get(id(kind)) or _summarise(kind)
    # Nearly every value is a plain number or name within its limits, and a day can have a million.
    if type(value) is int:
        if value in numbers:
            return value
    elif type(value) is str and 0 < len(value) <= longest and value.isascii():
        return value
    for choice in choices:
        if not _is_kind(value, choice):
            continue
        if isinstance(choice, types.IntType) and choice.le is None and not -(2**63) <= value < 2**63:
            faults.add(path, f"{show(value)} is too large")
            return BAD
        if isinstance(choice, types.StructType):
            return _struct(value, choice, path, faults)
        if broken := _broken_limit(value, choice):
            faults.add(path, broken)
            return BAD
        if isinstance(choice, types.DictType):
            return _mapping(value, choice, path, faults)
        if isinstance(choice, types.CollectionType):
            return [_walk(item, choice.item_type, f"{path}[{k}]", faults) for k, item in enumerate(value)]
        return int(value) if isinstance(choice, types.IntType) else value
    expected = " or ".join(_name(choice) for choice in choices if not isinstance(choice, types.NoneType))
    faults.add(path, f"must be {expected}, not {show(value)}")
    return BAD


def _choices(kind: types.Type) -> tuple[types.Type, ...]:
    if isinstance(kind, types.Metadata):
        return _choices(kind.type)
    if isinstance(kind, types.UnionType):
        return tuple(choice for member in kind.types for choice in _choices(member))
    return (kind,)


def _is_kind(value: object, kind: types.Type) -> bool:
    match kind:
        case types.StrType():
            return isinstance(value, str)
        case types.IntType():
            return type(value) is int or (type(value) is float and value.is_integer())
        case types.FloatType():
            return (type(value) is int and value.bit_length() <= 64) or (
                type(value) is float and math.isfinite(value)
            )
        case types.BoolType():
            return isinstance(value, bool)
        case types.NoneType():
            return value is None
        case types.LiteralType():
            return not isinstance(value, bool) and value in kind.values
        case types.StructType() | types.DictType():
            return isinstance(value, dict)
        case types.CollectionType():
            return type(value) in (list, tuple)
    return isinstance(kind, types.AnyType)


def _name(kind: types.Type) -> str:
    if isinstance(kind, types.LiteralType):
        return " or ".join(map(show, kind.values))
    if isinstance(kind, types.CollectionType):
        return "a list"
    names = {
        types.StrType: "text",
        types.IntType: "a whole number",
        types.FloatType: "a number",
        types.BoolType: "true or false",
    }
    return names.get(type(kind), "a map")


def _broken_limit(value: Any, kind: types.Type) -> str | None:
    if isinstance(kind, types.IntType | types.FloatType):
        if kind.ge is not None and value < kind.ge:
            return f"must be at least {kind.ge:,}, not {show(value)}"
        if kind.gt is not None and value <= kind.gt:
            return f"must be above {kind.gt:,}, not {show(value)}"
        if kind.le is not None and value > kind.le:
            return f"{show(value)} is over the limit of {kind.le:,}"
    elif isinstance(kind, types.StrType | types.CollectionType | types.DictType):
        unit = "characters" if isinstance(value, str) else "entries"
        if kind.min_length and not value:
            return "must not be empty"
        if kind.max_length is not None and len(value) > kind.max_length:
            return f"has {len(value):,} {unit}, over the limit of {kind.max_length:,}"
        if isinstance(value, str) and not value.isascii() and any("\ud800" <= c <= "\udfff" for c in value):
            return f"{show(value)} is not valid Unicode"
    return None


def _child(path: str, key: object) -> str:
    name = printable(key[:60]) if isinstance(key, str) else show(key)
    return f"{path}.{name}" if path else name


def _mapping(value: dict[Any, Any], kind: types.DictType, path: str, faults: Faults) -> dict[Any, Any]:
    walked = {}
    for key, item in value.items():
        place = _child(path, key)
        walked[_walk(key, kind.key_type, place, faults)] = _walk(item, kind.value_type, place, faults)
    return walked


def _struct(value: dict[Any, Any], kind: types.StructType, path: str, faults: Faults) -> dict[str, Any]:
    walked = {}
    for field in kind.fields:
        name = field.encode_name
        if name in value:
            walked[name] = _walk(value[name], field.type, f"{path}.{name}" if path else name, faults)
        elif field.required:
            faults.add(_child(path, name), "is required")
            walked[name] = BAD
    if kind.forbid_unknown_fields and not value.keys() <= walked.keys():
        for key in value:
            if key not in walked:
                nearest = suggest(str(key), (field.encode_name for field in kind.fields))
                faults.add(_child(path, key), f"unknown field {show(key)}{nearest}")
    return walked
