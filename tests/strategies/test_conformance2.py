import contextlib
import os
import re

import pytest

from crossdockd import testing
from crossdockd.bench.samples2 import RULE_SAMPLES_2, SAMPLES_2
from crossdockd.runner.host.local import LocalRunner
from crossdockd.testing import StrategyConformance
from tests.support.mutants2 import MISTAKES
from tests.support.processes import ROOT, install_plugin
from tests.support.tiny2 import brute_force


@pytest.fixture(scope="module")
def mutant_runner(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mutants2")
    install_plugin(folder, "mutants2", (ROOT / "tests/support/mutants2.py").read_text())
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("PYTHONPATH", f"{folder}{os.pathsep}{ROOT}")
        with contextlib.closing(LocalRunner()) as runner:
            yield runner


@pytest.fixture
def kit(mutant_runner, monkeypatch):
    """Gives the kit for the strategy `mutant2`, which takes only format 2."""
    monkeypatch.setattr(testing, "_runner", lambda: mutant_runner)

    def make(mistake):
        settings = {"strategy": "mutant2", "options": {"mistake": mistake}, "exact": True, "time_limit": 60}
        return type("Kit", (StrategyConformance,), settings)()

    return make


def test_each_day_has_the_optimum_that_the_kit_states():
    assert {name: brute_force(day) for name, (day, _) in SAMPLES_2.items()} == {
        name: optimum for name, (_, optimum) in SAMPLES_2.items()
    }


def test_each_rule_day_catches_a_mistake():
    assert {f"format 2: {mistake.day}" for mistake in MISTAKES.values()} == set(RULE_SAMPLES_2)


def test_a_strategy_for_format_2_alone_passes_and_is_spared_format_1(kit):
    faultless = kit("none")
    for day in SAMPLES_2:
        try:
            faultless.test_is_truthful_on_a_small_day(day)
        except pytest.skip.Exception as skipped:
            pytest.fail(f"{day}: {skipped}")
    faultless.test_takes_a_start_plan()
    faultless.test_keeps_a_plan_when_cancelled()
    with pytest.raises(pytest.skip.Exception, match="does not take format 1"):
        faultless.test_is_truthful_on_a_small_day("every rule")


@pytest.mark.parametrize("mistake", MISTAKES)
def test_an_exact_strategy_with_one_rule_wrong_fails_the_kit(kit, mistake):
    with pytest.raises(AssertionError, match=r"breaks the rules|the optimum|a day that has one|withdrawn"):
        kit(mistake).test_is_truthful_on_a_small_day(f"format 2: {MISTAKES[mistake].day}")


def test_the_manuals_draft_is_valid_and_its_periods_are_as_stated():
    (example,) = re.findall(r"(?ms)^```py\n(.*?)^```", (ROOT / "docs/plugins.md").read_text())
    exec(example, names := {})
    assert (names["docks"], names["ready"], names["loads"]) == (2, 5, 4)
