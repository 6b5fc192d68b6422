import re
import zipfile
from datetime import datetime, time

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crossdockd.formats.days import read_day, write_day
from crossdockd.formats.files import Reading
from crossdockd.formats.template import template_day
from crossdockd.strategy import InvalidInput, parse_instance
from tests.support.days import day, order, truck
from tests.support.tiny import tiny_day

TEMPLATE = template_day()


def rewrite(folder, change, names=("inbound.csv", "orders.csv"), encoding="utf-8"):
    for name in names:
        (folder / name).write_bytes(change((folder / name).read_text("utf-8-sig")).encode(encoding))


def faults(path, **answers):
    with pytest.raises(InvalidInput) as caught:
        read_day(path, Reading(**answers))
    return [str(fault).replace(f"{path}/", "") for fault in caught.value.faults]


def times(spelling):
    return lambda text: re.sub(r"(\d\d):00", lambda match: spelling(int(match[1])), text)


def headed(*pairs):
    def change(text):
        for old, new in pairs:
            text = text.replace(old, new, 1)
        return text

    return change


SPELLINGS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "padding": lambda text: text.replace(",", " , "),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title and empty rows": lambda text: "Export, Monday\n\n" + text.replace("\n", "\n,,,\n\n"),
    "total row": lambda text: text + "Total,,,109\n",
    "dashes for no time": lambda text: text.replace(",,\n", ",-,\u2013\n"),
    "exponents": lambda text: text.replace(",18", ",1.8E+01"),
    "extra column": lambda text: re.sub(r"(?m)^(?=.)", "note,", text),
    "reversed columns": lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()),
    "synonyms": headed(
        ("arrival", " ETA "),
        ("product", "SKU"),
        ("pallets", "Qty (pallets)"),
        ("destination", "CUSTOMER"),
        ("truck", "Truck_ID"),
    ),
    "planners' headings": headed(
        ("arrival", "Planned arrival"),
        ("due", "Cut-off"),
        ("destination", "Store no."),
        ("pallets", "No. of pallets"),
    ),
    "lesser headings beside better ones": lambda text: (
        re.sub(r"(?m)^(?=.)", "x,y,", text)
        .replace("x,y", "Product name,Departure time", 1)
        .replace("product", "SKU")
        .replace("due", "Deadline")
    ),
    "decimal points": lambda text: re.sub(r"(?m),([1-9]\d?)(,|$)", r",\1.0\2", text),
    "decimal commas": lambda text: (
        re.sub(r"(?m),([1-9]\d?)(,|$)", r",\1#0\2", text).replace(",", ";").replace("#", ",")
    ),
    "codes kept by formula": lambda text: text.replace("00417", '"=""00417"""'),
    "no leading zero": times(lambda h: f"{h}:00:00"),
    "AM and PM": times(lambda h: f"{(h - 1) % 12 + 1}:00 {'AM' if h < 12 else 'p.m.'}"),
    "French hours": times(lambda h: f"{h}h00"),
    "dotted": times(lambda h: f"{h:02}.00"),
    "four digits": times(lambda h: f"{h:02}00"),
    "ISO": times(lambda h: f"2027-03-15T{h - 1:02}:00:00Z"),
    "day first": times(lambda h: f"15/03/2027 {h}:00"),
    "month first": times(lambda h: f"3/15/27 {h}:00"),
    "German": times(lambda h: f"15.03.2027 {h}:00 Uhr"),
    "month names": times(lambda h: f"Mon 15 mars 2027 {h}:00"),
    "Excel's serials": times(lambda h: f"{46461 + h / 24:.6f}"),
    "Excel's fractions": times(lambda h: f"{h / 24:.6f}"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_files_as_people_save_them_are_the_same_day(folder, name):
    rewrite(folder, SPELLINGS[name])
    assert read_day(folder) == TEMPLATE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_every_reader_takes_every_encoding(folder, encoding):
    write_day(TEMPLATE, folder / "day.json")
    rewrite(folder, str, ("site.toml", "inbound.csv", "orders.csv", "day.json"), encoding)
    reading = Reading()
    assert read_day(folder, reading) == read_day(folder / "day.json") == TEMPLATE
    assert any("Windows-1252" in warning for warning in reading.warnings) == (encoding == "cp1252")


def test_another_code_page_can_be_named(folder):
    rewrite(folder, lambda text: text.replace("Liège", "Łódź"), ["orders.csv"])
    rewrite(folder, lambda text: text.replace("è", "e"), encoding="cp1250")
    assert read_day(folder, Reading(encoding="cp1250")).orders[4].destination == "Łódź"


def test_names_that_differ_in_case_or_spacing_are_matched_with_a_warning(folder):
    rewrite(
        folder,
        lambda text: text.replace("Milk", "MILK").replace("Crème fraîche", "crème  fraîche"),
        ["orders.csv"],
    )
    reading = Reading()
    assert read_day(folder, reading) == TEMPLATE
    (warning,) = reading.warnings
    assert '"MILK" is read as "Milk"' in warning
    assert '"crème  fraîche" as "Crème fraîche"' in warning


def test_a_product_that_is_never_supplied_gets_a_warning_and_a_hint(folder):
    rewrite(folder, lambda text: text.replace("00417", "417"), ["orders.csv"])
    read_day(folder, reading := Reading())
    assert reading.warnings == ['"417" is ordered (22 pallets) but never supplied; "00417" is']


def test_all_faults_come_at_once_with_file_row_column_and_value(folder):
    rewrite(
        folder,
        headed(
            ("T-101,06:00,Crème", "T-101,07:00,Crème"),
            ("00417,22", "00417,2.5"),
            ("T-105,10:00,Bread", "T-105,soon,Bread"),
        ),
        ["inbound.csv"],
    )
    rewrite(
        folder,
        headed(
            ("08:00,12", "23:00,12"),
            ("Arras,Milk", ",Milk"),
            ("00417", "4.17E+11"),
            ("10:00,18", "10:00,1,8"),
            ("11:00,15", "11:00,1.000"),
        ),
        ["orders.csv"],
    )
    rewrite(folder, headed(("truck_capacity = 26", "truck_capacity = 0")), ["site.toml"])
    expected = [
        ('inbound.csv, row 3, column "arrival"', "another arrival in row 2"),
        ('inbound.csv, row 4, column "pallets"', '"2.5"'),
        ('inbound.csv, row 8, column "arrival"', '"soon"'),
        ('orders.csv, row 2, column "due"', '"23:00:00"'),
        ('orders.csv, row 4, column "destination"', "must not be empty"),
        ('orders.csv, row 5, column "product"', '"4.17E+11"'),
        ("orders.csv, row 6", "under no heading"),
        ('orders.csv, row 8, column "pallets"', "could be 1000"),
        ("site.toml: truck_capacity", "not 0"),
    ]
    found = sorted(faults(folder))
    assert len(found) == len(expected), found
    assert all(
        fault.startswith(place) and words in fault
        for fault, (place, words) in zip(found, expected, strict=True)
    ), found


def test_day_or_month_first_is_never_guessed_in_silence(folder):
    rewrite(folder, times(lambda h: f"04/03/2027 {h}:00"))
    assert "could be 2027-03-04 or 2027-04-03; give --date-order" in faults(folder)[0]
    rewrite(folder, headed(("2027-03-15", "2027-03-04")), ["site.toml"])
    assert read_day(folder, reading := Reading()).orders == TEMPLATE.orders
    assert "day first" in reading.warnings[0]
    assert "after the day ends" in faults(folder, date_order="mdy")[-1]


def test_a_shift_across_midnight_and_a_repeated_hour(folder):
    rewrite(folder, headed(("2027-03-15T06:00:00+01:00", "2027-03-15T21:00:00+01:00")), ["site.toml"])
    rewrite(folder, times(lambda h: f"{(h + 15) % 24}:00"))
    assert (read_day(folder).inbound, read_day(folder).orders) == (TEMPLATE.inbound, TEMPLATE.orders)
    rewrite(folder, headed(("2027-03-15T21:00:00+01:00", "2027-10-30T22:00:00+02:00")), ["site.toml"])
    assert any('row 8, column "due": "02:00:00" occurs twice' in fault for fault in faults(folder))


def test_a_separate_date_column_is_used(folder):
    rewrite(
        folder,
        lambda text: re.sub(r"(?m)^(?=.)", "16.03.2027,", text).replace("16.03.2027", "Date", 1),
        ["inbound.csv"],
    )
    rewrite(
        folder,
        lambda text: re.sub(r",(08|09):00,?$", ",,", text, flags=re.M).replace(",,,", ",,"),
        ["inbound.csv"],
    )
    assert {t.arrival for t in read_day(folder).inbound} == {25, 26, 28, 29}


def test_excels_own_cells(tmp_path):
    write_day(TEMPLATE, path := tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(path)
    inbound = book["inbound"]
    inbound["B2"], inbound["B3"], inbound["D2"], inbound["C4"] = time(5, 59, 59, 999_000), time(6), 18.0, 417
    inbound["B4"] = datetime(2027, 3, 15, 7)
    inbound["B2"].number_format = inbound["B3"].number_format = "h:mm"
    inbound["B4"].number_format, inbound["C4"].number_format = "d/m/yy h:mm", "00000"
    inbound.insert_rows(1, 2)
    inbound["A1"], inbound.title = "Arrivals", "Inbound "
    book["site"].move_range("A1:A30", cols=2)
    book.save(path)
    assert read_day(path) == TEMPLATE
    inbound["E4"] = "=B4+1"
    book.save(path)
    assert 'row 4, column "latest"' in faults(path)[0]


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.json", b'{"periods":\n x}', "line 2"),
        ("a.json", b'{"periods": 1, "periods": 2}', "appears twice"),
        ("a.json", b"[" * 100_000, "nested too deeply"),
        ("a.json", b"1" * 5_000, "too many digits"),
        ("a.json", b"", "where the file ends"),
        ("a.json", b"\x81\x8d", "give --encoding"),
        ("a.json", '{"name": "Crème '.encode() + b'\xeb"}', "the byte 0xeb is not UTF-8"),
        ("a.json", '{"name": "Москва"}'.encode("cp1251"), "not Western European"),
        ("a.xlsx", b"PK\x03\x04 cut short", "not a readable"),
        ("a.csv", b"truck", "--inbound"),
    ],
    ids=range(10),
)
def test_unreadable_files(tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data)
    assert words in faults(tmp_path / name)[0]


