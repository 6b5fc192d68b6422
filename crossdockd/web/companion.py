"""The gateway that `serve --http` runs beside its daemon, in a child process.

The daemon owns the port. So while a gateway that has ended is started again, connections wait and are not
refused. The child's standard input is a pipe from the daemon, whose closing ends it.
"""

import contextlib
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator

import msgspec
import structlog

from crossdockd.daemon.settings import Settings
from crossdockd.web.settings import WebSettings, listen

_RESTART_SECONDS = 1.0
_LOOK_SECONDS = 0.1
_STOP_SECONDS = 3.0

log = structlog.get_logger()


@contextlib.contextmanager
def gateway_beside(daemon: Settings, requests: str) -> Iterator[str]:
    """Keep a gateway running for the daemon at `requests`, and give its URL. Raises `StartupError`."""
    settings = WebSettings(
        listen=daemon.http or "",
        tls_cert=daemon.tls_cert,
        tls_key=daemon.tls_key,
        tokens=daemon.tokens,
        hosts=daemon.hosts,
        requests=requests.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:"),
        server_key=daemon.secret_key,
        client_key=daemon.secret_key,
        log_level=daemon.log_level,
    )
    with listen(settings) as listener:
        stop = threading.Event()
        keeper = threading.Thread(target=_keep_running, args=(settings, listener, stop), name="gateway")
        keeper.start()
        try:
            yield settings.url(listener)
        finally:
            stop.set()
            keeper.join()


def _keep_running(settings: WebSettings, listener: socket.socket, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            _run_once(settings, listener, stop)
        except OSError as error:
            log.error("gateway_not_started", reason=str(error))
        stop.wait(_RESTART_SECONDS)


def _run_once(settings: WebSettings, listener: socket.socket, stop: threading.Event) -> None:
    command = [sys.executable, "-P", "-m", "crossdockd.cli.gateway_main"]
    with subprocess.Popen(
        [*command, str(listener.fileno()), msgspec.json.encode(settings)],
        stdin=subprocess.PIPE,
        pass_fds=[listener.fileno()],
        # Only the daemon speaks to systemd.
        env={name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"},
        process_group=0,
    ) as child:
        while child.poll() is None and not stop.wait(_LOOK_SECONDS):
            pass
        if child.returncode is not None:
            log.warning("gateway_ended", code=child.returncode)
        child.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_STOP_SECONDS)
        child.kill()
