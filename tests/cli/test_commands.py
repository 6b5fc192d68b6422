import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from crossdockd.bench.generate import generate
from tests.support.days import SMALL, document, order, truck
from tests.support.processes import command, run

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.fixture
def save(tmp_path):
    def write(name, value):
        (tmp_path / name).write_text(json.dumps(value))
        return tmp_path / name

    return write


def test_with_json_standard_output_is_the_plan_alone(save, puppets):
    done = run(
        "solve",
        save("day.json", SMALL),
        "--json",
        "--strategy",
        "puppet",
        "--option",
        "act=chatter",
        env=puppets,
    )
    assert json.loads(done.stdout)["objective"] == 2
    assert "cost 2" in done.stderr


@pytest.mark.parametrize(
    ("day", "flags", "code", "words"),
    [
        (SMALL | {"periods": "x"}, [], 2, 'day.json: periods: must be a whole number, not "x"'),
        (SMALL, ["--time-limit", "-1"], 2, "--time-limit: must be above 0"),
        (SMALL, ["--strategy", "atuo"], 2, 'nearest known name is "auto"'),
        (SMALL, ["--option", "work_limit=-1"], 2, "options.work_limit: must be at least 0"),
        (SMALL, ["--output", "plan.doc"], 2, "must end in"),
        (SMALL, ["--strategy", "puppet", "--option", "act=only_finish"], 1, "no plan"),
        (document([truck("P", 4), truck("Q", 4)], inbound_doors=1), [], 3, "2 trucks arrive in period 4"),
    ],
    ids=range(7),
)
def test_exit_codes(save, puppets, day, flags, code, words):
    done = run("solve", save("day.json", day), "--json", *flags, code=code, env=puppets)
    assert (done.stdout, words in done.stderr) == ("", True), done.stderr


def test_ctrl_c_prints_the_best_plan_so_far(save):
    day = save("day.json", generate("retail", 60, 0).to_document())
    with subprocess.Popen(
        command("solve", day, "--json", "--time-limit", 170),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        assert "construction" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["status"], "cancelled" in err) == (0, "feasible", True)


def test_a_terminal_shows_live_progress_and_names_as_text(save, puppets):
    name = "\x1b]0;x\x07[red]T"
    day = save("day.json", document([truck(name, A=1)], [order(name, "A", 1, 2)]))
    screen, terminal = pty.openpty()
    arguments = command("solve", day, "--strategy", "puppet", "--time-limit", 3, "--patience", 0.6)
    with subprocess.Popen(
        arguments,
        stdout=terminal,
        stderr=terminal,
        env=os.environ | puppets | {"TERM": "xterm", "COLUMNS": "120"},
    ):
        os.close(terminal)
        shown = b""
        with pytest.raises(OSError, match="Input/output"):
            while True:
                shown += os.read(screen, 4096)
    os.close(screen)
    assert b" s left" in shown
    assert rb"\x1b]0;x\x07[red]T" in shown
    assert b"\x07" not in shown


def test_check_scores_a_planners_own_plan(save):
    plan = {
        "inbound": [{"id": "T1", "period": 1, "door": "I1"}, {"id": "T2", "period": 1, "door": "I1"}],
        "outbound": [],
        "transfers": [],
    }
    out = run("check", save("day.json", SMALL), save("plan.json", plan), code=1).stdout
    assert all(words in out for words in ("2 faults", "before it arrives", "holds both", "Cost 1,100"))


def test_the_daemons_commands(daemon, save, tmp_path):
    at = {"CROSSDOCKD_REQUESTS": daemon.requests}
    job = run(
        "submit",
        save("day.json", SMALL),
        "--strategy",
        "puppet",
        "--option",
        "number=3",
        "--time-limit",
        170,
        env=at,
    ).stdout.strip()
    # It starts as a script's background command does, with SIGINT ignored.
    ignoring = ["sh", "-c", 'trap "" INT; exec "$@"', "sh", *command("watch", job)]
    with subprocess.Popen(
        ignoring, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=os.environ | at
    ) as watching:
        assert "cost 2" in watching.stderr.readline()
        watching.send_signal(signal.SIGINT)
        out, err = watching.communicate()
    assert ("Cost 2" in out, "still running" in err) == (True, True), err
    assert job in run("jobs", "--state", "running", env=at).stdout
    assert "cancelled" in run("cancel", job, env=at).stderr
    changes = save("changes.json", [{"change": "truck", "id": "T2", "arrival": 4}])
    assert (
        "T2 moves from period 3 to period 4"
        in run("revise", job, "--now", 2, "--changes", changes, "--time-limit", 0.1, "--watch", env=at).stderr
    )
    assert json.loads(run("result", job, "--json", env=at).stdout)["objective"] == 402
    run("report", "--job", job, "--output", tmp_path / "plan.html", env=at)
    assert "Solid: the best plan" in (tmp_path / "plan.html").read_text()
    assert 'there is no job "x"' in run("result", "x", env=at, code=2).stderr


def test_bench_measures_and_plots(tmp_path):
    done = run(
        "bench",
        "paper:4",
        "retail:3:1:pallet",
        "--strategy",
        "auto",
        "--strategy",
        "pooled",
        "--seed",
        1,
        "--json",
        "--plot",
        tmp_path / "plot.png",
    )
    runs = json.loads(done.stdout)["runs"]
    assert [run["outcome"] for run in runs] == ["optimal"] * 4
    assert all(
        0 < r["first_plan_seconds"] <= r["proof_seconds"]
        and r["peak_memory"]
        and r["cost_at"]["10"] == r["objective"]
        for r in runs
    )
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert "[4/4]" in done.stderr


@pytest.mark.parametrize("kind", ["paper", "retail"])
def test_generated_days_have_their_size_and_follow_their_seed(kind):
    assert [len(generate(kind, trucks, 0).inbound) for trucks in (1, 2, 7, 90)] == [1, 2, 7, 90]
    assert (
        json.loads(run("generate", kind, "--seed", 5).stdout)
        == generate(kind, 20, 5).to_document()
        != generate(kind, 20, 6).to_document()
    )


def test_help_loads_nothing_heavy():
    code = (
        "import sys, crossdockd.cli; print({'zmq', 'numpy', 'structlog', 'msgspec', 'rich'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_no_input_is_overwritten(tmp_path):
    run("template", tmp_path / "day")
    before = (tmp_path / "day/orders.csv").read_bytes()
    assert (
        "would be overwritten"
        in run("solve", tmp_path / "day", "--output", tmp_path / "day/orders.csv", code=2).stderr
    )
    assert "--force" in run("generate", "--output", tmp_path / "day", code=2).stderr
    assert (tmp_path / "day/orders.csv").read_bytes() == before
