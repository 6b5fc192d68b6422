import hashlib
import json

import pytest

from crossdockd.bench.docks import KINDS, plant
from crossdockd.bench.generate import generate
from crossdockd.cli.bench_table import named_day
from crossdockd.problem.upgrade import upgrade
from crossdockd.strategy import InvalidInput, build_plan, parse_instance
from tests.support.processes import run


@pytest.mark.parametrize(
    ("arguments", "released"),
    [
        (("paper", 20, 0, "transfer"), "78a6a5abc72d"),
        (("paper", 3, 1, "pallet"), "84c4bbeea825"),
        (("retail", 24, 3, "transfer"), "9cfaa4264e4c"),
        (("retail", 80, 2, "pallet"), "a9be7df7b057"),
    ],
)
def test_format_1_days_are_those_of_the_first_release(arguments, released):
    text = json.dumps(generate(*arguments).to_document())
    assert hashlib.sha256(text.encode()).hexdigest().startswith(released)


@pytest.mark.parametrize("kind", KINDS)
def test_a_format_2_day_has_a_plan_that_ships_everything_on_time(kind):
    for seed, trucks in enumerate((1, 1, 2, 3, 7, 12, 20, 45)):
        day, draft = plant(kind, trucks, seed)
        plan = build_plan(day, draft)
        assert (day.version, len(plan.inbound), plan.figures.on_time) == (2, trucks, 1)
        assert parse_instance(day.to_document()) == day == generate(kind, trucks, seed)
        assert day != generate(kind, trucks, seed + 1)


def test_format_2_alone_gives_a_grocery_day():
    printed = run("generate", "--format", "2", "--trucks", "9", "--seed", "4").stdout
    assert parse_instance(json.loads(printed)) == named_day("grocery:9:4")[1]


def test_a_format_1_kind_is_upgraded_on_request():
    printed = run("generate", "retail", "--format", "2", "--trucks", "4").stdout
    assert parse_instance(json.loads(printed)) == upgrade(generate("retail", 4, 0, "pallet"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("parts", "--format", "1"), "the kinds of format 1 are paper and retail"),
        (("linehaul", "--waiting", "pallet"), "--waiting: is only for format 1"),
    ],
)
def test_flags_that_do_not_suit_the_kind_are_refused(arguments, message):
    assert message in run("generate", *arguments, code=2).stderr


def test_bench_refuses_a_waiting_measure_for_format_2():
    with pytest.raises(InvalidInput, match="leave out :pallet"):
        named_day("parts:5:1:pallet")


def test_the_demo_plans_a_format_2_day(compiled, tmp_path):
    done = run("demo", "--time-limit", 0.5, "--output", tmp_path / "plan.json")
    assert ("auto/construction" in done.stderr, "Fill rate" in done.stdout) == (True, True)
    assert done.stderr.endswith(" -m crossdockd demo --board\n")
    assert json.loads((tmp_path / "plan.json").read_text())["format"] == "crossdock-plan/2"
