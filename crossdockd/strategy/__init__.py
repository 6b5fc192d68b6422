"""Everything that a plugin author imports."""

from crossdockd.problem.check import InvalidPlan
from crossdockd.problem.drafting.draft import ANY_SOURCE, Departure, Draft, build_plan
from crossdockd.problem.faults import InvalidInput
from crossdockd.problem.instance import STOCK, Instance, Truck
from crossdockd.problem.plan import Plan
from crossdockd.problem.reading.validation import parse_instance
from crossdockd.problem.rules.base import InboundRule, Line, OutboundRule, Rules
from crossdockd.strategy.base import Refusal, Strategy
from crossdockd.strategy.construction import complete, construct
from crossdockd.strategy.context import SolveContext
from crossdockd.strategy.hookspecs import FinishedJob, hookimpl
from crossdockd.strategy.options import Option

__all__ = [
    "ANY_SOURCE",
    "STOCK",
    "Departure",
    "Draft",
    "FinishedJob",
    "InboundRule",
    "Instance",
    "InvalidInput",
    "InvalidPlan",
    "Line",
    "Option",
    "OutboundRule",
    "Plan",
    "Refusal",
    "Rules",
    "SolveContext",
    "Strategy",
    "Truck",
    "build_plan",
    "complete",
    "construct",
    "hookimpl",
    "parse_instance",
]
