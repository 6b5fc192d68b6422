"""JSON Schemas, generated from the types that validate instances and plans."""

import inspect
from typing import Any

import msgspec

from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.document1 import InstanceDocument
from crossdockd.problem.reading.document2 import InstanceDocument2

SHAPES = {"instance": InstanceDocument, "plan": Plan}


def json_schema(name: str, version: int = 1) -> dict[str, Any]:
    """The schema of an "instance" of one format, or of a "plan", which is the same for both."""
    is_day_2 = (name, version) == ("instance", 2)
    schema = msgspec.json.schema(InstanceDocument2 if is_day_2 else SHAPES[name])
    for shape in schema["$defs"].values():
        # Before 0.23, msgspec keeps the indentation of a docstring.
        if "description" in shape:
            shape["description"] = inspect.cleandoc(shape["description"])
    if is_day_2:
        schema["anyOf"] = [{"required": ["periods"]}, {"required": ["start", "end"]}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
