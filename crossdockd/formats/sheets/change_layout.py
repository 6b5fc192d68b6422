"""The words of a table of changes: its headings, its kinds of change, and the columns that each kind has."""

from crossdockd.formats.sheets.columns import Layout, plain_heading
from crossdockd.formats.sheets.layouts import INBOUND_2, ORDERS_2, OUTBOUND

CHANGES = Layout(
    {"change": "change event action report what changetype eventtype"},
    {
        "truck": INBOUND_2.required["truck"].replace(" vehicle ", " ").replace(" id ", " "),
        "order": ORDERS_2.optional["order"].replace(" id ", " "),
        "id": "id",
        "at": "at time when actual actualtime eventtime timestamp zeit uhrzeit heure",
        "date": "date day datum",
        "door": INBOUND_2.optional["doors"],
        "arrival": INBOUND_2.required["arrival"] + " neweta newarrival",
        "appointment": INBOUND_2.optional["appointment"],
        "earliest": ORDERS_2.optional["earliest"],
        "latest": "latest latesttime latestdocking latestdeparture dockby notafter",
        "due": "due duetime dueperiod dueat dueby cutoff cutofftime",
        "from": "from start von",
        "to": "to until end bis",
        "destination": OUTBOUND.required["destination"],
        "product": INBOUND_2.required["product"],
        "pallets": INBOUND_2.required["pallets"] + " counted",
        "vehicle": "vehicle vehicles vehicletype vehicletypes trucktype trailertype",
        "minutes": INBOUND_2.optional["minutes"],
        "detention": INBOUND_2.optional["detention"],
        "shortfall": ORDERS_2.optional["shortfall"],
        "late": ORDERS_2.optional["late"],
        "capacity": "storagecapacity floorcapacity",
    },
    fallback={"change": "type kind status", "at": "period", "product": INBOUND_2.fallback["product"]},
)

REPORTS = ("arrived", "docked", "done")
"""The kinds that say what has happened."""

_WORDS = {
    "arrived": "arrived gatein checkedin",
    "docked": "docked atdoor",
    "done": "done finished unloaded loaded departed left",
    "remove_truck": "removetruck noshow remove removed cancel cancelled canceled",
    "pin": "pin pinned",
    "unpin": "unpin unpinned",
    "eta": "eta neweta",
    "truck": "truck inbound newtruck",
    "outbound": "outbound booking newbooking",
    "order": "order neworder",
    "close_door": "closedoor doorclosed close closed",
    "open_door": "opendoor dooropen open reopen reopened",
    "site": "site",
}
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}

_FORMAT_1 = {
    "eta": "truck arrival latest appointment",
    "truck": "truck arrival latest appointment product pallets",
    "remove_truck": "truck",
    "order": "destination product due pallets",
    "close_door": "door from to",
    "open_door": "door from to",
}
_FORMAT_2 = _FORMAT_1 | {
    "arrived": "truck at",
    "docked": "truck at door",
    "done": "truck at product order pallets",
    "pin": "truck at door",
    "unpin": "truck",
    "truck": _FORMAT_1["truck"] + " minutes door detention",
    "outbound": "truck destination vehicle earliest latest appointment door",
    "order": _FORMAT_1["order"] + " order earliest latest vehicle shortfall late",
    "site": "capacity",
}
COLUMNS = {
    version: {kind: tuple(columns.split()) for kind, columns in kinds.items()}
    for version, kinds in ((1, _FORMAT_1), (2, _FORMAT_2))
}
"""For each format, the columns that each kind of change reads, apart from `date`.

An `eta` is sent as a `truck` change. It has only the times, so that a log's Door does not become a limit.
"""


def kind_named(text: str) -> str | None:
    """The kind of change that a word stands for. A remark beside it could reverse it, so it makes none."""
    return None if any(mark in text for mark in "([?") else _KINDS.get(plain_heading(text))
