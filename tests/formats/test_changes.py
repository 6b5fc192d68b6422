"""Changes as a table, and as sentences."""

import pytest

from crossdockd.formats.changes import ChangeList, add_sentences, read_table
from crossdockd.formats.files import Reading
from crossdockd.formats.sheets.change_reader import Target
from crossdockd.formats.sheets.workbook import to_workbook
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.revision.revise import Revision, revise
from crossdockd.strategy import build_plan, construct, parse_instance
from tests.support.days import day, order, truck

SITE = {
    "format": "crossdock-instance/2",
    "start": "2027-03-15T06:00+01:00",
    "end": "20:00",
    "inbound_doors": ["D1", "D2", "Bay 3"],
    "outbound_doors": ["D4"],
    "inbound": [
        {"id": "T-1", "arrival": "07:00", "load": {"Milk": 12, "Tea": 2}},
        {"id": "Late run", "arrival": "11:00", "load": {"Tea": 2}},
    ],
    "orders": [{"id": "SO-7", "destination": "Lille", "product": "Milk", "due": "09:00", "pallets": 12}],
}
DAY = parse_instance(SITE)
PLAN = build_plan(DAY, construct(DAY))
LOG = """\
Change,Truck,At,Door,Arrival,Product,Pallets,Order no,Due,From,To,Floor capacity
Arrived,t-1,07:05,,,,,,,,,
docked,T-1,7:12 AM,d2,,,,,,,,
done,T-1,07:55,,,milk,11,,,,,
,,,,,Tea,0,,,,,
departed,OUT-1,09:00,,,,11,SO-7,,,,
ETA,Late run,,,12:30,,,,,,,
pin,Late run,13:00,Bay 3,,,,,,,,
order,,,,,,14,SO-7,11:00,,,
close door,,,D1,,,,,,12:00,13:00,
site,,,,,,,,,,,90
"""
LOGGED = [
    {"change": "arrived", "id": "T-1", "at": "07:05:00"},
    {"change": "docked", "id": "T-1", "at": "07:12:00", "door": "D2"},
    {"change": "done", "id": "T-1", "at": "07:55:00", "load": {"Milk": 11, "Tea": 0}},
    {"change": "done", "id": "OUT-1", "at": "09:00:00", "load": {"SO-7": 11}},
    {"change": "truck", "id": "Late run", "arrival": "12:30:00"},
    {"change": "pin", "id": "Late run", "period": "13:00:00", "door": "Bay 3"},
    {"change": "order", "id": "SO-7", "pallets": 14, "due": "11:00:00"},
    {"change": "close_door", "door": "D1", "from": "12:00:00", "to": "13:00:00"},
    {"change": "site", "storage_capacity": 90},
]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, instance=DAY, encoding="utf-8", now=None, reading=None):
        (path := tmp_path.relative_to(tmp_path) / "c.csv").write_text(text, encoding)
        return read_table(
            path, Target(instance, ["OUT-1"], now and DAY.clock.instant(now)), reading or Reading()
        )

    return read


def said(sentence):
    add_sentences(found := ChangeList(), [sentence], Target(DAY, ["OUT-1"]), Reading())
    return found


def faults_of(read_changes, text):
    """The faults of reading some changes, or else of revising with them."""
    found = ChangeList()
    with pytest.raises(InvalidInput) as refusal:
        revise(Revision(DAY), PLAN, "09:30", (found := read_changes(text)).changes)
    return [str(found.placed(fault)) for fault in refusal.value.faults]


def test_a_log_is_the_same_changes_in_every_form(read, tmp_path):
    assert read(LOG).changes == read(LOG.replace(",", ";"), encoding="utf-16").changes == LOGGED
    book = tmp_path / "c.xlsx"
    book.write_bytes(to_workbook({"notes": [["x"]], "Changes": [row.split(",") for row in LOG.splitlines()]}))
    assert read_table(book, Target(DAY), Reading()).changes == LOGGED
    revised = revise(Revision(DAY), PLAN, "09:30", LOGGED)
    assert revised.revision.instance.trucks["T-1"].load == {"Milk": 11, "Tea": 0}


def test_the_rows_of_a_load_need_not_be_together(read):
    text = "Change,Id,Product,Pallets\ntruck,T-1,Milk,3\ntruck,Late run,Milk,1\ntruck,T-1,Tea,2\n"
    assert [change["load"] for change in read(text).changes] == [{"Milk": 3, "Tea": 2}, {"Milk": 1}]


def test_a_logs_door_does_not_become_the_limit_of_a_truck_with_a_new_eta(read):
    text = "Change,Truck,At,Door,ETA\nETA,T-1,06:30,D2,10:30\n"
    assert read(text).changes == [{"change": "truck", "id": "T-1", "arrival": "10:30:00"}]
    assert read("Change,Truck,Door\ntruck,T-1,D2\n").changes[0]["doors"] == ["D2"]


def test_an_eta_is_for_a_truck_of_the_day_or_of_an_earlier_change(read):
    assert faults_of(said, "T-2 eta 10:30") == [
        '--report "T-2 eta 10:30": there is no inbound truck "T-2"; the nearest known name is "T-1"'
    ]
    found = read("Change,Truck,ETA,Product,Pallets\ntruck,T-2,10:00,Tea,1\n")
    add_sentences(found, ["t-2 eta 10:30"], Target(DAY), Reading())
    assert revise(Revision(DAY), PLAN, "09:30", found.changes).revision.instance.trucks["T-2"].arrival == 19


