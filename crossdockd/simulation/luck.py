"""Draws what goes wrong with a day's inbound trucks."""

import math
import random
from collections.abc import Mapping

from msgspec import Struct

from crossdockd.problem.instance import Instance, Truck


class Disruptions(Struct, frozen=True, kw_only=True):
    """How often things go wrong, as shares of the inbound trucks, and by how many minutes on average."""

    late: float
    late_minutes: int
    overrun: float
    overrun_minutes: int
    no_show: float
    notice_minutes: int
    """How long before it was due a late truck gives its new time. If negative, how long after."""
    write_off_minutes: int
    """How long after it was due the dock learns that a truck is not coming."""


class Mishap(Struct, frozen=True, kw_only=True):
    """One truck's bad luck, in periods."""

    delay: int = 0
    overrun: int = 0
    no_show: bool = False
    known: int = 0
    """The period at whose start the dock learns of the delay or the no-show."""


Luck = Mapping[str, Mishap]
"""By inbound truck. One that is not there runs to time."""


def draw(day: Instance, disruptions: Disruptions, seed: int, run: int) -> Luck:
    """One run's luck. Each truck has its own stream, so a higher share only adds to the same mishaps."""
    mishaps = {
        truck.id: _mishap(day, truck, disruptions, random.Random(f"{seed} {run} {truck.id}"))
        for truck in day.inbound
        if truck.arrival <= day.periods
    }
    return {name: m for name, m in mishaps.items() if m.delay or m.overrun or m.no_show}


def late_alone(day: Instance, name: str, disruptions: Disruptions) -> Luck:
    """The luck in which one truck is late by the mean delay, and nothing else goes wrong."""
    known = _heard_of(day, day.trucks[name], disruptions)
    return {name: Mishap(delay=periods_in(day, disruptions.late_minutes), known=known)}


def periods_in(day: Instance, minutes: float) -> int:
    """A span in whole periods, rounded up."""
    return math.ceil(minutes / (day.period_minutes or 1))


def _mishap(day: Instance, truck: Truck, disruptions: Disruptions, rng: random.Random) -> Mishap:
    def span(share: float, mean: int) -> int:
        chance, length = rng.random(), -math.log(1 - rng.random())
        return periods_in(day, length * mean) if chance < share else 0

    delay = span(disruptions.late, disruptions.late_minutes)
    overrun = span(disruptions.overrun, disruptions.overrun_minutes)
    if rng.random() < disruptions.no_show:
        return Mishap(no_show=True, known=truck.arrival + periods_in(day, disruptions.write_off_minutes))
    return Mishap(delay=delay, overrun=overrun, known=_heard_of(day, truck, disruptions))


def _heard_of(day: Instance, truck: Truck, disruptions: Disruptions) -> int:
    return max(1, truck.arrival + periods_in(day, -disruptions.notice_minutes))