def test_a_workbook_is_limited_by_its_unpacked_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(65 << 20))
    assert "64 MiB when unpacked" in faults(tmp_path / "a.xlsx")[0]


def assert_round_trips(instance, folder):
    for name in ("day.xlsx", "tables", "day.json"):
        write_day(instance, folder / name)
        assert read_day(folder / name) == instance, name


@pytest.mark.parametrize("seed", range(12))
def test_a_converted_day_comes_back_the_same(tmp_path, seed):
    starts = ["2027-03-01T22:00+01:00", "2027-10-31T00:30+02:00", "2027-03-28T00:00+01:00", None]
    clock = {
        "start": starts[seed % 4],
        "period_minutes": [60, 360, 1440][seed % 3],
        "timezone": "Europe/Paris",
    }
    assert_round_trips(parse_instance(tiny_day(seed, trucks=6, periods=4) | clock), tmp_path)


AWKWARD = [
    "=1+1",
    "'=x",
    "+1",
    "@a",
    "007",
    "1E5",
    " a",
    "A",
    "a",
    "a,b",
    "a;b",
    '"',
    "a\nb",
    "\r",
    "\x07",
    "_x0007_",
    "#N/A",
    "3",
    "[1]",
    "truck",
    "?",
    " ",
    '="a"',
    "\ufeff",
]


