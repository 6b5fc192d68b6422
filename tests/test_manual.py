"""Runs the manual's examples. Blocks marked `console` need an install, root or minutes, and are not run."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from crossdockd.testing import solve
from tests.support.processes import ROOT
from tests.support.web import Gateway

PAGES = {page.name: page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", PAGES[page].read_text())


@pytest.fixture
def shell(tmp_path, compiled):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")

    def run(*command, **environment):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            command,
            cwd=tmp_path,
            env=os.environ | {"PATH": path} | environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")])
def test_shell_examples(shell, page):
    lines = "".join(blocks(page, "sh")).splitlines()
    assert shell("sh", "-ec", "\n".join(line for line in lines if not line.startswith(("make ", ". .venv"))))


def test_the_shift_with_curl(shell, daemon, needs, tmp_path):
    needs(shutil.which("curl") and shutil.which("jq"), "curl, or jq,")
    with contextlib.closing(Gateway(daemon.requests, tmp_path / "log")) as gateway:
        out = shell("sh", "-ec", "".join(blocks("http.md", "bash")), DOCK=gateway.url, no_proxy="*")
    told = ('"valid": true', "event: incumbent", '"fill_rate":', '"moved":[{"id":', "T-109", '"revision":3')
    assert all(words in out for words in told), out
    assert '"error"' not in out
    assert shell("crossdockd", "check", "tuesday.json")


def run_python(shell, daemon, page):
    return shell("python", "-c", "\n".join(blocks(page, "python")), CROSSDOCKD_REQUESTS=daemon.requests)


def test_the_python_examples_of_the_integration_page(shell, daemon):
    out = run_python(shell, daemon, "integrating.md")
    assert all(words in out for words in ("no_show T-106", "T-109 door", "('T-108', 'docked', True)", '"D9"'))


def test_the_python_example_of_the_readme_prints_ever_cheaper_plans(shell, daemon):
    costs = [int(line.split()[0]) for line in run_python(shell, daemon, "README.md").splitlines()]
    assert len(costs) > 1
    assert costs == sorted(set(costs), reverse=True)


def test_the_node_example(shell, daemon, needs, tmp_path):
    needs(shutil.which("node") and (ROOT / "clients/node/dist").exists(), "Node.js, with the client built,")
    (tmp_path / "node_modules").mkdir()
    (tmp_path / "node_modules/crossdockd-client").symlink_to(ROOT / "clients/node")
    (tmp_path / "example.mjs").write_text(*blocks("integrating.md", "js"))
    assert "T-101 docked at D2, which it may not use." in shell(
        "node", "example.mjs", CROSSDOCKD_REQUESTS=daemon.requests
    )


def test_the_example_yard_plays_its_day(shell, daemon):
    out = shell("python", "examples/yard.py", CROSSDOCKD_REQUESTS=daemon.requests)
    told = ("T-108: D2 at 09:00", "breach: T-109 docked at D4", "T-106 was to bring", "The next day starts")
    assert all(words in out for words in told), out


def test_the_example_day_in_the_format_1_page():
    assert solve(json.loads(*blocks("format1.md", "json")), "auto", time_limit=60).plan.objective == 202


def test_the_tutorial_is_the_example_plugin(shell):
    files = [
        (ROOT / "plugins/example" / name).read_text()
        for name in ("pyproject.toml", "crossdockd_shuffle.py", "tests/test_shuffle.py")
    ]
    *tutorial, observer = blocks("plugins.md", "toml") + blocks("plugins.md", "python")
    assert tutorial == files
    assert shell("python", "-c", observer) == ""


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[page].read_text()):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text()) if anchor else []
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings], anchor


def test_the_paper_page_names_real_functions():
    rows = re.findall(r"\| `(\w+\.py)` \| (.*) \|", PAGES["paper.md"].read_text())
    assert len(rows) > 10
    for file, functions in rows:
        source = next((ROOT / "plugins/crossdockd_strategies/paper").rglob(file)).read_text()
        assert all(f"def {name}(" in source for name in re.findall(r"`(\w+)`", functions))
