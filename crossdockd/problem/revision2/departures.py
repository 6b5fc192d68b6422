"""Mends the outbound trucks of a repair: their times, their loads, and which there are."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from math import inf

from crossdockd.problem.instance import Instance
from crossdockd.problem.live import Scheduled, loading_list
from crossdockd.problem.revision2.loads import Loads
from crossdockd.problem.revision2.places import Places, nearest_first
from crossdockd.problem.rules.base import Line, OutboundRule

_TIMES_TRIED = 4
"""How many times of leaving are compared for one truck."""


class Departures:
    """The outbound trucks whose loads can still change: those that are planned, and those at a door."""

    def __init__(self, day: Instance, places: Places, loads: Loads, last_number: int) -> None:
        self._day, self._rules, self._places, self._loads = day, day.rules, places, loads
        self.rules_of: dict[str, OutboundRule] = {}
        self.destinations: dict[str, str] = {}
        self.last_number = last_number
        """The highest n of any id `OUT-n`."""
        self._lists: dict[str, dict[str, int]] = {}
        """What each truck should carry."""
        self._hired: Counter[str] = Counter()

    def admit(self, visit: Scheduled) -> bool:
        """Take on a truck, with no place and no load yet. False if its fleet is used up."""
        rule = self._rules.find_outbound(visit.id, visit.vehicle)
        assert rule is not None and visit.destination is not None
        if not self._is_available(rule):
            return False
        self._enter(visit.id, rule, visit.destination)
        self._lists[visit.id] = visit.by_order
        return True

    def claim(self, visit: Scheduled) -> None:
        """Put on a truck what it was told, as far as that is still ordered and its source still has it."""
        loads = self._loads
        for move in visit.load:
            if (key := move.order or "") in loads.short:
                loads.take_from(visit.id, key, min(move.pallets, loads.short[key]), move.source)

    def leaves(self, name: str) -> int:
        """When a truck leaves, or 0 if it has no place."""
        return self._places.visits[name].last if name in self._places.visits else 0

    def is_sound(self, name: str) -> bool:
        """Whether a truck has a place and its whole list, and that breaks no rule."""
        loads, leaves = self._loads, self.leaves(name)
        pallets, picks = loads.total[name], loads.picks[name]
        if (
            not leaves
            or not 0 < pallets <= self.rules_of[name].capacity
            or loads.missing(name, self._lists[name])
        ):
            return False
        return all(
            loads.ready.get(source, leaves + 1) <= leaves and self.may_carry(name, loads.lines[key], leaves)
            for source, key in picks
        )

    def may_carry(self, name: str, line: Line, leaves: int) -> bool:
        """Whether a line may go on a truck. One that is being loaded keeps its list, even past a window."""
        if line.destination != self.destinations[name]:
            return False
        is_aboard = name in self._rules.started and line.key in self._lists[name]
        return is_aboard or line.may_leave(self.rules_of[name].vehicle, leaves)

    def mend(self, name: str) -> None:
        """Give a truck the time at which its list costs least, and what it can take then, if anything."""
        loads, places = self._loads, self._places
        former = loads.clear(name)
        wanted = {
            key: min(n, loads.short[key])
            for key, n in self._lists[name].items()
            if loads.short.get(key, 0) > 0
        }
        stays = places.visits.get(name)
        if stays is not None:
            for product, pallets in self._by_product(wanted).items():
                loads.free_up(product, pallets, stays.last, self.leaves)
        if name not in self._rules.started and places.pinned_period(name) is None:
            places.timeline.release(name)
            starts = dict.fromkeys([*([stays.first] if stays else ()), *self._other_starts(name, wanted)])
            start = min(starts, key=lambda t: self._loss(name, wanted, t), default=None)
            if stays is not None and start == stays.first:
                places.restore(name, stays)
            elif start is not None:
                places.put(name, [start])
        if leaves := self.leaves(name):
            self._load(name, self.loadable(name, wanted, leaves), former)
        self._lists[name] = loading_list(loads.transfers(name))

    def close(self, name: str) -> None:
        """Take a planned truck out of the plan."""
        self._loads.clear(name)
        self._places.timeline.release(name)
        rule = self.rules_of.pop(name)
        self._hired[rule.vehicle] -= rule.booking is None

    def loadable(self, name: str | OutboundRule, wanted: Mapping[str, int], leaves: int) -> dict[str, int]:
        """How much of a list a truck, or a new one of a kind, could take from the spare pallets."""
        loads, taken = self._loads, {}
        room = (
            name.capacity
            if isinstance(name, OutboundRule)
            else self.rules_of[name].capacity - loads.total[name]
        )
        at_hand: dict[str, int] = {}
        for line in sorted(map(loads.lines.__getitem__, wanted), key=lambda line: -line.shortfall):
            if (
                line.may_leave(name.vehicle, leaves)
                if isinstance(name, OutboundRule)
                else self.may_carry(name, line, leaves)
            ):
                if line.product not in at_hand:
                    at_hand[line.product] = loads.at_hand(line.product, leaves)
                if (pallets := min(wanted[line.key], room, at_hand[line.product])) > 0:
                    taken[line.key], room = pallets, room - pallets
                    at_hand[line.product] -= pallets
        return taken

    def top_up(self, name: str, pallets: Mapping[str, int]) -> None:
        """Add what `loadable` gave to a truck's list and its load."""
        self._load(name, pallets, {})
        self._lists[name] = loading_list(self._loads.transfers(name))

    def take_off(self, name: str, key: str, pallets: int, source: str) -> None:
        """Take pallets off a truck's load and its list."""
        self._loads.add(name, key, -pallets, source)
        self._lists[name] = loading_list(self._loads.transfers(name))

    def settle_for_its_load(self, name: str) -> None:
        """Make what a planned truck has its list, or close it if that is nothing."""
        self._lists[name] = loading_list(self._loads.transfers(name))
        if not self._lists[name]:
            self.close(name)

    def going_to(self, destination: str) -> list[str]:
        """The trucks for a destination."""
        return [name for name in self.rules_of if self.destinations[name] == destination]

    def kinds_for(self, destination: str) -> Iterator[OutboundRule]:
        """The unused bookings of a destination, and the vehicles that can still be hired."""
        for rule in self._rules.bookings.values():
            is_unused = rule.booking not in self.rules_of and rule.booking not in self._rules.fixed
            if rule.destination == destination and is_unused:
                yield rule
        yield from filter(self._is_available, self._rules.vehicles.values())

    def open(self, rule: OutboundRule, destination: str, start: int) -> str:
        """Add an empty truck at a start that has room, and return its id."""
        self.last_number += rule.booking is None
        name = rule.booking or f"OUT-{self.last_number}"
        self._enter(name, rule, destination)
        self._lists[name] = {}
        self._places.timeline.place(name, rule.handling, start)
        return name

    def times_to_leave(self, wanted: Iterable[str], after: int) -> list[int]:
        """A few of the periods after `after` from which more of these lines could leave, and the last one."""
        lines = [self._loads.lines[key] for key in wanted]
        times = sorted(
            {
                leaves
                for line in lines
                for ready, _, _ in self._loads.lots(line.product)
                if after < (leaves := max(ready, line.earliest)) <= line.latest
            }
        )
        return times if len(times) <= _TIMES_TRIED else [*times[: _TIMES_TRIED - 1], times[-1]]

    def _enter(self, name: str, rule: OutboundRule, destination: str) -> None:
        self.rules_of[name] = self._places.rules_of[name] = rule
        self.destinations[name] = destination
        self._hired[rule.vehicle] += rule.booking is None

    def _is_available(self, rule: OutboundRule) -> bool:
        return rule.booking is not None or rule.count is None or self._hired[rule.vehicle] < rule.count

    def _by_product(self, wanted: Mapping[str, int]) -> dict[str, int]:
        pallets: dict[str, int] = defaultdict(int)
        for key, number in wanted.items():
            pallets[self._loads.lines[key].product] += number
        return pallets

    def _other_starts(self, name: str, wanted: Mapping[str, int]) -> Iterator[int]:
        """The free starts nearest to its own on both sides, and the first after more pallets are ready."""
        places, told = self._places, self._rules.told.get(name)
        starts, handling = places.starts(name), places.handling(name)
        own = told.period if told else starts.start
        searches = [nearest_first(starts, own), range(min(own, starts.stop - 1), starts.start - 1, -1)]
        for leaves in self.times_to_leave(wanted, own + handling.periods - 1):
            searches.append(range(max(starts.start, leaves - handling.periods + 1), starts.stop))
        for periods in searches:
            if (start := places.timeline.first_fit(handling, periods)) is not None:
                yield start

    def _loss(self, name: str, wanted: Mapping[str, int], start: int) -> float:
        """About what a start costs: the move, the lateness, and sending or losing what is left behind."""
        loads, told = self._loads, self._rules.told.get(name)
        leaves = self.rules_of[name].leaves(start)
        taken = self.loadable(name, wanted, leaves)
        if not taken:
            return inf
        loss = self._rules.reschedule if told and told.period != start else 0
        lost = sent_later = 0
        for key, pallets in wanted.items():
            line, aboard = loads.lines[key], taken.get(key, 0)
            loss += aboard * line.late_cost(leaves)
            if left := pallets - aboard:
                later = next((t for t, _, _ in loads.lots(line.product) if leaves < t <= line.latest), None)
                lost += left * line.shortfall
                sent_later += left * (
                    line.shortfall if later is None else min(line.shortfall, line.late_cost(later))
                )
        hire = (
            min((rule.hire for rule in self.kinds_for(self.destinations[name])), default=inf) if lost else 0
        )
        return loss + min(lost, hire + sent_later)

    def _load(self, name: str, pallets: Mapping[str, int], former: Mapping[tuple[str, str], int]) -> None:
        """Put on pallets that are at hand, from the sources in `former` where those are ready."""
        loads, leaves, missing = self._loads, self.leaves(name), dict(pallets)
        for (source, key), held in former.items():
            if key in missing and loads.ready.get(source, leaves + 1) <= leaves:
                missing[key] -= loads.take_from(name, key, min(held, missing[key]), source)
        for key, number in missing.items():
            loads.take(name, key, number, leaves)
