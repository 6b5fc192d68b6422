"""Host programs, each run in a process of its own: python -m tests.clients.hosts NAME ENDPOINT"""

import asyncio
import atexit
import contextlib
import gc
import multiprocessing
import os
import resource
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from crossdockd_client import AsyncClient, Client, Finished, Job, Unreachable
from tests.support.days import SMALL
from tests.support.processes import eventually

ENDLESS = {"strategy": "puppet", "time_limit": 600}


def in_child(work):
    """The child leaves as a program does, through its finalisers and exit handlers."""
    if (pid := os.fork()) == 0:
        work()
        sys.exit(0)
    return lambda: os.waitpid(pid, 0)[1] == 0


def check_whole(events):
    assert [event.seq for event in events] == list(range(1, len(events) + 1))
    assert isinstance(events[-1], Finished)


def forks(endpoint):
    client = Client(endpoint)
    job = client.submit(SMALL, **ENDLESS)
    half_read = job.events()
    first = next(half_read)
    stop = threading.Event()

    def keep_calling():
        while not stop.is_set():
            assert job.status().job == job.id

    with ThreadPoolExecutor() as pool:
        calling = pool.submit(keep_calling)
        try:
            for work in (lambda: None, client.close, half_read.close, client.jobs):
                assert in_child(work)()
            reader_succeeded = in_child(lambda: check_whole([first, *half_read]))
        finally:
            stop.set()
        calling.result()
    assert in_child(job.cancel)()
    check_whole([first, *half_read])
    assert reader_succeeded()


def forks_with_asyncio(endpoint):
    client = AsyncClient(endpoint)
    job = asyncio.run(client.submit(SMALL, **ENDLESS))
    assert in_child(lambda: asyncio.run(job.cancel()))()
    assert asyncio.run(job.wait()).stop_reason == "cancelled"


def process_pools(endpoint):
    with Client(endpoint) as client:
        job = client.submit(SMALL, **ENDLESS)
        job.cancel()
        for method in ("fork", "spawn"):
            with multiprocessing.get_context(method).Pool(1) as pool:
                assert [result.job for result in pool.map(Job.wait, [job, job])] == [job.id] * 2


def a_thousand_tasks(endpoint):
    async def main():
        async with AsyncClient(endpoint, timeout=120) as client:
            running = await client.submit(SMALL, priority=1, **ENDLESS)
            jobs = [running, *await asyncio.gather(*(client.submit(SMALL, **ENDLESS) for _ in range(999)))]
            assert len({job.id for job in jobs}) == 1000
            streams = [job.events() for job in jobs]
            firsts = await asyncio.gather(*map(anext, streams))

            async def finish(first, stream):
                check_whole([first, *[event async for event in stream]])

            await asyncio.gather(*map(finish, firsts, streams), *(job.cancel() for job in reversed(jobs)))

    asyncio.run(main())


def a_thousand_threads(endpoint):
    with Client(endpoint, timeout=120) as client, ThreadPoolExecutor(1000) as pool:
        job = client.submit(SMALL, **ENDLESS)
        all_reading = threading.Barrier(1000, action=job.cancel, timeout=120)

        def read(_):
            stream = client.job(job.id).events()
            first = next(stream)
            all_reading.wait()
            check_whole([first, *stream])

        list(pool.map(read, range(1000)))


def leaves_nothing(endpoint):
    def held():
        gc.collect()
        return psutil.Process().num_fds(), threading.active_count()

    def inboxes():
        return sum(type(each).__name__ == "Inbox" for each in gc.get_objects())

    async def abandon(job_id):
        client = AsyncClient(endpoint)
        waits = [asyncio.create_task(client.job(job_id).wait()) for _ in range(50)]
        for _ in range(50):
            async for _ in client.job(job_id).events(follow=True):
                break
        assert inboxes() >= 50
        for task in waits:
            task.cancel()
        await asyncio.wait(waits)
        return client

    with Client(endpoint) as client:
        job_id = client.submit(SMALL, **ENDLESS).id
    most_files = held()[0]
    unclosed = asyncio.run(abandon(job_id))
    eventually(lambda: held() and inboxes() <= 1)
    del unclosed
    for _ in range(20):
        next(Client(endpoint).job(job_id).events())
    with client:
        kept = client.job(job_id).events()
        first = next(kept)
    eventually(lambda: held() <= (most_files, 1) and threading.active_count() == 1)
    client.job(job_id).cancel()
    check_whole([first, *kept])


def no_files_left(endpoint):
    files = []
    with contextlib.suppress(OSError):
        while True:
            files.append(os.open(os.devnull, os.O_RDONLY))
    for _ in range(3):
        with Client(endpoint, timeout=0.1) as client, pytest.raises(Unreachable, match="Too many open files"):
            client.jobs()
        os.close(files.pop())
        os.close(files.pop())
    for file in files:
        os.close(file)
    assert Client(endpoint).request("hello")["ok"]


def a_loop_that_watches_no_socket(endpoint):
    class LikeWindows(asyncio.SelectorEventLoop):
        def add_reader(self, *_):
            raise NotImplementedError

        add_writer = remove_reader = remove_writer = add_reader

    async def main():
        async with AsyncClient(endpoint) as client:
            job = await client.submit(SMALL, strategy="puppet", options={"act": "finish"}, time_limit=60)
            assert (await job.wait()).objective == 2

    with asyncio.Runner(loop_factory=LikeWindows) as runner:
        runner.run(main())


def calls_while_exiting(endpoint):
    def refuse_to_start(_):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    def last_call():
        # As Python 3.12 does by itself.
        threading.Thread.start = refuse_to_start
        job.cancel()
        assert job.wait().stop_reason == "cancelled"

    with Client(endpoint) as client:
        job = client.submit(SMALL, **ENDLESS)
    atexit.register(last_call)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, 1024))
    globals()[sys.argv[1]](sys.argv[2])
    print("done")
