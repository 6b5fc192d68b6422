"""A job on Dask resumes, with its time, after whatever strikes the cluster or the daemon."""

import contextlib
import signal
import time
from concurrent.futures import ThreadPoolExecutor

from structlog.testing import capture_logs

from crossdockd.runner.dask import cluster_task
from crossdockd.runner.dask.cluster_runner import ClusterRunner
from crossdockd.runner.interface import Control, Task
from crossdockd.strategy import parse_instance
from tests.support.cluster import Cluster
from tests.support.days import SMALL
from tests.support.gated import Gates
from tests.support.processes import eventually

LEASE = 2
SHORT_LEASE = "--preload", f"import crossdockd.runner.dask.worker_side as side; side.LEASE_SECONDS = {LEASE}"


def test_no_outage_ends_a_job_or_is_charged_to_it(tmp_path, monkeypatch):
    gates = Gates(tmp_path)
    gates.install("solver", plain=[])
    gates.close("solve-plain")
    monkeypatch.setattr(cluster_task, "LEASE_SECONDS", LEASE)
    with contextlib.ExitStack() as stack:
        logs = stack.enter_context(capture_logs())
        threads = stack.enter_context(ThreadPoolExecutor())
        cluster = stack.enter_context(contextlib.closing(Cluster(tmp_path, {"PYTHONPATH": str(tmp_path)})))
        worker = cluster.start_worker(flags=SHORT_LEASE)
        runner = stack.enter_context(contextlib.closing(ClusterRunner(cluster.address, None)))
        control, plans = Control(), []
        stack.callback(control.cancel)
        task = Task(instance=parse_instance(SMALL), strategy="plain", time_limit=170)
        job = threads.submit(runner.run, task, plans.append, control)

        @contextlib.contextmanager
        def resuming():
            starts = len(gates.visits("solve-plain"))
            yield
            eventually(lambda: job.done() or len(gates.visits("solve-plain")) > starts)
            assert not job.done(), job.result()

        eventually(lambda: plans)
        with resuming():
            # To the cluster, a daemon whose event loop stands still is frozen.
            runner._loop.call_soon_threadsafe(time.sleep, LEASE + 0.5)
        with resuming():
            worker.send_signal(signal.SIGSTOP)
            used = control.stopwatch.elapsed
            eventually(lambda: "fell silent" in str(logs))
            assert control.stopwatch.elapsed < used + LEASE
            worker.send_signal(signal.SIGCONT)
        with resuming():
            cluster.scheduler.kill()
            # The manual says that workers exit with their scheduler.
            worker.wait(60)
            eventually(runner.trouble)
            used = control.stopwatch.elapsed
            cluster.start_scheduler()
            eventually(lambda: "must be started again" in (runner.trouble() or ""))
            assert control.stopwatch.elapsed == used
            worker = cluster.start_worker(flags=SHORT_LEASE)
        gates.open("solve-plain")
        result = job.result()
        assert (result.outcome, result.stop_reason, len(plans)) == ("feasible", "completed", 1)
        assert result.elapsed >= used > 0
