"""Small days to start from, one for each format, that show most fields in use."""

from crossdockd.problem.instance import FORMAT_2, Instance
from crossdockd.problem.reading.validation import parse_instance


def template_day() -> Instance:
    """A morning in format 1."""
    orders = (
        ("Lille", "Milk", "08:00", 12),
        ("Lille", "Crème fraîche", "08:00", 6),
        ("Arras", "Milk", "09:00", 10),
        ("Arras", "00417", "09:00", 14),
        ("Liège", "Apples", "10:00", 18),
        ("Liège", "00417", "10:00", 8),
        ("Lille", "Bread", "11:00", 15),
        ("Lille", "Apples", "11:00", 9),
        ("Arras", "Bread", "12:00", 10),
        ("Arras", "Crème fraîche", "12:00", 7),
    )
    return parse_instance(
        {
            "name": "Monday morning",
            "periods": 6,
            "start": "2027-03-15T06:00:00+01:00",
            "period_minutes": 60,
            "timezone": "Europe/Paris",
            "inbound_doors": ["I1", "I2"],
            "outbound_doors": ["O1", "O2"],
            "closures": [{"door": "I2", "from": "09:00", "to": "10:00"}],
            "truck_capacity": 26,
            "outbound_trucks": 5,
            "storage_capacity": 40,
            "carry_over_penalty": 500,
            "stock": {"Milk": 4},
            "inbound": [
                {
                    "id": "T-101",
                    "arrival": "06:00",
                    "load": {"Milk": 18, "Crème fraîche": 8},
                    "latest": "08:00",
                },
                {"id": "T-102", "arrival": "07:00", "load": {"00417": 22}},
                {"id": "T-103", "arrival": "07:00", "load": {"Apples": 20}, "appointment": "09:00"},
                {"id": "T-104", "arrival": "09:00", "load": {"Bread": 15, "Apples": 7}},
                {"id": "T-105", "arrival": "10:00", "load": {"Bread": 10, "Crème fraîche": 3}},
            ],
            "orders": [
                dict(zip(("destination", "product", "due", "pallets"), line, strict=True)) for line in orders
            ],
        }
    )


def grocery_day() -> Instance:
    """A grocery dock's early shift in format 2. D1 and D5 are chilled, and D4 serves both ways."""
    chilled = ("Dairy", "Meat", "Produce")
    trucks = (
        ("T-101", "05:00", 40, {"Dairy": 18}),
        ("T-102", "05:10", 25, {"Bakery": 12}),
        ("T-103", "05:30", 60, {"Drinks": 30}),
        ("T-104", "05:50", 45, {"Produce": 22}),
        ("T-105", "06:15", 60, {"Dry goods": 24, "Household": 8}),
        ("T-106", "07:00", 30, {"Meat": 10}),
        ("T-107", "07:40", 45, {"Household": 14, "Bakery": 6}),
        ("T-108", "08:30", 55, {"Dry goods": 28}),
        ("T-109", "08:45", 40, {"Dairy": 10, "Produce": 8}),
        ("T-110", "09:20", 50, {"Drinks": 26}),
        ("T-111", "10:15", 30, {"Meat": 6, "Dairy": 6}),
        ("T-112", "11:30", 40, {"Dry goods": 12, "Household": 6}),
    )
    extras: dict[str, dict[str, object]] = {
        "T-102": {"latest": "06:30"},
        "T-108": {"appointment": "08:30"},
        "T-110": {"detention": 0},
    }
    orders = (
        ("Lille", "08:00", {"Dairy": 10, "Produce": 8}),
        ("Lille", "08:30", {"Bakery": 8, "Drinks": 14, "Dry goods": 10}),
        ("Arras", "09:00", {"Dairy": 6, "Produce": 7, "Meat": 5}),
        ("Arras", "10:00", {"Bakery": 6, "Drinks": 12, "Dry goods": 8, "Household": 7}),
        ("Douai", "10:30", {"Dairy": 6, "Produce": 7, "Meat": 5}),
        ("Douai", "12:00", {"Bakery": 4, "Drinks": 10, "Dry goods": 12, "Household": 7}),
        ("Lens", "13:00", {"Dairy": 8, "Produce": 4, "Meat": 6}),
        ("Lens", "13:30", {"Drinks": 12, "Dry goods": 14, "Household": 6}),
        ("Lille", "14:00", {"Drinks": 12, "Dry goods": 14, "Household": 6}),
    )
    lines = [(store, due, *item) for store, due, items in orders for item in items.items()]
    return parse_instance(
        {
            "format": FORMAT_2,
            "name": "Grocery, Monday early shift",
            "start": "2027-03-15T05:00",
            "end": "15:00",
            "timezone": "Europe/Paris",
            "inbound_doors": ["D1", "D2", "D3", "D4"],
            "outbound_doors": ["D4", "D5", "D6"],
            "door_groups": {"chilled": ["D1", "D5"], "ambient": ["D2", "D3", "D4", "D6"]},
            "closures": [{"door": "D3", "from": "08:00", "to": "10:00"}],
            "changeover_minutes": 10,
            "transfer_minutes": 15,
            "crews": [
                {"from": "05:00", "to": "15:00", "trucks": 3},
                {"from": "11:00", "to": "11:30", "trucks": 0},
            ],
            "late_minutes": 120,
            "storage_capacity": 120,
            "stock": {"Drinks": 6},
            "vehicles": [
                {"name": "dry", "capacity": 33, "minutes": 45, "cost": 20_000, "doors": ["ambient"]},
                {"name": "reefer", "capacity": 18, "cost": 24_000, "count": 6, "doors": ["chilled"]},
            ],
            "inbound": [
                {"id": name, "arrival": eta, "minutes": minutes, "load": load}
                | {"doors": ["chilled" if next(iter(load)) in chilled else "ambient"]}
                | extras.get(name, {})
                for name, eta, minutes, load in trucks
            ],
            "outbound": [
                {"id": "B-1", "destination": "Lille", "vehicle": "dry"}
                | {"earliest": "13:00", "latest": "14:00"}
            ],
            "orders": [
                {"id": f"SO-{k}", "destination": store, "product": product, "pallets": pallets, "due": due}
                | ({"vehicles": ["reefer"]} if product in chilled else {})
                | ({"shortfall": 200_000, "late": 6_000} if product == "Meat" else {})
                for k, (store, due, product, pallets) in enumerate(lines, 501)
            ],
        }
    )
