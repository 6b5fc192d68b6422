import asyncio
import contextlib
import shutil
from itertools import islice

import httpx
import psutil
import pytest

from crossdockd.web import feeds
from crossdockd.web.link import DaemonLink
from crossdockd.web.settings import WebSettings
from crossdockd_client import Client
from tests.support.days import SMALL, document, order, stairs
from tests.support.processes import PATIENCE, run
from tests.support.web import http_client, read_events

STAIRS = {"strategy": "stairs", "options": {"pause": 0.06}, "time_limit": 600}


def seqs(events):
    return [event["seq"] for event in events]


def test_where_a_stream_starts_and_what_it_holds(http, client):
    ended = client.submit(SMALL).wait()
    path = f"/v1/jobs/{ended.job}/events"
    for settings, first in (
        ({}, 1),
        ({"params": {"after": 1}}, 2),
        ({"params": {"after": 1}, "headers": {"Last-Event-ID": "2"}}, 3),
    ):
        with http.stream("GET", path, **settings) as stream:
            assert stream.headers["content-type"].startswith("text/event-stream")
            assert next(read_events(stream))["seq"] == first
    with contextlib.ExitStack() as stack:
        queries = [{"after": ended.seq, "plans": plans} for plans in (True, False)]
        streams = [stack.enter_context(http.stream("GET", path, params=query)) for query in queries]
        client.job(ended.job).revise(1)
        whole, brief = (list(islice(read_events(stream), 3)) for stream in streams)
    assert [event["event"] for event in whole] == ["revised", "queued", "incumbent"]
    assert whole[2].pop("plan")["objective"] == 2
    assert whole == brief
    assert http.head(path).status_code == 200
    assert http.get("/v1/jobs/nobody/events", headers={"Accept": "text/event-stream"}).status_code == 404


@pytest.mark.parametrize("last", ["soon", "-1", "1000"])
def test_a_last_event_that_cannot_be_is_refused(http, client, last):
    job = client.submit(SMALL).id
    error = http.get(f"/v1/jobs/{job}/events", headers={"Last-Event-ID": last}).json()["error"]
    assert (error["path"], last in error["message"]) == ("Last-Event-ID", True)


def test_nothing_is_missed_through_restarts_and_a_restored_backup_is_noticed(
    start_daemon, start_gateway, tmp_path
):
    daemon = start_daemon("--workers", 1)
    gateway, seen = start_gateway(daemon), []

    def following():
        last = {"Last-Event-ID": str(seen[-1]["seq"])} if seen else {}
        return http.stream("GET", f"/v1/jobs/{job.id}/events", headers=last)

    def take(events, count):
        seen.extend(islice((event for event in events if isinstance(event, dict)), count))

    with Client(daemon.requests) as client, http_client(gateway.url) as http:
        job = client.submit(stairs(5_000), **STAIRS)
        run("backup", tmp_path / "backup", "--state-dir", daemon.state_dir)
        with following() as stream, pytest.raises(httpx.RemoteProtocolError):
            take(events := read_events(stream), 6)
            gateway.kill()
            seen.extend(events)
        gateway.start()
        with following() as stream:
            take(events := read_events(stream, comments=True), 6)
            daemon.kill()
            seen.extend(event for event in iter(events.__next__, "away") if event != "alive")
            assert http.get("/v1/health").json()["error"]["code"] == "unreachable"
            assert http.get(stream.url).status_code == 503
            for_a_browser = http.get(stream.url, headers={"Accept": "text/event-stream"})
            assert list(read_events(for_a_browser, comments=True)) == ["away"]
            daemon.start()
            take(events, 6)
            # A gateway that is asked to stop ends its streams in good order.
            gateway.process.terminate()
            take(events, 10_000)
        assert gateway.process.wait(60) == 0
        gateway.start()
        job.cancel()
        with following() as stream:
            take(events := read_events(stream), job.wait().seq - len(seen))
            assert seqs(seen) == list(range(1, len(seen) + 1))
            assert [event["event"] for event in seen] == [event.event for event in job.events()]
            daemon.close()
            for path in daemon.state_dir.glob("jobs.sqlite3*"):
                path.unlink()
            shutil.copy(tmp_path / "backup", daemon.state_dir / "jobs.sqlite3")
            daemon.start()
            job.cancel()
            assert list(events) == []
        with following() as stream:
            assert stream.status_code == 400


@pytest.mark.parametrize("limit", ["_KEPT_BYTES", "_KEPT_EVENTS"])
def test_a_feed_keeps_little_and_ends_with_its_readers_or_its_job(daemon, client, monkeypatch, limit):
    monkeypatch.setattr(feeds, limit, 1)
    monkeypatch.setattr(feeds, "_REVIEW_SECONDS", 0.02)
    ended = client.submit(SMALL).wait()

    async def watch(followed):
        with followed.reading(ended.job, 0) as feed:
            with followed.reading(ended.job, 0) as second:
                assert second is feed
            while feed.seq < ended.seq and not feed.closed:
                await feed.wait(1)
            assert [seq for seq in range(ended.seq + 2) if feed.kept(seq, True)] == [ended.seq]
        assert feed.closed
        with followed.reading("removed", 0) as feed:
            await feed.wait(PATIENCE)
            assert feed.closed
        followed.close()
        with followed.reading(ended.job, 0) as feed:
            assert feed.closed

    with contextlib.closing(DaemonLink(WebSettings(requests=daemon.requests))) as link:
        asyncio.run(watch(feeds.Feeds(link)))


def test_a_stalled_reader_costs_bounded_memory_and_misses_nothing(daemon, client, start_gateway):
    lines = [order(f"{k:0190}", "A", 1, 1) for k in range(400)]
    job = client.submit(document(orders=lines), time_limit=0.05)
    gateway, start = start_gateway(daemon), job.wait().seq
    process, path = psutil.Process(gateway.process.pid), f"/v1/jobs/{job.id}/events?after={start}"
    with http_client(gateway.url) as http, contextlib.ExitStack() as stack:
        stalled = [stack.enter_context(http.stream("GET", path)) for _ in range(20)]
        with http.stream("GET", path) as stream:
            events, sizes = read_events(stream), []
            for _ in range(100):
                last = job.revise(1).raw["seq"] + 2
                assert next(event for event in events if event["seq"] == last)["plan"]
                sizes.append(process.memory_info().rss)
            sent = stream.num_bytes_downloaded
        # The system's buffers take a few MiB for each connection.
        assert sent > 10 * 2**20
        assert sizes[-1] - sizes[50] < sent / 4
        late = list(islice(read_events(stalled[0]), last - start))
        assert seqs(late) == list(range(start + 1, last + 1))
        assert late[-1]["plan"]
        gateway.process.terminate()
        assert gateway.process.wait(60) == 0
    assert gateway.logged("http_error") == []
