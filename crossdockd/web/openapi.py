"""The OpenAPI document. The schemas of requests are made from the types that the daemon checks them with."""

import inspect
from collections.abc import Iterator
from functools import cache
from typing import Any, Literal, NamedTuple

import msgspec
from msgspec import Struct, defstruct
from starlette.requests import Request
from starlette.responses import Response

from crossdockd import __version__
from crossdockd.daemon.api import requests
from crossdockd.daemon.api.parsing import CheckFields, SubmitFields
from crossdockd.problem.assessment import Assessment
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.document1 import InstanceDocument
from crossdockd.problem.reading.document2 import InstanceDocument2
from crossdockd.problem.revision.changes import SHAPES as FORMAT_1_CHANGES
from crossdockd.problem.revision2.shapes import SHAPES as FORMAT_2_CHANGES
from crossdockd.runner.interface import SolveRequest
from crossdockd.web import shapes
from crossdockd.web.replies import STATUS_OF_CODE, json_reply
from crossdockd.web.streams import STREAM_TYPE, StreamQuery
from crossdockd.web.uploads import FORM_TYPE, WORKBOOK_TYPE, Answers

Schema = dict[str, Any]

_JSON_TYPE = "application/json"
_REFERENCE = "#/components/schemas/{name}"
_FILE = {"type": "string", "format": "binary"}


class _Operation(NamedTuple):
    name: str
    route: str
    summary: str
    reply: type[Struct] | None
    """None is a file."""
    query: type[Struct] | None = None
    body: type[Struct] | None = None
    header: str | None = None
    reply_type: str = _JSON_TYPE


_JOB = "/v1/jobs/{job}"
_OPERATIONS = (
    _Operation(
        "submit", "post /v1/jobs", "Plan a day", shapes.Submitted, body=SubmitFields, header="Idempotency-Key"
    ),
    _Operation("jobs", "get /v1/jobs", "List the newest jobs", shapes.Jobs, requests.Jobs),
    _Operation("status", f"get {_JOB}", "Get a job's status", shapes.Status),
    _Operation("result", f"get {_JOB}/result", "Get the best plan so far", shapes.Result, requests.Result),
    _Operation(
        "revise",
        f"post {_JOB}/revisions",
        "Report what has changed, and plan again from now",
        shapes.Revised,
        body=requests.Revise,
        header="Idempotency-Key",
    ),
    _Operation("cancel", f"post {_JOB}/cancel", "Stop the search, and keep its plan", shapes.Status),
    _Operation(
        "events",
        f"get {_JOB}/events",
        "Follow a job through its revisions",
        shapes.Event,
        StreamQuery,
        header="Last-Event-ID",
        reply_type=STREAM_TYPE,
    ),
    _Operation(
        "workbook", f"get {_JOB}/plan.xlsx", "Get the plan's workbook", None, reply_type=WORKBOOK_TYPE
    ),
    _Operation("report", f"get {_JOB}/plan.html", "Get the plan's report", None, reply_type="text/html"),
    _Operation("next_day", f"get {_JOB}/next-day", "Start the next day", shapes.NextDay, requests.NextDay),
    _Operation("check", "post /v1/check", "Check a day, or a plan for it", Assessment, body=CheckFields),
    _Operation(
        "strategies", "get /v1/strategies", "List the strategies", shapes.Strategies, requests.Strategies
    ),
    _Operation("health", "get /v1/health", "Ask how the daemon is", shapes.Health),
)


async def openapi(_request: Request) -> Response:
    """The document as JSON."""
    return json_reply(document())


