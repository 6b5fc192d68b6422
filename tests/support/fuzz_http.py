"""Seeded malformed HTTP requests, as the bytes on the socket. Some turn out to be valid, and are acted on."""

import copy
import functools
import io
import json
import re
import socket
import struct
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from crossdockd.bench.generate import generate
from crossdockd.formats.days import write_day
from crossdockd.web.uploads import WORKBOOK_TYPE
from tests.support.processes import PATIENCE, ROOT

SHARES = {
    "bytes": 32,
    "path": 22,
    "header": 11,
    "query": 10,
    "json": 8,
    "form": 7,
    "day": 4.5,
    "report": 4,
    "csv": 1,
    "workbook": 0.5,
}
"""The kinds of request. Those that are dear to answer are rarer."""

TEXTS = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1.5",
        "1e999",
        "NaN",
        "9" * 30,
        "9" * 5_000,
        "\u0663",
        "\u00b2",
        "true",
        "null",
        "[]",
    ),
    *("{}", '"', "\\", "%", "%zz", "%ff", "%00", "\x00", "\x1b[2J", "\u202e", "\U0001f69a", "a" * 300, ".."),
    *(
        "../..",
        "*",
        ",",
        ";",
        "=1+1",
        "<b>",
        "'--",
        "{0}",
        "%s",
        "25:61",
        "23:59",
        "04:00",
        "24:00",
        "[" * 2_000,
    ),
    *("2027-02-30T06:00", "0001-01-01T00:00+14:00", "9999-12-31T23:59-12:00", "2027-03-01T07:10+01:00"),
    *("D1", "IN-1", "IN-2", "OUT-1", "L1", "stock", "chilled", "reefer"),
]
VALUES = [
    *(None, True, -1, 0, 1, 2, 3, 64, 65, 2_880, 10**6, 10**9, 2**31, 2**63, 2**64, -(2**63), 1.5, 1e308),
    *(float("nan"), float("inf"), "\ud800", [], [[]], [None], ["D1", "D1"], {}, {"": {}}, {"L1": 10**6}),
]
HEADERS = {
    "Host": ["[", "[::1", "localhost:x", "localhost:99999", "a@localhost", "other.invalid", "localhost/"],
    "Origin": ["null", "http://", "http://[", "http://localhost:x", "https://other.invalid", "file://"],
    "Content-Length": ["-1", "+2", "0", "1", "1, 1", "0x2", str(2**26 + 1), str(2**64)],
    "Content-Type": ["multipart/form-data", "multipart/form-data; boundary=", "text/x; =", WORKBOOK_TYPE],
    "Transfer-Encoding": ["chunked", "gzip", "chunked, chunked"],
    "Content-Encoding": ["gzip"],
    "Authorization": ["Bearer", "Bearer  x y", "Basic !"],
    "Cookie": ["=", 'a="; b', ";;"],
    "Expect": ["100-continue"],
    "Upgrade": ["websocket", "h2c"],
    "Connection": ["upgrade", "close, keep-alive"],
    "Idempotency-Key": ['""', '"a', "k"],
    "Last-Event-ID": ["1", str(2**63), str(10**19 - 1)],
    "Range": ["bytes=5-1", "bytes=-", "bytes=0-0,2-"],
    "If-None-Match": ["W/", "*"],
    "If-Modified-Since": ["Mon, 99 Foo 99999 00:00:00 GMT"],
    "Sec-Fetch-Site": ["cross-site"],
}
FIELDS = [
    *("after", "plans", "instance", "limit", "state", "until", "start", "job", "op", "id", "v", "key", "now"),
    *("changes", "plan", "options", "strategy", "seed", "threads", "gap", "encoding", "date_order", "self"),
]
READS = ["/", "/openapi.json", "/v1/health", "/v1/strategies", "/v1/jobs", "/v1/jobs/JOB"]
READS += [f"/v1/jobs/JOB/{part}" for part in ("result", "events", "next-day")]
WRITES = ["/v1/jobs", "/v1/check", "/v1/jobs/JOB/revisions", "/v1/jobs/JOB/cancel"]
DOWNLOADS = ["/v1/jobs/JOB/plan.xlsx", "/v1/jobs/JOB/plan.html"]
CHANGES = [
    {"change": "arrived", "id": "IN-1", "at": "05:50"},
    {"change": "docked", "id": "IN-1", "door": "D1", "at": "05:55"},
    {"change": "docked", "id": "OUT-1", "door": "D2", "at": 4},
    {"change": "done", "id": "IN-2", "at": "06:00", "load": {"Milk": 3}},
    {"change": "done", "id": "OUT-1", "load": {"L1": 2}},
    {"change": "truck", "id": "IN-3", "arrival": "09:00", "latest": 40, "minutes": 20, "doors": ["D1"]},
    {
        "change": "truck",
        "id": "NEW",
        "arrival": 9,
        "appointment": "08:00",
        "load": {"Milk": 1},
        "detention": 0,
    },
    {"change": "outbound", "id": "RUN", "destination": "Lille", "earliest": "10:30", "latest": "12:00"},
    {"change": "order", "id": "L1", "due": "11:00", "pallets": 2, "vehicles": ["trailer"], "late": 5},
    {"change": "order", "id": "SO", "destination": "Lille", "product": "Milk", "pallets": 1, "due": 30},
    {"change": "pin", "id": "IN-3", "door": "D1", "period": "15:00"},
    {"change": "unpin", "id": "IN-3"},
    {"change": "remove_truck", "id": "IN-2"},
    {"change": "close_door", "door": "D2", "from": "07:00", "to": "08:00"},
    {"change": "open_door", "door": "chilled", "from": 1, "to": 64},
    {"change": "site", "storage_capacity": 90, "stock": {"Milk": 1}, "costs": {"late": 9}},
    {"change": "site", "crews": [{"from": 1, "to": "20:00", "trucks": 2}]},
    {"change": "site", "vehicles": [{"name": "trailer", "capacity": 33, "minutes": 45, "count": 9}]},
]

