import contextlib
import sqlite3

import msgpack
import zmq

from crossdockd.daemon.store import schema
from crossdockd_client import Client, Finished, Incumbent
from tests.support.days import SMALL, document, order, truck
from tests.support.wire import bare_socket, refusal

LATE = [{"change": "truck", "id": "T2", "arrival": 4}]


def test_a_finished_job_is_replanned_for_the_whole_day(client):
    job = client.submit(SMALL, time_limit=60)
    list(job.events())
    assert job.revise(2, LATE).revision == 1
    events = list(job.events())
    first = next(event for event in events if isinstance(event, Incumbent))
    assert (events[0].event, {event.revision for event in events}) == ("revised", {1})
    assert first.changes["moved"] == [{"id": "T2", "from": 3, "to": 4}]
    assert first.changes["lost"] == [order("Y", "B", 3, 4)]
    result = job.result()
    assert (result.outcome, result.objective, result.bound) == ("optimal", 402, 402)
    assert result.plan["unmet"][0]["reason"] == "supplied_late"
    assert client.request("check", instance=result.instance, plan=result.plan)["valid"]


def test_a_revision_is_idempotent_and_an_invalid_one_changes_nothing(client):
    job = client.submit(SMALL, time_limit=60)
    job.wait()
    assert job.revise(2, LATE, key="a").revision == job.revise(2, LATE, key="a").revision == 1
    assert refusal(job.revise, 3, LATE, key="a").code == "key_conflict"
    before = job.wait()
    error = refusal(
        job.revise, 3, [{"change": "remove_truck", "id": "T2"}, {"change": "remove_truck", "id": "T9"}]
    )
    assert (error.code, error.path) == ("invalid_revision", "changes[1].id")
    assert (job.result().seq, job.result().instance) == (before.seq, before.instance)


def test_a_burst_of_revisions_leaves_one_solve(client):
    job = client.submit(SMALL, strategy="puppet", time_limit=170)
    next(job.incumbents())
    for pallets in range(1, 7):
        job.revise(
            1, [{"change": "order", **order("Z", "A", 4, pallets)}], time_limit=170 if pallets < 6 else 0.2
        )
    endings = [(event.revision, event.stop_reason) for event in job.events() if isinstance(event, Finished)]
    assert endings == [*((revision, "revised") for revision in range(6)), (6, "time_limit")]


def test_an_infeasible_revision_gives_its_cause_and_can_be_revised_again(client):
    job = client.submit(
        document([truck("T", 2, A=5)], [order("X", "A", 3, 5)], storage_capacity=0), time_limit=60
    )
    job.wait()
    job.revise(2, [{"change": "order", **order("X", "A", 3, 0)}])
    result = job.wait()
    assert (result.outcome, result.plan) == ("infeasible", None)
    assert "storage_capacity" in result.message
    job.revise(2, [{"change": "order", **order("X", "A", 4, 5)}])
    assert (job.wait().outcome, job.result().objective) == ("optimal", 0)


def test_a_start_plan_counts_from_the_moment_of_submit(client):
    plan = client.submit(SMALL, time_limit=60).wait().plan
    job = client.submit(
        SMALL, start_plan=plan, strategy="puppet", options={"act": "only_hang"}, time_limit=170
    )
    assert job.cancel().objective == 2
    assert (job.wait().outcome, job.result().plan["source"]) == ("feasible", "start_plan")


def test_revisions_sent_together_apply_in_order(daemon, client):
    job = client.submit(SMALL, time_limit=60)
    with bare_socket(zmq.DEALER, daemon.requests) as socket:
        for number in range(1, 21):
            socket.send(msgpack.packb({"id": number, "op": "revise", "job": job.id, "now": 1, "changes": []}))
        replies = [msgpack.unpackb(socket.recv()) for _ in range(20)]
    assert (
        [reply["revision"] for reply in replies] == [reply["id"] for reply in replies] == list(range(1, 21))
    )
    job.wait()


def test_ids_dropped_latests_and_the_plan_before_outlast_a_restart(start_daemon):
    daemon = start_daemon("--workers", 1)
    written = document([truck("T", 2, latest=2, A=5)], [order("X", "A", 4, 5)])
    with Client(daemon.requests) as client:
        job = client.submit(written, strategy="puppet", time_limit=170)
        next(job.incumbents())
        job.revise(
            1, [{"change": "order", **order("X", "A", 4, 0)}, {"change": "truck", "id": "T", "arrival": 3}]
        )
        daemon.kill()
        daemon.start()
        back = [{"change": "order", **order("Y", "A", 4, 5)}, {"change": "truck", "id": "T", "arrival": 2}]
        assert "holds again" in job.revise(1, back).notes[0]
        result = job.result()
        assert [visit["id"] for visit in result.plan["outbound"]] == ["OUT-2"]
        assert (result.instance["inbound"][0]["latest"], result.plan["inbound"][0]["period"]) == (2, 2)
    with contextlib.closing(sqlite3.connect(daemon.state_dir / schema.FILE_NAME)) as store:
        kinds = dict(store.execute("SELECT kind, count(*) FROM documents GROUP BY kind"))
    assert kinds == {"request": 1, "day": 3, "incumbent": 3}


def test_changes_count_from_the_last_plan_even_over_a_revision_with_none(client):
    written = document([truck("T", 2, A=5)], [order("X", "A", 3, 5)], storage_capacity=0)
    job = client.submit(written, time_limit=60)
    job.wait()
    job.revise(1, [{"change": "order", **order("X", "A", 3, 0)}])
    assert job.wait().plan is None
    job.revise(1, [{"change": "order", **order("X", "A", 4, 5)}])
    job.wait()
    last = [event for event in client.job(job.id).events() if isinstance(event, Incumbent)][-1]
    assert (last.revision, last.changes["moved"]) == (2, [{"id": "T", "from": 3, "to": 4}])
    assert (last.changes["outbound_cancelled"], last.changes["outbound_added"]) == (["OUT-1"], ["OUT-2"])


def test_the_yards_record_corrects_the_past_and_wins_over_rounding(client):
    job = client.submit(SMALL | {"start": "2027-06-07T08:00Z", "period_minutes": 60}, time_limit=60)
    record = job.wait().plan
    job.revise("08:10", [{"change": "truck", "id": "T1", "arrival": "08:05"}])
    record["inbound"][0]["door"] = "I2"
    assert "corrects what was assumed" in job.revise("09:00", [], plan=record).notes[-1]
    assert (job.wait().objective, job.result().plan["inbound"][0]["door"]) == (2, "I2")
    record["inbound"][0]["door"] = "I1"
    assert '"T1"' in refusal(job.revise, "09:00", [], plan=record).message
