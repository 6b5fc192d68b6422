"""The process that `serve --http` starts. Its arguments are the listening socket and its settings as JSON."""

import os
import socket
import sys
import threading

import msgspec

from crossdockd.cli.logs import configure_logs
from crossdockd.web.settings import WebSettings


def _end_with_the_daemon() -> None:
    """Leave at once if the daemon is killed, since the next one needs the port."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_daemon, daemon=True).start()
    from crossdockd.web.server import serve

    settings = msgspec.json.decode(sys.argv[2], type=WebSettings)
    configure_logs(settings.log_level)
    serve(settings, socket.socket(fileno=int(sys.argv[1])))
