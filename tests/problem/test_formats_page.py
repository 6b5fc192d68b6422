"""docs/formats.md and the schemas of format 2 say what the code does."""

import json
import re

import jsonschema
import msgspec
import pytest

from crossdockd.formats.schemas import json_schema
from crossdockd.problem.check import checked
from crossdockd.problem.plan import parse_plan
from crossdockd.strategy import parse_instance
from tests.problem.format2 import DAY, PLAN, document
from tests.support.processes import ROOT

PAGE = (ROOT / "docs/formats.md").read_text(encoding="utf-8")


def test_the_example_plan_obeys_its_day_and_costs_what_it_says():
    day, plan = map(json.loads, re.findall(r"(?ms)^```json\n(.*?)^```", PAGE))
    assert checked(parse_instance(day), parse_plan(plan)).objective == plan["objective"]


def test_the_page_names_every_field():
    shapes = json_schema("instance", 2)["$defs"] | json_schema("plan")["$defs"]
    del shapes["Memo"]  # Only a revised plan has it.
    fields = {name for shape in shapes.values() for name in shape["properties"]}
    assert {name for name in fields if f"`{name}`" not in PAGE} == set()


def test_the_published_schemas_fit_format_2():
    schema = json.loads((ROOT / "docs/schemas/instance2.schema.json").read_text())
    assert schema == msgspec.json.decode(msgspec.json.encode(json_schema("instance", 2))), (
        "run: crossdockd schema instance --format 2 > docs/schemas/instance2.schema.json"
    )
    instance, days = parse_instance(DAY), jsonschema.Draft202012Validator(schema)
    for written in (DAY, instance.to_document(), document(periods=None, start=DAY["start"], end="09:00")):
        days.validate(written)
    for wrong in (document(periods=None), document(truck_capacity=9)):
        with pytest.raises(jsonschema.ValidationError):
            days.validate(wrong)
    jsonschema.validate(checked(instance, parse_plan(PLAN)).to_document(), json_schema("plan"))
