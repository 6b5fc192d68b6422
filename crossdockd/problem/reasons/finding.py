"""The codes of the reasons, and what is known about one case. docs/reasons.md defines each code."""

from typing import Literal

from msgspec import Struct

from crossdockd.problem.rules.base import Side

Reason = Literal[
    "due_after_day",
    "overdue",
    "never_supplied",
    "no_departure",
    "supplied_late",
    "inbound_doors",
    "outbound_doors",
    "crew",
    "storage",
    "fleet",
    "booked_run",
    "other_pallets",
    "truck_costs_more",
    "cheaper_to_leave",
    "day_ends",
    "earliest_start",
    "appointment",
    "not_needed_yet",
    "no_show",
    "came_late",
    "overran",
    "counted_short",
    "left_late",
    "left_short",
    "window_passed",
    "already_started",
    "frozen",
    "pinned",
    "as_told",
    "unknown",
]


class Need(Struct, frozen=True, gc=False):
    """What would remove an obstacle: more of a resource, or an inbound truck's earlier arrival."""

    kind: Side | Literal["crew", "vehicle", "floor", "arrival"]
    """A side stands for one of its doors."""
    name: str = ""
    """The door, vehicle or truck."""


class Finding(Struct, frozen=True, gc=False):
    """A reason, its sentence, and what a remedy should change."""

    reason: Reason
    detail: str
    need: Need | None = None
    amount: int = 0
    """The pallets of floor that are needed, or the periods by which the truck should arrive earlier."""

    def because(self, cause: "Finding | None") -> "Finding":
        """The same obstacle and remedy, under the code of what led to it, if anything did."""
        if cause is None:
            return self
        if self.reason == "unknown":
            return cause
        return Finding(cause.reason, f"{cause.detail} {self.detail}", self.need, self.amount)

    def saying(self, detail: str) -> "Finding":
        """The same with another sentence."""
        return Finding(self.reason, detail, self.need, self.amount)


UNKNOWN = Finding("unknown", "No cause is established.")
