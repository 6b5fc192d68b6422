"""A strategy gets only days of the formats that it declares."""

import contextlib
import json
from pathlib import Path

import pytest

from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Control, Task
from crossdockd.runner.worker.plugins import _describe
from crossdockd.strategy import construct, parse_instance
from tests.support import two_formats
from tests.support.days import SMALL, day, order, truck
from tests.support.processes import install_plugin, run
from tests.support.shift import SHIFT

SOURCE = Path(two_formats.__file__).read_text()


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    install_plugin(folder, "two_formats", SOURCE)
    return folder


@pytest.fixture(scope="module")
def solve(plugins):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(plugins)
        patch.setenv("PYTHONPATH", str(plugins))
        with contextlib.closing(LocalRunner(load_timeout=150)) as runner:

            def solve(document, strategy, **options):
                instance = parse_instance(document) if isinstance(document, dict) else document
                task = Task(instance=instance, strategy=strategy, options=options, time_limit=100)
                return runner.run(task, lambda _: None, Control())

            yield solve


@pytest.mark.parametrize(
    ("document", "strategy", "number", "taker"),
    [(SHIFT, "first-only", 2, "second-only"), (SMALL, "second-only", 1, "first-only")],
)
def test_a_strategy_is_refused_another_format(solve, document, strategy, number, taker):
    for result in (solve(document, strategy), solve(document, "either", call=strategy)):
        assert (result.outcome, result.stop_reason) == ("failed", "refused")
        refused, takers = result.message.split("; those that do are ")
        assert refused.endswith(f'"{strategy}" does not take a format {number} day')
        assert '"either"' in takers and f'"{taker}"' in takers and strategy not in takers
    assert solve(document, taker).outcome == "feasible"


def test_a_caller_may_go_on_after_a_refusal(solve):
    assert solve(SHIFT, "either", call="first-only", forgive=True).stop_reason == "completed"


def test_only_format_1_plans_are_tidied_and_only_on_request(solve):
    early = day([truck("T1", A=5), truck("T2", B=5)], [order("X", "A", 2, 5)], carry_over_penalty=50)
    untidy, tidy = (construct(early, tidy=tidy).docked for tidy in (False, True))
    assert untidy != tidy
    assert solve(early, "first-only").plan.docked == untidy
    assert solve(early, "either").plan.docked == tidy
    assert solve(SHIFT, "either").plan.docked == construct(parse_instance(SHIFT)).docked


@pytest.mark.parametrize("formats", [2, "12", (), (0,), (True,), ("1",)])
def test_formats_must_be_numbers(formats):
    strategy = two_formats.FirstOnly()
    strategy.formats = formats
    with pytest.raises(TypeError, match='formats of "first-only" must be a tuple of format numbers'):
        _describe(strategy, "plugin")


@pytest.mark.parametrize("command", ["solve", "bench"])
def test_commands_refuse_before_they_solve(plugins, tmp_path, command):
    (tmp_path / "day.json").write_text(json.dumps(SHIFT))
    environment = {"PYTHONPATH": str(plugins)}
    done = run(command, tmp_path / "day.json", "--strategy", "first-only", code=2, env=environment)
    assert '"first-only" does not take a format 2 day; those that do are ' in done.stderr
    assert '"either", "second-only"' in done.stderr
