"""Decides whether a truck should start loading for a destination now, which one, and with what.

Each vehicle and booking is priced for leaving as soon as it can, and for waiting until each further lot is
ready. The price is that of the truck plus the waiting and lateness of its load, divided by its pallets. A
truck goes now only if no other choice would carry its first lot for less. In lot sizing, this rule is
known as least unit cost.
"""

from bisect import insort
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import NamedTuple

from crossdockd.problem.rules.base import Line, OutboundRule
from crossdockd.strategy.construction.format2.allocation import Lot

_first = itemgetter(0)

_LOOKAHEAD = 30
"""The most lots still to come that a part load considers waiting for."""


class Offer(NamedTuple):
    """A truck that is to be had."""

    rule: OutboundRule
    first: int
    """The first period in which it could start."""
    last: int
    """The last start for which it may wait."""
    price: float
    """What using it is taken to cost. The higher this is, the longer it waits for a full load."""


class Choice(NamedTuple):
    """The best use of an offer."""

    unit_cost: float
    rule: OutboundRule
    start: int
    load: list[tuple[Lot, int]]
    """What it takes of the lots that are ready at its first start, in the order of loading."""
    awaited: Lot | None
    """The last lot that it waits for."""


class Terms(NamedTuple):
    """What holds for every destination. The last two are as in `Policy`."""

    waiting: int
    """The cost of a pallet's waiting for a period."""
    margin: int
    """The periods before a deadline at which a load stops waiting."""
    waits_for_loads: bool
    ships_at_a_loss: bool


