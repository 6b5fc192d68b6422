import random

import pytest

from crossdockd.bench.docks import KINDS, plant
from crossdockd.bench.generate import generate
from crossdockd.problem.reasons.feasibility import diagnose
from crossdockd.problem.upgrade import upgrade
from crossdockd.strategy import build_plan, complete, construct, parse_instance
from tests.support import tiny2
from tests.support.days import SMALL
from tests.support.tiny import tiny_day


@pytest.mark.parametrize("chunk", range(4))
def test_a_constructed_draft_is_valid_and_only_storage_can_prevent_one(chunk):
    for seed in range(100 * chunk, 100 * chunk + 100):
        written = tiny_day(seed, trucks=8, periods=6)
        if draft := construct(instance := parse_instance(written)):
            build_plan(instance, draft)
        roomy = parse_instance(written | {"storage_capacity": None})
        assert (construct(roomy) is None) == (diagnose(roomy) is not None)
        if draft := construct(roomy):
            build_plan(roomy, complete(roomy, draft.docked))


def test_complete_ships_all_that_the_periods_allow():
    instance = parse_instance(SMALL)
    assert build_plan(instance, complete(instance, {"T1": 1, "T2": 3})).objective == 2
    assert build_plan(instance, complete(instance, {"T1": 2, "T2": 3})).objective == 501


@pytest.mark.parametrize("size", [(3, 5, 3), (8, 12, 9)])
def test_a_format_2_draft_is_valid_and_its_periods_can_be_completed(size):
    for seed in range(100):
        written = tiny2.tiny_day(seed, *size)
        if draft := construct(instance := parse_instance(written)):
            build_plan(instance, draft)
            roomy = parse_instance(written | {"storage_capacity": None})
            assert build_plan(roomy, complete(roomy, draft.docked)).docked == draft.docked


def test_only_storage_keeps_a_tiny_format_2_day_from_a_draft():
    days = [tiny2.tiny_day(seed, trucks=4) for seed in range(60)]
    for written in days:
        written.pop("storage_capacity", None)
        written["orders"] = []
        for truck in written["inbound"]:
            truck.setdefault("latest", truck["arrival"] + 2)
    drafts = [construct(parse_instance(written)) for written in days]
    assert [draft is None for draft in drafts] == [tiny2.brute_force(written) is None for written in days]
    assert 10 < drafts.count(None) < 50


@pytest.mark.parametrize("kind", KINDS)
def test_a_realistic_day_is_filled_on_time_with_full_trucks(kind):
    for seed, trucks in enumerate((20, 45, 100)):
        day = plant(kind, trucks, seed).instance
        plan = build_plan(day, construct(day))
        assert not plan.carried_over
        assert plan.figures.fill_rate > 0.97
        assert plan.figures.on_time > 0.8
        assert plan.figures.truck_fill > 0.7


@pytest.mark.parametrize("kind", KINDS)
def test_a_day_with_deadlines_and_a_tight_floor_gets_a_plan(kind):
    day, planted = plant(kind, 40, 7)
    written = day.to_document() | {"storage_capacity": max(build_plan(day, planted).storage) * 11 // 10}
    for truck in written["inbound"]:
        truck["latest"] = planted.docked[truck["id"]] + 3
    tight = parse_instance(written)
    assert build_plan(tight, construct(tight)).figures.fill_rate > 0.95


def test_complete_finds_doors_where_the_first_choice_fails():
    """The visits nearly fill every door, and each may use its own door and two others."""
    doors = list("ABCDE")
    for seed in range(30):
        rng, trucks = random.Random(seed), []
        for door in doors:
            period = 1
            while period < 16:
                length, allowed = rng.randint(1, 4), sorted({door, *rng.sample(doors, 2)})
                truck = {"id": f"{door}{period}", "arrival": period, "minutes": 15 * length, "doors": allowed}
                trucks.append(truck | {"load": {}})
                period += length + (rng.random() < 0.3)
        site = {"format": "crossdock-instance/2", "periods": 20, "inbound_doors": doors, "outbound_doors": 1}
        day = parse_instance(site | {"inbound": trucks, "orders": []})
        docked = {truck["id"]: truck["arrival"] for truck in trucks}
        assert build_plan(day, complete(day, docked)).docked == docked


def test_scarce_pallets_go_to_the_line_that_is_dearest_to_leave_short():
    lines = [
        {"destination": "X", "product": "A", "pallets": 2, "due": 3},
        {"destination": "Y", "product": "A", "pallets": 2, "due": 6, "shortfall": 500_000},
    ]
    site = {"format": "crossdock-instance/2", "periods": 8, "inbound_doors": 1, "outbound_doors": 1}
    day = parse_instance(site | {"stock": {"A": 3}, "inbound": [], "orders": lines})
    assert [(line.order, line.pallets) for line in build_plan(day, construct(day)).unmet] == [("L1", 1)]


@pytest.mark.parametrize("kind", ["paper", "retail"])
def test_a_strict_just_in_time_day_is_filled(kind):
    day = upgrade(generate(kind, 80, 0, "pallet"))
    assert build_plan(day, construct(day)).figures.fill_rate > 0.95


@pytest.mark.parametrize("kind", KINDS)
def test_a_vehicle_that_takes_longer_than_the_day_changes_no_first_plan(kind):
    day = generate(kind, 12, 0)
    document = day.to_document()
    document["vehicles"].append({"name": "barge", "capacity": 1, "cost": 0, "minutes": 3_000})
    with_barge = parse_instance(document)
    assert (
        build_plan(with_barge, construct(with_barge)).objective == build_plan(day, construct(day)).objective
    )
