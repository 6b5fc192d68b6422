import io
import json

import openpyxl
import pytest

from crossdockd.formats.days import read_day, write_day
from crossdockd.web.uploads import WORKBOOK_TYPE
from tests.support.processes import ROOT

FOLDER = ROOT / "examples/grocery"
FILES = {path.name: path.read_bytes() for path in FOLDER.iterdir()}
QUICK = {"time_limit": "0.05"}


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("upload") / "day.xlsx"
    write_day(read_day(FOLDER), path)
    return path.read_bytes()


def parts(files):
    return [("day", part) for part in files.items()]


def test_every_form_of_upload_is_the_same_day(http, client, workbook):
    day = read_day(FOLDER).to_document()
    renamed = {name.upper().replace("ORDERS", "orders (1)"): data for name, data in FILES.items()}
    by_field = [(name.partition(".")[0], (f"{k}.txt", data)) for k, (name, data) in enumerate(FILES.items())]
    uploads = [
        {"files": parts(FILES)},
        {"files": parts(renamed)},
        {"files": by_field},
        {"files": parts({"../../C:\\Users\\Monday.XLSX": workbook}), "data": {"strategy": ""}},
        {"files": parts({"-": json.dumps(day).encode()})},
        {"content": workbook, "headers": {"Content-Type": WORKBOOK_TYPE}},
    ]
    for upload in uploads:
        reply = http.post("/v1/jobs", params=QUICK, **upload)
        assert reply.status_code == 201, reply.text
        assert reply.headers["location"] == f"/v1/jobs/{reply.json()['job']}"
        result = client.job(reply.json()["job"]).result(instance=True)
        assert (result.instance, result.time_limit) == (json.loads(json.dumps(day)), 0.05)


def test_a_fault_names_the_file_the_sheet_and_the_row(http, workbook):
    book, spoiled = openpyxl.load_workbook(io.BytesIO(workbook)), io.BytesIO()
    book["inbound"]["B3"] = "soon"
    book.save(spoiled)
    files = parts({"Monday.xlsx": spoiled.getvalue()})
    refused, checked = http.post("/v1/jobs", files=files), http.post("/v1/check", files=files)
    (fault,) = refused.json()["error"]["faults"]
    assert (refused.status_code, refused.json()["error"]["code"]) == (422, "invalid_instance")
    assert fault["path"].startswith("Monday.xlsx")
    assert all(words in fault["path"] + fault["message"] for words in ("inbound", "row 3", '"soon"'))
    assert (checked.status_code, checked.json()) == (200, {"valid": False, "faults": [fault]})


def test_an_old_code_page_is_warned_of_and_can_be_named(http, client):
    orders = FILES["orders.csv"].decode("utf-8-sig").replace("Arras", "Łask").encode("cp1250")
    files = parts(FILES | {"orders.csv": orders})
    guessed = http.post("/v1/jobs", files=files, data=QUICK).json()
    assert "such as encoding cp1250" in guessed["warnings"][0]
    named = http.post("/v1/jobs", files=files, data=QUICK | {"encoding": "cp1250"}).json()
    day = client.job(named["job"]).result(instance=True).instance
    assert "Łask" in {line["destination"] for line in day["orders"]}


@pytest.mark.parametrize(
    ("files", "data", "status", "words"),
    [
        (parts({"inbound.csv": FILES["inbound.csv"]}), {}, 422, "site.toml: is missing"),
        (parts({"trucks.xls": b"x"}), {}, 422, "trucks.xls: a day is"),
        (parts({"day.xlsx": b"PK no zip"}), {}, 422, "day.xlsx"),
        (parts({"x" * 300 + "\u202e.xls": b"x"}), {}, 422, "x_.xls: a day is"),
        (parts(FILES | {"notes.csv": b"x"}), {}, 422, "notes.csv: is none of"),
        (parts(FILES | {"orders (2).csv": b"x"}), {}, 422, "both the orders file"),
        (parts(FILES) + parts({"a/site.toml": b""}), {}, 422, "two of the files"),
        (parts({"": b""}), {}, 400, "no file"),
        (parts({f"{k}.csv": b"x" for k in range(21)}), {}, 400, "not a valid form"),
        (parts(FILES), {"date_order": "ymd"}, 400, '"ymd"'),
        (parts(FILES), {"instance": "{}"}, 400, "given twice"),
        (parts(FILES), {"time_limit": "long"}, 400, '"long"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(http, files, data, status, words):
    reply = http.post("/v1/jobs", files=files, data=data)
    assert reply.status_code == status
    assert words in reply.json()["error"]["message"]
