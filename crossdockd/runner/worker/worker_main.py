"""The worker process: it loads one plugin, stays warm, and forks a process for each job.

A job can therefore be killed, leak or crash at no cost to the next. The worker runs no job itself, so it
always sees the host go away, and then ends its job and exits.
"""

import contextlib
import os
import signal
import socket
import sys
import traceback

from crossdockd.runner.catalogue import PluginInfo
from crossdockd.runner.ipc.channel import Channel
from crossdockd.runner.ipc.messages import Fork, Forked, Prepare, Prepared, Reap, Reaped, ToWorker
from crossdockd.runner.worker.job_main import run_job
from crossdockd.runner.worker.plugins import LOAD_SECONDS, LoadedPlugins, Plugin, describe_error

_ALARM_SECONDS = LOAD_SECONDS + 5
"""If the host dies while a plugin hangs, nothing else would end this process."""


def main(descriptor: int, name: str) -> None:
    """Load the plugin `name`, and do as the host says over the socket `descriptor`."""
    channel: Channel[ToWorker] = Channel(socket.socket(fileno=descriptor), ToWorker)
    os.set_inheritable(descriptor, False)
    signal.alarm(_ALARM_SECONDS)
    try:
        loaded = LoadedPlugins(Plugin(name))
        channel.send(loaded.own.info)
    except BaseException as error:
        traceback.print_exc()
        channel.send(PluginInfo(name, error=f"failed to load: {describe_error(error)}"))
        return
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            signal.alarm(0)
            message = channel.receive(None)
            if isinstance(message, Fork):
                _fork_job(channel, loaded)
            elif isinstance(message, Prepare):
                signal.alarm(_ALARM_SECONDS)
                channel.send(Prepared(loaded.prepare(message.plugin, message.strategy)))


def _fork_job(channel: Channel[ToWorker], loaded: LoadedPlugins) -> None:
    """Fork a job's process, and kill it and all that it started once the host says so or goes away."""
    connection, output, control_pipe = channel.descriptors
    channel.descriptors.clear()
    pid = os.fork()
    if pid == 0:
        try:
            os.setpgid(0, 0)
            channel.close()
            run_job(connection, output, control_pipe, loaded)
        finally:
            os._exit(1)
    for descriptor in (connection, output, control_pipe):
        os.close(descriptor)
    try:
        with contextlib.suppress(OSError):
            os.setpgid(pid, pid)
        channel.send(Forked(pid))
        while not isinstance(channel.receive(None), Reap):
            pass
    finally:
        for kill in (os.killpg, os.kill):
            with contextlib.suppress(OSError):
                kill(pid, signal.SIGKILL)
        _, status, usage = os.wait4(pid, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    channel.send(Reaped(os.waitstatus_to_exitcode(status), usage.ru_maxrss * unit))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
    os._exit(0)