ACCEPTED = "accepted"

_BOUNDARY = b"b0undary"
_SHORT = {"time_limit": 0.01, "threads": 1}


class Request(NamedTuple):
    """One that is not `whole` may leave the server waiting for more, so its sender hangs up."""

    kind: str
    data: bytes
    whole: bool = True


def live_job(client):
    """The id and plan of a job for requests to name."""
    result = client.submit(_day(), **_SHORT).wait()
    return result.job, result.plan


def send(url, request):
    """Send a request, and say how it ended. An error must be the sender's, and JSON."""
    place = urlsplit(url)
    with socket.create_connection((place.hostname, place.port), PATIENCE) as connection:
        # Closing with a reset leaves no port waiting.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        with connection.makefile("rb") as reply:
            try:
                connection.sendall(request.data)
                if not request.whole:
                    connection.shutdown(socket.SHUT_WR)
            except OSError:
                pass  # The server has refused it already.
            try:
                return _outcome(reply, request)
            except Exception as error:
                if isinstance(error, ConnectionResetError | EOFError) and not request.whole:
                    return "broken off"
                error.add_note(f"The request was {request.data[:3_000]!r}")
                raise


def _outcome(reply, request):
    status, head = 100, b""
    while status == 100:
        head = b"".join(iter(lambda: reply.readline().rstrip(b"\r\n") + b"\n", b"\n"))
        if not head:
            raise EOFError("there was no reply")
        status = int(head.split()[1])
    has_json = b"application/json" in head and not request.data.lstrip().startswith(b"HEAD ")
    body = json.loads(reply.read(int(re.search(rb"content-length: (\d+)", head)[1]))) if has_json else {}
    assert status < 500, body
    if status >= 400:
        assert b"application/json" in head and (not has_json or {"code", "message"} <= body["error"].keys())
        return str(status)
    return "found invalid" if body.get("valid") is False else ACCEPTED


@functools.cache
def _day():
    return generate("grocery", 3, 0).to_document()


@functools.cache
def _files():
    """The example's site and CSV files, and a small day as a workbook."""
    tables = {file.name: file.read_bytes() for file in sorted((ROOT / "examples/grocery").iterdir())}
    with tempfile.TemporaryDirectory() as folder:
        write_day(generate("grocery", 2, 0), path := Path(folder, "day.xlsx"))
        with zipfile.ZipFile(path) as workbook:
            parts = {name: workbook.read(name) for name in workbook.namelist() if "docProps" not in name}
    return tables, parts


