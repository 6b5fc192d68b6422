"""Finds a table's header, and gives its rows by field."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass

from crossdockd.formats.files import Reading
from crossdockd.formats.sheets.grid import UNCALCULATED, Grid
from crossdockd.problem.faults import Faults
from crossdockd.problem.text import printable, show

_HARMLESS = re.compile(
    r"pal\w*|plts?|hh|hhmm|mm|ss|dd|yy|yyyy|24h|local|time|period\w*|optional|required|in|of|no"
)
"""The words of a heading's remark that agree with how its column is read."""
_MOST_NAMED = 40
_FALLBACK_RANK = 3
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe")
_PRODUCT = (
    "product sku item article productcode productid itemcode itemnumber itemno articlenumber skucode "
    "skuid material partnumber part produit artikel"
)
_PALLETS = (
    "pallets qty quantity pallet palletcount palletqty qtypallets plt plts palettes paletten quantite menge "
    "noofpallets numberofpallets palletquantity nbpalettes palets"
)
_PRODUCT_FALLBACK = (
    "productname productno productnumber itemid articleno articlecode materialnumber partno artikelnummer "
    "artikelnr produkt producto"
)


@dataclass(frozen=True)
class Layout:
    """The headings for each field, the proper one first. A `date` column goes with a column of times.

    A `fallback` heading counts only where the table has no better one, as "Product name" beside "SKU".
    """

    required: dict[str, str]
    optional: dict[str, str]
    fallback: dict[str, str]
    timed: str

    def field_of(self, heading: str) -> str | None:
        name = plain_heading(heading)
        known = (*self.required.items(), *self.optional.items(), *self.fallback.items())
        return next((field for field, names in known if name in names.split()), None)

    def rank(self, heading: str, field: str) -> int:
        """Of several headings for one field, that with the lowest rank is read."""
        name = plain_heading(heading)
        if name in self.fallback.get(field, "").split():
            return _FALLBACK_RANK
        return {field: 0, "id": 2}.get(name, 1)

    def score(self, cells: list[str]) -> int:
        return len({self.field_of(cell) for cell in cells[:200]} - {None})


INBOUND = Layout(
    {
        "truck": (
            "truck truckid truckno trucknumber trailer trailerid trailerno vehicle vehicleid lorry "
            "id camion lkw"
        ),
        "arrival": (
            "arrival eta arrivaltime arrivalperiod arrives arrive estimatedarrival expectedarrival "
            "arrivee ankunft"
        ),
        "product": _PRODUCT,
        "pallets": _PALLETS,
    },
    {
        "latest": "latest latesttime latestperiod latestdocking deadline dockby cutoff",
        "appointment": "appointment appt appointmenttime slot timeslot booking booked",
        "date": "date arrivaldate etadate day datum",
        "latest_date": "latestdate deadlinedate cutoffdate",
        "appointment_date": "appointmentdate apptdate slotdate",
    },
    fallback={
        "truck": "trailernumber vehicleno vehiclenumber licenseplate licenceplate kennzeichen",
        "arrival": (
            "etatime etawindow arrivalwindow plannedarrival scheduledarrival timeofarrival arrivaldatetime "
            "ankunftszeit heuredarrivee"
        ),
        "product": _PRODUCT_FALLBACK,
        "latest": "cutofftime",
        "appointment": (
            "appttime appointmentperiod appointmentslot appointmentwindow slottime bookedslot zeitfenster "
            "creneau rdv"
        ),
    },
    timed="arrival",
)
ORDERS = Layout(
    {
        "destination": (
            "destination customer dest store shipto consignee client customername customerid kunde ziel"
        ),
        "product": _PRODUCT,
        "due": (
            "due duetime dueperiod dueat dueby deadline departure deliverytime shiptime requiredby "
            "period echeance termin"
        ),
        "pallets": _PALLETS,
    },
    {"date": "date duedate deliverydate shipdate day datum"},
    fallback={
        "destination": (
            "storeid storeno storenumber storename customerno customernumber shop branch filiale magasin "
            "destinataire"
        ),
        "product": _PRODUCT_FALLBACK,
        "due": (
            "cutoff cutofftime departuretime departs etd dispatchtime despatchtime shipby duedatetime "
            "deliverywindow abfahrt depart"
        ),
        "date": "departuredate dispatchdate cutoffdate",
    },
    timed="due",
)


