"""Reads and writes a day in whichever form its path has."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from crossdockd.formats.day_document import parse_day
from crossdockd.formats.documents import parse_json, read_toml, to_json, within
from crossdockd.formats.files import Reading, decode, read_bytes, refuse, write_bytes
from crossdockd.problem.assessment import day_warnings
from crossdockd.problem.faults import Fault, Faults, InvalidInput
from crossdockd.problem.instance import Instance
from crossdockd.problem.text import show

SITE, INBOUND, ORDERS = "site.toml", "inbound.csv", "orders.csv"
FURTHER_FILES = ("outbound", "vehicles", "crews")
"""The tables that a format 2 folder is written with besides, each of which has a flag."""


def read_day(path: Path, reading: Reading | None = None) -> Instance:
    """A JSON file, a workbook, or a folder with a site and CSV files. Raises `InvalidInput`."""
    reading = reading or Reading()
    if path.is_dir():
        return _read_folder(path, reading)
    if path.suffix.lower() in (".csv", ".tsv", ".toml", ".xls", ".ods"):
        raise refuse(
            path, "a day is a .json file, an .xlsx workbook, a folder, or --site, --inbound and --orders"
        )
    data = read_bytes(path)
    if data.startswith((b"PK", b"\xd0\xcf\x11\xe0")) or path.suffix.lower() == ".xlsx":
        return _warned(_read_workbook(data, path, reading), reading)
    document = parse_json(decode(data, path, reading), path)
    with within(path):
        return _warned(parse_day(document, reading), reading)


def read_tables(
    site: Path, inbound: Path, orders: Path, reading: Reading, others: Mapping[str, Path] | None = None
) -> Instance:
    """A site and its CSV files. `others` has the files of format 2's further tables, by field."""
    from crossdockd.formats.sheets import layouts
    from crossdockd.formats.sheets.day_reader import DayReader
    from crossdockd.formats.sheets.delimited import read_csv
    from crossdockd.formats.sheets.site_keys import version_of

    others, fields, grids = others or {}, {}, {}
    unreadable: list[Fault] = []
    with _collected(unreadable):
        fields = read_toml(site, reading)
    is_format_2 = version_of(fields) == 2
    known = {"inbound": layouts.INBOUND, "orders": layouts.ORDERS} | layouts.OPTIONAL_TABLES
    for name, file in {"inbound": inbound, "orders": orders, **(others if is_format_2 else {})}.items():
        with _collected(unreadable):
            grids[name] = read_csv(file, reading, known[name].score)
    if unreadable:
        raise InvalidInput(unreadable)
    for name in layouts.OPTIONAL_TABLES if is_format_2 else ():
        if name not in others and name not in fields and (file := site.with_name(f"{name}.csv")).is_file():
            flag = f"give it with --{name}, or " if name in FURTHER_FILES else ""
            reading.warn(f"{file} is not read; {flag}give its folder as the day")
    unread = [] if is_format_2 else [file.name for file in others.values()]
    return _warned(DayReader(fields, {"": str(site)}, Faults(), reading).read(grids, unread), reading)


@contextmanager
def _collected(faults: list[Fault]) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        faults += error.faults


def _read_folder(folder: Path, reading: Reading) -> Instance:
    from crossdockd.formats.sheets.layouts import optional_table, resembles_table

    files = {file.name: file for file in sorted(folder.glob("*.[cC][sS][vV]"))}
    found = _optional_tables({name: file.stem for name, file in files.items()})
    for file in (file for name, file in files.items() if name not in found.values()):
        if optional_table(file.stem):
            reading.warn(f"{file} is not read, since another file holds the same table")
        elif resembles_table(file.stem):
            reading.warn(
                f"{file} is not read; a table's file has a name such as vehicles.csv or outbound.csv"
            )
    site, inbound, orders = (_in_any_case(folder, name) for name in (SITE, INBOUND, ORDERS))
    return read_tables(site, inbound, orders, reading, {table: files[name] for table, name in found.items()})


def _in_any_case(folder: Path, name: str) -> Path:
    """Windows does not tell Orders.CSV from orders.csv, so its users do not either."""
    alike = [file for file in folder.glob("*") if file.name.lower() == name]
    return alike[0] if len(alike) == 1 else folder / name


