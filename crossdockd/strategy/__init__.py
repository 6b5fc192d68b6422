"""Everything that a plugin author imports."""

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.draft import Departure, Draft, build_plan
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.instance import STOCK, Instance, Truck
from crossdockd.problem.plan import Plan
from crossdockd.problem.validation import parse_instance
from crossdockd.strategy.base import Refusal, Strategy
from crossdockd.strategy.completion import complete
from crossdockd.strategy.construction import construct
from crossdockd.strategy.context import SolveContext
from crossdockd.strategy.hookspecs import FinishedJob, hookimpl
from crossdockd.strategy.options import Option

__all__ = [
    "STOCK",
    "Departure",
    "Draft",
    "FinishedJob",
    "Instance",
    "InvalidInput",
    "InvalidPlan",
    "Option",
    "Plan",
    "Refusal",
    "SolveContext",
    "Strategy",
    "Truck",
    "build_plan",
    "complete",
    "construct",
    "hookimpl",
    "parse_instance",
]