def test_format_1_has_its_own_changes(read):
    old = day([truck("P", A=4)], [order("X", "A", 1, 4)])
    text = "Change,Truck,Arrival,Destination,Product,Due,Pallets\ntruck,P,2,,,,\norder,,,X,A,3,4\n"
    assert read(text, old).changes == [
        {"change": "truck", "id": "P", "arrival": 2},
        {"change": "order", "destination": "X", "product": "A", "pallets": 4, "due": 3},
    ]
    with pytest.raises(InvalidInput, match="needs a day of format 2"):
        read("Change,Truck\narrived,P\n", old)


@pytest.mark.parametrize(
    ("rows", "place", "words"),
    [
        ("arived,T-1,07:05", '2, column "Change"', "must be one of"),
        ("done (not yet),T-1,07:05", '2, column "Change"', "must be one of"),
        ("arrived,,07:05", '2, column "Truck"', "must name the truck"),
        ("arrived,T-1,7", '2, column "At"', "a time or a period"),
        ("arrived,T-1,705", '2, column "At"', "a time or a period"),
        ("arrived,T-1,20 min", '2, column "At"', "a duration"),
        ("arrived,T-1,07:00-08:00", '2, column "At"', "is a window"),
        ("truck,T-1,10:30", '2, column "At"', "no meaning for truck"),
        ("eta,T-1,10:30", '2, column "At"', "in a column ETA"),
        ("eta,T-1,10:30,D2", '2, column "At"', "in a column ETA"),
        ("eta,T-1,,D2", '2, column "arrival"', "new ETA"),
        ("arrived,T-1,07:05,,Milk", '2, column "Product"', "no meaning for arrived"),
        ("done,OUT-1,09:00,,Milk,3", '2, column "Order no"', "counted by order"),
        ("done,T-1,07:55,,Milk,3\n,,,,Milk,4", '3, column "Product"', "also counted in row 2"),
        ("done,T-1,07:55,,Milk,3\ndone,T-1,08:55,,Tea,4", '3, column "At"', "differs from row 2"),
        ("done,T-1,07:55,,Milk,3\n,Late run,,,Tea,4", '3, column "Change"', "must be one of"),
        # Only the revision finds these.
        ("arrived,T-1,07:05\n\narrived,T-9,07:05", '4, column "Truck"', '"T-9"'),
        ("docked,T-1,10:05", '2, column "At"', "is after now"),
        ("docked,T-1,07:05,D9", '2, column "Door"', "no door"),
        ("done,OUT-1,09:00,,,3,SO-7\n,,,,,1,SO-8", '3, column "Order no"', '"SO-8"'),
        ("pin,Late run,10:00", "2", "cannot hold"),
    ],
)
def test_a_fault_names_its_cell(read, rows, place, words):
    (fault,) = faults_of(read, f"Change,Truck,At,Door,Product,Pallets,Order no\n{rows}\n")
    assert fault.startswith(f"c.csv, row {place}: ") and words in fault


def test_an_hour_that_fits_now_better_as_pm_is_refused(read):
    text = "Change,Truck,At\narrived,T-1,7:05\n"
    assert read(text, now="18:00").changes[0]["at"] == "07:05:00"
    assert read(text + "docked,T-1,13:00\n", now="19:10").changes[0]["at"] == "07:05:00"
    with pytest.raises(InvalidInput, match="AM or PM"):
        read(text, now="19:10")


def test_a_report_whose_time_is_not_read_gets_a_warning(read):
    read("Change,Truck,Gate clock\narrived,T-1,07:05\n", reading=(reading := Reading()))
    assert reading.warnings[-1] == "c.csv, row 2 has no time under At, so it is taken to happen now"


def test_a_period_needs_a_heading_that_says_so_and_a_note_names_its_row(read):
    found = read("Change,Truck,At (period)\narrived,T-1,5\narrived,T-1,5\n")
    assert found.changes[0]["at"] == 5
    notes = revise(Revision(DAY), PLAN, "09:30", found.changes).notes
    assert found.placed_note(notes[0]).startswith("c.csv, row 3 repeats")


@pytest.mark.parametrize(
    ("sentence", "change"),
    [
        ("T-1 arrived 07:05", {"change": "arrived", "id": "T-1", "at": "07:05:00"}),
        ("t-1 docked at door d2 at 7h12", {"change": "docked", "id": "T-1", "at": "07:12:00", "door": "D2"}),
        ("T-1 docked at 07:12", {"change": "docked", "id": "T-1", "at": "07:12:00"}),
        ("out-1 done", {"change": "done", "id": "OUT-1"}),
        ("Late run eta 1:30 pm", {"change": "truck", "id": "Late run", "arrival": "13:30:00"}),
        ("Late run no show", {"change": "remove_truck", "id": "Late run"}),
        ("T-1 pin Bay 3 08:00", {"change": "pin", "id": "T-1", "period": "08:00:00", "door": "Bay 3"}),
        ("T-1 unpin", {"change": "unpin", "id": "T-1"}),
    ],
)
def test_a_sentence_is_a_change(sentence, change):
    assert said(sentence).changes == [change]


@pytest.mark.parametrize(
    "sentence",
    [
        "T-1",
        "T-1 eta",
        "T-1 late 20 min",
        "T-1 late 0:20",
        "T-1 arrived 7",
        "T-1 eta 1:30",
        "T-1 not arrived",
        "T-1 docked D9 07:12",
        "T-1 no-show 07:00",
        "T-1 done 07:55 Milk 11",
    ],
)
def test_a_sentence_that_is_in_doubt_is_refused(sentence):
    assert faults_of(said, sentence)[0].startswith(f'--report "{sentence}": ')
