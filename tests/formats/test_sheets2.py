"""Days of format 2 as workbooks and folders."""

import random
from datetime import UTC, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

from crossdockd.formats.days import FURTHER_FILES, read_day, read_tables, write_day
from crossdockd.formats.files import Reading
from crossdockd.formats.plans import write_plan
from crossdockd.formats.template import grocery_day
from crossdockd.problem.instance import Booking, Crew, Vehicle
from crossdockd.strategy import parse_instance
from tests.formats.shift import shift
from tests.formats.test_sheets import AWKWARD, assert_round_trips, faults, headed, rewrite

GROCERY = grocery_day()
EXAMPLES = Path(__file__).parents[2] / "examples"
SITE = [
    ("format", 2),
    ("start", "2027-03-15 05:00"),
    ("end", time(15)),
    ("timezone", "Europe/Paris"),
    ("inbound_doors", "D1-D3"),
    ("outbound_doors", "D3, D4"),
]
INBOUND = [("Truck", "ETA", "Product", "Pallets"), ("T1", "06:10", "Milk", 5)]
ORDERS = [("Store", "Cut-off", "Product", "Pallets"), ("Lille", "09:00", "Milk", 5)]


@pytest.fixture
def workbook(tmp_path):
    def write(site=SITE, inbound=INBOUND, orders=ORDERS, **others):
        book = openpyxl.Workbook()
        for title, rows in {"site": site, "inbound": inbound, "orders": orders, **others}.items():
            sheet = book.create_sheet(title)
            for number, row in enumerate(rows, 1):
                for column, cell in enumerate(row, 1):
                    value, number_format = cell if isinstance(cell, tuple) else (cell, None)
                    written = sheet.cell(number, column, value)
                    written.number_format = number_format or written.number_format
        book.save(tmp_path / "day.xlsx")
        return tmp_path / "day.xlsx"

    return write


@pytest.fixture
def grocery(tmp_path):
    write_day(GROCERY, tmp_path / "day")
    return tmp_path / "day"


def random_day(seed):
    """Every field is used at times, with periods before, in and after the day."""
    rng = random.Random(seed)
    pool = [*AWKWARD, "any", "-", "D1-D3", "D1 D2", "total", '["a"]'] if seed % 3 == 0 else []
    pool = pool or [f"{stem}{k}" for stem in ("D", "Gate ", "00") for k in range(1, 7)]
    names = rng.sample(pool, 8)
    doors, groups, vehicles, ids = names[:4], names[4:6], names[6:], rng.sample(pool, 9)
    periods, length = rng.choice([(40, 15), (96, 15), (24, 60), (30, 7), (5, 1440), (2000, 1)])
    start = rng.choice(
        [None, "2027-03-01 22:00", "2027-10-31T00:30+02:00", "2027-03-27T23:00", "2027-06-01T05:00:30-07:00"]
    )

    def maybe(**fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.5}

    def period(least=1):
        return rng.choice([least, periods, periods + 3, *(rng.randint(least, periods) for _ in range(3))])

    def span(first="from", last="to", least=1):
        return dict(zip((first, last), sorted([period(least), period(least)]), strict=True))

    def some(names):
        return rng.sample(names, rng.randint(1, 2))

    def amount():
        return rng.choice([0, 2, 45, 130, 1200, 20_000])

    def arrival():
        if start is None or rng.random() < 0.3:
            return {"arrival": (times := span())["from"]} | maybe(latest=times["to"])
        moment = datetime.fromisoformat(start) + timedelta(seconds=rng.randint(-3600, periods * length * 70))
        return {"arrival": moment.replace(tzinfo=moment.tzinfo or UTC).isoformat()}

    spans = ["changeover", "transfer", "unload", "early", "late", "free"]
    return {
        "format": "crossdock-instance/2",
        "periods": periods,
        "period_minutes": length,
        "start": start,
        "timezone": None if start and start.endswith("-07:00") else "Europe/Paris",
        "inbound_doors": doors[:3],
        "outbound_doors": doors[1:],
        "door_groups": {name: some(doors[1:3]) for name in groups},
        "vehicles": [
            {"name": name, "capacity": rng.randint(1, 33)}
            | maybe(minutes=amount(), cost=amount(), count=amount(), doors=some(doors[1:] + groups))
            for name in vehicles
        ],
        "inbound": [
            {"id": name, "load": dict.fromkeys(rng.sample(pool, rng.randint(0, 2)), 3)}
            | arrival()
            | maybe(
                minutes=amount(), doors=some(doors[:3] + groups), detention=amount(), appointment=period()
            )
            for name in ids[:4]
        ],
        "orders": [
            {"destination": rng.choice(pool), "product": rng.choice(pool), "due": period(0), "pallets": 2}
            | maybe(id=name, vehicles=some(vehicles), shortfall=amount(), late=amount())
            | maybe(**span("earliest", "latest", 0))
            for name in ids
        ],
    } | maybe(
        name=rng.choice(pool),
        closures=[{"door": rng.choice(doors + groups)} | span() for _ in range(3)],
        crews=[span() | {"trucks": rng.randint(0, 3)} for _ in range(3)],
        outbound=[
            {"id": name, "destination": rng.choice(pool)}
            | maybe(vehicle=rng.choice(vehicles), appointment=period(), doors=some(doors[1:] + groups))
            | maybe(**span("earliest", "latest", 0))
            for name in ids[4:7]
        ],
        costs=maybe(**{name: amount() for name in GROCERY.costs.__struct_fields__}),
        stock={rng.choice(pool): 4},
        storage_capacity=amount(),
        unload_minutes_per_pallet=rng.choice([0, 2, 1.5, 0.75, 1 / 3, 1.125, 1e-5]),
        **{f"{name}_minutes": amount() for name in (*spans, "freeze")},
        tracking=rng.choice(["assumed", "reported"]),
    )


