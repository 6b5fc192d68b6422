"""JSON Schemas, generated from the types that validate instances and plans."""

from typing import Any

import msgspec

from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.document1 import InstanceDocument

SHAPES = {"instance": InstanceDocument, "plan": Plan}


def json_schema(name: str) -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **msgspec.json.schema(SHAPES[name])}
