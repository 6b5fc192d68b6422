"""What-ifs on days of format 2."""

import json
from types import SimpleNamespace

import pytest

from crossdockd.problem.check import checked
from crossdockd.problem.reasons.remedies import remedies
from crossdockd.runner.interface import Control, Result, Task
from crossdockd.runner.what_if import what_ifs
from crossdockd.strategy import build_plan, construct, parse_instance
from tests.problem.test_reasons2 import arrives, morning, planned, random_plans, wants
from tests.support.processes import run


class Constructing:
    """A runner that gives the better of the start plan and a constructed one."""

    def run(self, task, listener, control):
        plans = [task.start_plan, build_plan(task.instance, construct(task.instance))]
        best = min(plans, key=lambda plan: plan.objective)
        return Result(outcome="feasible", stop_reason="completed", elapsed=0, plan=best)


VAN = {"name": "van", "capacity": 4, "minutes": 15}
STRICT = {"late_minutes": 0, "vehicles": [VAN | {"capacity": 8}]}
BOTH = [wants("Tea", "06:30"), wants("Jam", "06:30")]
COLD = [arrives("T1", "06:00", "Tea", doors=["cold"]), arrives("T2", "06:00", "Jam", doors=["cold"])]
STOCK = {"stock": {"Tea": 4, "Jam": 4}, "late_minutes": 0}
AT_ONCE = [wants("Tea", "06:15"), wants("Jam", "06:15")]
ONLY_REMEDY = {
    "one more inbound door like D1": morning(
        COLD, BOTH, inbound_doors=["D1", "D3"], door_groups={"cold": ["D1"]}, **STRICT
    ),
    "one more outbound door like D2": morning([], AT_ONCE, vehicles=[VAN | {"doors": ["D2"]}], **STOCK),
    "crew for one more truck at once": morning(
        [], AT_ONCE, vehicles=[VAN], outbound_doors=2, crews=[{"from": 1, "to": 24, "trucks": 1}], **STOCK
    ),
    "one more van in the fleet": morning(
        [], AT_ONCE, vehicles=[VAN | {"count": 1}], outbound_doors=2, **STOCK
    ),
    "floor space for 4 more pallets": morning(
        [arrives("T1", "06:00", "Tea")], [wants("Tea", "09:00")], storage_capacity=3, transfer_minutes=15
    ),
    "T1 arriving at 07:00": morning([arrives("T1", "07:20", "Tea")], [wants("Tea", "07:30")], **STRICT),
}


def tried(instance, plan):
    return what_ifs(Constructing(), Task(instance=instance), plan, Control(), most=8, trying=lambda _: None)


@pytest.mark.parametrize("remedy", ONLY_REMEDY)
def test_each_remedy_saves_what_its_checked_plan_does(remedy):
    instance = ONLY_REMEDY[remedy]
    plan = build_plan(instance, construct(instance))
    (found,) = tried(instance, plan)
    saved = plan.objective - checked(parse_instance(found.instance.to_document()), found.plan).objective
    assert (found.remedy, found.saved, found.pallets) == (remedy, saved, 4)
    assert str(found).startswith(f"{remedy} saves {saved:,}, with 4 more pallets delivered")


def test_a_late_line_and_a_wait_get_remedies():
    late = morning([arrives("T1", "07:20", "Tea")], [wants("Tea", "07:30")])
    (found,) = tried(late, planned(late, {"T1": 7}, (7, ["Tea"])))
    assert str(found) == "T1 arriving at 07:00 saves 6,000, with 4 fewer pallets late"
    queue = morning([arrives(name, "06:00", "Tea", minutes=120) for name in ("T1", "T2")], [])
    (found,) = tried(queue, planned(queue, {"T1": 1, "T2": 9}))
    assert (
        str(found) == "one more inbound door like D1 saves 12,000, with 120 fewer minutes of long yard waits"
    )


def test_a_remedy_is_not_credited_with_what_more_solving_gives():
    instance = morning([arrives("T1", "07:20", "Tea")], [wants("Tea", "07:30")])

    class Slow:
        """Sends the truck one period sooner than its start plan does, whatever the remedy."""

        def run(self, task, listener, control):
            start = task.start_plan.outbound[0].period - 1
            return SimpleNamespace(plan=planned(task.instance, {"T1": 7}, (start, ["Tea"])))

    plan, names = planned(instance, {"T1": 7}, (12, ["Tea"])), []
    found = what_ifs(Slow(), Task(instance=instance), plan, Control(), most=8, trying=names.append)
    assert "T1 arriving at 07:00" in names
    assert [what_if.remedy for what_if in found] == ["solving for longer"]


def test_every_remedy_is_a_valid_day_that_differs():
    kinds = set()
    for _, instance, plan in random_plans(range(80)):
        for name, changed in remedies(instance, plan):
            kinds.add("arriving" if "arriving" in name else name[:11])
            assert parse_instance(changed.to_document()) == changed != instance
    assert {"arriving", "one more in", "one more ou", "one more dr", "crew for on", "floor space"} <= kinds


def test_explain_prints_short_lines_late_lines_and_waits(tmp_path):
    trucks = [arrives("T1", "06:00", "Tea", minutes=90), arrives("T2", "06:00", "Jam")]
    instance = morning(trucks, [wants("Jam", "07:00"), wants("[red]Oil", "09:00")])
    plan = planned(instance, {"T1": 1, "T2": 7}, (7, ["Jam"]))
    files = tmp_path / "day.json", tmp_path / "plan.json"
    for file, value in zip(files, (instance, plan), strict=True):
        file.write_text(json.dumps(value.to_document()))
    printed, document = run("explain", *files).stdout, json.loads(run("explain", *files, "--json").stdout)
    details = [entry.detail for entry in plan.unmet + plan.late + plan.yard_waits]
    assert [entry["detail"] for key in ("unmet", "late", "yard_waits") for entry in document[key]] == details
    assert [detail in printed for detail in details] == [True] * 3
