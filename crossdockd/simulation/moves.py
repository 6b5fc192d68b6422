"""Counts and prices the changes to what trucks were told, by one rule for every policy."""

from collections.abc import Collection

from msgspec import Struct

from crossdockd.problem.comparison import compare
from crossdockd.problem.instance import Instance
from crossdockd.problem.plan import Plan


class Moves(Struct):
    """Each change counts, so a truck that is moved twice counts twice."""

    moved: int = 0
    """Trucks of either side that got another time, were added or were cancelled."""
    unnamed: int = 0
    """Those of them that were not themselves the news."""
    doors: int = 0
    """Trucks that kept their time and got another door."""
    lists: int = 0
    """Outbound trucks that kept their time and got another loading list."""
    reschedule: int = 0
    reload: int = 0

    def add(
        self, day: Instance, told: Plan, new: Plan, named: Collection[str], absent: Collection[str]
    ) -> None:
        """Count the step from one plan to the next. An added truck pays only its hire.

        The trucks that are `absent` will never come, so it costs nothing to drop them.
        """
        change = compare(told, new)
        moved = {move.id for move in change.moved if move.after is not None or move.id not in absent}
        moved.update(change.outbound_cancelled)
        doors = {door.id for door in change.doors} - moved
        lists = {load.id for load in change.loads or ()} - moved
        self.moved += len(moved) + len(change.outbound_added)
        self.unnamed += len(moved.difference(named)) + len(change.outbound_added)
        self.doors += len(doors)
        self.lists += len(lists)
        self.reschedule += day.costs.reschedule * len(moved)
        self.reload += day.costs.reload * len(doors | lists)
