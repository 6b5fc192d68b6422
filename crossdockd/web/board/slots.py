"""What a plan tells each driver and customer. A browser compares two of these to find who must be told."""

from collections import Counter
from typing import Any

import msgspec

from crossdockd.formats.report.door_chart import truck_key
from crossdockd.problem.live import loads_of
from crossdockd.problem.plan import InboundVisit, OutboundVisit, Plan


def slots(plan: Plan) -> dict[str, dict[str, Any]]:
    """Each truck's place by its key, and each short order line. Times are periods from the day's start."""
    found = {truck_key("inbound", visit.id): _place(visit) for visit in plan.inbound}
    loads = loads_of(plan)
    for visit in plan.outbound:
        load: Counter[str] = Counter()
        for move in loads[visit.id]:
            load[move.order or move.product] += move.pallets
        cargo = {"destination": visit.destination, "load": sorted(load.items())}
        found[truck_key("outbound", visit.id)] = _place(visit) | cargo
    for line in plan.unmet:
        name = msgspec.json.encode(line.order or (line.destination, line.product, line.due)).hex()
        wanted = {"order": line.order, "destination": line.destination, "product": line.product}
        found[f"order:{name}"] = wanted | {"short": line.pallets}
    return found


def encode_slots(plan: dict[str, Any]) -> bytes:
    """The `slots` of a plan that the daemon has sent, as JSON."""
    return msgspec.json.encode(slots(msgspec.convert(plan, Plan)))


def _place(visit: InboundVisit | OutboundVisit) -> dict[str, Any]:
    return {"id": visit.id, "door": visit.door, "from": visit.period - 1, "to": visit.last}
