"""Estimates how busy each door of a format 2 day will be."""

from collections import Counter, defaultdict

from crossdockd.problem.instance import Instance
from crossdockd.problem.rules.base import Handling

_RANKS = 8
"""Doors are sorted into at most this many ranks of demand."""
_ROUNDS = 4
_USUAL_FILL = 0.75
"""How full an outbound truck is taken to be."""


class DoorDemand:
    """Each truck's time is shared among the doors that it may use, leaning to those that others need less."""

    def __init__(self, instance: Instance) -> None:
        rules, work = instance.rules, _work_by_doors(instance)
        shares = dict.fromkeys(rules.doors, 1.0)
        weights = dict(shares)
        for _ in range(_ROUNDS):
            shares = dict.fromkeys(rules.doors, 0.0)
            for doors, periods in work.items():
                scale = periods / instance.periods / sum(weights[door] for door in doors)
                for door in doors:
                    shares[door] += scale * weights[door]
            weights = {door: weight / (shares[door] + 0.01) for door, weight in weights.items()}
        self._shares = shares
        levels = {share: k for k, share in enumerate(sorted(set(shares.values())))}
        ranks = [0] * _RANKS
        for door, share in shares.items():
            ranks[levels[share] * _RANKS // len(levels)] |= 1 << rules.door_numbers[door]
        self.ranks = [doors for doors in ranks if doors]
        """The doors as sets of bits, the least busy first."""

    def busy_share(self, handling: Handling) -> float:
        """The share of the day for which the doors that a truck may use are likely to be taken."""
        return sum(self._shares[door] for door in handling.doors) / max(1, len(handling.doors))


def _work_by_doors(instance: Instance) -> dict[tuple[str, ...], float]:
    """The periods of work, changeover included, for each list of doors."""
    rules = instance.rules
    work: dict[tuple[str, ...], float] = defaultdict(float)
    for truck in rules.inbound.values():
        work[truck.handling.doors] += truck.handling.periods + rules.changeover
    pallets: Counter[tuple[str, ...]] = Counter()
    for line in rules.lines:
        pallets[line.vehicles] += line.pallets
    for names, total in pallets.items():
        vehicles = [rules.vehicles[name] for name in names]
        rule = max(vehicles, key=lambda vehicle: (len(vehicle.handling.doors), vehicle.capacity))
        work[rule.handling.doors] += (
            total / (rule.capacity * _USUAL_FILL) * (rule.handling.periods + rules.changeover)
        )
    return {doors: periods for doors, periods in work.items() if doors}
