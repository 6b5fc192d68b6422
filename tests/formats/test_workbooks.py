import re
import zipfile

import openpyxl
import pytest
from openpyxl.chart import BarChart
from openpyxl.styles import Font

from crossdockd.formats.days import read_day, write_day
from crossdockd.formats.files import Reading
from tests.formats.test_sheets import TEMPLATE, faults

INBOUND = "xl/worksheets/sheet2.xml"


@pytest.fixture
def path(tmp_path):
    """The template, with a hidden row and a merged cell."""
    write_day(TEMPLATE, path := tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(path)
    book["inbound"].row_dimensions[4].hidden = True
    book["inbound"].merge_cells("A2:A3")
    book["inbound"]["B4"], book["inbound"]["B4"].number_format = 7 / 24, "hh:mm;@"
    book.create_chartsheet("chart").add_chart(BarChart())
    book.save(path)
    return path


def repack(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    changed = parts | change(parts)
    assert changed != parts
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in changed.items():
            archive.writestr(name, xml)


def edit(name, pattern, replacement):
    return lambda parts: {name: re.sub(pattern, replacement, parts[name], count=1)}


def strict(parts):
    parts = parts | edit(INBOUND, r'(r="B4" s="\d+") t="n"><v>[^<]*', r'\1 t="d"><v>06:59:59.99999999999680')(
        parts
    )
    parts |= edit("xl/workbook.xml", "<workbook ", '<workbook conformance="strict" ')(parts)
    usual = r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
    return {name: re.sub(usual, r"purl.oclc.org/ooxml/\1", xml) for name, xml in parts.items()}


def pivot_table(parts):
    caches = '<pivotCaches><pivotCache cacheId="1" r:id="pivot"/></pivotCaches></workbook>'
    link = (
        '<Relationship Id="pivot" Type="pivotCacheDefinition" Target="pivotCache/one.xml"/></Relationships>'
    )
    return {
        **edit("xl/workbook.xml", "</workbook>", caches)(parts),
        **edit("xl/_rels/workbook.xml.rels", "</Relationships>", link)(parts),
        "xl/pivotCache/one.xml": '<pivotCacheDefinition newerThanOpenpyxl="1"/>',
    }


def prefixed(parts):
    names = (INBOUND, "xl/styles.xml", "xl/workbook.xml")
    return {n: re.sub(r"<(/?)(?=\w)", r"<\1x:", parts[n]).replace("xmlns=", "xmlns:x=") for n in names}


FILTER = (
    '</sheetData><autoFilter ref="A1:F9"><filterColumn colId="0"><customFilters>'
    '<customFilter operator="notEqual" val="T-102"/></customFilters></filterColumn></autoFilter>'
)
SAVED = {
    "Strict Open XML": strict,
    "pivot table": pivot_table,
    "prefixed tags": prefixed,
    "text filter": edit(INBOUND, "</sheetData>", FILTER),
    "empty fill": edit("xl/styles.xml", "</fills>", "<fill/></fills>"),
    "odd font": edit("xl/styles.xml", '<family val="2"', '<family val="34"'),
    "odd view": edit(INBOUND, "<sheetView ", '<sheetView newerThanOpenpyxl="1" '),
    "odd property": edit("docProps/core.xml", r"\d{4}-[\d-]+T[\d:]+Z", "yesterday"),
    "wrong dimension": edit(INBOUND, r'<dimension ref="[^"]*"', '<dimension ref="A1:B2"'),
}


@pytest.mark.parametrize("name", SAVED)
def test_what_is_not_data_does_not_stop_a_workbook(path, name):
    repack(path, SAVED[name])
    assert read_day(path, reading := Reading()) == TEMPLATE
    assert reading.warnings == [
        f"{path}, sheet inbound, row 4 is hidden; hidden rows are read like the others"
    ]


def test_a_huge_merged_range_elsewhere_leaves_the_others_working(path):
    repack(path, edit(INBOUND, "</mergeCells>", '<mergeCell ref="H1:XFD1048576"/></mergeCells>'))
    assert read_day(path) == TEMPLATE


def test_a_struck_row_gets_a_warning_and_a_formulas_last_digit_is_dropped(path):
    book = openpyxl.load_workbook(path)
    book["orders"]["A3"].font = book["orders"]["H5"].font = Font(strike=True)
    book["orders"]["A4"].font = Font(strike=False)
    book.save(path)
    repack(path, edit("xl/worksheets/sheet3.xml", "<v>12</v>", "<v>12.000000000000002</v>"))
    assert read_day(path, reading := Reading()) == TEMPLATE
    assert reading.warnings[1].endswith(
        "row 3 is struck through, and is read all the same; delete what does not count"
    )


def test_other_kinds_of_workbook_are_named(path):
    repack(path, lambda parts: {"xl/workbook.bin": ""})
    assert ".xlsb workbook; save it as .xlsx" in faults(path)[0]
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    assert "has a password, or is in the old .xls format" in faults(path)[0]