class Destination:
    """The lots and booked trucks of one destination."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.bookings: list[OutboundRule] = []
        """Those that are unused, the first to leave first."""
        self.claims: list[Lot] = []
        """Lots whose trucks have not docked, the first expected last."""
        self.intended: Choice | None = None
        """The truck that was last chosen, if it is to start later."""
        self.pallets = 0
        """Those in the lots whose trucks have docked."""
        self._unready: list[Lot] = []
        """Lots whose trucks have docked, but that cannot leave yet, the first ready last."""
        self._at_hand: list[Lot] = []
        """In the order of loading."""

    def add(self, lot: Lot) -> None:
        """Take in a lot whose truck has docked."""
        self.pallets += lot.pallets
        insort(self._unready, lot, key=lambda lot: -lot.ready)

    def advance(self, period: int, horizon: int) -> list[Lot]:
        """Bring to hand what is ready by `horizon`. Remove and return the lots that can no longer leave."""
        while self._unready and self._unready[-1].ready <= horizon:
            insort(self._at_hand, self._unready.pop(), key=_loading_order)
        while self.claims and not self.claims[-1].pallets:
            self.claims.pop()
        expired = [lot for lot in self._at_hand[: 2 * _LOOKAHEAD] if lot.line.latest < period]
        for lot in expired:
            self.pallets -= lot.pallets
            self._at_hand.remove(lot)
        return expired

    def deadline(self, day_end: int) -> int:
        """About the first period by whose end something should leave: a docked lot, or a booked truck."""
        periods = [min(lot.line.due, lot.line.latest) for lot in self._at_hand[:1] + self._unready[-1:]]
        periods += [rule.window.start for rule in self.bookings[:1]]
        return min(periods, default=day_end)

    def next_ready(self, after: int) -> int | None:
        """The first period beyond `after` in which a docked truck's lot becomes ready."""
        lots = self._at_hand[: 2 * _LOOKAHEAD] + self._unready[-1:]
        return min((lot.ready for lot in lots if lot.ready > after), default=None)

    def take(self, load: Iterable[tuple[Lot, int]]) -> None:
        """Remove what a truck has loaded."""
        for lot, pallets in load:
            lot.pallets -= pallets
            self.pallets -= pallets
            if not lot.pallets:
                self._at_hand.remove(lot)

    def choose(
        self, period: int, offers: Iterable[Offer], expected: Callable[[Lot], int], terms: Terms
    ) -> Choice | None:
        """The truck to send next, which may start after `period`. None if no lot at hand is worth a truck."""
        if not self._at_hand:
            return None
        coming = [(lot.ready, lot) for lot in self._unready[-_LOOKAHEAD:]]
        coming += [(expected(lot), lot) for lot in self.claims[-_LOOKAHEAD:] if lot.pallets]
        coming.sort(key=_first)
        choices = [c for offer in offers if (c := self._best_use(offer, period, coming, terms))]
        choices.sort(key=lambda choice: (0 if terms.waits_for_loads else choice.start, choice.unit_cost))
        unbeaten = (
            choice
            for k, choice in enumerate(choices)
            if not any(_may_carry(better, choice.load[0][0].line) for better in choices[:k])
        )
        return min(unbeaten, key=lambda choice: choice.start, default=None)

    def _best_use(
        self, offer: Offer, period: int, coming: list[tuple[int, Lot]], terms: Terms
    ) -> Choice | None:
        """Fill a truck from what is ready at its first start, and see whether waiting for more would pay."""
        rule, leaves = offer.rule, offer.rule.leaves(offer.first)
        vehicle, room, gain = rule.vehicle, rule.capacity, -rule.cost(offer.first)
        load, nearly_ready, delay = [], [], _Delay(terms.waiting)
        last = rule.leaves(offer.last)
        for lot in self._at_hand:
            line = lot.line
            if vehicle not in line.vehicles or line.latest < leaves:
                continue
            if lot.ready > leaves:
                nearly_ready.append((lot.ready, lot))
            elif (saving := line.shortfall - line.late_cost(leaves)) > 0 or terms.ships_at_a_loss:
                pallets = min(room, lot.pallets)
                load.append((lot, pallets))
                delay.add(line, pallets, lot.ready if lot.ready > period else period)
                if line.latest - terms.margin < last:
                    last = line.latest - terms.margin
                room, gain = room - pallets, gain + saving * pallets
                if not room:
                    break
        if not load:
            return None
        best, best_leaves, best_pallets = offer.price + delay.until(leaves), leaves, delay.pallets
        awaited = None
        if room and last > leaves and terms.waits_for_loads:
            for ready, lot in sorted(nearly_ready + coming, key=_first) if nearly_ready else coming:
                if ready > last or not room:
                    break
                ready = max(ready, leaves)
                if lot.line.may_leave(vehicle, ready):
                    pallets = min(room, lot.pallets)
                    room -= pallets
                    delay.add(lot.line, pallets, ready)
                    cost = offer.price + delay.until(ready)
                    if cost * best_pallets < best * delay.pallets:
                        best, best_leaves, best_pallets, awaited = cost, ready, delay.pallets, lot
                    elif (cost - offer.price) * best_pallets >= best * rule.capacity:
                        break  # The delay alone is too dear, even for a full truck.
        if best_leaves == leaves and gain <= 0 and not terms.ships_at_a_loss:
            return None
        # A booked truck waits for its load as a hired one would, but it is paid for already.
        best -= offer.price if rule.booking else 0
        return Choice(best / best_pallets, rule, offer.first + best_leaves - leaves, load, awaited)


class _Delay:
    """The waiting and lateness that a growing load runs up, beyond what each lot has when it is ready."""

    def __init__(self, waiting: int) -> None:
        self._waiting = waiting
        self.pallets = self._pallet_periods = 0
        self._late_rates: dict[int, int] = {}
        """By the period after which they run."""

    def add(self, line: Line, pallets: int, ready: int) -> None:
        self.pallets += pallets
        self._pallet_periods += pallets * ready
        since = ready if ready > line.due else line.due
        self._late_rates[since] = self._late_rates.get(since, 0) + pallets * line.late

    def until(self, leaves: int) -> int:
        cost = self._waiting * (self.pallets * leaves - self._pallet_periods)
        for since, rate in self._late_rates.items():
            if leaves > since:
                cost += rate * (leaves - since)
        return cost


def _loading_order(lot: Lot) -> tuple[int, int, int]:
    """Lots that few vehicles may carry go first, since the others have more trucks to go on."""
    line = lot.line
    return len(line.vehicles), min(line.due, line.latest), -line.shortfall


def _may_carry(choice: Choice, line: Line) -> bool:
    return line.may_leave(choice.rule.vehicle, choice.rule.leaves(choice.start))
