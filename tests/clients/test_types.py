"""The clients' types fit the daemon's days and plans of both formats."""

import json
import shutil
import subprocess

import pytest

from crossdockd.problem import plan as plans
from crossdockd.problem.check import checked
from crossdockd.strategy import parse_instance
from crossdockd_client import results
from tests.problem.format2 import DAY, PLAN
from tests.support.days import SMALL
from tests.support.processes import ROOT

NODE = ROOT / "clients/node"

PROGRAM = """
import { Client, Job } from "./src/index.js";
import type { Instance, Instance2, Plan, Plan2, SolveSettings } from "./src/index.js";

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
    "name", ["Plan", "InboundVisit", "OutboundVisit", "Transfer", "Unmet", "Late", "YardWait", "Figures"]
)
def test_the_python_client_has_each_field_of_a_plan(name):
    typed = getattr(results, name.removeprefix("Inbound"))
    assert set(typed.__annotations__) == set(getattr(plans, name).__struct_encode_fields__) - {"memo"}
