"""Prometheus metrics, for a daemon that is given an address for them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from crossdockd.daemon.errors import StartupError
from crossdockd.problem.text import show


class Metrics:
    """Records nothing."""

    def request(self, op: str, code: str, seconds: float) -> None:
        """Count a request that was answered with `code` after this many seconds."""

    def event(self, event: dict[str, Any]) -> None:
        """Count a published event."""

    def serve(self, health: Callable[[], dict[str, Any]]) -> str | None:
        """Start answering scrapes, and return the address."""
        return None


class PrometheusMetrics(Metrics):
    """Records for Prometheus, and serves at a `HOST:PORT` address."""

    def __init__(self, address: str) -> None:
        try:
            import prometheus_client as prometheus
        except ImportError:
            raise StartupError('metrics need the crossdockd extra "metrics"') from None
        host, _, port = address.rpartition(":")
        if not (port.isdecimal() and int(port) < 2**16):
            raise StartupError(f"metrics must be HOST:PORT, not {show(address)}")
        self._prometheus, self._host, self._port = prometheus, host.strip("[]") or "127.0.0.1", int(port)
        self._requests = prometheus.Counter("crossdockd_requests", "Requests answered.", ["op", "code"])
        self._latency = prometheus.Histogram("crossdockd_request_seconds", "Time to answer.", ["op"])
        self._events = prometheus.Counter("crossdockd_events", "Job events published.", ["event"])
        self._outcomes = prometheus.Counter(
            "crossdockd_jobs_finished", "Revisions ended.", ["outcome", "stop_reason"]
        )

    def request(self, op: str, code: str, seconds: float) -> None:
        """Count an answered request, and the time that it took."""
        self._requests.labels(op, code).inc()
        self._latency.labels(op).observe(seconds)

    def event(self, event: dict[str, Any]) -> None:
        """Count a published event, and the outcome if it ends a revision."""
        self._events.labels(event["event"]).inc()
        if event["event"] == "finished":
            self._outcomes.labels(event["outcome"], event["stop_reason"]).inc()

    def serve(self, health: Callable[[], dict[str, Any]]) -> str:
        """Start the HTTP server, and give the address that it bound. Raises `StartupError`."""

        def load(name: str) -> float:
            return float(health()["load"][name])

        gauge = self._prometheus.Gauge
        gauge("crossdockd_healthy", "1 if the daemon reports no problem.").set_function(
            lambda: health()["healthy"]
        )
        gauge("crossdockd_jobs_queued", "Jobs that wait.").set_function(partial(load, "queued"))
        gauge("crossdockd_jobs_running", "Jobs being solved.").set_function(partial(load, "running"))
        gauge("crossdockd_workers", "Jobs that can run at once.").set_function(partial(load, "workers"))
        try:
            server, _ = self._prometheus.start_http_server(self._port, self._host)
        except OSError as error:
            raise StartupError(
                f"cannot serve metrics on {self._host}:{self._port}: {error.strerror}"
            ) from None
        return f"{self._host}:{server.server_port}"
