"""The outbound trucks that a pass over a format 2 day can still use, and what each is taken to cost."""

from collections import Counter
from collections.abc import Iterable, Iterator

from crossdockd.problem.instance import Instance
from crossdockd.problem.rules.base import OutboundRule
from crossdockd.strategy.construction.format2.allocation import Lot
from crossdockd.strategy.construction.format2.departures import Offer
from crossdockd.strategy.construction.format2.placement import Placer
from crossdockd.strategy.construction.format2.policy import Policy

_COMPARED_BOOKINGS = 3
"""How many of a destination's next booked trucks are considered."""
_FAIRLY_BUSY = 0.6
"""The share of the day for which doors are taken, if a visit to them costs `Policy.door_price`."""


def longest_loading(instance: Instance) -> int:
    """The periods that the slowest vehicle takes, of those that can be loaded within the day."""
    lengths = (rule.handling.periods for rule in instance.rules.vehicles.values())
    return max((periods for periods in lengths if periods <= instance.periods), default=1)


class Fleet:
    """Hired and booked trucks. In the timeline, a booked truck is under its id, and a hired one a number."""

    def __init__(
        self, instance: Instance, claims: Iterable[Lot], placer: Placer, policy: Policy, margin: int
    ) -> None:
        """A booked truck stops waiting for its load `margin` periods before its last start."""
        self._rules, self._placer, self._margin = instance.rules, placer, margin
        vehicles = self._rules.vehicles
        self._sent: Counter[str] = Counter()
        self._bound: Counter[str] = Counter()
        """For each vehicle, the pallets still to leave that no other may carry."""
        pallets = worth = 0
        for claim in claims:
            pallets, worth = pallets + claim.pallets, worth + claim.pallets * claim.line.shortfall
            if len(claim.line.vehicles) == 1:
                self._bound[claim.line.vehicles[0]] += claim.pallets
        self._pallet_worth = worth / max(1, pallets)
        # Where hire is free, a truck still has to be worth its door.
        usual_hire = max(self._pallet_worth / 5, *(rule.hire for rule in vehicles.values()))
        longest = longest_loading(instance) + self._rules.changeover
        self._door_prices = {
            name: policy.door_price
            * usual_hire
            * (rule.handling.periods + self._rules.changeover)
            / longest
            * (min(1.0, placer.demand.busy_share(rule.handling)) / _FAIRLY_BUSY) ** 2
            for name, rule in vehicles.items()
        }
        self._for_hire: dict[str, Offer] = {}
        """The latest offer of each vehicle. Visits only take doors, so its first start can only get later."""
        self._known_at: tuple[int, int] | None = None
        """The period, and the number of visits, for which those offers hold."""

    def doors_were_freed(self) -> None:
        """To be called when a reserved visit has moved."""
        self._for_hire.clear()
        self._known_at = None

    def offers(self, bookings: list[OutboundRule], period: int) -> Iterator[Offer]:
        """The trucks that could start in `period` or later: some of these bookings, and each vehicle."""
        timeline = self._placer.timeline
        for rule in bookings[:_COMPARED_BOOKINGS]:
            first, last = max(period, rule.window.start), rule.window[-1] - self._margin
            booked = rule.appointment
            if booked and first <= booked < rule.window.stop and timeline.fits(rule.handling, booked):
                first = last = booked
            if start := timeline.first_fit(rule.handling, range(first, rule.window.stop)):
                yield Offer(rule, start, last, self.price(rule.vehicle))
        if self._known_at != (period, len(timeline.visits)):
            self._known_at = (period, len(timeline.visits))
            for name, rule in self._rules.vehicles.items():
                first = max(
                    period, self._for_hire[name].first if name in self._for_hire else rule.window.start
                )
                start = (
                    timeline.first_fit(rule.handling, range(first, rule.window.stop))
                    if self._has_truck(rule)
                    else None
                )
                self._for_hire[name] = Offer(
                    rule, start or rule.window.stop, rule.window.stop - 1, self.price(name)
                )
        yield from (offer for offer in self._for_hire.values() if offer.first <= offer.last)

    def price(self, vehicle: str) -> float:
        """What one more hired truck is taken to cost: its hire, its time at a door, and its scarcity."""
        rule = self._rules.vehicles[vehicle]
        return rule.hire + self._door_prices[vehicle] + self._scarcity(rule)

    def send(self, rule: OutboundRule, period: int, load: Iterable[tuple[Lot, int]]) -> str | None:
        """Give a truck a door from `period`, and return the door. None if the door or the truck is gone."""
        key = rule.booking or self._sent.total()
        if not self._has_truck(rule) or not self._placer.place(key, rule.handling, period):
            return None
        if rule.booking is None:
            self._sent[rule.vehicle] += 1
        for lot, pallets in load:
            if len(lot.line.vehicles) == 1:
                self._bound[rule.vehicle] -= pallets
        return self._placer.timeline.visits[key].door

    def _has_truck(self, rule: OutboundRule) -> bool:
        return rule.booking is not None or rule.count is None or self._sent[rule.vehicle] < rule.count

    def _scarcity(self, rule: OutboundRule) -> float:
        """A surcharge that rises steeply as the pallets that need a vehicle come to fill all that remain."""
        if rule.count is None:
            return 0
        needed_share = self._bound[rule.vehicle] / max(
            1, rule.capacity * (rule.count - self._sent[rule.vehicle])
        )
        return self._pallet_worth * rule.capacity / 4 * min(1.0, needed_share) ** 4
