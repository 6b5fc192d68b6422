"""Reports from the yard through a real daemon: whole shifts with kills, bursts, and the store's growth."""

import contextlib
import random
import sqlite3
import time
from pathlib import Path

import msgpack
import msgspec
import pytest
import zmq

from benchmarks.yard_reports import Yard
from crossdockd.bench.generate import generate
from crossdockd.daemon.child import ChildDaemon
from crossdockd.daemon.jobs.turns import Turns
from crossdockd.daemon.store import schema
from crossdockd.daemon.store.database import Job
from crossdockd.problem.comparison import compare
from crossdockd.problem.plan import parse_plan
from crossdockd_client import RequestError
from tests.support import shift2, two_formats
from tests.support.late_search import check_that_a_search_outlives_its_revision, nothing_shipped
from tests.support.processes import eventually, install_plugin
from tests.support.shift import SHIFT
from tests.support.wire import bare_socket


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    install_plugin(folder, "two_formats", Path(two_formats.__file__).read_text())
    environment = {"PYTHONPATH": str(folder)}
    with contextlib.closing(ChildDaemon(folder, "--workers", "1", environment=environment)) as started:
        yield started
    assert '"level": "error"' not in started.log.read_text()


class Shift:
    """A job that gets random reports, and the day of each revision that was acknowledged."""

    def __init__(self, client, seed):
        self.client, self.rng, self.facts = client, random.Random(seed), shift2.Facts()
        written = shift2.shift_day(seed) | {"storage_capacity": None}
        written["inbound"] = [truck | {"latest": None} for truck in written["inbound"]]
        settings = {"options": {"delay": 0.02}, "start_plan": nothing_shipped(written)}
        self.job = client.submit(written, strategy="either", **settings)
        self.period, self.days = 1, {}

    def next_request(self):
        self.seen = result = self.job.result(instance=True)
        assert result.revision == len(self.days)
        assert result.instance == self.days.get(result.revision, result.instance)
        changes = [
            shift2.random_change(self.rng, result.instance, result.plan, self.period)
            for _ in range(self.rng.choice([0, 1, 1, 2]))
        ]
        return {"job": self.job.id, "now": self.period, "changes": changes, "key": str(self.rng.random())}

    def send(self, request):
        try:
            reply = self.client.request("revise", **request)
        except RequestError as error:
            # A hired truck is unknown once a better plan of its own revision has dropped it.
            is_gone = "soon replaced" in error.message and self.job.status().seq > self.seen.seq
            assert is_gone or "pin" in [change["change"] for change in request["changes"]], error
            return
        result = self.job.result()
        assert reply["revision"] == result.revision == len(self.days) + 1
        self.days[result.revision] = result.instance
        self.facts.hear(request["changes"])
        self.facts.check(result.instance, result.plan)
        self.period += self.rng.random() < 0.6

    def check_events(self, published):
        final = self.job.wait()
        self.facts.check(final.instance, final.plan)
        events = [event.raw for event in self.client.job(self.job.id).events()]
        assert [event["seq"] for event in events] == list(range(1, final.seq + 1))
        endings = [event["revision"] for event in events if event["event"] == "finished"]
        plans = {event["revision"]: event["plan"] for event in events if "plan" in event}
        assert endings == list(plans) == [0, *self.days]
        for event in published:
            stored = events[event["seq"] - 1]
            assert event == stored or ("plan" not in stored and event == stored | {"plan": event["plan"]})
        for event in (*published, *events):
            if "plan" in event and (day := self.days.get(event["revision"])):
                shift2.check_future(day, event["plan"], day["live"]["now"])
                shift2.check_pallets(day, event["plan"])
                changes = compare(parse_plan(plans[event["revision"] - 1]), parse_plan(event["plan"]))
                assert event["changes"] == msgpack.unpackb(msgspec.msgpack.encode(changes))