@settings(max_examples=25)
@given(
    st.lists(
        st.sampled_from(AWKWARD)
        | st.text(st.characters(codec="utf-8", min_codepoint=1), min_size=1, max_size=4),
        min_size=2,
        max_size=5,
        unique=True,
    )
)
def test_awkward_names_come_back_the_same(tmp_path_factory, names):
    trucks = [truck(name) | {"load": {name: 1, names[0]: 0}} for name in names]
    closures = [{"door": names[0], "from": 1, "to": 2}]
    instance = day(
        trucks,
        [order(n, n, 1, 1) for n in names],
        name=names[1],
        stock={names[1]: 2},
        inbound_doors=names[:1],
        outbound_doors=names[1:],
        closures=closures,
    )
    assert_round_trips(instance, tmp_path_factory.mktemp("names"))


def test_merged_cells_count_in_each_row_and_doubtful_things_get_warnings(tmp_path):
    write_day(TEMPLATE, path := tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(path)
    inbound = book["inbound"]
    inbound.merge_cells("A2:A3")
    inbound.row_dimensions[4].hidden = True
    inbound["D1"], inbound["B2"], inbound["B3"] = "Qty (cases)", "2026-03-15 06:00", None
    book.save(path)
    assert read_day(path, reading := Reading()) == TEMPLATE
    assert all(
        any(words in w for w in reading.warnings)
        for words in ('"cases"', "hidden rows", "more than a week before")
    )
    inbound.merge_cells("D2:D3")
    book.save(path)
    assert "is merged with the row above" in faults(path)[0]
