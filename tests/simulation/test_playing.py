"""The simulated dock and its three policies."""

import os
from functools import cache

import pytest
from msgspec.structs import replace

from crossdockd.bench.generate import generate
from crossdockd.problem.check import checked
from crossdockd.problem.instance import Truck
from crossdockd.problem.live import Scheduled, plan_of, schedule_of
from crossdockd.problem.plan import Transfer
from crossdockd.simulation.dock import Dock
from crossdockd.simulation.luck import Disruptions, Mishap, draw
from crossdockd.simulation.playing import POLICIES, play
from crossdockd.simulation.slack import unloading_early
from crossdockd.strategy import build_plan, construct, parse_instance
from crossdockd.testing import solve
from tests.problem import format2
from tests.support.tiny2 import tiny_day

SEEDS = int(os.environ.get("TINY_SEEDS", "30"))
ROUGH = Disruptions(
    late=0.4,
    late_minutes=40,
    overrun=0.3,
    overrun_minutes=20,
    no_show=0.1,
    notice_minutes=15,
    write_off_minutes=30,
)


@cache
def planned_days():
    days = [parse_instance(tiny_day(seed, trucks=7, periods=14, orders=12)) for seed in range(SEEDS)]
    days += [generate(kind, 10, 1, "transfer") for kind in ("grocery", "parts", "linehaul")]
    return [(day, build_plan(day, draft)) for day in days if (draft := construct(day))]


@pytest.mark.parametrize("policy", ["replanning", "held_order"])
def test_with_no_bad_luck_the_first_plan_is_carried_out_exactly(policy):
    assert len(planned_days()) > SEEDS // 2
    for day, first in planned_days():
        record, outcome = play(day, first, {}, policy)
        assert schedule_of(record) == schedule_of(first)
        assert outcome.parts == first.cost.parts | {"reload": 0}
        assert (outcome.fill_rate, outcome.on_time) == (first.figures.fill_rate, first.figures.on_time)
        assert outcome.moved == outcome.door_changes == outcome.list_changes == outcome.news == 0


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_keeps_to_the_same_physics(policy):
    for run, (day, first) in enumerate(planned_days()):
        luck = draw(day, replace(ROUGH, notice_minutes=(15, -20)[run % 2]), 0, run)
        record = play(day, first, luck, policy).record
        overran = []
        for visit in record.inbound:
            mishap, usual = luck.get(visit.id, Mishap()), day.rules.inbound[visit.id].handling.periods
            assert not mishap.no_show
            assert visit.period >= day.trucks[visit.id].arrival + mishap.delay
            assert visit.last >= min(day.periods, visit.period + usual - 1 + mishap.overrun)
            overran += [visit.id] * (visit.last >= visit.period + usual)
        # A truck that has begun is finished, even into a closure or a break.
        allowed = {"closed", "crew"} if overran else set()
        if sum(day.stock.values()) > (day.storage_capacity or 0):
            allowed.add("storage")
        # One that docks for pallets that then do not come leaves empty.
        broken = {breach.rule for breach in record.breaches if "has 0 pallets" not in breach.message}
        assert broken <= allowed, (run, record.breaches)


@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_acts_on_news_before_it_comes(policy):
    def before(period, played):
        visits = schedule_of(played.record).values()
        return {
            (v.id, v.period, v.door, v.last_period < period and v.load) for v in visits if v.period < period
        }

    differ = 0
    for day, first in planned_days()[-3:]:
        truck = day.inbound[5]
        late, absent = (
            play(day, first, {truck.id: mishap}, policy)
            for mishap in (
                Mishap(delay=9, known=truck.arrival + 5),
                Mishap(no_show=True, known=truck.arrival + 5),
            )
        )
        assert before(truck.arrival + 5, late) == before(truck.arrival + 5, absent)
        differ += late.record != absent.record
    assert differ


def test_a_higher_share_adds_to_the_same_mishaps_whatever_the_other_trucks():
    day = generate("parts", 200, 0, "transfer")
    few, many = (draw(day, replace(ROUGH, late=late, overrun=0, no_show=0), 3, 1) for late in (0.1, 0.5))
    assert few.items() < many.items()
    assert 70 < len(many) < 130
    assert 35 < 10 * sum(mishap.delay for mishap in many.values()) / len(many) < 55
    assert draw(replace(day, inbound=day.inbound[::-1]), ROUGH, 3, 1) == draw(day, ROUGH, 3, 1)
    assert draw(day, ROUGH, 3, 2) != draw(day, ROUGH, 3, 1)


