"""Reads and writes a day in whichever form its path has."""

from pathlib import Path
from typing import Any

from crossdockd.formats.documents import parse_json, read_toml, to_json, within
from crossdockd.formats.files import Reading, decode, read_bytes, refuse, write_bytes
from crossdockd.problem.assessment import day_warnings
from crossdockd.problem.faults import Fault, Faults, InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.problem.text import show

SITE, INBOUND, ORDERS = "site.toml", "inbound.csv", "orders.csv"


def read_day(path: Path, reading: Reading | None = None) -> Instance:
    """A JSON file, a workbook, or a folder of the three files. Raises `InvalidInput`."""
    reading = reading or Reading()
    if path.is_dir():
        return read_tables(path / SITE, path / INBOUND, path / ORDERS, reading)
    if path.suffix.lower() in (".csv", ".tsv", ".toml", ".xls", ".ods"):
        raise refuse(
            path, "a day is a .json file, an .xlsx workbook, a folder, or --site, --inbound and --orders"
        )
    data = read_bytes(path)
    if data.startswith((b"PK", b"\xd0\xcf\x11\xe0")) or path.suffix.lower() == ".xlsx":
        return _warned(_read_workbook(data, path, reading), reading)
    document = parse_json(decode(data, path, reading), path)
    with within(path):
        return _warned(parse_instance(document), reading)


def read_tables(site: Path, inbound: Path, orders: Path, reading: Reading) -> Instance:
    from crossdockd.formats.sheets import columns
    from crossdockd.formats.sheets.day_reader import DayReader
    from crossdockd.formats.sheets.delimited import read_csv

    readers = (
        lambda: read_toml(site, reading),
        lambda: read_csv(inbound, reading, columns.INBOUND.score),
        lambda: read_csv(orders, reading, columns.ORDERS.score),
    )
    parts: list[Any] = []
    unreadable: list[Fault] = []
    for read in readers:
        try:
            parts.append(read())
        except InvalidInput as error:
            unreadable += error.faults
    if unreadable:
        raise InvalidInput(unreadable)
    return _warned(DayReader(parts[0], {"": str(site)}, Faults(), reading).read(*parts[1:]), reading)


def _read_workbook(data: bytes, path: Path, reading: Reading) -> Instance:
    from crossdockd.formats.sheets.columns import plain_heading
    from crossdockd.formats.sheets.day_reader import DayReader
    from crossdockd.formats.sheets.site import read_site
    from crossdockd.formats.sheets.workbook import read_workbook

    sheets, faults, found = read_workbook(data, path), Faults(), []
    titles = ", ".join(sheets)
    for name in ("site", "inbound", "orders"):
        matching = [title for title in sheets if plain_heading(title) == name]
        matching = [title for title in matching if title.strip().lower() == name] or matching
        if len(matching) == 1:
            found.append(sheets.pop(matching[0]))
        else:
            faults.add(str(path), f"needs one sheet named {name}; it has {titles}")
    faults.raise_any()
    for title, grid in sheets.items():
        if grid.rows:
            reading.warn(f"{grid.place} is not read", "unread sheet", show(title))
    site, places = read_site(found[0], faults, reading)
    return DayReader(site, {"": found[0].place, **places}, faults, reading).read(*found[1:])


def _warned(instance: Instance, reading: Reading) -> Instance:
    for warning in day_warnings(instance):
        reading.warn(warning)
    return instance


def day_files(path: Path) -> list[Path]:
    """The files that `write_day` would write."""
    if path.suffix.lower() in (".json", ".xlsx"):
        return [path]
    if path.suffix and not path.is_dir():
        raise refuse(path, "must end in .json or .xlsx, or be a folder for the CSV files")
    return [path / name for name in (SITE, INBOUND, ORDERS)]


def write_day(instance: Instance, path: Path) -> None:
    files = day_files(path)
    if files == [path] and path.suffix.lower() == ".json":
        write_bytes(path, to_json(instance.to_document()).encode())
        return
    import tomli_w

    from crossdockd.formats.sheets import day_tables
    from crossdockd.formats.sheets.delimited import to_csv
    from crossdockd.formats.sheets.site import site_table
    from crossdockd.formats.sheets.workbook import to_workbook

    site = day_tables.site_fields(instance)
    inbound, orders = day_tables.inbound_table(instance), day_tables.orders_table(instance)
    if files == [path]:
        write_bytes(path, to_workbook({"site": site_table(site), "inbound": inbound, "orders": orders}))
        return
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise refuse(path, f"cannot be made: {error.strerror}") from None
    for file, data in zip(
        files, (tomli_w.dumps(site).encode(), to_csv(inbound), to_csv(orders)), strict=True
    ):
        write_bytes(file, data)
