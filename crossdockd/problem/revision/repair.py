"""Mends the rest of the previous plan after a change, keeping all of it that still works."""

from collections import Counter, defaultdict

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.doors import DoorTimeline
from crossdockd.problem.drafting.draft import Departure, Draft, Load, build_plan
from crossdockd.problem.drafting.loading import Loader
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan

_ROUNDS = 30
"""How often trucks are put off to clear the floor before the repair gives up."""

_Cell = tuple[str, int]


def repair(rest: Instance, inbound: DoorTimeline[str], former: Plan, now: int) -> Plan | None:
    """A valid plan for the remainder `rest`, or None if the floor overflows whatever is put off."""
    closed = {
        v.id
        for v in former.outbound
        if v.period >= now and v.door not in rest.open_doors("outbound", v.period)
    }
    departures = zip(former.outbound, Draft.of(former).departures, strict=True)
    # Where a period has lost a door, the truck that had that door is the one to go.
    kept = [d for visit, d in sorted(departures, key=lambda pair: pair[0].id in closed) if d.period >= now]
    for _ in range(_ROUNDS):
        outbound = _Outbound(rest, inbound.starts)
        outbound.keep(kept)
        outbound.top_up(at_any_cost=False)
        if any(outbound.loader.floor.overflows()):
            outbound.top_up(at_any_cost=True)
        overflow = next(outbound.loader.floor.overflows(), None)
        if overflow is None:
            try:
                return build_plan(rest, Draft(inbound.starts, outbound.departures()), like=former)
            except InvalidPlan:
                return None
        if not _put_off(rest, inbound, outbound.loader.departures, *overflow, now):
            break
    return None


def _put_off(
    rest: Instance,
    inbound: DoorTimeline[str],
    departures: list[Departure],
    period: int,
    excess: int,
    now: int,
) -> bool:
    """Move trucks past a period that overflows: first those off their appointment, then the least used."""
    shipped: Counter[str | None] = Counter()
    for departure in departures:
        if departure.period <= period:
            for (source, _), pallets in departure.load.items():
                shipped[source] += pallets
    docked = inbound.starts
    trucks = [rest.trucks[name] for name, start in docked.items() if now <= start <= period]
    trucks.sort(key=lambda t: (t.appointment == docked[t.id], shipped[t.id] - t.pallets))
    moved = False
    for truck in trucks:
        if excess <= 0 or truck.pallets == shipped[truck.id]:
            continue
        rule = rest.rules.inbound[truck.id]
        if not inbound.move(truck.id, rule.handling, range(period + 1, rule.window.stop)):
            if not rule.may_stay:
                continue
            inbound.release(truck.id)
        excess -= truck.pallets - shipped[truck.id]
        moved = True
    return moved


class _Outbound:
    """Chooses what a `Loader` sends: first the former plan's loads, and then what short lines can get."""

    def __init__(self, rest: Instance, docked: dict[str, int]) -> None:
        self.loader = Loader(rest)
        self._rest = rest
        (self._fleet,) = rest.rules.vehicles.values()
        # Lots are drawn on in the order of unloading: the stock, and then what would wait least.
        for name in sorted(docked, key=lambda name: -docked[name]):
            self.loader.unload(name, docked[name])
        self._lines = defaultdict(list)
        for line in rest.rules.lines:
            self._lines[line.destination, line.due].append(line)
        self._loads: dict[_Cell, list[Load]] = defaultdict(list)

    def departures(self) -> list[Departure]:
        """The departures, with those of one destination and period side by side."""
        return [Departure(*cell, load) for cell, loads in self._loads.items() for load in loads]

    def keep(self, departures: list[Departure]) -> None:
        """Send each of these again, with what it can still get from the same sources."""
        for departure in departures:
            cell = departure.destination, departure.period
            if self.loader.can_send(self._fleet, departure.period):
                load: Load = {}
                for (source, product), pallets in departure.load.items():
                    if source and (line := self._rest.rules.find_line(product, *cell)):
                        self.loader.put(load, departure.period, source, line, pallets)
                self._send(cell, load)

    def top_up(self, *, at_any_cost: bool) -> None:
        """Fill the short lines from what is left: the cells that lack most first."""
        wanted = self.loader.wanted
        for cell in sorted(self._lines, key=lambda cell: -sum(wanted[n.number] for n in self._lines[cell])):
            for load in self._loads[cell]:
                self._fill(cell, load, at_any_cost)
            while self.loader.can_send(self._fleet, cell[1]) and (load := self._fill(cell, {}, at_any_cost)):
                self._send(cell, load)

    def _send(self, cell: _Cell, load: Load) -> None:
        if load:
            self._loads[cell].append(load)
            self.loader.send(self._fleet, *cell, load)

    def _fill(self, cell: _Cell, load: Load, at_any_cost: bool) -> Load:
        """Add to a load every lot whose waiting costs less than the shortfall that it saves."""
        loader, leaves = self.loader, cell[1]
        room = self._fleet.capacity - sum(load.values())
        for line in self._lines[cell]:
            for source, left in list(loader.lots[line.product].items()) if loader.wanted[line.number] else ():
                pallets = min(left, loader.wanted[line.number], room)
                saving = line.shortfall * (1 if self._rest.rules.waits_by_pallet else pallets)
                if at_any_cost or loader.floor.wait(source, leaves) < saving:
                    room -= loader.put(load, leaves, source, line, pallets)
        return load
