"""The steps in a job's life. Each changes the job and adds its event, inside the caller's transaction."""

import time
from typing import Any

from msgspec import Struct

from crossdockd.daemon.store.database import Job, ReadTransaction, WriteTransaction
from crossdockd.problem.comparison import compare
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.problem.reasons.explanation import explained


class Best(Struct, frozen=True):
    """A revision's best plan, and the event that announced it."""

    seq: int
    plan: Plan


def best_plan(store: ReadTransaction, job: Job) -> Plan | None:
    """The best plan of the job's current revision, with the job's bound."""
    best = store.document(job.job, job.revision, "incumbent", Best)
    return None if best is None else best.plan.with_bound(job.bound, job.bound_source)


def previous_plan(store: ReadTransaction, job: Job) -> Plan | None:
    """The plan that the current revision's `changes` are counted from: the one sent, or else the last."""
    if told := store.document(job.job, job.revision, "previous", Plan):
        return told
    best = store.last_before(job.job, job.revision, "incumbent", Best)
    return None if best is None else best.plan


def describe(instance: Instance, plan: Plan, previous: Plan | None) -> dict[str, Any]:
    """An incumbent's event fields. This is the slow part, so it is done before the transaction."""
    facts = {"plan": explained(instance, plan), "objective": plan.objective, "source": plan.source}
    return facts if previous is None else facts | {"changes": compare(previous, plan)}


def add_incumbent(store: WriteTransaction, job: Job, facts: dict[str, Any]) -> None:
    """Store and announce a plan, if it is the best so far. `facts` come from `describe`."""
    plan: Plan = facts["plan"]
    if job.objective is None or plan.objective < job.objective:
        job.objective, job.bound, job.bound_source = plan.objective, plan.bound, plan.bound_source
        store.add_event(job, "incumbent", bound=plan.bound, **facts)
        store.put(job, "incumbent", Best(job.seq, plan))


def set_bound(store: WriteTransaction, job: Job, bound: int | None, source: str | None) -> None:
    """Store and announce the bound, if it has changed."""
    if bound != job.bound:
        job.bound, job.bound_source = bound, source
        store.add_event(job, "bound", bound=bound, source=source, objective=job.objective)


def finish(
    store: WriteTransaction,
    job: Job,
    stop_reason: str,
    outcome: str | None = None,
    message: str | None = None,
    **facts: object,
) -> None:
    """End the job's current revision. With no `outcome`, that follows from its cost and bound."""
    if outcome is None:
        outcome = _outcome_so_far(job)
    job.state, job.finished = "finished", time.time()
    job.outcome, job.stop_reason, job.message = outcome, stop_reason, message
    facts |= {"objective": job.objective, "bound": job.bound, "message": message}
    store.add_event(job, "finished", outcome=outcome, stop_reason=stop_reason, **facts)


def _outcome_so_far(job: Job) -> str:
    if job.objective is None:
        return "no_plan"
    return "optimal" if job.objective == job.bound else "feasible"
