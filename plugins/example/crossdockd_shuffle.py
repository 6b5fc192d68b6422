"""A strategy that moves one inbound truck at a time, and keeps what is no worse."""

import contextlib
import random

from crossdockd.strategy import (
    Instance,
    InvalidPlan,
    Option,
    SolveContext,
    Strategy,
    complete,
    construct,
    hookimpl,
)


class Shuffle(Strategy):
    name = "shuffle"
    summary = "Moves one inbound truck at a time."
    formats = (1, 2)
    options = (Option("tries", 2000, "How many moves to try.", minimum=0),)

    def solve(self, instance: Instance, context: SolveContext) -> None:
        if (first := context.best or construct(instance)) is None:
            return
        current, rng = context.offer(first), random.Random(context.seed)
        trucks = [truck for truck in instance.inbound if instance.window(truck)]
        for _ in range(context.options["tries"]):
            if context.should_stop or not trucks:
                break
            truck = rng.choice(trucks)
            docked = current.docked | {truck.id: rng.choice(instance.window(truck))}
            with contextlib.suppress(InvalidPlan):
                plan = context.offer(complete(instance, docked))
                current = plan if plan.objective <= current.objective else current


@hookimpl
def crossdockd_strategies() -> list[Strategy]:
    return [Shuffle()]
