"""`--verbose` shows a plugin's author what the plugin said."""

import json
import subprocess

import pytest

from tests.support.days import SMALL
from tests.support.processes import command, install_plugin, run

TALKER = """
from crossdockd.strategy import *
print("said on import")
class Talker(Strategy):
    name = "talker"
    def prepare(self):
        print("said in prepare")
    def solve(self, instance, context):
        context.offer(construct(instance))
        print("said \\x1b[2J in solve")
        context.log("halfway", doors=3)
        print("no line end", end="")
        {}["lost key"]
@hookimpl
def crossdockd_strategies(): return [Talker()]
"""
MISNAMER = TALKER.replace('name = "talker"', 'name = "misnamer"; calls_strategies = "anneal"')


@pytest.fixture
def talk(tmp_path, monkeypatch):
    install_plugin(tmp_path, "talker", TALKER)
    (tmp_path / "day.json").write_text(json.dumps(SMALL))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return tmp_path / "day.json", "--strategy", "talker", "--time-limit", 100, "--json"


def verbosely(*arguments):
    done = subprocess.run(command(*arguments, "--verbose"), capture_output=True, text=True, timeout=150)
    return json.loads(done.stdout), done.stderr


@pytest.mark.parametrize("name", ["solve", "bench"])
def test_prints_logs_and_tracebacks_are_shown_as_text(talk, name):
    result, shown = verbosely(name, *talk)
    assert (result["runs"][0] if name == "bench" else result)["objective"] == 2
    lines = shown.splitlines()
    assert {"said on import", "said in prepare"} <= set(lines)
    assert lines.index("said \\x1b[2J in solve") < lines.index("log: halfway doors=3")
    assert "no line endTraceback (most recent call last):" in lines
    assert '    {}["lost key"]' in lines
    assert "\x1b" not in shown


def test_they_are_hidden_otherwise(talk):
    shown = run("solve", *talk, code=1).stderr
    assert "raised KeyError" in shown
    assert "said" not in shown
    assert "halfway" not in shown


def test_a_plugin_that_is_left_out_shows_its_traceback(talk, tmp_path):
    install_plugin(tmp_path, "misnamer", MISNAMER)
    listing, shown = verbosely("strategies", "--json")
    (problem,) = listing["problems"]
    assert 'calls_strategies of "misnamer" must be a tuple of names' in problem
    assert "Traceback" in shown
