"""What users of the first formats wrote and stored. The files in v1 never change."""

import json
import shutil
from pathlib import Path

import pytest

from crossdockd.formats.days import read_day
from crossdockd.formats.plans import read_plan
from crossdockd.problem.check import checked
from crossdockd.runner.dask import cluster_task
from crossdockd_client import Client
from tests.support.recordings import assert_holds
from tests.support.surface import surface
from tests.support.wire import ask

V1 = Path(__file__).with_name("v1")


def test_the_instance_and_the_plan():
    instance, (plan, cost) = read_day(V1 / "instance.json"), read_plan(V1 / "plan.json")
    assert read_day(V1 / "instance.xlsx") == instance
    assert checked(instance, plan).objective == cost
    assert_holds(plan.to_document(), json.loads((V1 / "plan.json").read_text()), "plan")


def test_the_store_and_the_recorded_exchange(start_daemon, tmp_path):
    (tmp_path / "state").mkdir()
    shutil.copy(V1 / "jobs.sqlite3", tmp_path / "state")
    daemon = start_daemon("--workers", 1, "--retention-days", 0)
    recording = json.loads((V1 / "exchange.json").read_text())
    for step in recording["exchange"]:
        assert_holds(ask(daemon.requests, step["request"]), step["reply"], step["request"]["op"])
    with Client(daemon.requests) as client:
        assert [client.job(job).wait().outcome for job in recording["unfinished"]] == ["feasible", "optimal"]


def test_no_public_name_argument_or_flag_is_gone():
    assert set((V1 / "surface.txt").read_text().splitlines()) - surface() == set()


def test_a_dask_worker_of_any_release_can_load_the_task_and_name_its_version():
    task = cluster_task.solve
    assert (task.__module__, task.__name__) == ("crossdockd.runner.cluster_task", "solve")
    with pytest.raises(RuntimeError, match=r"and the daemon has 0\.1\.0"):
        task("queue", "auto", "0.1.0")
