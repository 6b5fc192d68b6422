"""A short format 2 day that uses every kind of field, and leaves one line short and one late."""

SHIFT = {
    "format": "crossdock-instance/2",
    "name": "early shift",
    "start": "2027-03-08T05:00",
    "end": "2027-03-08T09:00",
    "period_minutes": 15,
    "timezone": "Europe/Dublin",
    "inbound_doors": ["N1", "N2"],
    "outbound_doors": ["N2", "S1"],
    "door_groups": {"cold": ["N1", "S1"]},
    "closures": [{"door": "N2", "from": 1, "to": 2}],
    "changeover_minutes": 10,
    "transfer_minutes": 15,
    "crews": [{"from": 1, "to": 16, "trucks": 2}],
    "unload_minutes_per_pallet": 1.5,
    "storage_capacity": 60,
    "stock": {"rice": 3},
    "vehicles": [
        {"name": "van", "capacity": 8, "minutes": 15, "cost": 900},
        {"name": "rigid", "capacity": 18},
    ],
    "costs": {"late": 500},
    "inbound": [
        {"id": "dairy", "arrival": "2027-03-08T05:07", "load": {"milk": 12}, "doors": ["cold"]},
        {"id": "mill", "arrival": 4, "load": {"rice": 9}, "minutes": 40, "detention": 100},
    ],
    "outbound": [{"id": "run-7", "destination": "Cork", "vehicle": "rigid"}],
    "orders": [
        {"id": "C1", "destination": "Cork", "product": "milk", "due": 10, "pallets": 14},
        {"id": "C2", "destination": "Cork", "product": "rice", "due": 12, "pallets": 4},
        {
            "destination": "Sligo",
            "product": "rice",
            "due": 4,
            "latest": 15,
            "pallets": 8,
            "vehicles": ["van"],
        },
    ],
}
