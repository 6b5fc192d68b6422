"""Has the days and plans in a parsed request checked by `problem`, and turns its faults into replies.

This is the slow part of a request. It needs nothing of the daemon, so it can run in another process.
"""

from typing import Any

import msgspec

from crossdockd.daemon.api import requests
from crossdockd.daemon.api.parsing import CheckFields, Parsed, ReviseFields, SubmitFields
from crossdockd.daemon.errors import refusing
from crossdockd.problem.assessment import assess
from crossdockd.problem.check import checked
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.plan import parse_plan
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.runner.interface import SolveRequest


def validate(parsed: Parsed) -> requests.Request:
    """Give the request that a handler takes, or raise `Refused`."""
    if isinstance(parsed, SubmitFields):
        return _submit(parsed)
    if isinstance(parsed, ReviseFields):
        with refusing("invalid_plan"):
            plan = None if parsed.plan is None else parse_plan(parsed.plan, "plan")
        return msgspec.structs.replace(parsed.request, plan=plan)
    if isinstance(parsed, CheckFields):
        with refusing("bad_request"):
            return requests.Check(verdict=_verdict(parsed.instance, parsed.plan, parsed.against))
    return parsed


def _submit(fields: SubmitFields) -> requests.Submit:
    with refusing("invalid_instance"):
        instance = parse_instance(fields.instance)
    with refusing("invalid_plan"):
        start = None if fields.start_plan is None else checked(instance, parse_plan(fields.start_plan))
    solve = SolveRequest(**{name: getattr(fields, name) for name in SolveRequest.__struct_fields__})
    return requests.Submit(instance=instance, solve=solve, start_plan=start, key=fields.key)


def _verdict(instance: object, plan: Any, against: Any) -> dict[str, Any]:
    try:
        day = parse_instance(instance)
        plans = [
            None if data is None else parse_plan(data, name)
            for name, data in (("plan", plan), ("against", against))
        ]
    except InvalidInput as error:
        return {"valid": False, "faults": msgspec.to_builtins(error.faults)}
    stated = plan.get("objective") if plan else None
    verdict: dict[str, Any] = msgspec.to_builtins(assess(day, plans[0], stated, plans[1]))
    return verdict
