"""A small format 2 day and a plan for it, with one of everything that the outputs show."""

from msgspec.structs import replace

from crossdockd.problem.check import checked
from crossdockd.problem.plan import parse_plan
from crossdockd.strategy import parse_instance


def shift(suffix="", prefix=""):
    """The day runs from 06:00 to 10:00. `prefix` and `suffix` go on the names that users choose."""
    early, slow, last, hired, run, north, middle, south, bruges, ghent, rice, fish, van, b1, g1 = (
        prefix + name + suffix
        for name in (
            *("Early", "Slow", "Last", "Hired", "Run", "North", "Middle", "South"),
            *("Bruges", "Ghent", "Rice", "Fish", "van", "B-1", "G-1"),
        )
    )
    instance = parse_instance(
        {
            "format": "crossdock-instance/2",
            "start": "2027-03-15T06:00+01:00",
            "end": "10:00",
            "inbound_doors": [middle, north],
            "outbound_doors": [south, middle],
            "door_groups": {"cold" + suffix: [north]},
            "closures": [{"door": north, "from": "06:00", "to": "07:30"}],
            "crews": [{"from": "07:30", "to": "08:00", "trucks": 1}, {"from": 13, "to": 13, "trucks": 0}],
            "changeover_minutes": 15,
            "vehicles": [{"name": van, "capacity": 20}],
            "inbound": [
                {"id": early, "arrival": "06:00", "minutes": 30, "load": {rice: 10}},
                {"id": slow, "arrival": "06:10", "minutes": 30, "load": {fish: 6}},
                {"id": last, "arrival": "09:20", "minutes": 30, "load": {rice: 5}},
                {"id": "Tomorrow", "arrival": "2027-03-16T06:00", "load": {}},
            ],
            "outbound": [{"id": run, "destination": ghent}],
            "orders": [
                {"id": b1, "destination": bruges, "product": rice, "pallets": 10, "due": "07:30"},
                {"id": g1, "destination": ghent, "product": fish, "pallets": 10, "due": "08:00"},
                {"destination": bruges, "product": rice, "pallets": 5, "due": "2027-03-16T08:00"},
            ],
        }
    )
    written = {
        "format": "crossdock-plan/2",
        "inbound": [{"id": early, "period": 1, "door": middle}, {"id": slow, "period": 7, "door": north}],
        "outbound": [
            {"id": hired, "destination": bruges, "period": 4, "door": middle},
            {"id": run, "destination": ghent, "period": 9, "door": south},
        ],
        "transfers": [
            {"from": early, "to": hired, "product": rice, "pallets": 10, "order": b1},
            {"from": slow, "to": run, "product": fish, "pallets": 6, "order": g1},
        ],
    }
    plan = checked(instance, parse_plan(written))
    # The outputs show whatever reasons they are given, so these need not be the real ones.
    shut = {"reason": "door", "detail": f"{north} is shut."}
    return instance, replace(
        plan,
        unmet=tuple(replace(line, reason="too_few", detail="Only 6 come.") for line in plan.unmet),
        late=tuple(replace(line, **shut) for line in plan.late),
        yard_waits=tuple(replace(wait, **shut) for wait in plan.yard_waits),
    )
