"""The one place where users' files are read, decoded and written."""

import codecs
import os
import re
import sys
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from crossdockd.problem import limits
from crossdockd.problem.faults import Fault, InvalidInput
from crossdockd.problem.text import show
from crossdockd.problem.warning_line import EXAMPLES, warning_line

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"(?<![\x80-\xff])[\xc3-\xc5][\x80-\xbf][a-z]")


@dataclass
class _Kind:
    """The warnings of one kind so far. `line` is their place in `Reading.warnings`."""

    line: int
    first: str
    others: list[str] = field(default_factory=list)
    seen: set[int] = field(default_factory=set)


@dataclass
class Reading:
    """The user's answers to what files leave open, and the warnings that reading them gives."""

    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    warnings: list[str] = field(default_factory=list)
    arrivals: dict[str, datetime] = field(default_factory=dict, init=False, repr=False, compare=False)
    """When each truck of a format 1 day arrives, which the day rounds to a period and an upgrade keeps."""
    _kinds: dict[str, _Kind] = field(default_factory=dict, init=False, repr=False, compare=False)

    def warn(self, message: str, kind: str = "", case: str = "") -> None:
        """Warnings of one `kind` share a line, in which `case` names each but the first."""
        group = self._kinds.get(kind or message)
        if group is None or group.line >= len(self.warnings):
            self._kinds[kind or message] = _Kind(len(self.warnings), message, seen={hash(message)})
            self.warnings.append(message)
        elif hash(message) not in group.seen:
            group.seen.add(hash(message))
            if len(group.others) < EXAMPLES:
                group.others.append(case)
            self.warnings[group.line] = warning_line(group.first, group.others, len(group.seen))

    def warn_cell(self, place: str, text: str, kind: str, message: str) -> None:
        """Warn about a cell of the column at `place`. `message` follows its text."""
        self.warn(f"{place}: {show(text)} {message}", f"{place} {kind}", show(text))


def refuse(place: object, message: str) -> InvalidInput:
    """The error to raise for one fault."""
    return InvalidInput([Fault(str(place), message)])


def read_bytes(path: Path) -> bytes:
    """The path `-` is standard input."""
    try:
        with sys.stdin.buffer if str(path) == "-" else path.open("rb") as file:
            data = file.read(limits.MESSAGE_BYTES + 1)
    except OSError as error:
        raise refuse(path, f"cannot be read: {error.strerror}") from None
    if len(data) > limits.MESSAGE_BYTES:
        raise refuse(path, f"is over the limit of {limits.MESSAGE_BYTES >> 20} MiB")
    return data


def decode(data: bytes, place: object, reading: Reading) -> str:
    """Unicode is recognised. Anything else is in a code page, which the file cannot name."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            # UTF-8 with a damaged byte is not a code page.
            if encoding or (not reading.encoding and _UTF8_LETTER.search(data)):
                raise
            text = _decode_code_page(data, place, reading)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line, name = data.count(b"\n", 0, start) + 1, encoding or reading.encoding or "UTF-8"
        message = f"the byte {data[start]:#04x} is not {name}; save the file as UTF-8, or give --encoding"
        raise refuse(f"{place}, line {line}", message) from None
    if "\0" in text:
        raise refuse(place, "is not a text file")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) * 4 > min(len(data), 2000) > 0:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_code_page(data: bytes, place: object, reading: Reading) -> str:
    if reading.encoding:
        try:
            return data.decode(reading.encoding)
        except LookupError:
            raise refuse(
                "--encoding", f"{show(reading.encoding)} is not an encoding such as cp1250"
            ) from None
    text = data.decode("cp1252")
    word = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
    if foreign := re.search(r"[^\x00-\x7f\xa0]{4,20}", text):
        message = (
            f"is not Unicode, and {show(foreign[0])} is not Western European; give its code page with "
            "--encoding"
        )
        raise refuse(place, message)
    reading.warn(
        f"{place} is not Unicode, so it is read as Windows-1252 (Western European). "
        f"If {show(word and word[0])} is wrong, give its code page, such as --encoding cp1250."
    )
    return text


def write_bytes(path: Path, data: bytes) -> None:
    """Replace a file whole or not at all."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
            return
        target = path.resolve()
        unfinished = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            unfinished.write_bytes(data)
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise refuse(path, f"cannot be written: {error.strerror}") from None
