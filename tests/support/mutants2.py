"""As `mutants`, for format 2: a strategy that tries every plan, but can be told to get one rule wrong.

It leaves the choice of doors to the host, so a mistake about doors is caught only if no choice would do.
"""

import contextlib
import itertools
from collections import Counter, defaultdict
from math import inf

from msgspec.structs import replace

from crossdockd.strategy import (
    ANY_SOURCE,
    Departure,
    Draft,
    InvalidPlan,
    Option,
    Strategy,
    build_plan,
    hookimpl,
)
from tests.support.mutants import Mistake, each, site


def costs(**fields):
    return lambda day: replace(day, costs=replace(day.costs, **fields))


def unloading(minutes, transfer):
    return lambda day: replace(each("inbound", minutes=minutes)(day), transfer_minutes=transfer)


def stock_waiting(day, draft):
    leaving = [d.period for d in draft.departures for _, key in d.load if key == "L2"]
    return day.costs.waiting * sum(leaving)


WINDOWS, UNSUITED = "latest and an order's earliest", "bookings that do not suit"
MISTAKES = {
    "arrival": Mistake("arrival", each("inbound", arrival=1)),
    "latest": Mistake(WINDOWS, each("inbound", latest=None)),
    "an order's earliest": Mistake(WINDOWS, each("orders", earliest=None)),
    "an order's latest": Mistake("an order's latest", each("orders", latest=None)),
    "early minutes round up": Mistake("early minutes", site(early_minutes=120)),
    "late minutes round up": Mistake("late minutes", site(late_minutes=120)),
    "nothing leaves late": Mistake("arrival", site(late_minutes=0)),
    "nothing leaves early": Mistake("early minutes", site(early_minutes=0)),
    "a truck's minutes round down": Mistake("a truck's minutes", each("inbound", minutes=60)),
    "unload minutes": Mistake("unload minutes", site(unload_minutes=15)),
    "minutes per pallet are whole": Mistake("unload minutes", site(unload_minutes_per_pallet=20)),
    "a vehicle's minutes round down": Mistake("a vehicle's minutes", each("vehicles", minutes=60)),
    "transfer": Mistake("transfer", site(transfer_minutes=0)),
    "changeover": Mistake("changeover", site(changeover_minutes=0)),
    "the first crew entry wins": Mistake("crews", lambda day: replace(day, crews=day.crews[::-1])),
    "a two-way door is two doors": Mistake("two-way door", site(outbound_doors=("O1",))),
    "a truck's doors": Mistake("a truck's doors", each("inbound", doors=None)),
    "a vehicle's doors": Mistake("a vehicle's doors", each("vehicles", doors=None)),
    "closures": Mistake("closure", site(closures=())),
    "storage": Mistake("storage", site(storage_capacity=None)),
    "pallets take floor from the first period": Mistake(
        "storage while unloading", unloading(60, transfer=60)
    ),
    "pallets take floor only when ready": Mistake("storage during transfer", unloading(120, transfer=0)),
    "capacity": Mistake("capacity and count", each("vehicles", capacity=9)),
    "count": Mistake("capacity and count", each("vehicles", count=None)),
    "an order's vehicles": Mistake("an order's vehicles", each("orders", vehicles=None)),
    "destinations": Mistake("changeover", each("orders", destination="X")),
    "bookings": Mistake("booking", site(outbound=())),
    "a booking's earliest": Mistake("booking", each("outbound", earliest=None)),
    "a booking's doors": Mistake("booking", each("outbound", doors=None)),
    "a booking's latest": Mistake(UNSUITED, each("outbound", latest=None)),
    "a booking's destination": Mistake(UNSUITED, each("outbound", destination="X")),
    "a booking's vehicle": Mistake(UNSUITED, each("outbound", vehicle=None)),
    "a booking is hired": Mistake(
        "a booking's appointment", mispriced=lambda _, draft: 90 * sum(bool(d.id) for d in draft.departures)
    ),
    "a booking's appointment": Mistake("a booking's appointment", each("outbound", appointment=None)),
    "a truck's appointment": Mistake("a truck's appointment", each("inbound", appointment=None)),
    "hire is free": Mistake("hire and shortfall", each("vehicles", cost=0)),
    "the price of shortfall": Mistake("hire and shortfall", costs(shortfall=100)),
    "an order's shortfall": Mistake("priority", each("orders", shortfall=None)),
    "a line due after the day is short": Mistake("due after the day", each("orders", due=3)),
    "hourly rates round down": Mistake("lateness", costs(late=129)),
    "an order's lateness": Mistake("an order's lateness", each("orders", late=None)),
    "waiting is free": Mistake("waiting", costs(waiting=0)),
    "stock waits": Mistake("waiting", mispriced=stock_waiting),
    "detention is free": Mistake("detention", costs(detention=0)),
    "free minutes round up": Mistake("detention", site(free_minutes=120)),
    "a truck's detention": Mistake("a truck's detention", each("inbound", detention=None)),
    "carry-over is free": Mistake("carry-over", costs(carry_over=0)),
    "the price of carry-over": Mistake("carry-over", costs(carry_over=300)),
    "a truck after the day costs": Mistake("carry-over", misreported=lambda day: day.costs.carry_over),
}


def drafts(day):
    """Every way to dock the trucks, and to put each ordered pallet on a truck or on none."""
    rules = day.rules
    kinds = [*rules.vehicles.values(), *rules.bookings.values()]
    trucks = [(rule, start, door) for rule in kinds for start in rule.window for door in day.outbound_doors]
    loadings = [itertools.combinations_with_replacement([None, *trucks], n.pallets) for n in rules.lines]
    outbound = []
    for loading in itertools.product(*loadings):
        loads = defaultdict(Counter)
        for line, targets in zip(rules.lines, loading, strict=True):
            for target in filter(None, targets):
                loads[*target, line.destination][ANY_SOURCE, line.key] += 1
        outbound.append(
            [
                Departure(to, start, dict(load), None if rule.booking else rule.vehicle, rule.booking)
                for (rule, start, _, to), load in loads.items()
            ]
        )
    for periods in itertools.product(*([None, *rule.window] for rule in rules.inbound.values())):
        docked = {name: period for name, period in zip(rules.inbound, periods, strict=True) if period}
        yield from (Draft(docked, departures) for departures in outbound)


def cost(day, draft):
    with contextlib.suppress(InvalidPlan):
        return build_plan(day, draft).objective
    return inf


class Mutant(Strategy):
    name = "mutant2"
    summary = "Exact, but for one mistake."
    formats = (2,)
    options = (Option("mistake", "none", "What to get wrong.", choices=("none", *MISTAKES)),)

    def solve(self, instance, context):
        mistake = MISTAKES.get(context.options["mistake"], Mistake(""))
        day = mistake.misread(instance)
        priced = [(cost(day, draft) + mistake.mispriced(day, draft), draft) for draft in drafts(day)]
        if (least := min(price for price, _ in priced)) == inf:
            context.report_infeasible()
            return
        best = min((draft for price, draft in priced if price == least), key=lambda d: cost(instance, d))
        context.report_bound(context.offer(best).objective + mistake.misreported(day))


@hookimpl
def crossdockd_strategies():
    return [Mutant()]
