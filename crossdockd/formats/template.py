"""A small day that shows most fields in use."""

from crossdockd.problem.instance import Instance
from crossdockd.problem.reading.validation import parse_instance


def template_day() -> Instance:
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