def _optional_tables(titles: Mapping[str, str]) -> dict[str, str]:
    """The sheet or file of each of format 2's further tables. `titles` has the title of each candidate."""
    from crossdockd.formats.sheets.layouts import optional_table

    found: dict[str, list[str]] = {}
    for name, title in titles.items():
        if table := optional_table(title):
            found.setdefault(table, []).append(name)
    return {
        table: min(names, key=lambda name: titles[name].strip().lower().replace(" ", "_") != table)
        for table, names in found.items()
    }


def _read_workbook(data: bytes, path: Path, reading: Reading) -> Instance:
    from crossdockd.formats.sheets.columns import plain_heading
    from crossdockd.formats.sheets.day_reader import DayReader
    from crossdockd.formats.sheets.site import read_site
    from crossdockd.formats.sheets.site_keys import version_of
    from crossdockd.formats.sheets.workbook import read_workbook

    sheets, faults, grids = read_workbook(data, path), Faults(), {}
    titles = ", ".join(sheets)
    if {"doors", "loading"} <= sheets.keys() and "inbound" not in map(plain_heading, sheets):
        raise refuse(path, "is a plan, and a day is needed here; give the day first, and then the plan")
    for name in ("site", "inbound", "orders"):
        matching = [title for title in sheets if plain_heading(title) == name]
        matching = [title for title in matching if title.strip().lower() == name] or matching
        if len(matching) == 1:
            grids[name] = sheets.pop(matching[0])
        else:
            faults.add(str(path), f"needs one sheet named {name}; it has {titles}")
    faults.raise_any()
    further = _optional_tables({title: title for title, grid in sheets.items() if grid.rows})
    for title, grid in sheets.items():
        if grid.rows and title not in further.values():
            reading.warn(f"{grid.place} is not read", "unread sheet", show(title))
    site, places = read_site(grids["site"], faults, reading)
    reader = DayReader(site, {"": grids["site"].place, **places}, faults, reading)
    if version_of(site) == 1:
        return reader.read(grids, list(further.values()))
    return reader.read(grids | {table: sheets[title] for table, title in further.items()})


def _warned(instance: Instance, reading: Reading) -> Instance:
    for warning in day_warnings(instance):
        reading.warn(warning)
    return instance


def day_files(path: Path, version: int = 1) -> list[Path]:
    """The files that `write_day` would write for a day of that format."""
    if path.suffix.lower() in (".json", ".xlsx"):
        return [path]
    if path.suffix and not path.is_dir():
        raise refuse(path, "must end in .json or .xlsx, or be a folder for the CSV files")
    further = [f"{name}.csv" for name in FURTHER_FILES if version == 2]
    return [path / name for name in (SITE, INBOUND, ORDERS, *further)]


def require_json(path: Path) -> None:
    """Refuse any other form for a revised format 2 day, since tables have no place for its past."""
    if path.suffix.lower() != ".json" or path.is_dir():
        raise refuse(path, "cannot hold a revised day's reports, pins and no-shows; save it as a .json file")


def write_day(instance: Instance, path: Path) -> None:
    """Write a JSON file, a workbook or a folder, as the path's ending says."""
    if instance.live or instance.withdrawn:
        require_json(path)
    is_folder = day_files(path) != [path]
    if not is_folder and path.suffix.lower() == ".json":
        write_bytes(path, to_json(instance.to_document()).encode())
    elif not is_folder:
        _write_workbook(instance, path)
    else:
        _write_folder(instance, path)


def _write_workbook(instance: Instance, path: Path) -> None:
    from crossdockd.formats.sheets import day_tables
    from crossdockd.formats.sheets.day_tables2 import DayTables
    from crossdockd.formats.sheets.site import site_table
    from crossdockd.formats.sheets.workbook import to_workbook

    if instance.version == 2:
        sheets = DayTables(instance).sheets()
    else:
        sheets = {"site": site_table(day_tables.site_fields(instance)), **day_tables.tables(instance)}
    write_bytes(path, to_workbook(sheets))


def _write_folder(instance: Instance, folder: Path) -> None:
    import tomli_w

    from crossdockd.formats.sheets import day_tables
    from crossdockd.formats.sheets.day_tables2 import DayTables
    from crossdockd.formats.sheets.delimited import to_csv

    if instance.version == 2:
        day = DayTables(instance)
        site, tables = day.site_toml(), day.tables()
    else:
        site, tables = tomli_w.dumps(day_tables.site_fields(instance)), day_tables.tables(instance)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise refuse(folder, f"cannot be made: {error.strerror}") from None
    write_bytes(folder / SITE, site.encode())
    for name, table in tables.items():
        write_bytes(folder / f"{name}.csv", to_csv(table))