@pytest.mark.parametrize("seed", range(21))
def test_a_converted_day_comes_back_the_same(tmp_path, seed):
    assert_round_trips(parse_instance(random_day(seed)), tmp_path)


def test_the_template_and_the_examples_are_one_day_with_no_warnings(tmp_path):
    write_day(GROCERY, tmp_path / "day.xlsx")
    for path in (tmp_path / "day.xlsx", EXAMPLES / "grocery", EXAMPLES / "grocery.json"):
        assert read_day(path, reading := Reading()) == GROCERY
        assert reading.warnings == []
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    assert book.sheetnames == [
        "site",
        "inbound",
        "orders",
        "outbound",
        "vehicles",
        "crews",
        "door groups",
        "costs",
    ]
    assert all(sheet.max_row > 1 for sheet in book)
    assert [cell.value for cell in book["inbound"][3]][:5] == ["T-102", "05:10", "Bakery", 12, 25]


def test_a_planners_own_headings_and_keys(workbook):
    keys = [
        ("Changeover", "10 min"),
        ("Free time (h)", 3),
        ("Chilled doors", "d1 / D4"),
        ("Late cost", "4 000"),
    ]
    path = workbook(
        [*SITE, *keys],
        [
            ("Trailer", "ETA", "Unload min", "Chilled", "Door", "SKU", "Qty"),
            ("T1", "06:10", "0:45", "Y", None, "Milk", 5),
            ("T1", "06:10", None, None, None, "Cream", 5),
            ("T2", "06:30", 20, "n", "D2 or D3", "Milk", 5),
            ("T3", "06:30", "-", "x", "D1, D2", "Milk", 5),
        ],
        [
            ("Order no", "Store", "Cut-off", "Trailer", "SKU", "Qty"),
            ("SO-7", "Lille", "07:00-09:00", 18, "Milk", 5),
            ("SO-7", "Lille", "09:00", "18/33", "Cream", 5),
            (None, "Arras", "16:00", "any", "Milk", 5),
        ],
        Fleet=[
            ("Type", "Pallets", "Loading time", "Available"),
            (33, 33, "1h", "unlimited"),
            (18, 18, None, 2),
        ],
        Bookings=[("Route", "Store", "Trailer", "Departure"), ("R1", "LILLE", 18, "8-9am")],
        Crew=[("Shift", "Trucks"), ("05:00-13:00", 2)],
        Costs=[("Item", "Amount"), ("Carry-over", "150 000")],
    )
    day = read_day(path)
    assert (day.periods, day.changeover_minutes, day.free_minutes) == (40, 10, 180)
    assert (day.door_groups, day.costs.late, day.costs.carry_over) == (
        {"Chilled": ("D1", "D4")},
        4000,
        150_000,
    )
    assert [(t.minutes, t.doors) for t in day.inbound] == [
        (45, ("Chilled",)),
        (20, ("D2", "D3")),
        (None, ("D1",)),
    ]
    assert day.inbound[0].eta == "2027-03-15T06:10:00+01:00"
    assert [(o.id, o.earliest, o.due, o.vehicles) for o in day.orders] == [
        ("SO-7/1", 8, 16, ("18",)),
        ("SO-7/2", None, 16, ("18", "33")),
        ("L3", None, 44, None),
    ]
    assert day.vehicles == (Vehicle("33", 33, 60), Vehicle("18", 18, count=2))
    assert day.outbound == (Booking("R1", "Lille", "18", 12, 16),)
    assert day.crews == (Crew(first=1, last=32, trucks=2),)


