"""A job's process: it runs one strategy on one day, and exits."""

import contextlib
import gc
import os
import resource
import socket
import sys
import traceback

import psutil

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.text import show
from crossdockd.runner.ipc.channel import Channel
from crossdockd.runner.ipc.messages import Done, Start
from crossdockd.runner.worker.job_context import JobContext
from crossdockd.runner.worker.job_state import JobState
from crossdockd.runner.worker.parent_death import die_with_parent
from crossdockd.runner.worker.plugins import LoadedPlugins, describe_error
from crossdockd.strategy.base import Refusal

_SHOWN_FAULTS = 3


def run_job(connection: int, output: int, control_pipe: int, loaded: LoadedPlugins) -> None:
    """Solve the task that comes over `connection`, and exit. The three numbers are descriptors."""
    # Collecting the worker's objects would copy every page that they lie on.
    gc.freeze()
    os.dup2(output, 1)
    os.dup2(output, 2)
    os.set_inheritable(connection, False)
    os.set_inheritable(control_pipe, False)
    channel: Channel[Start] = Channel(socket.socket(fileno=connection), Start)
    start = channel.receive(None)
    assert isinstance(start, Start)
    _set_limits(start.task.memory_limit)
    done = _solve(JobState(channel, control_pipe, start, loaded), start)
    with contextlib.suppress(OSError, ValueError):
        sys.stdout.flush()
        sys.stderr.flush()
    channel.send(done)
    os._exit(0)


def _set_limits(memory_limit: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    die_with_parent()
    if sys.platform == "linux":
        # The host measures real use. This only stops a burst between two of its looks, and leaves room
        # for address space that solvers reserve and never touch.
        ceiling = psutil.Process().memory_info().data + 2 * memory_limit + 1024**3
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (ceiling, ceiling))


def _solve(state: JobState, start: Start) -> Done:
    who = f"strategy {show(start.task.strategy)}"
    try:
        JobContext.launch(state, start.task.strategy, start.task.options, start.deadline)
    except Refusal as refusal:
        return Done("refused", f"{who} refused the day: {refusal}")
    except InvalidPlan as invalid:
        traceback.print_exc()
        faults = "; ".join(map(str, invalid.faults[:_SHOWN_FAULTS]))
        return Done("error", f"{who} offered a plan that breaks the rules: {faults}")
    except MemoryError:
        return Done("memory")
    except BaseException as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{os.path.basename(place.filename)}, line {place.lineno}"
        traceback.print_exc()
        return Done("error", f"{who} raised {describe_error(error)} ({where})")
    return Done("completed")
