"""A repair on a door with no gaps."""

from crossdockd.problem.check import checked
from crossdockd.problem.live import Scheduled, plan_of
from crossdockd.problem.plan import Transfer
from crossdockd.problem.revision2.revise import revise_day
from crossdockd.strategy import parse_instance

TRUCKS = range(6)


def revised(now, *changes, **fields):
    """Six trucks back to back, each with pallets that are lost if they leave over half an hour late."""
    day = parse_instance(
        {
            "format": "crossdock-instance/2",
            "periods": 30,
            "inbound_doors": ["I"],
            "outbound_doors": ["O"],
            "late_minutes": 30,
            "tracking": "reported",
            "inbound": [{"id": f"T{k}", "arrival": 1, "minutes": 45, "load": {f"P{k}": 9}} for k in TRUCKS],
            "orders": [
                {"id": f"L{k}", "destination": f"D{k}", "product": f"P{k}", "pallets": 9, "due": 3 * k + 3}
                for k in TRUCKS
            ],
        }
        | fields
    )
    visits = [Scheduled(f"T{k}", 3 * k + 1, 3 * k + 3, "I") for k in TRUCKS]
    for k in TRUCKS:
        load = (Transfer(f"T{k}", f"OUT-{k}", f"P{k}", 9, f"L{k}"),)
        visits.append(Scheduled(f"OUT-{k}", 3 * k + 2, 3 * k + 3, "O", "planned", f"D{k}", "truck", load))
    return revise_day(day, checked(day, plan_of(visits)), now, list(changes)).plan


def test_the_trucks_behind_an_overrun_each_slip_a_little_and_no_pallet_is_lost():
    plan = revised(4, *({"change": "docked", "id": name, "at": t} for name, t in (("T0", 1), ("OUT-0", 2))))
    assert plan.docked == {f"T{k}": 3 * k + 1 + (k > 0) for k in TRUCKS}
    assert not plan.unmet


def test_a_late_truck_pushes_others_only_beyond_the_freeze():
    late = {"change": "truck", "id": "T0", "arrival": 2}
    assert not revised(1, late, freeze_minutes=30).unmet
    assert revised(1, late, freeze_minutes=60).docked["T1"] == 4


def test_nobody_slips_if_that_costs_more_than_it_saves():
    plan = revised(1, {"change": "truck", "id": "T0", "arrival": 2}, costs={"reschedule": 150_000})
    assert [plan.docked[f"T{k}"] for k in TRUCKS[1:]] == [4, 7, 10, 13, 16]
