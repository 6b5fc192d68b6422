"""Short ways to write format 2 days, and one day and plan that use every field."""

import copy

import pytest

from crossdockd.strategy import InvalidInput, parse_instance


def document(**fields):
    site = {"format": "crossdock-instance/2", "periods": 12, "inbound_doors": 2, "outbound_doors": 2}
    return {k: v for k, v in (site | {"inbound": [], "orders": []} | fields).items() if v is not None}


def day(**fields):
    return parse_instance(document(**fields))


def truck(name="T", arrival=1, **fields):
    return {"id": name, "arrival": arrival, "load": {"A": 5}} | fields


def order(due=4, **fields):
    return {"destination": "X", "product": "A", "pallets": 5, "due": due} | fields


def faults(data):
    with pytest.raises(InvalidInput) as caught:
        parse_instance(data)
    return [str(fault) for fault in caught.value.faults]


def changed(data, changes):
    """A copy with new values at paths such as "inbound.0.door". A path past a list's end appends."""
    data = copy.deepcopy(data)
    for path, value in changes.items():
        *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
        node = data
        for step in parents:
            node = node[step]
        if last == len(node):
            node.append(None)
        node[last] = copy.deepcopy(value)
    return data


DAY = document(
    start="2027-05-04T06:00+02:00",
    period_minutes=30,
    inbound_doors=["N1", "N2", "Both"],
    outbound_doors=["S1", "Both"],
    door_groups={"cold": ["N1", "S1"]},
    closures=[{"door": "N2", "from": 7, "to": 8}],
    changeover_minutes=10,
    transfer_minutes=20,
    crews=[{"from": 1, "to": 12, "trucks": 2}],
    unload_minutes=20,
    unload_minutes_per_pallet=1.5,
    early_minutes=240,
    late_minutes=90,
    free_minutes=60,
    storage_capacity=16,
    stock={"Jam": 2},
    vehicles=[
        {"name": "box", "capacity": 8, "minutes": 60, "cost": 500, "count": 1},
        {"name": "reefer", "capacity": 6, "cost": 900, "doors": ["cold"]},
    ],
    costs={
        "waiting": 6,
        "late": 200,
        "detention": 80,
        "shortfall": 1_000,
        "carry_over": 70,
        "reschedule": 11,
    },
    inbound=[
        truck("Dairy", 1, load={"Milk": 6}, doors=["cold"], latest=3),
        truck("Baker", "06:20", load={"Buns": 8}, appointment=2),
        truck("Spare", 11, load={"Salt": 1}),
        truck("Night", 13, load={"Salt": 1}),
    ],
    outbound=[
        {
            "id": "Run",
            "destination": "Ghent",
            "vehicle": "reefer",
            "earliest": 3,
            "latest": 4,
            "appointment": 4,
        }
    ],
    orders=[
        order(3, id="milk", destination="Ghent", product="Milk", pallets=7, vehicles=["reefer"]),
        order(6, id="buns", destination="Liege", product="Buns", pallets=6, earliest=5),
        order(8, id="jam", destination="Liege", product="Jam", pallets=2),
        order(13, id="salt", destination="Liege", product="Salt", pallets=1),
    ],
)
PLAN = {
    "inbound": [{"id": "Dairy", "period": 1, "door": "N1"}, {"id": "Baker", "period": 4, "door": "N2"}],
    "outbound": [
        {"id": "Run", "destination": "Ghent", "period": 3, "door": "S1", "vehicle": "reefer"},
        {"id": "Hired", "destination": "Liege", "period": 7, "door": "Both", "vehicle": "box"},
    ],
    "transfers": [
        {"from": "Dairy", "to": "Run", "product": "Milk", "pallets": 6, "order": "milk"},
        {"from": "Baker", "to": "Hired", "product": "Buns", "pallets": 6, "order": "buns"},
        {"from": "stock", "to": "Hired", "product": "Jam", "pallets": 2, "order": "jam"},
    ],
}
