import contextlib
import os
import subprocess
import sys

import pytest

from crossdockd import testing
from crossdockd.bench.generate import generate
from crossdockd.bench.samples import RULE_SAMPLES, SAMPLES
from crossdockd.runner.host.local import LocalRunner
from crossdockd.testing import StrategyConformance
from crossdockd_client import Client
from tests.support.days import SMALL
from tests.support.mutants import MISTAKES
from tests.support.processes import ROOT, install_plugin


class BuiltIn(StrategyConformance):
    """The kit lets a strategy decline some days. A built-in one may not, in a format that it takes."""

    @pytest.fixture(autouse=True)
    def no_skips(self, monkeypatch):
        skip = pytest.skip

        def only_for_a_format(reason):
            (skip if reason == f"{self.strategy} does not take format 2" else pytest.fail)(reason)

        monkeypatch.setattr(pytest, "skip", only_for_a_format)


class Exact(BuiltIn):
    exact, time_limit = True, 60


class TestAuto(Exact):
    strategy = "auto"


class TestPooled(Exact):
    strategy = "pooled"


class TestIntegrated(Exact):
    strategy = "integrated"


class TestSbc(Exact):
    strategy = "sbc"


class TestAnneal(BuiltIn):
    strategy, time_limit, options = "anneal", 60, {"work_limit": 10_000}


class TestTwoStep(BuiltIn):
    strategy, time_limit = "two-step", 60


class TestWarmStart(TestTwoStep):
    strategy = "warm-start"

    # Its models go through the other days under TestTwoStep and TestIntegrated.
    @pytest.mark.parametrize("name", [name for name in SAMPLES if name not in RULE_SAMPLES])
    def test_is_truthful_on_a_small_day(self, name):
        super().test_is_truthful_on_a_small_day(name)


class TestHybrid(TestWarmStart):
    strategy = "hybrid"


def run_pytest(path, plugins):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-qx",
        "-p",
        "no:cacheprovider",
        "-c",
        os.devnull,
        "--rootdir",
        path.parent,
        path,
    ]
    return subprocess.run(command, env=os.environ | plugins, capture_output=True, text=True)


def test_the_example_plugin_installs_conforms_and_solves_through_the_daemon(tmp_path, start_daemon):
    install = [
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        tmp_path / "site",
    ]
    subprocess.run(
        [sys.executable, "-m", "pip", *install, ROOT / "plugins/example"], check=True, capture_output=True
    )
    installed = {"PYTHONPATH": str(tmp_path / "site")}
    done = run_pytest(ROOT / "plugins/example/tests", installed)
    assert done.returncode == 0, done.stdout
    with Client(start_daemon("--workers", 1, **installed).requests) as client:
        result = client.submit(SMALL, strategy="shuffle", options={"tries": 50}).wait()
        day = generate("grocery", 6, 0).to_document()
        second = client.submit(day, strategy="shuffle", options={"tries": 5}).wait()
    assert (result.objective, result.plan["source"]) == (2, "shuffle")
    assert (second.plan["format"], second.plan["source"]) == ("crossdock-plan/2", "shuffle")


@pytest.mark.parametrize(
    ("act", "complaint"), [("boast", "withdrawn"), ("only_finish", "no plan for a day that has one")]
)
def test_the_kit_fails_a_bad_strategy(tmp_path, puppets, act, complaint):
    (tmp_path / "test_bad.py").write_text(
        "from crossdockd.testing import StrategyConformance\n"
        "class TestBad(StrategyConformance):\n"
        f"    strategy, options = 'puppet', {{'act': {act!r}, 'number': 10**6}}\n"
    )
    done = run_pytest(tmp_path / "test_bad.py", puppets)
    assert done.returncode == 1
    assert complaint in done.stdout


@pytest.fixture(scope="module")
def mutant_runner(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mutants")
    install_plugin(folder, "mutants", (ROOT / "tests/support/mutants.py").read_text())
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("PYTHONPATH", str(folder))
        with contextlib.closing(LocalRunner()) as runner:
            yield runner


@pytest.fixture
def try_mutant(mutant_runner, monkeypatch):
    """Puts the strategy `mutant` through one day of the kit."""
    monkeypatch.setattr(testing, "_runner", lambda: mutant_runner)

    def run(day, mistake, exact=True):
        settings = {"strategy": "mutant", "options": {"mistake": mistake}, "exact": exact, "time_limit": 60}
        type("Kit", (StrategyConformance,), settings)().test_is_truthful_on_a_small_day(day)

    return run


@pytest.mark.parametrize("day", sorted({mistake.day for mistake in MISTAKES.values()} | set(RULE_SAMPLES)))
def test_the_mutant_passes_when_it_makes_no_mistake(try_mutant, day):
    try_mutant(day, "none")


@pytest.mark.parametrize("mistake", MISTAKES)
def test_an_exact_strategy_with_one_rule_wrong_fails_the_kit(try_mutant, mistake):
    with pytest.raises(AssertionError, match=r"breaks the rules|the optimum|a day that has one"):
        try_mutant(MISTAKES[mistake].day, mistake)


def test_a_strategy_may_decline_a_rule_but_not_a_basic_day(try_mutant):
    for mistake, exact in (("refuses", True), ("gives up", False)):
        with pytest.raises(pytest.skip.Exception):
            try_mutant("inbound closure", mistake, exact)
        with pytest.raises(AssertionError):
            try_mutant("every rule", mistake, exact)
    with pytest.raises(AssertionError, match="no plan"):
        try_mutant("inbound closure", "gives up")
