"""What the report shows beside the door chart for the truck that is selected."""

from itertools import chain
from typing import Any

from crossdockd.formats.listings import FLOOR, loading_order, pick_up_place
from crossdockd.formats.plan_times import minutes_text, wait_text
from crossdockd.formats.report.door_chart import inbound_facts, outbound_facts, truck_key
from crossdockd.formats.summary import Summary
from crossdockd.problem.instance import STOCK, Side


def truck_loads(summary: Summary) -> list[dict[str, Any]]:
    """Each truck of the chart, with its moves. A move names the `other` truck by key, or else a `place`.

    An outbound truck's moves are its loading list, and say where to `pick_up`.
    """
    instance, plan = summary.instance, summary.plan
    visits, leaving = {v.id: v for v in plan.inbound}, {v.id: v for v in plan.outbound}
    reasons = {wait.id: [wait.detail] for wait in summary.long_waits if wait.detail}
    inbound, outbound, left = {}, {}, {}
    for name in summary.waits:
        facts = inbound_facts(summary, instance.trucks[name], visits.get(name)) + reasons.get(name, [])
        inbound[name], left[name] = _truck("inbound", name, name, facts), dict(instance.trucks[name].load)
    for visit in plan.outbound:
        heading = f"{visit.id} to {visit.destination}"
        outbound[visit.id] = _truck("outbound", visit.id, heading, outbound_facts(summary, visit))

    for move in chain.from_iterable(loading_order(plan).values()):
        target, notes = outbound[move.target], []
        if move.source != STOCK and move.source in visits:
            wait = leaving[move.target].last - instance.rules.ready(move.source, visits[move.source].period)
            if wait > 0:
                notes.append(f"waits {wait_text(instance, wait * (instance.period_minutes or 1))}")
        if delay := summary.delays.get(move.target, {}).get(move.order or ""):
            notes.append(f"{minutes_text(delay)} late")
        row = {
            "product": move.product,
            "order": move.order,
            "pallets": move.pallets,
            "note": ", ".join(notes),
        }
        pick_up = pick_up_place(visits.get(move.source), leaving[move.target]) or FLOOR
        if move.source == STOCK or move.source not in inbound:
            target["moves"].append(row | {"place": move.source, "pick_up": pick_up})
        else:
            target["moves"].append(row | {"other": inbound[move.source]["key"], "pick_up": pick_up})
            inbound[move.source]["moves"].append(row | {"other": target["key"]})
            left[move.source][move.product] -= move.pallets

    for name, truck in inbound.items():
        place = "stays on the floor" if name in visits else "stays on the truck"
        truck["moves"] += [{"product": p, "pallets": n, "place": place} for p, n in left[name].items() if n]
    return [*inbound.values(), *outbound.values()]


def _truck(side: Side, name: str, heading: str, facts: list[str]) -> dict[str, Any]:
    return {
        "key": truck_key(side, name),
        "side": side,
        "id": name,
        "heading": heading,
        "facts": facts,
        "moves": [],
    }
