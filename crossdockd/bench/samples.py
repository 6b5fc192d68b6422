"""The conformance kit's small days, with their optimal cost, or None where there is no plan."""

from typing import Any

_Sample = tuple[dict[str, Any], int | None]


def _day(
    inbound: list[dict[str, Any]], orders: list[tuple[str, str, int, int]], **rules: Any
) -> dict[str, Any]:
    return {
        "periods": 3,
        "inbound_doors": 1,
        "outbound_doors": 2,
        "truck_capacity": 4,
        "inbound": [{"id": f"T{k}", "arrival": 1, **truck} for k, truck in enumerate(inbound, 1)],
        "orders": [
            dict(zip(("destination", "product", "due", "pallets"), order, strict=True)) for order in orders
        ],
        **rules,
    }


_TWO_TRUCKS: list[dict[str, Any]] = [{"load": {"A": 3}}, {"load": {"A": 1, "B": 2}}]
_THREE_ORDERS = [("X", "A", 1, 1), ("X", "A", 3, 3), ("Y", "B", 3, 2)]

_BASIC_SAMPLES: dict[str, _Sample] = {
    "nothing to do": (_day([], []), 0),
    "no trucks": (_day([], [("X", "A", 2, 3)], stock={"A": 1}), 200),
    "no orders": (_day([{"load": {}}, {"load": {"A": 2}}, {"arrival": 9, "load": {"A": 1}}], []), 0),
    "waiting by transfer": (_day(_TWO_TRUCKS, _THREE_ORDERS), 2),
    "waiting by pallet": (_day(_TWO_TRUCKS, _THREE_ORDERS, waiting="pallet"), 4),
    "small fleet": (_day(_TWO_TRUCKS, _THREE_ORDERS, outbound_trucks=2), 101),
    "low penalty": (_day([{"latest": 1, "load": {"A": 1}}], [("X", "A", 3, 1)], shortfall_penalty=1), 1),
    "full floor": (_day(_TWO_TRUCKS, _THREE_ORDERS, storage_capacity=1, carry_over_penalty=7), 307),
    "too few doors": (_day([{"latest": 1, "load": {}}, {"latest": 1, "load": {}}], []), None),
    "every rule": (
        _day(
            [
                {"latest": 2, "load": {"A": 3}},
                {"appointment": 2, "load": {"A": 1, "B": 2}},
                {"arrival": 3, "load": {"B": 4}},
            ],
            [*_THREE_ORDERS, ("Y", "B", 3, 3)],
            closures=[{"door": "O2", "from": 3, "to": 3}],
            stock={"B": 1},
            storage_capacity=7,
            outbound_trucks=3,
            carry_over_penalty=30,
            reschedule_penalty=5,
        ),
        400,
    ),
}

_EARLY_TRUCK: list[dict[str, Any]] = [{"latest": 1, "load": {"A": 1, "B": 1}}]
_LATE_ORDERS = [("X", "A", 4, 1), ("X", "B", 4, 1)]

RULE_SAMPLES: dict[str, _Sample] = {
    "arrival": (_day([{"arrival": 2, "load": {"A": 1}}], [("X", "A", 1, 1)]), 100),
    "latest": (_day([{"latest": 2, "load": {"A": 1}}], [("X", "A", 3, 2)]), 101),
    "inbound doors": (
        _day([{"load": {"A": 1}}, {"load": {"B": 1}}], [("X", "A", 2, 1), ("X", "B", 2, 1)]),
        1,
    ),
    "inbound closure": (
        _day([{"load": {"A": 1}}], [("X", "A", 3, 1)], closures=[{"door": "I1", "from": 2, "to": 3}]),
        2,
    ),
    "outbound closure": (
        _day(
            [],
            [("X", "A", 2, 1), ("Y", "A", 2, 1)],
            stock={"A": 2},
            closures=[{"door": "O1", "from": 2, "to": 2}],
        ),
        100,
    ),
    "capacity and outbound doors": (
        _day([], [("X", "A", 1, 2), ("X", "A", 1, 1)], stock={"A": 3}, truck_capacity=1),
        100,
    ),
    "fleet": (_day([], [("X", "A", 1, 1), ("X", "A", 2, 1)], stock={"A": 2}, outbound_trucks=1), 100),
    "stock": (_day([], [("X", "A", 3, 1), ("X", "B", 3, 1)], stock={"A": 2}, shortfall_penalty=1), 1),
    "storage": (
        _day(
            [{"appointment": 1, "load": {"A": 1}}],
            [("X", "A", 2, 1)],
            stock={"B": 1},
            storage_capacity=1,
            reschedule_penalty=5,
        ),
        5,
    ),
    # The first truck is not worth putting off, the second is not worth bringing forward, and the third is.
    "appointments": (
        _day(
            [
                {"appointment": 1, "load": {"A": 1}},
                {"appointment": 2, "load": {"B": 1}},
                {"appointment": 2, "load": {"C": 2}},
            ],
            [("X", "A", 2, 1), ("X", "B", 1, 1), ("X", "C", 1, 2)],
            periods=2,
            inbound_doors=3,
            outbound_doors=1,
            reschedule_penalty=150,
        ),
        251,
    ),
    # The first truck is cheaper docked than left, the second fits nowhere, and the third comes too late.
    "carry-over": (
        _day(
            [{"appointment": 9, "load": {}}, {"load": {"A": 2}}, {"arrival": 9, "load": {}}],
            [],
            storage_capacity=1,
            carry_over_penalty=7,
            reschedule_penalty=5,
        ),
        19,
    ),
    "no carry-over with latest": (
        _day(
            [{"latest": 1, "load": {}}, {"load": {"A": 1}}],
            [("X", "A", 1, 1)],
            periods=1,
            carry_over_penalty=7,
        ),
        107,
    ),
    "worth a transfer's wait": (_day(_EARLY_TRUCK, _LATE_ORDERS, periods=4, shortfall_penalty=2), 3),
    "not worth each pallet's wait": (
        _day(_EARLY_TRUCK, _LATE_ORDERS, periods=4, shortfall_penalty=2, waiting="pallet"),
        4,
    ),
}
"""On each, no plan that is best without the named rule is best with it, however ties are broken."""

SAMPLES = _BASIC_SAMPLES | RULE_SAMPLES
