import pytest
from msgspec.structs import replace

from crossdockd.problem.assessment import assess
from crossdockd.problem.check import InvalidPlan, check, checked
from crossdockd.problem.plan import Cost, Waiting, parse_plan
from crossdockd.problem.reasons.feasibility import diagnose
from crossdockd.strategy import parse_instance
from tests.support.days import day, order, plan_for, truck
from tests.support.tiny import brute_force, tiny_day

TRUCKS = [
    truck("T1", latest=2, appointment=2, A=5, B=2),
    truck("T2", 2, B=4),
    truck("T3", A=1),
    truck("T4", 9),
]
ORDERS = [order("X", "A", 3, 7), order("X", "B", 3, 3), order("Y", "B", 3, 3)]
RULES = {"stock": {"A": 1}, "carry_over_penalty": 30, "reschedule_penalty": 7}
DAY = day(TRUCKS, ORDERS, **RULES)
PLAN = plan_for(
    DAY,
    {"T1": 1, "T2": 2},
    ("X", 3, {("T1", "A"): 5, ("T1", "B"): 2, ("stock", "A"): 1, ("T2", "B"): 1}),
    ("Y", 3, {("T2", "B"): 3}),
)


def test_every_figure():
    assert PLAN.cost == Cost(waiting=4, shortfall=100, carry_over=60, reschedule=7)
    assert (PLAN.objective, PLAN.waiting) == (171, Waiting(transfer=4, pallet=18))
    assert (PLAN.storage, PLAN.carried_over) == ((8, 12, 0, 0), ("T3", "T4"))
    assert [(u.destination, u.product, u.due, u.pallets) for u in PLAN.unmet] == [("X", "A", 3, 1)]
    assert check(day(TRUCKS, ORDERS, **RULES, waiting="pallet"), PLAN).plan.objective == 185


@pytest.mark.parametrize(
    ("part", "index", "change", "complaint"),
    [
        ("inbound", 1, {"period": 1, "door": "I2"}, "before it arrives"),
        ("inbound", 0, {"period": 3}, "after its latest"),
        ("inbound", 0, {"period": 2}, "holds both"),
        ("inbound", 1, {"period": 4}, 'before "T2" docks'),
        ("inbound", 1, {"period": 5}, "must be from 1 to 4"),
        ("inbound", 1, {"id": "T1"}, "docks 2 times"),
        ("inbound", 1, {"id": "T9"}, "no truck"),
        ("inbound", 0, {"id": "T3"}, "may not stay"),
        ("inbound", 0, {"door": "O1"}, "not an open inbound door"),
        ("outbound", 1, {"period": 4}, "and ordered 0"),
        ("transfers", 0, {"pallets": 6}, "and has 5"),
        ("transfers", 0, {"pallets": 0}, "at least 1"),
        ("transfers", 4, {"to": "OUT-1"}, "carries 0 pallets"),
        ("transfers", 4, {"to": "OUT-1"}, "carries 12 pallets"),
        ("transfers", 4, {"from": "T3"}, "does not dock"),
    ],
)
def test_each_broken_rule(part, index, change, complaint):
    written = PLAN.to_document()
    written[part][index] |= change
    assert any(complaint in fault.message for fault in check(DAY, parse_plan(written)).broken)


def test_the_sites_limits_are_all_listed():
    tight = day(
        TRUCKS,
        ORDERS,
        **RULES,
        storage_capacity=11,
        outbound_trucks=1,
        closures=[{"door": "O2", "from": 3, "to": 9}],
    )
    assert [fault.path for fault in check(tight, PLAN).broken] == ["outbound", "outbound[1].door", "storage"]


def test_false_claims_and_comparison():
    other = plan_for(DAY, {"T1": 2, "T2": 2}, ("Y", 3, {("T2", "B"): 3}))
    verdict = assess(DAY, parse_plan(PLAN.to_document() | {"status": "optimal", "bound": 170}), 5, other)
    assert [fault.path for fault in verdict.faults] == ["objective", "status"]
    assert [(move.id, move.before, move.after) for move in verdict.changes.moved] == [("T1", 2, 1)]
    assert {(line.product, line.pallets) for line in verdict.changes.regained} == {("A", 6), ("B", 3)}


def test_causes_of_infeasibility_in_a_planners_words():
    crowded = day([truck(f"T{k}", 5) for k in range(6)], periods=5, inbound_doors=4)
    assert diagnose(crowded) == (
        "6 trucks arrive in period 5 and must dock in it, and 4 doors are open. "
        "Open inbound doors for 2 more then, or set carry_over_penalty so that trucks may stay in the yard."
    )
    full = day([truck("T", latest=1, A=9)], [order("X", "A", 1, 2)], storage_capacity=5)
    assert "Raise storage_capacity to at least 7" in diagnose(full)


def test_no_cause_is_found_for_a_day_that_has_a_plan():
    diagnosed = [written for seed in range(400) if diagnose(parse_instance(written := tiny_day(seed)))]
    assert len(diagnosed) > 20
    assert all(brute_force(written) is None for written in diagnosed)


def broken(instance, plan):
    return [fault.message for fault in check(instance, plan).broken]


def test_a_plan_may_stand_exactly_on_every_limit():
    trucks, orders = [truck("T", 2, latest=2, A=11)], [order("X", "A", 4, 11)]
    instance = day(trucks, orders, outbound_trucks=2, storage_capacity=11)
    plan = plan_for(instance, {"T": 2}, ("X", 4, {("T", "A"): 10}), ("X", 4, {("T", "A"): 1}))
    assert (broken(instance, plan), plan.storage) == ([], (0, 11, 11, 0))
    assert broken(day([truck("T", 2, A=10)], orders), plan) == ['"T" gives 11 pallets of "A", and has 10']
    assert broken(day(trucks, [order("X", "A", 4, 10)]), plan) == [
        '"X" gets 11 pallets of "A" in period 4, and ordered 10'
    ]
    assert broken(day(trucks, orders, truck_capacity=9), plan) == [
        '"OUT-1" carries 10 pallets; a truck takes 1 to 9'
    ]


def test_stock_runs_out_and_an_outbound_truck_docks_once():
    instance = day(orders=[order("X", "A", 1, 2), order("X", "A", 2, 2)], stock={"A": 4})
    plan = plan_for(instance, {}, *(("X", period, {("stock", "A"): 2}) for period in (1, 2)))
    assert broken(replace(instance, stock={"A": 3}), plan) == ['"stock" gives 4 pallets of "A", and has 3']
    twice = replace(plan, outbound=(*plan.outbound, replace(plan.outbound[1], door="O2")))
    assert broken(instance, twice) == ['truck "OUT-2" docks 2 times; a truck docks once']


def test_each_short_pallet_costs_the_penalty():
    instance = day(orders=[order("X", "A", 1, 3), order("Y", "A", 2, 4)], shortfall_penalty=11)
    assert plan_for(instance, {}).cost == Cost(shortfall=77)


def test_a_broken_plan_does_not_pass_as_checked():
    with pytest.raises(InvalidPlan, match="has room for 11"):
        checked(replace(DAY, storage_capacity=11), PLAN)