def morning(**fields):
    """A and then B at the one inbound door, and both loads on one truck that leaves when it is due."""
    day = parse_instance(
        {
            "format": "crossdock-instance/2",
            "periods": 24,
            "inbound_doors": ["I"],
            "outbound_doors": ["O"],
            "inbound": [
                {"id": "A", "arrival": 2, "minutes": 30, "load": {"Milk": 10}},
                {"id": "B", "arrival": 3, "minutes": 30, "load": {"Tea": 5}},
            ],
            "orders": [
                {"id": name, "destination": "Lille", "product": name, "pallets": pallets, "due": 5}
                for name, pallets in (("Milk", 10), ("Tea", 5))
            ],
        }
        | fields
    )
    load = Transfer("A", "OUT-1", "Milk", 10, "Milk"), Transfer("B", "OUT-1", "Tea", 5, "Tea")
    out = Scheduled("OUT-1", 4, 5, "O", destination="Lille", vehicle="truck", load=load)
    return day, checked(day, plan_of([Scheduled("A", 2, 3, "I"), Scheduled("B", 4, 5, "I"), out]))


def starts(played):
    return {visit.id: visit.period for visit in played.record.visits}


def test_the_held_order_waits_a_little_for_a_truck_and_its_pallets_and_pays_once_for_each_slip():
    played = play(*morning(), {"A": Mishap(delay=1, known=1)}, "held_order")
    assert (starts(played), played.record.outbound[0].last) == ({"A": 3, "B": 5, "OUT-1": 4}, 6)
    assert (played.outcome.moved, played.outcome.unnamed_moved, played.outcome.news) == (2, 1, 1)
    assert played.outcome.cost == 20_000 + 2 * 2_000 + 15 * 750 + 10 * 2 * 15


def test_the_held_order_skips_a_very_late_truck_and_sends_its_pallets_after_the_rest():
    played = play(*morning(), {"A": Mishap(delay=14, known=1)}, "held_order")
    assert starts(played) == {"A": 16, "B": 4, "OUT-1": 4, "EXTRA-1": 16}
    assert (played.outcome.fill_rate, played.outcome.list_changes) == (1, 1)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_no_show_blocks_no_door_and_is_not_charged_for(policy):
    played = play(*morning(), {"A": Mishap(no_show=True, known=1)}, policy)
    assert starts(played)["B"] <= 4
    assert played.outcome.parts["shortfall"] == 1_000_000
    assert played.outcome.parts["carry_over"] == played.outcome.parts["reschedule"] == 0


def test_first_come_serves_trucks_as_they_arrive_and_pays_only_for_appointments():
    day, first = morning()
    played = play(day, first, {"A": Mishap(delay=2, known=1)}, "first_come")
    assert (starts(played)["B"], starts(played)["A"], played.outcome.moved) == (3, 5, 0)
    busy = replace(day, inbound=(*day.inbound, Truck("C", 1, {}, minutes=60)))
    queued = starts(play(busy, first, {"A": Mishap(delay=2, known=1)}, "first_come"))
    assert (queued["C"], queued["B"], queued["A"]) == (1, 5, 7)
    day = replace(day, inbound=(replace(day.inbound[0], appointment=2), day.inbound[1]))
    played = play(day, first, {"A": Mishap(delay=2, known=1)}, "first_come")
    assert (played.outcome.moved, played.outcome.parts["reschedule"]) == (1, 2_000)


def test_replanning_pays_for_every_time_that_it_moves_a_truck():
    played = play(*morning(), {"A": Mishap(overrun=3)}, "replanning")
    assert starts(played)["B"] == 7
    assert played.outcome.news == 1
    assert played.outcome.unnamed_moved >= 3
    assert played.outcome.parts["reschedule"] >= 3 * 2_000


@pytest.mark.parametrize("policy", POLICIES)
def test_a_full_floor_is_cleared_and_stalls_no_policy(policy):
    played = play(*morning(storage_capacity=10, late_minutes=600), {"B": Mishap(overrun=2)}, policy)
    assert max(played.record.storage) <= 10
    assert played.outcome.fill_rate == 1


def test_a_truck_stays_at_its_door_while_the_floor_has_no_room():
    day, _ = morning(storage_capacity=14)
    dock = Dock(day, {})
    for _ in range(8):
        dock.begin_period()
        for name in ("A", "B"):
            dock.start_inbound(name, "I")
        dock.end_period(lambda names: {})
    assert [(v.period, v.last_period, v.state) for v in dock.visits.values()] == [
        (2, 3, "done"),
        (4, 8, "docked"),
    ]
    assert (dock.level, dock.is_blocked) == (10, True)


def test_early_plans_have_slack_and_are_priced_at_the_days_own_costs(compiled):
    day = format2.day(
        periods=20,
        costs={"waiting": 2_000},
        inbound=[format2.truck(minutes=15)],
        orders=[format2.order(8, earliest=8, latest=8)],
    )
    early = unloading_early(day)
    assert (early.free_minutes, early.costs.waiting) == (0, 600)
    costs = {}
    for planned_as in (day, early):
        first = checked(day, solve(planned_as, "anneal", time_limit=60, options={"work_limit": 5_000}).plan)
        outcome = play(day, first, {"T": Mishap(overrun=2)}, "replanning", planned_as=planned_as).outcome
        costs[first.docked["T"]] = (
            outcome.parts["shortfall"],
            outcome.parts["waiting"],
            outcome.parts["detention"],
        )
    assert costs == {8: (500_000, 0, 3_000), 1: (0, 5 * 5 * 500, 0)}