def test_a_workbooks_own_duration_and_money_cells(workbook):
    cells = [
        (time(1, 30), "h:mm"),
        (timedelta(minutes=90), "[h]:mm"),
        (0.0625, "hh:mm:ss"),
        (0.0625, "[mm]:ss"),
        (0.0625, "h:mm AM/PM"),
        (1.5, '0.0 "h"'),
        (90, '0 "min"'),
        (90.0, "0.00"),
    ]
    rows = [(f"T{k}", "06:00", "Milk", 1, cell, (6000, "#,##0.00 [$€-407]")) for k, cell in enumerate(cells)]
    day = read_day(workbook(inbound=[(*INBOUND[0], "Unload", "Detention"), *rows]), reading := Reading())
    assert [(truck.minutes, truck.detention) for truck in day.inbound] == [(90, 6000)] * len(cells)
    assert reading.warnings == []
    typed_as_days = [(*INBOUND[0], "Unload"), (*INBOUND[1], (45, "h:mm"))]
    assert 'row 2, column "Unload": "1080:00:00"' in faults(workbook(inbound=typed_as_days))[0]


def test_a_toml_site_takes_durations_and_lists_as_text(grocery):
    pairs = ("changeover_minutes = 10", 'changeover_minutes = "0:10"'), ("late = 3000", 'late = "3 000"')
    rewrite(grocery, headed(*pairs, ('[\n    "D1",\n    "D5",\n]', '"D1; D5"')), ["site.toml"])
    assert '"D1; D5"' in (grocery / "site.toml").read_text()
    assert read_day(grocery) == GROCERY


def test_faults_name_the_file_row_column_and_value(grocery):
    changes = {
        "inbound.csv": [
            ("18,40,chilled", "18,0.75,chilled"),
            ("30,60,ambient", "30,60,D9"),
            ("8,60,", "8,50,"),
        ],
        "orders.csv": [("08:00,reefer,", "07:00-08:00,reefer,06:00"), *[(",reefer,,", ",frigo,,")] * 2],
        "outbound.csv": [("B-1", "T-101"), ("13:00,14:00", "14:00,13:00")],
        "vehicles.csv": [("33,45,20000", "0,45,199.50")],
        "crews.csv": [("11:30,0", "11:30,none")],
        "site.toml": [("transfer_minutes = 15", 'transfer_minutes = "soon"\ntruck_capacity = 33')],
    }
    for name, pairs in changes.items():
        rewrite(grocery, headed(*pairs), [name])
    expected = [
        ('crews.csv, row 3, column "Trucks at once"', '"none"'),
        ('inbound.csv, row 2, column "Unload min"', '"0.75"'),
        ('inbound.csv, row 4, column "Doors"', '"D9"'),
        ('inbound.csv, row 7, column "Unload min"', '"50" here, and another value in row 6'),
        ('orders.csv, row 2, column "Earliest"', 'another earliest than "07:00-08:00" under "Cut-off"'),
        ('orders.csv, row 3, column "Vehicles"', "(2 like this)"),
        ('outbound.csv, row 2, column "Latest"', "before the earliest"),
        ('outbound.csv, row 2, column "Truck"', 'also the id in inbound.csv, row 2, column "Truck"'),
        ("site.toml: transfer_minutes", '"soon"'),
        ("site.toml: truck_capacity", "the columns Vehicle and Capacity"),
        ('vehicles.csv, row 2, column "Capacity"', "not 0"),
        ('vehicles.csv, row 2, column "Cost"', '"199.50"'),
    ]
    found = sorted(faults(grocery))
    assert len(found) == len(expected), found
    for fault, (place, words) in zip(found, expected, strict=True):
        assert fault.startswith(place) and words in fault


