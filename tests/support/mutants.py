"""A plugin whose strategy tries every plan of a very small day, but can be told to get one rule wrong.

Of the plans that seem best to it, it offers the one that is truly cheapest, and calls that optimal. So it is
caught only on a day that the rule decides, and never by an unlucky tie.
"""

import contextlib
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from crossdockd.strategy import (
    STOCK,
    Departure,
    Draft,
    InvalidPlan,
    Option,
    Refusal,
    Strategy,
    build_plan,
    hookimpl,
)

NEVER = 10**6


class Mistake(NamedTuple):
    day: str
    """The kit's day that shows it."""
    misread: Callable = lambda day: day
    """The day as the strategy takes it."""
    mispriced: Callable = lambda day, draft: 0
    """What the strategy adds to a plan's cost."""
    misreported: Callable = lambda day: 0
    """What the strategy adds to its bound."""


def site(**fields):
    return lambda day: replace(day, **fields)


def each(part, **fields):
    return lambda day: replace(day, **{part: tuple(replace(item, **fields) for item in getattr(day, part))})


def waits(day, draft):
    """For each transfer from a truck: (outbound truck, source, periods waited)."""
    return [
        (number, source, departure.period - draft.docked[source])
        for number, departure in enumerate(draft.departures)
        for source, _ in departure.load
        if source != STOCK
    ]


def off_appointment(day, draft):
    """For each docked truck, how many periods after its appointment it docks."""
    return [period - day.trucks[name].appointment for name, period in draft.docked.items()]


CAPACITY, TRANSFER = "capacity and outbound doors", "worth a transfer's wait"
MISTAKES = {
    "arrival": Mistake("arrival", each("inbound", arrival=1)),
    "due": Mistake("arrival", each("orders", due=3)),
    "latest": Mistake("latest", each("inbound", latest=None)),
    "a truck's load": Mistake("latest", each("inbound", load={"A": 2})),
    "shortfall is free": Mistake("latest", site(shortfall_penalty=0)),
    "the price of shortfall": Mistake("low penalty", site(shortfall_penalty=100)),
    "inbound doors": Mistake("inbound doors", site(inbound_doors=("I1", "I2"))),
    "outbound doors": Mistake(CAPACITY, site(outbound_doors=("O1", "O2", "O3"))),
    "inbound closures": Mistake("inbound closure", site(closures=())),
    "a closure's first period": Mistake("inbound closure", each("closures", first=3)),
    "a closure's last period": Mistake("inbound closure", each("closures", last=2)),
    "outbound closures": Mistake("outbound closure", site(closures=())),
    "a closure shuts its whole side": Mistake("outbound closure", site(outbound_doors=("O1",))),
    "destinations": Mistake("outbound closure", each("orders", destination="X")),
    "capacity": Mistake(CAPACITY, site(truck_capacity=99)),
    "repeated order lines": Mistake(CAPACITY, lambda day: replace(day, orders=day.orders[-1:])),
    "one truck for an order": Mistake(CAPACITY, mispriced=lambda _, draft: NEVER * len(draft.departures[1:])),
    "fleet": Mistake("fleet", site(outbound_trucks=None)),
    "stock": Mistake("stock", site(stock={})),
    "stock waits": Mistake("stock", mispriced=lambda _, draft: sum(d.period - 1 for d in draft.departures)),
    "products": Mistake("stock", each("orders", product="A")),
    "storage": Mistake("storage", site(storage_capacity=None)),
    "stock takes no storage": Mistake("storage", site(stock={})),
    "appointments": Mistake("appointments", each("inbound", appointment=None)),
    "appointments cannot move": Mistake("appointments", site(reschedule_penalty=NEVER)),
    "docking early is free": Mistake(
        "appointments",
        mispriced=lambda day, draft: (
            -day.reschedule_penalty * sum(t < 0 for t in off_appointment(day, draft))
        ),
    ),
    "docking late is free": Mistake(
        "appointments",
        mispriced=lambda day, draft: (
            -day.reschedule_penalty * sum(t > 0 for t in off_appointment(day, draft))
        ),
    ),
    "no carry-over": Mistake("carry-over", site(carry_over_penalty=None)),
    "carry-over is free": Mistake("carry-over", site(carry_over_penalty=0)),
    "a truck after the day is free": Mistake("carry-over", misreported=lambda day: -day.carry_over_penalty),
    "a truck with a latest may stay": Mistake("no carry-over with latest", each("inbound", latest=None)),
    "waiting is free": Mistake(
        "low penalty", mispriced=lambda day, draft: -sum(wait for *_, wait in waits(day, draft))
    ),
    "waiting is always by pallet": Mistake(TRANSFER, site(waiting="pallet")),
    "waiting is always by transfer": Mistake("not worth each pallet's wait", site(waiting="transfer")),
    "waiting is by product": Mistake(
        TRANSFER,
        mispriced=lambda day, draft: sum(w[2] * (n - 1) for w, n in Counter(waits(day, draft)).items()),
    ),
}


def drafts(day):
    """Every way to dock the trucks, and to put each pallet on a truck that may want it or on none."""
    lots = [(STOCK, *lot) for lot in day.stock.items()]
    lots += [(truck.id, *lot) for truck in day.inbound for lot in truck.load.items()]
    trucks = list(itertools.product(day.demand, day.outbound_doors))
    loadings = [
        list(
            itertools.combinations_with_replacement(
                [None, *(truck for truck in trucks if product in day.demand[truck[0]])], pallets
            )
        )
        for _, product, pallets in lots
    ]
    for periods in itertools.product(*([None, *day.window(truck)] for truck in day.inbound)):
        docked = {truck.id: period for truck, period in zip(day.inbound, periods, strict=True) if period}
        for loading in itertools.product(*loadings):
            loads = defaultdict(Counter)
            for (source, product, _), targets in zip(lots, loading, strict=True):
                for target in filter(None, targets):
                    loads[target][source, product] += 1
            yield Draft(docked, [Departure(*cell, dict(load)) for (cell, _), load in loads.items()])


def cost(day, draft):
    with contextlib.suppress(InvalidPlan):
        return build_plan(day, draft).objective
    return float("inf")


class Mutant(Strategy):
    name = "mutant"
    summary = "Exact, but for one mistake."
    options = (
        Option("mistake", "none", "What to get wrong.", choices=("none", "refuses", "gives up", *MISTAKES)),
    )

    def solve(self, instance, context):
        name = context.options["mistake"]
        if name == "refuses":
            raise Refusal("it has a rule that is not supported")
        if name == "gives up":
            return
        mistake = MISTAKES.get(name, Mistake(""))
        day = mistake.misread(instance)
        allowed = [draft for draft in drafts(day) if cost(day, draft) < float("inf")]
        if not allowed:
            context.report_infeasible()
            return
        best = min(allowed, key=lambda d: (cost(day, d) + mistake.mispriced(day, d), cost(instance, d)))
        context.report_bound(context.offer(best).objective + mistake.misreported(day))


@hookimpl
def crossdockd_strategies():
    return [Mutant()]
