"""The processes that play days side by side. Each has a runner of its own for the search.

Threads would not do, since revising and checking take as long as the search, and are Python.
"""

import atexit
import contextlib
import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache

from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.runner.host.local import LocalRunner
from crossdockd.runner.interface import Control, Result, Task
from crossdockd.runner.replan import run_day
from crossdockd.runner.worker.parent_death import die_with_parent

_STRATEGY = "anneal"
"""With a work limit, `auto` does just the same."""
_NO_TIME_LIMIT = 7 * 86_400


@contextlib.contextmanager
def process_pool(cores: int, prepare: Callable[[], None]) -> Iterator[Executor]:
    """Each process calls `prepare` first. An exception in the `with` block ends them at once."""
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"), _start, (prepare,)) as pool:
        try:
            yield pool
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            raise


def is_search_ready() -> bool:
    """Load the search in this process. False if it has first to be compiled, which a solve then waits for."""
    return _runner().warm(_STRATEGY, alone=True)


def solve(day: Instance, start: Plan | None, moves: int, seed: int) -> Result:
    """Search a day, revised or not, for a number of moves. The same arguments give the same plan."""
    task = Task(
        instance=day,
        strategy=_STRATEGY,
        options={"work_limit": moves},
        time_limit=_NO_TIME_LIMIT,
        seed=seed,
        start_plan=start,
    )
    return run_day(_runner(), task, lambda _: None, Control())


def _start(prepare: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent()
    prepare()


@cache
def _runner() -> LocalRunner:
    runner = LocalRunner()
    atexit.register(runner.close)
    return runner