class Fuzzer:
    """It has a method for each kind of request."""

    def __init__(self, rng, url, job):
        self._rng, self._host = rng, urlsplit(url).netloc
        self._job, self._plan = job

    def request(self, kind=None):
        kind = kind or self._rng.choices(list(SHARES), list(SHARES.values()))[0]
        made = getattr(self, f"_{kind}")()
        return Request(kind, *made) if isinstance(made, tuple) else Request(kind, made)

    def _bytes(self):
        rng, data = self._rng, self._ordinary()
        if rng.random() < 0.15:
            chunks = b"".join(
                rng.choices([b"2\r\n{}\r\n", b"0\r\n\r\n", b"-1\r\n", b"f" * 30, b"0\r\nx"], k=3)
            )
            return self._http("POST", rng.choice(WRITES), chunks, {"Transfer-Encoding": "chunked"}), False
        others = [
            rng.randbytes(rng.randrange(200)),
            b"\x16\x03\x01" + data,
            b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
        ]
        return rng.choice([*others, data + self._damaged(data), *[self._damaged(data)] * 8]), False

    def _header(self):
        name = self._rng.choice(list(HEADERS))
        value = self._rng.choice(self._rng.choice([HEADERS[name], TEXTS]))
        data = self._ordinary({name: value})
        if self._rng.random() < 0.1:
            data = data.replace(b"\r\n", f"\r\n{name}: {value}\r\n".encode(), 1)
        return data, name not in ("Content-Length", "Transfer-Encoding")

    def _path(self):
        rng = self._rng
        parts = rng.choice([*READS, *WRITES, *DOWNLOADS, "/board/board.js"]).split("/")
        place = rng.randrange(len(parts))
        parts[place] = rng.choice(["", parts[place]]) + self._url_text() + rng.choice(["x", "/", "?", "#"])
        method = rng.choice(["GET", "GET", "POST", "POST", "HEAD", "PUT", "OPTIONS", "CONNECT", "get"])
        return self._http(method, rng.choice(["", "", "", "/", f"http://{self._host}"]) + "/".join(parts))

    def _query(self):
        rng, path = self._rng, self._rng.choice([*READS, *WRITES])
        names = [
            rng.choice(FIELDS) if rng.random() < 0.9 else self._url_text() for _ in range(rng.randint(1, 2))
        ]
        query = "&".join(f"{name}={self._url_text()}" for name in names)
        return self._http("GET" if path in READS else "POST", f"{path}?{query}")

    def _json(self):
        rng = self._rng
        text = json.dumps({"now": 5, "changes": [rng.choice(CHANGES)]})
        body = rng.choice(
            [
                *[self._damaged(text.encode())] * 3,
                text.encode(rng.choice(["utf-16", "utf-32", "utf-8-sig"])),
                b'{"now": %b}' % self._text().encode(),
                b'{"now": 5, "now": 6}',
                json.dumps(rng.choice([self._value(), {rng.choice(FIELDS): self._value()}])).encode(),
                b'{"instance": %b%b}'
                % (b"[" * (depth := rng.choice([30, 300, 510, 990, 5_000])), b"]" * depth),
            ]
        )
        return self._http("POST", rng.choice(WRITES), body)

    def _form(self):
        rng = self._rng
        names = ["day.json", "day.xlsx", "site.toml", "orders.csv", "a" * 300 + ".csv", self._text()]
        parts = [
            (rng.choice(["day", "site", *FIELDS]), rng.choice([*names, None, None]), self._text().encode())
            for _ in range(rng.choice([0, 1, 1, 2, 3, 30]))
        ]
        body = _form_body(parts)
        more = rng.choice(["", "", "", f"; charset={self._text()}", "; charset=utf-16", "; charset=hex", '"'])
        return self._upload(self._damaged(body) if rng.random() < 0.7 else body, more)

    def _day(self):
        if self._rng.random() < 0.1:
            return self._post("/v1/jobs", {"instance": self._mutated(_day()), **_SHORT})
        fields = {"instance": _day(), "plan": self._plan}
        name = self._rng.choice(["instance", "instance", "plan"])
        return self._post("/v1/check", fields | {name: self._mutated(fields[name])})

    def _report(self):
        fields = self._mutated(
            {"now": "06:00", "changes": self._rng.sample(CHANGES, self._rng.randint(1, 2))}
        )
        # A later `now` would have every report after it refused for that alone.
        if fields.get("now") != "06:00" and isinstance(fields.get("changes"), list):
            fields["changes"].append({"change": "arrived", "id": "absent"})
        return self._post("/v1/jobs/JOB/revisions", fields)

    def _csv(self):
        rng, tables = self._rng, dict(_files()[0])
        name = rng.choice(list(tables))
        cell = rb'(?<== )[^#\n]*|(?<=")\w+(?=")' if name == "site.toml" else rb"[^,\r\n]*"
        tables[name] = (
            self._replaced(tables[name], cell) if rng.random() < 0.6 else self._damaged(tables[name])
        )
        parts = [("files", name, data) for name, data in tables.items()]
        if rng.random() < 0.1:
            parts.append(
                ("encoding", None, rng.choice(["utf-16", "hex", "idna", "undefined", self._text()]).encode())
            )
        return self._upload(_form_body(parts))

    def _workbook(self):
        rng, parts, packed = self._rng, dict(_files()[1]), io.BytesIO()
        name, harm = rng.choice([name for name in parts if "theme" not in name]), rng.random()
        if harm < 0.6:
            parts[name] = self._replaced(parts[name], rb'(?<==")[^"]*|(?<=>)[^<]+')
        elif harm < 0.75:
            parts[name] = self._damaged(parts[name])
        elif harm < 0.8:
            del parts[name]
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as workbook:
            for name, data in parts.items():
                workbook.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        data = packed.getvalue() if harm < 0.8 else self._damaged(packed.getvalue())
        if rng.random() < 0.5:
            return self._upload(_form_body([("day", "day.xlsx", data)]))
        return self._http("POST", "/v1/check", data, {"Content-Type": WORKBOOK_TYPE})

    def _ordinary(self, headers=None):
        path = self._rng.choice([*READS, *WRITES])
        return self._http(*(("GET", path, b"") if path in READS else ("POST", path, b"{}")), headers)

    def _upload(self, body, more=""):
        path = "/v1/jobs?time_limit=0.01&threads=1" if self._rng.random() < 0.2 else "/v1/check"
        kind = f"multipart/form-data; boundary={_BOUNDARY.decode()}{more}"
        return self._http("POST", path, body, {"Content-Type": kind})

    def _post(self, path, fields):
        return self._http("POST", path, json.dumps(fields).encode(), {"Content-Type": "application/json"})

    def _http(self, method, path, body=b"", headers=None):
        usual = {"Host": self._host} | (
            {} if "Transfer-Encoding" in (headers or ()) else {"Content-Length": len(body)}
        )
        lines = "".join(f"{name}: {value}\r\n" for name, value in (usual | (headers or {})).items())
        return f"{method} {path.replace('JOB', self._job)} HTTP/1.1\r\n{lines}\r\n".encode() + body

    def _text(self):
        return self._rng.choice(TEXTS)

    def _url_text(self):
        return quote(self._text(), safe="%") if self._rng.random() < 0.9 else self._text()

    def _value(self):
        return copy.deepcopy(self._rng.choice(self._rng.choice([VALUES, TEXTS])))

    def _mutated(self, document):
        """A copy with one value changed, removed, repeated or given another name."""
        rng, node = self._rng, (top := copy.deepcopy(document))
        while True:
            keys = list(node) if isinstance(node, dict) else range(len(node))
            nested = [key for key in keys if isinstance(node[key], dict | list) and node[key]]
            if not nested or rng.random() < 0.25:
                break
            node = node[rng.choice(nested)]
        key, harm = rng.choice(keys), rng.random()
        if harm < 0.85:
            node[key] = self._value()
        elif harm < 0.92:
            del node[key]
        elif isinstance(node, list):
            node.append(node[key])
        else:
            node[self._text()] = node.pop(key)
        return top

    def _replaced(self, data, pattern):
        start, end = self._rng.choice([found.span() for found in re.finditer(pattern, data)])
        return data[:start] + self._text().encode() + data[end:]

    def _damaged(self, data):
        """Cut short, or with a few bytes changed, dropped or added."""
        rng, data = self._rng, bytearray(data)
        if rng.random() < 0.2:
            return bytes(data[: rng.randrange(len(data))])
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(data) + 1)
            new = rng.choice([rng.randbytes(1), rng.randbytes(1), b"", b"\r\n", self._text().encode()])
            data[start : start + rng.choice([0, 1, 1, 8])] = new
        return bytes(data)


def _form_body(parts):
    body = b""
    for field, name, data in parts:
        disposition = f'form-data; name="{field}"' + ("" if name is None else f'; filename="{name}"')
        body += b"--%b\r\nContent-Disposition: %b\r\n\r\n%b\r\n" % (_BOUNDARY, disposition.encode(), data)
    return body + b"--%b--\r\n" % _BOUNDARY
