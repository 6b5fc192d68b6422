import csv
import json
from collections import Counter
from datetime import datetime

import jsonschema
import openpyxl
import pytest

from crossdockd.bench.generate import generate
from crossdockd.cli.display import present
from crossdockd.formats.listings import plan_tables
from crossdockd.formats.plans import plan_files, read_plan, write_plan
from crossdockd.formats.schemas import json_schema
from crossdockd.formats.template import template_day
from crossdockd.problem.reasons.explanation import explained
from crossdockd.strategy import build_plan, construct
from tests.formats.shift import shift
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


def at(hour, minute=0):
    return datetime(2027, 3, 15, hour, minute)


def records(rows):
    header, *rest = rows
    return [dict(zip(header, row, strict=True)) for row in rest]


def test_format_1_lists_keep_their_sheets_and_columns():
    tables = plan_tables(TEMPLATE, PLAN)
    assert [(name, ",".join(table[0])) for name, table in tables.items()][:4] == [
        ("doors", "period,time,side,door,truck,destination,pallets"),
        ("loading", "truck,destination,period,time,door,product,pallets,from,pick up at"),
        ("moves", "period,time,from,to,product,pallets,inbound truck,outbound truck"),
        ("shortfalls", "destination,product,due,time,pallets,reason,detail"),
    ]


def test_a_day_whose_periods_have_no_length_gives_waits_in_periods():
    instance = day([truck("T", 1), truck("U", 2)])
    tables = plan_tables(instance, plan_for(instance, {"T": 4, "U": 2}))
    assert dict(tables["summary"])["mean yard wait (periods)"] == 1.5
    assert [(row["truck"], row["yard wait (periods)"]) for row in records(tables["yard"])] == [("T", 3)]


def test_a_format_2_workbook_has_real_times_filters_and_summaries(tmp_path):
    write_plan(*shift(), tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert {(sheet.freeze_panes, sheet.auto_filter.ref == sheet.dimensions) for sheet in book} == {
        ("A2", True)
    }
    columns = ("truck", "time", "end", "vehicle", "ETA", "yard wait (min)", "late (min)")
    assert [tuple(map(row.get, columns)) for row in records(book["doors"].values)] == [
        ("Early", at(6), at(6, 30), None, at(6), 0, None),
        ("Hired", at(6, 45), at(7, 15), "van", None, None, 0),
        ("Slow", at(7, 30), at(8), None, at(6, 10), 80, None),
        ("Run", at(8), at(8, 30), "van", None, None, 30),
        ("Last", None, None, None, at(9, 20), 40, None),
        ("Tomorrow", None, None, None, datetime(2027, 3, 16, 6), None, None),
    ]
    columns = ("order", "from", "ready", "leaves", "due time", "late (min)")
    last_load = records(book["loading"].values)[-1]
    assert tuple(map(last_load.get, columns)) == ("G-1", "Slow", at(8), at(8, 30), at(8), 30)
    assert list(book["late"].values)[1] == ("G-1", "Ghent", "Fish", 8, at(8), 6, 30, "door", "North is shut.")
    assert list(book["destinations"].values)[1] == (
        *("Ghent", 10, 6, 4, 0.6, 6, 0, 30, 1, 0.3, at(8, 30), at(8, 30)),
    )
    figures = {name.value: cell for name, cell in book["summary"]}
    assert (figures["on time"].value, figures["on time"].number_format) == (0.5, "0.00%")
    assert (figures["cost: late"].value, figures["trucks left in the yard"].value) == (6 * 3000 / 2, 1)


def test_format_2_csv_files_have_dates_and_no_formulas(tmp_path):
    written = write_plan(*shift(prefix="=1+"), tmp_path / "p.csv")
    assert written == plan_files(tmp_path / "p.csv")[:-2]  # Those two are a revised plan's.
    tables = {file.name: list(csv.reader(file.read_text("utf-8-sig").splitlines())) for file in written}
    assert records(tables["p.csv"])[0]["end"] == "2027-03-15 06:30"
    assert records(tables["p-late.csv"])[0]["order"] == "'=1+G-1"
    assert not [cell for table in tables.values() for row in table for cell in row if cell.startswith("=")]


@pytest.mark.parametrize("kind", ["grocery", "parts", "linehaul"])
def test_the_lists_of_a_format_2_plan_add_up_to_its_figures(kind):
    instance = generate(kind, 12, 3)
    plan = build_plan(instance, construct(instance))
    tables = {name: records(table) for name, table in plan_tables(instance, plan).items()}

    def total(name, column, **where):
        return sum(row[column] for row in tables[name] if where.items() <= row.items())

    assert total("destinations", "delivered") == plan.figures.delivered > 0
    assert total("destinations", "ordered") == plan.figures.ordered
    assert total("destinations", "late") == sum(
        row["pallets"] for row in tables["loading"] if row["late (min)"]
    )
    onto_floor = total("moves", "pallets", to="floor") - total("moves", "pallets", **{"from": "floor"})
    assert sum(instance.stock.values()) + onto_floor == plan.storage[-1]


def test_the_terminal_leads_with_the_figures_and_gives_reasons(capsys):
    present(*shift(), False, None)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[:4] == [
        "Fill rate 80.0% (16 of 20 pallets)",
        "On time 50.0% (6 pallets late)",
        "Trucks 2 inbound, 1 left in the yard; 2 outbound, 40.0% full",
        "Yard wait 40 min on average, 1 h 20 min at most",
    ]
    for line, reason in [
        ("G-1 for Ghent: 4 of Fish, due 08:00", "Only 6 come."),
        ("G-1 for Ghent: 6 of Fish, due 08:00, 30 min late", "North is shut."),
        ("Slow: ETA 06:10, waits 1 h 20 min until 07:30", "North is shut."),
    ]:
        assert lines[lines.index(line) + 1] == reason
    assert "08:00-08:30 South out Run to Ghent 6/20 30 min late" in lines


def test_long_names_fit_80_columns_and_control_codes_are_spelled_out(capsys):
    present(*shift("\x1b[31m[bold]" + "x" * 70), False, None)
    text = capsys.readouterr().out
    assert (max(map(len, text.splitlines())), "\x1b" in text, "[bold]" in text) == (80, False, True)