def test_whole_shifts_outlast_kills_and_restarts(daemon, client):
    rng, published = random.Random(0), []

    def listen():
        while events.poll(0):
            published.append(msgpack.unpackb(events.recv_multipart()[1]))

    with bare_socket(zmq.SUB, daemon.events) as events:
        events.subscribe(b"job.")
        shifts = [Shift(client, seed) for seed in range(4)]
        stops = [daemon.close, daemon.kill]
        while playing := [shift for shift in shifts if shift.period <= 15]:
            shift = rng.choice(playing)
            request = shift.next_request()
            if stops and shift.period > 15 - 5 * len(stops):
                # The daemon stops before, during or after this request, which is then sent again.
                with bare_socket(zmq.DEALER, daemon.requests) as socket:
                    socket.send(msgpack.packb({"id": 1, "op": "revise", **request}))
                    time.sleep(rng.random() / 50)
                    stops.pop()()
                daemon.start()
            shift.send(request)
            if rng.random() < 0.15:
                shift.job.wait()
            listen()
        for shift in shifts:
            shift.job.wait()
            listen()
    assert not stops
    assert any(event["revision"] and event.get("source") == "either" for event in published)
    for shift in shifts:
        shift.check_events([event for event in published if event["job"] == shift.job.id])


def test_a_search_gains_while_reports_come_too_fast_for_it_and_the_last_is_solved_in_full(client):
    check_that_a_search_outlives_its_revision(client)


def test_a_job_that_is_revised_without_end_lets_others_run_and_can_be_cancelled(client):
    busy = client.submit(SHIFT, strategy="either", options={"wait": True}, time_limit=0.3)
    other = client.submit(SHIFT, strategy="either")
    eventually(lambda: busy.revise(1, []) and other.status().state == "finished")
    busy.revise(1, [], time_limit=170)
    eventually(lambda: busy.status().state == "running")
    busy.revise(1, [], time_limit=170)
    busy.cancel()
    assert busy.wait().stop_reason == "cancelled"
    assert client.submit(SHIFT, strategy="either").wait().plan


def test_revised_jobs_take_turns_with_one_waiting_job_at_a_time_and_priority_comes_first():
    def job(name, priority=0):
        return Job(job=name, name=None, strategy="s", priority=priority, submitted=0, time_limit=10)

    turns, queue, order = Turns(), [*map(job, "ABxy"), job("z", -1)], ""
    for _ in range(12):
        chosen = turns.take(queue)
        order += chosen.job
        turns.end(chosen, 6, revised=chosen.job.isupper())
        queue = [other for other in queue if other is not chosen or other.job.isupper()]
    assert order == "AABAABxAABBy"


def test_a_revision_adds_far_less_to_the_store_than_its_day_and_plan(daemon, client):
    def size():
        with contextlib.closing(sqlite3.connect(daemon.state_dir / schema.FILE_NAME)) as store:
            query = "SELECT sum(length(body)) FROM {} WHERE job = ?"
            tables = ("documents", "events")
            return sum(store.execute(query.format(table), (job.id,)).fetchone()[0] for table in tables)

    day = generate("grocery", 40, 0).to_document()
    job, yard = client.submit(day, strategy="either"), Yard(day)
    plan, whole = job.wait().plan, size()
    for _ in range(60):
        change = yard.report(plan)
        job.revise(yard.now, [change])
        plan = job.result().plan
    job.wait()
    assert (size() - whole) / 60 < whole / 5


def test_changes_are_counted_from_the_plan_that_the_trucks_were_told(client):
    job = client.submit(SHIFT, strategy="either")
    told = client.request("check", instance=SHIFT, plan=nothing_shipped(SHIFT))["plan"]
    assert list(job.incumbents())[-1].plan["outbound"]
    for sent in (nothing_shipped(SHIFT), None):
        job.revise(1, [], plan=sent)
        found = list(job.incumbents())
        last, changes = found[-1].plan, compare(parse_plan(told), parse_plan(found[-1].plan))
        assert found[-1].changes == msgpack.unpackb(msgspec.msgpack.encode(changes))
        assert bool(changes.outbound_added) == bool(sent)
        assert not any(incumbent.changes["outbound_cancelled"] for incumbent in found)
        told = last