@cache
def document() -> Schema:
    """The description of every route under /v1, in OpenAPI 3.1."""
    schemas = _Schemas()
    paths: dict[str, Schema] = {}
    for operation in _OPERATIONS:
        method, path = operation.route.split()
        paths.setdefault(path, {})[method] = _describe(operation, schemas)
    about = "Plans a cross-dock's day. Clients must ignore fields and events that they do not know."
    return {
        "openapi": "3.1.0",
        "info": {"title": "crossdockd", "version": __version__, "description": about},
        "paths": paths,
        "security": [{}, {"token": []}],
        "components": {
            "schemas": schemas.components,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


class _Schemas:
    """Gathers the schemas that the document refers to."""

    def __init__(self) -> None:
        self.components: dict[str, Schema] = {}
        days = [self.reference(day) for day in (InstanceDocument2, InstanceDocument)]
        plan = self.reference(Plan)
        self._checked_later = {
            "instance": {"anyOf": days},
            "changes": {"type": "array", "items": {"anyOf": list(self._changes())}},
            "plan": plan,
            "start_plan": plan,
            "against": plan,
        }
        """The fields that a request's type leaves as plain data."""

    def reference(self, kind: type[Struct]) -> Schema:
        (reference,), found = msgspec.json.schema_components([kind], ref_template=_REFERENCE)
        for name, schema in found.items():
            # Before 0.23, msgspec keeps the indentation of a docstring.
            if "description" in schema:
                schema["description"] = inspect.cleandoc(schema["description"])
            if self.components.setdefault(name, schema) != schema:
                raise TypeError(f"two types of the interface are named {name}")
        return reference

    def fields(self, kind: type[Struct]) -> Schema:
        """The fields of a request, without those that its route gives."""
        (reference,), found = msgspec.json.schema_components([kind], ref_template=_REFERENCE)
        schema = found[reference["$ref"].rpartition("/")[2]]
        names = [name for name in schema["properties"] if name not in ("op", "job")]
        return {
            "type": "object",
            "properties": {name: schema["properties"][name] for name in names},
            "required": [name for name in schema["required"] if name in names],
            "additionalProperties": False,
        }

    def body(self, kind: type[Struct]) -> Schema:
        """The content of a request: JSON, and for one that holds a day also its files."""
        schema = self.fields(kind)
        schema["properties"] = {
            name: self._checked_later.get(name, field) for name, field in schema["properties"].items()
        }
        content = {_JSON_TYPE: {"schema": schema}}
        if "instance" in schema["properties"]:
            form = {"day": {"type": "array", "items": _FILE}} | self.fields(Answers)["properties"]
            if issubclass(kind, SolveRequest):
                form |= self.fields(SolveRequest)["properties"]
            content[FORM_TYPE] = {"schema": {"type": "object", "properties": form, "required": ["day"]}}
            content[WORKBOOK_TYPE] = {"schema": _FILE}
        return content

    def _changes(self) -> Iterator[Schema]:
        for suffix, kinds in (("", FORMAT_2_CHANGES), ("InFormat1", FORMAT_1_CHANGES)):
            for kind, shape in kinds.items():
                name = f"{kind.title().replace('_', '')}Change{suffix}"
                tag: Any = Literal[kind]
                yield self.reference(defstruct(name, [("change", tag)], bases=(shape,)))


def _describe(operation: _Operation, schemas: _Schemas) -> Schema:
    text, parameters = {"type": "string"}, []
    if _JOB in operation.route:
        parameters.append({"name": "job", "in": "path", "required": True, "schema": text})
    if operation.header:
        parameters.append({"name": operation.header, "in": "header", "schema": text})
    if operation.query:
        for name, schema in schemas.fields(operation.query)["properties"].items():
            parameters.append({"name": name, "in": "query", "schema": schema})
    reply = schemas.reference(operation.reply) if operation.reply else _FILE
    answer = {"description": "Done.", "content": {operation.reply_type: {"schema": reply}}}
    codes = ", ".join(f"`{code}` ({status})" for code, status in STATUS_OF_CODE.items())
    refusal = schemas.reference(shapes.Refusal)
    responses = {
        "201" if operation.name == "submit" else "200": answer,
        "default": {"description": f"An error: {codes}.", "content": {_JSON_TYPE: {"schema": refusal}}},
    }
    if operation.name == "health":
        content = {_JSON_TYPE: {"schema": {"anyOf": [reply, refusal]}}}
        responses["503"] = {"description": "It has a problem, or does not answer.", "content": content}
    body = (
        {"requestBody": {"required": True, "content": schemas.body(operation.body)}} if operation.body else {}
    )
    described = {"operationId": operation.name, "summary": operation.summary, "parameters": parameters}
    return described | body | {"responses": responses}
