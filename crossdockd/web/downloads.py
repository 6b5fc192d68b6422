"""A job's best plan as a workbook or as the report."""

from typing import Any

import msgspec
from starlette.requests import Request
from starlette.responses import Response

from crossdockd.daemon.errors import Refused
from crossdockd.formats.plans import plan_report, plan_workbook
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan
from crossdockd.web.link import ask
from crossdockd.web.uploads import WORKBOOK_TYPE
from crossdockd.web.workers import in_worker

_REPORT_POLICY = "sandbox allow-scripts allow-modals; frame-ancestors 'none'"
"""The report carries its own policy. The sandbox also keeps it from what the board has stored."""


async def workbook(request: Request) -> Response:
    """The plan as a workbook to save."""
    result = await _result_with_plan(request)
    headers = {
        "Content-Disposition": f'attachment; filename="plan-{result["job"]}-{result["revision"]}.xlsx"'
    }
    return Response(await in_worker(_workbook, result), headers=headers, media_type=WORKBOOK_TYPE)


async def report(request: Request) -> Response:
    """The plan as a page."""
    page = await in_worker(_report, await _result_with_plan(request))
    return Response(page, headers={"Content-Security-Policy": _REPORT_POLICY}, media_type="text/html")


async def _result_with_plan(request: Request) -> dict[str, Any]:
    result = await ask(request, "result", job=request.path_params["job"], instance=True)
    if result["plan"] is None:
        reason = result["message"] or f"it is {result['state']}"
        raise Refused("no_plan", f"the job {result['job']} has no plan: {reason}", "job")
    return result


def _day_and_plan(result: dict[str, Any]) -> tuple[Instance, Plan]:
    return msgspec.convert(result["instance"], Instance), msgspec.convert(result["plan"], Plan)


def _workbook(result: dict[str, Any]) -> bytes:
    return plan_workbook(*_day_and_plan(result))


def _report(result: dict[str, Any]) -> bytes:
    return plan_report(*_day_and_plan(result))
