"""Rewrites a format 1 day as the format 2 day with the same plans.

Every visit takes one period, the only vehicle is free, and pallets leave just when due. A plan that costs
c under `waiting = "pallet"` costs `cost_scale * (c - k)` in the upgraded day. The constant k is the
carry-over penalty of the trucks that arrive after the day, which only format 1 charges.
"""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from crossdockd.problem import limits
from crossdockd.problem.instance import FORMAT_2, Costs, Instance
from crossdockd.problem.reading.document2 import REPLACED_FIELDS
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.problem.rules.format1 import VEHICLE
from crossdockd.problem.text import count

_HOUR = 60


def upgrade(instance: Instance, arrivals: Mapping[str, datetime] | None = None) -> Instance:
    """The day in format 2. One that is in format 2 already comes back as it is.

    `arrivals` has trucks' exact arrivals. They change no cost, since the upgraded day has no detention.
    """
    if instance.version == 2:
        return instance
    minutes = _period_minutes(instance)
    day = {name: value for name, value in instance.to_document().items() if name not in REPLACED_FIELDS}
    for truck in day["inbound"]:
        # In format 2 a truck may stay in the yard unless it has a `latest`.
        if not instance.rules.inbound[truck["id"]].may_stay:
            truck.setdefault("latest", instance.periods)
        exact = (arrivals or {}).get(truck["id"])
        if exact and instance.clock and instance.clock.first_starting_from(exact) == truck["arrival"]:
            truck["eta"] = exact.isoformat()
    vehicle = {"name": VEHICLE, "capacity": instance.truck_capacity, "minutes": minutes, "cost": 0}
    return parse_instance(
        day
        | {
            "format": FORMAT_2,
            "period_minutes": minutes,
            "unload_minutes": minutes,
            "unload_minutes_per_pallet": 0,
            "early_minutes": 0,
            "late_minutes": 0,
            "vehicles": [vehicle | {"count": instance.outbound_trucks}],
            "costs": _costs(instance),
            "orders": _merged_orders(instance),
        }
    )


def cost_scale(instance: Instance) -> int:
    """The factor on every cost. The least hourly rate is 1, which comes to this much in one period."""
    return -(-_period_minutes(instance) // _HOUR)


def upgrade_warnings(instance: Instance) -> list[str]:
    """What changes when a day is upgraded, and what its planner still has to fill in."""
    if instance.version == 2:
        return []
    warnings = []
    if instance.waiting == "transfer":
        warnings.append(
            "waiting was counted once for each pair of trucks, and format 2 counts it by the pallet, "
            "so the best plans may differ"
        )
    if instance.period_minutes is None:
        warnings.append(f"the day has no period_minutes, so a period is taken as {_HOUR} minutes")
    if (scale := cost_scale(instance)) > 1:
        warnings.append(
            f"every cost is multiplied by {scale}, as waiting costs by the hour and a period is longer"
        )
    if merged := len(instance.orders) - len(_merged_orders(instance)):
        warnings.append(f"{count(merged, 'repeated order line')} went into the first of the same kind")
    visit = count(_period_minutes(instance), "minute")
    warnings.append(
        f"the upgraded day keeps the rules of format 1: every visit takes one period ({visit}), pallets "
        "leave just when due, and trucks cost nothing. For a real day, fill in unload_minutes or each "
        "truck's minutes, and the vehicles' minutes and cost; raise or remove early_minutes and "
        "late_minutes; and set the costs, detention among them. Visits take whole periods, so 15 or less "
        "suits period_minutes. A truck with a latest must dock; clear it if the truck may stay in the yard"
    )
    return warnings


def _period_minutes(instance: Instance) -> int:
    return instance.period_minutes or _HOUR


def _costs(instance: Instance) -> dict[str, int]:
    """A cost that no plan pays yet keeps its usual ratio to shortfall, for when a rule is loosened."""
    scale, usual = cost_scale(instance), Costs()
    shortfall, carry_over = scale * instance.shortfall_penalty, instance.carry_over_penalty
    return {
        "waiting": max(1, _HOUR // _period_minutes(instance)),
        "late": max(1, shortfall * usual.late // usual.shortfall),
        "detention": 0,
        "shortfall": shortfall,
        "carry_over": (
            shortfall * usual.carry_over // usual.shortfall if carry_over is None else scale * carry_over
        ),
        "reschedule": scale * instance.reschedule_penalty,
    }


def _merged_orders(instance: Instance) -> list[dict[str, Any]]:
    """Format 1 adds up repeated lines and format 2 does not. A sum over a line's limit takes several."""
    totals: Counter[tuple[str, str, int]] = Counter()
    for order in instance.orders:
        totals[order.destination, order.product, order.due] += order.pallets
    return [
        {"destination": destination, "product": product, "due": due, "pallets": min(left, limits.PALLETS)}
        for (destination, product, due), total in totals.items()
        for left in range(total, 0, -limits.PALLETS) or [0]
    ]
