import asyncio
import inspect

import pytest
import zmq

from crossdockd_client import AsyncClient, AsyncJob, Client, Finished, Job, Unreachable
from tests.problem.morning import Morning, change
from tests.support.days import SMALL, stairs


def test_a_late_client_misses_no_incumbent(client):
    job = client.submit(stairs(8), strategy="stairs", options={"pause": 0.08}, time_limit=100)
    live = list(job.incumbents())
    late = list(client.job(job.id).incumbents())
    assert [(i.seq, i.objective) for i in late] == [(i.seq, i.objective) for i in live]
    assert late[-1].plan["objective"] == 0
    assert list(job.incumbents()) == []


def test_a_client_that_hears_no_event_still_gets_them_all(daemon):
    with zmq.Context.instance().socket(zmq.PUB) as silent:
        port = silent.bind_to_random_port("tcp://127.0.0.1")
        with Client(daemon.requests, events=f"tcp://127.0.0.1:{port}") as client:
            events = list(client.submit(stairs(5), strategy="stairs", options={"pause": 0.06}).events())
    assert [event.seq for event in events] == list(range(1, len(events) + 1))
    assert isinstance(events[-1], Finished)


def test_a_daemon_that_never_answers_is_unreachable():
    with zmq.Context.instance().socket(zmq.ROUTER) as deaf:
        port = deaf.bind_to_random_port("tcp://127.0.0.1")
        with (
            Client(f"tcp://127.0.0.1:{port}", timeout=0.1) as client,
            pytest.raises(Unreachable, match=str(port)),
        ):
            client.jobs()


def test_tasks_share_an_asyncio_client(daemon):
    async def plan_and_revise(client):
        job = await client.submit(SMALL, time_limit=60)
        first = [incumbent.objective async for incumbent in job.incumbents()]
        await job.revise(2, [{"change": "truck", "id": "T2", "arrival": 4}])
        return first[-1], (await job.wait()).objective, (await job.status()).revision

    async def main():
        async with AsyncClient(daemon.requests) as client:
            return await asyncio.gather(*(plan_and_revise(client) for _ in range(5)))

    assert asyncio.run(main()) == [(2, 402, 1)] * 5


def test_a_long_shift_is_followed_without_fetching_its_history_again(client, monkeypatch):
    fetched, request = [], client._conversation.request

    def counting(op, fields):
        reply = yield from request(op, fields)
        fetched.extend(event["seq"] for event in (reply["events"] if op == "events" else ()))
        return reply

    job = client.submit(Morning().day.to_document(), time_limit=0.2)
    job.wait()
    monkeypatch.setattr(client._conversation, "request", counting)
    stream, seen = job.events(follow=True), []
    for number in range(1, 41):
        job.revise("06:00", [change("order", "beer", pallets=1 + number % 2)], time_limit=0.05)
        while not (seen and seen[-1].revision == number):
            seen.append(next(stream))
    assert [event.seq for event in seen] == list(range(1, len(seen) + 1))
    assert len(fetched) == len(set(fetched))
    fetched.clear()
    assert client.job(job.id).wait().revision == 40
    assert all(seq > job.seq for seq in fetched)


def test_both_forms_start_the_next_day(client, daemon):
    async def next_day(job):
        async with AsyncClient(daemon.requests) as other:
            return await other.job(job.id).next_day(start="2027-03-22")

    job = client.submit(Morning(stock={"Salt": 2}).day.to_document(), time_limit=0.2)
    job.wait()
    tomorrow, later = job.next_day().instance, asyncio.run(next_day(job)).instance
    assert (tomorrow["start"][:10], later["start"][:10], later["stock"]) == (
        "2027-03-16",
        "2027-03-22",
        {"Salt": 2},
    )


@pytest.mark.parametrize(("blocking", "asynchronous"), [(Client, AsyncClient), (Job, AsyncJob)])
def test_both_forms_have_the_same_calls(blocking, asynchronous):
    def calls(kind):
        return {
            name: list(inspect.signature(f).parameters)
            for name, f in inspect.getmembers(kind, inspect.isfunction)
            if name[0] != "_"
        }

    assert calls(blocking) == calls(asynchronous)
