"""The clients' types fit the daemon's days and plans of both formats."""

import json
import shutil
import subprocess
from typing import get_args, get_type_hints

import msgspec
import pytest

from crossdockd.problem import plan as plans
from crossdockd.problem.check import checked
from crossdockd.problem.comparison import Difference
from crossdockd.problem.revision2.shapes import SHAPES
from crossdockd.strategy import parse_instance
from crossdockd_client import changes, results
from tests.problem.format2 import DAY, PLAN
from tests.problem.morning import Morning, change
from tests.support.days import SMALL
from tests.support.processes import ROOT

NODE = ROOT / "clients/node"

EVERY_CHANGE = [
    change("arrived", "Milk", at="06:01"),
    change("docked", "Milk", at="06:02", door="O1"),
    change("done", "Milk", at="06:29", load={"Milk": 9}),
    change("remove_truck", "Buns"),
    change("pin", "Beer", door="I1", period="07:45"),
    change("unpin", "RUN"),
    change("truck", "Beer", minutes=20, latest=None),
    change("outbound", "RUN", latest="10:00"),
    change("order", "beer", pallets=8),
    change("site", storage_capacity=50, costs={"reload": 9}),
    change("close_door", door="I1", **{"from": 20, "to": 22}),
    change("open_door", door="I1", **{"from": 22, "to": 22}),
]

PROGRAM = """
import { Client, Job } from "./src/index.js";
import type { Difference2, Instance, Instance2, Plan, Plan2, SolveSettings } from "./src/index.js";

const client = new Client();

const first: Instance = DAY_1;
const format1: "crossdock-plan/1" | undefined = (await (await client.submit(first)).result()).plan?.format;
const untyped: Job = await client.submit(JSON.parse("{}"));
const parsed = await client.submit(JSON.parse("{}"));
const plan1: Plan | null = (await parsed.result()).plan;
const again: Plan | null = (await client.job("j").result()).plan;
const argument: Instance = first as Parameters<Client["submit"]>[0];
const handle: Job = untyped as ReturnType<Client["job"]>;
class Logging extends Client {
  override submit(day: Instance, settings?: SolveSettings): Promise<Job> {
    return super.submit(day, settings);
  }
  override job(id: string): Job {
    return super.job(id);
  }
}

const saved: Instance2 = SAVED_DAY_2;
const plan2: Plan2 = PLAN_2;
const job = await client.submit(DAY_2, { start_plan: plan2 });
for await (const { plan } of job.incumbents()) plan?.figures.on_time.toFixed();
(await client.job<Plan2>("j").result()).plan?.outbound[0].vehicle.trim();
(await (await client.submit<Plan2>(JSON.parse("{}"))).result()).instance?.crews;
const revised: Instance2 = REVISED_DAY;
await job.revise("07:00", EVERY_CHANGE, { plan: REVISED_PLAN });
for await (const { changes } of job.incumbents()) changes?.loads[0].to.milk.toFixed();
const difference: Difference2 = DIFFERENCE;
await client.submit((await job.nextDay({ start: "2027-03-17" })).instance);
await untyped.revise(2, [{ change: "remove_truck", id: "T1" }], { plan: plan1! });
// @ts-expect-error: a format 1 job takes no reports.
await untyped.revise(2, [{ change: "docked", id: "T1" }]);
// @ts-expect-error: a truck arrives at no door.
await job.revise(2, [{ change: "arrived", id: "T1", door: "D1" }]);
// @ts-expect-error: this field is format 1's.
const mixed: Instance2 = { ...saved, truck_capacity: 33 };
// @ts-expect-error: a format 1 plan has no figures.
plan1?.figures;
"""


def test_programs_of_both_formats_compile_against_the_node_client(needs, tmp_path):
    compiler = NODE / "node_modules/.bin/tsc"
    needs(shutil.which("node") and compiler.exists(), "Node.js, with the client built by `make test`,")
    instance = parse_instance(DAY)
    plan = checked(instance, plans.parse_plan(PLAN)).to_document()
    program = PROGRAM
    values = {"SAVED_DAY_2": instance.to_document(), "DAY_2": DAY, "DAY_1": SMALL, "PLAN_2": plan}
    morning = Morning(tracking="reported", freeze_minutes=15).revise("06:40", *EVERY_CHANGE)
    values |= {"REVISED_DAY": morning.day.to_document(), "REVISED_PLAN": morning.plan.to_document()}
    values |= {"EVERY_CHANGE": EVERY_CHANGE, "DIFFERENCE": msgspec.to_builtins(morning.changes)}
    for name, value in values.items():
        program = program.replace(name, json.dumps(value))
    (tmp_path / "program.ts").write_text(program)
    shutil.copytree(NODE / "src", tmp_path / "src")
    shutil.copy(NODE / "package.json", tmp_path)
    (tmp_path / "node_modules").symlink_to(NODE / "node_modules")
    options = json.loads((NODE / "tsconfig.json").read_text())["compilerOptions"] | {"rootDir": "."}
    (tmp_path / "tsconfig.json").write_text(json.dumps({"compilerOptions": options, "files": ["program.ts"]}))
    done = subprocess.run([compiler, "--noEmit"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    "name",
    ["Plan", "InboundVisit", "OutboundVisit", "Transfer", "Unmet", "Late", "YardWait", "Figures", "Breach"],
)
def test_the_python_client_has_each_field_of_a_plan(name):
    typed = getattr(results, name.removeprefix("Inbound"))
    assert set(typed.__annotations__) == set(getattr(plans, name).__struct_encode_fields__) - {"memo"}


def test_the_python_client_has_each_field_of_a_change_and_of_a_difference():
    shapes = [get_type_hints(shape) for shape in get_args(changes.Change)]
    typed = {kind: set(shape) for shape in shapes for kind in get_args(shape["change"])}
    assert typed == {kind: set(shape.__struct_encode_fields__) for kind, shape in SHAPES.items()}
    assert set(typed) == {written["change"] for written in EVERY_CHANGE}
    assert set(changes.Difference.__annotations__) == set(Difference.__struct_encode_fields__)
