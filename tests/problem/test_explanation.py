import pytest

from crossdockd.problem.reasons.explanation import explained
from crossdockd.runner.interface import Control, Task
from crossdockd.runner.what_if import what_ifs
from crossdockd.strategy import build_plan, construct, parse_instance
from crossdockd.testing import solve
from tests.support.days import day, order, plan_for, truck
from tests.support.tiny import tiny_day

TWO_STORES = [truck("T", A=9)], [order("X", "A", 1, 6), order("Y", "A", 1, 3)]
ONLY_CAUSE = {
    "never_supplied": (day([truck("T", A=9)], [order("Y", "B", 1, 3)]), "No truck brings B", None),
    "supplied_late": (
        day([truck("Late", 3, A=9)], [order("Y", "A", 2, 3)]),
        "Late, which arrives in period 3",
        "Late arriving in period 2",
    ),
    "inbound_doors": (
        day(
            [truck("P", A=6), truck("Q", B=3)],
            [order("X", "A", 1, 6), order("Y", "B", 1, 3)],
            inbound_doors=1,
        ),
        "for Q",
        "one more inbound door in period 1",
    ),
    "outbound_doors": (day(*TWO_STORES, outbound_doors=1), "period 1", "one more outbound door in period 1"),
    "fleet": (day(*TWO_STORES, outbound_trucks=1), "1 outbound truck", "one more outbound truck"),
    "storage": (
        day([truck("T", A=9)], [order("Y", "A", 1, 3)], storage_capacity=2, carry_over_penalty=0),
        "Unloading T",
        "floor space for 9 more pallets",
    ),
    "cheaper_to_leave": (
        day([truck("T", latest=1, A=3)], [order("Y", "A", 4, 3)], waiting="pallet", shortfall_penalty=2),
        "wait 3 periods",
        None,
    ),
}


@pytest.mark.parametrize("reason", ONLY_CAUSE)
def test_each_reason_and_its_remedy(compiled, reason):
    instance, words, remedy = ONLY_CAUSE[reason]
    plan = explained(instance, solve(instance, "auto").plan)
    (line,) = plan.unmet
    assert (line.reason, line.pallets) == (reason, 3)
    assert words in line.detail
    found = what_ifs(compiled, Task(instance=instance), plan, Control(), most=5, trying=lambda _: None)
    assert [str(what_if) for what_if in found] == ([f"{remedy} delivers 3 more pallets"] if remedy else [])
    assert all(not what_if.plan.unmet for what_if in found)


def test_a_poor_plan_gets_no_invented_cause(compiled):
    instance = day(*TWO_STORES)
    plan = explained(instance, plan_for(instance, {"T": 1}))
    assert {line.reason for line in plan.unmet} == {"unknown"}
    found = what_ifs(compiled, Task(instance=instance), plan, Control(), most=5, trying=lambda _: None)
    assert [str(what_if) for what_if in found] == ["solving for longer delivers 9 more pallets"]


def test_reasons_agree_with_the_plans_own_figures():
    seen = set()
    for seed in range(400):
        instance = parse_instance(tiny_day(seed, trucks=6, periods=4))
        plan = (draft := construct(instance)) and explained(instance, build_plan(instance, draft))
        for line in plan.unmet if plan else ():
            seen.add(line.reason)
            supply = instance.stock.get(line.product, 0) + sum(
                t.load.get(line.product, 0) for t in instance.inbound
            )
            shipped = sum(move.pallets for move in plan.transfers if move.product == line.product)
            leaving = sum(visit.period == line.due for visit in plan.outbound)
            assert (line.reason == "never_supplied") == (supply == shipped)
            assert line.reason != "fleet" or len(plan.outbound) == instance.outbound_trucks
            assert line.reason != "outbound_doors" or leaving == len(
                instance.open_doors("outbound", line.due)
            )
    assert len(seen) >= 7


def test_no_obstacle_is_claimed_that_the_plan_could_step_around():
    both = day(
        [truck("T", A=5, B=5)],
        [order("X", "A", 1, 5), order("X", "B", 1, 5)],
        storage_capacity=0,
        carry_over_penalty=0,
    )
    linked = day([truck("T", A=2)], [order("X", "A", 3, 2)], shortfall_penalty=1)
    later = day(
        [truck("P", A=1), truck("Q", 3, A=1)],
        [order("X", "A", 1, 1), order("X", "A", 3, 1)],
        carry_over_penalty=0,
    )
    for instance, plan in (
        (both, plan_for(both, {})),
        (linked, plan_for(linked, {"T": 1}, ("X", 3, {("T", "A"): 1}))),
        (later, plan_for(later, {"P": 1}, ("X", 3, {("P", "A"): 1}))),
    ):
        assert {line.reason for line in explained(instance, plan).unmet} == {"unknown"}
