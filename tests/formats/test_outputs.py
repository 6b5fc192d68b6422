import csv
import json
from collections import Counter

import jsonschema
import openpyxl
import pytest

from crossdockd.formats.listings import plan_tables
from crossdockd.formats.plans import read_plan, write_plan
from crossdockd.formats.schemas import json_schema
from crossdockd.formats.template import template_day
from crossdockd.problem.reasons.explanation import explained
from crossdockd.strategy import build_plan, construct
from tests.support.days import day, order, plan_for, truck
from tests.support.processes import ROOT

TEMPLATE = template_day()
PLAN = explained(TEMPLATE, build_plan(TEMPLATE, construct(TEMPLATE)))


def test_the_forklift_moves_add_up_to_the_floor_levels():
    change = Counter({1: sum(TEMPLATE.stock.values())})
    for period, _, start, end, _, pallets, *_ in plan_tables(TEMPLATE, PLAN)["moves"][1:]:
        change[period] += pallets * ((end == "floor") - (start == "floor"))
    assert [sum(change[u] for u in range(1, t + 1)) for t in range(1, 7)] == list(PLAN.storage)


def test_each_form_holds_the_plan(tmp_path):
    assert [file.name for file in write_plan(TEMPLATE, PLAN, tmp_path / "p.csv")] == [
        "p.csv",
        "p-loading.csv",
        "p-moves.csv",
        "p-shortfalls.csv",
    ]
    write_plan(TEMPLATE, PLAN, tmp_path / "p.xlsx")
    write_plan(TEMPLATE, PLAN, tmp_path / "p.json")
    assert read_plan(tmp_path / "p.json") == (PLAN, PLAN.objective)
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert sum(row[6] for row in list(book["loading"].values)[1:]) == sum(
        move.pallets for move in PLAN.transfers
    )
    assert "00417" in [row[5] for row in book["loading"].values]
    assert list(book["shortfalls"].values)[1][:6] == (
        "Arras",
        "Crème fraîche",
        6,
        "12:00",
        2,
        "never_supplied",
    )


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "a;=1"])
def test_names_never_become_formulas(tmp_path, name):
    instance = day([truck(name) | {"load": {name: 1}}], [order(name, name, 1, 2)], inbound_doors=[name])
    plan = explained(instance, plan_for(instance, {name: 1}, (name, 1, {(name, name): 1})))
    for file in write_plan(instance, plan, tmp_path / "p.csv"):
        with file.open(encoding="utf-8-sig", newline="") as text:
            assert not any(
                cell.strip()[:1] in ("=", "+", "-", "@") for row in csv.reader(text) for cell in row
            )
    write_plan(instance, plan, tmp_path / "p.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "p.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == name} == {"s"}


@pytest.mark.parametrize(("name", "value"), [("instance", TEMPLATE), ("plan", PLAN)])
def test_the_published_schemas_are_the_codes_and_fit_real_files(name, value):
    schema = json.loads((ROOT / f"docs/schemas/{name}.schema.json").read_text())
    assert schema == json.loads(json.dumps(json_schema(name))), (
        f"run: crossdockd schema {name} > docs/schemas/{name}.schema.json"
    )
    jsonschema.validate(value.to_document(), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(value.to_document() | {"inbound": [{"id": ""}]}, schema)
