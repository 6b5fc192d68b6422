import contextlib
import shutil
import subprocess
from pathlib import Path

import distributed
import psutil

from crossdockd.bench.generate import generate
from crossdockd.strategy import build_plan, construct, parse_instance
from crossdockd_client import Client
from tests.support import two_formats
from tests.support.cluster import Cluster
from tests.support.days import SMALL, stairs
from tests.support.late_search import check_that_a_search_outlives_its_revision
from tests.support.processes import eventually, install_plugin, is_gone, run
from tests.support.shift import SHIFT


def family(worker):
    return psutil.Process(worker.pid).children(recursive=True)


def room(client):
    return client.request("hello")["load"]["workers"]


@contextlib.contextmanager
def leaving_no_queue(cluster):
    def queues(dask_scheduler):
        return set(dask_scheduler.extensions["queues"].queues)

    with distributed.Client(cluster.address, set_as_default=False) as dask:
        before = dask.run_on_scheduler(queues)
        yield
        eventually(lambda: dask.run_on_scheduler(queues) <= before)


def test_a_cluster_serves_jobs_through_lost_workers_and_a_lost_scheduler(
    start_daemon, puppets, tmp_path, compiled
):
    install_plugin(tmp_path, "two_formats", Path(two_formats.__file__).read_text())
    plugins = {"PYTHONPATH": f"{puppets['PYTHONPATH']}:{tmp_path}"}
    with contextlib.closing(Cluster(tmp_path, plugins)) as cluster:
        workers = [cluster.start_worker(), cluster.start_worker()]
        daemon = start_daemon("--dask", cluster.address, **plugins)
        with Client(daemon.requests) as client:
            eventually(lambda: room(client) == 2)
            job = client.submit(stairs(60), strategy="stairs", options={"pause": 0.03}, time_limit=150)
            costs = [next(job.incumbents()).objective]
            victim = max(workers, key=lambda worker: len(family(worker)))
            orphans = family(victim)
            victim.kill()
            costs += [incumbent.objective for incumbent in job.incumbents()]
            assert (costs, job.result().outcome) == (sorted(set(costs), reverse=True), "optimal")
            assert "worker_lost" in daemon.log.read_text()
            eventually(lambda: all(map(is_gone, orphans)))

            workers.remove(victim)
            warm = {process.pid for process in family(workers[0])}
            solved = client.submit(SMALL, time_limit=60)
            assert solved.wait().outcome == "optimal"
            solved.revise(2, [{"change": "truck", "id": "T2", "arrival": 4}])
            assert (solved.wait().outcome, solved.result().objective) == ("optimal", 402)
            shift = client.submit(SHIFT, strategy="either").wait()
            instance = parse_instance(SHIFT)
            assert shift.objective == build_plan(instance, construct(instance)).objective
            assert (shift.outcome, shift.plan["format"]) == ("feasible", "crossdock-plan/2")
            with leaving_no_queue(cluster):
                check_that_a_search_outlives_its_revision(client)
            stuck = client.submit(SMALL, strategy="puppet", options={"act": "hang"}, time_limit=170)
            next(stuck.incumbents())
            stuck.cancel()
            assert (stuck.wait().stop_reason, stuck.result().objective) == ("cancelled", 2)
            assert (
                client.submit(SMALL, strategy="puppet", options={"act": "hang"}, time_limit=0.2)
                .wait()
                .stop_reason
                == "time_limit"
            )
            eventually(lambda: {process.pid for process in family(workers[0])} == warm)

            running = client.submit(stairs(60), strategy="stairs", options={"pause": 0.03}, time_limit=150)
            next(running.incumbents())
            cluster.scheduler.kill()
            workers[0].kill()
            eventually(lambda: room(client) == 0)
            waiting = client.submit(SMALL, time_limit=60)
            assert "Dask scheduler" in run("health", "--requests", daemon.requests, code=1).stdout
            assert waiting.status().state == "queued"
            cluster.start_scheduler()
            cluster.start_worker()
            assert (running.wait().outcome, waiting.wait().outcome) == ("optimal", "optimal")


def test_tls_and_a_strategy_that_a_worker_lacks(start_daemon, tmp_path, needs, compiled):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=localhost",
        "-keyout",
        key,
        "-out",
        certificate,
    ]
    subprocess.run([needs(shutil.which("openssl"), "openssl"), *request], check=True, capture_output=True)
    tls = {"REQUIRE_ENCRYPTION": "True", "TLS__CA_FILE": certificate}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        tls |= {f"TLS__{role}__KEY": key, f"TLS__{role}__CERT": certificate}
    environment = {f"DASK_DISTRIBUTED__COMM__{name}": str(value) for name, value in tls.items()}
    with contextlib.closing(Cluster(tmp_path, environment, protocol="tls")) as cluster:
        cluster.start_worker()
        with Client(start_daemon("--dask", cluster.address, **environment).requests) as client:
            assert client.submit(SMALL, time_limit=60).wait().outcome == "optimal"
            large = generate("retail", 800, 0).to_document()
            assert (
                client.submit(large, strategy="anneal", options={"work_limit": 1}, time_limit=60).wait().plan
            )
            missing = client.submit(SMALL, strategy="puppet").wait()
    assert missing.outcome == "failed"
    assert "on the Dask worker tls://127.0.0.1" in missing.message
    assert 'no strategy "puppet"' in missing.message
