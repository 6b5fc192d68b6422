"""Reads a day that is uploaded as a workbook, a JSON file, or a site with its CSV files."""

import contextlib
import re
import tempfile
from pathlib import Path
from typing import Any, Literal, NamedTuple

from msgspec import Struct
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from crossdockd.daemon.errors import Refused, refusing
from crossdockd.formats.days import FURTHER_FILES, read_day, read_tables
from crossdockd.formats.files import Reading, refuse
from crossdockd.problem.faults import Fault, Faults, InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.reading.shape import conform
from crossdockd.problem.text import show
from crossdockd.web.fields import Fields, from_text, merged, query_fields
from crossdockd.web.workers import in_worker

WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORM_TYPE = "multipart/form-data"

_NEEDED = ("site", "inbound", "orders")
_MOST_PARTS = 20
_LONGEST_NAME_BYTES = 200


class File(NamedTuple):
    """An uploaded file, with the name of the form's field that held it."""

    field: str
    name: str
    data: bytes


class Answers(Struct):
    """What files may leave open."""

    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None


def is_upload(request: Request) -> bool:
    """Whether a request's body holds files, and not JSON."""
    return _media_type(request) in (FORM_TYPE, WORKBOOK_TYPE)


async def uploaded_fields(request: Request) -> tuple[Fields, list[str]]:
    """An upload's fields with its day as `instance`, and the warnings of reading it.

    Raises `InvalidInput` for faults in the files, and `Refused` for any other.
    """
    if _media_type(request) == FORM_TYPE:
        files, texts = await _read_form(request)
    else:
        files, texts = [File("day", "day.xlsx", await request.body())], []
    fields = merged(query_fields(request).items(), from_text(texts))
    with refusing("bad_request"):
        answers = conform({name: fields.pop(name, None) for name in Answers.__struct_fields__}, Answers)
    instance, warnings = await in_worker(_read_files, files, answers)
    return merged(fields.items(), [("instance", instance)]), warnings


def _media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def _read_form(request: Request) -> tuple[list[File], list[tuple[str, str]]]:
    """A browser sends the inputs that were left blank too, so empty parts are passed over."""
    parser = MultiPartParser(request.headers, request.stream(), max_files=_MOST_PARTS, max_fields=_MOST_PARTS)
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError, LookupError) as error:
        reason = error.message if isinstance(error, MultiPartException) else "a header of it cannot be read"
        raise Refused("bad_request", f"the body is not a valid form: {reason}") from None
    files, texts = [], []
    for field, part in form.multi_items():
        if isinstance(part, str):
            texts += [(field, part)] if part else []
        elif part.filename or part.size:
            files.append(File(field, _plain_name(part.filename or field), await part.read()))
    await form.close()
    if not files:
        message = "the form has no file; a day is a workbook, a JSON file, or site.toml with its CSV files"
        raise Refused("bad_request", message)
    return files, texts


def _plain_name(name: str) -> str:
    """The last part of a file's name, as one that is safe to write in a folder."""
    last = re.split(r"[/\\]", name)[-1].lstrip(".-")
    printable = "".join(letter if letter.isprintable() else "_" for letter in last)
    return printable.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore").lstrip(".-") or "file"


def _read_files(files: list[File], answers: Answers) -> tuple[dict[str, Any], list[str]]:
    """This runs in a worker, inside a folder of the files, so that faults name them as they were sent."""
    reading = Reading(answers.encoding, answers.date_order)
    with tempfile.TemporaryDirectory(prefix="crossdockd-upload-") as folder, contextlib.chdir(folder):
        try:
            for file in files:
                if Path(file.name).exists():
                    raise refuse(file.name, "is the name of two of the files")
                Path(file.name).write_bytes(file.data)
            instance = _read_day(files, reading)
        except InvalidInput as error:
            faults = [Fault(_as_fields(fault.path), _as_fields(fault.message)) for fault in error.faults]
            raise InvalidInput(faults) from None
    return instance.to_document(), [_as_fields(warning) for warning in reading.warnings]


def _read_day(files: list[File], reading: Reading) -> Instance:
    if len(files) == 1 and not _table_of(files[0]):
        path = Path(files[0].name)
        if path.suffix.lower() in (".csv", ".tsv", ".xls", ".ods"):
            raise refuse(path, "a day is an .xlsx workbook, a .json file, or site.toml with its CSV files")
        return read_day(path, reading)
    tables: dict[str, Path] = {}
    faults = Faults()
    for file in files:
        if not (table := _table_of(file)):
            known = ", ".join(f"{name}.csv" for name in (*_NEEDED[1:], *FURTHER_FILES))
            faults.add(file.name, f"is none of site.toml, {known}; a workbook or a JSON file is sent alone")
        elif tables.setdefault(table, Path(file.name)).name != file.name:
            faults.add(file.name, f"and {show(tables[table].name)} are both the {table} file")
    for table in _NEEDED:
        if table not in tables:
            faults.add("site.toml" if table == "site" else f"{table}.csv", "is missing from the upload")
    faults.raise_any()
    site, inbound, orders = (tables.pop(table) for table in _NEEDED)
    return read_tables(site, inbound, orders, reading, tables)


def _table_of(file: File) -> str | None:
    """Which of a day's tables a file holds: the one that its field names, or else that its name does."""
    from crossdockd.formats.sheets.layouts import optional_table

    path = Path(file.name.lower())
    if file.field in (*_NEEDED, *FURTHER_FILES):
        return file.field
    if path.suffix == ".toml":
        return "site"
    if path.suffix not in (".csv", ".tsv", ".txt"):
        return None
    # A browser calls a second download "orders (1).csv".
    stem = re.sub(r" ?\(\d+\)$", "", path.stem)
    return stem if stem in _NEEDED[1:] else optional_table(stem)


def _as_fields(text: str) -> str:
    """The readers' messages name the command's flags, which here are fields."""
    return text.replace("--encoding", "encoding").replace("--date-order", "date_order")