def plain_heading(heading: str) -> str:
    """Lower-case letters and digits, with no accents and no remark in brackets."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", unicodedata.normalize("NFKD", heading[:200]).casefold())
    return re.sub("[^a-z0-9]", "", bare)


@dataclass(frozen=True)
class Records:
    grid: Grid
    headings: dict[str, str]
    rows: list[tuple[int, dict[str, str]]]

    def where(self, row: int, field: str) -> str:
        return self.grid.where(row, show(self.headings.get(field, field)))

    def add(self, row: int, cells: dict[str, str], faults: Faults) -> None:
        unknown = [field for field, cell in cells.items() if cell == UNCALCULATED]
        for field in unknown:
            faults.add(
                self.where(row, field), "has a formula with no saved value; open the workbook and save it"
            )
        if not unknown:
            self.rows.append((row, cells))

    def column(self, field: str) -> list[str]:
        return [cells[field].strip() for _, cells in self.rows if cells.get(field, "").strip()]


def read_records(grid: Grid, layout: Layout, faults: Faults, reading: Reading) -> Records:
    """With a fault in the header there are no rows."""
    known = len(faults.found)
    at = max(range(min(len(grid.rows), 50)), key=lambda k: layout.score(grid.rows[k][1]), default=None)
    if at is None or not layout.score(grid.rows[at][1]):
        faults.add(grid.place, f"has no header row with the columns {', '.join(layout.required)}")
        return Records(grid, {}, [])
    number, header = grid.rows[at]
    columns = _match_columns(grid.where(number), header, layout, faults, reading)
    records = Records(grid, {field: header[k].strip() for field, k in columns.items()}, [])
    if len(faults.found) > known:
        return records
    for row, cells in grid.rows[:at]:
        if sum(bool(cell.strip()) for cell in cells) >= len(layout.required):
            grid.warn(reading, row, "is above the header, and is not read")
    unnamed = [k for k, heading in enumerate(header) if not heading.strip()]
    for row, cells in grid.rows[at + 1 :]:
        if stray := [cell for k, cell in enumerate(cells) if cell.strip() and (k >= len(header))]:
            faults.add(
                grid.where(row), f"{show(stray[0])} is under no heading; a separator in a value needs quotes"
            )
        elif _is_total(cells, columns[layout.timed]):
            grid.warn(reading, row, "is a total, and is not read")
        elif _repeats_header(cells, header, columns):
            grid.warn(reading, row, "repeats the header; if a list was pasted twice, its pallets count twice")
        else:
            if unread := [cells[k] for k in unnamed if k < len(cells) and cells[k].strip()]:
                message = f"has {show(unread[0])} under an empty heading, where it is not read"
                grid.warn(reading, row, "empty heading", message)
            records.add(
                row, {field: cells[k] if k < len(cells) else "" for field, k in columns.items()}, faults
            )
            if (row, columns["pallets"]) in grid.merged:
                faults.add(
                    records.where(row, "pallets"),
                    "is merged with the row above; give each row its own number",
                )
    for row in sorted(grid.hidden & {row for row, _ in records.rows}):
        grid.warn(reading, row, "is hidden; hidden rows are read like the others")
    for row in sorted(grid.struck & {row for row, _ in records.rows}):
        grid.warn(reading, row, "is struck through, and is read all the same; delete what does not count")
    if not records.rows and len(faults.found) == known:
        reading.warn(f"{grid.place} has no rows below its header")
    return records


def _repeats_header(cells: list[str], header: list[str], columns: dict[str, int]) -> bool:
    # The pallets go first, since a number there settles it for nearly every row.
    return all(
        k < len(cells) and not cells[k].isdecimal() and plain_heading(cells[k]) == plain_heading(header[k])
        for k in (columns["pallets"], *columns.values())
    )


def _is_total(cells: list[str], timed: int) -> bool:
    filled = [k for k, cell in enumerate(cells) if cell.strip()]
    return len(filled) <= 2 and (timed not in filled[1:]) and plain_heading(cells[filled[0]]) in _TOTALS


def _match_columns(
    place: str, header: list[str], layout: Layout, faults: Faults, reading: Reading
) -> dict[str, int]:
    candidates: dict[str | None, list[int]] = defaultdict(list)
    for k, heading in enumerate(header):
        candidates[layout.field_of(heading)].append(k)
    if "date" in candidates and all(
        layout.rank(header[k], layout.timed) == _FALLBACK_RANK for k in candidates.get(layout.timed, ())
    ):
        times = [k for k in candidates[None] if plain_heading(header[k]) == "time"]
        candidates[layout.timed] = times or candidates.get(layout.timed) or candidates.pop("date")
    for timed in ("latest", "appointment"):
        if timed not in candidates:
            candidates.pop(f"{timed}_date", None)
    columns = {}
    for field, found in candidates.items():
        if field is not None:
            best = min(layout.rank(header[k], field) for k in found)
            found = [k for k in found if layout.rank(header[k], field) == best]
            columns[field] = found[0]
            if len(found) > 1:
                both = " and ".join(show(header[k]) for k in found[:2])
                faults.add(place, f"{both} could each be the column {field}; name only the right one {field}")
    for field, k in columns.items():
        remark = re.search(r"[(\[]([^()\[\]]+)", header[k][:200])
        words = re.findall(r"\w+", remark[1].lower()) if remark else []
        if (
            remark
            and field not in ("truck", "product", "destination")
            and not all(map(_HARMLESS.fullmatch, words))
        ):
            meaning = "pallets" if field == "pallets" else "the site's local time"
            reading.warn(f"{place}: {show(header[k])} is read as {meaning}, whatever {show(remark[1])} means")
    for field in layout.required:
        if field not in columns:
            has = ", ".join(show(heading) for heading in header[:12])
            faults.add(place, f"the column {field} is missing; the header has {has}")
    if ignored := [
        heading.strip() for k, heading in enumerate(header) if k not in columns.values() and heading.strip()
    ]:
        more = f" and {len(ignored) - _MOST_NAMED:,} more" if len(ignored) > _MOST_NAMED else ""
        named = ", ".join(printable(heading[:60]) for heading in ignored[:_MOST_NAMED])
        reading.warn(f"{place}: these columns are not read: {named}{more}")
    return columns
