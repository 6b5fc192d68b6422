import json
import random

import msgpack
import pytest
import zmq

from crossdockd.bench.generate import generate
from crossdockd.daemon.jobs.scheduler import share_cores
from crossdockd_client import Client
from tests.support.days import SMALL, document, order, stairs, truck
from tests.support.fuzz import malformed
from tests.support.processes import eventually, install_plugin
from tests.support.wire import ask, bare_socket, listening, refusal


@pytest.mark.parametrize("kind", [zmq.REQ, zmq.DEALER])
def test_hello_from_either_socket(daemon, kind):
    reply = ask(daemon.requests, {"op": "hello"}, kind)
    assert (reply["v"], reply["id"], reply["ok"], reply["events"]) == (1, "r1", True, daemon.events)
    assert reply["limits"]["order_lines"] == 200_000


def test_a_job_is_published_from_queued_to_finished(daemon):
    with listening(daemon.events) as live:
        job = ask(daemon.requests, {"op": "submit", "instance": SMALL, "time_limit": 60.0})["job"]
        events = []
        while not events or events[-1]["event"] != "finished":
            topic, body = live.recv_multipart()
            events += [msgpack.unpackb(body)] if topic == f"job.{job}.".encode() else []
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    assert [event["event"] for event in events[:2]] == ["queued", "started"]
    assert (events[-1]["outcome"], events[-1]["stop_reason"], events[-1]["bound"]) == ("optimal", "proven", 2)
    assert ask(daemon.requests, {"op": "events", "job": job, "after": 0})["events"] == events
    assert ask(daemon.requests, {"op": "result", "job": job})["plan"]["status"] == "optimal"
    assert any(entry.get("job") == job for entry in map(json.loads, daemon.log.read_text().splitlines()))


@pytest.mark.parametrize(
    ("request_", "code", "path"),
    [
        ({"op": "sumbit"}, "unknown_op", "op"),
        ({"op": "hello", "v": 2}, "unsupported_version", "v"),
        ({"op": "status"}, "bad_request", "job"),
        ({"op": "status", "job": "'; DROP TABLE jobs; --"}, "unknown_job", "job"),
        (
            {"op": "submit", "instance": SMALL | {"inbound": [truck("T", 0)]}},
            "invalid_instance",
            "inbound[0].arrival",
        ),
        ({"op": "submit", "instance": "/etc/passwd"}, "invalid_instance", ""),
        ({"op": "submit", "instance": SMALL, "strategy": "os:system"}, "unknown_strategy", "strategy"),
        (
            {"op": "submit", "instance": SMALL, "options": {"work_limit": "x"}},
            "invalid_options",
            "options.work_limit",
        ),
        ({"op": "submit", "instance": SMALL, "time_limit": float("nan")}, "bad_request", "time_limit"),
        ({"op": "submit", "instance": SMALL, "timelimit": 1}, "bad_request", "timelimit"),
        (
            {
                "op": "submit",
                "instance": SMALL,
                "start_plan": {"inbound": [], "outbound": [], "transfers": []},
            },
            "invalid_plan",
            "inbound",
        ),
    ],
)
def test_refusals(daemon, request_, code, path):
    reply = ask(daemon.requests, request_)
    assert (reply["id"], reply["ok"], reply["error"]["code"], reply["error"]["path"]) == (
        "r1",
        False,
        code,
        path,
    )


HUGE = {
    "bytes": lambda: msgpack.packb({"id": "r1", "name": "x" * (64 << 20)}),
    "maps": lambda: msgpack.packb({"id": "r1", "instance": [[{}] * 900_000] * 20}),
    "entries": lambda: msgpack.packb({"id": "r1", "instance": [0] * 2_000_000}),
    "lines": lambda: msgpack.packb(
        {"id": "r1", "op": "submit", "instance": SMALL | {"orders": [order("X", "A", 1, 1)] * 200_001}}
    ),
}


@pytest.mark.parametrize("name", HUGE)
def test_a_huge_request_is_refused_by_its_limit(daemon, name):
    reply = ask(daemon.requests, HUGE[name]())
    assert reply["id"] == "r1"
    assert "limit of" in reply["error"]["message"]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"\xc1",
        b"\x91" * 5000,
        b"\x82\xa1a\x01\xa1a\x02",
        b"\x81\x01\x02",
        b"\x81\xa2op\xd4\x07x",
        b"\x05",
    ],
    ids=range(7),
)
def test_bad_msgpack_gets_a_reason(daemon, body):
    error = ask(daemon.requests, body)["error"]
    assert (error["code"], bool(error["message"])) == ("bad_request", True)


def test_fuzzed_requests_are_all_answered_and_change_nothing(daemon, client):
    job, rng = client.submit(SMALL, time_limit=60), random.Random(0)
    before = job.wait()
    with bare_socket(zmq.DEALER, daemon.requests) as socket:
        for _ in range(2_000):
            socket.send(body := malformed(rng, job.id))
            assert msgpack.unpackb(socket.recv()).get("error", {}).get("code") != "internal_error", body
    assert job.result().plan == before.plan


