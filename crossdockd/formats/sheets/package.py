"""Cuts an `.xlsx` archive down to its cells and their number formats.

openpyxl refuses a whole workbook over any part that it does not expect: a filter, a chart, a pivot table,
a font from another program, or the namespaces of Strict Open XML. None of those is data, so it gets a copy
without them.
"""

import io
import re
import zipfile
from dataclasses import dataclass

_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": (
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    ),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_NOT_DATA = re.compile(
    "docProps/|xl/(chartsheets|charts|drawings|media|theme|pivotCache|pivotTables|worksheets/_rels)/"
)
_ROOT = re.compile(rb"<((?:\w{1,20}:)?)(\w{1,40})(?:\s[^<>]*)?>")
_ROW = re.compile(rb"<(?:\w{1,20}:)?row(\s[^<>]*)?>")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d{1,9})""")
_HIDDEN = re.compile(rb"""\shidden=["'](?:1|true)""")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
_STYLES = "xl/styles.xml"
_STRIKE = re.compile(rb"""strike(?:\s+val=["'](?:1|true)["'])?\s*/?>""")
_FILLED_CELL = re.compile(rb"""c r=["'][A-Z]{1,3}(\d{1,9})["'][^<>]*?\ss=["'](\d{1,9})["'][^<>/]*>""")
_NUMBER_FORMAT = re.compile(rb"""\snumFmtId=["']\d+["']""")
_NO_VALUE = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*(?:<(?:\w+:)?v ?(?:/>|></(?:\w+:)?v>)\s*)?</"
)


@dataclass(frozen=True)
class SheetFacts:
    """What openpyxl's fast reader does not tell about a sheet."""

    hidden_rows: frozenset[int] = frozenset()
    struck_rows: frozenset[int] = frozenset()
    merged_ranges: tuple[str, ...] = ()
    has_unsaved_formulas: bool = False


def cells_only(archive: zipfile.ZipFile) -> tuple[bytes, dict[str, SheetFacts]]:
    """The reduced archive, and the facts about each sheet by its path in it."""
    out, facts = io.BytesIO(), {}
    struck = _struck_styles(archive.read(_STYLES)) if _STYLES in archive.namelist() else set()
    with zipfile.ZipFile(out, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            if _NOT_DATA.match(name):
                continue
            xml = archive.read(name)
            for strict, usual in _STRICT.items():
                xml = xml.replace(strict, usual)
            root = _ROOT.search(xml, 0, 20_000)
            if root and root[2] == b"worksheet":
                facts[name] = _facts(xml, struck)
                # With no dimension, openpyxl would read the sheet once more to look for one.
                xml = _document(root, b'<%bdimension ref="A1"/>' % root[1], _child(xml, root, b"sheetData"))
            elif root and root[2] == b"workbook":
                xml = _document(root, _child(xml, root, b"workbookPr"), _child(xml, root, b"sheets"))
            elif root and root[2] == b"styleSheet":
                xml = _number_formats(xml, root)
            copy.writestr(name, xml)
    return out.getvalue(), facts


def _facts(xml: bytes, struck_styles: set[int]) -> SheetFacts:
    hidden, number = set(), 0
    for attributes in _ROW.findall(xml) if _HIDDEN.search(xml) else ():
        stated = _ROW_NUMBER.search(attributes)
        number = int(stated[1]) if stated else number + 1
        if _HIDDEN.search(attributes):
            hidden.add(number)
    merged = tuple(span.decode() for span in _MERGED.findall(xml))
    cells = _FILLED_CELL.findall(xml) if struck_styles else []
    struck = frozenset(int(row) for row, style in cells if int(style) in struck_styles)
    return SheetFacts(frozenset(hidden), struck, merged, bool(_NO_VALUE.search(xml)))


def _struck_styles(xml: bytes) -> set[int]:
    """The indexes of the cell styles whose font is struck through."""
    root = _ROOT.search(xml, 0, 20_000)
    if root is None:
        return set()
    fonts = re.split(rb"<%bfont\b" % root[1], _child(xml, root, b"fonts"))[1:]
    struck = {b"%d" % k for k, font in enumerate(fonts) if _STRIKE.search(font)}
    used = (re.findall(rb"""\sfontId=["'](\d+)""", style) for style in _cell_styles(xml, root))
    return {k for k, font in enumerate(used) if struck.intersection(font)}


def _cell_styles(xml: bytes, root: re.Match[bytes]) -> list[bytes]:
    return re.findall(rb"<%bxf\b[^<>]*>" % root[1], _child(xml, root, b"cellXfs"))


def _child(xml: bytes, root: re.Match[bytes], name: bytes) -> bytes:
    """The element of that name with all that is in it, or nothing."""
    tag = root[1] + name
    opening = re.search(rb"<%b(?:\s[^<>]*)?/?>" % tag, xml)
    if opening is None or opening[0].endswith(b"/>"):
        return opening[0] if opening else b""
    return xml[opening.start() : xml.index(b">", xml.index(b"</" + tag, opening.end())) + 1]


def _document(root: re.Match[bytes], *children: bytes) -> bytes:
    return b"%b%b</%b%b>" % (root.string[: root.end()], b"".join(children), root[1], root[2])


def _number_formats(xml: bytes, root: re.Match[bytes]) -> bytes:
    """A style sheet in which each cell style keeps its place and its number format, and nothing else."""
    if root[0].endswith(b"/>"):
        return xml
    prefix = root[1]
    styles = _cell_styles(xml, root)
    kept = b"".join(b"<%bxf%b/>" % (prefix, b"".join(_NUMBER_FORMAT.findall(style))) for style in styles)
    return _document(
        root, _child(xml, root, b"numFmts"), b"<%bcellXfs>%b</%bcellXfs>" % (prefix, kept, prefix)
    )
