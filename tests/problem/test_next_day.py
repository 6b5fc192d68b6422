"""The end of one day as the start of the next."""

import os
from collections import Counter

import pytest

from crossdockd.formats.days import read_day, write_day
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.next_day.opening import next_day, record_of
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.strategy import Draft, build_plan, construct, parse_instance
from tests.problem.test_shifts2 import play

SEEDS = int(os.environ.get("TINY_SEEDS", "20"))
SITE = {
    "format": "crossdock-instance/2",
    "start": "2027-03-15T06:00",
    "end": "14:00",
    "timezone": "Europe/Paris",
    "inbound_doors": ["D1", "D2"],
    "outbound_doors": ["D3", "D4"],
    "inbound": [],
    "orders": [],
}


def line(name, due, pallets=4, **fields):
    return {"id": name, "destination": "Lille", "product": "Milk", "due": due, "pallets": pallets} | fields


def idle(start=None, into=None, /, **fields):
    """The day after one on which no truck docked."""
    day = parse_instance(SITE | fields)
    return next_day(day, build_plan(day, Draft({}, [])), start, into and parse_instance(SITE | into))


def planned(day):
    return build_plan(day, construct(day))


def supply(day):
    return sum((Counter(truck.load) for truck in day.inbound), Counter(day.stock))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_pallets_and_orders_are_conserved_from_any_point_of_a_shift(seed):
    for day, plan, _, _ in play(seed):
        new = next_day(day, plan).instance
        loading = {booking.id for booking in new.outbound} & {visit.id for visit in plan.outbound}
        assert all(visit.state == "docked" for visit in plan.outbound if visit.id in loading)
        gone, sent, from_stock = Counter(), Counter(), Counter()
        for move in plan.transfers:
            if move.target not in loading:
                gone[move.product] += move.pallets
                sent[move.order] += move.pallets
                from_stock[move.product] += move.pallets * (move.source == "stock")
        found = from_stock - Counter(day.stock)
        assert supply(day) + found == gone + supply(new)
        wanted = Counter({order.id: order.pallets for order in day.orders}) - sent
        assert {order.id: order.pallets for order in new.orders} == wanted
        if not loading and new.trucks.keys() == set(plan.carried_over):
            assert sum(new.stock.values()) == plan.storage[-1]
        assert all(max(1, n.earliest) <= n.latest for n in new.rules.lines if n.due <= new.periods)
        assert (new.live, new.vehicles, new.costs, new.tracking) == (
            None,
            day.vehicles,
            day.costs,
            day.tracking,
        )
        if record := record_of(day):
            assert next_day(day, record).instance == new


@pytest.mark.parametrize(
    ("fields", "start", "begins", "hours"),
    [
        ({}, None, "2027-03-16T06:00+01:00", 8),
        ({"start": "2027-03-27T06:00"}, None, "2027-03-28T06:00+02:00", 8),
        ({"start": "2027-03-26T22:00", "end": "06:00"}, None, "2027-03-27T22:00+01:00", 7),
        ({"start": "2027-03-27T22:00", "end": "06:00"}, None, "2027-03-28T22:00+02:00", 8),
        ({"start": "2027-10-29T06:00", "end": "06:00"}, None, "2027-10-30T06:00+02:00", 25),
        ({"start": "2027-10-30T06:00", "end": "06:00"}, None, "2027-10-31T06:00+01:00", 24),
        ({"start": "2027-03-27T06:00", "end": None, "periods": 96}, None, "2027-03-28T07:00+02:00", 23),
        ({"start": "2027-03-27T02:30", "end": "10:30"}, None, "2027-03-28T03:30+02:00", 7),
        ({"end": "2027-03-16T14:00"}, None, "2027-03-17T06:00+01:00", 32),
        ({}, "2027-03-29", "2027-03-29T06:00+02:00", 8),
        ({}, "14:00", "2027-03-15T14:00+01:00", 8),
        ({}, "05:00", "2027-03-16T05:00+01:00", 8),
        ({"start": "2027-03-27T06:00+01:00", "timezone": None}, "2027-03-28T06:00+02:00", None, 8),
    ],
)
def test_the_next_day_keeps_to_the_wall_clock(fields, start, begins, hours):
    new = idle(start, **fields).instance
    assert (new.start, new.periods) == (begins or start, hours * 4)


@pytest.mark.parametrize("start", ["2027-03-15T13:00", "2027-03-15", "soon", "2027-03-28T02:30"])
def test_a_start_that_is_not_after_the_day_is_refused(start):
    with pytest.raises(InvalidInput, match=r"^start: "):
        idle(start)


