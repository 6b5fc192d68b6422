"""JSON and TOML files as plain data."""

import json
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from pathlib import Path
from typing import Any

import msgspec

from crossdockd.formats.files import Reading, decode, read_bytes, refuse
from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.text import show

_MOST_CONTAINERS = 1_500_000


class RepeatedKey(Exception):
    """A map has a key twice. Its text names the key."""


def map_of(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """A decoder's pairs as a map. Raises `RepeatedKey` where `dict` would drop a value in silence."""
    found = dict(pairs)
    if len(found) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise RepeatedKey(f"the key {show(key)} appears twice in one map")
            seen.add(key)
    return found


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put a file's name before the paths of the faults found in it."""
    try:
        yield
    except InvalidInput as error:
        faults = [Fault(f"{place}: {f.path}" if f.path else str(place), f.message) for f in error.faults]
        raise InvalidInput(faults) from None


def read_json(path: Path, reading: Reading | None = None) -> Any:
    """The document in a JSON file. Raises `InvalidInput`."""
    return parse_json(decode(read_bytes(path), path, reading or Reading()), path)


def parse_json(text: str, place: object) -> Any:
    """The document in some JSON text. Raises `InvalidInput`, with `place` as the fault's path."""
    if text.count("{") + text.count("[") > _MOST_CONTAINERS:
        raise refuse(place, f"is over the limit of {_MOST_CONTAINERS:,} maps and lists")
    try:
        return json.loads(text, object_pairs_hook=map_of)
    except json.JSONDecodeError as error:
        near = (
            f", at {show(text[error.pos : error.pos + 20])}"
            if error.pos < len(text)
            else ", where the file ends"
        )
        raise refuse(
            f"{place}, line {error.lineno}, column {error.colno}", f"not valid JSON: {error.msg}{near}"
        ) from None
    except RecursionError:
        raise refuse(place, "is nested too deeply") from None
    except RepeatedKey as error:
        raise refuse(place, str(error)) from None
    except ValueError:
        raise refuse(place, "has a number with too many digits") from None


def read_toml(path: Path, reading: Reading | None = None) -> dict[str, Any]:
    """TOML's own dates and times become ISO 8601 text."""
    text = decode(read_bytes(path), path, reading or Reading()).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return dict(_dates_as_text(tomllib.loads(text)))
    except ValueError as error:
        raise refuse(path, f"not valid TOML: {error}") from None
    except RecursionError:
        raise refuse(path, "is nested too deeply") from None


def _dates_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _dates_as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_dates_as_text(item) for item in value]
    return value.isoformat() if isinstance(value, date | time) else value


def to_json(document: object) -> str:
    """One line for each field, and for each record of a list. Control characters are escaped."""

    def line(value: object) -> str:
        text = json.dumps(value, ensure_ascii=False)
        return text if text.isprintable() else json.dumps(value)

    def block(value: object, indent: str) -> str:
        if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"{indent} {line(item)}" for item in value) + f"\n{indent}]"
        if isinstance(value, dict) and (not indent or "format" in value):
            items = (f"{indent} {line(key)}: {block(item, indent + ' ')}" for key, item in value.items())
            return "{\n" + ",\n".join(items) + f"\n{indent}}}"
        return line(value)

    return block(msgspec.to_builtins(document), "") + "\n"
