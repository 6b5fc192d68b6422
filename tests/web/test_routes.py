"""Each route, with its replies held against the OpenAPI document."""

import io
import json
import re
import socket

import jsonschema
import openpyxl
import pytest

from crossdockd.problem import limits
from crossdockd.web import routes
from crossdockd.web.openapi import document
from crossdockd.web.replies import STATUS_OF_CODE
from tests.support.days import SMALL, truck
from tests.support.processes import ROOT, eventually
from tests.support.web import read_events

GROCERY = json.loads((ROOT / "examples/grocery.json").read_text())


def assert_fits(value, schema):
    """A documented reply has no field that the document leaves out."""
    components = document()["components"]
    jsonschema.Draft202012Validator(schema | {"components": components}).validate(value)
    if "$ref" in schema and not schema["$ref"].endswith("/Event"):
        assert value.keys() <= components["schemas"][schema["$ref"].rpartition("/")[2]]["properties"].keys()


def call(http, method, path, status=200, job=None, **settings):
    described = document()["paths"][path][method]
    reply = http.request(method, path.format(job=job), **settings)
    assert reply.status_code == status, reply.text
    if status < 300 and "json" in settings:
        assert_fits(settings["json"], described["requestBody"]["content"]["application/json"]["schema"])
    response = described["responses"].get(str(status)) or described["responses"]["default"]
    assert_fits(reply.json(), response["content"]["application/json"]["schema"])
    return reply.json()


def test_a_day_from_its_submit_to_the_next_day(http, client):
    assert call(http, "post", "/v1/check", json={"instance": GROCERY})["valid"]
    job = call(http, "post", "/v1/jobs", 201, json={"instance": GROCERY, "time_limit": 600})["job"]
    eventually(lambda: call(http, "get", "/v1/jobs/{job}", job=job)["objective"])
    listed = call(http, "get", "/v1/jobs", params={"state": "running", "limit": 50})["jobs"]
    assert job in [status["job"] for status in listed]
    call(http, "post", "/v1/jobs/{job}/cancel", job=job)
    assert client.job(job).wait().stop_reason == "cancelled"
    changes = [
        {"change": "docked", "id": "T-101", "door": "D2", "at": "05:04"},
        {"change": "truck", "id": "T-106", "arrival": "08:10"},
        {"change": "close_door", "door": "D6", "from": "07:00", "to": "08:00"},
    ]
    revision = {"now": "05:15", "changes": changes, "time_limit": 0.1}
    assert call(http, "post", "/v1/jobs/{job}/revisions", job=job, json=revision)["revision"] == 1
    ended = client.job(job).wait()
    result = call(http, "get", "/v1/jobs/{job}/result", job=job)
    assert (result["plan"], result["instance"]) == (ended.plan, ended.instance)
    assert [breach["rule"] for breach in result["plan"]["breaches"]] == ["door"]
    verdict = call(http, "post", "/v1/check", json={name: result[name] for name in ("instance", "plan")})
    assert verdict["plan"]["objective"] == ended.objective
    tomorrow = call(http, "get", "/v1/jobs/{job}/next-day", job=job, params={"start": "2027-03-17T05:00"})
    assert tomorrow["instance"]["start"].startswith("2027-03-17T05:00")

    book = http.get(f"/v1/jobs/{job}/plan.xlsx")
    assert book.headers["content-disposition"] == f'attachment; filename="plan-{job}-1.xlsx"'
    assert "breaches" in openpyxl.load_workbook(io.BytesIO(book.content)).sheetnames
    page = http.get(f"/v1/jobs/{job}/plan.html")
    assert GROCERY["name"] in page.text
    assert page.headers["content-security-policy"].startswith("sandbox ")

    with http.stream("GET", f"/v1/jobs/{job}/events") as stream:
        for stored, streamed in zip(client.job(job).events(), read_events(stream), strict=False):
            assert streamed == stored.raw
            assert_fits(streamed, {"$ref": "#/components/schemas/Event"})
    assert streamed["seq"] == ended.seq


def test_the_daemon_itself(http):
    assert call(http, "get", "/v1/health")["healthy"]
    assert "auto" in [found["name"] for found in call(http, "get", "/v1/strategies")["strategies"]]


def test_the_document_has_every_route_and_no_loose_reference(http):
    served = http.get("/openapi.json").json()
    described = {(method.upper(), path) for path, methods in served["paths"].items() for method in methods}
    real = {(method, route.path) for route in routes.ROUTES for method in route.methods - {"HEAD"}}
    assert real - described == {("GET", "/openapi.json")}
    assert described <= real
    named = set(re.findall(r"#/components/schemas/([^\"]+)", json.dumps(served)))
    assert named == served["components"]["schemas"].keys()


def test_the_manual_gives_each_error_its_status():
    rows = re.findall(r"(?m)^\| ([\d, ]+) \| (.*) \|$", (ROOT / "docs/http.md").read_text())
    for code, status in STATUS_OF_CODE.items():
        assert any(str(status) in statuses and f"`{code}`" in codes for statuses, codes in rows), code