def test_crews_come_round_again_and_only_closures_that_run_on_are_kept():
    night = {"start": "2027-03-26T22:00", "end": "06:00"}
    crews = [{"from": "22:00", "to": "06:00", "trucks": 3}, {"from": "04:00", "to": "04:30", "trucks": 0}]
    closures = [
        {"door": "D1", "from": "05:00", "to": "2027-03-27T23:00"},
        {"door": "D2", "from": "05:00", "to": "06:00"},
    ]
    new, notes = idle(**night, crews=crews, closures=closures)
    expected = {"start": "2027-03-27T22:00", "end": "06:00", "crews": crews}
    expected = parse_instance(SITE | expected | {"closures": [closures[0] | {"from": "22:00"}]})
    assert (new.crews, new.closures) == (expected.crews, expected.closures)
    assert 'open again in the new day: "D2"' in notes[-1]


def test_times_keep_their_instant_and_a_window_that_has_passed_is_opened(tmp_path):
    later = "2027-03-16T"
    new, notes = idle(
        late_minutes=1080,
        stock={"Milk": 16},
        inbound=[
            {"id": "Waiting", "arrival": "13:50", "appointment": "13:55", "load": {"Tea": 1}},
            {"id": "Coming", "arrival": f"{later}07:05", "latest": f"{later}09:00", "load": {"Tea": 2}},
        ],
        outbound=[
            {"id": "Unused", "destination": "Lille", "latest": "12:00"},
            {"id": "Booked", "destination": "Lille", "earliest": f"{later}08:00", "latest": f"{later}10:00"},
        ],
        orders=[line("Lapsed", "08:00"), line("Overdue", "14:00"), line("Ahead", f"{later}10:00")],
    )
    assert [(t.id, t.arrival, t.latest, t.appointment, t.eta) for t in new.inbound] == [
        ("Waiting", 1, None, None, "2027-03-15T13:50:00+01:00"),
        ("Coming", 6, 13, None, f"{later}07:05:00+01:00"),
    ]
    assert [(b.id, b.earliest, b.latest) for b in new.outbound] == [("Booked", 8, 16)]
    assert [(n.key, n.due, n.latest) for n in new.rules.lines] == [
        ("Lapsed", 0, 32),
        ("Overdue", 0, 8),
        ("Ahead", 16, 32),
    ]
    said = "\n".join(notes)
    assert all(
        text in said for text in ('end: "Lapsed"', 'over: "Unused"', 'dropped: "Waiting"', "as planned")
    )
    assert not planned(new).unmet
    write_day(new, tmp_path / "next.xlsx")
    saved = read_day(tmp_path / "next.xlsx")
    assert (saved.inbound, saved.outbound, saved.orders, saved.stock) == (
        (new.inbound, new.outbound, new.orders, new.stock)
    )


def test_trucks_that_are_still_at_a_door_go_on_there():
    inbound = [{"id": "T", "arrival": "13:00", "minutes": 60, "load": {"Tea": 5}}]
    day = parse_instance(SITE | {"stock": {"Milk": 4}, "inbound": inbound, "orders": [line("SO", "14:00")]})
    plan = planned(day)
    changes = [
        {"change": "docked", "id": "T", "door": "D2", "at": "13:45"},
        {"change": "docked", "id": "OUT-1", "door": "D4", "at": "13:50"},
    ]
    new, notes = next_day(*revise_day(day, plan, "14:00", changes)[:2])
    assert (new.stock, new.trucks["T"].minutes, new.orders[0].pallets) == ({"Milk": 4}, 45, 4)
    assert [(v.id, v.door) for v in planned(new).visits] == [("T", "D2"), ("OUT-1", "D4")]
    assert "as planned" not in "".join(notes)


def test_leftovers_join_a_day_that_is_written_already():
    def truck(name, pallets):
        return {"id": name, "arrival": "13:00", "load": {"Tea": pallets}}

    tomorrow = {
        "start": "2027-03-16T07:00",
        "period_minutes": 30,
        "stock": {"Milk": 1},
        "inbound": [truck("Rebooked", 3), truck("Daily", 9)],
        "orders": [line(None, "09:00")],
    }
    today = {"inbound": [truck("Rebooked", 3), truck("Daily", 5)], "orders": [line(None, "2027-03-16T10:00")]}
    new = idle(None, tomorrow, stock={"Milk": 2}, **today).instance
    assert [(t.id, t.arrival) for t in new.inbound] == [
        ("Rebooked", 13),
        ("Daily", 13),
        ("Daily (carried)", 1),
    ]
    assert [(order.id, order.due) for order in new.orders] == [("L1", 4), ("L1 (carried)", 6)]
    assert supply(new) == {"Milk": 3, "Tea": 17}


def test_a_row_typed_with_no_id_does_not_take_that_of_a_carried_line(tmp_path):
    write_day(idle(stock={"Milk": 4}, orders=[line("L2", "09:00")]).instance, tmp_path)
    with (tmp_path / "orders.csv").open("a") as orders:
        orders.write(",Lens,Milk,1,10:00\n")
    assert [order.id for order in read_day(tmp_path).orders] == ["L2", "L3"]