@pytest.mark.parametrize(
    ("sheets", "place", "words"),
    [
        ({"groups": [("Group", "Door"), ("cold", "D8")]}, 'groups, row 2, column "Door"', '"D8"'),
        ({"costs": [("Cost", "Value"), ("fuel", 1)]}, 'costs, row 2, column "Cost"', '"fuel"'),
        ({"costs": [("Cost", "Value"), ("late", -1)]}, 'costs, row 2, column "Value"', "-1"),
        ({"costs": [("Cost", "Value"), ("late", 1), ("Late", 2)]}, "costs, row 3", "also given in"),
        ({"crews": [("From", "To", "Trucks"), ("09:00", "08:00", 1)]}, 'row 2, column "To"', "08:00"),
        ({"costs": [("Cost", "Value"), ("shortfall", "9/h")]}, 'row 2, column "Value"', "paid once"),
        ({"site": [*SITE, ("Reload cost per hour", 9)]}, "row 7", "paid once"),
        ({"site": [*SITE, ("vehicles", "18, 33")]}, 'row 7, key "vehicles"', "needs a sheet"),
        ({"site": [*SITE, ("changeover", "1.5")]}, 'row 7, key "changeover"', '"1.5"'),
        ({"site": [("format", 3), *SITE[1:]]}, 'row 1, key "format"', '"3"'),
    ],
)
def test_one_mistake_gives_one_fault(workbook, sheets, place, words):
    (fault,) = faults(workbook(**sheets))
    assert place in fault and words in fault


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"vehicles": [("Vehicle", "Capacity", "Cost"), ("dry", 33, "€200")]}, "meant as cents"),
        ({"vehicles": [("Vehicle", "Capacity", "Cost"), ("dry", 33, 350)]}, '"dry" costs only 350'),
        ({"site": [*SITE, ("closure.D1", "8 to 10")]}, "read as periods"),
        ({"crews": [("Shift", "Trucks"), ("6 to 14", 1)]}, "read as periods"),
        ({"site": [*SITE[:-1], ("outbound_doors", "D4-6, D9")]}, 'one door named "D4-6"'),
        ({"site": [*SITE[:-1], ("outbound_doors", (datetime(2027, 6, 4), "d-mmm"))]}, "one door named"),
        ({"outbound": [("Truck", "Store", "Departure"), ("B", "Lille", "09:00")]}, "any time before"),
        ({"crews": [("From", "Trucks"), (7, 1)]}, "read as periods"),
        ({"orders": [(*ORDERS[0], "Priority"), (*ORDERS[1], 1)]}, "Shortfall cost"),
        ({"orders": [(*ORDERS[0], "Earliest"), (*ORDERS[1], "10:00")]}, "can only be late"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(workbook, sheets, words):
    read_day(workbook(**sheets), reading := Reading())
    assert any(words in warning for warning in reading.warnings), reading.warnings


def test_a_format_1_file_with_parts_of_format_2_gets_one_warning(workbook):
    site = [("periods", 4), ("inbound_doors", 1), ("outbound_doors", 1), ("truck_capacity", 33)]
    path = workbook(
        [*site, ("changeover_minutes", 10)],
        [(*INBOUND[0], "Unload min", "Door"), ("T1", 1, "Milk", 5, 45, "I1")],
        [(*ORDERS[0], "Trailer"), ("Lille", 2, "Milk", 5, "dry")],
        crews=[("From", "To", "Trucks"), (1, 2, 1)],
    )
    day = read_day(path, reading := Reading())
    (warning,) = reading.warnings
    assert (day.version, day.inbound[0].minutes, day.crews) == (1, None, ())
    assert "the key changeover_minutes; the columns Unload min, Door, Trailer; the table crews" in warning
    assert "format with the value 2; replace truck_capacity with" in warning


def test_a_row_of_totals_is_no_vehicle(grocery):
    rewrite(grocery, lambda text: text + "Total,51,75,44000,6,\n", ["vehicles.csv"])
    rewrite(grocery, lambda text: text + "Total,,3\n", ["crews.csv"])
    assert read_day(grocery, reading := Reading()) == GROCERY
    assert ["is a total" in warning for warning in reading.warnings] == [True, True]
    named_so = random_day(1) | {"vehicles": [{"name": "Sum", "capacity": 1}], "orders": [], "outbound": []}
    assert_round_trips(parse_instance(named_so), grocery)


@pytest.mark.parametrize(
    ("text", "words"), [("", "has no header row"), ("Vehicle\ndry\n", "capacity is missing")]
)
def test_a_failed_export_is_refused_with_one_fault(grocery, text, words):
    (grocery / "vehicles.csv").write_text(text)
    (fault,) = faults(grocery)
    assert fault.startswith("vehicles.csv") and words in fault


def test_a_row_may_total_several_columns(grocery):
    rewrite(grocery, lambda text: text + "Total,,,246,775,,,,0\n", ["inbound.csv"])
    rewrite(grocery, lambda text: text + "Total,,,234,,,,,600000,18000\n", ["orders.csv"])
    assert read_day(grocery) == GROCERY


def test_a_price_typed_over_the_template_is_not_mixed_with_its_cents_in_silence(grocery):
    rewrite(grocery, headed(("24000", "€2400")), ["vehicles.csv"])
    read_day(grocery, reading := Reading())
    assert ["meant as cents" in warning for warning in reading.warnings] == [True]


def test_a_dash_is_no_order_number_and_no_date(workbook, tmp_path):
    inbound = [(*INBOUND[0], "Date", "Latest", "Latest date"), (*INBOUND[1], "-", "07:00", "-")]
    day = read_day(workbook(inbound=inbound, orders=[(*ORDERS[0], "Order no"), (*ORDERS[1], "-")]))
    assert (day.inbound[0].arrival, day.inbound[0].latest, day.orders[0].id) == (6, 9, "L1")
    written = day.to_document()
    written["orders"][0]["id"] = "-"
    assert_round_trips(parse_instance(written), tmp_path)


def test_a_folders_files_are_found_in_any_case_and_a_misnamed_one_gets_a_warning(grocery):
    (grocery / "orders.csv").rename(grocery / "Orders.CSV")
    (grocery / "plan.csv").write_text("period\n")
    assert (read_day(grocery, reading := Reading()), reading.warnings) == (GROCERY, [])
    (grocery / "crews.csv").rename(grocery / "crews monday.csv")
    (grocery / "vehicules.csv").write_text("Vehicle\n")
    read_day(grocery, reading := Reading())
    assert [Path(warning.partition(" is not read")[0]).stem for warning in reading.warnings] == [
        "crews monday",
        "vehicules",
    ]


def test_costs_beside_a_site_that_is_named_alone_get_a_warning(grocery):
    rewrite(grocery, lambda text: text.partition("[costs]")[0], ["site.toml"])
    (grocery / "costs.csv").write_text("Cost,Value\nlate,1\n")
    others = {name: grocery / f"{name}.csv" for name in FURTHER_FILES}
    site, inbound, orders = (grocery / name for name in ("site.toml", "inbound.csv", "orders.csv"))
    read_tables(site, inbound, orders, reading := Reading(), others)
    assert reading.warnings == [f"{grocery / 'costs.csv'} is not read; give its folder as the day"]


def test_a_plan_is_not_taken_for_a_day(tmp_path):
    write_plan(*shift(), tmp_path / "plan.xlsx")
    (fault,) = faults(tmp_path / "plan.xlsx")
    assert "is a plan" in fault