def test_an_idempotency_key(http):
    def submit(header, status, **fields):
        body = {"instance": SMALL, "time_limit": 0.1} | fields
        return call(http, "post", "/v1/jobs", status, json=body, headers={"Idempotency-Key": header})

    job = submit("by header", 201)["job"]
    assert submit('"by header"', 201)["job"] == submit("by header", 201, key="by header")["job"] == job
    assert submit("by header", 409, seed=1)["error"]["code"] == "key_conflict"
    assert submit("by header", 400, key="other")["error"]["path"] == "key"
    revision = {"json": {"now": 1, "changes": []}, "headers": {"Idempotency-Key": "once"}, "job": job}
    answers = [call(http, "post", "/v1/jobs/{job}/revisions", **revision) for _ in range(2)]
    assert [answer["revision"] for answer in answers] == [1, 1]


@pytest.mark.parametrize(
    ("route", "body", "status", "words"),
    [
        ("GET /v1/jobs/nobody", None, 404, '"nobody"'),
        ("GET /v1/jobs/nobody/events", None, 404, '"nobody"'),
        ("GET /v1/jobs/nobody/plan.html", None, 404, '"nobody"'),
        ("GET /v1/jobs?limit=many", None, 400, '"many"'),
        ("GET /v1/jobs?limit=1&limit=2", None, 400, "given twice"),
        ("GET /v1/jobs?limit=99999999999999999999999", None, 400, "limit"),
        ("GET /v1/jobs/a?job=b", None, 400, "the route says it"),
        ("GET /v1/job", None, 404, "/openapi.json"),
        ("DELETE /v1/jobs", None, 405, '"DELETE"'),
        ("POST /v1/jobs", b"", 400, "instance"),
        ("POST /v1/jobs", b'{"instance": ', 400, "line 1, column 14"),
        ("POST /v1/jobs", b"[1]", 400, "a map of fields"),
        ("POST /v1/jobs", b'{"a": 1, "a": 2}', 400, "twice"),
        ("POST /v1/jobs", b'{"op": "cancel"}', 400, "the route says it"),
        ("POST /v1/jobs", b'{"self": 1, "instance": {}}', 400, "self"),
        ("POST /v1/jobs", b'{"seed": 18446744073709551616}', 400, "64 bits"),
        ("POST /v1/jobs", rb'{"key": "\ud800"}', 400, "half a character"),
        ("POST /v1/jobs", rb'{"\ud800": 1, "\ud800": 2}', 400, "twice"),
        ("POST /v1/jobs", b'{"key": "\xe9"}', 400, "byte 10"),
        ("POST /v1/jobs", b"[" * 100_000, 400, "nested too deeply"),
        ("POST /v1/jobs", {"instance": SMALL | {"periods": 0}}, 422, "periods"),
        ("POST /v1/jobs", {"instance": SMALL, "strategy": "autp"}, 422, '"auto"'),
        ("POST /v1/jobs", {"instance": SMALL, "options": {"a": 1}}, 422, "options"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_refusals(http, route, body, status, words):
    reply = http.request(*route.split(), **{"json" if isinstance(body, dict) else "content": body})
    error = reply.json()["error"]
    assert (reply.status_code, STATUS_OF_CODE[error["code"]]) == (status, status)
    assert words in error["message"]


def test_a_day_with_no_plan_has_no_download(http, client):
    crowded = SMALL | {"inbound_doors": 1, "inbound": [truck(name, 1, 1, A=1) for name in "AB"]}
    ended = client.submit(crowded).wait()
    reply = http.get(f"/v1/jobs/{ended.job}/plan.xlsx")
    assert reply.status_code == 409
    assert ended.message in reply.json()["error"]["message"]


def test_the_size_limit_holds_with_and_without_a_length(http):
    megabytes = [b" " * 2**20] * (limits.MESSAGE_BYTES >> 20)
    for body in (b"".join([*megabytes, b" "]), iter([*megabytes, b" "])):
        reply = http.post("/v1/jobs", content=body)
        assert (reply.status_code, reply.json()["error"]["code"]) == (413, "too_large")


@pytest.mark.parametrize(
    "sent",
    [
        b"\x16\x03\x01 not HTTP\r\n\r\n",
        b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\nxyz\r\n",
        b"GET /v1/health HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\nxyz\r\n",
    ],
)
def test_what_is_not_http_gets_the_same_form_of_error(gateway, sent):
    with socket.create_connection(("127.0.0.1", int(gateway.url.rpartition(":")[2])), 60) as peer:
        peer.sendall(sent)
        head, _, body = peer.makefile("rb").read().partition(b"\r\n\r\n")
    assert head.startswith(b"HTTP/1.1 400 ")
    assert json.loads(body)["error"]["code"] == "bad_request"
