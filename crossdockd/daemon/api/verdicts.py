"""The answer to a `check` request."""

from typing import Any

import msgspec

from crossdockd.problem.assessment import assess
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.plan import parse_plan
from crossdockd.problem.reading.validation import parse_instance


def verdict_on(instance: object, plan: Any, against: Any) -> dict[str, Any]:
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
