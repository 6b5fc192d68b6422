"""An observer's process: it calls one plugin's `crossdockd_job_finished` for each job that it is sent."""

import contextlib
import socket
import sys

from crossdockd.runner.ipc.channel import Channel
from crossdockd.runner.ipc.messages import Done
from crossdockd.runner.worker.parent_death import die_with_parent
from crossdockd.runner.worker.plugins import Plugin, describe_error
from crossdockd.strategy.hookspecs import FinishedJob


def main(descriptor: int, name: str) -> None:
    """Load the plugin `name`, and observe the jobs that come over the socket `descriptor`."""
    die_with_parent()
    channel: Channel[FinishedJob] = Channel(socket.socket(fileno=descriptor), FinishedJob)
    plugin = Plugin(name)
    with contextlib.suppress(EOFError, ConnectionError):
        channel.send(Done("completed"))
        while job := channel.receive(None):
            done = Done("completed")
            try:
                plugin.hook.crossdockd_job_finished(job=job)
            except Exception as error:
                done = Done("error", describe_error(error))
            channel.send(done)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