def test_a_large_check_does_not_hold_up_later_requests(daemon):
    large = SMALL | {"orders": [order(f"D{k}", "A", 1, 1) for k in range(60_000)]}
    with bare_socket(zmq.DEALER, daemon.requests) as socket:
        socket.send(msgpack.packb({"id": "large", "op": "check", "instance": large}))
        socket.send(msgpack.packb({"id": "small", "op": "check", "instance": SMALL}))
        replies = [msgpack.unpackb(socket.recv()) for _ in range(2)]
    assert [(reply["id"], reply["valid"]) for reply in replies] == [("small", True), ("large", True)]


def test_a_large_day_is_solved(client):
    job = client.submit(
        generate("retail", 400, 0).to_document(), strategy="puppet", options={"act": "finish"}
    )
    assert job.wait().plan["transfers"]


def test_a_key_gives_the_first_answer_again_or_a_conflict(client):
    first = client.submit(SMALL, key="monday")
    assert client.submit(dict(reversed(SMALL.items())), key="monday").id == first.id
    assert refusal(client.submit, SMALL, key="monday", seed=1).code == "key_conflict"


def test_check_and_strategies(client):
    plan = client.submit(SMALL, time_limit=60).wait().plan
    assert client.request("check", instance=SMALL, plan=plan)["valid"]
    verdict = client.request("check", instance=SMALL | {"storage_capacity": 0}, plan=plan)
    assert (verdict["valid"], verdict["faults"][0]["path"]) == (False, "storage")
    listed = {strategy["name"]: strategy for strategy in client.request("strategies")["strategies"]}
    assert listed["stairs"]["options"][0]["type"] == "float"


def test_an_infeasible_day_ends_with_its_cause(client):
    result = client.submit(document([truck("P", 4), truck("Q", 4)], inbound_doors=1)).wait()
    assert (result.outcome, result.plan) == ("infeasible", None)
    assert result.message.startswith("2 trucks arrive in period 4")


def test_a_burst_is_thinned_but_its_last_plan_is_not(client):
    costs = [
        incumbent.objective
        for incumbent in client.submit(stairs(3_000), strategy="stairs", time_limit=100).incumbents()
    ]
    assert costs == sorted(set(costs), reverse=True)
    assert (len(costs) < 3_000, costs[-1]) == (True, 0)


def test_priority_cancel_and_the_queues_limit(start_daemon):
    with Client(start_daemon("--workers", 1).requests) as client:
        blocker = client.submit(SMALL, strategy="puppet", time_limit=170)
        next(blocker.incumbents())
        low, high, dropped = (
            client.submit(SMALL, strategy="puppet", time_limit=170, priority=p) for p in (1, 2, 3)
        )
        for _ in range(997):
            client.submit(SMALL)
        assert "1,000" in refusal(client.submit, SMALL).message
        assert (dropped.cancel().outcome, dropped.status().stop_reason) == ("no_plan", "cancelled")
        blocker.cancel()
        assert (blocker.wait().stop_reason, blocker.result().objective) == ("cancelled", 2)
        next(high.incumbents())
        assert low.status().state == "queued"


def test_a_job_gives_up_cores_to_a_newcomer_and_gets_them_back(client, tmp_path):
    noted = tmp_path / "threads"
    first = client.submit(
        SMALL, strategy="puppet", time_limit=170, options={"act": "note_threads", "path": str(noted)}
    )
    eventually(lambda: noted.exists() and noted.read_text() == "2")
    second = client.submit(SMALL, strategy="puppet", time_limit=170)
    eventually(lambda: noted.read_text() == "1")
    second.cancel()
    eventually(lambda: noted.read_text() == "2")
    first.cancel()
    assert share_cores(8, [None, 2, None]) == [3, 2, 3]


def test_observers_hear_of_finished_jobs_and_cannot_stall_them(start_daemon, tmp_path):
    hook = (
        "import time\nfrom crossdockd.strategy import hookimpl\n@hookimpl\ndef "
        "crossdockd_job_finished(job):\n    "
    )
    install_plugin(
        tmp_path,
        "diary",
        hook + f"print(job.job, job.plan.objective, file=open({str(tmp_path / 'seen')!r}, 'a'), flush=True)",
    )
    install_plugin(tmp_path, "sloth", hook + "time.sleep(600)")
    install_plugin(tmp_path, "grump", hook + "raise ValueError('no')")
    daemon = start_daemon("--workers", 1, PYTHONPATH=str(tmp_path))
    with Client(daemon.requests) as client:
        jobs = [client.submit(SMALL, time_limit=60).wait().job for _ in range(3)]
    eventually(
        lambda: (
            (tmp_path / "seen").exists()
            and (tmp_path / "seen").read_text() == "".join(f"{job} 2\n" for job in jobs)
        )
    )
    eventually(lambda: '"plugin": "grump"' in daemon.log.read_text())
