"""Runs one revision of a day: the strategy sees only its remainder, and the listener the whole day."""

from msgspec.structs import replace

from crossdockd.problem.revision.remainder import Remainder
from crossdockd.problem.revision.revise import Revision
from crossdockd.problem.revision2.remainder import Remainder2
from crossdockd.problem.revision2.revise import repaired_plan
from crossdockd.runner.interface import Control, Incumbent, Listener, Result, Runner, Task, Update


def run_revision(
    runner: Runner, task: Task, revision: Revision, listener: Listener, control: Control
) -> Result:
    """Solve a revision. `task` is for the whole day, and so are the plans, which have no reasons yet."""
    if task.instance.version > 1 or revision == Revision(task.instance):
        return run_day(runner, task, listener, control)
    rest = Remainder(task.instance, revision.basis, revision.now, revision.memo)
    return _run_remainder(runner, task, rest, listener, control)


def run_day(runner: Runner, task: Task, listener: Listener, control: Control) -> Result:
    """Solve a day that stands alone, which in format 2 may be a revised one."""
    if task.instance.live is None:
        return runner.run(task, listener, control)
    task = replace(task, start_plan=task.start_plan or repaired_plan(task.instance))
    return _run_remainder(runner, task, Remainder2(task.instance), listener, control)


def _run_remainder(
    runner: Runner, task: Task, rest: Remainder | Remainder2, listener: Listener, control: Control
) -> Result:
    def relay(update: Update) -> None:
        if isinstance(update, Incumbent):
            listener(replace(update, plan=rest.lift(update.plan)))
        else:
            listener(replace(update, bound=rest.lift_bound(update.bound)))

    reduced = replace(
        task,
        instance=rest.instance,
        start_plan=task.start_plan and rest.reduce(task.start_plan),
        start_bound=task.start_bound and (max(0, task.start_bound[0] - rest.offset), task.start_bound[1]),
        cost_offset=rest.offset,
    )
    result = runner.run(reduced, relay, control)
    return replace(result, plan=result.plan and rest.lift(result.plan), bound=rest.lift_bound(result.bound))
